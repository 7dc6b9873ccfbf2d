"""The tables in which criteria, rankings and scores are edited."""

from typing import Any

import pandas as pd
import streamlit as st

from dss.studies.sites.settings import Ranking
from dss.ui.frame import session
from dss.ui.frame.answers import Answer

_FIXED = ["Criterion", "Better is", "Typed weight"]


def _edited(name: str, table: pd.DataFrame, **options: Any) -> pd.DataFrame | None:
    """The table once its changes are applied. Its key follows the project."""
    key = f"{name}-{hash(session.project().settings.sites)}"
    with st.form(f"form-{name}", border=False):
        edited = st.data_editor(table, key=key, hide_index=True, placeholder="", **options)
        return edited if st.form_submit_button(f"Apply the {name}") else None


def _change(values: dict[str, Any]) -> None:
    """A change that is refused leaves the table as it was typed."""
    session.change_settings(values)
    st.rerun()


def criteria(_: Answer) -> None:
    settings = session.project().settings.sites
    table = pd.DataFrame([(c.name, c.better, c.weight) for c in settings.criteria], columns=_FIXED)
    headers = {f"Rank by {ranking.name}": ranking for ranking in settings.rankings}
    for header, ranking in headers.items():
        table[header] = table["Criterion"].map(dict(ranking.ranks)).astype(float)
    kinds: dict[str, Any] = {
        header: st.column_config.NumberColumn(min_value=1) for header in headers
    }
    kinds["Better is"] = st.column_config.SelectboxColumn(options=["more", "less"], default="more")
    kinds["Typed weight"] = st.column_config.NumberColumn(min_value=0, default=0)
    left, right = st.columns([5, 2], gap="medium")
    with left:
        st.caption("1 is the most important. Ranks may tie or be left empty.")
        edited = _edited("criteria", table, num_rows="dynamic", column_config=kinds)
    if edited is not None:
        _change(criteria_from(edited, headers))
    with right:
        st.caption("A row for each expert who ranks. A standing of 1 counts most.")
        rows = [(ranking.name, ranking.standing) for ranking in settings.rankings]
        standing = {"Standing": st.column_config.NumberColumn(min_value=1, step=1, default=1)}
        experts = pd.DataFrame(rows, columns=["Name", "Standing"])
        edited = _edited("experts", experts, num_rows="dynamic", column_config=standing)
    if edited is not None:
        ranks = {row: ranking.ranks for row, ranking in enumerate(settings.rankings)}
        rankings = [
            {"name": name, "standing": standing, "ranks": ranks.get(row, ())}
            for row, name, standing in edited.fillna({"Name": "", "Standing": 1}).itertuples()
        ]
        _change({"sites.rankings": rankings})


def criteria_from(table: pd.DataFrame, headers: dict[str, Ranking]) -> dict[str, Any]:
    table = table.fillna(dict(zip(_FIXED, ("", "more", 0), strict=True)))
    rows = table[_FIXED].itertuples(index=False)
    ranks = table.set_index("Criterion")
    return {
        "sites.criteria": [{"name": n, "better": b, "weight": w} for n, b, w in rows],
        "sites.rankings": [
            ranking.model_dump() | {"ranks": list(ranks[header].dropna().items())}
            for header, ranking in headers.items()
        ],
    }


def scores(answer: Answer) -> None:
    settings = session.project().settings.sites
    if answer.report is None or settings.example != "city":
        st.caption("Scores can be typed once the city's sites are ranked.")
        return
    long = answer.report.tables["scores"]
    table = long.pivot(index="site", columns="criterion", values="value")
    table = table.reindex(index=long["site"].unique(), columns=long["criterion"].unique())
    st.caption("A typed score overrules the file and the city. Empty a cell to undo it.")
    shown = table.rename_axis(" Site").reset_index()
    if (edited := _edited("scores", shown, disabled=[" Site"])) is not None:
        typed = {(site, name): value for site, name, value in settings.scores}
        new, old = edited.set_index(" Site").stack(), table.stack()
        sites = answer.report.tables["sites"]
        key_of = dict(zip(sites["site"], sites.get("site_key", sites["site"]), strict=True))
        typed |= {
            (key_of[site], name): value
            for (site, name), value in new.items()
            if value != old[site, name]
        }
        _change({"sites.scores": [(*at, v) for at, v in typed.items() if pd.notna(v)]})
