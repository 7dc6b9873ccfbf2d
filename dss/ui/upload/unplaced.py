"""Putting the addresses that were not found on the map, by two clicks each."""

import h3
import streamlit as st

from dss import palette
from dss.city.layers import City
from dss.city.locating import unplaced
from dss.files.geography import Box
from dss.ui.drawing import maps
from dss.ui.reporting.text import plain
from dss.ui.upload.attempt import Attempt
from dss.wording import counted

_MOST_OFFERED = 200
_MOST_CELLS = 3000
_COARSEST, _FINEST = 4, 11
"""Resolutions of H3. A cell of the finest is 50 m across."""
_STEP = 3
_MARGIN_KM = 2


def fix_on_the_map(attempt: Attempt, city: City) -> None:
    if attempt.layer is None or city.box is None or (lost := unplaced(attempt.layer)).empty:
        return
    reasons = dict(zip(lost["address"], lost["reason"], strict=True))
    offered = lost["address"].value_counts().index[:_MOST_OFFERED]
    with st.expander(f"Place {counted(len(reasons), 'address')} by hand", expanded=True):
        address = st.selectbox("Address", offered)
        st.caption(plain(f"It {reasons[address]}. Click its part of the city, and then its spot."))
        _click_twice(attempt, city, city.box.widened(_MARGIN_KM), address)


def _click_twice(attempt: Attempt, city: City, box: Box, address: str) -> None:
    key = f"{attempt.choices.name}-{len(attempt.choices.points)}"
    left, right = st.columns(2)
    with left:
        part = _clicked(city, _cells_over(box), f"part-{key}", box)
    if part is None:
        return
    cells = h3.cell_to_children(part, min(h3.get_resolution(part) + _STEP, _FINEST))
    lat, lon = zip(*h3.cell_to_boundary(part), strict=True)
    with right:
        spot = _clicked(
            city, cells, f"spot-{key}-{part}", Box(min(lon), min(lat), max(lon), max(lat))
        )
    if spot is not None:
        point = {address: h3.cell_to_latlng(spot)[::-1]}
        st.button(
            "Put it here", type="primary", on_click=attempt.choices.points.update, args=(point,)
        )


def _cells_over(box: Box) -> list[str]:
    corners = [
        (box.south, box.west),
        (box.south, box.east),
        (box.north, box.east),
        (box.north, box.west),
    ]
    outline = h3.LatLngPoly(corners)
    cells: list[str] = []
    for resolution in range(_COARSEST, _FINEST - _STEP + 1):
        cells = h3.polygon_to_cells(outline, resolution)
        # The next has seven times as many.
        if 7 * len(cells) > _MOST_CELLS:
            break
    return cells


def _clicked(city: City, cells: list[str], key: str, focus: Box) -> str | None:
    shade = [palette.rgb(palette.BLUE, 12)] * len(cells)
    layer = maps.hexagons("cells", cells, shade, ["Click to choose"] * len(cells))
    return maps.show(city, [layer], key, focus=focus, clickable=True, height=380)
