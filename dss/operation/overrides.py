"""How a study departs from the operation.

A path names one value: `wage_per_hour`, `vehicles.van.kmh` for the type of that name, or
`van_vehicle.kmh` for whichever type has that role. An override is a path with another value.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dss.operation.operation import ROLE_SLIDERS, ROLES, Operation, VehicleTable, require_fit
from dss.operation.vehicles import VehicleType
from dss.settings import Group, Setting, describe

OPERATION_FIELDS = {s.key.removeprefix("."): s for s in describe("", Operation)}
VEHICLE_FIELDS = {s.key.removeprefix("."): s for s in describe("", VehicleType)}

_BY_NAME = "vehicles."


class Terms(Operation):
    """The operation as one study sees it: with its overrides, and a vehicle for each role."""

    courier: VehicleType
    van: VehicleType
    second_van: VehicleType
    drone: VehicleType

    def value(self, path: str) -> Any:
        owner, _, field = path.rpartition(".")
        if owner in ROLES:
            return getattr(getattr(self, ROLES[owner]), field)
        return getattr(self.vehicle_named(owner.removeprefix(_BY_NAME)) if owner else self, field)


class _VehicleTable(Group):
    """Checked by itself, since the roles may name a vehicle that a later change adds."""

    vehicles: VehicleTable


def declared_at(path: str) -> Setting | None:
    """What is known about a path's value. None if there is no such path."""
    owner, _, field = path.rpartition(".")
    if not owner:
        return OPERATION_FIELDS.get(field)
    if field not in VEHICLE_FIELDS or not (owner in ROLES or owner.startswith(_BY_NAME)):
        return None
    whose = ROLES[owner].replace("_", " ") if owner in ROLES else owner.removeprefix(_BY_NAME)
    setting = VEHICLE_FIELDS[field]
    return replace(
        setting, title=f"{setting.title}, {whose}", slider=ROLE_SLIDERS.get(path, setting.slider)
    )


def vehicle_path(name: str, field: str) -> str:
    return f"{_BY_NAME}{name}.{field}"


def edited(operation: Operation, changes: Mapping[str, Any]) -> Operation:
    """The operation itself with other values. A name that is new adds a vehicle of that name."""
    content = operation.model_dump(include=set(Operation.model_fields))
    content |= {path: value for path, value in changes.items() if "." not in path}
    table = _VehicleTable.model_validate({"vehicles": content["vehicles"]})
    rows = content["vehicles"] = [dict(row) for row in table.vehicles]
    for path, value in changes.items():
        owner, _, field = path.rpartition(".")
        if not owner:
            continue
        name = str(content[owner]) if owner in ROLES else owner.removeprefix(_BY_NAME)
        row = next((row for row in rows if row["name"].casefold() == name.casefold()), None)
        if row is None:
            rows.append(row := {"name": name})
        row[field] = value
    return Operation.model_validate(content)


def terms_of(operation: Operation, overrides: Mapping[str, Any]) -> Terms:
    """An override by role changes that role alone, even where two roles have the same type."""
    by_role = {path: value for path, value in overrides.items() if path.split(".")[0] in ROLES}
    by_role = {path: value for path, value in by_role.items() if "." in path}
    others = {path: value for path, value in overrides.items() if path not in by_role}
    changed = edited(operation, others) if others else operation
    vehicles: dict[str, Any] = {}
    for role, name in ROLES.items():
        of_role = {p.split(".")[1]: v for p, v in by_role.items() if p.startswith(f"{role}.")}
        vehicle = changed.vehicle_named(getattr(changed, role))
        vehicles[name] = VehicleType.model_validate(vehicle.model_dump() | of_role)
        require_fit(role, vehicles[name])
    return Terms.model_construct(**dict(changed), **vehicles)
