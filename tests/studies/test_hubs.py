"""The thesis's findings on seeded grids, and the planner's own rules."""

import io
import itertools
import json

import h3
import numpy as np
import pandas as pd
import pytest

from dss.city.textbook import Textbook
from dss.errors import SettingError
from dss.solving.result import Control
from dss.studies.hubs.study import study_hubs
from dss.studies.hubs.what_ifs import hub_count_front
from dss.studies.projects.samples import PRESETS, TEXTBOOKS, sample_project
from dss.studies.zones.grid import study_grid
from tests.builders import AS_PUBLISHED, layer

BOOK = Textbook(9, "central")
CITY = BOOK.city()
SETTINGS = AS_PUBLISHED.changed(BOOK.settings() | {"time_limit_seconds": 600})
ZONES = study_grid(CITY, SETTINGS).tables["zones"].sort_values("accessibility")
CORNER, MIDDLE = ZONES["h3"].iloc[0], ZONES["h3"].iloc[-1]
seeded = pytest.mark.parametrize("seed", [1, 2, 3])


def plan(city=CITY, settings=SETTINGS, **changes):
    report = study_hubs(city, settings.changed(changes), Control())
    assert report.figures["violations"] == []
    return report


def figures(**changes):
    return plan(**changes).figures


@seeded
def test_sparse_markets_keep_contractors_and_dense_ones_open_hubs(seed):
    sparse = plan(seed=seed, peak_per_km2=0.05, off_peak_per_km2=0.025)
    assert sparse.figures["hubs"] == 0
    assert sparse.figures["cheapest_mixed"] > sparse.figures["objective"]
    assert sparse.headline.startswith("Use contractors alone: the best mixed fleet costs")
    assert figures(seed=seed, peak_per_km2=0.4)["hubs"] > 0


@seeded
def test_flexible_never_costs_more_than_fixed(seed):
    fixed, flexible = (
        figures(seed=seed, policy=p, allowance_per_shift=10) for p in ("fixed", "flexible")
    )
    assert fixed["hubs"] > 0
    assert flexible["objective"] <= fixed["objective"] * 1.0001


@seeded
def test_a_higher_threshold_never_lowers_the_cost(seed):
    costs = [
        figures(seed=seed, threshold=t, hub_cost_per_day=20)["objective"] for t in (0.2, 0.8, 1)
    ]
    assert all(higher >= lower * 0.9999 for lower, higher in itertools.pairwise(costs))
    assert costs[-1] > costs[0] * 1.001


@seeded
def test_a_low_allowance_or_dear_vehicles_close_the_hubs(seed):
    assert figures(seed=seed)["hubs"] > 0
    assert figures(seed=seed, allowance_per_shift=4)["hubs"] == 0
    assert figures(seed=seed, ebike_cost_per_day=12)["hubs"] == 0


@pytest.mark.parametrize(
    "presets",
    [
        ("market-mature", "market-growing", "market-new"),
        ("restaurants-core", "restaurants-spread"),
        ("customers-near", "customers-midway", "customers-far"),
        ("rent-low", "rent-high"),
        ("allowance-high", "allowance-low"),
        ("bicycles", "bicycles-slow"),
        ("scooters", "scooters-premium"),
    ],
    ids=" > ".join,
)
def test_presets_rank_as_in_the_thesis(presets):
    projects = [sample_project("textbook-12-random", name) for name in presets]
    savings = [plan(p.city, p.settings).figures["saving_percent"] for p in projects]
    assert all(more > less for more, less in itertools.pairwise(savings))


def test_textbook_grids_have_the_thesiss_measures():
    for name, book in TEXTBOOKS.items():
        project = sample_project(name)
        found = study_grid(project.city, project.settings).figures
        assert found["zones"] == book.side**2
        assert found["candidates"] == pytest.approx(0.3 * book.side**2, abs=1)
        assert found["area_km2"] / found["zones"] == pytest.approx(0.737, rel=0.02)
    assert all(sample_project("textbook-6-uniform", name).city.layers for name in PRESETS)


def test_the_sample_opens_hubs_and_believable_moves_close_them():
    project = sample_project()
    assert study_grid(project.city, project.settings).figures["population"] == pytest.approx(
        451_899, abs=1
    )
    report = plan(project.city, project.settings)
    assert report.figures["hubs"] > 0 and report.generated == ("transit", "demand")
    for move in ({"allowance_per_shift": 4.5}, {"density_percent": 30, "hub_cost_per_day": 150}):
        assert plan(project.city, project.settings, **move).figures["hubs"] == 0


@pytest.mark.parametrize("policy", ["fixed", "flexible"])
def test_the_exported_files_agree_with_each_other(policy):
    report = plan(policy=policy, allowance_per_shift=12, vehicle_limit=12)
    files = report.files()
    zones, hubs, assignments, stock, costs = (
        pd.read_csv(io.BytesIO(files[f"{name}.csv"]))
        for name in ("zones", "hubs", "assignments", "stock", "costs")
    )
    cost = costs.set_index("item")["plan"]
    assert (
        cost["Total"]
        == pytest.approx(cost.drop("Total").sum())
        == pytest.approx(report.figures["objective"])
    )
    assert cost["Allowances"] == pytest.approx(12 * assignments["contractor_shifts"].sum())
    assert (cost["Hubs"], cost["Vehicles"]) == (60 * len(hubs), hubs["vehicles"].sum())
    assert assignments["shifts"].sum() == pytest.approx(zones["shifts_per_day"].sum())
    by_hub, company = stock.groupby("hub"), assignments.groupby("hub")["company_shifts"].sum()
    assert np.allclose(by_hub["leaving"].sum(), company[hubs["hub"]])
    assert np.allclose(by_hub["closing"].last(), hubs["vehicles"], atol=1e-4)
    assert stock["closing"].between(-1e-4, 12 + 1e-4).all()
    assert len(hubs) > 1 and hubs["lat"].is_monotonic_decreasing
    assert all(
        "demand" in table["generated_inputs"][0]
        for table in (zones, hubs, assignments, stock, costs)
    )
    for feature in json.loads(files["hubs.geojson"])["features"]:
        assert (
            h3.latlng_to_cell(*feature["geometry"]["coordinates"][::-1], 8)
            == feature["properties"]["h3"]
        )


def test_rides_cost_the_thesiss_hop_time():
    report = plan(policy="fixed", max_hubs=1, allowance_per_shift=12)
    hub, rows = report.tables["hubs"]["h3"][0], report.tables["assignments"]
    hops = sum(h3.grid_distance(hub, row.h3) * row.company_shifts for row in rows.itertuples())
    rides = report.tables["costs"].set_index("item")["plan"]["Rides to the start"]
    assert rides == pytest.approx(15 * 0.06 * hops, rel=0.02)


def test_required_and_forbidden_zones_are_obeyed_at_any_resolution():
    free = plan()
    assert (
        CORNER in plan(required=h3.cell_to_center_child(CORNER, 10)).tables["hubs"]["h3"].tolist()
    )
    chosen = tuple(free.tables["hubs"]["h3"])
    barred = plan(forbidden=chosen)
    assert not set(barred.tables["hubs"]["h3"]) & set(chosen)
    assert barred.figures["objective"] > free.figures["objective"]


def test_an_uploaded_site_is_a_candidate_at_its_own_rent():
    text = f"name,cell,monthly rent,open\n=Depot,{CORNER},30.4167,no\nTwin,{CORNER},900,no"
    report = plan(CITY.adding(layer("hub_sites", text)), sites="uploaded", allowance_per_shift=15)
    assert report.tables["hubs"][["name", "h3"]].to_numpy().tolist() == [["=Depot", CORNER]]
    assert report.tables["hubs"]["cost_per_day"][0] == pytest.approx(1, abs=1e-4)
    assert b"'=Depot" in report.file("hubs.csv")
    assert "Twin" in " ".join(report.notes)


def test_too_many_candidates_are_thinned_with_a_note():
    report = plan(threshold=0, most_candidates=10)
    every = plan(threshold=0)
    assert 10 <= report.figures["candidates"] < 30 and "of the 81" in report.figures["proof_scope"]
    assert report.figures["objective"] == pytest.approx(every.figures["objective"], rel=0.01)
    assert "81 zones are candidates" in " ".join(report.notes)


@pytest.mark.parametrize(("most_candidates", "is_thinned"), [(10, True), (100, False)])
def test_a_front_says_when_its_gaps_hold_for_a_shortlist_only(most_candidates, is_thinned):
    changes = {"access.threshold": 0, "hubs.most_candidates": most_candidates, "hubs.max_hubs": 1}
    front = hub_count_front(CITY, SETTINGS.changed(changes), Control())
    assert ("candidate sites" in front.figures.get("proof_scope", "")) == is_thinned


@pytest.mark.parametrize(
    ("changes", "conflict"),
    [
        ({"required": (CORNER, MIDDLE), "max_hubs": 1}, "must open 2 hubs, but Most hubs is 1"),
        (
            {"required": (CORNER,), "forbidden": (CORNER,)},
            f"both required and forbidden in zone {CORNER}",
        ),
        ({"required": ("881969a2a1fffff",)}, "outside the grid"),
        ({"forbidden": tuple(ZONES["h3"])}, "No zone is a candidate.*forbidden"),
        ({"sites": "uploaded"}, "No zone is a candidate.*uploaded sites only"),
        ({"threshold": 1, "min_hubs": 12, "max_hubs": 12}, "only 9 candidates"),
    ],
)
def test_contradictions_name_the_conflict(changes, conflict):
    with pytest.raises(SettingError, match=conflict):
        plan(**changes)


def test_a_threshold_that_no_zone_meets_names_the_best_score():
    lat, lon = h3.cell_to_latlng(MIDDLE)
    city = CITY.without("transit").adding(layer("transit", f"lat,lon\n{lat},{lon}"))
    with pytest.raises(SettingError, match=r"set to 0\.8, and the best zone scores 0\.67"):
        plan(city, modes_weight=1, reach_weight=1)
