"""The bound of relinking, against enumeration of all blocks and duties."""

from dataclasses import replace

import numpy as np
import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import rules_from_text
from gtfs_crew.rules.model import Limit, Range, ScheduleLimit, Term, VehicleCosts
from gtfs_crew.rules.usage import less_is_better
from gtfs_crew.solver.duties import link_proof, vehicle_model, vehicle_nodes
from gtfs_crew.solver.duties.case_search import Sizes
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.vehicle_model import integrated_model
from gtfs_crew.vehicles.choices import blocks_of_links, road_links
from gtfs_crew.vehicles.tasks import with_blocks
from tests.solver.duties.cases import basic_rules, legal_duties, solve
from tests.solver.duties.test_frames import proof
from tests.solver.duties.test_with_vehicles import all_blockings, brute_force, generated

CHANGES_COST = rules_from_text("""
extends = "north-america"
pay.vehicle_changes.each = 40
vehicles = { per_minute = 0.5, per_change = 5 }
""")


def with_dear_changes(rules):
    """Random rules in which changes of vehicle have a price, and running is free."""
    change = Term("change", "vehicle_changes", 40)
    types = (replace(kind, terms=(*kind.terms, change)) for kind in rules.types)
    return replace(rules, types=tuple(types), vehicles=VehicleCosts(0, 0, 0))


def wide_model(workload, rules):
    return integrated_model(duty_formulation(workload, rules), workload, rules, relink=True, for_proof=True)


def test_no_duty_on_any_blocks_costs_more_in_the_model_of_the_proof(tmp_path):
    savings = []
    for seed in range(14):
        given, rules = generated(tmp_path / str(seed), 4, seed), with_dear_changes(basic_rules(seed))
        if not (wide := wide_model(given, rules)).model.provable:
            continue
        for blocking in all_blockings(given):
            links = road_links(blocking)
            workload = with_blocks(given, blocks_of_links(given, links, join_all=True))
            on_these, duties = replace(wide, following={a: b for b, a in links.items()}), legal_duties(workload, rules)
            types = np.array([wide.model.type_numbers[duty.duty_type] for duty in duties], int)
            costs = wide.model.price([on_these.path(workload, duty.tasks) for duty in duties], types).costs
            savings += list(np.array([duty.cost + duty.penalty for duty in duties]) - costs)
    assert min(savings) > -1e-6
    # Some changes might have been returns to the same vehicle, and most duties have none of those.
    assert 20 < np.count_nonzero(np.array(savings) > 1) < len(savings) / 2


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_holds_for_links_that_the_search_does_not_know(tmp_path, monkeypatch, seed, threads):
    monkeypatch.setattr(vehicle_model, "_LINKS_EACH", 0)
    monkeypatch.setattr(vehicle_nodes, "_LATE_HANDOVERS", 0)
    monkeypatch.setattr(vehicle_nodes, "_LATE_HANDOVERS_EACH", 0)
    workload = generated(tmp_path, 5, seed)
    solution = solve(workload, CHANGES_COST, Settings(vehicles="relink", threads=threads))
    best = brute_force(workload, CHANGES_COST, "relink")
    assert 0.8 * best < solution.proof.bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_labels_alone_are_true_where_links_branch(tmp_path, seed):
    model = wide_model(generated(tmp_path, 10, seed), basic_rules(seed) if seed else CHANGES_COST).model
    duals = model.first_duals() * np.random.default_rng(seed).uniform(0.5, 8, len(model.rows))
    exact = proof(model, duals, Sizes(rows_per_node=0, loose_share=np.inf))
    assert exact.unfinished == 0
    for rows in (30, 1000):
        sizes = Sizes(rows_per_node=1000, most_rows=rows, labels=0, loose_share=np.inf)
        assert (proof(model, duals, sizes).least <= exact.least + 1e-6).all()


def test_a_day_that_is_too_large_gets_no_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(link_proof, "_MOST_NODES", 5)
    assert solve(generated(tmp_path, 5, 0), CHANGES_COST, Settings(vehicles="relink")).proof.bound is None


@pytest.mark.parametrize(
    ("limits", "terms", "on_schedule", "is_better"),
    [
        ([Limit("vehicle_changes", max=1), Limit("paid", min=60)], [Term("t", "vehicle_changes", 1, over=1)], [], True),
        ([Limit("vehicle_changes", min=1)], [], [], False),
        ([], [Term("t", "vehicle_changes", 1, under=2)], [], False),
        ([], [Term("t", "paid", 1, only_if=(Range("vehicle_changes", max=0),))], [], False),
        ([], [], [ScheduleLimit("s", "mean_vehicle_changes", min=1)], False),
    ],
)
def test_only_rules_that_never_reward_a_change_allow_the_proof(limits, terms, on_schedule, is_better):
    kind = replace(CHANGES_COST.types[0], limits=tuple(limits), terms=tuple(terms))
    rules = replace(CHANGES_COST, types=(kind,), schedule_limits=tuple(on_schedule))
    assert less_is_better(rules, "vehicle_changes") == is_better
