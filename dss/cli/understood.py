"""What the command line tells of the files that it read."""

import shlex

from dss.city.digest import amounts_to, column_lines
from dss.city.layers import Layer
from dss.files.records import Doubt


def lines_on(layer: Layer) -> list[str]:
    return [
        f"{layer.file}, as {layer.kind}: {amounts_to(layer)}.",
        *(f"  {line}" for line in column_lines(layer)),
    ]


def notes_on(layer: Layer) -> list[str]:
    """Each doubt comes with the flags that settle it the other way."""
    return [*layer.notes, *(f"{doubt.text}{_remedy(layer.kind, doubt)}" for doubt in layer.doubts)]


def _remedy(kind: str, doubt: Doubt) -> str:
    flags = [
        f"{flag} {shlex.quote(f'{kind}.{name}={value}')}"
        for flag, values in (("--read", doubt.options), ("--column", doubt.columns))
        for name, value in values.items()
    ]
    return f" To change that, for example: {' '.join(flags)}" if flags else ""
