"""The shifts that save a workload's vehicles, fleet by fleet, and the order in which a planner can take them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.clock import HOUR
from ...model.timetable import trip_names
from ...model.travel import Integers, Times
from ...model.workload import Block, Workload
from ...retiming.limits import Limits
from ...retiming.links import (
    block_ties,
    bound_links,
    fleets_of,
    kept_recovery,
    reblocked,
)
from ...retiming.workloads import shifted, shifts_of
from ...vehicles.choices import time_out
from ...vehicles.links import empty_times, has_time, stands_of
from ..engine.budget import Budget
from .fewest import FewestVehicles
from .turnover import Events, Grid, Turnover, moments

_GIVEN_LINK = HOUR
"""What keeping a link is worth in new blocks, so that the duties need little change."""


class Fleets:
    """A workload's vehicles under any shifts. The blocks with the ids `kept` stay as they are."""

    def __init__(self, workload: Workload, limits: Limits, kept: Collection[str]) -> None:
        self._workload, self._kept = workload, kept
        self._bound, self._recovery = bound_links(workload), kept_recovery(workload)
        outings = [Block("", 0, (link,)) for link in self._bound]
        self.limits = limits.with_ties(block_ties(workload, [*outings, *(b for b in workload.blocks if b.id in kept)]))
        self._fleets = [self._turnover(garage, blocks) for (garage, _), blocks in fleets_of(workload).items()]
        self._grids = [fleet.coarsest for fleet in self._fleets]
        self._found = np.zeros_like(limits.low)

    def vehicles(self, shifts: Integers) -> int:
        return sum(fleet.vehicles(shifts) for fleet in self._fleets)

    def fewest(self, budget: Budget) -> tuple[Integers, int]:
        """The best shifts that are found, and a number of vehicles that no allowed shifts go below."""
        shifts, bound, done = np.zeros_like(self.limits.low), 0, np.zeros(len(self.limits.low), bool)
        if not self.limits.reach:
            return shifts, self.vehicles(shifts)
        sizes, (first, second, _) = [len(fleet.departures.trips) for fleet in self._fleets], self.limits.tie_columns
        order = sorted(range(len(sizes)), key=sizes.__getitem__)
        for position, at in enumerate(order):
            fleet, own = self._fleets[at], budget.share(sizes[at] / sum(sizes[n] for n in order[position:]))
            # The fleets before it stay as they are, so its search proves nothing if their shifts hold it back.
            is_tied = (done[first] != done[second]).any()
            free = FewestVehicles(fleet, self.limits, np.zeros_like(shifts))
            if is_tied:
                free.descend(own.share(0.3))
            held = self.limits.holding(np.flatnonzero(done), shifts)
            search = FewestVehicles(fleet, held, shifts) if is_tied else free
            search.run(own)
            shifts = np.where(done, shifts, search.shifts)
            done[fleet.trips], self._grids[at], bound = True, search.grid, bound + free.bound
        self._found = shifts
        return shifts, bound

    def on_new_blocks(self, shifts: Integers) -> Workload:
        """The shifted workload with the fewest vehicles. With equipment, its blocks are left for the solver to plan."""
        given, workload = self._workload, shifted(self._workload, shifts)
        if workload.equipment:
            return workload
        position = {name: at for at, name in enumerate(trip_names(workload.trips))}
        new, trips = [position[name] for name in trip_names(given.trips)], list(workload.trips)
        for at, recovery in zip(new, self._recovery, strict=True):
            trips[at] = replace(trips[at], recovery=recovery)
        links = ((new[a], new[b]) for block in given.blocks for a, b in pairwise(block.trips))
        wanted = {(a, b): _GIVEN_LINK for a, b in links if has_time(workload, trips[a], trips[b], trips[a].recovery)}
        policy = replace(workload.policy, min_layover=0, recovery_price=None, vehicle_worth=None)
        prices = replace(workload, trips=tuple(trips), policy=policy)
        return reblocked(workload, prices, self._kept, [(new[a], new[b]) for a, b in self._bound], wanted)

    def in_steps(self, parts: Sequence[Mapping[str, int]], budget: Budget) -> list[tuple[list[str], int]]:
        """The names of the trips that save vehicles, in steps. Each saves so many beyond the steps before it.

        Each of the `parts` has some trips' minutes from the source's times, and is taken whole.
        """
        names, before = trip_names(self._workload.trips), shifts_of(self._workload)
        position, shifts, groups = {name: at for at, name in enumerate(names)}, np.zeros_like(before), []
        for part in parts:
            trips = [position[name] for name in part]
            shifts[trips] = list(part.values()) - before[trips]
            groups += [trips] if shifts[trips].any() else []
        steps, taken, waiting = [], np.zeros_like(shifts), list[int]()
        for fleet, grid in zip(self._fleets, self._grids, strict=True):
            members, needs = set(fleet.trips.tolist()), fleet.vehicles(np.zeros_like(shifts))
            own = [group for group in groups if not members.isdisjoint(group) and not taken[group].any()]
            own, only = self._for_vehicles(fleet, shifts, own, budget)
            for trips in reversed(list(_undone(fleet, grid, only, own, budget))):
                taken[trips], waiting = shifts[trips], waiting + trips
                if (saved := needs - fleet.vehicles(taken)) > 0:
                    steps.append(([names[at] for at in waiting], saved))
                    needs, waiting = needs - saved, []
            taken[waiting], waiting = 0, []
        return steps

    def _for_vehicles(
        self, fleet: Turnover, shifts: Integers, groups: list[list[int]], budget: Budget
    ) -> tuple[list[list[int]], Integers]:
        """The groups and the shifts without those for duties, unless the fleet has come to need them."""
        fewest, waiting = fleet.vehicles(shifts), [[group for group in groups if not self._found[group].any()]]
        while waiting:
            some, trial = waiting.pop(), shifts.copy()
            trial[[trip for group in some for trip in group]] = 0
            if budget.spent or fleet.vehicles(trial) <= fewest:
                shifts = trial
            elif len(some) > 1:
                waiting += [some[::2], some[1::2]]
        return [group for group in groups if shifts[group].any()], shifts

    def _turnover(self, garage: int, blocks: Sequence[Block]) -> Turnover:
        """A kept block takes its vehicle from the garage, and any other trip from its first stop."""
        workload, departures, arrivals = self._workload, [], []
        goes_on, comes_from = ({link[side] for link in self._bound} for side in (0, 1))
        for block in blocks:
            for number, outing in enumerate(block.outings):
                if block.id in self._kept:
                    start, end = time_out(workload, outing, block.stand(number), block.stand(number + 1))
                    departures.append((outing[0], block.garage, start))
                    arrivals.append((outing[-1], block.garage, end))
                    continue
                for at, trip in ((at, workload.trips[at]) for at in outing):
                    if at not in comes_from:
                        departures.append((at, trip.calls[0].place, trip.start))
                    if at not in goes_on:  # A trip of no length must not follow itself.
                        arrivals.append((at, trip.calls[-1].place, max(trip.end + self._recovery[at], trip.start + 1)))
        times = empty_times(workload, workload.trips[blocks[0].trips[0]].fleet)
        stands = stands_of(workload, garage)
        if workload.equipment:
            stands = [
                at for at, place in enumerate(workload.places) if place.is_garage or at in workload.equipment.chargers
            ]
        return Turnover(_events(departures), _events(arrivals), _by_way_of(times, stands), self.limits)


def _events(rows: Sequence[tuple[int, int, int]]) -> Events:
    trips, places, times = np.array(rows).T
    return Events(trips, moments(places, times))


def _undone(
    fleet: Turnover, grid: Grid, shifts: Integers, groups: list[list[int]], budget: Budget
) -> Iterator[list[int]]:
    """The trips that can go back for no vehicle more, then for one more, and so on. Without time, all that are left."""
    shifts, allowed = shifts.copy(), fleet.vehicles(shifts, grid)
    while groups:
        undone: list[int] = []
        for group in sorted(groups, key=len, reverse=True):
            trial = shifts.copy()
            trial[group] = 0
            if budget.spent or fleet.vehicles(trial, grid) <= allowed:
                shifts, undone = trial, undone + group
        groups, allowed = [group for group in groups if shifts[group].any()], allowed + 1
        if undone:
            yield undone


def _by_way_of(times: Times, stands: Sequence[int]) -> Times:
    """The times of empty runs that may also go by one of these places."""
    quickest, always = times.always.copy(), times.always
    np.minimum.at(quickest, np.divmod(times.windows[:, 0], len(quickest)), times.windows[:, 3].astype(np.int32))
    for stand in stands:
        always = np.minimum(always, quickest[:, stand, None] + quickest[stand])
    return replace(times, always=always)
