"""All settings, addressed by keys such as `hubs.max_hubs`."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import ValidationError

from dss.city.settings import (
    AccessSettings,
    BatchSettings,
    DemandSettings,
    GridSettings,
    TravelSettings,
)
from dss.errors import SettingError
from dss.settings import Group, Setting, describe
from dss.studies.compare.settings import CompareSettings
from dss.studies.depots.settings import DepotSettings
from dss.studies.drones.settings import DroneSettings
from dss.studies.hubs.settings import HubSettings
from dss.studies.keepers.settings import KeeperSettings
from dss.studies.multistore.settings import MultiSettings
from dss.studies.options.settings import OptionSettings
from dss.studies.riders.settings import RiderSettings
from dss.studies.simulate.settings import SimulationSettings
from dss.studies.sites.settings import SiteSettings


class Settings(Group):
    grid: GridSettings = GridSettings()
    access: AccessSettings = AccessSettings()
    travel: TravelSettings = TravelSettings()
    demand: DemandSettings = DemandSettings()
    hubs: HubSettings = HubSettings()
    depots: DepotSettings = DepotSettings()
    batch: BatchSettings = BatchSettings()
    riders: RiderSettings = RiderSettings()
    sites: SiteSettings = SiteSettings()
    options: OptionSettings = OptionSettings()
    keepers: KeeperSettings = KeeperSettings()
    drones: DroneSettings = DroneSettings()
    multistore: MultiSettings = MultiSettings()
    simulate: SimulationSettings = SimulationSettings()
    compare: CompareSettings = CompareSettings()

    def value(self, key: str) -> Any:
        group, name = key.split(".")
        return getattr(getattr(self, group), name)

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with these values, which may be given as text."""
        content = self.model_dump()
        for key, value in values.items():
            group, name = full_key(key, content).split(".")
            content[group][name] = value
        try:
            return self.model_validate(content)
        except ValidationError as error:
            raise SettingError(complaint(error)) from error


SETTINGS: dict[str, Setting] = {
    setting.key: setting
    for name, field in Settings.model_fields.items()
    for setting in describe(name, type(field.default))
}


def full_key(key: str, groups: Iterable[str]) -> str:
    """A key may leave out its group, and then means the first of `groups` that has that name."""
    matches = [full for full in (key, *(f"{group}.{key}" for group in groups)) if full in SETTINGS]
    if matches:
        return matches[0]
    by_name = {full.split(".")[1]: full for full in SETTINGS}
    name = key.split(".")[-1]
    close = [by_name[n] for n in by_name if name and name in n]
    close = close or [by_name[n] for n in difflib.get_close_matches(name, by_name)]
    hint = f"Did you mean {' or '.join(close[:3])}?" if close else "`hexmile settings` lists them."
    raise SettingError(f"There is no setting {key}. {hint}")


def complaint(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(map(str, first["loc"][:2]))
    if first["type"] == "value_error" or key not in SETTINGS:
        return f"{key}: {first['msg'].removeprefix('Value error, ')}."
    if len(first["loc"]) > 2:
        where = ", ".join(f"row {p + 1}" if isinstance(p, int) else p for p in first["loc"][2:])
        return f"{key}, {where}: {first['msg']}."
    setting = SETTINGS[key]
    if setting.valid:
        kind = "a whole number" if setting.is_whole else "a number"
        wanted = f"{kind} from {setting.valid[0]:,} to {setting.valid[1]:,}"
    else:
        wanted = " or ".join(setting.options) or ("text" if setting.default == "" else "a list")
    return f"{key} ({setting.title}) must be {wanted}, not {first['input']!r}."
