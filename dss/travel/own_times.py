"""A planner's table of from, to and minutes, and which of a plan's legs it covers."""

from collections import Counter
from functools import lru_cache

import h3
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.city.layers import City

ANY_HOUR = -1
SAME_PLACE_M = 30

_NAMING_LAYERS = (
    *("stores", "hub_sites", "pickup_sites", "venues"),
    *("orders", "customers", "neighbours", "riders"),
)


class OwnTimes:
    """Each distinct point or H3 cell of the table is an *end*, with a number from 1 up.

    End 0 stands for a place that the table does not know, and has no times.
    """

    def __init__(self, city: City, vehicle: str) -> None:
        rows = city.rows("travel_times")
        stated_for = rows["vehicle"].str.casefold()
        # A row for this vehicle comes last, and so wins over one for any vehicle.
        rows = pd.concat([rows[stated_for == ""], rows[stated_for == vehicle.casefold()]])
        known = _named_places(city, {*rows["from"].unique(), *rows["to"].unique()})
        keys = pd.concat([_keys(rows, "from", "start", known), _keys(rows, "to", "end", known)])
        numbers, ends = pd.factorize(keys)
        self._plane, self._size = city.plane, len(ends) + 1
        self._cells = {end: n for n, end in enumerate(ends, 1) if isinstance(end, str)}
        points = {n: end for n, end in enumerate(ends, 1) if not isinstance(end, str)}
        lon_lat = np.array([*points.values()], complex)
        self._points = KDTree(self._plane.xy(lon_lat.real, lon_lat.imag).reshape(-1, 2))
        self._point_numbers = np.array([*points, 0], np.int64)
        start, end = numbers.reshape(2, -1) + 1
        usable = (start > 0) & (end > 0)
        self.notes = _lost_note(rows[~usable], start[~usable] == 0)
        rows = rows.assign(start=start, end=end, hour=rows["hour"].fillna(ANY_HOUR))[usable]
        self._km = self._both_ways(rows, "km")
        self._minutes = {
            int(hour): self._both_ways(of_hour, "minutes") for hour, of_hour in rows.groupby("hour")
        }

    @property
    def hours(self) -> set[int]:
        """Those that have rows of their own."""
        return set(self._minutes) - {ANY_HOUR}

    def ends_of(self, places: Floats) -> Ints:
        """A point within SAME_PLACE_M, or else the smallest cell that holds the place."""
        nearest = self._points.query(self._plane.xy(*places.T), distance_upper_bound=SAME_PLACE_M)[
            1
        ]
        ends: Ints = self._point_numbers[nearest]
        for resolution in sorted({h3.get_resolution(cell) for cell in self._cells}, reverse=True):
            for place in np.flatnonzero(ends == 0):
                cell = h3.latlng_to_cell(places[place, 1], places[place, 0], resolution)
                ends[place] = self._cells.get(cell, 0)
        return ends

    def km(self, origins: Ints, targets: Ints) -> Floats:
        """Not a number where the table does not say, as for `minutes`."""
        return _looked_up(self._km, origins, targets)

    def minutes(self, origins: Ints, targets: Ints, hour: int) -> Floats:
        found = np.full((len(origins), len(targets)), np.nan)
        for stated in (h for h in dict.fromkeys((hour, ANY_HOUR)) if h in self._minutes):
            more = _looked_up(self._minutes[stated], origins, targets)
            found = np.where(np.isnan(found), more, found)
        return found

    def _both_ways(self, rows: pd.DataFrame, column: str) -> sparse.csr_array:
        """Each value plus 1, as an empty cell holds 0. A missing leg is like its way back."""
        rows = rows.dropna(subset=column)[["start", "end", column]]
        both = pd.concat([rows.rename(columns={"start": "end", "end": "start"}), rows])
        both = both.drop_duplicates(["start", "end"], keep="last")
        at = both["start"].to_numpy(np.int64), both["end"].to_numpy(np.int64)
        return sparse.csr_array((both[column].to_numpy(float) + 1, at), (self._size, self._size))


def _looked_up(table: sparse.csr_array, origins: Ints, targets: Ints) -> Floats:
    values: Floats = table[origins][:, targets].toarray() - 1
    values[values < 0] = np.nan
    return values


def _keys(rows: pd.DataFrame, label: str, place: str, known: dict[str, complex]) -> pd.Series:
    """For each row's end: its H3 id, its longitude and latitude as one complex number, or None."""
    points = (rows[f"{place}_lon"].round(6) + 1j * rows[f"{place}_lat"].round(6)).astype(object)
    points = points.where(rows[f"{place}_lon"].notna(), None)
    cells = {text: text.lower() for text in rows[label].unique() if _is_cell(text)}
    keys = rows[label].map(cells).astype(object)
    keys = keys.where(keys.notna(), points)
    return keys.where(keys.notna(), rows[label].astype(object).map(known).astype(object))


def _is_cell(text: str) -> bool:
    return len(text) == 15 and text.isalnum() and bool(h3.is_valid_cell(text))


def _named_places(city: City, labels: set[str]) -> dict[str, complex]:
    """Where each label lies. One that names places far apart is left out."""
    found, wanted = [], {label.casefold() for label in labels} - {""}
    for kind in (kind for kind in _NAMING_LAYERS if city.has(kind)):
        rows = city.rows(kind)
        naming = {"id": "dropoff_", "store": "pickup_"} if kind == "orders" else {}
        for column, place in (naming or dict.fromkeys(("id", "name", "customer"), "")).items():
            if column in rows:
                label = rows[column].str.casefold()
                at = {axis: rows[place + axis] for axis in ("lon", "lat")}
                found.append(pd.DataFrame({"label": label, **at})[label.isin(wanted)].dropna())
    if not found:
        return {}
    places = pd.concat(found).groupby("label")
    spread_degrees = (places.max() - places.min()).max(axis=1)
    sure = places.first()[spread_degrees < SAME_PLACE_M / 111_000].round(6)
    at_label = dict(zip(sure.index, sure["lon"] + 1j * sure["lat"], strict=True))
    return {label: at_label[label.casefold()] for label in labels if label.casefold() in at_label}


def _lost_note(lost: pd.DataFrame, start_is_lost: np.ndarray) -> tuple[str, ...]:
    if lost.empty:
        return ()
    labels = Counter(np.where(start_is_lost, lost["from"], lost["to"]).tolist())
    some = ", ".join(label for label, _ in labels.most_common(3))
    return (
        f"{len(lost):,} of your travel times are not used. They name a place that no layer has, or "
        f"that two places share: {some}.",
    )


def own_times_of(city: City, vehicle: str) -> OwnTimes | None:
    if not city.has("travel_times"):
        return None
    part = city.only("travel_times", *_NAMING_LAYERS)
    return _own_times(part if part.box else city, vehicle)


_own_times = lru_cache(maxsize=6)(OwnTimes)
