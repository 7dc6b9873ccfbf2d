"""Rides whose times are known: loaded as trips, or told by the stamps of an order log."""

from functools import lru_cache

import pandas as pd

from dss.city.layers import City

FEWEST_OBSERVED = 60
"""With fewer times than this, nothing is learned from them."""

_FROM_ORDERS = {
    "pickup_lon": "start_lon",
    "pickup_lat": "start_lat",
    "dropoff_lon": "end_lon",
    "dropoff_lat": "end_lat",
    "collected": "time",
}
_LONGEST_RIDE_MINUTES = 120


def rides_of(city: City) -> pd.DataFrame:
    """The columns of the trips layer. Empty where nothing tells of rides."""
    return city.rows("trips") if city.has("trips") else _in_orders(city.only("orders"))


@lru_cache(maxsize=2)
def _in_orders(orders: City) -> pd.DataFrame:
    rows = orders.rows("orders") if orders.layers else pd.DataFrame()
    if "collected" not in rows or "delivered" not in rows:
        return pd.DataFrame(columns=[*_FROM_ORDERS.values(), "minutes"])
    minutes = (rows["delivered"] - rows["collected"]).dt.total_seconds() / 60
    rides = rows[list(_FROM_ORDERS)].rename(columns=_FROM_ORDERS).assign(minutes=minutes).dropna()
    # A parcel that was collected hours before rode on a van's round, and not straight to its door.
    rides = rides[rides["minutes"].between(0, _LONGEST_RIDE_MINUTES, "right")]
    if "courier" not in rows:
        return rides
    # Of orders that were collected together, only the first to arrive rode straight.
    named = (
        rides.assign(courier=rows["courier"])
        .sort_values("minutes", kind="stable")
        .query("courier != ''")
    )
    return rides.drop(named.index[named.duplicated(["courier", "time"])])
