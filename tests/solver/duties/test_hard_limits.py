"""A hard limit is met at any cost, and is called out of reach only with a proof."""

import os
import random

import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.schedule_limits import limit_states
from gtfs_crew.solver.duties.clause_prices import ClauseTrials
from tests.rules.days import day, rules
from tests.solver.duties.cases import legal_duties, solve

SETTINGS = Settings(threads=1)
TWO_TYPES = """
types.cheap = {{ pay.fixed.each = 60, limits.spread.max = "5h" }}
types.dear = {{ pay.fixed.each = {price}, limits.spread.max = "8h" }}
"""


def schedules(duties, left):
    if not left:
        yield []
        return
    for verdict in duties:
        if verdict.tasks[0] == min(left) and left.issuperset(verdict.tasks):
            yield from ([verdict, *rest] for rest in schedules(duties, left.difference(verdict.tasks)))


@pytest.mark.parametrize("price", [1500, 10**6])
def test_a_limit_that_takes_a_very_dear_duty_is_met(price):
    text = TWO_TYPES.format(price=price) + 'schedule.dear = { of = "count", types = ["dear"], min = 1 }'
    solution = solve(day("4h 4h"), rules(text), SETTINGS)
    assert [(duty.tasks, duty.duty_type) for duty in solution.schedule.duties] == [((0, 1), "dear")]
    assert (solution.objective, solution.proof.optimal) == (price, True)


def test_a_task_that_takes_a_very_dear_duty_is_covered():
    solution = solve(day("4h 4h 7h"), rules(TWO_TYPES.format(price=10**5)), SETTINGS)
    assert (solution.schedule.uncovered, solution.objective) == ((), 10**5 + 120)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 20))))
def test_tiny_days_under_random_limits_equal_enumeration(seed):
    rng = random.Random(seed)
    limits = [
        f'{{ of = "count", max = {rng.randint(1, 3)} }}',
        f'{{ of = "count", types = ["dear"], min = {rng.randint(1, 6)} }}',
        f'{{ of = "share", types = ["dear"], min = {rng.choice([0.01, 0.34, 0.51])} }}',
        f'{{ of = "mean_spread", min = "{rng.randint(200, 420)}min" }}',
        f'{{ of = "mean_spread", max = "{rng.randint(100, 240)}min" }}',
    ]
    text = "".join(f"schedule.l{n} = {limit}\n" for n, limit in enumerate(rng.sample(limits, rng.randint(1, 2))))
    workload = day(" ".join(f"{rng.randint(1, 3)}:{rng.randrange(60):02}" for _ in range(5)))
    limited = rules(TWO_TYPES.format(price=rng.choice([70, 1500, 50_000])) + text)
    costs = [
        sum(verdict.cost for verdict in verdicts)
        for verdicts in schedules(legal_duties(workload, limited), frozenset(range(5)))
        if all(state.met for state in limit_states(workload, limited, verdicts))
    ]
    solution = solve(workload, limited, SETTINGS)
    assert not solution.schedule.uncovered
    is_met = all(state.met for state in solution.schedule.limits)
    assert (solution.objective if is_met else None) == min(costs, default=None)
    assert not (costs and solution.miss)


def test_a_cap_below_the_relaxation_is_proven_out_of_reach_but_only_with_time(monkeypatch):
    workload, capped = day("3h 3h 3h"), rules(TWO_TYPES.format(price=70) + 'schedule.few = { of = "count", max = 1 }')
    miss = solve(workload, capped, SETTINGS).miss
    assert (miss.proven, miss.duties) == (True, pytest.approx(1, abs=0.1))
    monkeypatch.setattr(ClauseTrials, "_solve", lambda *_: False)  # as when the time has run out
    miss = solve(workload, capped, SETTINGS).miss
    assert (miss.proven, miss.duties) == (False, None)


def test_a_bound_says_whether_it_had_its_time():
    workload, free = day("3h 3h 3h"), rules(TWO_TYPES.format(price=70))
    hurried, patient = (solve(workload, free, Settings(time_limit=limit)).proof for limit in (0, None))
    assert (hurried.converged, patient.converged) == (False, True)
    assert hurried.bound < patient.bound == 130
