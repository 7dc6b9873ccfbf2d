"""Picks the street, the house number and the town out of a typed address.

The text is cut wherever a street's name may begin or end: at commas, numbers, flats and towns.
Each stretch between two cuts is then looked up. There is no cut between two plain words, so
"New Kent Road" is never taken for "Kent Road".
"""

import re
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from dss.files.addresses.names import Names
from dss.files.addresses.numbers import House, house_of
from dss.files.addresses.spelling import (
    BEARINGS,
    FLAT_WORDS,
    JOINERS,
    KINDS,
    NUMBER_WORDS,
    names_a_street,
    tokens_of,
)

_MOST_TOKENS = 40
_MOST_NAME_TOKENS = 10
_MOST_TOWN_WORDS = 4
_LEADING_KINDS = frozenset("rua rue calle carrer avenida travessa estrada praca paseo".split())
_OPENING_WORDS = FLAT_WORDS | _LEADING_KINDS
_LETTER = re.compile(r"[a-z]|bis|ter")
_ORDINAL = re.compile(r"\d+(st|nd|rd|th|er|eme)")


class Reading(NamedTuple):
    streets: frozenset[str] = frozenset()
    """The keys of the names that fit equally well."""
    house: House | None = None
    town: str = ""
    is_exact: bool = True


class _Stretch(NamedTuple):
    start: int
    end: int
    house: House | None

    def yields_to(self, other: "_Stretch") -> bool:
        overlaps = self.start < other.end and other.start < self.end
        return overlaps and self.end - self.start < other.end - other.start


class AddressReader:
    def __init__(self, names: Names, towns: set[str]) -> None:
        self._same = lru_cache(1 << 17)(names.same)
        self._similar = lru_cache(1 << 17)(names.similar)
        self._towns = towns
        self._town_starts = {town.split()[0] for town in towns}

    def read(self, folded_text: str, house: House | None) -> Reading:
        """`house` is the number from a column of its own."""
        typed = tokens_of(folded_text)[:_MOST_TOKENS]
        words = [token.rstrip(".") for token in typed]
        towns = self._towns_in(words)
        cuts = sorted({*_cuts(words), *(end for town in towns for end in town)})
        stretches = [
            _Stretch(start, end, _house_beside(words, start, end))
            for start in cuts
            for end in cuts
            if 0 < end - start <= _MOST_NAME_TOKENS
            and "," not in (words[start], words[end - 1])
            and not any(words[at] == "," and _is_number(words[at + 1]) for at in range(start, end))
            and not (end - start == 1 and (len(words[start]) < 3 or words[start][0].isdigit()))
        ]
        stretches.sort(key=lambda stretch: stretch.start - stretch.end)
        street_words = [at for at, word in enumerate(words) if names_a_street(word)]
        for numbered in (True, False):
            tried = [s for s in stretches if bool(house or s.house) == numbered]
            for is_exact in (True, False):
                if not (numbered and is_exact):
                    tried = [s for s in tried if _may_be_the_street(s, street_words, towns)]
                fits = self._fits(tried, words if is_exact else typed, is_exact)
                if not fits:
                    continue
                best = fits[0][0]
                outside = [(a, b) for a, b in towns if b <= best.start or a >= best.end]
                town = " ".join(words[slice(*outside[-1])]) if outside else ""
                streets = frozenset(key for _, keys in fits for key in keys)
                return Reading(streets, house or best.house or _lone_house(words), town, is_exact)
        return Reading()

    def is_only_a_town(self, folded_text: str) -> bool:
        words = [token.rstrip(".") for token in tokens_of(folded_text) if token != ","]
        return not words or " ".join(words) in self._towns

    def _fits(
        self, stretches: list[_Stretch], tokens: list[str], is_exact: bool
    ) -> list[tuple[_Stretch, set[str]]]:
        """The longest stretches that name a street, except those that overlap a longer one."""
        fits: list[tuple[_Stretch, set[str]]] = []
        for stretch in stretches:
            if any(stretch.yields_to(fit) for fit, _ in fits):
                continue
            name = tuple(token for token in tokens[stretch.start : stretch.end] if token != ",")
            # A mistyped name does not run over a comma or end in a house's number.
            if not is_exact and (len(name) < stretch.end - stretch.start or name[-1].isdecimal()):
                continue
            if keys := self._same(name) if is_exact else self._similar(name):
                fits.append((stretch, keys))
        return fits

    def _towns_in(self, words: list[str]) -> list[tuple[int, int]]:
        return [
            (start, end)
            for start, word in enumerate(words)
            if word in self._town_starts
            for end in range(start + 1, min(start + _MOST_TOWN_WORDS, len(words)) + 1)
            if " ".join(words[start:end]) in self._towns
            # "London Road" and "Rue de Paris" name no town.
            and not (end < len(words) and words[end] in KINDS and words[end] not in _LEADING_KINDS)
            and not (start and (words[start - 1] in JOINERS or words[start - 1] in _LEADING_KINDS))
        ]


def _may_be_the_street(
    stretch: _Stretch, street_words: list[int], towns: list[tuple[int, int]]
) -> bool:
    """A town or a building must not stand in for a street that is named but not known."""
    if (stretch.start, stretch.end) in towns:
        return False
    return not street_words or any(stretch.start <= at < stretch.end for at in street_words)


def _cuts(words: list[str]) -> set[int]:
    cuts = {0, len(words)}
    for at, word in enumerate(words):
        following = words[at + 1] if at + 1 < len(words) else ","
        if word == ",":
            cuts |= {at, at + 1}
        elif at and word[0].isdigit() and following in JOINERS and words[at - 1] in KINDS:
            continue  # The 7 of "Rua 7 de Setembro" is no house.
        elif _is_number(word):
            # A lone letter after a number may be a staircase, but also the N of "12 N Main St".
            has_letter = _LETTER.fullmatch(following) and following not in BEARINGS
            cuts |= {at, at + 1, at + 2} if has_letter else {at, at + 1}
        elif word[0].isdigit() and following in FLAT_WORDS:
            cuts.add(at)  # As in "2nd floor".
        elif word in _OPENING_WORDS or (word in NUMBER_WORDS and _is_number(following)):
            if words[at - 1] not in JOINERS:
                cuts.add(at)
        elif names_a_street(word) and _may_end_a_name(words, at, following):
            cuts.add(at + 1)
    return cuts


def _may_end_a_name(words: list[str], at: int, following: str) -> bool:
    """As in "12 High Street Leeds", where the town is unknown, but not "High Street North"."""
    is_first = at == 0 or words[at - 1] == "," or _is_number(words[at - 1])
    goes_on = following in BEARINGS or following in KINDS or following in JOINERS
    # The name runs on to its last kind of street, as in "Mount St Helens Road".
    rest = takewhile(lambda word: word != "," and not _is_number(word), words[at + 1 :])
    goes_on = goes_on or any(map(names_a_street, rest))
    return not goes_on and not (is_first and words[at] in KINDS)


def _is_number(word: str) -> bool:
    return word[0].isdigit() and not _ORDINAL.fullmatch(word)


def _lone_house(words: list[str]) -> House | None:
    """A number between commas, away from its street."""
    parts = [part.strip() for part in " ".join(words).split(",")]
    numbers = [part for part in parts if part and " " not in part and _is_number(part)]
    return house_of(numbers[0]) if len(numbers) == 1 else None


def _house_beside(words: list[str], start: int, end: int) -> House | None:
    """The number after the name or the one before it: the one not parted from it by a comma."""
    after, before = _house_after(words, end), _house_before(words, start)
    if after and before:
        return before if words[start - 1] != "," else after
    return after or before


def _house_after(words: list[str], at: int) -> House | None:
    while at < len(words) and (words[at] == "," or words[at] in NUMBER_WORDS or words[at] == "o"):
        at += 1
    if at == len(words) or not _is_number(words[at]):
        return None
    following = words[at + 1] if at + 1 < len(words) else ","
    if following in JOINERS and words[at - 1] != ",":
        return None
    # In "Rose Court, 12 High Street" the number is the next street's.
    rest = [*words[at + 1 :], ","]
    if words[at - 1] == "," and any(map(names_a_street, rest[: rest.index(",")])):
        return None
    return house_of(f"{words[at]} {following}" if _LETTER.fullmatch(following) else words[at])


def _house_before(words: list[str], start: int) -> House | None:
    at = start - 1
    while at >= 0 and words[at] == ",":
        at -= 1
    is_parted, letter = at < start - 1, ""
    if at > 0 and _LETTER.fullmatch(words[at]):
        at, letter = at - 1, words[at]
    if at < 0 or not _is_number(words[at]):
        return None
    # In "Mikonkatu 5 A 12" and "Flat 3, High Street" the number is another's.
    previous = words[at - 1] if at else ","
    if previous in FLAT_WORDS or (names_a_street(previous) and previous not in NUMBER_WORDS):
        return None
    if is_parted and previous != "," and previous not in NUMBER_WORDS:
        return None
    # Before a street, "3/12" is flat 3 of number 12.
    return house_of(f"{words[at].split('/')[-1]} {letter}")
