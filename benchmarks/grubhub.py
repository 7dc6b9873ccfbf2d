"""The dispatcher on the Grubhub days of Reyes et al. (2018), under their rules."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, reading
from dss.files.source import write_atomically
from dss.models.dispatch.plan import NO_ORDER, least_minutes
from dss.models.dispatch.problem import DayProblem, Orders, Shifts, Stops, Ways
from dss.models.dispatch.solve import QUICKEST, Dispatched, dispatch, warm_up

_TABLES = ("restaurants", "orders", "couriers", "instance_parameters")


@dataclass(frozen=True, eq=False)
class Instance:
    problem: DayProblem
    """Its promise is the longest click-to-door time that counts as delivered."""
    names: list[str]
    """By place: the restaurants, the orders' doors and the couriers' starts."""


def read_grubhub(folder: Path) -> Instance:
    with reading(folder):
        stores, orders, couriers, rates = (
            pd.read_csv(folder / f"{name}.txt", sep="\t") for name in _TABLES
        )
        metres_a_minute, at_store, at_door, _, longest = rates.iloc[0, :5].astype(float)
        xy_km = np.vstack([table[["x", "y"]] for table in (stores, orders, couriers)]) / 1000
        first_door, first_start = len(stores), len(stores) + len(orders)
        on, off = (couriers[name].to_numpy(float) for name in ("on_time", "off_time"))
        problem = DayProblem(
            Ways(
                *(xy_km, np.zeros(len(xy_km), np.int64), np.ones((1, 1))),
                *(np.full((1, 1, 1), 1000 / metres_a_minute), np.zeros(24, np.int64), np.ones(24)),
                leg_minutes=0,
                whole_minutes=True,
            ),
            Orders(
                pd.Index(stores["restaurant"]).get_indexer(orders["restaurant"]),
                first_door + np.arange(len(orders)),
                orders["placement_time"].to_numpy(float),
                orders["ready_time"].to_numpy(float),
                np.ones(len(orders)),
            ),
            Shifts(first_start + np.arange(len(couriers)), on, off, off),
            Stops(at_store / 2, at_store / 2, at_door / 2, at_door / 2),
            longest,
        )
        return Instance(problem, [*stores["restaurant"], *orders["order"], *couriers["courier"]])


def days(folders: list[Path], solutions: Path | None) -> Iterator[Row]:
    warm_up()
    for folder in (day for given in folders for day in _days_in(given)):
        instance, started = read_grubhub(folder), time.perf_counter()
        done = dispatch(instance.problem, QUICKEST)
        seconds = time.perf_counter() - started
        if solutions:
            write_solution(instance, done, solutions / folder.resolve().name)
        yield {"instance": folder.resolve().name, **scores(done), "seconds": seconds}


def _days_in(folder: Path) -> list[Path]:
    """The folder itself, unless it only holds others."""
    inner = sorted(path.parent for path in folder.glob("*/orders.txt"))
    return [folder] if (folder / "orders.txt").exists() else inner or [folder]


def scores(done: Dispatched) -> Row:
    """An order is impossible if it is ready too late for the longest time, whoever takes it."""
    waits = done.found.delivered_minutes - done.problem.orders.placed_minutes
    in_time = waits[waits <= done.problem.promise_minutes]
    return {
        "orders": len(waits),
        "delivered": len(in_time),
        "undelivered_percent": 100 * (1 - len(in_time) / len(waits)),
        "impossible_percent": 100
        * float(np.mean(least_minutes(done.problem) > done.problem.promise_minutes)),
        "click_to_door_minutes": float(in_time.mean()) if len(in_time) else None,
    }


def write_solution(instance: Instance, done: Dispatched, folder: Path) -> None:
    """In the instances' own format. A trip is final, and so assigned, only as it is collected."""
    (problem, plan, found), names = done, instance.names
    couriers = [names[start] for start in problem.shifts.start]
    assignments, orders, moves = [], [], []
    here: dict[int, int] = {}
    for visit, (courier, place, sets_off, order, pickup) in enumerate(zip(*plan, strict=True)):
        origin = names[here[courier]] if courier in here else 0
        moves.append([couriers[courier], sets_off, origin, names[place]])
        here[courier] = place
        if not np.isnan(pickup):
            assignments.append([np.floor(pickup), pickup, couriers[courier]])
        elif order != NO_ORDER:
            assignments[-1].append(names[place])
            times = problem.orders.placed_minutes[order], problem.orders.ready_minutes[order]
            handover = found.arrives_minutes[visit] + problem.stops.before_handover
            orders.append([names[place], *times, assignments[-1][1], handover, couriers[courier]])
    for name, header, rows in (
        ("assignments", "assignment_time pickup_time courier orders", assignments),
        ("orders", "order placement_time ready_time pickup_time dropoff_time courier", orders),
        ("couriers", "courier departure_time origin destination", moves),
    ):
        lines = [header, *(" ".join(str(cell).removesuffix(".0") for cell in row) for row in rows)]
        write_atomically(folder / f"solution_info_{name}.txt", "\n".join([*lines, ""]).encode())
