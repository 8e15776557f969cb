"""Blocks and their bounds against the best of all blocks that the checker accepts."""

import pytest

from benchmarks.brute_force import BruteForce
from benchmarks.tiny_fleets import FAMILIES, Outcome, compare
from gtfs_crew.model.equipment import FleetBounds
from gtfs_crew.sources import load_workload
from tests.solver.blocks.tables import loops

CASES = [(name, seed) for name, family in FAMILIES.items() for seed in range(10, 13 + family.cases // 60)]


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_no_bound_is_false_and_the_optimum_is_reached(name, seed):
    family = FAMILIES[name]
    outcome = compare(family.make(seed))
    assert not outcome.has_false_bound
    assert outcome.has_fewest_vehicles or not family.promises_vehicles
    assert outcome.has_least_km or not family.promises_km


@pytest.mark.parametrize(("chargers", "stand", "best"), [(1, 30, (2, 20)), (1, 6, (3, 30)), (None, 6, (2, 20))])
def test_the_brute_force_shares_a_charger(chargers, stand, best):
    assert BruteForce(load_workload(loops(2, chargers, stand))).best() == best


def test_an_outcome_tells_a_false_bound_and_a_missed_optimum():
    assert Outcome((1, 2.0), (2, 62.0), FleetBounds(2, None)).has_false_bound
    assert Outcome((1, 2.0), (1, 62.0), FleetBounds(1, 62.0)).has_false_bound
    missed = Outcome((1, 2.0), (1, 62.0), FleetBounds(1, 2.0))
    assert (missed.has_false_bound, missed.has_fewest_vehicles, missed.has_least_km) == (False, True, False)
