"""The hexagon grid, and how accessible each zone is by transit and by vehicle."""

import streamlit as st

from dss.studies.zones.grid import study_grid, with_reach
from dss.ui.city import reach, zones
from dss.ui.drawing import charts
from dss.ui.frame import controls, session, shell
from dss.ui.reporting import results

METHOD = """
The grid holds every H3 hexagon that overlaps the boundary. People are shared out by area.

The score follows Qi (2024), equation 4.3. It has three parts: the **modes** with a stop near a
zone's centre, the **lines** there, and the other **zones in reach** of those lines without a
change. Each part is divided by its best value in the city, and the three are weighted. A score of
1 is a zone that is best in all three.

Access **by vehicle** counts the people and the loaded orders in the zones that the vehicle reaches
in time, by day, and can come back from within its range.
"""

with shell.page("Grid and access"):
    with st.sidebar:
        by_vehicle = reach.is_chosen()
        if by_vehicle:
            reach.sidebar()
        else:
            weights = [f"access.{part}_weight" for part in ("modes", "lines", "reach")]
            controls.sidebar(
                ["grid.resolution", "access.threshold", "access.radius_m", *weights],
                ["access.walk_by", "access.service"],
            )
    project = session.project()
    with st.spinner("Laying the grid"):
        report = study_grid(project.city, project.settings)
        if by_vehicle:
            report = with_reach(report, project.city, project.settings)
    table = report.tables["zones"]
    if by_vehicle:
        reach.overview(report)
    else:
        zones.by_transit(report)

    scores, listing, downloads, method = st.tabs(["Scores", "Zones", "Downloads", "Method"])
    with scores:
        if project.city.has("transit"):
            charts.show(zones.score_chart(table, project.settings.access.threshold))
        else:
            st.caption("Zones get a transit score once a timetable or stops are loaded under Data.")
    with listing:
        results.table(table)
    with downloads:
        results.downloads(report)
    with method:
        st.write(METHOD)
    results.notes(report)
