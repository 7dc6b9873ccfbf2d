"""The figures that each study hands to its page, and writes to summary.json.

A class named for a plan holds what any plan of that study has, such as a point of its front.
"""

from typing import NotRequired, TypedDict


class Cautioned(TypedDict):
    cautions: NotRequired[list[str]]
    """Those of the notes that a page shows beside the headline."""


class SearchFigures(Cautioned):
    status: str
    objective: float
    bound: float | None
    gap: float | None
    solve_seconds: float
    proof_scope: NotRequired[str]
    """Words for the plans that the bound holds for, where those are not all."""


class GridFigures(TypedDict):
    zones: int
    candidates: int
    population: float
    population_near_transit: float
    area_km2: float


class HubPlanFigures(SearchFigures):
    violations: list[str]
    policy: str
    contractors_only: float
    saving: float
    saving_percent: float
    hubs: int
    vehicles: int
    shifts: float
    company_shifts: float
    least_accessibility: float | None
    mean_day_gap: NotRequired[float | None]
    """This and the next are there where the plan is priced on the recorded days."""
    days_run_out: NotRequired[int]


class HubFigures(HubPlanFigures):
    cheapest_mixed: float | None
    candidates: int
    demand_from: str
    days: int


class DepotPlanFigures(TypedDict):
    objective: float
    maximised: bool
    violations: list[str]
    stores: int
    coverage_percent: float
    reach_percent: float
    won_percent: float
    orders_won: float
    mean_minutes: float | None
    most_drivers: int
    broken_percent: float
    worst_late_minutes: float
    zones_let_down_percent: NotRequired[float]


class DepotFigures(DepotPlanFigures, SearchFigures):
    pass


class SiteFigures(TypedDict):
    candidates: int
    chosen: int
    firm: int
    best_score: float
    methods_agreeing: int


class RiderPlanFigures(TypedDict):
    objective: float
    violations: list[str]
    batch: str
    orders: int
    served: int
    serves_most: bool
    late_orders: int
    latest_arrival_minutes: float
    riders: int
    in_house_riders: int
    platform_riders: int
    km: float


class RiderFigures(RiderPlanFigures, SearchFigures):
    """The rivals are missing from the very first plan."""

    in_house_only: NotRequired[float]
    in_house_only_served: NotRequired[int]
    in_house_only_gap: NotRequired[float | None]
    platform_only: NotRequired[float]
    platform_only_served: NotRequired[int]
    platform_only_gap: NotRequired[float | None]


class OptionPlanFigures(TypedDict):
    objective: float
    violations: list[str]
    cost_before_fees: float
    fee_income: NotRequired[float]
    customers: int
    served: int
    preference: float
    satisfaction_percent: float
    first_choice_percent: float
    at_home: int
    elsewhere: int
    picked_up: int
    vans: int
    km: float


class OptionFigures(OptionPlanFigures, SearchFigures):
    home_only: float
    home_or_pickup: float


class KeeperPlanFigures(TypedDict):
    objective: float
    maximised: bool
    violations: list[str]
    customers: int
    pickup_fee: float
    pay_per_parcel: float
    keepers: int
    van_minutes: float
    pickup_percent: float
    rescheduled_percent: float
    walk_minutes: float
    van_stops: NotRequired[int]
    customer_cost: NotRequired[float]
    """Fees and walking for a mean customer, less what those who keep gain by it."""
    not_offered: NotRequired[int]
    """Customers who would rather pick up at a keeper in range, and are not shown one."""


class KeeperFigures(KeeperPlanFigures, SearchFigures):
    no_storage: float
    no_storage_van_minutes: float


class DronePlanFigures(TypedDict):
    return_minutes: float
    punctuality_percent: float
    freshness_percent: float
    trucks: int
    by_drone: int
    truck_km: float
    drone_km: float
    cost: float
    co2_kg: float


class DroneFigures(DronePlanFigures, Cautioned):
    knee: bool
    violations: list[str]
    status: str
    objective: float
    bound: None
    gap: None
    orders: int
    points: int
    batch: str


class MultiPlanFigures(TypedDict):
    name: str
    objective: float
    violations: list[str]
    latest_minutes: float
    travel_minutes: float
    visits_per_customer: float
    handovers: int
    late_customers: int
    cost: NotRequired[float]
    """A result that was saved in format 1 has none. So too in the simulation."""


class MultiFigures(MultiPlanFigures, SearchFigures):
    better_is: str


class SimulationFigures(Cautioned):
    """Means over the days. The times are missing where nothing was delivered."""

    drivers: float
    orders: float
    undelivered: float
    waiting_minutes: float | None
    delivery_minutes: float | None
    completion_minutes: float | None
    driving_minutes_per_order: float
    driver_use_percent: float
    cost: NotRequired[float]
    waiting_minutes_margin: float | None
    delivery_minutes_margin: float | None
    completion_minutes_margin: float | None
    interval_minutes: float
    target_minutes: NotRequired[float]
    meets_target: bool
    done: float
    status: str
    objective: float | None
    bound: None
    violations: list[str]
    begins_minutes: float
    whole_days: NotRequired[bool]
    """This and the rest are missing from the waiting experiment."""
    on_time_percent: NotRequired[float]
    platform_percent: NotRequired[float]
    paid_hours: NotRequired[float]
    today_cost_per_order: NotRequired[float]
    today_on_time_percent: NotRequired[float]
    saving_percent: NotRequired[float]
    cost_per_order: NotRequired[float]


class CompareFigures(Cautioned):
    status: str
    objective: float
    bound: None
    violations: list[str]
    cheapest: str
    batch: str
    orders: int
    done: float
    whole_days: NotRequired[bool]
    """This and the rest are missing from a result that was saved in format 1."""
    days_compared: NotRequired[int]
    plans_key: NotRequired[str]
    repriced: NotRequired[bool]
    today_cost_per_order: NotRequired[float]
    today_on_time_percent: NotRequired[float]
    saving_percent: NotRequired[float]
    ties: NotRequired[list[str]]
    keeps_promise: NotRequired[bool]
    on_time_percent: NotRequired[float]
    couriers: NotRequired[float]
    platform_percent: NotRequired[float]
    winner_changes: NotRequired[list[dict[str, str | int]]]
