import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.travel import Times
from gtfs_crew.model.workload import Block, Call, Place, Trip, Workload
from gtfs_crew.vehicles.build import OUTING, build_blocks
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.links import has_time, split_outings, time_link
from gtfs_crew.vehicles.tasks import with_blocks

NEVER_PARK = VehiclePolicy(max_layover=10**6)


def workload_of(rows, positions=(0, 5, 15, 30), policy=NEVER_PARK):
    """Rows are (start, end, origin, destination, route[, recovery]) in minutes. Places lie on a line, garage first."""
    times = 60 * np.abs(np.subtract.outer(positions, positions)).astype(np.int32)
    trips = tuple(
        Trip(str(n), (Call(start * 60, origin, ""), Call(end * 60, destination, "")), route, recovery=60 * sum(rest))
        for n, (start, end, origin, destination, route, *rest) in enumerate(sorted(rows))
    )
    places = tuple(Place(str(n), is_garage=n == 0) for n in range(len(positions)))
    return Workload(places, times, (), (), trips, (Times(times),), policy)


def random_workload(rng, policy):
    """No more than three departures fall within a recovery time, since the network offers no more."""
    starts = rng.sample(range(0, 600, 5), rng.randint(1, 40))
    rows = [
        (
            t,
            t + rng.choice((0, 10, 25, 40)),
            rng.randint(1, 3),
            rng.randint(1, 3),
            rng.choice("xy"),
            rng.choice((0, 4, 15)),
        )
        for t in starts
    ]
    return workload_of(rows, policy=policy)


def build(workload, preferred=None):
    return build_blocks(workload, 0, [(n,) for n in range(len(workload.trips))], preferred)


def links_of(blocks):
    return {link for block in blocks for link in pairwise(block)}


def saving(workload, before, after):
    """What a link saves against a pull-in and a pull-out; None if it cannot be made."""
    first, second, policy = workload.trips[before], workload.trips[after], workload.policy
    times, savings = workload.deadhead[0].always, []
    pull_in, pull_out = int(times[first.calls[-1].place, 0]), int(times[0, second.calls[0].place])
    if has_time(workload, first, second, max(policy.min_layover, first.recovery * (policy.recovery_price is None))):
        standing, deadhead = time_link(workload, first, second)
        lacking = max(0, first.recovery - standing) + 2 * max(0, min(first.recovery, 180) - standing)
        price = (policy.recovery_price or 0) * lacking + policy.route_change * (first.route_id != second.route_id)
        savings.append(policy.deadhead_weight * (pull_in + pull_out - deadhead) + OUTING - standing - price)
    half = policy.max_layover // 2 + 1
    parked, needed = first.end + max(half, pull_in) + policy.min_layover, second.start - max(half, pull_out)
    return max(savings + [0] * (-(-parked // 300) <= needed // 300), default=None)


@pytest.mark.parametrize("seed", range(80))
def test_blocks_equal_the_optimum_of_a_full_assignment(seed):
    rng = random.Random(seed)
    policy = VehiclePolicy(
        rng.choice((0, 300)),
        rng.choice((1800, 3600, 10**6)),
        deadhead_weight=rng.choice((1, 2, 50)),
        recovery_price=rng.choice((None, 0, 20)),
        route_change=rng.choice((60, 1200)),
        vehicle_worth=rng.choice((None, 5 * 3600)),
    )
    workload = random_workload(rng, policy)
    size = len(workload.trips)
    savings = {(a, b): s for b in range(size) for a in range(b) if (s := saving(workload, a, b)) is not None}
    table = np.zeros((size, size), np.int64)
    for link, seconds in savings.items():
        table[link] = max(0, (policy.vehicle_worth or 10**10) + seconds)
    blocks = build(workload)
    worth = sum((policy.vehicle_worth or 10**10) + savings[link] for link in links_of(blocks))
    assert worth == table[linear_sum_assignment(table, maximize=True)].sum()
    cut = with_blocks(workload, [Block("", 0, split_outings(workload, 0, block)) for block in blocks])
    assert vehicle_faults(cut) == []


@pytest.mark.parametrize(
    ("price", "second_start", "vehicles"), [(20, 33, 1), (20, 30, 2), (10, 30, 1), (None, 39, 2), (None, 40, 1)]
)
def test_missing_recovery_time_is_weighed_against_a_vehicle(price, second_start, vehicles):
    """At once, 10 minutes lack and 3 of them count thrice: 320 at a price of 20. A vehicle with its runs is 310."""
    policy = VehiclePolicy(recovery_price=price, vehicle_worth=270 * 60)
    assert len(build(workload_of([(0, 30, 1, 1, "x", 10), (second_start, 70, 1, 1, "x")], policy=policy))) == vehicles


@pytest.mark.parametrize(("minutes", "blocks"), [(15, [(0, 2), (1, 3)]), (25, [(0, 3), (1, 2)])])
def test_a_change_of_route_is_weighed_against_deadheads(minutes, blocks):
    """Staying on their routes takes two deadheads of 10 minutes, which count three times where standing counts once."""
    rows = [(0, 30, 3, 1, "x"), (1, 30, 3, 2, "y"), (40, 70, 1, 3, "y"), (40, 71, 2, 3, "x")]
    assert build(workload_of(rows, policy=VehiclePolicy(deadhead_weight=3, route_change=minutes * 60))) == blocks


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
    assert build(workload, {(0, 3): 3600}) == [(0, 2), (1, 3)]


def test_a_preferred_link_is_made_though_it_is_not_first_in_first_out():
    rows = [(0, 30, 2, 1, "x"), (5, 35, 2, 1, "x"), (40, 70, 1, 2, "x"), (45, 75, 1, 2, "x")]
    assert build(workload_of(rows), {(0, 3): 1}) == [(0, 3), (1, 2)]


def test_trips_of_no_length_do_not_chase_each_other():
    assert build(workload_of([(10, 10, 1, 1, "x")] * 3)) == [(0, 1, 2)]
