"""Choosing what to work on: a sample, a downloaded city, an empty one or a saved project."""

from dataclasses import replace

import streamlit as st

from dss.city.layers import City
from dss.city.loading import download_city
from dss.errors import HexmileError
from dss.files.osm_services import Services
from dss.files.source import SourceFile
from dss.studies.project import Project, open_project_file
from dss.studies.samples import DEFAULT_SAMPLE, TEXTBOOKS, sample_project
from dss.studies.store import Store
from dss.ui import maps, servers, session
from dss.ui.controls import bound
from dss.ui.text import plain

_SAMPLES = {DEFAULT_SAMPLE: "La Serena and Coquimbo"} | {
    name: f"Textbook {book.side} by {book.side}, {book.starts}" for name, book in TEXTBOOKS.items()
}


def controls() -> None:
    city = session.project().city
    st.text_input("This city's name", city.name, 120, **bound("city-name", city.name, _rename))
    maps.basemap_switch()

    st.subheader("Another city", anchor=False)
    st.button(
        "Start an empty city",
        on_click=session.start,
        args=(Project(City("New city")),),
        width="stretch",
    )
    st.selectbox(
        "Load a sample",
        list(_SAMPLES),
        None,
        _SAMPLES.__getitem__,
        placeholder="Choose one",
        **bound("sample", None, lambda name: session.start(sample_project(name))),
    )
    with st.form("download", border=False):
        place = st.text_input(
            "Download from OpenStreetMap",
            placeholder="City, country",
            help="Fetches its outline, streets, venues, lockers and transit lines.",
        )
        if st.form_submit_button("Download", width="stretch") and place.strip():
            _download(place)

    st.subheader("Projects", anchor=False)
    key = f"project-file-{st.session_state.get('projects-opened', 0)}"
    st.file_uploader("Open a project file", key=key, on_change=_open_file, args=(key,))
    # On a shared server the list would hand everyone's projects to anyone.
    for listing in Store().recent() if servers.is_private() else ():
        label = f":gray[{listing.saved_at:%d %b %H.%M}] {plain(listing.name)}"
        st.button(
            label,
            key=f"recent-{listing.project_id}",
            type="tertiary",
            icon=":material/history:",
            wrap=False,
            on_click=_open_saved,
            args=(listing.project_id,),
        )


def _rename(name: str) -> None:
    if name.strip():
        session.change_city(replace(session.project().city, name=name.strip()))


def _download(place: str) -> None:
    try:
        with st.spinner("Downloading. A large city takes a few minutes."):
            session.start(Project(download_city(place, Services())))
    except HexmileError as error:
        session.complain(error)
    st.rerun()


def _open_file(key: str) -> None:
    if file := st.session_state[key]:
        st.session_state["projects-opened"] = st.session_state.get("projects-opened", 0) + 1
        try:
            opened = open_project_file(SourceFile(file.name, file.getvalue()))
            opened, told = servers.without_strange_servers(opened, session.project())
            session.start(opened)
            session.visit().complaints += told
        except HexmileError as error:
            session.complain(error)


def _open_saved(project_id: str) -> None:
    try:
        session.start(*Store().open(project_id))
    except HexmileError as error:
        session.complain(error)
