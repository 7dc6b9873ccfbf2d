"""Orders as shops, platforms and route planners export them. All values are invented."""

import numpy as np
import pandas as pd
import pytest

from dss.city.batch import batch_of
from dss.city.digest import amounts_to, column_lines, days_covered
from dss.city.layers import City
from dss.city.rides import rides_of
from dss.city.settings import BatchSettings
from dss.city.stores import stores_of
from tests.builders import city_of, lat_lon, layer, reasons

A, B, C, SHOP = lat_lon(1, 0), lat_lon(0, 2), lat_lon(-1, -1), lat_lon(0, 0)


def table(header, *rows):
    return "\n".join([header, *rows])


def stamps(column):
    return column.dt.strftime("%m-%d %H:%M").fillna("").tolist()


def doubt_about(loaded, words):
    (found,) = [doubt for doubt in loaded.doubts if words in doubt.text]
    return found


def test_item_rows_are_one_order_and_the_planner_is_told():
    rows = [f"{n},2026-03-13 12:00,Item {i},{at}" for n, at in ((1, A), (2, B)) for i in range(3)]
    content = table("Order Number,Order Date,Item Name,Latitude,Longitude", *rows)
    loaded = layer("orders", content)
    assert loaded.rows["id"].tolist() == ["1", "2"]
    remedy = doubt_about(loaded, "6 rows are 2 orders").options
    assert len(layer("orders", content, **remedy).rows) == 6


@pytest.mark.parametrize(
    ("header", "cells", "bags"),
    [("Bags", "2 2 1", [2, 1]), ("Bags", "2 3 1", [5, 1]), ("Quantity", "1 1 1", [2, 1])],
)
def test_the_loads_of_item_rows_add_up_unless_they_are_the_whole_orders(header, cells, bags):
    rows = [f"{n},{at},{c}" for n, at, c in zip("112", (A, A, B), cells.split(), strict=True)]
    assert layer("orders", table(f"order,lat,lon,{header}", *rows)).rows["bags"].tolist() == bags


def test_a_shop_that_writes_the_details_on_the_first_item_row_only():
    loaded = layer(
        "orders",
        table(
            "Name,Financial Status,Fulfillment Status,Created at,Lineitem quantity,Lineitem "
            "name,Shipping Latitude,Shipping Longitude,Cancelled at,Id",
            f"#1001,paid,fulfilled,2026-03-13 12:00:00 +0100,30,Tea,{A},,501",
            "#1001,,,2026-03-13 12:00:00 +0100,2,Cups,,,,",
            f"#1002,refunded,fulfilled,2026-03-13 13:00:00 +0100,1,Tea,{B},,502",
            "#1002,,,2026-03-13 13:00:00 +0100,1,Cups,,,,",
            f"#1003,paid,unfulfilled,2026-03-13 14:00:00 +0100,1,Tea,{C},2026-03-13 14:05:00 "
            f"+0100,503",
            f"#1004,partially_refunded,fulfilled,2026-03-13 15:00:00 +0100,1,Tea,{C},,504",
        ),
    )
    assert loaded.rows["id"].tolist() == ["#1001", "#1004"]
    assert stamps(loaded.rows["time"]) == ["03-13 12:00", "03-13 15:00"]
    assert loaded.rows["bags"].isna().all()
    assert set(reasons(loaded)) == {4, 5, 6}


def test_numbers_that_start_over_each_day_are_different_orders():
    rows = [f"7,2026-03-{day} 12:00,{A}" for day in (13, 14, 15)]
    loaded = layer("orders", table("order_no,placed,lat,lon", *rows))
    assert len(loaded.rows) == 3 and "repeat an id" in " ".join(loaded.notes)


def test_a_log_of_events_gives_one_order_with_its_times():
    events = {
        ("1", A): "12:00 placed,12:10 picked_up,12:15 attempt_failed,12:30 delivered",
        ("2", B): "13:00 placed,13:05 cancelled",
    }
    rows = [
        f"{order},2026-03-13 {event.replace(' ', ',')},{at}"
        for (order, at), own in events.items()
        for event in own.split(",")
    ]
    found = layer("orders", table("order_id,timestamp,status,lat,lon", *rows[::-1])).rows
    assert stamps(found["time"]) == ["03-13 12:00"] and found["delivery_minutes"].tolist() == [30]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("status", "completed", "cancelled"),
        ("Delivery State", "DELIVERED", "FAILED"),
        ("estado", "entregado", "cancelado"),
        ("is_cancelled", "false", "true"),
        ("order_status", "wc-completed", "wc-refunded"),
    ],
)
def test_what_was_not_delivered_is_set_aside_unless_the_planner_says(header, good, bad):
    content = table(f"id,{header},lat,lon", f"1,{good},{A}", f"2,{bad},{B}")
    loaded = layer("orders", content)
    assert reasons(loaded) == {3: f"was not delivered, by {header}"}
    assert len(layer("orders", content, columns=doubt_about(loaded, bad).columns).rows) == 2


def test_a_state_of_a_country_is_no_status():
    assert "status" not in layer("orders", table("id,state,lat,lon", f"1,Texas,{A}")).columns


def test_the_door_wins_over_the_couriers_phone_and_both_are_named():
    content = table("delivery_gps_lat,delivery_gps_lng,lat,lng", f"0,0,{A}", f"{B},{B}")
    loaded = layer("orders", content)
    assert len(loaded.rows) == 2 and loaded.columns["dropoff_lat"] == "lat"
    assert doubt_about(loaded, "not from").columns["dropoff_lat"] == "delivery_gps_lat"


@pytest.mark.parametrize("backward", [False, True])
def test_every_stamp_of_a_log_finds_its_field_wherever_it_stands(backward):
    columns = {
        "delivered": ("dropoff_time", "12:40"),
        "window_from": ("slot_start", "12:30"),
        "promised": ("estimated_delivery_time", "12:45"),
        "time": ("created_at", "12:00"),
        "collected": ("picked_up_at", "12:20"),
        "window_until": ("slot_end", "13:30"),
        "ready": ("food_ready_time", "12:15"),
    }
    pairs = list(columns.values())[:: -1 if backward else 1]
    header = ",".join(name for name, _ in pairs)
    row = ",".join(f"2026-03-13 {clock}" for _, clock in pairs)
    found = layer("orders", table(f"{header},driver_id,lat,lon", f"{row},D7,{A}")).rows
    assert {n: stamps(found[n])[0][6:] for n in columns} == {n: c for n, (_, c) in columns.items()}
    assert found.loc[0, ["delivery_minutes", "promised_minutes", "courier"]].tolist() == [
        40,
        45,
        "D7",
    ]


def test_a_log_with_day_numbers_twelve_hour_clocks_and_seconds():
    header = (
        "Order No,User Id,Placement - Day of Month,Placement - Weekday (Mo = 1),Placement - Time,"
        "Confirmation - Day of Month,Confirmation - Time,Arrival at Pickup - Time,Pickup - "
        "Day of Month,Pickup - Time,"
        "Arrival at Destination - Day of Month,Arrival at Destination - Time,Distance "
        "(KM),Pickup Lat,Pickup Long,"
        "Destination Lat,Destination Long,Rider Id,Time from Pickup to Arrival"
    )
    content = table(
        header,
        f"O1,U1,9,5,9:35:00 AM,9,9:40:00 AM,9:50:00 AM,9,10:00:00 AM,9,10:12:00 "
        f"AM,1,{SHOP},{A},R1,720",
        f"O2,U2,12,1,11:40:00 PM,12,11:41:00 PM,11:50:00 PM,12,11:55:00 PM,13,12:10:00 "
        f"AM,2,{SHOP},{B},R2,900",
    )
    loaded = layer("orders", content)
    assert stamps(loaded.rows["time"]) == ["01-09 09:35", "01-12 23:40"]
    assert loaded.rows["delivery_minutes"].tolist() == [37, 30]
    assert loaded.rows["courier"].tolist() == ["R1", "R2"]
    assert rides_of(City("", (loaded,)))["minutes"].tolist() == [12, 15]
    assert layer("trips", content).rows["minutes"].tolist() == [12, 15]


def test_a_log_with_a_date_apart_and_the_unit_in_its_cells():
    content = table(
        "ID,Delivery_person_ID,Delivery_person_Age,Restaurant_latitude,Restaurant_longitude,Delivery_location_latitude,Delivery_location_longitude,Order_Date,Time_Orderd,Time_Order_picked,Type_of_order,Time_taken(min)",
        f"a1,P1,30,{SHOP},{A},19-03-2022,11:30:00,11:45:00,Snack,(min) 24",
        f"a2,P2,31,{SHOP},{B},25-03-2022,23:55:00,00:05:00,Meal,(min) 33",
        f"a3,P2,31,{SHOP},{C},26-03-2022,NaN ,18:10:00,Meal,(min) 26",
    )
    found = layer("orders", content).rows
    assert stamps(found["time"]) == ["03-19 11:30", "03-25 23:55", ""]
    assert stamps(found["collected"])[:2] == ["03-19 11:45", "03-26 00:05"]
    assert found["delivery_minutes"].tolist() == [24, 33, 26]
    assert found["id"].tolist() == ["a1", "a2", "a3"] and found["courier"].nunique() == 2


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("delivery_minutes", "30 45"),
        ("delivery_duration", "1800 2700"),
        ("delivery_time_s", "1800 2700"),
        ("Delivery hours", "0.5 0.75"),
        ("duration", "00:30:00 00:45:00"),
        ("duration", "PT30M PT45M"),
        ("delivery time", "30min 0.75h"),
    ],
)
def test_durations_in_any_unit(header, cells):
    rows = [f"{cell},{A}" for cell in cells.split()]
    assert layer("orders", table(f"{header},lat,lon", *rows)).rows["delivery_minutes"].tolist() == [
        30,
        45,
    ]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("time", ["07-14 10:15:00", "07-15 10:15:00"], ["07-14 10:15", "07-15 10:15"]),
        ("day_of_month,time", ["1,16:55", "2,09:00"], ["01-01 16:55", "01-02 09:00"]),
        (
            "day,month,year,time",
            ["31,3,2026,16:55", "1,4,2026,09:00"],
            ["03-31 16:55", "04-01 09:00"],
        ),
        ("day,month,time", ["31,March,16:55", "1,April,09:00"], ["03-31 16:55", "04-01 09:00"]),
        ("placed_seconds", ["34200", "70260"], ["01-03 09:30", "01-03 19:31"]),
        ("date,hour", ["2026-03-13,9", "2026-03-14,19"], ["03-13 09:00", "03-14 19:00"]),
    ],
)
def test_days_and_clocks_in_other_spellings(header, cells, expected):
    found = layer("orders", table(f"{header},lat,lon", *(f"{cell},{A}" for cell in cells))).rows
    assert stamps(found["time"]) == expected


def test_weights_with_their_units_and_a_bad_cell_that_costs_only_itself():
    rows = [f"{weight},{A}" for weight in ("1.5 kg", "500 g", "2 lb", "heavy", "3")]
    loaded = layer("orders", table("weight,lat,lon", *rows))
    assert loaded.rows["weight_kg"].tolist() == pytest.approx(
        [1.5, 0.5, 0.907, np.nan, 3], abs=1e-3, nan_ok=True
    )
    assert "row 5 has no number under weight ('heavy')" in " ".join(loaded.notes)


@pytest.mark.parametrize(
    "header", ["Package count", "Load", "boxes", "size", "No. of parcels", "Colli"]
)
def test_loads_go_by_many_names(header):
    assert layer("orders", table(f"id,lat,lon,{header}", f"1,{A},8")).rows["bags"].tolist() == [8]


def undated(count):
    minutes = np.random.default_rng(0).integers(600, 1320, count)
    return table("time,lat,lon", *(f"{m // 60}:{m % 60:02},{A}" for m in minutes))


def test_orders_with_no_date_ask_how_many_days_they_cover():
    assert "days" in doubt_about(layer("orders", undated(400)), "one day").options
    loaded = layer("orders", undated(400), days=20)
    assert not loaded.doubts and days_covered(City("", (loaded,))) == 20
    assert set(loaded.rows["time"].dt.date.value_counts()) == {20}


def test_a_clock_that_starts_over_counts_the_days():
    rows = [f"{hour}:30,{A}" for _ in range(3) for hour in range(9, 22)]
    assert days_covered(city_of(orders=table("time,lat,lon", *rows))) == 3


def meals(hours_early):
    random = np.random.default_rng(1)
    hours = random.choice([12.5, 18.5], 900) + random.normal(0, 0.9, 900) - hours_early
    times = pd.Timestamp("2026-07-01") + pd.to_timedelta(hours + 24 * (np.arange(900) % 3), "h")
    rows = (f"{time:%F %R},60.17,24.94,60.161,24.94,{20 + n % 21}" for n, time in enumerate(times))
    return table("placed,user_lat,user_lon,venue_lat,venue_lon,actual_delivery_minutes,rain", *rows)


def test_meal_peaks_give_utc_away_and_the_remedy_mends_them():
    remedy = doubt_about(layer("orders", meals(3)), "suggest times in UTC").options
    mended = layer("orders", meals(3), **remedy)
    assert amounts_to(mended).startswith(
        "900 orders on 3 days, 300 a day, peaks at 12:00 and 18:00, 1 pickup, 1.0 km apart, "
        "30 minutes to the door"
    )
    assert column_lines(mended)[1] == "Passed over: rain."
    assert not mended.doubts and not layer("orders", meals(0)).doubts


def test_a_window_in_one_cell_reaches_the_batch_as_minutes_after_dispatch():
    content = table(
        "placed,Delivery slot,lat,lon", f"12:00,13:00-14:30,{A}", f"11:40,12:15 - 12:45,{B}"
    )
    orders = batch_of(city_of(orders=content), BatchSettings(), 10).orders
    assert orders[["wished_from", "wished_until"]].to_numpy().tolist() == [[15, 45], [60, 150]]


def test_one_log_gives_the_stores_and_ties_each_order_to_its_own():
    rows = [f"{n},{door},{store}" for n, (door, store) in enumerate([(A, C), (B, SHOP), (A, SHOP)])]
    content = table("order_id,customer_lat,customer_lon,venue_lat,venue_lon", *rows)
    city = city_of(orders=content, stores=content)
    stores = stores_of(city, batch_of(city, BatchSettings(), 10), BatchSettings())
    assert len(stores.table) == 2 and stores.tie.tolist() == [1, 0, 0]


def test_the_helsinki_orders_amount_to_what_the_file_holds(outside_data):
    loaded = layer("orders", (outside_data / "helsinki/orders_autumn_2020.csv").read_bytes())
    assert amounts_to(loaded).startswith(
        "18,706 orders on 61 days, 307 a day, peaks at 09:00 and 15:00, 331 pickups, 1.0 km "
        "apart, 33 minutes to the door"
    )
    assert loaded.columns["promised_minutes"] == "ESTIMATED_DELIVERY_MINUTES"
    assert doubt_about(loaded, "UTC").options["time_zone"] == "Europe/Helsinki"
