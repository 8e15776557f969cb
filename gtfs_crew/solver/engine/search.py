"""The order of the search: drafts of the independent parts, then improvement, the end game and branching."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ...model.proof import checked_bound, false_bound_note, is_false_bound
from ...model.solution import Settings, StopReason
from ..kernels.compiled import Ints
from ..kernels.threads import cpu_allowance, grant_threads, in_parallel
from .back_off import missed_limits
from .bound import BoundSearch
from .branching import TreeSearch
from .budget import Budget, Monitor, Outcome
from .columns import NO_COLUMNS, Columns, join
from .components import hand_back, in_turns, independent_components, merged
from .construct import QUICK, USUAL, Incumbent, first_incumbent, plunge_in_time
from .end_game import end_game, is_worthwhile
from .formulation import TOLERANCE, Subproblem
from .highs import Simplex
from .improve import NeighbourhoodSearch
from .master import FirstOrder, Master, Method
from .plunge import PlungeParams
from .relaxation import (
    BEFORE_EXACT_PRICING,
    NEARLY_SOLVED,
    SOLVED,
    Convergence,
    begin_relaxation,
    finish_relaxation,
    solve_relaxation,
)

_ROUGHLY, _CLOSELY, _FAIR_ESTIMATE = 1.2e-3, 1e-4, 5e-3
"""How far a bound may stay below the relaxation: while the schedule improves, after that, and to trust its value."""
_QUICK_PLUNGE_FROM, _CLOSE_PROOF_UP_TO, _HUGE = 700, 2000, 5000
"""Tasks."""
_TINY_COMPONENT = 60
_TINY_TREE = 300
_LEEWAY = 0.03
"""In typical columns, for each fruitless spell of improvement."""


class RoundingHeuristic(NamedTuple):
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
    hurries_if_blocked: bool = True
    """Little time goes to improving a solution that misses a hard limit which even the relaxation misses."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the summary. Searches that are made from this one share them."""

    @classmethod
    def start(cls, settings: Settings) -> Self:
        """A search whose time limit counts from now."""
        budget = Budget(math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit)
        return cls(settings, budget, Monitor(settings.progress))

    def __post_init__(self) -> None:
        self.threads = self.settings.threads or cpu_allowance()
        self.whole_budget = self.budget
        """With the time that the search leaves for trying the clauses."""
        self._components: list[Incumbent] = []
        self._proofs: list[BoundSearch] = []
        """One for each part, or none."""
        self._shown: list[Incumbent] = []
        """The parts, or the one draft that they are merged into."""
        self._lock = threading.Lock()

    def supervise(self, work: Callable[[], Outcome]) -> Outcome:
        """Do the work on the search's threads, while the calling thread relays progress and Ctrl-C."""

        def run() -> Outcome:
            grant_threads(self.threads)
            return work()

        return self.monitor.supervise(run, self.whole_budget)

    def checked(self, bound: float, objective: float, what: str) -> float:
        """The bound, or minus infinity if the objective of a known solution shows it to be false."""
        if checked_bound(bound, objective, what) is not None:
            return bound
        self.notes.append(false_bound_note(bound, objective, what))
        return -math.inf

    def run(
        self, whole: Subproblem, start: Columns = NO_COLUMNS, heuristic: RoundingHeuristic | None = None
    ) -> Incumbent:
        """The best schedule found; never worse than `start`, once completed."""
        if not whole.task_count:
            return Incumbent(whole, NO_COLUMNS, Master(whole, whole.model.first_duals(), FirstOrder()))
        self.monitor.report("first schedule")
        self._begin(whole, start, *independent_components(whole))
        self._report("relaxation")
        if heuristic is None:
            self._construct()
        else:
            self._round_heuristically(self._components[0], heuristic)
        incumbent = self._merge()
        if self._has_clause_to_blame(incumbent):
            self.budget = self.budget.share(0.2)  # Little is gained by polishing what cannot be used.
        self._improve(incumbent, self.budget, self.threads)
        self._split()
        if self.settings.exact and whole.model.provable and not self.proven(incumbent):
            subs = self._components[::-1]
            in_parallel(lambda sub: self._branch(sub, self._pool, math.inf, self.budget), subs, self.threads)
        self._check_bounds()
        self._report("done")
        return self._merge()

    def assess(self, whole: Subproblem, start: Columns) -> Incumbent:
        """The relaxation and the bound alone."""
        self._begin(whole, start, [whole], whole.model.pools)
        incumbent = self._components[0]
        incumbent.adopt(
            incumbent.root, solve_relaxation(incumbent.root, self._rng(1), self.threads, self.budget.share(0.6))
        )
        self._proofs = [BoundSearch(incumbent.root.copy(), incumbent.value, self.threads)]
        self._prove(_ROUGHLY, self.budget, self.threads)
        self._split()
        self._check_bounds()
        return incumbent

    def _check_bounds(self) -> None:
        for incumbent in self._components:
            incumbent.bound = self.checked(incumbent.bound, incumbent.value, incumbent.sub.model.what)

    def _has_clause_to_blame(self, incumbent: Incumbent) -> bool:
        is_missed = incumbent.is_blocked and missed_limits(incumbent.sub, incumbent.columns).any()
        return self.hurries_if_blocked and bool(is_missed)

    def proven(self, incumbent: Incumbent) -> bool:
        return incumbent.value <= incumbent.bound + TOLERANCE * self._scale

    @property
    def stop_reason(self) -> StopReason:
        return "interrupted" if self.budget.stop.is_set() else "time limit" if self.budget.spent else "no progress"

    def _method(self, sub: Subproblem) -> Method:
        return Simplex(self.budget) if sub.model.tactics.simplex else FirstOrder()

    def _rng(self, stage: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed % 2**64, stage, number])

    def _report(self, phase: str) -> None:
        with self._lock:
            cost = sum(d.value + d.columns.info["reward"].sum() for d in self._shown) + self.offset
            bound = sum(incumbent.bound for incumbent in self._components) + self.offset
            plain = sum(incumbent.columns.info["cost"].sum() for incumbent in self._shown) + self.offset
            # The price of work that is left out would drown the cost.
            sound = cost < plain + 10 * self._scale
            has_bound = sound and bound > -math.inf and not is_false_bound(bound, cost)
            self.monitor.report(phase, float(cost if sound else plain), bound if has_bound else None)

    def _begin(self, whole: Subproblem, start: Columns, subs: list[Subproblem], component_of: Ints) -> None:
        def incumbent_of(number: int) -> Incumbent:
            own = start.take(start.within(subs[number].open))
            incumbent = first_incumbent(subs[number], own, self._method(whole), self._rng(0, number), self.threads)
            incumbent.bound = whole.model.quick_bound(incumbent.sub) if whole.model.provable else -math.inf
            return incumbent

        self._scale = whole.model.scale
        self._whole, self._component_of, self._pool, self._proofs = whole, component_of, NO_COLUMNS, []
        self._components = self._shown = in_parallel(incumbent_of, range(len(subs)), self.threads)

    def _merge(self) -> Incumbent:
        self._shown = [merged(self._whole, self._components)]
        return self._shown[0]

    def _split(self) -> None:
        """Go back to the parts, each with the best that is known of its schedule and its relaxation."""
        if self._shown is not self._components:
            hand_back(self._shown[0], self._components)
        self._shown = self._components
        for incumbent, proof in zip(self._components, self._proofs, strict=False):
            incumbent.adopt(
                proof.master.copy(), incumbent.relaxed or (proof.rounds > 0 and proof.missing < _FAIR_ESTIMATE)
            )

    @property
    def _is_huge(self) -> bool:
        """Then a plunge loses little and neighbourhoods win back little, so the root decides the cost."""
        return self._whole.model.has_short_columns and self._components[0].sub.task_count > _HUGE

    def _construct(self) -> None:
        """Take each part through the relaxation and the plunge to its bound."""
        model, subs = self._whole.model, self._components
        self._relax(self.budget.share(0.72 if self._is_huge else 0.4))
        if self.budget.spent:
            return
        self._report("plunge")
        if not model.provable:
            self._plunge(USUAL, self.budget.share(0.6), self.threads)
            return
        self._proofs = [BoundSearch(incumbent.root.copy(), incumbent.value, self.threads) for incumbent in subs]
        self._plunge_beside_proof()
        if self._is_huge and all(incumbent.relaxed for incumbent in subs):
            self._plunge(USUAL, self.budget.share(0.5), self.threads)
        for incumbent in (incumbent for incumbent in subs if incumbent.sub.task_count <= _TINY_COMPONENT):
            self._branch(incumbent, incumbent.root.columns, _TINY_TREE, self.budget.share(0.3))

    def _relax(self, budget: Budget) -> None:
        """In a supple problem, exact pricing will finish the job, and a plunge need not wait for it."""
        model, subs, threads = self._whole.model, self._components, self.threads
        is_early = model.provable and model.has_short_columns and self._whole.task_count > _QUICK_PLUNGE_FROM
        in_turns(lambda n, own: begin_relaxation(subs[n].root, self._rng(1, n), threads, own), subs, budget, threads)
        masters, are_solved = [incumbent.root.copy() for incumbent in subs], [False] * len(subs)

        def finish(until: Convergence) -> None:
            def finish_component(n: int, share: Budget) -> None:
                are_solved[n] = finish_relaxation(masters[n], self._rng(2, n), threads, share, until=until)

            in_turns(finish_component, subs, budget, threads)

        if is_early:
            steps = [
                lambda: self._plunge(QUICK, self.budget.share(0.6), threads),
                lambda: finish(NEARLY_SOLVED if self._is_huge else BEFORE_EXACT_PRICING),
            ]
            in_parallel(lambda step: step(), steps, threads if len(subs) < threads else 1)
        # Rules that trip up a quick plunge need a root that is well solved.
        if not is_early or any(incumbent.is_far_from(master) for incumbent, master in zip(subs, masters, strict=True)):
            is_early = False
            finish(SOLVED)
        for incumbent, master, is_solved in zip(subs, masters, are_solved, strict=True):
            incumbent.adopt(master, is_solved and not is_early)

    def _plunge_beside_proof(self) -> None:
        """Both have long stretches that one thread must do alone. Under a time limit, improvement need not wait."""
        budget, provers = self.budget, max(1, min(len(self._components), self.threads // 2))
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

    def _plunge(self, params: PlungeParams, budget: Budget, threads: int) -> None:
        def plunge_component(number: int, share: Budget) -> None:
            incumbent, rng = self._components[number], self._rng(3 + params.is_stopgap, number)
            # Late or not, a part must not be left with its greedy schedule.
            if not (self.budget if incumbent.is_far_from(incumbent.root) else budget).spent:
                aim = share.share(0.4) if incumbent.is_blocked else share
                plunge_in_time(incumbent, params, rng, threads, aim, self.budget)
                self._report("relaxation" if params.is_stopgap else "plunge")

        in_turns(plunge_component, self._components, budget, threads)

    def _round_heuristically(self, incumbent: Incumbent, heuristic: RoundingHeuristic) -> None:
        begin_relaxation(
            incumbent.root, self._rng(1), self.threads, self.budget.share(heuristic.share), heuristic.rounds
        )
        if heuristic.rounding is not None and not self.budget.spent:
            self._report("plunge")
            incumbent.offer(heuristic.rounding(incumbent.root, self.budget.share(0.5)))

    def _prove(self, close_enough: float, budget: Budget, threads: int) -> None:
        """Each part's bound gets its share of the time, and then what the others have left."""

        def prove_component(number: int, share: Budget) -> None:
            incumbent = self._components[number]
            for bound in self._proofs[number].run(close_enough, share):
                with self._lock:
                    incumbent.bound = max(incumbent.bound, bound)
                    if len(self._shown) < len(self._components):
                        self._shown[0].bound = sum(sub.bound for sub in self._components)

        if self._proofs:
            in_turns(prove_component, self._components, budget, threads)
            in_parallel(lambda number: prove_component(number, budget), range(len(self._components)), threads)

    def _improve(self, incumbent: Incumbent, budget: Budget, threads: int) -> None:
        """Neighbourhoods and the end game in turn, while they gain. When they do not, the proof gets the time."""

        def good_enough() -> float:
            if not incumbent.sub.model.provable and incumbent.relaxed:
                return incumbent.root.value + 1e-4 * abs(incumbent.root.value)
            return incumbent.bound + TOLERANCE * self._scale

        if incumbent.value <= good_enough() or budget.spent:
            self._pool = incumbent.root.columns
            return
        is_last, is_small = budget is self.budget, incumbent.sub.task_count <= _CLOSE_PROOF_UP_TO
        may_prove = is_last and not self.brief and (budget.limited or is_small)
        improver = NeighbourhoodSearch(incumbent, self._rng(5, not is_last), threads, self._component_of, self._pool)
        budget = budget.share(0.3) if self.settings.exact else budget
        hurried = self.settings.exact or self.brief
        patience = 10 + incumbent.columns.size // 10 if hurried else 20 + incumbent.columns.size // 4
        # With time given, the search may as well use it.
        chances = 8 if self.budget.limited and not hurried else 1
        idle = 0
        while idle < chances and incumbent.value > good_enough() and not budget.spent:
            before = incumbent.value
            self._report("improvement")
            leeway = _LEEWAY * min(idle, 3)
            improver.run(patience * (1 + idle), leeway, good_enough(), budget, lambda: self._report("improvement"))
            stalled = incumbent.value
            if incumbent.value > good_enough() and not budget.spent and idle % 3 == 0 and not hurried:
                self._end_game(incumbent, improver.pool, budget.share(0.2))
            idle = 0 if incumbent.value < (before if chances > 1 else stalled) - 2e-5 * abs(before) else idle + 1
            if idle and may_prove and incumbent.value > good_enough():
                hand_back(incumbent, self._components)
                for sub, proof in zip(self._components, self._proofs, strict=False):
                    proof.upper_bound = sub.value
                self._prove(_CLOSELY, budget.share(0.5), threads)
        self._pool = improver.pool

    def _end_game(self, incumbent: Incumbent, pool: Columns, budget: Budget) -> None:
        if is_worthwhile(incumbent, pool):
            self._report("end game")
            end_game(incumbent, pool, budget)

    def _branch(self, incumbent: Incumbent, pool: Columns, most_branches: float, budget: Budget) -> None:
        if not self.proven(incumbent) and not budget.spent:
            pool = join(incumbent.columns, pool.take(pool.within(incumbent.sub.open)))
            TreeSearch(incumbent, pool, self.threads, budget).run(most_branches, lambda: self._report("branching"))
