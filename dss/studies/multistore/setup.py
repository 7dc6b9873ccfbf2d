"""From a city and settings to the multi-store problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.batch import Batch, batch_of, named
from dss.city.history import STORE_PLACE, history_of
from dss.city.homes import homes_of
from dss.city.layers import City
from dss.city.stores import Stores, store_source, stores_of
from dss.errors import SettingError
from dss.models.multistore.examples import baskets
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem
from dss.operation.overrides import Terms
from dss.schedule.steps import Dispatch
from dss.studies.multistore.settings import MultiSettings
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel.service import Travel

MOST_ITEMS = 1500


@dataclass(frozen=True, eq=False)
class Setup:
    problem: MultiProblem
    places: pd.DataFrame
    """`place`, `kind`, `lon` and `lat`: the stores, the customers and then the drivers."""
    items: list[str]
    unserved: pd.DataFrame
    travel: Travel
    dispatch: Dispatch
    modelled: bool
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def names_customers(city: City) -> bool:
    return any("customer" in layer.columns for layer in city.only("orders").layers)


def uses_the_batch(city: City, settings: Settings) -> bool:
    """A sample's orders are each from one store, and would show nothing of this question."""
    has_real_orders = city.has("orders") and "orders" not in city.generated_kinds
    is_wanted = names_customers(city) or (has_real_orders and settings.batch.own_orders == "yes")
    return is_wanted and settings.batch.source != "generated"


def _busiest_pickups(city: City, settings: Settings) -> Stores | None:
    """As the stores of generated baskets, where the settings leave the stores to the orders."""
    if store_source(city, settings.batch) != "pickups" or settings.batch.own_orders == "no":
        return None
    counts = history_of(city, settings.batch).orders[["store", *STORE_PLACE]].value_counts()
    table = (
        counts.index[: settings.batch.suggested_stores]
        .to_frame(index=False)
        .set_axis(["name", "lon", "lat"], axis=1)
    )
    return Stores(named(table, "store"), np.empty(0, np.int64), False)


def generated_items(
    city: City, settings: Settings, count: int, seed: int
) -> tuple[pd.DataFrame, Stores]:
    """A row for each item, as an upload has them, and the stores."""
    multistore_settings, homes = settings.multistore, homes_of(city, seed)[:count]
    sources = "auto" if city.has("stores") and settings.batch.stores != "suggested" else "suggested"
    nothing = Batch(pd.DataFrame(), np.empty(0), "", True)
    stores = _busiest_pickups(city, settings) or stores_of(
        city, nothing, settings.batch.model_copy(update={"stores": sources})
    )
    luck = np.random.default_rng([seed, 51]).random((len(homes), len(stores.table) + 1))
    fewest = min(multistore_settings.fewest_stores, multistore_settings.most_stores)
    customer, store = np.nonzero(baskets(luck, fewest, multistore_settings.most_stores))
    names = [f"Customer {number + 1}" for number in customer]
    table = pd.DataFrame(homes[customer], columns=["lon", "lat"]).assign(
        customer=names, tie=store, bags=1.0
    )
    sellers = stores.table["store"].to_numpy()[store]
    return table.assign(
        order=[f"{c} from {s}" for c, s in zip(names, sellers, strict=True)]
    ), stores


def uploaded_items(batch: Batch, stores: Stores, travel: Travel) -> pd.DataFrame:
    """An item that names no store comes from the nearest."""
    customer = batch.given("customer").astype("str").fillna("")
    nearest = travel.straight_km(batch.places, stores.places).argmin(axis=1)
    return batch.orders.assign(
        customer=customer.mask(customer == "", batch.orders["order"]),
        tie=np.where(stores.tie == -1, nearest, stores.tie),
        bags=batch.given("bags").fillna(1),
    )


def promised_minutes(store: pd.Series, order: Ints, terms: Terms) -> pd.Series:
    """For each order, from the store and the order of each item."""
    from_several = store.groupby(order).nunique() > 1
    return terms.promise_minutes + terms.multistore_extra_minutes * from_several.astype(float)


def set_up(city: City, settings: Settings) -> Setup:
    multistore_settings, seed = settings.multistore, settings.batch.seed
    travel, notes, generated = travel_for(city, settings, "multistore"), [], []
    vehicle, dispatch = travel.terms.courier, Dispatch()
    if uses_the_batch(city, settings):
        batch = batch_of(city, settings.batch, MOST_ITEMS)
        stores = stores_of(city, batch, settings.batch)
        items, notes = uploaded_items(batch, stores, travel), list(batch.notes)
        dispatch = Dispatch.at(batch.dispatch)
        if batch.generated:
            generated.append("orders")
    else:
        (items, stores), generated = (
            generated_items(city, settings, multistore_settings.customers, seed),
            ["orders"],
        )
    drivers = _drivers(city, multistore_settings, vehicle.parcels, seed)
    items, unserved = _servable(items, drivers["capacity_bags"].max())
    # One customer's orders to two addresses are two deliveries.
    customer = items.groupby(["customer", "lon", "lat"], sort=False).ngroup().to_numpy()
    customers = items.groupby(customer).first()
    luck = np.random.default_rng([seed, 52]).random(len(customers))
    windows = items.reindex(columns=["wished_from", "wished_until"]).groupby(customer)
    opens, closes = windows["wished_from"].max(), windows["wished_until"].min()
    drawn = pd.Series(luck * multistore_settings.last_opening_minutes).where(closes.isna(), 0)
    parts = {"store": stores.table, "customer": customers, "driver": drivers}
    places = pd.concat(
        [
            t[[kind, "lon", "lat"]].rename(columns={kind: "place"}).assign(kind=kind)
            for kind, t in parts.items()
        ],
        ignore_index=True,
    )
    at: Floats = places[["lon", "lat"]].to_numpy(float)
    doors, starts = (np.flatnonzero(places["kind"] == kind) for kind in ("customer", "driver"))
    legs = travel.legs(vehicle, at)
    problem = MultiProblem(
        legs.minutes(dispatch.hours),
        Drivers(starts, *(drivers[n].to_numpy(float) for n in ("free_minutes", "capacity_bags"))),
        Customers(
            doors,
            opens.fillna(drawn).to_numpy(float),
            closes.fillna(promised_minutes(items["tie"], customer, travel.terms)).to_numpy(float),
        ),
        Items(
            customer,
            items["tie"].to_numpy(np.int64),
            items["bags"].to_numpy(float),
            np.zeros(len(items)),
        ),
        stop_minutes=vehicle.stop_minutes,
        km=legs.km,
        range_km=vehicle.most("range_km"),
        revisits=multistore_settings.revisits == "yes",
    )
    if stores.generated:
        generated.append("stores")
    if not city.has("riders"):
        generated.append("drivers")
    notes += [*stores.notes, *legs.notes]
    return Setup(
        problem,
        places,
        items["order"].tolist(),
        unserved,
        travel,
        dispatch,
        legs.are_modelled,
        tuple(notes),
        tuple(generated),
    )


def _drivers(city: City, settings: MultiSettings, bags: float, seed: int) -> pd.DataFrame:
    if city.has("riders"):
        rows = city.rows("riders")
    else:
        rows = pd.DataFrame(homes_of(city, seed)[::-1][: settings.drivers], columns=["lon", "lat"])
    rows = named(rows, "driver").reindex(
        columns=["driver", "lon", "lat", "free_minutes", "capacity_bags"]
    )
    free = np.random.default_rng([seed, 53]).random(len(rows)) * settings.last_free_minutes
    return rows.fillna({"free_minutes": pd.Series(free), "capacity_bags": bags})


def _servable(items: pd.DataFrame, most_bags: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    bags = items.groupby(["customer", "lon", "lat"])["bags"].transform("sum")
    too_large = [
        f"Its customer's orders fill {n:g} bags, and a driver carries {most_bags:g}" for n in bags
    ]
    reason = np.where(
        items["tie"] < 0,
        "Its store is not among the stores",
        np.where(bags > most_bags, too_large, ""),
    )
    if (reason != "").all():
        raise SettingError(f"No order can be served. {items['order'].iloc[0]}: {reason[0]}.")
    unserved = items.assign(reason=reason).loc[reason != "", ["order", "reason", "lat", "lon"]]
    return items[reason == ""].reset_index(drop=True), unserved
