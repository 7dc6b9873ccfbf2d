"""The operation's page, and how the other pages follow it."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

from dss.operation.operation import Operation
from dss.studies.projects.project import Project, project_file
from dss.studies.settings import Settings
from dss.ui.operation.vehicles import changes_from, table_of
from tests.studies.test_learning import city_with, history
from tests.test_pages import labelled, page
from tests.test_questions import TINY, on_tab, settled


def settings(app):
    return app.session_state["visit"].project.settings


def tiny(**changes):
    return replace(TINY, settings=TINY.settings.changed(changes))


def texts(widgets):
    return [widget.label.replace("\\", "") for widget in widgets]


def test_the_wage_on_any_page_is_the_one_wage():
    app = settled(page("pages/riders.py", TINY))
    labelled(app.slider, "Wage").set_value(22.0).run()
    for name in (
        "operation",
        "hubs",
        "depots",
        "options",
        "keepers",
        "drones",
        "multistore",
        "simulate",
        "compare",
    ):
        assert labelled(app.switch_page(f"pages/{name}.py").run().slider, "Wage").value == 22, name
    settled(app)


def test_a_page_says_that_it_departs_and_one_click_ends_that():
    app = settled(page("pages/riders.py", tiny(**{"riders.operation.wage_per_hour": 9})))
    assert "Wage (€ per hour), this page only" in texts(app.slider)
    labelled(app.slider, "Wage").set_value(10.0).run()
    assert (settings(app).terms("riders").wage_per_hour, settings(app).operation.wage_per_hour) == (
        10,
        15,
    )
    labelled(app.button, "Follow the operation").click().run()
    assert labelled(settled(app).slider, "Wage").value == 15
    assert "Follow the operation" not in texts(app.button)


def test_pesos_and_miles_are_shown_and_km_are_stored():
    app = page("pages/operation.py", tiny(distance_unit="miles"))
    labelled(app.selectbox, "Currency").set_value("CLP").run()
    assert "still the defaults in euros" in app.warning[0].value
    labelled(app.number_input, "Price level").set_value(1000.0).run()
    wage, rate = labelled(app.slider, "Wage"), labelled(app.slider, "Platform rate")
    assert (wage.value, wage.max, wage.step, len(app.warning)) == (15_000, 50_000, 500, 0)
    assert texts([rate]) == ["Platform rate (CLP per mile)"]
    rate.set_value(1600.0).run()
    assert settings(app).operation.platform_per_km == pytest.approx(1600 / 1.609344)
    for tab in [tab.label for tab in app.tabs]:
        on_tab(app, "operation", tab)
    assert settled(app.switch_page("pages/riders.py").run()).metric[0].value.endswith(" CLP")
    assert "miles" in app.dataframe[0].value


def test_the_vehicle_table_takes_new_rows_new_names_and_miles():
    operation, factors = Operation(), {"kmh": 0.5, "range_km": 0.5}
    table = table_of(operation, factors).drop(index=0)
    table.loc[1, ["name", "range_km"]] = "Pedelec", 20
    table = pd.concat([table, pd.DataFrame({"name": ["trike"], "kmh": [6]}, [6])])
    changed = Settings().changed(changes_from(table, operation, factors)).terms()
    assert (changed.courier.name, changed.courier.kmh, changed.courier.range_km) == (
        "Pedelec",
        15.3,
        40,
    )
    assert (changed.vehicles[-1].kmh, changed.vehicles[-1].most("range_km")) == (12, float("inf"))


def test_a_shared_dashboard_and_a_strangers_file_cannot_choose_the_server(monkeypatch):
    monkeypatch.setattr("streamlit.context", SimpleNamespace(url="https://plans.example"))
    monkeypatch.setenv("HEXMILE_OSRM_URLS", "http://listed.invalid/")
    app = on_tab(page("pages/operation.py"), "operation", "Your own travel times")
    assert not app.text_input and labelled(app.selectbox, "OSRM").options == [
        "None",
        "http://listed.invalid",
    ]
    file = project_file(
        tiny(osrm_bike_url="http://other.invalid", osrm_motor_url="http://listed.invalid")
    )
    labelled(app.switch_page("app.py").run().file_uploader, "Open a project").upload(
        "p", file
    ).run()
    assert (settings(app).travel.osrm_bike_url, settings(app).travel.osrm_motor_url) == (
        "",
        "http://listed.invalid",
    )
    assert "other.invalid" in app.error[0].value


def test_fitted_times_are_adopted_with_one_click_and_the_backtest_draws():
    project = Project(city_with(history(days=8, a_day=40, per_km=6)))
    app = on_tab(page("pages/operation.py", project), "operation", "Learn from history")
    labelled(app.button, "Adopt these values").click()
    assert settings(on_tab(app, "operation", "Backtest")).terms().courier.kmh == pytest.approx(
        60 / 6, rel=0.15
    )
    assert "minutes" in " ".join(header.value for header in app.subheader)
    assert app.get("plotly_chart")
