"""One simulated day on the map, at a chosen minute or running."""

import numpy as np
import pandas as pd
import shapely
import streamlit as st
from shapely.ops import substring

from dss import palette
from dss.studies.reporting.report import Report, clock_time
from dss.studies.running.terms import travel_for
from dss.ui.drawing import maps, routes
from dss.ui.frame import session
from dss.ui.frame.state import STATE

_MINUTE, _PLAYING = "playback-minute", "playback-playing"
_SECONDS_A_FRAME, _MINUTES_A_FRAME = 1.0, 2
# Finding the streets of more rides than this would hold up the page.
_MOST_ALONG_STREETS = 400


def show(report: Report) -> None:
    is_playing = st.toggle("Play the day", key=_PLAYING)
    st.fragment(_frame, run_every=_SECONDS_A_FRAME if is_playing else None)(report)


def _frame(report: Report) -> None:
    orders, legs, begins = (
        report.tables["orders"],
        report.tables["legs"],
        report.figures["begins_minutes"],
    )
    first = int(orders["placed_minutes"].min())
    last = (
        int(max(legs["done_minutes"].to_numpy().max(initial=1), orders["placed_minutes"].max())) + 1
    )
    minute = STATE.get(_MINUTE)
    if minute is None or not first <= minute <= last:
        minute = min(int((orders["placed_minutes"] // 30).mode()[0] * 30 + 30), last)
    elif STATE[_PLAYING]:
        minute = minute + _MINUTES_A_FRAME if minute + _MINUTES_A_FRAME <= last else first
    STATE[_MINUTE] = minute
    st.select_slider(
        "Time",
        range(first, last + 1),
        format_func=lambda minute: clock_time(begins + minute),
        key=_MINUTE,
        label_visibility="collapsed",
    )
    _map(orders, legs, minute)


def _map(orders: pd.DataFrame, legs: pd.DataFrame, minute: float) -> None:
    open_ = orders[(orders["placed_minutes"] <= minute) & ~(orders["delivered_minutes"] <= minute)]
    dots = [
        {
            "at": [order.lon, order.lat],
            "colour": palette.rgb(
                palette.GREY if order.assigned_minutes <= minute else palette.RED
            ),
            "tip": f"{order.order}, placed {minute - order.placed_minutes:.0f} minutes ago",
        }
        for order in open_.itertuples()
    ]
    is_at_work = legs.groupby("driver")["done_minutes"].transform("max") > minute
    now = legs[(legs["from_minutes"] <= minute) & is_at_work].drop_duplicates("driver", keep="last")
    ahead = _ways_ahead(now, minute)
    colours = [
        palette.rgb(palette.ORANGE if name.startswith("Platform") else palette.BLUE)
        for name in now["driver"]
    ]
    rows = [
        {"p": way, "at": way[0], "colour": colour, "tip": name}
        for way, colour, name in zip(ahead, colours, now["driver"], strict=True)
    ]
    layers = [
        maps.ways("ahead", rows, 1.5),
        maps.dots("orders", dots, 2.5),
        maps.dots("couriers", rows, 4, stroked=True),
    ]
    legend = maps.swatch("Order waiting", palette.RED) + maps.swatch(
        "Order on its way", palette.GREY
    )
    legend += maps.swatch("Your courier, and the way ahead", palette.BLUE)
    legend += maps.swatch("The platform's", palette.ORANGE) * bool(
        legs["driver"].str.startswith("Platform").any()
    )
    maps.show(session.project().city, layers, "day", legend, routes.around(orders), height=460)


def _ways_ahead(legs: pd.DataFrame, minute: float) -> list[list[list[float]]]:
    """From where each courier is to the end of their leg."""
    project = session.project()
    travel = travel_for(project.city, project.settings, "simulate")
    done = np.clip(
        (minute - legs["from_minutes"]) / (legs["to_minutes"] - legs["from_minutes"] + 1e-9), 0, 1
    )
    ends, ways = legs[["from_lon", "from_lat", "lon", "lat"]].to_numpy(float).reshape(-1, 2, 2), []
    for turn, (places, share) in enumerate(zip(ends, done, strict=True)):
        if share >= 1 or (places[0] == places[1]).all():
            ways.append([places[1].round(5).tolist()] * 2)
            continue
        line = (
            travel.ways(travel.terms.courier, [places])[0]
            if turn < _MOST_ALONG_STREETS
            else shapely.LineString(places)
        )
        corners = shapely.get_coordinates(substring(line, share, 1, normalized=True))
        ways.append(np.vstack([corners, corners[-1]]).round(5).tolist())
    return ways
