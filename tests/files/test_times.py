import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dss.errors import ChoiceNeededError
from tests.builders import layer, reasons


def shifts(*times, headers="start;end", **options):
    rows = "".join(f"{row};52.1;5.1\n" for row in times)
    return layer("shifts", f"{headers};lat;lon\n{rows}", **options)


def spans(loaded):
    return [
        (f"{row.start:%Y-%m-%d %H:%M}", f"{row.end:%d %H:%M}") for row in loaded.rows.itertuples()
    ]


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14 17:30",
        "2026-03-14T17:30:00.000",
        "2026-03-14T17:30:00+01:00",
        "2026-03-14 17:30:00 UTC",
        "2026-03-14 17:30:00 CET",
        "2026/3/14 17:30",
        "14/03/2026 17:30",
        "3/14/26 5:30 PM",
        "3/14/2026, 5:30:00\u202fp.m.",
        "14.03.2026 17.30",
        "14-Mar-2026 17:30",
        "Saturday, March 14th, 2026 at 5:30pm",
        "14 mars 2026 17h30",
        "14. März 2026 17:30 Uhr",
        "Sat Mar 14 17:30:00 2026",
        "20260314T173000",
        "202603141730",
        "46095,7291667",
        "1773509400",
        "1773509400000",
    ],
)
def test_spellings_of_one_moment(text):
    assert shifts(text, headers="start").rows["start"][0] == pd.Timestamp("2026-03-14 17:30")


@given(
    st.lists(
        st.datetimes(datetime.datetime(2001, 1, 1), datetime.datetime(2068, 1, 1)), min_size=1
    ),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"]),
    st.sampled_from(["%H:%M", "%H:%M:00", "%I:%M %p"]),
)
def test_any_moments_survive_any_usual_format(moments, date, clock):
    moments = [
        m.replace(second=0, microsecond=0) for m in (*moments, datetime.datetime(2026, 1, 31))
    ]
    loaded = shifts(*(moment.strftime(f"{date} {clock}") for moment in moments), headers="start")
    assert loaded.rows["start"].tolist() == moments


def test_day_or_month_first_asks_unless_any_date_in_the_file_tells():
    with pytest.raises(ChoiceNeededError, match="03/04/2026 may have the day or the month first"):
        shifts("03/04/2026 10:00;03/04/2026 12:00")
    chosen = shifts("03/04/2026 10:00;03/04/2026 12:00", date_order="month-first")
    assert spans(chosen) == [("2026-03-04 10:00", "04 12:00")]
    assert spans(shifts("12/04/2026 22:00;13/04/2026 01:00")) == [("2026-04-12 22:00", "13 01:00")]


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("date;start;end", "2026-03-14;22:00;01:30"),
        ("date;start;end", "20260314;22:00;25:30"),
        ("date;start;end", "2026-03-14;10 PM;1:30 am"),
        ("date;start;end", "2026-03-14;22.00;01.30"),
        ("date;start;end", "2026-03-14;22;25,5"),
        ("date;start;end", "2026-03-14;2200;0130"),
        ("date;start;hours", "2026-03-14;22:00;3,5"),
        ("date;start;duration", "2026-03-14;22:00;3:30"),
        ("date;start;duration (min)", "2026-03-14;22:00;210"),
        ("start;end", "2026-03-14 22:00;2026-03-14 01:30"),
        ("start date;start time;end date;end time", "2026-03-14;22:00;2026-03-15;01:30"),
    ],
)
def test_shifts_that_cross_midnight(headers, row):
    assert spans(shifts(row, headers=headers)) == [("2026-03-14 22:00", "15 01:30")]


def test_times_as_numbers_ask_where_two_readings_fit():
    assert spans(shifts("570;780", headers="on_time;off_time"))[0][0].endswith("09:30")
    with pytest.raises(ChoiceNeededError, match="may be minutes after midnight"):
        shifts("600;720")
    assert spans(shifts("600;720", clock="minutes"))[0][0].endswith("10:00")
    assert spans(shifts("9.50;12.25", clock="hours"))[0][0].endswith("09:30")


def test_utc_is_reported_and_moves_to_a_chosen_zone():
    row = "2026-07-01T22:00:00Z;2026-07-01T23:00:00Z"
    assert "UTC" in shifts(row).doubts[0].text
    assert spans(shifts(row, time_zone="Europe/Helsinki")) == [("2026-07-02 01:00", "02 02:00")]


def test_impossible_times_are_set_aside():
    loaded = shifts(
        "2026-03-14 10:00;2026-03-14 12:00",
        "2026-02-30 10:00;2026-03-14 12:00",
        "2026-03-14 10:75;2026-03-14 12:00",
        "2026-03-14 10:00;2026-03-13 12:00",
        "2026-03-14 10:00;2026-03-16 12:00",
        ";2026-03-14 12:00",
        "10:00;12:00",
    )
    assert list(reasons(loaded).values()) == [
        "has no readable time under start",
        "has no readable time under start",
        "does not end after it starts",
        "lasts more than 24 hours",
        "has no value under start",
        "has no date, unlike other rows",
    ]
