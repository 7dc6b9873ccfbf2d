"""A city, or the streets under the planner's own data, from OpenStreetMap."""

import re
from dataclasses import replace

import shapely

from dss.city.boundary import boundary_of
from dss.city.layers import City, Layer
from dss.city.loading import load_layer, load_whole_map
from dss.errors import FileError
from dss.files import osm, overpass
from dss.files.download_area import area_km2, tiles_over
from dss.files.geography import FAR_KM
from dss.files.nominatim import Settlement, find_settlements
from dss.files.osm_services import Progress, Services
from dss.files.source import SourceFile
from dss.wording import counted

_NUMBERED = re.compile(r"(.*)#\s*(\d{1,3})\s*", re.DOTALL)


def download_city(place: str, services: Services) -> City:
    """For the command line: the best match, or the second for `Utrecht #2`. A note lists all."""
    numbered = _NUMBERED.fullmatch(place)
    name, number = (numbered[1].strip(), int(numbered[2])) if numbered else (place.strip(), 1)
    found = find_settlements(name, services)
    listing = " ".join(f"#{n} {s.full_name} ({s.summary})." for n, s in enumerate(found, 1))
    choices = f'The matches for {name}: {listing} Choose one as in --place "{name} #{len(found)}".'
    if not 1 <= number <= len(found):
        raise FileError(f"There is no match #{number}. {choices}")
    chosen = found[number - 1]
    try:
        tiles_over(chosen.full_name, chosen.outline)
    except FileError as error:
        raise FileError(f"{error} {choices}" if len(found) > 1 else str(error)) from error
    city = download_settlement(chosen, services, Progress())
    if len(found) == 1:
        return city
    boundary, *others = city.layers
    return replace(city, layers=(replace(boundary, notes=(*boundary.notes, choices)), *others))


def download_settlement(settlement: Settlement, services: Services, progress: Progress) -> City:
    """Its outline, and every layer that the map has something for."""
    name, outline = settlement.full_name, settlement.outline
    source = SourceFile(f"OpenStreetMap: {name}", shapely.to_geojson(outline).encode())
    boundary = load_layer("boundary", source)
    boundary = replace(boundary, credit=osm.CREDIT, notes=(*boundary.notes, *_notes_on(settlement)))
    extract = overpass.download_map(name, outline, overpass.whole_map, services, progress)
    return City(settlement.name, (boundary, *load_whole_map(extract, boundary.box)))


def download_streets(city: City, services: Services, progress: Progress) -> Layer:
    """For the area that the hexagons cover."""
    name = f"The area of {city.name}"
    extract = overpass.download_map(name, boundary_of(city), overpass.streets, services, progress)
    return load_layer("streets", extract, city=city.box)


def _notes_on(settlement: Settlement) -> list[str]:
    notes = [f"The boundary is that of {settlement.full_name} ({settlement.summary})."]
    if far := settlement.far_parts:
        notes.append(
            f"It leaves out {counted(len(far), 'part')} of {sum(map(area_km2, far)):,.1f} km², "
            f"over {FAR_KM} km from the rest."
        )
    return notes
