"""The problem of planning vehicles and duties together.

Duties carry the vehicles. Besides the legs of trips, a duty may visit a trip's pull-out or pull-in, leave the vehicle at
a trip's end (a drop), or take it over there (a pickup). A row for each trip makes drops and pickups match, and rows for
the moments of pull-outs count the vehicles that are out.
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
_COUNT_WEIGHT = 0.3


class Stop(NamedTuple):
    """What a node stands for."""

    trip: int
    kind: int
    leg: int = 0


@dataclass(frozen=True, eq=False)
class VehicleModel:
    problem: Problem
    stops: list[Stop]
    node_of: dict[Stop, int]
    offset: float
    """The cost of the vehicles and of the time on trips that no choice can change."""

    def path(self, workload: Workload, tasks: Sequence[int]) -> list[int]:
        """The nodes of a duty on the given blocks."""
        path = []
        for before, index, after in zip([None, *tasks], tasks, [*tasks[1:], None], strict=False):
            task, (trip, _, leg) = workload.tasks[index], leg_of(workload, index)
            if leg == 0 and task.previous is None:
                path.append(Stop(trip, PULL_OUT))
            elif leg == 0 and task.previous is not None and task.previous != before:
                path.append(Stop(leg_of(workload, task.previous).trip, PICKUP))
            path.append(Stop(trip, LEG, leg))
            if task.movements[-1].kind == "pull_in":
                path.append(Stop(trip, PULL_IN))
            elif leg == len(workload.trips[trip].calls) - 2 and (after is None or workload.tasks[after].previous != index):
                path.append(Stop(trip, DROP))
        return [self.node_of[stop] for stop in path if stop in self.node_of]

    def previous_trips(self, paths: Sequence[Sequence[int]]) -> dict[int, int]:
        """For each trip that these duties reach on the road, the trip that its vehicle comes from."""
        steps = ((self.stops[tail], self.stops[head]) for path in paths for tail, head in pairwise(path))
        return {b.trip: a.trip for a, b in steps if b.kind == LEG and b.leg == 0 and a.kind != PULL_OUT}


def without_counts(problem: Problem) -> Problem:
    """The problem with any number of vehicles allowed."""
    rows, spans = problem.rows.copy(), problem.coefficients.node_spans
    rows["low"][spans["begin"].min() : spans["end"].max()] = 0
    return replace(problem, rows=rows)


def leg_of(workload: Workload, task: int) -> Stop:
    return next(Stop(m.trip, LEG, m.leg) for m in workload.tasks[task].movements if m.trip is not None)


def vehicle_model(crews: Problem, workload: Workload, rules: Rules, *, relink: bool) -> VehicleModel:
    """The problem of the given blocks' crews, widened by the choice of links."""
    trips = workload.trips
    links, complete = possible_links(workload, _LINKS_EACH if relink or len(trips) > _ALL_LINKS_UP_TO else len(trips))
    stops, nodes = _nodes(workload, {before for before, _ in links})
    node_of = {stop: node for node, stop in enumerate(stops)}
    network = assemble(workload, rules, nodes, _links(workload, rules, node_of, nodes, links, relink))
    kinds, trip_of = np.array([(stop.kind, stop.trip) for stop in stops], np.int32).T
    tasks = {leg_of(workload, task): task for task in range(len(workload.tasks))}
    anchors = [Stop(s.trip, LEG, s.leg if s.kind <= LEG else len(trips[s.trip].calls) - 2) for s in stops]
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
    changes_count = any(c.measure == "vehicle_changes" for kind in rules.types for c in (*kind.limits, *kind.terms))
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
    return VehicleModel(problem, stops, node_of, rules.vehicles.per_minute * on_trips + problem.fleet_cost * least)


def _nodes(workload: Workload, continued: set[int]) -> tuple[list[Stop], Records]:
    fleets, bound_to, rows = fleets_of_trips(workload), {trip.linked_to for trip in workload.trips}, []
    for index, trip in enumerate(workload.trips):
        garage, first, last = fleets[index][0], trip.calls[0], trip.calls[-1]
        relief = [0 < at < len(trip.calls) - 1 and workload.places[c.place].is_relief_point for at, c in enumerate(trip.calls)]
        # Each entry: kind, leg, start, end, from, to, can take, can leave.
        entries = [(LEG, leg, a.time, b.time, a.place, b.place, *relief[leg : leg + 2]) for leg, (a, b) in enumerate(pairwise(trip.calls))]
        if index not in bound_to:
            start = first.time - empty_run(workload, garage, first.place)
            entries.append((PULL_OUT, 0, start, first.time, garage, first.place, True, False))
        if trip.linked_to is None:
            end = last.time + empty_run(workload, last.place, garage)
            entries.append((PULL_IN, 0, last.time, end, last.place, garage, False, True))
        if index in continued and workload.places[last.place].is_relief_point:
            moment = (last.time, last.time, last.place, last.place)
            entries += [(DROP, 0, *moment, False, True), (PICKUP, 0, *moment, True, False)]
        rows += [(Stop(index, kind, leg), garage, trip.pool, *rest) for kind, leg, *rest in entries]

    def order(row: tuple) -> tuple[int, ...]:  # type: ignore[type-arg]
        """At one moment: what ends a piece, then what starts one, and a trip of no length between its own nodes."""
        stop, trip = row[0], workload.trips[row[0].trip]
        if trip.start == trip.end:
            return (row[3], row[4], 2, stop.trip, stop.kind, stop.leg)
        return (row[3], row[4], {DROP: 0, PULL_IN: 0, PICKUP: 1, PULL_OUT: 1}.get(stop.kind, -1 if stop.leg else 3), stop.trip, stop.leg)

    rows.sort(key=order)
    stops, nodes = [row[0] for row in rows], np.zeros(len(rows), NODE)
    fields = ("garage", "pool", "start", "end", "from_place", "to_place", "can_take", "can_leave")
    for position, field in enumerate(fields, 1):
        nodes[field] = [row[position] for row in rows]
    nodes["take"], nodes["block"], nodes["trips"] = nodes["start"], [s.trip for s in stops], [s.kind == LEG for s in stops]
    nodes["handover"] = [(stop.trip + 1) * (stop.kind in (DROP, PICKUP)) for stop in stops]
    return stops, nodes


def _links(
    workload: Workload, rules: Rules, node_of: dict[Stop, int], nodes: Records, links: list[tuple[int, int]], relink: bool
) -> Records:
    trips, given, rate = workload.trips, road_links(workload), rules.vehicles.per_minute / 60
    change = rules.vehicles.per_change * relink
    rows: list[tuple[int, int, int, bool, bool, float]] = []

    def add(tail: Stop, head: Stop, cost: float = 0.0, drive: int = 0, restful: bool = False) -> None:
        if node_of.get(tail, len(nodes)) < node_of.get(head, -1):
            rows.append((node_of[tail], node_of[head], drive, True, restful, cost))

    def running(stop: Stop) -> float:
        return rate * int(nodes["end"][node_of[stop]] - nodes["start"][node_of[stop]]) if stop in node_of else 0.0

    for index, trip in enumerate(trips):
        legs = [Stop(index, LEG, leg) for leg in range(len(trip.calls) - 1)]
        add(Stop(index, PULL_OUT), legs[0], running(Stop(index, PULL_OUT)) + change * (index in given))
        for leg, following in pairwise(legs):
            add(leg, following)
        add(legs[-1], Stop(index, DROP))
        add(legs[-1], Stop(index, PULL_IN), running(Stop(index, PULL_IN)))
    for before, after in links:
        first, second = trips[before], trips[after]
        cost = rate * (second.start - first.end) + change * (given.get(after) != before)
        drive, aboard = time_link(workload, first, second)[1], first.stay_seated and first.linked_to == after
        add(Stop(before, LEG, len(first.calls) - 2), Stop(after, LEG), cost, drive, not aboard)
        add(Stop(before, PICKUP), Stop(after, LEG), cost, drive)
    return np.array(rows, LINK)


def _count_rows(
    workload: Workload, nodes: Records, kinds: Ints, trip_of: Ints, scale: float, relink: bool
) -> tuple[Records, Records, int]:
    """The rows that count vehicles, each node's span in them, and the vehicles that the rows' targets stand for."""
    fleets, spans, blocks, first_row, least = fleets_of_trips(workload), np.zeros(len(nodes), SPAN), [], 0, 0
    for number, (fleet, outings) in enumerate(spans_by_fleet(workload).items(), 1):
        members = np.array([other == fleet for other in fleets])
        leaving, returning = ((kinds == kind) & members[trip_of] for kind in (PULL_OUT, PULL_IN))
        moments = np.unique(nodes["start"][leaving])
        spans["begin"][leaving] = first_row + np.searchsorted(moments, nodes["start"][leaving])
        spans["begin"][returning] = first_row + np.searchsorted(moments, nodes["end"][returning])
        first_row += len(moments)
        spans["end"][leaving | returning], spans["value"][leaving], spans["value"][returning] = first_row, 1, -1
        rows = np.zeros(len(moments), ROW)
        rows["low"], rows["weight"], rows["lazy"], rows["hard"] = -2 * UNCOVERED_PRICE * scale, _COUNT_WEIGHT, True, relink
        if relink:
            starts, ends = np.sort(np.array(outings), axis=0).T
            rows["target"] = np.searchsorted(starts, moments, "right") - np.searchsorted(ends, moments, "right")
        else:
            on_trips = most_at_once((trip.start, trip.end) for trip, ours in zip(workload.trips, members, strict=True) if ours)
            rows["target"], rows["fleet"], least = on_trips, number, least + on_trips
        blocks.append(rows)
    return np.concatenate(blocks), spans, least
