"""The zones' access to transit, with the walk to a stop measured as the settings ask."""

from dss.city.accessibility import Accessibility, accessibility_of
from dss.city.grid import Grid
from dss.city.layers import City
from dss.studies.settings import Settings
from dss.travel.short_walks import ShortWalks


def access_for(city: City, grid: Grid, settings: Settings) -> Accessibility:
    if settings.access.walk_by == "straight":
        return accessibility_of(city, grid, settings.access)
    walks = ShortWalks(city.only("streets"), settings.travel.detour_factor)
    return accessibility_of(city, grid, settings.access, walks)
