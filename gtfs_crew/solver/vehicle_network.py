"""The problem of planning vehicles and duties together.

Duties carry the vehicles. Besides the legs of trips, a duty may visit a trip's pull-out or pull-in, leave the vehicle
at a trip's end (a drop), or take it over there (a pickup). A row for each trip makes drops and pickups match, and rows
for the moments of pull-outs count the vehicles that are out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.workload import Workload
from ..rules.model import Rules
from ..vehicles.choices import fleets_of_trips, most_at_once, possible_links, road_links, spans_by_fleet
from ..vehicles.links import empty_run, time_link
from .compiled import Ints, Records
from .formulation import UNCOVERED_PRICE, equalities, most_tasks
from .network import LINK, NODE, assemble
from .problem import Problem
from .relaxation import relax
from .rows import ROW, SPAN

PULL_OUT, LEG, DROP, PICKUP, PULL_IN = range(5)
_ALL_LINKS_UP_TO = 600
"""Trips; beyond that, rebuilding too considers only each trip's shortest links."""
_LINKS_EACH = 10


class Role(NamedTuple):
    """What a node stands for."""

    trip: int
    kind: int
    leg: int = 0


class _Node(NamedTuple):
    role: Role
    start: int
    end: int
    from_place: int
    to_place: int
    can_take: bool = False
    can_leave: bool = False


@dataclass(frozen=True, eq=False)
class VehicleModel:
    problem: Problem
    roles: list[Role]
    node_of: dict[Role, int]
    offset: float
    """The cost of the vehicles and of the time on trips that no choice can change."""

    def path(self, workload: Workload, tasks: Sequence[int]) -> list[int]:
        """The nodes of a duty on the given blocks."""
        path = []
        for before, index, after in zip([None, *tasks], tasks, [*tasks[1:], None], strict=False):
            task, (trip, _, leg) = workload.tasks[index], leg_of(workload, index)
            if leg == 0 and task.previous is None:
                path.append(Role(trip, PULL_OUT))
            elif leg == 0 and task.previous is not None and task.previous != before:
                path.append(Role(leg_of(workload, task.previous).trip, PICKUP))
            path.append(Role(trip, LEG, leg))
            if task.movements[-1].kind == "pull_in":
                path.append(Role(trip, PULL_IN))
            elif leg == len(workload.trips[trip].calls) - 2 and (
                after is None or workload.tasks[after].previous != index
            ):
                path.append(Role(trip, DROP))
        return [self.node_of[role] for role in path if role in self.node_of]

    def previous_trips(self, paths: Sequence[Sequence[int]]) -> dict[int, int]:
        """For each trip that these duties reach on the road, the trip that its vehicle comes from."""
        steps = ((self.roles[tail], self.roles[head]) for path in paths for tail, head in pairwise(path))
        return {b.trip: a.trip for a, b in steps if b.kind == LEG and b.leg == 0 and a.kind != PULL_OUT}


def without_counts(problem: Problem) -> Problem:
    """The problem with any number of vehicles allowed."""
    rows, spans = problem.rows.copy(), problem.coefficients.node_spans
    rows["low"][spans["begin"].min() : spans["end"].max()] = 0
    return replace(problem, rows=rows)


def leg_of(workload: Workload, task: int) -> Role:
    return next(Role(m.trip, LEG, m.leg) for m in workload.tasks[task].movements if m.trip is not None)


def vehicle_model(crews: Problem, workload: Workload, rules: Rules, *, relink: bool) -> VehicleModel:
    """The problem of the given blocks' crews, widened by the choice of links."""
    trips = workload.trips
    links, complete = possible_links(workload, _LINKS_EACH if relink or len(trips) > _ALL_LINKS_UP_TO else len(trips))
    roles, nodes = _nodes(workload, {before for before, _ in links})
    node_of = {role: node for node, role in enumerate(roles)}
    network = assemble(workload, rules, nodes, _links(workload, rules, node_of, nodes, links, relink))
    kinds, trip_of = np.array([(role.kind, role.trip) for role in roles], np.int32).T
    tasks = {leg_of(workload, task): task for task in range(len(workload.tasks))}
    anchors = [Role(s.trip, LEG, s.leg if s.kind <= LEG else len(trips[s.trip].calls) - 2) for s in roles]
    task_of = np.array([tasks[anchor] for anchor in anchors], np.int32)
    handovers = equalities(np.zeros(len(trips)), 2 * UNCOVERED_PRICE * crews.scale)
    counts, spans, least = _count_rows(workload, nodes, kinds, trip_of, crews.scale, relink)
    spans["begin"] += len(crews.rows) + len(trips)
    spans["end"] += len(crews.rows) + len(trips)
    entered = (kinds != PULL_OUT) & (kinds != PULL_IN)
    coefficients = crews.coefficients._replace(
        node_start=np.append(0, np.cumsum(entered)).astype(np.int32),
        node_rows=np.where(kinds == LEG, task_of, len(crews.rows) + trip_of)[entered].astype(np.int32),
        node_values=np.where(kinds == PICKUP, -1.0, 1.0)[entered],
        node_spans=spans,
    )
    # Whether a driver comes back to the same vehicle is not known here, so such a return counts as a change.
    measures = [limit.measure for kind in rules.types for limit in kind.limits]
    changes_count = "vehicle_changes" in measures + [term.measure for kind in rules.types for term in kind.terms]
    problem = replace(
        crews,
        network=network,
        relaxations=tuple(relax(rules, number, network) for number in range(len(rules.types))),
        rows=np.concatenate([crews.rows, handovers, counts]),
        coefficients=coefficients,
        task_of=task_of,
        is_task=kinds == LEG,
        longest=3 * most_tasks(nodes[kinds == LEG]),
        fleet_cost=0.0 if relink else max(rules.vehicles.fixed, 1e-9),
        provable=complete and not changes_count and not workload.travel.diagonal().any(),
        surcharge=None,
    )
    on_trips = sum(trip.end - trip.start for trip in trips) / 60
    return VehicleModel(problem, roles, node_of, rules.vehicles.per_minute * on_trips + problem.fleet_cost * least)


def _nodes(workload: Workload, continued: set[int]) -> tuple[list[Role], Records]:
    trips, fleets = workload.trips, fleets_of_trips(workload)
    bound_to, drafts = {trip.linked_to for trip in trips}, []
    for index, trip in enumerate(trips):
        garage, first, last = fleets[index][0], trip.calls[0], trip.calls[-1]
        relief = [False, *(workload.places[call.place].is_relief_point for call in trip.calls[1:-1]), False]
        for leg, (a, b) in enumerate(pairwise(trip.calls)):
            drafts.append(_Node(Role(index, LEG, leg), a.time, b.time, a.place, b.place, *relief[leg : leg + 2]))
        if index not in bound_to:
            start = first.time - empty_run(workload, garage, first.place)
            drafts.append(_Node(Role(index, PULL_OUT), start, first.time, garage, first.place, can_take=True))
        if trip.linked_to is None:
            end = last.time + empty_run(workload, last.place, garage)
            drafts.append(_Node(Role(index, PULL_IN), last.time, end, last.place, garage, can_leave=True))
        if index in continued and workload.places[last.place].is_relief_point:
            moment = (last.time, last.time, last.place, last.place)
            drafts.append(_Node(Role(index, DROP), *moment, can_leave=True))
            drafts.append(_Node(Role(index, PICKUP), *moment, can_take=True))

    def order(node: _Node) -> tuple[int, ...]:
        """At one moment: what ends a piece, then what starts one, and a trip of no length between its own nodes."""
        trip, kind, leg = node.role
        rank = {DROP: 0, PULL_IN: 0, PICKUP: 1, PULL_OUT: 1, LEG: -1 if leg else 3}[kind]
        return (node.start, node.end, 2 if trips[trip].start == trips[trip].end else rank, trip, kind, leg)

    drafts.sort(key=order)
    roles, nodes = [draft.role for draft in drafts], np.zeros(len(drafts), NODE)
    for field in _Node._fields[1:]:
        nodes[field] = [getattr(draft, field) for draft in drafts]
    nodes["take"], nodes["block"] = nodes["start"], [role.trip for role in roles]
    nodes["garage"], nodes["pool"] = [fleets[role.trip][0] for role in roles], [trips[role.trip].pool for role in roles]
    nodes["trips"] = [role.kind == LEG for role in roles]
    nodes["handover"] = [(role.trip + 1) * (role.kind in (DROP, PICKUP)) for role in roles]
    return roles, nodes


def _links(
    workload: Workload,
    rules: Rules,
    node_of: dict[Role, int],
    nodes: Records,
    links: list[tuple[int, int]],
    relink: bool,
) -> Records:
    trips, given, rate = workload.trips, road_links(workload), rules.vehicles.per_minute / 60
    change = rules.vehicles.per_change * relink
    rows: list[tuple[int, int, int, bool, bool, float]] = []

    def add(tail: Role, head: Role, cost: float = 0.0, drive: int = 0, restful: bool = False) -> None:
        if node_of.get(tail, len(nodes)) < node_of.get(head, -1):
            rows.append((node_of[tail], node_of[head], drive, True, restful, cost))

    def running(role: Role) -> float:
        return rate * int(nodes["end"][node_of[role]] - nodes["start"][node_of[role]]) if role in node_of else 0.0

    for index, trip in enumerate(trips):
        legs = [Role(index, LEG, leg) for leg in range(len(trip.calls) - 1)]
        add(Role(index, PULL_OUT), legs[0], running(Role(index, PULL_OUT)) + change * (index in given))
        for leg, following in pairwise(legs):
            add(leg, following)
        add(legs[-1], Role(index, DROP))
        add(legs[-1], Role(index, PULL_IN), running(Role(index, PULL_IN)))
    for before, after in links:
        first, second = trips[before], trips[after]
        cost = rate * (second.start - first.end) + change * (given.get(after) != before)
        drive, aboard = time_link(workload, first, second)[1], first.stay_seated and first.linked_to == after
        add(Role(before, LEG, len(first.calls) - 2), Role(after, LEG), cost, drive, not aboard)
        add(Role(before, PICKUP), Role(after, LEG), cost, drive)
    return np.array(rows, LINK)


def _count_rows(
    workload: Workload, nodes: Records, kinds: Ints, trip_of: Ints, scale: float, relink: bool
) -> tuple[Records, Records, int]:
    """The rows that count vehicles, each node's span in them, and the vehicles that the rows' targets stand for."""
    fleets, spans, blocks, first_row, least = fleets_of_trips(workload), np.zeros(len(nodes), SPAN), [], 0, 0
    for number, (fleet, outings) in enumerate(spans_by_fleet(workload).items(), 1):
        members = np.array([other == fleet for other in fleets])
        leaving, returning = ((kinds == kind) & members[trip_of] for kind in (PULL_OUT, PULL_IN))
        starts, ends = np.sort(np.array(outings), axis=0).T
        # A count can pass its limit only when it rises or, for a limit that follows the given blocks, when that falls.
        moments = np.union1d(nodes["start"][leaving], ends[: len(ends) * relink])
        spans["begin"][leaving] = first_row + np.searchsorted(moments, nodes["start"][leaving])
        spans["begin"][returning] = first_row + np.searchsorted(moments, nodes["end"][returning])
        first_row += len(moments)
        spans["end"][leaving | returning], spans["value"][leaving], spans["value"][returning] = first_row, 1, -1
        rows = np.zeros(len(moments), ROW)
        rows["low"], rows["weight"], rows["lazy"], rows["hard"] = -2 * UNCOVERED_PRICE * scale, 1, True, relink
        if relink:
            rows["target"] = np.searchsorted(starts, moments, "right") - np.searchsorted(ends, moments, "right")
        else:
            on_trips = most_at_once(
                (trip.start, trip.end) for trip, ours in zip(workload.trips, members, strict=True) if ours
            )
            rows["target"], rows["fleet"], least = on_trips, number, least + on_trips
        blocks.append(rows)
    return np.concatenate(blocks), spans, least
