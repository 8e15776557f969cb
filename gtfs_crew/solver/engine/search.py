"""The order of the search: drafts of the independent parts, then improvement, the end game and branching."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.solution import Settings, StopReason
from ..kernels.compiled import Ints
from ..kernels.threads import cpu_allowance, grant_threads, in_parallel
from .back_off import missed_limits
from .bound import BoundSearch
from .branching import TreeSearch
from .budget import Budget, Monitor
from .columns import NO_COLUMNS, Columns, join
from .construct import QUICK, USUAL, Draft, first_draft, plunge_in_time
from .end_game import end_game, is_worthwhile
from .highs import Simplex
from .improve import Improver
from .master import FirstOrder, Master, Method
from .parts import hand_back, in_turns, independent_parts, merged
from .plunge import Stride
from .problem import TOLERANCE, Part
from .relaxation import (
    BEFORE_EXACT_PRICING,
    NEARLY_SOLVED,
    SOLVED,
    Steadiness,
    begin_relaxation,
    finish_relaxation,
    solve_relaxation,
)

_ROUGHLY, _CLOSELY, _FAIR_ESTIMATE = 1.2e-3, 1e-4, 5e-3
"""How far a bound may stay below the relaxation: while the schedule improves, after that, and to trust its value."""
_QUICK_PLUNGE_FROM, _CLOSE_PROOF_UP_TO, _VAST = 700, 2000, 5000
"""Tasks."""
_TINY_PART = 60
_TINY_TREE = 300
_LEEWAY = 0.03
"""In typical columns, for each fruitless spell of improvement."""


class Detour(NamedTuple):
    """In place of plunge and proof: a relaxation that guides the improvement, and the caller's way to round it."""

    share: float
    """Of the time, for the relaxation."""
    rounds: int
    rounding: Callable[[Master, Budget], Columns] | None = None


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
        self._parts: list[Draft] = []
        self._proofs: list[BoundSearch] = []
        """One for each part, or none."""
        self._shown: list[Draft] = []
        """The parts, or the one draft that they are merged into."""
        self._lock = threading.Lock()

    def run(self, whole: Part, start: Columns = NO_COLUMNS, detour: Detour | None = None) -> Draft:
        """The best schedule found; never worse than `start`, once completed."""
        if not whole.task_count:
            return Draft(whole, NO_COLUMNS, Master(whole, whole.problem.first_duals(), FirstOrder()))
        self.monitor.report("first schedule")
        self._begin(whole, start, *independent_parts(whole))
        self._report("relaxation")
        if detour is None:
            self._construct()
        else:
            self._take_detour(self._parts[0], detour)
        draft = self._merge()
        if self._has_clause_to_blame(draft):
            self.budget = self.budget.share(0.2)  # Little is gained by polishing what cannot be used.
        self._improve(draft, self.budget, self.threads)
        self._split()
        if self.settings.exact and whole.problem.provable and not self.proven(draft):
            parts = self._parts[::-1]
            in_parallel(lambda part: self._branch(part, self._pool, math.inf, self.budget), parts, self.threads)
        self._report("done")
        return self._merge()

    def assess(self, whole: Part, start: Columns) -> Draft:
        """The relaxation and the bound alone."""
        self._begin(whole, start, [whole], whole.problem.pools)
        draft = self._parts[0]
        draft.adopt(draft.root, solve_relaxation(draft.root, self._rng(1), self.threads, self.budget.share(0.6)))
        self._proofs = [BoundSearch(draft.root.copy(), draft.value, self.threads)]
        self._prove(_ROUGHLY, self.budget, self.threads)
        self._split()
        return draft

    def _has_clause_to_blame(self, draft: Draft) -> bool:
        is_missed = draft.is_blocked and missed_limits(draft.part, draft.columns).any()
        return self.settings.vehicles == "keep" and bool(is_missed)

    def proven(self, draft: Draft) -> bool:
        return draft.value <= draft.bound + TOLERANCE * self._scale

    @property
    def stop_reason(self) -> StopReason:
        return "interrupted" if self.budget.stop.is_set() else "time limit" if self.budget.spent else "no progress"

    def _method(self, part: Part) -> Method:
        return Simplex(self.budget) if part.problem.tactics.simplex else FirstOrder()

    def _rng(self, stage: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed % 2**64, stage, number])

    def _report(self, phase: str) -> None:
        with self._lock:
            cost = sum(d.value + d.columns.info["reward"].sum() for d in self._shown) + self.offset
            bound = sum(draft.bound for draft in self._parts) + self.offset
            plain = sum(draft.columns.info["cost"].sum() for draft in self._shown) + self.offset
            # The price of work that is left out would drown the cost.
            sound = cost < plain + 10 * self._scale
            self.monitor.report(phase, float(cost if sound else plain), bound if sound and bound > -math.inf else None)

    def _begin(self, whole: Part, start: Columns, parts: list[Part], part_of: Ints) -> None:
        def draft_of(number: int) -> Draft:
            own = start.take(start.within(parts[number].open))
            draft = first_draft(parts[number], own, self._method(whole), self._rng(0, number), self.threads)
            draft.bound = whole.problem.quick_bound(draft.part) if whole.problem.provable else -math.inf
            return draft

        self._scale = whole.problem.scale
        self._whole, self._part_of, self._pool, self._proofs = whole, part_of, NO_COLUMNS, []
        self._parts = self._shown = in_parallel(draft_of, range(len(parts)), self.threads)

    def _merge(self) -> Draft:
        self._shown = [merged(self._whole, self._parts)]
        return self._shown[0]

    def _split(self) -> None:
        """Go back to the parts, each with the best that is known of its schedule and its relaxation."""
        if self._shown is not self._parts:
            hand_back(self._shown[0], self._parts)
        self._shown = self._parts
        for draft, proof in zip(self._parts, self._proofs, strict=False):
            draft.adopt(proof.master.copy(), draft.relaxed or (proof.rounds > 0 and proof.missing < _FAIR_ESTIMATE))

    @property
    def _is_vast(self) -> bool:
        """Then a plunge loses little and neighbourhoods win back little, so the root decides the cost."""
        return self._whole.problem.is_supple and self._parts[0].part.task_count > _VAST

    def _construct(self) -> None:
        """Take each part through the relaxation and the plunge to its bound."""
        problem, parts = self._whole.problem, self._parts
        self._relax(self.budget.share(0.72 if self._is_vast else 0.4))
        if self.budget.spent:
            return
        self._report("plunge")
        if not problem.provable:
            self._plunge(USUAL, self.budget.share(0.6), self.threads)
            return
        self._proofs = [BoundSearch(draft.root.copy(), draft.value, self.threads) for draft in parts]
        self._plunge_beside_proof()
        if self._is_vast and all(draft.relaxed for draft in parts):
            self._plunge(USUAL, self.budget.share(0.5), self.threads)
        for draft in (draft for draft in parts if draft.part.task_count <= _TINY_PART):
            self._branch(draft, draft.root.columns, _TINY_TREE, self.budget.share(0.3))

    def _relax(self, budget: Budget) -> None:
        """In a supple problem, exact pricing will finish the job, and a plunge need not wait for it."""
        problem, parts, threads = self._whole.problem, self._parts, self.threads
        is_early = problem.provable and problem.is_supple and self._whole.task_count > _QUICK_PLUNGE_FROM
        in_turns(lambda n, own: begin_relaxation(parts[n].root, self._rng(1, n), threads, own), parts, budget, threads)
        masters, are_solved = [draft.root.copy() for draft in parts], [False] * len(parts)

        def finish(until: Steadiness) -> None:
            def finish_part(n: int, share: Budget) -> None:
                are_solved[n] = finish_relaxation(masters[n], self._rng(2, n), threads, share, until=until)

            in_turns(finish_part, parts, budget, threads)

        if is_early:
            steps = [
                lambda: self._plunge(QUICK, self.budget.share(0.6), threads),
                lambda: finish(NEARLY_SOLVED if self._is_vast else BEFORE_EXACT_PRICING),
            ]
            in_parallel(lambda step: step(), steps, threads if len(parts) < threads else 1)
        # Rules that trip up a quick plunge need a root that is well solved.
        if not is_early or any(draft.is_far_from(master) for draft, master in zip(parts, masters, strict=True)):
            is_early = False
            finish(SOLVED)
        for draft, master, is_solved in zip(parts, masters, are_solved, strict=True):
            draft.adopt(master, is_solved and not is_early)

    def _plunge_beside_proof(self) -> None:
        """Both have long stretches that one thread must do alone. Under a time limit, improvement need not wait."""
        budget, provers = self.budget, max(1, min(len(self._parts), self.threads // 2))
        others = max(1, self.threads - provers)
        # A brief search needs no bound, but it does need the columns and duals that exact pricing brings.
        proving = budget.share(0.15 if self.brief else 0.95)
        with ThreadPoolExecutor(1, initializer=grant_threads, initargs=(provers,)) as aside:
            proof = aside.submit(self._prove, _ROUGHLY, proving, provers) if self.threads > 1 else None
            self._plunge(USUAL, budget.share(0.65), others)
            if proof is None:
                self._prove(_ROUGHLY, proving.share(0.5), 1)
            else:
                if budget.limited and not proof.done():
                    self._improve(self._merge(), replace(budget, is_over=proof.done), others)
                proof.result()
        self._split()

    def _plunge(self, stride: Stride, budget: Budget, threads: int) -> None:
        def plunge_part(number: int, share: Budget) -> None:
            draft, rng = self._parts[number], self._rng(3 + stride.is_stopgap, number)
            # Late or not, a part must not be left with its greedy schedule.
            if not (self.budget if draft.is_far_from(draft.root) else budget).spent:
                aim = share.share(0.4) if draft.is_blocked else share
                plunge_in_time(draft, stride, rng, threads, aim, self.budget)
                self._report("relaxation" if stride.is_stopgap else "plunge")

        in_turns(plunge_part, self._parts, budget, threads)

    def _take_detour(self, draft: Draft, detour: Detour) -> None:
        begin_relaxation(draft.root, self._rng(1), self.threads, self.budget.share(detour.share), detour.rounds)
        if detour.rounding is not None and not self.budget.spent:
            self._report("plunge")
            draft.offer(detour.rounding(draft.root, self.budget.share(0.5)))

    def _prove(self, close_enough: float, budget: Budget, threads: int) -> None:
        """Each part's bound gets its share of the time, and then what the others have left."""

        def prove_part(number: int, share: Budget) -> None:
            draft = self._parts[number]
            for bound in self._proofs[number].run(close_enough, share):
                with self._lock:
                    draft.bound = max(draft.bound, bound)
                    if len(self._shown) < len(self._parts):
                        self._shown[0].bound = sum(part.bound for part in self._parts)

        if self._proofs:
            in_turns(prove_part, self._parts, budget, threads)
            in_parallel(lambda number: prove_part(number, budget), range(len(self._parts)), threads)

    def _improve(self, draft: Draft, budget: Budget, threads: int) -> None:
        """Neighbourhoods and the end game in turn, while they gain. When they do not, the proof gets the time."""

        def good_enough() -> float:
            if not draft.part.problem.provable and draft.relaxed:
                return draft.root.value + 1e-4 * abs(draft.root.value)
            return draft.bound + TOLERANCE * self._scale

        if draft.value <= good_enough() or budget.spent:
            self._pool = draft.root.columns
            return
        is_last, is_small = budget is self.budget, draft.part.task_count <= _CLOSE_PROOF_UP_TO
        may_prove = is_last and not self.brief and (budget.limited or is_small)
        improver = Improver(draft, self._rng(5, not is_last), threads, self._part_of, self._pool)
        budget = budget.share(0.3) if self.settings.exact else budget
        hurried = self.settings.exact or self.brief
        patience = 10 + draft.columns.size // 10 if hurried else 20 + draft.columns.size // 4
        # With time given, the search may as well use it.
        chances = 8 if self.budget.limited and not hurried else 1
        idle = 0
        while idle < chances and draft.value > good_enough() and not budget.spent:
            before = draft.value
            self._report("improvement")
            leeway = _LEEWAY * min(idle, 3)
            improver.run(patience * (1 + idle), leeway, good_enough(), budget, lambda: self._report("improvement"))
            stalled = draft.value
            if draft.value > good_enough() and not budget.spent and idle % 3 == 0 and not hurried:
                self._end_game(draft, improver.pool, budget.share(0.2))
            idle = 0 if draft.value < (before if chances > 1 else stalled) - 2e-5 * abs(before) else idle + 1
            if idle and may_prove and draft.value > good_enough():
                hand_back(draft, self._parts)
                for part, proof in zip(self._parts, self._proofs, strict=False):
                    proof.incumbent = part.value
                self._prove(_CLOSELY, budget.share(0.5), threads)
        self._pool = improver.pool

    def _end_game(self, draft: Draft, pool: Columns, budget: Budget) -> None:
        if is_worthwhile(draft, pool):
            self._report("end game")
            end_game(draft, pool, budget)

    def _branch(self, draft: Draft, pool: Columns, most_branches: float, budget: Budget) -> None:
        if not self.proven(draft) and not budget.spent:
            pool = join(draft.columns, pool.take(pool.within(draft.part.open)))
            TreeSearch(draft, pool, self.threads, budget).run(most_branches, lambda: self._report("branching"))
