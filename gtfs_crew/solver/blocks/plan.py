"""The order of the search for blocks, and its columns as a workload's blocks."""

import math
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
    named_by_route,
    why_no_vehicle,
    with_planned_blocks,
    without_trips,
)
from ..engine.budget import Monitor
from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.formulation import TOLERANCE, Subproblem
from ..engine.search import Search
from .first_blocks import along_chains, along_flows, cover_rest, fix_fitting
from .formulation import BlockFormulation, block_formulation
from .graph import VEHICLE, BlockNetwork, Prices, block_graph, without_prices

_FOR_THE_COUNT = 0.1
"""The share of the time that is kept for proving how many vehicles it takes."""
_SMALL = 60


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
    model, threads = block_formulation(workload, network), search.threads
    sub = Subproblem.whole(model)
    start = along_chains(model, sub, network.graph.trips["kept"], threads) if kept else NO_COLUMNS
    start = join(start, along_flows(model, sub, search), cover_rest(model, sub, threads))
    own = replace(search, budget=search.budget.share(1 - _FOR_THE_COUNT))
    columns, bound, stop_reason = _improved(model, start, own)
    blocks, bounds = list(_blocks_of(workload, network, model, columns)), FleetBounds()
    if len(columns.nodes) == len(network.trips):
        meets_limits = model.value(columns) < columns.costs.sum() + VEHICLE
        bound = search.checked(bound, model.value(columns), model.what)
        empty_km = max(0.0, (bound - VEHICLE * columns.size) / network.unit)
        is_proven = meets_limits and bound > -math.inf and prices == Prices(km=1)
        bounds = FleetBounds(_vehicles_bound(model, columns, search, meets_limits), empty_km if is_proven else None)
    return Plan(_on_blocks(workload, blocks), bounds, stop_reason, tuple(search.notes))


def _improved(model: BlockFormulation, start: Columns, search: Search) -> tuple[Columns, float, StopReason]:
    """The best blocks, and a bound on their value."""
    whole, value = Subproblem.whole(model), model.value(start) - TOLERANCE * VEHICLE
    bound = search.checked(model.quick_bound(whole), model.value(start), model.what) if model.provable else -math.inf
    if value <= bound:
        return start, bound, "optimal"
    is_as_few = start.size <= np.count_nonzero(model.guide.following < 0)
    if is_as_few and value <= model.guide.duals.sum() and len(model.pools) > _SMALL:
        # Nothing binds, so all that a search could gain is to use chargers as places to park.
        bound = search.assess(whole, start).bound if model.provable else -math.inf
        return start, bound, "interrupted" if search.budget.stop.is_set() else "no progress"
    incumbent = search.run(whole, start)
    columns = min(_repaired(model, incumbent.columns, search.threads), start, key=model.value)
    return columns, incumbent.bound, "optimal" if search.proven(incumbent) else search.stop_reason


def _repaired(model: BlockFormulation, columns: Columns, threads: int) -> Columns:
    """Mend the blocks of a search that was cut short, which may leave trips out or overtax a charger."""
    sub = Subproblem.whole(model)
    return join(fix_fitting(model, sub, columns, any_number=True), cover_rest(model, sub, threads))


def _vehicles_bound(model: BlockFormulation, columns: Columns, search: Search, meets_limits: bool) -> int | None:
    """A bound on the number of vehicles: by the flow and, if that leaves room, by the same method without prices."""
    counting = replace(model, graph=without_prices(model.graph), provable=True, counts_only=True)
    bound = int(np.count_nonzero(counting.relaxed.following < 0))
    if bound < columns.size and meets_limits and not search.budget.spent:
        info, aside = columns.info.copy(), replace(search, monitor=Monitor(None))
        info["cost"] = VEHICLE
        method = aside.run if len(model.pools) <= _SMALL else aside.assess
        proven = method(Subproblem.whole(counting), columns._replace(info=info)).bound
        bound = math.ceil(max(bound, proven / VEHICLE - 1e-6))
    return bound if search.checked(bound, columns.size, "vehicles") == bound else None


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
