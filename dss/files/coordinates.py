"""One place of a table as numbers, and their way from the file's coordinate system to WGS 84."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from dss.arrays import Bools, Floats
from dss.errors import ChoiceNeededError, FileError
from dss.files.census_squares import squares_around
from dss.files.crs import WGS84, crs_of
from dss.files.crs_choice import (
    AT_THE_CITY_KM,
    are_degrees,
    crs_question,
    find_crs,
    fits_at_city,
    misfit,
)
from dss.files.crs_search import is_meant_for
from dss.files.geography import FAR_KM, Box
from dss.files.numbers import is_blank, numbers_of, written_degrees
from dss.files.options import ReadOptions
from dss.files.schema import Place
from dss.files.shapes import Shapes, shape_kinds, shapes_of
from dss.files.table import Table

_BEYOND_ANY_MAP = 1e12
_SAMPLE_ROWS = 5000
_A_SHAPE = {"point": "a point", "line": "a line", "area": "an area"}


class Coordinates:
    """`x` and `y` are as the file has them until `project` makes them degrees."""

    def __init__(
        self,
        table: Table,
        place: Place,
        matched: dict[str, str],
        options: ReadOptions,
        city: Box | None,
    ) -> None:
        self._table, self._file, self._city = table, table.file, city
        self.shapes: Shapes | None = None
        self.wrong_kinds: list[tuple[Bools, str]] = []
        self.notes: list[str] = []
        self.are_ids = self._crs_was_found = False
        self._srid = np.zeros(len(table.cells), np.int32)
        self._crs: CRS | None = None
        self._transformers: dict[int, Transformer | None] = {}
        header = matched.get(place.field("geometry"))
        self.is_map = bool(header) and header == table.geometry
        if header:
            self._headers = header, header
            self._read_shapes(table, place, header)
        else:
            self._headers = matched[place.field("lon")], matched[place.field("lat")]
            self._read_numbers(options, grouped=False)
            self.blank = np.isnan(self.x) & np.isnan(self.y)
            for axis in self._headers:
                self.blank[self.blank] = is_blank(table.cells[axis][self.blank])
        if options.crs:
            self._take_given_crs(options.crs)
        in_degrees = are_degrees(self._sample(self._srid == 0)[0])
        if not header and (self._crs.is_projected if self._crs else not in_degrees):
            self._read_numbers(options, grouped=True)
        if self._crs is None and not in_degrees:
            self._crs = table.crs if table.crs and table.crs.is_projected else self._found_crs()

    def _read_numbers(self, options: ReadOptions, grouped: bool) -> None:
        self.x, self.y = (_numbers(self._table, h, options, grouped) for h in self._headers)

    def _read_shapes(self, table: Table, place: Place, header: str) -> None:
        parsed = shapes_of(table.cells[header])
        shapes, self._srid = shapely.force_2d(parsed.shapes), parsed.srid
        corners, row = shapely.get_coordinates(shapes, return_index=True)
        shapes[row[~(np.abs(corners) < _BEYOND_ANY_MAP).all(axis=1)]] = None
        kinds, (west, south, east, north) = shape_kinds(shapes), shapely.bounds(shapes).T
        self.x, self.y = (west + east) / 2, (south + north) / 2
        self.blank = is_blank(table.cells[header]) | shapely.is_empty(shapes)
        self.are_ids = bool(2 * parsed.from_id.sum() > (~self.blank).sum())
        if self.is_map:
            self._crs = table.crs
        if place.shapes == ("area",):
            # An outline may be drawn as closed lines.
            enclosed = shapely.build_area(np.where(kinds == "line", shapes, shapely.Point()))
            shapes = np.where(shape_kinds(enclosed) == "area", enclosed, shapes)
            kinds = shape_kinds(shapes)
        if place.shapes != ("point",):
            self.shapes = shapes
            wanted = " or ".join(_A_SHAPE[shape] for shape in place.shapes)
            for kind in sorted(_A_SHAPE.keys() - set(place.shapes)):
                self.wrong_kinds.append((kinds == kind, f"is {_A_SHAPE[kind]}, not {wanted}"))

    def _sample(self, rows: Bools | bool = True) -> tuple[Floats, np.ndarray]:
        """Some of the points that are known, and the EPSG code that each states."""
        known = np.flatnonzero(rows & ~np.isnan(self.x + self.y) & ((self.x != 0) | (self.y != 0)))
        known = known[:: max(len(known) // _SAMPLE_ROWS, 1)]
        return np.column_stack([self.x[known], self.y[known]]), self._srid[known]

    def _question(self, problem: str) -> ChoiceNeededError:
        return crs_question(problem, self._table, self._headers, self._sample()[0], self._city)

    def _take_given_crs(self, text: str) -> None:
        """A system that a cell states stands, unless it cannot be right."""
        try:
            self._crs = crs_of(self._file, text)
        except ChoiceNeededError as error:
            raise self._question(str(error)) from error
        for code in pd.unique(self._srid[self._srid != 0]):
            stated = crs_of(self._file, f"EPSG:{code}")
            if not self.are_ids and not is_meant_for(stated, *self.middle(self._srid == code)):
                self._srid[self._srid == code] = 0
            elif not stated.equals(self._crs, ignore_axis_order=True):
                self.notes.append(
                    f"{self._file}: the column {self._headers[0]} is in EPSG:{code} by its own "
                    f"account, so {self._crs.name} was not applied to it."
                )

    def _found_crs(self) -> CRS:
        points = self._sample(self._srid == 0)[0]
        if found := find_crs(self._table, self._headers, points, self._city):
            self.notes.append(found[1])
            self._crs_was_found = True
            return found[0]
        first = np.flatnonzero(np.maximum(np.abs(self.x), np.abs(self.y)) > 180)[0]
        raise self._question(
            f"{self._file}, row {self._table.cells.index[first]}: {self.x[first]:.10g}, "
            f"{self.y[first]:.10g} is not a longitude and latitude. Choose the coordinate system."
        )

    def _usual_crs(self) -> CRS:
        srid = self._sample()[1]
        code = int(np.quantile(srid, 0.5, method="lower")) if len(srid) else 0
        return self._crs_of(code)

    def _crs_of(self, code: int) -> CRS:
        return crs_of(self._file, f"EPSG:{code}") if code else self._crs or WGS84

    @property
    def is_projected(self) -> bool:
        return self._usual_crs().is_projected

    def middle(self, rows: Bools | bool = True, swapped: bool = False) -> tuple[float, float]:
        """In degrees, for use before `project`."""
        points, srid = self._sample(rows)
        if not len(points):
            return np.nan, np.nan
        x, y = points.T[::-1] if swapped else points.T
        lon, lat = np.quantile(self._to_degrees(x, y, srid), 0.5, axis=1, method="lower")
        return float(lon), float(lat)

    def _counts_in(self, box: Box) -> tuple[int, int]:
        """How many of the sample lie there as written, and how many if swapped."""
        points, srid = self._sample()
        x, y = points.T
        straight, swapped = self._to_degrees(x, y, srid), self._to_degrees(y, x, srid)
        return int(box.holds(*straight).sum()), int(box.holds(*swapped).sum())

    def looks_swapped(self) -> bool:
        if self.are_ids:
            return False
        if self._city is None and self.is_projected:
            crs = self._usual_crs()
            return not is_meant_for(crs, *self.middle()) and is_meant_for(
                crs, *self.middle(swapped=True), strictly=True
            )
        if self._city and self._crs_was_found:
            # Near a system's origin, both orders are within reach of the city.
            straight, swapped = self._counts_in(self._city.widened(AT_THE_CITY_KM))
            if straight or swapped:
                return swapped > 2 * straight
        box = self._city.widened(FAR_KM) if self._city else Box(-180, -90, 180, 90)
        straight, swapped = self._counts_in(box)
        return swapped > 2 * straight

    def check_crs(self, is_given: bool) -> None:
        """Refuses a system that puts the file far from where the system is used."""
        crs, points = self._usual_crs(), self._sample()[0]
        in_degrees = are_degrees(points)
        if not len(points) or (in_degrees and crs.equals(WGS84, ignore_axis_order=True)):
            return
        if self._city and self._counts_in(self._city.widened(FAR_KM))[0]:
            return
        lon, lat = self.middle()
        if not is_meant_for(crs, lon, lat, strictly=in_degrees and crs.is_projected):
            raise self._question(misfit(self._file, crs, lon, lat))
        # Such as the next UTM zone. A file that states its system is more likely of another city.
        if is_given and not self.are_ids and fits_at_city(points, self._city):
            raise self._question(f"{self._file}: in {crs.name} the file is not at the city.")

    def spread_over_squares(self, rows: Bools) -> None:
        """After `project`: those of the points in `rows` that form a grid become its squares."""
        if self.shapes is not None:
            rows = rows & (shapely.get_type_id(self.shapes) == shapely.GeometryType.POINT)
        if not rows.any():
            return
        code = int(self._srid[rows][0])
        chosen = np.flatnonzero(rows & (self._srid == code))

        def to_degrees(points: Floats) -> Floats:
            x, y = points.T
            return np.column_stack(self._to_degrees(x, y, np.full(len(x), code)))

        is_projected = self._crs_of(code).is_projected
        x, y = self._as_written if is_projected else (self.x, self.y)
        points = np.column_stack([x[chosen], y[chosen]])
        squares = squares_around(points, to_degrees if is_projected else None, self._headers)
        if squares is None:
            return
        if self.shapes is None:
            self.shapes = shapely.points(self.x, self.y)
        self.shapes[chosen[squares.on_grid]] = squares.shapes
        strays = (~squares.on_grid).sum()
        self.notes.append(
            f"{self._file}: the points form a regular grid. Each was taken as "
            f"{squares.description}, over which its people are spread."
            + (f" Off the grid, and left as points: {strays:,}." if strays else "")
        )

    def project(self) -> None:
        self._as_written = self.x, self.y
        self.x, self.y = self._to_degrees(self.x, self.y, self._srid)
        if self.shapes is not None:
            srid = np.repeat(self._srid, shapely.get_num_coordinates(self.shapes))
            self._move_shapes(lambda x, y: self._to_degrees(x, y, srid))

    def move(self, change: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> None:
        self.x, self.y = change(self.x, self.y)
        self._move_shapes(change)

    def _move_shapes(self, change: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> None:
        if self.shapes is not None:
            self.shapes = shapely.transform(self.shapes, lambda xy: np.column_stack(change(*xy.T)))

    def bounds(self) -> Floats:
        if self.shapes is None:
            return np.column_stack([self.x, self.y, self.x, self.y])
        bounds: Floats = shapely.bounds(self.shapes)
        return bounds

    def _to_degrees(self, x: Floats, y: Floats, srid: np.ndarray) -> tuple[Floats, Floats]:
        x, y = x.copy(), y.copy()
        for code in pd.unique(srid):
            if code not in self._transformers:
                self._transformers[code] = self._transformer(self._crs_of(code))
            if transformer := self._transformers[code]:
                rows = (srid == code) & ~np.isnan(x + y)
                x[rows], y[rows] = transformer.transform(x[rows], y[rows])
        return x, y

    def _transformer(self, crs: CRS) -> Transformer | None:
        if crs.equals(WGS84, ignore_axis_order=True):
            return None
        try:
            return Transformer.from_crs(crs, WGS84, always_xy=True)
        except ProjError as error:
            raise FileError(f"{self._file}: {crs.name} cannot be put on a world map.") from error


def _numbers(table: Table, header: str, options: ReadOptions, grouped: bool) -> Floats:
    values = numbers_of(table, header, options.decimal, grouped)
    unread = np.isnan(values)
    values[unread] = written_degrees(table.cells[header][unread])
    return values
