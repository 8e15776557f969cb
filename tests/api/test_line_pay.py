"""What lines pay, what their bid sheet shows, and how many drivers they take."""

import io
from fractions import Fraction

import openpyxl
import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.model.clock import HOUR
from gtfs_crew.model.week import Wage, WeekDuty
from gtfs_crew.rules.line_pay import line_pay
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.staffing import Absence, staffing
from tests.api.town import TRIPS
from tests.api.week import WEEK, week_town

# The town's two blocks make one split: 05:50 to 10:10 and 13:50 to 18:10, so 8:40 paid in a spread of 12:20.
RULES = """
hourly_wage = 30
currency = "EUR"
breaks.split = { over = "90min" }
[types.split]
pay.fixed = { each = 500 }
pay.time = { of = "paid", per_minute = 2 }
pay.overtime = { of = "paid", over = "8h", per_minute = 1 }
pay.spread = { of = "spread", over = "10h", per_minute = 1 }
[roster]
days.max = 6
guarantee = "40h"
overtime = { over = "40h", per_minute = 0.5 }
"""


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    town = week_town(tmp_path_factory.mktemp("pay"), {"1111110": TRIPS}, rules=RULES)
    gtfs_crew.optimize_days(town.feed, WEEK, threads=1, **town.options).write(town.folder / "days", "csv")
    return town.folder / "days"


@pytest.fixture(scope="module")
def roster(days):
    return gtfs_crew.roster(days, threads=1, leave="40%", sickness=0.15)


def test_a_line_earns_its_days_and_the_weekly_overtime_beyond_the_daily(roster):
    """A day has 0:20 for overtime and 1:10 for spread. Of 6:00 for the 12 hours over 40, the days pay 2:00."""
    (line,) = roster.totals.to_dicts()
    parts = ("paid_minutes", "premium_minutes", "guarantee_minutes", "weekly_overtime_minutes", "earned_minutes")
    assert [line[part] for part in parts] == pytest.approx([6 * 520, 6 * 90, 0, 240, 65 * 60])
    assert (line["wage_bill"], line["pay_minutes"], line["cost"]) == (65 * 30, 3120 + 360, 3120 + 360 + 600)
    summary = roster.summary
    assert (summary["pay_hours"], summary["wage_bill"], summary["currency"]) == (65, 1950, "EUR")
    assert summary["objective"] == line["cost"]


def test_a_day_has_its_type_its_routes_and_its_split(roster):
    columns = (
        "duty_type",
        "routes",
        "split_start",
        "split_end",
        "earned_minutes",
        "daily_overtime_minutes",
        "wage_bill",
    )
    assert roster.lines.select(columns).row(0) == ("split", "1", "10:10:00", "13:50:00", 610, 20, 305)


def test_check_gives_the_same_pay_and_estimate(days, roster):
    checked = gtfs_crew.check_roster(days, roster)
    assert checked.totals.equals(roster.totals.drop("change"))
    assert checked.summary["staffing"] == roster.summary["staffing"]
    assert (roster.summary["staffing"]["cover"], roster.summary["staffing"]["drivers_estimate"]) == (2, 3)


def test_the_workbook_has_the_grid_with_real_numbers(roster, tmp_path):
    roster.write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "roster.xlsx").read_bytes()))
    cells = dict(zip(*book["Bid sheet"].values, strict=True))
    run = roster.lines["duty_id"][0]
    assert cells["Monday"].splitlines() == [f"{run} split", "05:50\N{EN DASH}10:10", "13:50\N{EN DASH}18:10", "1"]
    assert (cells["Sunday"], cells["Pay hours"].total_seconds(), cells["Pay EUR"]) == ("Off", 65 * HOUR, 1950)
    assert book["Days"].max_row == 1 + 6
    assert gtfs_crew.read(tmp_path).totals.equals(roster.totals)


@pytest.mark.parametrize(
    ("hours", "earned"),
    [([9] * 5, 47.5), ([10] * 4, 44), ([10] * 4 + [8], 52), ([8] * 6, 52), ([9] * 4, 42), ([], 40)],
)
def test_no_overtime_is_paid_twice(hours, earned):
    extra = [max(0, own - 8) * HOUR / 2 for own in hours]
    duties = [WeekDuty(0, "", 0, 0, h * HOUR, 0, premiums=e, overtime=e) for h, e in zip(hours, extra, strict=True)]
    pay = line_pay(duties, dict(load_rules().roster.kinds)["five_day"], Wage(20, ""))
    assert (pay.earned, pay.money) == (earned * HOUR, earned * 20)


@pytest.mark.parametrize(
    ("overtime", "earned"), [({"daily_overtime_minutes": 30}, 3000), ({}, 3000), ({"daily_overtime_minutes": 0}, 3150)]
)
def test_a_table_may_state_its_pay(overtime, earned):
    row = {"day_type": "weekday", "duty_id": "1", "start_time": "6:00", "end_time": "15:00", "paid_minutes": 540}
    lines = pl.DataFrame({"line_id": "L", **dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "1")})
    checked = gtfs_crew.check_roster(pl.DataFrame(row | {"pay_minutes": 600} | overtime), lines)
    assert checked.totals.select("earned_minutes", "wage_bill").rows() == [(earned, None)]
    assert any("count as daily overtime" in note for note in checked.summary["notes"]) == (not overtime)


def test_each_garage_needs_its_own_cover_and_the_extra_board_its_days_off():
    every_day = [WeekDuty(day, name, 0, 0, 0, 0, "south") for day in range(7) for name in "ab"]
    found = staffing(["north"] * 100 + ["south"] * 14, every_day, load_rules().roster, Absence.of("10%", 0.05))
    assert [tuple(garage.values()) for garage in found["garages"]] == [
        ("north", 100, 0, 18, 118),
        ("south", 14, 3, 3, 20),
    ]
    assert (found["drivers_estimate"], Absence.of("10%", None)) == (138, (Fraction(1, 10), 0))


@pytest.mark.parametrize(("leave", "message"), [(10, "rate of leave: 10 is not a share"), ("95%", "add up to all")])
def test_bad_rates(days, leave, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        gtfs_crew.roster(days, leave=leave, sickness="5%")
