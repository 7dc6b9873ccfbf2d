"""How routes and break-even points are shown."""

import pandas as pd
import shapely

from dss import palette
from dss.studies.reporting.report import Report
from dss.studies.sweeping.cases import crossings
from dss.ui.drawing import schedule


def drawn(monkeypatch, couriers, stops_each):
    """The map's layers by name, and its legend."""
    monkeypatch.setattr("dss.ui.reporting.units.distance", str)
    line = shapely.LineString([(0, 0), (1, 1)])
    rows = [
        {"vehicle": f"Rider {number}", "vehicle_number": number, "courier": courier}
        | {"action": "deliver", "order": f"{number}-{stop}", "place": f"Door {stop}"}
        | {"lat": 1.0, "lon": 1.0, "km": 1.0, "arrives_minutes": 5.0, "geometry": line}
        for number, courier in enumerate(couriers, 1)
        for stop in range(stops_each)
    ]
    layers, legend = schedule.map_layers(Report("", {}, {"schedule": pd.DataFrame(rows)}))
    return {layer.id: layer.data for layer in layers}, legend


def test_stops_are_numbered_only_while_the_routes_still_show(monkeypatch):
    assert len(drawn(monkeypatch, ["own"] * 3, 5)[0]["stop-numbers"]) == 15
    assert "stop-numbers" not in drawn(monkeypatch, ["own"], 100)[0]


def test_more_riders_than_colours_are_coloured_by_whose_they_are(monkeypatch):
    layers, legend = drawn(monkeypatch, ["own"] * 13 + ["platform"] * 14, 1)
    ours, theirs = palette.rgb(palette.BLUE), palette.rgb(palette.ORANGE)
    assert [way["colour"] for way in layers["routes"]] == [ours] * 13 + [theirs] * 14
    assert "Platform couriers" in legend


def test_a_tie_at_the_first_value_breaks_even_there_and_not_a_hair_beyond():
    assert crossings(pd.Series({0.0: -3e-14, 1.2: 5.0})) == [{"value": 0, "pays_above": True}]
