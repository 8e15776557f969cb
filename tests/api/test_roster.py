"""Rosters that can be worked out by hand, through the library and the files."""

import json
from pathlib import Path

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.model.proof import FalseBoundWarning
from gtfs_crew.model.week import Line
from gtfs_crew.rules.load import load_rules, presets
from gtfs_crew.solver import solve_week
from tests.api.town import Town, verify

ROOT = Path(__file__).parents[2]
VERSION_1 = ROOT / "tests" / "releases" / "85f468a" / "roster"
COLUMNS = ["day_type", "duty_id", "start_time", "end_time", "paid_minutes"]
RULES = """
[roster]
rest = "10h"
guarantee = "40h"
overtime = { over = "40h", per_minute = 0.5 }
prices = { line = 100, days_off_apart = 120, other_run = 15, shift_minute = 0.25 }
extra_board = 700
"""
EARLY, LATE = ("weekday", "early", "6:00", "14:00", 480), ("weekday", "late", "14:00", "23:00", 540)


def duties(*rows):
    return pl.DataFrame(rows, COLUMNS, orient="row")


@pytest.fixture
def rules(tmp_path):
    def write(more=""):
        (tmp_path / "rules.toml").write_text(RULES + more)
        return tmp_path / "rules.toml"

    return write


def grid(roster):
    weeks = roster.lines.group_by("line_id", maintain_order=True).agg(pl.col("duty_id").fill_null("-"))
    return {line: " ".join(week) for line, week in weeks.rows()}


def by_hand(**lines):
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    return pl.DataFrame([(line, *week.split()) for line, week in lines.items()], ["line_id", *days], orient="row")


def test_two_runs_make_two_lines(rules):
    roster = gtfs_crew.roster(duties(EARLY, LATE), rules=rules(), threads=1)
    assert grid(roster) == {"L001": "early early early early early - -", "L002": "late late late late late - -"}
    assert roster.summary["pay"] == {"line": 200, "time": 5100, "overtime": 150}
    assert (roster.status, roster.summary["objective_bound"], roster.summary["drivers"]) == ("optimal", 5450, 2)
    assert roster.totals.select("paid_minutes", "pay_minutes", "shortest_rest_minutes").rows() == [
        (2400, 2400, 16 * 60),
        (2700, 2850, 15 * 60),
    ]
    tuesday = roster.lines.filter(line_id="L001", day="tuesday")
    assert tuesday.select("earliest_start", "latest_end").rows() == [("03:00:00", "17:00:00")]


def test_what_fits_no_line_is_listed_on_the_extra_board(rules):
    roster = gtfs_crew.roster(duties(EARLY, ("saturday", "odd", "8:00", "12:00", 240)), rules=rules(), threads=1)
    assert roster.extra_board.select("day", "duty_id").rows() == [("saturday", "odd")]
    assert (roster.summary["objective"], roster.summary["drivers"]) == (2500 + 240 + 700, 2)


@pytest.mark.parametrize(("most", "kinds"), [(1, ["five", "part"]), (0, ["five", "five"])])
def test_kinds_of_line_and_their_caps(rules, most, kinds):
    more = f'kinds.five = {{}}\nkinds.part = {{ duty_paid.max = "4h", guarantee = "0h", most = {most} }}'
    roster = gtfs_crew.roster(duties(EARLY, ("weekday", "peak", "6:00", "9:00", 180)), rules=rules(more), threads=1)
    assert roster.totals["kind"].to_list() == kinds


def test_lines_stay_within_a_garage(rules):
    rows = [(day, f"{day}-run", "6:00", "14:00", 480) for day in ("mon", "tue", "wed", "thu", "fri")]
    table = duties(*rows).with_columns(garage=pl.Series(["north"] * 4 + ["south"]))
    roster = gtfs_crew.roster(table, rules=rules(), threads=1)
    assert (roster.totals.select("garage", "days").rows(), roster.extra_board["garage"].to_list()) == (
        [("north", 4)],
        ["south"],
    )


def test_the_days_off_that_drivers_can_pick(rules):
    """TCRP Report 135's list of 5, 3 and 2 runs takes six drivers, of whom 1, 3 and 4 are off."""
    counts = {"weekday": 5, "saturday": 3, "sunday": 2}
    table = duties(*((day, f"r{n}", "6:00", "14:00", 480) for day in counts for n in range(counts[day])))
    offered = gtfs_crew.roster(table, rules=rules(), threads=1).days_off
    assert (set(offered["drivers"]), offered["days_off"].to_list()) == ({6}, [1, 1, 1, 1, 1, 3, 4])


@pytest.mark.parametrize(
    ("more", "week", "fault"),
    [
        ("", "late early - - - - -", "7:00 of rest between Monday's late and Tuesday's early; the minimum is 10:00"),
        ("", "early - - - - - sun", "7:00 of rest between Sunday's sun and Monday's early"),
        (
            'reduced_rest = "7h"\nreduced_rests = 1',
            "late early late early - - -",
            "2 rests under 10:00; the limit is 1",
        ),
        ('weekly_rest = "64:01"', "early early early early early - -", "a weekly rest of 64:00"),
        ("days.max = 4", "early early early early early - -", "works 5 days; the rules allow 1 to 4"),
        ("days_in_a_row = 2", "late late - - - - sun", "more than 2 days in a row"),
        ("days_off_in_a_row = 2", "late - late - late - sun", "lacks 2 days off in a row"),
        ('paid.max = "17h"', "late late - - - - -", "18:00 of paid time; the limit is 17:00"),
        ('duty_paid.min = "9h"', "early - - - - - -", "Monday's early, whose type or paid time"),
    ],
)
def test_a_line_made_by_hand_breaks_a_rule(rules, more, week, fault):
    table = duties(EARLY, LATE, ("sunday", "sun", "14:00", "23:00", 540))
    (message,) = gtfs_crew.check_roster(table, by_hand(x=week), rules=rules(more)).faults.filter(kind="rule")["message"]
    assert fault in message


def test_check_finds_what_is_missing_doubled_or_unknown(rules):
    lines = by_hand(a="early early early early erly Off off", b="early - - - - - -")
    assert gtfs_crew.check_roster(duties(EARLY), lines, rules=rules()).faults["message"].to_list() == [
        "line a has erly on Friday, when it does not run. Did you mean 'early'?",
        "Monday's early is in line a and in line b",
        "Friday's early is in no line",
    ]


def test_a_rota_is_judged_from_one_line_into_the_next(rules):
    table = duties(
        ("mon", "early", "6:00", "14:00", 480),
        ("mon", "late", "14:00", "22:00", 480),
        ("sun", "sun", "15:00", "23:00", 480),
    )
    lines = by_hand(a="late - - - - - sun", b="early - - - - - -")
    assert gtfs_crew.check_roster(table, lines, rules=rules()).ok
    (message,) = gtfs_crew.check_roster(table, lines, rules=rules("rotating = true")).faults["message"]
    assert message.startswith("the driver who goes from line a to b has 7:00 of rest")
    lines = by_hand(a="early - - - - - sun", b="late - - - - - -")
    assert gtfs_crew.check_roster(table, lines, rules=rules("rotating = true")).ok


def test_a_large_rota_is_one_legal_cycle(rules):
    counts = {"weekday": 14, "saturday": 10, "sunday": 10}
    table = duties(*((day, f"r{n}", f"{4 + n}:00", f"{12 + n}:00", 480) for day in counts for n in range(counts[day])))
    roster = gtfs_crew.roster(table, rules=rules("rotating = true\ndays_in_a_row = 6"), threads=1, time_limit=1.5)
    ids = roster.totals["line_id"].to_list()
    assert roster.totals["next_line_id"].to_list() == [*ids[1:], ids[0]]
    assert gtfs_crew.check_roster(table, roster).ok


def test_lines_stay_close_to_the_reference_and_keep_their_ids(rules):
    old = by_hand(mine="early early twin twin twin - -", yours="twin twin early early early - -", gone="x x x x x - -")
    roster = gtfs_crew.roster(
        duties(EARLY, ("weekday", "twin", *EARLY[2:]), LATE), rules=rules(), reference=old, threads=1
    )
    assert grid(roster) == {
        "mine": "early early twin twin twin - -",
        "yours": "twin twin early early early - -",
        "L001": "late late late late late - -",
    }
    assert roster.summary["reference"] == {"name": "the roster", "unchanged": 2, "changed": 0, "new": 1, "removed": 1}
    assert roster.summary["objective_bound"] == pytest.approx(roster.summary["objective"] - 30, abs=1)


def test_a_folder_of_days_with_its_own_rules(tmp_path):
    town = Town(tmp_path)
    town.options["rules"].write_text(town.rules + '[roster]\nprices.line = 1\nrest = "11h"')
    for day in ("2026-06-10", "2026-03-29"):
        town.optimize(date=day).write(tmp_path / "days" / day)
    roster = gtfs_crew.roster(tmp_path / "days", threads=1)
    assert (roster.summary["objective"], roster.summary["lines"]) == (4 * 260 + 2, 2)
    assert "There are no duties on Monday, Tuesday, Thursday, Friday, Saturday" in roster.summary["notes"][0]
    with pytest.raises(gtfs_crew.InputError, match="holds duties"):
        roster.write(tmp_path / "days" / "2026-06-10")
    with pytest.raises(gtfs_crew.InputError, match="holds one day"):
        gtfs_crew.roster(tmp_path / "days" / "2026-06-10")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("someday", *EARLY[1:])], "row 1, column day_type: 'someday' is not a day"),
        ([EARLY, ("monday", *EARLY[1:])], "row 2, column duty_id: 'early' runs twice on one day"),
        ([(*EARLY[:4], 8)], "Give minutes, not hours"),
        ([(*EARLY[:3], None, 480)], "row 1, column end_time: an empty cell"),
        ([], "has no duties"),
    ],
)
def test_bad_duties(rows, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        gtfs_crew.roster(duties(*rows))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("days = { min = 6, max = 5 }", "key roster.days.*: the minimum is above"),
        ("kinds.odd.reduced_rests = 2", "key roster.kinds.odd.reduced_rests: needs a reduced_rest"),
        ("weekly_rests = 1", "Did you mean 'weekly_rest'"),
    ],
)
def test_bad_rules(rules, more, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        load_rules(rules(more))


@pytest.mark.parametrize("preset", presets())
def test_each_preset_has_a_week_with_a_source_and_refuses_a_short_night(preset):
    assert load_rules(preset).roster.source
    faults = gtfs_crew.check_roster(duties(EARLY, LATE), by_hand(x="late early - - - - -"), rules=preset).faults
    assert "7:00 of rest" in faults.filter(kind="rule")["message"][0]


def test_a_folder_of_version_1_is_judged_and_serves_as_a_reference():
    table, stated = duties(EARLY, LATE), json.loads((VERSION_1 / "summary.json").read_text())
    checked = gtfs_crew.check_roster(table, VERSION_1)
    assert (checked.ok, checked.summary["objective"]) == (True, stated["objective"])
    assert gtfs_crew.roster(table, reference=VERSION_1, threads=1).summary["reference"]["unchanged"] == 2


def test_the_benchmarks_rules_are_those_of_its_checker(tmp_path):
    counts = {"weekday": 6, "saturday": 4, "sunday": 3}
    rows = (
        (day, f"r{n}", f"{4 + 2 * n}:00:00", f"{13 + 2 * n}:00:00", 400 + 40 * n)
        for day in counts
        for n in range(counts[day])
    )
    duties(*rows).write_csv(tmp_path / "duties.csv")
    roster = gtfs_crew.roster(tmp_path / "duties.csv", rules=ROOT / "benchmarks/rules/roster.toml", time_limit=1.5)
    roster.write(tmp_path / "out")
    verify("roster", tmp_path / "duties.csv", tmp_path / "out")


def test_a_bound_above_the_cost_is_not_claimed(rules, monkeypatch, tmp_path):
    lines = [Line((0, 1, 2, 3, 4), "full_time")]
    monkeypatch.setattr(solve_week, "solve_week", lambda *_: solve_week.WeekSolution(lines, 2501.0, "no progress"))
    with pytest.warns(FalseBoundWarning):
        roster = gtfs_crew.roster(duties(EARLY), rules=rules())
    summary = roster.summary
    assert (roster.status, summary["objective"]) == ("feasible", 2500)
    assert (summary["objective_bound"], summary["objective_gap"]) == (None, None)
    assert "no bound is claimed" in summary["notes"][-1]
    roster.write(tmp_path / "out")
    assert "No roster costs less" not in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize("name", ["off", "OFF", "spare", "-", "NA", "null", "007", "=1+1"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_duty_keeps_an_id_that_could_mean_a_day_off(rules, tmp_path, name, form):
    table = duties(("weekday", name, *EARLY[2:]), ("saturday", name, *EARLY[2:]))
    gtfs_crew.roster(table, rules=rules(), threads=1).write(tmp_path / "out", form)
    assert gtfs_crew.check_roster(table, tmp_path / "out").ok
    assert gtfs_crew.roster(table, rules=rules(), reference=tmp_path / "out").summary["reference"]["unchanged"] == 1
