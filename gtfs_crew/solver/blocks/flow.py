"""The blocks' problem without batteries, types and limits, which is a least-cost flow.

Its value is a bound, its duals are where column generation starts, and where nothing binds its blocks are the best.
"""

from typing import NamedTuple

import numpy as np

from ...vehicles.arcs import Arcs, follow_units
from ...vehicles.flow import BATCH, flow_and_potentials
from ..engine.budget import Budget
from ..engine.pairs import JoinedPairs
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints
from .graph import VEHICLE, BlockGraph

_WHOLE = 1e10 / VEHICLE
"""The flow's costs are whole numbers, rounded down."""
_NO_WAY = 50 * VEHICLE


class Flow(NamedTuple):
    """A solution of the least-cost flow."""

    duals: Floats
    """Each trip's dual value. They add up to the flow's value."""
    following: Ints
    """The trip that follows each trip, or -1."""


def plain_flow(graph: BlockGraph, pools: Ints, linked: JoinedPairs, budget: Budget, *, relaxed: bool) -> Flow | None:
    """Solve the flow of each pool but -1, or return None if a large one runs out of time.

    Only a `relaxed` flow gives a bound: there a vehicle may stand at any charger, and for any time.
    """
    flow = Flow(np.zeros(len(pools)), np.full(len(pools), -1, np.int32))
    for pool in np.unique(pools[pools >= 0]).tolist():
        trips = np.flatnonzero(pools == pool)
        if len(trips) > BATCH and budget.spent:
            return None
        try:
            _solve_pool(graph, trips, linked, budget, relaxed, flow)
        except TimeoutError:
            return None
    return flow


def _solve_pool(
    graph: BlockGraph, trips: Array, linked: JoinedPairs, budget: Budget, relaxed: bool, result: Flow
) -> None:
    kinds = np.flatnonzero((graph.use[:, trips] < INFINITE_COST).any(axis=1))
    homes = np.isin(np.arange(len(graph.power)), graph.kinds["home"][kinds])
    to_site, from_site = graph.to_site[trips], graph.from_site[trips]
    pull_out, pull_in = np.full((2, len(trips)), _NO_WAY)
    for number in kinds.tolist():
        kind, takes = graph.kinds[number], graph.use[number, trips] < INFINITE_COST
        sites = (np.arange(len(homes)) == kind["home"]) | ((graph.power > 0) & kind["charges"])
        for least, runs, rest in ((pull_out, from_site, graph.from_home), (pull_in, to_site, graph.to_home)):
            np.minimum(least, (runs["cost"] + rest["cost"][number])[:, sites].min(axis=1), out=least, where=takes)
    may_leave, may_enter = linked.after[trips] < 0, linked.before[trips] < 0
    pull_out[~may_enter], pull_in[~may_leave] = _NO_WAY, _NO_WAY

    def whole(costs: Array) -> Array:
        return np.floor(costs * _WHOLE).astype(np.int64)

    # A vehicle that is not used again pulls in, so using it again saves that. The constant keeps costs positive.
    arcs, constant = Arcs(), int(whole(pull_in).max() + np.ceil(graph.kept_reward * _WHOLE)) + 1
    done, need, source = arcs.nodes(len(trips)), arcs.nodes(len(trips)), arcs.nodes(1)
    reuse, own = constant - whole(pull_in), np.full(len(graph.trips), -1)
    own[trips] = np.arange(len(trips))
    tails, heads = np.repeat(np.arange(len(own)), np.diff(graph.link_start)), graph.links["head"]
    costs = graph.links["cost"] + graph.route_change * (graph.trips["route"][tails] != graph.trips["route"][heads])
    costs -= graph.kept_reward * (graph.trips["kept"][tails] == heads)
    usable = (
        (own[tails] >= 0)
        & (own[heads] >= 0)
        & ((linked.after[tails] == heads) | ((linked.after[tails] < 0) & (linked.before[heads] < 0)))
    )
    arcs.add(own[tails[usable]], need[own[heads[usable]]], reuse[own[tails[usable]]] + whole(costs[usable]))
    arcs.add(source, need, constant + whole(VEHICLE + graph.outing + pull_out))
    for_all = homes | ((graph.power > 0) & relaxed & graph.kinds["charges"][kinds].any())
    for site in np.flatnonzero(for_all | (graph.has_stands & ((graph.overstay == 0) | relaxed))).tolist():
        there, back = to_site[:, site], from_site[:, site]
        may_come = (there["cost"] < INFINITE_COST) & (there["may_stand"] | for_all[site])
        comes = np.flatnonzero(may_come & (may_leave | relaxed))
        goes = np.flatnonzero((back["cost"] < INFINITE_COST) & (may_enter | relaxed))
        # The line has a node for each arrival. At one point, a trip comes before those that may follow it.
        arrivals, departures = (np.int64(len(trips)) * at for at in (there["ready"][comes], back["point"][goes]))
        comes, keys = comes[np.argsort(arrivals + comes)], np.sort(arrivals + comes)
        line, caught = arcs.nodes(len(keys)), np.searchsorted(keys, departures + goes) - 1
        goes, caught, times = goes[caught >= 0], caught[caught >= 0], graph.times[keys // len(trips)]
        standing = 0.0 if homes[site] else graph.standing
        outing = graph.outing if homes[site] and not (relaxed and homes.sum() > 1) else 0.0
        before, after = times - graph.times[there["point"][comes]], graph.times[back["point"][goes]] - times[caught]
        arcs.add(done[comes], line, reuse[comes] + whole(there["cost"][comes] + standing * before))
        arcs.add(line[caught], need[goes], whole(back["cost"][goes] + outing + standing * after))
        arcs.add(line[:-1], line[1:], whole(standing * np.diff(times)))
    supply = np.zeros(arcs.node_count, np.int64)
    supply[done], supply[source] = 1, len(trips) + 1
    tails, heads, costs = arcs.columns()
    flow, potentials = flow_and_potentials(tails, heads, costs, supply, need, lambda: budget.spent)
    result.duals[trips] = (potentials[need] - potentials[done] - reuse) / _WHOLE
    units = {trip: [(trip, trip)] for trip in done.tolist()} | {int(source[0]): [(-1, -1)] * len(trips)}
    arrived = follow_units(tails, heads, flow, units)
    for head, node in enumerate(need.tolist()):
        if (tail := arrived[node][0][1]) >= 0:
            result.following[trips[tail]] = trips[head]
