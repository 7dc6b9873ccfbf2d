"""Retypes an extract's own addresses as customers might, and measures how well they are placed.

A tenth of the house numbers are withheld from the gazetteer, so that they must be interpolated.
The error is the distance to the very object whose address was retyped. An extract with few
addresses also gets a made-up house at each point along its streets, to try its many names.
"""

import random
import re
import time
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Row, isolated
from dss.errors import FileError
from dss.files.addresses.gazetteer import Gazetteer
from dss.files.geography import distance_km
from dss.files.osm import read_osm
from dss.files.source import SourceFile

_COUNT = 100_000
_FEW_HOUSES = 200
_WITHHELD_SHARE = 0.1
_TYPO_SHARE = 0.15
_ABBREVIATIONS = {
    "katu$": "k.",
    "tie$": "t.",
    "gatan$": "g.",
    "vägen$": "v.",
    "^Pohjoinen": "Pohj.",
    "^Eteläinen": "Et.",
    "tra(ße|at)$": "tr.",
    "Street$": "St",
    "Road$": "Rd",
    "Avenue": "Ave",
    "^Saint": "St",
    "^Ru[ae] ": "R. ",
    "^Avenida": "Av.",
    "^Calle ": "C/",
    "^Travessa": "Tv.",
    "^Praça": "Pç.",
    "Doutor ": "Dr. ",
    "Professor ": "Prof. ",
    "Coronel ": "Cel. ",
}
_FLATS = (" A {}", " as. {}", ", apt {}", ", flat {}", ", {}. krs", " apto {}")


def files(paths: list[Path]) -> Iterator[Row]:
    for path in paths:
        row = isolated(_measure, path, False)
        yield row
        if row["houses"] < _FEW_HOUSES:
            yield isolated(_measure, path, True)


def _measure(path: Path, made_up: bool) -> Row:
    source, started = SourceFile.open(path), time.perf_counter()
    known = read_osm(source, "addresses", None).rows
    reading_seconds = time.perf_counter() - started
    if made_up:
        known = _numbered_along_streets(known)
    houses = known[known["number"].str.match(r"\d")]
    if houses.empty and made_up:
        raise FileError(f"{path} holds no addresses.")
    case = {"case": path.name + (", made-up houses" if made_up else ""), "houses": len(houses)}
    if houses.empty:
        return case
    chance = random.Random(1)
    withheld = _withheld(houses, chance)
    truth = houses.sample(_COUNT, replace=True, random_state=1)
    asked = pd.DataFrame([_retyped(house, chance) for house in truth.itertuples()]).fillna("")
    started = time.perf_counter()
    found = Gazetteer(known.drop(withheld)).locate(asked)
    seconds = time.perf_counter() - started
    ends = (table[axis].to_numpy() for table in (truth, found) for axis in ("lon", "lat"))
    off_m, is_withheld = 1000 * distance_km(*ends), truth.index.isin(withheld)
    return case | {
        "asked": _COUNT,
        "distinct": len(asked.drop_duplicates()),
        "within_100_m": _share(off_m <= 100),
        "over_500_m": _share(off_m > 500),
        "unplaced": _share(np.isnan(off_m)),
        "withheld": _share(is_withheld),
        "within_100_m_if_known": _share(off_m[~is_withheld] <= 100),
        "within_100_m_if_withheld": _share(off_m[is_withheld] <= 100),
        "reading_seconds": round(reading_seconds, 1),
        "seconds": round(seconds, 1),
    }


def _share(flags: Any) -> float | None:
    return round(float(flags.mean()), 4) if len(flags) else None


def _numbered_along_streets(known: pd.DataFrame) -> pd.DataFrame:
    """Numbers rise along the direction in which each street is longest."""
    line = known[known["number"] == ""]
    span = line.groupby("street")[["lon", "lat"]].transform(np.ptp)
    along = line["lon"].where(span["lon"] > span["lat"], line["lat"])
    numbers = along.groupby(line["street"]).rank(method="first").astype(int).astype("str")
    return pd.concat([line.assign(number=numbers), line], ignore_index=True)


def _withheld(houses: pd.DataFrame, chance: random.Random) -> pd.Index:
    """A number goes with all its letters, shops and other street names."""
    street = houses.groupby(["lon", "lat"])["street"].transform("first").str.lower()
    doors = street + " " + houses["number"].str.extract(r"(\d+)")[0]
    distinct = sorted(set(doors))
    return houses.index[doors.isin(chance.sample(distinct, int(_WITHHELD_SHARE * len(distinct))))]


def _retyped(house: Any, chance: random.Random) -> dict[str, str]:
    street, number = house.street, house.number
    if chance.random() < 0.4:
        for long, short in _ABBREVIATIONS.items():
            street = re.sub(long, short, street)
    if chance.random() < _TYPO_SHARE:
        street = _mistyped(street, chance)
    if chance.random() < 0.1:
        first, _, rest = street.partition(" ")
        street = f"{rest} {first}".strip()
    flat = chance.choice(_FLATS).format(chance.randint(1, 99)) if chance.random() < 0.6 else ""
    postcode, town = (
        part if chance.random() < 0.6 else "" for part in (house.postcode, house.town)
    )
    area, layout = f"{postcode} {town}".strip(), chance.random()
    if layout < 0.15:
        cells = {"address": street, "number": number + flat, "postcode": postcode, "town": town}
    elif layout < 0.35:
        cells = {"address": f"{number.split(',')[0]} {street}, {area}"}
    elif layout < 0.45:
        cells = {"address": f"{area}, {street} {number}{flat}"}
    else:
        gap, other_gap = chance.choice((" ", ", ")), chance.choice((" ", ", "))
        cells = {"address": f"{street}{gap}{number}{flat}{other_gap}{area}"}
    case = chance.choice((str, str.lower, str.upper, str.title))
    text = case(cells["address"].strip(" ,"))
    if chance.random() < 0.4:
        letters = unicodedata.normalize("NFD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return cells | {"address": text}


def _mistyped(street: str, chance: random.Random) -> str:
    places = [at for at in range(len(street) - 1) if street[at : at + 2].isalpha()]
    if not places:
        return street
    at = chance.choice(places)
    one, other = street[at], street[at + 1]
    wrong = chance.choice("abcdefghijklmnopqrstuvwxyz")
    slip = chance.choice((one, other + one, one + one + other, one + wrong))
    return street[:at] + slip + street[at + 2 :]
