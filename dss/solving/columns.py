"""A linear program that grows by columns, as in column generation. Each column is taken whole."""

import math
from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from dss.arrays import Floats, Ints
from dss.solving.clock import Clock
from dss.solving.highs import Outcome, new_highs, run_linear, search

# The work of making a column in Python.
_COLUMN_SECONDS = 2e-5
_WORK_SHARE = 0.35
"""With so few rows, a simplex step is quicker than the program's size suggests."""


class Columns:
    def __init__(self, row_lower: Floats, row_upper: Floats, clock: Clock) -> None:
        self._highs, self._clock = new_highs(), clock
        nothing = np.empty(0, np.int32)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, nothing, nothing, np.empty(0))

    def add(self, costs: Sequence[float], entries: Sequence[dict[int, float]]) -> None:
        """`entries` hold each column's factors, by row."""
        count, sizes = len(costs), np.array([len(column) for column in entries], np.int32)
        self._clock.spend(_COLUMN_SECONDS * count)
        self._highs.addCols(
            count,
            np.array(costs, float),
            np.zeros(count),
            np.full(count, math.inf),
            int(sizes.sum()),
            (sizes.cumsum() - sizes).astype(np.int32),
            np.fromiter((row for column in entries for row in column), np.int32),
            np.fromiter((factor for column in entries for factor in column.values()), float),
        )

    def add_matrix(self, costs: Floats, factors: sparse.csr_array) -> None:
        """`factors` has a row for each new column."""
        count, parts = len(costs), (factors.indptr[:-1], factors.indices, factors.data)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, math.inf), factors.nnz, *parts
        )

    def delete(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def add_rows(self, limits: Floats, factors: sparse.csr_array, columns: Ints) -> None:
        """`limits` has each row's least and most, and `factors` are for these `columns`."""
        least, most = limits.T.copy()
        parts = factors.indptr[:-1], columns[factors.indices].astype(np.int32), factors.data
        self._highs.addRows(len(limits), least, most, factors.nnz, *parts)

    def set_row_limits(self, limits: Floats) -> None:
        for row, (least, most) in enumerate(limits.tolist()):
            self._highs.changeRowBounds(row, least, most)

    def solution(self) -> tuple[Floats, Floats]:
        """Each column's value in the last relaxation, and its reduced cost."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual)

    def relax(self) -> tuple[float, Floats] | None:
        """The least cost in fractions, and each row's price. None if time ran out."""
        highs = self._highs
        highs.setOptionValue("presolve", "off")
        # The primal simplex goes on from the last basis, which new columns leave feasible.
        highs.setOptionValue("simplex_strategy", 4)
        if run_linear(highs, self._clock, _WORK_SHARE) != highspy.HighsModelStatus.kOptimal:
            return None
        return highs.getInfo().objective_function_value, np.array(highs.getSolution().row_dual)

    def choose(self, cutoff: float) -> Outcome:
        """The cheapest whole choice below `cutoff`."""
        highs, count = self._highs, self._highs.getNumCol()
        whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
        # Probing long, similar columns takes far longer than the search that it would shorten.
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_abs_gap", 1e-9)
        return search(highs, self._clock, 1e-9, cutoff)
