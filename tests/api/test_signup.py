"""A week as one signup. The shuttle's runs are WK001, 05:50 to 10:10, and WK002, 13:50 to 18:10."""

import json
import random
from datetime import date, timedelta

import openpyxl
import pytest

import gtfs_crew
from gtfs_crew.files.day_lists import days_text, names_day
from gtfs_crew.model.workload import Place
from gtfs_crew.schedule.place_codes import place_codes
from gtfs_crew.schedule.signup_dates import signup_dates
from tests.api import test_retiming as retiming
from tests.api.test_cars import LONG_STAND, SHORT_DUTIES
from tests.api.test_days import days_of
from tests.api.town import RULES, TRIPS, Town, read_csv, shuttles
from tests.api.week import FRI, MON, THU, TUE, WED, WEEK, moved, spans, week_town

EARLY, LATE = TRIPS[:4], TRIPS[4:]
SCHOOL_WEEK = {
    "1100000": TRIPS,
    "0010000": moved(TRIPS, 5, "t17"),
    "0001000": (*EARLY, *(trip._replace(block="other") for trip in LATE)),
    "0000100": (*TRIPS, *shuttles("night", 19)),
    "0000010": tuple(shuttles("noon", 10)),
}
"""On Wednesday the last trip is late, on Thursday the late block has another id, and Friday has a night run."""
HOLIDAY = [("1100000", "20260907", 2), ("0000010", "20260907", 1)]
QUOTA_RULES = """
pay.wage = { of = "paid", per_minute = 1 }
types.straight = { limits.spread.max = "5h", pay.guarantee = { of = "paid", under = "8h", per_minute = 1 } }
types.tripper = { limits.spread.max = "5h" }
"""


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signup")
    town = week_town(folder, SCHOOL_WEEK, HOLIDAY)
    days = days_of(town)
    days.write(folder / "week", ["csv", "xlsx"])
    return town, days, folder / "week"


def rows(sheet):
    return list(sheet.iter_rows(min_row=2, values_only=True))


def test_each_run_is_listed_once_with_the_days_that_differ(week):
    _, days, folder = week
    assert days.signup.runs["duty_id", "days", "is_usual", "footnote"].rows() == [
        ("WK001", "Mon-Fri", True, None),
        ("WK002", "Mon, Tue, Fri", True, None),
        ("WK002", "Thu", False, "block other for late"),
        ("WK002", "Wed", False, "sign off 18:15, piece 1 is late (1) 13:50 YARD \N{EN DASH} 18:15 YARD, pay 4:25"),
        ("WK003", "Fri", True, None),
        ("SA001", "Sat", True, None),
    ]
    weekday, saturday = json.loads((folder / "signup.json").read_text())["signups"]
    assert [weekday[key] for key in ("runs", "runs_on_some_days", "footnotes", "paddles")] == [3, 1, 1, 4]
    assert weekday["effective"] == f"Effective Mon-Fri from {MON} to 2026-12-31, except 2026-09-07 (Saturday service)"
    assert saturday["effective"] == "Effective Sat from 2026-06-13 to 2026-12-26"
    works_as = {row["service_date"]: row["works_as"] for row in read_csv(folder / "signup_dates.csv")}
    assert [works_as[day] for day in ("2026-09-07", "2026-09-08", "2026-09-09")] == ["", TUE, WED]


def test_a_paddle_is_printed_again_only_for_other_work(week):
    paddles = rows(openpyxl.load_workbook(week[2] / "signup_weekday.xlsx")["Paddles"])
    assert list(dict.fromkeys(row[0] for row in paddles)) == [
        "WK001",
        "WK002, Mon, Tue, Thu, Fri",
        "WK002, Wed",
        "WK003",
    ]
    assert [(row[1], row[7]) for row in paddles if row[1].endswith(":")] == [
        ("Thu:", "block other for late"),
        ("Wed:", "see the paddle for that day"),
        ("Mon, Tue, Thu, Fri:", "see the paddle for that day"),
    ]


@pytest.mark.parametrize(("day", "cut"), [(None, MON), ("2026-09-09", WED), ("2026-09-10", THU), ("2026-09-11", FRI)])
def test_check_reads_any_date_from_the_workbook(week, day, cut):
    town, days, folder = week
    checked = gtfs_crew.check(town.feed, folder / "signup_weekday.xlsx", date=day)
    assert (checked.ok, spans(checked), checked.cost) == (True, spans(days[cut]), days[cut].cost)
    assert not [note for note in checked.summary["notes"] if "Pieces" in note]


def test_a_signup_is_made_again_from_the_days_as_they_are_now(week, tmp_path):
    town, days, _ = week
    days.write(tmp_path, "csv")
    events = tmp_path / TUE / "events.csv"
    events.write_text("".join(line for line in events.read_text().splitlines(True) if "t17" not in line))
    signup = gtfs_crew.signup(town.feed, tmp_path, dates="2026-06-15..2026-06-19")
    assert signup.status == "incomplete"
    assert signup.summary["warnings"][0].startswith("Weekday signup. Not to be posted: the schedule of Tue is")
    assert [own["effective"] for own in signup.summary["signups"]] == [
        "Effective Mon-Fri from 2026-06-15 to 2026-06-19"
    ]
    signup.write(tmp_path, "parquet")
    assert {path.name for path in tmp_path.glob("signup_*")} == {"signup_runs.parquet", "signup_dates.parquet"}
    with pytest.raises(gtfs_crew.InputError, match="None of these dates has the service of a day from 2026-06-08"):
        gtfs_crew.signup(town.feed, tmp_path, dates="2027-06-15..2027-06-19")
    with pytest.raises(gtfs_crew.InputError, match="is no folder of days"):
        gtfs_crew.signup(town.feed, tmp_path / MON)


def test_a_users_file_is_not_replaced(week, tmp_path):
    (tmp_path / "signup.html").write_text("mine")
    with pytest.raises(gtfs_crew.InputError, match=r"signup\.html would be overwritten"):
        week[1].write(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["signup.html"]


def test_a_run_cannot_drift_away_from_day_to_day(tmp_path):
    """Wednesday is within an hour of Monday, which it follows, but not of Tuesday."""
    later = moved(LATE, 35, "t17")
    services = {"1001100": later, "0100000": LATE, "0010000": moved(later, 35, "t17")}
    days = days_of(week_town(tmp_path, services, rules=RULES.replace("5h", "6h")), WEEK)
    assert [spans(days[day]) for day in (MON, TUE, WED)] == [
        {"WK001": "13:50-18:45"},
        {"WK001": "13:50-18:10"},
        {"WK002": "13:50-19:20"},
    ]


def test_work_that_fills_a_quota_on_one_day_gets_another_number_and_a_warning(tmp_path):
    quota = '[days.wednesday.schedule]\nfull = { of = "share", types = ["straight"], min = "50%" }'
    days = days_of(week_town(tmp_path, {"1111100": LATE}, rules=QUOTA_RULES + quota), [MON, WED, THU])
    assert [result.duties["duty_id", "duty_type"].rows() for result in days.values()] == [
        [("WK001", "tripper")],
        [("WK002", "straight")],
        [("WK001", "tripper")],
    ]
    assert days.signup.summary["warnings"] == [
        "Weekday signup. Wed: The limit full is met only with 1 short run and 3:40 of guarantee: "
        "WK002 (straight, 4:20 paid as 8:00)."
    ]


@pytest.mark.parametrize(
    ("limit", "guarantee", "warns"),
    [('["tripper"], max = "50%"', "8h", True), ('["straight"], min = "50%"', "5h", False)],
)
def test_only_much_guarantee_is_warned_of(tmp_path, limit, guarantee, warns):
    rules = QUOTA_RULES.replace("8h", guarantee) + f'schedule.quota = {{ of = "share", types = {limit} }}'
    (figures,) = Town(tmp_path, LATE, rules).optimize().summary["limits"]
    assert (figures["met"], figures["warning"] is not None) == (True, warns)


def test_a_references_numbers_stay_and_the_signup_says_what_has_come_apart(week, tmp_path):
    longer = SCHOOL_WEEK | {"0010000": (*EARLY, *LATE[:2])}
    days = days_of(week_town(tmp_path, longer), [TUE, WED], reference=week[1])
    assert (spans(days[TUE])["WK002"], spans(days[WED])["WK002"]) == ("13:50-18:10", "13:50-16:10")
    (warning,) = days.signup.summary["warnings"]
    assert "of 1 run differ from day to day" in warning and "WK002" in warning


def test_a_reference_that_is_given_without_its_terms_is_noted(week):
    town, days, _ = week
    notes = [
        [
            note.split(",")[0]
            for note in town.optimize(reference=days[WED], **given).summary["notes"]
            if "does not bring" in note
        ]
        for given in ({}, {"network": None})
    ]
    assert notes == [[], ["The reference was made with --network"]]


def test_the_lifts_are_among_the_warnings(tmp_path):
    days = days_of(week_town(tmp_path, {"1111100": LONG_STAND}, rules=SHORT_DUTIES), [MON, TUE])
    assert days.signup.summary["warnings"] == [
        "Weekday signup. Mon, Tue: No staff car can take WK001 at 07:00, WK002 at 07:20. "
        "Arrange lifts, or give the number of cars."
    ]


def test_moved_trips_are_among_the_warnings(tmp_path):
    """One bus lacks 4 minutes, so o1 leaves 2 earlier and b1 2 later."""
    source = retiming.feed(tmp_path, "b0 B 5:00 A 5:30", "o1 A 6:00 B 6:30", "b1 B 6:29 A 6:59", *retiming.LATER)
    options = {"rules": retiming.RULES, "network": retiming.NETWORK | retiming.STILL, "threads": 1}
    days = gtfs_crew.optimize_days(source, [MON, TUE], retime="2min", **options)
    assert days.signup.summary["warnings"] == [
        "Weekday signup. Mon, Tue: The runs need 2 trips at other times than the feed's. Publish those first."
    ]


def test_a_holiday_is_named_by_its_type_of_day():
    monday, sunday, later = date(2026, 5, 25), date(2026, 5, 31), date(2026, 6, 7)
    calendar = dict.fromkeys((monday, sunday, date(2026, 6, 6)), frozenset({"sunday"}))
    calendar[date(2026, 5, 30)] = frozenset({"saturday"})
    cut = {monday: "sunday", date(2026, 5, 30): "saturday", sunday: "sunday"}
    found = signup_dates(cut, calendar, [monday + timedelta(n) for n in range((later - monday).days)])
    assert [row.note for row in found if row.note] == ["Sunday service"]


def test_a_signup_outlasts_a_short_break_but_not_the_summer():
    first = date(2026, 3, 2)
    weeks = [*range(4), *range(6, 10), *range(20, 30)]
    calendar = {first + timedelta(weeks=week): frozenset({"school" if week in weeks else "off"}) for week in range(30)}
    found = [(row.works_as, row.note) for row in signup_dates({first: "weekday"}, calendar)]
    assert found == [(first, None)] * 4 + [(None, "other service")] * 2 + [(first, None)] * 4


def test_a_text_of_days_names_just_those():
    rng, among = random.Random(0), [day for n in range(28) if (day := date(2026, 6, 1) + timedelta(n)).weekday() < 6]
    for _ in range(300):
        weekdays, last = rng.sample(range(6), rng.randrange(6)), rng.choice([*among, *[date.max] * 20])
        chosen = {day for day in among if day.weekday() in weekdays and day <= last} | {rng.choice(among)}
        text = days_text(chosen, among, range(5))
        assert {day for day in among if names_day(text, day)} == chosen, text
    assert days_text(among[2:15:6], among) == "Wed 2026-06-03..2026-06-17"
    assert not any(names_day(text, among[0]) for text in ("", "Monsoon", "Sat-Sun", "school"))


def test_place_codes_are_short_and_each_means_one_place():
    names = ["South River Transit Center", "South Road Town Clock East", "St. Mary's", "Millbrook", "Mill", "&"]
    places = [Place(str(at), name, is_garage=at == 1) for at, name in enumerate(names)]
    assert [place_codes(places)[place.id] for place in places] == ["SRT2", "SRTC", "STMA", "MIL2", "MILL", "STOP"]
