"""Generated batches, in the format of data/riders_p10.json."""

import json
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from dss.studies.riders.example import P10

Case = dict[str, Any]


def _rates() -> Case:
    return {
        name: value for name, value in json.loads(P10.read_bytes()).items() if np.isscalar(value)
    }


def table_2(orders: int, stores: int, platform: int, in_house: int, seed: int) -> Case:
    """By table 2 of Tavana et al. (2026): every distance is drawn on its own."""
    random = np.random.default_rng(seed)
    km = np.triu(random.uniform(0.5, 7, (orders, orders)), 1).round(2)
    km, store_km = km + km.T, random.uniform(0.5, 3.5, (stores, orders)).round(2)
    return _rates() | {
        "ultra_fast": random.uniform(0, 0.7, orders) > 0.5,
        "in_house_store": random.integers(stores, size=in_house),
        "customer_km": km,
        "customer_minutes": (km * random.uniform(2, 3, km.shape)).round(2),
        "store_km": store_km,
        "store_minutes": (store_km * random.uniform(2, 3, store_km.shape)).round(2),
        "platform_to_store_minutes": random.uniform(2, 4, (platform, stores)).round(2),
    }


def town(orders: int, stores: int, platform: int, in_house: int, seed: int) -> Case:
    """Orders in a square with 9 km² a store, at 20 km/h. Platform riders wait near the stores."""
    random, side_km = np.random.default_rng(seed), 3 * stores**0.5
    homes, shops = random.uniform(0, side_km, (orders, 2)), random.uniform(0, side_km, (stores, 2))
    waiting = shops[np.arange(platform) % stores] + random.normal(0, 0.6, (platform, 2))
    km, store_km = (1.3 * cdist(homes, homes)).round(2), (1.3 * cdist(shops, homes)).round(2)
    return _rates() | {
        "ultra_fast": random.random(orders) < 2 / 7,
        "in_house_store": np.arange(in_house) % stores,
        "customer_km": km,
        "customer_minutes": 3 * km,
        "store_km": store_km,
        "store_minutes": 3 * store_km,
        "platform_to_store_minutes": (3 * 1.3 * cdist(waiting, shops)).round(2),
    }
