"""A schedule as the table that is drawn, and exported as schedule.csv."""

from itertools import pairwise

import numpy as np
import pandas as pd

from dss.schedule.steps import Itinerary, Schedule
from dss.travel.service import Travel

_COLUMNS = {
    "day": str,
    "vehicle": str,
    "vehicle_type": str,
    "stop": int,
    "action": str,
    "order": str,
    "lat": float,
    "lon": float,
    "km": float,
    "arrives_minutes": float,
    "leaves_minutes": float,
    "place": str,
    "parcels": float,
    "trip": int,
    "courier": str,
    "vehicle_number": int,
}


def schedule_table(schedule: Schedule, travel: Travel | None = None) -> pd.DataFrame:
    """With `travel`, each row that is somewhere new has the way there in `geometry`."""
    day, clock = schedule.dispatch.day, schedule.dispatch.minutes
    rows = [
        (
            *(day, itinerary.vehicle, itinerary.vehicle_type.name, number, step.action, step.order),
            *(step.spot.lat, step.spot.lon, step.km),
            *(clock + step.arrives_minutes, clock + step.leaves_minutes),
            *(step.spot.name, step.parcels, step.trip, itinerary.courier, itinerary.number),
        )
        for itinerary in schedule.itineraries
        for number, step in enumerate(itinerary.steps, 1)
    ]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    if travel is None:
        return table
    ways = [way for itinerary in schedule.itineraries for way in _ways(itinerary, travel)]
    return table.assign(geometry=pd.Series(ways, dtype=object))


def _ways(itinerary: Itinerary, travel: Travel) -> list[object]:
    places = [(step.spot.lon, step.spot.lat) for step in itinerary.steps]
    legs = {leg: np.array(leg) for leg in pairwise(places) if leg[0] != leg[1]}
    lines = dict(zip(legs, travel.ways(itinerary.vehicle_type, legs.values()), strict=True))
    return [None, *map(lines.get, pairwise(places))]
