"""The questions that Hexmile answers, as the pages and the command line both ask them."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from dss.errors import SettingError

_CLEARER = {
    "least_accessibility": "Lowest transit score of a hub",
    "days_run_out": "Days with a hub out of vehicles",
    "firm": "Firm choices",
    "reach_percent": "Demand reached (%)",
    "won_percent": "Demand won (%)",
    "coverage_percent": "Zones and periods served (%)",
    "broken_percent": "Broken promises (%)",
    "no_storage": "Profit with no storage",
    "not_offered": "Customers not shown their best keeper",
    "points": "Plans on the front",
}


def in_words(column: str) -> str:
    if column in _CLEARER:
        return _CLEARER[column]
    words = column.replace("_", " ").replace("in house", "in-house").capitalize()
    for unit, short in (("percent", "%"), ("minutes", "min")):
        words = words.replace(f" {unit}", f" ({short})") if words.endswith(f" {unit}") else words
    return words.replace("Co2", "CO₂")


@dataclass(frozen=True)
class Deferred:
    """A function of `dss.studies` that is imported when called. Pages so never load a solver."""

    module: str
    __name__: str

    def __call__(self, *arguments: Any) -> Any:
        function = getattr(import_module(f"dss.studies.{self.module}"), self.__name__)
        return import_module("dss.studies.running.searching").watched(function, *arguments)


@dataclass(frozen=True)
class Question:
    name: str
    """Of its step, its page's address and its own group of settings."""
    menu: str
    title: str
    asks: str
    groups: tuple[str, ...]
    """The settings that shape the answer, its own last."""
    objective: str
    """What the figure of that name is, in a planner's words."""
    has_front: bool = False
    package: str = ""
    """Of `dss.studies`, where that is not its name."""

    def title_of(self, figure: str) -> str:
        return self.objective if figure == "objective" else in_words(figure)

    def function(self, name: str, module: str = "study") -> Deferred:
        return Deferred(f"{self.package or self.name}.{module}", name)

    @property
    def study(self) -> Deferred:
        """Takes a city, settings and a `Control`, and returns a `Report`."""
        return self.function(f"study_{self.name}")

    @property
    def front(self) -> Deferred:
        """Likewise, with a case for each point."""
        return self.function("study_front", "front")


_SITE_GROUPS = ("grid", "access", "travel", "sites")
_QUESTIONS = (
    Question(
        "hubs",
        "Network",
        "Micro-hubs",
        "Contractors alone, or hubs too?",
        ("operation", "grid", "access", "travel", "demand", "hubs"),
        "Cost per day",
    ),
    Question(
        "depots",
        "Network",
        "Dark stores",
        "What delivery time can be promised at a profit?",
        ("operation", "grid", "access", "travel", "depots"),
        "Profit per day",
        has_front=True,
    ),
    Question(
        "sites",
        "Network",
        "Pickup sites",
        "Which sites make the best pickup centres?",
        _SITE_GROUPS,
        "",
    ),
    Question(
        "riders",
        "Delivery",
        "Riders",
        "In-house or platform riders, and how fast?",
        ("operation", "travel", "batch", "riders"),
        "Cost of the batch",
        has_front=True,
    ),
    Question(
        "options",
        "Delivery",
        "Service options",
        "Home, another address or pickup for each customer?",
        ("operation", *_SITE_GROUPS, "batch", "history", "options"),
        "Cost after fees",
        has_front=True,
    ),
    Question(
        "keepers",
        "Delivery",
        "Neighbour keepers",
        "Do neighbours who keep parcels beat lockers?",
        ("operation", "travel", "batch", "history", "keepers"),
        "Profit per day",
    ),
    Question(
        "drones",
        "Delivery",
        "Drones",
        "How punctual, fresh and quick can trucks with drones be?",
        ("operation", "travel", "batch", "drones"),
        "Minutes until the last truck is back",
    ),
    Question(
        "multistore",
        "Delivery",
        "Multi-store",
        "Deliver apart, together, or with hand-overs?",
        ("operation", "travel", "batch", "multistore"),
        "Last delivery's minute, with travel and lateness",
    ),
    Question(
        "simulate",
        "Delivery",
        "Day simulation",
        "How many couriers does a day need, and when?",
        ("operation", "travel", "batch", "history", "hubs", "riders", "multistore", "simulate"),
        "Minutes from order to door",
    ),
    Question(
        "compare",
        "Decide",
        "Compare",
        "Who should deliver, to keep the promise at the least cost?",
        (
            "operation",
            *_SITE_GROUPS,
            "drones",
            "keepers",
            "options",
            "hubs",
            "riders",
            "batch",
            "history",
            "compare",
        ),
        "Least cost per order",
    ),
)

QUESTIONS = {question.name: question for question in _QUESTIONS}

BACKTEST = Question(
    "backtest",
    "City",
    "Backtest",
    "How well do the times that were learned hold on the last days?",
    ("operation", "travel", "batch", "history", "hubs"),
    "",
    package="learning",
)
"""A step with no page of its own."""

READING_ORDER = {
    "boundary": "The outline.",
    "population": "People by area.",
    "addresses": "Addresses or postcodes with coordinates, or an .osm.pbf.",
    "orders": "Past deliveries, or one batch.",
    "shifts": "Past shifts.",
    "venues": "Restaurants and shops.",
    "streets": "Street lines, or an .osm.pbf.",
    "transit": "GTFS or stops; may be repeated.",
    "hub_sites": "Today's hubs, and rents.",
    "pickup_sites": "Lockers and collection points.",
    "stores": "Stores, or a plan's hubs.csv.",
    "riders": "In-house and platform riders.",
    "customers": "Customers and their addresses.",
    "trips": "Observed rides.",
    "no_fly": "Areas that drones do not cross.",
    "neighbours": "One van's customers, and keepers.",
    "travel_times": "Your own minutes from place to place.",
}
"""Each layer's flag. Those that place the city come first."""


def question_named(name: str) -> Question:
    if name not in QUESTIONS:
        raise SettingError(f"There is no study {name}. Choose from {', '.join(QUESTIONS)}.")
    return QUESTIONS[name]


def compile_all() -> None:
    """Compiles every solver, so that no first plan waits for that."""
    for question in _QUESTIONS:
        getattr(import_module(f"dss.studies.{question.name}.study"), "warm_up", bool)()


def prepare_worker(control: object) -> None:
    """The other solvers are loaded when first asked for."""
    QUESTIONS["hubs"].function("warm_up")()
