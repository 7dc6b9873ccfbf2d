"""The groups of settings, as a project stores them."""

from typing import Any, NamedTuple

from pydantic import ValidationError, ValidationInfo, field_validator

from dss.city.settings import (
    AccessSettings,
    BatchSettings,
    DemandSettings,
    GridSettings,
    HistorySettings,
    ReachSettings,
    TravelSettings,
)
from dss.operation.operation import Operation
from dss.operation.overrides import Terms, declared_at, terms_of
from dss.settings import Group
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

OPERATING = (
    "hubs",
    "depots",
    "riders",
    "options",
    "keepers",
    "drones",
    "multistore",
    "simulate",
    "compare",
)
"""The studies that read the operation."""

FOR_ALL = ("currency", "price_level", "distance_unit")
"""These say how the operation is written down, so no study has its own."""


class Override(NamedTuple):
    study: str
    path: str
    value: Any

    @property
    def key(self) -> str:
        return override_key(self.study, self.path)


def override_key(study: str, path: str) -> str:
    return f"{study}.operation.{path}"


class Groups(Group):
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
    reach: ReachSettings = ReachSettings()
    history: HistorySettings = HistorySettings()
    operation: Operation = Operation()
    overrides: tuple[Override, ...] = ()

    @field_validator("overrides")
    @classmethod
    def _fit_the_operation(
        cls, overrides: tuple[Override, ...], info: ValidationInfo
    ) -> tuple[Override, ...]:
        """Returns them sorted, and with each value in its field's own type."""
        for study, path, _ in overrides:
            if study not in OPERATING or path in FOR_ALL or declared_at(path) is None:
                raise ValueError(f"{override_key(study, path)} is no setting")
        checked: list[Override] = []
        for study in OPERATING if "operation" in info.data else ():
            by_path = {
                override.path: override.value for override in overrides if override.study == study
            }
            if by_path:
                terms = _terms_or_fault(info.data["operation"], study, by_path)
                checked += [Override(study, path, terms.value(path)) for path in sorted(by_path)]
        return tuple(checked)


def _terms_or_fault(operation: Operation, study: str, by_path: dict[str, Any]) -> Terms:
    try:
        return terms_of(operation, by_path)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, (study, "operation", *first["loc"])))
        raise ValueError(f"{key}: {first['msg'].removeprefix('Value error, ')}") from error
    except ValueError as error:
        raise ValueError(f"{study}.operation: {error}") from error


GROUPS = tuple(name for name in Groups.model_fields if name != "overrides")
"""In the order in which a key without its group is looked for."""
