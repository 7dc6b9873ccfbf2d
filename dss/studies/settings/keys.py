"""What each key means. A key is `GROUP.NAME`, `operation.PATH` or `STUDY.operation.PATH`."""

import difflib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dss.errors import SettingError
from dss.operation.operation import Operation
from dss.operation.overrides import OPERATION_FIELDS, VEHICLE_FIELDS, declared_at, terms_of
from dss.settings import Setting, describe
from dss.studies.settings.aliases import ALIASES, Alias, value_of
from dss.studies.settings.groups import FOR_ALL, GROUPS, OPERATING, Groups

_USUAL_TERMS = terms_of(Operation(), {})


def _alias_setting(key: str, alias: Alias) -> Setting:
    target, default = declared_at(alias.path), value_of(alias, _USUAL_TERMS)
    assert target is not None
    scope = f", for {' and '.join(alias.studies)} alone" if alias.studies else ""
    about = f"Sets `operation.{alias.path}`{scope}."
    if alias.converted is None:
        return replace(target, key=key, about=about, default=default)
    title, meaning, unit, slider, valid = alias.converted
    is_whole = isinstance(default, int) and not unit
    return Setting(key, title, f"{meaning} {about}", default, unit, slider, valid, (), is_whole)


STORED: dict[str, Setting] = {
    setting.key: setting
    for name in GROUPS
    for setting in describe(name, type(Groups.model_fields[name].default))
}
"""Those that a project holds under their own key."""

SETTINGS = STORED | {key: _alias_setting(key, alias) for key, alias in ALIASES.items()}


def operation_path(key: str) -> tuple[str, str] | None:
    """The study, which is empty for the operation itself, and the path. None for other keys."""
    first, _, rest = key.partition(".")
    if first == "operation":
        return "", rest
    second, _, path = rest.partition(".")
    return (first, path) if first in OPERATING and second == "operation" else None


def find(key: str) -> Setting | None:
    if key in SETTINGS or (place := operation_path(key)) is None:
        return SETTINGS.get(key)
    study, path = place
    if study and not path:
        return Setting(key, "Overrides", "Left empty, it ends them all.", "")
    setting = None if study and path in FOR_ALL else declared_at(path)
    if setting is None:
        return None
    try:
        return replace(setting, key=key, default=_USUAL_TERMS.value(path))
    except ValueError:
        return replace(setting, key=key)


def declared(key: str) -> Setting:
    if (setting := find(key)) is None:
        raise SettingError(f"There is no setting {key}. {_hint(key)}")
    return setting


def full_key(key: str, groups: Iterable[str]) -> str:
    """A key may leave out its group, and then means the first of `groups` that has that name."""
    candidates = (key, *(f"{group}.{key}" for group in groups))
    return declared(next((full for full in candidates if find(full)), key)).key


def _hint(key: str) -> str:
    owner, _, name = key.rpartition(".")
    by_name: dict[str, str] = {}
    for full in SETTINGS:
        by_name.setdefault(full.split(".")[1], full)
    if operation_path(key):
        if name in FOR_ALL:
            return f"All studies share operation.{name}."
        fields = OPERATION_FIELDS if owner.endswith("operation") else VEHICLE_FIELDS
        by_name = {field: f"{owner}.{field}" for field in fields if field != name}
    close = [by_name[n] for n in by_name if name and name in n]
    close = close or [by_name[n] for n in difflib.get_close_matches(name, by_name)]
    return f"Did you mean {' or '.join(close[:3])}?" if close else "`hexmile settings` lists them."


def refusal(setting: Setting, given: Any) -> str:
    if setting.valid:
        kind = "a whole number" if setting.is_whole else "a number"
        wanted = f"{kind} from {setting.valid[0]:,} to {setting.valid[1]:,}"
    else:
        wanted = " or ".join(setting.options) or (
            "text" if isinstance(setting.default, str) else "a list"
        )
    return f"{setting.key} ({setting.title}) must be {wanted}, not {given!r}."


def number_for(setting: Setting, given: Any) -> float:
    assert setting.valid is not None
    try:
        value = float(given)
    except (TypeError, ValueError):
        raise SettingError(refusal(setting, given)) from None
    if not setting.valid[0] <= value <= setting.valid[1] or (setting.is_whole and value % 1):
        raise SettingError(refusal(setting, given))
    return value
