"""Coordinate systems. A definition that names a file is refused, as PROJ would open it."""

import re

from pyproj import CRS
from pyproj.exceptions import CRSError

from dss.errors import ChoiceNeededError

WGS84 = CRS.from_epsg(4326)
ANY_CODE = "EPSG:CODE"
"""Stands in for an example where no system is known to fit."""

_CODE = re.compile(r"(?:.*?(?:EPSG|SRID)(?:[:/=]+(?:[\d.]*[:/])?|\s*))?(\d{4,6})", re.IGNORECASE)
_DEFINITION = re.compile(r"\s*(?:\{|[A-Z_]+\[)")
_NAMES_A_FILE = re.compile(
    r"nadgrids|geoidgrids|grids=|init=|parameterfile|\bfile\b", re.IGNORECASE
)
# Web Mercator's usual definition has this, which is PROJ's word for no grid file.
_NO_GRID = re.compile(r'\+nadgrids=@null(?=[ "])')


def crs_of(file: str, text: str) -> CRS:
    """From an EPSG code in any usual spelling, or from WKT or PROJJSON."""
    text = text.strip()
    try:
        if text.upper().endswith(("CRS84", "WGS84", "WGS 84")):
            return WGS84
        if _DEFINITION.match(text):
            if not _NAMES_A_FILE.search(_NO_GRID.sub("", text)):
                return _placed(CRS.from_user_input(text))
        elif code := _CODE.fullmatch(text):
            return _placed(CRS.from_epsg(code[1]))
    except CRSError:
        pass
    raise ChoiceNeededError(
        f"{file}: the coordinate system {text[:60]} is not known. Give its EPSG code.",
        "crs",
        ANY_CODE,
    )


def _placed(crs: CRS) -> CRS:
    if not (crs.is_geographic or crs.is_projected):
        raise CRSError("It has no position on the earth.")
    return crs
