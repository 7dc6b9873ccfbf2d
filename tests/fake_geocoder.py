"""A local imitation of Nominatim's search service, after its API documentation."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


def match(lon, lat, rank=30, reach_degrees=0.0001):
    """One place in the format jsonv2, which gives coordinates as text."""
    box = [lat - reach_degrees, lat + reach_degrees, lon - reach_degrees, lon + reach_degrees]
    return {"lon": str(lon), "lat": str(lat), "place_rank": rank, "boundingbox": [*map(str, box)]}


class FakeGeocoder(ThreadingHTTPServer):
    """`replies` holds the matches, or a raw answer, for each text that it knows."""

    def __init__(self, replies, status=200):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies, self.status, self.requests = replies, status, []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        server.requests.append((address.path, query))
        reply = server.replies.get(query.get("q"), [])
        self.send_response(server.status)
        if server.status == 302:
            self.send_header("Location", f"{server.url}/moved")
        self.end_headers()
        self.wfile.write(reply.encode() if isinstance(reply, str) else json.dumps(reply).encode())

    def log_message(self, *details):
        pass
