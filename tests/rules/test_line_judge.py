"""The laws on the week: made-up lines on both sides of each limit, and the rosters that keep them."""

from dataclasses import replace

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.roster.read_week import read_week
from gtfs_crew.model.week import Line
from gtfs_crew.rules.line_judge import LineJudge
from gtfs_crew.rules.load import load_rules
from tests.api.town import Town

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
EU_ROTA = {"extends": "eu-561", "roster": {"rotating": True}}


def week_of(*lines, paid=420, **columns):
    """The duties and the roster of lines such as "6:00-14:00 - ...", whose missing days are off."""
    duties, rows = [], []
    for number, line in enumerate(lines, 1):
        cells = dict(zip(DAYS, line.split(), strict=False))
        own = {day: cell.split("-") for day, cell in cells.items() if cell != "-"}
        duties += [(day, f"d{number}", *times, paid, 300) for day, times in own.items()]
        rows.append((str(number), *(f"d{number}" if day in own else "" for day in DAYS)))
    names = ["day_type", "duty_id", "start_time", "end_time", "paid_minutes", "driving_minutes"]
    table = pl.DataFrame(duties, names, orient="row").with_columns(**columns)
    return table, pl.DataFrame(rows, ["line_id", *DAYS], orient="row")


def faults(rules, *lines, **options):
    return gtfs_crew.check_roster(*week_of(*lines, **options), rules=rules).faults["message"].to_list()


TWO_REDUCED = "- - - - 10:00-23:00 9:00-22:00 8:00-15:00"


def test_reduced_rests_add_up_from_one_line_of_a_rota_into_the_next():
    assert faults(EU_ROTA, TWO_REDUCED, "10:00-23:00 9:00-22:00 9:00-15:00") == []
    assert faults(EU_ROTA, TWO_REDUCED, "10:00-23:00 9:00-22:00 8:59-15:00") == [
        "the driver who goes from line 1 to 2 has 4 rests under 11:00 between two weekly rests, "
        "from Friday's d1 to Wednesday's d2; the limit is 3"
    ]


def test_a_reduced_weekly_rest_starts_the_count_anew():
    assert faults(EU_ROTA, TWO_REDUCED, "15:00-23:00 9:00-22:00 8:00-15:00") == []
    assert len(faults(EU_ROTA, TWO_REDUCED, "14:59-23:00 9:00-22:00 8:00-15:00")) == 1


def test_the_rest_between_two_lines_may_be_the_fourth_or_the_first():
    three = "- - - 11:00-24:00 10:00-23:00 9:00-22:00 8:00-21:00"
    assert faults(EU_ROTA, three, "8:00-15:00") == []
    assert "4 rests under 11:00" in faults(EU_ROTA, three, "7:59-15:00")[0]
    assert faults(EU_ROTA, "11:00-24:00 10:00-23:00 9:00-22:00 8:00-15:00 - - 8:00-21:00", "7:00-14:00") == []


def test_rules_without_the_keys_for_weekly_rests_count_by_the_week():
    as_stored = {"roster": {"rotating": True, "rest": "11h", "reduced_rest": "9h", "reduced_rests": 3}}
    assert faults(as_stored, TWO_REDUCED, "10:00-23:00 9:00-22:00 8:00-15:00") == []


@pytest.mark.parametrize("preset", ["eu-561", "austria", "freling"])
def test_a_weekly_rest_starts_within_six_times_24_hours(preset):
    rota, first = {"extends": preset, "roster": {"rotating": True}}, "- - " + "8:00-15:00 " * 4 + "14:00-21:00"
    assert faults(rota, first, "20:00-32:00") == []
    assert faults(rota, first, "20:00-32:01") == [
        "the driver who goes from line 1 to 2 has 144:01 between two weekly rests, "
        "from Wednesday's d1 to Monday's d2; the limit is 144:00"
    ]


@pytest.mark.parametrize(
    ("line", "excess"),
    [
        ("17:00-25:00 15:00-23:00", None),
        ("17:00-25:00 14:59-23:00", "10:01"),
        ("16:00-24:00 12:00-20:00", None),
        ("8:00-16:00 5:00-13:00", None),
        ("8:00-16:00 4:59-13:00", "11:01"),
        ("14:00-22:00 - - - - - 17:00-25:00", "11:00"),
    ],
)
def test_ten_hours_in_24_with_night_work(line, excess):
    found = faults("eu-561", line, paid=480)
    assert [fault.partition(", in ")[0] for fault in found] == (
        [f"line 1 works up to {excess} in 24 hours with night work"] if excess else []
    )


def test_night_work_counts_across_a_rota_and_by_the_working_time_where_that_is_given():
    lines = "- - - - - - 17:00-25:00", "14:00-22:00"
    assert "from line 1 to 2 works up to 11:00 in 24 hours" in faults(EU_ROTA, *lines, paid=480)[0]
    assert faults(EU_ROTA, *lines, paid=480, work_minutes=420) == []
    assert faults("eu-561", "14:00-25:00", paid=660) == []
    assert "it works 10:01, some at night" in faults("eu-561", "14:00-25:00", paid=660, work_minutes=601)[0]


SUNDAY, FREE = "- - - - - - 8:00-16:00", "- - 8:00-16:00"


@pytest.mark.parametrize(
    ("lines", "free"),
    [
        ([SUNDAY], 0),
        ([SUNDAY, SUNDAY, FREE], None),
        ([SUNDAY, SUNDAY, SUNDAY, FREE], 13),
        ([SUNDAY, SUNDAY, "- - - - - 16:00-24:00"], None),
        ([SUNDAY, SUNDAY, "- - - - - 16:00-24:01"], 0),
        ([SUNDAY] * 37 + [FREE] * 40, None),
        ([SUNDAY] * 38 + [FREE] * 40, 14),
    ],
)
def test_each_year_in_a_german_rota_has_15_free_sundays(lines, free):
    expected = f"the driver whose year starts with line 1 has {free} free Sundays; the minimum is 15"
    assert faults("germany", *lines) == ([] if free is None else [expected])


def test_a_fixed_line_that_must_have_free_sundays_works_none():
    fixed = {"extends": "germany", "roster": {"rotating": False}}
    assert "cannot have Sunday's d1: its driver would work every Sunday" in faults(fixed, SUNDAY, FREE)[0]
    roster = gtfs_crew.roster(week_of(SUNDAY, FREE)[0], rules=fixed, threads=1)
    assert roster.summary["notes"][0].startswith("The extra board has 1 duty on Sunday.")
    assert "set roster.rotating = true" in roster.extra_board.filter(day="sunday")["reason"].item()


def test_a_saturday_night_goes_with_a_sunday_to_keep_another_sunday_free():
    week = week_of("- - - - - 17:00-25:00", "- - - - - - 17:00-24:00", "- - - - - 16:59-24:00")[0]
    rules = {"roster": {"rotating": True, "free_sundays": 26, "extra_board": 9000, "prices": {"shift_minute": 0}}}
    roster = gtfs_crew.roster(week, rules=rules, threads=1)
    worked = roster.lines.drop_nulls("duty_id").group_by("line_id").agg("duty_id")["duty_id"].to_list()
    assert (sorted(worked), roster.status, roster.summary["lines"]) == ([["d1", "d2"], ["d3"]], "optimal", 2)


def test_the_windows_of_a_roster_keep_its_weekly_rests():
    week = week_of("8:00-15:00 15:30-22:30")[0]
    rules = {"extends": "eu-561", "roster": {"between_weekly_rests": "8h", "extra_board": 9000}}
    lines = gtfs_crew.roster(week, rules=rules, threads=1).lines.drop_nulls("duty_id")
    assert lines.select("earliest_start", "latest_end").rows() == [("07:30:00", "15:15:00"), ("15:15:00", "23:00:00")]


@pytest.mark.parametrize(("saturday", "hours"), [("2026-03-21", 24), ("2026-03-28", 23), ("2026-10-24", 25)])
def test_a_rest_is_the_time_that_passes_when_the_clocks_change(tmp_path, saturday, hours):
    day = Town(tmp_path).optimize(date="2026-06-10")
    days = {}
    for date in (saturday, f"{saturday[:-2]}{int(saturday[-2:]) + 1}"):
        summary = day.summary | {"service_date": date, "timezone": "Europe/Berlin"}
        days[date] = replace(day, summary=summary)
    week = read_week(days)
    first, second = (next(duty for duty in week.duties if duty.day == number) for number in (5, 6))
    line = Line((week.duties.index(first), week.duties.index(second)))
    rest = LineJudge(week, load_rules().roster).verdict(line).rests[0]
    assert rest == hours * 3600 - (first.end - first.start)
    assert any("The clocks go" in note for note in week.notes) == (hours != 24)
    strict = {"roster": {"rest": f"{24 * 3600 - (first.end - first.start)}s", "extra_board": 9000}}
    shortest = gtfs_crew.roster(days, rules=strict, threads=1).summary["shortest_rest_minutes"]
    assert shortest * 60 >= 24 * 3600 - (first.end - first.start)
