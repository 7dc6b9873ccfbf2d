"""What a file amounts to, in a few lines by which a planner can tell that it was understood."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dss.city.layers import City, Layer
from dss.city.peaks import peak_hours
from dss.city.rules.trips import straight_km
from dss.city.schemas import KINDS
from dss.files.times import UNDATED
from dss.wording import counted

_MOST_HEADERS = 15
_NOUNS = {
    "boundary": "outline",
    "no_fly": "area",
    "streets": "street line",
    "hub_sites": "site",
    "pickup_sites": "site",
    "travel_times": "travel time",
    "addresses": "known place",
}


@lru_cache(maxsize=32)
def amounts_to(layer: Layer) -> str:
    """Such as: 18,706 orders on 61 days, 307 a day, peaks at 09:00 and 15:00."""
    rows, kind = layer.rows, layer.kind
    if kind == "orders":
        parts = _orders(rows)
    elif kind == "shifts":
        hours = (rows["end"] - rows["start"]).dt.total_seconds().median() / 3600
        parts = _over_days(rows["start"], "shift")
        if hours > 0:
            parts.append(f"{hours:.1f} hours long")
    elif kind == "trips":
        km, minutes = straight_km(rows), rows["minutes"]
        speed = f"{(60 * km / minutes).median():.1f} km/h in a straight line"
        parts = [
            counted(len(rows), "trip"),
            f"{km.mean():.1f} km in {minutes.mean():.0f} minutes",
            speed,
        ]
    elif kind == "population":
        parts = [f"{rows['population'].sum():,.0f} people in {counted(len(rows), 'place')}"]
    elif kind == "customers":
        parts = _customers(rows)
    elif kind == "riders":
        parts = [
            f"{(~rows['platform']).sum():,} in-house and {rows['platform'].sum():,} platform riders"
        ]
    elif kind == "transit":
        stops = len(rows.drop_duplicates(["lon", "lat"]))
        parts = [
            counted(stops, "stop"),
            counted(len(rows.filter(["mode", "line", "agency"]).drop_duplicates()), "line"),
        ]
    else:
        parts = [counted(len(rows), _NOUNS.get(kind, KINDS[kind].title.lower().removesuffix("s")))]
    if "matched_by" in rows:
        parts.append(f"{(rows['matched_by'] != 'coordinates').sum():,} placed by their address")
    return ", ".join(parts)


def column_lines(layer: Layer) -> list[str]:
    """The columns that were used, and those that were passed over."""
    used = [
        header if header == field else f"{header} as {field.replace('_', ' ')}"
        for field, header in layer.columns.items()
    ]
    others = [header[:40] for header in layer.passed_over[:_MOST_HEADERS]]
    if len(layer.passed_over) > len(others):
        others.append(f"and {len(layer.passed_over) - len(others)} more")
    return [
        f"{title}: {', '.join(names)}."
        for title, names in (("Used", used), ("Passed over", others))
        if names
    ]


def days_covered(city: City) -> int | None:
    """By the orders, or else by the shifts. None with neither."""
    for kind, column in (("orders", "time"), ("shifts", "start")):
        if city.has(kind):
            return max(int(city.rows(kind)[column].dt.normalize().nunique()), 1)
    return None


def _over_days(times: pd.Series, noun: str) -> list[str]:
    dates, count = times.dt.normalize(), counted(len(times), noun)
    days = int(dates.nunique())
    if days == 0 or dates.min() == UNDATED:
        parts = [f"{count} with no date"]
    else:
        parts = [f"{count} on {counted(days, 'day')}"]
        if days > 1:
            parts.append(f"{len(times) / days:,.0f} a day")
    timed = times.dropna() if (times.dropna() != dates.dropna()).any() else times[:0]
    if len(timed) and (peaks := [f"{h:02}:00" for h in peak_hours(timed.dt.hour.to_numpy())]):
        parts.append(f"{'peaks' if len(peaks) > 1 else 'a peak'} at {' and '.join(peaks)}")
    return parts


def _orders(rows: pd.DataFrame) -> list[str]:
    parts = _over_days(rows["time"], "order")
    if pickups := len(rows[["pickup_lon", "pickup_lat"]].dropna().drop_duplicates()):
        km = np.nanmean(straight_km(rows, "pickup", "dropoff"))
        parts += [counted(pickups, "pickup"), f"{km:.1f} km apart"]
    if "delivery_minutes" in rows:
        minutes = rows["delivery_minutes"].mean()
        wait = f"{minutes:.0f} minutes" if minutes < 180 else f"{minutes / 60:,.0f} hours"
        parts.append(f"{wait} to the door")
    if "courier" in rows:
        parts.append(counted(int(rows["courier"][rows["courier"] != ""].nunique()), "courier"))
    return parts + _sizes(rows["bags"], "bag")


def _customers(rows: pd.DataFrame) -> list[str]:
    first = rows[(rows["customer"] == "") | ~rows["customer"].duplicated()]
    parts = [counted(len(first), "customer")]
    if len(rows) > len(first):
        parts.append(f"{len(rows):,} addresses")
    if bound := int(rows[["from_minutes", "until_minutes"]].notna().any(axis=1).sum()):
        parts.append(f"{bound:,} with a window")
    return parts + _sizes(first["parcels"], "parcel")


def _sizes(sizes: pd.Series, noun: str) -> list[str]:
    if sizes.isna().all():
        return [f"one {noun} each, as no size was found"]
    return [f"{sizes.fillna(1).sum():,.0f} {noun}s"]
