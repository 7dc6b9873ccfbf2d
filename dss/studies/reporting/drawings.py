"""Lays out the report's maps and bars. `templates/figures.html` draws them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Floats
from dss.city.layers import City
from dss.files.geography import distance_km
from dss.files.shapes import hexagon
from dss.operation.units import KM_PER_MILE, amount
from dss.palette import BLUE, ORANGE, SERIES, numbered
from dss.studies.reporting.report import Report

_SIZE = np.array([680, 400])
_FILLED_SHARE = 0.9
_LEAST_SPAN_DEGREES = 0.005
_LONGEST_SCALE_PIXELS = 150
# More would make the file slow to open, or the labels unreadable.
_MOST_STREETS, _MOST_CUSTOMERS, _MOST_LABELS = 6000, 1500, 16
_CUSTOMER_TABLES = ("stops", "customers", "orders")
_SITE_TABLES = ("hubs", "stores", "store", "depot", "centres", "keepers", "sites")


class Bar(NamedTuple):
    name: str
    amount: str
    share: float
    """Of the longest."""
    colour: str


class BarChart(NamedTuple):
    title: str
    bars: list[Bar]


class Shape(NamedTuple):
    path: str
    """As SVG writes it."""
    colour: str
    name: str


class Site(NamedTuple):
    x: float
    y: float
    label: str
    name: str


class Scale(NamedTuple):
    pixels: float
    label: str


@dataclass(frozen=True)
class PlanMap:
    """In pixels from the top left corner."""

    streets: str
    areas: list[Shape]
    routes: list[Shape]
    flights: list[Shape]
    customers: list[list[float]]
    sites: list[Site]
    scale: Scale
    width: int = int(_SIZE[0])
    height: int = int(_SIZE[1])

    @property
    def keyed_sites(self) -> list[Site]:
        """Those whose labels the legend must explain: Hub 2 needs no key for its 2."""
        named_by_colour = dict(self.colours)
        return [site for site in self.sites if site.label and site.name not in named_by_colour]

    @property
    def _named_colours(self) -> dict[str, str]:
        return {shape.name: shape.colour for shape in (*self.areas, *self.routes)}

    @property
    def has_repeated_colours(self) -> bool:
        return len(self._named_colours) > len(SERIES)

    @property
    def colours(self) -> list[tuple[str, str]]:
        """For the legend."""
        return [] if self.has_repeated_colours else list(self._named_colours.items())


def bar_chart(values: pd.Series, title: str) -> BarChart:
    longest = values.abs().max() or 1
    bars = [
        Bar(str(name), amount(value), abs(value) / longest, ORANGE if value < 0 else BLUE)
        for name, value in values.dropna().items()
    ]
    return BarChart(title, bars)


class _Frame:
    """Turns longitudes and latitudes into pixels, such that all of `places` are in view."""

    def __init__(self, places: Floats) -> None:
        self._middle = (places.min(axis=0) + places.max(axis=0)) / 2
        squeeze = np.array([np.cos(np.radians(self._middle[1])), -1])
        span = np.maximum(np.ptp(places * squeeze, axis=0), _LEAST_SPAN_DEGREES)
        self._pixels_a_degree = squeeze * _FILLED_SHARE * min(_SIZE / span)

    def pixels(self, places: Floats) -> Floats:
        at: Floats = (places - self._middle) * self._pixels_a_degree + _SIZE / 2
        return at.round(1)

    def path(self, shapes: Sequence[shapely.Geometry]) -> str:
        parts = shapely.get_parts(np.array(shapes, object))
        drawn = shapely.simplify(shapely.transform(parts, self.pixels), 0.4)
        corners = (shapely.get_coordinates(part) for part in drawn)
        return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in run) for run in corners)

    def streets(self, city: City) -> str:
        if not city.has("streets"):
            return ""
        half = np.abs(_SIZE / 2 / self._pixels_a_degree)
        view = shapely.box(*self._middle - half, *self._middle + half)
        streets = city.rows("streets")["geometry"].to_numpy()
        streets = streets[shapely.intersects(view, streets)]
        return self.path(streets[np.argsort(-shapely.length(streets))[:_MOST_STREETS]])

    def scale(self, unit: str) -> Scale:
        """The longest that fits, of 1, 2 or 5 times a power of ten."""
        lon, lat = self._middle
        pixel_km = float(distance_km(lon, lat, lon + 1 / self._pixels_a_degree[0], lat))
        pixel_units = pixel_km / KM_PER_MILE if unit == "miles" else pixel_km
        longest = _LONGEST_SCALE_PIXELS * pixel_units
        power = 10 ** math.floor(math.log10(longest))
        length = max(digit * power for digit in (1, 2, 5) if digit * power <= longest)
        return Scale(
            round(length / pixel_units, 1), f"{length:g} {'mi' if unit == 'miles' else 'km'}"
        )


def plan_map(city: City, report: Report) -> PlanMap | None:
    """None where the plan has no places."""
    customers = _placed(report, _CUSTOMER_TABLES)[["lon", "lat"]].to_numpy(float)[:_MOST_CUSTOMERS]
    sites, areas = _placed(report, _SITE_TABLES), _areas(report)
    site_places = sites[["lon", "lat"]].to_numpy(float)
    corners = np.vstack([customers, site_places, shapely.get_coordinates([*areas.values()])])
    if not len(corners):
        return None
    frame = _Frame(corners)
    routes, flights = _ways(report, frame)
    is_labelled = len(sites) <= _MOST_LABELS
    return PlanMap(
        streets=frame.streets(city),
        areas=[
            Shape(frame.path([shape]), numbered(_number_in(name)), name)
            for name, shape in areas.items()
        ],
        routes=routes,
        flights=flights,
        customers=frame.pixels(customers).tolist(),
        sites=[
            Site(x, y, str(row + 1) if is_labelled else "", sites["name"].iloc[row])
            for row, (x, y) in enumerate(frame.pixels(site_places).tolist())
        ],
        scale=frame.scale(report.settings.get("operation", {}).get("distance_unit", "km")),
    )


def _placed(report: Report, table_names: Sequence[str]) -> pd.DataFrame:
    """The `lon`, `lat` and `name` of those tables' rows. A table's first column names its rows."""
    rows: list[tuple[float, float, str]] = []
    for kind, table in (
        (name, report.tables[name]) for name in table_names if name in report.tables
    ):
        shown = (table[table["chosen"]] if "chosen" in table else table).dropna(subset="lon")
        names = shown.iloc[:, 0].astype("str")
        if shown.columns[0] in ("lat", "lon"):
            names[:] = kind.capitalize()
        if "name" in shown:
            names = (names + " " + shown["name"].fillna("")).str.strip()
        rows += zip(shown["lon"], shown["lat"], names, strict=True)
    return pd.DataFrame(rows, columns=["lon", "lat", "name"])


def _ways(report: Report, frame: _Frame) -> tuple[list[Shape], list[Shape]]:
    """The routes and the flights. A flight has the colour of its truck."""
    turn_of: dict[object, int] = {}
    shapes: dict[str, list[Shape]] = {"routes": [], "route": [], "flights": []}
    for name, drawn in shapes.items():
        if "geometry" not in (table := report.tables.get(name, pd.DataFrame())):
            continue
        numbers = table.filter(like="_number").sum(axis=1)
        names = table.iloc[:, 0].astype("str") if name == "routes" else ["Van"] * len(table)
        if "kind" in table and len(table) > len(SERIES):
            # Too many riders for a colour each, so it tells whose they are.
            numbers, names = table["kind"], table["kind"].str.capitalize() + " riders"
        for way, number, vehicle in zip(table["geometry"], numbers, names, strict=True):
            turn = turn_of.setdefault(number, len(turn_of) + 1)
            drawn.append(Shape(frame.path([way]), numbered(turn), vehicle))
    return shapes["routes"] + shapes["route"], shapes["flights"]


def _number_in(label: str) -> int:
    return int(label.split()[-1])


def _areas(report: Report) -> dict[str, shapely.Geometry]:
    """By hub or store: the hexagons that it serves more often than any other does."""
    if (rows := report.tables.get("assignments")) is None:
        return {}
    served_by = rows["hub" if "hub" in rows else "store"]
    served_by = served_by[served_by.str.contains(r" \d+$")]
    main = served_by.groupby(rows["h3"]).agg(lambda of_zone: of_zone.mode()[0])
    return {
        name: shapely.MultiPolygon([hexagon(cell) for cell in main.index[main == name]])
        for name in sorted(set(main), key=_number_in)
    }
