"""Shows how a plan fares from day to day."""

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.errors import CityError
from dss.models.hubs.plan import CONTRACTORS
from dss.solving.result import Control
from dss.studies.hubs.labels import ALL_DAY
from dss.studies.hubs.replay import Replay, shortages
from dss.studies.hubs.setup import Setup, set_up
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings


def stress_test(city: City, settings: Settings, plan: Report, control: Control[Report]) -> Report:
    hubs = plan.tables["hubs"]
    if hubs.empty:
        raise CityError("The plan opens no hub, so there is nothing that could run out.")
    setup = set_up(city, settings)
    replay, recorded = _replay_of(setup, plan), len(setup.demand.days) > 1
    outcome = replay.run(hubs["vehicles"].to_numpy())
    table = replay.table(outcome, hubs["cost_per_day"].sum())
    ran_out, cost = int((table["turned_away"] > 0).sum()), table["cost"]
    money = setup.travel.terms.money
    by_hub = hubs[["hub", "vehicles"]].assign(**shortages(outcome))
    worst = int(by_hub["days_run_out"].max())
    how_often = "a hub runs out on" if worst == ran_out else "no hub runs out on more than"
    headline = (
        f"A day costs {money(cost.min())} to {money(cost.max())}, and {how_often} "
        f"{worst} of {len(table)} {'days' if recorded else 'simulated days'}"
    )
    summary = {"planned": plan.figures["objective"], "days_run_out": ran_out}
    as_recorded = recorded and settings.demand.density_percent == 100
    generated = setup.generated if as_recorded else (*setup.generated, "days")
    tables = {"days": table, "shortages": by_hub}
    return Report(headline, summary, tables, (), generated)


def _replay_of(setup: Setup, plan: Report) -> Replay:
    cells, periods = setup.grid.cells, pd.Index(setup.demand.periods)
    hubs, assignments, rows = (plan.tables[name] for name in ("hubs", "assignments", "returns"))
    labels = pd.Index(hubs["hub"])
    cover = np.full((len(periods), len(cells)), CONTRACTORS)
    all_day = (assignments["period"] == ALL_DAY).all()
    when = slice(None) if all_day else periods.get_indexer(assignments["period"])
    cover[when, cells.get_indexer(assignments["h3"])] = labels.get_indexer(assignments["hub"])
    returns = None
    if not all_day:
        returns = np.zeros((len(hubs), *cover.shape))
        place = periods.get_indexer(rows["period"]), cells.get_indexer(rows["h3"])
        returns[labels.get_indexer(rows["hub"]), *place] = rows["vehicles"]
    return Replay(setup, cells.get_indexer(hubs["h3"]), cover, returns)
