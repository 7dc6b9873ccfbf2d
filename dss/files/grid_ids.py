"""The squares of statistical grids, from INSPIRE ids, which state a size and a corner."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

# Eurostat puts a country before the id, as in NL_CRS3035RES1000mN3228000E3983000.
GRID_ID = (
    r"(?i)(?:[A-Z]{2}_)?(?:CRS\d{4,5}RES)?\d{1,6}k?m_?"
    r"(?:N\d{1,8}_?E\d{1,8}|E\d{1,8}_?N\d{1,8})$"
)
_EUROPEAN_GRID = 3035
_EUROPEAN_EXTENT_M = (900_000, 7_500_000)


def squares_of_ids(ids: pd.Series) -> tuple[NDArray[np.object_], NDArray[np.int32]]:
    """Each id's square and the EPSG code of its coordinates. All `ids` match `GRID_ID`."""
    ids = ids.str.upper().str.replace(r"^[A-Z]{2}_", "", regex=True)

    def number(pattern: str) -> NDArray[np.float64]:
        return ids.str.replace(pattern, r"0\1", regex=True).astype(float).to_numpy()

    code = number(r"^(?:CRS(\d+))?.+$")
    size_m = number(r"^(?:CRS\d+RES)?(\d+).+$") * np.where(ids.str.contains("KM"), 1000, 1)
    size_m[size_m == 0] = np.nan
    corner = np.array([number(r"^.*M.*E(\d+).*$"), number(r"^.*M.*N(\d+).*$")])
    west, south = np.where(code == 0, _short_corner_m(corner, size_m), corner)
    squares = shapely.box(west, south, west + size_m, south + size_m)
    return squares, np.where(code == 0, _EUROPEAN_GRID, code).astype(np.int32)


def _short_corner_m(
    corner: NDArray[np.float64], size_m: NDArray[np.float64]
) -> NDArray[np.float64]:
    """A short id drops as many zeros as its size has, though some offices drop more or none."""
    low, high = _EUROPEAN_EXTENT_M
    found = np.full(corner.shape, np.nan)
    # Only one power of ten can put both numbers inside the grid's extent.
    for zeros in range(6):
        metres = corner * 10**zeros
        inside = ((metres >= low) & (metres <= high)).all(axis=0)
        found[:, inside] = metres[:, inside]
    return np.round(found / size_m) * size_m
