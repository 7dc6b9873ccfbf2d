"""The start page: what Hexmile answers, the current city, and projects."""

import streamlit as st

from dss.studies.catalogue import QUESTIONS
from dss.studies.zones.grid import study_grid
from dss.ui.city import zones
from dss.ui.drawing import maps
from dss.ui.frame import session, shell
from dss.ui.projects import city_choice
from dss.ui.reporting.text import plain

with shell.page("Start"):
    with st.sidebar:
        city_choice.controls()
    project = session.project()
    st.title("Where should hubs go, and who should deliver?", anchor=False)
    st.write(
        "Hexmile lays hexagons over your city, and plans its network and its deliveries. Each "
        "plan is checked, and says how close to the best it is, where that is known."
    )
    left, right = st.columns([3, 2], gap="large")
    with right, st.container():
        for name, question in QUESTIONS.items():
            with st.container(gap=None):
                shell.link(f"pages/{name}.py", f"**{question.title}**", ":material/arrow_forward:")
                st.caption(question.asks)
    with left:
        report = study_grid(project.city, project.settings)
        figures, table = report.figures, report.tables["zones"]
        people = f"{figures['population']:,.0f} people, " if project.city.has("population") else ""
        st.header(plain(project.city.name), anchor=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            size = f"{figures['area_km2']:,.0f} km², {figures['zones']:,} hexagons"
            st.caption(people + size, width="content")
            shell.link("pages/data.py", "Load your own data", ":material/upload:")
            shell.link("pages/operation.py", "State your prices", ":material/tune:")
        measure = next(
            (name for name in ("population", "orders", "shifts") if table[name].any()), "venues"
        )
        layer, legend = zones.coloured(table, measure)
        maps.show(project.city, [layer], "start", legend, zones.focus(table), height=540)
