"""Runs Pyomo models on HiGHS.

A model is compiled to a matrix once and handed to highspy. Unlike Pyomo's own interface, that
lets a run be interrupted, lets two run at once in threads, and lets one model be relaxed, rounded
and solved with no rebuild.
"""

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
# Pyomo's compiler pauses the garbage collector, and fails if another thread does so too.
_COMPILING = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """The best point that a run found, if any, and what it proved."""

    values: Floats | None
    objective: float
    bound: float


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
        cls, cost: Floats, rows: list[Rows], lower: Floats, upper: Floats, whole: Bools
    ) -> "Program":
        """From matrices, for programs too large to build in Pyomo in good time."""
        program = cls.__new__(cls)
        program._cost, program._offset, program._whole = cost, 0.0, whole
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
        objective = highs.getInfo().objective_function_value
        return Outcome(np.array(highs.getSolution().col_value), objective, objective)

    def round(self, relaxed: Floats, clock: Clock, relative_gap: float) -> Floats | None:
        """A good whole solution that keeps the yes-or-no choices which the relaxation settled."""
        nearest = np.round(relaxed)
        settled = self._whole & (self._upper <= 1) & (np.abs(relaxed - nearest) < 1e-7)
        lower = np.where(settled, nearest, self._lower)
        upper = np.where(settled, nearest, self._upper)
        highs = self._load(lower, upper, self._whole)
        highs.setOptionValue("mip_rel_gap", relative_gap)
        highs.setOptionValue("mip_max_nodes", 50)
        _run_whole(highs, clock)
        return _solution(highs)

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


def run_linear(highs: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus:
    """A program with no whole numbers. Only the wall clock can end it early."""
    # HiGHS counts a linear program's limit over all the runs of one object.
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining_wall_seconds)
    highs.run()
    iterations = max(highs.getInfo().simplex_iteration_count, 0)
    clock.spend(_setting_up_seconds(highs) + iterations * _iteration_seconds(highs))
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
