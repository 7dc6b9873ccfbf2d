"""Shapefiles, workbooks and JSON as other programs write them, and exports as others open them."""

import csv
import io
import json

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from dss.files.exports import as_before_export, csv_bytes
from dss.files.formats import read_table
from dss.files.options import ReadOptions
from tests.builders import layer, map_file, source, zipped


def shapefile(folder, names, encoding, place=(5.1, 52.1), language_byte=0):
    """With no .cpg file."""
    points = [shapely.Point(place)] * len(names)
    gpd.GeoDataFrame({"name": names}, geometry=points, crs=4326).to_file(
        folder / "a.shp", encoding=encoding
    )
    parts = {path.name: path.read_bytes() for path in folder.glob("a.*") if path.suffix != ".cpg"}
    parts["a.dbf"] = parts["a.dbf"][:29] + bytes([language_byte]) + parts["a.dbf"][30:]
    return parts


@pytest.mark.parametrize("language_byte", [0, 0x57, 0x03])
def test_utf8_in_a_shapefile_is_known_without_a_cpg_file(tmp_path, language_byte):
    names = ["Café Łódź", "寿司"]
    loaded = layer("venues", zipped(shapefile(tmp_path, names, "utf-8", (5, 52), language_byte)))
    assert loaded.rows["name"].tolist() == names and not loaded.notes


def test_a_short_name_in_utf8_is_not_garbled():
    assert layer("venues", map_file("utf8_no_cpg.zip")).rows["name"].tolist() == ["Łódź café"]


def test_utf8_that_was_cut_in_the_middle_of_a_letter_is_still_utf8(tmp_path):
    parts = shapefile(tmp_path, ["Żółć gęślą", "Café"], "utf-8")
    parts["a.dbf"] = parts["a.dbf"].replace("é".encode(), b"\xc3 ")
    first, second = layer("venues", zipped(parts)).rows["name"]
    assert first == "Żółć gęślą" and second == "Caf?"


@pytest.mark.parametrize(("language_byte", "is_guessed"), [(0, True), (0xC9, False)])
def test_a_shapefiles_code_page_is_its_stated_one_or_else_a_reported_guess(
    tmp_path, language_byte, is_guessed
):
    names = ["Пекарня на углу", "Столовая"]
    parts = shapefile(tmp_path, names, "cp1251", (37.6, 55.7), language_byte)
    loaded = layer("venues", zipped(parts))
    assert loaded.rows["name"].tolist() == names
    assert any("read as cp1251" in note for note in loaded.notes) == is_guessed


def test_web_mercator_is_read_as_gdal_writes_it():
    assert read_table(source(map_file("mercator_ogc_prj.zip")), ReadOptions(), "venues").crs == 3857


def test_cells_and_rows_that_have_only_a_style_do_not_count_towards_the_limit():
    table = read_table(source(map_file("styled_far_cell.xlsx")), ReadOptions(), "venues")
    assert len(table.cells) == 3100
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon"])
    book.active.append([52.1, 5.1])
    book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    book.save(content := io.BytesIO())
    assert layer("venues", content.getvalue()).rows["lat"].tolist() == [52.1]


@pytest.mark.parametrize("other", [5, "n/a"])
def test_a_stored_number_is_never_read_again_as_text(other):
    document = json.loads(map_file("mixed_numbers_context.geojson"))
    document["features"][1]["properties"]["population"] = other
    assert layer("population", json.dumps(document)).rows["population"][0] == 1.234
    book = openpyxl.Workbook()
    for row in (["lat", "lon", "population", "share"], [52, 5, 1.234, "0,5"], [52, 5.1, other]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert layer("population", content.getvalue()).rows["population"][0] == 1.234


FORMULAS = ["x;=1+1", "x,=1+1", "x\t@A1", "x\n=1+1", 'x;"=1+1"', "x; +A1", "x;-2+3", "a;b;=1,=2"]


@pytest.mark.parametrize("semicolons", [False, True])
@pytest.mark.parametrize("opened_with", ",;\t")
def test_no_separator_makes_a_formula_of_a_part_of_a_cell(semicolons, opened_with):
    table = pd.DataFrame({"id": 1, "y;=2": FORMULAS, "kind": pd.Categorical(FORMULAS)})
    text = csv_bytes(table, semicolons).decode("utf-8-sig")
    cells = [c for row in csv.reader(io.StringIO(text), delimiter=opened_with) for c in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]


@pytest.mark.parametrize("semicolons", [False, True])
def test_an_export_keeps_coordinates_as_they_are_and_other_text_can_be_restored(semicolons):
    plain = ["-29.9,-71.2", "a; b", "LINESTRING (-71.2 -29.9, -71.3 -29.8)", "52.1;-1.5"]
    content = csv_bytes(pd.DataFrame({"text": plain[1:] + plain[:1] + FORMULAS}), semicolons)
    cells = pd.read_csv(io.BytesIO(content), sep=";" if semicolons else ",")["text"]
    assert cells[:3].tolist() == plain[1:]
    assert as_before_export(cells)[3:].tolist() == plain[:1] + FORMULAS
