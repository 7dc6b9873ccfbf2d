"""The values of all settings: reading them, changing them and listing them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from dss.errors import SettingError
from dss.operation.operation import ROLES, Operation
from dss.operation.overrides import VEHICLE_FIELDS, Terms, edited, terms_of, vehicle_path
from dss.operation.units import magnitude_of
from dss.settings import Setting
from dss.studies.settings.aliases import ALIASES, value_of
from dss.studies.settings.groups import GROUPS, Groups, Override, override_key
from dss.studies.settings.keys import (
    STORED,
    declared,
    full_key,
    number_for,
    operation_path,
    refusal,
)
from dss.studies.settings.papers import AS_PUBLISHED, PUBLISHED_RIDERS

_PRICE_LEVEL = "operation.price_level"


class Settings(Groups):
    def terms(self, study: str = "") -> Terms:
        """The operation as a study sees it. With no study, as it is."""
        of_study = tuple(override for override in self.overrides if override.study == study)
        return _terms(self.operation, of_study, study == "riders" and self.riders.example == "p10")

    def value(self, key: str) -> Any:
        if alias := ALIASES.get(key):
            return value_of(alias, self.terms(*alias.studies[:1]))
        if place := operation_path(key):
            return self.terms(place[0]).value(place[1])
        group, name = key.split(".")
        return getattr(getattr(self, group), name)

    def departures(self, study: str) -> dict[str, Any]:
        """By path: the study's overrides that differ from the operation."""
        usual = self.terms()
        return {
            path: value
            for overridden, path, value in self.overrides
            if overridden == study and not _holds(usual, path, value)
        }

    def key_in_force(self, study: str, path: str) -> str:
        """The key that moves a value for a study: its override, or else the operation's own."""
        terms, (role, _, field) = self.terms(study), path.partition(".")
        paths = [path]
        if role in ROLES and field:
            paths.append(vehicle_path(terms.value(role), field))
        overridden = {override.path for override in self.overrides if override.study == study}
        for candidate in paths:
            if candidate in overridden:
                return override_key(study, candidate)
        is_shared = _holds(self.terms(), path, terms.value(path))
        if role in ROLES:
            is_shared &= terms.value(role) == self.terms().value(role)
        return f"operation.{path}" if is_shared else override_key(study, path)

    def described(self, key: str) -> Setting:
        """A setting's declaration, named for its vehicle, with a slider that suits the currency."""
        setting, level = declared(key), self.operation.price_level
        study, path = operation_path(key) or ("", "")
        role, _, field = path.partition(".")
        if role in ROLES and field:
            name = self.terms(study).value(role)
            setting = replace(setting, title=f"{VEHICLE_FIELDS[field].title}, {name}")
        if not setting.is_money or setting.slider is None:
            return setting
        scale = _round_number(level if level != 1 else magnitude_of(self.operation.currency))
        low, high, step = (round(scale * part, 9) for part in setting.slider)
        return replace(setting, slider=(low, high, step))

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with these values, which may be given as text."""
        given = {full_key(key, GROUPS): value for key, value in values.items()}
        direct = {key: value for key, value in given.items() if key not in ALIASES}
        settings = self
        if _PRICE_LEVEL in direct:
            level = number_for(declared(_PRICE_LEVEL), direct[_PRICE_LEVEL])
            settings = self._with(self._amounts_times(level / self.operation.price_level))
        settings = settings._with(direct)
        settings = settings._with(settings._riders_of_the_example(self, direct))
        # A whole listing, as in summary.json, has released keys that only repeat the others.
        is_listing = "operation.vehicles" in direct
        for key in (key for key in ALIASES if key in given):
            if not (is_listing and _repeats(given[key], settings.value(key))):
                changes = settings._meaning_of(key, given[key])
                settings = settings._with(
                    {k: v for k, v in changes.items() if k not in direct or operation_path(k)}
                )
        return settings

    def _riders_of_the_example(self, before: Self, given: Mapping[str, Any]) -> dict[str, int]:
        """P10 comes with its own riders, and takes them along again. Other counts stay."""
        if self.riders.example == before.riders.example:
            return {}
        usual = {key: Settings().value(key) for key in PUBLISHED_RIDERS}
        is_p10 = self.riders.example == "p10"
        old, new = (usual, PUBLISHED_RIDERS) if is_p10 else (PUBLISHED_RIDERS, usual)
        return {key: new[key] for key in new if key not in given and self.value(key) == old[key]}

    def without_idle_overrides(self) -> Self:
        """Without those that only repeat the operation, so that its next change reaches them."""
        settings = self
        for override in self.overrides:
            if _holds(self.terms(), override.path, override.value):
                rest = tuple(other for other in settings.overrides if other != override)
                fewer = settings.model_copy(update={"overrides": rest})
                if _same_in_force(fewer.terms(override.study), self.terms(override.study)):
                    settings = fewer
        return settings

    def stored(self, groups: Iterable[str]) -> dict[str, dict[str, Any]]:
        """By group and name, as JSON holds them. A study's overrides stand in its own group."""
        values = self.model_dump(mode="json", include=set(groups))
        for study, path, value in self.overrides:
            if study in values:
                values[study][f"operation.{path}"] = to_jsonable_python(value)
        return values

    def listing(self, groups: Iterable[str]) -> dict[str, dict[str, Any]]:
        """Likewise, with the value in force for each released key."""
        values = self.stored(groups)
        for key in ALIASES:
            group, name = key.split(".")
            if group in values and (value := self.value(key)) is not None:
                values[group][name] = value
        return values

    def _with(self, values: Mapping[str, Any]) -> Self:
        content: dict[str, Any] = dict(self)
        overrides = {(study, path): value for study, path, value in self.overrides}
        paths: dict[str, Any] = {}
        for key, value in values.items():
            if (place := operation_path(key)) is None:
                group, name = key.split(".")
                content[group] = dict(content[group]) | {name: value}
                continue
            study, path = place
            if (setting := declared(key)).valid and value not in ("", None):
                number_for(setting, value)
            if setting.options and value not in ("", None, *setting.options):
                raise SettingError(refusal(setting, value))
            if not study:
                paths[path] = value
            elif not path and value not in ("", None):
                raise SettingError(f"{key} can only be left empty, which ends the overrides.")
            elif not path:
                overrides = {at: kept for at, kept in overrides.items() if at[0] != study}
            elif value in ("", None):
                overrides.pop(place, None)
            else:
                overrides[place] = value
        content["overrides"] = [(*place, value) for place, value in overrides.items()]
        try:
            content["operation"] = edited(self.operation, paths) if paths else self.operation
        except ValidationError as error:
            raise SettingError(_complaint(error, "operation")) from error
        try:
            return self.model_validate(content)
        except ValidationError as error:
            raise SettingError(_complaint(error)) from error

    def _meaning_of(self, key: str, given: Any) -> dict[str, Any]:
        """The changes that a released key stands for."""
        alias, setting = ALIASES[key], declared(key)
        value = number_for(setting, given) if setting.valid else given
        changes = dict([alias.implies] if alias.implies else [])
        for study in alias.studies or ("",):
            for path, new in alias.write(self.terms(study), value).items():
                changes[override_key(study, path) if study else f"operation.{path}"] = new
        return changes

    def _amounts_times(self, factor: float) -> dict[str, float]:
        keys = [*STORED, *(override.key for override in self.overrides)]
        keys += [
            f"operation.{vehicle_path(vehicle.name, field)}"
            for vehicle in self.operation.vehicles
            for field in VEHICLE_FIELDS
        ]
        return {
            key: float(f"{factor * self.value(key):.10g}") for key in keys if declared(key).is_money
        }


@lru_cache(maxsize=64)
def _terms(operation: Operation, overrides: tuple[Override, ...], is_p10: bool) -> Terms:
    """The published example P10 brings its paper's prices, beneath the study's own overrides."""
    values = {}
    for path, value in AS_PUBLISHED["riders"].items() if is_p10 else ():
        is_money = declared(f"operation.{path}").is_money
        values[path] = value * operation.price_level if is_money else value
    return terms_of(operation, values | {path: value for _, path, value in overrides})


def _holds(terms: Terms, path: str, value: Any) -> bool:
    """False too where the path names a vehicle that is not there."""
    try:
        return bool(terms.value(path) == value)
    except ValueError:
        return False


def _same_in_force(one: Terms, other: Terms) -> bool:
    return dict(one) == dict(other)


def _repeats(given: Any, value: Any) -> bool:
    try:
        return math.isclose(float(given), float(value), rel_tol=1e-9)
    except (TypeError, ValueError):
        return bool(given == value)


def _round_number(value: float) -> float:
    """The nearest of 1, 2, 5, 10 and so on."""
    power = 10 ** math.floor(math.log10(value))
    return float(min((power * n for n in (1, 2, 5, 10)), key=lambda n: abs(math.log(n / value))))


def _complaint(error: ValidationError, *within: str) -> str:
    first = error.errors()[0]
    place = (*within, *first["loc"])
    key, message = ".".join(map(str, place[:2])), first["msg"].removeprefix("Value error, ")
    if place == ("overrides",):
        return f"{message}."
    if len(place) > 2:
        where = ", ".join(f"row {p + 1}" if isinstance(p, int) else p for p in place[2:])
        return f"{key}, {where}: {message}."
    if first["type"] == "value_error" or key not in STORED:
        return f"{key}: {message}."
    return refusal(STORED[key], first["input"])
