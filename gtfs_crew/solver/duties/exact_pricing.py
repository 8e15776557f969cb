"""Exact pricing, case by case. Where a case's labels are too loose for the search, it gets closer ones.

First they follow fatigue more finely. Then the case is cut into frames, as narrow as the work allows, and a
frame that still lacks room is halved.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine.budget import Budget
from ..engine.columns import NO_COLUMNS, Columns, join
from ..engine.formulation import BEST_ONLY, PHANTOM, TOLERANCE, Harvest, PricingResult
from ..kernels.compiled import INFINITE_COST, NEVER, Array, Floats, Ints, Records
from .case_search import CaseSearch, Room, SharedMemory, Sizes
from .cases import possible_cases
from .data import DutyData
from .frames import Frame, frames_of, halves, needs_sign_off, within, without_spread_cost
from .partial_duties import best_finds, empty_finds, least_by_first
from .phantoms import Phantoms
from .prices import CasePrices, case_prices
from .resources import Resources, choose_resources

_SEATS_PER_WORK = 4
"""Shared among the tasks; each node gets a task's share. Few ever fill theirs."""
_STEPS_PER_WORK, _STEPS_PER_ROW = 2000, 10
"""Labelling a frame takes a step for each arc and core, and some for each row."""
_WORTH_REFINING = 2.5
"""Times the rows."""
_TO_REFINE = 10
"""The trials of closer labels wait until there is work for so many labellings of the whole day."""
_FINER_TICKS, _TRIALS = 4, 3
_WORTH_HALVING = 0.5
"""Of the loss at which a whole day's labels are loose."""


class _Round(NamedTuple):
    """What all the searches of one round share."""

    room: Room
    cutoff: float
    work: int
    loose: float

    def found(self) -> Floats:
        """By first node: the least reduced cost so far, if that is below the cutoff."""
        return least_by_first(self.room.finds, self.cutoff)

    def losses(self, bounds: Floats) -> Floats:
        """By first node: what lack of room has cost."""
        return np.maximum(0, self.found() - bounds)

    def is_loose(self, bounds: Floats) -> bool:
        """Whether closer labels would pay. While the duals are far from right, they would not."""
        return bool(self.losses(bounds).sum() > max(self.loose, -self.found().sum())) and not self.room.budget.spent


class _CasePricing:
    """One case, and the detail that its labels have turned out to need."""

    def __init__(self, model: DutyData, search: CaseSearch, sizes: Sizes) -> None:
        self.search, self._rules, self._sizes = search, model.rules, sizes
        self._relaxed, self._graph = search.case.relaxed, search.graph
        rows = min(sizes.rows_per_node * len(self._graph.nodes), sizes.most_rows)
        self._whole_day, self._in_frame = self._resources(rows, sizes.width)
        self._was_refined, self._is_framed, self._frames_left = False, sizes.starts_in_frames, 0

    def bounds(self, own: CasePrices, current: _Round) -> Floats:
        """By first node: a bound on the reduced costs of the case's duties that were not kept."""
        bounds, steps = np.full(len(self._graph.nodes), -INFINITE_COST), current.work * _STEPS_PER_WORK
        if not self._is_framed:
            bounds = self.search.run(self._whole_day, own, current.room)
            if not current.is_loose(bounds):
                return bounds
            if not self._was_refined and steps >= _TO_REFINE * self._steps(self._whole_day):
                bounds = self._refined(bounds, own, current)
                if not current.is_loose(bounds):
                    return bounds
        for resources, frames in self._framings():
            if (spare := steps // self._steps(resources) - len(frames)) >= 0:
                # From now on, the labels of the whole day are not worth trying.
                self._is_framed, self._frames_left = True, spare
                return np.asarray(np.maximum(bounds, self._in_frames(frames, resources, own, current)))
        return self.search.run(self._whole_day, own, current.room) if self._is_framed else bounds

    def _framings(self) -> Iterator[tuple[Resources, list[Frame]]]:
        """The ways to cut the case into frames, the closest first."""
        relaxed, graph, in_frame = self._relaxed, self._graph, self._in_frame
        firsts, by_end = graph.nodes["can_take"] & (graph.nodes["sign_on"] > -NEVER), needs_sign_off(relaxed, graph)
        for times in (1, 2, 3):
            if times == 3 and in_frame.width > self._sizes.width:
                in_frame = self._resources(in_frame.rows_per_node, in_frame.width // 2)[1]
            yield in_frame, frames_of(relaxed, graph, firsts, times * self._sizes.window, by_end=by_end)

    def _in_frames(
        self, frames: list[Frame], resources: Resources, own: CasePrices, current: _Round, *, are_halves: bool = False
    ) -> Floats:
        """The bounds for the duties of some frames. Those that lose the most are halved, while there is work."""
        room = current.room._replace(seats=max(1, current.room.seats // 2))
        found = np.full((len(frames), len(own.nodes)), INFINITE_COST)
        for least, frame in zip(found, frames, strict=True):
            least[frame.firsts] = self.search.run(resources, within(frame, own, self._graph), room)[frame.firsts]
        if are_halves or current.is_loose(found.min(axis=0, initial=INFINITE_COST)):
            losses = current.losses(found)
            for number in np.argsort(-losses.sum(axis=1), kind="stable"):
                if (
                    losses[number].sum() <= _WORTH_HALVING * current.loose
                    or self._frames_left <= 0
                    or room.budget.spent
                ):
                    break
                crowded = frames[number]._replace(firsts=losses[number] > 0)
                if parts := halves(crowded, self._relaxed, self._graph, self._sizes.least_window):
                    self._frames_left -= len(parts)
                    closer = self._in_frames(parts, resources, own, current, are_halves=True)
                    found[number, crowded.firsts] = np.maximum(found[number], closer)[crowded.firsts]
        return np.asarray(found.min(axis=0, initial=INFINITE_COST))

    def _refined(self, bounds: Floats, own: CasePrices, current: _Round) -> Floats:
        """The bounds with fatigue followed more finely. If that mends most of the loss, it stays so."""
        whole_day, in_frame = self._resources(self._sizes.finer_rows, self._sizes.width)
        if whole_day.rows_per_node >= _WORTH_REFINING * self._whole_day.rows_per_node:
            closer = np.maximum(bounds, self.search.run(whole_day, own, current.room))
            if current.losses(closer).sum() < current.losses(bounds).sum() / 2:
                self._whole_day, self._in_frame = whole_day, in_frame
            bounds = closer
        if self._relaxed.unpaid_mask and current.is_loose(bounds):
            self._try_finer_ticks(current.losses(bounds), own, current)
        self._was_refined = True
        return bounds

    def _try_finer_ticks(self, losses: Floats, own: CasePrices, current: _Round) -> None:
        """Each unpaid break is rounded to a tick. Try on a few frames whether finer ticks pay better."""
        relaxed, graph, sizes = self._relaxed, self._graph, self._sizes
        frames = frames_of(relaxed, graph, losses > 0, sizes.window, by_end=needs_sign_off(relaxed, graph))
        sample = [
            within(frame, own, graph) for frame in frames[len(frames) // (2 * _TRIALS) :: 1 + len(frames) // _TRIALS]
        ]

        def loss_with(resources: Resources) -> float:
            return sum(current.losses(self.search.run(resources, prices, current.room)).sum() for prices in sample)

        finer = self._resources(sizes.finer_rows / _FINER_TICKS, _FINER_TICKS * sizes.width)[1]
        self._in_frame = min((self._in_frame, finer), key=loss_with)

    def _resources(self, rows: float, width: int) -> tuple[Resources, Resources]:
        """Those for the whole day, and those for a frame."""
        case, graph = self.search.case, self._graph
        most = int(min(rows, self._sizes.cells / (len(graph.nodes) * width)))
        framed = case._replace(relaxed=without_spread_cost(case.relaxed))
        return (
            choose_resources(case, graph, self._rules, width, most),
            choose_resources(framed, graph, self._rules, width, most, in_frames=True),
        )

    def _steps(self, resources: Resources) -> int:
        rows = len(self._graph.nodes) * resources.rows_per_node
        steps = self.search.arc_count * len(resources.cores) + _STEPS_PER_ROW * rows
        return steps * resources.width // self._sizes.width + 1


@dataclass(eq=False)
class ExactLabelling:
    """A labelling algorithm that proves bounds on the reduced costs of the duties on some nodes."""

    model: DutyData
    names: Ints
    sizes: Sizes = field(default_factory=Sizes)
    forbidden: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Sorted keys of the arcs that branching rules out."""

    def __post_init__(self) -> None:
        model, shared = self.model, SharedMemory(self.sizes.arcs_kept)
        searches = (CaseSearch(model, case, self.names, self.sizes, shared) for case in possible_cases(model.cases))
        self._cases = [_CasePricing(model, search, self.sizes) for search in searches]

    def prove(
        self, prices: Records, duals: Floats, work_each: int, budget: Budget | None = None, harvest: Harvest = BEST_ONLY
    ) -> PricingResult:
        """The best duties for each first node, and a bound on their reduced costs. With room enough it is exact."""
        count, cutoff = len(self.names), -TOLERANCE * self.model.scale / 100
        tasks = max(1, int(self.model.is_task[self.names].sum()))
        wanted = cutoff + harvest.up_to
        finds, least = empty_finds(count, self.model.longest, wanted, harvest.each), np.full(count, wanted)
        seats = max(1, min(work_each * _SEATS_PER_WORK // tasks, self.sizes.labels))
        loose = self.sizes.loose_share * abs(prices["visit"][prices["visit"] < INFINITE_COST].sum())
        room = Room(seats, finds, self.forbidden, budget or Budget(), [] if harvest.phantoms else None)
        current, phantoms = _Round(room, cutoff, work_each, loose), []
        for case in self._cases:
            own = case_prices(self.model, case.search.case, case.search.graph, prices, duals)
            bounds = case.bounds(own, current)
            least = np.minimum(least, bounds)
            while room.phantoms:  # Closer labels may have done away with some that an earlier search saw.
                found = room.phantoms.pop()
                phantoms.append(self._costed(found, duals).take(found.bounds >= bounds[found.firsts] + cutoff))
        columns, _ = self.model.surcharged(*best_finds([finds], wanted))
        unfinished = int(np.count_nonzero(current.losses(least)))
        return PricingResult(columns, np.minimum(least, current.found()), unfinished, join(NO_COLUMNS, *phantoms))

    def _costed(self, phantoms: Phantoms, duals: Floats) -> Columns:
        """The phantoms at the costs that give them their reduced costs, and with keys that no duty has."""
        info = phantoms.columns.info
        info["type"], info["cost"] = PHANTOM, 0
        info["cost"] = phantoms.bounds + phantoms.detours - self.model.reduced_costs(phantoms.columns, duals)
        info["key"] += np.round(np.abs(info["cost"]) / self.model.scale * 1e3 + 1).astype(np.uint64) << 32
        return phantoms.columns
