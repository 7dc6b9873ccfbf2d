"""One reading of a dropped file, with the choices that the planner has made for it."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dss.city.layers import City, Layer
from dss.city.loading import layer_from_table, load_layer
from dss.city.locating import Directory, placed_by_hand
from dss.city.schemas import KINDS
from dss.errors import ChoiceNeededError, ElsewhereError, HexmileError
from dss.files.formats import is_openstreetmap, is_timetable, read_table
from dss.files.geography import Box
from dss.files.guessing import guess_columns
from dss.files.options import ReadOptions
from dss.files.records import Doubt
from dss.files.source import SourceFile
from dss.files.table import Table
from dss.ui.frame.state import STATE

GUESS, LEFT_OUT = "(guess)", "(none)"


@dataclass
class Choices:
    """Kept apart from the widgets, which come and go as the questions change."""

    name: str
    """Begins the keys of its widgets."""
    columns: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    points: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Where the planner has put addresses that were not found."""

    def choose_column(self, name: str, header: str) -> None:
        self.columns[name] = "" if header == LEFT_OUT else header

    def choose_option(self, name: str, value: Any) -> None:
        if name in ("sheet", "encoding"):
            # Other headers may come with them.
            self.columns.clear()
        self.options[name] = value
        if value in (None, "", GUESS):
            del self.options[name]

    def settle(self, doubt: Doubt) -> None:
        self.columns |= doubt.columns
        self.options |= doubt.options

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(columns=dict(self.columns), **self.options)

    @property
    def corrections(self) -> tuple[Layer, ...]:
        return (placed_by_hand(self.points),) if self.points else ()


@dataclass
class Attempt:
    kind: str
    choices: Choices
    key: object
    source: SourceFile | None = None
    table: Table | None = None
    matched: dict[str, str] = field(default_factory=dict)
    layer: Layer | None = None
    error: HexmileError | None = None
    elsewhere: str | None = None
    is_timetable: bool = False

    @property
    def asked_option(self) -> str | None:
        return self.error.option if isinstance(self.error, ChoiceNeededError) else None


def pending() -> Attempt | None:
    attempt: Attempt | None = STATE.get("attempt")
    return attempt


def forget() -> None:
    STATE.pop("attempt", None)


def attempt_on(file: Any, kind: str, city: City) -> Attempt:
    """Reads again only if something that matters has changed."""
    name = f"read-{file.file_id}-{kind}"
    choices = STATE.setdefault(name, Choices(name))
    box, knowing = city.without(kind).box, city.only("addresses").adding(*choices.corrections)
    key, attempt = (name, choices.read_options, box, knowing), pending()
    if attempt is None or attempt.key != key:
        attempt = Attempt(kind, choices, key)
        with st.spinner("Reading the file"):
            try:
                attempt.source = SourceFile(file.name, file.getvalue())
                _read(attempt, attempt.source, box, Directory(knowing))
            except HexmileError as error:
                attempt.error = error
        STATE["attempt"] = attempt
    return attempt


def _read(attempt: Attempt, source: SourceFile, box: Box | None, directory: Directory) -> None:
    kind, options = attempt.kind, attempt.choices.read_options
    attempt.is_timetable = is_timetable(source)
    if not attempt.is_timetable and not is_openstreetmap(source):
        attempt.table = read_table(source, options, kind, box)
        attempt.matched = guess_columns(attempt.table, KINDS[kind].schema, options.columns).matched

    def layer(box: Box | None) -> Layer:
        if attempt.table is None or (box is None and attempt.table.guessed_encoding):
            return load_layer(kind, source, options, box, directory)
        return layer_from_table(kind, attempt.table, options, box, directory)

    try:
        attempt.layer = layer(box)
    except ElsewhereError as error:
        attempt.elsewhere, attempt.layer = str(error), layer(None)
    attempt.matched = attempt.layer.columns
