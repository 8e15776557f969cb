"""The compiled twin of the judge: a whole duty's legality and cost under one type."""

import numpy as np

from ...model.travel import UNREACHABLE
from ..engine.columns import MAX_MEANS
from ..kernels.compiled import INFINITE_COST, Array, Ints, Record, Records, inlined, kernel, mix
from . import rule_tables as m
from .charges import duty_charge, gap_charge, guaranteed, part_charge, piece_charge
from .rule_tables import TypeTables
from .task_graph import MAX_KINDS, TaskGraph
from .waits import (
    PATTERN_DONE,
    advance_patterns,
    describe_wait,
    end_of_piece,
    find_link,
    lateness_charge,
    paid_of_split,
    placed_break,
    sign_off_time,
)

# Scratch positions after the measures.
_RUNNING = m.MEASURE_COUNT
_PROGRESS = _RUNNING + m.MAX_STRETCHES
_MARK = _PROGRESS + m.MAX_STRETCHES
_PAYABLE = _MARK + m.MAX_STRETCHES
_BEFORE_PART = _PAYABLE + MAX_KINDS
"""The measures as they stood when the present part began."""
SCRATCH_SIZE = _BEFORE_PART + m.LONGEST_STRETCH


@inlined
def _night_time(nights: Ints, start: int, end: int) -> int:
    total = 0
    for index in range(len(nights)):
        total += max(0, min(end, nights[index, 1]) - max(start, nights[index, 0]))
    return total


@inlined
def _add_own_measures(
    graph: TaskGraph, tables: TypeTables, node: int, start: int, end: int, is_split: bool, values: Array
) -> None:
    """Add a node's trips, and take a rest that is not work off the bands. One that ends before it starts is added."""
    for index in range(len(tables.own)):
        row = tables.own[index]
        if row.source == m.FROM_TRIPS:
            values[row.measure] += graph.trip_times[node, row.measure - m.OWN]
        elif row.source == m.FROM_CLOCK and (is_split or row.of_work):
            since, until = max(min(start, end), values[m.START] + row.after), max(start, end)
            for window in range(0, len(row.windows), 2):
                overlap = max(0, min(until, row.windows[window + 1]) - max(since, row.windows[window]))
                values[row.measure] += overlap if end < start else -overlap


@inlined
def _add_sums(tables: TypeTables, values: Array) -> None:
    for index in range(len(tables.own)):
        row = tables.own[index]
        if row.source >= 0:
            values[row.measure] += values[row.source] * row.numerator // row.denominator


@inlined
def _close_part(tables: TypeTables, end: int, values: Array) -> float:
    values[m.PART] = end - values[_BEFORE_PART + m.START]
    values[m.PART_DRIVING] = values[m.DRIVING] - values[_BEFORE_PART + m.DRIVING]
    return part_charge(tables, values, _BEFORE_PART)


@inlined
def _open_part(start: int, values: Array) -> None:
    for index in range(m.LONGEST_STRETCH):
        values[_BEFORE_PART + index] = values[index]
    values[_BEFORE_PART + m.START] = start


@inlined
def _run_stretch_to(stretch: Record, index: int, time: int, values: Array) -> None:
    """Bring a stretch up to date; its mark is the clock, or the driving so far, when it last stood still."""
    now = time if stretch.of_time else values[m.DRIVING]
    values[_RUNNING + index] += now - values[_MARK + index]
    values[_MARK + index] = now
    values[m.LONGEST_STRETCH + index] = max(values[m.LONGEST_STRETCH + index], values[_RUNNING + index])


@inlined
def _take_breaks(graph: TaskGraph, tables: TypeTables, arc: Record, split_time: int, values: Array) -> int:
    """Count a wait toward every break kind and stretch that it serves. Returns its time as a meal, or -1."""
    is_split = (arc.kinds & graph.split_mask) != 0
    off_work, meal = arc.rest if is_split else 0, -1
    for index in range(len(graph.kinds)):
        if not arc.kinds >> index & 1:
            continue
        kind = graph.kinds[index]
        length, time = placed_break(graph, index, arc, values[m.START], values[m.END], split_time)
        if length == 0:
            continue
        values[m.KIND_COUNT + index] += 1
        values[m.KIND_TIME + index] += time
        values[_PAYABLE + index] += 0 if is_split else time
        off_work = max(off_work, 0 if kind.is_work else time)
        meal = time if graph.meal_mask >> index & 1 else meal
        for position in range(len(tables.stretches)):
            stretch = tables.stretches[position]
            if stretch.kind == index:
                _run_stretch_to(stretch, position, arc.rest_start, values)
                values[_MARK + position] += arc.rest * stretch.of_time
                values[_PROGRESS + position] = advance_patterns(stretch, values[_PROGRESS + position], length)
                if values[_PROGRESS + position] == PATTERN_DONE:
                    values[_RUNNING + position] = values[_PROGRESS + position] = 0
    values[m.WORK] -= off_work
    return meal


@inlined
def _unpaid_time(graph: TaskGraph, tables: TypeTables, values: Array) -> int:
    taken = most = 0
    for index in range(len(graph.kinds)):
        taken |= (values[m.KIND_COUNT + index] > 0) << index
    for index in range(len(tables.unpaid)):
        rule = tables.unpaid[index]
        if rule.needs & taken == rule.needs:
            most = max(most, min(rule.cap, values[_PAYABLE + rule.kind]))
    return most


@inlined
def _breaks_a_pin(graph: TaskGraph, first: int, arcs: Records, path: Ints) -> bool:
    is_broken = False
    for step in range(-1, len(path)):
        own, total = graph.nodes[arcs[path[step]].head if step >= 0 else first].pin, 0
        for other in range(-1, len(path) if own else -1):
            total += graph.pins[own, graph.nodes[arcs[path[other]].head if other >= 0 else first].pin]
        is_broken |= total != 0
    return is_broken


@inlined
def evaluate(graph: TaskGraph, tables: TypeTables, first: int, arcs: Records, path: Ints, values: Array) -> float:
    """The cost of the duty that starts at `first` and follows `arcs[path]`, at least `INFINITE_COST` if it is illegal.

    Leaves the duty's measures in `values`, with paid time raised to the guarantee.
    """
    node = graph.nodes[first]
    last = graph.nodes[arcs[path[len(path) - 1]].head if len(path) else first]
    sign_on, sign_off = node.sign_on, sign_off_time(graph, node.base, last)
    if not (node.can_take and last.can_leave) or sign_off - sign_on >= UNREACHABLE:
        return INFINITE_COST
    if len(graph.pins) > 1 and _breaks_a_pin(graph, first, arcs, path):
        return INFINITE_COST
    for index in range(_BEFORE_PART):
        values[index] = 0
    for index in range(len(tables.stretches)):
        values[_MARK + index] = sign_on * tables.stretches[index].of_time
    values[m.DUTY] = values[m.PIECES] = 1
    values[m.START], values[m.END] = sign_on, sign_off
    values[m.SPREAD] = values[m.WORK] = values[m.BEFORE_MEAL] = sign_off - sign_on
    if tables.by_part:
        _open_part(sign_on, values)
    values[m.DRIVING], values[m.NIGHT] = node.driving, _night_time(graph.nights, sign_on, sign_off)
    values[m.COMMUTE] = node.commute + sign_off - last.end - last.wind_up
    if len(tables.own):
        _add_own_measures(graph, tables, first, sign_off, sign_on, True, values)
    cost, split_time, paid_splits, longest_meal, trips_before_meal = 0.0, 0, 0, -1, 0
    piece_start, piece_trips, trips = node.take, node.trips, node.trips
    for step in range(len(path)):
        arc = arcs[path[step]]
        after = graph.nodes[arc.head]
        cost += graph.links[arc.link].cost if arc.link >= 0 else 0.0
        cost += lateness_charge(graph, node, arc)
        if arc.new_piece:
            piece_end = end_of_piece(node, arc)
            cost += piece_charge(tables, piece_end - piece_start, piece_trips) + gap_charge(tables, arc)
            values[m.PLATFORM] += piece_end - piece_start
            values[m.PIECES] += 1
            values[m.TRAVEL] += arc.travel
            values[m.VEHICLE_CHANGES] += arc.new_vehicle
            piece_start, piece_trips = piece_end + arc.gap, 0
        is_split, rest_end, work = (arc.kinds & graph.split_mask) != 0, arc.rest_start + arc.rest, values[m.WORK]
        if is_split and tables.by_part:
            cost += _close_part(tables, arc.rest_start, values)
        meal = _take_breaks(graph, tables, arc, split_time, values) if arc.kinds else -1
        if len(tables.own):
            off_until = rest_end if values[m.WORK] < work else arc.rest_start
            _add_own_measures(graph, tables, arc.head, arc.rest_start, off_until, is_split, values)
        if meal > longest_meal:
            longest_meal, trips_before_meal = meal, trips
            values[m.BEFORE_MEAL], values[m.AFTER_MEAL] = arc.rest_start - sign_on, sign_off - rest_end
        if is_split:
            split_time += arc.rest
            paid_splits += paid_of_split(graph, arc)
            values[m.SPLITS] += 1
            values[m.NIGHT] -= _night_time(graph.nights, arc.rest_start, rest_end)
            if tables.by_part:
                _open_part(rest_end, values)
        values[m.DRIVING] += arc.drive + after.driving
        node, piece_trips, trips = after, piece_trips + after.trips, trips + after.trips
    for index in range(len(tables.stretches)):
        _run_stretch_to(tables.stretches[index], index, sign_off, values)
    values[m.PLATFORM] += node.end + node.stay - piece_start
    values[m.PART_TRIPS] = trips if longest_meal < 0 else min(trips_before_meal, trips - trips_before_meal)
    values[m.PAID] = sign_off - sign_on - split_time + paid_splits - _unpaid_time(graph, tables, values)
    values[m.PAID] -= values[m.TRAVEL] * tables.unpaid_travel + values[m.COMMUTE] * tables.unpaid_commute
    _add_sums(tables, values)
    if tables.by_part:
        cost += _close_part(tables, sign_off, values)
    cost += piece_charge(tables, node.end + node.stay - piece_start, piece_trips) + duty_charge(tables, values)
    values[m.PAID] = guaranteed(tables, values[m.PAID])
    return cost


@inlined
def describe_column(column: Record, cost: float, tables: TypeTables, garage: int, values: Array) -> None:
    column.cost, column.group, column.reward, column.claim = cost, garage, 0.0, -1
    column.type, column.case = tables.duty_type, tables.case
    column.start, column.end, column.segments = values[m.START], values[m.END], values[m.PIECES]
    for slot in range(MAX_MEANS):
        column.means[slot] = values[tables.means[slot]] if slot < len(tables.means) else 0


@inlined
def extend_key(key: int, node: int) -> int:
    """A column's key is its type's number, extended by each of its nodes."""
    return int(mix(np.uint64(key) ^ np.uint64(node << 16)))


@kernel
def evaluate_duties(
    graph: TaskGraph, tables: TypeTables, nodes: Ints, columns: Records, scratch: tuple[Records, Ints, Array]
) -> None:
    """Fill in `columns`, whose lengths cut `nodes` into duties. The scratch is arcs, 0, 1, 2..., and measures."""
    arcs, path, values = scratch
    offset = 0
    for index in range(len(columns)):
        column, possible = columns[index], True
        key = extend_key(tables.duty_type, nodes[offset])
        for step in range(column.length - 1):
            tail, head = nodes[offset + step], nodes[offset + step + 1]
            link = find_link(graph, tail, head)
            possible &= (link >= 0 or not graph.listed_only) and describe_wait(graph, tail, head, link, arcs[step])
            key = extend_key(key, head)
        cost = (
            evaluate(graph, tables, nodes[offset], arcs, path[: column.length - 1], values)
            if possible
            else INFINITE_COST
        )
        describe_column(column, cost, tables, graph.nodes[nodes[offset]].garage, values)
        column.key = key
        offset += column.length
