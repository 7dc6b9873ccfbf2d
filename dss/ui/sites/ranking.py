"""Views of the ranked sites."""

import pandas as pd
import streamlit as st

from dss import palette
from dss.city.grid import grid_of
from dss.studies.reporting.figures import SiteFigures
from dss.studies.reporting.report import Report
from dss.ui.drawing import charts, maps, routes
from dss.ui.frame import controls, session, shell
from dss.ui.reporting import results

METHOD = """
The method is that of Pourmohammadreza and Akbari Jokar (2024). The ordinal priority approach (OPA)
turns rankings of the criteria into weights. Criteria may tie, and one that a ranking omits gets
nothing from it. EDAS then scores each site from 0 to 1, by how far it is better or worse than the
average site on each criterion.

SWARA weights and CoCoSo scores are the cross-checks. The stability test ranks the sites 300 times,
with each weight moved at random. The best sites are chosen in order, skipping any that lie too near
one already chosen. They become the centres of the Service options page.
"""
_MOST_CHARTED = 20
_METHODS = {
    "rank": "Rank as used",
    "rank_swara_edas": "Other weights",
    "rank_cocoso": "Other scoring",
    "rank_swara_cocoso": "Both changed",
}


def overview(report: Report[SiteFigures]) -> None:
    figures, sites, columns = report.figures, report.tables["sites"], st.columns(4)
    columns[0].metric("Best score", f"{figures['best_score']:.2f}")
    columns[1].metric("Criteria in use", len(report.tables["criteria"]))
    columns[2].metric(
        "Firm choices",
        f"{figures['firm']} of {figures['chosen']}",
        help="Chosen in at least 90% of the rankings with shifted weights.",
    )
    columns[3].metric("Methods with the same winner", f"{figures['methods_agreeing']} of 4")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        cell = _map(sites) if "geometry" in sites else None
        if "geometry" not in sites:
            chart = charts.figure("Score", height=400).update_yaxes(autorange="reversed")
            bars = {"x": sites["score"], "y": sites["site"], "texttemplate": "%{x:.4f}"}
            charts.show(chart.add_bar(**bars, orientation="h", marker_color=palette.BLUE))
    with right:
        shown = sites[["rank", "site", "score", "chosen"]].round(2).rename(columns=str.capitalize)
        results.listing(shown, 330)
        if "geometry" in sites:
            _click_panel(cell)
            shell.link("pages/options.py", "Plan the vans with these", ":material/arrow_forward:")


def _map(sites: pd.DataFrame) -> str | None:
    project = session.project()
    cells = grid_of(project.city, project.settings.grid.resolution).cells
    rows = [
        {
            "at": [site.lon, site.lat],
            "mark": str(site.rank),
            "colour": palette.rgb(palette.BLUE if site.chosen else palette.GREY),
            "tip": f"{site.site}\nRank {site.rank}, score {site.score:.2f}"
            + ("\nToo near to a better site" if site.too_near else ""),
        }
        for site in sites.itertuples()
    ]
    chosen = [row for row, is_chosen in zip(rows, sites["chosen"], strict=True) if is_chosen]
    clear = [[255, 255, 255, 1]] * len(cells)
    layers = [
        maps.hexagons("zones", cells, clear, ["Click to add a candidate"] * len(cells)),
        maps.dots("candidates", rows, 5),
        maps.dots("chosen", chosen, 11, stroked=True),
        maps.labels("ranks", chosen, 13),
    ]
    legend = maps.swatch("Chosen, with its rank", palette.BLUE) + maps.swatch("Other", palette.GREY)
    return maps.show(project.city, layers, "sites", legend, routes.around(sites), clickable=True)


def _click_panel(cell: str | None) -> None:
    clicked = session.project().settings.sites.clicked
    if cell is None:
        st.info("Click a hexagon to add a candidate there.", icon=":material/touch_app:")
        return
    st.button(
        "Remove this candidate" if cell in clicked else "Add a candidate here",
        on_click=session.change_settings,
        args=({"sites.clicked": tuple(set(clicked) ^ {cell})},),
    )


def reasons(report: Report) -> None:
    sites, scores = report.tables["sites"], report.tables["scores"]
    name = st.selectbox("Site", sites["site"], width=320)
    site_scores = scores[scores["site"] == name].dropna(subset="adds").sort_values("adds")
    means = scores.groupby("criterion")["value"].mean()
    chart = charts.figure(
        "What each criterion adds to the average site's score of 0.5",
        height=110 + 30 * len(site_scores),
    )
    # Room on both sides for the values beside the bars.
    longest = site_scores["adds"].abs().max() or 1
    chart.update_xaxes(range=[min(site_scores["adds"].min(), 0) - 0.3 * longest, 1.3 * longest])
    chart.add_bar(
        x=site_scores["adds"],
        y=[charts.text(criterion) for criterion in site_scores["criterion"]],
        orientation="h",
        marker_color=[palette.BLUE if adds > 0 else palette.ORANGE for adds in site_scores["adds"]],
        text=[
            "no value" if pd.isna(value) else f"{value:,.4g} against {means[criterion]:,.4g}"
            for criterion, value in zip(site_scores["criterion"], site_scores["value"], strict=True)
        ],
        textposition="outside",
        cliponaxis=False,
    )
    charts.show(chart)


def methods(report: Report) -> None:
    criteria, (left, right) = report.tables["criteria"], st.columns(2, gap="medium")
    chart = charts.figure("Weight", height=120 + 30 * len(criteria)).update_yaxes(
        autorange="reversed"
    )
    names = [charts.text(name) for name in criteria["criterion"]]
    for column, name, colour in (
        ("weight", "Used", palette.BLUE),
        ("swara_weight", "Other weights", palette.GREY),
    ):
        chart.add_bar(x=criteria[column], y=names, name=name, orientation="h", marker_color=colour)
    with left:
        charts.show(chart)
    with right:
        ranks = report.tables["sites"][["site", *_METHODS]].rename(
            columns={"site": "Site"} | _METHODS
        )
        st.caption(
            "Two other published methods turn the same rankings into weights, and the same values "
            "into scores. A site that ranks well in every column is a safe choice."
        )
        results.listing(ranks)


def stability(report: Report) -> None:
    sites = report.tables["sites"].head(_MOST_CHARTED)
    chart = charts.figure("Rank, and its range as the weights shift", height=120 + 22 * len(sites))
    spread = {"array": sites["worst_rank"] - sites["rank"], "color": palette.GREY}
    spread["arrayminus"] = sites["rank"] - sites["best_rank"]
    chart.add_scatter(
        x=sites["rank"],
        y=[
            f"{charts.text(s.site)} (chosen in {s.chosen_percent:.0f}%)" for s in sites.itertuples()
        ],
        mode="markers",
        error_x=spread,
        marker={
            "size": 11,
            "color": [palette.BLUE if c else palette.GREY for c in sites["chosen"]],
        },
    )
    charts.show(chart.update_yaxes(autorange="reversed"))


def sidebar() -> None:
    keys = ["sites.count", "sites.least_apart_m", "sites.walk_m", "sites.swing_percent"]
    controls.sidebar([*keys, "sites.candidates", "sites.weights_from"], ["grid.resolution"])
    controls.control("sites.example")
