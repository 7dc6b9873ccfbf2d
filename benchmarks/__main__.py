"""`python -m benchmarks SUITE FILE... [--time-limit SECONDS]` prints one JSON line a case."""

import argparse
import json
import math
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.measure import Row
from dss.errors import HexmileError


def _suite(module: str) -> Any:
    """Imported only when it is run, so that no suite waits for the others' solvers."""
    return import_module(f"benchmarks.{module}")


_ON_FILES: dict[str, Callable[[list[Path], float], Iterator[Row]]] = {
    "addresses": lambda paths, _: _suite("addresses").files(paths),
    "backtest": lambda paths, _: _suite("learning").files(paths),
    "hubs-fixed": lambda paths, seconds: _suite("hubs").files(paths, "fixed", seconds),
    "hubs-flexible": lambda paths, seconds: _suite("hubs").files(paths, "flexible", seconds),
    "hubs-printed": lambda paths, seconds: _suite("hubs").against_printed(paths, seconds),
    "riders": lambda paths, seconds: _suite("riders").files(paths, seconds),
    "grubhub": lambda paths, _: _suite("grubhub").days(paths, None),
    "roster": lambda paths, _: _suite("days").rosters(paths),
    "tspd": lambda paths, seconds: _suite("drones").tspd(paths, seconds),
    "uflp": lambda paths, seconds: _suite("depots").uflp(paths, seconds),
    "vrptw": lambda paths, seconds: _suite("options").files(paths, "vrptw", seconds),
    "vrpdo": lambda paths, seconds: _suite("options").files(paths, "vrpdo", seconds),
}
_SELF_MADE: dict[str, Callable[[float], Iterator[Row]]] = {
    "backtest": lambda _: _suite("learning").large(),
    "hubs-large": lambda seconds: _suite("hubs").large(seconds),
    "hubs-small": lambda seconds: _suite("hubs").small_fleets(seconds),
    "hubs-sample": lambda seconds: _suite("hubs").sample(seconds),
    "riders": lambda seconds: _suite("riders").targets(seconds),
    "riders-race": lambda seconds: _suite("rider_race").races(seconds),
    "options": lambda seconds: _suite("options").sample(seconds),
    "depots": lambda seconds: _suite("depots").targets(seconds),
    "drones": lambda seconds: _suite("drones").targets(seconds),
    "keepers": lambda seconds: _suite("keepers").targets(seconds),
    "keepers-long": lambda seconds: _suite("keepers").long_run(seconds),
    "multistore": lambda seconds: _suite("multistore").targets(seconds),
    "compare": lambda seconds: _suite("compare").sample(seconds),
    "dispatch": lambda _: _suite("days").large(),
    "anchors": lambda _: _suite("days").anchored_legs(),
    "pages": lambda seconds: _suite("pages").dashboard(seconds),
    "work": lambda _: _suite("work").sample(),
    "inputs": lambda _: _suite("inputs").all_inputs(),
}


def _rows(given: argparse.Namespace) -> Iterator[Row]:
    if given.suite == "grubhub":
        rows: Iterator[Row] = _suite("grubhub").days(given.files, given.solutions)
        return rows
    if given.files:
        return _ON_FILES[given.suite](given.files, given.time_limit)
    return _SELF_MADE[given.suite](given.time_limit)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=sorted({*_ON_FILES, *_SELF_MADE}))
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument(
        "--solutions", type=Path, metavar="DIR", help="where grubhub writes its plans"
    )
    given = parser.parse_intermixed_args()
    if not 0 < given.time_limit < math.inf:
        parser.error("--time-limit must be above 0")
    if given.suite not in (_ON_FILES if given.files else _SELF_MADE):
        parser.error(f"{given.suite} takes {'no files' if given.files else 'one or more files'}")
    try:
        for row in _rows(given):
            print(json.dumps(row), flush=True)
    except HexmileError as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
