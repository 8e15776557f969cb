from datetime import date

import pytest

from gtfs_crew.model.assumptions import assumptions_of
from tests.adapters.feeds import CALENDAR, clock, load, noted, tables

DATES = "service_id,date,exception_type\n"
WEEK = CALENDAR + "WK,1,1,1,1,1,0,0,20260601,20261231\nSU,0,0,0,0,0,0,1,20260601,20261231\n"


def service(name, first, count, headway=60):
    starts = range(first, first + count * headway, headway)
    return [f"{name}{start} A {clock(start)} B {clock(start + 20)} service={name}" for start in starts]


@pytest.mark.parametrize("fridays", [["0612"], ["0612", "0710", "0814", "0911", "1009", "1113"]])
def test_a_date_that_runs_two_day_types_is_not_typical_and_gets_a_note(tmp_path, fridays):
    added = DATES + "".join(f"SU,2026{day},1\n" for day in fridays)
    feed = tables(*service("WK", 360, 10), *service("SU", 390, 8), calendar=WEEK, calendar_dates=added)
    typical = load(tmp_path, feed, date=None)
    assert (typical.service_date, len(typical.trips), noted(typical, "overlap")) == (date(2026, 6, 3), 10, False)
    assert noted(load(tmp_path, feed, date="2026-06-12"), "the services SU (8 trips) and WK (10 trips) on")
    assert len(load(tmp_path, feed, date=None, assumptions=assumptions_of(2)).trips) == 18


@pytest.mark.parametrize(("usual", "trips"), [(10, 10), (3, 13)])
def test_a_festival_is_not_typical_unless_there_is_hardly_any_other_service(tmp_path, usual, trips):
    added = DATES + "X,20260612,1\n"
    feed = tables(*service("WK", 360, usual), *service("X", 390, 10), calendar=WEEK, calendar_dates=added)
    assert len(load(tmp_path, feed, date=None).trips) == trips


@pytest.mark.parametrize(
    ("old_ends", "moved", "dates"),
    [
        ("0612", 3, "5 dates from 2026-06-08 to 2026-06-12"),
        ("0612", 25, "5 dates from 2026-06-08 to 2026-06-12"),
        ("0831", 3, "61 dates from 2026-06-08 to 2026-08-31"),
    ],
)
def test_an_old_timetable_that_overlaps_the_new_is_named_with_its_dates(tmp_path, old_ends, moved, dates):
    calendar = CALENDAR + f"OLD,1,1,1,1,1,0,0,20260501,2026{old_ends}\nNEW,1,1,1,1,1,0,0,20260608,20260831\n"
    feed = tables(*service("OLD", 360, 8), *service("NEW", 360 + moved, 8), calendar=calendar)
    assert noted(load(tmp_path, feed), f"NEW (8 trips) and OLD (8 trips) on {dates}.")
    assert not noted(load(tmp_path, feed, date="2026-06-03"), "overlap")


@pytest.mark.parametrize(
    ("extra", "days"),
    [
        (service("X", 390, 10), "0,0,1,0,0,0,0"),  # halves the headway on Wednesdays
        (service("X", 390, 10), "0,0,1,0,0,1,0"),  # and runs alone on Saturdays
        (service("X", 362, 4), "1,1,1,0,0,0,0"),  # extra buses in the peak
    ],
)
def test_a_service_that_adds_trips_is_no_overlap(tmp_path, extra, days):
    feed = tables(*service("WK", 360, 10), *extra, calendar=WEEK + f"X,{days},20260601,20261231\n")
    assert not noted(load(tmp_path, feed), "overlap")


def test_a_weekends_night_service_on_the_eve_of_a_holiday_is_no_overlap(tmp_path):
    added = DATES + "SU,20260610,1\n"
    feed = tables(*service("WK", 360, 10), *service("SU", 1320, 5), calendar=WEEK, calendar_dates=added)
    assert not noted(load(tmp_path, feed), "overlap")
