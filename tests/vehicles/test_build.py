import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.workload import Block, Call, Place, Trip, Workload
from gtfs_crew.vehicles.build import build_blocks
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.links import has_time, split_outings, time_link
from gtfs_crew.vehicles.tasks import with_blocks

NEVER_PARK = VehiclePolicy(max_layover=10**6)


def workload_of(rows, positions=(0, 5, 15, 30), policy=NEVER_PARK):
    """Rows are (start, end, origin, destination, route) in minutes. Places lie on a line; the first is the garage."""
    times = 60 * np.abs(np.subtract.outer(positions, positions)).astype(np.int32)
    trips = tuple(
        Trip(str(n), (Call(start * 60, origin, ""), Call(end * 60, destination, "")), route)
        for n, (start, end, origin, destination, route) in enumerate(sorted(rows))
    )
    places = tuple(Place(str(n), is_garage=n == 0) for n in range(len(positions)))
    return Workload(places, times, (), (), trips, times, policy)


def random_workload(rng, policy):
    starts = [rng.randrange(0, 600, 5) for _ in range(rng.randint(1, 40))]
    rows = [
        (t, t + rng.choice((0, 10, 25, 40)), rng.randint(1, 3), rng.randint(1, 3), rng.choice("xy")) for t in starts
    ]
    return workload_of(rows, policy=policy)


def build(workload, preferred=(), weight=2):
    return build_blocks(workload, 0, [(n,) for n in range(len(workload.trips))], preferred, weight)


def links_of(blocks):
    return {link for block in blocks for link in pairwise(block)}


def saving(workload, before, after, weight):
    """The empty time that a link saves against a pull-in and a pull-out."""
    first, second = workload.trips[before], workload.trips[after]
    standing, deadhead = time_link(workload, first, second)
    garage = int(workload.deadhead[first.calls[-1].place, 0] + workload.deadhead[0, second.calls[0].place])
    on_the_road = weight * (garage - deadhead) - standing
    half = workload.policy.max_layover // 2 + 1
    parked = first.end + max(half, workload.deadhead[first.calls[-1].place, 0]) + workload.policy.min_layover
    needed = second.start - max(half, workload.deadhead[0, second.calls[0].place])
    return max(0, on_the_road) if -(-parked // 300) <= needed // 300 else on_the_road


@pytest.mark.parametrize("seed", range(60))
def test_blocks_equal_the_optimum_of_a_full_assignment(seed):
    rng = random.Random(seed)
    policy = VehiclePolicy(rng.choice((0, 300)), rng.choice((1800, 3600, 10**6)))
    workload, weight = random_workload(rng, policy), rng.choice((1, 2, 50))
    trips = workload.trips
    possible = [
        (a, b)
        for b in range(len(trips))
        for a in range(b)
        if has_time(workload, trips[a], trips[b], policy.min_layover)
    ]
    preferred = set(rng.sample(possible, min(len(possible), rng.choice((0, 10)))))

    def worth(link):
        return 10**13 + 10**10 * (link in preferred) + saving(workload, *link, weight)

    table = np.zeros((len(trips), len(trips)), np.int64)
    for link in possible:
        table[link] = worth(link)
    blocks = build(workload, preferred, weight)
    assert links_of(blocks) <= set(possible)
    assert sum(map(worth, links_of(blocks))) == table[linear_sum_assignment(table, maximize=True)].sum()
    cut = with_blocks(workload, [Block("", 0, split_outings(workload, 0, block)) for block in blocks])
    assert vehicle_faults(cut) == []


def test_a_deadhead_is_run_to_save_a_vehicle():
    assert build(workload_of([(0, 30, 1, 3, "x"), (55, 80, 1, 2, "x")])) == [(0, 1)]
    assert build(workload_of([(0, 30, 1, 3, "x"), (54, 80, 1, 2, "x")])) == [(0,), (1,)]


def test_first_in_first_out():
    rows = [(0, 30, 2, 1, "x"), (5, 35, 2, 1, "x"), (40, 70, 1, 2, "x"), (45, 75, 1, 2, "x")]
    assert build(workload_of(rows)) == [(0, 2), (1, 3)]


def test_vehicles_stay_on_their_routes_where_it_costs_nothing():
    rows = [(0, 30, 2, 1, "x"), (5, 35, 2, 1, "y"), (40, 70, 1, 2, "y"), (45, 75, 1, 2, "x")]
    assert build(workload_of(rows)) == [(0, 3), (1, 2)]


def test_a_preferred_link_never_costs_a_vehicle():
    workload = workload_of([(0, 30, 1, 1, "x"), (5, 50, 1, 1, "x"), (40, 70, 1, 1, "x"), (60, 90, 1, 1, "x")])
    assert build(workload, [(0, 3)]) == [(0, 2), (1, 3)]


def test_trips_of_no_length_do_not_chase_each_other():
    assert build(workload_of([(10, 10, 1, 1, "x")] * 3)) == [(0, 1, 2)]
