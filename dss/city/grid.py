"""The H3 grid: every hexagon that overlaps the boundary, with its share of the population."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat

import h3
import numpy as np
import pandas as pd
import shapely
from h3.api import basic_int as h3_int
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.city.boundary import boundary_of, outlining
from dss.city.layers import City
from dss.errors import CityError
from dss.files.geography import Plane
from dss.files.limits import MOST_HEXAGONS
from dss.files.shapes import Shapes, hexagon

OUTSIDE = -1

# Two sources rarely draw a border alike, so an area that is nearly inside counts in full.
_NEARLY_INSIDE = 0.95
_SLIVER_M2 = 0.01


@dataclass(frozen=True, eq=False)
class Grid:
    """A zone is a position in `cells`."""

    resolution: int
    cells: pd.Index
    plane: Plane
    centre_xy: Floats
    anchor_xy: Floats
    """Where trips begin and end: the centre, or a point inside the boundary if that is not."""
    inside_km2: Floats
    population: Floats
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.cells)

    def zone_of(self, lon: Floats | pd.Series, lat: Floats | pd.Series) -> Ints:
        """The zone of each point, or OUTSIDE."""
        lon, lat = np.asarray(lon, float), np.asarray(lat, float)
        known, zones = ~np.isnan(lon + lat), np.full(len(lon), OUTSIDE)
        cells = map(h3_int.latlng_to_cell, lat[known], lon[known], repeat(self.resolution))
        zones[known] = self._numbers.get_indexer(np.fromiter(cells, np.int64))
        return zones

    def nearest_zone(self, lon: Floats | pd.Series, lat: Floats | pd.Series) -> Ints:
        """Like `zone_of`, but only a missing point is OUTSIDE."""
        zones, xy = self.zone_of(lon, lat), self.plane.xy(lon, lat)
        beyond = (zones == OUTSIDE) & np.isfinite(xy).all(axis=1)
        zones[beyond] = KDTree(self.centre_xy).query(xy[beyond])[1]
        return zones

    def count(self, zones: Ints) -> Ints:
        return np.bincount(zones[zones != OUTSIDE], minlength=len(self))

    @cached_property
    def _numbers(self) -> pd.Index:
        return pd.Index([h3.str_to_int(cell) for cell in self.cells], np.int64)

    @cached_property
    def adjacent(self) -> Ints:
        """Pairs of zones that share a border, and links that join each island to the rest."""
        rings = [h3.grid_ring(cell, 1) for cell in self.cells]
        origin = np.repeat(np.arange(len(self)), [len(ring) for ring in rings])
        other = self.cells.get_indexer([cell for ring in rings for cell in ring])
        pairs = np.column_stack([origin, other])[origin < other]
        while True:
            graph = sparse.csr_array((np.ones(len(pairs)), pairs.T), (len(self), len(self)))
            count, part = csgraph.connected_components(graph, directed=False)
            if count == 1:
                return pairs
            minor = np.argsort(-np.bincount(part), kind="stable")[1:]
            links = {self._shortest_link(part == label) for label in minor}
            pairs = np.vstack([pairs, sorted(links)])

    def _shortest_link(self, island: np.ndarray) -> tuple[int, int]:
        inner, outer = np.flatnonzero(island), np.flatnonzero(~island)
        metres, nearest = KDTree(self.centre_xy[inner]).query(self.centre_xy[outer])
        one, other = sorted((int(inner[nearest[metres.argmin()]]), int(outer[metres.argmin()])))
        return one, other


def grid_of(city: City, resolution: int) -> Grid:
    return _grid(outlining(city).adding(*city.only("population").layers), resolution)


@lru_cache(maxsize=8)
def _grid(city: City, resolution: int) -> Grid:
    outline = boundary_of(city)
    west, south, east, north = outline.bounds
    if east - west > 30 or north - south > 30:
        raise CityError(
            f"The boundary spans {east - west:.0f} by {north - south:.0f} degrees, which is no "
            "city. Load the outline of one city."
        )
    plane = Plane((west + east) / 2, (south + north) / 2)
    boundary = shapely.make_valid(plane.project(outline))
    shapely.prepare(boundary)
    cells = np.array(_overlapping_cells(outline, boundary.area / 1e6, resolution))
    hexagons = plane.project(np.array([hexagon(cell) for cell in cells]))
    inside = _clipped(hexagons, boundary)
    kept = shapely.area(inside) > min(_SLIVER_M2, boundary.area / 10)
    cells, hexagons, inside = cells[kept], hexagons[kept], inside[kept]
    centres = plane.xy(*np.array([h3.cell_to_latlng(cell)[::-1] for cell in cells]).T)
    anchors = np.where(
        shapely.intersects_xy(boundary, *centres.T)[:, None],
        centres,
        shapely.get_coordinates(shapely.point_on_surface(inside)),
    )
    notes = (
        [] if city.has("boundary") else ["No boundary is loaded; one was drawn around the data."]
    )
    population = np.zeros(len(cells))
    if city.has("population"):
        rows = city.rows("population")
        shapes = shapely.make_valid(plane.project(rows["geometry"].to_numpy()))
        population = _shared_out(shapes, rows["population"].to_numpy(), boundary, hexagons)
        if (left_out := rows["population"].sum() - population.sum()) >= 0.5:
            notes.append(f"{left_out:,.0f} people live outside the boundary and are left out.")
    return Grid(
        resolution,
        pd.Index(cells, dtype="str"),
        plane,
        centres,
        anchors,
        shapely.area(inside) / 1e6,
        population,
        tuple(notes),
    )


def _overlapping_cells(outline: shapely.Geometry, area_km2: float, resolution: int) -> list[str]:
    middle = h3.latlng_to_cell(outline.centroid.y, outline.centroid.x, resolution)
    count = area_km2 / h3.cell_area(middle, "km^2")
    if count <= MOST_HEXAGONS:
        # A simpler, slightly larger outline is far quicker to fill; the surplus is clipped away.
        rough = outline.buffer(2e-4, quad_segs=1).simplify(1e-4)
        cells = h3.h3shape_to_cells_experimental(h3.geo_to_h3shape(rough), resolution, "overlap")
        count = len(cells)
    if count > MOST_HEXAGONS:
        raise CityError(
            f"The boundary of {area_km2:,.0f} km² needs about {count:,.0f} hexagons at resolution "
            f"{resolution}; the limit is {MOST_HEXAGONS:,}. Lower the resolution or load a smaller "
            "boundary."
        )
    return sorted(set(cells))


def _clipped(shapes: Shapes, boundary: shapely.Geometry) -> Shapes:
    inside = shapes.copy()
    meets = shapely.intersects(boundary, shapes)
    crossing = meets & ~shapely.contains_properly(boundary, shapes)
    inside[crossing] = shapely.intersection(shapes[crossing], boundary)
    inside[~meets] = shapely.Polygon()
    return inside


def _shared_out(
    shapes: Shapes, people: Floats, boundary: shapely.Geometry, hexagons: Shapes
) -> Floats:
    """Each shape's people inside the boundary, split between the hexagons by area."""
    inside, whole = _clipped(shapes, boundary), shapely.area(shapes)
    share = np.divide(shapely.area(inside), whole, out=np.ones(len(whole)), where=whole > 0)
    people = people * np.where(share >= _NEARLY_INSIDE, 1, share)
    shape, zone = shapely.STRtree(hexagons).query(inside, "intersects")
    split = (whole[shape] > 0) & (np.bincount(shape)[shape] > 1)
    weight = np.ones(len(shape))
    weight[split] = shapely.area(shapely.intersection(inside[shape[split]], hexagons[zone[split]]))
    weight /= np.maximum(np.bincount(shape, weight)[shape], 1e-300)
    return np.bincount(zone, people[shape] * weight, len(hexagons)).astype(float)
