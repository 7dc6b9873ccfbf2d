"""Speeds, lengths and weights as OpenStreetMap's tags write them."""

import math
import re
from collections.abc import Mapping

SPEED_LIMITS = ["maxspeed_forward_kmh", "maxspeed_backward_kmh"]
SPEED_KEYS = frozenset({"maxspeed", "maxspeed:forward", "maxspeed:backward"})

_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)\s*([a-z/]*)")
_FEET_AND_INCHES = re.compile(r"""(\d+)'\s*(?:(\d+)")?""")
_ZONE = re.compile(r"([a-z]{2})[-a-z]*:zone:?(\d+)")
_KMH_IN = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_METRES_IN = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}
_TONNES_IN = {"": 1, "t": 1, "kg": 0.001, "st": 0.90718474, "lbs": 0.00045359237}
# A limit may be given by a country's kind of road, as in RO:urban. These are typical values.
_IMPLIED_KMH = {"walk": 7, "living_street": 10, "bicycle_road": 30, "urban": 50, "rural": 90}
_IMPLIED_KMH |= {"nsl_restricted": 48, "nsl_single": 96, "nsl_dual": 112, "none": 130}


def speed_limits_of(tags: Mapping[str, str]) -> tuple[float, float]:
    """In the order of `SPEED_LIMITS`. Not a number where none is known."""
    both = kmh_of(tags.get("maxspeed", "")) or math.nan
    forward, backward = (kmh_of(tags.get(f"maxspeed:{way}", "")) for way in ("forward", "backward"))
    return forward or both, backward or both


def kmh_of(text: str) -> float | None:
    """The lowest, where several are listed."""
    speeds = []
    for part in re.split(r"\s*[;|]\s*", text.strip().lower()):
        if zone := _ZONE.fullmatch(part):
            part = zone[2] + ("mph" if zone[1] in ("gb", "uk", "us") else "")
        speeds.append(_amount(part, _KMH_IN) or _IMPLIED_KMH.get(part.rpartition(":")[2]))
    return min(filter(None, speeds), default=None)


def metres_of(text: str) -> float | None:
    if imperial := _FEET_AND_INCHES.fullmatch(text.strip()):
        return (int(imperial[1]) + int(imperial[2] or 0) / 12) * _METRES_IN["ft"]
    return _amount(text, _METRES_IN)


def tonnes_of(text: str) -> float | None:
    return _amount(text, _TONNES_IN)


def _amount(text: str, units: Mapping[str, float]) -> float | None:
    """None for 0 too, which exports write for unknown."""
    found = _AMOUNT.fullmatch(text.strip().lower())
    if found is None or found[2] not in units:
        return None
    return float(found[1].replace(",", ".")) * units[found[2]] or None
