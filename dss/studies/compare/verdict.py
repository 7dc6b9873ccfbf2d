"""Prices the modes and names the winner. It needs no solver, so a page can do it again at once."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dss.operation.overrides import Terms
from dss.schedule.pricing import ITEMS, Use, price_of_uses
from dss.solving.pareto import efficient
from dss.studies.compare import modes
from dss.studies.days.savings import against_today, saving_words
from dss.studies.reporting.report import Report
from dss.wording import counted, in_time_words

# Closer than this, two searches tell nothing apart, however alike the days are.
_SEARCH_NOISE = 0.01
_SAME_COST = 1e-9


def judged(report: Report, terms: Terms) -> Report:
    """With the costs, the winner and the headline that these prices give to its plans."""
    days = _priced_days(report.tables["days"], report.tables["uses"], terms)
    table = report.tables["modes"].copy()
    by_mode, daily = (
        days.groupby("mode"),
        (days["cost"] / days["served"].clip(lower=1)).groupby(days["mode"]),
    )
    earlier = table["cost_per_order"].set_axis(table["mode"])
    table["cost_per_order"] = table["mode"].map(by_mode["cost"].sum() / by_mode["served"].sum())
    for name, figure in (
        ("cost_low", daily.min()),
        ("cost_high", daily.max()),
        ("cost_spread", daily.std().fillna(0)),
    ):
        table[name] = table["mode"].map(figure)
    best = table.loc[winner_of(table)]
    table["cheapest"] = table["mode"] == best["mode"]
    table["tie"] = _ties(table, best)
    aims = table[["cost_per_order", "median_minutes", "co2_grams_per_order"]].to_numpy(float)
    table["on_front"] = efficient(np.column_stack([aims, -table["served_percent"]]))
    tables = {**report.tables, "modes": table, "days": days}
    if "cost_to_serve" in tables:
        cells, change = (
            tables["cost_to_serve"],
            table["cost_per_order"].set_axis(table["mode"]) / earlier,
        )
        tables["cost_to_serve"] = cells.assign(
            cost_per_order=cells["cost_per_order"] * cells["mode"].map(change).fillna(1)
        )
    figures: dict[str, Any] = {
        "objective": float(best["cost_per_order"]),
        "cheapest": best["mode"],
        "ties": table.loc[table["tie"], "mode"].tolist(),
        "keeps_promise": bool(best["keeps_promise"]),
        **{name: float(best[name]) for name in ("on_time_percent", "couriers", "platform_percent")},
    }
    headline = (_for_days if report.figures["whole_days"] else _for_a_batch)(table, best, terms)
    if len(today := days[days["mode"] == modes.TODAY]):
        figures |= against_today(figures["objective"], today["cost"].sum() / today["served"].sum())
        headline += saving_words(figures["saving_percent"]) * bool(best["keeps_promise"])
    return replace(report, headline=headline, figures={**report.figures, **figures}, tables=tables)


def winner_of(table: pd.DataFrame) -> Any:
    """The row of the cheapest mode that keeps the promise, or else of the nearest to it."""
    able = table[table["keeps_promise"]]
    if able.empty:
        able = table[table["on_time_percent"] >= table["on_time_percent"].max() - 1]
    able = able[able["served_percent"] >= able["served_percent"].max() - 1]
    # Of equals, the first is the simpler.
    return (able["cost_per_order"] <= able["cost_per_order"].min() + _SAME_COST).idxmax()


def _priced_days(days: pd.DataFrame, uses: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    types = {vehicle.name: vehicle for vehicle in (terms.courier, terms.drone)}
    rows: dict[tuple[str, str], list[Use]] = {}
    for mode, day, name, *rest in zip(
        *(uses[c].tolist() for c in ("mode", "day", *Use._fields)), strict=True
    ):
        is_van = mode in modes.VAN_MODES and rest[0] == "own"
        rows.setdefault((mode, day), []).append(Use(terms.van if is_van else types[name], *rest))
    prices = [
        price_of_uses(rows.get((d.mode, d.day), ()), terms, d.site_costs) for d in days.itertuples()
    ]
    items = {f"cost_{name}": [getattr(price, name) for price in prices] for name in ITEMS}
    return days.assign(cost=[price.total for price in prices], **items)


def _ties(table: pd.DataFrame, best: pd.Series) -> pd.Series:
    """The other modes that are within the spread over the days, and not just the same plan."""
    more = table["cost_per_order"] - best["cost_per_order"]
    spread = np.maximum(
        np.maximum(table["cost_spread"], best["cost_spread"]),
        _SEARCH_NOISE * best["cost_per_order"],
    )
    is_copy = table[["cost_per_order", "vehicle_km"]].round(6).duplicated() | (
        more.abs() <= _SAME_COST
    )
    return table["keeps_promise"] & (more <= spread) & ~is_copy


def decision(row: pd.Series) -> str:
    """What a planner would do, for whole days."""
    couriers = counted(round(row["couriers"]), "own courier")
    if row["mode"] in modes.VAN_MODES:
        waves = (
            "next day"
            if row["wave_minutes"] >= 1440
            else f"every {in_time_words(row['wave_minutes'])}"
        )
        return f"{row['mode']}, {waves}, with {counted(round(row['couriers']), 'driver')}"
    if not row["couriers"]:
        return "Leave every order to the platform"
    if not row["platform_percent"]:
        return couriers
    return f"{couriers}, with the platform for {max(row['platform_percent'], 1):.0f}% of orders"


def _for_days(table: pd.DataFrame, best: pd.Series, terms: Terms) -> str:
    share = (
        f"{np.floor(best['on_time_percent'] + 1e-6):.0f}% within "
        f"{in_time_words(terms.promise_minutes)}"
    )
    cost = f"{terms.money(best['cost_per_order'])} an order"
    if not best["keeps_promise"]:
        return f"No mode keeps the promise. The nearest is {best['mode'].lower()}: {cost}, {share}"
    tied = table[table["tie"]].sort_values("cost_per_order")["mode"].str.lower()
    tie = f". A tie with {' and '.join(tied[:2])}" if len(tied) else ""
    return f"{decision(best)}: {cost}, {share}{tie}"


def _for_a_batch(table: pd.DataFrame, best: pd.Series, terms: Terms) -> str:
    cost = f"{terms.money(best['cost_per_order'])} an order"
    if not best["keeps_promise"]:
        return f"No mode keeps the promise. The nearest is {best['mode'].lower()}, at {cost}"
    fullest = table[table["served_percent"] == table["served_percent"].max()]
    quickest = fullest.loc[fullest["median_minutes"].idxmin(), "mode"]
    speed = "also the quickest" if quickest == best["mode"] else f"quickest is {quickest.lower()}"
    is_beaten = (fullest["cost_per_order"] < best["cost_per_order"] - _SAME_COST).any()
    return f"{best['mode']}: cheapest{' in time' if is_beaten else ''} at {cost}; {speed}"
