import random
from datetime import date, time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtfs_crew.files.times import LONGEST, parse_cell_time, parse_date, parse_duration, parse_time
from gtfs_crew.model.clock import format_duration, format_time


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6:05", "06:05:00"),
        (" 52:00:01 ", "52:00:01"),
        ("-0:20:00", "-00:20:00"),
        ("\u22120:20", "-00:20:00"),
        ("12:30:00 AM", "00:30:00"),
        ("12:30 p.m.", "12:30:00"),
        ("6:05\u202fPM", "18:05:00"),
        ("6pm", "18:00:00"),
        ("06:05:09.600", "06:05:10"),
        ("1 day, 1:10:00", "25:10:00"),
        ("0.25", "06:00:00"),
        ("1,048611111", "25:10:00"),
        ("1/1/1900 1:10:00 AM", "25:10:00"),
        ("01.01.1900 01:10", "25:10:00"),
        ("1899-12-31 01:10:00", "25:10:00"),
        ("1899-12-30T06:00:00", "06:00:00"),
        ("1/0/1900 6:00", "06:00:00"),
    ],
)
def test_times_as_spreadsheets_write_them(text, expected):
    assert format_time(parse_cell_time(text)) == expected


@pytest.mark.parametrize("text", ["", "8.30", "830", "8:60", "13:00 pm", "noon", "2026-06-10 08:00", "999:00"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="HH:MM"):
        parse_cell_time(text)


def test_a_setting_takes_no_fraction_of_a_day():
    with pytest.raises(ValueError, match="not a time"):
        parse_time("0.5")


@pytest.mark.parametrize(
    ("value", "minutes"),
    [("8h", 480), ("7:20", 440), ("30min", 30), ("1h30", 90), ("1 H 30 min", 90), ("1,5 hours", 90), ("90s", 1.5),
     (0, 0), (time(7, 20), 440), ("2min30", 2.5)],
)  # fmt: skip
def test_durations(value, minutes):
    assert parse_duration(value) == minutes * 60


@pytest.mark.parametrize(
    ("value", "hint"),
    [(30, '"30min"'), ("7.5", '"7.5h"'), ("3 km", "unknown unit 'km'"), ("-5min", "negative"), ("30min 1h", "like"),
     ("", "like"), (True, "like"), ("5s 3", "like"), ("9999h", "Check the unit"), ("7:75", "like"),
     ("912:24", "longer than 30 days")],
)  # fmt: skip
def test_a_bad_duration_gets_a_hint(value, hint):
    with pytest.raises(ValueError, match=hint):
        parse_duration(value)


@pytest.mark.parametrize(
    "text",
    ["20260625", "2026-06-25", "2026/6/25 0:00", "25.06.2026", "6/25/26", "25/06/2026", "25-Jun-26", "June 25, 2026",
     "46198", "20260625.0", "20,260,625", "2.0260625E+07"],
)  # fmt: skip
def test_dates(text):
    assert parse_date(text) == date(2026, 6, 25)


@pytest.mark.parametrize(("text", "hint"), [("01/02/2026", "2026-01-02 or 2026-02-01"), ("2.03E+07", "not a date")])
def test_a_date_is_not_guessed(text, hint):
    with pytest.raises(ValueError, match=hint):
        parse_date(text)


@settings(derandomize=True, deadline=None)
@given(st.integers(-LONGEST, LONGEST))
def test_what_is_written_reads_back(seconds):
    assert parse_cell_time(format_time(seconds)) == seconds
    assert parse_duration(format_duration(abs(seconds))) == abs(seconds)


@pytest.mark.parametrize("parse", [parse_cell_time, parse_duration, parse_date])
def test_any_text_is_read_or_refused_by_its_value(parse):
    rng, refused = random.Random(0), 0
    parts = [
        *"019::.,-/ hsT'\u0663\u00b2",
        "12",
        "59",
        "999",
        "1900",
        "2026",
        "46198",
        "min",
        "pm",
        "e+07",
        "days",
        "Jun",
    ]
    for text in ("".join(rng.choices(parts, k=rng.randint(1, 6))) for _ in range(1000)):
        try:
            parse(text)
        except ValueError as error:
            assert repr(text) in str(error)
            refused += 1
    assert 0 < refused < 1000
