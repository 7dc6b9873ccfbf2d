"""Maps. The city's own streets lie beneath the data, so they read well with no network."""

import html
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st
from pydeck.bindings.json_tools import default_serialize
from streamlit import runtime

from dss.city.boundary import outlining
from dss.city.layers import City, fingerprint_of
from dss.files.geography import Box
from dss.palette import INK, RAMP, RED, rgb
from dss.studies.reporting.backdrop import outline_paths, street_paths
from dss.ui.city import downloads
from dss.ui.drawing import basemap
from dss.ui.frame import session
from dss.ui.frame.state import STATE

CANDIDATE = RED

# On a tilted map, marks would otherwise sink into the ground.
_ON_TOP = {"depthCompare": "always"}
_NO_BASEMAP: dict[str, Any] = {"map_provider": None}
_WORLD = Box(-150, -60, 150, 70)
_LEGEND_STYLE = "display:flex;flex-wrap:wrap;gap:.2rem 1rem;font-size:.85rem;align-items:center"


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """Without the indentation, which would triple the size and the time."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def show(
    city: City,
    layers: Sequence[pdk.Layer],
    key: str,
    legend: str = "",
    focus: Box | None = None,
    clickable: bool = False,
    height: int = 520,
    pitch: int = 0,
) -> str | None:
    """Returns the H3 id that was last clicked. A tooltip shows an object's `tip` as plain text."""
    focus = focus or city.box or _WORLD
    name, picked = _name(key, focus), last_clicked(key, focus)
    layers = [*_backdrop(city), *layers]
    if clickable and picked:
        layers.append(outlines("picked", [picked], INK, 3))
    online = basemap.shown()
    deck = _Deck(
        layers,
        initial_view_state=_view(focus, height, pitch),
        tooltip={"text": "{tip}"},
        **({"map_provider": "maplibre", "map_style": online.style} if online else _NO_BASEMAP),
    )

    def remember() -> None:
        for clicked in STATE[name]["selection"]["objects"].values():
            STATE[f"picked-{name}"] = clicked[0].get("h3")

    with st.container(gap="xsmall"):
        st.pydeck_chart(
            deck, height=height, key=name, on_select=remember if clickable else "ignore"
        )
        st.html(f'<div style="{_LEGEND_STYLE}">{legend}{_credits(city, online)}</div>')
        if downloads.lacks_streets(city):
            with st.container(horizontal=True, vertical_alignment="center"):
                downloads.streets_button(key)
                basemap.switch(f"under-{key}")
    return picked


def _credits(city: City, online: basemap.Basemap | None) -> str:
    of_streets = {layer.credit for layer in city.only("streets").layers if "©" in layer.credit}
    credits = [html.escape(f"Streets {', '.join(sorted(of_streets))}")] if of_streets else []
    credits += [f"Basemap {online.credit_html}"] if online else []
    small_print = " · ".join(credits)
    return f'<span style="margin-left:auto;opacity:.6;font-size:.75rem">{small_print}</span>'


def _name(key: str, focus: Box) -> str:
    """A new one for a new place, as a map keeps its view for as long as it keeps its key."""
    return f"map-{key}-{'-'.join(f'{degrees:.2f}' for degrees in astuple(focus))}"


def last_clicked(key: str, focus: Box) -> str | None:
    picked = STATE.get(f"picked-{_name(key, focus)}")
    return picked if isinstance(picked, str) else None


def basemap_switch() -> None:
    """Beside a map. One with no streets has a switch of its own beneath it."""
    if not downloads.lacks_streets(session.project().city):
        basemap.switch("sidebar")


def _view(box: Box, height: int, pitch: int) -> pdk.ViewState:
    lon, lat = box.centre
    across = max(box.east - box.west, 0.003) / (1.05 * height)
    up = max(box.north - box.south, 0.003) / math.cos(math.radians(lat)) / height
    return pdk.ViewState(
        longitude=lon, latitude=lat, pitch=pitch, zoom=math.log2(360 / 512 / max(across, up)) - 0.12
    )


def hexagons(name: str, cells: Iterable[str], colours: Any, tips: Iterable[str]) -> pdk.Layer:
    rows = zip(cells, np.asarray(colours).tolist(), tips, strict=True)
    return pdk.Layer(
        "H3HexagonLayer",
        [{"h3": cell, "colour": colour, "tip": tip} for cell, colour, tip in rows],
        id=name,
        get_hexagon="h3",
        get_fill_color="colour",
        get_line_color=[200, 205, 212, 130],
        line_width_min_pixels=0.5,
        extruded=False,
        pickable=True,
        highlight_color=[0, 0, 0, 40],
        auto_highlight=True,
    )


def outlines(name: str, cells: Iterable[str], colour: str, pixels: float = 1.2) -> pdk.Layer:
    return pdk.Layer(
        "H3HexagonLayer",
        [{"h3": cell} for cell in cells],
        id=name,
        get_hexagon="h3",
        get_line_color=rgb(colour),
        line_width_min_pixels=pixels,
        filled=False,
        extruded=False,
    )


def dots(name: str, rows: list[dict[str, Any]], pixels: float, stroked: bool = False) -> pdk.Layer:
    """Rows hold `at` (longitude and latitude), `colour` and `tip`."""
    return pdk.Layer(
        "ScatterplotLayer",
        rows,
        id=name,
        get_position="at",
        get_fill_color="colour",
        get_line_color=[255, 255, 255],
        stroked=stroked,
        line_width_min_pixels=2,
        radius_min_pixels=pixels,
        radius_max_pixels=pixels,
        parameters=_ON_TOP,
        pickable=True,
    )


def ways(name: str, rows: list[dict[str, Any]], pixels: float) -> pdk.Layer:
    """Rows hold `p` (the corners), `colour` and `tip`."""
    return pdk.Layer(
        "PathLayer",
        rows,
        id=name,
        get_path="p",
        get_color="colour",
        width_min_pixels=pixels,
        width_max_pixels=pixels,
        joint_rounded=True,
        pickable=True,
        auto_highlight=True,
        highlight_color=rgb(INK),
    )


def arcs(name: str, rows: list[dict[str, Any]]) -> pdk.Layer:
    """Rows hold `start`, `end`, `colour` and `tip`."""
    return pdk.Layer(
        "ArcLayer",
        rows,
        id=name,
        get_source_position="start",
        get_target_position="end",
        get_source_color="colour",
        get_target_color="colour",
        get_width=2,
        get_height=0.5,
        pickable=True,
    )


def areas(name: str, shapes: Iterable[Any], colour: list[int], tip: str) -> pdk.Layer:
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {"tip": tip}}
        for shape in shapes
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return pdk.Layer("GeoJsonLayer", collection, id=name, get_fill_color=colour, pickable=True)


def borders(name: str, shapes: Iterable[Any], colour: str) -> pdk.Layer:
    """Clicks pass through it."""
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    return pdk.Layer(
        "GeoJsonLayer",
        {"type": "FeatureCollection", "features": features},
        id=name,
        get_fill_color=rgb(colour, 35),
        get_line_color=rgb(colour),
        line_width_min_pixels=3,
    )


def labels(name: str, rows: list[dict[str, Any]], size: int = 14) -> pdk.Layer:
    """Rows hold `at` and `mark`."""
    return pdk.Layer(
        "TextLayer",
        rows,
        id=name,
        get_position="at",
        get_text="mark",
        get_size=size,
        get_color=[255, 255, 255],
        font_family="'sans-serif'",
        font_weight=700,
        parameters=_ON_TOP,
    )


def lines(name: str, paths: bytes, colour: list[int], pixels: float) -> pdk.Layer:
    """`paths` come from `paths_json`. They are served as a file, which the browser fetches once."""
    data: Any = []
    if runtime.exists():
        files = runtime.get_instance().media_file_mgr
        data = "." + files.add(paths, "application/json", f"lines-{fingerprint_of(paths)}")
    return pdk.Layer(
        "PathLayer",
        data,
        id=name,
        get_path="p",
        get_color=colour,
        width_min_pixels=pixels,
        get_width=3,
    )


def _backdrop(city: City) -> list[pdk.Layer]:
    if city.box is None:
        return []
    layers = [lines("boundary", outline_paths(outlining(city)), [110, 118, 128], 1)]
    if city.has("streets"):
        minor, main = street_paths(city.only("streets"))
        layers.append(lines("streets", minor, [172, 178, 186], 0.5))
        layers.append(lines("main-roads", main, [120, 127, 137], 1))
    return layers


def swatch(label: str, colour: str, hollow: bool = False) -> str:
    paint = (
        f"border:2px solid {colour}" if hollow else f"background:{colour};outline:1px solid #8886"
    )
    box = f"display:inline-block;width:.85em;height:.85em;border-radius:3px;{paint}"
    return f'<span><span style="{box};vertical-align:-.1em"></span> {html.escape(label)}</span>'


def scale(title: str, low: str, high: str) -> str:
    gradient = f"linear-gradient(90deg,{','.join(RAMP)})"
    bar = f"display:inline-block;width:8em;height:.7em;background:{gradient}"
    return (
        f'<span>{html.escape(title)}: {low} <span style="{bar}"></span> {html.escape(high)}</span>'
    )
