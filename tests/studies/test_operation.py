"""Every study reads the one operation."""

import io
import re
from functools import cache
from typing import get_type_hints

import pandas as pd
import pytest
from pydantic import TypeAdapter

from dss.errors import SettingError
from dss.operation.operation import Operation
from dss.operation.vehicles import VehicleType
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects import scenarios
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from dss.studies.reporting import figures
from dss.studies.running.requests import answer
from dss.studies.settings import Settings
from dss.studies.settings.aliases import ALIASES
from dss.studies.settings.groups import GROUPS, OPERATING
from dss.studies.settings.keys import STORED
from tests.builders import AS_PUBLISHED, GEOD, city_of, lat_lon
from tests.test_questions import TINY

USUAL = TINY.settings.changed({"hubs.operation": "", "hubs.min_hubs": 1, "simulate.repeats": 1})
# A plan within a short range takes some search, also on a busy computer.
USUAL = USUAL.changed({"multistore.time_limit_seconds": 2})
SCHEDULED = [study for study in OPERATING if study not in ("hubs", "depots")]


@cache
def planned(study, city=TINY.city, **changes):
    return answer(
        Project(city, USUAL.changed({f"operation.{k}": v for k, v in changes.items()})), study
    )


def cost(report):
    found = report.figures
    return found.get("cost", -found["objective"] if found.get("maximised") else found["objective"])


@pytest.mark.parametrize("study", OPERATING)
def test_the_wage_moves_the_cost_of_every_study(study):
    cheap, dear = planned(study, wage_per_hour=4), planned(study, wage_per_hour=40)
    assert cost(dear) > cost(cheap) + 0.1 * abs(cost(cheap))


@pytest.mark.parametrize("study", OPERATING)
def test_traffic_reaches_every_study(study):
    free, jammed = (planned(study, hour_percents=n, wage_per_hour=4) for n in (50, 200))
    assert cost(jammed) > cost(free) + 0.005 * abs(cost(free))


def test_no_quantity_of_the_business_is_declared_outside_the_operation():
    """A setting in such a unit, or of such a name, must be something that the operation is not."""
    shared = {*Operation.model_fields, *VehicleType.model_fields}
    alike = r"wage|kmh|speed_k|per_km$|per_hour|per_trip|co2|"
    alike += "stop_|parking|door|payload|range_km|bags|due_|van_|truck_|_fee"
    found = {
        key
        for key, setting in STORED.items()
        if not key.startswith("operation.")
        and (
            re.search(alike, name := key.split(".")[1])
            or name in shared
            or setting.unit in ("km/h", "per km", "per hour", "g per km", "per trip")
        )
    }
    assert found == {
        "depots.preparation_minutes",  # Of packing in a dark store, not of a restaurant's kitchen.
        "keepers.walk_kmh",  # Of customers on foot.
        "depots.supply_cost_per_km",  # Of stocking a store.
        "riders.in_house_cost_per_trip",  # A bonus on top of the wage.
        "options.other_fee",  # Prices of services other than delivery home.
        "options.pickup_fee",
        "drones.truck_only_percent",  # A share of the orders.
    }
    assert not ALIASES.keys() & STORED.keys()


def test_platform_riders_cost_the_same_on_riders_and_on_compare():
    doors = "\n".join(lat_lon(n % 5 * 0.7 - 1.5, n // 5 * 0.9 - 1) for n in range(15))
    city = city_of(stores=f"lat,lon\n{lat_lon(0, 0)}\n{lat_lon(1, 1)}", orders=f"lat,lon\n{doors}")
    changes = {
        "late_cost_per_minute": 0,
        "compare.time_limit_seconds": 0.2,
        "riders.time_limit_seconds": 20,
    }
    project = Project(city, Settings().changed(changes | {"operation.platform_per_minute": 0.1}))
    modes = answer(project, "compare").tables["modes"].set_index("mode")["cost_per_order"]
    riders = answer(project, "riders").figures
    assert 15 * modes["Platform riders"] == pytest.approx(riders["platform_only"], rel=0.02)
    assert 15 * modes["In-house riders"] == pytest.approx(riders["in_house_only"], rel=0.02)


@pytest.mark.parametrize("study", SCHEDULED)
def test_the_exported_schedule_can_be_followed_from_its_file_alone(study):
    table = pd.read_csv(io.BytesIO(planned(study, wage_per_hour=4).file("schedule.csv")))
    columns = "day vehicle vehicle_type stop action order lat lon km".split()
    columns += ["arrives_minutes", "leaves_minutes"]
    keys = ["mode"] * (study == "compare")
    assert list(table)[: len(keys) + len(columns)] == keys + columns
    for _, rows in table.groupby([*keys, "day", "vehicle"]):
        assert rows["stop"].tolist() == list(range(1, len(rows) + 1))
        assert rows["action"].iloc[[0, -1]].tolist() == ["start", "end"]
        lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
        assert (
            rows["km"][1:]
            >= 0.99 * GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2] / 1000 - 0.002
        ).all()
        assert (rows["arrives_minutes"] >= rows["leaves_minutes"].shift(fill_value=0) - 1e-5).all()
        aboard = (
            rows["action"].map({"pickup": 1, "deliver": -1, "leave": -1}).groupby(rows["order"])
        )
        assert (aboard.cumsum().dropna() >= 0).all() and not aboard.sum().any()
    assert (table["action"] == "deliver").any()


@pytest.mark.parametrize(
    "study", ["riders", "options", "keepers", "drones", "multistore", "simulate"]
)
def test_an_added_vehicle_can_do_any_job_and_keeps_within_its_range(study):
    range_km = {"riders": 4, "keepers": 2.5}.get(study, 11)
    changes = {
        "vehicles.trike.kmh": 18,
        "vehicles.trike.range_km": range_km,
        "vehicles.trike.parcels": 6,
    }
    changes |= dict.fromkeys(("courier_vehicle", "van_vehicle", "second_van_vehicle"), "trike")
    steps = planned(study, **changes).tables["schedule"].query("vehicle_type != 'drone'")
    assert set(steps["vehicle_type"]) == {"trike"}
    assert 0 < steps.groupby(["day", "vehicle", "trip"])["km"].sum().max() <= range_km + 1e-6


def test_a_short_range_keeps_hubs_and_dark_stores_near_their_zones():
    short = {"courier_vehicle.range_km": 2, "wage_per_hour": 4}
    assert 0.9 < planned("depots", **short).tables["assignments"]["km"].max() <= 1
    report = planned("hubs", **short)
    covered = (
        report.tables["assignments"].query("hub != 'Contractors'").groupby("hub")["h3"].nunique()
    )
    wider = planned("hubs", wage_per_hour=4).tables["assignments"].query("hub != 'Contractors'")
    assert covered.max() <= 7 < wider.groupby("hub")["h3"].nunique().max()


FIGURES = {
    "hubs": figures.HubFigures,
    "depots": figures.DepotFigures,
    "sites": figures.SiteFigures,
    "riders": figures.RiderFigures,
    "options": figures.OptionFigures,
    "keepers": figures.KeeperFigures,
    "drones": figures.DroneFigures,
    "multistore": figures.MultiFigures,
    "simulate": figures.SimulationFigures,
    "compare": figures.CompareFigures,
}


@pytest.mark.parametrize("study", QUESTIONS)
def test_a_studys_figures_are_those_that_its_page_expects(study):
    found, kinds = planned(study, wage_per_hour=4).figures, get_type_hints(FIGURES[study])
    assert FIGURES[study].__required_keys__ <= found.keys() <= kinds.keys()
    for name, value in found.items():
        TypeAdapter(kinds[name]).validate_python(value, strict=True)


def test_an_override_holds_for_its_study_alone_until_it_is_ended():
    settings = Settings().changed({"drones.truck_kmh": 48, "operation.van_vehicle.kmh": 30})
    assert [settings.terms(study).van.kmh for study in ("drones", "keepers")] == [48, 30]
    assert settings.departures("drones") == {"van_vehicle.kmh": 48}
    assert settings.key_in_force("drones", "van_vehicle.kmh") == "drones.operation.van_vehicle.kmh"
    assert settings.key_in_force("drones", "wage_per_hour") == "operation.wage_per_hour"
    assert settings.changed({"drones.operation": ""}).value("drones.truck_kmh") == 30


@pytest.mark.parametrize(
    "settings", [Settings(), AS_PUBLISHED, USUAL.changed({"operation.vehicles.x.kmh": 9})]
)
def test_a_listing_of_the_settings_can_be_given_back(settings):
    listing = settings.listing(GROUPS)
    assert (
        Settings().changed(
            {f"{g}.{name}": v for g, own in listing.items() for name, v in own.items()}
        )
        == settings
    )
    texts = Project(TINY.city, settings).stamped(planned("sites"), GROUPS, "").setting_texts()
    assert Settings().changed(texts) == settings


def test_a_scenario_brings_back_its_operation_and_ends_later_overrides():
    report = planned("riders", wage_per_hour=4)
    later = USUAL.changed({"operation.wage_per_hour": 20, "riders.stop_minutes": 9})
    back = scenarios.restored(later, scenarios.Scenario.of("A", "riders", report, TINY.city))
    assert Project(TINY.city, back, {"riders": report}).current("riders") is report


def test_in_pesos_every_amount_and_slider_is_converted_and_the_plan_stays():
    pesos = USUAL.changed({"operation.currency": "CLP", "operation.price_level": 1000})
    assert pesos.described("operation.wage_per_hour").slider == (0, 50_000, 500)
    assert pesos.described("hubs.max_hubs").slider == (0, 20, 1)
    city = sample_project("textbook-6-central").city
    for study in ("hubs", "riders", "depots"):
        exact = {f"{study}.time_limit_seconds": 60}
        one, other = (answer(Project(city, s.changed(exact)), study) for s in (USUAL, pesos))
        assert cost(other) == pytest.approx(1000 * cost(one), rel=1e-3)
    assert " CLP" in other.headline and " €" in one.headline


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"operation.wage_per_hour": -1}, r"operation\.wage_per_hour \(Wage\) must be a number"),
        ({"operation.courier_vehicle": "horse"}, "no vehicle horse.*bicycle, e-bike"),
        ({"travel.vehicle": "drone"}, "stays on the ground"),
        ({"riders.operation.courier_vehicle.streets": "air"}, "stays on the ground"),
        (
            {"riders.operation.courier_vehicle.streets": "sea"},
            "courier_vehicle.streets .* must be bike or",
        ),
        ({"operation.vehicles.van.kmh": 0}, r"vehicles\.van\.kmh .* from 0\.5"),
        ({"operation.vehicles.van.speed": 9}, "no setting operation.vehicles.van.speed"),
        ({"operation.vehicles": '[{"name": "van", "kmh": "x"}]'}, "operation.vehicles, row 1, kmh"),
        ({"operation.vehicles": "[]"}, "no vehicle e-bike"),
        ({"operation.vehicles": "["}, "operation.vehicles"),
        ({"operation.hour_percents": "100, 120"}, "24 percentages or one, not 2"),
        ({"hubs.operation.hour_percents": "100, 120"}, "hubs.operation.hour_percents: give 24"),
        ({"hubs.operation.currency": "USD"}, "All studies share"),
        ({"drones.truck_kmh": "fast"}, r"drones\.truck_kmh .* not 'fast'"),
    ],
)
def test_a_bad_operation_is_named(changes, cause):
    with pytest.raises(SettingError, match=cause):
        Settings().changed(changes)
