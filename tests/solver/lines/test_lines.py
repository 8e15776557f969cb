"""The solver of weekly lines against enumeration."""

import os
import random

import numpy as np
import pytest

from gtfs_crew.formats.roster.tables import JudgedRoster
from gtfs_crew.model.solution import Settings
from gtfs_crew.solver.engine.formulation import Subproblem
from gtfs_crew.solver.lines import pricing
from gtfs_crew.solver.lines.formulation import line_formulation
from gtfs_crew.solver.solve_week import solve_week
from tests.solver.lines.weeks import best_cost, legal_lines, random_judge

SEEDS = range(int(os.environ.get("SEEDS", 16)))


@pytest.mark.parametrize("rotating", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_small_weeks_equal_brute_force(seed, rotating):
    rng = random.Random(seed)
    judge = random_judge(rng, rng.randint(4, 8), rotating, rng.choice((["g"], ["g"], ["g", "h"])))
    solution = solve_week(judge, Settings(threads=1))
    taken = [duty for line in solution.lines for duty in line.duties]
    roster = JudgedRoster(judge, solution.lines, sorted(set(range(len(judge.week.duties))) - set(taken)))
    assert (list(roster.faults()), len(taken)) == ([], len(set(taken)))
    assert (roster.figures()["objective"], solution.bound) == pytest.approx((best_cost(judge),) * 2, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_line_from_each_duty_or_bounds_it(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(pricing, "_GRID", (2, rng.choice((2, 256))))
    judge = random_judge(rng, 13, rotating=seed % 2 == 1)
    legal = list(legal_lines(judge))
    model = line_formulation(judge, legal[-1:] * (seed % 3 == 0))
    duals = model.first_duals() * [rng.uniform(0.8, 2) for _ in model.rows]
    every = model.columns_of(legal), model.on_extra_board(np.arange(len(model.nodes)))
    best = np.zeros(len(model.nodes))
    for columns in every:
        np.minimum.at(best, columns.nodes[columns.start[:-1]], model.reduced_costs(columns, duals))
    exact_pricer = model.exact_pricer(Subproblem.whole(model), 1)
    proof = exact_pricer.prove(duals, 10**9)
    assert (proof.unfinished, proof.least) == (0, pytest.approx(best, abs=1e-4))
    assert (exact_pricer.prove(duals, 3).least <= best + 1e-6).all()
    is_line = proof.columns.info["type"] != model.extra_type
    costs = [judge.verdict(line).cost for line in model.lines_of(proof.columns)]
    assert proof.columns.info["cost"][is_line] == pytest.approx(costs)
