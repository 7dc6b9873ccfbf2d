"""Measures the multi-store search against proofs and at size, and the simulation."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from benchmarks.measure import Row, isolated, reading
from benchmarks.two_drivers import optimum
from dss.models.multistore.examples import example
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import Drivers, Items
from dss.models.multistore.simulation import Day, Rules, by_search, nearest_free, simulate
from dss.models.multistore.solve import checked, solve
from dss.solving.result import Limits
from dss.studies.multistore.study import warm_up
from dss.studies.samples import sample_project
from dss.studies.simulate.days import days_of


def targets(seconds: float) -> Iterator[Row]:
    warm_up()
    yield _against_proofs()
    yield _at_size(20, 5, min(seconds, 5))
    yield isolated(_at_size, 100, 20, seconds)
    project = sample_project()
    started = time.perf_counter()
    day = days_of(project.city, project.settings.changed({"simulate.source": "generated"}))[0].day
    outcome = simulate(day, Rules("handover", 10, "queue"))
    yield {
        "instance": "two-hours",
        "orders": len(day.door),
        "undelivered": int((outcome.driver < 0).sum()),
        "seconds": time.perf_counter() - started,
    }


def _against_proofs() -> Row:
    excess = []
    for seed in range(40):
        problem = example(3 + seed % 4, 2 + seed // 4 % 2, 2, seed)
        roomy = replace(problem.drivers, capacity=np.full(2, np.inf))
        problem = replace(problem, drivers=roomy, revisits=False)
        found = solve(problem, Limits(1.5), prove=False).objective
        excess.append(found / optimum(problem, found + 1e-6) - 1)
    return {
        "instance": "3-to-6-customers",
        "cases": len(excess),
        "equal": sum(share < 1e-9 for share in excess),
        "mean_excess": float(np.mean(excess)),
    }


def _at_size(customers: int, drivers: int, seconds: float) -> Row:
    warm_up()
    problem, plain = example(customers, 4, drivers, 1), list[MultiPlan]()
    result = solve(problem, Limits(seconds), without_handovers=plain.append)
    return {
        "instance": f"{customers}-customers-{drivers}-drivers",
        "objective": result.objective,
        "bound": result.bound,
        "without_handovers": checked(problem, plain[0]).objective,
        "seconds": result.seconds,
    }


def read_grubhub(folder: Path) -> Day:
    """Reyes et al. (2018). One stop time stands for the pickup's and the drop-off's."""
    orders, stores, couriers, rates = (
        pd.read_csv(folder / f"{name}.txt", sep="\t")
        for name in ("orders", "restaurants", "couriers", "instance_parameters")
    )
    xy = np.vstack([table[["x", "y"]] for table in (stores, orders, couriers)]) / rates.iloc[0, 0]
    store, numbers = (
        pd.Index(stores["restaurant"]).get_indexer(orders["restaurant"]),
        np.arange(len(orders)),
    )
    starts = len(stores) + len(orders) + np.arange(len(couriers))
    return Day(
        lambda places, _: cdist(xy[places], xy[places]),
        len(stores) + numbers,
        orders["placement_time"].to_numpy(float),
        Items(numbers, store, np.ones(len(orders)), orders["ready_time"].to_numpy(float)),
        Drivers(starts, couriers["on_time"].to_numpy(float), np.full(len(couriers), np.inf)),
        couriers["off_time"].to_numpy(float),
        float(rates.iloc[0, 1:3].mean()),
    )


def grubhub(folders: list[Path], _: float) -> Iterator[Row]:
    warm_up()
    for folder in folders:
        with reading(folder):
            day = read_grubhub(folder)
        for name, rules, dispatch in (
            ("search", Rules("consolidated", 2, "queue"), by_search),
            ("nearest-free", Rules("consolidated", 0, "wait"), nearest_free),
        ):
            started, outcome = time.perf_counter(), simulate(day, rules, dispatch)
            yield {
                "instance": f"{folder.name}-{name}",
                "orders": len(day.door),
                "delivered": int((outcome.driver >= 0).sum()),
                "click_to_door_minutes": float(
                    np.nanmean(outcome.delivered_minutes - day.placed_minutes)
                ),
                "seconds": time.perf_counter() - started,
            }
