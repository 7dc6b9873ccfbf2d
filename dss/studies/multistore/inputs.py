"""The problem as tables, so that a plan can be checked from the exported files alone.

Names need not be unique, so the tables refer to places, drivers and items by number, from 1.
"""

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.studies.multistore.setup import Setup


def input_tables(setup: Setup) -> dict[str, pd.DataFrame]:
    problem, names = setup.problem, setup.places["place"].to_numpy()
    customers, drivers, items = problem.customers, problem.drivers, problem.items
    doors = customers.place[items.customer]
    return {
        "places": setup.places.assign(place_number=np.arange(len(names)) + 1),
        "items": pd.DataFrame(
            {
                "item": setup.items,
                "item_number": np.arange(problem.item_count) + 1,
                "store": names[items.store],
                "store_place_number": items.store + 1,
                "customer": names[doors],
                "customer_place_number": doors + 1,
                "bags": items.size,
                "ready_minutes": items.ready_minutes,
                "opens_minutes": customers.from_minutes[items.customer],
                "due_minutes": customers.until_minutes[items.customer],
            }
        ),
        "drivers": pd.DataFrame(
            {
                "driver": names[drivers.place],
                "driver_number": np.arange(problem.driver_count) + 1,
                "place_number": drivers.place + 1,
                "free_minutes": drivers.free_minutes,
                "capacity_bags": _empty_if_endless(drivers.capacity),
                "range_km": _empty_if_endless(np.full(problem.driver_count, problem.range_km)),
                "stop_minutes": problem.stop_minutes,
            }
        ),
    }


def _empty_if_endless(limits: Floats) -> Floats:
    return np.where(np.isfinite(limits), limits, np.nan)
