"""Re-optimising under a roster. Before the change, D001 runs from 05:50 to 10:10 and D002 from 13:50 to 18:10."""

import polars as pl
import pytest

import gtfs_crew
from tests.api.town import NETWORK, TRIPS, Run, shuttles
from tests.api.week import MON, TUE, WEEK, moved, spans, week_town, write_roster

LINES = [("L1", "monday", "D001", "05:00:00", "12:00:00"), ("L2", "monday", "D002", "13:00:00", "18:30:00")]


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    return week_town(tmp_path_factory.mktemp("before"), {"1111100": TRIPS}).optimize(date=MON)


def under(folder, before, trips, lines=LINES, network=NETWORK, **options):
    town, roster = week_town(folder, {"1111100": trips}, network=network), write_roster(folder / "roster", *lines)
    return town.optimize(**{"date": MON, "reference": before, "roster": roster} | options)


def lists(result):
    return {key: names for key, names in result.summary["roster"].items() if isinstance(names, list) and names}


def test_a_change_within_the_window_only_names_the_line(tmp_path, before):
    result = under(tmp_path, before, moved(TRIPS, 20, "t17"))
    assert (spans(result)["D002"], result.cost, result.summary["unmet"]) == ("13:50-18:30", 740, [])
    assert lists(result) == {"changed_lines": ["L2"]}


@pytest.mark.parametrize("vehicles", ["keep", "relink"])
def test_work_beyond_the_window_goes_to_the_extra_board(tmp_path, before, vehicles):
    near_yard = NETWORK.replace('travel = "40min"', 'travel = "10min"')
    result = under(tmp_path, before, moved(TRIPS, 21, "t17"), network=near_yard, vehicles=vehicles)
    assert spans(result) == {"D001": "05:50-10:10", "D002": "13:50-17:10", "D003": "17:11-18:31"}
    assert (result.cost, result.summary["unmet"]) == (360 + 300 + 180, [])
    assert lists(result) == {"changed_lines": ["L2"], "extra_board": ["D003"]}


def test_the_windows_are_those_of_the_weekday(tmp_path, before):
    result = under(tmp_path, before, moved(TRIPS, 21, "t17"), date=TUE)
    assert (result.cost, lists(result)) == (741, {"extra_board": ["D001", "D002"]})


def test_a_line_that_cannot_be_kept_is_named(tmp_path, before):
    result = under(tmp_path, before, moved(TRIPS, 21, "t17"), frozen="D002")
    assert (result.status, lists(result)["broken_lines"]) == ("incomplete", ["L2"])
    assert result.summary["unmet"] == [
        "line L2 is broken: duty D002 signs off at 18:31:00, 0:01 later than the line's rest allows"
    ]


def test_a_line_whose_work_is_gone_changes_but_is_not_broken(tmp_path, before):
    result = under(tmp_path, before, (*TRIPS[:4], Run("owl", 22 * 60, "A", "owl")))
    assert lists(result) == {"changed_lines": ["L2"], "lines_without_duty": ["L2"], "extra_board": ["D003"]}
    assert result.status != "incomplete"


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (LINES, {"reference": None}, "A roster needs a reference"),
        (LINES, {"roster": "nowhere"}, "'nowhere' is no local path that exists"),
        (LINES, {"roster": pl.DataFrame({"line_id": ["L1"]})}, "the roster has no column 'day'"),
        ([("L1", "monday", "WK001", "", "")], {}, "none of the reference's duties, such as D001, D002"),
        ([("L1", "mon", "D001", "", "")], {}, r"lines\.csv, row 2, column day: 'mon' is no day"),
        ([*LINES, ("L3", "Monday", "D001", "", "")], {}, "row 4, column duty_id: 'D001' is in two lines"),
    ],
)
def test_bad_input(tmp_path, before, lines, options, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        under(tmp_path, before, TRIPS, lines, **options)


PART_TIME = """
breaks.split = { over = "90min" }
[types.tripper]
limits = { splits.max = 0, spread.max = "6h" }
pay = { fixed.each = 100, time = { of = "paid", per_minute = 1 } }
[types.split]
limits = { splits.min = 1, paid.max = "7h" }
pay = { fixed.each = 100, time = { of = "paid", per_minute = 1 } }
[roster]
"""
MORNING, EVENING = TRIPS[:4], shuttles("evening", 16, 2)


def week_under(folder, line_rules, services, **options):
    """A line of five mornings of 4:20, and its week once the services have changed."""
    town = week_town(folder / "before", {"1111100": MORNING}, rules=PART_TIME + line_rules)
    days = gtfs_crew.optimize_days(town.feed, WEEK, threads=1, **town.options)
    roster, town = gtfs_crew.roster(days, threads=1), week_town(folder / "after", services, rules=town.rules)
    after = gtfs_crew.optimize_days(town.feed, WEEK, reference=days, roster=roster, threads=1, **town.options | options)
    faults = gtfs_crew.check_roster(after, roster).faults.filter(kind="rule")
    return after, faults["message"].to_list()


@pytest.mark.parametrize(
    ("line_rules", "mondays"),
    [
        ("", ["05:50-18:10"]),
        ('duty_types = "tripper"', ["05:50-10:10", "15:50-18:10"]),
        ('duty_paid.max = "5h"', ["05:50-10:10", "15:50-18:10"]),
        ('paid.max = "25h"', ["05:50-10:10", "15:50-18:10"]),
        ('driving.max = "25h"', ["05:50-10:10", "15:50-18:10"]),
    ],
)
def test_a_part_timers_morning_does_not_become_a_split(tmp_path, line_rules, mondays):
    # The evening is longer than a morning has to spare, and a duty fewer is worth more than keeping one as it was.
    after, faults = week_under(tmp_path, line_rules, {"1111100": (*MORNING, *EVENING)}, similarity_weight=0.01)
    assert (sorted(spans(after[MON]).values()), faults, after.status != "incomplete") == (mondays, [], True)


@pytest.mark.parametrize(("least", "broken"), [(3, []), (4, [MON, TUE])])
def test_a_line_that_falls_under_its_minimum_is_broken(tmp_path, least, broken):
    after, faults = week_under(tmp_path, f"days.min = {least}", {"0011100": MORNING, "1100000": EVENING})
    assert [str(day) for day, result in after.items() if result.status == "incomplete"] == broken
    assert len(faults) == len(broken) // 2
    assert (
        after[MON].summary["unmet"] == ["line L001 is broken: it works 3 days; the rules allow 4 to 5"][: len(broken)]
    )
