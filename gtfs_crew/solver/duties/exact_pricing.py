"""Exact pricing, in memory that grows linearly with the nodes: arcs are made for a few nodes at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..engine.budget import Budget
from ..engine.formulation import TOLERANCE, PricingResult
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints, Mask, Records
from ..kernels.vectors import aligned
from .arcs import ArcSet, arcs_of_range, head_ranges
from .cases import Case, possible_cases
from .data import DutyData
from .dominance import memory_of
from .exact_search import empty_waiting, search_exactly
from .means import repriced
from .partial_duties import Finds, SearchSpace, best_finds, empty_finds
from .prices import CasePrices, case_prices
from .resources import Resources, choose_resources, ending_costs
from .steps import Round
from .task_graph import TaskGraph, restrict
from .tight_labels import MOVE, TightLabels, fill_tight_labels
from .waits import ARC

_SEATS_PER_WORK = 4
"""At all nodes together. Few nodes ever fill theirs."""
_SCOUTING_SEATS = 60
_MOST_CULPRITS, _CULPRITS_ROWS = 24, 2_000_000
"""Each is labelled anew, so where labels have many rows there may be fewer."""


class Sizes(NamedTuple):
    """Limits on the memory of exact pricing."""

    width: int = 64
    rows_per_node: float = 0.3
    """Rows of labels at a node, for each node of the problem: a small one is searched sooner than labelled."""
    most_rows: int = 260
    cells: int = 2**26
    """In each of the two tables; beyond that, fatigue is followed more coarsely."""
    arcs_at_once: int = 100_000
    arcs_kept: int = 4_000_000
    """From one pass to the next. The others are made again."""
    labels: int = 2**21
    dominance_from: int = 2
    """Ways for a vehicle to go on from one node."""
    culprit_share: float = 3e-4
    """Of the duals' value: what a first node must cost the bound to be searched alone."""


@dataclass(eq=False)
class _CaseSpace:
    """One case's graph, resources and cached arcs."""

    case: Case
    graph: TaskGraph
    resources: Resources
    heads: tuple[Ints, Ints]
    ranges: list[tuple[int, int]]
    memory: int
    kept: dict[int, ArcSet] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        """The rows of distance labels at each node."""
        return len(self.resources.cores) * self.resources.rows


@dataclass(eq=False)
class ExactLabelling:
    """A labelling algorithm that proves bounds on the reduced costs of the duties on some nodes."""

    model: DutyData
    names: Ints
    sizes: Sizes = field(default_factory=Sizes)
    forbidden: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Sorted keys of the arcs that branching rules out."""

    def __post_init__(self) -> None:
        self._spaces = [self._space(case) for case in possible_cases(self.model.cases)]
        self._spare_arcs = self.sizes.arcs_kept
        rows = max(space.rows for space in self._spaces)
        self._tables = [aligned((len(self.names) * rows + 3) * self.sizes.width, np.float32) for _ in range(2)]

    def prove(self, prices: Records, duals: Floats, work_each: int, budget: Budget | None = None) -> PricingResult:
        """The best duty for each first node, or where there is no room for its search a bound on its reduced cost."""
        count, cutoff, budget = len(self.names), -TOLERANCE * self.model.scale / 100, budget or Budget()
        least, is_crowded = np.full(count, cutoff), np.zeros(count, np.bool_)
        finds = empty_finds(count, self.model.longest, cutoff)
        seats = max(1, min(work_each * _SEATS_PER_WORK // count, self.sizes.labels))
        value = abs(prices["visit"][prices["visit"] < INFINITE_COST].sum())
        for space in self._spaces:
            own = case_prices(self.model, space.case, space.graph, prices, duals)
            bounds, crowded = self._search(space, own, least, seats, finds, budget)
            least = np.minimum(least, finds.reduced_costs[:count])
            for first in self._culprits(space, least - bounds, value):
                alone = self._search(space, _only_from(first, own, space.graph), least, seats, finds, budget)
                bounds[first], crowded[first] = max(bounds[first], alone[0][first]), alone[1][first]
            least, is_crowded = np.minimum(least, bounds), is_crowded | crowded
            if budget.spent:
                least[:], is_crowded[:] = -INFINITE_COST, True
                break
        columns, _ = self.model.surcharged(*best_finds([finds], cutoff))
        return PricingResult(columns, least, int(is_crowded.sum()))

    def _search(
        self, space: _CaseSpace, own: CasePrices, to_beat: Floats, seats: int, finds: Finds, budget: Budget
    ) -> tuple[Floats, Mask]:
        """Label and search one case. By first node: a bound of at most `to_beat`, and whether room ran out."""
        count, resources = len(self.names), space.resources
        how = Round(resources.tick, 0, 0, 0.0, 0, 0, self.forbidden)
        arcs, barred = np.empty(self.model.longest, ARC), np.zeros(0, np.int64)
        search = SearchSpace(
            space.graph, own.relaxed, arcs, own.paid_floor, how, own.nodes, own.means, self.names, barred
        )
        labels = TightLabels(
            self._tables[0],
            self._tables[1],
            ending_costs(resources, own.relaxed, own.paid_floor),
            np.empty(count, MOVE),
            np.empty(count, ARC),
            np.empty(1, MOVE),
            np.empty(resources.rows, np.int64),
        )
        for arc_set, begin, end in self._arcs(space, own.arc_rates, space.ranges[::-1], budget):
            fill_tight_labels(search, resources, arc_set, begin, end, labels)
        # What a narrow search finds is what the wide one has to beat.
        for room in (_SCOUTING_SEATS, seats) if seats > 16 * _SCOUTING_SEATS else (seats,):
            least, is_crowded = np.minimum(to_beat, finds.reduced_costs[:count]), np.zeros(count, np.bool_)
            waiting = empty_waiting(resources, least, is_crowded, room, self.sizes.labels, space.memory)
            for arc_set, begin, end in self._arcs(space, own.arc_rates, space.ranges, budget):
                search_exactly(search, resources, arc_set, begin, end, labels, waiting, finds)
        return least, is_crowded

    def _culprits(self, space: _CaseSpace, losses: Floats, value: float) -> list[int]:
        """The first nodes that are worth a search of their own: a few that hold most of what lack of room has cost."""
        worst = np.flatnonzero(losses > self.sizes.culprit_share * value)
        most = min(_MOST_CULPRITS, _CULPRITS_ROWS // max(1, len(losses) * space.rows))
        return worst.tolist() if len(worst) <= most and losses[worst].sum() > losses.sum() / 2 else []

    def _space(self, case: Case) -> _CaseSpace:
        graph, count, sizes = restrict(case.graph, self.names), len(self.names), self.sizes
        rows = min(sizes.rows_per_node * count, sizes.most_rows, sizes.cells / (count * sizes.width))
        resources = choose_resources(case, graph, self.model.rules, sizes.width, int(rows))
        low, high = head_ranges(graph, case.relaxed)
        batches = np.cumsum(high - low + np.diff(graph.link_start), dtype=np.int64) // sizes.arcs_at_once
        edges = [0, *(np.flatnonzero(np.diff(batches)) + 1).tolist(), count]
        ways = np.bincount(graph.links["tail"][graph.links["kept"]]).max(initial=0)
        dominates = ways >= sizes.dominance_from and len(graph.pins) == 1  # No label holds which pins it has met.
        memory = memory_of(self.model.rules, case.duty_type) if dominates else 0
        return _CaseSpace(case, graph, resources, (low, high), list(pairwise(edges)), memory)

    def _arcs(
        self, space: _CaseSpace, rates: dict[str, float], ranges: list[tuple[int, int]], budget: Budget
    ) -> Iterator[tuple[ArcSet, int, int]]:
        for begin, end in ranges:
            if budget.spent:
                return
            arc_set = space.kept.get(begin) or arcs_of_range(space.graph, space.case.relaxed, space.heads, begin, end)
            if begin not in space.kept and arc_set.start[-1] <= self._spare_arcs:
                space.kept[begin] = arc_set
                self._spare_arcs -= int(arc_set.start[-1])
            yield repriced(arc_set, space.graph, space.case.relaxed, rates), begin, end


def _only_from(first: int, own: CasePrices, graph: TaskGraph) -> CasePrices:
    """Prices that admit only the duties from one node. For those the labels keep the spread's limit to the second."""
    nodes, prices = graph.nodes, own.nodes.copy()
    latest = int(nodes["sign_on"][first]) + own.relaxed.caps.spread
    prices["visit"][:first] = prices["first"][first + 1 :] = INFINITE_COST
    prices["visit"][nodes["end"] > latest] = prices["last"][nodes["end"] + nodes["least_wind_up"] > latest] = (
        INFINITE_COST
    )
    return own._replace(nodes=prices)
