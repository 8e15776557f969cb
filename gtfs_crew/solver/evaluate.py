"""The compiled twin of the judge: a whole duty's legality and cost under one type."""

import math

import numpy as np

from ..model.travel import UNREACHABLE
from . import rule_tables as m
from .compiled import FAR, Array, Ints, Record, Records, inlined, kernel, mix, record
from .network import Network
from .rule_tables import TypeTables
from .waits import PATTERN_DONE, advance_patterns, describe_wait, end_of_piece, find_link, placed_break, sign_off_time

COLUMN = record(
    cost=np.float64,  # with penalties and links
    reward=np.float64,  # for similarity
    key=np.uint64,  # a hash of the nodes and the type
    duty_type=np.int32,
    garage=np.int32,
    sign_on=np.int32,
    sign_off=np.int32,
    paid=np.int32,
    pieces=np.int32,
    reference=np.int32,  # the reference duty that it succeeds, or -1
    length=np.int32,
)

# Scratch positions after the measures.
_RUNNING = m.MEASURE_COUNT
_PROGRESS = _RUNNING + m.MAX_STRETCHES
_MARK = _PROGRESS + m.MAX_STRETCHES
_PAYABLE = _MARK + m.MAX_STRETCHES
SCRATCH_SIZE = _PAYABLE + m.MAX_KINDS


@inlined
def charge(clause: Record, value: int) -> float:
    if not clause.low <= value <= clause.high:
        return FAR
    amount: float = clause.rate * min(clause.cap, max(0, clause.sign * (value - clause.threshold)))
    return float(math.ceil(amount - 1e-9)) if clause.round_up else amount


@inlined
def gap_charge(tables: TypeTables, arc: Record) -> float:
    total = 0.0
    for index in range(len(tables.each_clauses)):
        clause = tables.each_clauses[index]
        if clause.measure >= m.GAP:
            value = arc.gap if clause.measure == m.GAP else arc.rest if clause.measure == m.GAP_REST else arc.travel
            total += charge(clause, value)
    return total


@inlined
def _piece_charge(tables: TypeTables, duration: int, trips: int) -> float:
    total = 0.0
    for index in range(len(tables.each_clauses)):
        clause = tables.each_clauses[index]
        if clause.measure < m.GAP:
            total += charge(clause, duration if clause.measure == m.PIECE else trips)
    return total


@inlined
def _night_time(nights: Ints, start: int, end: int) -> int:
    total = 0
    for index in range(len(nights)):
        total += max(0, min(end, nights[index, 1]) - max(start, nights[index, 0]))
    return total


@inlined
def _run_stretch_to(stretch: Record, index: int, time: int, values: Array) -> None:
    """Bring a stretch up to date; its mark is the clock, or the driving so far, when it last stood still."""
    now = time if stretch.of_time else values[m.DRIVING]
    values[_RUNNING + index] += now - values[_MARK + index]
    values[_MARK + index] = now
    values[m.LONGEST_STRETCH + index] = max(values[m.LONGEST_STRETCH + index], values[_RUNNING + index])


@inlined
def _take_breaks(network: Network, tables: TypeTables, arc: Record, split_time: int, values: Array) -> int:
    """Count a wait toward every break kind and stretch that it serves. Returns its time as a meal, or -1."""
    is_split = (arc.kinds & network.split_mask) != 0
    off_work, meal = arc.rest * is_split, -1
    for index in range(len(network.kinds)):
        if not arc.kinds >> index & 1:
            continue
        kind = network.kinds[index]
        length, time = placed_break(kind, arc, values[m.START], values[m.END], split_time)
        if length == 0:
            continue
        values[m.KIND_COUNT + index] += 1
        values[m.KIND_TIME + index] += time
        values[_PAYABLE + index] += 0 if is_split else time
        off_work = max(off_work, 0 if kind.is_work else time)
        meal = time if network.meal_mask >> index & 1 else meal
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
def _unpaid_time(network: Network, tables: TypeTables, values: Array) -> int:
    taken = most = 0
    for index in range(len(network.kinds)):
        taken |= (values[m.KIND_COUNT + index] > 0) << index
    for index in range(len(tables.unpaid)):
        rule = tables.unpaid[index]
        if rule.needs & taken == rule.needs:
            most = max(most, min(rule.cap, values[_PAYABLE + rule.kind]))
    return most


@inlined
def _duty_charge(tables: TypeTables, values: Array) -> float:
    total = group = 0.0
    for index in range(len(tables.clauses)):
        clause = tables.clauses[index]
        amount = charge(clause, values[clause.measure])
        if clause.joins_group:
            group = max(group, amount)
        else:
            total, group = total + group, amount
    for index in range(len(tables.quotas)):
        quota = tables.quotas[index]
        when, time = values[quota.when], values[m.KIND_TIME + quota.kind]
        short = time < quota.time or time * quota.denominator < when * quota.numerator
        if when >= quota.threshold and (short or values[m.KIND_COUNT + quota.kind] < quota.least_count):
            total += FAR if quota.price < 0 else quota.price
    return total + group


@inlined
def evaluate(network: Network, tables: TypeTables, first: int, arcs: Records, path: Ints, values: Array) -> float:
    """The cost of the duty that starts at `first` and follows `arcs[path]`, or at least `FAR` if it is illegal.

    Leaves the duty's measures in `values`, with paid time raised to the guarantee.
    """
    node = network.nodes[first]
    last = network.nodes[arcs[path[len(path) - 1]].head if len(path) else first]
    sign_on, sign_off = node.sign_on, sign_off_time(network, node.base, last)
    if not (node.can_take and last.can_leave) or sign_off - sign_on >= UNREACHABLE:
        return FAR
    for index in range(SCRATCH_SIZE):
        values[index] = 0
    for index in range(len(tables.stretches)):
        values[_MARK + index] = sign_on * tables.stretches[index].of_time
    values[m.DUTY] = values[m.PIECES] = 1
    values[m.START], values[m.END] = sign_on, sign_off
    values[m.SPREAD] = values[m.WORK] = values[m.BEFORE_MEAL] = sign_off - sign_on
    values[m.DRIVING], values[m.NIGHT] = node.driving, _night_time(network.nights, sign_on, sign_off)
    cost, split_time, longest_meal, trips_before_meal = 0.0, 0, -1, 0
    piece_start, piece_trips, trips = node.take, node.trips, node.trips
    for step in range(len(path)):
        arc = arcs[path[step]]
        after = network.nodes[arc.head]
        cost += network.links[arc.link].cost if arc.link >= 0 else 0.0
        if arc.new_piece:
            piece_end = end_of_piece(node, arc)
            cost += _piece_charge(tables, piece_end - piece_start, piece_trips) + gap_charge(tables, arc)
            values[m.PLATFORM] += piece_end - piece_start
            values[m.PIECES] += 1
            values[m.TRAVEL] += arc.travel
            values[m.VEHICLE_CHANGES] += arc.new_vehicle
            piece_start, piece_trips = piece_end + arc.gap, 0
        meal = _take_breaks(network, tables, arc, split_time, values) if arc.kinds else -1
        if meal > longest_meal:
            longest_meal, trips_before_meal = meal, trips
            values[m.BEFORE_MEAL], values[m.AFTER_MEAL] = arc.rest_start - sign_on, sign_off - arc.rest_start - arc.rest
        if arc.kinds & network.split_mask:
            split_time += arc.rest
            values[m.SPLITS] += 1
            values[m.NIGHT] -= _night_time(network.nights, arc.rest_start, arc.rest_start + arc.rest)
        values[m.DRIVING] += arc.drive + after.driving
        node, piece_trips, trips = after, piece_trips + after.trips, trips + after.trips
    for index in range(len(tables.stretches)):
        _run_stretch_to(tables.stretches[index], index, sign_off, values)
    values[m.PLATFORM] += node.end + node.stay - piece_start
    values[m.PART_TRIPS] = trips if longest_meal < 0 else min(trips_before_meal, trips - trips_before_meal)
    values[m.PAID] = sign_off - sign_on - split_time - _unpaid_time(network, tables, values)
    cost += _piece_charge(tables, node.end + node.stay - piece_start, piece_trips) + _duty_charge(tables, values)
    values[m.PAID] = max(values[m.PAID], tables.guarantee)
    return cost


@inlined
def describe_column(column: Record, cost: float, duty_type: int, garage: int, values: Array) -> None:
    column.cost, column.duty_type, column.garage, column.reward, column.reference = cost, duty_type, garage, 0.0, -1
    column.sign_on, column.sign_off = values[m.START], values[m.END]
    column.paid, column.pieces = values[m.PAID], values[m.PIECES]


@inlined
def extend_key(key: int, node: int) -> int:
    """A column's key is its type's number, extended by each of its nodes."""
    return int(mix(np.uint64(key) ^ np.uint64(node << 16)))


@kernel
def evaluate_duties(
    network: Network,
    tables: TypeTables,
    duty_type: int,
    nodes: Ints,
    columns: Records,
    scratch: tuple[Records, Ints, Array],
) -> None:
    """Fill in `columns`, whose lengths cut `nodes` into duties. The scratch is arcs, 0, 1, 2..., and measures."""
    arcs, path, values = scratch
    offset = 0
    for index in range(len(columns)):
        column, possible = columns[index], True
        key = extend_key(duty_type, nodes[offset])
        for step in range(column.length - 1):
            tail, head = nodes[offset + step], nodes[offset + step + 1]
            link = find_link(network, tail, head)
            possible &= (link >= 0 or not network.listed_only) and describe_wait(network, tail, head, link, arcs[step])
            key = extend_key(key, head)
        cost = evaluate(network, tables, nodes[offset], arcs, path[: column.length - 1], values) if possible else FAR
        describe_column(column, cost, duty_type, network.nodes[nodes[offset]].garage, values)
        column.key = key
        offset += column.length
