"""Reads house numbers such as 12, 12a, 12 A, 12 bis and 12-14."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from dss.files.addresses.spelling import folded

_HOUSE = re.compile(
    r"(?:(?:n[or]?|nro|num|#)\W*)?(?!0\d{3})(\d{1,6})(?!\d)"
    r"(?:[ -]?(bis|ter|[a-z])(?![a-z]))?(?: ?- ?(\d{1,6}))?"
)
_WIDEST_RANGE = 20


class House(NamedTuple):
    number: int
    letter: str = ""
    last: int = 0
    """The other end of a range."""

    @property
    def numbers(self) -> Sequence[int]:
        if not self.last:
            return (self.number,)
        low, high = sorted((self.number, self.last))
        return range(low, high + 1, 2)


@lru_cache(maxsize=1 << 16)
def house_of(text: str) -> House | None:
    """Whatever follows the number, such as a flat or a floor, is left out."""
    if not (found := _HOUSE.match(folded(text).strip())):
        return None
    number, last = int(found[1]), int(found[3] or 0)
    # A range stays on one side of the street. Otherwise the second number is a flat's.
    is_range = (last - number) % 2 == 0 and -2 <= last - number <= _WIDEST_RANGE
    return House(number, found[2] or "", last if is_range else 0)
