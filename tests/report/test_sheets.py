"""What a paddle leads with, and what fits on a line of the run guide."""

from datetime import date

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.report.sheets.day import Day
from gtfs_crew.report.sheets.footnotes import Worked, common_paddle
from gtfs_crew.report.sheets.layout import Row, clock, hours_text
from gtfs_crew.report.sheets.paddles import paddles
from gtfs_crew.report.sheets.runs import RunList, printed_guide
from tests.api.two_buses import COSTS, OPTIONS, PIECES, RULES, costs, feed, saved

THREE_PIECES = """Run,Block,On,Off
1,007,5:50,6:20\n2,007,6:20,7:20\n1,007,7:20,8:20\n2,007,8:20,9:20\n1,007,9:20,10:00\n3,owl,22:50,25:00"""


def day_of(source, cut, **options):
    return Day(gtfs_crew.Result.of(gtfs_crew.check(source, cut, **OPTIONS | options)._outcome)._tables)


def test_a_relief_in_mid_trip_leads_with_the_departure(tmp_path):
    source, departure = feed(), pl.col("departure_time")
    source["stop_times"] = source["stop_times"].with_columns(departure.replace("08:20:00", "08:25:00"))
    first, second, *_ = paddles(day_of(source, saved(tmp_path, PIECES))).pages
    assert [clock(row.cells[2]) for row in first.rows if row.style == "relief"] == ["08:20"]
    assert [(row.cells[0], clock(row.cells[2]), row.cells[6]) for row in second.rows[2:4]] == [
        ("Relieve run 1", "08:25", "In mid-trip. Be there at 08:20, when it arrives"),
        ("Route 1: Animals", "08:25", ()),
    ]


@pytest.mark.parametrize(("long_break", "row"), [("meal", ("Meal break", "meal")), ("interruption", ("Break", "rest"))])
def test_a_meal_stands_out_and_a_short_layover_does_not(tmp_path, long_break, row):
    rules = RULES | {"breaks": {long_break: {"min": "30min"}, "rest": {"min": "10min"}}}
    rows = paddles(day_of(feed(), saved(tmp_path, THREE_PIECES), rules=rules)).pages[0].rows
    shown = [(own.cells[0], own.style) for own in rows if "rest" in own.cells[6] or own.style == "meal"]
    assert shown == [row, ("Layover", "quiet"), row]


def test_three_pieces_fit_on_a_line_unless_the_blocks_have_long_ids(tmp_path):
    (page,) = printed_guide(RunList.of(day_of(feed(), saved(tmp_path, THREE_PIECES)))).pages
    assert [row.style for row in page.rows] == [""] * 3
    assert [cell for cell in page.rows[0].cells if cell in ("THYA", "MILL")] == ["THYA", *["MILL"] * 4, "THYA"]
    assert page.legend == [("MILL", "Mill"), ("THYA", "The Yard")]
    day = day_of(feed(("7" * 50, "owl")), saved(tmp_path, THREE_PIECES.replace("007", "7" * 50)))
    assert [row.style for row in printed_guide(RunList.of(day)).pages[0].rows] == ["", "continued", "", ""]


def test_half_a_minute_of_pay_goes_up_as_in_the_run_guide():
    assert [hours_text(seconds) for seconds in (29, 30, 150, 30870)] == ["0:00", "0:01", "0:03", "8:35"]


def test_a_paddle_of_several_days_reads_as_on_most_of_them(tmp_path):
    day = day_of(feed(), saved(tmp_path, PIECES))
    run, paddle = day.runs[0], paddles(day).pages[0]
    worked = [
        Worked(run, paddle._replace(rows=[Row((car, None, 3600, "A", 4000, "B", note))]), (date(2026, 6, number),))
        for number, car, note in (
            (8, "Staff car C1", "Take along run 2"),
            (9, "Staff car C2", ""),
            (10, "Staff car C2", ""),
        )
    ]
    page = common_paddle(worked, lambda dates: " ".join(f"{own:%a}" for own in dates))
    assert [row.cells for row in page.rows] == [("Staff car C2 *", None, 3600, "A", 4000, "B", "")]
    assert page.footnotes == [("Mon:", "01:00 Staff car C1 (Take along run 2)")]


def test_a_run_cut_may_use_the_codes(tmp_path):
    """The relief is stated four minutes late, so only its place says where it is."""
    cut = PIECES.replace("The Yard", "THYA").replace("Mill", "OLMI").replace("8:20", "8:24")
    checked = gtfs_crew.check(feed(mill="Old Mill"), saved(tmp_path, cut), **OPTIONS)
    assert (checked.ok, costs(checked)) == (True, COSTS)
