"""Rebuilds data/coquimbo from AequilibraE's example data. From the project's root:

pip download --no-deps aequilibrae==1.7.2
python -m data.build_coquimbo aequilibrae-1.7.2-*.whl
"""

import io
import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from data import observed_times
from dss.arrays import Floats, Ints
from dss.city.shift_makers import shift_minutes
from dss.files.exports import zip_bytes
from dss.files.geography import Plane
from dss.travel.streets import build_network

FOLDER = Path(__file__).parent / "coquimbo"
SEED = 2026
PLANE = Plane(-71.28, -29.94)
DAYS = pd.date_range("2026-03-02", periods=28)
BUSY_BY_WEEKDAY = np.array([0.85, 0.88, 0.92, 1.0, 1.2, 1.15, 1.0])
SHIFTS_PER_DAY, ORDERS_PER_DAY, VENUES, PICKUP_SITES, BUS_LINES = 380, 2200, 520, 40, 24
# Longitude, latitude, spread in metres and weight. The first two are the town centres.
DISTRICTS = np.array(
    [
        (-71.2510, -29.9030, 550, 0.28),
        (-71.3390, -29.9540, 550, 0.20),
        (-71.2580, -29.9150, 450, 0.10),
        (-71.2770, -29.9250, 700, 0.10),
        (-71.2920, -29.9510, 650, 0.08),
        (-71.2400, -29.8780, 650, 0.06),
        (-71.2620, -29.9650, 650, 0.05),
    ]
)
MAIN_ROADS = ["trunk", "primary", "secondary", "tertiary"]

ZONES_CREDIT = "AequilibraE's Coquimbo model"
GENERATED = f"Generated with seed {SEED}"
LAYERS = [
    ("boundary", "boundary.geojson", ZONES_CREDIT),
    ("population", "population.parquet", ZONES_CREDIT),
    ("streets", "streets.parquet", "© OpenStreetMap contributors, ODbL, through AequilibraE"),
    ("transit", "gtfs_liserco.zip", "LISERCO, through AequilibraE"),
    ("transit", "gtfs_generated.zip", GENERATED),
    ("venues", "venues_generated.csv", GENERATED),
    ("pickup_sites", "pickup_sites_generated.csv", GENERATED),
    ("orders", "orders_generated.parquet", GENERATED),
    ("shifts", "shifts_generated.parquet", GENERATED),
]


def convert(wheel: Path) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Writes the real layers; returns the zones and the streets."""
    packed = zipfile.ZipFile(wheel).read("aequilibrae/reference_files/coquimbo.zip")
    with zipfile.ZipFile(io.BytesIO(packed)) as model, tempfile.TemporaryDirectory() as folder:
        (FOLDER / "gtfs_liserco.zip").write_bytes(model.read("gtfs_coquimbo.zip"))
        path = model.extract("project_database.sqlite", folder)
        links, zones = (gpd.read_file(path, layer=layer) for layer in ("links", "zones"))
        # The column is declared whole but holds fractions, which GDAL would cut off.
        with closing(sqlite3.connect(path)) as database:
            people = dict(database.execute("SELECT zone_id, population FROM zones"))
    zones = zones[["zone_id", "geometry"]].assign(population=zones["zone_id"].map(people))
    links = links[links["link_type"] != "centroid_connector"]
    streets = links[["geometry"]].assign(
        highway=links["link_type"], oneway=links["direction"].map({0: "no", 1: "yes", -1: "-1"})
    )
    zones.to_parquet(FOLDER / "population.parquet", compression="zstd", index=False)
    streets.to_parquet(FOLDER / "streets.parquet", compression="zstd", index=False)
    outline = shapely.set_precision(zones.union_all(), 1e-6)
    (FOLDER / "boundary.geojson").write_text(shapely.to_geojson(outline))
    return zones, streets


class Generator:
    """Draws places from the corners of the city's streets."""

    def __init__(self, zones: gpd.GeoDataFrame, streets: gpd.GeoDataFrame) -> None:
        self.random, self.streets = np.random.default_rng(SEED), streets
        corners = np.unique(shapely.get_coordinates(streets.geometry.boundary), axis=0)
        corner, zone = zones.sindex.query(shapely.points(corners), "within")
        self.corners, self.xy = corners[corner].round(5), PLANE.xy(*corners[corner].T)
        self.people = zones["population"].to_numpy()[zone] / np.bincount(zone)[zone]
        self.centres = PLANE.xy(*DISTRICTS[:, :2].T)
        trade = (1 - DISTRICTS[:, 3].sum()) * self.people / self.people.sum()
        for centre, (spread_m, weight) in zip(self.centres, DISTRICTS[:, 2:], strict=True):
            near = np.exp(-((self.xy - centre) ** 2).sum(axis=1) / (2 * spread_m**2))
            trade += weight * near / near.sum()
        self.venues = self.draw(trade, VENUES)
        self.popularity = self.random.gamma(3, size=VENUES)

    def draw(self, weight: Floats, count: int) -> Ints:
        return self.random.choice(len(weight), count, p=weight / weight.sum())

    def homes_near(self, corners: Ints, reach_m: float) -> Ints:
        homes = np.empty(len(corners), np.int64)
        for corner in np.unique(corners):
            near = np.exp(-np.hypot(*(self.xy - self.xy[corner]).T) / reach_m)
            homes[corners == corner] = self.draw(self.people * near, int((corners == corner).sum()))
        return homes

    def place(self, corners: Ints, role: str = "") -> dict[str, Floats]:
        return {f"{role}lat": self.corners[corners, 1], f"{role}lon": self.corners[corners, 0]}

    def sites(self, corners: Ints, noun: str, categories: list[str]) -> pd.DataFrame:
        ids = [f"{number:03}" for number in range(1, len(corners) + 1)]
        names = [f"Generated {noun} {number}" for number in ids]
        kinds = self.random.choice(categories, len(ids))
        return pd.DataFrame({"id": ids, "name": names, "category": kinds, **self.place(corners)})

    def moments(self, per_day: int, lunch_hour: float, dinner_hour: float) -> pd.DatetimeIndex:
        mood = BUSY_BY_WEEKDAY[DAYS.day_of_week] * self.random.normal(1, 0.05, len(DAYS))
        days = DAYS.repeat(self.random.poisson(per_day * mood))
        meals = self.random.choice([lunch_hour, 15, dinner_hour], len(days), p=[0.4, 0.12, 0.48])
        hours = meals + np.clip(self.random.normal(0, 0.9, len(days)), -1.5, 2)
        return (days + pd.to_timedelta(np.round(hours * 60), "min")).sort_values()

    def orders(self) -> pd.DataFrame:
        time = self.moments(ORDERS_PER_DAY, 13.2, 19.8)
        venue = self.venues[self.draw(self.popularity, len(time))]
        places = self.place(venue, "pickup_") | self.place(self.homes_near(venue, 1100), "dropoff_")
        return pd.DataFrame({"id": np.arange(len(time)) + 1, "time": time, **places})

    def shifts(self) -> pd.DataFrame:
        start = self.moments(SHIFTS_PER_DAY, 11.5, 18).round("15min")
        minutes = shift_minutes(self.random.random(len(start))).round()
        venue = self.venues[self.draw(self.popularity, len(start))]
        places = self.place(venue, "start_") | self.place(self.homes_near(venue, 1500), "end_")
        times = {"start": start, "end": start + pd.to_timedelta(minutes, "min")}
        return pd.DataFrame({"id": np.arange(len(start)) + 1, **times, **places})

    def bus_feed(self) -> bytes:
        """Lines from one residential area through a town centre to another, on main roads."""
        main = PLANE.project(
            self.streets.geometry[self.streets["highway"].isin(MAIN_ROADS)].to_numpy()
        )
        both_ways = np.ones(len(main), bool)
        network = build_network(main, both_ways, both_ways, 1.3)
        nodes = KDTree(network.node_xy)
        metres, previous = csgraph.dijkstra(
            network.graph.metres, indices=nodes.query(self.centres[:2])[1], return_predecessors=True
        )
        calls = []
        for line in range(BUS_LINES):
            centre = line % 2
            stops: list[int] = []
            for node in nodes.query(self.xy[self.draw(self.people, 2)])[1]:
                leg = [node]
                while (node := previous[centre, node]) >= 0:
                    if metres[centre, leg[-1]] - metres[centre, node] >= 350:
                        leg.append(node)
                stops += leg[::-1] if stops else leg
            calls += [(f"G{line + 1}", stop, order) for order, stop in enumerate(stops)]
        return self._gtfs(
            pd.DataFrame(calls, columns=["trip_id", "stop_id", "stop_sequence"]), network.node_xy
        )

    def _gtfs(self, calls: pd.DataFrame, node_xy: Floats) -> bytes:
        lines, stops = calls["trip_id"].unique(), calls["stop_id"].unique()
        lon, lat = PLANE.lon_lat(node_xy[stops]).round(5).T
        clock = [f"{6 + order // 60:02}:{order % 60:02}:00" for order in calls["stop_sequence"]]
        weekdays = "monday tuesday wednesday thursday friday saturday sunday".split()
        files = {
            "agency": {
                "agency_name": ["Generated lines"],
                "agency_url": "https://example.org",
                "agency_timezone": "America/Santiago",
            },
            "stops": {
                "stop_id": stops,
                "stop_name": [f"Generated stop {n + 1}" for n in range(len(stops))],
                "stop_lat": lat,
                "stop_lon": lon,
            },
            "routes": {"route_id": lines, "route_short_name": lines, "route_type": 3},
            "trips": {"trip_id": lines, "route_id": lines, "service_id": "daily"},
            "stop_times": calls.assign(arrival_time=clock, departure_time=clock),
            "frequencies": {
                "trip_id": lines,
                "start_time": "06:00:00",
                "end_time": "23:00:00",
                "headway_secs": self.random.choice([480, 600, 900, 1200], len(lines)),
            },
            "calendar": {
                "service_id": ["daily"],
                **dict.fromkeys(weekdays, 1),
                "start_date": "20260302",
                "end_date": "20260329",
            },
        }
        return zip_bytes(
            {
                f"{name}.txt": pd.DataFrame(t).to_csv(index=False).encode()
                for name, t in files.items()
            }
        )


def main(wheel: Path) -> None:
    FOLDER.mkdir(exist_ok=True)
    generator = Generator(*convert(wheel))
    venues = generator.sites(generator.venues, "venue", ["restaurant", "fast_food", "cafe"])
    venues.to_csv(FOLDER / "venues_generated.csv", index=False)
    sites = generator.sites(
        generator.draw(generator.people, PICKUP_SITES), "site", ["locker", "shop"]
    )
    sites.to_csv(FOLDER / "pickup_sites_generated.csv", index=False)
    generator.orders().to_parquet(FOLDER / "orders_generated.parquet", compression="zstd")
    generator.shifts().to_parquet(FOLDER / "shifts_generated.parquet", compression="zstd")
    (FOLDER / "gtfs_generated.zip").write_bytes(generator.bus_feed())
    layers = [
        {"kind": kind, "file": file, "credit": credit, "generated": credit == GENERATED}
        for kind, file, credit in LAYERS
    ]
    listing = {"name": "La Serena and Coquimbo", "layers": layers}
    (FOLDER / "city.json").write_text(
        json.dumps(listing, indent=2, ensure_ascii=False) + "\n", "utf-8"
    )
    observed_times.main()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
