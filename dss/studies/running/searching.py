"""How much a study may search, and what it says where a limit or the clock decided."""

from collections.abc import Callable
from typing import Any

from dss.settings import Group
from dss.solving.clock import OPTIMAL_GAP, Limits, watching
from dss.solving.result import Control
from dss.studies.reporting.report import Report, cautioned
from dss.studies.settings import Settings

# Where the planner has set no time, a computer this much slower still gives the same answer.
_PATIENCE = 4
_LEAST_PATIENCE_SECONDS = 20.0

_LIFTING_SHARE = 0.25

CLOCK_STRUCK = (
    "The clock ended the search before its work was done, so another run may give another plan. "
    "Raise Time to search, or try again when the computer is less busy."
)


def limits_for(
    group: Group, control: Control[Any], share: float = 1.0, gap: float = OPTIMAL_GAP
) -> Limits:
    """A share of the study's time to search. One that the planner has set is a deadline too."""
    seconds: float = dict(group)["time_limit_seconds"]
    is_usual = seconds == _usual_seconds(group)
    net = max(_PATIENCE * share * seconds, _LEAST_PATIENCE_SECONDS) if is_usual else None
    return Limits(share * seconds, gap, stop_requested=control.stop_requested, wall_seconds=net)


def lifting_limits(group: Group, control: Control[Any], gap: float = OPTIMAL_GAP) -> Limits:
    """For finding what a higher limit would give. A long search is not spent on that."""
    shorter = min(_usual_seconds(group) / dict(group)["time_limit_seconds"], 1.0)
    return limits_for(group, control, _LIFTING_SHARE * shorter, gap)


def _usual_seconds(group: Group) -> float:
    return float(type(group).model_fields["time_limit_seconds"].default)


def watched(study: Callable[..., Any], *arguments: Any) -> Any:
    with watching() as watch:
        found = study(*arguments)
    if watch.has_struck and isinstance(found, Report) and found.figures.get("status") != "optimal":
        return cautioned(found, CLOCK_STRUCK)
    return found


def limit_decides(settings: Settings, lifted: dict[str, Any], outcome: str) -> str:
    """`lifted` has the values that were tried in place of the limits, and `outcome` their gain."""
    limits = " and ".join(f"{settings.described(k).title} ({settings.value(k):g})" for k in lifted)
    tried = " and ".join(f"{value:g}" if value else "none" for value in lifted.values())
    return f"The limit on {limits} decides this answer. With {tried}, {outcome}."
