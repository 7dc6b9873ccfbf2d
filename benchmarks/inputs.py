"""Measures reading and preparing large inputs, each at a usual size and at ten times that."""

import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from benchmarks.measure import Row, isolated
from dss.city.layers import City
from dss.city.loading import load_layer
from dss.files.geography import Box
from dss.files.source import SourceFile
from dss.studies.settings import Settings
from dss.studies.zones.grid import study_grid
from dss.travel.distances import Distances
from dss.travel.streets import build_network

_CITY = Box(4.7, 52.25, 5.1, 52.45)
_CALLS_PER_TRIP = 25


def all_inputs() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            yield isolated(_orders, _write_orders(Path(folder, "orders.csv"), count))
        yield isolated(_orders, _write_log(Path(folder, "log.csv"), 1_000_000))
        for count in (1_000_000, 10_000_000):
            yield isolated(_timetable, _write_feed(Path(folder, "gtfs.zip"), count), count)
    for side in (90, 285):
        yield isolated(_street_matrix, side)


def _write_orders(path: Path, count: int) -> Path:
    """Awkward on purpose: semicolons, decimal commas and day-first dates."""
    random = np.random.default_rng(1)
    moments = pd.Timestamp("2026-01-01") + pd.to_timedelta(
        random.integers(90 * 86_400, size=count), "s"
    )
    table = {"Order no": np.arange(count), "Placed": moments.strftime("%d/%m/%Y %H:%M:%S")}
    for role in ("Pick-up", "Drop-off"):
        table[f"{role} latitude"] = random.normal(_CITY.centre[1], 0.025, count).round(6)
        table[f"{role} longitude"] = random.normal(_CITY.centre[0], 0.04, count).round(6)
    pd.DataFrame(table).to_csv(path, sep=";", decimal=",", index=False)
    return path


def _write_log(path: Path, count: int) -> Path:
    """With statuses, four time stamps and units in cells. Every fifth order has two item rows."""
    random, number = np.random.default_rng(2), np.arange(count)
    placed = pd.Timestamp("2026-01-01") + pd.to_timedelta(
        random.integers(90 * 86_400, size=count), "s"
    )
    table = {
        "order_id": number,
        "status": np.where(number % 50, "delivered", "cancelled"),
        "courier_id": number % 700,
        "weight": np.char.add((number % 90 / 10).astype(str), " kg"),
    }
    for name, minutes in (
        ("created_at", 0),
        ("ready_at", 9),
        ("picked_up_at", 14),
        ("delivered_at", 31),
    ):
        table[name] = (placed + pd.Timedelta(minutes=minutes)).to_numpy()
    for role in ("store", "customer"):
        table[f"{role}_lat"] = random.normal(_CITY.centre[1], 0.025, count).round(6)
        table[f"{role}_lon"] = random.normal(_CITY.centre[0], 0.04, count).round(6)
    pd.DataFrame(table).iloc[np.repeat(number, 1 + (number % 5 == 1))].to_csv(path, index=False)
    return path


def _orders(path: Path) -> Row:
    started = time.perf_counter()
    layer = load_layer("orders", SourceFile.open(path))
    zones = study_grid(City("", (layer,)), Settings()).tables["zones"]
    seconds = time.perf_counter() - started
    return {
        "instance": f"{path.stem}-{layer.rows_read}",
        "seconds": seconds,
        "on_grid": int(zones["orders"].sum()),
    }


def _write_feed(path: Path, calls: int) -> Path:
    """A tenth of the routes run in the city."""
    random, trips, routes = np.random.default_rng(1), calls // _CALLS_PER_TRIP, 2000
    stops = np.arange(routes * _CALLS_PER_TRIP)
    north = np.where(stops // _CALLS_PER_TRIP % 10 == 0, 0, 1.0)
    lon, lat = random.uniform(
        [_CITY.west, _CITY.south], [_CITY.east, _CITY.north], (len(stops), 2)
    ).T
    trip, order = np.divmod(np.arange(calls), _CALLS_PER_TRIP)
    tables = {
        "stops": {"stop_id": stops, "stop_name": "Stop", "stop_lat": lat + north, "stop_lon": lon},
        "routes": {"route_id": np.arange(routes), "route_type": 700},
        "trips": {
            "trip_id": np.arange(trips),
            "route_id": np.arange(trips) % routes,
            "service_id": np.arange(trips) % 7,
        },
        "calendar_dates": {"service_id": range(7), "date": 20260302, "exception_type": 1},
        "stop_times": {
            "trip_id": trip,
            "arrival_time": "25:10:00",
            "departure_time": "25:10:00",
            "stop_id": trip % routes * _CALLS_PER_TRIP + order,
            "stop_sequence": order,
        },
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        for name, table in tables.items():
            with feed.open(f"{name}.txt", "w") as member:
                pd.DataFrame(table).to_csv(member, index=False)
    return path


def _timetable(path: Path, calls: int) -> Row:
    started = time.perf_counter()
    layer = load_layer("transit", SourceFile.open(path), city=_CITY)
    seconds = time.perf_counter() - started
    return {"instance": f"stop-times-{calls}", "seconds": seconds, "stops_kept": len(layer.rows)}


def _street_matrix(side: int, places: int = 1000) -> Row:
    """A jittered lattice with gaps and one-way streets. The peer is SciPy on the whole graph."""
    random = np.random.default_rng(1)
    corners = 70.0 * np.indices((side, side)).T + random.normal(0, 8, (side, side, 2))
    pairs = [(corners[1:], corners[:-1]), (corners[:, 1:], corners[:, :-1])]
    lines = shapely.linestrings(np.vstack([np.stack(pair, 2).reshape(-1, 2, 2) for pair in pairs]))
    lines = lines[random.random(len(lines)) < 0.8]
    xy, way = random.uniform(0, 70.0 * side, (places, 2)), random.random(len(lines))
    started = time.perf_counter()
    network = build_network(lines, way > 0.1, way < 0.9, 1.3)
    built = time.perf_counter()
    Distances(xy, network, 1.3).outward(np.arange(places))
    done = time.perf_counter()
    for node in KDTree(network.node_xy).query(xy)[1].reshape(20, -1):
        csgraph.dijkstra(network.graph.metres, indices=node)
    return {
        "instance": f"matrix-{places}-on-{len(lines)}-streets",
        "seconds": done - started,
        "times_faster_than_plain_dijkstra": (time.perf_counter() - done) / (done - built),
    }
