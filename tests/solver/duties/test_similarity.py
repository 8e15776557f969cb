"""Staying close to a reference, on cases small enough to see through."""

from dataclasses import replace

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.reference import Reference, ReferenceDuty, Similarity
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules
from tests.solver.duties.cases import random_workload, solve

RULES = load_rules("north-america")
WORKLOAD = random_workload(2, 4, 3)
WORKLOAD = replace(WORKLOAD, tasks=tuple(replace(task, relief=True) for task in WORKLOAD.tasks))
JUDGE = Judge(WORKLOAD, RULES)
SINGLES = [(task,) for task in range(len(WORKLOAD.tasks))]


def near(paths, priced=False, **demands):
    duties = []
    for number, path in enumerate(paths):
        verdict = JUDGE.verdict(path)
        times, cost = (verdict.measures["start"], verdict.measures["end"]), verdict.cost if priced else None
        duties.append(ReferenceDuty(f"R{number}", path, 0, *times, None, None, None, cost))
    return solve(WORKLOAD, RULES, Settings(threads=1), Reference(tuple(duties), Similarity(**demands)))


def successors(solution):
    return {duty.reference_id: duty.tasks for duty in solution.schedule.duties if duty.reference_id}


def test_an_earlier_result_comes_back_as_it_was_however_poor():
    solution = near(SINGLES, priced=True)
    assert solution.stop_reason == "unchanged"
    assert successors(solution) == {f"R{number}": path for number, path in enumerate(SINGLES)}


def test_an_earlier_result_that_has_drifted_is_pulled_back_unless_a_weight_is_set():
    best = solve(WORKLOAD, RULES, Settings(threads=1))
    guarded, free = (near(SINGLES[1:], priced=True, weight=1.0, most_above=most) for most in (0.015, None))
    assert best.objective <= guarded.objective < 1.1 * best.objective < free.objective


def test_the_weight_decides_between_a_poor_reference_and_the_optimum():
    best = solve(WORKLOAD, RULES, Settings(threads=1))
    free, clinging = near(SINGLES, weight=0.0), near(SINGLES, weight=5.0)
    assert free.objective == pytest.approx(best.objective)
    assert [duty.tasks for duty in clinging.schedule.duties] == SINGLES
    assert clinging.proof.bound <= best.objective < clinging.objective


def test_no_reference_duty_has_two_successors():
    ids = [
        duty.reference_id for duty in near([tuple(range(0, 12, 3))], weight=3.0).schedule.duties if duty.reference_id
    ]
    assert ids == ["R0"]


def test_a_frozen_duty_keeps_its_tasks():
    assert successors(near(SINGLES, weight=0.0, frozen=frozenset({"R3"})))["R3"] == (3,)


def test_a_frozen_duty_that_is_illegal_is_refused():
    with pytest.raises(InputError, match="R0 is frozen, but is no longer legal"):
        near([tuple(range(12))], frozen=frozenset({"R0"}))


def test_a_least_share_of_successors_binds():
    assert len(successors(near(SINGLES, weight=0.0, min_share=0.75))) == 9


def test_a_largest_shift_binds():
    assert successors(near(SINGLES, weight=0.0, max_shift=60)) == {f"R{n}": path for n, path in enumerate(SINGLES)}
