"""Whole runs that are large enough to harvest: the same at any number of threads, and resumed from a kept harvest."""

from dataclasses import replace

import pytest

from gtfs_crew.model.schedule import Pins
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.solver.duties import formulation
from gtfs_crew.solver.engine import relaxation, walks
from gtfs_crew.solver.engine.tactics import Tactics
from gtfs_crew.solver.solver import Solver
from tests.solver.duties.cases import random_workload


@pytest.fixture(scope="module")
def problem():
    workload = random_workload(2, 14, 7)
    tasks = tuple(replace(task, relief=True) for task in workload.tasks)
    return Problem(replace(workload, tasks=tasks), load_rules("north-america"))


@pytest.fixture(scope="module")
def optimum(problem):
    solution = Solver(problem, Settings(threads=1, exact=True), tactics=Tactics(pools=False)).solve()
    assert solution.proof.optimal
    return solution.objective


def test_threads_do_not_change_the_result_of_dives_and_walks(problem, optimum, monkeypatch):
    monkeypatch.setattr(walks, "_DIVE_FROM", 0)
    one, three = (Solver(problem, Settings(threads=threads)).solve() for threads in (1, 3))
    assert one.schedule.duties == three.schedule.duties
    assert one.proof.bound <= optimum <= one.objective <= 1.002 * optimum


@pytest.mark.parametrize(("most_tasks", "harvests"), [(98, True), (97, False)])
def test_a_large_day_whose_duties_all_cost_the_same_has_no_harvest(problem, monkeypatch, most_tasks, harvests):
    monkeypatch.setattr(formulation, "_TIES_LISTED_UP_TO", most_tasks)
    by_count = load_rules({"types": {"day": {"pay": {"fixed": {"each": 100}}}}})
    assert len(problem.workload.tasks) == 98
    assert formulation.duty_formulation(problem.workload, by_count).has_pools == harvests
    assert formulation.duty_formulation(problem.workload, problem.rules).has_pools


def test_a_later_call_goes_on_from_the_harvest_and_keeps_the_pins(problem, monkeypatch):
    solver = Solver(problem, Settings(threads=1))
    longest, *others = sorted(solver.solve().schedule.duties, key=lambda duty: -len(duty.tasks))
    locked = replace(longest, tasks=longest.tasks[:-1], duty_type=None, id="L")
    start = Schedule.of(problem, [locked, *others], Pins(frozenset({"L"})))
    least = Solver(problem, Settings(threads=1, exact=True)).solve(start).objective

    monkeypatch.delattr(relaxation, "begin_relaxation")
    solution = solver.solve(start)
    assert [duty.tasks for duty in solution.schedule.duties if duty.id == "L"] == [locked.tasks]
    assert not solution.schedule.uncovered
    assert solution.proof.pinned_bound <= least <= solution.objective <= 1.002 * least
