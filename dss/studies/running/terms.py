"""How a study takes up the operation: its travel, the check of its schedule, and its notes."""

import math
from typing import Any

from dss.city.layers import City
from dss.errors import SolverError
from dss.operation.operation import Operation
from dss.operation.units import magnitude_of
from dss.schedule.checks import check
from dss.schedule.steps import Schedule
from dss.settings import UNLIMITED
from dss.studies.settings import Settings, declared
from dss.studies.settings.groups import OPERATING
from dss.travel.service import Travel


def travel_for(city: City, settings: Settings, study: str = "") -> Travel:
    return Travel(city, settings.travel, settings.terms(study))


def passed(schedule: Schedule, operation: Operation) -> Schedule:
    """A schedule that breaks a rule is an error, and is never shown."""
    for violation in check(schedule, operation):
        raise SolverError(f"A schedule failed its check: {violation}.")
    return schedule


def require_same_cost(of_schedule: float, of_model: float) -> None:
    """A model that plans at other prices than the operation's would give wrong advice."""
    if not math.isclose(of_schedule, of_model, rel_tol=1e-6, abs_tol=1e-6):
        raise SolverError(f"A schedule costs {of_schedule:.8g}, but was planned at {of_model:.8g}.")


def departure_texts(settings: Settings, study: str) -> list[str]:
    """Each way in which a study departs from the operation."""
    texts = []
    for path, value in settings.departures(study).items():
        setting = declared(f"operation.{path}")
        texts.append(f"{setting.title}: {_in_words(value, setting.unit)}")
    return texts


def _in_words(value: Any, unit: str) -> str:
    if isinstance(value, tuple):
        return (
            "the same all day"
            if len(set(value)) == 1 and isinstance(value[0], float)
            else "its own"
        )
    if isinstance(value, str):
        return value
    return "no limit" if value == UNLIMITED else f"{value:,.6g} {unit}".strip()


def unconverted_note(operation: Operation) -> str:
    """Empty unless amounts that were meant as euros stand in a far smaller currency."""
    size, usual = magnitude_of(operation.currency), Operation()
    prices = "wage_per_hour", "platform_per_km", "platform_per_trip", "delivery_fee"
    untouched = any(getattr(operation, name) == getattr(usual, name) for name in prices)
    if size == 1 or operation.price_level != 1 or not untouched:
        return ""
    return (
        f"The currency is {operation.currency}, but some amounts are still the defaults in euros. "
        "Set the price level to convert them."
    )


def notes_on_terms(settings: Settings, study: str) -> list[str]:
    if study not in OPERATING:
        return []
    notes = [note] if (note := unconverted_note(settings.operation)) else []
    if texts := departure_texts(settings, study):
        notes.append(
            f"This study departs from the operation ({'; '.join(texts)}). An empty "
            f"{study}.operation ends that."
        )
    return notes
