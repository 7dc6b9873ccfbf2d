"""All settings, addressed by keys such as `hubs.max_hubs` or `operation.wage_per_hour`."""

from dss.studies.settings.keys import SETTINGS, declared, full_key
from dss.studies.settings.values import Settings

__all__ = ["SETTINGS", "Settings", "declared", "full_key"]
