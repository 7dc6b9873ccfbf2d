"""Replays a plan day by day, with whole couriers and whole vehicles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.layers import City
from dss.errors import CityError
from dss.models.hubs.plan import CONTRACTORS
from dss.solving.result import Control
from dss.studies.hubs.setup import Setup, rides_of, set_up
from dss.studies.hubs.tables import ALL_DAY
from dss.studies.report import Report
from dss.studies.settings import Settings

SIMULATED_DAYS = 60


@dataclass(frozen=True, eq=False)
class _Rules:
    """The plan as a dispatcher would follow it."""

    vehicles: Ints
    cover: Ints
    return_shares: Floats | None
    """Shape (periods, zones, hubs); None where vehicles go back to their own hub."""
    out_cost: Floats
    back_cost: Floats
    standing_cost: float
    allowance: float
    vehicle_limit: float


def stress_test(city: City, settings: Settings, plan: Report, control: Control[Report]) -> Report:
    """Each day begins with the planned stock. A courier who finds none works as a contractor."""
    if plan.tables["hubs"].empty:
        raise CityError("The plan opens no hub, so there is nothing that could run out.")
    setup, random = set_up(city, settings), np.random.default_rng([settings.demand.seed, 3])
    rules, demand = _rules(setup, plan), setup.demand
    recorded = len(demand.days) > 1
    shifts, scale = demand.shifts.copy(), settings.demand.density_percent / 100
    quota = shifts.merge(setup.starts, "left", ["zone", "period"])["quota"].to_numpy()
    shifts["offered"] = shifts.groupby(["day", "zone", "period"]).cumcount().to_numpy() < quota
    names = demand.days if recorded else [f"Simulated {n + 1}" for n in range(SIMULATED_DAYS)]
    days: list[dict[str, object]] = []
    shortages = []
    for number, name in enumerate(names):
        if days and control.stop_requested():
            break
        if recorded:
            day = shifts[shifts["day"] == number]
            day = day.loc[day.index.repeat(np.floor(scale + random.random(len(day))).astype(int))]
        else:
            day = shifts.loc[shifts.index.repeat(random.poisson(scale, len(shifts)))]
            level = settings.demand.service_level_percent / 100
            day = day.assign(offered=random.random(len(day)) < level)
        figures, short = _replay(rules, day.sample(frac=1, random_state=random), random)
        days.append({"day": name, **figures})
        shortages.append(short)
    table, short_by_day = pd.DataFrame(days), np.array(shortages)
    by_hub = plan.tables["hubs"][["hub", "vehicles"]].assign(
        days_run_out=(short_by_day > 0).sum(axis=0),
        turned_away_per_day=short_by_day.mean(axis=0),
        most_turned_away=short_by_day.max(axis=0),
    )
    ran_out, cost = int((table["turned_away"] > 0).sum()), table["cost"]
    money = setup.travel.terms.money
    headline = (
        f"A day costs {money(cost.min())} to {money(cost.max())}, and a hub runs out on "
        f"{ran_out} of {len(table)} {'days' if recorded else 'simulated days'}"
    )
    summary = {"planned": plan.figures["objective"], "days_run_out": ran_out}
    generated = setup.generated if recorded and scale == 1 else (*setup.generated, "days")
    return Report(headline, summary, {"days": table, "shortages": by_hub}, (), generated)


def _rules(setup: Setup, plan: Report) -> _Rules:
    problem, cells, periods = setup.problem, setup.grid.cells, pd.Index(setup.demand.periods)
    hubs, assignments, returns = (plan.tables[name] for name in ("hubs", "assignments", "returns"))
    labels, zones = pd.Index(hubs["hub"]), cells.get_indexer(hubs["h3"])
    rides = rides_of(setup.travel, setup.grid, setup.demand, zones)
    out_cost = problem.wage_per_hour * rides.out_hours + problem.cost_per_km * rides.out_km
    back_cost = problem.wage_per_hour * rides.back_hours + problem.cost_per_km * rides.back_km
    cover = np.full((len(periods), len(cells)), CONTRACTORS)
    all_day = (assignments["period"] == ALL_DAY).all()
    when = slice(None) if all_day else periods.get_indexer(assignments["period"])
    cover[when, cells.get_indexer(assignments["h3"])] = labels.get_indexer(assignments["hub"])
    shares = None
    if not all_day:
        shares = np.zeros((*cover.shape, len(hubs)))
        # Where the plan expects nobody, the nearest hub takes the vehicle.
        shares[:, np.arange(len(cells)), back_cost.argmin(axis=0)] = 1e-12
        place = periods.get_indexer(returns["period"]), cells.get_indexer(returns["h3"])
        shares[*place, labels.get_indexer(returns["hub"])] = returns["vehicles"]
        shares /= shares.sum(axis=2, keepdims=True)
    return _Rules(
        hubs["vehicles"].to_numpy(),
        cover,
        shares,
        out_cost,
        back_cost,
        float(hubs["cost_per_day"].sum() + problem.vehicle_cost_per_day * hubs["vehicles"].sum()),
        problem.allowance_per_shift,
        problem.vehicle_limit or np.inf,
    )


def _replay(
    rules: _Rules, day: pd.DataFrame, random: np.random.Generator
) -> tuple[dict[str, float], Ints]:
    """The day's figures, and the couriers turned away at each hub."""
    zone, period, end_zone, end_period = (
        day[name].to_numpy() for name in ("zone", "period", "end_zone", "end_period")
    )
    hub = np.where(day["offered"], rules.cover[period, zone], CONTRACTORS)
    back_to = hub
    if rules.return_shares is not None:
        running = rules.return_shares[end_period, end_zone].cumsum(axis=1)
        back_to = (running[:, :-1] < random.random(len(day))[:, None]).sum(axis=1)
    stock, short = rules.vehicles.copy(), np.zeros_like(rules.vehicles)
    rides, overfull = np.zeros(len(day), bool), 0.0
    for now in range(len(rules.cover)):
        stock += np.bincount(back_to[rides & (end_period == now)], minlength=len(stock))
        for index in range(len(stock)):
            waiting = np.flatnonzero((hub == index) & (period == now))
            served = waiting[: stock[index]]
            rides[served] = True
            stock[index] -= len(served)
            short[index] += len(waiting) - len(served)
        overfull = max(overfull, (stock - rules.vehicle_limit).max())
    ride_cost = (
        rules.out_cost[hub[rides], zone[rides]] + rules.back_cost[back_to[rides], end_zone[rides]]
    )
    figures = {
        "shifts": len(day),
        "company_shifts": int(rides.sum()),
        "turned_away": int(short.sum()),
        "cost": rules.standing_cost + ride_cost.sum() + rules.allowance * (~rides).sum(),
        "contractors_only": rules.allowance * len(day),
        "vehicles_to_move_overnight": int(np.maximum(stock - rules.vehicles, 0).sum()),
        "most_over_limit": int(overfull),
    }
    return figures, short
