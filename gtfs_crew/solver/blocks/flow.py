"""The blocks' problem without batteries, types and limits, which is a least-cost flow.

Its value is a bound, its duals are where column generation starts, and where nothing binds its blocks are the best.
"""

from typing import NamedTuple

import numpy as np

from ...vehicles.arcs import Arcs, follow_units
from ...vehicles.flow import flow_and_potentials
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


def plain_flow(graph: BlockGraph, pools: Ints, linked: JoinedPairs, *, by_chargers: bool) -> Flow:
    """Solve the flow of each pool but -1. It is a relaxation only `by_chargers`, where vehicles may stand for long."""
    flow = Flow(np.zeros(len(pools)), np.full(len(pools), -1, np.int32))
    for pool in np.unique(pools[pools >= 0]).tolist():
        _solve_pool(graph, np.flatnonzero(pools == pool), linked, by_chargers, flow)
    return flow


def _solve_pool(graph: BlockGraph, trips: Array, linked: JoinedPairs, by_chargers: bool, result: Flow) -> None:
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
    charges = by_chargers and graph.kinds["charges"][kinds].any()
    for site in np.flatnonzero(homes | ((graph.power > 0) & charges)).tolist():
        there, back = to_site[:, site], from_site[:, site]
        comes = np.flatnonzero((there["cost"] < INFINITE_COST) & (may_leave | by_chargers))
        goes = np.flatnonzero((back["cost"] < INFINITE_COST) & (may_enter | by_chargers))
        # At one point, a trip comes before those that may follow it.
        arrivals, departures = (np.int64(len(trips)) * at for at in (there["ready"][comes], back["point"][goes]))
        keys = np.sort(departures + goes)
        line, caught = arcs.nodes(len(keys)), np.searchsorted(keys, arrivals + comes, "right")
        comes, caught, times = comes[caught < len(keys)], caught[caught < len(keys)], graph.times[keys // len(trips)]
        standing = 0.0 if homes[site] else graph.standing
        waiting = standing * (times[caught] - graph.times[there["point"][comes]])
        outing = graph.outing if homes[site] and not (charges and homes.sum() > 1) else 0.0
        arcs.add(done[comes], line[caught], reuse[comes] + whole(there["cost"][comes] + waiting))
        arcs.add(line, need[keys % len(trips)], whole(back["cost"][keys % len(trips)] + outing))
        arcs.add(line[:-1], line[1:], whole(standing * np.diff(times)))
    supply = np.zeros(arcs.node_count, np.int64)
    supply[done], supply[source] = 1, len(trips) + 1
    tails, heads, costs = arcs.columns()
    flow, potentials = flow_and_potentials(tails, heads, costs, supply, need)
    result.duals[trips] = (potentials[need] - potentials[done] - reuse) / _WHOLE
    units = {trip: [(trip, trip)] for trip in done.tolist()} | {int(source[0]): [(-1, -1)] * len(trips)}
    arrived = follow_units(tails, heads, flow, units)
    for head, node in enumerate(need.tolist()):
        if (tail := arrived[node][0][1]) >= 0:
            result.following[trips[tail]] = trips[head]
