"""Clock times and durations in cells."""

import datetime
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from openpyxl import Workbook

from polytour import InputError
from polytour.io import clock, quantities
from polytour.io.dataset import Content, Hints
from polytour.io.reading import read_dataset
from polytour.problem.time_wording import TimeWording


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("08:30", 510),
        ("8:30:30", Fraction(1021, 2)),
        ("8:30 PM", 1230),
        ("12:05 a.m.", 5),
        ("12pm", 720),
        ("8h30", 510),
        ("08:30 Uhr", 510),
        ("25:00", 1500),
        ("1 day, 1:00:00", 1500),
        ("0 days 00:15:00", 15),
        ("2025-03-01T08:30:00+01:00", 510),
        ("1899-12-31 08:30:00", 510),
        ("1900-01-01", 1440),
        ("1.5h", 90),
        ("45 mins", 45),
    ],
)
def test_times_as_they_are_written(cell, minutes):
    assert clock.parse(cell).seconds == 60 * minutes


@pytest.mark.parametrize("cell", ["830", "8.30", "8:3", "8:75", "13:00 pm", "noon", "5 kg", ""])
def test_what_is_no_time(cell):
    assert clock.parse(cell) is None


def test_hours_that_no_decimal_holds_are_rounded_in_the_routes_favour():
    for minutes in range(1440):
        hours = Fraction(minutes, 60)
        earliest = Fraction(repr(clock.in_unit(3600 * hours, "h")))
        latest = Fraction(repr(clock.in_unit(3600 * hours, "h", is_deadline=True)))
        assert (
            hours - Fraction(1, 10**14) < earliest <= hours <= latest < hours + Fraction(1, 10**14)
        )


def test_times_are_printed_as_on_a_clock():
    assert [TimeWording("h").moment(time) for time in (8 + 1 / 6, 25.5)] == ["08:10", "25:30"]
    assert TimeWording("s").moment(30_615) == "08:30:15"
    assert TimeWording("min", step=60).duration(65.2) == "1 h 5 min"


def windows_in(file, unit="min"):
    reserved = [("windows", "open"), ("windows", "close")]
    table = read_dataset(file, Hints(content=Content.STOPS, reserved=reserved, time_unit=unit))
    return quantities.windows(table, table.reserved, None, unit).tolist()


def test_sheets_and_parquet_have_their_own_types_for_times(write):
    opens = [datetime.time(8, 30), None]
    closes = [datetime.timedelta(hours=10), datetime.timedelta(hours=25)]
    book = Workbook()
    for row in [("id", "open", "close"), *zip("AB", opens, closes, strict=True)]:
        book.active.append(row)
    book.save("stops.xlsx")
    pl.DataFrame({"id": ["A", "B"], "open": opens, "close": closes}).write_parquet("stops.parquet")
    text = write("id;open;close\nA;8:30;10:00\nB;;25:00\n")
    for file in "stops.xlsx", "stops.parquet", text:
        assert windows_in(file) == [[510, 600], [-np.inf, 1500]]


def test_dates_count_from_the_first_midnight(write):
    file = write("id,open,close\nA,2025-02-28 22:00,2025-03-01 01:00\nB,,2025-03-01\n")
    assert windows_in(file, "h") == [[22, 25], [-np.inf, 24]]


@pytest.mark.parametrize(
    ("window", "complaint"),
    [
        ("8:00,9", "close of 'A': '9' may be a clock time or a number of min"),
        ("0800,0930", "'0800' may be a clock time"),
        ("0.25,0.5", "fraction of a day"),
        ("22:00,02:00", "closes at 02:00, before it opens at 22:00; write the next day's"),
        ("1/2/2025 8:00,2/2/2025 9:00", "needs a date that begins with its year"),
        ("8:00Z,9:00+01:00", "time zone"),
        ("8:00,late", "'late' is not a finite number"),
    ],
)
def test_a_window_that_may_be_misread_is_refused(write, window, complaint):
    with pytest.raises(InputError, match=complaint):
        windows_in(write(f"id,open,close\nA,{window}\nB,,\n"))
