"""Maps and bars as plain SVG, which needs no script or network and prints sharply."""

from html import escape

import numpy as np
import pandas as pd
import shapely

from dss.city.layers import City
from dss.files.shapes import hexagon
from dss.operation.units import amount
from dss.palette import BLUE, ORANGE, numbered
from dss.studies.report import Report

_WIDTH, _HEIGHT = 680, 400
_MOST_STREETS, _MOST_DOTS = 6000, 1500
_LINES = ("routes", "route", "flights")
_DOTS = ("stops", "customers", "orders")
_SITES = ("hubs", "stores", "store", "depot", "centres", "keepers", "sites")


def bars(values: pd.Series, title: str) -> str:
    rows, most = [], values.abs().max() or 1
    for row, (name, value) in enumerate(values.items()):
        y, width = 24 * row, 360 * abs(value) / most
        rows.append(
            f'<text x="220" y="{y + 15}" text-anchor="end">{escape(str(name))}</text>'
            f'<rect x="228" y="{y + 2}" width="{width:.0f}" height="18" '
            f'fill="{ORANGE if value < 0 else BLUE}"/>'
            f'<text x="{234 + width:.0f}" y="{y + 15}">{amount(value)}</text>'
        )
    return _figure("".join(rows), 24 * len(values), title)


def _figure(content: str, height: int, title: str) -> str:
    frame = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">'
    return f"<figure><figcaption>{escape(title)}</figcaption>{frame}{content}</svg></figure>"


def plan_map(city: City, report: Report) -> str:
    """Empty where the plan has no places."""
    tables = report.tables

    def points(names: tuple[str, ...]) -> np.ndarray:
        own = [t[t["chosen"]] if "chosen" in t else t for n, t in tables.items() if n in names]
        return np.vstack([np.empty((0, 2)), *(t[["lon", "lat"]].dropna() for t in own)]).astype(
            float
        )

    dots, sites, areas = points(_DOTS)[:_MOST_DOTS], points(_SITES), _areas(report)
    corners = np.vstack([dots, sites, shapely.get_coordinates([shape for shape, _ in areas])])
    if not len(corners):
        return ""
    middle, squeeze = (corners.min(0) + corners.max(0)) / 2, [np.cos(np.radians(corners[0, 1])), -1]
    scale = (
        np.array(squeeze)
        * 0.9
        * min([_WIDTH, _HEIGHT] / np.maximum(np.ptp(corners * squeeze, 0), 0.005))
    )

    def pixels(places: np.ndarray) -> np.ndarray:
        return ((places - middle) * scale + [_WIDTH / 2, _HEIGHT / 2]).round(1)

    def path(shapes: object, look: str) -> str:
        drawn = shapely.simplify(
            shapely.transform(shapely.get_parts(np.array(shapes, object)), pixels), 0.4
        )
        runs = (
            "M" + " ".join(f"{x:g},{y:g}" for x, y in shapely.get_coordinates(p)) for p in drawn
        )
        return f'<path d="{"".join(runs)}" {look}/>'

    parts = [f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#f6f7f8"/>']
    if city.has("streets"):
        half, streets = (
            np.abs([_WIDTH / 2, _HEIGHT / 2] / scale),
            city.rows("streets")["geometry"].to_numpy(),
        )
        streets = streets[shapely.intersects(shapely.box(*middle - half, *middle + half), streets)]
        parts.append(
            path(
                streets[np.argsort(-shapely.length(streets))[:_MOST_STREETS]],
                'fill="none" stroke="#c3c8cf" stroke-width=".6"',
            )
        )
    parts += [path([shape], f'fill="{numbered(n + 1)}" opacity=".45"') for shape, n in areas]
    for name in (name for name in _LINES if "geometry" in tables.get(name, ())):
        numbers = tables[name].filter(like="_number").sum(axis=1).clip(lower=1).astype(int) - 1
        dashes = ' stroke-dasharray="4 3"' * (name == "flights")
        for way, number in zip(tables[name]["geometry"], numbers, strict=True):
            parts.append(
                path(
                    [way],
                    f'fill="none" stroke="{numbered(number + 1)}" stroke-width="1.8"{dashes}',
                )
            )
    parts += [f'<circle cx="{x}" cy="{y}" r="2.4" fill="#555"/>' for x, y in pixels(dots)]
    parts += [
        f'<circle cx="{x}" cy="{y}" r="6" fill="#20262E" stroke="#fff" stroke-width="2"/>'
        for x, y in pixels(sites)
    ]
    return _figure(
        "".join(parts),
        _HEIGHT,
        "Large dots are sites, and small ones customers. Each route or area has a colour.",
    )


def _areas(report: Report) -> list[tuple[shapely.Geometry, int]]:
    """The hexagons of each hub or store, with its number from 0."""
    if (rows := report.tables.get("assignments")) is None:
        return []
    numbers = (
        rows["hub" if "hub" in rows else "store"].str.extract(r"(\d+)$")[0].dropna().astype(int)
    )
    main = numbers.groupby(rows["h3"]).agg(lambda own: own.mode()[0])
    return [
        (shapely.MultiPolygon([*map(hexagon, cells.index)]), n - 1)
        for n, cells in main.groupby(main)
    ]
