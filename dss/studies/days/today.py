"""What the couriers really did, rebuilt from the log's stamps as a schedule."""

from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from dss.city.history import DOOR_PLACE, STORE_PLACE
from dss.city.layers import City
from dss.schedule.steps import Dispatch, Itinerary, Schedule, Spot, Task
from dss.studies.days.couriers import rent_of_hubs
from dss.studies.days.scene import Day, Scene
from dss.studies.learning.observed import minutes_after_midnight

_LEAST_KNOWN_SHARE = 0.8
_USUAL_SHIFT_MINUTES = 180
# A longer pause between two orders is taken for the time between two shifts.
_LONGEST_PAUSE_MINUTES = 90


def as_it_was(scene: Scene, days: list[Day]) -> tuple[list[pd.DataFrame], list[Schedule]] | None:
    """For each day, the orders whose courier and times are known, and their schedule.

    None where the log tells too little. A record is priced but not checked.
    """
    if scene.density != 1 or any("courier" not in day.orders for day in days):
        return None
    known = []
    for day in days:
        orders = day.orders.assign(
            **{
                f"{stamp}_at": minutes_after_midnight(day.orders, stamp)
                for stamp in ("collected", "delivered")
            }
        )
        orders = orders[
            (orders["courier"].fillna("") != "")
            & (orders["collected_at"] <= orders["delivered_at"])
        ]
        if len(orders) < _LEAST_KNOWN_SHARE * len(day.orders):
            return None
        known.append(orders)
    return known, [_schedule(scene, day, orders) for day, orders in zip(days, known, strict=True)]


def _schedule(scene: Scene, day: Day, orders: pd.DataFrame) -> Schedule:
    columns = ["courier", "order", "bags", "place", "lon", "lat", "minute"]
    pickups = orders[["courier", "order", "bags", "store", *STORE_PLACE, "collected_at"]]
    doors = orders[["courier", "order", "bags", "order", *DOOR_PLACE, "delivered_at"]]
    events = pd.concat(
        part.set_axis(columns, axis=1).assign(action=action)
        for part, action in ((pickups, "pickup"), (doors, "deliver"))
    )
    events = events.sort_values(["courier", "minute"], kind="stable", ignore_index=True)
    places, vehicle = events[["lon", "lat"]].to_numpy(float), scene.terms.courier
    events["km"] = scene.travel.km_between(vehicle, np.roll(places, 1, axis=0), places)
    recorded, itineraries = _recorded_hours(scene, day), list[Itinerary]()
    by_courier = events["courier"]
    change = events["action"].map({"pickup": 1, "deliver": -1})
    aboard = change.groupby(by_courier).cumsum() - change
    pauses = (events["minute"].diff() > _LONGEST_PAUSE_MINUTES) & by_courier.duplicated()
    begins_shift = pauses & (aboard == 0) & ~by_courier.isin(list(recorded))
    events["turn"] = begins_shift.groupby(by_courier).cumsum()
    for (courier, turn), turn_events in groupby(events.itertuples(), attrgetter("courier", "turn")):
        steps: list[Any] = list(turn_events)
        first, last = steps[0].minute, steps[-1].minute + vehicle.stop_minutes
        on, off = recorded.get(str(courier), (first, last))
        name = f"{courier} ({turn + 1})" if turn else str(courier)
        rider = Itinerary(name, len(itineraries) + 1, vehicle, "own")
        for number, step in enumerate(steps):
            spot = Spot(step.place, step.lon, step.lat)
            if not number:
                rider.start(spot, min(on, first)).wait_until(first)
            task = Task(step.action, step.order, step.bags, step.minute)
            rider.stop(spot, step.km * bool(number), step.minute, step.minute, [task])
        rider.wait_until(max(off, last))
        itineraries.append(rider.end())
    return Schedule(
        itineraries,
        Dispatch(day.name),
        whole_day=True,
        modelled=False,
        shares_vehicles=True,
        site_costs=rent_of_hubs(scene),
    )


def _recorded_hours(scene: Scene, day: Day) -> dict[str, tuple[float, float]]:
    """Of the couriers who have one shift on that day under their name."""
    worked = shifts_worked(scene.travel.city, day)
    if worked.empty:
        return {}
    return {
        row.id: (row.on, row.off) for row in worked.drop_duplicates("id", keep=False).itertuples()
    }


def shifts_worked(city: City, day: Day) -> pd.DataFrame:
    """The recorded ones that overlap the day's orders, with `on` and `off` in its minutes."""
    orders = day.orders
    if not city.has("shifts") or "time" not in orders or orders["time"].isna().any():
        return pd.DataFrame()
    first_order, shifts = (
        orders[orders["day"] == orders["day"].mode()[0]].iloc[0],
        city.rows("shifts"),
    )
    midnight = first_order["time"] - pd.Timedelta(minutes=first_order["placed"])
    on, off = ((shifts[edge] - midnight).dt.total_seconds() / 60 for edge in ("start", "end"))
    shifts = shifts.assign(on=on, off=off.fillna(on + _USUAL_SHIFT_MINUTES))
    return shifts[(shifts["off"] > orders["placed"].min()) & (on < orders["ready"].max())]
