"""Lower bounds on vehicles and empty kilometres that hold for all blocks that `check` accepts.

The planner keeps to more than `check` demands: a limit on standing, recovery times, charges on whole minutes. So its
own bound would be false. The bounds come from a relaxation of their own, which has only limits that `check` applies.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.equipment import FleetBounds
from ...model.travel import Times
from ...model.workload import Workload
from ...vehicles.choices import most_at_once
from ...vehicles.levels import days_of
from ...vehicles.links import is_possible
from ..engine.bound import BoundSearch
from ..engine.budget import Monitor
from ..engine.columns import Columns
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.master import FirstOrder, Master
from ..engine.relaxation import solve_relaxation
from ..engine.search import Search
from ..kernels.compiled import Array, Ints
from .building import block_graph
from .flow import Flow
from .formulation import BlockFormulation, block_formulation
from .graph import SMALL, VEHICLE, BlockNetwork, Prices, without_prices

_LARGE = 2000
"""Beyond so many trips, the relaxation is not even built when the time is up."""
_CLOSE_ENOUGH = 1e-5
"""How far a bound may stay below the linear relaxation, as a share of that."""
_FOR_THE_COUNT, _FOR_THE_RELAXATION = 0.4, 0.6
"""Shares of the time."""


class Solved(NamedTuple):
    """What the search for blocks leaves."""

    network: BlockNetwork
    columns: Columns
    root: Master | None
    meets_limits: bool


def fleet_bounds(planned: Workload, solved: Solved, search: Search, *, with_km: bool) -> FleetBounds:
    """The bounds for the trips of the planned blocks. One that those blocks show to be false is left out."""
    trips = [trip for trip in planned.trips if trip.vehicle_types is not None]
    vehicles, empty_km = most_at_once((trip.start, trip.end) for trip in trips), None
    if len(trips) <= _LARGE or not search.budget.spent:
        loose, prices = as_checked(planned), Prices(km=1, vehicle=VEHICLE / solved.network.unit)
        if (network := block_graph(loose, prices, {}, for_bound=True)).has_every_stand:
            no_guide = Flow(np.zeros(len(trips)), np.full(len(trips), -1, np.int32))
            model = block_formulation(loose, network, search.budget, no_guide)
            with_km = with_km and solved.meets_limits
            if vehicles < solved.columns.size:
                budget = search.budget.share(_FOR_THE_COUNT) if with_km else search.budget
                vehicles = max(vehicles, _vehicles_bound(model, network, solved, replace(search, budget=budget)))
            if with_km:
                empty_km = _empty_km_bound(planned, model, network, solved, search)
    is_true = search.checked(vehicles, solved.columns.size, "vehicles") == vehicles
    return FleetBounds(vehicles if is_true else None, empty_km)


def as_checked(workload: Workload) -> Workload:
    """A workload on which any blocks that `check` accepts can be run in the planner's way, at no more cost.

    Every charger is free, since `check` lets vehicles share one by the second and plug in many times in one stay.
    """
    assert workload.equipment is not None
    chargers = {place: own._replace(number=math.inf) for place, own in workload.equipment.chargers.items()}
    equipment = replace(workload.equipment, chargers=chargers)
    workload = replace(
        workload, equipment=equipment, policy=replace(workload.policy, min_layover=0, recovery_price=None)
    )
    if workload.policy.least_empty:
        return workload
    # `check` holds a feed's blocks to no recovery time, and lets them use any garage or outstation.
    assert workload.deadhead is not None
    stands = [at for at, place in enumerate(workload.places) if place.is_garage]
    km, times = equipment.empty_km.copy(), [_quickest(workload, fleet) for fleet in range(len(workload.deadhead))]
    tables: list[Array] = [km, *times]
    for table in tables:
        table[stands] = table[stands].min(axis=0)
        table[:, stands] = table[:, stands].min(axis=1, keepdims=True)
    types = equipment.types
    if any(len(old.windows) or (old.always != new).any() for old, new in zip(workload.deadhead, times, strict=True)):
        types = tuple(replace(own, standing_kw=0) for own in types)  # A quicker run leaves more time to stand.
    return replace(
        workload,
        trips=tuple(replace(trip, recovery=0, garages=tuple(workload.garages)) for trip in workload.trips),
        deadhead=tuple(map(Times, times)),
        equipment=replace(equipment, types=types, empty_km=km),
    )


def _quickest(workload: Workload, fleet: int) -> Ints:
    """A fleet's least time for each empty run: at any hour, or between two trips of one of the feed's blocks."""
    assert workload.deadhead is not None
    times, windows = workload.deadhead[fleet].always.copy(), workload.deadhead[fleet].windows
    np.minimum.at(times, np.divmod(windows[:, 0], len(times)), windows[:, 3].astype(times.dtype))
    own, blocks = [trip for trip in workload.trips if trip.fleet == fleet], defaultdict(list)
    for trip in (trip for trip in own if trip.feed_block_id):
        blocks[trip.feed_block_id].append(trip)
    pairs = [(trip, workload.trips[trip.linked_to]) for trip in own if trip.linked_to is not None]
    for first, second in (*pairs, *(pair for block in blocks.values() for pair in combinations(block, 2))):
        run, gap = (first.calls[-1].place, second.calls[0].place), second.start - first.end
        if gap < times[run] and is_possible(workload, first, second):
            times[run] = gap
    return times


def _vehicles_bound(model: BlockFormulation, network: BlockNetwork, solved: Solved, search: Search) -> int:
    """By the flow and, if that leaves room, by column generation without any price but the vehicles'."""
    counting = replace(model, graph=without_prices(model.graph), counts_only=True)
    if (flow := counting.relaxed) is None:
        return 0
    bound = int(np.count_nonzero(flow.following < 0))
    if bound < solved.columns.size and solved.meets_limits:
        columns = _carried_over(solved.columns, solved.network, network)
        columns.info["cost"] = VEHICLE
        proven = _bound(counting, flow, columns, None, search)
        bound = math.ceil(max(bound, proven / VEHICLE - 1e-6))
    return bound


def _empty_km_bound(
    planned: Workload, model: BlockFormulation, network: BlockNetwork, solved: Solved, search: Search
) -> float | None:
    if (flow := model.relaxed) is None:
        return None
    columns, root = _carried_over(solved.columns, solved.network, network), solved.root
    if root is not None:
        duals, pool = root.duals[: len(model.rows)].copy(), _carried_over(root.columns, solved.network, network)
        root = Master(Subproblem.whole(model), duals, FirstOrder(), pool, root.x.copy(), root.reduced.copy())
    bound = _bound(model, flow, columns, root, search) - VEHICLE * columns.size
    empty_km = sum(own.step.km for *_, day in days_of(planned) for own in day if own.step.kind != "trip")
    bound = search.checked(bound / network.unit, empty_km, "empty kilometres")
    return max(0.0, bound) if bound > -math.inf else None


def _bound(model: BlockFormulation, flow: Flow, columns: Columns, root: Master | None, search: Search) -> float:
    """A bound on the model's value, given a solution, and perhaps a relaxation to go on from."""
    model = replace(model, guide=flow, guide_is_relaxed=True)
    value, bound = model.value(columns), model.quick_bound(Subproblem.whole(model))
    if value <= search.checked(bound, value, model.what) + TOLERANCE * VEHICLE or search.budget.spent:
        return bound
    if len(model.pools) <= SMALL:
        return replace(search, monitor=Monitor(None)).run(Subproblem.whole(model), columns).bound
    root = root or Master(Subproblem.whole(model), model.first_duals(), FirstOrder())
    root.add(columns)
    rng = np.random.default_rng(search.settings.seed % 2**64)
    solve_relaxation(root, rng, search.threads, search.budget.share(_FOR_THE_RELAXATION))
    return max([bound, *BoundSearch(root, value, search.threads).run(_CLOSE_ENOUGH, search.budget)])


def _carried_over(columns: Columns, source: BlockNetwork, target: BlockNetwork) -> Columns:
    """The same blocks as columns of the relaxation, where they cost no more and take no charger."""
    info = columns.info.copy()
    info["type"] = info["case"] = np.array([target.kinds.index(kind) for kind in source.kinds])[info["type"]]
    info["stops"] = 0
    info["key"] = ~info["key"]  # The relaxation may find the same block at a lower cost.
    return Columns(info, columns.nodes, columns.start)
