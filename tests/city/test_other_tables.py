"""What the rows of customers, trips, riders and censuses mean, and which layer a file is."""

import pandas as pd
import pytest

from dss.city.digest import amounts_to
from dss.city.proposing import proposed_kind
from dss.city.schemas import KINDS
from dss.errors import ColumnNeededError, FileError
from dss.files.exports import csv_bytes
from tests.builders import OSM_XML, box, lat_lon, layer, line, shapes_csv, source
from tests.city.test_order_logs import SHOP, A, B, C, doubt_about, table


def test_branches_with_one_name_are_stops_of_their_own():
    loaded = layer("customers", table("Name,Lat,Lng", f"Shop,{A}", f"Shop,{B}", f"Inn,{C}"))
    assert loaded.rows["customer"].tolist() == ["Shop", "Shop (2)", "Inn"]


def test_a_customers_rows_for_one_address_add_up():
    rows = f"7,{A},2", f"7,{A},3", f"8,{B},30"
    found = layer("customers", table("customer_id,lat,lon,Load", *rows)).rows
    assert found["parcels"].tolist() == [5, 30]


def test_other_addresses_are_alternatives_unless_each_has_its_own_load():
    alternatives = layer("customers", table("customer,lat,lon,parcels", f"7,{A},2", f"7,{B},"))
    assert amounts_to(alternatives) == "1 customer, 2 addresses, 2 parcels"
    assert doubt_about(alternatives, "other addresses").options == {"repeats": "keep"}
    deliveries = layer("customers", table("customer,lat,lon,parcels", f"7,{A},2", f"7,{B},4"))
    assert amounts_to(deliveries) == "2 customers, 6 parcels"


@pytest.mark.parametrize(
    "cell", ["09:00-10:00", "9:00 \u2013 10:00", "9-10", "9am to 10am", "2026-03-13 09:00 - 10:00"]
)
def test_a_window_in_one_cell(cell):
    found = layer("customers", table("Customer,Lat,Lng,Time window", f"C0,{A},{cell}")).rows
    assert found.loc[0, ["from_minutes", "until_minutes"]].tolist() == [540, 600]


def test_an_order_log_gives_the_customers_of_one_day():
    rows = [f"{day}{n},2026-03-{day} 12:0{n},{A}" for day in (13, 14, 15) for n in range(day - 12)]
    content = table("order_id,placed_at,lat,lon", *rows)
    assert layer("customers", content).rows["customer"].tolist() == ["140", "141"]
    assert len(layer("customers", content, date="2026-03-15").rows) == 3


def trips(header, minutes_in):
    rows = (f"{SHOP},{lat_lon(km, 0)},{5 * km / minutes_in:g}" for km in (1, 2, 3))
    return table(f"start_lat,start_lon,end_lat,end_lon,{header}", *rows)


@pytest.mark.parametrize(
    ("header", "minutes_in"),
    [("duration", 1), ("duration", 1 / 60), ("duration", 60), ("travel_time_sec", 1 / 60)],
)
def test_the_speed_tells_the_unit_of_a_trip(header, minutes_in):
    loaded = layer("trips", trips(header, minutes_in))
    assert loaded.rows["minutes"].tolist() == pytest.approx([5, 10, 15], rel=1e-4)
    assert "12.0 km/h" in amounts_to(loaded)


def test_a_crawl_is_flagged_with_its_remedy():
    assert doubt_about(layer("trips", trips("minutes", 1 / 60)), "0.2 km/h").options == {
        "duration": "seconds"
    }


def test_trips_from_two_stamps_and_a_question_where_there_is_no_time():
    places = "Restaurant_latitude,Restaurant_longitude,Delivery_latitude,Delivery_longitude"
    row = f"{SHOP},{A},2026-03-13 11:40,2026-03-13 12:00,2026-03-13 12:10"
    found = layer("trips", table(f"{places},ordered_at,picked_up_at,delivered_at", row)).rows
    assert found["minutes"].tolist() == [10]
    with pytest.raises(ColumnNeededError, match="minutes"):
        layer("trips", table(places, f"{SHOP},{A}"))


def test_riders_of_no_stated_kind_are_in_house_until_the_planner_says():
    content = table("courier_id,vehicle,lat,lon", f"0,bicycle,{A}")
    loaded = layer("riders", content)
    assert not loaded.rows["platform"].any()
    assert (
        layer("riders", content, **doubt_about(loaded, "in-house").options).rows["platform"].all()
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("pop_male,pop_female,tot_pop", "490,510,1000"),
        ("pop_2001,pop_2021,pop_2011", "2000,1000,900"),
        ("pop_male,pop_female", "490,510"),
        ("men,women,households", "490,510,400"),
        ("pop_0_14,pop_15_64,pop_65_plus", "150,650,200"),
        ("M,F,T,Y_LT15,Y_1564,Y_GE65", "490,510,1000,150,650,200"),
        ("pop_density,population,pop_under_18", "5000,1000,200"),
    ],
)
def test_the_whole_and_latest_population_is_taken(header, cells):
    loaded = layer("population", table(f"lat,lon,{header}", f"{A},{cells}", f"{B},{cells}"))
    assert loaded.rows["population"].sum() == 2000


def test_an_area_with_a_row_for_each_year_and_sex_counts_once():
    rows = [
        f"{at},{year},{sex},{people + year - 2021}"
        for at in (A, B)
        for year in (2021, 2011)
        for sex, people in (("Men", 490), ("Total", 1000), ("Women", 510))
    ]
    loaded = layer("population", table("lat,lon,year,sex,population", *rows))
    assert loaded.rows["population"].tolist() == [1000, 1000] and len(loaded.doubts) == 2


def test_households_at_one_point_add_up_with_a_word():
    loaded = layer("population", table("lat,lon,people", f"{A},2", f"{A},2"))
    assert loaded.rows["population"].sum() == 4 and "added up" in loaded.notes[0]


def test_ids_that_a_spreadsheet_rounded_are_called_damaged():
    with pytest.raises(FileError, match="ids in column h3 are damaged"):
        layer("population", "h3,population\n6.12937E+17,100\n6.12937E+17,100")


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_is_proposed_as_its_own_layer(kind):
    content = csv_bytes(pd.DataFrame(KINDS[kind].schema.template()))
    assert proposed_kind(source(content, f"{kind}.csv")) == kind


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("orders", table("Order Number,Order Date,Latitude,Longitude", f"1,2026-03-13 12:00,{A}")),
        (
            "orders",
            table(
                "time,user_lat,user_long,venue_lat,venue_long,delivery_minutes", f"12:00,{A},{B},30"
            ),
        ),
        (
            "orders",
            table(
                "Name,Created at,Shipping Street,Shipping Zip", "#1,2026-03-13 12:00,1 Elm St,1234"
            ),
        ),
        ("orders", table("lat,lon", A)),
        ("customers", table("Customer,Lat,Lng,Time window", f"C0,{A},09:00-10:00")),
        ("shifts", table("courier,start,end,lat,lon", f"1,10:00,14:00,{A}")),
        ("trips", trips("duration", 1)),
        ("riders", table("courier_id,vehicle,lat,lon", f"0,bicycle,{A}")),
        ("stores", table("store_id,name,lat,lon", f"1,Main,{A}")),
        ("population", table("lat,lon,inhabitants", f"{A},100")),
        ("population", shapes_csv([box(0, 0, 1, 1)], pop=[10])),
        ("boundary", shapes_csv([box(0, 0, 1, 1)])),
        ("streets", shapes_csv([line((0, 0), (1, 1))])),
        ("streets", OSM_XML),
        ("addresses", table("postcode,lat,lon", f"1234 AB,{A}")),
        ("travel_times", table("from,to,minutes", "a,b,7")),
    ],
)
def test_a_file_is_proposed_by_what_it_holds(kind, content):
    assert proposed_kind(source(content, "export.csv")) == kind


def test_the_layer_in_view_settles_an_open_case_but_not_a_clear_one():
    assert proposed_kind(source(table("name,lat,lon", f"Main,{A}")), "hub_sites") == "hub_sites"
    assert proposed_kind(source(shapes_csv([line((0, 0), (1, 1))])), "population") == "streets"
