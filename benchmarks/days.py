"""Whole days: the roster against a published one, a very large day, and the legs by anchors."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from benchmarks.grubhub import read_grubhub, scores
from benchmarks.measure import Row, isolated
from dss.city.history import DOOR_PLACE, STORE_PLACE
from dss.models.dispatch.problem import NO_SHIFTS
from dss.models.dispatch.roster import ShiftRules
from dss.models.dispatch.solve import QUICKEST, dispatch, thrifty, warm_up
from dss.models.dispatch.staffing import Bases, Staffing
from dss.solving.result import Control
from dss.studies.days import couriers
from dss.studies.projects.samples import sample_project
from dss.studies.running.terms import travel_for
from dss.studies.simulate.study import simulated_scene

_ROUNDS, _BASES = 6, 5
_LARGE_ORDERS, _ORDERS_AN_HOUR = 30_000, 2.8


def rosters(folders: list[Path]) -> Iterator[Row]:
    """With the hours, and the shortest and longest shift, of each Grubhub day's own shifts."""
    warm_up()
    for folder in folders:
        day = read_grubhub(folder).problem
        lengths, stores = day.shifts.off_minutes - day.shifts.on_minutes, day.orders.store
        yield {
            "instance": f"{folder.name}-its-shifts",
            "hours": lengths.sum() / 60,
            **scores(dispatch(day, QUICKEST)),
        }
        middles, cluster = kmeans2(day.ways.xy_km[stores], _BASES, minit="++", rng=0)
        starts = {
            "at-busy-stores": Bases(
                stores[KDTree(day.ways.xy_km[stores]).query(middles)[1]],
                np.bincount(cluster, minlength=_BASES) / len(stores),
            ),
            "at-its-places": Bases(day.shifts.start, np.ones(day.courier_count)),
        }
        for name, bases in starts.items():
            started, rules = (
                time.perf_counter(),
                ShiftRules(lengths.min(), lengths.max(), 15, overtime_minutes=0),
            )
            staffing = Staffing(
                [replace(day, shifts=NO_SHIFTS)],
                day.orders.placed_minutes,
                rules,
                bases,
                1,
                priorities=lambda _: QUICKEST,
            )
            best = staffing.within(lengths.sum() / 60, _ROUNDS)
            yield {
                "instance": f"{folder.name}-{name}",
                "hours": best.hours,
                **scores(best.days[0]),
                "seconds": time.perf_counter() - started,
            }


def large() -> Iterator[Row]:
    yield isolated(_large_day)


def _large_day() -> Row:
    """The sample's streets and stores, with the orders of many of its days on one."""
    project = sample_project()
    warm_up()
    started, scene = time.perf_counter(), simulated_scene(project.city, project.settings)
    scene = scene.smaller(0, _LARGE_ORDERS / len(scene.days()[0].orders))
    (day,) = scene.days()
    trial = couriers.staffing_of(scene, [day], Control()).within(_LARGE_ORDERS / _ORDERS_AN_HOUR)
    (done,) = trial.days
    couriers.schedule_of(scene, day, done)
    seconds, again = time.perf_counter() - started, time.perf_counter()
    dispatch(done.problem, thrifty(done.problem))
    return {
        "instance": f"sample-{len(day.orders)}",
        "couriers": done.problem.courier_count,
        "on_time_percent": 100 * trial.on_time_share,
        "seconds": seconds,
        "dispatch_seconds": time.perf_counter() - again,
    }


def anchored_legs() -> Iterator[Row]:
    """From store to door on the sample, against the exact way along the streets."""
    project = sample_project()
    scene, travel = (
        simulated_scene(project.city, project.settings),
        travel_for(project.city, project.settings),
    )
    orders = scene.days()[0].orders.iloc[::2]
    ends = orders[STORE_PLACE].to_numpy(), orders[DOOR_PLACE].to_numpy()
    exact, rough = (
        way.legs(travel.terms.courier, *ends).km.diagonal() for way in (travel, scene.travel)
    )
    yield {
        "instance": f"sample-{len(orders)}-legs",
        "total_off_percent": 100 * (rough.sum() / exact.sum() - 1),
        "median_off_km": float(np.median(np.abs(rough - exact))),
        "p95_off_km": float(np.quantile(np.abs(rough - exact), 0.95)),
    }
