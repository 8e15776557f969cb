"""Putting a flow network together, and reading off where each unit of its flow goes."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gtfs_crew.model.travel import Integers

Unit = tuple[int, int]


class Arcs:
    """A network under construction."""

    def __init__(self) -> None:
        self._parts: list[Sequence[Integers]] = []
        self.count = self.node_count = 0

    def nodes(self, count: int) -> Integers:
        self.node_count += count
        return np.arange(self.node_count - count, self.node_count)

    def add(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike) -> None:
        self._parts.append(np.broadcast_arrays(*(np.array(part, np.int64, ndmin=1) for part in (tails, heads, costs))))
        self.count += len(self._parts[-1][0])

    def columns(self) -> tuple[Integers, Integers, Integers]:
        tails, heads, costs = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        return tails, heads, costs


def follow_units(
    tails: Integers, heads: Integers, flow: Integers, units: Mapping[int, list[Unit]]
) -> Mapping[int, list[Unit]]:
    """Where the units that start at some nodes end up, in a flow without cycles.

    A node's arcs are served in their order, each with the least of the units that are there.
    """
    used = np.flatnonzero(flow)
    leaving, entering = defaultdict(list), Counter(heads[used].tolist())
    for tail, head, count in zip(tails[used].tolist(), heads[used].tolist(), flow[used].tolist(), strict=True):
        leaving[tail].append((head, count))
    waiting = defaultdict(list, {node: list(heap) for node, heap in units.items()})
    complete = [node for node in units if not entering[node]]
    for node in complete:
        for head, count in leaving[node]:
            if count == len(waiting[node]) > len(waiting[head]):  # Moving the smaller heap keeps long lines quick.
                waiting[node], waiting[head] = waiting[head], waiting[node]
                moved = len(waiting[node])
            else:
                moved = count
            for _ in range(moved):
                heapq.heappush(waiting[head], heapq.heappop(waiting[node]))
            entering[head] -= 1
            if not entering[head]:
                complete.append(head)
    return waiting
