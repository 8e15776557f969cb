"""Tiny days against every assignment, priced here without the product's judge."""

import random
from itertools import pairwise, product

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.model.clock import format_time
from gtfs_crew.planning.repair import search

LONGEST, GUARANTEE, NOTICE, NOTICE_OFF_DUTY, MOST_OVERTIME = 420, 240, 10, 60, 90
CHANGE, CALL_IN = 120, 360
RULES = {
    "types": {
        "day": {
            "limits": {"spread": {"max": f"{LONGEST}min"}, "pieces": {"max": 3}},
            "pay": {
                "time": {"of": "spread", "per_minute": 1},
                "guarantee": {"of": "paid", "under": f"{GUARANTEE}min", "per_minute": 1},
            },
        }
    },
    "repair": {"most_overtime": f"{MOST_OVERTIME}min", "call_ins": 1},
}


def random_day(rng):
    """Four duties of two tasks, which are pairs of minutes. All is at the depot."""
    duties = {}
    for name in "ABCD":
        first = rng.randrange(360, 600, 10)
        end = first + rng.randrange(40, 100, 10)
        second = end + rng.randrange(10, 130, 10)
        duties[name] = [(first, end, f"{name}1"), (second, second + rng.randrange(40, 100, 10), f"{name}2")]
    return duties


def pay(tasks):
    return max(GUARANTEE, tasks[-1][1] - tasks[0][0]) if tasks else 0


def price(own, tasks, now):
    """Of giving these tasks to the driver of `own`, or to someone called in. None if that is not allowed."""
    if tasks == own:
        return 0
    if not tasks:
        return CHANGE
    start, end = tasks[0][0], tasks[-1][1]
    if len(tasks) > 3 or end - start > LONGEST or any(a[1] > b[0] for a, b in pairwise(tasks)):
        return None
    if not own:
        return CHANGE + CALL_IN + pay(tasks) if start >= now + NOTICE_OFF_DUTY else None
    new, overtime = [task for task in tasks if task not in own], max(0, own[0][0] - start) + max(0, end - own[-1][1])
    if start < min(own[0][0], now + NOTICE_OFF_DUTY) or any(task[0] < now + NOTICE for task in new):
        return None
    if own[0][0] < now + NOTICE_OFF_DUTY:  # Too late to be told to come later.
        start = own[0][0]
    if (new and (overtime > MOST_OVERTIME or own[-1][1] <= now)) or end - start > LONGEST:
        return None
    return CHANGE + max(0, max(GUARANTEE, end - start) - pay(own)) + overtime / 2


def cheapest(duties, absent, now):
    loose = sorted(task for tasks in duties.values() for task in tasks if task[0] >= now)
    drivers = {name: tasks for name, tasks in duties.items() if name != absent} | {"new": []}
    best = {(): 0}
    for own in drivers.values():  # Each set of tasks that the drivers so far can take, at its least price.
        options = []
        for picks in product((False, True), repeat=len(loose)):
            taken = [task for task, is_taken in zip(loose, picks, strict=True) if is_taken]
            if (cost := price(own, [task for task in own if task[0] < now] + taken, now)) is not None:
                options.append((taken, cost))
        earlier, best = best, {}
        for (covered, so_far), (taken, cost) in product(earlier.items(), options):
            if set(covered).isdisjoint(taken):
                key = tuple(sorted([*covered, *taken]))
                best[key] = min(best.get(key, so_far + cost), so_far + cost)
    return min(
        cost + sum(2000 * (1 + (task[1] - task[0]) / 60) for task in loose if task not in covered)
        for covered, cost in best.items()
    )


def schedule_of(duties, folder):
    rows = [
        (duty, name, name, format_time(start * 60), format_time(end * 60), "depot", "depot")
        for duty, tasks in duties.items()
        for start, end, name in tasks
    ]
    columns = ["duty_id", "task_id", "block_id", "start_time", "end_time", "start_place", "end_place"]
    table = pl.DataFrame(rows, columns, orient="row")
    table.drop("duty_id").write_csv(folder / "tasks.csv")
    return gtfs_crew.load_schedule(folder, table.select("duty_id", "task_id"), rules=RULES)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    found = []
    for seed in range(20):
        rng, folder = random.Random(seed), tmp_path_factory.mktemp("tasks")
        duties = random_day(rng)
        now = duties["A"][rng.randrange(2)][0] - rng.choice([5, 25, 65, 125])
        found.append((schedule_of(duties, folder), now, cheapest(duties, "A", now)))
    return found


def prices(days):
    plans = (gtfs_crew.repair(None, schedule, now=format_time(now * 60), absent="A")._plan for schedule, now, _ in days)
    return [plan.price for plan in plans]


def test_a_tiny_day_gets_the_cheapest_plan(days):
    assert prices(days) == pytest.approx([best for *_, best in days])


def test_the_search_for_large_days_finds_nearly_all_of_them_too(days, monkeypatch):
    monkeypatch.setattr(search, "FEW_TASKS", 0)
    above = [found - best for found, (*_, best) in zip(prices(days), days, strict=True)]
    assert min(above) > -1e-6
    assert sum(excess < 1e-6 for excess in above) >= 18


def test_one_call_in_takes_all_that_a_driver_gives_up(tmp_path, monkeypatch):
    """Only B can be there for A1. Neither of B's tasks is worth leaving open for that."""
    monkeypatch.setattr(search, "FEW_TASKS", 0)
    duties = {"A": [(650, 750, "A1")], "B": [(480, 590, "B1"), (660, 740, "B2"), (745, 900, "B3")]}
    plan = gtfs_crew.repair(None, schedule_of(duties, tmp_path), now="10:00", absent="A")._plan
    assert (plan.open_tasks, plan.changed) == ((), ("B", "X01"))
    assert plan.price == pytest.approx(2 * CHANGE + CALL_IN + GUARANTEE)
