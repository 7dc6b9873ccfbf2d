"""The days to simulate: replayed from the orders and shifts, or generated."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.batch import Batch, named
from dss.city.homes import homes_of
from dss.city.layers import City
from dss.city.stores import Stores, stores_of
from dss.errors import CityError, SettingError
from dss.models.multistore.problem import Drivers, Items
from dss.models.multistore.simulation import Day
from dss.schedule.steps import Dispatch, Spot
from dss.studies.multistore.setup import generated_items, promised_minutes, uploaded_items
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings

FLEET_SHARES = (0.75, 1.0, 1.25)

_MOST_PLACES = 6000


@dataclass(frozen=True, eq=False)
class Scene:
    day: Day
    """With the usual fleet."""
    everyone: Day
    """With the largest. A smaller one is the first so many of its drivers."""
    orders: list[str]
    items: list[str]
    places: Floats
    spots: list[Spot]
    """The same places, with their names."""
    promised_minutes: Floats
    """By order."""
    dispatch: Dispatch
    """The simulation's minute 0."""
    modelled: bool
    notes: tuple[str, ...]
    generated: tuple[str, ...]

    def with_share(self, share: float) -> Day:
        return _first(self.everyone, max(round(share * len(self.day.off_minutes)), 1))


def _first(day: Day, count: int) -> Day:
    drivers = Drivers(*(values[:count] for values in vars(day.drivers).values()))
    return replace(day, drivers=drivers, off_minutes=day.off_minutes[:count])


def is_replay(city: City, settings: Settings) -> bool:
    timed = city.has("orders") and city.rows("orders")["time"].nunique() > 1
    if settings.simulate.source == "auto":
        return timed and "orders" not in city.generated_kinds
    if settings.simulate.source == "replay" and not timed:
        raise CityError("Orders are set to be replayed, but none with times are loaded.")
    return settings.simulate.source == "replay"


def days_of(city: City, settings: Settings) -> list[Scene]:
    if not is_replay(city, settings):
        return [_generated(city, settings, n) for n in range(settings.simulate.repeats)]
    rows, day_settings = city.rows("orders").dropna(subset="time"), settings.simulate
    shifted = rows["time"] - pd.Timedelta(hours=day_settings.start_hour)
    inside = shifted - shifted.dt.normalize() < pd.Timedelta(hours=day_settings.hours)
    if not inside.any():
        raise SettingError(
            f"No order was placed in the {day_settings.hours:g} hours "
            f"from {day_settings.start_hour:g} o'clock."
        )
    dates = shifted[inside].dt.normalize()
    return [
        _replayed(
            city,
            settings,
            rows[inside][dates == date],
            date + pd.Timedelta(hours=day_settings.start_hour),
        )
        for date in dates.value_counts().index[: day_settings.repeats]
    ]


def _generated(city: City, settings: Settings, number: int) -> Scene:
    day_settings, seed = settings.simulate, 1000 * settings.batch.seed + number
    gaps = np.random.default_rng([seed, 54]).exponential(
        10 / day_settings.orders_per_10_minutes, _MOST_PLACES
    )
    placed = gaps.cumsum()
    placed = placed[: max((placed < 60 * day_settings.hours).sum(), 1)]
    items, stores = generated_items(city, settings, len(placed), seed)
    items["placed"] = placed[pd.factorize(items["customer"])[0]]
    return _scene(
        city,
        settings,
        items,
        stores,
        None,
        seed,
        ["orders"],
        Dispatch(str(number + 1), 60 * day_settings.start_hour),
    )


def _replayed(city: City, settings: Settings, rows: pd.DataFrame, begin: pd.Timestamp) -> Scene:
    def minutes(times: pd.Series) -> pd.Series:
        return (times - begin).dt.total_seconds() / 60

    orders = named(rows, "order").rename(columns={"dropoff_lon": "lon", "dropoff_lat": "lat"})
    batch = Batch(orders.reset_index(drop=True), np.empty(0), "", False)
    has_pickups = orders["pickup_lon"].notna().any() and not city.has("stores")
    chosen = {"stores": "pickups"} if has_pickups and settings.batch.stores == "auto" else {}
    stores = stores_of(city, batch, settings.batch.model_copy(update=chosen))
    items = uploaded_items(batch, stores, travel_for(city, settings, "simulate"))
    items["placed"], shifts = minutes(items["time"]), None
    if lost := (items["tie"] < 0).sum():
        note = (
            f"On {begin:%d %b}, {lost:,} orders name a store that is not loaded, and are left out."
        )
        items, stores = items[items["tie"] >= 0], replace(stores, notes=(*stores.notes, note))
    if city.has("shifts"):
        shifts = city.rows("shifts").rename(columns={"start_lon": "lon", "start_lat": "lat"})
        shifts = shifts.assign(on=minutes(shifts["start"]), off=minutes(shifts["end"]))
        shifts["off"] = shifts["off"].fillna(shifts["on"] + 180)
        shifts = shifts[(shifts["off"] > 0) & (shifts["on"] < 60 * settings.simulate.hours + 60)]
    made = [kind for kind in city.generated_kinds if kind in ("orders", "shifts")]
    return _scene(
        city, settings, items, stores, shifts, settings.batch.seed, made, Dispatch.at(begin)
    )


def _scene(
    city: City,
    settings: Settings,
    items: pd.DataFrame,
    stores: Stores,
    shifts: pd.DataFrame | None,
    seed: int,
    made: list[str],
    dispatch: Dispatch,
) -> Scene:
    if shifts is None or shifts.empty:
        usual, made = settings.simulate.drivers, [*made, "drivers"]
        homes = homes_of(city, seed)[::-1][: round(usual * max(FLEET_SHARES))]
        shifts = pd.DataFrame(homes, columns=["lon", "lat"]).assign(on=0.0, off=np.inf)
    else:
        # A larger fleet has some of the shifts twice.
        usual, shifts = len(shifts), pd.concat([shifts.sample(frac=1, random_state=seed)] * 2)
        shifts = shifts[: round(usual * max(FLEET_SHARES))]
    keys = ["customer", "lon", "lat", "placed"]
    order = items.groupby(keys, sort=False).ngroup().to_numpy()
    orders = items.groupby(order).first()
    places = np.vstack([stores.places, orders[["lon", "lat"]], shifts[["lon", "lat"]]]).astype(
        float
    )
    if len(places) > _MOST_PLACES:
        raise SettingError(
            f"A day may have {_MOST_PLACES:,} places, not {len(places):,}. Lower Length or Orders."
        )
    travel, first = travel_for(city, settings, "simulate"), len(stores.table)
    vehicle = travel.terms.courier
    legs = travel.legs(vehicle, places)

    def minutes(among: Ints, now: float) -> Floats:
        return legs.part(among, among).minutes([int((dispatch.minutes + now) // 60)])

    def km(among: Ints) -> Floats:
        return legs.km[np.ix_(among, among)]

    starts = first + len(orders) + np.arange(len(shifts))
    everyone = Day(
        minutes,
        first + np.arange(len(orders)),
        orders["placed"].to_numpy(float),
        Items(
            order,
            items["tie"].to_numpy(np.int64),
            items["bags"].to_numpy(float),
            items["placed"].to_numpy(float),
        ),
        Drivers(
            starts,
            np.maximum(shifts["on"].to_numpy(float), 0),
            np.full(len(shifts), float(vehicle.parcels)),
        ),
        shifts["off"].to_numpy(float),
        vehicle.stop_minutes,
        km,
        vehicle.most("range_km"),
    )
    notes, generated = (
        (*stores.notes, *legs.notes),
        (*made, *(["stores"] if stores.generated else [])),
    )
    names = [*stores.table["store"], *orders["customer"], *["Start of the shift"] * len(shifts)]
    return Scene(
        _first(everyone, usual),
        everyone,
        orders["customer"].tolist(),
        items["order"].tolist(),
        places,
        [Spot(name, *at) for name, at in zip(names, places.tolist(), strict=True)],
        promised_minutes(items["tie"], order, travel.terms).to_numpy(float),
        dispatch,
        legs.are_modelled,
        notes,
        generated,
    )
