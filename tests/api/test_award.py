"""Awards and named days that can be worked out by hand."""

import json
import random
import shutil
import subprocess
import sys
from datetime import date

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.formats.awards.read import DriverDay, day_of_awards
from gtfs_crew.formats.awards.read_drivers import read_drivers
from gtfs_crew.model.week import DAYS
from tests.api.test_variants import weekdays, write_days, write_usual
from tests.api.town import RULES, read_csv, write_csv
from tests.api.week import WEEK, week_town

LINE_RULES = {"roster": {"rest": "10h", "days_off_in_a_row": 2}}
HEADER = (
    "line_id",
    "day",
    "duty_id",
    "start_time",
    "end_time",
    "paid_minutes",
    "garage",
    "routes",
    "split_start",
    "split_end",
)
LINES = {
    "early": ((0, 1, 2, 3, 4), "5:00", "13:00", 480, "north", "1", None, None),
    "late": ((0, 1, 2, 3, 4), "15:00", "24:00", 540, "north", "1, 2", None, None),
    "split": ((0, 1, 2, 5, 6), "6:00", "19:00", 500, "north", "1", "10:00", "15:00"),
    "south": ((1, 2, 3, 4, 5), "7:00", "15:00", 490, "south", "9", None, None),
}


def roster_of(lines):
    rows = [(line, DAYS[day], f"run-{line}", *rest) for line, (days, *rest) in lines.items() for day in days]
    return pl.DataFrame(rows, HEADER, orient="row")


def table(header, *rows):
    cells = [[cell.strip() or None for cell in row.split("|")] for row in rows]
    return pl.DataFrame(cells, dict.fromkeys(header.split(), pl.String), orient="row")


def drivers(count):
    return table("employee_id seniority", *(f"E{n} | {n}" for n in range(1, count + 1)))


def award(people, lines=LINES, **options):
    return gtfs_crew.award(roster_of(lines), people, **{"rules": LINE_RULES} | options)


def lines_of(result):
    return result.awards["line_id"].to_list()


@pytest.mark.parametrize("seed", range(12))
def test_awards_equal_a_plain_serial_pick(seed):
    rng = random.Random(seed)
    garages = {f"L{n}": rng.choice("ab") for n in range(rng.randint(3, 12))}
    garages |= {"A": "a", "B": "b"}
    lines = {
        line: ((0,), "6:00", "14:00", rng.randint(400, 480), garage, "1", None, None)
        for line, garage in garages.items()
    }
    count = rng.randint(2, 16)
    people = [(f"E{n}", place, rng.choice(["a", "b", ""])) for n, place in enumerate(rng.sample(range(1, 99), count))]
    bids = {name: rng.sample(sorted(lines), rng.randint(1, len(lines))) for name, *_ in people}
    picked = {}
    for name, _, garage in sorted(people, key=lambda person: person[1]):
        left = [line for line in bids[name] if line not in picked.values() and garage in ("", garages[line])]
        picked |= {name: left[0]} if left else {}
    rows = [f"{name} | {rank} | {line}" for name, own in bids.items() for rank, line in enumerate(own, 1)]
    listed = table("employee_id seniority garage", *(" | ".join(map(str, person)) for person in people))
    result = award(listed, lines, bids=table("employee_id rank line_id", *rng.sample(rows, len(rows))))
    assert dict(result.awards.filter(basis="bid").select("employee_id", "line_id").rows()) == picked
    assert result.awards["line_id"].drop_nulls().is_unique().all()
    failed = sum(bids[name].index(picked[name]) if name in picked else len(bids[name]) for name in bids)
    assert result.refusals.height == failed


def test_each_driver_is_told_why_not_a_better_line():
    people = table(
        "employee_id seniority garage qualifications", "E1 | 1 | | ", "E2 | 2 | north | ", "E3 | 3 | | coach"
    )
    wishes = ["E1 | early", "E2 | early", "E2 | south", "E2 | late", "E2 | split", "E3 | late"]
    result = award(
        people, bids=table("employee_id line_id", *wishes), requirements=table("qualification route", "coach | 2")
    )
    assert lines_of(result) == ["early", "split", "late"]
    assert result.refusals.rows() == [
        ("E2", 1, "early", "it went to E1, who has seniority 1"),
        ("E2", 2, "south", "it is at the garage south"),
        ("E2", 3, "late", "it needs the qualification coach"),
    ]
    assert (result.status, result.summary["open_lines"], result.summary["first_choices"]) == (
        "incomplete",
        ["south"],
        2,
    )


def test_preferences_are_met_whole_or_as_nearly_as_possible_in_the_drivers_turn():
    header = "employee_id seniority days_off shift splits"
    people = table(header, "E1|1||early|", "E2|2|Sat, Sun|early|", "E3|3|||no", "E4|4|||", "E5|5|||")
    result = award(people, bids=table("employee_id line_id", "E5 | late"))
    assert result.awards.select("line_id", "basis").rows() == [
        ("early", "bid"),
        ("south", "nearest"),
        ("late", "bid"),
        ("split", "assigned"),
        (None, "assigned"),
    ]
    assert result.refusals["reason"][0] == "senior drivers took the 1 such line that this driver may work"


def test_the_extra_board_can_be_bid_while_it_has_room():
    result = award(drivers(5), bids=table("employee_id line_id", "E1 | Extra board", "E2 | extra_board"))
    assert lines_of(result) == [None, "late", "split", "south", "early"]
    assert "needed for lines" in result.refusals["reason"].item()


def test_cover_keeps_rest_and_days_off_and_the_rest_stays_open():
    """E5 is the extra board. After Monday's late run it cannot have Tuesday's early one."""
    bids = table("employee_id line_id", "E1 | early", "E2 | late", "E3 | split", "E4 | south")
    absences = table("employee_id start_date end_date", "E2 | 2026-06-08 | ", "E1 | 2026-06-09 | 2026-06-10")
    people = drivers(5).with_columns(garage=pl.Series(["north", "north", "north", "south", "north"]))
    result = award(people, bids=bids, absences=absences, dates=WEEK)
    assert result.open_work.select(pl.col("service_date").dt.day(), "duty_id", "reason", "employee_id").rows() == [
        (8, "run-late", "E2 is absent", "E5"),
        (9, "run-early", "E1 is absent", None),
        (10, "run-early", "E1 is absent", "E5"),
    ]
    assert (result.status, result.assignments.height) == ("incomplete", 20)
    tuesday = day_of_awards(result, date(2026, 6, 9))
    assert tuesday.available == [DriverDay("E5", "north", True, 10 * 3600, 19 * 3600)]
    assert tuesday.working["run-late"] == DriverDay("E2", "north", False, None, 29 * 3600)
    faults = gtfs_crew.check_awards(roster_of(LINES), result).faults
    assert faults["message"].to_list() == ["Run run-early of 2026-06-09 has no driver."]


def test_the_extra_board_saves_days_for_the_weekend():
    """Two lines' runs, on all seven days, are ten days of work for two drivers."""
    hours = ("6:00", "14:00", 480, "north", "1", None, None)
    lines = {"one": ((0, 1, 2, 3, 4), *hours), "two": ((2, 3, 4, 5, 6), *hours)}
    absences = table("employee_id start_date end_date", *(f"E{n} | 2026-06-01 | 2026-06-30" for n in (1, 2)))
    result = award(drivers(4), lines, absences=absences, dates="2026-06-08..2026-06-21")
    assert (result.status, result.summary["open_runs"]) == ("feasible", 20)
    assert gtfs_crew.check_awards(roster_of(lines), result).ok


def test_a_run_is_handed_on_to_make_room_for_another():
    """Only E3 knows route 2. With Monday's late run, which E4 can work too, E3 would lack rest for it on Tuesday."""
    lines = {
        "late": ((0,), "15:00", "24:00", 540, "north", "1", None, None),
        "early": ((1,), "5:00", "13:00", 480, "north", "2", None, None),
    }
    people = table("employee_id seniority routes", "E1|1|", "E2|2|", "E3|3|", "E4|4|1")
    absences = table("employee_id start_date end_date", "E1|2026-06-08|2026-06-14", "E2|2026-06-08|2026-06-14")
    result = award(people, lines, absences=absences, dates=WEEK)
    assert result.open_work.select("duty_id", "employee_id").rows() == [("run-late", "E4"), ("run-early", "E3")]
    assert gtfs_crew.check_awards(roster_of(lines), result).ok


def test_a_run_is_open_if_the_clocks_take_its_drivers_rest(tmp_path):
    """Eleven hours lie between Saturday's and Sunday's run, but ten on 8 March."""
    usual = write_usual(tmp_path / "usual", "", L1="- - - - - A@12-20 B@7-15")
    summary = json.loads((usual / "summary.json").read_text()) | {"timezone": "America/New_York"}
    (usual / "summary.json").write_text(json.dumps(summary))
    result = gtfs_crew.award(usual, drivers(2), dates="2026-02-23..2026-03-15")
    assert result.open_work.select("service_date", "duty_id", "reason", "employee_id").rows() == [
        (date(2026, 3, 8), "B", "E1 would lack rest before it", "E2")
    ]
    assert gtfs_crew.check_awards(usual, result).ok


def test_a_line_that_breaks_the_rules_is_not_given_out_in_silence():
    result = award(drivers(1), {"long": (range(6), "6:00", "14:00", 480, *[None] * 4)}, dates=WEEK)
    assert "in the week from 2026-06-08, E1 works 6 days; the limit is 5" in " ".join(result.summary["notes"])
    assert not any("break rules" in note for note in award(drivers(4), dates=WEEK).summary["notes"])


def test_one_days_output_serves_as_a_holiday(shuttle, tmp_path):
    day = shuttle / "week" / "2026-06-10"
    result = gtfs_crew.award(shuttle / "lines", drivers(3), dates=["2026-06-10"], days=day)
    result.write(tmp_path, ["tods"])
    assert result.summary["dates_from_days"] == ["2026-06-10"]
    assert {"awards.csv", "run_events.txt"} <= {path.name for path in tmp_path.iterdir()}
    assert gtfs_crew.check_awards(day, tmp_path).ok
    variant = gtfs_crew.roster(day, variant_of=shuttle / "lines")
    assert (variant.summary["variant"]["changed_lines"], gtfs_crew.check_roster(day, variant).ok) == (0, True)
    assert "These lines are a variant" in gtfs_crew.award(variant, drivers(3)).summary["notes"][0]


def test_named_days_are_checked_against_the_table_of_duties(tmp_path):
    duties = table("day_type duty_id start_time end_time paid_minutes", "weekday|run-early|5:00|13:00|480")
    result = award(drivers(1), {"early": ((0, 1, 2, 3), "5:00", "13:00", 480, *[None] * 4)}, dates=WEEK)
    duties.write_csv(tmp_path / "duties.csv")
    faults = gtfs_crew.check_awards(tmp_path / "duties.csv", result).faults
    assert faults["message"].to_list() == ["Run run-early of 2026-06-12 has no driver."]


def test_the_extra_board_covers_what_no_line_takes_but_a_part_timer_no_full_run():
    kinds = {"full": {"duty_paid": {"min": "7h"}}, "part": {"duty_paid": {"max": "5h"}, "paid": {"max": "25h"}}}
    lines = {"day": ((0,), "6:00", "14:00", 480, *[None] * 4), "peak": ((1,), "6:00", "9:00", 180, *[None] * 4)}
    roster = roster_of(lines).with_columns(kind=pl.Series(["full", "part"]))
    absences = table("employee_id start_date end_date", "E1|2026-06-08|2026-06-14", "E2|2026-06-08|2026-06-14")
    for kind, cover in (("full", ["E3", "E3"]), ("", ["E3", "E3"]), ("part", [None, "E3"])):
        people = table("employee_id seniority kind", "E1|1|", "E2|2|", f"E3|3|{kind}")
        result = gtfs_crew.award(roster, people, absences=absences, dates=WEEK, rules={"roster": {"kinds": kinds}})
        assert result.open_work["employee_id"].to_list() == cover
        assert set(gtfs_crew.check_awards(roster, result).faults["kind"]) <= {"uncovered"}


@pytest.mark.parametrize("seed", range(6))
def test_absence_and_cover_leave_every_week_legal(seed):
    rng, rules = random.Random(seed), {"roster": {"rest": "11h", "weekly_rest": "35h", "days": {"max": 6}}}
    lines = {
        f"L{n}": ([(n + day) % 7 for day in range(5)], f"{start}:00", f"{start + 9}:00", 540, *[None] * 4)
        for n, start in enumerate(rng.choices(range(5, 14), k=14))
    }
    spans = [(n, first, first + rng.randrange(6)) for n in range(1, 16) for first in [rng.randint(1, 22)]]
    rows = (f"E{n}|2026-06-{first:02}|2026-06-{last:02}" for n, first, last in spans)
    absences = table("employee_id start_date end_date", *rows)
    result = award(drivers(15), lines, absences=absences, dates="2026-06-01..2026-06-28", rules=rules)
    assert "free day" in result.assignments["basis"]
    assert gtfs_crew.check_awards(roster_of(lines), result).faults.filter(pl.col("kind") != "uncovered").rows() == []


def test_a_driver_who_is_due_a_day_off_is_not_available():
    result = award(drivers(5), dates=WEEK)
    assert set(result.available["employee_id"]) == {"E5"}


def test_holidays_a_week_apart_leave_the_days_between_as_they_are(tmp_path):
    """Of the two lines, one is freed on each holiday. On the first, its driver covers for the other."""
    usual = write_usual(tmp_path / "usual", "", a=weekdays("a@6-14"), b=weekdays("b@9-17"))
    both = write_days(tmp_path / "both", {0: "x@6-14", 7: "x@6-14"})
    later = write_days(tmp_path / "later", {7: "y@9-17"})
    absences = table("employee_id date", "E1|2026-05-25")
    result = gtfs_crew.award(usual, drivers(2), absences=absences, dates="2026-05-25..2026-06-01", days=[both, later])
    assert result.assignments["duty_id"].to_list() == ["x", *"ab" * 4, "y"]
    assert result.assignments["employee_id"].to_list() == ["E2", *["E1", "E2"] * 4, "E2"]


def test_tables_are_read_as_people_and_spreadsheets_write_them():
    header = "employee_id seniority garages qualification days_off shift splits latest_end"
    people = table(header, "007|10|North|Air Brake, coach||||", "008|25|||Thurs - Fri|any|y|", "009|31||||PM||0:30")
    result = award(
        people,
        bids=table("employee_id rank line_id", "7|1|LATE", "7|2|late", "7|3|", "8|1|"),
        requirements=table("qualification route", "air brake|2"),
        absences=table("employee_id date start_date end_date", "7|2026-06-08||", "9||2026-06-12|2026-06-13"),
        dates=WEEK,
    )
    assert result.awards.select("employee_id", "line_id", "basis").rows() == [
        ("007", "late", "bid"),
        ("008", "split", "bid"),
        ("009", "south", "nearest"),
    ]
    assert result.awards["reason"][2].endswith("no end after 24:30. This was the nearest, and lacks: late hours.")
    absent = result.open_work.filter(pl.col("reason").str.ends_with("absent"))
    assert absent["service_date"].dt.day().to_list() == [8, 12, 13]
    assert "In the bids, the employee_id was read so: 7 as 007, 8 as 008." in result.summary["notes"]


@pytest.mark.parametrize(("cell", "days"), [("Fri-Sun", {4, 5, 6}), ("sun to mon", {6, 0}), ("Tues. & Wed.", {1, 2})])
def test_days_off_may_be_a_range(cell, days):
    (driver,) = read_drivers(table("employee_id seniority days_off", f"E1|1|{cell}"), None, {}, (), [])
    assert driver.bids[0][1].days_off == days


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"people": table("employee_id seniority", "E1|1", "E2|1")}, "row 2, column seniority: '1' is an earlier"),
        ({"people": table("employee_id seniority", "E1|2009-03-01")}, "is a date. Give each driver's place"),
        ({"people": table("employee_id seniority", "E1|1", "E2|2", "Total|3")}, "'Total' is no driver"),
        ({"bids": table("employee_id rank line", "E1|1|early")}, "has no column line_id"),
        ({"absences": table("employee_id start_date until", "E1|2026-06-08|2026-06-09"), "dates": WEEK}, "both start"),
        ({"people": table("employee_id seniority days_off", "E1|1|sat moon")}, "'moon' is not a day"),
        ({"bids": table("employee_id rank line_id", "E1|1|erly")}, "'erly' is not in the roster. Did you mean 'early'"),
        ({"bids": table("employee_id rank line_id", "E7|1|early")}, "'E7' is not in the list of drivers"),
        ({"bids": table("employee_id rank line_id", "E1|1|early", "E1|1|late")}, "row 2, column rank"),
        ({"absences": table("employee_id date", "E1|2026-06-08")}, "Absences and days apply to dates"),
        (
            {"absences": table("employee_id date end_date", "E1|2026-06-09|2026-06-08"), "dates": WEEK},
            "before the absence",
        ),
    ],
)
def test_bad_input_names_its_place(options, words):
    with pytest.raises(InputError, match=words):
        award(**{"people": drivers(2)} | options)


@pytest.fixture(scope="module")
def shuttle(tmp_path_factory):
    """The folders of a week of the shuttle, and of its rota of three lines."""
    folder = tmp_path_factory.mktemp("shuttle")
    town = week_town(folder, rules=RULES + '[roster]\nrest = "10h"\nrotating = true\nextra_board = 5000\n')
    gtfs_crew.optimize_days(town.feed, WEEK, threads=1, **town.options).write(folder / "week", ["csv", "tods"])
    gtfs_crew.roster(folder / "week", threads=1).write(folder / "lines")
    return folder


def test_in_a_rota_each_driver_moves_on_each_week(shuttle):
    following = dict(gtfs_crew.read(shuttle / "lines").totals.select("line_id", "next_line_id").rows())
    result = gtfs_crew.award(shuttle / "lines", drivers(len(following)), dates="2026-06-08..2026-06-21")
    first = dict(result.awards.select("employee_id", "line_id").rows())
    assert len(following) > 1 and result.status == "feasible"
    for day, name, line in result.assignments.select("service_date", "employee_id", "line_id").rows():
        assert line == (first[name] if day.day < 15 else following[first[name]])


def test_a_date_outside_the_signup_is_not_given_out_in_silence(shuttle, tmp_path):
    result = gtfs_crew.award(shuttle / "lines", drivers(4), dates=["2026-06-09", "2031-06-10"], days=shuttle / "week")
    result.write(tmp_path)
    assert {row["date"] for row in read_csv(tmp_path / "employee_run_dates.txt")} == {"20260609"}
    assert result.summary["unconfirmed_dates"] == ["2031-06-10"]
    pages = [(tmp_path / f"sheet-{day}.html").read_text() for day in result.summary["dates"]]
    assert ["Not to be posted" in page for page in pages] == [False, True]
    assert "not in effect on 1 date" in gtfs_crew.check_awards(shuttle / "lines", tmp_path).notes[0]


def test_the_folder_is_a_tods_package_and_is_checked_after_edits(shuttle, tmp_path):
    result = gtfs_crew.award(shuttle / "lines", drivers(4), dates="2026-06-08..2026-06-21", days=shuttle / "week")
    result.write(tmp_path)
    rows = read_csv(tmp_path / "employee_run_dates.txt")
    assert len(rows) == 22 and {row["service_id"] for row in rows if row["date"] == "20260617"} == {
        "gtfs-crew-20260610"
    }
    assert gtfs_crew.read(tmp_path).assignments.equals(result.assignments)
    assert "Daily sheet: Wednesday 17 June 2026" in (tmp_path / "sheet-2026-06-17.html").read_text()
    assert gtfs_crew.check_awards(shuttle / "week", tmp_path).ok
    if program := shutil.which("tods-validate", path=f"{sys.prefix}/bin"):
        command = [program, "validate", tmp_path, "--gtfs", shuttle / "feed", "--fail-on", "warning"]
        assert (done := subprocess.run(command, capture_output=True, text=True)).returncode == 0, done.stdout
    rows = read_csv(tmp_path / "assignments.csv")
    rows[-1]["employee_id"], rows[-2]["employee_id"] = "E9", rows[-3]["employee_id"]
    write_csv(tmp_path / "assignments.csv", [rows[0].keys(), *(row.values() for row in rows)])
    assert gtfs_crew.check_awards(shuttle / "lines", tmp_path).faults["kind"].to_list() == ["rule", "unknown"]
    with pytest.raises(InputError, match="holds another kind of output"):
        result.write(shuttle / "lines")
