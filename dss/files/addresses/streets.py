"""Finds a house along one street: where it is known to be, or between its neighbours."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from dss.arrays import Floats
from dss.files.addresses.numbers import House

USEFUL_RADIUS_M = 300
"""The middle of a street or a postcode stands in for a house only if all of it lies this near."""
_WIDEST_GAP_M = 800
_WIDEST_HOUSE_M = 300
_LONGEST_INTERPOLATION_M = 600
_MOST_NUMBERS_BEYOND = 4


class Point(NamedTuple):
    """A row of the gazetteer, in metres. Its postcode and town are keys."""

    x: float
    y: float
    street: str
    number: str
    house: House | None
    postcode: str
    town: str

    def metres_to(self, other: "Point") -> float:
        return math.hypot(self.x - other.x, self.y - other.y)


class Place(NamedTuple):
    x: float = math.nan
    y: float = math.nan
    matched_by: str = ""
    matched: str = ""
    reason: str = ""


def streets_of(points: list[Point]) -> list["Street"]:
    """The points of one name, parted wherever a wide gap lies between them."""
    xy = np.array([point[:2] for point in points])
    if np.hypot(*np.ptp(xy, axis=0)) <= _WIDEST_GAP_M:
        return [Street(points)]
    # Rounding keeps the pairs few where thousands of houses stand close together.
    cells, cell_of = np.unique((xy / 50).round() * 50, axis=0, return_inverse=True)
    pairs = KDTree(cells).query_pairs(_WIDEST_GAP_M, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(cells), len(cells)))
    groups = defaultdict(list)
    labels = csgraph.connected_components(links, directed=False)[1][cell_of.ravel()]
    for label, point in zip(labels.tolist(), points, strict=True):
        groups[label].append(point)
    return [Street(group) for group in groups.values()]


class Street:
    def __init__(self, points: list[Point]) -> None:
        self.name, self._points = points[0].street, points
        self.postcodes = {point.postcode for point in points} - {""}
        self.towns = {point.town for point in points} - {""}
        self._is_traced = any(not point.number for point in points)
        self._by_number: dict[int, list[Point]] = defaultdict(list)
        for point in points:
            for number in point.house.numbers if point.house else ():
                self._by_number[number].append(point)

    @cached_property
    def xy(self) -> Floats:
        return np.array([point[:2] for point in self._points])

    @cached_property
    def _by_town(self) -> dict[str, "Street"]:
        return {
            town: Street([point for point in self._points if point.town in ("", town)])
            for town in self.towns
        }

    def has(self, house: House) -> bool:
        return any(number in self._by_number for number in house.numbers)

    def place(self, house: House | None, postcode: str, town: str) -> Place:
        if town in self.towns and len(self.towns) > 1:
            # Numbers may start anew where a street crosses into the next town.
            return self._by_town[town].place(house, postcode, town)
        # A few houses do not show how far a street runs.
        if house is None and (self._is_traced or len(self._by_number) > 2):
            return self._middle("has an address with no house number, on a long street")
        if house is None:
            return Place(reason="has an address with no house number")
        if self.has(house):
            number = next(n for n in (house.number, *house.numbers) if n in self._by_number)
            if (point := self._door(number, house, postcode, town)) is None:
                return Place(reason=f"has an address that fits two places on {self.name}")
            return Place(point.x, point.y, "address", f"{point.street} {point.number}")
        if between := self._interpolated(house.number, postcode, town):
            return between
        unknown = f"has a house number that is not known on {self.name}"
        # A map may hold only one end of a street.
        is_far_beyond = len(self._by_number) > 2 and house.number > 2 * max(self._by_number) + 10
        return (
            self._middle(unknown)
            if self._is_traced and not is_far_beyond
            else Place(reason=unknown)
        )

    def _door(self, number: int, house: House, postcode: str, town: str) -> Point | None:
        """None if the number stands in two places."""
        points = self._by_number[number]
        if len(points) == 1:
            return points[0]
        if any(points[0].metres_to(point) > _WIDEST_HOUSE_M for point in points):
            points = [p for p in points if postcode and p.postcode == postcode] or points
            points = [p for p in points if town and p.town == town] or points
        points = (
            [point for point in points if point.house == house]
            or [point for point in points if point.house == House(number)]
            or points
        )
        x, y = (
            sorted(axis)[len(points) // 2] for axis in zip(*(p[:2] for p in points), strict=True)
        )
        middle = min(points, key=lambda point: math.hypot(point.x - x, point.y - y))
        far = [point for point in points if middle.metres_to(point) > _WIDEST_HOUSE_M]
        # One stray among many is a mapping error, unless it lies in another town.
        if 3 * len(far) >= len(points) or any(p.town not in ("", middle.town) for p in far):
            return None
        return middle

    def _interpolated(self, number: int, postcode: str, town: str) -> Place | None:
        def door(other: int) -> Point | None:
            return self._door(other, House(other), postcode, town)

        same_side = [other for other in self._by_number if (other - number) % 2 == 0]
        for numbers in (same_side, list(self._by_number)):
            below = max((other for other in numbers if other < number), default=None)
            above = min((other for other in numbers if other > number), default=None)
            if below is not None and above is not None:
                low, high = door(below), door(above)
                if low and high and low.metres_to(high) <= _LONGEST_INTERPOLATION_M:
                    share = (number - below) / (above - below)
                    x, y = low.x + share * (high.x - low.x), low.y + share * (high.y - low.y)
                    return Place(x, y, "interpolated", f"{self.name} {below} to {above}")
                # Neighbours this far apart say nothing about the houses between them.
                return None
            # The two sides' numbers drift apart, so next door is a better guide than opposite.
            if numbers is same_side and {number - 2, number + 2} & set(numbers):
                break
        near = [other for other in self._by_number if abs(other - number) <= _MOST_NUMBERS_BEYOND]
        near.sort(key=lambda other: ((other - number) % 2, abs(other - number)))
        if near and (point := door(near[0])):
            return Place(point.x, point.y, "interpolated", f"{point.street} {point.number}")
        return None

    def _middle(self, reason: str) -> Place:
        centre = (self.xy.min(axis=0) + self.xy.max(axis=0)) / 2
        from_centre_m = np.hypot(*(self.xy - centre).T)
        if from_centre_m.max() > USEFUL_RADIUS_M:
            return Place(reason=reason)
        return Place(float(centre[0]), float(centre[1]), "street", self.name)
