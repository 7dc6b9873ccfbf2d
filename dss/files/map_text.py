"""Reads GeoJSON and KML. GDAL is kept away from them, as both can link to other addresses."""

from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import pandas as pd
import shapely
from pyproj import CRS
from shapely.errors import ShapelyError
from shapely.geometry import shape

from dss.errors import FileError
from dss.files import limits
from dss.files.crs import WGS84, crs_of
from dss.files.json_cells import column_of, whole_characters
from dss.files.table import Table, unique_headers

Feature = tuple[dict[str, Any], shapely.Geometry | None]

_BAD_SHAPE = (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError)


def read_geojson(name: str, document: dict[str, Any], crs_is_given: bool) -> Table:
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise FileError(f"{name} has no list of features.")
    crs = None
    if (stated := document.get("crs")) and not crs_is_given:
        properties = stated.get("properties") if isinstance(stated, dict) else None
        properties = properties if isinstance(properties, dict) else {}
        crs = crs_of(name, str(properties.get("name") or properties.get("code") or stated))
    return _table(name, [_geojson_feature(feature) for feature in features], crs)


def _geojson_feature(feature: Any) -> Feature:
    if not isinstance(feature, dict):
        return {}, None
    properties = feature.get("properties")
    properties = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature:
        properties.setdefault("id", feature["id"])
    try:
        return properties, shape(feature.get("geometry", feature))
    except _BAD_SHAPE:
        return properties, None


def read_kml(name: str, content: bytes) -> Table:
    """`content` is UTF-8, whatever its first line says."""
    if b"<!ENTITY" in content:
        raise FileError(f"{name} defines XML entities, which KML has no use for.")
    try:
        root = ElementTree.fromstring(content.lstrip(), ElementTree.XMLParser(encoding="utf-8"))
    except ElementTree.ParseError as error:
        raise FileError(f"{name} is not valid XML: {error}.") from error
    marks = root.findall(".//{*}Placemark")
    if not marks:
        raise FileError(f"{name} holds no KML placemarks. Links to other files are not followed.")
    return _table(name, [_kml_feature(mark) for mark in marks], WGS84)


def _kml_feature(mark: ElementTree.Element) -> Feature:
    properties = {"name": mark.findtext("{*}name")}
    for entry in mark.iterfind(".//{*}Data"):
        properties[entry.get("name", "")] = entry.findtext("{*}value")
    for entry in mark.iterfind(".//{*}SimpleData"):
        properties[entry.get("name", "")] = entry.text
    try:
        parts = list(_kml_shapes(mark))
        return properties, parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
    except _BAD_SHAPE:
        return properties, None


def _kml_shapes(mark: ElementTree.Element) -> Iterator[shapely.Geometry]:
    def lines(parent: ElementTree.Element, path: str) -> list[list[list[float]]]:
        return [
            [
                [float(number) for number in corner.split(",")[:2]]
                for corner in (element.text or "").replace(", ", ",").split()
            ]
            for element in parent.iterfind(f"{path}/{{*}}coordinates")
        ]

    yield from (shapely.Point(line[0]) for line in lines(mark, ".//{*}Point"))
    yield from map(shapely.LineString, lines(mark, ".//{*}LineString"))
    for area in mark.iterfind(".//{*}Polygon"):
        outer = lines(area, "{*}outerBoundaryIs/{*}LinearRing")[0]
        yield shapely.Polygon(outer, lines(area, "{*}innerBoundaryIs/{*}LinearRing"))


def _table(name: str, features: list[Feature], crs: CRS | None) -> Table:
    keys = list(dict.fromkeys(key for properties, _ in features for key in properties))
    limits.check_rows(name, len(features), len(keys))
    geometry, *headers = unique_headers(["geometry", *map(whole_characters, keys)])
    columns = {geometry: pd.Series([outline for _, outline in features], dtype=object)}
    for header, key in zip(headers, keys, strict=True):
        columns[header] = column_of([properties.get(key) for properties, _ in features])
    cells = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(features) + 1))
    return Table(name, cells, geometry=geometry, crs=crs)
