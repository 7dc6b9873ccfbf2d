"""Finds a postcode in a text, and knows where each postcode of a gazetteer lies."""

import re
import statistics
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.files.addresses.spelling import folded, names_a_street, words_of

_CANDIDATE = re.compile(
    r"(?<![\w/])(?:[a-z]{1,2}-)?(?:"
    r"(?P<sure>[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d"
    r"|\d\d\.?\d{3}-\d{3,4}|\d{4}-\d{3}|\d\d-\d{3}(?= [a-z]+$)|\d{8})"
    r"|(?P<maybe>\d{4} ?[a-z]{2}(?![\w.])|\d{4,6}|\d{3} \d\d))(?![\w/])",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")
# Not the day of a date in a name, as in "Rua 7 de Setembro" or "Rue du 8 Mai".
_HOUSE_NUMBER = re.compile(r"(?<!\bdu )(?<!\bdes )(?<!\d)\d+(?!\d| d[eo] )", re.IGNORECASE)
_PREFIX = re.compile(r"^(?:cep|cp|[a-z]{1,2}(?=-\d{4}))\W*(?=\d)")
_DISTRICT = re.compile(r"\d{4}(?=[a-z]{2}$|\d{3}$)|\d{5}(?=\d{3,4}$)|[a-z].{1,3}(?=\d..$)")


def compact(postcode: str) -> str:
    """Without spaces, a country's prefix, or the ".0" that a spreadsheet adds."""
    return re.sub(r"\.0$|[\W_]", "", _PREFIX.sub("", folded(postcode).strip()))


def key_of(postcode: str) -> str:
    """A spreadsheet drops leading zeros, so they do not count."""
    return compact(postcode).lstrip("0")


def cut_postcode(text: str, known: "Postcodes | None" = None) -> tuple[str, str]:
    """The text with a comma in place of its postcode, and that postcode."""
    for found in reversed(list(_CANDIDATE.finditer(text))):
        code, before, after = (
            found[found.lastgroup or 0],
            text[: found.start()],
            text[found.end() :],
        )
        if found["sure"] or _is_postcode(code, before, after, known):
            return f"{before},{after}", code
    return text, ""


def _is_postcode(code: str, before: str, after: str, known: "Postcodes | None") -> bool:
    """Four or five digits may as well be a house number."""
    is_long = len(code) > 4 and code.isdecimal()
    follows_a_number = bool(_HOUSE_NUMBER.search(before))
    leads_a_street = any(map(names_a_street, words_of(after.split(",")[0])[-2:]))
    if known is not None and known.find(code):
        if follows_a_number or _DIGIT.search(after):
            return not leads_a_street or bool(_DIGIT.search(after))
        return not leads_a_street and (is_long or not any(map(names_a_street, words_of(before))))
    if leads_a_street:
        return False
    if known is not None and known.lengths:
        fits = len(compact(code)) in known.lengths and (" " not in code or code[-1].isalpha())
        return fits and (follows_a_number or (is_long and not after.strip() + before.strip()))
    if known is not None:
        return follows_a_number and is_long
    if len(code) == 4:
        # Four digits at the end of a name are a year, unless they follow an Australian state.
        is_apart = after[:2].strip().isalpha() or re.search(r"(,| [A-Z]{2,3}) ?$", before)
        return follows_a_number and bool(is_apart)
    return follows_a_number or (is_long and bool(_DIGIT.search(after)))


class Postcodes:
    def __init__(self, rows: dict[str, Ints], spellings: dict[str, str], xy: Floats) -> None:
        self.rows, self.spellings, self._xy = rows, spellings, xy
        written = [compact(spelling) for spelling in spellings.values()]
        self.lengths = {len(code) for code in written}
        self._usual_length = statistics.mode(map(len, written or [""]))
        self._regions = {code[:2] for code in written}
        self._found: dict[str, str] = {}

    def find(self, postcode: str) -> str:
        """The key of the postcode or, failing that, of its district. "" if neither is known."""
        if postcode not in self._found:
            district = _DISTRICT.match(compact(postcode))
            keys = (key_of(postcode), key_of(district[0]) if district else "")
            self._found[postcode] = next((key for key in keys if key in self.rows), "")
        return self._found[postcode]

    def is_foreign(self, postcode: str) -> bool:
        """Whether it begins as none of the known ones does."""
        code = compact(postcode)
        if not self.rows or not code.strip("0") or not _DIGIT.search(code) or self.find(postcode):
            return False
        return not {code[:2], code.zfill(self._usual_length)[:2]} & self._regions

    def centre(self, key: str) -> Floats:
        centre: Floats = np.median(self._xy[self.rows[key]], axis=0)
        return centre

    def radius_m(self, key: str, listed: bool) -> float:
        """`listed` says that a table gives this postcode a place of its own."""
        spread_m = float(np.hypot(*(self._xy[self.rows[key]] - self.centre(key)).T).max())
        code = compact(self.spellings[key])
        # Long postcodes, as in Britain, the Netherlands or Brazil, each cover a few blocks.
        if len(code) >= (7 if code.isdecimal() else 5):
            return spread_m
        if not listed:
            # The known addresses may be just a corner of a short postcode's area.
            return np.inf
        return max(spread_m, float(self._centres.query(self.centre(key), k=2)[0][1]) / 2)

    @cached_property
    def _centres(self) -> KDTree:
        return KDTree([self.centre(key) for key in self.rows])
