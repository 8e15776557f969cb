"""Vehicles and duties together, against brute force over all blocks and duties."""

import math
from itertools import count, product

import numpy as np
import pytest

import gtfs_crew
from benchmarks.generate import HAASE_DATE, haase
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.solution import Settings
from gtfs_crew.model.workload import Block
from gtfs_crew.rules.load import load_rules, presets, rules_from_text
from gtfs_crew.solver.duties.case_search import Sizes
from gtfs_crew.solver.duties.dominance import memory_of
from gtfs_crew.solver.duties.exact_pricing import ExactLabelling
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.prices import prices_at
from gtfs_crew.solver.duties.vehicle_model import integrated_model
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import peak_vehicles, vehicle_faults
from gtfs_crew.vehicles.choices import road_links, spans_by_fleet
from gtfs_crew.vehicles.links import has_time, has_time_for_garage, time_link
from gtfs_crew.vehicles.tasks import with_blocks
from tests.solver.duties.cases import basic_rules, optimum, random_workload, solve
from tests.solver.duties.test_solve import judged

FRELING = load_rules("freling")
PAID = rules_from_text("""
extends = "north-america"
pay.vehicle_changes = "none"
vehicles = { fixed = 150, per_minute = 0.5, per_change = 5 }
""")


def generated(folder, trips, seed):
    feed, network = haase(folder, trips, seed)
    return load_workload(feed, date=HAASE_DATE, network=network)


def all_blockings(workload):
    """Each way to give every trip a trip before it or the garage, as a workload with a block for each outing."""
    trips, garage = workload.trips, workload.blocks[0].garage

    def may_follow(first, second):
        stands_long = time_link(workload, first, second)[0] > workload.policy.max_layover
        return has_time(workload, first, second) and not (
            stands_long and has_time_for_garage(workload, first, second, garage)
        )

    options = [[None, *(at for at, first in enumerate(trips) if may_follow(first, second))] for second in trips]
    for previous in product(*options):
        following = {before: after for after, before in enumerate(previous) if before is not None}
        if len(following) == sum(before is not None for before in previous):
            outings = [[trip] for trip, before in enumerate(previous) if before is None]
            for outing in outings:
                while outing[-1] in following:
                    outing.append(following[outing[-1]])
            yield with_blocks(workload, [Block(str(n), garage, (tuple(outing),)) for n, outing in enumerate(outings)])


def vehicles_out(workload):
    (spans,) = spans_by_fleet(workload).values()
    return lambda time: sum(start <= time < end for start, end in spans)


def brute_force(given, rules, mode):
    best, costs, before = math.inf, rules.vehicles, vehicles_out(given)
    for workload in all_blockings(given):
        (spans,) = spans_by_fleet(workload).values()
        uncovered, cost = optimum(workload, rules)
        cost += costs.per_minute * sum(end - start for start, end in spans) / 60
        if mode == "rebuild":
            cost += costs.fixed * peak_vehicles(workload)
        elif any(vehicles_out(workload)(time) > before(time) for time in range(0, 26 * 3600, 60)):
            continue
        else:
            new, old = road_links(workload), road_links(given)
            cost += costs.per_change * sum(new.get(trip) != old.get(trip) for trip in range(len(given.trips)))
        best = best if uncovered else min(best, cost)
    return best


@pytest.mark.parametrize("mode", ["rebuild", "relink"])
@pytest.mark.parametrize("seed", range(6))
def test_tiny_cases_equal_brute_force(tmp_path, seed, mode):
    workload, rules = generated(tmp_path, 5, seed), FRELING if seed % 2 else PAID
    solution = solve(workload, rules, Settings(exact=True, vehicles=mode, threads=1))
    judged(solution, rules)
    assert not vehicle_faults(solution.schedule.workload)
    assert solution.objective == pytest.approx(brute_force(workload, rules, mode))
    assert solution.proof.bound is None or solution.proof.bound <= solution.objective


@pytest.mark.parametrize("mode", ["rebuild", "relink"])
def test_a_result_of_the_same_mode_comes_back_unchanged_however_poor(tmp_path, mode):
    generated(tmp_path / "in", 8, 1)
    options = {"date": HAASE_DATE, "network": tmp_path / "in" / "network.toml", "rules": "freling", "threads": 1}
    for name, made_in, limit in (("poor", mode, 0.001), ("good", mode, None), ("kept", "keep", None)):
        first = gtfs_crew.optimize(tmp_path / "in", vehicles=made_in, time_limit=limit, **options)
        first.write(tmp_path / name)
        again = gtfs_crew.optimize(tmp_path / "in", vehicles=mode, reference=tmp_path / name, **options)
        assert (again.summary["stop_reason"] == "unchanged") == (made_in == mode)
        if made_in == mode:
            assert again.events.equals(first.events)
            assert again.blocks.sort("block_id", "sequence").rows() == first.blocks.sort("block_id", "sequence").rows()


@pytest.mark.parametrize("seed", range(12))
def test_dominance_changes_no_least_reduced_cost(tmp_path, seed):
    drawn = map(basic_rules, count(100 * seed))
    rules = next(own for own in drawn if all(memory_of(own, kind) for kind in own.types)) if seed else FRELING
    workload = generated(tmp_path, 10, seed)
    model = integrated_model(duty_formulation(workload, rules), workload, rules, relink=False).model
    duals = model.first_duals() * np.random.default_rng(seed).uniform(0.5, 8, len(model.rows))
    names = np.arange(len(model.task_of), dtype=np.int32)
    prices = prices_at(model, names, duals, names >= 0)
    short, full = (
        ExactLabelling(model, names, sizes).prove(prices, duals, 10**9)
        for sizes in (Sizes(), Sizes(dominance_from=10**6))
    )
    assert short.unfinished == full.unfinished == 0
    assert short.least == pytest.approx(full.least, abs=1e-4)


def test_rebuilding_saves_drivers_and_proves_it(tmp_path):
    solution = solve(generated(tmp_path, 25, 1), FRELING, Settings(exact=True, vehicles="rebuild"))
    assert solution.proof.optimal
    assert sum(verdict.cost for verdict in judged(solution, FRELING)) < solution.sequential_cost
    assert len(solution.schedule.workload.blocks) == peak_vehicles(solution.schedule.workload)


@pytest.mark.parametrize("preset", presets())
def test_relinking_under_every_preset_needs_no_more_vehicles_at_any_time(tmp_path, preset):
    given, rules = generated(tmp_path, 14, 2), load_rules(preset)
    sequential, solution = (solve(given, rules, Settings(vehicles=mode)) for mode in ("keep", "relink"))
    judged(solution, rules)
    assert not vehicle_faults(solution.schedule.workload)
    assert len(solution.schedule.uncovered) <= len(sequential.schedule.uncovered)
    now, before = vehicles_out(solution.schedule.workload), vehicles_out(given)
    assert all(now(time) <= before(time) for time in range(0, 26 * 3600, 60))


def test_tasks_without_trips_cannot_be_relinked():
    with pytest.raises(InputError, match="no trips to link"):
        solve(random_workload(0), FRELING, Settings(vehicles="relink"))
