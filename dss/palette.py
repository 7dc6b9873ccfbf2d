"""One colour-blind-safe palette (Okabe and Ito, then Tol) for every map and chart."""

import numpy as np

from dss.arrays import Floats

BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
)
GREY, INK = "#8A9099", "#20262E"
SERIES = (
    *(BLUE, ORANGE, GREEN, PINK, "#6650C8", RED, "#999933", "#882255"),
    *(SKY, "#DDCC77", "#117733", "#EE3377", "#332288", "#44AA99", "#AA4499", "#8C510A"),
)
"""Those that look most like an earlier one come last."""
RAMP = ("#F3F8D9", "#B9E0BA", "#5DBBC2", "#2680B8", "#22318A")


def rgb(colour: str, alpha: int = 255) -> list[int]:
    return [*bytes.fromhex(colour[1:]), alpha]


def numbered(number: int) -> str:
    """Counting from 1."""
    return SERIES[(number - 1) % len(SERIES)]


def hub_colour(label: str) -> str:
    """Hub 2 has the second colour wherever it is shown. Contractors are grey."""
    number = label.split()[-1]
    return numbered(int(number)) if number.isdecimal() else GREY


def ramp(shares: Floats) -> np.ndarray:
    """Red, green and blue for each value from 0 to 1."""
    stops, places = np.array([rgb(colour)[:3] for colour in RAMP]), np.linspace(0, 1, len(RAMP))
    return np.column_stack([np.interp(shares, places, part) for part in stops.T]).astype(int)
