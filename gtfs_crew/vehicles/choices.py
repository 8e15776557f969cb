"""The links that vehicles may take between trips, and the blocks that a choice among them makes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate, count, pairwise

import numpy as np

from gtfs_crew.model.workload import UNREACHABLE, Block, Workload
from gtfs_crew.vehicles.links import Chain, empty_run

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


def possible_links(workload: Workload, most_each: int) -> tuple[list[tuple[int, int]], bool]:
    """The given links and, for each trip, the shortest others that the policy allows; and whether those are all."""
    assert workload.deadhead is not None
    trips, policy, deadhead, fleets = workload.trips, workload.policy, workload.deadhead, fleets_of_trips(workload)
    links = {(before, after) for after, before in road_links(workload).items()}
    bound_to, complete = {trip.linked_to for trip in trips}, True
    free: dict[tuple[Fleet, int], list[int]] = defaultdict(list)
    for index in sorted(set(range(len(trips))) - bound_to, key=lambda index: (trips[index].start, index)):
        free[fleets[index], trips[index].pool].append(index)
    arrays = {
        key: np.array(
            [(index, trips[index].start, trips[index].end, trips[index].calls[0].place) for index in members]
        ).T
        for key, members in free.items()
    }
    for before, trip in enumerate(trips):
        if trip.linked_to is not None or (fleets[before], trip.pool) not in arrays:
            continue
        later = arrays[fleets[before], trip.pool]
        afters, starts, ends, places = later[:, np.searchsorted(later[1], trip.end) :]
        garage, here = fleets[before][0], trip.calls[-1].place
        drive, gap = deadhead[here, places], starts - trip.end
        stays_out = (gap - drive <= policy.max_layover) | (gap < deadhead[here, garage] + deadhead[garage, places])
        # Trips of no length at one moment have no order of their own.
        allowed = np.flatnonzero(
            (gap >= drive + policy.min_layover) & stays_out & (ends > trip.start) & (drive < UNREACHABLE)
        )
        complete &= len(allowed) <= most_each
        best = allowed[np.argsort((gap + (_DEADHEAD_WEIGHT - 1) * drive)[allowed], kind="stable")[:most_each]]
        links |= {(before, after) for after in afters[best].tolist()}
    return sorted(links), complete


def time_out(workload: Workload, garage: int, outing: Chain) -> tuple[int, int]:
    """When an outing leaves its garage, and when it is back."""
    first, last = workload.trips[outing[0]], workload.trips[outing[-1]]
    pull_out, pull_in = (
        empty_run(workload, garage, first.calls[0].place),
        empty_run(workload, last.calls[-1].place, garage),
    )
    return first.start - pull_out, last.end + pull_in


def most_at_once(spans: Iterable[tuple[int, int]]) -> int:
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
        for outing in block.outings:
            spans[block.garage, workload.trips[outing[0]].fleet].append(time_out(workload, block.garage, outing))
    return dict(sorted(spans.items()))


def blocks_of_links(workload: Workload, previous: Mapping[int, int], *, join_all: bool) -> list[Block]:
    """The blocks in which each trip follows its previous one. They keep the given ids and garage stops where they can.

    A vehicle back in its garage takes the next outing if `join_all`, or if the given blocks are whole vehicles' days.
    """
    fleets, following = fleets_of_trips(workload), {before: after for after, before in previous.items()}
    outings = []
    for first in (trip for trip in range(len(workload.trips)) if trip not in previous):
        outing = [first]
        while outing[-1] in following:
            outing.append(following[outing[-1]])
        outings.append((*time_out(workload, fleets[first][0], tuple(outing)), tuple(outing)))
    before_garage = {b[0]: a[-1] for block in workload.blocks for a, b in pairwise(block.outings)}
    given = Counter(fleets[block.outings[0][0]] for block in workload.blocks)
    joined = {
        fleet for fleet, spans in spans_by_fleet(workload).items() if join_all or given[fleet] <= most_at_once(spans)
    }
    vehicles: list[list[Chain]] = []
    back_at: list[int] = []
    for start, end, trips in sorted(outings):
        fleet = fleets[trips[0]]
        parked = [v for v, day in enumerate(vehicles) if back_at[v] <= start and fleets[day[0][0]] == fleet]
        as_given = [v for v in parked if vehicles[v][-1][-1] == before_garage.get(trips[0])]
        vehicle = min(as_given or (parked if fleet in joined else []), key=back_at.__getitem__, default=len(vehicles))
        if vehicle == len(vehicles):
            vehicles.append([])
            back_at.append(end)
        vehicles[vehicle].append(trips)
        back_at[vehicle] = end
    names = _inherited_names(workload, vehicles)
    return [Block(name, fleets[day[0][0]][0], tuple(day)) for name, day in zip(names, vehicles, strict=True)]


def _inherited_names(workload: Workload, vehicles: list[list[Chain]]) -> list[str]:
    """Each given id goes to the vehicle that has most of its trips; the other vehicles get such an id with a number."""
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
