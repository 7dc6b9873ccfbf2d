import gzip
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dss.errors import FileError
from dss.files import limits
from dss.files.formats import read_table
from dss.files.options import ReadOptions
from tests.builders import layer, reasons, source, zipped

ROWS = [["007", 52.09063, 5.09671], ["008", 52.08647, 5.13485], ["009", 52.08007, 5.10546]]
FLAT = [{"id": name, "lat": lat, "lon": lon} for name, lat, lon in ROWS]


def records(place):
    return [{"id": name, **place(lat, lon)} for name, lat, lon in ROWS]


def point(lat, lon):
    return {"type": "Point", "coordinates": [lon, lat]}


def lines(values, start=""):
    return "".join(f"{start}{json.dumps(value)}\n" for value in values)


FEATURES = records(lambda lat, lon: {"type": "Feature", "geometry": point(lat, lon)})
DOCUMENTS = {
    "list": FLAT,
    "nested": {"stops": records(lambda lat, lon: {"place": {"lat": lat, "lng": lon}, "size": 2})},
    "deep": {"errors": [{"code": n} for n in range(9)], "result": {"page": {"rows": FLAT}}},
    "by id": {"data": {name: {"lat": lat, "lon": lon} for name, lat, lon in ROWS}},
    "columns": pd.DataFrame(FLAT).to_dict("list"),
    "labelled columns": pd.DataFrame(FLAT).to_dict(),
    "split": pd.DataFrame(FLAT).to_dict("split"),
    "rows": [["id", "lat", "lon"], *ROWS],
    "items": records(lambda lat, lon: {"lat": lat, "lon": lon, "items": [{"sku": 1}, {"sku": 2}]}),
    "routes": {"routes": [{"van": 1, "stops": FLAT[:2]}, {"van": 2, "stops": FLAT[2:]}]},
    "array": records(lambda lat, lon: {"size": [1.5, 2.5], "location": [lon, lat]}),
    "array, latitude first": records(lambda lat, lon: {"location": [lat, lon]}),
    "named array": records(lambda lat, lon: {"latLng": [lat, lon]}),
    "geometry": records(lambda lat, lon: {"address": {"geo": point(lat, lon)}}),
    "features": FEATURES,
    "wrapped map": {"type": "reply", "data": {"type": "FeatureCollection", "features": FEATURES}},
}
FILES = {name: json.dumps(document, indent=1) for name, document in DOCUMENTS.items()} | {
    "lines": lines(FLAT),
    "lines of rows": lines(DOCUMENTS["rows"]),
    "lines of features": lines(FEATURES, "\x1e"),
    "gzip": gzip.compress(lines(FLAT).encode()),
    "zip": zipped({"export.ndjson": lines(FLAT)}),
}


@pytest.mark.parametrize("name", FILES)
def test_layouts_give_the_same_rows(name):
    assert layer("venues", FILES[name]).rows[["id", "lat", "lon"]].to_numpy().tolist() == ROWS


def test_one_record_is_one_row():
    record = FLAT[0] | {"items": [{"sku": 1}, {"sku": 2}]}
    assert layer("venues", json.dumps(record)).rows["id"].tolist() == ["007"]


def test_other_lists_are_offered_as_sheets():
    text = json.dumps({"depot": FLAT[0], "stores": FLAT[1:], "stops": FLAT})
    table = read_table(source(text), ReadOptions(), "orders")
    assert table.sheets == ("stops", "stores", "depot") and len(table.cells) == 3
    assert len(layer("stores", text).rows) == 2
    assert layer("stores", text, sheet="depot").rows["id"].tolist() == ["007"]


@pytest.mark.parametrize("other", [850, "850", ""])
@pytest.mark.parametrize("as_map", [False, True])
def test_a_number_has_no_thousands_separator(other, as_map):
    rows = [FLAT[0] | {"population": 1.234}, FLAT[1] | {"population": other}]
    if as_map:
        rows = [FEATURES[0] | {"properties": {"population": row["population"]}} for row in rows]
    assert layer("population", json.dumps(rows), decimal="comma").rows["population"][0] == 1.234


def test_long_ids_keep_every_digit():
    text = json.dumps([FLAT[0] | {"id": 2**63 + 1}, FLAT[1] | {"id": 5}])
    assert layer("venues", text).rows["id"].tolist() == [str(2**63 + 1), "5"]


def test_a_bad_line_costs_that_row_only():
    text = '{"id": "006", "la\n' + lines(FLAT) + "\n17\n"
    loaded = layer("venues", text)
    assert len(loaded.rows) == 3
    assert reasons(loaded) == {1: "is not valid JSON", 6: "is not a record"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FILES["list"][:-20], "not valid JSON"),
        ("[\n" + lines(FLAT).replace("\n", ",\n"), "not valid JSON"),
        ("[" * 100_000 + "]" * 100_000, "nested too deeply"),
        ("[]", "no list of records"),
    ],
    ids=["cut", "unclosed", "deep", "empty"],
)
def test_unusable_json_is_refused(text, cause):
    with pytest.raises(FileError, match=f"file.csv .*{cause}"):
        layer("venues", text)


@pytest.mark.parametrize("name", ["list", "lines"])
def test_the_limit_on_rows_holds(monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    with pytest.raises(FileError, match="3 rows; the limit is 2"):
        layer("venues", FILES[name])


KEYS = st.sampled_from(["lat", "lon", "location", "type", "coordinates", "columns", "0", "\ud83d"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | KEYS | st.just("Point"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
)


@given(st.dictionaries(KEYS, VALUES) | st.lists(st.dictionaries(KEYS, VALUES)))
def test_any_json_is_read_or_refused_by_name(document):
    try:
        loaded = layer("venues", json.dumps(document))
    except FileError as error:
        assert "file.csv" in str(error)
    else:
        assert len(loaded.rows) + len(loaded.set_aside) == loaded.rows_read
