"""Which columns the large neighbourhood search frees, and what it makes of them."""

from collections import Counter

import numpy as np
import pytest

from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.engine.construct import first_incumbent
from gtfs_crew.solver.engine.formulation import Subproblem
from gtfs_crew.solver.engine.improve import NeighbourhoodSearch
from gtfs_crew.solver.engine.master import FirstOrder
from gtfs_crew.solver.engine.neighbourhoods import NeighbourhoodKind, Neighbourhoods
from gtfs_crew.solver.engine.relaxation import solve_relaxation
from tests.rules.days import day, rules

RULES = 'limits.spread.max = "4h"\npay = { fixed.each = 100, time = { of = "spread", per_minute = 1 } }'
ONE_COMPONENT = np.zeros(20, np.int32)


@pytest.fixture
def incumbent():
    """Ten blocks of two tasks, each cheapest as one duty of 280. The first two are cut in halves of 190."""
    model, rng = duty_formulation(day(" /9h ".join(["1:30 1:30"] * 10), "0:00"), rules(RULES)), np.random.default_rng(0)
    columns = model.price([*([task] for task in range(4)), *([task, task + 1] for task in range(4, 20, 2))])
    best = first_incumbent(Subproblem.whole(model), columns, FirstOrder(), rng, 1)
    solve_relaxation(best.root, rng, 1, Budget())
    return best


def draws(incumbent, *, related=False, size=2, busy=(), components=ONE_COMPONENT, columns=None):
    """For a hundred neighbourhoods, the freed columns and the uncovered tasks."""
    neighbourhoods, columns = (
        Neighbourhoods(incumbent.root, components, np.random.default_rng(0)),
        columns or incumbent.columns,
    )
    kind, missing = NeighbourhoodKind(size, related, 0.0, 0.0, False), 1 - incumbent.sub.model.activity(columns)
    drawn = (neighbourhoods.draw(kind, columns, np.isin(np.arange(columns.size), busy), missing) for _ in range(100))
    return [(frozenset(freed.tolist()), uncovered.tolist()) for freed, uncovered in drawn]


def test_dear_columns_are_freed_most_unless_another_neighbourhood_has_them(incumbent):
    usual, beside = (Counter(n for freed, _ in draws(incumbent, busy=busy) for n in freed) for busy in ((), range(4)))
    assert sum(usual[n] for n in range(4)) > 0.7 * usual.total()
    assert sum(beside[n] for n in range(4)) < 0.1 * beside.total()


def test_a_related_neighbourhood_joins_what_the_relaxation_joins(incumbent):
    pairs = Counter(freed for freed, _ in draws(incumbent, related=True))
    assert pairs[frozenset({0, 1})] + pairs[frozenset({2, 3})] > 70


@pytest.mark.parametrize("related", [False, True])
def test_a_neighbourhood_stays_within_one_component(incumbent, related):
    components = (np.arange(20) >= 2).astype(np.int32)
    drawn = [freed for freed, _ in draws(incumbent, related=related, size=6, components=components)]
    assert {freed for freed in drawn if freed & {0, 1}} == {frozenset({0, 1})}


def test_uncovered_tasks_are_tried_again(incumbent):
    partial = incumbent.columns.take(np.arange(1, 12))
    assert {tuple(uncovered) for _, uncovered in draws(incumbent, columns=partial)} == {(0,)}


def test_a_kind_that_has_paid_is_chosen_more_often(incumbent):
    neighbourhoods = Neighbourhoods(incumbent.root, ONE_COMPONENT, np.random.default_rng(0))
    kind, before = Counter(neighbourhoods.choose_kind() for _ in range(500)).most_common(1)[0]
    neighbourhoods.learn(kind, gain=50, work=1)
    assert Counter(neighbourhoods.choose_kind() for _ in range(500))[kind] > 2 * before


@pytest.mark.parametrize("threads", [1, 3])
def test_the_search_joins_the_halves(incumbent, threads):
    values = [incumbent.value]
    search = NeighbourhoodSearch(incumbent, np.random.default_rng(0), threads, ONE_COMPONENT)
    search.run(20, 0.0, 2800, Budget(), lambda: values.append(incumbent.value))
    assert (values[0], values[-1]) == pytest.approx((3000, 2800))
    assert (incumbent.columns.size, sorted(incumbent.columns.nodes)) == (10, list(range(20)))
