"""What the rows of each kind of layer mean, beyond the types of their columns."""

from collections.abc import Callable

import pandas as pd

from dss.city.rules import couriers, customers, item_rows, maps, orders, population, sites, trips
from dss.files.guessing import Guess
from dss.files.options import ReadOptions
from dss.files.reader import Reader
from dss.files.table import Table

PREPARATIONS: dict[str, Callable[[Table, Guess, ReadOptions], tuple[Table, Guess]]] = {
    "orders": item_rows.with_details_on_every_row,
    "customers": item_rows.with_details_on_every_row,
    "population": population.with_a_total,
}
"""These complete a table before it is read."""

RULES: dict[str, Callable[[Reader], pd.DataFrame]] = {
    "boundary": maps.areas,
    "no_fly": maps.areas,
    "streets": maps.streets,
    "transit": maps.stops,
    "population": population.people,
    "orders": orders.orders,
    "customers": customers.customers,
    "neighbours": customers.neighbours,
    "shifts": couriers.shifts,
    "riders": couriers.riders,
    "trips": trips.trips,
    "travel_times": trips.travel_times,
    "stores": sites.stores,
    "hub_sites": sites.hub_sites,
    "pickup_sites": sites.pickup_sites,
}
"""These give a layer's rows, under the table's row numbers."""
