"""The columns of a table of streets, as the OpenStreetMap tags that they stand for."""

import re

import pandas as pd

from dss.files.columns import fold
from dss.files.numbers import is_blank
from dss.files.reader import Reader
from dss.files.road_measures import SPEED_KEYS, kmh_of
from dss.files.road_rules import ROAD_CLASSES, RULE_KEYS
from dss.files.text import as_text, header_words

_TRUE = "yes y true t 1 1.0 1,0 01 on ja j si sim oui wahr waar vrai verdadero"
_FALSE = "no n false f 0 0.0 0,0 00 off nein nee non nao falsch onwaar faux falso"
_BOOLEANS = dict.fromkeys(_TRUE.split(), "yes") | dict.fromkeys(_FALSE.split(), "no")
_ONEWAY_WORDS = {
    **_BOOLEANS,
    **dict.fromkeys(["ft", "forward", "oneway", "one-way", "one way"], "yes"),
    **dict.fromkeys(["-1", "-1.0", "-1,0", "tf", "reverse", "backward"], "-1"),
    **dict.fromkeys(["b", "both", "twoway", "two-way", "two way", "alternating"], "no"),
    "reversible": "reversible",
}
# As in Geofabrik's Shapefiles: from the line's start, towards it, or both.
_FROM_TO_BOTH = {"f": "yes", "t": "-1", "b": "no"}
# A table's width may be in any unit, and be that of a lane or of the drawn line.
_KEY_OF_HEADER = {key.replace(":", "_"): key for key in (RULE_KEYS | SPEED_KEYS) - {"width"}}
_HSTORE_HEADERS = ("other_tags", "all_tags", "tags")
_HSTORE_PAIR = re.compile(r'"([^"]+)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def tags_of_rows(reader: Reader) -> pd.DataFrame:
    """A column for each key that the table has. An empty cell is no tag."""
    tags = _other_tags(reader)
    stated = {
        "highway": _road_classes(reader),
        "oneway": _oneways(reader),
        "maxspeed": _limits(reader),
    }
    for key, values in stated.items():
        tags[key] = values.mask(values == "", tags[key]) if key in tags else values
    return tags


def _other_tags(reader: Reader) -> pd.DataFrame:
    """From columns that are named after a key, and from GDAL's and osm2pgsql's column of tags."""
    cells = reader.table.cells
    tags = pd.DataFrame(index=cells.index)
    for header in (header for header in cells if header not in reader.matched.values()):
        name = header.lower().replace(":", "_")
        if name in _HSTORE_HEADERS:
            pairs = [
                {k: v for k, v in _HSTORE_PAIR.findall(text) if k in RULE_KEYS or k in SPEED_KEYS}
                for text in as_text(cells[header]).str.lower()
            ]
            found = pd.DataFrame(pairs, cells.index, dtype="str")
        elif (key := _KEY_OF_HEADER.get(name)) and key not in ("highway", "oneway", "maxspeed"):
            values = _plain(cells[header])
            found = pd.DataFrame({key: values if "max" in key else values.replace(_BOOLEANS)})
        else:
            continue
        if len(found.columns):
            reader.also_read.add(header)
            tags = tags.combine_first(found.mask(found == ""))
    return tags.fillna("")


def _plain(cells: pd.Series) -> pd.Series:
    """In lower case. Of a list, as OSMnx writes for a street that it has merged, the first."""
    text = as_text(cells).str.lower()
    text = text.str.replace(r"^\[\s*'?([^',\]]*).*\]$", r"\1", regex=True)
    return text.str.replace(r" \| .*", "", regex=True).mask(is_blank(text), "")


def _road_classes(reader: Reader) -> pd.Series:
    roads = _plain(reader.texts("road"))
    spelled = roads.str.replace(" ", "_").str.replace(r"^track_grade\d$", "track", regex=True)
    return spelled.where(spelled.isin(ROAD_CLASSES), roads)


def _oneways(reader: Reader) -> pd.Series:
    values = _plain(reader.texts("oneway"))
    if (header := reader.matched.get("oneway")) is None:
        return values
    distinct, meanings = set(values.unique()) - {""}, _ONEWAY_WORDS
    in_capitals = reader.texts("oneway").isin(["F", "T"]).any()
    # F and T are also false and true, so the column as a whole must tell.
    if "b" in distinct or (in_capitals and reader.matched.get("road", "").lower() == "fclass"):
        meanings = meanings | _FROM_TO_BOTH
    elif in_capitals:
        reader.note(f"under {header}, T is read as true, for one-way, and F as false")
    oneways = values.map({value: meanings.get(fold(value), "") for value in values.unique()})
    if set(oneways.unique()) - {""} == {"no", "-1"} and "0" in distinct:
        reader.note(f"under {header}, -1 is read as against the line. If it means true, make it 1")
    unknown = (values != "") & (oneways == "")
    reader.lose_cells(unknown, header, f"has no known direction under {header}")
    return oneways


def _limits(reader: Reader) -> pd.Series:
    limits = as_text(reader.texts("maxspeed")).str.lower()
    if (header := reader.matched.get("maxspeed")) is None:
        return limits
    # Here "none" is not a blank, but a road with no limit.
    limits = _plain(limits).mask(reader.texts("maxspeed") == "none", "none")
    if "mph" in header_words(header):
        limits = limits.str.replace(r"^([\d.,]+)$", r"\1 mph", regex=True)
    unread = [text for text in limits.unique() if kmh_of(text) is None]
    is_unknown = limits.str.fullmatch(r"|(0|-1)([.,]0*)?( mph)?|signals|variable|[a-z]{2}:\w+")
    reader.lose_cells(limits.isin(unread) & ~is_unknown, header, f"has no speed under {header}")
    return limits
