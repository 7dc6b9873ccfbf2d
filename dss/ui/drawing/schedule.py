"""Draws any study's schedule: its map and its timeline. A vehicle has one colour in both."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pydeck as pdk
import shapely
import streamlit as st

from dss import palette
from dss.studies.reporting.report import Report, clock_time
from dss.ui.drawing import charts, maps, routes
from dss.ui.reporting import units
from dss.wording import FETCHING_VAN

_LOOKS = {"Waiting": 0.12, "On the way": 0.32, "At a stop": 0.75}
_KINDS = {"own": "Your couriers", "platform": "Platform couriers"}
_OLDER_ROUTES = ("routes", "route", "flights")


def _is_coloured_by_kind(steps: pd.DataFrame) -> bool:
    """With more vehicles than colours, it says more to tell our couriers from the platform's."""
    is_crowded = steps["vehicle"][steps["courier"] != "none"].nunique() > len(palette.SERIES)
    return is_crowded and set(steps["courier"]) == set(_KINDS)


def _coloured(steps: pd.DataFrame) -> pd.DataFrame:
    if not _is_coloured_by_kind(steps):
        return steps
    numbers = {kind: number for number, kind in enumerate(_KINDS, 1)}
    return steps.assign(vehicle_number=steps["courier"].map(numbers))


def _legend(steps: pd.DataFrame) -> str:
    if _is_coloured_by_kind(steps):
        kinds = enumerate(_KINDS.values(), 1)
        return "".join(maps.swatch(name, palette.numbered(number)) for number, name in kinds)
    return routes.legend(steps[steps["courier"] != "none"], "vehicle")


def ways(report: Report) -> tuple[list[pdk.Layer], str]:
    """The lines that vehicles take, with arcs for flights, and their legend."""
    if (steps := report.tables.get("schedule")) is None:
        return _older_ways(report), ""
    # Vans that only fetch orders to the depot would hide the deliveries.
    steps = _coloured(steps[~steps["vehicle"].str.startswith(FETCHING_VAN)])
    legs = steps.dropna(subset="geometry")
    km = legs.groupby("vehicle")["km"].transform("sum")
    tips = pd.Series(
        [
            f"{name}: {units.distance(total)}"
            for name, total in zip(legs["vehicle"], km, strict=True)
        ],
        legs.index,
        "str",
    )
    flown = legs["courier"] == "none"
    arcs = [
        {
            **dict(
                zip(("start", "end"), shapely.get_coordinates(leg.geometry).tolist(), strict=True)
            ),
            "colour": palette.rgb(palette.numbered(leg.vehicle_number)),
            "tip": tip,
        }
        for leg, tip in zip(legs[flown].itertuples(), tips[flown], strict=True)
    ]
    legend = _legend(steps)
    legend += "<span>Arcs and small dots: drones</span>" if arcs else ""
    return [
        routes.paths("routes", legs[~flown], "vehicle", tips[~flown]),
        maps.arcs("flights", arcs),
    ], legend


def _older_ways(report: Report) -> list[pdk.Layer]:
    """A result that was saved in format 1 has its routes, but no schedule."""
    layers = []
    for name in (name for name in _OLDER_ROUTES if "geometry" in report.tables.get(name, ())):
        table = report.tables[name]
        table = table.assign(
            line_number=table.filter(like="_number").sum(axis=1).clip(lower=1).astype(int)
        )
        layers.append(routes.paths(name, table, "line", table.iloc[:, 0].astype("str")))
    return layers


def map_layers(
    report: Report, remarks: Mapping[str, str] | None = None
) -> tuple[list[pdk.Layer], str]:
    """The ways, and each vehicle's doors in their order. `remarks` add to an order's tooltip."""
    layers, legend = ways(report)
    if (steps := report.tables.get("schedule")) is None:
        return layers, legend
    doors = _coloured(steps)[steps["action"] == "deliver"].drop_duplicates(
        ["vehicle", "place", "lat", "lon"]
    )
    doors = doors.assign(stop=doors.groupby("vehicle").cumcount() + 1)
    when = clock_time if _has_clock(steps) else "minute {:.0f}".format
    tips = pd.Series(
        [
            f"{door.place}\n{door.vehicle}, stop {door.stop}, at {when(door.arrives_minutes)}\n"
            + (remarks or {}).get(door.order, "")
            for door in doors.itertuples()
        ],
        doors.index,
        "str",
    )
    flown = doors["courier"] == "none"
    layers.append(routes.points("flown", doors[flown], "vehicle", tips[flown], 5))
    return [*layers, *routes.stops(doors[~flown], "vehicle", tips[~flown])], legend


def _has_clock(steps: pd.DataFrame) -> bool:
    """A plan with no time of day begins within minutes of 0."""
    return bool(steps["arrives_minutes"].min() >= 60)


def timeline(report: Report) -> None:
    if (steps := report.tables.get("schedule")) is None:
        st.caption("This result was saved without a schedule. Move any slider to get one.")
    else:
        show_timeline(steps)


def show_timeline(steps: pd.DataFrame) -> None:
    if steps.empty:
        st.caption("No vehicle goes out.")
        return
    steps = _coloured(steps[steps["day"] == steps["day"].iloc[0]])
    left = steps.groupby("vehicle")["leaves_minutes"].shift()
    spans = pd.concat(
        [
            steps.assign(
                activity="On the way", from_minutes=left, to_minutes=steps["arrives_minutes"]
            ),
            steps.assign(
                activity=np.where(steps["order"] == "", "Waiting", "At a stop"),
                from_minutes=steps["arrives_minutes"],
                to_minutes=steps["leaves_minutes"],
            ),
        ]
    ).sort_index(kind="stable")
    spans = spans[spans["to_minutes"] > spans["from_minutes"] + 1e-6]
    if spans.empty or not _has_clock(steps):
        charts.show(routes.timeline(spans, "vehicle", _LOOKS))
        return
    shown = spans[spans["vehicle"].isin(spans["vehicle"].unique()[: routes.MOST_ON_TIMELINE])]
    first, last = shown["from_minutes"].min(), shown["to_minutes"].max()
    every = next((n for n in (5, 10, 15, 30, 60) if last - first <= 12 * n), 120)
    ticks = np.arange(first // every * every, last + every, every)
    chart = routes.timeline(spans, "vehicle", _LOOKS, "Time of day", clock_time)
    charts.show(
        chart.update_xaxes(
            tickvals=ticks, ticktext=[*map(clock_time, ticks)], range=[ticks[0], ticks[-1]]
        )
    )
