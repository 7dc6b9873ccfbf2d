"""Views of the three multi-store systems."""

import streamlit as st

from dss import palette
from dss.studies.reporting.figures import MultiFigures, MultiPlanFigures
from dss.studies.reporting.report import Report
from dss.ui.city import batch
from dss.ui.drawing import charts, maps, routes, schedule
from dss.ui.frame import controls, session
from dss.ui.frame.state import STATE
from dss.ui.reporting import results, units

METHOD = """
The model is that of Wang (2024), chapter 3. The plan makes the last delivery as early as it can,
and then keeps travel short. Windows come before both: where they cannot all be met, it is the least
late plan that was found.

With **separate deliveries** a driver carries the items of one store at a time. With **one
delivery** a driver collects all of a customer's items. **With hand-overs** a driver may also leave
items at a store or another customer's door, for a second driver who waits for them if need be.

Simulated annealing finds the plans, and a separate evaluator follows every item through them. It
stops by the steps that it has made, so the same question gets the same answer. With hand-overs, who
visits each place can also be left to the nearest driver or to a trained network.

The gap is to a bound that knows how few the drivers are, but not all that they must fetch. So a
plan is usually nearer the best than its gap says.
"""
_MAIN = "customers drivers most_stores last_free_minutes".split()
_COMPARED = {
    "name": "System",
    "latest_minutes": "Last delivery (min)",
    "travel_minutes": "Travel (min)",
    "visits_per_customer": "Visits",
    "cost": "Cost",
}


def sidebar() -> None:
    of_baskets = ("customers", "most_stores") if batch.uses_own_orders() else ()
    keys = [f"multistore.{name}" for name in _MAIN if name not in of_baskets]
    keys += batch.own_orders_keys()
    keys += controls.shared(
        "multistore",
        "promise_minutes",
        "multistore_extra_minutes",
        "wage_per_hour",
        "courier_vehicle",
    )
    advanced = controls.shared(
        "multistore", *(f"courier_vehicle.{n}" for n in ("kmh", "parcels", "stop_minutes"))
    )
    controls.sidebar(
        keys, [*advanced, *controls.others("multistore", _MAIN), *batch.advanced_keys()]
    )


def _best_row(report: Report) -> int:
    """A result that was saved in format 1 marks none, and its headline is about the last."""
    cases = report.tables["cases"]
    return int(cases["is_best"].argmax()) if "is_best" in cases else len(cases) - 1


def _choice_key(report: Report) -> str:
    """The choice starts afresh when another system becomes the best, to match the headline."""
    return f"system-{_best_row(report)}"


def _chosen(report: Report) -> Report[MultiPlanFigures]:
    cases = report.tables["cases"].set_index("name")["case"]
    return report.case(cases.get(STATE.get(_choice_key(report)), cases.iloc[_best_row(report)]))


def overview(report: Report[MultiFigures]) -> None:
    cases, chosen, columns = report.tables["cases"], _chosen(report), st.columns(5)
    figures = chosen.figures
    columns[0].metric("Last delivery", f"{figures['latest_minutes']:.0f} min")
    columns[1].metric("All travel", f"{figures['travel_minutes']:.0f} min")
    columns[2].metric("Visits to a customer", f"{figures['visits_per_customer']:.1f}")
    columns[3].metric("Items handed over", figures["handovers"])
    columns[4].metric("Cost", units.money(figures["cost"]) if "cost" in figures else None)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _map(report, chosen)
    with right:
        st.radio("Show", cases["name"], _best_row(report), key=_choice_key(report))
        results.listing(cases.filter(_COMPARED).round(1).rename(columns=_COMPARED))
        if len(late := chosen.tables["late"]):
            st.warning(
                "Not every window is met. Try more drivers, or a longer promise.",
                icon=":material/schedule:",
            )
            results.table(late)
        maps.basemap_switch()
    results.unserved(report, "order")


def _map(report: Report, chosen: Report) -> None:
    places, stops = report.tables["places"], chosen.tables["stops"]
    stores, starts = (places[places["kind"] == kind] for kind in ("store", "driver"))
    meetings = stops[stops["hands_over"] > 0]
    rings = [
        {"at": [s.lon, s.lat], "colour": palette.rgb(palette.RED, 150), "tip": "Hand-over"}
        for s in meetings.itertuples()
    ]
    drawn, drivers = schedule.map_layers(chosen)
    starts = starts.assign(driver_number=range(1, len(starts) + 1))
    layers = [
        maps.dots("hand-overs", rings, 18),
        *drawn,
        routes.points("starts", starts, "driver", starts["place"] + " starts here", 5),
        *routes.marks("stores", stores, stores["place"], "S"),
    ]
    legend = maps.swatch("Store", palette.INK) + maps.swatch("Ring: hand-over", palette.RED)
    legend += drivers
    maps.show(
        session.project().city, layers, "multistore", legend, routes.around(places), height=500
    )


def timeline(report: Report) -> None:
    schedule.timeline(_chosen(report))


def items(report: Report) -> None:
    moves = _chosen(report).tables["movements"]
    st.caption("Each item, in the colour of the driver who carries it.")
    spans = moves.assign(activity="Carried to", item_number=moves["driver_number"])
    charts.show(routes.timeline(spans, "item", {"Carried to": 0.6}))


def stops(report: Report) -> None:
    hidden = ["driver_number", "place_number", "lat", "lon"]
    results.table(_chosen(report).tables["stops"].drop(columns=hidden, errors="ignore"))
