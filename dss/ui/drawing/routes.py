"""Routes on a map and on a timeline. A rider or vehicle has one colour in both."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import h3
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import shapely

from dss import palette
from dss.files.geography import Box
from dss.ui.drawing import charts, maps

_MOST_NUMBERED = 45
"""More numbers than this would hide the routes."""
_MOST_LARGE_DOTS = 400
_MOST_LETTERED = 12
MOST_ON_TIMELINE = 60


def paths(name: str, table: pd.DataFrame, who: str, tips: Iterable[str]) -> pdk.Layer:
    """`table` has a line in `geometry`, and the colour's number in WHO_number."""
    rows = [
        {"p": shapely.get_coordinates(way).round(5).tolist(), "colour": colour, "tip": tip}
        for way, colour, tip in zip(table["geometry"], _colours(table, who), tips, strict=True)
    ]
    return maps.ways(name, rows, 3 if table[f"{who}_number"].nunique() < 60 else 1.5)


def points(
    name: str, table: pd.DataFrame, who: str, tips: Iterable[str], pixels: float
) -> pdk.Layer:
    rows = zip(_places(table), _colours(table, who), tips, strict=True)
    return maps.dots(name, [{"at": at, "colour": c, "tip": tip} for at, c, tip in rows], pixels)


def stops(table: pd.DataFrame, who: str, tips: Iterable[str]) -> list[pdk.Layer]:
    """Numbered by `stop`, where there are few enough to read and an order to tell."""
    are_mostly_alone = len(table) < 1.5 * table[who].nunique()
    if len(table) > _MOST_NUMBERED or are_mostly_alone:
        return [points("stops", table, who, tips, 4.5 if len(table) <= _MOST_LARGE_DOTS else 2.5)]
    numbers = [
        {"at": at, "mark": str(n)} for at, n in zip(_places(table), table["stop"], strict=True)
    ]
    return [points("stops", table, who, tips, 8), maps.labels("stop-numbers", numbers, size=11)]


def marks(
    name: str, table: pd.DataFrame, tips: Iterable[str], mark: str, colour: str = palette.INK
) -> list[pdk.Layer]:
    """Stores, centres and the like, each under a letter. Many are drawn as plain dots."""
    rows = [
        {"at": at, "mark": mark, "colour": palette.rgb(colour), "tip": tip}
        for at, tip in zip(_places(table), tips, strict=True)
    ]
    if len(rows) > _MOST_LETTERED:
        return [maps.dots(name, rows, 5, stroked=True)]
    return [maps.dots(name, rows, 10, stroked=True), maps.labels(f"{name}-marks", rows, size=13)]


def legend(table: pd.DataFrame, who: str) -> str:
    table = table.drop_duplicates(who)
    if len(table) > len(palette.SERIES):
        return "<span>Colours repeat among so many routes. Point at one for its name</span>"
    pairs = zip(table[who], table[f"{who}_number"], strict=True)
    return "".join(maps.swatch(name, palette.numbered(number)) for name, number in pairs)


def around(*tables: pd.DataFrame, margin_km: float = 0.25) -> Box | None:
    places = np.array([at for table in tables for at in _places(table)])
    if not len(places):
        return None
    return Box(*places.min(axis=0).tolist(), *places.max(axis=0).tolist()).widened(margin_km)


def around_cells(cells: Iterable[str], margin_km: float = 0.5) -> Box | None:
    return around(
        pd.DataFrame(map(h3.cell_to_latlng, cells), columns=["lat", "lon"]), margin_km=margin_km
    )


def _places(table: pd.DataFrame) -> list[list[float]]:
    places: list[list[float]] = table[["lon", "lat"]].to_numpy(float).round(5).tolist()
    return places


def _colours(table: pd.DataFrame, who: str) -> list[list[int]]:
    return [palette.rgb(palette.numbered(number)) for number in table[f"{who}_number"]]


def timeline(
    table: pd.DataFrame,
    who: str,
    looks: Mapping[str, float],
    title: str = "Minutes from dispatch",
    written: Callable[[float], str] = "{:.1f}".format,
) -> go.Figure:
    """A row for each of WHO. `looks` gives each `activity` its bar's thickness, from 0 to 1."""
    names = table[who].unique()
    shown = names[:MOST_ON_TIMELINE]
    more = f" (the first {len(shown)} of {len(names):,} rows)" if len(names) > len(shown) else ""
    chart = charts.figure(title + more, height=130 + 27 * len(shown), barmode="overlay")
    table = table[table[who].isin(shown)]
    for activity, thickness in looks.items():
        spans = table[table["activity"] == activity]
        colours: Any = [palette.numbered(number) for number in spans[f"{who}_number"]]
        look = {"opacity": 0.45 if thickness < 0.3 else 1, "line_width": 0}
        chart.add_bar(
            y=[charts.text(name) for name in spans[who]],
            x=spans["to_minutes"] - spans["from_minutes"],
            base=spans["from_minutes"],
            width=thickness,
            orientation="h",
            marker={"color": colours, **look},
            showlegend=False,
            hovertext=[
                charts.text(
                    f"{activity}: {s.place}, {written(s.from_minutes)} to {written(s.to_minutes)}"
                )
                for s in spans.itertuples()
            ],
            hoverinfo="text",
        )
        if len(spans):
            line = {"color": palette.GREY, "width": 16 * thickness}
            key = {"x": [None], "y": [None], "opacity": look["opacity"]}
            chart.add_scatter(**key, name=activity, mode="lines", line=line)
    rows = {"categoryorder": "array", "categoryarray": [charts.text(name) for name in shown]}
    return chart.update_yaxes(autorange="reversed", type="category", **rows)
