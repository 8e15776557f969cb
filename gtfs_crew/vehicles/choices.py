"""The links that vehicles may take between trips, and the blocks that a choice among them makes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate, count, pairwise

import numpy as np

from gtfs_crew.model.workload import Block, Workload
from gtfs_crew.vehicles.links import Chain, empty_times, least_standing, link_price, run_from, run_to

Fleet = tuple[int, int]
"""A garage and a group of vehicles. No trip ever changes it."""

_DEADHEAD_WEIGHT = 3


def fleets_of_trips(workload: Workload) -> list[Fleet]:
    garages = {trip: block.garage for block in workload.blocks for outing in block.outings for trip in outing}
    return [(garages[index], trip.fleet) for index, trip in enumerate(workload.trips)]


def road_links(workload: Workload) -> dict[int, int]:
    """For each trip whose vehicle does not come from the garage, the trip before it."""
    return {
        after: before for block in workload.blocks for outing in block.outings for before, after in pairwise(outing)
    }


def garage_ends(workload: Workload) -> tuple[dict[int, int], dict[int, int]]:
    """Where the vehicle comes from for each trip that may start an outing, and goes after each that may end one.

    Those from and to outstations stay as given, so that each still gets back what it sends out. With equipment,
    there are only the given ones.
    """
    starts: dict[int, int] = {}
    ends: dict[int, int] = {}
    for block in workload.blocks:
        for number, outing in enumerate(block.outings):
            others = dict.fromkeys(() if workload.equipment else outing, block.garage)
            starts |= others | {outing[0]: block.stand(number)}
            ends |= others | {outing[-1]: block.stand(number + 1)}
    return starts, ends


def possible_links(workload: Workload, most_each: int) -> tuple[dict[tuple[int, int], int], bool]:
    """The given links and, for each trip, the best others that the policy allows; and whether those are all.

    Each comes with the price of its haste and its change of route. A given link has none.
    """
    trips, policy, fleets = workload.trips, workload.policy, fleets_of_trips(workload)
    previous = road_links(workload)
    links: dict[tuple[int, int], int] = {}
    comes_from, goes_to = garage_ends(workload)
    bound_to, complete = {trip.linked_to for trip in trips}, True
    routes: dict[str, int] = {}
    free: dict[tuple[Fleet, int], list[tuple[int, ...]]] = defaultdict(list)
    for index in sorted(set(range(len(trips))) - bound_to, key=lambda index: (trips[index].start, index)):
        trip, garage = trips[index], fleets[index][0]
        if index in previous or (comes_from[index] == garage and trip.calls[0].place != garage):
            route = routes.setdefault(trip.route_id, len(routes))
            row = (
                index,
                trip.start,
                trip.end,
                trip.calls[0].place,
                route,
                trip.in_service,
                run_to(workload, garage, trip),
            )
            free[fleets[index], trip.pool].append(row)
    arrays, goes_on = {key: np.array(rows).T for key, rows in free.items()}, set(previous.values())
    for before, trip in enumerate(trips):
        garage, here = fleets[before][0], trip.calls[-1].place
        pulls_in = before not in goes_on and (goes_to[before] != garage or here == garage)
        if trip.linked_to is not None or pulls_in or (fleets[before], trip.pool) not in arrays:
            continue
        later = arrays[fleets[before], trip.pool]
        afters, starts, ends, places, route, in_service, pull_out = later[:, np.searchsorted(later[1], trip.end) :]
        drive, gap = empty_times(workload, trip.fleet).arriving(here, places, starts), starts - trip.end
        stays_out = (gap - drive <= policy.max_layover) | (gap < run_from(workload, trip, garage) + pull_out)
        recovery = trip.recovery * in_service
        # Trips of no length at one moment have no order of their own.
        allowed = np.flatnonzero((gap >= drive + least_standing(policy, recovery)) & stays_out & (ends > trip.start))
        complete &= len(allowed) <= most_each
        price = link_price(policy, recovery, gap - drive, route != routes.get(trip.route_id, -1))
        best = allowed[np.argsort((gap + (_DEADHEAD_WEIGHT - 1) * drive + price)[allowed], kind="stable")[:most_each]]
        links |= {
            (before, after): cost for after, cost in zip(afters[best].tolist(), price[best].tolist(), strict=True)
        }
    links |= {(before, after): 0 for after, before in previous.items()}
    return dict(sorted(links.items())), complete


def time_out(workload: Workload, outing: Chain, before: int, after: int) -> tuple[int, int]:
    """When an outing leaves the one stand, and when it is at the other."""
    first, last = workload.trips[outing[0]], workload.trips[outing[-1]]
    return first.start - run_to(workload, before, first), last.end + run_from(workload, last, after)


def most_at_once(spans: Iterable[tuple[int, int]]) -> int:
    """The most of these spans of time that overlap."""
    changes: Counter[int] = Counter()
    for start, end in spans:
        changes[start] += 1
        changes[end] -= 1
    return max(accumulate(changes[time] for time in sorted(changes)), default=0)


def needs_more(spans: Iterable[tuple[int, int]], before: Iterable[tuple[int, int]]) -> bool:
    """Whether more vehicles are out than before, at any time."""
    return most_at_once([*spans, *((end, start) for start, end in before)]) > 0


def spans_by_fleet(workload: Workload) -> dict[Fleet, list[tuple[int, int]]]:
    """The times for which each fleet's vehicles are out."""
    spans = defaultdict(list)
    for block in workload.blocks:
        for number, outing in enumerate(block.outings):
            span = time_out(workload, outing, block.stand(number), block.stand(number + 1))
            spans[block.garage, workload.trips[outing[0]].fleet].append(span)
    return dict(sorted(spans.items()))


def blocks_of_links(workload: Workload, previous: Mapping[int, int], *, join_all: bool) -> list[Block]:
    """The blocks in which each trip follows its previous one. They keep the given ids and garage stops where they can.

    A vehicle back in its garage takes the next outing if `join_all`, or if the given blocks are whole vehicles' days.
    """
    fleets, following = fleets_of_trips(workload), {before: after for after, before in previous.items()}
    outings, (comes_from, goes_to) = [], garage_ends(workload)
    for first in (trip for trip in range(len(workload.trips)) if trip not in previous):
        outing = [first]
        while outing[-1] in following:
            outing.append(following[outing[-1]])
        outings.append((*time_out(workload, tuple(outing), comes_from[first], goes_to[outing[-1]]), tuple(outing)))
    before_garage = {b[0]: a[-1] for block in workload.blocks for a, b in pairwise(block.outings)}
    given = Counter(fleets[block.outings[0][0]] for block in workload.blocks)
    joined = {
        fleet for fleet, spans in spans_by_fleet(workload).items() if join_all or given[fleet] <= most_at_once(spans)
    }
    vehicles: list[list[Chain]] = []
    back_at: list[int] = []
    for start, end, trips in sorted(outings):
        fleet = fleets[trips[0]]
        parked = [
            v
            for v, day in enumerate(vehicles)
            if back_at[v] <= start and fleets[day[0][0]] == fleet and goes_to[day[-1][-1]] == comes_from[trips[0]]
        ]
        as_given = [v for v in parked if vehicles[v][-1][-1] == before_garage.get(trips[0])]
        vehicle = min(as_given or (parked if fleet in joined else []), key=back_at.__getitem__, default=len(vehicles))
        if vehicle == len(vehicles):
            vehicles.append([])
            back_at.append(end)
        vehicles[vehicle].append(trips)
        back_at[vehicle] = end
    names = inherited_names(workload, vehicles)
    blocks = []
    for name, day in zip(names, vehicles, strict=True):
        garage, stands = fleets[day[0][0]][0], (*(comes_from[outing[0]] for outing in day), goes_to[day[-1][-1]])
        blocks.append(Block(name, garage, tuple(day), stands if set(stands) != {garage} else ()))
    return blocks


def inherited_names(workload: Workload, vehicles: list[list[Chain]]) -> list[str]:
    """The vehicles' ids. A given id goes to the one that has most of its trips; the others get it with a number."""
    given = {trip: block.id for block in workload.blocks for outing in block.outings for trip in outing}
    shared = Counter((v, given[trip]) for v, day in enumerate(vehicles) for outing in day for trip in outing)
    names: dict[int, str] = {}
    inherited = set()
    for (vehicle, name), _ in shared.most_common():
        if vehicle not in names and name not in inherited:
            names[vehicle] = name
            inherited.add(name)
    taken = set(given.values())
    for vehicle in (v for v in range(len(vehicles)) if v not in names):
        numbered = (f"{given[vehicles[vehicle][0][0]]}-{number}" for number in count(2))
        names[vehicle] = next(name for name in numbered if name not in taken)
        taken.add(names[vehicle])
    return [names[vehicle] for vehicle in range(len(vehicles))]
