"""Cost, speed and CO₂ of each delivery mode on one batch, and on denser ones."""

from dataclasses import dataclass, field
from typing import Any

import h3
import numpy as np
import pandas as pd

from dss.city.batch import Batch, batch_of
from dss.city.layers import City
from dss.city.stores import depot_of, stores_of
from dss.errors import HexmileError, ServiceError, SettingError
from dss.files.geography import distance_km
from dss.operation.operation import Operation
from dss.schedule.table import schedule_table
from dss.solving.pareto import efficient
from dss.solving.result import Control, Limits
from dss.studies.compare.modes import MODES, Served, Trial
from dss.studies.figures import CompareFigures
from dss.studies.report import Report
from dss.studies.settings import Settings
from dss.studies.terms import travel_for

MOST_ORDERS = 600

_DENSITIES = (1, 2, 4)
_MAP_RESOLUTION = 7


@dataclass
class _Findings:
    about: str
    notes: list[str]
    rows: list[dict[str, Any]] = field(default_factory=list)
    shares: list[pd.DataFrame] = field(default_factory=list)
    """For the batch itself, as are the next two."""
    schedules: list[pd.DataFrame] = field(default_factory=list)
    generated: dict[str, None] = field(default_factory=dict)


def study_compare(
    city: City, settings: Settings, control: Control[Report]
) -> Report[CompareFigures]:
    first, travel = (
        batch_of(city, settings.batch, MOST_ORDERS),
        travel_for(city, settings, "compare"),
    )
    limits = Limits(settings.compare.time_limit_seconds, 1e-3, 0, control.stop_requested)
    densities = [factor for factor in _DENSITIES if factor * len(first.orders) <= MOST_ORDERS]
    found = _Findings(first.about, list(first.notes))
    rows, notes = found.rows, found.notes
    for factor in densities:
        denser = settings.changed(
            {"batch.density_percent": factor * settings.batch.density_percent}
        )
        batch = batch_of(city, denser.batch, 2 * MOST_ORDERS)
        plans: dict[str, Served] = {}
        for name, mode in MODES.items():
            if rows and control.stop_requested():
                break
            try:
                served = mode.serve(Trial(batch, denser, travel, limits))
            except ServiceError:
                raise
            except HexmileError as error:
                notes.append(f"{name} cannot be planned for {len(batch.orders):,} orders: {error}")
                continue
            # A quick search can miss the plan of a simpler mode.
            simpler = (plans[other] for other in mode.includes if other in plans)
            served = plans[name] = min([served, *simpler], key=lambda plan: plan.rank)
            if np.isnan(served.minutes).all():
                notes.append(f"{name} can serve none of the {len(batch.orders):,} orders.")
                continue
            rows.append(
                {"mode": name, "density": factor, **_figures(served), "caveat": mode.caveat}
            )
            if factor == 1:
                found.shares.append(_cost_to_serve(city, settings, batch, name, served))
                found.schedules.append(schedule_table(served.schedule))
                found.schedules[-1].insert(0, "mode", name)
                found.generated |= dict.fromkeys(served.generated)
            if control.progress and found.shares:
                control.progress(
                    _report(found, travel.terms, len(rows) / len(densities) / len(MODES))
                )
    if not found.shares:
        raise SettingError(notes[-1])
    if len(densities) > 1:
        notes.append("The denser batches add generated orders to this one.")
    return _report(found, travel.terms, 1)


def _figures(served: Served) -> dict[str, Any]:
    minutes = served.minutes[~np.isnan(served.minutes)]
    return {
        "orders": len(served.minutes),
        "cost_per_order": served.cost / len(minutes),
        "median_minutes": float(np.median(minutes)),
        "p95_minutes": float(np.percentile(minutes, 95)),
        "served_percent": 100 * len(minutes) / len(served.minutes),
        "vehicle_km": served.km,
        "co2_grams_per_order": served.co2_grams / len(minutes),
    }


def _cost_to_serve(
    city: City, settings: Settings, batch: Batch, mode: str, served: Served
) -> pd.DataFrame:
    """Half of the cost is shared evenly, and half by each order's distance from its start."""
    starts = stores_of(city, batch, settings.batch) if "rider" in mode else depot_of(city)
    lon, lat = batch.places[~np.isnan(served.minutes)].T
    km = distance_km(lon[:, None], lat[:, None], *starts.places.T).min(axis=1) + 1e-9
    cells = list(map(h3.latlng_to_cell, lat, lon, [_MAP_RESOLUTION] * len(lon)))
    costs = pd.Series(served.cost * (1 / len(km) + km / km.sum()) / 2, pd.Index(cells, name="h3"))
    by_cell = costs.groupby("h3").agg(orders="size", cost_per_order="mean")
    return by_cell.reset_index().assign(mode=mode)


def _report(found: _Findings, operation: Operation, done: float) -> Report[CompareFigures]:
    table = pd.DataFrame(found.rows)
    fullest = table["served_percent"] == table.groupby("density")["served_percent"].transform("max")
    table["cheapest"] = table.index.isin(
        table[fullest].groupby("density")["cost_per_order"].idxmin()
    )
    modes = table[table["density"] == 1].drop(columns="density")
    aims = modes[["cost_per_order", "median_minutes", "co2_grams_per_order"]].to_numpy(float)
    modes["on_front"] = efficient(np.column_stack([aims, -modes["served_percent"]]))
    best = modes[modes["cheapest"]].iloc[0]
    quickest = modes.loc[modes["median_minutes"][fullest].idxmin()]
    speed = (
        "also the quickest"
        if quickest["mode"] == best["mode"]
        else f"quickest is {quickest['mode'].lower()}"
    )
    figures: CompareFigures = {
        "status": "feasible",
        "objective": float(best["cost_per_order"]),
        "bound": None,
        "violations": [],
        "cheapest": best["mode"],
        "batch": found.about,
        "orders": int(best["orders"]),
        "done": done,
    }
    tables = {
        "modes": modes,
        "densities": table.drop(columns="caveat"),
        "cost_to_serve": pd.concat(found.shares, ignore_index=True),
        "schedule": pd.concat(found.schedules, ignore_index=True),
    }
    headline = (
        f"{best['mode']}: cheapest at {operation.money(figures['objective'])} an order; {speed}"
    )
    return Report(headline, figures, tables, tuple(found.notes), tuple(found.generated))
