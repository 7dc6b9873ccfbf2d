"""Fits and backtests on generated histories, whose true values are known."""

import numpy as np
import pandas as pd
import pytest

from dss import api
from dss.errors import CityError
from dss.models.times.forecast import Features, Forecast
from dss.models.times.regression import fit
from dss.solving.result import Control
from dss.studies.learning.fitting import study_fit
from dss.studies.learning.realism import note_on_realism
from dss.studies.projects.project import Project
from dss.studies.running.requests import answer
from dss.studies.settings import Settings
from tests.builders import at, city_of, lat_lon

NO_TRAFFIC = Settings().changed({"operation.hour_percents": [100] * 24})
DETOUR = Settings().travel.detour_factor
STAMPS = ["ready", "collected", "delivered"]


def history(days=8, a_day=150, fixed=5.0, per_km=3.0, evening=1.0, spread=0.2, seed=0):
    """Orders are ready after 14 minutes, give or take 4.2, and each rides alone."""
    random, count = np.random.default_rng(seed), days * a_day
    stores = random.normal(0, 1, (10, 2))[random.integers(10, size=count)]
    way = random.normal(0, 1.2, (count, 2))
    placed = random.uniform(11 * 60, 20 * 60, count)
    ready = placed + random.gamma(1 / 0.3**2, 14 * 0.3**2, count)
    collected = ready + random.exponential(2, count)
    pace = per_km * np.where(collected >= 18 * 60, evening, 1)
    ride = (fixed + pace * DETOUR * np.hypot(*way.T)) * random.gamma(spread**-2, spread**2, count)
    midnight = pd.Timestamp("2026-03-02") + pd.to_timedelta(np.arange(count) // a_day, "D")
    minutes = zip(["placed", *STAMPS], (placed, ready, collected, collected + ride), strict=True)
    table = pd.DataFrame(
        {name: midnight + pd.to_timedelta((60 * own).round(), "s") for name, own in minutes}
    )
    table["pickup_lon"], table["pickup_lat"] = np.array([at(*p) for p in stores]).T
    table["dropoff_lon"], table["dropoff_lat"] = np.array([at(*p) for p in stores + way]).T
    return table.rename_axis("id").reset_index()


def city_with(table):
    return city_of(orders=table.to_csv(index=False))


def fitted(table):
    changes = study_fit(city_with(table), NO_TRAFFIC, Control()).figures["changes"]
    return {key.split(".")[-1]: value for key, value in changes.items()}


def backtest(table):
    return answer(Project(city_with(table), Settings()), "backtest")


def test_the_fit_recovers_preparation_ride_and_spreads():
    found = fitted(history())
    assert found["preparation_minutes"] == pytest.approx(14, abs=0.5)
    assert found["preparation_spread_percent"] == pytest.approx(30, abs=3)
    assert found["kmh"] == pytest.approx(20, rel=0.06)
    # Half of the stated stop of 3 minutes comes after the pickup.
    assert found["leg_minutes"] + 1.5 == pytest.approx(5, abs=0.5)
    assert found["ride_spread_percent"] == pytest.approx(20, abs=2)
    assert "stop_minutes" not in found


def test_the_fit_recovers_a_slow_evening():
    percents = np.array(fitted(history(a_day=400, evening=1.5))["hour_percents"])
    assert percents[18:20].mean() / percents[12:17].mean() == pytest.approx(1.5, rel=0.08)


def test_clock_errors_and_late_taps_do_not_move_the_fit():
    table = history()
    table.loc[::25, "delivered"] += pd.Timedelta(hours=1.5)
    table.loc[7::30, "ready"] += pd.Timedelta(hours=3)
    table.loc[3::20, "collected"] = table["delivered"] - pd.Timedelta(seconds=3)
    found = fitted(table)
    assert found["preparation_minutes"] == pytest.approx(14, abs=0.5)
    assert found["kmh"] == pytest.approx(20, rel=0.07)
    assert found["leg_minutes"] + 1.5 == pytest.approx(5, abs=0.6)


def test_legs_from_door_to_door_tell_the_time_at_a_stop():
    first, random = history(spread=0.05), np.random.default_rng(1)
    first["courier"] = "Courier " + first["id"].astype(str)
    north_km = random.uniform(0.3, 2, len(first))
    # A leg of 2 minutes and a stop of 6 give the first ride its fixed 5.
    minutes = 6 + 2 + 3 * DETOUR * north_km
    second = first.assign(
        id=first["id"] + len(first),
        dropoff_lat=first["dropoff_lat"] + north_km / 111.27,
        delivered=first["delivered"] + pd.to_timedelta((60 * minutes).round(), "s"),
    )
    found = fitted(pd.concat([first, second]))
    assert (found["stop_minutes"], found["leg_minutes"]) == pytest.approx((6, 2), abs=0.4)


def test_times_to_the_door_alone_give_the_speed_and_name_what_is_assumed():
    table = history(a_day=300).drop(columns=["ready", "collected"])
    report = study_fit(city_with(table), NO_TRAFFIC, Control())
    rows = report.tables["fitted"].set_index("setting")
    assert float(rows.loc["operation.courier_vehicle.kmh", "fitted"]) == pytest.approx(20, rel=0.08)
    assert rows.loc["operation.courier_vehicle.leg_minutes", "source"].startswith("Assumed")
    # 14 + 2 + 5 minutes do not grow with the distance, and 2.5 of them are stated elsewhere.
    assert float(rows.loc["operation.preparation_minutes", "fitted"]) == pytest.approx(18.5, abs=1)


def test_a_store_with_few_orders_is_drawn_toward_the_mean():
    random = np.random.default_rng(0)
    store = np.r_[np.repeat(np.arange(40), 200), 40, 40]
    effect = np.r_[3.0, random.normal(0, 2, 39), 3.0]
    km = random.uniform(0, 5, len(store))
    noise = np.r_[random.normal(0, 5, 8000), 0, 0]
    found = fit(20 + 2 * km + effect[store] + noise, km, {"store": store})
    busy, quiet = found.effect("store", np.array([0, 40]))
    assert busy == pytest.approx(3, abs=0.9) and 0 < quiet < busy / 2


def test_a_forecast_follows_a_business_that_has_become_quicker():
    random, count = np.random.default_rng(0), 6000
    day, same = np.arange(count) // 100, np.zeros(count, np.int64)
    features = Features(random.uniform(0, 4, count), day, same, same, same)
    minutes = np.where(day < 30, 40, 30) + random.normal(0, 3, count)
    median, _ = Forecast.of(features, minutes).predict(features)
    assert median.mean() == pytest.approx(30, abs=1.5)


@pytest.fixture(scope="module")
def tested():
    return backtest(history(a_day=100))


def test_the_backtest_holds_out_the_last_quarter_and_its_p90_holds(tested):
    rows, table = tested.tables["backtest"], history(a_day=100).set_index("id")
    assert sorted(rows["order"].astype(int)) == list(range(600, 800))
    own = table.loc[rows["order"].astype(int)]
    minutes = (own["delivered"] - own["placed"]).dt.total_seconds() / 60
    assert rows["observed_minutes"].to_numpy() == pytest.approx(minutes.to_numpy())
    assert 0.84 <= (rows["observed_minutes"] <= rows["p90_minutes"]).mean() <= 0.96
    error = (rows["observed_minutes"] - rows["predicted_minutes"]).abs().mean()
    assert error < 0.95 * (minutes - minutes.mean()).abs().mean()
    assert f"{error:.1f} minutes" in tested.headline


def test_the_replay_counts_the_wait_for_a_courier_once(tested):
    whole_times = backtest(history(a_day=100).drop(columns=["ready", "collected"]))
    for figures in (tested.figures, whole_times.figures):
        observed = figures["observed_mean_minutes"]
        assert figures["simulated_mean_minutes"] == pytest.approx(observed, rel=0.08)


def test_no_observed_time_of_a_held_out_day_enters_a_prediction(tested):
    table = history(a_day=100)
    table.loc[600:, STAMPS] += pd.Timedelta(minutes=25)
    slower, columns = backtest(table), ["order", "predicted_minutes", "p90_minutes"]
    pd.testing.assert_frame_equal(
        slower.tables["backtest"][columns], tested.tables["backtest"][columns]
    )
    assert slower.figures["simulated_mean_minutes"] == tested.figures["simulated_mean_minutes"]
    assert slower.figures["mean_absolute_error_minutes"] > 20


def test_too_little_history_is_said_and_not_fitted(tmp_path):
    table = history(days=2, a_day=10)
    assert fitted(table) == {}
    assert backtest(table).headline.startswith("Too little history")
    table.to_csv(tmp_path / "orders.csv", index=False)
    with pytest.raises(CityError, match="too few times"):
        api.run(
            "riders",
            files={"orders": tmp_path / "orders.csv"},
            settings={"history.times": "fitted"},
        )


def test_a_page_far_from_the_history_says_so_until_the_fit_is_adopted():
    city = city_with(history(fixed=12, per_km=6))
    assert "usually takes" in note_on_realism(city, Settings(), "depots")
    adopted = Settings().changed(study_fit(city, Settings(), Control()).figures["changes"])
    assert note_on_realism(city, adopted, "depots") == ""


def test_a_setting_adopts_the_fit_but_keeps_what_was_given(tmp_path):
    history(days=4, a_day=30, per_km=6).to_csv(tmp_path / "orders.csv", index=False)
    settings = {"history.times": "fitted", "operation.preparation_minutes": 3}
    found = api.run("backtest", files={"orders": tmp_path / "orders.csv"}, settings=settings)
    in_force = found.tables["fitted"].set_index("setting")["in_force"]
    assert float(in_force["operation.courier_vehicle.kmh"]) < 12.5
    assert float(in_force["operation.preparation_minutes"]) == 3


def test_today_is_rebuilt_from_the_log_and_priced_by_hand():
    rows = [
        f"{n},2026-03-02 12:{start:02},2026-03-02 12:{start + 10},2026-03-02 12:{start + 25},A,"
        f"{lat_lon(0, 0)},{lat_lon(0, 2)}"
        for n, start in enumerate((0, 30))
    ]
    header = "id,placed,collected,delivered,courier,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
    report = answer(Project(city_of(orders="\n".join([header, *rows])), Settings()), "simulate")
    terms, figures = Settings().terms(), report.figures
    # From 12:10 until the stop after 12:55 ends, and out, back and out again.
    wage = terms.wage_per_hour * (45 + terms.courier.stop_minutes) / 60
    cost = wage + terms.courier.cost_per_day + terms.courier.cost_per_km * 3 * 2 * DETOUR
    assert figures["today_cost_per_order"] == pytest.approx(cost / 2, rel=0.002)
    saving = 100 * (1 - figures["cost_per_order"] / (cost / 2))
    assert figures["saving_percent"] == pytest.approx(saving, abs=0.5)
    assert "today" in report.headline
