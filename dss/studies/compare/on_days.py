"""Compares the modes on whole days, and then at other promises and other densities."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from dss.city.history import history_of
from dss.city.layers import City
from dss.solving.result import Control
from dss.studies.compare import modes
from dss.studies.compare.day_plans import USUAL_WAVE_MINUTES, DayPlans
from dss.studies.compare.outcomes import Outcome
from dss.studies.compare.scope import key_without_prices
from dss.studies.compare.tables import Findings
from dss.studies.days.couriers import ROSTER_EFFORT
from dss.studies.days.scene import Scene, scene_of
from dss.studies.days.today import as_it_was
from dss.studies.options.setup import chosen_centres
from dss.studies.reporting.report import Report
from dss.studies.rounds.waves import NEXT_DAY
from dss.studies.settings import Settings
from dss.wording import counted

PROMISES_MINUTES = (20, 30, 45, 60, 120)
FRONT_WAVES_MINUTES = (USUAL_WAVE_MINUTES, NEXT_DAY)
DENSITIES = (0.25, 0.5, 2, 4, 8)

# In orders dispatched, for each second of `time_limit_seconds`.
_SIDE_EFFORT = 4000
# Other promises and densities are tried on as many of the days as hold so many orders.
_SIDE_ORDERS, _MOST_DENSE_ORDERS, _FEWEST_ORDERS = 1500, 5000, 20
# Vans that cost more than so many times the winner are not tried at other densities.
_WITHIN_REACH = 1.6


@dataclass(eq=False)
class Days:
    scene: Scene
    control: Control[Any]
    notes: list[str] = field(default_factory=list)
    centre_inputs: set[str] = field(default_factory=set)
    _centres: pd.DataFrame | None = None

    @classmethod
    def of(cls, city: City, settings: Settings, control: Control[Any]) -> "Days":
        history = history_of(city, settings.batch)
        days = history.typical_days(settings.history, settings.batch.seed)
        return cls(scene_of(city, settings, "compare", history, days), control)

    def centres(self) -> pd.DataFrame:
        if self._centres is None:
            self._centres = chosen_centres(
                self.scene.travel.city, self.scene.settings, self.notes, self.centre_inputs
            )
        return self._centres

    def plans(self, scene: Scene, effort: float) -> DayPlans:
        return DayPlans(
            scene, self.centres, effort * scene.settings.compare.time_limit_seconds, self.control
        )

    def at_promise(self, minutes: float) -> DayPlans:
        """As the front plans it."""
        if minutes == self.scene.terms.promise_minutes:
            return self.plans(self.scene, ROSTER_EFFORT)
        return self.plans(self.scene.with_promise(minutes).smaller(_SIDE_ORDERS), _SIDE_EFFORT)


def compare_on_days(city: City, settings: Settings, control: Control[Report]) -> Report:
    days = Days.of(city, settings, control)
    scene, main = days.scene, days.at_promise(days.scene.terms.promise_minutes)
    names = ", ".join(sorted(day.name for day in main.days))
    about = (
        f"{counted(len(main.days), 'day')} of the {len(scene.history.days):,} in the history "
        f"({names})"
    )
    found = Findings(
        about, scene.terms, list(scene.notes), dict.fromkeys(scene.generated), whole_days=True
    )
    steps = 1 + len(modes.VAN_MODES) + len(PROMISES_MINUTES) + len(DENSITIES)
    found.plans_key = key_without_prices(city, settings)
    first_hours = None
    if len(main.days) > 1:
        # One day gives a first table, and tells the search on all days where to begin.
        glimpse = Findings(about, scene.terms, found.notes, found.generated, whole_days=True)
        for outcome in days.plans(scene.smaller(0), 0).by_couriers():
            glimpse.add(outcome)
            first_hours = (
                outcome.roster["hours"].sum() if outcome.mode == modes.IN_HOUSE else first_hours
            )
        if control.progress and glimpse.outcomes:
            control.progress(glimpse.report(0.01, with_schedules=False))
    if record := as_it_was(scene, main.days):
        found.today = Outcome(modes.TODAY, scene.terms, *record)
    for step, _ in enumerate(_fill(found, days, main, first_hours), 1):
        if control.stop_requested():
            break
        if control.progress and found.outcomes:
            control.progress(found.report(min(step / steps, 0.99), with_schedules=False))
    found.notes += days.notes
    found.generated |= dict.fromkeys(days.centre_inputs)
    return found.report(1)


def _fill(found: Findings, days: Days, main: DayPlans, first_hours: float | None) -> Iterator[None]:
    """Yields whenever there is more to show.

    The vans are planned in a second thread, as the dispatcher leaves Python free while it runs.
    They never call HiGHS, which would hang if two threads did.
    """
    promise, side = (
        main.scene.terms.promise_minutes,
        days.plans(main.scene.smaller(_SIDE_ORDERS), 0),
    )
    for outcome in main.by_couriers(first_hours):
        found.add(outcome)
        found.promises.append(_point(outcome, promise))
    yield
    thread = ThreadPoolExecutor(1)
    try:
        in_time = [thread.submit(main.by_vans_in_time, mode) for mode in modes.VAN_MODES]
        slower = thread.submit(_slower_vans, side, in_time)
        for minutes in _promises(main):
            plans = days.at_promise(minutes)
            # No fleet helps where the rides alone take too long.
            if 100 * plans.staffing.possible_share >= main.scene.terms.on_time_percent:
                found.promises += [_point(outcome, minutes) for outcome in plans.by_couriers()]
            yield
        for outcome in (future.result() for future in in_time):
            found.add(outcome)
            found.promises.append(_point(outcome, outcome.kept_minutes))
            yield
        found.densities += [_at_density(outcome, 1) for outcome in found.outcomes.values()]
        yield from _densities(found, days, main)
        found.promises += slower.result()
    finally:
        thread.shutdown(cancel_futures=True)


def _slower_vans(plans: DayPlans, in_time: list[Future[Outcome]]) -> list[dict[str, Any]]:
    points = []
    for wave_minutes, future in product(FRONT_WAVES_MINUTES, in_time):
        if future.result().wave_minutes != wave_minutes and not plans.control.stop_requested():
            outcome = plans.by_vans(future.result().mode, wave_minutes)
            points.append(_point(outcome, outcome.kept_minutes))
    return points


def _promises(main: DayPlans) -> list[float]:
    """The usual ones, and the tightest that the rides allow."""
    terms = main.scene.terms
    tightest = 5 * np.ceil(main.staffing.tightest_minutes(terms.on_time_percent / 100) / 5)
    promises = set(map(float, PROMISES_MINUTES))
    if PROMISES_MINUTES[0] < tightest < PROMISES_MINUTES[-1]:
        promises.add(float(tightest))
    return sorted(promises - {terms.promise_minutes})


def _point(outcome: Outcome, promise_minutes: float) -> dict[str, Any]:
    """A van mode stands at the promise that it keeps."""
    if not outcome.served:
        return {}
    row, is_van = outcome.row(), outcome.mode in modes.VAN_MODES
    return {
        "mode": outcome.mode,
        "promise_minutes": promise_minutes,
        **{
            name: row[name]
            for name in ("cost_per_order", "couriers", "platform_percent", "wave_minutes")
        },
        "keeps_promise": bool(np.isfinite(promise_minutes)) if is_van else outcome.keeps_promise,
        "day_count": len(outcome.schedules),
    }


def _densities(found: Findings, days: Days, main: DayPlans) -> Iterator[None]:
    size = len(main.days[0].orders)
    in_house_hours = (
        float(found.outcomes[modes.IN_HOUSE].roster["hours"].sum())
        if modes.IN_HOUSE in found.outcomes
        else 0.0
    )
    able = [outcome for outcome in found.outcomes.values() if outcome.keeps_promise]
    least = min((outcome.cost_per_order for outcome in able), default=0.0)
    in_reach = [
        o.mode
        for o in able
        if o.mode in modes.VAN_MODES and o.cost_per_order <= _WITHIN_REACH * least
    ]
    for factor in (f for f in DENSITIES if _FEWEST_ORDERS <= f * size <= _MOST_DENSE_ORDERS):
        plans = days.plans(main.scene.smaller(_SIDE_ORDERS, factor), _SIDE_EFFORT)
        outcomes = [
            *plans.by_couriers(in_house_hours * factor**0.9 or None),
            *map(plans.by_vans_in_time, in_reach),
        ]
        found.densities += [_at_density(outcome, factor) for outcome in outcomes if outcome.served]
        yield


def _at_density(outcome: Outcome, factor: float) -> dict[str, Any]:
    row = outcome.row()
    return {"density": factor, **row, "orders": round(row["orders"] / len(outcome.schedules))}


def study_point(
    city: City,
    settings: Settings,
    mode: str,
    promise_minutes: float,
    wave_minutes: float,
    day_count: int,
    control: Control[Report],
) -> Report:
    """One point of the front, planned again as it was for the front."""
    days = Days.of(city, settings, control)
    if mode in modes.VAN_MODES:
        scene = days.scene.with_promise(promise_minutes)
        outcome = days.plans(scene, 0).by_vans(mode, wave_minutes, day_count)
    else:
        outcome = next(o for o in days.at_promise(promise_minutes).by_couriers() if o.mode == mode)
    found = Findings("", outcome.terms, [], dict.fromkeys(days.scene.generated), whole_days=True)
    found.add(outcome)
    return found.report(1)
