"""Finding blocks of negative reduced cost among a subproblem's open trips."""

from dataclasses import dataclass

import numpy as np

from ..engine.budget import Budget
from ..engine.columns import COLUMN, NO_COLUMNS, STOP, Columns
from ..engine.formulation import BEST_ONLY, TOLERANCE, Decisions, Harvest, PricingOptions, PricingResult, Subproblem
from ..engine.pairs import ARC_KEY_BASE, JoinedPairs
from ..kernels.compiled import INFINITE_COST, Array, Floats
from ..kernels.threads import in_parallel
from .data import BlockData
from .distance_labels import LINES, BlockQuery, front_count, sweep
from .fronts import COST, Fronts
from .graph import SMALL, VEHICLE
from .walks import STEP, Completions, Walks, find_openings, walk_blocks

_BUCKETS = {True: 16, False: 32}
"""The most labels in a front: in coarse pricing, and in fine."""
_MOST_LABELS = 20_000_000
_PROOF_BUCKETS, _SMALL_PROOF_BUCKETS = 512, 8192
_WALKS_PER_VEHICLE, _MOST_PROOF_WALKS = 4, 500
_CROWDING = 0.02
"""What a trip costs more for each walk that took it, as a share of the best block's gain."""
_TRIPS_PER_WALK = 60


@dataclass(eq=False)
class BlockPricer:
    """The heuristic and the exact pricer of blocks, which differ in how they round labels."""

    model: BlockData
    sub: Subproblem
    threads: int

    def columns(self, duals: Floats, options: PricingOptions, rng: np.random.Generator) -> tuple[Columns, Floats]:
        decisions = None if options.joined is None else Decisions(options.joined, np.zeros(0, np.int64), ())
        found = self.spread(duals, int(rng.integers(2**40)), decisions, coarse=options.coarse)
        reduced = self.model.reduced_costs(found, duals)
        # Blocks that gain nothing by themselves make up a fleet with those that do.
        return found, np.minimum(reduced, 0)

    def search(self, duals: Floats, seed: int, decisions: Decisions) -> Columns:
        found = self.spread(duals, seed % 2**40, decisions)
        return found.take(self.model.reduced_costs(found, duals) < -TOLERANCE * VEHICLE)

    def spread(
        self,
        duals: Floats,
        seed: int,
        decisions: Decisions | None,
        *,
        coarse: bool = False,
        crowding: float = _CROWDING,
        hasty: bool = False,
    ) -> Columns:
        """Blocks all over the timetable, if the best gains anything. In haste, no more than there are vehicles."""
        query, completions = self._completions(duals, decisions, _BUCKETS[coarse or hasty], for_proof=False)
        gain = -float(completions.openings["value"].min())
        if gain <= TOLERANCE * VEHICLE:
            return NO_COLUMNS
        count = 8 + (1 if hasty else _WALKS_PER_VEHICLE) * self.model.vehicles_for(self.sub)
        return self._walk(query, completions, np.full(count, -1), crowding * gain, seed)

    def each_start(self, duals: Floats, seed: int, joined: JoinedPairs) -> Columns:
        """The best block for each first trip, whatever it gains."""
        decisions = Decisions(joined, np.zeros(0, np.int64), ())
        query, completions = self._completions(duals, decisions, _BUCKETS[False], for_proof=False)
        return self._walk(query, completions, _best_starts(completions, INFINITE_COST / 2), 0.0, seed)

    def prove(
        self,
        duals: Floats,
        work_each: int,
        decisions: Decisions | None = None,
        budget: Budget | None = None,
        harvest: Harvest = BEST_ONLY,
    ) -> PricingResult:
        graph = self.model.graph
        buckets = _SMALL_PROOF_BUCKETS if len(graph.trips) <= SMALL else _PROOF_BUCKETS
        buckets = max(_BUCKETS[False], min(buckets, _MOST_LABELS // (len(graph.kinds) * front_count(graph))))
        query, completions = self._completions(duals, decisions, buckets, for_proof=True)
        starts = _best_starts(completions, -TOLERANCE * VEHICLE / 100)[:_MOST_PROOF_WALKS]
        found = self._walk(query, completions, starts, 0.0, 0)
        found = found.take(self.model.reduced_costs(found, duals) < -TOLERANCE * VEHICLE / 100)
        return PricingResult(found, completions.openings["value"].min(axis=0, initial=0), 0)

    def _query(self, duals: Floats, decisions: Decisions | None) -> BlockQuery:
        model, graph, count = self.model, self.model.graph, len(self.model.graph.trips)
        slots, rows = np.zeros(len(graph.times)), model.slot_rows
        slots[: rows.stop - rows.start] = np.where(
            self.sub.targets[rows] < 0.5, INFINITE_COST, np.maximum(0, -duals[rows])
        )
        free_since = np.maximum.accumulate(np.where(np.append(1, slots[:-1]) > 0, np.arange(len(slots)), 0))
        joined, parted, _ = decisions or Decisions(model.linked, np.zeros(0, np.int64), ())
        after, before = (np.where(own >= 0, own, other) for own, other in zip(model.linked, joined, strict=True))
        alone = np.full(count, count <= SMALL)
        alone[parted // ARC_KEY_BASE] = True
        prices = np.where(self.sub.open, -duals[:count], INFINITE_COST)
        open_departures = np.where(self.sub.open[model.departing], np.arange(count, dtype=np.int32), count)
        next_open = np.full((len(graph.power), count + 1), count, np.int32)
        np.minimum.accumulate(open_departures[:, ::-1], axis=1, out=next_open[:, -2::-1])
        return BlockQuery(prices, slots, free_since.astype(np.int32), after, before, np.sort(parted), alone, next_open)

    def _completions(
        self, duals: Floats, decisions: Decisions | None, buckets: int, *, for_proof: bool
    ) -> tuple[BlockQuery, Completions]:
        model, graph, query = self.model, self.model.graph, self._query(duals, decisions)
        kinds, count, each = len(graph.kinds), len(graph.trips), front_count(graph)
        labels, sizes = np.empty((kinds, each, buckets + 2, 2)), np.zeros((kinds, each), np.int32)
        openings = np.zeros((kinds, count), STEP)

        def fill(number: int) -> None:
            kind = graph.kinds[number]
            density = buckets / max(kind["full"] - kind["reserve"], 1e-9)
            fronts = Fronts(labels[number], sizes[number], float(kind["full"]), float(density), for_proof)
            sweep(graph, number, query, fronts, np.zeros((LINES * len(graph.power), 2), np.int64))
            find_openings(graph, number, query, labels[number], sizes[number], openings[number])

        in_parallel(fill, range(kinds), self.threads)
        coefficients = model.coefficients
        openings["value"] -= (duals[coefficients.limit_rows] @ coefficients.per_column[:, :, 0])[:, None]
        for trip, types in decisions.barred_types if decisions else ():
            openings["value"][[number for number in range(kinds) if types >> number & 1], trip] = INFINITE_COST
        last = np.take_along_axis(labels[:, :count, :, COST], np.maximum(sizes[:, :count, None] - 1, 0), axis=2)[..., 0]
        least = np.where(sizes[:, :count] > 0, last, INFINITE_COST)
        least_from = np.minimum.accumulate(least[:, ::-1], axis=1)[:, ::-1].copy()
        return query, Completions(labels.reshape(-1, buckets + 2, 2), sizes.reshape(-1), least, least_from, openings)

    def _walk(self, query: BlockQuery, completions: Completions, starts: Array, crowding: float, seed: int) -> Columns:
        graph = self.model.graph
        count, room = len(graph.trips), _TRIPS_PER_WALK * len(starts) + 2 * len(graph.trips) + 2
        visits, steps = np.random.default_rng(seed).random(count), np.zeros(count + 1, STEP)
        walks = Walks(starts, crowding, visits, max(1, self.sub.task_count), self.model.slot_rows.start, seed, steps)
        info, start = np.zeros(len(starts), COLUMN), np.zeros(len(starts) + 1, np.int32)
        found = Columns(info, np.empty(room, np.int32), start, np.empty(room, STOP))
        return found.take(np.arange(walk_blocks(graph, query, completions, walks, found)))


def _best_starts(completions: Completions, cutoff: float) -> Array:
    values = completions.openings["value"]
    trips = np.flatnonzero(values.min(axis=0) < cutoff)
    trips = trips[np.argsort(values.min(axis=0)[trips], kind="stable")]
    return np.asarray(values.argmin(axis=0)[trips] * values.shape[1] + trips, np.int64)
