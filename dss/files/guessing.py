"""Matches a table's headers to a schema's fields, by their words and by the values below them.

Each column gets a cost for each field that it might be, and the cheapest pairs are taken first.
Equal costs are settled by the values, and never by a column's position.
"""

import re
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from dss.arrays import Floats
from dss.errors import ColumnNeededError, FileError
from dss.files.columns import Column, fold
from dss.files.quantities import UNIT_SPELLED
from dss.files.schema import Field, Place, Schema
from dss.files.shapes import damaged_ids
from dss.files.table import Table

_LATITUDE = "latitude lat latitud latitudine lati breitengrad breedtegraad breite leveysaste"
_LONGITUDE = (
    "longitude lon lng long longitud longitudine longi langengrad laengengrad lengtegraad lange "
    "pituusaste"
)
_AXES = {"lat": (_LATITUDE, "y northing north"), "lon": (_LONGITUDE, "x easting east")}
_AXIS_WORDS = set(" ".join(words for axis in _AXES.values() for words in axis).split())
_FILLERS = (
    "coord coordinate coordinates location loc point pos position gps geo deg wgs shift time tijd "
    "zeit schicht dienst at"
)
_DURATION_WORDS = (
    "duration taken elapsed length duur dauer duracion minutes min mins seconds sec hours"
)

_TIME_WORDS = "time timestamp ts clock hour hora heure zeit uhrzeit tijd minute second seconds"

_OWN_NAME_COST = -1000.0
_WORD_COST = 3.0
"""For each word of a header. One that says more than the field is likelier something else."""
_LESSER_COST = 300.0
_NO_WORD_COST = 1000.0
_CLOSE_COST = 4.0
"""Within this, a second candidate is worth a word to the planner."""
_KIND_COSTS = {
    "duration": 0.0,
    "time": 0.0,
    "date": 0.0,
    "amount": 50.0,
    "weight": 50.0,
    "text": 100.0,
}
"""Any column can be text, so the kinds that its values vouch for choose first."""
_NUMBERS_AS_TIMES_COST = 2000.0


@dataclass(frozen=True)
class Guess:
    matched: dict[str, str]
    """The header of each field that has one."""
    rivals: dict[str, str]
    """For a field: an unused header that would have done nearly as well."""
    left_out: frozenset[str]
    """The fields that the planner chose to do without."""
    columns: dict[str, Column]
    fields: frozenset[str]
    """All that the schema has."""


def guess_columns(
    table: Table, schema: Schema, chosen: dict[str, str], earlier: Guess | None = None
) -> Guess:
    """What is `chosen` overrules the guess. An `earlier` one gives up its columns to this."""
    matched = {
        _field_named(table, schema, field): _header_named(table, schema, field, header)
        for field, header in chosen.items()
    }
    columns = earlier.columns if earlier else {h: Column(table.cells[h]) for h in table.cells}
    for column in columns.values():
        column.spell_by(_vocabulary(schema))

    def free() -> list[Column]:
        return [column for header, column in columns.items() if header not in matched.values()]

    rivals = _match_places(table, schema, free(), matched)
    rivals |= _match_fields(schema, free(), matched)
    for field in schema.fields:
        if field.ends and (header := matched.get(field.ends)) and columns[header].are_spans:
            matched.setdefault(field.name, header)
    return Guess(
        {field: header for field, header in matched.items() if header},
        {field: header for field, header in rivals.items() if header not in matched.values()},
        frozenset(field for field, header in matched.items() if not header),
        columns,
        frozenset(schema.descriptions()),
    )


def require_columns(
    table: Table, schema: Schema, matched: dict[str, str], by_address: bool = False
) -> None:
    """With `by_address`, the first place needs no columns of its own."""
    missing = [(f.name, f.about) for f in schema.fields if f.required and f.name not in matched]
    for place in schema.places[1:] if by_address else schema.places:
        axes = [place.field("lat"), place.field("lon")]
        absent = [axis for axis in axes if axis not in matched]
        if place.field("geometry") not in matched and len(absent) >= (1 if place.required else 3):
            field = absent[0] if "point" in place.shapes else place.field("geometry")
            missing.append((field, schema.descriptions()[field]))
        elif place.field("geometry") not in matched and len(absent) == 1:
            missing.append((absent[0], schema.descriptions()[absent[0]]))
    if (
        missing
        and missing[0][0].endswith(("lat", "lon", "geometry"))
        and (fault := damaged_ids(table))
    ):
        raise FileError(fault)
    if missing:
        field, about = missing[0]
        raise ColumnNeededError(
            f"{table.file}: no column was found for {field} ({about}). {_listing(table)}", field
        )


def _listing(table: Table) -> str:
    headers = list(table.cells)
    more = f" and {len(headers) - 20} more" if len(headers) > 20 else ""
    return f"Its columns are: {', '.join(header[:40] for header in headers[:20])}{more}."


def _field_named(table: Table, schema: Schema, field: str) -> str:
    name = re.sub(r"(^|_)y$", r"\1lat", re.sub(r"(^|_)x$", r"\1lon", field))
    if name not in schema.descriptions():
        fields = ", ".join(schema.descriptions())
        raise FileError(f"{table.file}: {schema.subject} has no field {field}. It has: {fields}.")
    return name


def _header_named(table: Table, schema: Schema, field: str, header: str) -> str:
    if not header or header in table.cells:
        return header
    for candidate in table.cells:
        if fold(candidate).split() == fold(header).split():
            return str(candidate)
    raise FileError(
        f"{table.file} has no column {header}, chosen for {schema.subject}.{field}. "
        f"{_listing(table)}"
    )


@cache
def _vocabulary(schema: Schema) -> set[str]:
    lists = [_FILLERS, *_AXIS_WORDS]
    lists += [words for place in schema.places for words in (place.words, place.lesser)]
    lists += [
        words for field in schema.fields for words in (field.words, field.avoid, field.lesser)
    ]
    return set(" ".join(lists).replace("+", " ").split())


def _match_places(
    table: Table, schema: Schema, free: list[Column], matched: dict[str, str]
) -> dict[str, str]:
    """Returns the rivals."""
    rivals: dict[str, str] = {}
    for place in schema.places:
        lat, lon, geometry = (place.field(part) for part in ("lat", "lon", "geometry"))
        if matched.get(geometry):
            continue
        options = [c for c in free if c.header not in matched.values()]
        roles = {column.header: _role(schema, column) for column in options}
        of_place = [column for column in options if roles[column.header] == place]
        is_first = place == schema.places[0]
        unnamed = [column for column in options if is_first and roles[column.header] is None]
        sure = [[c for c in group if not c.holds(place.lesser)] for group in (of_place, unnamed)]
        was_chosen = bool({lat, lon, geometry} & matched.keys())
        for columns in (*sure, of_place, unnamed):
            if found := _place_columns(table, place, columns, matched):
                matched.update(found)
                break
        else:
            if is_first and not was_chosen:
                matched.update(_pair_by_values(place, unnamed))
        if matched.get(lat) and not was_chosen:
            left = [
                column for column in (*of_place, *unnamed) if column.header not in matched.values()
            ]
            for rival_lat, rival_lon in _pairs(place, left, 0)[:1]:
                rivals |= {lat: rival_lat.header, lon: rival_lon.header}
    return rivals


def _pairs(place: Place, columns: list[Column], *spellings: int) -> list[tuple[Column, Column]]:
    """Each latitude with each longitude, the best first. Spelling 0 is degrees, and 1 x and y."""

    def axis(part: str, spelling: int) -> list[Column]:
        return [c for c in columns if c.holds(_AXES[part][spelling]) and c.are_coordinates]

    def doubt(pair: tuple[Column, Column]) -> tuple[object, ...]:
        lat, lon = pair
        stems = [[word for word in column.words if word not in _AXIS_WORDS] for column in pair]
        known = lat.filled_share * (np.mean(lat.numbers != 0) if len(lat.numbers) else 1)
        ranks = (lat.rank(place.words) or 0) + (lon.rank(place.words) or 0)
        return (
            stems[0] != stems[1],
            known < 0.5,
            ranks,
            len(stems[0]),
            -known,
            lat.header,
            lon.header,
        )

    return [
        pair
        for spelling in spellings
        for pair in sorted(product(axis("lat", spelling), axis("lon", spelling)), key=doubt)
        if pair[0] is not pair[1]
    ]


def _role(schema: Schema, column: Column) -> Place | None:
    """The place that a header names most surely."""
    ranks = [(column.rank(place.words), index) for index, place in enumerate(schema.places)]
    named = [(rank, index) for rank, index in ranks if rank is not None]
    return schema.places[min(named)[1]] if named else None


def _place_columns(
    table: Table, place: Place, columns: list[Column], matched: dict[str, str]
) -> dict[str, str]:
    columns = sorted(columns, key=lambda column: column.rank(place.words) or 0)
    pair = _coordinate_columns(place, columns, matched) if "point" in place.shapes else {}
    if pair.keys() & matched.keys() or place.field("geometry") in matched:
        return pair
    shaped = [column for column in columns if column.shapes]
    shaped.sort(
        key=lambda column: (
            column.header != table.geometry,
            not column.shapes & set(place.shapes),
            "lat" in column.words[:-1] and column.words[-1] in _LONGITUDE.split(),
        )
    )
    if table.geometry in [column.header for column in columns] and not pair:
        return {place.field("geometry"): str(table.geometry)}
    if shaped:
        richer = place.shapes[0] != "point" and place.shapes[0] in shaped[0].shapes
        if not pair or richer or shaped[0].header == table.geometry:
            return {place.field("geometry"): shaped[0].header}
    return pair


def _coordinate_columns(
    place: Place, columns: list[Column], matched: dict[str, str]
) -> dict[str, str]:
    """Empty unless there are both. One that was chosen is paired with the best of the others."""
    fields = {"lat": place.field("lat"), "lon": place.field("lon")}
    pair = {}
    for lat, lon in _pairs(place, columns, 0, 1)[:1]:
        pair = {"lat": lat.header, "lon": lon.header}
    for part, field in fields.items():
        named = [
            c.header
            for words in _AXES[part]
            for c in columns
            if c.holds(words) and c.are_coordinates
        ]
        pair[part] = matched.get(field, pair.get(part, named[0] if named else ""))
    is_whole = all(pair.values()) and pair["lat"] != pair["lon"]
    return {fields[part]: header for part, header in pair.items()} if is_whole else {}


def _pair_by_values(place: Place, columns: list[Column]) -> dict[str, str]:
    """Just two columns whose values lie close together and look like degrees."""

    def like_degrees(values: Floats) -> bool:
        if not len(values):
            return False
        low, high = np.quantile(values, [0.1, 0.9])
        precise = np.mean(np.abs(values * 100 - np.round(values * 100)) > 1e-6) > 0.5
        return bool(precise and high - low < 1 and max(abs(low), abs(high)) <= 180)

    pair = [column.header for column in columns if like_degrees(column.numbers)]
    if len(pair) != 2 or "point" not in place.shapes:
        return {}
    return {place.field("lat"): pair[0], place.field("lon"): pair[1]}


def _match_fields(schema: Schema, free: list[Column], matched: dict[str, str]) -> dict[str, str]:
    """Returns the rivals."""
    offers = {field: _offers(field, free) for field in schema.fields if field.name not in matched}
    # Fields that tie choose in the schema's order, each by its own preference.
    ranked = sorted(
        (cost, turn, preference, header, field.name)
        for turn, (field, offered) in enumerate(offers.items())
        for cost, preference, header in offered
    )
    for _, _, _, header, name in ranked:
        if name not in matched and header not in matched.values():
            matched[name] = header
    rivals = {}
    for field, offered in offers.items():
        costs = {header: cost for cost, _, header in offered}
        if (best := costs.get(matched.get(field.name, ""))) is not None:
            # Between totals and parts, or years, the planner should hear of any choice.
            margin = np.inf if field.prefers == "largest" and best > _OWN_NAME_COST else _CLOSE_COST
            for cost, _, header in sorted(offered, reverse=True):
                if cost <= best + margin and header not in matched.values():
                    rivals[field.name] = header
        elif field.required and field.kind in ("amount", "duration"):
            left = [c for c in free if c.header not in matched.values() and len(c.numbers)]
            left = [column for column in left if not column.holds(field.avoid)]
            for column in left if len(left) == 1 else _sum_of_others(left):
                matched[field.name] = column.header
    return rivals


def _sum_of_others(columns: list[Column]) -> list[Column]:
    """The largest column, if two or all of the others add up to it."""
    whole = [c for c in columns if c.filled_share == 1 and len(c.numbers) == len(c.sample)]
    if not 3 <= len(whole) <= 30:
        return []
    total, *parts = sorted(whole, key=lambda column: -column.numbers.sum())
    sums = [one.numbers + other.numbers for one, other in product(parts, parts) if one is not other]
    sums.append(np.sum([part.numbers for part in parts], axis=0))
    return [total] if any(np.allclose(total.numbers, values, atol=1) for values in sums) else []


def _offers(field: Field, columns: list[Column]) -> list[tuple[float, float, str]]:
    """The cost, the place by the field's preference, and the header of each possible column."""
    costs = {column: cost for column in columns if (cost := _cost(field, column)) is not None}
    if field.prefers == "largest":
        newest = max((column.year or 0 for column in costs), default=0)
        for column in (column for column in costs if column.year and column.year < newest):
            costs[column] += _LESSER_COST / 2
    return [(cost, _preference(field, column), column.header) for column, cost in costs.items()]


def _preference(field: Field, column: Column) -> float:
    """Less is better."""
    if field.prefers in ("earliest", "latest"):
        return column.usual_moment if field.prefers == "earliest" else -column.usual_moment
    if field.prefers == "largest":
        return -float(column.amounts.sum())
    return -(column.distinct_share if field.prefers == "distinct" else column.filled_share)


def _cost(field: Field, column: Column) -> float | None:
    """How doubtful it is that the column is the field. None if it cannot be."""
    is_span = field.kind == "time" and column.are_spans
    if column.header == field.name and not (is_span and field.name == "time"):
        return _OWN_NAME_COST
    rank = column.rank(field.words)
    if column.holds(field.avoid) or (rank is None and field.needs_word and not is_span):
        return None
    if field.values and not column.shows(field.values):
        return None
    if (by_values := _cost_of_values(field, column, is_named=rank is not None)) is None:
        return None
    if rank is None:
        return _NO_WORD_COST + by_values
    said = [w for w in column.words if not w.isdecimal() and w not in UNIT_SPELLED and w != "at"]
    cost = by_values + _WORD_COST * len(said) + _LESSER_COST * column.holds(field.lesser)
    if field.prefers == "largest":
        # A number that is no year is an age, and marks a part.
        has_age = any(word.isdecimal() and len(word) < 4 for word in column.words)
        return (
            by_values
            + _LESSER_COST * (has_age or column.holds(field.lesser))
            + _unknown_words_cost(field, said)
        )
    return cost + rank + _LESSER_COST * (column.filled_share < 0.05)


def _unknown_words_cost(field: Field, words: list[str]) -> float:
    known = field.words.replace("+", " ").split()
    return _WORD_COST * sum(word not in known and len(word) > 1 for word in words)


def _cost_of_values(field: Field, column: Column, is_named: bool) -> float | None:
    """None where the values cannot be of the field's kind."""
    cost, kind = _KIND_COSTS[field.kind], field.kind
    if kind == "text":
        return None if column.shapes or column.time_kind == "time" else cost
    if kind in ("amount", "weight"):
        return cost if len(column.amounts) else None
    if kind == "duration":
        if (
            len(column.amounts) and np.median(column.amounts) < 1e8
        ) or column.are_written_durations:
            return cost
        is_clock = column.time_kind == "time" and not column.is_dated and not column.are_spans
        # Nothing is delivered at twenty past midnight on average, but many rides take that long.
        is_length = column.holds(_DURATION_WORDS) or column.usual_moment < 2 * 3600
        return cost - 50 if is_clock and is_length else None
    if column.are_spans:
        begins_a_span = field.required or field.name == "window_from"
        return cost if kind == "time" and begins_a_span else None
    if column.time_kind == kind and not column.are_written_durations:
        return cost
    if not is_named or not len(column.numbers):
        return None
    if kind == "date":
        return None if (column.numbers % 1).any() else _NUMBERS_AS_TIMES_COST
    # Any number can pass for a time, so the header must say nothing else: not "delivery rating".
    known = f"{field.words.replace('+', ' ')} {_TIME_WORDS} {_FILLERS}".split()
    says_only_that = all(word in known or word in UNIT_SPELLED for word in column.words)
    is_sure = says_only_that or column.holds(_TIME_WORDS) or np.median(column.numbers) > 1e8
    return _NUMBERS_AS_TIMES_COST if is_sure else None
