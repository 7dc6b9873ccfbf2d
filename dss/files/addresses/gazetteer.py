"""Places typed addresses with a table of known ones, and with no network.

An address is read for its street, number, postcode and town. The postcode and the town choose
between streets of one name, and rule out a street that lies elsewhere. The house is then looked
up, or interpolated; failing that, a short street or a small postcode gives its middle. Whatever
fits two places is refused with a reason, since a wrong place is far worse than none.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz.distance import OSA, LCSseq
from scipy.spatial import KDTree

from dss.arrays import Ints
from dss.files.addresses import names, postcodes
from dss.files.addresses.numbers import House, house_of
from dss.files.addresses.reading import AddressReader, Reading
from dss.files.addresses.spelling import folded, words_of
from dss.files.addresses.splitting import split_address
from dss.files.addresses.streets import USEFUL_RADIUS_M, Place, Point, Street, streets_of
from dss.files.geography import Plane

_PARTS = ["street", "number", "postcode", "town"]
_ASKED = ["address", "number", "postcode", "town"]
_MOST_CHARACTERS = 300
_NEIGHBOURING_M = 2000
# How far from a postcode's or a town's known points a street with no tag of its own may lie.
_REACH_M = {"postcode": 5000, "town": 25_000}


class Gazetteer:
    def __init__(self, known: pd.DataFrame) -> None:
        """`known` has `lon`, `lat` and any of `address`, `street`, `number`, `postcode`, `town`."""
        known = known[np.isfinite(known[["lon", "lat"]].to_numpy(float)).all(axis=1)]
        parts = _parts_of(known)
        self._plane = Plane(*known[["lon", "lat"]].median()) if len(known) else Plane(0, 0)
        self._xy = self._plane.xy(known["lon"].to_numpy(float), known["lat"].to_numpy(float))
        self._street, self._number = parts["street"], parts["number"]
        self._postcode = _each(postcodes.key_of, parts["postcode"])
        self._town = _each(_town_key, parts["town"])
        words = {street: words_of(street) for street in set(self._street)}
        self._street_rows = _rows_by(_each(lambda name: names.key_of(words[name]), self._street))
        self._area_rows = {"postcode": _rows_by(self._postcode), "town": _rows_by(self._town)}
        rows = self._area_rows["postcode"]
        spellings = {key: parts["postcode"][at[0]] for key, at in rows.items()}
        self._postcodes = postcodes.Postcodes(rows, spellings, self._xy)
        self._reader = AddressReader(
            names.Names(set(words.values()) - {()}), set(self._area_rows["town"])
        )
        # Streets and areas are prepared when first asked for, as most never are.
        self._streets = cache(self._streets_named)
        self._tree = cache(lambda area, key: KDTree(self._xy[self._area_rows[area][key]]))
        self._remoteness = cache(self._remoteness_of)
        self._known_town = cache(self._town_like)
        self._postcode_place = cache(self._place_of_postcode)

    def locate(self, asked: pd.DataFrame) -> pd.DataFrame:
        """`lon`, `lat`, `matched_by`, `matched` and `reason` for each row of `asked`."""
        place, on_street = cache(self._place), cache(self._on_street)
        rows = zip(*(_text(asked, column) for column in _ASKED), strict=True)
        found = pd.DataFrame([place(*row, on_street) for row in rows], columns=list(Place._fields))
        xy = found[["x", "y"]].to_numpy(float)
        lon_lat = np.where(np.isnan(xy), np.nan, self._plane.lon_lat(xy))
        words = found[["matched_by", "matched", "reason"]].astype("str")
        located = pd.concat([pd.DataFrame(lon_lat, columns=["lon", "lat"]), words], axis=1)
        return located.set_axis(asked.index)

    def _place(
        self, address: str, number: str, postcode: str, town: str, on_street: Callable[..., Place]
    ) -> Place:
        text, in_text = postcodes.cut_postcode(folded(address[:_MOST_CHARACTERS]), self._postcodes)
        postcode = postcode or in_text
        code = self._postcodes.find(postcode)
        if not self._street_rows or self._reader.is_only_a_town(text):
            # With a table of postcodes alone, the planner has chosen to place by them.
            code = code or self._postcodes.find(address)
            if code:
                return self._postcode_place(code)[0]
            if postcode:
                return Place(reason="has a postcode that is not known")
            lacking = "street or postcode" if self._street_rows else "known postcode"
            return Place(reason=f"has no {lacking}" if address or town else "has no address")
        reading = self._reader.read(text, house_of(number))
        if not reading.streets:
            if not postcode and (code := self._postcodes.find(address)):
                return self._postcode_place(code)[0]
            place = Place(reason="has an address whose street is not known")
        elif not code and postcode and self._postcodes.is_foreign(postcode):
            return Place(reason="has a postcode from outside the known area")
        else:
            known_town = self._known_town(town) or reading.town
            is_strange = bool(town) and not known_town
            place = on_street(reading._replace(town=known_town), code, is_strange)
        if place.reason and code:
            centre, radius_m = self._postcode_place(code)
            return centre if radius_m <= USEFUL_RADIUS_M else place
        return place

    def _on_street(self, reading: Reading, postcode: str, town_is_strange: bool) -> Place:
        house, town = reading.house, reading.town
        streets = [
            (key, street) for key in sorted(reading.streets) for street in self._streets(key)
        ]
        name = streets[0][1].name
        for area, key in (("postcode", postcode), ("town", town)):
            if key:
                streets = self._nearest(streets, area, key, by_tag=len(reading.streets) == 1)
            if not streets:
                return Place(reason=f"has a {area} that lies far from {name}")
            # A postcode is surer than a town, whose name people stretch over its suburbs.
            if key and len(streets) == 1:
                break
        if town_is_strange and not postcode and all(street.towns for _, street in streets):
            return Place(reason=f"names a town in which no {name} is known")
        if house and len({key for key, _ in streets}) == 1:
            streets = [pair for pair in streets if pair[1].has(house)] or streets
        place = _agreed([street for _, street in streets], house, postcode, town)
        if place.matched_by == "address" and not reading.is_exact:
            return place._replace(matched_by="similar spelling")
        return place

    def _nearest(
        self, streets: list[tuple[str, Street]], area: str, key: str, by_tag: bool
    ) -> list[tuple[str, Street]]:
        """Between two names, being tagged is no better than being near, as tags are patchy."""
        ranks = [max(self._remoteness(s, area, key), 0 if by_tag else 1) for _, s in streets]
        best = min(ranks)
        return [s for s, rank in zip(streets, ranks, strict=True) if rank == best < math.inf]

    def _remoteness_of(self, street: Street, area: str, key: str) -> float:
        """0 in the area, 1 beside it, 2 within its reach, and infinite if surely elsewhere."""
        known_areas = street.postcodes if area == "postcode" else street.towns
        if key in known_areas:
            return 0
        away_m = self._tree(area, key).query(street.xy)[0].min()
        if away_m <= _NEIGHBOURING_M:
            return 1
        return 2 if not known_areas and away_m <= _REACH_M[area] else math.inf

    def _streets_named(self, key: str) -> list[Street]:
        rows = self._street_rows[key]
        return streets_of(
            [
                Point(
                    x,
                    y,
                    self._street[row],
                    self._number[row],
                    house_of(self._number[row]),
                    self._postcode[row],
                    self._town[row],
                )
                for row, (x, y) in zip(rows.tolist(), self._xy[rows].tolist(), strict=True)
            ]
        )

    def _town_like(self, town: str) -> str:
        key, towns = _town_key(town), self._area_rows["town"]
        if not key or key in towns:
            return key
        alike = [known for known in towns if _is_same_town(key, known)]
        return max(alike, key=lambda known: len(towns[known]), default="")

    def _place_of_postcode(self, key: str) -> tuple[Place, float]:
        """The centre, and the radius in metres."""
        x, y = self._postcodes.centre(key).tolist()
        listed = any(not self._street[row] for row in self._postcodes.rows[key])
        radius_m = self._postcodes.radius_m(key, listed) if self._street_rows else math.inf
        return Place(x, y, "postcode", self._postcodes.spellings[key]), radius_m


def _agreed(streets: list[Street], house: House | None, postcode: str, town: str) -> Place:
    """Two names of one street give the very same place. Any other two are refused."""
    first = streets[0].place(house, postcode, town)
    for street in streets[1:]:
        if not math.dist(first[:2], street.place(house, postcode, town)[:2]) < 1:
            if street.name == streets[0].name:
                return Place(reason=f"has an address that fits two streets named {street.name}")
            both = f"{streets[0].name} and {street.name}"
            return Place(reason=f"has an address that fits two streets: {both}")
    return first


def _is_same_town(typed: str, known: str) -> bool:
    """Forgives a slip, an added region, another language's ending and a form such as "Hki"."""
    is_within = f" {known} " in f" {typed} " or f" {typed} " in f" {known} "
    is_short = (
        len(typed) <= 4 and typed[0] == known[0] and LCSseq.similarity(typed, known) == len(typed)
    )
    shares_start = " " not in typed + known and len(typed) > 6 and typed[:6] == known[:6]
    is_slip = len(known) > 4 and OSA.distance(typed, known) <= 1
    return is_within or is_short or shares_start or is_slip


def _town_key(town: str) -> str:
    return " ".join(word for word in words_of(town) if not word[0].isdigit())


def _text(table: pd.DataFrame, column: str) -> list[str]:
    if column not in table:
        return [""] * len(table)
    return list(table[column].astype("str").fillna("").str.strip().tolist())


def _parts_of(known: pd.DataFrame) -> dict[str, list[str]]:
    parts = {column: _text(known, column) for column in _PARTS}
    for row, address in enumerate(_text(known, "address")):
        if address and not (parts["street"][row] and parts["number"][row]):
            if parts["number"][row] and "," not in address:
                address += f", {parts['number'][row]}"
            for column, part in zip(_PARTS, split_address(address[:_MOST_CHARACTERS]), strict=True):
                parts[column][row] = parts[column][row] or part
    return parts


def _each(function: Callable[[str], Any], texts: list[str]) -> list[Any]:
    return list(map(cache(function), texts))


def _rows_by(keys: list[str]) -> dict[str, Ints]:
    groups = pd.Series(keys, dtype=object).groupby(np.array(keys, object)).indices
    return {key: rows for key, rows in groups.items() if key}
