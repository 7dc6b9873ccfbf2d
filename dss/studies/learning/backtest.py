"""Fits on the earlier days, and shows how far off that is on the last quarter of them."""

from dataclasses import replace
from typing import Any

import h3
import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.city.rides import FEWEST_OBSERVED
from dss.models.times.forecast import Forecast
from dss.solving.result import Control
from dss.studies.learning.fitting import fitted_table, fitted_to, observed_in
from dss.studies.learning.observed import Observed, to_door_minutes
from dss.studies.learning.replay import MOST_REPLAYED_ORDERS, Replay, replay
from dss.studies.reporting.report import Report, table_of
from dss.studies.settings import Settings
from dss.wording import counted

_FEWEST_DAYS, _FEWEST_HELD_OUT = 4, 10
_DISTANCE_BANDS, _MAP_RESOLUTION, _MOST_MAPPED = 8, 8, 50_000


def study_backtest(city: City, settings: Settings, control: Control[Report]) -> Report:
    observed = observed_in(city, settings)
    days = observed.scene.history.days if observed else ()
    first_held = len(days) - max(round(len(days) / 4), 1)
    minutes = to_door_minutes(observed.orders) if observed else np.empty(0)
    is_held = observed.orders["day"].to_numpy() >= first_held if observed else np.empty(0, bool)
    is_known = np.isfinite(minutes)
    is_enough = (is_known & ~is_held).sum() >= FEWEST_OBSERVED and (
        is_known & is_held
    ).sum() >= _FEWEST_HELD_OUT
    if observed is None or len(days) < _FEWEST_DAYS or not is_enough:
        return _too_little(len(days), int(is_known.sum()))
    earlier = is_known & ~is_held
    features, held = observed.features.of(is_held), observed.orders[is_held]
    predicted, p90 = Forecast.of(observed.features.of(earlier), minutes[earlier]).predict(features)
    table = pd.DataFrame(
        {
            "order": held["order"],
            "observed_minutes": minutes[is_held],
            "predicted_minutes": predicted,
            "p90_minutes": p90,
        }
    ).assign(day=np.array(days)[held["day"]], hour=features.hour, km=features.km)
    seen = table.dropna(subset="observed_minutes")
    errors = seen["predicted_minutes"] - seen["observed_minutes"]
    # Trips carry no order, so it cannot be told which of them belong to the held-out days.
    fitted = fitted_to(
        city.without("trips"), settings, Observed(observed.scene, observed.orders[~is_held])
    )
    figures: dict[str, Any] = {
        "fitted_days": first_held,
        "held_out_days": len(days) - first_held,
        "held_out_orders": len(seen),
        "mean_absolute_error_minutes": float(errors.abs().mean()),
        "error_of_the_mean_alone_minutes": float(
            (seen["observed_minutes"] - minutes[earlier].mean()).abs().mean()
        ),
        "within_p90_percent": 100 * float((seen["observed_minutes"] <= seen["p90_minutes"]).mean()),
        "observed_mean_minutes": float(seen["observed_minutes"].mean()),
        "predicted_mean_minutes": float(seen["predicted_minutes"].mean()),
        "earlier_mean_minutes": float(minutes[earlier].mean()),
        "simulated_mean_minutes": None,
    }
    headline = (
        f"On the last {counted(figures['held_out_days'], 'day')}, an order's time is off by "
        f"{figures['mean_absolute_error_minutes']:.1f} minutes on average, "
        f"and {figures['within_p90_percent']:.0f}% arrive within the time that should hold for 90%"
    )
    tables = {
        "backtest": table.reset_index(drop=True),
        "by_hour": _means(seen, seen["hour"]).drop(columns="km"),
        "by_distance": _means(
            seen,
            pd.qcut(seen["km"].rank(method="first"), _DISTANCE_BANDS, labels=False).rename("band"),
        ),
        "errors_by_zone": _by_zone(held.loc[seen.index], errors),
        "fitted": fitted_table(fitted, settings),
    }
    report = Report(
        headline, figures, tables, (*observed.scene.notes, *fitted.notes), observed.scene.generated
    )
    if control.progress:
        control.progress(replace(report, figures=figures | {"done": 0.5}))
    # The dispatcher of the replay strives for the times that were kept, not for a promise.
    kept = {"operation.promise_minutes": min(float(np.quantile(minutes[earlier], 0.9)), 1440)}
    as_fitted = settings.changed(fitted.changes | kept)
    return _with_replay(report, replay(city, as_fitted, observed.scene.history, first_held))


def _too_little(days: int, orders: int) -> Report:
    headline = (
        f"Too little history for a backtest: it needs {_FEWEST_DAYS} days, and "
        f"{FEWEST_OBSERVED} orders with their time to the door before the last quarter. "
        f"There are {counted(days, 'day')} and {orders:,} such orders"
    )
    empty = table_of(
        [], order=str, observed_minutes=float, predicted_minutes=float, p90_minutes=float
    )
    return Report(headline, {"held_out_orders": 0}, {"backtest": empty})


def _means(seen: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    groups = seen[["km", "observed_minutes", "predicted_minutes", "p90_minutes"]].groupby(by)
    return groups.mean().assign(orders=groups.size()).reset_index()


def _by_zone(orders: pd.DataFrame, errors: pd.Series) -> pd.DataFrame:
    orders = orders.iloc[:: max(len(orders) // _MOST_MAPPED, 1)]
    cells = list(
        map(h3.latlng_to_cell, orders["lat"], orders["lon"], [_MAP_RESOLUTION] * len(orders))
    )
    by_cell = errors[orders.index].groupby(pd.Index(cells, name="h3"))
    return by_cell.agg(orders="size", error_minutes="mean").reset_index()


def _with_replay(report: Report, replayed: Replay | None) -> Report:
    if replayed is None:
        note = f"No day is replayed, as the first has over {MOST_REPLAYED_ORDERS:,} orders."
        return replace(report, notes=(*report.notes, note))
    if replayed.orders.empty:
        return replace(report, notes=(*report.notes, "The replay delivers none of the orders."))
    simulated, observed = replayed.orders[["simulated_minutes", "observed_minutes"]].mean()
    by_day = replayed.orders.groupby("day")
    note = (
        f"Replayed, {counted(len(by_day), 'day')} take {simulated:.1f} minutes to the door. They "
        f"really took {observed:.1f}. The replay has {replayed.fleet}."
    )
    if replayed.undelivered:
        note += f" It leaves {counted(replayed.undelivered, 'order')} undelivered."
    figures = {"simulated_mean_minutes": simulated, "replayed_mean_minutes": observed}
    tables = {**report.tables, "replay": by_day.mean().assign(orders=by_day.size()).reset_index()}
    return replace(
        report, figures={**report.figures, **figures}, tables=tables, notes=(note, *report.notes)
    )
