"""The kernels against the judge and against enumeration, under randomly drawn rules."""

from dataclasses import replace

import numpy as np
import pytest

from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.schedule_limits import limit_states
from gtfs_crew.solver.duties.arcs import Sampling, arcs_of_range, build_arcs, head_ranges
from gtfs_crew.solver.duties.beam_pricing import BeamPricer
from gtfs_crew.solver.duties.case_search import Sizes
from gtfs_crew.solver.duties.exact_pricing import ExactLabelling
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.prices import prices_at
from gtfs_crew.solver.kernels.compiled import INFINITE_COST
from tests.solver.duties.cases import legal_duties, random_rules, random_workload, sequences
from tests.solver.duties.clauses import random_limits

# So that a dozen tasks take the paths of thousands: fatigue in levels, arcs in batches that are not kept, little room.
SIZES = (
    Sizes(),
    Sizes(rows_per_node=1000, most_rows=3000, arcs_at_once=9, arcs_kept=20, dominance_from=0),
    Sizes(width=32, rows_per_node=1000, most_rows=100, arcs_at_once=1, arcs_kept=0, loose_share=0),
    Sizes(rows_per_node=1000, most_rows=3000, dominance_from=0),
)


@pytest.mark.parametrize("seed", range(90))
def test_kernels_and_judge_agree_on_every_duty(seed):
    workload, rules = random_workload(seed), random_rules(seed)
    model, judge, paths = duty_formulation(workload, rules), Judge(workload, rules), sequences(workload)
    for number, kind in enumerate(rules.types):
        for path, column in zip(paths, model.price(paths, np.full(len(paths), number)).info, strict=True):
            verdict = judge.verdict(path, kind.name)
            assert (column["cost"] < INFINITE_COST) == verdict.legal, (path, verdict.faults)
            if verdict.legal:
                assert column["cost"] == pytest.approx(verdict.cost + verdict.penalty)
                assert (column["start"], column["end"]) == (verdict.measures["start"], verdict.measures["end"])


def priced_case(seed):
    """A problem, random duals, and each first task's least reduced cost by enumeration."""
    workload, rules = random_workload(seed, 4, 3 if seed % 6 else 4), random_rules(seed)
    model = duty_formulation(workload, rules)
    duals = model.first_duals() * np.random.default_rng(seed).uniform(0.3, 3, len(model.rows))
    least = np.zeros(len(workload.tasks))
    for verdict in legal_duties(workload, rules):
        reduced = verdict.cost + verdict.penalty - duals[list(verdict.tasks)].sum()
        least[verdict.tasks[0]] = min(least[verdict.tasks[0]], reduced)
    return model, duals, least


@pytest.mark.parametrize("seed", range(100, 166))
def test_pricing_equals_enumeration(seed):
    model, duals, least = priced_case(seed)
    names, everything = np.arange(len(least), dtype=np.int32), np.ones(len(least), bool)
    exact, beam = ExactLabelling(model, names, SIZES[seed % len(SIZES)]), BeamPricer(model, names)
    prices = prices_at(model, names, duals, everything)

    proof = exact.prove(prices, duals, 10**9)
    assert proof.unfinished == 0
    assert proof.least == pytest.approx(least, abs=1e-4)

    assert (exact.prove(prices, duals, 3).least <= least + 1e-6).all(), "a search that is cut short still bounds"
    for room in (0, 4):  # With none, the labels alone give the bound.
        cramped = ExactLabelling(model, names, exact.sizes._replace(labels=room))
        assert (cramped.prove(prices, duals, 10**9).least <= least + 1e-6).all()

    found, reduced = beam.search(prices, duals, seed)
    again = model.price([found.path(column) for column in range(found.size)], found.info["type"])
    assert reduced == pytest.approx(model.reduced_costs(again, duals))
    assert (again.info["key"] == found.info["key"]).all()


@pytest.mark.parametrize("seed", range(400, 430))
def test_limits_on_the_schedule_are_counted_as_the_judge_does_and_priced_exactly(seed):
    workload, rules = random_workload(seed, 4, 3), random_rules(seed)
    rules = replace(rules, schedule_limits=random_limits(rules, seed))
    model, verdicts, rng = duty_formulation(workload, rules), legal_duties(workload, rules), np.random.default_rng(seed)
    names, count = [kind.name for kind in rules.types], len(workload.tasks)
    columns = model.price([v.tasks for v in verdicts], np.array([names.index(v.duty_type) for v in verdicts], int))
    over = (model.activity(columns) - model.rows["target"])[count:]
    excess = [max(0, e if limit.min is None else -e) for limit, e in zip(rules.schedule_limits, over, strict=True)]
    assert excess == pytest.approx([state.excess for state in limit_states(workload, rules, verdicts)], abs=1e-6)

    duals, least = model.first_duals() * rng.uniform(0.3, 3, len(model.rows)), np.zeros(count)
    duals[count:] = rng.uniform(-30, 30, 2) * model.rows["weight"][count:] / 3
    np.minimum.at(least, columns.nodes[columns.start[:-1]], model.reduced_costs(columns, duals))
    exact = ExactLabelling(model, np.arange(count, dtype=np.int32), SIZES[seed % len(SIZES)])
    prices = prices_at(model, exact.names, duals, np.ones(count, bool))
    assert exact.prove(prices, duals, 10**9).least == pytest.approx(least, abs=1e-4)
    assert (exact.prove(prices, duals, 3).least <= least + 1e-6).all()


def test_beam_mostly_finds_the_best_duty():
    hits = chances = 0
    for seed in range(200, 230):
        model, duals, least = priced_case(seed)
        beam = BeamPricer(model, np.arange(len(least), dtype=np.int32))
        reduced = beam.search(prices_at(model, beam.names, duals, np.ones(len(least), bool)), duals, seed)[1]
        chances += least.min() < -1
        hits += least.min() < -1 and reduced.min(initial=0) == pytest.approx(least.min())
    assert chances > 20
    assert hits >= 0.8 * chances


def test_a_large_graph_holds_a_bounded_sample_of_the_arcs():
    model = duty_formulation(random_workload(1, 300, 5), random_rules(4))
    relaxed = max(model.relaxed_rules, key=lambda relaxed: relaxed.caps.gap)
    whole = arcs_of_range(model.graph, relaxed, head_ranges(model.graph, relaxed), 0, len(model.graph.nodes))
    sample = build_arcs(model.graph, relaxed)

    def arcs(arc_set):
        tails = np.repeat(np.arange(len(arc_set.start) - 1), np.diff(arc_set.start))
        return list(zip(tails.tolist(), arc_set.arcs["head"][: len(tails)].tolist(), strict=True))

    assert len(set(arcs(sample))) == len(arcs(sample)) > len(arcs(whole)) / 10
    assert set(arcs(sample)) < set(arcs(whole))

    wanted = np.full(len(model.graph.nodes), -1, np.int32)
    asked = dict(set(arcs(whole)) - set(arcs(sample))) | dict(arcs(sample)[:2000:100])
    wanted[list(asked)] = list(asked.values())
    held = arcs(build_arcs(model.graph, relaxed, Sampling(0, wanted)))
    assert len(set(held)) == len(held)
    assert set(asked.items()) < set(held) < set(arcs(whole))


@pytest.mark.parametrize("preset", ["north-america", "austria", "eu-561", "germany", "gb-domestic"])
def test_exact_pricing_follows_the_presets_stretches_caps_and_spreads(preset):
    workload, rules = random_workload(8, 3, 5), load_rules(preset)
    model, verdicts = duty_formulation(workload, rules), legal_duties(workload, rules)
    names = np.arange(len(workload.tasks), dtype=np.int32)
    for seed, sizes in enumerate(SIZES):
        duals, least = model.first_duals() * np.random.default_rng(seed).uniform(1, 2.5, len(names)), 0.0 * names
        for verdict in verdicts:
            reduced = verdict.cost + verdict.penalty - duals[list(verdict.tasks)].sum()
            least[verdict.tasks[0]] = min(least[verdict.tasks[0]], reduced)
        prices = prices_at(model, names, duals, names >= 0)
        assert least.min() < -1
        assert ExactLabelling(model, names, sizes).prove(prices, duals, 10**9).least == pytest.approx(least, abs=1e-4)
