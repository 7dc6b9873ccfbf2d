"""`python -m benchmarks SUITE FILE... [--time-limit SECONDS]` prints one JSON line a case."""

import argparse
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    addresses,
    compare,
    days,
    depots,
    drones,
    grubhub,
    hubs,
    inputs,
    keepers,
    multistore,
    options,
    pages,
    riders,
)
from benchmarks.measure import Row
from dss.errors import HexmileError

_ON_FILES: dict[str, Callable[[list[Path], float], Iterator[Row]]] = {
    "addresses": lambda paths, _: addresses.files(paths),
    "hubs-fixed": lambda paths, seconds: hubs.files(paths, "fixed", seconds),
    "hubs-flexible": lambda paths, seconds: hubs.files(paths, "flexible", seconds),
    "hubs-printed": hubs.against_printed,
    "riders": riders.files,
    "grubhub": lambda paths, _: grubhub.days(paths, None),
    "roster": lambda paths, _: days.rosters(paths),
    "tspd": drones.tspd,
    "uflp": depots.uflp,
    "vrptw": lambda paths, seconds: options.files(paths, "vrptw", seconds),
    "vrpdo": lambda paths, seconds: options.files(paths, "vrpdo", seconds),
}
_SELF_MADE: dict[str, Callable[[float], Iterator[Row]]] = {
    "hubs-large": hubs.large,
    "hubs-sample": hubs.sample,
    "riders": riders.targets,
    "options": options.sample,
    "depots": depots.targets,
    "drones": drones.targets,
    "keepers": keepers.targets,
    "keepers-long": keepers.long_run,
    "multistore": multistore.targets,
    "compare": compare.sample,
    "dispatch": lambda _: days.large(),
    "anchors": lambda _: days.anchored_legs(),
    "pages": pages.dashboard,
    "inputs": lambda _: inputs.all_inputs(),
}


def _rows(given: argparse.Namespace) -> Iterator[Row]:
    if given.suite == "grubhub":
        return grubhub.days(given.files, given.solutions)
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
