"""A city is a name and its layers. A layer is what one file gave."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dss.city.row_order import in_standard_order
from dss.city.schemas import KINDS
from dss.errors import CityError
from dss.files.geography import Box, Plane
from dss.files.parquet import frame_from_bytes, frame_to_bytes
from dss.files.records import Doubt, Records


@dataclass(frozen=True)
class Layer:
    """Rows are held as Parquet, which is small, quick to hand to a worker and ready to save."""

    kind: str
    file: str
    generated: bool
    fingerprint: str
    stored_rows: bytes = field(compare=False, repr=False)
    stored_set_aside: bytes = field(compare=False, repr=False)
    box: Box | None = field(compare=False)
    """None for a table that has no coordinates."""
    credit: str = field(compare=False)
    rows_read: int = field(compare=False)
    rows_set_aside: int = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)
    columns: dict[str, str] = field(compare=False)
    passed_over: tuple[str, ...] = field(default=(), compare=False)
    doubts: tuple[Doubt, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls, kind: str, file: str, records: Records, credit: str = "", generated: bool = False
    ) -> "Layer":
        stored = frame_to_bytes(records.rows)
        return cls(
            kind=kind,
            file=file,
            generated=generated,
            fingerprint=fingerprint_of(stored),
            stored_rows=stored,
            stored_set_aside=frame_to_bytes(records.set_aside),
            box=_box(records.rows),
            credit=credit,
            rows_read=records.rows_read,
            rows_set_aside=len(records.set_aside),
            notes=records.notes,
            columns=records.columns,
            passed_over=records.passed_over,
            doubts=records.doubts,
        )

    @cached_property
    def sorted_rows(self) -> pd.DataFrame:
        """The same whatever the order in the file. The index holds each row's place there."""
        rows = frame_from_bytes(self.file, self.stored_rows)
        return rows if self.generated else in_standard_order(self.kind, rows)

    @property
    def rows(self) -> pd.DataFrame:
        """In the file's order."""
        rows = self.sorted_rows
        return rows if rows.index.is_monotonic_increasing else rows.sort_index()

    @property
    def set_aside(self) -> pd.DataFrame:
        return frame_from_bytes(self.file, self.stored_set_aside)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "sorted_rows"}


def fingerprint_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _box(rows: pd.DataFrame) -> Box | None:
    if "geometry" in rows:
        return Box(*shapely.total_bounds(rows["geometry"]).tolist())
    lon, lat = (rows.filter(regex=f"(^|_){axis}$").to_numpy(float) for axis in ("lon", "lat"))
    if np.isnan(lon).all():
        return None
    return Box(*map(float, (np.nanmin(lon), np.nanmin(lat), np.nanmax(lon), np.nanmax(lat))))


@dataclass(frozen=True)
class City:
    name: str = field(compare=False)
    layers: tuple[Layer, ...] = ()
    sample: str | None = field(default=None, compare=False)
    """The sample that it began as."""

    def has(self, kind: str) -> bool:
        return any(layer.kind == kind for layer in self.layers)

    def only(self, *kinds: str) -> "City":
        """The city with just these layers: the key to what depends on nothing else."""
        return replace(self, layers=tuple(layer for layer in self.layers if layer.kind in kinds))

    def without(self, *kinds: str) -> "City":
        return self.only(*(KINDS.keys() - set(kinds)))

    def adding(self, *layers: Layer) -> "City":
        return replace(self, layers=tuple(dict.fromkeys((*self.layers, *layers))))

    def rows(self, kind: str) -> pd.DataFrame:
        """The rows of all of a kind's files, each in the standard order. There must be one."""
        frames = [layer.sorted_rows for layer in self.only(kind).layers]
        return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)

    @property
    def box(self) -> Box | None:
        """Around the boundary, or else around everything but addresses, which may be a nation's."""
        layers = self.only("boundary").layers or self.without("addresses").layers
        boxes = [layer.box for layer in layers if layer.box]
        if not boxes:
            return None
        corners = np.array([[box.west, box.south, box.east, box.north] for box in boxes])
        return Box(*corners[:, :2].min(axis=0).tolist(), *corners[:, 2:].max(axis=0).tolist())

    @property
    def plane(self) -> Plane:
        if self.box is None:
            raise CityError("The city has no layers yet. Load some on the Data page.")
        return Plane(*self.box.centre)

    @property
    def generated_kinds(self) -> list[str]:
        return list(dict.fromkeys(layer.kind for layer in self.layers if layer.generated))

    @property
    def rows_read(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for layer in self.layers:
            counts[layer.kind] = counts.get(layer.kind, 0) + layer.rows_read
        return counts
