"""Compares the modes on one batch, and on denser ones."""

from collections.abc import Iterator
from dataclasses import replace

from dss.city.batch import batch_of
from dss.city.layers import City
from dss.errors import HexmileError, ServiceError, SolverError
from dss.solving.result import Control
from dss.studies.compare import modes
from dss.studies.compare.batch_plans import BatchPlans
from dss.studies.compare.outcomes import Outcome
from dss.studies.compare.scope import MOST_IN_A_BATCH, key_without_prices
from dss.studies.compare.tables import Findings
from dss.studies.reporting.report import Report
from dss.studies.running.searching import limits_for
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings

_DENSITIES = (1, 2, 4)
# The plans of these modes are plans of the first too, which a quick search can miss.
_INCLUDES = {modes.BOTH: (modes.IN_HOUSE, modes.PLATFORM)}


def compare_on_a_batch(city: City, settings: Settings, control: Control[Report]) -> Report:
    first, travel = (
        batch_of(city, settings.batch, MOST_IN_A_BATCH),
        travel_for(city, settings, "compare"),
    )
    limits = limits_for(settings.compare, control, gap=1e-3)
    densities = [factor for factor in _DENSITIES if factor * len(first.orders) <= MOST_IN_A_BATCH]
    found = Findings(
        first.about,
        travel.terms,
        list(first.notes),
        {},
        whole_days=False,
        plans_key=key_without_prices(city, settings),
    )
    if len(densities) > 1:
        found.notes.append("The denser batches add generated orders to this one.")
    for factor in densities:
        denser = settings.changed(
            {"batch.density_percent": factor * settings.batch.density_percent}
        )
        plans = BatchPlans(
            batch_of(city, denser.batch, 2 * MOST_IN_A_BATCH), denser, travel, limits
        )
        for outcome in _outcomes(plans, found.notes):
            if factor == 1:
                found.add(outcome)
            if outcome.served:
                found.densities.append({"density": factor, **outcome.row()})
            if found.outcomes and control.stop_requested():
                return found.report(1)
            if found.outcomes and control.progress:
                control.progress(
                    found.report(len(found.densities) / len(densities) / len(modes.MODES))
                )
    return found.report(1)


def _outcomes(plans: BatchPlans, notes: list[str]) -> Iterator[Outcome]:
    """Times count from the dispatch."""
    orders = (
        plans.batch.orders[["order", "lon", "lat"]]
        .join(plans.orders[["store_lon", "store_lat"]])
        .assign(placed=0.0)
    )
    earlier: dict[str, Outcome] = {}
    for mode in modes.MODES:
        try:
            schedule, generated = plans.schedule(mode)
        except (ServiceError, SolverError):
            raise
        except HexmileError as error:
            notes.append(f"{mode} cannot be planned for {len(orders):,} orders: {error}")
            continue
        outcome = Outcome(mode, plans.travel.terms, [orders], [schedule], generated)
        rivals = [
            outcome,
            *(earlier[other] for other in _INCLUDES.get(mode, ()) if other in earlier),
        ]
        earlier[mode] = replace(min(rivals, key=lambda o: (-o.served, o.cost_per_order)), mode=mode)
        yield earlier[mode]
