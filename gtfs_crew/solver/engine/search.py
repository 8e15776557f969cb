"""The order of the search: drafts of the independent parts, then improvement, the end game and branching."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from ...model.solution import Settings, StopReason
from ..kernels.compiled import Ints
from ..kernels.threads import cpu_allowance, in_parallel
from .back_off import missed_limits
from .bound import prove_bound, round_up
from .branching import TreeSearch
from .budget import Budget, Monitor
from .columns import NO_COLUMNS, Columns, join
from .construct import Draft, first_draft, plunge_in_time, solve_relaxation
from .end_game import end_game, is_worthwhile
from .highs import Simplex
from .improve import Improver
from .master import FirstOrder, Master, Method
from .problem import TOLERANCE, Part, Problem

_TINY_PART = 60
_TINY_TREE = 300
_GUIDING_ROUNDS = 30
_LEEWAY = 0.03
"""In typical columns, for each fruitless spell of improvement."""


@dataclass(eq=False)
class Search:
    """One run of the solver on one problem."""

    settings: Settings
    budget: Budget
    monitor: Monitor
    offset: float = 0.0
    """What every schedule costs besides its columns and rows."""
    brief: bool = False
    """The result is only a start for another search."""

    def __post_init__(self) -> None:
        self.threads = self.settings.threads or cpu_allowance()
        self.whole_budget = self.budget
        """With the time that the search leaves for trying the clauses."""
        self._drafts: list[Draft] = []
        self._lock = threading.Lock()

    def run(self, whole: Part, start: Columns = NO_COLUMNS, looser: Problem | None = None) -> Draft:
        """The best schedule found; never worse than `start`, once completed.

        With a `looser` problem, its relaxation only guides the improvement of `start`, and there is no plunge.
        """
        if not whole.task_count:
            return Draft(whole, NO_COLUMNS, Master(whole, whole.problem.first_duals(), FirstOrder()))
        self._step, self._scale = whole.problem.cost_step(), whole.problem.scale
        parts, part_of = independent_parts(whole)
        self.monitor.report("first schedule")

        def begin(number: int) -> Draft:
            own = start.take(start.within(parts[number].open))
            return first_draft(parts[number], own, self._method(whole), self._rng(0, number), self.threads)

        self._drafts = in_parallel(begin, range(len(parts)), self.threads)
        for draft in self._drafts:
            draft.bound = whole.problem.quick_bound(draft.part) if whole.problem.provable else -math.inf
        if looser is None:
            building = self.budget.share(0.8)
            in_parallel(lambda number: self._build(number, building), range(len(parts)), self.threads)
        else:
            self._find_guidance(self._drafts[0], looser)
        parted, self._drafts = self._drafts, [_merged(whole, self._drafts)]
        if self._has_clause_to_blame(self._drafts[0]):
            self.budget = self.budget.share(0.2)  # Little is gained by polishing what cannot be used.
        pool = self._improve(self._drafts[0], part_of)
        if self.settings.exact and whole.problem.provable and not self.proven(self._drafts[0]):
            for draft in parted:
                draft.offer(self._drafts[0].columns.take(self._drafts[0].columns.within(draft.part.open)))
            self._drafts = parted
            in_parallel(lambda draft: self._branch(draft, pool, math.inf, self.budget), parted[::-1], self.threads)
            self._drafts = [_merged(whole, parted)]
        self._report("done")
        return self._drafts[0]

    def _has_clause_to_blame(self, draft: Draft) -> bool:
        is_missed = draft.is_blocked and missed_limits(draft.part, draft.columns).any()
        return self.settings.vehicles == "keep" and bool(is_missed)

    def proven(self, draft: Draft) -> bool:
        return draft.value <= draft.bound + TOLERANCE * self._scale

    def assess(self, whole: Part, start: Columns) -> Draft:
        """The relaxation and the bound alone."""
        self._step, self._scale = whole.problem.cost_step(), whole.problem.scale
        draft = first_draft(whole, start, self._method(whole), self._rng(0), self.threads)
        draft.relax(self._rng(1), self.threads, self.budget.share(0.6))
        self._prove(draft, draft.value, self.budget, self.budget)
        return draft

    @property
    def stop_reason(self) -> StopReason:
        return "interrupted" if self.budget.stop.is_set() else "time limit" if self.budget.spent else "no progress"

    def _method(self, part: Part) -> Method:
        return Simplex(self.budget) if part.problem.tactics.simplex else FirstOrder()

    def _rng(self, stage: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed % 2**64, stage, number])

    def _report(self, phase: str) -> None:
        with self._lock:
            cost = sum(d.value + d.columns.info["reward"].sum() for d in self._drafts) + self.offset
            bound = sum(draft.bound for draft in self._drafts) + self.offset
            plain = sum(draft.columns.info["cost"].sum() for draft in self._drafts) + self.offset
            # The price of work that is left out would drown the cost.
            sound = cost < plain + 10 * self._scale
            self.monitor.report(phase, float(cost if sound else plain), bound if sound and bound > -math.inf else None)

    def _build(self, number: int, building: Budget) -> None:
        """Take one part from its first draft through the relaxation and the plunge to its bound."""
        draft, sizes = self._drafts[number], [draft.part.task_count for draft in self._drafts[number:]]
        budget = building.share(self.threads * sizes[0] / max(1, sum(sizes)))
        self._report("relaxation")
        draft.relax(self._rng(1, number), self.threads, budget.share(0.45))
        if budget.spent:
            return
        if draft.is_blocked:
            budget = budget.share(0.4)
        self._report("plunge")
        # Both have long stretches that one thread must do alone, so they run side by side.
        dive, ceiling = draft.root.copy(), draft.value
        steps = [
            lambda: plunge_in_time(draft, dive, self._rng(3, number), self.threads, budget.share(0.8), self.budget)
        ]
        if draft.part.problem.provable and not self.brief:
            steps.append(lambda: self._prove(draft, ceiling, budget.share(0.8), budget.share(0.25)))
        in_parallel(lambda step: step(), steps, self.threads)
        if sizes[0] <= _TINY_PART and draft.part.problem.provable and not self.brief:
            self._branch(draft, draft.root.columns, _TINY_TREE, budget)

    def _find_guidance(self, draft: Draft, looser: Problem) -> None:
        self._report("relaxation")
        draft.root.part = Part(looser, draft.part.open.copy(), draft.part.targets.copy(), draft.part.active.copy())
        solve_relaxation(draft.root, self._rng(1), self.threads, self.budget.share(0.15), _GUIDING_ROUNDS)

    def _prove(self, draft: Draft, ceiling: float, budget: Budget, leisure: Budget) -> None:
        bound = prove_bound(draft.root, ceiling, self.threads, budget, leisure)
        draft.bound = max(draft.bound, round_up(bound, self._step, self._scale))

    def _improve(self, draft: Draft, part_of: Ints) -> Columns:
        """Neighbourhoods and the end game in turn, while they gain. Returns the pool of columns."""
        good_enough = draft.bound + TOLERANCE * self._scale
        if not draft.part.problem.provable and draft.relaxed:
            good_enough = draft.root.value + 1e-4 * abs(draft.root.value)
        if draft.value <= good_enough or self.budget.spent:
            return draft.root.columns
        improver = Improver(draft, self._rng(2), self.threads, part_of)
        budget = self.budget.share(0.3) if self.settings.exact else self.budget
        hurried = self.settings.exact or self.brief
        patience = 10 + draft.columns.size // 10 if hurried else 20 + draft.columns.size // 4
        # With time given, the search may as well use it.
        chances = 8 if self.budget.limited and not hurried else 1
        idle = 0
        while idle < chances and draft.value > good_enough and not budget.spent:
            before = draft.value
            self._report("improvement")
            leeway = _LEEWAY * min(idle, 3)
            improver.run(patience * (1 + idle), leeway, good_enough, budget, lambda: self._report("improvement"))
            stalled = draft.value
            if draft.value > good_enough and not budget.spent and idle % 3 == 0 and not hurried:
                self._end_game(draft, improver.pool, budget.share(0.2))
            idle = 0 if draft.value < (before if chances > 1 else stalled) - 2e-5 * abs(before) else idle + 1
        return improver.pool

    def _end_game(self, draft: Draft, pool: Columns, budget: Budget) -> None:
        if is_worthwhile(draft, pool):
            self._report("end game")
            end_game(draft, pool, budget)

    def _branch(self, draft: Draft, pool: Columns, most_branches: float, budget: Budget) -> None:
        if not self.proven(draft) and not budget.spent:
            pool = join(draft.columns, pool.take(pool.within(draft.part.open)))
            TreeSearch(draft, pool, self.threads, budget).run(most_branches, lambda: self._report("branching"))


def independent_parts(whole: Part) -> tuple[list[Part], Ints]:
    """The pools of drivers, largest first, unless rows tie them together; and each node's part."""
    problem, pools = whole.problem, whole.problem.pools
    if len(problem.rows) > problem.is_task.sum():
        return [whole], np.zeros(len(pools), np.int32) if len(problem.coefficients.limit_rows) else pools
    present, sizes = np.unique(pools[whole.open], return_counts=True)
    parts = []
    for pool in present[np.argsort(-sizes, kind="stable")]:
        members = whole.open & (pools == pool)
        parts.append(Part(problem, members, whole.targets * members, whole.active.copy()))
    return parts or [whole], pools


def _merged(whole: Part, drafts: list[Draft]) -> Draft:
    if len(drafts) == 1:
        return drafts[0]
    roots = [draft.root for draft in drafts]
    root = Master(whole.copy(), np.sum([root.duals for root in roots], axis=0), roots[0].method)
    root.columns, root.value = join(*(root.columns for root in roots)), sum(root.value for root in roots)
    root.x, root.reduced = np.concatenate([root.x for root in roots]), np.concatenate([root.reduced for root in roots])
    columns = join(*(draft.columns for draft in drafts))
    return Draft(whole, columns, root, sum(draft.bound for draft in drafts), all(draft.relaxed for draft in drafts))
