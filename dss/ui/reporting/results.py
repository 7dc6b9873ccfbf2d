"""The parts of a report that every page shows alike."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dss.files.exports import zip_bytes
from dss.studies.catalogue import in_words
from dss.studies.reporting.report import Report
from dss.ui.frame.state import STATE
from dss.ui.reporting import units
from dss.ui.reporting.text import plain
from dss.wording import counted

_SEMICOLONS = "semicolons"


def basis(report: Report) -> None:
    if report.generated:
        inputs = ", ".join(report.generated).replace("_", " ")
        st.badge(f"Uses generated data: {inputs}", icon=":material/casino:", color="violet")


def other_notes(report: Report) -> list[str]:
    """Those that do not stand beside the headline."""
    return [note for note in report.notes if note not in report.figures.get("cautions", ())]


def notes(report: Report) -> None:
    if others := other_notes(report):
        st.subheader("Notes on the data", anchor=False)
        st.caption("\n".join(f"- {plain(note)}" for note in others))


def table(rows: pd.DataFrame, **options: Any) -> None:
    """With its column names as words. Coordinates keep the five decimals that give a metre."""
    shown = units.with_distances(rows)
    decimals = {name: 5 if name in ("lat", "lon") else 2 for name in shown}
    st.dataframe(shown.round(decimals).rename(columns=in_words), hide_index=True, **options)


def listing(rows: pd.DataFrame, most_height: int = 440) -> None:
    """A short table beside a map."""
    height = min(36 + 28 * len(rows), most_height)
    st.dataframe(units.with_distances(rows), hide_index=True, height=height, row_height=28)


def unserved(report: Report, noun: str) -> None:
    if len(left := report.tables["unserved"]):
        title = f"{counted(len(left), noun)} not served"
        with st.expander(title, len(left) <= 10, icon=":material/warning:"):
            table(left.drop(columns=["lat", "lon"]))


def cases_footer(report: Report, saved_as: str) -> None:
    gaps = report.tables["cases"]["gap"].astype(float)
    proven = (gaps < 1).all()
    proof = (
        f"each within {max(gaps.max(), 1e-4):.2%} of its best" if proven else "some without a proof"
    )
    if proven and (scope := report.figures.get("proof_scope")):
        proof += f" {scope}"
    with st.container(horizontal=True, vertical_alignment="center"):
        download(report, "cases.csv", saved_as)
        st.caption(f"{counted(len(gaps), 'checked plan')}, {proof}.")


def csv_form() -> None:
    st.toggle(
        "CSV with semicolons and decimal commas",
        key=_SEMICOLONS,
        persist_state="session",
        help="As spreadsheets expect it in much of Europe and South America.",
    )


def _semicolons() -> bool:
    return bool(STATE.get(_SEMICOLONS))


def downloads(report: Report) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        everything(report, "All files")
        workbook(report)
        csv_form()
    with st.container(horizontal=True):
        for name in report.file_names():
            download(report, name)


def everything(report: Report, label: str, key: str | None = None) -> None:
    semicolons = _semicolons()
    st.download_button(
        label,
        lambda: zip_bytes(report.files(semicolons)),
        "hexmile.zip",
        "application/zip",
        key,
        on_click="ignore",
        type="secondary" if key else "primary",
        icon=":material/folder_zip:",
    )


def workbook(report: Report, key: str | None = None) -> None:
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    icon = ":material/table:"
    st.download_button(
        "Excel", report.workbook, "hexmile.xlsx", kind, key, on_click="ignore", icon=icon
    )


def download(report: Report, name: str, saved_as: str | None = None) -> None:
    st.download_button(
        saved_as or name,
        partial(report.file, name, _semicolons()),
        saved_as or name,
        "text/csv" if name.endswith(".csv") else "application/geo+json",
        on_click="ignore",
        icon=":material/download:",
    )
