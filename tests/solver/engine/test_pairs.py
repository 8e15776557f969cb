"""Joined pairs of tasks, in columns and in pricing."""

import random
from itertools import pairwise

import numpy as np
import pytest

from gtfs_crew.rules.load import load_rules
from gtfs_crew.solver.duties.beam_pricing import BeamPricer
from gtfs_crew.solver.duties.exact_pricing import ExactLabelling
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.prices import impose, prices_at
from gtfs_crew.solver.engine.columns import unpriced
from gtfs_crew.solver.engine.pairs import JoinedPairs, flows_of
from tests.solver.duties.cases import legal_duties, random_workload


def test_flows_add_up_the_columns_in_use():
    columns = unpriced([[0, 1, 2], [0, 1], [3], [1, 3], [2, 3]])
    flows = flows_of(columns, np.array([0.5, 0.25, 1.0, 0.125, 0.001]), 0.01)
    assert list(zip(*flows, strict=True)) == [(0, 1, 0.75), (1, 2, 0.5), (1, 3, 0.125)]


def test_a_column_keeps_a_pair_with_both_nodes_in_a_row_or_neither():
    sequels = JoinedPairs.none(5)
    sequels.join(np.array([1]), np.array([3]))
    keeping, breaking = [[1, 3], [0, 1, 3, 4], [0, 2, 4], [2]], [[1], [3], [0, 1], [3, 4], [1, 2, 3], [0, 3], [1, 4]]
    assert sequels.kept_by(unpriced(keeping + breaking)).tolist() == [True] * 4 + [False] * 7


@pytest.mark.parametrize("seed", range(6))
def test_pricing_finds_the_best_duties_that_keep_the_pairs(seed):
    workload, rules = random_workload(seed, 4, 3), load_rules("north-america")
    model, duties = duty_formulation(workload, rules), legal_duties(workload, rules)
    count, duals = len(workload.tasks), 4 * model.first_duals()
    tail, head = random.Random(seed).choice([pair for duty in duties for pair in pairwise(duty.tasks)])
    least = np.zeros(count)
    for duty in duties:
        if (tail, head) in pairwise(duty.tasks) or not {tail, head} & set(duty.tasks):
            least[duty.tasks[0]] = min(least[duty.tasks[0]], duty.cost + duty.penalty - duals[list(duty.tasks)].sum())

    sequels, names = JoinedPairs.none(count), np.arange(count, dtype=np.int32)
    sequels.join(np.array([tail]), np.array([head]))
    exact = ExactLabelling(model, names)
    prices = prices_at(model, names, duals, np.ones(count, bool))
    impose(sequels, prices, names)
    assert exact.prove(prices, duals, 10**9).least == pytest.approx(least, abs=1e-4)
    found = BeamPricer(model, names).search(prices, duals, seed)[0]
    assert found.size > 0
    assert sequels.kept_by(found).all()
