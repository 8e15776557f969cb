"""Walks and dives on a pool, against the integer program over the same columns."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.model import ScheduleLimit
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.engine.bound import BoundSearch
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.engine.columns import NO_COLUMNS, join, unpriced
from gtfs_crew.solver.engine.construct import first_incumbent
from gtfs_crew.solver.engine.exchanges import Exchange
from gtfs_crew.solver.engine.formulation import Harvest, Subproblem
from gtfs_crew.solver.engine.master import FirstOrder
from gtfs_crew.solver.engine.pools import levels, searches
from gtfs_crew.solver.engine.pools.pool import Pool
from gtfs_crew.solver.engine.pools.searches import walked
from gtfs_crew.solver.engine.relaxation import solve_relaxation
from gtfs_crew.solver.engine.repairs import by_dive
from tests.solver.duties.cases import random_workload

WORK = 20_000_000
FEW_TRIPPERS = ScheduleLimit("few", "share", max=0.3, types=frozenset({"tripper"}))


@cache
def pool_and_optimum(seed, limits=()):
    """A pool with a poor first solution in it, and the best solution that it holds."""
    rules = replace(load_rules("north-america"), schedule_limits=limits)
    model, rng = duty_formulation(random_workload(seed, 8, 6), rules), np.random.default_rng(seed)
    first = first_incumbent(Subproblem.whole(model), NO_COLUMNS, FirstOrder(), rng, 1)
    solve_relaxation(first.root, rng, 1, Budget())
    found = (
        model.exact_pricer(first.sub, 1).prove(first.root.duals, 10**6, None, None, Harvest(40, model.scale)).columns
    )
    pool = Pool.around(first.root, join(found, first.columns))
    entries = np.array([model.activity(pool.columns.take(np.array([j]))) for j in range(pool.columns.size)]).T
    targets = model.rows["target"]
    rows = LinearConstraint(entries, np.where(model.rows["high"] > 0, targets, -np.inf), targets)
    best = milp(pool.columns.costs, constraints=rows, integrality=np.ones(pool.columns.size))
    return pool, first.columns, best.fun, round(best.x.sum())


@pytest.mark.parametrize("seed", range(0, 12, 2))
@pytest.mark.parametrize("limits", [(), (FEW_TRIPPERS,)])
def test_a_walk_reaches_the_pools_optimum(seed, limits):
    pool, start, optimum, count = pool_and_optimum(seed, limits)
    model, found = pool.master.sub.model, walked(pool, start, count, WORK, seed, Budget())
    assert model.value(start) > optimum + 1
    assert model.value(found) == pytest.approx(optimum, rel=1e-3)
    assert sorted(found.nodes) == list(range(len(model.task_of)))


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_so_it_does_with_tolls_and_without_room_to_backtrack(seed, monkeypatch):
    monkeypatch.setattr(levels, "_MOST_LEVELS", 2)
    monkeypatch.setattr(searches, "_LARGE_FROM", 0)
    pool, start, optimum, count = pool_and_optimum(seed)
    found = walked(pool, start, count, WORK, seed, Budget())
    assert optimum - 1e-6 <= pool.master.sub.model.value(found) <= 1.002 * optimum


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_a_dive_with_its_walk_covers_every_task_once(seed):
    pool, _, optimum, _ = pool_and_optimum(seed)
    found = by_dive(lambda: pool, seed, Budget()).columns
    assert sorted(found.nodes) == list(range(len(pool.master.sub.open)))
    assert found.costs.sum() <= 1.02 * optimum


def test_a_walk_repeats_and_one_without_time_returns_its_start():
    pool, start, _, count = pool_and_optimum(0)
    first, second = (walked(pool, start, count, 10**5, 5, Budget()) for _ in range(2))
    assert first.nodes.tolist() == second.nodes.tolist() != start.nodes.tolist()
    assert walked(pool, start, count, WORK, 5, Budget(deadline=0)) is start


@pytest.mark.parametrize(("count", "most"), [(10, 3), (13, 3), (14, 4)])
def test_a_share_of_a_given_count_is_rounded_to_whole_columns(count, most):
    pool = pool_and_optimum(0, (FEW_TRIPPERS,))[0]
    assert pool.aimed_at(count).rows["target"][-2] == pytest.approx(most - 0.3 * count)


def test_a_bound_search_that_harvests_ends_with_all_the_cheap_columns():
    pool = pool_and_optimum(2)[0]
    model, search = pool.master.sub.model, BoundSearch(pool.master.copy(), np.inf, 1, "full")
    bound = max(search.run(1e-4, Budget()))
    assert 0.999 * search.master.value <= bound <= pool_and_optimum(2)[2]
    assert search.crop.is_full
    cheap = pool.columns.take(model.reduced_costs(pool.columns, search.crop.master.duals) < 0.01 * model.scale)
    assert set(cheap.info["key"]) <= set(join(search.crop.columns, search.crop.master.columns).info["key"])


def columns_of(*paths):
    columns = unpriced(paths)
    columns.info["key"] = [hash(tuple(path)) % 2**40 for path in paths]
    return columns


def paths_of(columns):
    return sorted(columns.path(j).tolist() for j in range(columns.size))


def test_a_difference_falls_into_exchanges_that_can_be_made_alone():
    old = columns_of([0, 1], [2, 3], [4, 5], [6], [7], [8])
    exchange = Exchange.between(old, columns_of([0, 3], [2, 5], [1, 4], [6, 7], [8]))
    large, small = exchange.parts(9)
    assert (paths_of(large.leaving), paths_of(small.coming)) == ([[0, 1], [2, 3], [4, 5]], [[6, 7]])
    assert paths_of(small.made_in(old)) == [[0, 1], [2, 3], [4, 5], [6, 7], [8]]
    assert list(small.parts(9)) == []
    assert small.made_in(columns_of([6], [7, 8])) is None
