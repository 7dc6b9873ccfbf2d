"""A city's street lines, with who may use each in which direction, and its speed limits."""

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.files.road_measures import SPEED_LIMITS
from dss.files.road_rules import DIRECTIONS


def streets_of(city: City) -> pd.DataFrame:
    """There must be a layer of them."""
    frames = [_with_all_columns(layer.rows) for layer in city.only("streets").layers]
    return pd.concat(frames, ignore_index=True)


def _with_all_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """A layer of release 0.1 knows only bicycles and motors, which stand in for the others."""
    if set(DIRECTIONS) <= set(rows):
        return rows
    walkable = rows["bike_forward"] | rows["bike_backward"]
    return rows.assign(
        walk_forward=walkable,
        walk_backward=walkable,
        cargo_bike_forward=rows["bike_forward"],
        cargo_bike_backward=rows["bike_backward"],
        moped_forward=rows["motor_forward"],
        moped_backward=rows["motor_backward"],
        **dict.fromkeys(SPEED_LIMITS, np.nan),
    )
