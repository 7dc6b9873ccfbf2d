"""Micro-hub cases on hexagonal grids: their JSON format, and a generator for larger ones."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from benchmarks.measure import reading
from dss.models.hubs.problem import Ends, HubProblem, Policy, Starts

Case = dict[str, Any]


def read_problem(path: Path, policy: Policy) -> HubProblem:
    with reading(path):
        return problem_of(json.loads(path.read_bytes()), policy)


def problem_of(case: Case, policy: Policy) -> HubProblem:
    """Travel takes `hop_hours` for each step of the shortest path over `adjacent`."""
    zones, starts = case["zones"], case["starts"]
    adjacent = np.array(case["adjacent"], np.int64).reshape(-1, 2)
    sites = np.array(case["candidates"], np.int64)
    graph = sparse.csr_array((np.ones(len(adjacent)), adjacent.T), (zones, zones))
    hours = case["hop_hours"] * csgraph.dijkstra(graph, False, sites, unweighted=True)
    ends = [{**end, "start": index} for index, start in enumerate(starts) for end in start["ends"]]

    def column(rows: list[Case], name: str, kind: type = np.int64) -> Any:
        return np.array([row[name] for row in rows], kind)

    return HubProblem(
        policy=policy,
        period_count=case["periods"],
        adjacent=adjacent,
        site_zone=sites,
        out_hours=hours,
        back_hours=hours,
        starts=Starts(
            column(starts, "zone"),
            column(starts, "period"),
            column(starts, "couriers", float),
            column(starts, "eligible", float),
        ),
        ends=Ends(
            column(ends, "start"),
            column(ends, "zone"),
            column(ends, "period"),
            column(ends, "share", float),
        ),
        hub_cost_per_day=np.full(len(sites), case["hub_cost"], float),
        vehicle_cost_per_day=case["vehicle_cost"],
        wage_per_hour=case["wage_per_hour"],
        allowance_per_shift=case["allowance"],
        max_hubs=case["max_hubs"],
        vehicle_limit=case.get("vehicle_limit"),
    )


def generate(
    rows: int, columns: int, pattern: str, candidates: int, max_hubs: int, seed: int
) -> Case:
    """A case by the recipe of Qi (2024), 6.1, with Random, Uniform or Central starts."""
    random, zones = np.random.default_rng(seed), rows * columns
    row, column = np.divmod(np.arange(zones), columns)
    place = column + 0.5 * (row % 2) + 1j * row * np.sqrt(0.75)
    pairs = KDTree(np.column_stack([place.real, place.imag])).query_pairs(1.01)
    central_first = np.argsort(np.abs(place - place.mean()), kind="stable")
    weight = random.random(zones) if pattern == "R" else np.ones(zones)
    if pattern == "C":
        weight[central_first[: zones // 2]] = 4
    starts = []
    for period, per_km2 in {1: 0.3, 2: 0.3, 3: 0.075, 4: 0.075, 5: 0.3, 6: 0.3}.items():
        couriers = random.multinomial(round(per_km2 * 0.737 * zones), weight / weight.sum())
        for zone in np.flatnonzero(couriers):
            ends = zip(
                random.choice(zones, 3, replace=False).tolist(),
                (period + random.choice([1, 2, 3], 3, p=[0.28, 0.44, 0.28])).tolist(),
                random.dirichlet(np.ones(3)).tolist(),
                strict=True,
            )
            starts.append(
                {
                    "zone": int(zone),
                    "period": period,
                    "couriers": int(couriers[zone]),
                    "eligible": int(random.binomial(couriers[zone], 0.7)),
                    "ends": [{"zone": z, "period": p, "share": s} for z, p, s in ends],
                }
            )
    return {
        "zones": zones,
        "periods": 10,
        "hop_hours": 0.06,
        "hub_cost": 60,
        "vehicle_cost": 1,
        "wage_per_hour": 15,
        "allowance": 8,
        "max_hubs": max_hubs,
        "candidates": sorted(central_first[:candidates].tolist()),
        "adjacent": sorted(map(list, pairs)),
        "starts": starts,
    }
