"""Finds the square lattice that points lie on, so that each can stand for its square.

The lattice is fitted in the middle first and then ever further out. It may be turned and gently
bent, as a grid in metres is once it has been exported in degrees.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from dss.arrays import Bools, Floats

_FEWEST_POINTS = 9
_SAMPLE_POINTS = 20_000
_TOLERANCE_STEPS = 0.1
_LEAST_SHARE_ON_LATTICE = 0.95
_LEAST_SHARE_ADJACENT = 0.3
_STRAIGHT_WITHIN_STEPS = 25
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


@dataclass(eq=False)
class Lattice:
    origin: Floats
    steps: Floats
    """One step to the east and one to the north, a row each."""
    reach_steps: float = 1.0
    bend: Floats | None = None
    """Coefficients of a polynomial in the position that corrects it."""

    @property
    def is_upright(self) -> bool:
        """Square in its own coordinates, with rows that run along their axes."""
        return bool(np.allclose(self.steps / self.steps[0, 0], np.eye(2), atol=0.03))

    def holds(self, points: Floats) -> Bools:
        position = self._position(points)
        return np.asarray(np.abs(position - np.round(position)).max(axis=1) < _TOLERANCE_STEPS)

    def corners(self, points: Floats, to_centre_steps: tuple[float, float]) -> Floats:
        """The four corners of each point's square."""
        wanted = (np.round(self._position(points))[:, None] + to_centre_steps + _CORNERS).reshape(
            -1, 2
        )
        corners = self.origin + wanted @ self.steps
        for _ in range(0 if self.bend is None else 3):
            corners += (wanted - self._position(corners)) @ self.steps
        return corners.reshape(-1, 4, 2)

    def refit(self, points: Floats, reach_steps: float, may_bend: bool) -> None:
        """To those of the points that it roughly fits already, out to `reach_steps`."""
        straight, position = self._straight(points), self._position(points)
        wanted = np.round(position)
        used = (np.abs(straight).max(axis=1) <= reach_steps) & (
            np.abs(position - wanted).max(axis=1) < 0.3
        )
        if not used.any():
            return
        straight, wanted = straight[used], wanted[used]
        # Fitting the error leaves as it is whatever the points say nothing about.
        if may_bend and reach_steps > _STRAIGHT_WITHIN_STEPS:
            self.reach_steps = reach_steps
            terms = _terms(straight / reach_steps)
            self.bend = np.linalg.lstsq(terms, wanted - straight, rcond=1e-4)[0]
        else:
            terms = np.column_stack([np.ones(len(wanted)), wanted])
            error = np.linalg.lstsq(terms, straight - wanted)[0] @ self.steps
            self.origin, self.steps = self.origin + error[0], self.steps + error[1:]

    def _straight(self, points: Floats) -> Floats:
        return (points - self.origin) @ np.linalg.pinv(self.steps)

    def _position(self, points: Floats) -> Floats:
        """In steps from the origin."""
        straight = self._straight(points)
        if self.bend is None:
            return straight
        return straight + _terms(straight / self.reach_steps) @ self.bend


def central(points: Floats) -> Floats:
    """The distinct points nearest the middle, which unlike a sample keep their neighbours."""
    if len(points) > _SAMPLE_POINTS:
        offset = np.abs(points - np.median(points[:: len(points) // 1000], axis=0))
        distance = np.maximum(offset[:, 0], offset[:, 1])
        points = points[np.argpartition(distance, _SAMPLE_POINTS)[:_SAMPLE_POINTS]]
    distinct = np.unique(points[:, 0] + 1j * points[:, 1])
    return np.column_stack([distinct.real, distinct.imag])


def first_guess(middle: Floats) -> Lattice | None:
    """From the ways to nearest neighbours, which on a lattice are alike and at right angles."""
    if len(middle) < _FEWEST_POINTS:
        return None
    asked = middle[:: max(len(middle) // 2000, 1)]
    distance, neighbour = KDTree(middle).query(asked, k=[2, 3, 4, 5])
    adjacent = np.abs(distance / np.quantile(distance[:, 0], 0.2) - 1.05) < 0.2
    if adjacent[:, 0].mean() < _LEAST_SHARE_ADJACENT:
        return None
    ways = (middle[neighbour] - asked[:, None])[adjacent]
    angles = np.arctan2(ways[:, 1], ways[:, 0])
    # Four times the angle is the same for all four directions; twice, for the two along one axis.
    direction = np.exp(4j * angles).mean()
    if abs(direction) < 0.8 or abs(np.exp(2j * angles).mean()) > 0.7:
        return None
    east = distance[adjacent].mean() * np.exp(1j * np.angle(direction) / 4)
    steps = np.array([[east.real, east.imag], [-east.imag, east.real]])
    surrounded = asked[adjacent.sum(axis=1) == adjacent.sum(axis=1).max()]
    return Lattice(surrounded[len(surrounded) // 2], steps)


def lattice_of(points: Floats) -> Lattice | None:
    """None if the points are irregular, few or all in one line."""
    middle = central(points)
    spread = points[:: max(len(points) // _SAMPLE_POINTS, 1)]
    sample = np.concatenate([middle, spread])
    for may_bend in (False, True):
        if (lattice := first_guess(middle)) is None:
            return None
        extent_steps = np.ptp(sample @ np.linalg.pinv(lattice.steps), axis=0)
        if extent_steps.min() < 0.5:
            return None
        for doublings in range(2, int(np.log2(extent_steps.max() + 1)) + 3):
            lattice.refit(sample, 2.0**doublings, may_bend)
        if min(lattice.holds(part).mean() for part in (middle, spread)) >= _LEAST_SHARE_ON_LATTICE:
            return lattice
    return None


def _terms(position: Floats) -> Floats:
    x, y = position.T
    xx, yy = x * x, y * y
    return np.column_stack([np.ones(len(x)), x, y, xx, x * y, yy, xx * x, xx * y, x * yy, yy * y])
