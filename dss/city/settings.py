"""The settings that turn layers into zones, travel times and demand."""

from datetime import datetime
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from dss.settings import Group, choice, number

_WEIGHT = (0, 1, 0.05)
_DENSITY, _ANY_DENSITY = (0, 1.5, 0.025), (0, 100)


class GridSettings(Group):
    resolution: int = number(
        8,
        "Hexagon detail",
        "A higher number gives smaller hexagons. One is about 2.4 km across at 7, 900 m at 8, 350 "
        "m at 9 and 130 m at 10.",
        "",
        (7, 10, 1),
    )


class AccessSettings(Group):
    threshold: float = number(
        0.3,
        "Transit score that a hub needs",
        "A hub may open only in zones that score this or more. 0 allows every zone, and 1 only "
        "the best served.",
        "",
        (0, 1, 0.01),
    )
    modes_weight: float = number(
        1,
        "Weight of transit modes",
        "How much it counts that a zone has several kinds of transit, such as bus and tram.",
        "",
        _WEIGHT,
        (0, 100),
    )
    lines_weight: float = number(
        1,
        "Weight of transit lines",
        "How much it counts that many lines, or many departures, serve a zone.",
        "",
        _WEIGHT,
        (0, 100),
    )
    reach_weight: float = number(
        1,
        "Weight of direct connections",
        "How much it counts that many other zones can be reached without changing lines.",
        "",
        _WEIGHT,
        (0, 100),
    )
    radius_m: float = number(
        350,
        "Walk to a stop",
        "A stop serves the zones whose centre is this near.",
        "m",
        (100, 1500, 50),
        (10, 3000),
    )
    walk_by: Literal["straight", "streets"] = choice(
        "straight",
        "Measure the walk",
        "In a straight line, or along the streets and paths that are open on foot.",
    )
    service: Literal["lines", "departures"] = choice(
        "lines", "Count service by", "Lines, or departures per hour where there is a timetable."
    )

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not self.modes_weight + self.lines_weight + self.reach_weight:
            raise ValueError("the weights of modes, lines and reach are all 0; raise one")
        return self


class ReachSettings(Group):
    within_minutes: float = number(
        15, "Time to reach", "From a zone's centre, by day.", "min", (1, 60, 1), (0.1, 1440)
    )
    by_vehicle: str = choice("", "Reached by", "A type of vehicle. Empty takes the couriers'.")


def _osrm_address(vehicles: str) -> Any:
    about = (
        "Such as http://localhost:5000. It is sent the coordinates of your stores and customers."
    )
    return choice("", f"OSRM server for {vehicles}", about)


class TravelSettings(Group):
    detour_factor: float = number(
        1.3,
        "Detour factor",
        "Where streets are missing, a trip is this many times the straight line.",
        "",
        (1, 2, 0.05),
        (1, 5),
    )
    osrm_bike_url: str = _osrm_address("bikes")
    osrm_motor_url: str = _osrm_address("motor vehicles")

    @field_validator("osrm_bike_url", "osrm_motor_url")
    @classmethod
    def _is_an_address(cls, text: str) -> str:
        parts = urlsplit(text := text.strip().rstrip("/"))
        is_plain = parts.hostname and not (parts.query or parts.fragment or "@" in parts.netloc)
        if text and not (parts.scheme in ("http", "https") and is_plain):
            raise ValueError("write the address like http://localhost:5000, with no password")
        return text

    def osrm_url(self, streets: str) -> str:
        """Empty where there is no server for these streets."""
        if streets in ("bike", "cargo_bike"):
            return self.osrm_bike_url
        return self.osrm_motor_url if streets in ("moped", "motor") else ""


class DemandSettings(Group):
    source: Literal["auto", "shifts", "orders", "generated"] = choice(
        "auto",
        "Demand from",
        "Auto takes shifts, else orders, else generates shifts from venues and population.",
    )
    density_percent: float = number(
        100,
        "Courier density",
        "Scales the number of courier shifts. 100% is what your data gives, or the two densities "
        "if there is none.",
        "%",
        (10, 300, 5),
        (1, 10_000),
    )
    service_level_percent: float = number(
        70,
        "Service level",
        "With several days of data: the share of days on which the hubs have a vehicle for every "
        "courier. With one day: the share of couriers who may take a vehicle.",
        "%",
        (0, 100, 1),
    )
    peak_per_km2: float = number(
        0.3,
        "Peak density",
        "Generated shift starts from 10:00 to 13:00 and from 16:00 to 19:00.",
        "starts per km² in 90 min",
        _DENSITY,
        _ANY_DENSITY,
    )
    off_peak_per_km2: float = number(
        0.075,
        "Off-peak density",
        "Generated shift starts from 13:00 to 16:00.",
        "starts per km² in 90 min",
        _DENSITY,
        _ANY_DENSITY,
    )
    drift_km: float = number(
        3,
        "Drift during a shift",
        "How far from its start a shift tends to end, where your data does not say. A higher "
        "value spreads the ends further.",
        "km",
        (0.5, 20, 0.5),
        (0.1, 1000),
    )
    period_minutes: int = number(
        90,
        "Length of a period",
        "The day is cut into periods of this length. Vehicles leave and return once in each.",
        "min",
        (30, 240, 15),
    )
    day_start_hour: int = number(
        4, "Start of the day", "Earlier shifts belong to the day before.", "o'clock", (0, 12, 1)
    )
    seed: int = number(
        1, "Seed", "Any other number gives other generated shifts.", "", (1, 100, 1), (0, 2**31 - 1)
    )


class HistorySettings(Group):
    day_count: int = number(
        0,
        "Typical days",
        "How many days of your history are planned, from quiet ones to busy ones. 0 takes three, "
        "or up to eight if they are small.",
        "",
        (0, 14, 1),
        (0, 60),
    )
    dates: str = choice("", "These days instead", "Such as 2026-03-05, 2026-03-06.")
    bases: Literal["auto", "stores"] = choice(
        "auto",
        "Couriers start at",
        "Auto takes your hubs, if any are loaded, and counts their cost. Else they start at "
        "busy stores.",
    )

    times: Literal["stated", "fitted"] = choice(
        "stated",
        "Times",
        "On the command line and in Python, fitted puts what your history tells in place of "
        "the operation's times.",
    )

    @field_validator("dates")
    @classmethod
    def _are_dates(cls, text: str) -> str:
        try:
            days = {datetime.strptime(day, "%Y-%m-%d") for day in text.replace(",", " ").split()}
        except ValueError as error:
            raise ValueError(
                f"write the days as 2026-03-05, 2026-03-06, not as {text!r}"
            ) from error
        return ", ".join(f"{day:%Y-%m-%d}" for day in sorted(days))


class BatchSettings(Group):
    source: Literal["auto", "history", "file", "generated"] = choice(
        "auto",
        "Orders from",
        "Auto takes a busy few minutes of your history, or the whole file if it spans an hour at "
        "most. With no orders loaded, it generates some.",
    )
    start: str = choice(
        "",
        "Batch begins at",
        "Such as 2026-03-05 19:30, or 19:30 on the busiest day. Empty takes a busy batch "
        "from that day.",
    )
    minutes: int = number(
        0,
        "Batch length",
        "The orders that are placed in this time leave together. 0 chooses a length that gives a "
        "busy batch.",
        "min",
        (0, 60, 1),
        (0, 1440),
    )
    density_percent: float = number(
        100,
        "Order density",
        "Below 100% a random part of the orders is planned. Above, generated ones are added.",
        "%",
        (10, 300, 5),
        (1, 100_000),
    )
    generated_orders: int = number(
        30,
        "Generated orders",
        "How many are generated if you have loaded none.",
        "",
        (5, 200, 5),
        (1, 20_000),
    )
    stores: Literal["auto", "suggested", "pickups", "uploaded"] = choice(
        "auto",
        "Stores",
        "Auto takes the uploaded stores for a batch, and else the orders' pickups. Whole "
        "days take the pickups first. With neither, some are suggested.",
    )
    most_pickups: int = number(
        1_000_000,
        "Most pickups",
        "If your orders come from more places than this, a few stores are suggested in their "
        "place.",
        "",
        (1, 1000, 1),
        (1, 1_000_000),
    )
    depot: Literal["by name", "first row"] = choice(
        "by name",
        "The depot among the stores",
        "By name: one with the word Depot in its name, else the first by id or name.",
    )
    own_orders: Literal["yes", "no"] = choice(
        "yes",
        "Use my orders",
        "In place of generated customers, on Service options, Neighbour keepers and Multi-store.",
    )
    suggested_stores: int = number(
        4,
        "Suggested stores",
        "How many to suggest if you have loaded none. Each stands amid a cluster of customers.",
        "",
        (1, 12, 1),
        (1, 200),
    )
    seed: int = number(
        1,
        "Seed",
        "Any other number gives other generated data, and other typical days.",
        "",
        (1, 100, 1),
        (0, 2**31 - 1),
    )

    @field_validator("start")
    @classmethod
    def _is_a_moment(cls, text: str) -> str:
        for form in ("", "%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M"):
            try:
                moment = datetime.strptime(text.strip(), form)
            except ValueError:
                continue
            if 1900 <= moment.year < 2200:
                return moment.strftime(form.replace("T", " "))
        raise ValueError(f"write the start as 2026-03-05 19:30 or as 19:30, not as {text!r}")
