"""Many quick plans around the current one: break-even, decision map, tornado, fronts, rivals."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.layers import City
from dss.errors import CityError, HexmileError, SettingError
from dss.models.hubs.plan import HubPlan
from dss.operation.units import sign_of
from dss.solving.clock import Clock
from dss.solving.pareto import efficient, knee
from dss.solving.progress import throttled
from dss.solving.result import Control, Result
from dss.solving.side_by_side import mapped
from dss.studies.hubs.planning import confirmed, mean_day_plan
from dss.studies.hubs.setup import hub_grid, set_up, sweepable
from dss.studies.hubs.tables import Solved
from dss.studies.reporting.report import Report, cautioned
from dss.studies.running.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import values_over
from dss.studies.zones.access import access_for
from dss.studies.zones.zoning import uploaded_sites
from dss.wording import counted


class _Effort(NamedTuple):
    """A case is left at this gap, or after so much work once it has a plan and a bound."""

    gap: float
    seconds: float


# Rough where only the picture counts, and fine where a sign or a ranking does.
_ROUGH, _USUAL = _Effort(5e-3, 0.2), _Effort(1e-3, 0.4)
_NARROWING, _FINE = _Effort(1e-4, 0.4), _Effort(1e-4, 3.0)
_CURVE_POINTS = 11
_MAP_POINTS = 6
_SWING = 0.2
_FEWEST_FRONT_POINTS, _MOST_FRONT_POINTS = 3, 12
_FIGURES = [
    *("objective", "contractors_only", "saving", "saving_percent", "hubs", "vehicles", "shifts"),
    *("company_shifts", "least_accessibility", "gap"),
]


class _Case(NamedTuple):
    changes: Mapping[str, Any]
    labels: Mapping[str, Any] = {}
    """Its columns in the table."""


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
        self._scopes: set[str] = set()
        self._tell = throttled(self._tell_progress)

    def solve_each(self, cases: Iterable[_Case], effort: _Effort) -> Iterator[dict[str, Any]]:
        """The figures of those that can be planned, in order. They are solved side by side."""
        for case, solved in mapped(lambda case: (case, self._quickly(case, effort)), cases):
            if self._control.stop_requested():
                return
            if isinstance(solved, Solved):
                yield self._keep(solved, case.labels)
            else:
                self._problems[f"Not every case can be planned. {solved}"] = None

    def solve(self, case: _Case, effort: _Effort) -> dict[str, Any] | None:
        """None if its settings conflict, or once a stop is asked for."""
        return next(self.solve_each([case], effort), None)

    def _keep(self, solved: Solved, labels: Mapping[str, Any]) -> dict[str, Any]:
        figures: dict[str, Any] = {**solved.figures(), "gap": solved.result.gap}
        number = len(self._rows)
        self._rows.append({"case": number, **labels, **{name: figures[name] for name in _FIGURES}})
        self._generated = solved.setup.generated
        self._scopes.add(figures.get("proof_scope", ""))
        for name, tables in self._plans.items() if self._maps else ():
            tables.append(getattr(solved, name)().assign(case=number))
        self._tell()
        return self._rows[-1]

    def _tell_progress(self) -> None:
        if self._control.progress:
            done = min(len(self._rows) / self._expected, 0.99)
            self._control.progress(self._report("", {"done": done}))

    def _quickly(self, case: _Case, effort: _Effort) -> Solved | HexmileError:
        try:
            setup = set_up(self._city, self._settings.changed(case.changes))
        except (SettingError, CityError) as error:
            return error
        clock = Clock(limits_for(self._settings.hubs, self._control, gap=effort.gap))
        heard: list[Result[HubPlan]] = []

        def stop() -> bool:
            has_bound = bool(heard) and heard[-1].bound is not None
            is_done = has_bound and clock.used_seconds > effort.seconds
            return is_done or self._control.stop_requested()

        limits = replace(clock.limits(clock.remaining_seconds), stop_requested=stop)
        solved = mean_day_plan(setup, limits, heard.append)
        # Fewer hubs are tried only while that could change whether hubs pay at all.
        return confirmed(solved, clock, solved.baseline)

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
            # Two plans have no balance between them, so the cheaper is shown first.
            best = knee(values[kept]) if len(kept) > 2 else table["objective"].iloc[kept].argmin()
            table = table.assign(knee=np.arange(len(table)) == kept[best])
        tables = {"cases": table}
        tables |= {
            f"case_{n}": pd.concat(t, ignore_index=True) for n, t in self._plans.items() if t
        }
        figures = {**figures, **self._proof_scope()}
        return Report(headline, figures, tables, tuple(self._problems)[:1], self._generated)

    def _proof_scope(self) -> dict[str, str]:
        """What the gaps hold for, where a case has left candidates out."""
        if not any(self._scopes):
            return {}
        if len(self._scopes) > 1:
            return {"proof_scope": "among the candidate sites that it considered"}
        return {"proof_scope": next(iter(self._scopes))}


def _to_lower(table: pd.DataFrame, against: str) -> Floats:
    """The cost and another figure, turned so that less is better."""
    values: Floats = table[["objective", against]].to_numpy(float)
    return values * [1, -1 if against == "least_accessibility" else 1]


def break_even(city: City, settings: Settings, key: str, control: Control[Report]) -> Report:
    """Cost and fleet over one slider's range, and the values at which the decision flips."""
    setting, values = settings.described(key), values_over(settings, key, _CURVE_POINTS)
    cases = _Cases(city, settings, control, len(values) + 10)
    rows = list(cases.solve_each((_Case({key: v}, {"value": v}) for v in values), _USUAL))
    precision = 1 if setting.is_whole else 10 ** math.floor(math.log10(values[-1] / 1000))
    flips = []
    for low, high in itertools.pairwise(rows):
        if _pays(low) == _pays(high):
            continue
        while high["value"] - low["value"] > 1.5 * precision:
            # Two values at a time, as two are solved side by side.
            thirds = np.linspace(low["value"], high["value"], 4)[1:3]
            tried = np.unique(np.round(np.round(thirds / precision) * precision, 9)).tolist()
            inner = cases.solve_each((_Case({key: v}, {"value": v}) for v in tried), _NARROWING)
            if len(known := [low, *inner, high]) == 2:
                break
            low, high = next(
                pair for pair in itertools.pairwise(known) if _pays(pair[1]) != _pays(low)
            )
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
    grid = [_Case({across: x, up: y}, {"x": x, "y": y}) for x, y in pairs]
    rows = list(cases.solve_each(grid, _ROUGH))
    return cases.finish(f"Hubs pay in {sum(map(_pays, rows))} of {len(rows)} combinations")


def tornado(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The saving when each setting in turn is a fifth lower and a fifth higher."""
    keys = [key for key in sweepable(settings, False) if not settings.described(key).is_whole]
    cases = _Cases(city, settings, control, 2 * len(keys) + 1)
    swings = [_Case({}, {"setting": "", "side": "now", "value": np.nan})]
    for key, (side, factor) in itertools.product(
        keys, (("lower", 1 - _SWING), ("higher", 1 + _SWING))
    ):
        value = float(np.clip(settings.value(key) * factor, *(settings.described(key).valid or ())))
        labels = {"setting": settings.described(key).title, "side": side, "value": value}
        swings.append(_Case({key: value}, labels))
    list(cases.solve_each(swings, _USUAL))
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
    exactly = [_Case({"hubs.min_hubs": count, "hubs.max_hubs": count}) for count in counts]
    for row in cases.solve_each(exactly, _USUAL):
        costs.append(row["objective"])
        if (
            row["hubs"] >= min(settings.hubs.max_hubs, _FEWEST_FRONT_POINTS)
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
    caution = "That is the most that were tried. Raise Most hubs to try more." if is_edge else ""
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
        row = cases.solve(_Case(changes, {"threshold": threshold}), _USUAL)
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
    list(cases.solve_each((_Case(c, {"name": name}) for name, c in rivals.items()), _FINE))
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
