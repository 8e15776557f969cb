"""Blocks against enumeration, which shares no code with the product."""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations, product

import pytest

from gtfs_crew.model.solution import Settings
from gtfs_crew.rules.load import load_rules
from gtfs_crew.solver.solve_blocks import solve_blocks
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.levels import days_of
from tests.solver.blocks.tables import trip_table

LONGEST_STAND = 60


def random_case(seed, count=6, chargers=None):
    rng = random.Random(seed)
    garages = "GH"[: 1 + seed % 2]
    points = {place: (rng.randint(0, 6), rng.randint(0, 6)) for place in "ABC" + garages}
    km = {
        a + b: 1 + sum(abs(p - q) for p, q in zip(points[a], points[b], strict=True))
        for a, b in combinations(points, 2)
    }
    places = {place: {"is_garage": int(place in garages)} for place in points}
    for place, kw in (("A", 120), ("G", 60)):
        places[place] |= {"charger_kw": kw, "chargers": chargers}
    places["G"]["room"] = 1 if seed % 4 == 1 else None
    battery = {"battery_kwh": 70, "reserve_share": 0.1, "kwh_per_km": 1, "standing_kw": 6 * (seed % 3)}
    types = [{"vehicle_type": "e", **battery, "slow_above_share": 0.6, "slow_kw": 30}]
    types += [{"vehicle_type": "d", "available": 1, **[{}, {"range_km": 60}, {"range_hours": 3}][seed // 3 % 3]}] * (
        seed % 3 == 0
    )
    trips = []
    for number in range(count):
        start, cells = 360 + 35 * number + rng.randint(0, 50), {"min_layover_minutes": rng.choice([0, 0, 4])}
        cells["vehicle_types"] = rng.choice(["e", None])
        trips.append(
            (f"t{number}", start, start + rng.randint(15, 30), *rng.choices("ABC", k=2), rng.randint(15, 32), cells)
        )
    return (
        sorted(trips, key=lambda trip: trip[1:3]),
        {tuple(pair): (2 * own, own) for pair, own in km.items()},
        places,
        types,
    )


def best_blocks(trips, deadheads, places, types):
    """The fewest vehicles and then the least empty kilometres, with any number of chargers."""

    def run(a, b):
        return (0, 0) if a == b else deadheads.get((a, b)) or deadheads[b, a]

    def block_km(own, kind, home):
        full = kind.get("battery_kwh") or kind.get("range_km") or 60 * kind.get("range_hours", 0)
        least, timed = full * kind.get("reserve_share", 0), "range_hours" in kind
        idle = 1 if timed else kind.get("standing_kw", 0) / 60
        sites = [place for place in places if "charger_kw" in places[place] and "battery_kwh" in kind]

        def less(level, minutes, km):
            level -= minutes if timed else km * bool(full)
            return level if level >= least - 1e-9 else -math.inf

        def stay(level, place, minutes):
            if place not in sites:
                return full if place == home and level >= 0 and "battery_kwh" not in kind else level
            rate = places[place]["charger_kw"] / 60
            fast = min(minutes, max(0, 0.6 * full - level) / rate)
            return min(full, level + fast * rate + (minutes - fast) * 0.5)

        def by(level, a, site, b, minutes):
            return less(stay(less(level, *run(a, site)), site, minutes), *run(site, b)), run(a, site)[1] + run(site, b)[
                1
            ]

        def rest(index, level):
            _, start, end, _, here, km, cells = own[index]
            if (level := less(level, end - start, km)) < 0:
                return math.inf
            if index + 1 == len(own):
                ways = [
                    by(level, here, site, home, LONGEST_STAND + cells["min_layover_minutes"]) for site in {home, *sites}
                ]
                return min((km for left, km in ways if left >= 0), default=math.inf)
            there, gap, layover, ways = own[index + 1][3], own[index + 1][1] - end, cells["min_layover_minutes"], []
            for site in {home, *sites}:
                minutes = gap - run(here, site)[0] - run(site, there)[0]
                if minutes >= layover and (site == home or 0 < minutes <= LONGEST_STAND + layover):
                    ways.append(by(level, here, site, there, minutes))
            standing = gap - run(here, there)[0]
            can_park = any(run(here, g)[0] + run(g, there)[0] + layover <= gap for g in garages)
            if standing >= layover and (standing <= LONGEST_STAND or not can_park):
                ways.append((less(level - idle * standing, *run(here, there)), run(here, there)[1]))
            return min((km + rest(index + 1, left) for left, km in ways), default=math.inf)

        if any(trip[6]["vehicle_types"] not in (None, kind["vehicle_type"]) for trip in own):
            return math.inf
        return min(
            km + rest(0, level)
            for level, km in (by(full, home, site, own[0][3], LONGEST_STAND) for site in {home, *sites})
        )

    garages = [place for place in places if places[place]["is_garage"]]
    kinds = list(product(range(len(types)), garages))

    @cache
    def options(members):
        costs = [(block_km([trips[n] for n in members], types[kind], home), kind, home) for kind, home in kinds]
        return [own for own in costs if own[0] < math.inf]

    def partitions(left):
        if not left:
            yield []
        for others in (own for size in range(len(left)) for own in combinations(left[1:], size)):
            if options(block := (left[0], *others)):
                yield from ([block, *more] for more in partitions([n for n in left[1:] if n not in others]))

    def fits(choice):
        used = Counter(key for _, kind, home in choice for key in (kind, home))
        limits = {n: own.get("available") for n, own in enumerate(types)} | {g: places[g].get("room") for g in garages}
        return all(most is None or used[key] <= most for key, most in limits.items())

    choices = (choice for blocks in partitions(list(range(len(trips)))) for choice in product(*map(options, blocks)))
    return min(((len(choice), sum(own[0] for own in choice)) for choice in choices if fits(choice)), default=None)


def planned(case):
    plan, _ = solve_blocks(load_workload(trip_table(*case)), load_rules("north-america"), Settings(threads=1), {})
    assert not vehicle_faults(plan.workload)
    km = sum(own.step.km for *_, day in days_of(plan.workload) for own in day if own.step.trip is None)
    return plan, (len(plan.workload.blocks), km)


@pytest.mark.parametrize("seed", range(24))
def test_the_blocks_and_their_bounds_equal_the_best_of_all(seed):
    case = random_case(seed)
    (plan, found), best = planned(case), best_blocks(*case)
    if best is None:
        assert plan.bounds.empty_km is None
        return
    assert (found, plan.workload.left_out, plan.bounds.vehicles) == (best, (), best[0])
    assert plan.bounds.empty_km == pytest.approx(best[1], abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_one_charger_at_each_place_is_never_shared_and_never_helps(seed):
    case = random_case(2 * seed, 8, chargers=1)
    (plan, found), unlimited = planned(case), best_blocks(*case)
    assert found >= unlimited
    assert unlimited[0] <= plan.bounds.vehicles <= found[0]
    assert plan.bounds.empty_km <= found[1] + 1e-6
