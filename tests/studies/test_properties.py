"""What holds for every study, on seeded cities: the same question gets the same answer."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest

from dss.solving import clock
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.project import Project
from dss.studies.running.requests import answer
from dss.studies.running.searching import CLOCK_STRUCK
from dss.studies.settings import Settings
from tests.builders import city_of, lat_lon

SEARCHING = sorted(QUESTIONS.keys() - {"sites", "simulate"})
SMALL = Settings().changed(
    {
        **{f"{study}.time_limit_seconds": 0.4 for study in SEARCHING},
        **{"compare.time_limit_seconds": 0.01, "history.day_count": 1, "batch.minutes": 30},
        **{"hubs.allowance_per_shift": 30, "hubs.hub_cost_per_day": 5},
        **{"depots.density_percent": 2000, "depots.hexagons": "as set"},
        **{"keepers.radius_m": 1500, "keepers.range_minutes": 8, "multistore.customers": 5},
        **{"riders.in_house_riders": 9, "riders.platform_riders": 9},
    }
)


@pytest.fixture(autouse=True)
def only_work_counts(monkeypatch):
    """So that a busy computer fails none of these."""
    monkeypatch.setattr(clock.Meter, "read", lambda meter: meter.work_seconds)
    monkeypatch.setattr(clock.Meter, "wall_seconds_until", lambda *_: 600.0)


@cache
def town(seed, shuffled=False):
    """Two days of orders with no ids, many in the same minute, and the stores that they name."""
    random = np.random.default_rng(seed)
    stores = [f"{name},{lat_lon(*random.uniform(-0.6, 0.6, 2))}" for name in ("North", "Mill")]
    orders = [
        f"2026-03-0{day} 12:{minute:02},{lat_lon(*random.normal(0, 0.5, 2))},{store}"
        for day in (2, 3)
        for minute, store in zip(
            5 * random.integers(12, size=12), random.choice(["North", "Mill"], 12), strict=True
        )
    ]
    if shuffled:
        orders, stores = random.permutation(orders).tolist(), stores[::-1]
    return city_of(
        orders="\n".join(["time,lat,lon,store", *orders]),
        stores="\n".join(["name,lat,lon", *stores]),
    )


@cache
def planned(study, seed, shuffled=False, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return answer(Project(town(seed, shuffled), SMALL.changed(changes)), study)


def amounts(report):
    return pd.Series(report.amounts(), dtype=float)


@pytest.mark.parametrize("study", QUESTIONS)
def test_the_order_of_the_rows_changes_nothing(study):
    usual, shuffled = planned(study, 0), planned(study, 0, shuffled=True)
    assert usual.headline == shuffled.headline
    pd.testing.assert_series_equal(amounts(usual), amounts(shuffled))


@pytest.mark.parametrize("study", sorted(QUESTIONS.keys() - {"sites"}))
def test_amounts_in_a_smaller_currency_give_the_same_plan(study):
    """A power of two, by which amounts are multiplied without rounding."""
    usual, scaled = (
        amounts(planned(study, 0)),
        amounts(planned(study, 0, operation__price_level=64)),
    )
    money = "cost" if study in ("drones", "multistore", "simulate") else "objective"
    assert usual[money] and scaled[money] == pytest.approx(64 * usual[money], rel=5e-3)


DEARER = {
    "hubs": {"hubs__hub_cost_per_day": 6, "operation__wage_per_hour": 17},
    "depots": {"depots__site_cost_per_day": 130, "operation__wage_per_hour": 17},
    "riders": {"operation__platform_per_km": 2, "operation__wage_per_hour": 17},
    "keepers": {"keepers__fixed_cost": 0.4, "operation__wage_per_hour": 17},
    "options": {"options__centre_cost": 3, "operation__wage_per_hour": 17},
}
PROVABLE = {
    **{f"{study}__time_limit_seconds": 60 for study in DEARER},
    **{"hubs__service_level_for": "zone", "batch__own_orders": "no"},
    **{"keepers__customers": 7, "options__customers": 2, "options__large_vans": 1},
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("study", DEARER)
def test_a_dearer_input_never_makes_a_proven_plan_cheaper(study, seed):
    provable = PROVABLE | {"keepers__seed": seed, "options__seed": seed}
    usual = planned(study, seed, **provable).figures
    sign = -1 if usual.get("maximised") else 1
    for key, value in DEARER[study].items():
        dearer = planned(study, seed, **provable, **{key: value}).figures
        assert usual["status"] == dearer["status"] == "optimal"
        assert sign * (dearer["objective"] - usual["objective"]) >= -2e-4 * abs(usual["objective"])


@pytest.mark.parametrize("study", ["options", "drones", "keepers", "riders"])
def test_being_watched_from_a_page_changes_nothing(study):
    heard = []
    watched = QUESTIONS[study].study(town(0), SMALL, Control(heard.append))
    assert heard
    pd.testing.assert_series_equal(amounts(watched), amounts(planned(study, 0)))


def test_the_clock_says_when_it_struck(monkeypatch):
    assert CLOCK_STRUCK not in planned("options", 0).notes
    monkeypatch.undo()
    # Each look at the wall clock finds that a hundredth of a second has passed.
    ticks = itertools.count()
    monkeypatch.setattr(clock.time, "perf_counter", lambda: next(ticks) / 100)
    hurried = planned("options", 0, options__time_limit_seconds=0.39)
    assert CLOCK_STRUCK in hurried.figures["cautions"]
