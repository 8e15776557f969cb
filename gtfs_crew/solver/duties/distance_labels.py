"""Distance labels: for each node, state and paid time so far, a bound on the reduced cost of the rest of any duty.

Paid time is counted in ticks of the clock. A duty's origin is its sign-on plus its unpaid time, rounded up to a tick,
and its column at a node is the ticks from the origin to the node's end. So rounding costs at most one tick at the start
and one for each unpaid break, however many nodes the duty visits. The pass goes a stint at a time: an unbroken run on
one vehicle, which the limits on pieces and stretches cut short.

The pass also notes the best step of each bundle for each column, which is all that the beam then needs to try.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Array, Floats, Records, inlined, kernel
from ..kernels.vectors import LANES, aligned, lower_lanes
from .arcs import ArcSet
from .relaxed_rules import RelaxedRules
from .steps import Round, Steps, bundle_count, price_steps
from .task_graph import TaskGraph

_SPARE_COLUMNS = 4
"""Rounding moves a column by up to two, and a shift may be -1."""


class DistanceLabels(NamedTuple):
    """Flat tables of `width` columns for each node and state, after one row of padding."""

    from_node: Array
    after_stint: Array
    """The same, for a duty that does not take the node's onward step."""
    picks: Array
    """For each bundle too: its best step, counted from the node's first, or -1."""
    rows: Array
    """Scratch: a row for each state and bundle, and one more."""
    paid_floor: Floats
    width: int
    states: int


def empty_labels(node_count: int, relaxed: RelaxedRules, width: int) -> DistanceLabels:
    states = len(relaxed.states)
    rows = states * bundle_count.py_func(relaxed)  # type: ignore[attr-defined]
    tables: Array = np.zeros((2, (node_count * states + 2) * width), np.float32)
    picks = aligned((node_count * rows + 1) * width, np.int16)
    return DistanceLabels(
        tables[0], tables[1], picks, aligned((rows + 1) * width, np.float32), relaxed.paid_cost, width, states
    )


def tick_length(relaxed: RelaxedRules, width: int) -> int:
    return relaxed.caps.paid // (width - _SPARE_COLUMNS) + 1


@inlined
def table_offset(bounds: DistanceLabels, node: int, state: int) -> int:
    return (node * bounds.states + state + 1) * bounds.width


@inlined
def column_of(end: int, paid: int, how: Round) -> int:
    return (end + how.phase) // how.tick + (paid - end - how.phase) // how.tick + 2


@inlined
def _lower(
    bounds: DistanceLabels, table: Array, row: int, pick: int, source: int, shift: int, cost: float, tag: int
) -> None:
    """Lower a scratch row to a shifted row of `table` plus `cost`. `row`, `pick` and `source` are offsets."""
    for lane in range(0, bounds.width - max(shift, 0), LANES):
        at = (row + lane, pick + lane, source + shift + lane)
        lower_lanes(bounds.rows, bounds.picks, table, at, cost, bounds.width - shift - lane, tag)


@inlined
def _store(bounds: DistanceLabels, table: Array, offset: int, usable: int) -> None:
    start, far = np.uint64(offset), np.float32(INFINITE_COST)
    for column in range(np.uint64(bounds.width)):
        table[start + column] = bounds.rows[column] if np.int32(column) < np.int32(usable) else far
    table[offset] = table[offset + 1]


@inlined
def _sign_off(
    relaxed: RelaxedRules, bounds: DistanceLabels, how: Round, last: Records, most: int, price: float
) -> None:
    paid = (last.end + how.phase) % how.tick - 2 * how.tick + how.lag
    paid += last.wind_up if relaxed.tables.unpaid_commute else last.least_wind_up
    cost = price + relaxed.rates.spread * last.least_wind_up
    possible = last.can_leave and price < INFINITE_COST and last.end + last.least_wind_up <= relaxed.caps.latest_end
    for column in range(np.uint64(bounds.width)):
        seconds = max(0, paid + np.int64(column) * how.tick)
        minutes = np.uint32(min(seconds, relaxed.caps.paid)) // np.uint32(60)
        bounds.rows[column] = (
            cost + bounds.paid_floor[minutes] if possible and seconds - how.lag <= most else INFINITE_COST
        )


@inlined
def _stint_limits(relaxed: RelaxedRules) -> tuple[int, int]:
    time, driving = relaxed.caps.piece, relaxed.caps.driving
    for index in range(len(relaxed.tables.stretches)):
        stretch = relaxed.tables.stretches[index]
        if stretch.of_time:
            time = min(time, stretch.max)
        else:
            driving = min(driving, stretch.max)
    return time, driving


@inlined
def _follow_steps(relaxed: RelaxedRules, chosen: Steps, bounds: DistanceLabels, how: Round, node: int) -> None:
    """Fill the scratch row and the picks of each state and bundle from the node's steps."""
    width, states, bundles = bounds.width, len(relaxed.states), bundle_count(relaxed)
    first_pick = (node * states * bundles + 1) * width
    for cell in range(np.uint64(states * bundles * width)):
        bounds.rows[np.uint64(width) + cell] = INFINITE_COST
        bounds.picks[np.uint64(first_pick) + cell] = -1
    for index in range(chosen.start[node] + (chosen.onward[node] >= 0), chosen.start[node + 1]):
        step = chosen.steps[np.uint64(index)]
        cost = step.cost + step.guess
        for state in range(states):
            after = relaxed.next_state[np.uint64(state), np.uint64(step.code)]
            if after >= 0:
                row = (state * bundles + step.bundle) * width
                source, tag = table_offset(bounds, step.head, after), index - chosen.start[node]
                _lower(bounds, bounds.from_node, width + row, first_pick + row, source, step.shift, cost, tag)


@kernel
def fill_labels(
    graph: TaskGraph,
    relaxed: RelaxedRules,
    arc_set: ArcSet,
    prices: Records,
    how: Round,
    chosen: Steps,
    bounds: DistanceLabels,
) -> None:
    """Price the steps and fill the tables, going back in time."""
    nodes, width, states = graph.nodes, bounds.width, len(relaxed.states)
    bundles, (longest, most_driving) = bundle_count(relaxed), _stint_limits(relaxed)
    chosen.start[len(nodes)] = len(chosen.steps)
    for node in range(len(nodes) - 1, -1, -1):
        if prices[node].visit >= INFINITE_COST:
            chosen.start[node], chosen.onward[node] = chosen.start[node + 1], -1
            continue
        price_steps(graph, relaxed, arc_set, prices, how, chosen, node)
        _follow_steps(relaxed, chosen, bounds, how, node)
        for state in range(states):
            limits = relaxed.states[state]
            offset, usable = table_offset(bounds, node, state), limits.paid_so_far // how.tick + _SPARE_COLUMNS
            _sign_off(relaxed, bounds, how, nodes[node], limits.paid_at_end, prices[node].last)
            for bundle in range(bundles):
                _lower(bounds, bounds.rows, 0, 0, (state * bundles + bundle + 1) * width, 0, 0.0, 0)
            _store(bounds, bounds.after_stint, offset, usable)
            last, cost, shift, driving = node, 0.0, 0, nodes[node].driving
            while chosen.onward[last] >= 0:
                step = chosen.steps[chosen.onward[last]]
                last, cost, shift = step.head, cost + step.cost, shift + step.shift
                driving += nodes[last].driving
                if shift >= width or nodes[last].end - nodes[node].start > longest or driving > most_driving:
                    break
                _lower(bounds, bounds.after_stint, 0, 0, table_offset(bounds, last, state), max(shift, -1), cost, 0)
            _store(bounds, bounds.from_node, offset, usable)
