"""The online map behind the data: where it comes from, its credit, and its switch.

Its address is set for the server and not in the project, so that a file from someone else cannot
decide who learns where the planner looks.
"""

import html
import json
import os
import re
from dataclasses import dataclass
from urllib.parse import quote

import streamlit as st

from dss.errors import SettingError
from dss.ui.frame.controls import bound
from dss.ui.frame.state import STATE
from dss.ui.reporting.text import plain

OPENFREEMAP = "https://tiles.openfreemap.org/styles/positron"

_IS_ON = "basemap"
_OPENFREEMAP_CREDITS = {
    "OpenFreeMap": "https://openfreemap.org",
    "© OpenMapTiles": "https://www.openmaptiles.org/",
    "Data from OpenStreetMap": "https://www.openstreetmap.org/copyright",
}
_ADDRESS = re.compile(r"https?://(?:[^/\s@]*@)?(?P<host>[^/\s@?#]+)\S*")


@dataclass(frozen=True)
class Basemap:
    style: str
    """The address of a MapLibre style."""
    host: str
    credit_html: str


def configured() -> Basemap | None:
    """None where whoever runs the server has turned it off."""
    url = os.environ.get("HEXMILE_BASEMAP_URL", OPENFREEMAP).strip()
    if url.lower() in ("", "off"):
        return None
    if not (address := _ADDRESS.fullmatch(url)):
        raise SettingError(
            "HEXMILE_BASEMAP_URL must be off, or an address that begins with http:// or https://."
        )
    host = address["host"]
    credit = html.escape(os.environ.get("HEXMILE_BASEMAP_CREDIT", ""))
    if host == "tiles.openfreemap.org":
        credit = " ".join(
            f'<a href="{link}" target="_blank" rel="noopener">{words}</a>'
            for words, link in _OPENFREEMAP_CREDITS.items()
        )
    style = _style_of_images(url) if "{z}" in url else url
    return Basemap(style, host, credit or f"from {html.escape(host)}")


def _style_of_images(url: str) -> str:
    style = {
        "version": 8,
        "sources": {"images": {"type": "raster", "tiles": [url], "tileSize": 256}},
        "layers": [{"id": "images", "type": "raster", "source": "images"}],
    }
    return f"data:application/json,{quote(json.dumps(style))}"


def shown() -> Basemap | None:
    return configured() if STATE.get(_IS_ON) else None


def switch(place: str) -> None:
    """A page may have several, each in a `place` of its own. They move together."""
    try:
        source = configured()
    except SettingError as error:
        st.caption(plain(f"There is no online basemap: {error}"))
        return
    if source is None:
        return
    is_on = STATE.get(_IS_ON, False)
    st.toggle(
        "Online basemap",
        is_on,
        help=plain(
            f"Your browser fetches the map from {source.host}, which so learns the area you look "
            "at. It changes no plan."
        ),
        **bound(f"basemap-{place}", is_on, lambda new: STATE.update({_IS_ON: new})),
    )
