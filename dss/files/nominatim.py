"""Finds the settlements of a name, with their outlines."""

import json
from dataclasses import dataclass
from typing import Any

import shapely
from shapely.errors import ShapelyError

from dss.errors import FileError
from dss.files.download_area import area_km2, flattened_km
from dss.files.geography import FAR_KM
from dss.files.osm_services import BadAnswerError, Inquiry, Progress, Services, ask

_MOST_MATCHES = 8
_SEARCH_SECONDS = 30
# Nominatim ranks a city 16, a village 19, a neighbourhood 22 to 24, and a building 30.
_LAST_SETTLEMENT_RANK = 24
_NOT_INHABITED = ("national_park", "protected_area", "postal_code", "postcode", "sea", "ocean")
_WORLD = shapely.box(-180, -90, 180, 90)


@dataclass(frozen=True)
class Settlement:
    full_name: str
    """With its region and country."""
    kind: str
    """Such as city, municipality or state."""
    outline: shapely.Geometry
    has_outline: bool
    """Where only its centre is mapped, `outline` is the box that Nominatim draws around that."""
    far_parts: tuple[shapely.Geometry, ...] = ()
    """Islands and exclaves that `outline` leaves out."""

    @property
    def name(self) -> str:
        return self.full_name.split(",")[0]

    @property
    def summary(self) -> str:
        km2 = area_km2(self.outline)
        size = f"{km2:,.0f} km²" if km2 >= 10 else f"{km2:.1f} km²"
        if not self.has_outline:
            return f"{self.kind} with no mapped outline, taken as a box of {size}"
        return f"{self.kind}, {size}"


def find_settlements(
    place: str, services: Services, progress: Progress | None = None
) -> list[Settlement]:
    """At least one, the best match first."""
    place = " ".join(place.split())
    query = {
        "q": place,
        "featureType": "settlement",
        "format": "jsonv2",
        "polygon_geojson": "1",
        "limit": str(_MOST_MATCHES),
    }
    seconds = min(_SEARCH_SECONDS, services.timeout_seconds)
    inquiry = Inquiry("Nominatim", "GET", services.search_url, query, seconds)
    matches = ask(inquiry, _matches_in, services, progress or Progress())
    found = [settlement for match in matches if (settlement := _settlement(match, place))]
    if not found:
        raise FileError(
            f"OpenStreetMap has no outline for {place} as a city, town or district. Check the "
            "spelling, add the country, or upload a boundary."
        )
    return [settlement for settlement in found if not _is_centre_of_another(settlement, found)]


def _matches_in(content: bytes) -> list[dict[str, Any]]:
    try:
        matches = json.loads(content)
    except (ValueError, RecursionError):
        matches = None
    if not isinstance(matches, list) or not all(isinstance(match, dict) for match in matches):
        raise BadAnswerError("its answer is not a list of places")
    return matches[:_MOST_MATCHES]


def _settlement(match: dict[str, Any], place: str) -> Settlement | None:
    """None for anything else, as another server may ignore `featureType`, and for a faulty row."""
    try:
        if not _is_inhabited(match):
            return None
        shape = shapely.from_geojson(json.dumps(match["geojson"]))
        has_outline = shapely.get_dimensions(shape) == 2
        if not has_outline:
            south, north, west, east = map(float, match["boundingbox"])
            shape = shapely.box(west, south, east, north)
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        if shape.is_empty or not _WORLD.covers(shape) or not (has_outline or _category(match)):
            return None
        centre = shapely.Point(float(match["lon"]), float(match["lat"])) if "lon" in match else None
        outline, far_parts = _without_far_parts(shape, centre)
    except (ShapelyError, KeyError, TypeError, ValueError):
        return None
    kind = str(match.get("addresstype") or match.get("type") or "place").replace("_", " ")
    name = str(match.get("display_name") or place)
    return Settlement(name, kind, outline, bool(has_outline), far_parts)


def _category(match: dict[str, Any]) -> Any:
    return match.get("category", match.get("class"))


def _is_inhabited(match: dict[str, Any]) -> bool:
    return (
        _category(match) in ("boundary", "place", None)
        and match.get("type") not in _NOT_INHABITED
        and int(match.get("place_rank", 0)) <= _LAST_SETTLEMENT_RANK
    )


def _without_far_parts(
    shape: shapely.Geometry, centre: shapely.Point | None
) -> tuple[shapely.Geometry, tuple[shapely.Geometry, ...]]:
    """The main part is the one at the centre: an island with its waters may well be larger."""
    parts = shapely.get_parts(shape)
    main = shapely.distance(parts, centre).argmin() if centre else shapely.area(parts).argmax()
    flat = flattened_km(parts, parts[main].centroid.y)
    is_near = shapely.distance(flat, flat[main]) <= FAR_KM
    return shapely.union_all(parts[is_near]), tuple(parts[~is_near])


def _is_centre_of_another(settlement: Settlement, found: list[Settlement]) -> bool:
    """Many a city is listed twice: as a point, and as a boundary."""
    return not settlement.has_outline and any(
        other.has_outline
        and other.name == settlement.name
        and other.kind not in ("state", "province", "region", "county")
        and other.outline.contains(settlement.outline.centroid)
        for other in found
    )
