"""The search for a bound, against the linear program over all legal duties."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from gtfs_crew.solver.duties import case_search
from gtfs_crew.solver.duties import formulation as duty_module
from gtfs_crew.solver.duties.case_search import Sizes
from gtfs_crew.solver.duties.exact_pricing import ExactLabelling
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.engine import bound
from gtfs_crew.solver.engine.bound import BoundSearch, round_up, with_slack_off_step
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.engine.columns import NO_COLUMNS
from gtfs_crew.solver.engine.construct import first_incumbent
from gtfs_crew.solver.engine.formulation import PHANTOM, Subproblem
from gtfs_crew.solver.engine.master import FirstOrder
from gtfs_crew.solver.engine.relaxation import solve_relaxation
from tests.solver.duties.cases import legal_duties, random_rules, random_workload

SEEDS = (1, 6, 14, 18, 24, 33)


def search_and_optimum(seed):
    """A search from a solved relaxation, and the true value of that relaxation."""
    workload, rules = random_workload(seed, 4, 3), random_rules(seed)
    model, duties, count = duty_formulation(workload, rules), legal_duties(workload, rules), len(workload.tasks)
    cover = np.array([[task in duty.tasks for duty in duties] for task in range(count)], float).reshape(count, -1)
    costs = [*(duty.cost + duty.penalty for duty in duties), *model.rows["high"], *model.rows["high"]]
    optimum = linprog(costs, A_eq=np.hstack([cover, np.eye(count), -np.eye(count)]), b_eq=np.ones(count)).fun
    rng = np.random.default_rng(seed)
    incumbent = first_incumbent(Subproblem.whole(model), NO_COLUMNS, FirstOrder(), rng, 1)
    solve_relaxation(incumbent.root, rng, 1, Budget())
    return BoundSearch(incumbent.root, incumbent.value, 1), round_up(optimum, model.cost_step(), model.scale)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_rises_to_the_relaxation(seed):
    search, optimum = search_and_optimum(seed)
    bounds = list(search.run(1e-5, Budget()))
    assert bounds == sorted(bounds)
    assert 0.998 * optimum <= bounds[-1] <= optimum + 1e-6


def test_without_room_to_search_it_is_weaker_but_true_and_phantoms_bring_it_closer(monkeypatch):
    monkeypatch.setattr(bound, "_FIRST_WORK", 1)
    monkeypatch.setattr(bound, "_MOST_WORK", 4)
    monkeypatch.setattr(
        duty_module,
        "ExactLabelling",
        lambda model, names, _: ExactLabelling(model, names, Sizes(labels=2, arcs_kept=0)),
    )

    def share_proven(seed):
        search, optimum = search_and_optimum(seed)
        share = max(search.run(1e-5, Budget())) / optimum
        assert (search.master.columns.info["type"] != PHANTOM).all()
        assert 0 < share <= 1 + 1e-9
        return share

    with_phantoms = list(map(share_proven, SEEDS))
    monkeypatch.setattr(case_search, "_PHANTOMS_PER_TASK", 0)
    assert 1 - np.mean(with_phantoms) < 0.8 * (1 - np.mean(list(map(share_proven, SEEDS))))


@pytest.mark.parametrize(
    ("bound", "value", "true"), [(460, 450, 450), (400, 450, 390), (460, 460, 460), (445, 450, 445), (480, 450, 470)]
)
def test_a_rounded_bound_allows_for_slack_whose_price_is_off_the_step(bound, value, true):
    assert with_slack_off_step(bound, value, step=20) == true


@pytest.mark.parametrize("looks", range(2, 7))
def test_a_round_that_the_time_cuts_short_proves_nothing(looks):
    search, _ = search_and_optimum(SEEDS[0])
    before, clock = search.bound, iter(range(10**6))
    list(search.run(1e-5, replace(Budget(), is_over=lambda: next(clock) >= looks)))
    assert (search.bound, search.rounds) == (before, 0)
