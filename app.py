"""The start page: what Hexmile answers, the current city, and projects."""

import streamlit as st

from dss.studies.catalogue import QUESTIONS
from dss.studies.grid import study_grid
from dss.ui import city_choice, maps, session, shell, zones
from dss.ui.text import plain

with shell.page("Start"):
    with st.sidebar:
        city_choice.controls()
    project = session.project()
    st.title("Where should hubs go, and who should deliver?", anchor=False)
    st.write(
        "Hexmile lays hexagons over your city, and plans its network and its deliveries. Each "
        "plan is checked, and says how close to the best it is, where that is known."
    )
    cards = {
        "data": ("Data", "What do we know of the city?"),
        "grid": ("Grid and access", "Which zones are easy to reach?"),
        **{name: (question.title, question.asks) for name, question in QUESTIONS.items()},
        "scenarios": ("Scenarios and export", "Keep, compare, sweep and hand over."),
    }
    with st.container(horizontal=True):
        for name, (title, asks) in cards.items():
            with st.container(border=True, gap=None, width=245, height="stretch"):
                shell.link(f"pages/{name}.py", f"**{title}**", ":material/arrow_forward:")
                st.caption(asks)

    report = study_grid(project.city, project.settings)
    figures = report.figures
    people = f"{figures['population']:,.0f} people, " if project.city.has("population") else ""
    st.header(plain(project.city.name), anchor=False)
    st.caption(f"{people}{figures['area_km2']:,.0f} km², {figures['zones']:,} hexagons")
    table = report.tables["zones"]
    measure = next(
        (name for name in ("population", "orders", "shifts") if table[name].any()), "venues"
    )
    layer, legend = zones.coloured(table, measure)
    maps.show(project.city, [layer], "start", legend, zones.focus(table), height=460)
