"""Splits a gazetteer's own one-cell addresses into street, number, postcode and town.

No street is known yet at this point, so the split goes by the place of the numbers alone.
"""

import re

from dss.files.addresses.postcodes import cut_postcode
from dss.files.addresses.spelling import (
    FLAT_WORDS,
    JOINERS,
    KINDS,
    NUMBER_WORDS,
    names_a_street,
    words_of,
)

_HOUSE = r"\d+(?:\s?(?:bis|[a-z])\b(?![.'/]))?(?:\s?-\s?\d+)?"
_ALONE = re.compile(rf"(?:n\w{{0,2}}[.°]?\s*|#)?({_HOUSE})(?:\W.*)?", re.IGNORECASE)
_LEADING = re.compile(r"(?:\d+/)?(\d+(?:[a-z]| bis| ter)?(?:-\d+)?)\s+(.+)", re.IGNORECASE)
_TRAILING = re.compile(rf"(?<=[\s.#])({_HOUSE})(?![\w.])", re.IGNORECASE)


def split_address(address: str) -> tuple[str, str, str, str]:
    text, postcode = cut_postcode(address)
    if re.fullmatch(r"\s*\d{4,6}(\s?[A-Za-z]{2})?\s*", text):
        return "", "", text.strip(), ""
    parts = [part.strip() for part in re.split(r"[,;\n]| - (?!\d)", text)]
    parts = [part for part in parts if (words := words_of(part)) and not _is_flat(words)]
    readings = [(at, *_street_and_number(parts, at)) for at in range(len(parts))]
    readings = [reading for reading in readings if re.search(r"[^\W\d]{2}", reading[1])]
    if not readings:
        return "", "", postcode, ""
    at, street, number, rest = max(
        readings, key=lambda r: (bool(r[2]), any(map(names_a_street, words_of(r[1]))), -r[0])
    )
    others = [rest, *parts[at + 1 :], *parts[:at]]
    if postcode and (next_to_code := address.rpartition(postcode)[2].split(",")[0].strip()):
        others.insert(0, next_to_code)
    towns = [part for part in others if len(part) > 2 and not re.search(r"\d", part)]
    return street, number, postcode, towns[0] if towns else ""


def _is_flat(words: tuple[str, ...]) -> bool:
    return words[0] in FLAT_WORDS and len(words) <= 2


def _street_and_number(parts: list[str], at: int) -> tuple[str, str, str]:
    """The street, its number and the words after both, were the street in this part."""
    part = parts[at]
    if at and re.fullmatch(r"\d{1,4}( ?[a-z]| bis| ter)?", parts[at - 1], re.IGNORECASE):
        return part, parts[at - 1], ""
    for found in _TRAILING.finditer(part):
        street, rest = part[: found.start()].strip(" #"), part[found.end() :].strip()
        before, after = words_of(street), words_of(rest)
        # The numbers in "Calle 7", "Rua 7 de Setembro" and "Rue du 8 Mai 1945" are the names' own.
        if all(word in KINDS for word in before) or before[-1] in JOINERS:
            continue
        if (after and (after[0] in JOINERS or after[0] in KINDS)) or _LEADING.fullmatch(street):
            continue
        if re.fullmatch(r"(1[89]|20)\d\d", found[1]) and rest[:1].isdigit():
            continue
        if len(before) > 1 and before[-1] in NUMBER_WORDS:
            street = street.rsplit(maxsplit=1)[0]
        return street, found[1], rest
    if leading := _LEADING.fullmatch(part):
        return leading[2], leading[1], ""
    for beside in (*parts[at + 1 : at + 2], *parts[:at][-1:]):
        if (alone := _ALONE.fullmatch(beside)) and not any(map(names_a_street, words_of(beside))):
            return part, alone[1], ""
    return part, "", ""
