"""Runs Pyomo models on HiGHS.

A model is compiled to a matrix once and handed to highspy. Unlike Pyomo's own interface, that
lets a run be interrupted, lets two run at once in threads, and lets one model be relaxed, rounded
and solved with no rebuild.
"""

import copy
import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from dss.arrays import Bools, Floats
from dss.errors import SolverError
from dss.solving.clock import Clock, struck
from dss.solving.result import Dropped

Rows = tuple[sparse.coo_array, float, float]
"""A matrix, and the least and the most that each of its rows may come to."""

_Status = highspy.HighsModelStatus
_NOTHING_BELOW_CUTOFF = (_Status.kInfeasible, _Status.kObjectiveBound)
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
# Presolving and the first node, against loading a linear program.
_PRESOLVE_FACTOR = 80
_NEAR_COLUMNS = 500
"""Rounding a hub plan with no more than these is several times as quick, and about as good."""
# Pyomo's compiler pauses the garbage collector, and fails if another thread does so too.
_COMPILING = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """The best point that a run found, if any, and what it proved."""

    values: Floats | None
    objective: float
    bound: float
    reduced_costs: Floats | None = None
    """Of a relaxation."""


class Program:
    """A compiled linear model that minimises."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        with _COMPILING:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=pyo.minimize
            )
        self._column_of = {id(variable): index for index, variable in enumerate(form.columns)}
        bounds = np.array([variable.bounds for variable in form.columns], float).reshape(-1, 2)
        self._lower = np.nan_to_num(bounds[:, 0], nan=-math.inf)
        self._upper = np.nan_to_num(bounds[:, 1], nan=math.inf)
        self._whole: Bools = np.array([variable.is_integer() for variable in form.columns], bool)
        self._cost = form.c.toarray()[0]
        self._offset = float(form.c_offset[0])
        self._matrix = form.A.tocsc()
        side = np.array([row.bound_type for row in form.rows])
        self._row_lower = np.where(side <= 0, form.rhs, -math.inf)
        self._row_upper = np.where(side >= 0, form.rhs, math.inf)

    @classmethod
    def of_rows(
        cls,
        cost: Floats,
        rows: list[Rows],
        lower: Floats,
        upper: Floats,
        whole: Bools,
        offset: float = 0.0,
    ) -> "Program":
        """From matrices, for programs too large to build in Pyomo in good time."""
        program = cls.__new__(cls)
        program._cost, program._offset, program._whole = cost, float(offset), whole
        program._lower, program._upper = lower, upper
        program._matrix = sparse.vstack([matrix for matrix, _, _ in rows]).tocsc()
        sizes = [matrix.shape[0] for matrix, _, _ in rows]
        program._row_lower = np.repeat([float(least) for _, least, _ in rows], sizes)
        program._row_upper = np.repeat([float(most) for _, _, most in rows], sizes)
        return program

    def read(self, values: Floats, variables: Iterable[Any]) -> Floats:
        """The values of Pyomo variables. One that is fixed or in no row keeps its own value."""
        columns = self._column_of
        return np.array(
            [values[columns[id(v)]] if id(v) in columns else v.value or 0.0 for v in variables]
        )

    def relax(self, clock: Clock) -> Outcome:
        """Solve with no variable held to whole numbers."""
        highs = self._load(self._lower, self._upper, np.zeros_like(self._whole))
        highs.setOptionValue("presolve", "off")
        status = run_linear(highs, clock)
        if status != _Status.kOptimal:
            return Outcome(None, math.inf, math.inf if status == _Status.kInfeasible else -math.inf)
        objective, found = highs.getInfo().objective_function_value, highs.getSolution()
        return Outcome(np.array(found.col_value), objective, objective, np.array(found.col_dual))

    def round(
        self, relaxed: Outcome, clock: Clock, relative_gap: float, is_thorough: bool
    ) -> Floats | None:
        """A good whole solution that keeps the yes-or-no choices which the relaxation settled.

        Unless thorough, it first tries with only the columns that the relaxation used, or nearly.
        """
        assert relaxed.values is not None and relaxed.reduced_costs is not None
        nearest = np.round(relaxed.values)
        is_settled = (self._upper <= 1) & (np.abs(relaxed.values - nearest) < 1e-7)
        is_free = ~(is_settled & self._whole)
        is_unused = is_free & is_settled & (nearest == 0)
        far = np.flatnonzero(is_unused)[np.argsort(relaxed.reduced_costs[is_unused], kind="stable")]
        is_near = is_free & ~np.isin(np.arange(len(nearest)), far[_NEAR_COLUMNS:])
        for free in [is_free] if is_thorough or len(far) <= _NEAR_COLUMNS else [is_near, is_free]:
            values = self._solve_for(free, nearest, clock, relative_gap)
            if values is not None or clock.expired:
                break
        return values

    def _solve_for(
        self, is_free: Bools, values: Floats, clock: Clock, relative_gap: float
    ) -> Floats | None:
        """The other columns keep their values."""
        part, values = copy.copy(self), np.where(is_free, 0.0, values)
        part._matrix, given = self._matrix[:, np.flatnonzero(is_free)], self._matrix @ values
        part._row_lower, part._row_upper = self._row_lower - given, self._row_upper - given
        part._cost, part._offset = self._cost[is_free], self._offset + self._cost @ values
        highs = part._load(self._lower[is_free], self._upper[is_free], self._whole[is_free])
        highs.setOptionValue("mip_rel_gap", relative_gap)
        highs.setOptionValue("mip_max_nodes", 50)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        _run_whole(highs, clock)
        if (found := _solution(highs)) is None:
            return None
        values[is_free] = found
        return values

    def solve(
        self,
        clock: Clock,
        relative_gap: float,
        cutoff: float = math.inf,
        most_nodes: int | None = None,
    ) -> Outcome:
        """Search for the best whole solution cheaper than `cutoff`."""
        highs = self._load(self._lower, self._upper, self._whole)
        if most_nodes is not None:
            highs.setOptionValue("mip_max_nodes", most_nodes)
        return search(highs, clock, relative_gap, cutoff)

    def _load(self, lower: Floats, upper: Floats, whole: Bools) -> highspy.Highs:
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = self._matrix.shape
        program.col_cost_, program.offset_ = self._cost, self._offset
        program.col_lower_, program.col_upper_ = lower, upper
        program.row_lower_, program.row_upper_ = self._row_lower, self._row_upper
        program.a_matrix_.start_ = self._matrix.indptr
        program.a_matrix_.index_ = self._matrix.indices
        program.a_matrix_.value_ = self._matrix.data
        if whole.any():
            kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
            program.integrality_ = [kinds[is_whole] for is_whole in whole.tolist()]
        highs = new_highs()
        highs.passModel(program)
        return highs


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # One thread always: HiGHS returns nothing once the count changes within a process.
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    return highs


def search(highs: highspy.Highs, clock: Clock, relative_gap: float, cutoff: float) -> Outcome:
    highs.setOptionValue("mip_rel_gap", relative_gap)
    highs.setOptionValue("objective_bound", cutoff)
    # With a plan to beat they seldom pay, and HiGHS cannot be stopped while they run.
    for heuristic in ("rins", "rens", "root_reduced_cost"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", math.isinf(cutoff))
    if _run_whole(highs, clock) in _NOTHING_BELOW_CUTOFF:
        return Outcome(None, math.inf, cutoff)
    info, values = highs.getInfo(), _solution(highs)
    objective = math.inf if values is None else info.objective_function_value
    # HiGHS drops what lies above the cutoff, so its own bound holds only up to there.
    return Outcome(values, objective, min(info.mip_dual_bound, cutoff))


def run_linear(
    highs: highspy.Highs, clock: Clock, work_share: float = 1.0
) -> highspy.HighsModelStatus:
    """A program with no whole numbers. Only the wall clock can end it early.

    `work_share` is what its steps take of the usual ones' work.
    """
    # HiGHS counts a linear program's limit over all the runs of one object.
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining_wall_seconds)
    highs.run()
    iterations = max(highs.getInfo().simplex_iteration_count, 0)
    clock.spend(work_share * (_setting_up_seconds(highs) + iterations * _iteration_seconds(highs)))
    if (status := highs.getModelStatus()) == _Status.kTimeLimit:
        struck()
    return status


def _iteration_seconds(highs: highspy.Highs) -> float:
    return 2e-5 + 3e-9 * (highs.getNumRow() + highs.getNumCol() + highs.getNumNz())


def _setting_up_seconds(highs: highspy.Highs) -> float:
    return 2e-4 + 1e-7 * highs.getNumNz()


def _run_whole(highs: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus:
    """Branch and bound. HiGHS asks whether to stop at points that are the same on every run."""
    asking_seconds = 3e-4 + 1e-6 * highs.getNumNz()
    drops: list[Dropped] = []

    def ask(event: Any) -> None:
        # Once the root is done, HiGHS asks at every node, and a node is far less work.
        clock.spend(asking_seconds * (0.3 if event.data_out.mip_node_count else 1))
        try:
            event.interrupt(clock.expired)
        except Dropped as dropped:
            # It must not pass through HiGHS's own code.
            drops.append(dropped)
            event.interrupt(True)

    clock.spend(_PRESOLVE_FACTOR * _setting_up_seconds(highs))
    highs.cbMipInterrupt.subscribe(ask)
    highs.setOptionValue("time_limit", clock.remaining_wall_seconds)
    highs.run()
    if drops:
        raise drops[0]
    status = highs.getModelStatus()
    if status == _Status.kTimeLimit:
        struck()
    if status not in (_Status.kOptimal, *_NOTHING_BELOW_CUTOFF, *_CUT_SHORT):
        raise SolverError(f"The solver gave up: {highs.modelStatusToString(status)}.")
    return status


def _solution(highs: highspy.Highs) -> Floats | None:
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None
