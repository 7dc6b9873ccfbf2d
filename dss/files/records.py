"""What a file gave: its rows, those that were set aside with why, and what is in doubt."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Bools
from dss.errors import FileError
from dss.files.table import unique_headers
from dss.files.text import as_text

SET_ASIDE_COLUMNS = ["file", "row", "reason"]


@dataclass(frozen=True)
class Doubt:
    """Something implausible or undecided, and what would settle it the other way."""

    text: str
    options: dict[str, str] = field(default_factory=dict)
    """Reading options, by name."""
    columns: dict[str, str] = field(default_factory=dict)
    """Headers, by field."""


@dataclass(frozen=True, eq=False)
class Records:
    """What one file gave."""

    rows: pd.DataFrame
    rows_read: int
    set_aside: pd.DataFrame
    """File, row and reason, then the row's own cells as text."""
    notes: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    """The header that each field was read from."""
    passed_over: tuple[str, ...] = ()
    """The headers that nothing was read from."""
    doubts: tuple[Doubt, ...] = ()


class Sieve:
    """Collects the reasons to set rows aside. A row keeps the first that it is given."""

    def __init__(self, file: str, cells: pd.DataFrame) -> None:
        self._file, self._cells = file, cells
        self._reasons = np.full(len(cells), None, object)
        self.kept: Bools = np.ones(len(cells), bool)

    def set_aside(self, faulty: Bools | pd.Series, reason: str) -> None:
        new = np.asarray(faulty) & self.kept
        self._reasons[new] = reason
        self.kept = self.kept & ~new

    def listing(self) -> pd.DataFrame:
        """The rows set aside. There must be others left."""
        cells = self._cells[~self.kept]
        reasons = self._reasons[~self.kept]
        if not self.kept.any():
            commonest = pd.Series(reasons).mode()[0]
            row = cells.index[reasons == commonest][0]
            raise FileError(f"{self._file}: no row can be used. Row {row}, for one, {commonest}.")
        headers = unique_headers([*SET_ASIDE_COLUMNS, *cells])[len(SET_ASIDE_COLUMNS) :]
        listing = {"file": self._file, "row": cells.index, "reason": pd.array(reasons, "str")}
        for header, name in zip(headers, cells, strict=True):
            listing[header] = _shortened(cells[name])
        return pd.DataFrame(listing).reset_index(drop=True)


def _shortened(cells: pd.Series) -> pd.Series:
    """A national map would be held twice if its shapes were listed in full."""
    if cells.dtype == object and shapely.is_geometry(cells.to_numpy()).any():
        long = shapely.get_num_coordinates(cells.to_numpy()) > 20
        return as_text(cells.mask(long, shapely.envelope(cells.to_numpy())))
    return as_text(cells)
