"""Places the rows that have an address and no coordinates, and tells how each was placed."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from dss.city.layers import City, Layer
from dss.files import osm
from dss.files.formats import is_openstreetmap
from dss.files.geography import Box
from dss.files.reader import ADDRESS_FIELDS, NOT_PLACED, written_addresses
from dss.files.records import SET_ASIDE_COLUMNS, Records
from dss.files.source import SourceFile

BY_HAND = "Placed by hand"
"""Stands for the file of the layer that holds the planner's own corrections."""

_LOCATED_COLUMNS = ["id", "lat", "lon", "matched_by", "matched", "address", "reason", "layer"]


class Directory:
    """A city's layers of addresses, and those of any OpenStreetMap file among `maps`."""

    def __init__(self, city: City | None = None, maps: Sequence[Path] = ()) -> None:
        self._layers, self._maps = city.only("addresses").layers if city else (), maps

    def locate(
        self, asked: pd.DataFrame, geocoder: str | None, near: Box | None
    ) -> pd.DataFrame | None:
        """A `Locator`. Corrections come first, and a geocoder is sent only what is left."""
        corrections = [layer.rows for layer in self._layers if layer.file == BY_HAND]
        if self._known.empty and not geocoder and not corrections:
            return None
        # The matching library is loaded only for a file that needs it.
        from dss.files.addresses.gazetteer import Gazetteer
        from dss.files.addresses.geocoder import geocode

        found, written = Gazetteer(self._known).locate(asked), written_addresses(asked)
        if corrections:
            points = (
                pd.concat(corrections).drop_duplicates("address", keep="last").set_index("address")
            )
            mended = written.isin(points.index)
            found.loc[mended, ["lon", "lat"]] = points.loc[
                written[mended], ["lon", "lat"]
            ].to_numpy()
            found.loc[mended, ["matched_by", "matched", "reason"]] = ["hand", "", ""]
        if geocoder and (left := found["lon"].isna()).any():
            found.loc[left, ["lon", "lat"]] = geocode(geocoder, written[left].tolist(), near)
            answered = left & found["lon"].notna()
            found.loc[answered, ["matched_by", "matched", "reason"]] = ["geocoder", "", ""]
        return found

    @cached_property
    def _known(self) -> pd.DataFrame:
        tables = [layer.rows for layer in self._layers if layer.file != BY_HAND]
        for source in filter(is_openstreetmap, map(SourceFile.open, dict.fromkeys(self._maps))):
            try:
                tables.append(osm.read_osm(source, osm.ADDRESSES, None).rows)
            except osm.NothingMappedError:
                continue
        tables = [table.rename(columns={"house_number": "number"}) for table in tables]
        return (
            pd.concat(tables, ignore_index=True) if tables else pd.DataFrame({"lon": [], "lat": []})
        )


def placed_by_hand(points: dict[str, tuple[float, float]]) -> Layer:
    """From the longitude and latitude of each address, as `located` writes it."""
    rows = pd.DataFrame(
        [(text, *point) for text, point in points.items()], columns=["address", "lon", "lat"]
    )
    records = Records(rows, len(rows), pd.DataFrame(columns=SET_ASIDE_COLUMNS, dtype="str"))
    return Layer.of("addresses", BY_HAND, records, "Your corrections")


def located(city: City) -> pd.DataFrame | None:
    """Every row of the files that needed addresses, placed or not. None with no such file."""
    parts = []
    for layer in city.without("addresses").layers:
        if "address" in layer.columns or "postcode" in layer.columns:
            rows = layer.rows.rename(columns={"dropoff_lon": "lon", "dropoff_lat": "lat"})
            rows = rows.rename(columns={"customer": "id"}) if "id" not in rows else rows
            parts += [
                part.reindex(columns=_LOCATED_COLUMNS).assign(layer=layer.kind)
                for part in (rows, unplaced(layer))
            ]
    return pd.concat(parts, ignore_index=True) if parts else None


def unplaced(layer: Layer) -> pd.DataFrame:
    """`id`, `address` and `reason` of the rows whose address was not found."""
    listing = layer.set_aside
    listing = listing[listing["reason"].astype("str").str.startswith(NOT_PLACED)]

    def cells(*fields: str) -> pd.Series:
        headers = [layer.columns[field] for field in fields if layer.columns.get(field) in listing]
        return listing[headers[0]] if headers else pd.Series("", listing.index, "str")

    parts = pd.DataFrame({name: cells(field) for field, name in ADDRESS_FIELDS.items()})
    reasons = listing["reason"].astype("str").str.removeprefix(NOT_PLACED)
    table = {"id": cells("id", "customer"), "address": written_addresses(parts), "reason": reasons}
    table_of_rows = pd.DataFrame(table).assign(matched_by="not placed")
    return table_of_rows[(table_of_rows["id"] == "") | ~table_of_rows.duplicated()]
