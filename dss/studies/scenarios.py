"""Results that are kept under a name, and what differs between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.errors import SettingError
from dss.studies.catalogue import QUESTIONS
from dss.studies.report import Report
from dss.studies.settings import SETTINGS

# For each question: the table of what it places on the map, and the column that labels a row.
_PLACED = {
    "hubs": ("hubs", "vehicles"),
    "depots": ("stores", None),
    "sites": ("sites", "chosen"),
    "riders": ("stops", "rider"),
    "options": ("customers", "option"),
    "keepers": ("customers", "choice"),
    "drones": ("stops", "by"),
    "multistore": ("stops", "driver"),
}


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    question: str
    report: Report
    layers: tuple[str, ...]
    """The fingerprints of the city's files when it was made."""
    baseline: bool = False

    @classmethod
    def of(cls, name: str, question: str, report: Report, city: City) -> "Scenario":
        return cls(name, question, report, _fingerprints(city))

    def is_for(self, city: City) -> bool:
        return self.layers == _fingerprints(city)


Scenarios = tuple[Scenario, ...]


def _fingerprints(city: City) -> tuple[str, ...]:
    return tuple(sorted(f"{layer.kind} {layer.fingerprint}" for layer in city.layers))


def _free(kept: Scenarios, name: str) -> str:
    if not (name := " ".join(name.split())):
        raise SettingError("A scenario needs a name.")
    if any(scenario.name == name for scenario in kept):
        raise SettingError(f"There is already a scenario named {name}.")
    return name


def added(kept: Scenarios, new: Scenario) -> Scenarios:
    return *kept, replace(new, name=_free(kept, new.name), baseline=False)


def copied(kept: Scenarios, scenario: Scenario) -> Scenarios:
    names = (f"{scenario.name} ({number})" for number in range(2, len(kept) + 3))
    return added(
        kept, replace(scenario, name=next(n for n in names if n not in {s.name for s in kept}))
    )


def renamed(kept: Scenarios, scenario: Scenario, name: str) -> Scenarios:
    name = _free(without(kept, scenario), name)
    return tuple(replace(s, name=name) if s.name == scenario.name else s for s in kept)


def without(kept: Scenarios, scenario: Scenario) -> Scenarios:
    return tuple(other for other in kept if other.name != scenario.name)


def with_baseline(kept: Scenarios, scenario: Scenario) -> Scenarios:
    return tuple(replace(other, baseline=other.name == scenario.name) for other in kept)


def changed_settings(chosen: Sequence[Scenario]) -> pd.DataFrame:
    """A column for each scenario, and a row for each setting in which two that have it differ."""
    table = pd.DataFrame({s.name: pd.Series(s.report.setting_texts(), dtype="str") for s in chosen})
    table = table[table.nunique(axis=1) > 1]
    return table.rename(index=lambda key: SETTINGS[key].label if key in SETTINGS else key)


def changed_figures(chosen: Sequence[Scenario]) -> pd.DataFrame:
    """Likewise for the figures that are numbers."""
    numbers = {
        s.name: {QUESTIONS[s.question].title_of(n): v for n, v in s.report.amounts().items()}
        for s in chosen
    }
    table = pd.DataFrame(numbers, dtype=float)
    return table[table.round(6).nunique(axis=1, dropna=False) > 1]


def moves(before: Scenario, after: Scenario) -> pd.DataFrame:
    """Each place of either plan, with its `change`: gone, new, changed or the same."""
    if before.question != after.question or before.question not in _PLACED:
        return pd.DataFrame()
    name, label = _PLACED[before.question]
    sides = []
    for scenario in (before, after):
        table = scenario.report.tables[name].dropna(subset="lat").round({"lat": 5, "lon": 5})
        labels = table[label].astype("str") if label else pd.Series("open", table.index)
        sides.append(
            labels.groupby([table["lat"], table["lon"]]).agg(
                lambda own: ", ".join(sorted(set(own)))
            )
        )
    both = pd.concat(sides, axis=1, keys=["before", "after"]).reset_index()
    cases = [both["after"].isna(), both["before"].isna(), both["before"] != both["after"]]
    return both.assign(
        change=np.select(cases, ["Gone", "New", "Changed"], "The same"), what=label or ""
    )
