"""The stores that send a batch, and which orders are tied to which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.batch import Batch, named, places_in
from dss.city.homes import central_places
from dss.city.layers import City
from dss.city.settings import BatchSettings
from dss.errors import CityError
from dss.files.geography import distance_km

ANY, UNKNOWN = -1, -2

_SAME_PLACE_KM = 0.05
_PICKUP = ["pickup_lon", "pickup_lat"]


@dataclass(frozen=True, eq=False)
class Stores:
    table: pd.DataFrame
    """`store`, `lon` and `lat`; an upload's other columns too."""
    tie: Ints
    """For each order: its store, ANY, or UNKNOWN if it names one that is not there."""
    generated: bool
    notes: tuple[str, ...] = ()

    @cached_property
    def places(self) -> Floats:
        return places_in(self.table)


def store_source(city: City, settings: BatchSettings) -> str:
    if settings.stores != "auto":
        return settings.stores
    if city.has("stores"):
        return "uploaded"
    pickups = city.rows("orders")[_PICKUP].dropna() if city.has("orders") else pd.DataFrame()
    few = len(pickups) and (
        len(pickups) <= settings.most_pickups
        or len(pickups.round(4).drop_duplicates()) <= settings.most_pickups
    )
    return "pickups" if few and settings.source != "generated" else "suggested"


def stores_of(city: City, batch: Batch, settings: BatchSettings) -> Stores:
    source, free = store_source(city, settings), np.full(len(batch.orders), ANY)
    has_pickups = batch.given("pickup_lon").notna().any()
    if source == "uploaded" and not city.has("stores"):
        raise CityError("Stores are set to be the uploaded ones, but none are loaded.")
    if source == "suggested" or (
        source == "pickups" and settings.stores == "auto" and not has_pickups
    ):
        lon, lat = central_places(city, settings.suggested_stores).T
        note = "The stores are suggested: each lies in the middle of a cluster of customers."
        if has_pickups:
            note += " The orders' own pickups are not used."
        return Stores(named(pd.DataFrame({"lon": lon, "lat": lat}), "store"), free, True, (note,))
    if source == "pickups":
        pickups = pd.DataFrame({name: batch.given(name) for name in _PICKUP}).round(4)
        table = pickups.dropna().drop_duplicates()
        if table.empty:
            raise CityError("Stores are set to be the orders' pickups, but this batch has none.")
        tie = pd.MultiIndex.from_frame(table).get_indexer(pd.MultiIndex.from_frame(pickups))
        table = table.assign(name=batch.given("store").astype("str")).reset_index(drop=True)
        table = table.rename(columns=dict(zip(_PICKUP, ("lon", "lat"), strict=True)))
        return Stores(named(table, "store"), tie.astype(np.int64), False)
    table = named(city.rows("stores"), "store")
    tie = store_numbers(table, batch.given("store"))
    tie = np.where(tie == ANY, _stores_at_pickups(table, batch), tie)
    generated = "stores" in city.generated_kinds
    if (tie == UNKNOWN).any() and not (tie >= 0).any():
        note = "None of the stores that the orders name is loaded, so any store may send them."
        return Stores(table, free, generated, (note,))
    return Stores(table, tie, generated)


def _stores_at_pickups(stores: pd.DataFrame, batch: Batch) -> Ints:
    """An order that names no store is tied to one that stands where it was collected."""
    lon, lat = (batch.given(name).to_numpy(float)[:, None] for name in _PICKUP)
    km = np.nan_to_num(
        distance_km(lon, lat, stores["lon"].to_numpy(), stores["lat"].to_numpy()), nan=np.inf
    )
    return np.where(km.min(axis=1) <= _SAME_PLACE_KM, km.argmin(axis=1), ANY)


def store_numbers(stores: pd.DataFrame, names: pd.Series) -> Ints:
    """By id, or else by name, whatever the case."""
    known = {
        label.casefold(): number
        for column in ("store", "name", "id")
        if column in stores
        for number, label in reversed(list(enumerate(stores[column].fillna(""))))
    }
    known[""] = ANY
    labels = names.astype("str").fillna("")
    return np.array([known.get(label.casefold(), UNKNOWN) for label in labels], np.int64)


def with_stores(batch: Batch, stores: Stores, depot: Stores) -> pd.DataFrame:
    """The orders whose store is known, with `store`, `store_lon`, `store_lat` and `bags`.

    One that any store may send is taken from the depot.
    """
    table = pd.concat([stores.table, depot.table], ignore_index=True).iloc[stores.tie.clip(ANY)]
    orders = batch.orders.assign(
        store=table["store"].to_numpy(),
        store_lon=table["lon"].to_numpy(),
        store_lat=table["lat"].to_numpy(),
        bags=batch.given("bags").fillna(1),
    )
    return orders[stores.tie != UNKNOWN]


def depot_of(city: City, settings: BatchSettings) -> Stores:
    """For a question that has one: an uploaded store, or else a central address."""
    nobody = np.empty(0, np.int64)
    if not city.has("stores"):
        table = pd.DataFrame(central_places(city, 1), columns=["lon", "lat"]).assign(store="Depot")
        return Stores(
            table, nobody, True, ("No store is loaded, so a central address is the depot.",)
        )
    table = named(city.rows("stores"), "store")
    is_called_so = table["store"].str.contains("depot", case=False)
    depot = (table[is_called_so] if is_called_so.any() else table).iloc[:1]
    why = "the first by id or name, unless one has the word Depot in its name"
    if settings.depot == "first row":
        depot, why = table.sort_index().iloc[:1], "the first in the file"
    note = f"Of {len(table):,} stores, {depot['store'].iloc[0]} is the depot: {why}."
    return Stores(
        depot, nobody, "stores" in city.generated_kinds, (note,) if len(table) > 1 else ()
    )
