"""Files with addresses and no coordinates, from the command line to located.csv."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from dss.city.layers import City
from dss.city.loading import load_layer
from dss.city.locating import Directory, placed_by_hand, unplaced
from dss.cli.main import app
from dss.errors import FileError
from tests.builders import OSM_XML, layer, source

ORDERS = """Name,Created at,Shipping Street,Shipping City,Shipping Zip,Billing Street
#1,2026-03-13 12:00,2 ELM ST.,Sampleton,1234 AB,9 Bank Road
#1,2026-03-13 12:00,,,,
#2,2026-03-13 12:05,Elm Street 6,Sampleton,1234 AB,9 Bank Road
#3,2026-03-14 12:10,1 Nowhere Lane,Sampleton,,9 Bank Road
"""
KNOWN = "street,house number,lat,lon\nElm Street,2,52.1,5.1\nElm Street,10,52.1,5.102\n"
HOUSES = "".join(
    f'<node id="{n}" lat="52.1" lon="{lon}"><tag k="addr:street" v="Elm Street"/>'
    f'<tag k="addr:housenumber" v="{number}"/></node>'
    for n, number, lon in ((6, 2, 5.1), (7, 10, 5.102))
)
MAP = OSM_XML.replace('<way id="1">', f'{HOUSES}<way id="1">')


@pytest.mark.parametrize(
    ("flag", "name", "content"),
    [("--addresses", "a.csv", KNOWN), ("--streets", "a.osm", MAP), ("--file", "a.csv", KNOWN)],
)
def test_addresses_are_placed_and_listed(tmp_path, flag, name, content):
    (tmp_path / name).write_text(content)
    (tmp_path / "export.csv").write_text(ORDERS)
    files = ["--file", tmp_path / "export.csv", flag, tmp_path / name, "--out", tmp_path]
    result = CliRunner().invoke(app, ["grid", *map(str, files)], catch_exceptions=False)
    located = pd.read_csv(tmp_path / "located.csv", index_col="id")
    assert located["matched_by"].to_dict() == {
        "#1": "address",
        "#2": "interpolated",
        "#3": "not placed",
    }
    assert located["lon"].tolist()[:2] == pytest.approx([5.1, 5.101], abs=1e-5)
    assert "2 orders on 1 day" in result.output and "Passed over: Billing Street" in result.output
    assert json.loads((tmp_path / "summary.json").read_text())["days"] == 1


def test_with_nothing_to_place_them_by_the_error_says_what_would():
    with pytest.raises(FileError, match=r"addresses, but no coordinates.*OpenStreetMap"):
        layer("orders", ORDERS)


def test_an_address_placed_by_hand_is_taken_as_it_is():
    city = City("", (layer("addresses", KNOWN),))
    (lost,) = unplaced(load_layer("orders", source(ORDERS), directory=Directory(city)))["address"]
    city = city.adding(placed_by_hand({lost: (5.11, 52.11)}))
    last = load_layer("orders", source(ORDERS), directory=Directory(city)).rows.iloc[-1]
    assert last[["id", "dropoff_lon", "matched_by"]].tolist() == ["#3", 5.11, "hand"]


def test_a_nations_addresses_do_not_stretch_the_city():
    orders = layer("orders", "lat,lon\n52.1,5.1")
    postcodes = layer("addresses", "postcode,lat,lon\n1000,52.4,4.9\n6200,50.9,5.7")
    assert City("", (postcodes, orders)).box == orders.box
