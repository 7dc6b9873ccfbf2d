import pytest

from dss.city.demand import demand_of, source_of, starts_of
from dss.city.grid import grid_of
from dss.city.settings import DemandSettings
from dss.errors import CityError
from dss.studies.projects.samples import sample_project
from tests.builders import at, box, city_of, lat_lon, layer, shapes_csv

BOUNDARY = shapes_csv([box(0, 0, 10, 10)])
HERE, THERE = lat_lon(1, 1), lat_lon(6, 6)


def demand(settings=None, **layers):
    city = city_of(boundary=BOUNDARY, **layers)
    return demand_of(city, grid_of(city, 8), DemandSettings(**settings or {}), orders_per_hour=2)


def zone(*place):
    return grid_of(city_of(boundary=BOUNDARY), 8).zone_of(*([part] for part in at(*place)))[0]


def shifts(counts):
    days = [f"2026-03-{day + 1:02}" for day in range(len(counts))]
    rows = [
        f"{day},10:15,13:30,{HERE}" for day, n in zip(days, counts, strict=True) for _ in range(n)
    ]
    return "\n".join(
        ["date,start,end,lat,lon", *rows, *(f"{day},18:00,20:00,{THERE}" for day in days)]
    )


@pytest.mark.parametrize(
    ("level", "quota", "eligible"), [(0, 0, 0), (60, 2, 7 / 5), (70, 4, 11 / 5), (100, 8, 3)]
)
def test_over_several_days_the_service_level_is_a_quantile(level, quota, eligible):
    settings = DemandSettings(service_level_percent=level)
    starts = starts_of(demand(shifts=shifts([4, 0, 8, 1, 2])), settings).set_index("zone")
    assert starts.loc[zone(1, 1), ["couriers", "quota", "eligible"]].tolist() == pytest.approx(
        [3, quota, eligible]
    )


def test_on_one_day_the_service_level_is_a_share_and_density_scales_it():
    settings = DemandSettings(service_level_percent=70, density_percent=50)
    starts = starts_of(demand(shifts=shifts([10])), settings).set_index("zone")
    assert starts.loc[zone(1, 1), ["couriers", "eligible"]].tolist() == pytest.approx([5, 3.5])


def test_night_shifts_belong_to_the_day_before():
    rows = [
        f"2026-03-01 23:00,2026-03-02 02:00,{HERE}",
        f"2026-03-02 01:00,2026-03-02 01:10,{HERE}",
    ]
    found = demand(shifts="\n".join(["start,end,lat,lon", *rows]))
    assert found.days == ("2026-03-01",)
    assert found.periods == ("22:00", "23:30", "01:00 (day 2)", "02:30 (day 2)")
    assert found.shifts[["period", "end_period"]].to_numpy().tolist() == [[0, 2], [2, 3]]
    assert len(demand(shifts=f"start,lat,lon\n01:00,{HERE}\n12:00,{HERE}").days) == 1


def test_missing_ends_come_from_dropoffs_else_from_population():
    people = f"lat,lon,population\n{lat_lon(3, 3)},50"
    assert set(demand(shifts=shifts([5]), population=people).shifts["end_zone"]) == {zone(3, 3)}
    found = demand(shifts=shifts([5]), population=people, orders=f"lat,lon\n{lat_lon(8, 2)}")
    assert set(found.shifts["end_zone"]) == {zone(8, 2)}
    assert "6 shifts have no end point" in found.notes[0]


def test_shifts_outside_the_grid_are_reported():
    found = demand(shifts=f"start,end,lat,lon\n10:00,12:00,{HERE}\n10:00,12:00,{lat_lon(15, 1)}")
    assert len(found.shifts) == 1 and "outside the grid" in found.notes[0]


def test_orders_call_in_just_enough_couriers_at_their_pickups():
    orders = "time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n" + f"12:00,{HERE},{THERE}\n" * 30
    found = demand(orders=orders).shifts
    assert len(found) == 30 / (2 * 1.5)
    assert (set(found["zone"]), set(found["end_zone"])) == ({zone(1, 1)}, {zone(6, 6)})


def test_generated_shifts_follow_densities_venues_and_seed():
    venues = f"lat,lon\n{HERE}\n{THERE}"
    found = demand({"peak_per_km2": 0.5, "off_peak_per_km2": 0.1}, venues=venues)
    assert found.generated and found.periods[0] == "10:00"
    assert found.shifts.groupby("period").size().tolist() == [50, 50, 10, 10, 50, 50]
    assert set(found.shifts["zone"]) == {zone(1, 1), zone(6, 6)}
    assert not demand({"seed": 2}).shifts.equals(demand({"seed": 3}).shifts)


def test_a_higher_density_keeps_the_couriers_already_there():
    few, many = (demand({"peak_per_km2": d}).shifts.query("period == 0") for d in (0.2, 0.6))
    assert few.equals(many.head(20))


def test_own_orders_win_over_a_samples_generated_shifts():
    city = sample_project().city
    assert source_of(city, DemandSettings()) == "shifts"
    own = city.without("orders").adding(layer("orders", "lat,lon\n-29.9,-71.25"))
    assert source_of(own, DemandSettings()) == "orders"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"source": "shifts"}, "none are loaded"),
        ({"peak_per_km2": 0, "off_peak_per_km2": 0}, "Raise the peak"),
    ],
)
def test_no_demand_names_its_cause(settings, cause):
    with pytest.raises(CityError, match=cause):
        demand(settings)
