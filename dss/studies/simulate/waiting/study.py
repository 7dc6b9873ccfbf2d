"""How long to batch and with how many drivers. Every choice meets the same days."""

from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.multistore.problem import System
from dss.models.multistore.simulation import Day, Dispatcher, Outcome, Rules, by_search, simulate
from dss.schedule.pricing import price
from dss.schedule.steps import Schedule
from dss.schedule.table import schedule_table
from dss.solving.result import Control
from dss.studies.multistore.study import warm_up
from dss.studies.reporting.figures import SimulationFigures
from dss.studies.reporting.report import Report, cautioned, table_of
from dss.studies.running.terms import passed
from dss.studies.settings import Settings
from dss.studies.simulate.means import TIMES, means_over_days
from dss.studies.simulate.waiting.days import FLEET_SHARES, Scene, days_of
from dss.studies.simulate.waiting.dispatchers import as_riders
from dss.studies.simulate.waiting.schedule import off_duty_minutes, schedule_of
from dss.wording import counted

SYSTEMS: dict[System, str] = {
    "separate": "Separate delivery",
    "consolidated": "One delivery",
    "handover": "One delivery with hand-overs",
}

_INTERVAL_SHARES = (0, 1 / 6, 1 / 3, 2 / 3, 1)


class _Run(NamedTuple):
    day: Day
    outcome: Outcome
    schedule: Schedule


def study_systems(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The three systems side by side, on the same generated baskets and with the same fleet."""
    day_settings = settings.simulate.for_the_experiment().model_copy(update={"source": "generated"})
    scenes, rows = days_of(city, settings.model_copy(update={"simulate": day_settings})), []
    warm_up()
    choices = list(product(_intervals(day_settings.longest_interval_minutes), SYSTEMS))
    for turn, (interval, system) in enumerate(choices, 1):
        for scene in scenes:
            outcome = simulate(scene.day, Rules(system, interval, day_settings.waiting))
            rows.append(
                {
                    "system": system,
                    "interval_minutes": interval,
                    **_figures(scene.day, outcome, scene),
                }
            )
        curves = means_over_days(pd.DataFrame(rows), ["system", "interval_minutes"]).reset_index()
        best = curves.sort_values(["undelivered", "completion_minutes"]).iloc[0]
        headline = (
            f"{SYSTEMS[best['system']]} is quickest, dispatched "
            f"{_pace(best['interval_minutes'])}: {best['completion_minutes']:.0f} minutes to "
            f"the door"
        )
        report = Report(
            headline, {"done": turn / len(choices)}, {"curves": curves}, (), scenes[0].generated
        )
        if control.stop_requested():
            break
        if control.progress:
            control.progress(report)
    return report


def _intervals(longest_minutes: float) -> list[float]:
    return [round(share * longest_minutes, 2) for share in _INTERVAL_SHARES]


def _pace(interval_minutes: float) -> str:
    return f"every {interval_minutes:g} minutes" if interval_minutes else "on each order"


def study_waiting(
    city: City, settings: Settings, control: Control[Report]
) -> Report[SimulationFigures]:
    settings = settings.model_copy(update={"simulate": settings.simulate.for_the_experiment()})
    day_settings, scenes = settings.simulate, days_of(city, settings)
    terms = settings.terms("simulate")
    target = float(np.concatenate([scene.promised_minutes for scene in scenes]).mean())
    warm_up()
    dispatch: Dispatcher = by_search
    if day_settings.dispatcher == "riders":
        dispatch = partial(
            as_riders, settings.terms("riders"), settings.riders.late_cost_per_minute
        )
    system: Any = "separate" if day_settings.dispatcher == "riders" else day_settings.dispatcher
    choices = [
        (share, interval)
        for share in sorted(FLEET_SHARES, key=lambda s: abs(s - 1))
        for interval in _intervals(day_settings.longest_interval_minutes)
    ]
    rows = []
    played: dict[tuple[float, float], list[_Run]] = {}
    for turn, (share, interval) in enumerate(choices, 1):
        for number, scene in enumerate(scenes):
            day = scene.with_share(share)
            outcome = simulate(day, Rules(system, interval, day_settings.waiting), dispatch)
            schedule = passed(schedule_of(scene, day, outcome, terms.courier), terms)
            played.setdefault((share, interval), []).append(_Run(day, outcome, schedule))
            choice = {"fleet_share": share, "interval_minutes": interval, "day": number + 1}
            rows.append(
                choice | _figures(day, outcome, scene) | {"cost": price(schedule, terms).total}
            )
            if control.stop_requested():
                break
        report = _report(pd.DataFrame(rows), played, scenes[0], target, turn / len(choices))
        if control.stop_requested():
            break
        if control.progress:
            control.progress(report)
    return report


def _orders(day: Day, outcome: Outcome, scene: Scene) -> pd.DataFrame:
    """An order is done when its last item is. It waits until a driver sets off for that."""
    begun, set_off = outcome.assigned_minutes.copy(), dict[tuple[int, int], float]()
    for leg, errand in zip(outcome.legs, outcome.errands, strict=True):
        minute = set_off.setdefault((leg.driver, errand.dispatch), leg.from_minutes)
        for item in (item for item in errand.takes if day.items.store[item] == leg.end):
            begun[item] = minute
    items = pd.DataFrame(
        {
            "assigned": outcome.assigned_minutes,
            "begun": begun,
            "delivered": outcome.delivered_minutes,
        }
    )
    last = items.groupby(day.items.customer).max(skipna=False)
    lon, lat = scene.places[day.door].T
    return pd.DataFrame(
        {
            "order": scene.orders,
            "placed_minutes": day.placed_minutes,
            "assigned_minutes": last["assigned"],
            "delivered_minutes": last["delivered"],
            "waiting_minutes": last["begun"] - day.placed_minutes,
            "delivery_minutes": last["delivered"] - last["begun"],
            "completion_minutes": last["delivered"] - day.placed_minutes,
            "lat": lat,
            "lon": lon,
        }
    )


def _figures(day: Day, outcome: Outcome, scene: Scene) -> dict[str, Any]:
    orders, legs = _orders(day, outcome, scene), np.reshape(outcome.legs, (-1, 6))
    on_duty = np.maximum(off_duty_minutes(day, outcome) - day.drivers.free_minutes, 0).sum()
    return {
        "drivers": len(day.off_minutes),
        "orders": len(orders),
        "undelivered": int(orders["delivered_minutes"].isna().sum()),
        **orders[list(TIMES)].mean(),
        "driving_minutes_per_order": (legs[:, 4] - legs[:, 3]).sum() / len(orders),
        "driver_use_percent": 100 * (legs[:, 5] - legs[:, 3]).sum() / (on_duty or 1),
    }


def _report(
    runs: pd.DataFrame,
    played: dict[tuple[float, float], list[_Run]],
    scene: Scene,
    target: float,
    done: float,
) -> Report:
    curves = means_over_days(runs.drop(columns="day"), ["fleet_share", "interval_minutes"])
    meeting = curves[(curves["completion_minutes"] <= target) & (curves["undelivered"] == 0)]
    among = meeting.loc[[meeting.index[0][0]]] if len(meeting) else curves
    key = among.sort_values(["undelivered", "completion_minutes"]).index[0]
    best, (day, outcome, _) = curves.loc[key], played[key][0]
    pace = _pace(key[1])
    fleet, minutes = counted(round(best["drivers"]), "driver"), best["completion_minutes"]
    headline = f"Dispatch {pace} with {fleet}: {minutes:.0f} minutes from order to door"
    if meeting.empty:
        headline = (
            f"The target is missed. At best {minutes:.0f} minutes, dispatching {pace} with {fleet}"
        )
    if np.isnan(minutes):
        headline = "No order was delivered: no driver on duty can carry one"
    figures: dict[str, Any] = {
        name: None if pd.isna(value) else float(value) for name, value in best.items()
    }
    figures |= {"interval_minutes": key[1], "meets_target": bool(len(meeting)), "done": done}
    figures |= {"status": "feasible", "objective": figures["completion_minutes"], "bound": None}
    figures |= {
        "violations": [],
        "begins_minutes": scene.dispatch.minutes,
        "target_minutes": target,
    }
    legs = [
        (f"Driver {driver + 1}", driver + 1, *times, *scene.places[start], *scene.places[end])
        for driver, start, end, *times in outcome.legs
    ]
    amounts = "from_minutes to_minutes done_minutes from_lon from_lat lon lat".split()
    tables = {
        "orders": _orders(day, outcome, scene),
        "curves": curves.reset_index(),
        "runs": runs,
        "legs": table_of(legs, driver=str, driver_number=int, **dict.fromkeys(amounts, float)),
        "schedule": pd.concat(
            [schedule_table(run.schedule) for run in played[key]], ignore_index=True
        ),
    }
    edges = []
    if done == 1 and 0 < key[1] == runs["interval_minutes"].max():
        edges.append("The best interval is the longest that was tried. A longer one may be better.")
    if done == 1 and len(meeting) and key[0] == min(FLEET_SHARES) and best["drivers"] > 1:
        edges.append("The fleet is the smallest that was tried. Fewer drivers may do.")
    return cautioned(Report(headline, figures, tables, scene.notes, scene.generated), *edges)
