"""The nodes and links on which duties carry vehicles."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.running_times import Overrun
from ...model.workload import Workload
from ...rules.lateness import overrun_after
from ...rules.model import Rules
from ...vehicles.choices import fleets_of_trips, garage_ends, road_links
from ...vehicles.links import run_from, run_to, time_link
from ...vehicles.reliefs import handover
from ...vehicles.tasks import base_for, bases_by_garage
from ..kernels.compiled import NEVER, Records
from .task_graph import LINK, NODE

PULL_OUT, LEG, DROP, PICKUP, PULL_IN, OTHER_WORK = range(6)
_LATE_HANDOVERS, _LATE_HANDOVERS_EACH = 1000, 2
"""A handover after the vehicle's arrival needs nodes of its own: this many in all, or else this many for each trip."""


class Role(NamedTuple):
    """What a node stands for."""

    trip: int
    """For other work, -1 less its task."""
    kind: int
    leg: int = 0
    """For a drop and a pickup, the seconds from the trip's end."""
    dropped: int = 0
    """For a pickup, the `leg` of its drop."""


Handovers = dict[tuple[int, int], tuple[Role, Role]]
"""For each link on which drivers may change, its drop and its pickup."""


class _Node(NamedTuple):
    role: Role
    start: int
    end: int
    from_place: int
    to_place: int
    can_take: bool = False
    can_leave: bool = False


def leg_of(workload: Workload, task: int) -> Role:
    legs = (Role(m.trip, LEG, m.leg) for m in workload.tasks[task].movements if m.trip is not None)
    return next(legs, Role(-1 - task, OTHER_WORK))


def handovers_of(workload: Workload, links: Collection[tuple[int, int]], *, takes_all: bool) -> tuple[Handovers, bool]:
    """The handovers on these links, and whether none was left out."""
    trips, given, found = workload.trips, road_links(workload), {}
    late, most_late = (
        Counter[int](),
        len(links) if takes_all else max(_LATE_HANDOVERS_EACH, _LATE_HANDOVERS // len(trips)),
    )
    for before, after in links:
        first, standing = trips[before], time_link(workload, trips[before], trips[after])[0]
        aboard = first.stay_seated and first.linked_to == after
        if relief := handover(workload, first.calls[-1].place, first.end, standing, aboard):
            taken = standing - relief.layover
            is_extra = taken > 0 and given.get(after) != before
            late[before] += is_extra
            if not is_extra or late[before] <= most_late:
                found[before, after] = Role(before, DROP, relief.stay), Role(before, PICKUP, taken, relief.stay)
    return found, max(late.values(), default=0) <= most_late


def vehicle_nodes(workload: Workload, handovers: Handovers) -> tuple[list[Role], Records]:
    trips, fleets, bases = workload.trips, fleets_of_trips(workload), bases_by_garage(workload.blocks)

    def order(node: _Node) -> tuple[int, ...]:
        """At one moment: what ends a piece, then what starts one, and a trip of no length between its own nodes."""
        trip, kind, leg, _ = node.role
        rank = {DROP: 0, PULL_IN: 0, PICKUP: 1, PULL_OUT: 1, LEG: -1 if leg else 3, OTHER_WORK: 3}[kind]
        return (node.start, node.end, 2 if trip >= 0 and trips[trip].start == trips[trip].end else rank, *node.role)

    def home(node: _Node) -> tuple[int, int, int]:
        """Its garage, base and pool."""
        if node.role.kind == OTHER_WORK:
            task = workload.tasks[-1 - node.role.trip]
            return workload.garage_of(task), workload.base_of(task), task.pool
        garage, trip = fleets[node.role.trip][0], trips[node.role.trip]
        base = base_for(workload, bases[garage], trip, node.from_place) if garage in bases else garage
        return garage, base, trip.pool

    drafts = sorted(_drafts(workload, handovers), key=order)
    roles, nodes = [draft.role for draft in drafts], np.zeros(len(drafts), NODE)
    for field in _Node._fields[1:]:
        nodes[field] = [getattr(draft, field) for draft in drafts]
    kinds, trip_of = np.array([(role.kind, role.trip) for role in roles]).T
    nodes["garage"], nodes["base"], nodes["pool"] = np.array([home(draft) for draft in drafts]).T
    nodes["take"], nodes["block"] = nodes["start"], np.maximum(trip_of, -1)
    nodes["check"] = np.where(kinds == PULL_OUT, workload.policy.check, 0)
    nodes["driving"] = np.where(kinds == OTHER_WORK, 0, nodes["end"] - nodes["start"])
    nodes["trips"] = [role.kind == LEG and trips[role.trip].in_service for role in roles]
    nodes["handover"] = (trip_of + 1) * np.isin(kinds, (DROP, PICKUP))
    if workload.running_times:
        nodes["overrun"], nodes["overrun_spread"] = np.array([_overrun_at(workload, role) for role in roles]).T
    return roles, nodes


def allow_returns(workload: Workload, roles: list[Role], nodes: Records) -> None:
    """Count a change of vehicle only where no choice of links could bring the driver's vehicle back."""
    times = np.array([*((trip.start, trip.end - 1) for trip in workload.trips), (-NEVER, NEVER)])
    nodes["claims"], nodes["frees"] = times[[max(role.trip, -1) for role in roles]].T


def _overrun_at(workload: Workload, role: Role) -> Overrun:
    """How late a driver may be at the end of a node. The time until a drop absorbs a part of that."""
    if role.kind == LEG:
        return overrun_after(workload.trips[role.trip], role.leg)
    if role.kind not in (DROP, PULL_IN):
        return Overrun()
    mean, spread = workload.trips[role.trip].overrun
    return Overrun(mean - role.leg, spread)


def _drafts(workload: Workload, handovers: Handovers) -> Iterator[_Node]:
    trips, (comes_from, goes_to) = workload.trips, garage_ends(workload)
    bound_to = {trip.linked_to for trip in trips}
    for index, trip in enumerate(trips):
        first, last = trip.calls[0], trip.calls[-1]
        relief = [False, *(handover(workload, c.place, c.time, 0) is not None for c in trip.calls[1:-1]), False]
        for leg, (a, b) in enumerate(pairwise(trip.calls)):
            yield _Node(Role(index, LEG, leg), a.time, b.time, a.place, b.place, *relief[leg : leg + 2])
        if index not in bound_to and index in comes_from:
            start = first.time - run_to(workload, comes_from[index], trip)
            yield _Node(Role(index, PULL_OUT), start, first.time, comes_from[index], first.place, can_take=True)
        if trip.linked_to is None and index in goes_to:
            end = last.time + run_from(workload, trip, goes_to[index])
            yield _Node(Role(index, PULL_IN), last.time, end, last.place, goes_to[index], can_leave=True)
    for role in {role for pair in handovers.values() for role in pair}:
        time, place = trips[role.trip].end + role.leg, trips[role.trip].calls[-1].place
        yield _Node(role, time, time, place, place, can_take=role.kind == PICKUP, can_leave=role.kind == DROP)
    for position, task in enumerate(workload.tasks):
        if task.block is None:
            yield _Node(leg_of(workload, position), task.start, task.end, task.start_place, task.end_place, True, True)


def vehicle_links(
    workload: Workload,
    rules: Rules,
    node_of: Mapping[Role, int],
    nodes: Records,
    prices: Mapping[tuple[int, int], float],
    handovers: Handovers,
    relink: bool,
) -> Records:
    trips, given, rate = workload.trips, road_links(workload), rules.vehicles.per_minute / 60
    change = rules.vehicles.per_change * relink
    rows: list[tuple[int, int, int, bool, bool, float]] = []

    def add(tail: Role, head: Role, cost: float = 0.0, drive: int = 0, restful: bool = False) -> None:
        if node_of.get(tail, len(nodes)) < node_of.get(head, -1):
            rows.append((node_of[tail], node_of[head], drive, True, restful, cost))

    def running(role: Role) -> float:
        return rate * int(nodes["driving"][node_of[role]]) if role in node_of else 0.0

    def last_leg(trip: int) -> Role:
        return Role(trip, LEG, len(trips[trip].calls) - 2)

    for index, trip in enumerate(trips):
        add(Role(index, PULL_OUT), Role(index, LEG), running(Role(index, PULL_OUT)) + change * (index in given))
        for leg in range(len(trip.calls) - 2):
            add(Role(index, LEG, leg), Role(index, LEG, leg + 1))
        add(last_leg(index), Role(index, PULL_IN), running(Role(index, PULL_IN)))
    for drop in {drop for drop, _ in handovers.values()}:
        add(last_leg(drop.trip), drop)
    for (before, after), price in prices.items():
        first, second = trips[before], trips[after]
        cost = rate * (second.start - first.end) + (0.0 if given.get(after) == before else change) + price
        drive, aboard = time_link(workload, first, second)[1], first.stay_seated and first.linked_to == after
        add(last_leg(before), Role(after, LEG), cost, drive, not aboard)
        if (before, after) in handovers:
            add(handovers[before, after][1], Role(after, LEG), cost, drive)
    return np.array(rows, LINK)
