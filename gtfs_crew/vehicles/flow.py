"""A least-cost flow by successive shortest paths, for networks whose arcs have no capacity."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel_cache import cached_kernel

Integers = NDArray[np.int64]

BATCH = 500
"""So many demands are met between two looks at the clock."""


class _Network(NamedTuple):
    tails: Integers
    heads: Integers
    costs: Integers
    incoming: Integers
    """Arcs ordered by head; those of node `n` start at `first_incoming[n]`."""
    first_incoming: Integers
    outgoing: Integers
    first_outgoing: Integers


def cheapest_flow(tails: Integers, heads: Integers, costs: Integers, supply: Integers, demands: Integers) -> Integers:
    """The flow on each arc that brings one unit to each node in `demands` at the least cost.

    Costs are not negative, and `supply` is the most that each node may give. Demands are met in the order given;
    in a timetable, the order of time keeps each search close to its demand.
    """
    return flow_and_potentials(tails, heads, costs, supply, demands)[0]


def flow_and_potentials(
    tails: Integers,
    heads: Integers,
    costs: Integers,
    supply: Integers,
    demands: Integers,
    is_late: Callable[[], bool] = bool,
) -> tuple[Integers, Integers]:
    """With each node's dual value: no arc's head exceeds its tail by more than its cost, and spare supply has 0.

    Raises `TimeoutError` if `is_late` between two batches of demands.
    """
    nodes = np.arange(len(supply) + 1)
    incoming, outgoing = np.argsort(heads, kind="stable"), np.argsort(tails, kind="stable")
    first_incoming, first_outgoing = np.searchsorted(heads[incoming], nodes), np.searchsorted(tails[outgoing], nodes)
    network = _Network(tails, heads, costs, incoming, first_incoming, outgoing, first_outgoing)
    flow, scratch = np.zeros(len(tails), np.int64), np.zeros((5, len(supply)), np.int64)
    left = supply.copy()
    for first in range(0, len(demands), BATCH):
        if first and is_late():
            raise TimeoutError
        scratch[1:] = 0  # Only the potentials carry over.
        _compiled(network, left, demands[first : first + BATCH], flow, scratch)
    return flow, scratch[0]


def _meet_demands(network: _Network, supply: Integers, demands: Integers, flow: Integers, scratch: Integers) -> None:
    """For each demand, Dijkstra's search backwards to the nearest spare supply, on costs reduced by potentials."""
    potential, distance, reached_by, arc_onward, settled = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    for search in range(1, len(demands) + 1):
        node = demand = demands[search - 1]
        distance[demand], reached_by[demand] = 0, search
        queue = [(0, 0, demand)]
        count = pushes = 0
        while True:
            length, _, node = heapq.heappop(queue)
            if length > distance[node]:
                continue
            if supply[node] > 0:
                break
            settled[count] = node
            count += 1
            arriving = network.first_incoming[node + 1] - network.first_incoming[node]
            for position in range(arriving + network.first_outgoing[node + 1] - network.first_outgoing[node]):
                if position < arriving:
                    arc = network.incoming[network.first_incoming[node] + position]
                    other, cost = network.tails[arc], network.costs[arc]
                else:  # flow that leaves this node can be taken back
                    arc = network.outgoing[network.first_outgoing[node] + position - arriving]
                    if flow[arc] == 0:
                        continue
                    other, cost = network.heads[arc], -network.costs[arc]
                further = length + cost + potential[other] - potential[node]
                if reached_by[other] != search or further < distance[other]:
                    distance[other], reached_by[other], arc_onward[other] = further, search, arc
                    pushes += 1
                    # Among equals, a node with supply comes first, since it ends the search.
                    heapq.heappush(queue, (further, 0 if supply[other] > 0 else pushes, other))
        for position in range(count):
            potential[settled[position]] += length - distance[settled[position]]
        supply[node] -= 1
        while node != demand:
            arc = arc_onward[node]
            forward = network.tails[arc] == node
            flow[arc] += 1 if forward else -1
            node = network.heads[arc] if forward else network.tails[arc]


_compiled = cached_kernel(_meet_demands, nogil=True)
