"""The order of the search for blocks, and its columns as a workload's blocks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.equipment import Charge, FleetBounds
from ...model.solution import StopReason
from ...model.workload import Block, Workload
from ...vehicles.charging import topped_up
from ...vehicles.planned import (
    divided_at_garage,
    fits_a_type,
    long_stand_notes,
    named_by_route,
    why_no_vehicle,
    with_planned_blocks,
    without_trips,
)
from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.master import Master
from ..engine.search import Search
from .bounds import Solved, fleet_bounds
from .building import block_graph
from .first_blocks import along_chains, along_flows, cover_rest, fix_fitting
from .formulation import BlockFormulation, block_formulation
from .graph import SMALL, VEHICLE, BlockNetwork, Prices

_FOR_BOUNDS = {True: 0.2, False: 0.1}
"""The share of the time that is kept for the bounds: with one on empty kilometres, and without."""


class Plan(NamedTuple):
    """A workload on planned blocks, and what is proven of them."""

    workload: Workload
    bounds: FleetBounds
    stop_reason: StopReason
    notes: tuple[str, ...] = ()
    """Sentences for the summary, such as that a bound was false."""


def plan_blocks(workload: Workload, prices: Prices, kept: Mapping[int, int], search: Search) -> Plan:
    """Plan blocks that overtax no battery or charger.

    More vehicles than there are come before leaving a trip out. `kept` has, for some trips, the one that should
    follow where that costs little.
    """
    assert workload.equipment is not None
    if not any(fits_a_type(workload.equipment, trip) for trip in workload.trips):
        return Plan(_on_blocks(workload, []), FleetBounds(), "optimal")
    network = block_graph(workload, prices, kept)
    has_km_bound = prices == Prices(km=1) and not kept
    own = replace(search, budget=search.budget.share(1 - _FOR_BOUNDS[has_km_bound]))
    model = block_formulation(workload, network, own.budget)
    start = _first_blocks(model, own)
    has_room = len(model.pools) > SMALL and not _is_like_the_flow(model, start)
    if workload.policy.may_stand_long and has_room and not own.budget.spent:
        # A flow that keeps to the limit on standing sends vehicles to the garage, so more of its blocks last.
        limited = replace(workload, policy=replace(workload.policy, may_stand_long=False))
        other = block_graph(limited, prices._replace(vehicle=VEHICLE / network.unit), kept)
        if other.places == network.places:
            start = min(start, _first_blocks(block_formulation(limited, other, own.budget), own), key=model.value)
    columns, root, stop_reason = _improved(model, start, own)
    planned, bounds = _on_blocks(workload, list(_blocks_of(workload, network, model, columns))), FleetBounds()
    if len(columns.nodes) == len(network.trips):
        meets_limits = model.value(columns) < columns.costs.sum() + VEHICLE
        bounds = fleet_bounds(planned, Solved(network, columns, root, meets_limits), search, with_km=has_km_bound)
    return Plan(planned, bounds, stop_reason, (*search.notes, *long_stand_notes(planned)))


def _first_blocks(model: BlockFormulation, search: Search) -> Columns:
    """The kept chains that can be run, then the flow's, then a greedy cover of the rest."""
    sub, graph = Subproblem.whole(model), model.graph
    kept = along_chains(model, sub, graph.trips["kept"], search.threads) if graph.kept_reward else NO_COLUMNS
    return join(kept, along_flows(model, sub, search), cover_rest(model, sub, search.threads, search.budget))


def _is_like_the_flow(model: BlockFormulation, columns: Columns) -> bool:
    """Whether nothing binds, so that all a search could gain is to use chargers as places to park."""
    is_as_few = columns.size <= np.count_nonzero(model.guide.following < 0)
    return bool(is_as_few and model.value(columns) - TOLERANCE * VEHICLE <= model.guide.duals.sum())


def _improved(model: BlockFormulation, start: Columns, search: Search) -> tuple[Columns, Master | None, StopReason]:
    """The best blocks, and the relaxation that a search for them ended with."""
    whole, value = Subproblem.whole(model), model.value(start) - TOLERANCE * VEHICLE
    if search.budget.spent or (len(model.pools) > SMALL and _is_like_the_flow(model, start)):
        return start, None, search.stop_reason
    if model.provable and value <= search.checked(model.quick_bound(whole), model.value(start), model.what):
        return start, None, "optimal"
    incumbent = search.run(whole, start)
    columns = min(_repaired(model, incumbent.columns, search), start, key=model.value)
    return columns, incumbent.root, "optimal" if search.proven(incumbent) else search.stop_reason


def _repaired(model: BlockFormulation, columns: Columns, search: Search) -> Columns:
    """Mend the blocks of a search that was cut short, which may leave trips out or overtax a charger."""
    sub = Subproblem.whole(model)
    return join(
        fix_fitting(model, sub, columns, any_number=True), cover_rest(model, sub, search.threads, search.budget)
    )


def _blocks_of(workload: Workload, network: BlockNetwork, model: BlockFormulation, columns: Columns) -> Iterator[Block]:
    graph, first_row = network.graph, model.slot_rows.start
    for column in (columns.take(np.array([number])) for number in range(columns.size)):
        kind, trips = graph.kinds[column.info["type"][0]], [network.trips[node] for node in column.nodes]
        charges = tuple(
            Charge(network.places[site], int(graph.times[begin - first_row]), int(graph.times[end - first_row]))
            for _, site, begin, end, _ in column.stops.tolist()
            if end > begin
        )
        cuts = [0, *column.stops["position"][column.stops["site"] == kind["home"]].tolist(), len(trips)]
        outings = tuple(tuple(trips[first:last]) for first, last in pairwise(cuts))
        yield divided_at_garage(
            workload, Block("", network.places[kind["home"]], outings, (), int(kind["type"]), charges)
        )


def _on_blocks(workload: Workload, planned: list[Block]) -> Workload:
    """The workload on these blocks and its untyped ones. A feed's id goes to the block with most of its trips."""
    trips = workload.trips
    others = [block for block in workload.blocks if trips[block.outings[0][0]].vehicle_types is None]
    shared = Counter((at, trips[n].feed_block_id) for at, block in enumerate(planned) for n in block.trips)
    taken = {"", *(block.id for block in others)}
    for (at, name), _ in shared.most_common():
        if not planned[at].id and name not in taken:
            planned[at] = replace(planned[at], id=name)
            taken.add(name)
    blocks = named_by_route(workload, [*planned, *others], {trip.listed_block_id for trip in trips})
    placed = {trip for block in blocks for trip in block.trips}
    reasons = {n: why_no_vehicle(workload, trip) for n, trip in enumerate(trips) if n not in placed}
    workload = without_trips(replace(workload, blocks=tuple(blocks)), reasons)
    return topped_up(with_planned_blocks(workload, workload.blocks))
