"""Shifts that were worked, and riders who are free."""

import numpy as np
import pandas as pd

from dss.city.rules import days
from dss.files.columns import fold
from dss.files.reader import Reader

_IN_HOUSE = r"in.?house|\bown\b|employee|internal|staff|company|store"
_PLATFORM = r"platform|gig|crowd|external|freelance|contractor|third|3pl"
_DAY = np.timedelta64(1, "D")


def shifts(reader: Reader) -> pd.DataFrame:
    start = days.dated_moments(reader, "start", days.stated_days(reader), is_needed=True)
    end = start + np.round(60 * np.minimum(reader.minutes("hours"), 1e8)).astype("timedelta64[s]")
    if "end" in reader.times:
        start_day = start.astype("datetime64[D]")
        stated = reader.times["end"].moments(start_day.astype("datetime64[s]").astype(float))
        overnight = (stated < start) & (stated.astype("datetime64[D]") == start_day)
        end = np.where(np.isnat(stated), end, np.where(overnight, stated + _DAY, stated))
    reader.sieve.set_aside(end <= start, "does not end after it starts")
    reader.sieve.set_aside(end - start > _DAY, "lasts more than 24 hours")
    if reader.times["start"].in_utc:
        days.doubt_the_clock(reader, "start", start, "start")
    return reader.values.assign(start=start, end=end)


def riders(reader: Reader) -> pd.DataFrame:
    kinds = reader.values["kind"].map(fold)
    in_house, hired = kinds.str.contains(_IN_HOUSE), kinds.str.contains(_PLATFORM)
    if not (in_house | hired).any():
        # Such a column holds something else, such as the type of vehicle.
        reader.matched.pop("kind", None)
    unsaid = ~in_house & ~hired & ((kinds == "") | ("kind" not in reader.matched))
    if unsaid.any() and not reader.options.kind:
        text = (
            f"{unsaid.sum():,} riders are not marked as in-house or platform, and count as in-house"
        )
        reader.doubt(text, kind="platform")
    fault = f"says neither in-house nor platform under {reader.matched.get('kind')}"
    reader.sieve.set_aside((in_house == hired) & ~unsaid, fault)
    is_platform = hired | (unsaid & (reader.options.kind == "platform"))
    return reader.values.drop(columns="kind").assign(platform=is_platform)
