"""The model of the blocks. Rows cover the trips, limit types and garages, and count chargers by the minute."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ...model.workload import Workload
from ..engine.budget import Budget
from ..engine.formulation import Subproblem
from ..engine.pairs import JoinedPairs
from ..engine.rows import HARD_LIMIT_PRICE, ROW, UNCOVERED_PRICE, cover_coefficients, equalities, limit_row
from ..engine.tactics import Tactics
from ..kernels.compiled import INFINITE_COST, Ints
from .data import BlockData
from .flow import Flow, plain_flow
from .graph import SMALL, VEHICLE, BlockGraph, BlockNetwork
from .pricing import BlockPricer

_DUAL_STEP = 0.01
_SLOT_PRICE = 2.0
"""In vehicles: a charger that is missing for a moment is worse than one more vehicle."""
_SLOT_WEIGHT = 1.0
_FOR_THE_GUIDE = 0.3
"""A share of the time."""


class BlockFormulation(BlockData):
    """The set-partitioning model whose columns are blocks."""

    def heuristic_pricer(self, sub: Subproblem, threads: int) -> BlockPricer:
        return BlockPricer(self, sub, threads)

    def exact_pricer(self, sub: Subproblem, threads: int) -> BlockPricer:
        return BlockPricer(self, sub, threads)


def block_formulation(
    workload: Workload, network: BlockNetwork, budget: Budget | None = None, guide: Flow | None = None
) -> BlockFormulation:
    """The master problem of a workload's blocks. Unless a `guide` is given, its flow is solved."""
    equipment, graph, count = workload.equipment, network.graph, len(network.trips)
    assert equipment is not None
    others = [block.garage for block in workload.blocks if workload.trips[block.outings[0][0]].vehicle_types is None]
    homes = np.array(network.places)[graph.kinds["home"]]
    limits = [
        (own.available, graph.kinds["type"] == n) for n, own in enumerate(equipment.types) if own.available is not None
    ]
    limits += [(max(0, room - others.count(garage)), homes == garage) for garage, room in equipment.room.items()]
    caps = [limit_row(most, surplus=HARD_LIMIT_PRICE * VEHICLE, hard=True) for most, _ in limits]
    per_column = np.array([members for _, members in limits], float).reshape(-1, len(graph.kinds), 1)
    slots = np.zeros(graph.site_start[graph.counted_sites], ROW)
    chargers = [equipment.chargers[place].number for place in network.places[: graph.counted_sites]]
    slots["target"] = np.repeat(chargers, np.diff(graph.site_start)[: graph.counted_sites])
    slots["low"], slots["weight"], slots["lazy"], slots["hard"] = -_SLOT_PRICE * VEHICLE, _SLOT_WEIGHT, True, True
    linked, position = JoinedPairs.none(count), {trip: at for at, trip in enumerate(network.trips)}
    for tail, trip in enumerate(network.trips):
        if (head := workload.trips[trip].linked_to) in position:
            linked.after[tail], linked.before[position[head]] = position[head], tail
    pools, budget = _pools(graph), budget or Budget()
    guide = guide or plain_flow(graph, pools, linked, budget.share(_FOR_THE_GUIDE), relaxed=False)
    is_uniform = not graph.route_change and not graph.overstay.any()
    return BlockFormulation(
        rows=np.concatenate([equalities(np.ones(count), UNCOVERED_PRICE * VEHICLE), *caps, slots]),
        coefficients=cover_coefficients(count, per_column),
        task_of=np.arange(count, dtype=np.int32),
        is_task=np.ones(count, np.bool_),
        pools=pools,
        scale=VEHICLE,
        tactics=Tactics(),
        dual_step=_DUAL_STEP,
        # The shared lines overstate what some pairs of trips cost, unless all are priced alike.
        provable=not graph.kept_reward and (is_uniform or count <= SMALL),
        guide=guide or _given_flow(workload, position),
        budget=budget,
        graph=graph,
        linked=linked,
        slot_rows=slice(count + len(caps), count + len(caps) + len(slots)),
    )


def _given_flow(workload: Workload, position: Mapping[int, int]) -> Flow:
    """In place of a flow that had no time: the given blocks, with their vehicles shared out by the trips' lengths."""
    following = np.full(len(position), -1, np.int32)
    for block in workload.blocks:
        for tail, head in pairwise(position[trip] for trip in block.trips if trip in position):
            following[tail] = head
    seconds = np.array([1 + workload.trips[trip].end - workload.trips[trip].start for trip in position])
    return Flow(VEHICLE * np.count_nonzero(following < 0) * seconds / seconds.sum(), following)


def _pools(graph: BlockGraph) -> Ints:
    """Each trip's pool. Trips that no chain of kinds ties together never share a vehicle."""
    pools = np.arange(len(graph.trips), dtype=np.int32)
    for takes in graph.use < INFINITE_COST:
        pools[np.isin(pools, pools[takes])] = pools[takes].min()
    return pools
