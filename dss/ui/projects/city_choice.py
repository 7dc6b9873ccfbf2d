"""Choosing what to work on: a sample, a downloaded city, an empty one or a saved project."""

from dataclasses import replace

import streamlit as st

from dss.city.layers import City
from dss.errors import HexmileError
from dss.files.source import SourceFile
from dss.studies.projects.project import Project, open_project_file
from dss.studies.projects.samples import DEFAULT_SAMPLE, TEXTBOOKS, sample_project
from dss.ui.city import downloads
from dss.ui.drawing import basemap
from dss.ui.frame import session
from dss.ui.frame.controls import bound
from dss.ui.frame.state import STATE
from dss.ui.operation import servers
from dss.ui.projects import saved_projects

_SAMPLES = {DEFAULT_SAMPLE: "La Serena and Coquimbo"} | {
    name: f"Textbook {book.side} by {book.side}, {book.starts}" for name, book in TEXTBOOKS.items()
}


def controls() -> None:
    city = session.project().city
    st.text_input("This city's name", city.name, 120, **bound("city-name", city.name, _rename))
    basemap.switch("sidebar")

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
    downloads.search_form()

    st.subheader("Projects", anchor=False)
    key = f"project-file-{STATE.get('projects-opened', 0)}"
    st.file_uploader("Open a project file", key=key, on_change=_open_file, args=(key,))
    saved_projects.controls()


def _rename(name: str) -> None:
    if name.strip():
        session.change_city(replace(session.project().city, name=name.strip()))


def _open_file(key: str) -> None:
    if file := STATE[key]:
        STATE["projects-opened"] = STATE.get("projects-opened", 0) + 1
        try:
            opened = open_project_file(SourceFile(file.name, file.getvalue()))
            opened, told = servers.without_strange_servers(opened, session.project())
            session.start(opened)
            session.visit().complaints += told
        except HexmileError as error:
            session.complain(error)
