"""Brings the manifest of an older project up to today's format, one format at a time.

A step takes the manifest's JSON and returns that of the next format. It must not depend on today's
defaults for anything that the older format stated.
"""

from collections.abc import Callable, Iterable
from typing import Any

from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.fingerprint import inputs_key
from dss.studies.settings import SETTINGS, Settings
from dss.studies.settings.presets import PRESETS, RELEASE_0_1

Manifest = dict[str, Any]
ByGroup = dict[str, dict[str, Any]]


def _operation_from_settings(manifest: Manifest) -> Manifest:
    """Format 1 had prices and vehicles for each study. They become that study's overrides."""
    old: ByGroup = manifest["settings"]
    layers = [
        (layer["kind"], layer["rows"].removesuffix(".parquet"), layer["generated"])
        for layer in manifest["layers"]
    ]

    def carry_over(report: dict[str, Any], study: str, function: str) -> None:
        """A result that was current for its settings is current for what they become."""
        groups = QUESTIONS[study].groups
        made_with = report.get("settings") or {g: v for g, v in old.items() if g in groups}
        settings = _as_overrides(old | made_with)
        if report["key"] == inputs_key(layers, made_with, function):
            report["key"] = inputs_key(layers, settings.stored(groups), function)
        if report.get("settings"):
            report["settings"] = settings.listing(groups)

    for name, report in manifest["results"].items():
        study, _, function = name.partition(".")
        if study in QUESTIONS:
            carry_over(report, study, function or f"study_{study}")
    for scenario in manifest.get("scenarios", ()):
        if (study := scenario["question"]) in QUESTIONS:
            carry_over(scenario["report"], study, f"study_{study}")
    new = _as_overrides(old).model_dump(mode="json")
    for group, name, value in _entries(old):
        if f"{group}.{name}" not in SETTINGS:
            new.setdefault(group, {})[name] = value
    return manifest | {"settings": new}


def _as_overrides(old: ByGroup) -> Settings:
    values = {key: v for group, name, v in _entries(old) if (key := f"{group}.{name}") in SETTINGS}
    return Settings().changed(PRESETS[RELEASE_0_1]).changed(values).without_idle_overrides()


def _entries(settings: ByGroup) -> Iterable[tuple[str, str, Any]]:
    return ((group, name, v) for group, values in settings.items() for name, v in values.items())


_STEPS: dict[int, Callable[[Manifest], Manifest]] = {1: _operation_from_settings}
"""By the format that each begins from."""

FORMAT_VERSION = max(_STEPS) + 1


def migrated(manifest: Manifest) -> Manifest:
    for version in range(manifest["format_version"], FORMAT_VERSION):
        manifest = _STEPS[version](manifest) | {"format_version": version + 1}
    return manifest
