"""A local imitation of the table service of osrm-routed, after its HTTP documentation."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.builders import GEOD


class FakeOsrm(ThreadingHTTPServer):
    """Every route is twice the straight line, at 10 m/s. North of `shore_lat` there is none."""

    def __init__(self, max_table_size=100, shore_lat=90, snap_m=3):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.max_table_size, self.shore_lat, self.snap_m = max_table_size, shore_lat, snap_m
        self.url, self.paths, self.script = f"http://127.0.0.1:{self.server_port}", [], []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()

    def table(self, path):
        address = urlsplit(path)
        service, version, _, coordinates = address.path.strip("/").split("/")
        assert (service, version) == ("table", "v1")
        places = [tuple(map(float, pair.split(","))) for pair in coordinates.split(";")]
        options = dict(parse_qsl(address.query))
        sources, targets = (
            [places[int(n)] for n in options[side].split(";")]
            for side in ("sources", "destinations")
        )
        if len(sources) * len(targets) > self.max_table_size**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        metres = [[self._metres(one, other) for other in targets] for one in sources]
        reply = {
            "code": "Ok",
            "durations": [[cell and cell / 10 for cell in row] for row in metres],
            "sources": [{"location": at, "distance": self.snap_m} for at in sources],
            "destinations": [{"location": at, "distance": self.snap_m} for at in targets],
        }
        return 200, reply | ({"distances": metres} if "distance" in options["annotations"] else {})

    def _metres(self, one, other):
        if one != other and max(one[1], other[1]) > self.shore_lat:
            return None
        return round(2 * GEOD.inv(*one, *other)[2], 1)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        status, reply = server.script.pop(0) if server.script else server.table(self.path)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(reply.encode() if isinstance(reply, str) else json.dumps(reply).encode())

    def log_message(self, *details):
        pass
