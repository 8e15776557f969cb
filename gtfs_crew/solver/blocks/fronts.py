"""Pareto fronts of labels.

A label says that with at least its level, the rest of a vehicle's day can be had at its cost.
In a front the levels rise and the costs fall. Labels that are close in level share a bucket, which keeps the cheaper.
For a proof it keeps the lower level too, so that no cost is ever overstated.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Floats, Ints, Record, inlined

LEVEL, COST = 0, 1
SLACK = 1e-9


class Fronts(NamedTuple):
    """All fronts of one kind of vehicle. The last is working memory."""

    labels: Floats
    sizes: Ints
    full: float
    buckets_per_unit: float
    for_proof: bool


@inlined
def charged(kind: Record, power: float, level: float, seconds: float) -> float:
    """The level after a charge."""
    fast = min(seconds, max(0.0, kind.knee - level) / power)
    return float(min(kind.full, level + fast * power + (seconds - fast) * min(power, kind.slow)))


@inlined
def uncharged(kind: Record, power: float, level: float, seconds: float) -> float:
    """The least level from which so long a charge reaches this one."""
    slow_power = min(power, kind.slow)
    slow = min(seconds, max(0.0, level - kind.knee) / slow_power)
    return float(max(kind.reserve, level - slow * slow_power - (seconds - slow) * power))


@inlined
def use_of(kind: Record, run: Record) -> float:
    return float(run.km * kind.per_km + run.seconds * kind.per_second)


@inlined
def cost_at(labels: Floats, sizes: Ints, front: int, level: float) -> float:
    """The least cost that a front offers at a level."""
    for label in range(sizes[front] - 1, -1, -1):
        if labels[front, label, LEVEL] <= level + SLACK:
            return float(labels[front, label, COST])
    return INFINITE_COST


@inlined
def shift(fronts: Fronts, front: int, use: float, cost: float) -> None:
    """Extend each label backwards by a step with this use and cost."""
    size = 0
    while size < fronts.sizes[front] and fronts.labels[front, size, LEVEL] + use <= fronts.full + SLACK:
        fronts.labels[front, size, LEVEL] += use
        fronts.labels[front, size, COST] += cost
        size += 1
    fronts.sizes[front] = size


@inlined
def charge_before(fronts: Fronts, front: int, kind: Record, power: float, seconds: float, cost: float) -> None:
    """Extend each label backwards by a charge."""
    size = 0
    for label in range(fronts.sizes[front]):
        level = uncharged(kind, power, fronts.labels[front, label, LEVEL], seconds)
        size = size if level > kind.reserve else 0
        fronts.labels[front, size, LEVEL] = level
        fronts.labels[front, size, COST] = fronts.labels[front, label, COST] + cost
        size += 1
    fronts.sizes[front] = size


@inlined
def merge(fronts: Fronts, into: int, source: int, use: float, cost: float) -> None:
    """Add the labels of `source`, shifted, where they are better."""
    labels, spare, density = fronts.labels, len(fronts.sizes) - 1, fronts.buckets_per_unit
    count, own, mine, theirs, bar = np.int64(fronts.sizes[source]), np.int64(fronts.sizes[into]), 0, 0, INFINITE_COST
    while count > 0 and labels[source, count - 1, LEVEL] + use > fronts.full + SLACK:
        count -= 1
    while True:  # Most fronts add nothing, so first look for a label that does.
        if theirs == count:
            return
        while mine < own and labels[into, mine, LEVEL] <= labels[source, theirs, LEVEL] + use:
            bar = labels[into, mine, COST] - cost - SLACK
            mine += 1
        if labels[source, count - 1, COST] >= bar:
            return
        if labels[source, theirs, COST] < bar:
            break
        theirs += 1
    size = mine
    for label in range(mine, own):
        labels[spare, label, LEVEL], labels[spare, label, COST] = labels[into, label, LEVEL], labels[into, label, COST]
    while mine < own or theirs < count:
        if theirs == count or (mine < own and labels[spare, mine, LEVEL] <= labels[source, theirs, LEVEL] + use):
            level, price = labels[spare, mine, LEVEL], labels[spare, mine, COST]
            mine += 1
        else:
            level, price = labels[source, theirs, LEVEL] + use, labels[source, theirs, COST] + cost
            theirs += 1
        if size > 0:
            if price >= labels[into, size - 1, COST] - SLACK:
                continue
            lower = labels[into, size - 1, LEVEL]
            if level <= lower + SLACK:
                size, level = size - 1, lower
            # The lowest label always stays, since it says whether the day can be finished at all.
            elif size == labels.shape[1] or (size > 1 and int(level * density) == int(lower * density)):
                size, level = size - 1, lower if fronts.for_proof else level
        labels[into, size, LEVEL], labels[into, size, COST] = level, price
        size += 1
    fronts.sizes[into] = size
