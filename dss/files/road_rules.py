"""Who may use a street in which direction, and pass a barrier, by OpenStreetMap's tags.

The keys and values are those of the wiki's Key:access. The defaults for road classes and barriers
are close to those of OSRM's profiles.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from dss.files.road_measures import metres_of, tonnes_of

Tags = Mapping[str, str]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


@dataclass(frozen=True)
class Profile:
    """One way of getting about."""

    name: str
    access_keys: tuple[str, ...]
    """The most specific first. The first that is tagged decides."""
    vehicle_keys: tuple[str, ...]
    """Those of them that mean just this kind of traveller."""
    roads: frozenset[str]
    """The classes that are open to it unless tagged otherwise."""
    width_m: float = 0.0
    height_m: float = 0.0
    weight_t: float = 0.0


_MOTORWAYS = _words("motorway motorway_link")
_STREETS = _words(
    "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
    "unclassified residential living_street service road track"
)
_CYCLE_PATHS = _words("cycleway path")
_FOOTPATHS = _words("footway pedestrian bridleway platform corridor")
_STAIRS = _words("steps elevator")
_RESERVED = _words("busway bus_guideway escape emergency_bay via_ferrata ladder")
_NOT_STREETS = _words(
    "proposed planned construction abandoned disused razed demolished no raceway bus_stop "
    "rest_area services centroid_connector"
)
ROAD_CLASSES = (
    _MOTORWAYS | _STREETS | _CYCLE_PATHS | _FOOTPATHS | _STAIRS | _RESERVED | _NOT_STREETS
)

WALK = Profile(
    "walk", ("foot", "access"), ("foot",), _STREETS | _CYCLE_PATHS | _FOOTPATHS | _STAIRS
)
BIKE = Profile("bike", ("bicycle", "vehicle", "access"), ("bicycle",), _STREETS | _CYCLE_PATHS)
CARGO_BIKE = Profile(
    "cargo_bike", ("cargo_bike", *BIKE.access_keys), ("cargo_bike", "bicycle"), BIKE.roads, 0.9
)
MOPED = Profile("moped", ("moped", "motor_vehicle", "vehicle", "access"), ("moped",), _STREETS, 0.8)
VAN = Profile(
    "motor",
    ("goods", "motorcar", "motor_vehicle", "vehicle", "access"),
    ("goods", "motorcar"),
    _STREETS | _MOTORWAYS,
    width_m=2.0,
    height_m=2.5,
    weight_t=3.5,
)
PROFILES = (WALK, BIKE, CARGO_BIKE, MOPED, VAN)
DIRECTIONS = [f"{profile.name}_{way}" for profile in PROFILES for way in ("forward", "backward")]

_ACCESS_KEYS = frozenset(key for profile in PROFILES for key in profile.access_keys)
_SIDES = ("", ":both", ":left", ":right")
RULE_KEYS = frozenset(
    {
        *(key + way for key in _ACCESS_KEYS for way in ("", ":forward", ":backward")),
        *(f"oneway:{key}" for key in _ACCESS_KEYS),
        *(f"cycleway{side}{part}" for side in _SIDES for part in ("", ":oneway")),
        *(f"sidewalk{side}" for side in _SIDES),
        *_words("highway oneway junction motorroad area impassable service width"),
        *_words("maxwidth maxwidth:physical maxheight maxheight:physical maxweight"),
    }
)
"""The tags of a way that `directions_of` reads."""

_OPEN = _words("yes permissive designated official destination delivery customers discouraged")
# A value that names other traffic, as in access=psv, closes a street to the rest.
_CLOSED = _ACCESS_KEYS | _words(
    "no private permit residents restricted use_sidepath dismount agricultural forestry emergency "
    "military psv bus taxi hgv motorcycle mofa disabled employees"
)
_ALONG, _AGAINST = _words("yes true 1"), _words("-1 reverse")
_BOTH_WAYS = _words("no false 0 alternating")
_LANES = _words("lane track share_busway shared_lane")

_OPEN_BARRIERS = _words(
    "no entrance gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate "
    "cattle_grid border_control toll_booth sally_port height_restrictor arch"
)
_WALLS = _words("yes wall fence hedge retaining_wall city_wall ditch")
_FOR_WALKERS_ONLY = _words("stile turnstile full-height_turnstile kissing_gate")
_CHICANES = _words("cycle_barrier motorcycle_barrier wicket_gate horse_stile")
_CAR_TRAPS = _words("bus_trap sump_buster")


def directions_of(tags: Tags) -> tuple[bool, ...]:
    """In the order of `DIRECTIONS`. A line with no class is taken for an ordinary street."""
    return tuple(
        _is_open(profile, tags, way) and way in _ways_allowed(profile, tags)
        for profile in PROFILES
        for way in ("forward", "backward")
    )


def passes_barrier(profile: Profile, barrier: Tags, way: Tags) -> bool:
    """`barrier` is a node of `way`."""
    kind = barrier.get("barrier", "no")
    if not _fits(profile, barrier, "opening"):
        return False
    key, is_let_in = _access(profile, barrier)
    if key and not is_let_in:
        # Pushing a bicycle past a barrier takes a few steps.
        return barrier.get(key) == "dismount" and _passes_by_default(profile, kind, barrier, way)
    if barrier.get("locked") == "yes":
        return key in profile.vehicle_keys
    # A sign that lets bicycles in makes no chicane wider.
    if key and (profile is not CARGO_BIKE or key == "cargo_bike" or kind in _OPEN_BARRIERS):
        return True
    return _passes_by_default(profile, kind, barrier, way)


def _passes_by_default(profile: Profile, kind: str, barrier: Tags, way: Tags) -> bool:
    is_flat_kerb = kind == "kerb" and (
        barrier.get("kerb") in ("lowered", "flush", "no") or barrier.get("highway") == "crossing"
    )
    if kind in _OPEN_BARRIERS or is_flat_kerb or barrier.get("bollard") == "rising":
        return True
    if kind in _WALLS:
        return False
    if kind in _FOR_WALKERS_ONLY:
        return profile is WALK
    if kind in _CHICANES:
        is_measured = metres_of(barrier.get("maxwidth:physical") or barrier.get("opening", ""))
        return profile in (WALK, BIKE) or (profile is CARGO_BIKE and is_measured is not None)
    if profile is MOPED:
        # The bollards of a path that is signed for mopeds are there to stop cars.
        return kind in _CAR_TRAPS or _access(MOPED, way) == ("moped", True)
    return profile is not VAN


def _is_open(profile: Profile, tags: Tags, way: str) -> bool:
    road = tags.get("highway") or "road"
    if road in _NOT_STREETS or tags.get("impassable") == "yes":
        return False
    # A square is mapped by its outline, which is a fair way round it on foot only.
    if profile is not WALK and (road in _STAIRS or tags.get("area") == "yes"):
        return False
    if not _fits(profile, tags, "width"):
        return False
    key, is_let_in = _access(profile, tags, way)
    if key in profile.vehicle_keys or (key and not is_let_in):
        return is_let_in
    if profile is WALK and any(_has_sidewalk(tags, side) for side in _SIDES):
        return True
    if profile is not VAN and (road in _MOTORWAYS or tags.get("motorroad") == "yes"):
        return False
    # access=yes says that a footway is public, not that vans may use it.
    if key not in ("", "access") or (road, tags.get("access")) == ("pedestrian", "delivery"):
        return True
    if profile is not WALK and tags.get("service") == "emergency_access":
        return profile in (BIKE, CARGO_BIKE)
    return road in profile.roads


def _has_sidewalk(tags: Tags, side: str) -> bool:
    return tags.get(f"sidewalk{side}") in ("yes", "both", "left", "right")


def _access(profile: Profile, tags: Tags, way: str = "") -> tuple[str, bool]:
    """The key that decides, empty if none does, and whether it lets this traveller in."""
    for key in profile.access_keys:
        values = set(re.split(r"\s*[;,]\s*", tags.get(f"{key}:{way}") or tags.get(key, "")))
        # A value may name the only traffic that is let in, as in access=motor_vehicle.
        if named := [access_key for access_key in profile.access_keys if access_key in values]:
            return named[0], True
        if values & _OPEN:
            # Those who walk are customers and neighbours, who deliver nothing.
            return key, profile is not WALK or values & _OPEN != {"delivery"}
        if values & _CLOSED:
            return key, False
    return "", False


def _fits(profile: Profile, tags: Tags, room_key: str) -> bool:
    """`room_key` tells the room that there is, beside the signed limits."""
    limits = [
        *((metres_of, key, profile.width_m) for key in ("maxwidth", "maxwidth:physical", room_key)),
        *((metres_of, key, profile.height_m) for key in ("maxheight", "maxheight:physical")),
        (tonnes_of, "maxweight", profile.weight_t),
    ]
    return all((read(tags[key]) or need) >= need for read, key, need in limits if key in tags)


def _ways_allowed(profile: Profile, tags: Tags) -> set[str]:
    for key in profile.access_keys:
        if (ways := _ways_of(tags.get(f"oneway:{key}", ""))) is not None:
            return ways
    if profile is WALK:
        return {"forward", "backward"}
    ways = _ways_of(tags.get("oneway", ""))
    if ways is None:
        is_ring = tags.get("junction") in ("roundabout", "circular")
        is_implied = is_ring or tags.get("highway") == "motorway"
        ways = {"forward"} if is_implied else {"forward", "backward"}
    if profile in (BIKE, CARGO_BIKE):
        ways |= _ways_of_cycle_lanes(tags)
    # bicycle:backward=yes is another way to tag a contraflow.
    for way in ("forward", "backward"):
        if any(tags.get(f"{key}:{way}") in _OPEN for key in profile.vehicle_keys):
            ways.add(way)
    return ways


def _ways_of(oneway: str) -> set[str] | None:
    """None where the value says nothing."""
    if oneway in _ALONG:
        return {"forward"}
    if oneway in _AGAINST:
        return {"backward"}
    if oneway == "reversible":
        # It turns with the time of day, so no plan can count on it.
        return set()
    return {"forward", "backward"} if oneway in _BOTH_WAYS else None


def _ways_of_cycle_lanes(tags: Tags) -> set[str]:
    ways = set[str]()
    for side in _SIDES:
        lane = tags.get(f"cycleway{side}", "")
        if lane.startswith("opposite"):
            ways |= {"forward", "backward"}
        elif lane in _LANES:
            ways |= _ways_of(tags.get(f"cycleway{side}:oneway", "")) or set()
    return ways
