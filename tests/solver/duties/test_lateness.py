"""The penalty for lateness: kernels, bounds and whole runs against enumeration with the judge."""

import random
from dataclasses import replace

import numpy as np
import pytest

from gtfs_crew.model.running_times import Overrun, Profile, RunningTimes, expected_lateness
from gtfs_crew.model.solution import Settings
from gtfs_crew.model.workload import Call
from gtfs_crew.rules.judge import Judge
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.kernels.compiled import INFINITE_COST
from tests.solver.duties.cases import legal_duties, optimum, random_rules, random_workload, sequences, solve
from tests.solver.duties.test_with_vehicles import PAID, brute_force, generated


def delayed(workload, seed):
    rng = random.Random(seed)
    trips = (
        replace(trip, overrun=Overrun(rng.randrange(-300, 900), rng.choice([0, 300, 1500, 2400])))
        for trip in workload.trips
    )
    return replace(workload, trips=tuple(trips), running_times=RunningTimes(Profile(price=rng.choice([1.5, 4, 30]))))


def random_case(seed):
    workload = random_workload(seed, 4, 3)
    trips = tuple(replace(trip, calls=(Call(0, 0), Call(600, 0))) for trip in workload.trips)
    return delayed(replace(workload, trips=trips), seed), random_rules(seed)


@pytest.mark.parametrize("slack", [-500, -100, 60, 61, 250, 360, 500])
def test_expected_lateness_is_the_mean_over_a_triangle(slack):
    overruns = np.arange(-240, 361)
    mean = np.average(np.maximum(0, overruns - slack), weights=300 - np.abs(overruns - 60))
    assert expected_lateness(Overrun(60, 300), slack) == pytest.approx(mean, abs=0.01)


def test_kernels_and_judge_agree_on_every_duty():
    penalised = 0
    for workload, rules in map(random_case, range(6)):
        model, judge, paths = duty_formulation(workload, rules), Judge(workload, rules), sequences(workload)
        for path, cost in zip(paths, model.price(paths).info["cost"], strict=True):
            if cost < INFINITE_COST:
                verdict = judge.verdict(path)
                assert cost == pytest.approx(verdict.cost + verdict.penalty)
                penalised += "lateness" in verdict.penalties
    assert penalised > 50


@pytest.mark.parametrize("seed", range(20, 28))
def test_the_objective_equals_enumeration(seed):
    workload, rules = random_case(seed)
    uncovered, cost = optimum(workload, rules)
    solution = solve(workload, rules, Settings(threads=1))
    assert (len(solution.schedule.uncovered), solution.objective) == (uncovered, pytest.approx(cost))
    assert solution.proof.optimal == (uncovered == 0)


def test_with_vehicles_it_equals_brute_force(tmp_path):
    workload = delayed(generated(tmp_path, 5, 4), 4)
    assert any("lateness" in verdict.penalties for verdict in legal_duties(workload, PAID))
    solution = solve(workload, PAID, Settings(exact=True, vehicles="rebuild", threads=1))
    assert solution.objective == pytest.approx(brute_force(workload, PAID, "rebuild"))
