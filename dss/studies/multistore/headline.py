"""Which of the three systems is the answer, and the sentence that says so."""

from collections.abc import Mapping
from typing import Any

from dss.models.multistore.problem import System
from dss.wording import counted

FiguresBySystem = Mapping[System, Mapping[str, Any]]
"""Hand-overs are always among them, and never do worse than one delivery."""

_NOTICEABLE_MINUTES = 0.5


def best_system(figures: FiguresBySystem) -> System:
    """Separate deliveries trouble a customer more often, so they must be noticeably better."""
    if "separate" not in figures:
        return "handover"
    lead_minutes = figures["handover"]["objective"] - figures["separate"]["objective"]
    return "separate" if lead_minutes >= _NOTICEABLE_MINUTES else "handover"


def headline_of(figures: FiguresBySystem) -> str:
    system = best_system(figures)
    best = figures[system]
    done = f"all delivered in {best['latest_minutes']:.0f} minutes"
    if best["late_customers"]:
        how = ", with separate deliveries" if system == "separate" else ""
        late = counted(best["late_customers"], "customer")
        return f"The least late plan found{how}: {late} late, {done}"
    if system == "separate":
        gain = _gain(best, figures["handover"], "with one delivery each")
        return f"Deliver each store's items separately: {done}{gain}"
    if not best["handovers"]:
        return f"One delivery for each customer: {done}"
    gain = _gain(best, figures["consolidated"], "without") if "consolidated" in figures else ""
    return f"Hand over {counted(best['handovers'], 'item')}: {done}{gain}"


def _gain(best: Mapping[str, Any], rival: Mapping[str, Any], rival_words: str) -> str:
    sooner = rival["latest_minutes"] - best["latest_minutes"]
    return f", {sooner:.0f} sooner than {rival_words}" if sooner >= _NOTICEABLE_MINUTES else ""
