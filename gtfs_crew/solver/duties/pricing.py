"""Finding duties of negative reduced cost among a part's open nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...rules.usage import mean_measures
from ..engine.columns import COLUMN, Columns, gather
from ..engine.problem import TOLERANCE, Proof
from ..engine.rows import node_prices
from ..kernels.compiled import FAR, Array, Floats, Ints, Mask, Records
from ..kernels.threads import in_parallel
from .arcs import ArcSet, Sampling, build_arcs
from .beam import Beam, beam_search, empty_beam
from .cases import Case, possible_cases
from .depth_first import depth_first_search, empty_scratch
from .distance_labels import DistanceLabels, empty_labels, fill_labels, tick_length
from .evaluate import SCRATCH_SIZE
from .loose_rules import LooseRules
from .means import with_mean_prices
from .partial_duties import Finds, SearchSpace
from .steps import PRICE, STEP, Round, Steps
from .task_graph import TaskGraph, restrict

if TYPE_CHECKING:
    from .problem import DutyProblem

_NODES_PER_CHUNK = 400
_MOST_CHUNKS = 8
_EXACT_WIDTH = 128
_QUICK_WORK = 30_000
_WIDTHS, _WINDOWS = (64, 32), (30 * 60, 45 * 60)
"""The beam's columns of paid time and its windows of first nodes: fine, and coarse."""
_BUNDLES = 2
_LEAST_GAIN = 1e-5
_ROUNDING = 0.9
"""How much of the rounding of paid time the beam's distance labels make up for. Without this they favour overtime."""
_BEAM_SLACK = 0.035
"""In typical duties: since those labels may then be too high, the beam keeps partial duties that look this bad."""
_SHORTER = (0.4, 0.06)
"""Each round takes the usual paid time to be up to one of these shares shorter. Long splits are found only so."""
_DRIVING_SHARE = 0.85


class _TypeSpace(NamedTuple):
    """One case's graph and working memory."""

    case: Case
    graph: TaskGraph
    arc_set: ArcSet
    chosen: Steps
    bounds: DistanceLabels


@dataclass(eq=False)
class Pricer:
    """Prices the duties on some nodes: by a beam on a choice of arcs or, if `exact`, depth first on all arcs."""

    problem: "DutyProblem"
    names: Ints
    threads: int = 1
    exact: bool = False
    coarse: bool = False
    """Trade some of the beam's precision for speed."""
    sampling: Sampling | None = None
    barred: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Duties whose cost a user's function has changed: the kernels would find them again and again."""
    forbidden: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Sorted keys of the arcs that branching rules out."""

    def __post_init__(self) -> None:
        self.graph = restrict(self.problem.graph, self.names)
        self._bundles = 0 if self.exact else _BUNDLES
        self._spaces = in_parallel(self._space, possible_cases(self.problem.cases), self.threads)
        self._chunks = int(np.clip(len(self.names) // _NODES_PER_CHUNK, 1, _MOST_CHUNKS))
        self._beams: list[Beam] = []
        self._blank = np.zeros(len(self.names), PRICE)
        self._blank["favourite"] = self._blank["only_to"] = self._blank["only_from"] = -1
        self._garages = self.graph.nodes["garage"].copy()
        self._means = mean_measures(self.problem.rules)

    @property
    def sampled(self) -> bool:
        return any(space.arc_set.sampled for space in self._spaces)

    def prices(self, duals: Floats, open_nodes: Mask) -> Records:
        """The nodes' prices at these duals."""
        visits, prices = node_prices(self.problem.coefficients, self.names, duals), self._blank.copy()
        prices["visit"] = np.where(open_nodes[self.names], visits, FAR)
        return prices

    def search(self, prices: Records, duals: Floats, seed: int) -> tuple[Columns, Floats]:
        """Many diverse duties of negative reduced cost, and those costs."""
        if self.exact:
            found = self.prove(prices, duals, _QUICK_WORK).columns
            return found, self.problem.reduced_costs(found, duals)
        searches, rng = self._searches(prices, duals, seed), np.random.default_rng(seed)
        starts, window = self.graph.nodes["start"], _WINDOWS[self.coarse]
        edges = np.unique(
            np.searchsorted(starts, np.arange(starts[0] - rng.integers(window), starts[-1] + window + 1, window))
        )
        windows = np.column_stack([edges[:-1], edges[1:]]).astype(np.int32)
        states, cutoff = max(len(search.loose.states) for search in searches), -_LEAST_GAIN * self.problem.scale

        def run(chunk: int) -> Finds:
            finds, mine = self._finds(cutoff), windows[chunk :: self._chunks].copy()
            try:
                beam = self._beams.pop()
            except IndexError:
                beam = empty_beam(len(self.names), states)
            for search, space in zip(searches, self._spaces, strict=True):
                beam_search(
                    search,
                    space.bounds,
                    mine,
                    self._paid_rate(search.loose),
                    _BEAM_SLACK * self.problem.scale,
                    beam,
                    finds,
                )
            self._beams.append(beam)
            return finds

        return self._collect(in_parallel(run, range(self._chunks), self.threads), cutoff)

    def prove(self, prices: Records, duals: Floats, work_each: int) -> Proof:
        """The best duty for each first node, or where the work runs out a bound on its reduced cost."""
        searches, cutoff = self._searches(prices, duals, 0), -TOLERANCE * self.problem.scale / 100
        least = np.full(len(self.names), cutoff)

        def run(chunk: int) -> tuple[Finds, int]:
            finds, firsts = (
                self._finds(cutoff),
                np.arange(chunk, len(self.names), self._chunks, dtype=np.int32)[::-1].copy(),
            )
            scratch = empty_scratch(self.problem.longest, len(self.names))
            return finds, sum(
                depth_first_search(search, space.bounds, firsts, work_each, scratch, finds, least)
                for search, space in zip(searches, self._spaces, strict=True)
            )

        finds, unfinished = zip(*in_parallel(run, range(self._chunks), self.threads), strict=True)
        return Proof(self._collect(finds, cutoff)[0], least, sum(unfinished))

    def _space(self, case: Case) -> _TypeSpace:
        count, loose = len(self.names), case.loose
        graph = self.graph if case.graph is self.problem.graph else restrict(case.graph, self.names)
        arc_set = build_arcs(graph, loose, complete=self.exact, sampling=self.sampling)
        chosen = Steps(np.empty(arc_set.start[-1], STEP), np.zeros(count + 1, np.int32), np.zeros(count, np.int32))
        width, precision = (_EXACT_WIDTH, np.float64) if self.exact else (_WIDTHS[self.coarse], np.float32)
        return _TypeSpace(case, graph, arc_set, chosen, empty_labels(count, loose, width, self._bundles, precision))

    def _paid_rate(self, loose: LooseRules) -> float:
        return max(0.0, _DRIVING_SHARE * self.problem.rate - loose.rates.spread)

    def _round(self, loose: LooseRules, tick: int, seed: int) -> Round:
        phase = seed % tick - tick * (int(self.graph.nodes["start"][0]) // tick)
        if self.exact:
            return Round(tick, phase, bundles=0, seed=0, rate=0.0, usual_paid=0, lag=0, forbidden=self.forbidden)
        usual_paid = int(loose.usual_paid * (1 - _SHORTER[seed >> 28 & 1] * (seed >> 20 & 255) / 255))
        rate, lag = _ROUNDING * self._paid_rate(loose), int(_ROUNDING * tick)
        return Round(tick, phase, _BUNDLES, seed << 20, rate, usual_paid, lag, self.forbidden)

    def _searches(self, prices: Records, duals: Floats, seed: int) -> list[SearchSpace]:
        coefficients = self.problem.coefficients
        duty_duals = duals[coefficients.limit_rows]

        def prepare(space: _TypeSpace) -> SearchSpace:
            number, own = space.case.loose.tables.case, prices
            means, by_measure = np.zeros((coefficients.per_unit.shape[2], len(self._means))), {}
            if duty_duals.any():
                own = prices.copy()
                own["first"] -= (duty_duals @ coefficients.per_column[:, number])[self._garages]
                for slot, measure in enumerate(self._means):
                    means[:, slot] = (
                        -(duty_duals * (coefficients.mean_slots == slot)) @ coefficients.per_unit[:, number]
                    )
                    by_measure[measure] = means[self._garages, slot]
            loose, arc_set, floor = with_mean_prices(
                space.case, space.graph, space.arc_set, by_measure, self.problem.rules.measures
            )
            bounds = space.bounds._replace(paid_floor=floor)
            how = self._round(loose, tick_length(loose, bounds.width), seed)
            fill_labels(space.graph, loose, arc_set, own, how, space.chosen, bounds)
            return SearchSpace(
                space.graph,
                loose,
                arc_set.arcs,
                space.chosen,
                floor,
                how,
                own,
                means,
                self.names,
                self.barred,
            )

        return in_parallel(prepare, self._spaces, self.threads)

    def _finds(self, cutoff: float) -> Finds:
        slots, longest = 2 * len(self.names), self.problem.longest
        paths, scratch = np.empty((slots, longest), np.int32), np.empty(SCRATCH_SIZE, np.int64)
        return Finds(np.full(slots, cutoff), np.empty(slots, COLUMN), paths, np.empty(longest, np.int32), scratch)

    def _collect(self, chunks: Sequence[Finds], cutoff: float) -> tuple[Columns, Floats]:
        best = chunks[0]
        for finds in chunks[1:]:
            better = np.flatnonzero(finds.reduced_costs < best.reduced_costs)
            width = finds.columns["length"][better].max(initial=0)
            best.reduced_costs[better], best.columns[better] = finds.reduced_costs[better], finds.columns[better]
            best.paths[better, :width] = finds.paths[better, :width]
        slots = np.flatnonzero(best.reduced_costs < cutoff)
        start = np.arange(0, best.paths.size + 1, best.paths.shape[1], dtype=np.int32)
        columns, reduced = gather(best.columns, best.paths.reshape(-1), start, slots), best.reduced_costs[slots]
        if self.problem.surcharge is None:
            return columns, reduced
        surcharges = self.problem.surcharge(columns)
        if not self.exact:
            self.barred = np.union1d(self.barred, columns.info["key"][surcharges > 0].astype(np.int64))
        columns.info["cost"] += surcharges
        return columns.take(surcharges < FAR), reduced[surcharges < FAR]
