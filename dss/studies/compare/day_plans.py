"""Each way to serve whole days, with the fleet that it needs for the promise."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from dss.models.dispatch.staffing import Trial
from dss.solving.result import Control
from dss.studies.compare import modes
from dss.studies.compare.outcomes import Outcome
from dss.studies.days import couriers
from dss.studies.days.scene import Scene
from dss.studies.options.setup import NO_CENTRES
from dss.studies.rounds.waves import NEXT_DAY, Waves, Way, likely_promise_minutes
from dss.wording import in_time_words

WAVE_MINUTES = (15.0, 30.0, 60.0, 90.0, 180.0, NEXT_DAY)
USUAL_WAVE_MINUTES = 90.0

# Waves are tried whose rough time is within so many times the promise.
_HOPE, _MOST_WAVES_TRIED = 1.15, 3
_WAYS: dict[str, Way] = dict(
    zip(modes.VAN_MODES, ("door", "centres", "keepers", "drones"), strict=True)
)


class DayPlans:
    """`effort` is how many orders the search for a roster may dispatch."""

    def __init__(
        self,
        scene: Scene,
        centres: Callable[[], pd.DataFrame],
        effort: float,
        control: Control[Any],
    ) -> None:
        self.scene, self.days, self._centres = scene, scene.days(), centres
        self._effort, self.control = round(effort), control
        self.staffing = couriers.staffing_of(scene, self.days, control)
        self._waves: dict[tuple[int, float], Waves] = {}

    def by_couriers(self, first_hours: float | None = None) -> Iterator[Outcome]:
        """The platform alone comes first, as it needs no search."""
        platform = self.staffing.platform_alone()
        yield (by_platform := self.of_trial(modes.PLATFORM, platform))
        in_house = self.staffing.in_house_alone(self._effort, first_hours)
        yield (by_in_house := self.of_trial(modes.IN_HOUSE, in_house))
        mixed = self.staffing.mixed(in_house, platform, self._effort // 2)
        outcomes = [by_platform, by_in_house]
        if mixed is not platform and mixed is not in_house:
            outcomes.append(self.of_trial(modes.BOTH, mixed))
        # The rent of hubs is due only with couriers of our own, and can turn the choice.
        best = min(
            outcomes,
            key=lambda o: (
                -round(min(o.on_time_percent, o.terms.on_time_percent)),
                not o.keeps_promise,
                o.cost_per_order,
            ),
        )
        yield replace(best, mode=modes.BOTH)

    def of_trial(self, mode: str, trial: Trial) -> Outcome:
        scene = self.scene
        return Outcome(
            mode,
            scene.terms,
            [day.orders for day in self.days],
            [
                couriers.schedule_of(scene, day, done)
                for day, done in zip(self.days, trial.days, strict=True)
            ],
            why_late=couriers.why_late(scene, self.staffing, trial),
            roster=couriers.roster_table(scene, self.days[0], trial.days[0]),
        )

    def by_vans(self, mode: str, wave_minutes: float, day_count: int | None = None) -> Outcome:
        days, schedules, generated = self.days[:day_count], [], dict[str, None]()
        for number, day in enumerate(days):
            if (number, wave_minutes) not in self._waves:
                self._waves[number, wave_minutes] = Waves(self.scene, day, wave_minutes)
            schedule, made = self._waves[number, wave_minutes].schedule(
                _WAYS[mode], self._centres() if mode == modes.CENTRES else NO_CENTRES
            )
            schedules.append(schedule)
            generated |= dict.fromkeys(made)
        outcome = Outcome(
            mode,
            self.scene.terms,
            [day.orders for day in days],
            schedules,
            tuple(generated),
            wave_minutes=wave_minutes,
        )
        if math.isinf(outcome.kept_minutes):
            return replace(outcome, why_late="Some orders are too large or too far for a van.")
        waves = (
            "the next morning"
            if wave_minutes >= NEXT_DAY
            else f"a wave every {in_time_words(wave_minutes)}"
        )
        why = (
            f"Orders wait for {waves}, and share a tour. No shorter waves were found to keep the "
            f"promise."
        )
        return replace(outcome, why_late=why)

    def by_vans_in_time(self, mode: str) -> Outcome:
        """With the longest waves that keep the promise. Where none do, with usual ones."""
        day = self.days[0]
        likely = [
            minutes
            for minutes in WAVE_MINUTES
            if likely_promise_minutes(self.scene, day, minutes)
            <= _HOPE * self.scene.terms.promise_minutes
        ]
        for wave_minutes in likely[::-1][:_MOST_WAVES_TRIED]:
            # One day tells whether the others are worth planning.
            first = self.by_vans(mode, wave_minutes, 1)
            if first.keeps_promise and (outcome := self.by_vans(mode, wave_minutes)).keeps_promise:
                return outcome
        return self.by_vans(mode, likely[0] if likely else USUAL_WAVE_MINUTES)
