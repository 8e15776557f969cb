"""One search of exact pricing: the tight labels and the forward labelling, for one case or one of its frames."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..engine.budget import Budget
from ..kernels.compiled import INFINITE_COST, Array, Floats, Ints
from ..kernels.vectors import aligned
from .arcs import ArcSet, arcs_of_range, head_ranges
from .cases import Case
from .data import DutyData
from .dominance import memory_of
from .exact_search import empty_waiting, search_exactly
from .means import repriced
from .partial_duties import Finds, SearchSpace, least_by_first
from .phantoms import Phantoms, follow_labels, phantoms_of, start_traces
from .prices import CasePrices
from .resources import Resources, ending_costs
from .steps import Round
from .task_graph import restrict
from .tight_labels import MOVE, TightLabels, fill_tight_labels
from .waits import ARC

_SCOUTING_SEATS = 60
_PHANTOMS_PER_TASK = 3


class Sizes(NamedTuple):
    """Limits on the memory and the detail of exact pricing."""

    width: int = 64
    rows_per_node: float = 0.3
    """Rows of labels at a node, for each node of the problem: a small one is searched sooner than labelled."""
    most_rows: int = 260
    finer_rows: int = 450
    """In place of both, where the labels have proved loose."""
    cells: int = 2**26
    """In each of the two tables; beyond that, fatigue is followed more coarsely."""
    arcs_at_once: int = 100_000
    arcs_kept: int = 4_000_000
    """From one pass to the next. The others are made again."""
    labels: int = 2**21
    dominance_from: int = 2
    """Ways for a vehicle to go on from one node."""
    loose_share: float = 1e-3
    """Of the duals' value: labels are loose if lack of room costs the bound this much."""
    starts_in_frames: bool = False
    window: int = 40 * 60
    least_window: int = 5 * 60
    """Of a frame, and of one that may still be halved."""


class Room(NamedTuple):
    """What a search may use, and where it puts the duties that it finds."""

    seats: int
    """For partial duties, at each node."""
    finds: Finds
    forbidden: Array
    budget: Budget
    phantoms: list[Phantoms] | None = None
    """If they are wanted: those of each search so far."""


@dataclass(eq=False)
class SharedMemory:
    """The tables that the cases use in turn, and the number of arcs that they may still keep."""

    spare_arcs: int
    _tables: list[Array] = field(default_factory=list)

    def tables(self, cells: int) -> list[Array]:
        if not self._tables or len(self._tables[0]) < cells:
            self._tables.clear()  # Free their memory first.
            self._tables += [aligned(cells, np.float32) for _ in range(2)]
        return self._tables


class CaseSearch:
    """One case's graph and arcs on some nodes. Memory grows linearly with those: arcs are made for a few at a time."""

    def __init__(self, model: DutyData, case: Case, names: Ints, sizes: Sizes, shared: SharedMemory) -> None:
        self.case, self.graph = case, restrict(case.graph, names)
        self._names, self._longest, self._sizes, self._shared = names, model.longest, sizes, shared
        self._task_of = model.task_of[names]
        self._heads = low, high = head_ranges(self.graph, case.relaxed)
        arcs = np.cumsum(high - low + np.diff(self.graph.link_start), dtype=np.int64)
        self.arc_count = int(arcs[-1])
        edges = [0, *(np.flatnonzero(np.diff(arcs // sizes.arcs_at_once)) + 1).tolist(), len(names)]
        self._ranges, self._kept = list(pairwise(edges)), dict[int, ArcSet]()
        ways = np.bincount(self.graph.links["tail"][self.graph.links["kept"]]).max(initial=0)
        dominates = ways >= sizes.dominance_from and len(self.graph.pins) == 1  # No label holds which pins it has met.
        self._memory = memory_of(model.rules, case.duty_type) if dominates else 0

    def run(self, resources: Resources, own: CasePrices, room: Room) -> Floats:
        """By first node: a bound on the reduced costs of the duties that were not kept. None holds if the time ends."""
        count, finds, budget = len(self._names), room.finds, room.budget
        how = Round(resources.tick, 0, 0, 0.0, 0, 0, room.forbidden)
        arcs, barred = np.empty(self._longest, ARC), np.zeros(0, np.int64)
        search = SearchSpace(
            self.graph, own.relaxed, arcs, own.paid_floor, how, own.nodes, own.means, self._names, barred
        )
        entering, leaving = self._shared.tables((count * resources.rows_per_node + 3) * resources.width)
        labels = TightLabels(
            entering,
            leaving,
            ending_costs(resources, own.relaxed, own.paid_floor),
            np.empty(count, MOVE),
            np.empty(count, ARC),
            np.empty(1, MOVE),
            np.empty(resources.rows, np.int64),
        )
        is_open = own.nodes["visit"] < INFINITE_COST
        ranges = [(begin, end) for begin, end in self._ranges if is_open[begin:end].any()]
        for arc_set, begin, end in self._arcs(own.arc_rates, ranges[::-1], budget):
            fill_tight_labels(search, resources, arc_set, begin, end, labels)
        # What a narrow search finds is what the wide one has to beat. A harvest would get those duties twice.
        scouts = room.seats > 16 * _SCOUTING_SEATS and finds.each == 1
        for seats in (_SCOUTING_SEATS, room.seats) if scouts else (room.seats,):
            least: Floats = finds.reduced_costs[finds.worst]
            waiting = empty_waiting(resources, least, seats, self._sizes.labels, self._memory)
            for arc_set, begin, end in self._arcs(own.arc_rates, ranges, budget):
                search_exactly(search, resources, arc_set, begin, end, labels, waiting, finds)
            if (least >= finds.reduced_costs[finds.worst]).all():
                break
        if room.phantoms is not None and len(firsts := self._crowded(least, finds)):
            traces = start_traces(firsts, -least[firsts], count, self._longest)
            for arc_set, begin, end in self._arcs(own.arc_rates, ranges, budget):
                follow_labels(search, resources, arc_set, begin, end, labels, traces)
            room.phantoms.append(phantoms_of(traces, self.case, self._names, least))
        return np.full(count, -INFINITE_COST) if budget.spent else least

    def _crowded(self, least: Floats, finds: Finds) -> Ints:
        """The first nodes whose bounds are low for lack of room: the worst few of each task."""
        firsts = np.flatnonzero(least < least_by_first(finds, 0))
        firsts = firsts[np.lexsort((least[firsts], self._task_of[firsts]))]
        tasks = self._task_of[firsts]
        return firsts[np.arange(len(tasks)) - np.searchsorted(tasks, tasks) < _PHANTOMS_PER_TASK].astype(np.int32)

    def _arcs(
        self, rates: dict[str, float], ranges: list[tuple[int, int]], budget: Budget
    ) -> Iterator[tuple[ArcSet, int, int]]:
        for begin, end in ranges:
            if budget.spent:
                return
            arc_set = self._kept.get(begin) or arcs_of_range(self.graph, self.case.relaxed, self._heads, begin, end)
            if begin not in self._kept and arc_set.start[-1] <= self._shared.spare_arcs:
                self._kept[begin] = arc_set
                self._shared.spare_arcs -= int(arc_set.start[-1])
            yield repriced(arc_set, self.graph, self.case.relaxed, rates), begin, end
