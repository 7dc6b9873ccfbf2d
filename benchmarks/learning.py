"""The fit of observed times: on a million generated orders, and on the last days of real files."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, isolated
from dss import api

_ORDERS, _DAYS, _STORES = 1_000_000, 90, 2000
_SHOWN = ("held_out_orders", "within_p90_percent")


def files(paths: list[Path]) -> Iterator[Row]:
    for path in paths:
        yield isolated(_backtest, path)


def large() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield isolated(_backtest, _write_history(Path(folder, f"generated-{_ORDERS}.csv")))


def _backtest(path: Path) -> Row:
    """With the reading of the file."""
    started = time.perf_counter()
    figures = api.run("backtest", files={"orders": path}).figures
    shown = {name: v for name, v in figures.items() if name in _SHOWN or name.endswith("minutes")}
    return {"instance": path.stem, **shown, "seconds": time.perf_counter() - started}


def _write_history(path: Path) -> Path:
    random = np.random.default_rng(3)
    stores = random.normal([4.9, 52.35], [0.04, 0.025], (_STORES, 2))
    store, way_km = random.integers(_STORES, size=_ORDERS), random.normal(0, 1.2, (_ORDERS, 2))
    doors = stores[store] + way_km / [68, 111]
    usual = 20 + random.normal(0, 3, _STORES)[store] + 4 * np.hypot(*way_km.T)
    seconds = random.integers(_DAYS * 86_400, size=_ORDERS)
    table = {
        "order_id": np.arange(_ORDERS),
        "created_at": pd.Timestamp("2026-01-01") + pd.to_timedelta(seconds, "s"),
        "delivery_minutes": (usual * random.gamma(16, 1 / 16, _ORDERS)).round(1),
    }
    for role, places in (("store", stores[store]), ("customer", doors)):
        table[f"{role}_lon"], table[f"{role}_lat"] = places.round(6).T
    pd.DataFrame(table).to_csv(path, index=False)
    return path
