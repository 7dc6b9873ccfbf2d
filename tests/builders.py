"""Small inputs for tests. Places are given in km east and north of ORIGIN."""

from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod

from dss.city.layers import City
from dss.city.loading import load_layer
from dss.files.exports import zip_bytes
from dss.files.options import ReadOptions
from dss.files.source import SourceFile
from dss.studies.settings import Settings
from dss.studies.settings.presets import PRESETS

ROOT = Path(__file__).parent.parent
ORIGIN = (5.1, 52.1)
GEOD = Geod(ellps="WGS84")
AS_PUBLISHED = Settings().changed(PRESETS["release-0.1"])
"""Each study with the prices and vehicles of its paper, which keep sums by hand short."""


def at(east_km, north_km):
    azimuth, metres = np.degrees(np.arctan2(east_km, north_km)), 1000 * np.hypot(east_km, north_km)
    return GEOD.fwd(*ORIGIN, azimuth, metres)[:2]


def lat_lon(east_km, north_km):
    return "{1:.7f},{0:.7f}".format(*at(east_km, north_km))


def box(west, south, east, north):
    return shapely.Polygon([at(west, south), at(east, south), at(east, north), at(west, north)])


def line(*places):
    return shapely.LineString([at(*place) for place in places])


def source(content, name="file.csv"):
    return SourceFile(name, content.encode() if isinstance(content, str) else content)


def map_file(name):
    return (ROOT / "tests/fixtures/maps" / name).read_bytes()


def layer(kind, content, /, city=None, name="file.csv", **options):
    return load_layer(kind, source(content, name), ReadOptions(**options), city)


def shapes_csv(shapes, **columns):
    rows = zip((f'"{shape.wkt}"' for shape in shapes), *columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [("wkt", *columns), *rows])


def city_of(**contents):
    return City("Test", tuple(layer(kind, content) for kind, content in contents.items()))


def reasons(loaded):
    return dict(zip(loaded.set_aside["row"], loaded.set_aside["reason"], strict=True))


def zipped(files):
    return zip_bytes({n: c.encode() if isinstance(c, str) else c for n, c in files.items()})


OSM_XML = """<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6" generator="test">
<node id="1" lat="52.100" lon="5.100"><tag k="name" v="West"/></node>
<node id="2" lat="52.100" lon="5.110"><tag k="name" v="East"/></node>
<node id="3" lat="52.105" lon="5.110"/>
<node id="4" lat="52.101" lon="5.101"><tag k="amenity" v="cafe"/><tag k="name" v="Café"/></node>
<node id="5" lat="52.102" lon="5.102"><tag k="amenity" v="parcel_locker"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/>
<tag k="oneway" v="yes"/><tag k="oneway:bicycle" v="no"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><nd ref="99"/><tag k="highway" v="cycleway"/></way>
<way id="3"><nd ref="3"/><nd ref="1"/><tag k="highway" v="motorway"/></way>
<way id="4"><nd ref="4"/><nd ref="5"/><tag k="highway" v="steps"/></way>
<way id="5"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="amenity" v="restaurant"/></way>
<relation id="1"><member type="node" ref="1" role="stop"/>
<member type="node" ref="2" role="platform"/><member type="way" ref="1" role=""/>
<tag k="route" v="tram"/><tag k="ref" v="22"/></relation>
</osm>
"""
