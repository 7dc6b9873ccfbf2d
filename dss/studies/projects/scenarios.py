"""Results that are kept under a name, and what differs between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.errors import SettingError
from dss.operation.overrides import VEHICLE_FIELDS, vehicle_path
from dss.studies.catalogue import QUESTIONS
from dss.studies.reporting.report import Report, setting_text
from dss.studies.settings import Settings
from dss.studies.settings.aliases import ALIASES
from dss.studies.settings.groups import OPERATING
from dss.studies.settings.keys import find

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
    table = pd.DataFrame(
        {s.name: pd.Series(stated_settings(s.report), dtype="str") for s in chosen}
    )
    # An override that only one of them has is a difference too.
    overrides = table.index.str.contains(".operation.", regex=False)
    table.loc[overrides] = table.loc[overrides].fillna("as the operation")
    table = table[table.nunique(axis=1) > 1]
    return table.rename(index=setting_label)


def stated_settings(report: Report) -> dict[str, str]:
    """Each value once: the vehicles field by field, and none of the released keys for them."""
    texts = {key: text for key, text in report.setting_texts().items() if key not in ALIASES}
    if texts.pop("operation.vehicles", None):
        for vehicle in report.settings["operation"]["vehicles"]:
            for field in VEHICLE_FIELDS:
                key = f"operation.{vehicle_path(vehicle['name'], field)}"
                texts[key] = setting_text(vehicle[field])
    return texts


def setting_label(key: str) -> str:
    label, study = setting.label if (setting := find(key)) else key, key.split(".")[0]
    return f"{label}, on {QUESTIONS[study].title}" if ".operation." in key else label


def restored(settings: Settings, scenario: Scenario) -> Settings:
    """With the scenario's settings. The addresses of routing servers stay as they are."""
    groups = scenario.report.settings
    values: dict[str, object] = {f"{study}.operation": "" for study in OPERATING if study in groups}
    values |= {
        f"{group}.{name}": v
        for group, group_values in groups.items()
        for name, v in group_values.items()
    }
    usable = (key for key in values if find(key) and key not in ALIASES and "osrm" not in key)
    return settings.changed({key: values[key] for key in usable})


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
                lambda names: ", ".join(sorted(set(names)))
            )
        )
    both = pd.concat(sides, axis=1, keys=["before", "after"]).reset_index()
    cases = [both["after"].isna(), both["before"].isna(), both["before"] != both["after"]]
    return both.assign(
        change=np.select(cases, ["Gone", "New", "Changed"], "The same"), what=label or ""
    )
