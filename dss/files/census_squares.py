"""Turns the points of a census grid into its squares, so that no hexagon falls between them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from dss.arrays import Bools, Floats
from dss.files.geography import Plane, distance_km
from dss.files.lattice import Lattice, central, first_guess, lattice_of
from dss.files.shapes import Shapes
from dss.files.text import header_words

_WEST = "sw ll llc nw ul min left west corner llcorner"
_EAST = "se lr ne ur max right"
_SOUTH = "sw ll llc se lr min bottom lower south corner llcorner"
_NORTH = "nw ul ne ur max top upper"


@dataclass(frozen=True, eq=False)
class Squares:
    on_grid: Bools
    shapes: Shapes
    """In WGS 84, one for each point on the grid."""
    description: str


def squares_around(
    points: Floats, to_degrees: Callable[[Floats], Floats] | None, headers: tuple[str, str]
) -> Squares | None:
    """`points` are in the file's own coordinates; `to_degrees` is None if those are degrees."""
    lattice = lattice_of(points)
    in_degrees = to_degrees is None
    if in_degrees and not (lattice and lattice.is_upright):
        middle = central(points)
        plane = Plane(*np.median(middle, axis=0))
        if first_guess(plane.xy(*middle.T)) is None:
            return None
        points, to_degrees, in_degrees = plane.xy(*points.T), plane.lon_lat, False
        lattice = lattice_of(points)
    if lattice is None:
        return None
    on_grid = lattice.holds(points)
    to_centre = _to_centre(headers[0], _WEST, _EAST), _to_centre(headers[1], _SOUTH, _NORTH)
    corners = lattice.corners(points[on_grid], to_centre)
    if to_degrees is not None:
        corners = to_degrees(corners.reshape(-1, 2)).reshape(-1, 4, 2)
    size = _size(lattice, corners[len(corners) // 2], in_degrees)
    description = f"the {'corner' if any(to_centre) else 'centre'} of a square of {size}"
    return Squares(on_grid, shapely.polygons(corners), description)


def _to_centre(header: str, low_words: str, high_words: str) -> float:
    """In steps along one axis, from the side of its square that a header names."""
    words = {re.sub(r"^[xy]|(?<!ma)[xy]$", "", word) for word in header_words(header)}
    if words & set(high_words.split()):
        return -0.5
    return 0.5 if words & set(low_words.split()) else 0


def _size(lattice: Lattice, square: Floats, in_degrees: bool) -> str:
    width_m, height_m = (
        float(f"{1000 * distance_km(*square[0], *square[corner]):.3g}") for corner in (1, 3)
    )
    if in_degrees and abs(width_m / height_m - 1) > 0.02:
        seconds = 3600 * float(np.linalg.norm(lattice.steps, axis=1).mean())
        return f"{float(f'{seconds:.2g}'):g} arc seconds ({width_m:,.0f} by {height_m:,.0f} m)"
    # A map's scale is a little off nearly everywhere, which two digits hide.
    side_m = np.sqrt(width_m * height_m)
    rough_m = float(f"{side_m:.2g}")
    return f"{rough_m if abs(rough_m / side_m - 1) < 0.01 else side_m:,.0f} m"
