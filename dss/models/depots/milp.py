"""The programs for HiGHS, after (2.1) of Wang (2024). The promise is already in what is on offer.

They are built as matrices, as Pyomo takes longer to build the large ones than HiGHS to solve them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dss.arrays import Bools, Floats, Ints
from dss.models.depots.problem import DepotProblem
from dss.models.depots.reach import Reach
from dss.solving.highs import Program, Rows


@dataclass(frozen=True, eq=False)
class Offers:
    """Each is one zone, served from one site in some periods."""

    zone: Ints
    site: Ints
    periods: Bools
    drivers: Floats
    """The share of a driver that it takes, by period."""
    gain: Floats
    """Margin less riding."""


def offers_of(problem: DepotProblem, reach: Reach, pairs: Bools) -> Offers:
    """A set of periods is left out where two smaller ones that may be taken add up to it."""
    unit = problem.margin_per_order - problem.cost_per_km * problem.km
    zone, site = np.nonzero(pairs & (unit > 0))
    allowed = problem.km[zone, site, None] <= reach.km[zone]
    needed = allowed & (reach.won[zone, site] @ reach.sets.T > 0)
    if len(reach.sets) > reach.sets.shape[1]:
        # Here a set's row is its bits, less one.
        for whole in range(1, len(reach.sets) + 1):
            for part in (p for p in range(1, whole) if p & whole == p and p < whole ^ p):
                needed[:, whole - 1] &= ~(allowed[:, part - 1] & allowed[:, (whole ^ part) - 1])
    pair, number = np.nonzero(needed)
    zone, site, periods = zone[pair], site[pair], reach.sets[number]
    won = reach.won[zone, site] * periods
    drivers = won * problem.drivers_an_order(problem.km[zone, site])
    return Offers(zone, site, periods, drivers, unit[zone, site] * won.sum(axis=1))


def _location(
    problem: DepotProblem, client: Ints, site: Ints, column: Ints, width: int
) -> list[Rows]:
    """(2.1b) and (2.1c), and the limits on stores. The sites are the first columns."""
    sites, ones = problem.site_count, np.ones(len(column))
    clients = np.unique(client, return_inverse=True)[1]
    links, link = np.unique(clients * sites + site, return_inverse=True)
    once = sparse.coo_array((ones, (clients, column)), (clients.max(initial=-1) + 1, width))
    rows, columns = np.append(link, np.arange(len(links))), np.append(column, links % sites)
    opened = sparse.coo_array(
        (np.append(ones, -np.ones(len(links))), (rows, columns)), (len(links), width)
    )
    count = sparse.coo_array((np.arange(width) < sites)[None] * 1.0)
    most = sites if problem.most_stores is None else problem.most_stores
    return [(once, -np.inf, 1), (opened, -np.inf, 0), (count, problem.fewest_stores, most)]


def _lower(opened: tuple[int, ...], width: int) -> Floats:
    return np.isin(np.arange(width), opened).astype(float)


def by_pairs(problem: DepotProblem, worth: Floats, least_worth: float | None = None) -> Program:
    """Sites for the most `worth` by zone and site, less their cost. With `least_worth`, the fewest
    sites that reach it."""
    zone, site = np.nonzero(worth > 0)
    sites, width = problem.site_count, problem.site_count + len(zone)
    rows = _location(problem, zone, site, np.arange(sites, width), width)
    cost, is_site = np.append(problem.site_cost, -worth[zone, site]), np.arange(width) < sites
    if least_worth is not None:
        rows.append((sparse.coo_array(np.where(is_site, 0, -cost)[None]), least_worth, np.inf))
        cost = is_site.astype(float)
    return Program.of_rows(cost, rows, _lower(problem.required, width), np.ones(width), is_site)


def by_offers(
    problem: DepotProblem, offers: Offers, whole_offers: bool, stores: tuple[int, ...] | None = None
) -> Program:
    """Columns: sites, offers and crews. A crew is the drivers of a period, or of one store in a
    period. `stores` fixes the sites."""
    sites, periods = problem.site_count, len(problem.paces)
    offer, period = np.nonzero(offers.periods)
    crew = period + periods * offers.site[offer] * problem.drivers_by_store
    crew = np.unique(crew, return_inverse=True)[1]
    first_crew, crews = sites + len(offers.zone), crew.max(initial=-1) + 1
    width, load = first_crew + crews, offers.drivers[offer, period]
    clients = offers.zone[offer] * periods + period
    rows = _location(problem, clients, offers.site[offer], sites + offer, width)
    work = sparse.coo_array((load, (crew, sites + offer)), (crews, width))
    rows.append((work - sparse.eye_array(crews, width, k=first_crew), -np.inf, 0))
    if problem.drivers_by_store and stores is None:
        # Any order needs a whole driver. This follows from the rows above, but tightens the bound.
        busy = np.flatnonzero(load > 0)
        columns = np.append(sites + offer[busy], first_crew + crew[busy])
        entries = np.repeat([1.0, -1.0], len(busy)), (np.tile(np.arange(len(busy)), 2), columns)
        rows.append((sparse.coo_array(entries, (len(busy), width)), -np.inf, 0))
    cost = np.concatenate([problem.site_cost, -offers.gain, [problem.driver_cost] * crews])
    lower, upper = _lower(problem.required if stores is None else stores, width), np.ones(width)
    upper[first_crew:] = np.ceil(np.bincount(crew, load, crews))
    upper[:sites] = 1 if stores is None else lower[:sites]
    whole = np.ones(width, bool)
    whole[sites:first_crew] = whole_offers
    return Program.of_rows(cost, rows, lower, upper, whole)


def packed(problem: DepotProblem, offers: Offers, values: Floats) -> Floats:
    """Makes whole the offers of a solution with whole drivers by store.

    Those that the solution took whole come first.
    """
    offer_columns = slice(problem.site_count, problem.site_count + len(offers.zone))
    room = np.zeros((problem.site_count, len(problem.paces)))
    np.add.at(room, offers.site, values[offer_columns, None] * offers.drivers)
    taken = filled(problem, offers, np.ceil(room - 1e-6), values[offer_columns] >= 1 - 1e-6)
    return np.concatenate([values[: offer_columns.start], taken])


def filled(problem: DepotProblem, offers: Offers, drivers: Floats, come_first: Bools) -> Floats:
    """Takes offers while their zone is free and their store's drivers have time, from those that
    earn the most for that time. `drivers` is by site and period."""
    room, is_served = drivers.copy(), np.zeros(problem.orders.shape, bool)
    taken, rate = np.zeros(len(offers.zone)), offers.gain / offers.drivers.sum(axis=1)
    for offer in np.lexsort((-rate, ~come_first)).tolist():
        zone, site, load = offers.zone[offer], offers.site[offer], offers.drivers[offer]
        if (load <= room[site] + 1e-9).all() and not is_served[zone, offers.periods[offer]].any():
            room[site] -= load
            is_served[zone] |= offers.periods[offer]
            taken[offer] = 1
    return taken
