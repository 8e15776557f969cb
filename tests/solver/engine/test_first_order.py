"""The first-order LP method, against HiGHS on small programs."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from gtfs_crew.solver.engine.columns import unpriced
from gtfs_crew.solver.engine.first_order import StepParams, improve_solution
from gtfs_crew.solver.engine.rows import SPAN, Matrix, build_matrix, cover_coefficients, equalities, limit_row


def random_program(seed):
    """Twelve rows to cover, of which the last has no column; a hard cap on the columns; and a soft floor on some."""
    rng = np.random.default_rng(seed)
    cover = np.hstack([np.eye(12)[:, :11], rng.random((12, 80)) < 0.3])
    cover[11] = 0
    entries = np.vstack([cover, np.ones(91), rng.random(91) < 0.3])
    costs = 1 + 0.1 * cover.sum(axis=0) + 0.3 * rng.random(91)
    limits = limit_row(4, surplus=20, hard=True), limit_row(3, shortfall=0.05, hard=False)
    return entries, costs, np.concatenate([equalities(np.ones(12), 5.0), *limits])


def optimum(entries, costs, rows):
    slacks = np.eye(len(rows))
    prices = np.concatenate([costs, rows["high"], -rows["low"]])
    return linprog(prices, A_eq=np.hstack([entries, slacks, -slacks]), b_eq=rows["target"], method="highs")


def improved(entries, costs, rows, x, y, params):
    sparse = csc_array(entries)
    matrix = Matrix(sparse.indptr.astype(np.int32), sparse.indices.astype(np.int32), sparse.data)
    return improve_solution(matrix, costs, rows, x, y, params)


def primal_value(entries, costs, rows, x):
    missing = rows["target"] - entries @ x
    return costs @ x + np.where(missing > 0, rows["high"], rows["low"]) @ missing


@pytest.mark.parametrize("working_set", [30, 200])
@pytest.mark.parametrize("seed", range(5))
def test_both_solutions_reach_the_optimum(seed, working_set):
    entries, costs, rows = program = random_program(seed)
    x, y = np.zeros(len(costs)), np.zeros(len(rows))
    reduced = improved(*program, x, y, StepParams(400, 50, working_set, 0.2))
    assert (primal_value(*program, x), rows["target"] @ y) == pytest.approx((optimum(*program).fun,) * 2, rel=1e-3)
    assert reduced == pytest.approx(costs - y @ entries)
    assert (x.min(), reduced.min()) == pytest.approx((0, 0), abs=1e-3)
    assert y == pytest.approx(np.clip(y, rows["low"], rows["high"]), abs=1e-6)
    assert y[11] == pytest.approx(5)


def test_a_warm_start_at_the_optimum_stays_there():
    entries, costs, rows = program = random_program(0)
    best = optimum(*program)
    x, y = best.x[: len(costs)].copy(), best.eqlin.marginals.copy()
    improved(entries, costs, rows, x, y, StepParams(2, 50, 30, 0.2))
    assert (*x, *y) == pytest.approx((*best.x[: len(costs)], *best.eqlin.marginals), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_spans_in_steps_give_the_same_moves_as_spans_in_full(seed):
    rng, spans = np.random.default_rng(seed), np.zeros(12, SPAN)
    spans["end"] = rng.choice([20, 30], 12)  # Two fleets.
    spans["begin"], spans["value"] = spans["end"] - rng.integers(0, 9, 12), rng.choice([-1, 0, 1, 1], 12)
    coefficients = cover_coefficients(12, np.zeros((0, 1, 1)))._replace(node_spans=spans)
    columns = unpriced([np.flatnonzero((rng.random(12) < 0.3) | (np.arange(12) == n % 12)) for n in range(60)])
    columns.info["claim"] = -1
    rows = np.concatenate([equalities(np.ones(12), 5.0), *[limit_row(-0.5, surplus=2, hard=True)] * 18])
    active, costs, results = np.flatnonzero((np.arange(30) < 12) | (rng.random(30) < 0.7)), 1 + rng.random(60), []
    for in_steps in (False, True):
        matrix = build_matrix(coefficients, columns, active, 30, in_steps=in_steps)
        x, y = np.zeros(60), np.zeros(len(active))
        results.append((*improve_solution(matrix, costs, rows[active], x, y, StepParams(2, 20, 100, 0.2)), *x, *y))
        assert (matrix.steps_end > matrix.steps_begin) == in_steps
    assert y[12:].min() < -0.01
    assert results[1] == pytest.approx(results[0], abs=1e-3)
