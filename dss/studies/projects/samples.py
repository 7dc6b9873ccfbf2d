"""The cities that come with Hexmile, and the thesis's studies on its textbook grids."""

import json
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from dss.bundle import ROOT
from dss.city.layers import City
from dss.city.loading import load_layer
from dss.city.textbook import PATTERNS, SIDES, Textbook
from dss.errors import SettingError
from dss.files.source import SourceFile
from dss.studies.projects.project import Project
from dss.studies.settings import Settings, presets

DEFAULT_SAMPLE = "coquimbo"
TEXTBOOKS = {book.sample: book for book in (Textbook(s, p) for s in SIDES for p in PATTERNS)}


@dataclass(frozen=True)
class Preset:
    title: str
    settings: dict[str, Any] = field(default_factory=dict)
    grid: dict[str, Any] = field(default_factory=dict)
    """Changes to the `Textbook`."""


def _market(peak_per_km2: float) -> dict[str, Any]:
    return {"demand.peak_per_km2": peak_per_km2, "demand.off_peak_per_km2": peak_per_km2 / 4}


def _layout(
    title: str, within: float, between: tuple[float, float] = (0, 1), **changes: Any
) -> Preset:
    """Qi (2024), 6.3.2 to 6.3.4, has 94 couriers a day on 144 zones."""
    settings = _market(0.2) | {key.replace("__", "."): value for key, value in changes.items()}
    return Preset(title, settings, {"restaurants_within": within, "customers_between": between})


PRESETS = {
    "market-new": Preset("Market: new", _market(0.1)),
    "market-growing": Preset("Market: growing", _market(0.3)),
    "market-mature": Preset("Market: mature", _market(0.4)),
    "restaurants-core": _layout("Restaurants: inner 20%", 0.2),
    "restaurants-middle": _layout("Restaurants: inner 40%", 0.4),
    "restaurants-spread": _layout("Restaurants: inner 80%", 0.8),
    "customers-near": _layout("Customers: near the core", 0.2, (0.2, 0.4)),
    "customers-midway": _layout("Customers: midway", 0.2, (0.4, 0.6)),
    "customers-far": _layout("Customers: at the edge", 0.2, (0.8, 1)),
    "rent-high": _layout("Costs: double rent", 0.2, hubs__hub_cost_per_day=120),
    "rent-low": _layout("Costs: half rent", 0.2, hubs__hub_cost_per_day=30),
    "allowance-high": _layout("Costs: high allowance", 0.2, hubs__allowance_per_shift=10),
    "allowance-low": _layout("Costs: low allowance", 0.2, hubs__allowance_per_shift=6),
    "bicycles": _layout("Vehicles: bicycles", 0.2, travel__vehicle="bicycle"),
    "bicycles-slow": _layout(
        "Vehicles: slow bicycles", 0.2, travel__vehicle="bicycle", travel__bicycle_kmh=10.2
    ),
    "scooters": _layout("Vehicles: scooters", 0.2, travel__vehicle="scooter"),
    "scooters-premium": _layout(
        "Vehicles: premium scooters", 0.2, travel__vehicle="scooter", hubs__scooter_cost_per_day=8
    ),
}


@cache
def sample_project(name: str = DEFAULT_SAMPLE, preset: str | None = None) -> Project:
    if name != DEFAULT_SAMPLE and name not in TEXTBOOKS:
        raise SettingError(
            f"There is no sample {name}. Choose {DEFAULT_SAMPLE} or textbook-SIDE-STARTS, with a "
            f"side of {', '.join(map(str, SIDES))} and starts {', '.join(PATTERNS)}."
        )
    if preset is not None and preset not in PRESETS:
        raise SettingError(
            f"There is no preset {preset}. Choose from {', '.join([*presets.PRESETS, *PRESETS])}."
        )
    if name == DEFAULT_SAMPLE:
        if preset is not None:
            raise SettingError("Presets are for the textbook grids, such as textbook-12-random.")
        return Project(_stored_city(name))
    study = PRESETS[preset] if preset else Preset("")
    book = replace(TEXTBOOKS[name], **study.grid)
    return Project(book.city(), textbook_settings(book).changed(study.settings))


def textbook_settings(book: Textbook) -> Settings:
    """Its hubs are planned as in the thesis."""
    return Settings().changed(book.settings() | presets.as_published("hubs"))


def _stored_city(name: str) -> City:
    """Read like any planner's files."""
    folder = ROOT / "data" / name
    listing = json.loads((folder / "city.json").read_bytes())
    city = City(listing["name"], sample=name)
    for entry in listing["layers"]:
        layer = load_layer(entry["kind"], SourceFile.open(folder / entry["file"]), city=city.box)
        city = city.adding(replace(layer, credit=entry["credit"], generated=entry["generated"]))
    return city
