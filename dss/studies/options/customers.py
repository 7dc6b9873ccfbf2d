"""A day's customers and their options: uploaded or generated, with the centres in reach added."""

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.homes import MOST_HOMES, homes_of
from dss.city.layers import City
from dss.studies.options.settings import OptionSettings

HOME, OTHER, PICKUP = "home", "other address", "pickup"

MOST_FROM_ORDERS = 500

_MOST_ADDRESSES = 3
NEAREST_CENTRES = 2
_HOME_FIRST = 0.45
# The order in which options are added to the offer.
_TURN = {(OTHER, 0): 2, (OTHER, 1): 4, (PICKUP, 0): 1, (PICKUP, 1): 3}


def addresses_of(city: City, settings: OptionSettings) -> pd.DataFrame:
    """A row for each address. A customer's first is their home. Lower `liking` is better."""
    if city.has("customers"):
        return _uploaded(city.rows("customers"), settings)
    count, homes = settings.customers, homes_of(city, settings.seed)
    customer, turn = np.divmod(np.arange(count * _MOST_ADDRESSES), _MOST_ADDRESSES)
    random = np.random.default_rng([settings.seed, 20])
    luck = random.random((count, _MOST_ADDRESSES, 5)).reshape(-1, 5)
    customer_luck = luck[customer * _MOST_ADDRESSES]
    day_from, day_until = 60 * settings.day_start_hour, 60 * settings.day_end_hour
    length = 60 * settings.window_hours
    slots = max(int((day_until - day_from) // length), 1)
    bound = customer_luck[:, 2] < settings.with_window_percent / 100
    opens = day_from + length * np.floor(luck[:, 0] * slots) * bound
    lon, lat = homes[customer + turn * (MOST_HOMES // _MOST_ADDRESSES)].T
    return pd.DataFrame(
        {
            "customer": [f"Customer {number + 1}" for number in customer],
            "kind": np.where(turn == 0, HOME, OTHER),
            "lon": lon,
            "lat": lat,
            "from_minutes": opens,
            "until_minutes": np.where(bound, opens + length, day_until),
            "liking": luck[:, 1] - _HOME_FIRST * (turn == 0),
            "fee": np.nan,
            "delivery": 1 + (customer_luck[:, 3] > 0.75),
            "collection": (customer_luck[:, 4] < settings.returns_percent / 100).astype(int),
        }
    )


def addresses_in(orders: pd.DataFrame, settings: OptionSettings) -> pd.DataFrame:
    """A day of the history, each order with its window if that is within the day."""
    if len(orders) > MOST_FROM_ORDERS:
        orders = orders.sample(MOST_FROM_ORDERS, random_state=settings.seed).sort_index()
    rows = orders[["lon", "lat"]].assign(
        customer=orders["order"], parcels=orders["bags"], returns=0, choice=1, fee=np.nan
    )
    for side in ("from", "until"):
        moments = orders.get(f"window_{side}", pd.Series(pd.NaT, orders.index, "datetime64[s]"))
        rows[f"{side}_minutes"] = (moments - moments.dt.normalize()).dt.total_seconds() / 60
    rows["until_minutes"] = rows["until_minutes"].mask(
        rows["until_minutes"] <= rows["from_minutes"], 24 * 60
    )
    return _uploaded(rows.reset_index(drop=True), settings)


def _uploaded(rows: pd.DataFrame, settings: OptionSettings) -> pd.DataFrame:
    numbers = "Row " + pd.Series(rows.index + 1, rows.index).astype("str")
    rows = rows.assign(customer=rows["customer"].mask(rows["customer"] == "", numbers))
    by_customer = rows.groupby("customer", sort=False)
    turn = by_customer.cumcount()
    return rows.assign(
        kind=np.where(turn == 0, HOME, OTHER),
        from_minutes=rows["from_minutes"].fillna(60 * settings.day_start_hour),
        until_minutes=rows["until_minutes"].fillna(60 * settings.day_end_hour),
        liking=rows["choice"].fillna(turn + 1),
        delivery=by_customer["parcels"].transform("first").fillna(1),
        collection=by_customer["returns"].transform("first").fillna(0),
    )


def options_of(
    addresses: pd.DataFrame,
    walk_km: Floats,
    settings: OptionSettings,
    uploaded: bool,
    home_fee: float,
) -> pd.DataFrame:
    """Adds the nearest centres that each home can walk to, which `walk_km` gives by centre.

    `turn` is 0 for home, and counts on through the order in which options join the offer.
    """
    homes = addresses[addresses["kind"] == HOME]
    luck = np.random.default_rng([settings.seed, 21]).random((len(homes), 2))
    parts = [addresses.assign(centre=-1, walk_km=0.0)]
    for centre in walk_km.argsort(axis=0)[:NEAREST_CENTRES]:
        km = walk_km[centre, np.arange(len(homes))]
        # Uploaded customers like a centre least; generated ones, less the further it is.
        liking = addresses["liking"].max() + 1 + km if uploaded else luck[:, 1] * 0.7 + km / 4
        pickups = homes.assign(kind=PICKUP, centre=centre, walk_km=km, liking=liking, fee=np.nan)
        pickups = pickups.assign(from_minutes=0.0, until_minutes=24 * 60.0)
        parts.append(pickups[km <= settings.walk_m / 1000])
    table = pd.concat(parts, ignore_index=True)
    table["number"] = pd.Index(homes["customer"]).get_indexer(table["customer"])
    pairs = zip(table["kind"], table.groupby(["number", "kind"]).cumcount(), strict=True)
    table["turn"] = [0 if kind == HOME else _TURN.get((kind, n), n + 3) for kind, n in pairs]
    takes_part = luck[table["number"], 0] < settings.taking_part_percent / 100
    listed = (table["kind"] == OTHER) & uploaded
    table = table[(table["kind"] == HOME) | takes_part | listed].sort_values(["number", "turn"])
    table["turn"] = table.groupby("number").cumcount()
    table["listed"] = listed
    fees = {HOME: home_fee, OTHER: settings.other_fee, PICKUP: settings.pickup_fee}
    table["fee"] = table["fee"].fillna(table["kind"].map(fees)).astype(float)
    return table.reset_index(drop=True)
