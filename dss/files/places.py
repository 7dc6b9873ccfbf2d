"""Puts a table's rows on the globe, and catches those that cannot be where they claim."""

from dataclasses import dataclass

import numpy as np

from dss.arrays import Bools, Floats
from dss.errors import ElsewhereError, MirroredError
from dss.files.axes import check_file_is_the_swapped_one, disagreement
from dss.files.coordinates import Coordinates
from dss.files.geography import FAR_KM, Box, distance_km
from dss.files.options import ReadOptions
from dss.files.schema import Place
from dss.files.shapes import Shapes
from dss.files.table import Table


@dataclass(frozen=True, eq=False)
class Located:
    """One place of every row in WGS 84. NaN where a row has none."""

    lon: Floats
    lat: Floats
    """The middle of a line or area."""
    shapes: Shapes | None
    """None where the place is a point."""
    faults: list[tuple[Bools, str]]
    notes: list[str]


def locate(
    table: Table, place: Place, matched: dict[str, str], options: ReadOptions, city: Box | None
) -> Located:
    """`city` is where the other layers lie, if there are any."""
    name = f"{place.role} position" if place.role else "position"
    name = name if "point" in place.shapes else "shape"
    reading = Coordinates(table, place, matched, options, city)
    if reading.looks_swapped() if options.axes is None else options.axes == "swapped":
        reason = _reason_to_swap(table.file, reading, city) if options.axes is None else ""
        reading.move(lambda x, y: (y, x))
        reading.notes.append(
            f"{table.file}: latitude and longitude of the {name} were swapped back.{reason}"
        )
    reading.check_crs(is_given=bool(options.crs))
    at_zero = (np.abs(reading.x) < 1e-9) & (np.abs(reading.y) < 1e-9)
    unread = np.isnan(reading.x + reading.y)
    reading.project()
    lon, lat = reading.x, reading.y
    off_globe = ~unread & ~(np.abs(reading.bounds()) <= [180, 90, 180, 90]).all(axis=1)
    sound = ~unread & ~at_zero & ~off_globe
    far, mirrored = _outliers(reading, sound, city, is_outline=place.shapes == ("area",))
    if city is not None and sound.any() and far[sound].all():
        raise elsewhere(table.file, lon[sound], lat[sound], city)
    if place.shapes == ("area", "point"):
        reading.spread_over_squares(sound & ~far)
    faults = [
        (reading.blank & place.required, f"has no {name}"),
        (unread & ~reading.blank, f"has a {name} that cannot be read"),
        *reading.wrong_kinds,
        (at_zero, f"has its {name} at 0, 0"),
        (mirrored, f"has latitude and longitude of its {name} swapped"),
        (off_globe, f"has a {name} that is not on the globe"),
        (far, f"has its {name} more than {FAR_KM} km from the {'city' if city else 'other rows'}"),
    ]
    return Located(lon, lat, reading.shapes, faults, reading.notes)


def _reason_to_swap(file: str, reading: Coordinates, city: Box | None) -> str:
    """Raises where the city, not the file, may be the swapped one."""
    if city is None or reading.is_projected:
        return ""
    written = reading.middle()
    if abs(written[1]) > 90:
        return ""
    check_file_is_the_swapped_one(file, written, city, reading.is_map)
    return f" {disagreement(file, written, city)}"


def elsewhere(file: str, lon: Floats, lat: Floats, city: Box) -> ElsewhereError:
    middle = float(np.median(lon)), float(np.median(lat))
    if city.widened(FAR_KM).holds(np.array(middle[1]), np.array(middle[0])):
        advice = "If this file is right, load the earlier ones again with their axes swapped."
        return MirroredError(f"{disagreement(file, middle, city)} {advice}")
    return ElsewhereError(
        f"{file} lies around latitude {middle[1]:.2f}, longitude {middle[0]:.2f}, which is "
        f"{distance_km(*middle, *city.centre):,.0f} km from the city."
    )


def _outliers(
    reading: Coordinates, sound: Bools, city: Box | None, is_outline: bool
) -> tuple[Bools, Bools]:
    """The rows far from the rest, and those of them that would be near with their axes swapped."""
    lon, lat = reading.x, reading.y
    if city is None:
        if is_outline or not sound.any():
            return np.zeros_like(sound), np.zeros_like(sound)
        middle = [float(np.quantile(axis[sound], 0.5, method="lower")) for axis in (lon, lat)]
        spread_km = np.quantile(distance_km(lon[sound], lat[sound], *middle), 0.7, method="lower")
        city = Box(*middle, *middle).widened(min(4 * float(spread_km), 2000))
    near = city.widened(FAR_KM)
    inside = near.meets(reading.bounds())
    return sound & ~inside, ~inside & near.holds(lat, lon)
