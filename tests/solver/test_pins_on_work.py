"""Trips together or apart, and forbidden reliefs, against enumeration."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from gtfs_crew.model.schedule import Duty, Pin, Pins
from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule.pins import broken_pins
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.pins import PinnedStart
from gtfs_crew.solver.engine.formulation import Subproblem
from gtfs_crew.solver.solver import Solver
from gtfs_crew.sources import load_workload
from tests.rules.days import day, rules
from tests.solver.duties.cases import legal_duties, random_rules, random_workload

RULES, SETTINGS = load_rules("north-america"), Settings(threads=1)


def keeps(pin, path, workload):
    """Says again, in other words, what a pin demands of a duty."""
    ids = [workload.tasks[task].id for task in path]
    if pin.kind == "no_relief":
        (task,) = (task for task in workload.tasks if task.id == pin.first[0])
        pair = workload.tasks[task.previous].id, task.id
        return pair in pairwise(ids) or set(pair).isdisjoint(ids)
    count = (pin.first[0] in ids) + (pin.second[0] in ids)
    return count != (2 if pin.kind == "apart" else 1)


def least_cost(verdicts, task_count):
    best = {0: 0.0}
    for verdict in sorted(verdicts, key=lambda verdict: verdict.tasks):
        mask, earlier = sum(1 << task for task in verdict.tasks), (1 << verdict.tasks[0]) - 1
        for done, cost in list(best.items()):
            if not done & mask and done & earlier == earlier:
                best[done | mask] = min(best.get(done | mask, math.inf), cost + verdict.cost + verdict.penalty)
    return best.get((1 << task_count) - 1)


def random_pins(rng, workload, legal):
    """Pairs that some legal duty has, so that most sets of pins can be kept."""
    tasks, paths = workload.tasks, [verdict.tasks for verdict in legal if len(verdict.tasks) > 1] or [(0, 1)]
    pins = [
        Pin(kind, *((tasks[task].id,) for task in sorted(rng.sample(rng.choice(paths), 2))))
        for kind in rng.choices(("together", "apart"), k=3)
    ]
    return (*pins, Pin("no_relief", (rng.choice([task.id for task in tasks if task.previous is not None]),)))


def tiny_problem(seed):
    workload = random_workload(seed, 3, 3)
    workload = replace(workload, tasks=tuple(replace(task, relief=True) for task in workload.tasks))
    workload = replace(workload, trips=tuple(replace(trip, calls=trip.calls * 2) for trip in workload.trips))
    return Problem(workload, random_rules(seed) if seed % 3 == 2 else RULES)


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_and_the_bound_are_the_best_that_keep_the_pins(seed):
    rng, problem = random.Random(seed), tiny_problem(seed)
    workload, solver = problem.workload, Solver(problem, SETTINGS)
    legal = legal_duties(workload, problem.rules)
    for _ in range(2):  # The second call has the first one's pool.
        pins = Pins(on_work=random_pins(rng, workload, legal))
        kept = [own for own in legal if all(keeps(pin, own.tasks, workload) for pin in pins.on_work)]
        assert kept == [own for own in legal if not broken_pins(pins, problem, [Duty(own.tasks)])]
        solution, least = solver.solve(Schedule.of(problem, (), pins)), least_cost(kept, len(workload.tasks))
        kinds = [fault.kind for fault in solution.schedule.faults if fault.kind != "vehicle"]
        assert (solution.schedule.pins, solution.proof.bound, solution.proof.optimal) == (pins, None, False)
        if least is not None:
            assert (solution.objective, solution.proof.pinned_bound) == pytest.approx((least, least))
            assert (kinds, solution.notes) == ([], ())
        elif least_cost(legal, len(workload.tasks)) is not None:
            assert (set(kinds), len(solution.notes), solution.proof.pinned_bound) == ({"pin"}, len(kinds), None)


@pytest.mark.parametrize("seed", range(8))
def test_exact_pricing_is_exact_under_pins_and_true_without_room(seed):
    rng, problem = random.Random(seed), tiny_problem(seed)
    workload, legal = problem.workload, legal_duties(problem.workload, problem.rules)
    pins = random_pins(rng, workload, legal)[2:]
    start = Schedule.of(problem, (), Pins(on_work=pins))
    model = PinnedStart(start, duty_formulation(workload, problem.day_rules)).model
    duals = model.first_duals() * [rng.uniform(0, 6) for _ in model.rows]
    least = np.zeros(len(workload.tasks))
    for own in legal:
        if all(keeps(pin, own.tasks, workload) for pin in pins):
            least[own.tasks[0]] = min(least[own.tasks[0]], own.cost + own.penalty - duals[list(own.tasks)].sum())
    pricer = model.exact_pricer(Subproblem.whole(model), 1)
    assert pricer.prove(duals, 10**5).least == pytest.approx(least, abs=1e-3)
    assert (pricer.prove(duals, 1).least <= least + 1e-3).all()


def test_the_past_goes_before_a_pin_and_the_rest_of_a_begun_duty_keeps_it():
    problem = Problem(day("1h 1h 1h 1h 1h"), rules("types.day.pay.fixed.each = 1"))
    pins = Pin("apart", ("t0",), ("t1",)), Pin("together", ("t1",), ("t4",)), Pin("apart", ("t0",), ("t3",))
    start = Schedule.of(problem, [Duty((0, 1, 2, 3), id="A")], Pins(beginnings={"A": 2}, on_work=pins))
    solution = Solver(problem, SETTINGS).solve(start)
    assert {1, 3, 4}.intersection(solution.schedule.duties[0].tasks) == {1, 4}
    assert [note.endswith("duty A has begun, and breaks it.") for note in solution.notes] == [True]


@pytest.mark.parametrize("vehicles", ["keep", "relink"])
def test_even_the_first_schedule_of_a_town_keeps_many_pins(vehicles):
    problem = Problem(load_workload("sample_feeds/hillcrest", date="2026-06-10"), RULES)
    duties, tasks = Solver(problem, SETTINGS).solve(time_limit=0).schedule.duties, problem.workload.tasks
    pins = tuple(
        Pin("together", (tasks[own.tasks[0]].id,), (tasks[own.tasks[-1]].id,)) for own in duties[:8] if own.tasks[1:]
    )
    solver = Solver(problem, replace(SETTINGS, vehicles=vehicles))
    assert solver.solve(Schedule.of(problem, (), Pins(on_work=pins)), time_limit=0).schedule.faults == ()
