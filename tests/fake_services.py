"""A local stand-in for Nominatim and Overpass."""

import itertools
import json
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import shapely

from tests.builders import OSM_XML

_MATCHES = [
    {"display_name": "Testville station", "geojson": shapely.Point(5.1, 52.1).__geo_interface__},
    {
        "display_name": "Testville, Testland",
        "geojson": shapely.box(5.09, 52.09, 5.12, 52.11).__geo_interface__,
    },
]


def match(name, shape, category="boundary", kind="city", rank=16, centre=None):
    """As Nominatim lists a place in the format jsonv2."""
    centre = centre or shape.representative_point()
    west, south, east, north = (shape if shape.area else shape.buffer(0.04)).bounds
    return {
        "display_name": name,
        "category": category,
        "type": "administrative" if category == "boundary" else kind,
        "addresstype": kind,
        "place_rank": rank,
        "lon": str(centre.x),
        "lat": str(centre.y),
        "boundingbox": [str(south), str(north), str(west), str(east)],
        "geojson": shape.__geo_interface__,
    }


def street_grid(box, step=0.02):
    """Streets between the corners of squares. As from Overpass, any that meets `box` is whole."""

    def node(column, row):
        return (column + 50_000) * 100_000 + row + 50_000

    west, south, east, north = (math.floor(degrees / step) for degrees in box.bounds)
    corners, ways = set(), []
    for column, row in itertools.product(range(west - 1, east + 1), range(south - 1, north + 1)):
        for way, end in enumerate([(column + 1, row), (column, row + 1)]):
            if box.intersects(shapely.LineString(np.array([(column, row), end]) * step)):
                corners |= {(column, row), end}
                ways.append(
                    f'<way id="{2 * node(column, row) + way}"><nd ref="{node(column, row)}"/>'
                    f'<nd ref="{node(*end)}"/><tag k="highway" v="residential"/></way>'
                )
    nodes = [
        f'<node id="{node(x, y)}" lon="{x * step:.7f}" lat="{y * step:.7f}"/>'
        for x, y in sorted(corners)
    ]
    return overpass_answer("\n".join(nodes + ways))


def overpass_answer(body):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="Overpass API">\n'
        f'<note>Made up.</note>\n<meta osm_base="2026-01-01T00:00:00Z"/>\n{body}\n</osm>\n'
    )


def _box_in(query):
    corners = re.search(r"\((-?[\d.]+),(-?[\d.]+),(-?[\d.]+),(-?[\d.]+)\)", query).groups()
    south, west, north, east = map(float, corners)
    return shapely.box(west, south, east, north)


class FakeServices(ThreadingHTTPServer):
    """Gives the answers in `script` first: status, body and headers, or None for the usual.

    The usual ones are `matches`, and what `map_of` makes of a query's box. A body that is shorter
    than its Content-Length breaks off, or with `stalls` hangs until the server closes.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests, self.script = [], []
        self.matches, self.map_of = _MATCHES, lambda box: OSM_XML
        self.stalls, self.closing = False, threading.Event()
        self.search_url = f"http://127.0.0.1:{self.server_port}/search"
        self.map_url = f"http://127.0.0.1:{self.server_port}/interpreter"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def boxes(self):
        """Those that Overpass was asked for."""
        return [_box_in(request["data"]) for request in self.requests if "data" in request]

    def __exit__(self, *details):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(urlsplit(self.path).query, lambda: json.dumps(self.server.matches))

    def do_POST(self):
        query = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self._answer(query, lambda: self.server.map_of(self.server.boxes[-1]))

    def _answer(self, query, usual):
        self.server.requests.append({**dict(parse_qsl(query)), "agent": self.headers["User-Agent"]})
        scripted = self.server.script.pop(0) if self.server.script else None
        status, body, headers = scripted or (200, usual().encode(), {})
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)
        if self.server.stalls:
            self.server.closing.wait()

    def log_message(self, *details):
        pass
