"""Which layer a file most likely is, by its format, its name, its shapes and its headers."""

from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from dss.city import words
from dss.city.schemas import KINDS
from dss.errors import FileError
from dss.files.columns import Column
from dss.files.formats import is_openstreetmap, is_timetable, read_table
from dss.files.guessing import Guess, guess_columns, require_columns
from dss.files.options import ReadOptions
from dss.files.reader import ADDRESS_FIELDS
from dss.files.source import SourceFile
from dss.files.table import Table

# Words that give a layer away in a file's name or in a header. Of equals, the first wins.
_TELLING_WORDS = {
    "orders": (
        "order orders deliveries sales bestellungen bestellingen pedidos commandes placed ordered"
    ),
    "boundary": "boundary outline border limits municipality",
    "population": "population census pop inhabitants residents einwohner inwoners",
    "streets": "streets street+lines roads highway oneway",
    "customers": "customers clients kunden klanten clientes choice window",
    "stores": "stores store depot depots warehouse warehouses hubs darkstores branches",
    "venues": "venues restaurants cafes cuisine amenity",
    "shifts": "shifts shift roster rota clockin courier+start rider+start",
    "trips": "trips trip rides ride start+lat start+latitude",
    "riders": "riders couriers drivers rider courier fleet",
    "transit": "stops stop+id stop+name transit tram metro bus lines modaliteit",
    "hub_sites": "hub+sites rent rents",
    "pickup_sites": "lockers locker pickup+sites pickup+points",
    "addresses": "addresses postcodes gazetteer housenumber house+number",
    "travel_times": "travel+times matrix",
    "neighbours": "neighbours neighbors keepers role",
    "no_fly": "no+fly nofly airspace",
}
_SAMPLE_ROWS = 2000
_FEW_STORES = 25
_SHORTEST_SHIFT_SECONDS = 5400
_NAME_POINTS, _IN_VIEW_POINTS, _HEADER_POINTS = 6.0, 6.5, 1.5
_COMMON_FIELDS = {
    "id",
    "name",
    "stop_id",
    "customer",
    "address",
    "house_number",
    "postcode",
    "town",
    "date",
}
_ORDER_LOG = f"order {words.CUSTOMER} placed created"


def proposed_kind(source: SourceFile, in_view: str | None = None) -> str:
    """`in_view` is a layer that the planner had opened, and so may well mean."""
    if is_openstreetmap(source):
        return (
            in_view if in_view in ("venues", "pickup_sites", "transit", "addresses") else "streets"
        )
    if is_timetable(source):
        return "transit"
    table = read_table(source, ReadOptions(), in_view or "orders")
    table = replace(table, cells=table.cells.iloc[:: max(len(table.cells) // _SAMPLE_ROWS, 1)])
    name, guess = Column(pd.Series(name=PurePath(source.name).stem, dtype="str")), None
    points = {}
    for kind, telling in _TELLING_WORDS.items():
        guess = guess_columns(table, KINDS[kind].schema, {}, guess)
        points[kind] = _NAME_POINTS * name.holds(telling) + _IN_VIEW_POINTS * (kind == in_view)
        points[kind] += _fit(kind, guess, telling) if _is_possible(kind, table, guess) else -100
    return max(points, key=points.__getitem__)


def _is_possible(kind: str, table: Table, guess: Guess) -> bool:
    schema, matched = KINDS[kind].schema, guess.matched
    has_address = bool({"address", "postcode"} & matched.keys())
    try:
        require_columns(table, schema, matched, has_address and kind != "addresses")
    except FileError:
        return False
    if header := matched.get(schema.places[0].field("geometry")):
        shapes = guess.columns[header].shapes
        if (
            shapes
            and not shapes & set(schema.places[0].shapes)
            and kind not in ("trips", "travel_times")
        ):
            return False
    if kind == "trips":
        return "minutes" in matched or {"time", "end_time"} <= matched.keys()
    if kind == "travel_times":
        return {"from", "to"} <= matched.keys() or "end_lat" in matched or "end_geometry" in matched
    return has_address or kind != "addresses"


def _fit(kind: str, guess: Guess, telling: str) -> float:
    """A point for each column that the layer has a use for and that not every layer has."""
    schema, matched, columns = KINDS[kind].schema, guess.matched, guess.columns
    named = [f for f in schema.fields if f.name in matched and columns.get(matched[f.name], None)]
    named = [
        f for f in named if columns[matched[f.name]].holds(f.words) or matched[f.name] == f.name
    ]
    points = float(sum(field.name not in _COMMON_FIELDS for field in named))
    points += sum(place.field("lat") in matched for place in schema.places[1:])
    telltales = [column for column in columns.values() if column.holds(telling)]
    if kind == "stores":
        # A store that comes again and again is named by its orders.
        telltales = [column for column in telltales if column.distinct_share > 0.9]
        is_short_list = "name" in matched and len(columns[matched["name"]].sample) <= _FEW_STORES
        points += is_short_list / 2
    points += _HEADER_POINTS * bool(telltales)
    if kind == "population" and not any(field.name == "population" for field in named):
        # Any lone column of numbers can stand for people.
        points -= 1
    if kind == "orders":
        points += _HEADER_POINTS * any(
            columns[h].holds(_ORDER_LOG) for f, h in matched.items() if f in ("time", "dropoff_lat")
        )
    if kind == "shifts" and "end" in matched:
        seconds = columns[matched["end"]].usual_moment - columns[matched["start"]].usual_moment
        is_named = columns[matched["end"]].holds("end ends until off out") and not columns[
            matched["end"]
        ].holds(words.WINDOW)
        points += 2 * _HEADER_POINTS * (is_named and seconds > _SHORTEST_SHIFT_SECONDS)
    if kind == "shifts":
        points += _HEADER_POINTS * ("id" in matched and columns[matched["id"]].holds(words.COURIER))
    # Of equals, the one that leaves the fewest columns over. Beside coordinates, only a table of
    # addresses has a use for them.
    is_placed = any(field.endswith(("lat", "geometry")) for field in matched)
    spare = ADDRESS_FIELDS if is_placed and kind != "addresses" else ()
    return points + len({h for f, h in matched.items() if f not in spare}) / len(columns) / 2
