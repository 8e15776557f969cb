"""Variants of lines on real dates. The days are written by hand, so that no solver is needed."""

import json
import random
from datetime import date, timedelta
from itertools import pairwise, permutations

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.roster.read_days import read_periods
from gtfs_crew.formats.roster.read_posted import read_posted
from gtfs_crew.model.clock import HOUR, day_origin
from gtfs_crew.model.week import DAYS
from gtfs_crew.planning.dated_lines import dated_lines, posted_rules
from tests.api.town import write_csv

MONDAY, ZONE = date(2026, 5, 25), "Europe/Rome"
RULES = '[roster]\nrest = "11h"\nguarantee = "40h"\n'
HEADER = ("duty_id", "start_time", "end_time", "paid_minutes")


def row(duty):
    """A duty is written as `ID@START-END`, in hours."""
    name, hours = duty.split("@")
    start, end = map(int, hours.split("-"))
    return name, f"{start}:00:00", f"{end}:00:00", 60 * (end - start)


def write_usual(folder, rules, **lines):
    """Each line is seven duties, with `-` for a day off."""
    folder.mkdir()
    rows = [
        (line, day, *(row(duty) if duty != "-" else [""] * 4))
        for line, week in lines.items()
        for day, duty in zip(DAYS, week.split(), strict=True)
    ]
    write_csv(folder / "lines.csv", [("line_id", "day", *HEADER), *rows])
    summary = {"schema_version": 1, "rules": {"text": RULES + rules}, "rotating": "rotating" in rules}
    (folder / "summary.json").write_text(json.dumps(summary))
    return folder


def write_days(folder, days, monday=MONDAY):
    """`days` has the duties by the number of days after the Monday."""
    for number, duties in days.items():
        (own := folder / str(day := monday + timedelta(number))).mkdir(parents=True)
        write_csv(own / "duties.csv", [HEADER, *map(row, duties.split())])
        write_csv(own / "events.csv", [("duty_id", "event_type")])
        (own / "summary.json").write_text(json.dumps({"schema_version": 1, "service_date": str(day), "timezone": ZONE}))
    return folder


def variant(folder, days, rules="", monday=MONDAY, dates=None, **lines):
    usual, cut = write_usual(folder / "usual", rules, **lines), write_days(folder / "days", days, monday)
    result = gtfs_crew.roster(cut, variant_of=usual, dates=dates)
    assert (result.status, gtfs_crew.check_roster(cut, result).faults.rows()) == ("feasible", [])
    return result


def dated(roster, dates, *days):
    posted, cut = read_posted(roster), read_periods(days)
    return dated_lines(posted, posted_rules(posted, None, cut), dates, cut)


def on(result, day):
    return dict(result.lines.filter(day=day).select("line_id", "duty_id").rows())


def weekdays(duty):
    return f"{duty} " * 5 + "- -"


THREE = {"early": weekdays("e@5-13"), "noon": weekdays("n@9-17"), "late": weekdays("l@15-23")}


def test_a_holiday_goes_to_the_lines_with_the_nearest_hours(tmp_path):
    result = variant(
        tmp_path, {0: "x@14-22 y@6-13"}, "days.min = 5", **THREE, off="- o@6-14 o@6-14 o@6-14 o@6-14 o@6-14 -"
    )
    assert on(result, "monday") == {"early": "y", "noon": None, "late": "x", "off": None}
    assert on(result, "tuesday") == {"early": "e", "noon": "n", "late": "l", "off": "o"}
    assert result.lines.filter(day="monday")["usual_duty_id", "shift_minutes"].rows()[:2] == [("e", 60), ("n", None)]
    figures = [result.summary["variant"][key] for key in ("changed_lines", "as_usual", "other_run", "free")]
    assert figures == [3, 17, 2, 1]
    assert result.totals.filter(line_id="noon")["guarantee_minutes", "earned_minutes"].row(0) == (480, 2400)


def test_a_line_keeps_its_own_run_though_another_is_nearer(tmp_path):
    result = variant(tmp_path, {2: "e@6-14 n@9-12 new@5-13 l@15-23"}, **THREE)
    assert on(result, "wednesday") == {"early": "e", "noon": "n", "late": "l"}
    assert result.extra_board["day", "duty_id"].rows() == [("wednesday", "new")]


@pytest.mark.parametrize(
    ("rules", "week", "days", "fits", "too_much"),
    [
        ("", "a@9-17 - - - - - s@13-21", 0, "x@8-16", "x@7-15"),  # The Sunday before.
        ("", "a@9-17 - - - - - s@13-21", 6, "x@14-22", "x@15-23"),  # The Monday after.
        ('paid.max = "41h"', weekdays("a@9-17"), 1, "x@9-18", "x@9-19"),
        ('duty_paid.max = "5h"', weekdays("a@6-10"), 1, "x@6-11", "x@6-12"),
        ('variant_shift = "2h"', weekdays("a@9-17"), 1, "x@8-18", "x@8-19"),
        ('weekly_rest = "63h"', weekdays("a@9-17"), 0, "x@8-16", "x@7-15"),  # That of the week before.
        ('weekly_rest = "63h"', weekdays("a@9-17"), 4, "x@10-18", "x@11-19"),
        ('weekly_rest = "45h"\nbetween_weekly_rests = "105h"', weekdays("a@9-17"), 4, "x@10-18", "x@11-19"),
        ('reduced_rest = "9h"\nreduced_rests = 1', "a@9-17 a@9-17 b@6-20 b@6-20 - - -", 1, "x@9-19", "x@9-20"),
        ('night_work.max = "10h"', weekdays("a@6-14"), 2, "x@4-12", "x@3-11"),
    ],
)
def test_a_duty_that_would_break_a_rule_goes_to_the_extra_board(tmp_path, rules, week, days, fits, too_much):
    for name, duty in (("fits", fits), ("too much", too_much)):
        (tmp_path / name).mkdir()
        assert len(variant(tmp_path / name, {days: duty}, rules, a=week).extra_board) == (duty == too_much)


def test_a_free_monday_does_not_take_away_the_weekly_rest_that_follows_it(tmp_path):
    lines = {"a": "a@9-17 - - a@9-17 a@9-17 a@9-17 a@9-17", "b": weekdays("b@5-13")}
    assert on(variant(tmp_path, {0: "x@5-13"}, 'weekly_rest = "45h"', **lines), "monday") == {"a": None, "b": "x"}


def test_in_a_rota_the_driver_comes_from_the_line_before(tmp_path):
    lines = {"a": "a@9-17 - - - - - s@13-21", "b": "b@8-16 - - - - - -"}
    assert on(variant(tmp_path, {0: "x@7-15"}, "rotating = true", **lines), "monday") == {"a": "x", "b": None}


def test_a_night_in_which_the_clocks_go_forward_is_an_hour_short(tmp_path):
    days = {5: "a@12-20", 6: "b@7-15"}
    result = variant(tmp_path, days, monday=date(2026, 3, 23), a="- - - - - a@12-20 b@7-15")
    assert result.extra_board["duty_id"].to_list() == ["a"]


def test_a_date_without_service_frees_its_lines(tmp_path):
    result = variant(tmp_path, {1: "e@5-13", 3: "e@5-13"}, dates="2026-05-25..2026-05-28", early=THREE["early"])
    assert result.lines["duty_id"].to_list() == [None, "e", None, "e", "e", None, None]


def test_two_weeks_in_a_row_keep_their_rest_against_each_other(tmp_path):
    days = {6: "x@14-22", 7: "y@8-16"}
    result = variant(tmp_path, days, dates=["2026-06-01"], a="a@9-17 - - - - - s@12-20")
    assert (result.extra_board["duty_id"].to_list(), result.around["duty_id"][1]) == (["y"], "x")
    with pytest.raises(gtfs_crew.InputError, match="starting with --dates 2026-05-31"):
        gtfs_crew.roster(tmp_path / "days", variant_of=tmp_path / "usual")


def test_a_written_variant_is_read_back_and_its_edits_are_judged(tmp_path):
    result = variant(tmp_path, {0: "x@7-15 y@9-17"}, a="a@9-17 - - - - - s@13-21", b=weekdays("b@6-14"))
    result.write(out := tmp_path / "out", "csv")
    again = gtfs_crew.read(out)
    assert (again.around.rows(), again.lines.rows()) == (result.around.rows(), result.lines.rows())
    assert {line: duty.id for line, duty in dated(out, [MONDAY]).duties[MONDAY].items()} == {"a": "y", "b": "x"}
    text = (out / "lines.csv").read_text()
    (out / "lines.csv").write_text(text.replace("a,monday,y", "a,monday,x").replace("b,monday,x", "b,monday,y"))
    assert gtfs_crew.check_roster(tmp_path / "days", out).faults["message"].to_list() == [
        "line a has 10:00 of rest between Sunday's s and Monday's x; the minimum is 11:00"
    ]
    with pytest.raises(gtfs_crew.InputError, match="is itself a variant"):
        gtfs_crew.roster(tmp_path / "days", variant_of=out)
    with pytest.raises(gtfs_crew.InputError, match="has no day of the variant's week"):
        gtfs_crew.check_roster(write_days(tmp_path / "other", {9: "x@7-15"}), out)
    with pytest.raises(gtfs_crew.InputError, match="is no folder of days"):
        gtfs_crew.roster(pl.DataFrame(), variant_of=tmp_path / "usual")


def test_usual_lines_that_break_a_rule_make_the_variant_incomplete(tmp_path):
    usual = write_usual(tmp_path / "usual", "", a="a@9-17 b@15-23 c@6-14 - - - -")
    result = gtfs_crew.roster(write_days(tmp_path / "days", {0: "x@9-17"}), variant_of=usual)
    assert (result.status, on(result, "monday"), len(result.summary["faults"])) == ("incomplete", {"a": "x"}, 1)


@pytest.mark.parametrize("seed", range(12))
def test_as_many_duties_get_a_line_as_enumeration_finds_and_all_rest_is_kept(tmp_path, seed):
    rng, lines = random.Random(seed), {}
    for name in "abcde":
        base = rng.randint(5, 13)
        starts = [base + rng.randint(0, 4) for _ in DAYS]
        lines[name] = " ".join(f"{name}@{s}-{s + 8}" if rng.random() < 0.85 else "-" for s in starts)
    number, starts = rng.randrange(7), [rng.randint(3, 18) for _ in range(4)]
    holiday, dates = MONDAY + timedelta(number), [MONDAY + timedelta(day) for day in range(-1, 8)]
    days = write_days(tmp_path / "days", {number: " ".join(f"x{n}@{s}-{s + 9}" for n, s in enumerate(starts))})
    usual = write_usual(tmp_path / "usual", "days.max = 7", **lines)
    before, after = dated(usual, dates), dated(usual, dates, days)

    def may_work(line, start):
        own, eve, morrow = (before.duties[holiday + timedelta(n)].get(line) for n in (0, -1, 1))
        start, end = start * HOUR, (start + 9) * HOUR
        is_near = own and max(0, own.start - start) + max(0, end - own.end) <= 4 * HOUR
        rests = (start - eve.end if eve else 0, morrow.start - end if morrow else 0)
        return bool(is_near) and min(rests) + 24 * HOUR >= 11 * HOUR

    most = max(sum(map(may_work, order, starts)) for order in permutations(lines, len(starts)))
    assert (len(after.duties[holiday]), len(after.extra_board[holiday])) == (most, len(starts) - most)
    for line in lines:
        work = [
            (day_origin(day, ZONE).timestamp(), after.duties[day][line]) for day in dates if line in after.duties[day]
        ]
        assert all(then + b.start - now - a.end >= 11 * HOUR for (now, a), (then, b) in pairwise(work))
