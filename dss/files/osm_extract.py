"""The objects of an OpenStreetMap file, in whatever order and however often it lists them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import osmium

from dss.files import limits
from dss.files.osm_dialects import is_pbf, plain_map
from dss.files.source import SourceFile

_LONE_WAY = b'<osm version="0.6"><way id="1"><nd ref="1"/></way></osm>'


class Extract:
    """An object is valid only until the next one is fetched, as osmium reuses its memory."""

    def __init__(self, source: SourceFile) -> None:
        self.name, content = source.name, plain_map(source).content
        self._file = osmium.io.FileBuffer(content, "pbf" if is_pbf(content) else "osm")
        self._locations = osmium.index.create_map("flex_mem")

    def nodes(self, wanted: Any) -> Iterator[Any]:
        """Those that pass one of osmium's filters."""
        return self._each_once(osmium.osm.NODE, wanted)

    def ways(self, wanted: Any) -> Iterator[Any]:
        """Their nodes have locations."""
        return self._each_once(osmium.osm.WAY, wanted, self._locator)

    def relations(self, wanted: Any) -> Iterator[Any]:
        return self._each_once(osmium.osm.RELATION, wanted)

    def position_of_node(self, node_id: int) -> dict[str, float]:
        """Not a number where the file lacks the node."""
        _ = self._locator
        try:
            location = self._locations.get(node_id)
        except (KeyError, TypeError):
            return {"lon": np.nan, "lat": np.nan}
        return _middle([(location.lon, location.lat)] if location.valid() else [])

    @cached_property
    def _locator(self) -> Any:
        """It has seen all nodes before any way, as Overpass may list the ways first."""
        locator = osmium.NodeLocationsForWays(self._locations)
        locator.ignore_errors()
        with osmium.io.Reader(self._file, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locator)
        # The locations can be looked up only once they are sorted, which any way sets off.
        osmium.apply(osmium.io.FileBuffer(_LONE_WAY, "osm"), locator)
        return locator

    def _each_once(self, kind: Any, *steps: Any) -> Iterator[Any]:
        objects, seen = osmium.FileProcessor(self._file, kind), set[int]()
        for step in steps:
            objects.with_filter(step)
        for item in objects:
            if item.id not in seen:
                seen.add(item.id)
                limits.check_rows(self.name, len(seen))
                yield item


def corners_of(place: Any) -> list[tuple[float, float]]:
    """Those of a node or way that the file places."""
    nodes = [place] if place.is_node() else place.nodes
    return [(node.lon, node.lat) for node in nodes if node.location.valid()]


def position_of(place: Any) -> dict[str, float]:
    return _middle(corners_of(place))


def _middle(corners: list[tuple[float, float]]) -> dict[str, float]:
    lon, lat = np.mean(corners, axis=0) if corners else (np.nan, np.nan)
    return {"lon": lon, "lat": lat}
