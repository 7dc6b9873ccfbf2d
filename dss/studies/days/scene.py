"""The days to plan: their orders, where couriers start, and how to get about."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans
from scipy.spatial import KDTree

from dss.arrays import Floats
from dss.city.batch import named
from dss.city.history import DOOR_PLACE, STORE_PLACE, History
from dss.city.layers import City
from dss.errors import SettingError
from dss.operation.overrides import Terms
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel.anchors import AnchoredTravel, Anchors, Stretches
from dss.travel.service import Travel
from dss.wording import counted

MOST_ORDERS_A_DAY = 60_000

_MOST_BASES = 12
_ORDERS_A_BASE = 100
_MOST_SAMPLED = 20_000
_SAME_PLACE_M = 50
_known_travel: dict[object, tuple[Anchors, dict[object, Stretches]]] = {}
"""The last that was worked out, so that a change of price or promise does not do it again."""


@dataclass(frozen=True, eq=False)
class Day:
    name: str
    orders: pd.DataFrame
    """As in `History`, with `ready` for all."""


@dataclass(frozen=True, eq=False)
class Scene:
    history: History
    day_numbers: tuple[int, ...]
    """In the history. The most typical comes first."""
    density: float
    bases: pd.DataFrame
    """`base`, `lon`, `lat`, its `share` of the pickups, and `rent`, which is missing at a store."""
    travel: AnchoredTravel
    settings: Settings
    notes: tuple[str, ...]
    generated: tuple[str, ...]

    @property
    def terms(self) -> Terms:
        return self.travel.terms

    @property
    def has_hubs(self) -> bool:
        return bool(self.bases["rent"].notna().any())

    def days(self) -> list[Day]:
        days = []
        for number in self.day_numbers:
            orders = self.history.at_density(number, self.density, self.settings.batch.seed)
            if len(orders) > MOST_ORDERS_A_DAY:
                raise SettingError(
                    f"A day has {len(orders):,} orders, and may have {MOST_ORDERS_A_DAY:,}. "
                    f"Lower the order density."
                )
            seed, terms = [self.settings.batch.seed, 63, number], self.terms
            preparation = terms.preparation_minutes * luck_around_1(
                seed, len(orders), terms.preparation_spread_percent
            )
            ready = orders["ready"].fillna(orders["placed"] + preparation)
            days.append(
                Day(self.history.days[number], orders.assign(ready=ready).reset_index(drop=True))
            )
        return days

    def planning_minutes(self) -> Floats:
        """When the orders of the other days were placed. With no other day, those of these."""
        orders = self.history.orders
        is_other = ~orders["day"].isin(self.day_numbers)
        has_others = is_other.sum() >= len(orders) / 4
        return orders.loc[is_other if has_others else ~is_other, "placed"].to_numpy(float)

    def with_promise(self, minutes: float) -> "Scene":
        terms = self.terms.model_copy(update={"promise_minutes": minutes})
        return replace(self, travel=replace(self.travel, terms=terms))

    def smaller(self, orders_wanted: float, factor: float = 1.0) -> "Scene":
        """At `factor` times the density, with as many of the days as give so many orders."""
        size = len(self.history.of_day(self.day_numbers[0])) * self.density * factor
        count = int(np.clip(round(orders_wanted / size), 1, len(self.day_numbers)))
        return replace(self, day_numbers=self.day_numbers[:count], density=self.density * factor)


def scene_of(
    city: City, settings: Settings, study: str, history: History, days: list[int]
) -> Scene:
    sizes = np.bincount(history.orders["day"])
    days = sorted(days, key=lambda day: (abs(sizes[day] - sizes[days].mean()), day))
    notes, density = list(history.notes), settings.batch.density_percent / 100
    orders = history.orders.iloc[:: max(len(history.orders) // _MOST_SAMPLED, 1)]
    bases = _bases(city, settings, orders, int(sizes.mean() * density), notes)
    travel = travel_for(city, settings, study)
    sites = [
        city.rows(kind)[["lon", "lat"]] for kind in ("stores", "pickup_sites") if city.has(kind)
    ]
    places = np.vstack([orders[STORE_PLACE], orders[DOOR_PLACE], bases[["lon", "lat"]], *sites])
    anchored = anchored_travel(travel, places)
    notes += anchored.stretches(travel.terms.courier).notes
    if density != 1:
        change = "left out at random" if density < 1 else "added from other days"
        notes.append(f"At this order density, orders are {change}.")
    return Scene(
        history, tuple(days), density, bases, anchored, settings, tuple(notes), history.generated
    )


def anchored_travel(travel: Travel, places: Floats) -> AnchoredTravel:
    key = travel.city, travel.settings, travel.terms.hour_percents, places.tobytes()
    if key not in _known_travel:
        _known_travel.clear()
        _known_travel[key] = Anchors.among(travel.city.plane, places), {}
    anchors, known = _known_travel[key]
    return AnchoredTravel(travel.city, travel.settings, travel.terms, anchors=anchors, known=known)


def luck_around_1(seed: list[int], count: int, spread_percent: float) -> Floats:
    """Factors from a gamma distribution, which has no negative times and a long upper tail."""
    if not spread_percent:
        return np.ones(count)
    shape = (100 / spread_percent) ** 2
    return np.random.default_rng(seed).gamma(shape, 1 / shape, count)


def _bases(
    city: City, settings: Settings, orders: pd.DataFrame, orders_a_day: int, notes: list[str]
) -> pd.DataFrame:
    pickups = city.plane.xy(*orders[STORE_PLACE].to_numpy().T)
    if settings.history.bases == "auto" and len(hubs := _hubs(city, pickups)):
        bases = named(hubs, "base").assign(
            rent=hubs["rent_per_day"].fillna(settings.hubs.hub_cost_per_day)
        )
        notes.append(
            f"Your own couriers start and end at {counted(len(bases), 'hub')}, whose daily "
            f"cost counts."
        )
    else:
        count = int(np.clip(orders_a_day // _ORDERS_A_BASE, 1, _MOST_BASES))
        sample = pickups[:: max(len(pickups) // 2000, 1)]
        middles = kmeans(sample, min(count, len(np.unique(sample, axis=0))), 2, rng=0)[0]
        stores = orders.iloc[KDTree(pickups).query(middles)[1]].drop_duplicates(STORE_PLACE)
        bases = pd.DataFrame(stores[STORE_PLACE].to_numpy(), columns=["lon", "lat"])
        bases = bases.assign(base=stores["store"].to_numpy(), rent=np.nan)
    nearest = KDTree(city.plane.xy(bases["lon"], bases["lat"])).query(pickups)[1]
    bases = bases.assign(share=np.bincount(nearest, minlength=len(bases)) / len(nearest))
    return bases[["base", "lon", "lat", "share", "rent"]].reset_index(drop=True)


def _hubs(city: City, pickups: Floats) -> pd.DataFrame:
    """Today's; or else loaded stores from which no order leaves, as a plan's hubs.csv gives."""
    if city.has("hub_sites") and len(today := city.rows("hub_sites").query("open")):
        return today
    if not city.has("stores"):
        return pd.DataFrame()
    stores = city.rows("stores")
    away_m = KDTree(city.plane.xy(stores["lon"], stores["lat"])).query(pickups)[0]
    return (
        stores.assign(rent_per_day=np.nan)
        if np.mean(away_m <= _SAME_PLACE_M) < 0.05
        else pd.DataFrame()
    )
