"""The one drop zone, what the dropped file amounts to, and the buttons that take it."""

import contextlib
from pathlib import PurePath

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dss.city.digest import amounts_to, column_lines
from dss.city.layers import City, Layer
from dss.city.loading import load_layer, load_whole_map
from dss.city.locating import Directory
from dss.city.proposing import proposed_kind
from dss.city.schemas import KINDS
from dss.errors import FileError
from dss.files.exports import csv_bytes
from dss.files.formats import is_openstreetmap
from dss.files.source import SourceFile
from dss.studies.projects.project import Project
from dss.ui.city import layers
from dss.ui.frame import session
from dss.ui.frame.state import STATE
from dss.ui.reporting.text import plain
from dss.ui.upload import choices, unplaced
from dss.ui.upload.attempt import Attempt, attempt_on, forget, pending

LAYER_KEY = "layer"
"""Of the widget that shows which layer is in view. A dropped file is read as that one."""
FIRST_IN_VIEW = "boundary"

_SHARED_OPTIONS = (
    "sheet",
    "encoding",
    "decimal",
    "date_order",
    "clock",
    "time_zone",
    "utc",
    "crs",
    "axes",
)


def drop_zone(kind: str, preview_area: DeltaGenerator, takes_any: bool = False) -> None:
    """With `takes_any`, a dropped file brings the layer that it seems to be into view."""
    key = f"upload-{'any' if takes_any else kind}-{STATE.get('uploads-taken', 0)}"
    file = st.file_uploader(
        "Upload any file" if takes_any else f"Upload {KINDS[kind].title.lower()}",
        key=key,
        on_change=_propose if takes_any else None,
        args=(key,),
        help="CSV, Excel, JSON, Parquet, GeoJSON, GeoPackage, KML, a zipped Shapefile, GTFS or "
        ".osm.pbf.",
    )
    if file is None:
        forget()
        _template(kind)
        return
    city = session.project().city
    attempt = attempt_on(file, kind, city)
    if takes_any:
        st.caption(
            f"Read as **{KINDS[kind].title.lower()}**. If it is something else, choose that "
            f"layer above."
        )
    if attempt.layer is None:
        (st.warning if attempt.asked_option else st.error)(plain(str(attempt.error)))
    else:
        _understood(attempt, attempt.layer)
        _buttons(attempt, attempt.layer, city)
    if attempt.asked_option:
        choices.option(attempt.asked_option, attempt)
    with preview_area:
        if attempt.layer:
            unplaced.fix_on_the_map(attempt, city_with_pending(kind))
        if attempt.table is not None:
            choices.columns(attempt)
        if attempt.layer:
            layers.set_aside(attempt.layer, "pending")
        choices.other_options(attempt)


def city_with_pending(kind: str) -> City:
    """The city as it would be with the file that the form holds."""
    city, attempt = session.project().city, pending()
    if attempt and attempt.layer:
        city = (City("") if attempt.elsewhere else city.without(kind)).adding(attempt.layer)
    return city


def _propose(key: str) -> None:
    in_view = STATE.get(LAYER_KEY)
    # A file that cannot be read is told of when the form reads it.
    with contextlib.suppress(FileError):
        if file := STATE[key]:
            source = SourceFile(file.name, file.getvalue())
            meant = None if in_view in (FIRST_IN_VIEW, STATE.get("last-taken")) else in_view
            STATE[LAYER_KEY] = proposed_kind(source, meant)


def _template(kind: str) -> None:
    st.download_button(
        f"Download a template for {KINDS[kind].title.lower()}",
        csv_bytes(pd.DataFrame(KINDS[kind].schema.template())),
        f"{kind}.csv",
        "text/csv",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def _understood(attempt: Attempt, layer: Layer) -> None:
    st.success(f"**{plain(amounts_to(layer))}.** {layers.count_line(layer)}")
    for line in (*column_lines(layer), *layer.notes):
        st.caption(plain(line))
    choices.doubts(attempt)


def _buttons(attempt: Attempt, layer: Layer, city: City) -> None:
    kind, source = attempt.kind, attempt.source
    assert source is not None
    further = _further_kinds(layer)
    if attempt.elsewhere:
        st.info(plain(attempt.elsewhere))
    with st.container(horizontal=True):
        if not attempt.elsewhere:
            label = (
                f"Replace the {KINDS[kind].title.lower()}" if city.has(kind) else "Use this file"
            )
            st.button(
                label,
                f"take-{kind}",
                type="primary",
                on_click=_take,
                args=(attempt, city.without(kind, *further), further),
            )
            if city.has(kind):
                st.button("Add to it", on_click=_take, args=(attempt, city, further))
        st.button(
            "Start a new city with it",
            type="primary" if attempt.elsewhere else "secondary",
            on_click=_take,
            args=(attempt, None, further),
        )
        if is_openstreetmap(source):
            st.button(
                "Take everything from this map",
                help="Streets, venues, lockers, transit lines and addresses, wherever the city "
                "has none yet.",
                on_click=_take_whole_map,
                args=(None if attempt.elsewhere else city.without(kind), source),
            )


def _further_kinds(layer: Layer) -> list[str]:
    """The other layers that the same file is to give."""
    if layer.kind != "orders":
        return []
    offers = {"customers": "A typical day's orders are the vans' customers"}
    if layer.rows["pickup_lon"].notna().any():
        offers = {"stores": "Its pickups are the stores", **offers}
    return [kind for kind, label in offers.items() if st.checkbox(label, key=f"also-{kind}")]


def _take(attempt: Attempt, city: City | None, further: list[str]) -> None:
    layer, source, corrections = attempt.layer, attempt.source, attempt.choices.corrections
    assert layer is not None and source is not None
    taken, options = [layer, *corrections], attempt.choices.read_options
    shared = type(options)(**{name: getattr(options, name) for name in _SHARED_OPTIONS})
    directory = Directory(session.project().city.adding(*corrections))
    try:
        for kind in further:
            places = _same_places(layer.columns, "pickup_" if kind == "stores" else "dropoff_")
            with_places = shared.model_copy(update={"columns": places})
            taken.append(load_layer(kind, source, with_places, layer.box, directory))
    except FileError as error:
        session.complain(error)
        return
    if (
        is_openstreetmap(source)
        and layer.kind == "streets"
        and not (city and city.has("addresses"))
    ):
        with contextlib.suppress(FileError):
            taken.append(load_layer("addresses", source, city=layer.box))
    _change(city, *taken)


def _same_places(columns: dict[str, str], role: str) -> dict[str, str]:
    return {
        field.removeprefix(role): header
        for field, header in columns.items()
        if field.startswith(role)
    }


def _take_whole_map(city: City | None, source: SourceFile) -> None:
    try:
        found = load_whole_map(source, city.box if city else None)
    except FileError as error:
        session.complain(error)
    else:
        _change(city, *(layer for layer in found if city is None or not city.has(layer.kind)))


def _change(city: City | None, *taken: Layer) -> None:
    if city is None:
        session.start(Project(City(PurePath(taken[0].file).stem or "New city", taken)))
    else:
        session.change_city(city.adding(*taken))
    STATE["last-taken"] = STATE.get(LAYER_KEY)
    STATE["uploads-taken"] = STATE.get("uploads-taken", 0) + 1
