"""Several days in one call. A duty costs 100 and its spread, so a block of four trips costs 360."""

import json
from dataclasses import replace
from datetime import date

import pytest

import gtfs_crew
from gtfs_crew.files import folders
from gtfs_crew.schedule.solution import Proof
from gtfs_crew.solver.solver import Solver
from tests.api.town import NETWORK, RULES, TRIPS, shuttles
from tests.api.week import FRI, MON, SAT, SUN, THU, TUE, USUAL, WED, WEEK, moved, spans, week_town

WEEKDAY = {"WK001": "05:50-10:10", "WK002": "13:50-18:10"}


def days_of(town, dates=WEEK, **options):
    return gtfs_crew.optimize_days(town.feed, dates, **{"threads": 1, **town.options, **options})


@pytest.fixture
def solved(monkeypatch):
    """The date and the time limit of each call of the solver."""
    calls, solve = {}, Solver.solve

    def counting(self, *arguments, **keywords):
        calls[str(self.problem.workload.service_date)] = self.settings.time_limit
        return solve(self, *arguments, **keywords)

    monkeypatch.setattr(Solver, "solve", counting)
    return calls


def test_a_week_is_read_once_and_each_service_solved_once(tmp_path, solved, monkeypatch):
    town, read, read_bytes = week_town(tmp_path), [], folders.read_bytes
    monkeypatch.setattr(folders, "read_bytes", lambda path: read.append(path.name) or read_bytes(path))
    days = days_of(town, time_limit=100)
    assert (read.count("stop_times.txt"), list(solved)) == (1, [MON, WED, SAT])
    # Efforts of 8 tasks, 35% of 8, and 4 share out the time that is left.
    assert list(solved.values()) == pytest.approx([100 * 8 / 14.8, 100 * 2.8 / 6.8, 100], rel=0.2)
    assert [str(day) for day in days] == [MON, TUE, WED, THU, FRI, SAT] and SUN not in days
    assert [spans(days[day]) for day in (MON, TUE, THU, FRI)] == [WEEKDAY] * 4
    assert spans(days[WED]) == WEEKDAY | {"WK002": "13:50-18:15"}
    assert spans(days[SAT]) == {"SA001": "09:50-14:10"}
    assert (days.cost, days.status) == (5 * 720 + 5 + 360, "optimal")
    assert days[WED].summary["like_day"] == {"service_date": MON, "same_service": False, "same_duties": 1}
    assert days[FRI].summary["like_day"] == {"service_date": MON, "same_service": True, "same_duties": 2}
    assert (days[WED].summary["reference"], days[WED].changes.height) == (None, 0)
    assert set(days[FRI].events["start_timestamp"].dt.date()) == {date(2026, 6, 12)}
    checked = town.check(days[FRI])
    assert checked.ok and checked.summary["input"]["digest"] == days[FRI].summary["input"]["digest"]


def test_a_number_means_one_run_and_a_holiday_has_sundays(tmp_path, solved):
    dawn, night = shuttles("dawn", 1), shuttles("night", 19)
    services = {"1100000": TRIPS, "0010000": (*dawn, *TRIPS), "0001000": (*TRIPS, *night), "0000011": TRIPS}
    days = days_of(week_town(tmp_path, services, [("0000011", "20260612", 1)]))
    assert spans(days[WED]) == WEEKDAY | {"WK003": "00:50-05:10"}
    assert spans(days[THU]) == WEEKDAY | {"WK004": "18:50-23:10"}
    assert [list(spans(days[day])) for day in (FRI, SAT, SUN)] == [[f"{d}001", f"{d}002"] for d in ("SU", "SA", "SU")]
    assert len(solved) == 3
    assert days[MON].summary["retired_duty_ids"] == ["WK003", "WK004"]


@pytest.mark.parametrize(("holiday", "minutes"), [(THU, 0), (THU, 5), (SAT, 0)])
def test_a_holiday_with_a_service_of_its_own_is_known_by_its_timetable(tmp_path, holiday, minutes):
    sunday, usual = tuple(shuttles("noon", 10)), "1111100" if holiday == THU else "0000010"
    services = {"1111100": TRIPS, "0000010": TRIPS[:4], "0000001": sunday, "0000000": moved(sunday, minutes, "t13")}
    stamp = holiday.replace("-", "")
    town = week_town(tmp_path, services, [(usual, stamp, 2), ("0000000", stamp, 1)])
    days = days_of(town, [WED, holiday, SUN])
    assert [list(spans(result)) for result in days.values()] == [["WK001", "WK002"], ["SU001"], ["SU001"]]
    assert list(spans(town.optimize(date=holiday, run_numbers="{day}{number}"))) == ["SU001"]
    assert days_of(town, [holiday], assumptions=2)[holiday].summary["day_type"] != "sunday"


def test_a_rare_service_that_is_like_the_weekdays_is_no_holiday(tmp_path):
    services = {"1111100": TRIPS, "0000011": TRIPS[:4], "0000000": TRIPS[:6]}
    town = week_town(tmp_path, services, [("1111100", "20260611", 2), ("0000000", "20260611", 1)])
    assert days_of(town, [THU])[THU].summary["day_type"] == "weekday"


def test_days_that_differ_only_in_ids_are_solved_once_and_show_one_gap(tmp_path, solved, monkeypatch):
    town = week_town(tmp_path, {"1000000": TRIPS, "0100000": TRIPS})
    days = days_of(town, [MON, TUE])
    assert (list(solved), days[TUE].summary["like_day"]["same_service"], spans(days[TUE])) == ([MON], True, WEEKDAY)
    assert all(trip.endswith("0100000") for trip in days[TUE].tasks["trip_id"]) and town.check(days[TUE]).ok

    solve = Solver.solve

    def short_of_time_on_tuesday(self, *arguments, **keywords):
        solution = solve(self, *arguments, **keywords)
        return replace(solution, proof=Proof(100.0)) if str(self.problem.workload.service_date) == TUE else solution

    monkeypatch.setattr(Solver, "solve", short_of_time_on_tuesday)
    later = week_town(tmp_path, dict.fromkeys(("1000000", "0100000"), moved(TRIPS, 5, "t17")))
    monday, tuesday = days_of(later, [MON, TUE], reference=days).values()
    assert (list(solved), monday.gap, tuesday.gap, tuesday.lower_bound) == ([MON, TUE], 0, 0, 725)


def test_days_differ_by_their_rules_their_other_work_and_their_clocks(tmp_path, solved):
    rules = RULES + 'pay.night = { of = "night", per_minute = 1 }\n[days.friday.types.day]\npay.fixed = { each = 110 }'
    standby = '[[work]]\nid = "standby"\nat = "yard"\nhours = ["19:00", "21:00"]\ndays = ["tuesday"]'
    town = week_town(tmp_path, {"1111111": tuple(shuttles("owl", 26))}, rules=rules, network=NETWORK + standby)
    days = days_of(town, ["2026-03-23", "2026-03-24", "2026-03-25", "2026-03-27", "2026-03-28"])
    # Night lasts from sign-on at 25:50 to 29:00, but to 28:00 when the clocks go forward early on Sunday.
    assert [result.cost for result in days.values()] == [550, 550 + 220, 550, 560, 490]
    assert "2026-03-25" not in solved


def test_an_earlier_week_is_the_reference_of_another(tmp_path, solved):
    days_of(week_town(tmp_path), run_numbers="{day:weekday=1,saturday=6,sunday=7}{number:2}").write(tmp_path / "old")
    solved.clear()
    town = week_town(tmp_path, USUAL | {"1101100": (*moved(TRIPS, -10, "t6"), *shuttles("night", 19))})
    days = days_of(town, "2026-06-15..2026-06-21", reference=tmp_path / "old", frozen="601")
    monday, tuesday, wednesday, *_, saturday = days.values()
    assert spans(monday) == spans(tuesday) == {"101": "05:40-10:10", "102": "13:50-18:10", "103": "18:50-23:10"}
    assert tuesday.changes["change"].to_list() == ["changed", "unchanged", "new"]
    assert [day.summary["reference"]["name"][-10:] for day in days.values()] == [MON, TUE, WED, THU, FRI, SAT]
    assert (wednesday.summary["stop_reason"], list(spans(saturday)), len(solved)) == ("unchanged", ["601"], 3)
    alone = town.optimize(date="2026-06-18", reference=tmp_path / "old")
    assert (spans(alone), alone.summary["reference"]["name"][-10:]) == (spans(monday), THU)


@pytest.mark.parametrize(
    ("scheme", "ids"),
    [
        (None, ["D001", "D002"]),
        ("{garage}/{day}-{number:1}{type}", ["yard/SA-1day", "yard/SA-2day"]),
        ("{garage:yard=4,other=5}{type:day=0}{number:2}", ["4001", "4002"]),
    ],
)
def test_run_numbers_of_one_day(tmp_path, scheme, ids):
    assert list(spans(week_town(tmp_path, {"1111111": TRIPS}).optimize(date=SAT, run_numbers=scheme))) == ids


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dates": MON}, "are no range"),
        ({"dates": f"{TUE}..{MON}"}, "end before they begin"),
        ({"dates": f"{MON}..2028-01-01"}, "more than 366"),
        ({"dates": [SUN]}, "No trip runs from 2026-06-14 to 2026-06-14. The feed has service from 2026-01-01"),
        ({"run_numbers": "{day}"}, "lack {number}"),
        ({"run_numbers": "{route}{number}"}, "unknown field {route}"),
        ({"run_numbers": "{day:weekday=1}{number}"}, "no code for the day saturday, sunday"),
        ({"run_numbers": "{garage:north=1}{number}"}, "no code for the garage yard"),
        ({"run_numbers": "{type:dey=1}{number}"}, "Did you mean 'day'"),
        ({"max_shift": 5}, "need a reference"),
        ({"reference": "nowhere"}, "nowhere is neither a folder of days"),
    ],
)
def test_bad_input(tmp_path, solved, options, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        days_of(week_town(tmp_path), **options)
    assert not solved


def test_writing_leaves_no_stale_day_and_mixes_no_periods(tmp_path):
    out = tmp_path / "out"
    days_of(week_town(tmp_path), f"{THU}..{SAT}").write(out, "csv")
    (out / SAT / "mine.txt").write_text("kept")
    days = days_of(week_town(tmp_path, {"0001000": TRIPS[:4]}), f"{THU}..{SAT}")
    (out / FRI / "summary.json").rename(out / "aside")
    (out / THU / "duties.parquet").write_text("not ours")
    with pytest.raises(gtfs_crew.InputError, match=r"duties\.parquet would be overwritten"):
        days.write(out)
    assert json.loads((out / THU / "summary.json").read_text())["duties"] == 2
    (out / "aside").rename(out / FRI / "summary.json")
    (out / THU / "duties.parquet").unlink()
    days.write(out, "csv")
    assert [path.name for path in (*sorted(out.glob("2026-*")), *(out / SAT).iterdir())] == [THU, SAT, "mine.txt"]
    with pytest.raises(gtfs_crew.InputError, match=f"holds other days, .*: {THU}"):
        days_of(week_town(tmp_path), [MON]).write(out)
