"""Turns a history's observed times into values of the operation, and says which it cannot tell."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dss.city.history import history_of
from dss.city.layers import City
from dss.city.rides import FEWEST_OBSERVED
from dss.errors import CityError
from dss.models.times.parts import Rides, rides_of, stay_of, whole_of
from dss.models.times.regression import is_sound
from dss.operation.overrides import Terms
from dss.solving.result import Control
from dss.studies.days.scene import anchored_travel, scene_of
from dss.studies.learning.observed import Observed, minutes_after_midnight, to_door_minutes
from dss.studies.reporting.report import Report, setting_text, table_of
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings, declared
from dss.travel.legs import DAYTIME

_SPEED, _LEG, _STOP = (f"courier_vehicle.{name}" for name in ("kmh", "leg_minutes", "stop_minutes"))
_PREPARATION, _ITS_SPREAD = "preparation_minutes", "preparation_spread_percent"
_HOURS, _RIDE_SPREAD = "hour_percents", "ride_spread_percent"
_PATHS = (_PREPARATION, _ITS_SPREAD, _SPEED, _LEG, _STOP, _HOURS, _RIDE_SPREAD)
_PLAUSIBLE_KMH = (3, 90)
_IMPOSSIBLE_KMH = 130
_FEWEST_AN_HOUR = 10
_TOO_LITTLE = (
    f"Too few times were observed for a fit: it needs {FEWEST_OBSERVED} orders with their time "
    f"to the door, or as many trips"
)
# An order that is collected as soon as this share of them has not waited for its courier.
_PROMPT_SHARE = 0.3


@dataclass
class Fitted:
    values: dict[str, Any] = field(default_factory=dict)
    """By their path in the operation."""
    sources: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, path: str, value: float, source: str) -> None:
        least, most = declared(f"operation.{path}").valid or (-np.inf, np.inf)
        self.values[path], self.sources[path] = round(float(np.clip(value, least, most)), 1), source

    @property
    def changes(self) -> dict[str, Any]:
        return {f"operation.{path}": value for path, value in self.values.items()}


def observed_in(city: City, settings: Settings) -> Observed | None:
    if not city.has("orders"):
        return None
    history = history_of(city, settings.batch)
    return Observed(scene_of(city, settings, "", history, [0]), history.orders)


def fitted_to(city: City, settings: Settings, observed: Observed | None) -> Fitted:
    """Rides come from trips, else from the orders' stamps, else from their whole times."""
    fitted, terms = Fitted(), settings.terms()
    if city.has("trips") and len(trips := city.rows("trips")) >= FEWEST_OBSERVED:
        _add_rides(fitted, _trip_legs(city, settings, trips), terms, "trips", store_minutes=0)
    elif observed and observed.legs["is_first"].sum() >= FEWEST_OBSERVED:
        _add_rides_of_orders(fitted, observed.legs, terms)
    if observed:
        _add_preparation(fitted, observed, terms)
    return fitted


def adopted(city: City, settings: Settings, explicit: dict[str, Any]) -> Settings:
    """Where `history.times` asks for the fitted values. Those that were set `explicit`ly stay."""
    if settings.history.times != "fitted":
        return settings
    fitted = fitted_to(city, settings, observed_in(city, settings))
    if not fitted.values:
        raise CityError(f"history.times is fitted, but {_TOO_LITTLE[0].lower()}{_TOO_LITTLE[1:]}.")
    learned = {
        key: value for key, value in explicit.items() if key.startswith(("operation.", "travel."))
    }
    return settings.changed(fitted.changes).changed({**learned, "history.times": "stated"})


def study_fit(city: City, settings: Settings, control: Control[Report]) -> Report:
    fitted = fitted_to(city, settings, observed_in(city, settings))
    count = len(fitted.values)
    headline = f"Your history tells {count} of these {len(_PATHS)} values" if count else _TOO_LITTLE
    generated = tuple(kind for kind in city.generated_kinds if kind in ("orders", "trips"))
    return Report(
        headline,
        {"changes": fitted.changes},
        {"fitted": fitted_table(fitted, settings)},
        tuple(fitted.notes),
        generated,
    )


def fitted_table(fitted: Fitted, settings: Settings) -> pd.DataFrame:
    rows = [
        (
            f"operation.{path}",
            setting_text(_plain(settings.value(f"operation.{path}"))),
            setting_text(_plain(fitted.values[path])) if path in fitted.values else "",
            fitted.sources.get(path, "Assumed: the history does not tell it"),
        )
        for path in _PATHS
    ]
    return table_of(rows, setting=str, in_force=str, fitted=str, source=str)


def _plain(value: Any) -> Any:
    return [float(part) for part in value] if isinstance(value, tuple | list) else float(value)


def _trip_legs(city: City, settings: Settings, trips: pd.DataFrame) -> pd.DataFrame:
    starts, ends = (trips[[f"{end}_lon", f"{end}_lat"]].to_numpy(float) for end in ("start", "end"))
    thinned = np.vstack([starts, ends])[:: max(len(trips) // 10_000, 1)]
    travel = anchored_travel(travel_for(city, settings), thinned)
    km = travel.timed_km_between(travel.terms.courier, starts, ends)
    hour = trips["time"].dt.hour.fillna(-1).astype(int)
    return pd.DataFrame({"minutes": trips["minutes"], "km": km, "hour": hour, "area": 0})


def _rides_in(legs: pd.DataFrame) -> Rides:
    # A pickup that is tapped at the door gives a ride that no vehicle could make.
    is_possible = 60 * legs["km"] <= _IMPOSSIBLE_KMH * legs["minutes"]
    legs = legs[is_possible] if is_possible.sum() >= len(legs) / 2 else legs
    hour = legs["hour"].to_numpy() % 24
    return rides_of(
        legs["minutes"].to_numpy(float), legs["km"].to_numpy(float), hour, legs["area"].to_numpy()
    )


def _add_rides_of_orders(fitted: Fitted, legs: pd.DataFrame, terms: Terms) -> None:
    first, later = legs[legs["is_first"]], legs[~legs["is_first"]]
    stop_minutes = terms.courier.stop_minutes
    if len(later) >= FEWEST_OBSERVED:
        # A leg from a door holds a whole stop. One from the store holds the half after the pickup.
        rides = _rides_in(first)
        riding = rides.minutes_per_km * rides.hour_factors[later["hour"]] * later["km"].to_numpy()
        more = later["minutes"].to_numpy() - riding - rides.fixed_minutes
        stop_minutes = float(np.clip(2 * more[is_sound(more)].mean(), 0, 2 * rides.fixed_minutes))
        fitted.add(_STOP, stop_minutes, f"{len(later):,} legs from door to door")
    _add_rides(fitted, first, terms, "rides from collected to delivered", stop_minutes / 2)


def _add_rides(
    fitted: Fitted, legs: pd.DataFrame, terms: Terms, noun: str, store_minutes: float
) -> None:
    rides, source = _rides_in(legs), f"{len(legs):,} {noun}"
    if not _is_a_speed(rides.minutes_per_km, fitted):
        return
    counts = np.bincount(legs["hour"][legs["hour"] >= 0], minlength=24)
    percents = np.array(terms.hour_percents)
    # The hours keep their mean, since they hold for the vans too. The speed takes up the rest.
    usual = np.average(percents, weights=counts) if counts.any() else percents[list(DAYTIME)].mean()
    fitted.add(_SPEED, 60 / rides.minutes_per_km * usual / 100, source)
    fitted.add(_LEG, rides.fixed_minutes - store_minutes, source)
    fitted.add(_RIDE_SPREAD, 100 * rides.spread, source)
    if (seen := counts >= _FEWEST_AN_HOUR).sum() > 1 and (legs["hour"] >= 0).all():
        percents[seen] = np.clip(usual * rides.hour_factors[seen], 10, 1000)
        fitted.values[_HOURS], fitted.sources[_HOURS] = (
            percents.round().tolist(),
            f"{source}, for {seen.sum()} hours of the day",
        )


def _is_a_speed(minutes_per_km: float, fitted: Fitted) -> bool:
    if is_plausible := 60 / _PLAUSIBLE_KMH[1] <= minutes_per_km <= 60 / _PLAUSIBLE_KMH[0]:
        return is_plausible
    fitted.notes.append(
        f"The times grow by {minutes_per_km:.1f} minutes a km, which no vehicle does, so the "
        f"speed is not fitted."
    )
    return False


def _add_preparation(fitted: Fitted, observed: Observed, terms: Terms) -> None:
    orders, whole = observed.orders, to_door_minutes(observed.orders)
    ready = (orders["ready"] - orders["placed"]).dropna().to_numpy()
    collected = (minutes_after_midnight(orders, "collected") - orders["placed"]).dropna().to_numpy()
    if len(ready) >= FEWEST_OBSERVED:
        stay, source = stay_of(ready), f"{len(ready):,} times from placed to ready"
        fitted.add(_PREPARATION, stay.mean_minutes, source)
        fitted.add(_ITS_SPREAD, 100 * stay.spread, source)
    elif len(collected) >= FEWEST_OBSERVED:
        fitted.add(
            _PREPARATION,
            np.quantile(collected, _PROMPT_SHARE),
            f"The prompter of {len(collected):,} times from placed to collected",
        )
        fitted.notes.append(
            "The log does not say when orders were ready. What takes longer than the prompt "
            "ones is taken for the wait for a courier, which a simulation adds by itself."
        )
    elif (known := np.isfinite(whole)).sum() >= FEWEST_OBSERVED:
        _add_from_whole_times(fitted, observed, known, terms)


def _add_from_whole_times(
    fitted: Fitted, observed: Observed, known: np.ndarray, terms: Terms
) -> None:
    features, source = observed.features.of(known), f"{known.sum():,} times from order to door"
    whole, vehicle = whole_of(features, to_door_minutes(observed.orders)[known]), terms.courier
    traffic = float(np.array(terms.hour_percents)[features.hour].mean() / 100)
    if _SPEED not in fitted.values and _is_a_speed(whole.minutes_per_km, fitted):
        fitted.add(_SPEED, 60 / whole.minutes_per_km * traffic, source)
    # Where the speed is not this fit's own, the preparation takes up the difference.
    pace = 60 / fitted.values.get(_SPEED, vehicle.kmh) * traffic
    minutes = whole.quiet_minutes + (whole.minutes_per_km - pace) * features.km.mean()
    minutes = max(
        minutes - fitted.values.get(_LEG, vehicle.leg_minutes) - vehicle.stop_minutes / 2, 0
    )
    fitted.add(_PREPARATION, minutes, f"{source}, less the ride and the wait at busy hours")
    fitted.add(
        _ITS_SPREAD,
        100 * whole.deviation_minutes / max(minutes, 1),
        f"{source}; all of their spread",
    )
    fitted.notes.append(
        "Times from order to door alone do not tell preparation from a leg's fixed part or "
        "the time at a stop, so those two stay as stated. "
        "What busy hours add is taken for the wait for a courier. It is left out, as a "
        "simulation adds it by itself."
    )
