"""Heuristic pricing: finding duties of negative reduced cost among a subproblem's open nodes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine.columns import Columns
from ..kernels.compiled import Array, Floats, Ints, Records
from ..kernels.threads import in_parallel
from .arcs import ArcSet, Sampling, build_arcs
from .beam import Beam, beam_search, empty_beam
from .cases import Case, possible_cases
from .data import DutyData
from .distance_labels import DistanceLabels, empty_labels, fill_labels, tick_length
from .means import repriced
from .partial_duties import Finds, SearchSpace, best_finds, empty_finds
from .prices import case_prices
from .relaxed_rules import RelaxedRules
from .steps import STEP, Round, Steps
from .task_graph import TaskGraph, restrict

_NODES_PER_CHUNK = 400
_MOST_CHUNKS = 8
_LEAST_GAIN = 1e-5
_ROUNDING = 0.9
"""How much of the rounding of paid time the beam's distance labels make up for. Without this they favour overtime."""
_BEAM_SLACK = 0.035
"""In typical duties: since those labels may then be too high, the beam keeps partial duties that look this bad."""
_SHORTER = (0.4, 0.06)
"""Each round takes the usual paid time to be up to one of these shares shorter. Long splits are found only so."""
_DRIVING_SHARE = 0.85


class PricingEffort(NamedTuple):
    """How much time a round spends on precision."""

    width: int
    """The columns of paid time."""
    window: int
    """The seconds of first nodes that share a beam."""
    arcs_per_band: int
    rounds_per_sample: int


FINE, COARSE, HASTY = (
    PricingEffort(64, 30 * 60, 64, 8),
    PricingEffort(32, 45 * 60, 64, 8),
    PricingEffort(32, 120 * 60, 24, 4),
)


class _TypeSpace(NamedTuple):
    """One case's graph and working memory."""

    case: Case
    graph: TaskGraph
    arc_set: ArcSet
    chosen: Steps
    bounds: DistanceLabels


@dataclass(eq=False)
class BeamPricer:
    """Finds duties on some nodes, by a beam on a choice of arcs."""

    model: DutyData
    names: Ints
    threads: int = 1
    effort: PricingEffort = FINE
    sampling: Sampling | None = None
    barred: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Duties whose cost a user's function has changed: the kernels would find them again and again."""
    forbidden: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Sorted keys of the arcs that branching rules out."""

    def __post_init__(self) -> None:
        self.graph = restrict(self.model.graph, self.names)
        self._spaces = in_parallel(self._space, possible_cases(self.model.cases), self.threads)
        self._chunks = int(np.clip(len(self.names) // _NODES_PER_CHUNK, 1, _MOST_CHUNKS))
        self._beams: list[Beam] = []

    @property
    def sampled(self) -> bool:
        return any(space.arc_set.sampled for space in self._spaces)

    def search(self, prices: Records, duals: Floats, seed: int) -> tuple[Columns, Floats]:
        """Many diverse duties of negative reduced cost, and those costs."""
        searches = in_parallel(lambda space: self._labelled(space, prices, duals, seed), self._spaces, self.threads)
        starts, window, rng = self.graph.nodes["start"], self.effort.window, np.random.default_rng(seed)
        edges = np.unique(
            np.searchsorted(starts, np.arange(starts[0] - rng.integers(window), starts[-1] + window + 1, window))
        )
        windows = np.column_stack([edges[:-1], edges[1:]]).astype(np.int32)
        states, cutoff = max(len(search.relaxed.states) for search in searches), -_LEAST_GAIN * self.model.scale
        slack = _BEAM_SLACK * self.model.scale

        def run(chunk: int) -> Finds:
            finds, mine = (
                empty_finds(len(self.names), self.model.longest, cutoff),
                windows[chunk :: self._chunks].copy(),
            )
            try:
                beam = self._beams.pop()
            except IndexError:
                beam = empty_beam(len(self.names), states)
            for search, space in zip(searches, self._spaces, strict=True):
                beam_search(
                    search, space.chosen, space.bounds, mine, self._paid_rate(search.relaxed), slack, beam, finds
                )
            self._beams.append(beam)
            return finds

        columns, reduced = best_finds(in_parallel(run, range(self._chunks), self.threads), cutoff)
        if self.model.surcharge is not None:
            changed = columns.info["key"][self.model.surcharge(columns) > 0]
            self.barred = np.union1d(self.barred, changed.astype(np.int64))
        return self.model.surcharged(columns, reduced)

    def _space(self, case: Case) -> _TypeSpace:
        count, relaxed = len(self.names), case.relaxed
        graph = self.graph if case.graph is self.model.graph else restrict(case.graph, self.names)
        arc_set = build_arcs(graph, relaxed, self.sampling, self.effort.arcs_per_band)
        chosen = Steps(np.empty(arc_set.start[-1], STEP), np.zeros(count + 1, np.int32), np.zeros(count, np.int32))
        return _TypeSpace(case, graph, arc_set, chosen, empty_labels(count, relaxed, self.effort.width))

    def _paid_rate(self, relaxed: RelaxedRules) -> float:
        return max(0.0, _DRIVING_SHARE * self.model.rate - relaxed.rates.spread)

    def _round(self, relaxed: RelaxedRules, tick: int, seed: int) -> Round:
        phase = seed % tick - tick * (int(self.graph.nodes["start"][0]) // tick)
        usual_paid = int(relaxed.usual_paid * (1 - _SHORTER[seed >> 28 & 1] * (seed >> 20 & 255) / 255))
        rate, lag = _ROUNDING * self._paid_rate(relaxed), int(_ROUNDING * tick)
        return Round(tick, phase, seed << 20, rate, usual_paid, lag, self.forbidden)

    def _labelled(self, space: _TypeSpace, prices: Records, duals: Floats, seed: int) -> SearchSpace:
        """Fill the case's distance labels."""
        own = case_prices(self.model, space.case, space.graph, prices, duals)
        arc_set = repriced(space.arc_set, space.graph, space.case.relaxed, own.arc_rates)
        how = self._round(own.relaxed, tick_length(own.relaxed, space.bounds.width), seed)
        bounds = space.bounds._replace(paid_floor=own.paid_floor)
        fill_labels(space.graph, own.relaxed, arc_set, own.nodes, how, space.chosen, bounds)
        return SearchSpace(
            space.graph, own.relaxed, arc_set.arcs, own.paid_floor, how, own.nodes, own.means, self.names, self.barred
        )
