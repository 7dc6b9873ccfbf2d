"""Many quick plans around the current one: break-even, decision map, tornado, fronts, rivals."""

import itertools
import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.layers import City
from dss.errors import CityError, SettingError
from dss.models.hubs.plan import HubPlan
from dss.operation.units import sign_of
from dss.solving.clock import Clock
from dss.solving.pareto import efficient, knee
from dss.solving.result import Control, Result
from dss.studies.access import access_for
from dss.studies.cases import values_over
from dss.studies.hubs.planning import confirmed, mean_day_plan
from dss.studies.hubs.setup import Setup, hub_grid, set_up, sweepable
from dss.studies.hubs.tables import Solved
from dss.studies.report import Report, cautioned
from dss.studies.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.zoning import uploaded_sites
from dss.wording import counted

_CASE_SECONDS = 3.0
_NARROWING_SECONDS = 1.0
# The gap at which a case is left: rough where only the picture counts, fine where a sign does.
_ROUGH, _USUAL, _FINE = 5e-3, 1e-3, 1e-4
_CURVE_POINTS = 11
_MAP_POINTS = 6
_SWING = 0.2
_FEWEST_FRONT_POINTS, _MOST_FRONT_POINTS = 3, 12
_REPORT_EVERY_SECONDS = 1.0
_FIGURES = [
    *("objective", "contractors_only", "saving", "saving_percent", "hubs", "vehicles", "shifts"),
    *("company_shifts", "least_accessibility", "gap"),
]


class _Cases:
    """Solves variations of the settings, and tells of its progress as it goes."""

    def __init__(
        self,
        city: City,
        settings: Settings,
        control: Control[Report],
        expected: int,
        maps: bool = False,
        against: str = "",
    ) -> None:
        """`against` makes the cases a front of cost and that figure."""
        self._city, self._settings, self._control = city, settings, control
        self._expected, self._maps, self._against = expected, maps, against
        self._rows: list[dict[str, Any]] = []
        self._plans: dict[str, list[pd.DataFrame]] = {"hubs": [], "assignments": [], "costs": []}
        self._generated: tuple[str, ...] = ()
        self._problems: dict[str, None] = {}
        self._reported = time.monotonic()

    def solve(
        self, changes: Mapping[str, Any], gap: float, narrowing: bool = False, **labels: Any
    ) -> dict[str, Any] | None:
        """The case's figures. None if its settings conflict, or once a stop is asked for."""
        if self._control.stop_requested():
            return None
        try:
            setup = set_up(self._city, self._settings.changed(changes))
        except (SettingError, CityError) as error:
            self._problems[f"Not every case can be planned. {error}"] = None
            return None
        seconds = _NARROWING_SECONDS if narrowing else _CASE_SECONDS
        solved = self._quickly(setup, gap, seconds)
        if self._control.stop_requested():
            return None
        figures: dict[str, Any] = {**solved.figures(), "gap": solved.result.gap}
        number = len(self._rows)
        self._rows.append({"case": number, **labels, **{name: figures[name] for name in _FIGURES}})
        self._generated = setup.generated
        for name, tables in self._plans.items() if self._maps else ():
            tables.append(getattr(solved, name)().assign(case=number))
        if self._control.progress and time.monotonic() - self._reported > _REPORT_EVERY_SECONDS:
            self._reported = time.monotonic()
            self._control.progress(
                self._report("", {"done": min(len(self._rows) / self._expected, 0.99)})
            )
        return self._rows[-1]

    def _quickly(self, setup: Setup, gap: float, seconds: float) -> Solved:
        """`seconds` never cut a case short of its first plan, which would pass for "no hubs"."""
        clock = Clock(limits_for(self._settings.hubs, self._control, gap=gap))
        heard: list[Result[HubPlan]] = []

        def stop() -> bool:
            return self._control.stop_requested() or (bool(heard) and clock.used_seconds > seconds)

        limits = replace(clock.limits(clock.remaining_seconds), stop_requested=stop)
        solved = mean_day_plan(setup, limits, heard.append)
        # Fewer hubs are tried only where that could change whether hubs pay at all.
        return confirmed(solved, clock) if solved.cost > solved.baseline else solved

    @property
    def table(self) -> pd.DataFrame:
        if not self._rows:
            raise SettingError(next(iter(self._problems), "Stopped before the first plan."))
        return pd.DataFrame(self._rows).astype({"least_accessibility": float, "gap": float})

    def finish(self, headline: str, table: pd.DataFrame | None = None, **figures: Any) -> Report:
        if self._control.stop_requested():
            headline, figures = (
                f"Stopped after {counted(len(self._rows), 'plan')}",
                {},
            )
        return self._report(headline, figures, table)

    def _report(
        self, headline: str, figures: dict[str, Any], table: pd.DataFrame | None = None
    ) -> Report:
        table = self.table if table is None else table
        if self._against:
            values = _to_lower(table, self._against)
            kept = np.flatnonzero(efficient(values))
            table = table.assign(knee=np.arange(len(table)) == kept[knee(values[kept])])
        tables = {"cases": table}
        tables |= {
            f"case_{n}": pd.concat(t, ignore_index=True) for n, t in self._plans.items() if t
        }
        return Report(headline, figures, tables, tuple(self._problems)[:1], self._generated)


def _to_lower(table: pd.DataFrame, against: str) -> Floats:
    """The cost and another figure, turned so that less is better."""
    values: Floats = table[["objective", against]].to_numpy(float)
    return values * [1, -1 if against == "least_accessibility" else 1]


def break_even(city: City, settings: Settings, key: str, control: Control[Report]) -> Report:
    """Cost and fleet over one slider's range, and the values at which the decision flips."""
    setting, values = settings.described(key), values_over(settings, key, _CURVE_POINTS)
    cases = _Cases(city, settings, control, len(values) + 8)
    rows = [row for value in values if (row := cases.solve({key: value}, _USUAL, value=value))]
    precision = 1 if setting.is_whole else 10 ** math.floor(math.log10(values[-1] / 1000))
    flips = []
    for low, high in itertools.pairwise(rows):
        if _pays(low) == _pays(high):
            continue
        while high["value"] - low["value"] > 1.5 * precision:
            middle = round(round((low["value"] + high["value"]) / 2 / precision) * precision, 9)
            if (row := cases.solve({key: middle}, _FINE, narrowing=True, value=middle)) is None:
                break
            low, high = (row, high) if _pays(row) == _pays(low) else (low, row)
        # The last value known not to pay, so that "above" and "below" hold as written.
        flips.append({"value": (low if _pays(high) else high)["value"], "pays_above": _pays(high)})
    table, name = cases.table.sort_values("value"), setting.title.lower()
    if flips:
        decimals = max(0, -round(math.log10(precision)))
        sides = [
            f"{'above' if f['pays_above'] else 'below'} {f['value']:,.{decimals}f}" for f in flips
        ]
        unit = setting.unit if setting.unit in ("", "%") else f" {setting.unit}"
        if setting.is_money:
            unit = f" {sign_of(settings.operation.currency)}{unit}".replace("  ", " ")
        headline = f"Hubs pay when {name} is {' and '.join(sides)}{unit}"
    else:
        verdict = "pay at every" if _pays(rows[0]) else "do not pay at any"
        headline = (
            f"Hubs {verdict} value of {name} from {rows[0]['value']:g} to {rows[-1]['value']:g}"
        )
    return cases.finish(headline, table, flips=flips)


def _pays(row: Mapping[str, Any]) -> bool:
    return bool(row["saving"] > 1e-9 * row["contractors_only"])


def decision_map(
    city: City, settings: Settings, across: str, up: str, control: Control[Report]
) -> Report:
    if across == up:
        raise SettingError("Choose two different settings for the decision map.")
    pairs = list(
        itertools.product(*(values_over(settings, key, _MAP_POINTS) for key in (across, up)))
    )
    cases = _Cases(city, settings, control, len(pairs))
    rows = [row for x, y in pairs if (row := cases.solve({across: x, up: y}, _ROUGH, x=x, y=y))]
    return cases.finish(f"Hubs pay in {sum(map(_pays, rows))} of {len(rows)} combinations")


def tornado(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The saving when each setting in turn is a fifth lower and a fifth higher."""
    keys = [key for key in sweepable(settings, False) if not settings.described(key).is_whole]
    cases = _Cases(city, settings, control, 2 * len(keys) + 1)
    cases.solve({}, _USUAL, setting="", side="now", value=np.nan)
    for key, (side, factor) in itertools.product(
        keys, (("lower", 1 - _SWING), ("higher", 1 + _SWING))
    ):
        value = float(np.clip(settings.value(key) * factor, *(settings.described(key).valid or ())))
        cases.solve(
            {key: value}, _USUAL, setting=settings.described(key).title, side=side, value=value
        )
    savings = cases.table.groupby("setting")["saving"]
    swing = savings.max() - savings.min()
    if swing.max() < 1e-6:
        return cases.finish(f"No change of {_SWING:.0%} in one setting moves the saving")
    return cases.finish(
        f"{swing.idxmax()} matters most: from {_SWING:.0%} lower to {_SWING:.0%} higher, "
        f"the saving moves by {settings.operation.money(swing.max())} a day"
    )


def hub_count_front(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The best plan with exactly so many hubs, until two more have brought no saving."""
    counts = range(len(settings.hubs.required), max(settings.hubs.max_hubs, _MOST_FRONT_POINTS) + 1)
    cases, costs = _Cases(city, settings, control, len(counts), True, "hubs"), []
    for count in counts:
        if not (row := cases.solve({"hubs.min_hubs": count, "hubs.max_hubs": count}, _USUAL)):
            break
        costs.append(row["objective"])
        if (
            count >= min(settings.hubs.max_hubs, _FEWEST_FRONT_POINTS)
            and np.argmin(costs) < len(costs) - 2
        ):
            break
    table = cases.table
    table = table[efficient(_to_lower(table, "hubs"))]
    best = table.loc[table["objective"].idxmin()]
    hubs = counted(int(best["hubs"]), "hub")
    headline = (
        f"The cost is lowest with {hubs}: {settings.operation.money(best['objective'])} a day"
    )
    is_edge = best["hubs"] == counts[-1]
    caution = "That is the most that were tried. Raise Most hubs to try more." * bool(is_edge)
    return cautioned(cases.finish(headline, table), caution)


def accessibility_front(city: City, settings: Settings, control: Control[Report]) -> Report:
    """Each plan must put its least accessible hub somewhere better than the plan before."""
    if not city.has("transit"):
        raise CityError("No transit is loaded, so all hubs are equally accessible.")
    cases = _Cases(city, settings, control, _MOST_FRONT_POINTS, True, "least_accessibility")
    threshold, forced = 0.0, {"hubs.min_hubs": max(settings.hubs.min_hubs, 1)}
    forced["hubs.max_hubs"] = max(settings.hubs.max_hubs, 1)
    grid = hub_grid(city, settings)
    scores = access_for(city, grid, settings).score
    uploaded = uploaded_sites(city, grid, []).index
    while threshold <= 1:
        # Uploaded sites are exempt from the threshold, so those below it are barred here.
        low = [z for z in uploaded if scores[z] < threshold]
        barred = {*settings.hubs.forbidden, *grid.cells[low]} - set(settings.hubs.required)
        changes = {**forced, "access.threshold": threshold, "hubs.forbidden": tuple(barred)}
        row = cases.solve(changes, _USUAL, threshold=threshold)
        if row is None or row["least_accessibility"] < threshold:
            break
        threshold = row["least_accessibility"] + 0.5 / _MOST_FRONT_POINTS
        threshold = min(threshold, scores.max()) if row["least_accessibility"] < scores.max() else 2
    table = cases.table.sort_values("least_accessibility", ascending=False)
    table = table[efficient(_to_lower(table, "least_accessibility"))]
    best, cheapest = table.iloc[0], table.iloc[-1]
    headline = (
        f"Raising the least accessible hub from {cheapest['least_accessibility']:.2f} to "
        f"{best['least_accessibility']:.2f} costs "
        f"{settings.operation.money(best['objective'] - cheapest['objective'])} a day"
    )
    if len(table) == 1:
        headline = "The cheapest hubs are also the most accessible that can be had"
    return cases.finish(headline, table.iloc[::-1])


def compare_policies(city: City, settings: Settings, control: Control[Report]) -> Report:
    rivals = {
        f"{name.capitalize()} policy": {"hubs.policy": name} for name in ("fixed", "flexible")
    }
    return _compare(city, settings, rivals, control)


def compare_vehicles(city: City, settings: Settings, control: Control[Report]) -> Report:
    """All that a courier might ride: not the drones, nor the type that drives the rounds."""
    terms = settings.terms("hubs")
    rivals = {
        vehicle.title: {"hubs.operation.courier_vehicle": vehicle.name}
        for vehicle in terms.vehicles
        if vehicle.streets != "air"
        and (vehicle.name != terms.van.name or vehicle.name == terms.courier.name)
    }
    return _compare(city, settings, rivals, control)


def compare_with_today(city: City, settings: Settings, control: Control[Report]) -> Report:
    """Today's hubs, run as well as they can be, beside the best network."""
    grid = hub_grid(city, settings)
    sites = uploaded_sites(city, grid, [])
    cells = tuple(grid.cells[sites.index[sites["open"]]])
    if not cells:
        raise CityError("No hub of today is loaded inside the grid. Upload hub sites first.")
    today = {"hubs.required": cells, "hubs.forbidden": (), "hubs.sites": "uploaded"}
    today_only = {**today, "hubs.min_hubs": 0, "hubs.max_hubs": len(cells)}
    return _compare(city, settings, {"Today's network": today_only, "Best network": {}}, control)


def _compare(
    city: City,
    settings: Settings,
    rivals: Mapping[str, Mapping[str, Any]],
    control: Control[Report],
) -> Report:
    cases = _Cases(city, settings, control, len(rivals), maps=True)
    for name, changes in rivals.items():
        cases.solve(changes, _FINE, name=name)
    ranked = cases.table.sort_values("objective", kind="stable")
    if len(ranked) < 2:
        return cases.finish(f"Only one could be planned: {ranked['name'].iloc[0]}")
    best, second = ranked.iloc[0], ranked.iloc[1]
    if (lead := second["objective"] - best["objective"]) < 0.005:
        return cases.finish(f"{best['name']} and {second['name'].lower()} cost the same")
    return cases.finish(
        f"{best['name']} costs {settings.operation.money(lead)} a day less "
        f"than {second['name'].lower()}"
    )
