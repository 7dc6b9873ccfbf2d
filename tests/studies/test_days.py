"""Compare and Day simulation on whole days, checked from the tables that they export."""

from functools import cache

import numpy as np
import pytest

from dss.city.history import history_of
from dss.city.settings import BatchSettings, HistorySettings
from dss.errors import SettingError
from dss.solving.result import Control
from dss.studies.compare import modes
from dss.studies.compare.on_days import study_point
from dss.studies.compare.scope import key_without_prices
from dss.studies.compare.verdict import judged
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from dss.studies.running.requests import answer
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel import anchors
from tests.builders import GEOD, city_of, lat_lon

QUICK = Settings().changed({"compare.time_limit_seconds": 0.05, "history.day_count": 2})
DEAR_COURIERS = {
    "operation__platform_per_order": 40,
    "operation__courier_vehicle__cost_per_day": 2000,
}


def log(days=6, a_day=40, stores=12, seed=0, shuffled=False):
    random, rows = np.random.default_rng(seed), []
    places = random.normal(0, 0.8, (stores, 2))
    for day in range(days):
        for minute in random.integers(17 * 60, 20 * 60, a_day + 2 * day):
            store = places[random.integers(stores)]
            door = lat_lon(*store + random.normal(0, 0.8, 2))
            rows.append(
                f"{len(rows)},2026-03-{day + 2:02} "
                f"{minute // 60}:{minute % 60:02},{door},{lat_lon(*store)}"
            )
    rows = rows[::-1] if shuffled else rows
    return "\n".join(["id,placed,dropoff_lat,dropoff_lon,pickup_lat,pickup_lon", *rows])


CITY = city_of(orders=log())
ORDERS = CITY.rows("orders").set_index("id")


@cache
def planned(study, city=CITY, **changes):
    return answer(
        Project(city, QUICK.changed({k.replace("__", "."): v for k, v in changes.items()})), study
    )


def metres(steps, orders, place):
    own = orders.loc[steps["order"]]
    return GEOD.inv(steps["lon"], steps["lat"], own[f"{place}_lon"], own[f"{place}_lat"])[2]


@pytest.mark.parametrize("mode", modes.MODES)
def test_every_mode_collects_every_order_of_the_days_at_its_pickup_once_it_is_ready(mode):
    steps = planned("compare").tables["schedule"].query("mode == @mode and order != ''")
    first = (
        steps.sort_values("arrives_minutes", kind="stable")
        .query("action == 'pickup'")
        .drop_duplicates("order")
    )
    placed = ORDERS.loc[first["order"], "time"]
    assert set(first["order"]) == set(
        ORDERS.index[ORDERS["time"].dt.strftime("%F").isin(steps["day"])]
    )
    assert metres(first, ORDERS, "pickup").max() <= 50
    assert (
        first["arrives_minutes"].to_numpy() >= 60 * placed.dt.hour + placed.dt.minute + 10
    ).all()
    assert metres(steps.query("action == 'deliver'"), ORDERS, "dropoff").max() < 1


@pytest.mark.parametrize("mode", [modes.IN_HOUSE, modes.DOOR])
def test_the_cost_is_every_paid_hour_with_the_vehicles_and_their_km(mode):
    report = planned("compare")
    steps, row = (
        report.tables["schedule"].query("mode == @mode"),
        report.tables["modes"].set_index("mode").loc[mode],
    )
    per_day, per_km = (1, 0.05) if mode == modes.IN_HOUSE else (40, 0.3)
    shifts = steps.groupby(["day", "vehicle"]).agg(
        on=("arrives_minutes", "min"), off=("leaves_minutes", "max")
    )
    hours = (shifts["off"] - shifts["on"]) / 60
    vehicles = sum(
        max(((s["on"] <= t) & (t < s["off"])).sum() for t in s["on"])
        for _, s in shifts.groupby("day")
    )
    assert hours.between(3 - 1e-9, 10).all()
    assert row["cost_per_order"] * row["orders"] == pytest.approx(
        15 * hours.sum() + per_day * vehicles + per_km * steps["km"].sum()
    )


def test_the_winner_keeps_the_promise_and_a_cheaper_mode_that_does_not_says_why():
    report = planned("compare", operation__promise_minutes=32, **DEAR_COURIERS)
    table = report.tables["modes"].set_index("mode")
    best = table.loc[report.figures["cheapest"]]
    assert (
        best["on_time_percent"] >= 95
        and best["cost_per_order"] == table.query("keeps_promise")["cost_per_order"].min()
    )
    vans = table.loc[modes.DOOR]
    assert vans["cost_per_order"] < best["cost_per_order"] and "wave" in vans["why_not"]


def test_a_promise_that_the_rides_rule_out_has_no_winner():
    report = planned("compare", operation__promise_minutes=15)
    assert report.headline.startswith("No mode keeps the promise")
    assert "the ride alone" in report.tables["modes"]["why_not"][0]


def test_with_until_tomorrow_the_vans_win():
    report = planned("compare", operation__promise_minutes=1440, **DEAR_COURIERS)
    assert report.figures["cheapest"] in modes.VAN_MODES


def test_new_prices_need_no_new_plans():
    dear = QUICK.changed({"operation.platform_per_order": 11.5})
    assert key_without_prices(CITY, dear) == key_without_prices(CITY, QUICK)
    assert key_without_prices(
        CITY, QUICK.changed({"operation.promise_minutes": 50})
    ) != key_without_prices(CITY, QUICK)
    free = planned("compare", operation__platform_minimum=0)
    before, after = (
        r.tables["modes"].set_index("mode")["cost_per_order"]
        for r in (free, judged(free, dear.terms("compare")))
    )
    assert (
        after[modes.PLATFORM] == pytest.approx(before[modes.PLATFORM] + 10)
        and after[modes.IN_HOUSE] == before[modes.IN_HOUSE]
    )
    assert "own courier" in judged(free, dear.terms("compare")).headline


def test_modes_within_the_spread_of_the_days_tie():
    report = planned("compare")
    own, platform = (
        report.tables["modes"]
        .set_index("mode")
        .loc[[modes.IN_HOUSE, modes.PLATFORM], "cost_per_order"]
    )
    scale = own / platform
    tariff = {
        f"operation.platform_{n}": v * scale * 1.002
        for n, v in {"per_trip": 2, "per_order": 1.5, "per_km": 0.9, "minimum": 4.5}.items()
    }
    tables = {**report.tables, "modes": report.tables["modes"][:2]}
    level = judged(type(report)("", report.figures, tables), QUICK.changed(tariff).terms("compare"))
    assert (
        level.figures["ties"] == [modes.PLATFORM] and "A tie with platform riders" in level.headline
    )


def test_a_point_of_the_front_is_planned_again_as_it_was():
    front = planned("compare").tables["promises"]
    assert (
        front["promise_minutes"].max() > 600
        and front.query("on_front")["cost_per_order"].is_monotonic_decreasing
    )
    for mode in (modes.IN_HOUSE, modes.DOOR):
        point = front.query("mode == @mode").iloc[-1]
        asked = (
            mode,
            point["promise_minutes"],
            np.nan_to_num(point["wave_minutes"]),
            int(point["day_count"]),
        )
        assert study_point(CITY, QUICK, *asked, Control()).figures["objective"] == pytest.approx(
            point["cost_per_order"]
        )


def test_hubs_are_where_couriers_start_and_end_and_their_rent_counts():
    city = CITY.adding(*city_of(hub_sites=f"name,rent,lat,lon\nYard,70,{lat_lon(1, 1)}").layers)
    report = planned("simulate", city)
    ends = report.tables["schedule"].query("action in ('start', 'end')")
    assert set(ends["place"]) == set(report.tables["roster"]["place"]) == {"Yard"}
    free = CITY.adding(*city_of(hub_sites=f"name,rent,lat,lon\nYard,0,{lat_lon(1, 1)}").layers)
    assert report.figures["cost"] == pytest.approx(planned("simulate", free).figures["cost"] + 70)


def test_the_order_of_the_rows_changes_nothing():
    other = planned("simulate", city_of(orders=log(shuffled=True)))
    assert (
        other.headline == planned("simulate").headline
        and other.figures["cost"] == planned("simulate").figures["cost"]
    )


def test_ten_orders_need_no_thirty_recorded_drivers():
    rows = [f"{n},18:{4 * n:02},{lat_lon(n / 10, 0.5)},{lat_lon(0, 0)}" for n in range(10)]
    orders = "\n".join(["id,placed,dropoff_lat,dropoff_lon,pickup_lat,pickup_lon", *rows])
    city = city_of(
        orders=orders, shifts="start,end,lat,lon\n" + f"17:00,21:00,{lat_lon(0, 0)}\n" * 30
    )
    report = planned("simulate", city)
    assert report.figures["drivers"] <= 2 and report.figures["meets_target"]
    assert "30 couriers a day" in " ".join(report.notes)
    assert planned("simulate", city, simulate__couriers="recorded").figures["drivers"] == 30


def test_typical_days_lie_between_the_extremes_and_others_can_be_named():
    history = history_of(city_of(orders=log(days=20, a_day=5)), BatchSettings())
    assert history.typical_days(HistorySettings(day_count=3), 1) == [4, 10, 15]
    assert len(set(history.typical_days(HistorySettings(day_count=19), 2))) == 19
    assert history.typical_days(HistorySettings(dates="2026-03-03"), 1) == [1]
    with pytest.raises(SettingError, match="no order was placed on 2027-01-01"):
        history.typical_days(HistorySettings(dates="2027-01-01"), 1)


def test_an_evening_that_runs_past_midnight_is_one_day():
    rows = [
        f"2026-03-{day} {clock},{lat_lon(1, 0)}"
        for day, clock in (("02", "23:00"), ("03", "00:30"), ("03", "22:00"), ("04", "00:10"))
    ]
    history = history_of(city_of(orders="\n".join(["placed,lat,lon", *rows])), BatchSettings())
    assert history.days == ("2026-03-02", "2026-03-03") and history.of_day(0)[
        "placed"
    ].tolist() == [1380, 1470]


def test_a_batch_is_collected_where_it_lies_and_no_van_works_past_a_shift():
    city = city_of(orders=log(days=1, a_day=20, stores=7))
    report, orders = (
        planned("compare", city, batch__source="file"),
        city.rows("orders").set_index("id"),
    )
    steps = report.tables["schedule"]
    first = (
        steps.query("action == 'pickup'")
        .sort_values("arrives_minutes", kind="stable")
        .drop_duplicates(["mode", "order"])
    )
    assert (
        first.groupby("mode").size().tolist() == [20] * 7
        and metres(first, orders, "pickup").max() <= 60
    )
    far = "lat,lon\n" + "\n".join(
        lat_lon(*place) for place in np.random.default_rng(0).uniform(-9, 9, (90, 2))
    )
    steps = (
        planned("compare", city_of(orders=far), batch__density_percent=100)
        .tables["schedule"]
        .query("mode == @modes.KEEPERS")
    )
    assert steps["vehicle"].nunique() > 1 and steps["leaves_minutes"].max() <= 8 * 60


@pytest.mark.parametrize("study", ["riders", "drones", "multistore"])
def test_the_batch_pages_open_on_real_pickups(study):
    report = planned(study, **{f"{study}__time_limit_seconds": 0.3})
    first = (
        report.tables["schedule"]
        .query("action == 'pickup'")
        .sort_values("arrives_minutes", kind="stable")
        .drop_duplicates("order")
    )
    assert len(first) >= 8 and metres(first, ORDERS, "pickup").max() <= 60


@pytest.mark.parametrize("study", ["options", "keepers"])
def test_the_van_pages_serve_the_planners_own_orders(study):
    report = planned(study, keepers__radius_m=1500, **{f"{study}__time_limit_seconds": 0.3})
    doors = report.tables["schedule"].query("action == 'deliver'")
    assert len(doors) > 3 and metres(doors, ORDERS, "dropoff").max() < 1
    assert not {"customers", "people"} & set(report.generated)


def test_legs_by_anchors_are_exact_for_few_places_and_right_on_the_whole_for_many(monkeypatch):
    city = sample_project().city
    travel = travel_for(city, Settings())
    places = city.rows("orders")[["dropoff_lon", "dropoff_lat"]].to_numpy()[:300]
    exact = travel.legs(travel.terms.courier, places).minutes([18])

    def by_anchors():
        chosen = anchors.Anchors.among(city.plane, places)
        return (
            anchors.AnchoredTravel(city, travel.settings, travel.terms, anchors=chosen)
            .legs(travel.terms.courier, places)
            .minutes([18])
        )

    assert by_anchors() == pytest.approx(exact, rel=1e-3)
    monkeypatch.setattr(anchors, "MOST_ANCHORS", 100)
    assert by_anchors().sum() == pytest.approx(
        exact.sum(), rel=0.05
    ) and by_anchors() != pytest.approx(exact, rel=1e-3)
