"""The solver as an object: starts, pins, stopping, callbacks and reuse. Tiny cases are checked by enumeration."""

import math
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.reference import Reference, ReferenceDuty, Similarity
from gtfs_crew.model.schedule import Duty, Pins
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.schedule_limits import with_max_duties
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.solver.duties import on_blocks
from gtfs_crew.solver.engine import search
from gtfs_crew.solver.solver import Solver
from gtfs_crew.sources import load_workload
from tests.rules.days import day, rules
from tests.solver.duties.cases import legal_duties, random_rules, random_workload, sequences

RULES, SETTINGS = load_rules("north-america"), Settings(threads=1)
SHORT_DAYS = 'limits.spread.max = "5h"\npay = { fixed.each = 100, time = { of = "spread", per_minute = 1 } }\n'


@pytest.fixture(scope="module")
def town():
    return Problem(load_workload("sample_feeds/hillcrest", date="2026-06-10"), RULES)


def schedule_of(problem, paths, locked=(), beginnings=None):
    duties = [Duty(tuple(path), id=name) for name, path in paths.items()]
    return Schedule.of(problem, duties, Pins(frozenset(locked), beginnings or {}))


def paths_of(schedule):
    return {duty.id: duty.tasks for duty in schedule.duties if duty.id}


def best_under_pins(problem, locked, beginnings):
    """The least cost of legal duties for all tasks but the locked ones, if each beginning starts a duty."""
    best = {sum({1 << task for path in locked for task in path}): 0.0}
    for verdict in sorted(legal_duties(problem.workload, problem.rules), key=lambda verdict: verdict.tasks):
        tasks, mask = verdict.tasks, sum(1 << task for task in verdict.tasks)
        if all(tasks[: len(first)] == first or set(first).isdisjoint(tasks) for first in beginnings):
            for done, cost in list(best.items()):
                if not done & mask and done & (1 << tasks[0]) - 1 == (1 << tasks[0]) - 1:
                    best[done | mask] = min(best.get(done | mask, math.inf), cost + verdict.cost + verdict.penalty)
    return best.get((1 << len(problem.workload.tasks)) - 1)


@pytest.mark.parametrize("seed", range(20))
def test_any_start_with_any_pins_gives_the_best_schedule_that_keeps_them(seed):
    rng, workload = random.Random(seed), random_workload(seed, 3, 3)
    workload = replace(workload, tasks=tuple(replace(task, relief=True) for task in workload.tasks))
    problem = Problem(workload, random_rules(seed) if seed % 4 == 3 else RULES)
    solver, legal = Solver(problem, SETTINGS), [verdict.tasks for verdict in legal_duties(workload, problem.rules)]
    for _ in range(2):  # The second call has the first one's pool, which was found under other pins.
        locked, loose = rng.choice(sequences(workload))[:2], sorted(rng.sample(range(len(workload.tasks)), 4))
        begun = rng.choice([path for path in legal if set(path).isdisjoint(locked)] or [()])
        fixed = begun[: rng.randint(1, 2)]
        start = schedule_of(problem, {"X": loose, "L": locked, "B": begun}, ["L"], {"B": len(fixed)})
        solution, rest = solver.solve(start), best_under_pins(problem, [locked], [fixed] if fixed else [])
        schedule, paths = solution.schedule, paths_of(solution.schedule)
        assert (paths["L"], paths.get("B", ())[: len(fixed)], schedule.pins) == (locked, fixed, start.pins)
        tasks = [*schedule.uncovered, *(task for duty in schedule.duties for task in duty.tasks)]
        assert sorted(tasks) == list(range(len(workload.tasks)))
        assert (solution.proof.bound, solution.proof.optimal) == (None, False)
        assert all(step.lower_bound is None for step in solution.history)
        if rest is None:
            assert schedule.uncovered or not all(verdict.legal for verdict in schedule.verdicts)
            continue
        least = rest + start.verdicts[1].cost + start.verdicts[1].penalty
        assert (solution.objective, solution.proof.pinned_bound) == pytest.approx((least, least))
        assert solution.stop_reason == "optimal under pins"
        assert all(verdict.legal for duty, verdict in schedule.judged if duty.id != "L")


def test_an_illegal_start_with_repeated_and_open_tasks_is_mended():
    problem = Problem(day("2h 2h 2h 2h"), rules(SHORT_DAYS))
    solution = Solver(problem, SETTINGS).solve(schedule_of(problem, {"A": (0, 1, 2), "B": (1,)}))
    assert [(duty.id, duty.tasks) for duty in solution.schedule.duties] == [("A", (0, 1)), ("", (2, 3))]
    assert (solution.objective, solution.proof.optimal, solution.schedule.retired_ids) == (680, True, {"B"})


def test_locked_duties_stay_even_if_they_are_illegal_or_share_a_task_and_count_in_the_limits():
    text = SHORT_DAYS + 'schedule.short = { of = "count", only_if.spread.under = "3h", min = 3 }'
    problem = Problem(day("2h 2h 2h 2h 2h"), rules(text))
    solution = Solver(problem, SETTINGS).solve(schedule_of(problem, {"A": (0, 1, 2), "B": (2,)}, ["A", "B"]))
    assert [duty.tasks for duty in solution.schedule.duties] == [(0, 1, 2), (2,), (3,), (4,)]
    assert solution.proof.pinned_bound == solution.objective == 460 + 3 * 220


def test_with_all_duties_locked_nothing_changes():
    problem = Problem(day("2h 2h"), rules(SHORT_DAYS))
    solution = Solver(problem, SETTINGS).solve(schedule_of(problem, {"A": (0,), "B": (1,)}, ["A", "B"]))
    assert (paths_of(solution.schedule), solution.stop_reason) == ({"A": (0,), "B": (1,)}, "optimal under pins")


def test_nothing_goes_before_or_between_the_tasks_of_a_beginning():
    problem = Problem(day("1h 1h 1h 1h 1h"), rules(SHORT_DAYS))
    solution = Solver(problem, SETTINGS).solve(schedule_of(problem, {"A": (1, 3)}, beginnings={"A": 2}))
    assert [(duty.id, duty.tasks) for duty in solution.schedule.duties] == [("", (0, 2)), ("A", (1, 3, 4))]


def test_a_beginning_that_is_already_illegal_ends_at_the_next_relief_point():
    workload = day("3h 3h 1h 1h")
    tasks = tuple(replace(task, relief=at != 2) for at, task in enumerate(workload.tasks))
    problem = Problem(replace(workload, tasks=tasks), rules(SHORT_DAYS))
    solution = Solver(problem, SETTINGS).solve(schedule_of(problem, {"A": range(4)}, beginnings={"A": 2}))
    assert [(duty.id, duty.tasks) for duty in solution.schedule.duties] == [("A", (0, 1, 2)), ("", (3,))]
    assert solution.proof.pinned_bound is None


def test_pins_come_before_a_reference():
    problem = Problem(day("2h 2h 2h 2h"), rules(SHORT_DAYS))
    old = tuple(ReferenceDuty(f"R{n}", (n, n + 1), 0, 0, 0, None, None, None) for n in (0, 2))
    start, reference = schedule_of(problem, {"A": (1,)}, ["A"]), Reference(old, Similarity(weight=5.0))
    duties = Solver(problem, SETTINGS).solve(start, reference).schedule.duties
    assert [(duty.tasks, duty.reference_id) for duty in duties] == [((0,), None), ((1,), "R0"), ((2, 3), "R2")]


def test_a_legal_start_keeps_its_limits_however_dear_and_however_short_the_time():
    text = "types.cheap.pay.fixed.each = 60\ntypes.dear.pay.fixed.each = 9000\n"
    problem = Problem(day("4h 4h"), rules(text + 'schedule.dear = { of = "count", types = ["dear"], min = 1 }'))
    start = Schedule.of(problem, [Duty((0, 1), "dear", "A")])
    for limit in (0, None):
        assert Solver(problem, SETTINGS).solve(start, time_limit=limit).schedule.duties == start.duties


def test_a_start_of_another_day_is_refused(town):
    with pytest.raises(InputError, match="The start has task"):
        Solver(town, SETTINGS).solve(schedule_of(Problem(day("2h"), RULES), {"A": (0,)}))


def test_each_better_schedule_is_reported_on_the_calling_thread():
    problem, seen = Problem(random_workload(5, 13, 5), with_max_duties(RULES, 99)), []
    solution = Solver(problem, SETTINGS).solve(on_better=lambda own: seen.append((own, threading.current_thread())))
    ranks = [(len(schedule.uncovered), schedule.cost) for schedule, _ in seen]
    assert len(ranks) > 1
    assert ranks == sorted(set(ranks), reverse=True)
    assert (seen[-1][0].duties, {thread for _, thread in seen}) == (
        solution.schedule.duties,
        {threading.current_thread()},
    )


def test_another_thread_stops_it_and_the_next_call_goes_on(town):
    solver = Solver(town, SETTINGS)

    def stop(_):
        thread = threading.Thread(target=solver.stop)
        thread.start()
        thread.join()

    stopped = solver.solve(time_limit=600, on_better=stop)
    assert (stopped.stop_reason, stopped.schedule.faults, stopped.proof.converged) == ("interrupted", (), False)
    again = solver.solve(stopped.schedule, time_limit=0)
    assert again.stop_reason == "time limit"
    assert again.objective <= stopped.objective


def test_a_second_call_begins_with_the_graph_the_pool_and_the_duals_of_the_first(monkeypatch):
    solver, roots, first_incumbent = (
        Solver(Problem(random_workload(5, 13, 5), RULES), SETTINGS),
        [],
        search.first_incumbent,
    )
    first = solver.solve()

    def recording(*arguments):
        best = first_incumbent(*arguments)
        roots.append(best.root.copy())
        return best

    monkeypatch.setattr(search, "first_incumbent", recording)
    monkeypatch.setattr(on_blocks, "duty_formulation", None)
    solver.solve(time_limit=0)
    pooled = {tuple(root.columns.path(n).tolist()) for root in roots for n in range(root.columns.size)}
    assert pooled > {duty.tasks for duty in first.schedule.duties}
    usual = np.abs(first.prices.tasks) < 2000
    assert usual.any()
    assert roots[0].duals[usual] == pytest.approx(np.array(first.prices.tasks)[usual])


def test_pins_and_ids_hold_where_vehicles_are_planned_too(town):
    first = Solver(town, SETTINGS).solve(time_limit=0).schedule
    start = schedule_of(town, {f"D{n}": duty.tasks for n, duty in enumerate(first.duties)})
    free = {"D0", "D1", "D2", "D3", "D4"}
    start = replace(start, pins=Pins(frozenset(paths_of(start)) - free, {"D0": 1}))
    solver = Solver(town, replace(SETTINGS, vehicles="relink"))
    schedule = solver.solve(solver.solve(start).schedule, time_limit=0).schedule

    def work(own):
        return {duty.id: [own.workload.tasks[task].id for task in duty.tasks] for duty in own.duties}

    before, after = work(start), work(schedule)
    assert all(after[name] == before[name] for name in start.pins.locked)
    assert (after["D0"][0], schedule.faults) == (before["D0"][0], ())
