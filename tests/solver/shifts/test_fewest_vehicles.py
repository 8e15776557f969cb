"""The fewest vehicles and the fewest trips moved, against brute force."""

import random
from itertools import pairwise, product

import numpy as np
import pytest

from gtfs_crew.retiming.limits import Limits, Tie
from gtfs_crew.retiming.passengers import passenger_limits
from gtfs_crew.solver.engine.budget import Budget
from gtfs_crew.solver.shifts.fleets import Fleets
from gtfs_crew.sources import load_workload
from tests.api.retimed import trip_table


def random_trips(seed):
    draw = random.Random(seed)
    starts = sorted(draw.sample(range(360, 400), 6))
    return [(f"t{n}", "r", start, start + draw.randint(8, 14), *draw.choice(["AB", "BA", "AA"]), draw.randint(0, 2))
            for n, start in enumerate(starts)]  # fmt: skip


def is_allowed(trips, shifts):
    for ends in {trip[4:6] for trip in trips}:
        own = [(trip[2], shift) for trip, shift in zip(trips, shifts, strict=True) if trip[4:6] == ends]
        if own[0][1] > 0 or own[-1][1] < 0:
            return False
        if any(abs(x - y) > max(1, (b - a) // 5) for (a, x), (b, y) in pairwise(own)):
            return False
    return True


def vehicles_for(trips, shifts):
    """The trips less the largest matching of each with one that its vehicle runs next."""
    before = {}

    def follows(a, b):
        return trips[a][3] + shifts[a] + trips[a][6] + 6 * (trips[a][5] != trips[b][4]) <= trips[b][2] + shifts[b]

    def match(a, seen):
        for b in range(len(trips)):
            if b not in seen and follows(a, b):
                seen.add(b)
                if b not in before or match(before[b], seen):
                    before[b] = a
                    return True
        return False

    return len(trips) - sum(match(a, set()) for a in range(len(trips)))


def test_tiny_timetables_equal_brute_force():
    savings = 0
    for seed in range(16):
        trips, window = random_trips(seed), 1 + (seed % 4 == 0)
        allowed = [own for own in product(range(-window, window + 1), repeat=6) if is_allowed(trips, own)]
        best = min((vehicles_for(trips, own), np.count_nonzero(own)) for own in allowed)
        workload = load_workload(trip_table(trips))
        fleets = Fleets(workload, passenger_limits(workload, window), ())
        shifts, bound = fleets.fewest(Budget())
        assert tuple(shifts) in allowed
        assert (vehicles_for(trips, shifts), np.count_nonzero(shifts), bound) == (*best, best[0]), seed
        savings += best[0] < vehicles_for(trips, [0] * 6)
    assert savings >= 4


@pytest.mark.parametrize(
    ("wanted", "pushed"),
    [({0: 1}, {0: 1}), ({0: 2}, {0: 2, 1: 1, 2: 1}), ({2: -1}, None), ({0: 2, 2: 0}, None)],
)
def test_a_trip_pushes_those_that_it_is_tied_to(wanted, pushed):
    limits = Limits(np.array([-2, 0, -2]), np.array([2, 2, 2]), [Tie(0, 1, 1), Tie(1, 2, 0)])
    assert limits.pushed(np.zeros(3, int), wanted) == pushed


def test_trips_are_one_group_only_if_one_cannot_move_without_the_other():
    limits = Limits(np.full(4, -2), np.full(4, 2), [Tie(0, 1, 1), Tie(1, 2, 1)])
    assert limits.groups(np.array([2, 1, 1, 0])) == [[0, 1], [2]]
