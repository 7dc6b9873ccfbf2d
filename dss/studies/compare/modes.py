"""The ways of delivering that are compared, and how each is not like the others."""

IN_HOUSE, PLATFORM, BOTH = COURIER_MODES = (
    "In-house riders",
    "Platform riders",
    "Both kinds of rider",
)
DOOR, CENTRES, KEEPERS, DRONES = VAN_MODES = (
    "Vans to the door",
    "Vans with pickup centres",
    "Neighbour keepers",
    "Trucks with drones",
)
MODES = (*COURIER_MODES, *VAN_MODES)
TODAY = "Today"
"""Stands for a mode in the tables of days and uses, for what was really done."""

_AT_CENTRES = "Time ends at the centre, and walks are not counted."
_AT_KEEPERS = "Time ends at the keeper. The pickup discount counts as a cost."
_FLOWN = (
    "Planned for the earliest return, not the least cost. Permits and pilots count only through "
    "the cost of a drone delivery."
)


def _caveats(in_house: str, platform: str, both: str, vans: str) -> dict[str, str]:
    extras = {DOOR: "", CENTRES: _AT_CENTRES, KEEPERS: _AT_KEEPERS, DRONES: _FLOWN}
    return {IN_HOUSE: in_house, PLATFORM: platform, BOTH: both} | {
        mode: f"{vans} {extra}".strip() for mode, extra in extras.items()
    }


BATCH_CAVEATS = _caveats(
    "Leaves from every store, within the rider page's time limits.",
    "Likewise. Their way to the store and home is not counted.",
    "Likewise. Chooses from a whole fleet of each kind.",
    "Leaves from a depot, after fetching what lies at other stores.",
)
DAY_CAVEATS = _caveats(
    "One roster for all days. Idle time is paid.",
    "The platform is taken to have a courier for every call, at one tariff all day.",
    "The platform takes what your couriers cannot, or what would keep them from better trips.",
    "Runs in waves, planned afresh each day. Sorting at the depot, and its rent, are not counted.",
)
