"""The arcs that one round of pricing may follow, with their costs at that round's dual prices."""

from typing import NamedTuple

import numpy as np

from ..engine.pairs import ARC_KEY_BASE
from ..kernels.compiled import INFINITE_COST, Array, Ints, Records, contains, inlined, record
from .arcs import ArcSet
from .relaxed_rules import IS_SPLIT, RelaxedRules
from .task_graph import TaskGraph

_BUNDLES = 2
"""Into how many random bundles each band of arcs is dealt."""

PRICE = record(
    visit=np.float64,  # minus the node's dual value; INFINITE_COST closes the node
    first=np.float64,  # for a duty that starts here; INFINITE_COST forbids it
    last=np.float64,
    opening=np.float64,  # a part of the cost of any duty that starts here, which no arc and no floor counts
    closing=np.float64,
    favour=np.float64,  # the price of going on to `favourite`, an arc that the beam always tries
    favourite=np.int32,
    only_to=np.int32,  # unless -1, the only node that may come next
    only_from=np.int32,
    barred_types=np.int32,  # a bit for each type of duty that may not start here
)
STEP = record(
    cost=np.float64,  # the arc's estimate and the prices
    head=np.int32,
    arc=np.int32,
    shift=np.int16,  # in ticks of paid time, rounded down
    code=np.int8,
    bundle=np.int8,
    guess=np.float32,  # at what the relaxation leaves out
)


class Steps(NamedTuple):
    """Steps by tail."""

    steps: Records
    start: Ints
    onward: Ints
    """A node's first step, if it is the only one that keeps the vehicle and it gives no break; else -1."""


class Round(NamedTuple):
    """What sets one round of pricing apart."""

    tick: int
    phase: int
    """Where the ticks fall on the clock, to vary the rounding. No time plus it is negative."""
    seed: int
    rate: float
    """What a paid second is worth. Unless 0, distance labels make up for rounding, and are no longer bounds."""
    usual_paid: int
    """Unless 0, a split is charged for the spread of a duty with this paid time, which is no bound either."""
    lag: int
    """Seconds added to the least paid time that a column stands for."""
    forbidden: Array
    """Sorted keys, `tail * ARC_KEY_BASE + head`, of arcs not to follow."""


@inlined
def bundle_count(relaxed: RelaxedRules) -> int:
    """The first bundle holds the favourite arc."""
    return (len(relaxed.bands) + 2) * _BUNDLES + 1


@inlined
def spread_outlook(relaxed: RelaxedRules, how: Round, spread: int) -> float:
    """The least pay for a spread. Beyond its limit, the duty must give up paid time instead."""
    allowed = min(spread, relaxed.caps.spread)
    return float(relaxed.spread_floor[np.uint32(allowed) // np.uint32(60)] + how.rate * (spread - allowed))


@inlined
def price_steps(
    graph: TaskGraph, relaxed: RelaxedRules, arc_set: ArcSet, prices: Records, how: Round, chosen: Steps, tail: int
) -> None:
    """Put a node's steps before those of the next node."""
    price, size, kept, dice = prices[tail], chosen.start[tail + 1], 0, np.uint64(how.seed + tail)
    per_tick, tail_ticks = 1 / how.tick, (graph.nodes[tail].end + how.phase) // how.tick
    for position in range(arc_set.start[tail + 1] - 1, arc_set.start[tail] - 1, -1):
        brief = arc_set.briefs[position]
        after = prices[brief.head]
        if after.visit >= INFINITE_COST or 0 <= price.only_to != brief.head or 0 <= after.only_from != tail:
            continue
        if len(how.forbidden) and contains(how.forbidden, tail * ARC_KEY_BASE + brief.head):
            continue
        size -= 1
        step, favourite = chosen.steps[size], brief.head == price.favourite
        step.head, step.arc, step.code = brief.head, position, brief.code
        step.cost = brief.estimate + after.visit + (price.favour if favourite else 0.0)
        unpaid_ticks = int((brief.unpaid + how.tick - 0.5) * per_tick)
        step.shift = int((brief.head_end + how.phase + 0.5) * per_tick) - tail_ticks - unpaid_ticks
        step.guess = how.rate * (unpaid_ticks * how.tick - brief.unpaid)
        if brief.code & IS_SPLIT and how.usual_paid:
            step.guess += spread_outlook(relaxed, how, how.usual_paid + brief.unpaid)
        dice = dice * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        bundle = 1 + brief.band * _BUNDLES + (np.int64(dice >> np.uint64(48)) * _BUNDLES >> 16)
        step.bundle = 0 if favourite else bundle
        kept += brief.band == 0
    chosen.start[tail], chosen.onward[tail] = size, -1
    if kept == 1:
        arc = arc_set.arcs[chosen.steps[size].arc]
        if arc.kept and chosen.steps[size].code == 0 and not arc.kinds & relaxed.stretch_mask:
            chosen.onward[tail] = size
