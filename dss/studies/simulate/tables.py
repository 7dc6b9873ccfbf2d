"""The report of simulated days."""

from typing import Any

import numpy as np
import pandas as pd

from dss.models.dispatch.plan import NO_ORDER
from dss.models.dispatch.solve import Dispatched
from dss.models.dispatch.staffing import Staffing, Trial
from dss.schedule.pricing import price
from dss.schedule.table import schedule_table
from dss.studies.days import couriers
from dss.studies.days.savings import against_today, saving_words
from dss.studies.days.scene import Day, Scene
from dss.studies.days.today import as_it_was
from dss.studies.reporting.report import Report
from dss.studies.simulate.means import TIMES, means_over_days
from dss.wording import counted, in_time_words

_INTERVAL_MINUTES = 1.0


def report_of(
    scene: Scene,
    days: list[Day],
    staffing: Staffing,
    best: Trial,
    others: list[Trial],
    recorded: Trial | None,
    done: float,
) -> Report:
    """`others` are the rosters that the search has tried."""
    terms = scene.terms
    # Of rosters with the same hours, the one that was chosen is shown.
    by_share = {
        round(trial.hours / (best.hours or 1), 2) if best.hours else trial.hours: trial
        for trial in others
    } | {1.0: best}
    runs = pd.DataFrame(
        {
            "fleet_share": share,
            "interval_minutes": _INTERVAL_MINUTES,
            "day": number,
            **_figures(scene, one),
        }
        for share, trial in sorted(by_share.items())
        for number, one in enumerate(trial.days, 1)
    )
    curves = means_over_days(runs.drop(columns="day"), ["fleet_share", "interval_minutes"])
    means, orders = curves.loc[1.0, _INTERVAL_MINUTES], len(best.waits_minutes)
    figures: dict[str, Any] = {
        name: None if pd.isna(value) else float(value) for name, value in means.items()
    }
    figures |= {
        "on_time_percent": 100 * best.on_time_share,
        "cost_per_order": figures["cost"] * len(days) / max(orders - best.undelivered, 1),
        "meets_target": 100 * best.on_time_share >= terms.on_time_percent - 1e-6,
        "interval_minutes": _INTERVAL_MINUTES,
        "target_minutes": terms.promise_minutes,
        "begins_minutes": 0.0,
        "whole_days": True,
        "done": done,
        **{
            "status": "feasible",
            "objective": figures["completion_minutes"],
            "bound": None,
            "violations": [],
        },
    }
    schedules = [
        couriers.schedule_of(scene, day, one) for day, one in zip(days, best.days, strict=True)
    ]
    tables = {
        "orders": _orders(days[0], best.days[0]),
        "curves": curves.reset_index(),
        "runs": runs,
        "legs": _legs(scene, best.days[0]),
        "roster": couriers.roster_table(scene, days[0], best.days[0]),
        "hours": _hours(best),
        "schedule": pd.concat(map(schedule_table, schedules), ignore_index=True),
    }
    notes = [
        f"The days are {', '.join(day.name for day in days)}. The map and the list of orders "
        f"show the first.",
        *scene.notes,
    ]
    if recorded is not None and recorded is not best:
        then = pd.DataFrame(_figures(scene, one) for one in recorded.days).mean()
        notes.append(
            f"With the recorded shifts, {counted(round(then['drivers']), 'courier')} a day, "
            f"the same dispatcher keeps the promise "
            f"for {np.floor(100 * recorded.on_time_share):.0f}% of orders, at "
            f"{terms.money(then['cost'])} a day."
        )
    if not figures["meets_target"]:
        notes.insert(0, couriers.why_late(scene, staffing, best))
    generated = (
        *scene.generated,
        *(["shifts"] if best is recorded and "shifts" in scene.travel.city.generated_kinds else []),
    )
    headline = _headline(scene, figures)
    if done == 1 and (record := as_it_was(scene, days)):
        then, steps = pd.concat(record[0]), record[1]
        figures |= against_today(
            figures["cost_per_order"], sum(price(one, terms).total for one in steps) / len(then)
        )
        figures["today_on_time_percent"] = 100 * float(
            (then["delivered_at"] - then["placed"] <= terms.promise_minutes).mean()
        )
        tables["today_schedule"] = pd.concat(map(schedule_table, steps), ignore_index=True)
        headline += saving_words(figures["saving_percent"]) * bool(figures["meets_target"])
    return Report(headline, figures, tables, tuple(notes), generated)


def _headline(scene: Scene, figures: dict[str, Any]) -> str:
    if figures["completion_minutes"] is None:
        return "No order was delivered: no courier on duty can carry one"
    who = (
        counted(round(figures["drivers"]), "courier")
        if figures["drivers"]
        else "The platform alone"
    )
    if figures["drivers"] and figures["platform_percent"]:
        who += f", with the platform for {max(figures['platform_percent'], 1):.0f}% of orders"
    share = (
        f"{np.floor(figures['on_time_percent'] + 1e-6):.0f}% within "
        f"{in_time_words(scene.terms.promise_minutes)}"
    )
    missed = "" if figures["meets_target"] else "The promise is missed. "
    return f"{missed}{who}: {share}, at {scene.terms.money(figures['cost_per_order'])} an order"


def _times(done: Dispatched) -> dict[str, np.ndarray]:
    """An order waits until it is collected."""
    found, placed = done.found, done.problem.orders.placed_minutes
    collected = np.append(done.plan.pickup_minutes, np.nan)[found.pickup_visit]
    return {
        "placed_minutes": placed,
        "assigned_minutes": collected,
        "delivered_minutes": found.delivered_minutes,
        "waiting_minutes": collected - placed,
        "delivery_minutes": found.delivered_minutes - collected,
        "completion_minutes": found.delivered_minutes - placed,
    }


def _busy_minutes(done: Dispatched) -> np.ndarray:
    """By visit: the ride there, and the stop."""
    (problem, plan, found), stops = done, done.problem.stops
    at_store = (stops.before_pickup + stops.after_pickup) * ~np.isnan(plan.pickup_minutes)
    at_stop = np.where(
        plan.order == NO_ORDER, at_store, found.leaves_minutes - found.arrives_minutes
    )
    return np.asarray(
        (found.arrives_minutes - plan.sets_off_minutes + at_stop)
        * (plan.courier < problem.courier_count)
    )


def _figures(scene: Scene, done: Dispatched) -> dict[str, float]:
    (problem, plan, found), times = done, pd.DataFrame(_times(done))
    paid_minutes = float((found.ends_minutes - problem.shifts.on_minutes).sum())
    riding = (found.arrives_minutes - plan.sets_off_minutes)[found.km > 0].sum()
    return {
        "drivers": problem.courier_count,
        "orders": problem.order_count,
        "undelivered": int(np.isnan(found.delivered_minutes).sum()),
        **times[list(TIMES)].mean(),
        "driving_minutes_per_order": riding / problem.order_count,
        "driver_use_percent": 100 * _busy_minutes(done).sum() / (paid_minutes or 1),
        "cost": found.cost + couriers.rent_of(scene, problem),
        "paid_hours": paid_minutes / 60,
        "on_time_percent": 100 * found.on_time_share,
        "platform_percent": 100 * float(found.by_platform.mean()),
    }


def _orders(day: Day, done: Dispatched) -> pd.DataFrame:
    orders = day.orders
    return pd.DataFrame(
        {"order": orders["order"], **_times(done), "lat": orders["lat"], "lon": orders["lon"]}
    )


def _legs(scene: Scene, done: Dispatched) -> pd.DataFrame:
    problem, plan, found = done
    places = scene.travel.anchors.plane.lon_lat(1000 * problem.ways.xy_km)
    is_first, is_in_house = (
        np.diff(plan.courier, prepend=-1) != 0,
        plan.courier < problem.courier_count,
    )
    start = np.where(
        is_in_house,
        np.append(problem.shifts.start, 0)[np.minimum(plan.courier, problem.courier_count)],
        plan.place,
    )
    origin = np.where(is_first, start, np.roll(plan.place, 1))
    names = [
        f"Courier {c + 1}" if in_house else f"Platform {c - problem.courier_count + 1}"
        for c, in_house in zip(plan.courier, is_in_house, strict=True)
    ]
    return pd.DataFrame(
        {
            "driver": pd.array(names, "str"),
            "driver_number": plan.courier + 1,
            "from_minutes": plan.sets_off_minutes,
            "to_minutes": found.arrives_minutes,
            "done_minutes": found.leaves_minutes,
            **dict(zip(("from_lon", "from_lat"), places[origin].T, strict=True)),
            **dict(zip(("lon", "lat"), places[plan.place].T, strict=True)),
        }
    )


def _hours(trial: Trial) -> pd.DataFrame:
    """Means over the days, for each hour from midnight."""
    last = max(
        max(d.problem.orders.placed_minutes.max(), d.found.ends_minutes.max(initial=0))
        for d in trial.days
    )
    edges, sums = 60.0 * np.arange(last // 60 + 2), []

    def minutes_within(begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return np.asarray(np.diff(np.clip(edges[:, None], begins, ends).sum(axis=1)))

    for done in trial.days:
        (problem, plan, found), placed = done, done.problem.orders.placed_minutes
        is_late = ~(found.delivered_minutes - placed <= problem.promise_minutes + 1e-6)
        sums.append(
            [
                *(
                    np.histogram(placed[chosen], edges)[0]
                    for chosen in (slice(None), is_late, found.by_platform)
                ),
                minutes_within(problem.shifts.on_minutes, found.ends_minutes) / 60,
                minutes_within(plan.sets_off_minutes, plan.sets_off_minutes + _busy_minutes(done))
                / 60,
            ]
        )
    table = pd.DataFrame(
        np.mean(sums, axis=0).T,
        columns=["orders", "late_orders", "platform_orders", "couriers", "busy_couriers"],
    )
    used = np.flatnonzero(table["orders"] + table["couriers"])
    return table.rename_axis("hour").reset_index().iloc[used[0] : used[-1] + 1]
