"""Each recipe of the cookbook does what its clause says."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from gtfs_crew.model.workload import Call, Trip
from gtfs_crew.rules.cautions import cautions
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.pay import in_money
from gtfs_crew.rules.schedule_limits import limit_states
from tests.rules.days import DEPOT, B, both_sides, day, judged, rules, task, workload

PAGE = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text(encoding="utf-8")
RECIPES = {
    name: f'extends = "north-america"\n{lines}'
    for name, lines in re.findall(r"\*\*(.+?)\.\*\*.*?```toml\n(.*?)```", PAGE, re.DOTALL)
}


def on_route(name, pattern):
    work = day(pattern)
    tasks = tuple(replace(own, movements=(replace(own.movements[0], trip=0),)) for own in work.tasks)
    return replace(work, tasks=tasks, trips=(Trip("trip", (Call(0, 0, ""),), name),))


def test_the_recipes_are_found_and_make_no_slip():
    assert [cautions(rules(text)) for text in RECIPES.values()] == [[]] * PAGE.count("```toml")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("Lunch", "5h ~[1:15-] 2h"), ("A break in each part", "[3:50+] /3h 2h"), ("School work", "4h /2h [3:45+]")],
)
def test_a_limit(name, pattern):
    assert [judged(RECIPES[name], on_route("S1", side)).legal for side in both_sides(pattern)] == [True, False]


@pytest.mark.parametrize(
    ("name", "start", "pattern", "item", "amount"),
    [
        ("Paid splits", "15:59", "4h /2h 2h", "time", 375 + 30),
        ("Paid splits", "16:00", "4h /2h 2h", "time", 375 + 120),
        ("Night bands", "21:00", "4h", "evening", 12),
        ("Night bands", "21:00", "3:55", "small_hours", 18),
        ("A premium for work late in the spread", "6:10", "4h /3h 3:15", "spread_premium", 30),
        ("A meal allowance", "6:00", "4h /3h 3:45", "meal_allowance", 0),
        ("A meal allowance", "6:00", "4h /3h 3:46", "meal_allowance", 20),
        ("A guarantee on a sum", "6:00", "3h /2h 3h", "guarantee", 480 - 375 - 60),
        ("A guarantee for each piece", "6:00", "1:30 /1h 4h", "short_piece", 30),
        ("Allowances", "6:00", "3h", "time", 5 + 12 + 180 + 5),
    ],
)
def test_pay(name, start, pattern, item, amount):
    assert judged(RECIPES[name], day(pattern, start)).pay.get(item, 0) == pytest.approx(amount)


def test_where_to_split():
    splits = (workload(task("7:00", "10:00", 0, DEPOT, at), task("13:00", "16:00", 1, at, DEPOT)) for at in (DEPOT, B))
    assert [judged(RECIPES["Where to split"], work).legal for work in splits] == [True, False]


def test_money():
    verdict = judged(RECIPES["Money"], "4h /2h 3:45")
    assert (verdict.cost, verdict.wages) == (480 + 60 + 150 + 10, 480)
    assert in_money(rules(RECIPES["Money"]), verdict.wages, verdict.pay_seconds) == 8 * 32


def test_qualified_drivers():
    text, work = RECIPES["Qualified drivers"], on_route("7", "2h")
    assert [judged(text, on_route(route, "2h")).duty_type for route in "78"] == ["straight", "tripper"]
    assert [limit_states(work, rules(text), [judged(text, work)] * count)[0].met for count in (12, 13)] == [True, False]


def test_shares():
    text = RECIPES["Shares"]
    long, usual, tripper = (judged(text, pattern) for pattern in ("4h /4:31 4h", "4h /1h 3:45", "1h"))
    states = limit_states(day("1h"), rules(text), [long, usual, usual, tripper])
    assert [state.value for state in states] == [2 / 3, (766 + 2 * 540) * 60 / 3]


def test_sundays():
    def sunday_pay(day_of_june):
        work = replace(day("1:45"), service_date=date(2026, 6, day_of_june))
        judge = Judge(work, rules(RECIPES["Sundays"]))
        return len(judge.rules.types), judge.verdict([0]).pay.get("sunday")

    assert (sunday_pay(13), sunday_pay(14)) == ((3, None), (2, 30))
