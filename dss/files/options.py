"""The choices that overrule a reader's guesses."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    """Every option is guessed while it is None."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    columns: dict[str, str] = Field(default_factory=dict)
    """The header that holds each field; an empty one leaves the field out."""
    sheet: str | None = Field(
        default=None,
        title="Sheet or layer",
        description="The sheet, map layer or zipped file to read.",
    )
    encoding: str | None = Field(
        default=None, title="Encoding", description="The text encoding, such as cp1250."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None,
        title="Decimal mark",
        description="One and a half is 1.5 (point) or 1,5 (comma).",
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None,
        title="Date order",
        description="03/04 is 3 April (day-first) or 4 March (month-first).",
    )
    clock: Literal["hours", "minutes", "seconds", "hhmm"] | None = Field(
        default=None,
        title="Times written as numbers",
        description="Half past nine is 9.5 (hours), 570 (minutes), 34200 (seconds) or 930 (hhmm).",
    )
    time_zone: str | None = Field(
        default=None,
        title="Time zone",
        description="The city's time zone, such as Europe/Helsinki, for times that are in UTC.",
    )
    utc: Literal["yes", "no"] | None = Field(
        default=None,
        title="Times are in UTC",
        description="Yes moves times that state no zone from UTC to the time zone. No vouches for "
        "them.",
    )
    days: int | None = Field(
        default=None,
        ge=1,
        le=3660,
        title="Days covered",
        description="For orders with no dates: the number of days over which they are shared out.",
    )
    duration: Literal["seconds", "minutes", "hours"] | None = Field(
        default=None,
        title="Durations are in",
        description="The unit of durations whose cells state none.",
    )
    weight: Literal["kg", "g", "lb", "oz"] | None = Field(
        default=None,
        title="Weights are in",
        description="The unit of weights whose cells state none.",
    )
    repeats: Literal["join", "keep"] | None = Field(
        default=None,
        title="Rows that repeat",
        description="Keep leaves each row by itself, though its order, customer or area comes "
        "again.",
    )
    kind: Literal["in-house", "platform"] | None = Field(
        default=None, title="Riders are", description="For riders whose row does not say."
    )
    geocoder: str | None = Field(
        default=None,
        title="Your own geocoder",
        description="The address of your own Nominatim server. It is sent the addresses that "
        "cannot "
        "be "
        "placed offline.",
    )
    crs: str | None = Field(
        default=None,
        title="Coordinate system",
        description="The EPSG code of x and y coordinates, such as EPSG:28992.",
    )
    axes: Literal["as-written", "swapped"] | None = Field(
        default=None, title="Axes", description="Latitude and longitude are as-written, or swapped."
    )
    date: datetime.date | None = Field(
        default=None,
        title="Day",
        description="The day to use, of a GTFS timetable or of customers from an order log.",
    )
