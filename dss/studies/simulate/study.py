"""How long to batch and with how many drivers. Every choice meets the same days."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from dss.city.layers import City
from dss.models.multistore.simulation import Day, Dispatcher, Outcome, Rules, by_search, simulate
from dss.schedule.pricing import price
from dss.schedule.steps import Schedule
from dss.schedule.table import schedule_table
from dss.solving.result import Control
from dss.studies.figures import SimulationFigures
from dss.studies.multistore.study import warm_up
from dss.studies.report import Report, counted, table_of
from dss.studies.settings import Settings
from dss.studies.simulate.days import FLEET_SHARES, Scene, days_of
from dss.studies.simulate.dispatchers import as_riders
from dss.studies.simulate.schedule import off_duty_minutes, schedule_of
from dss.studies.terms import passed

TIMES = ("waiting_minutes", "delivery_minutes", "completion_minutes")

_INTERVAL_SHARES = (0, 1 / 6, 1 / 3, 2 / 3, 1)


class _Run(NamedTuple):
    day: Day
    outcome: Outcome
    schedule: Schedule


def study_simulate(
    city: City, settings: Settings, control: Control[Report]
) -> Report[SimulationFigures]:
    own, scenes = settings.simulate, days_of(city, settings)
    terms = settings.terms("simulate")
    target = float(np.concatenate([scene.promised_minutes for scene in scenes]).mean())
    warm_up()
    dispatch: Dispatcher = by_search
    if own.dispatcher == "riders":
        dispatch = partial(
            as_riders, settings.terms("riders"), settings.riders.late_cost_per_minute
        )
    system: Any = "separate" if own.dispatcher == "riders" else own.dispatcher
    intervals = [round(share * own.longest_interval_minutes, 2) for share in _INTERVAL_SHARES]
    choices = [
        (share, interval)
        for share in sorted(FLEET_SHARES, key=lambda s: abs(s - 1))
        for interval in intervals
    ]
    rows = []
    played: dict[tuple[float, float], list[_Run]] = {}
    for turn, (share, interval) in enumerate(choices, 1):
        for number, scene in enumerate(scenes):
            day = scene.with_share(share)
            outcome = simulate(day, Rules(system, interval, own.waiting), dispatch)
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
    """An order is done when its last item is."""
    items = pd.DataFrame(
        {"assigned": outcome.assigned_minutes, "delivered": outcome.delivered_minutes}
    )
    last = items.groupby(day.items.customer).max(skipna=False)
    lon, lat = scene.places[day.door].T
    return pd.DataFrame(
        {
            "order": scene.orders,
            "placed_minutes": day.placed_minutes,
            "assigned_minutes": last["assigned"],
            "delivered_minutes": last["delivered"],
            "waiting_minutes": last["assigned"] - day.placed_minutes,
            "delivery_minutes": last["delivered"] - last["assigned"],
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
    groups = runs.drop(columns="day").groupby(["fleet_share", "interval_minutes"])
    curves, days = groups.mean(), groups.size()
    for name in TIMES:
        curves[f"{name}_margin"] = groups[name].sem() * stats.t.ppf(0.975, np.maximum(days - 1, 1))
    meeting = curves[(curves["completion_minutes"] <= target) & (curves["undelivered"] == 0)]
    among = meeting.loc[[meeting.index[0][0]]] if len(meeting) else curves
    key = among.sort_values(["undelivered", "completion_minutes"]).index[0]
    best, (day, outcome, _) = curves.loc[key], played[key][0]
    pace = f"every {key[1]:g} minutes" if key[1] else "on each order"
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
    notes = scene.notes
    if done == 1 and 0 < key[1] == runs["interval_minutes"].max():
        notes += ("The best interval is the longest that was tried. A longer one may be better.",)
    return Report(headline, figures, tables, notes, scene.generated)
