"""Blocks as the engine's columns. Rows cover the trips, limit types and garages, and count chargers by the minute."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.workload import Workload
from ..engine.pairs import JoinedPairs
from ..engine.problem import Part, Problem
from ..engine.rows import HARD_LIMIT_PRICE, LIMIT_WEIGHT, ROW, SPAN, UNCOVERED_PRICE, Coefficients, equalities
from ..engine.tactics import Tactics
from ..kernels.compiled import FAR, Floats, Ints
from .flow import Flow, plain_flow
from .graph import VEHICLE, BlockGraph, Layout
from .pricing import BlockPricer

_DUAL_STEP = 0.01
_SLOT_PRICE = 2.0
"""In vehicles: a charger that is missing for a moment is worse than one more vehicle."""
_SLOT_WEIGHT = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockProblem(Problem):
    graph: BlockGraph
    linked: JoinedPairs
    """The trips that the feed ties together."""
    slot_rows: slice
    """By point of the counted sites."""
    counts_only: bool = False

    @cached_property
    def guide(self) -> Flow:
        return plain_flow(self.graph, self.pools, self.linked, by_chargers=False)

    @cached_property
    def relaxed(self) -> Flow:
        if not self.graph.kinds["charges"].any():
            return self.guide
        return plain_flow(self.graph, self.pools, self.linked, by_chargers=True)

    def vehicles_for(self, part: Part) -> int:
        """About how many its trips take."""
        return 1 + int(np.count_nonzero(self.guide.following < 0)) * part.task_count // len(self.pools)

    def first_duals(self) -> Floats:
        return np.append(self.guide.duals, np.zeros(len(self.rows) - len(self.pools)))

    def source(self, part: Part, threads: int) -> BlockPricer:
        return BlockPricer(self, part, threads)

    def prover(self, part: Part, threads: int) -> BlockPricer:
        return BlockPricer(self, part, threads)

    def quick_bound(self, part: Part) -> float:
        return float(self.relaxed.duals[part.open].sum())

    def least_cost(self) -> float:
        return VEHICLE

    def cost_step(self) -> float:
        return VEHICLE * self.counts_only


def block_problem(workload: Workload, layout: Layout) -> BlockProblem:
    equipment, graph, count = workload.equipment, layout.graph, len(layout.trips)
    assert equipment is not None
    others = [block.garage for block in workload.blocks if workload.trips[block.outings[0][0]].vehicle_types is None]
    homes = np.array(layout.places)[graph.kinds["home"]]
    limits = [
        (own.available, graph.kinds["type"] == n) for n, own in enumerate(equipment.types) if own.available is not None
    ]
    limits += [(max(0, room - others.count(garage)), homes == garage) for garage, room in equipment.room.items()]
    caps = np.array(
        [(most, -HARD_LIMIT_PRICE * VEHICLE, 0, LIMIT_WEIGHT, 0, False, True, True) for most, _ in limits], ROW
    )
    per_column = np.array([members for _, members in limits], float).reshape(-1, len(graph.kinds), 1)
    slots = np.zeros(graph.site_start[graph.counted_sites], ROW)
    chargers = [equipment.chargers[place].number for place in layout.places[: graph.counted_sites]]
    slots["target"] = np.repeat(chargers, np.diff(graph.site_start)[: graph.counted_sites])
    slots["low"], slots["weight"], slots["lazy"], slots["hard"] = -_SLOT_PRICE * VEHICLE, _SLOT_WEIGHT, True, True
    every, limit_rows = np.arange(count, dtype=np.int32), np.arange(count, count + len(caps), dtype=np.int32)
    nodes = np.arange(count + 1, dtype=np.int32), every, np.ones(count), np.zeros(0, SPAN)
    linked, position = JoinedPairs.none(count), {trip: at for at, trip in enumerate(layout.trips)}
    for tail, trip in enumerate(layout.trips):
        if (head := workload.trips[trip].linked_to) in position:
            linked.after[tail], linked.before[position[head]] = position[head], tail
    return BlockProblem(
        rows=np.concatenate([equalities(np.ones(count), UNCOVERED_PRICE * VEHICLE), caps, slots]),
        coefficients=Coefficients(*nodes, limit_rows, per_column, 0 * per_column, 0 * limit_rows, 0),
        task_of=every,
        is_task=np.ones(count, np.bool_),
        pools=_pools(graph),
        scale=VEHICLE,
        tactics=Tactics(),
        dual_step=_DUAL_STEP,
        # The shared lines take every pair of trips for a change of route that is not kept.
        provable=not graph.loyalty and not graph.route_change,
        graph=graph,
        linked=linked,
        slot_rows=slice(count + len(caps), count + len(caps) + len(slots)),
    )


def _pools(graph: BlockGraph) -> Ints:
    """Trips that no chain of kinds ties together never share a vehicle."""
    pools = np.arange(len(graph.trips), dtype=np.int32)
    for takes in graph.use < FAR:
        pools[np.isin(pools, pools[takes])] = pools[takes].min()
    return pools
