"""The order of the search: for each component a relaxation, a plunge and a bound; then improvement and branching."""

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
from . import relaxation
from .back_off import missed_limits
from .bound import BoundSearch, with_slack_off_step
from .branching import TreeSearch
from .budget import Budget, Monitor, Outcome
from .columns import NO_COLUMNS, Columns, join
from .components import hand_back, in_turns, independent_components, merged
from .construct import QUICK, USUAL, Incumbent, WarmStart, first_incumbent, plunge_in_time
from .end_game import end_game, is_worthwhile
from .formulation import TOLERANCE, Subproblem
from .harvest import Crop, sift
from .highs import Simplex
from .improve import NeighbourhoodSearch
from .master import FirstOrder, Master, Method
from .plunge import PlungeParams

_ROUGHLY, _CLOSELY = 1.2e-3, 1e-4
"""How far a bound may stay below the relaxation: while the solution improves, and after that."""
_QUICK_PLUNGE_FROM, _CLOSE_BOUND_UP_TO, _HUGE, _TINY = 700, 2000, 5000, 60
"""Numbers of tasks."""
_TINY_TREE = 300
_LEEWAY = 0.03
"""In typical columns, for each fruitless spell of improvement."""

# Each step's share of the time that is left when it begins.
_FOR_RELAXATION, _FOR_HUGE_RELAXATION, _FOR_RELAXATION_ALONE = 0.4, 0.72, 0.6
_FOR_PLUNGE, _FOR_PLUNGE_BESIDE_BOUND, _FOR_SECOND_PLUNGE, _FOR_BLOCKED_PLUNGE = 0.6, 0.65, 0.5, 0.4
_FOR_BOUND, _FOR_BRIEF_BOUND, _FOR_BOUND_ON_ONE_THREAD, _FOR_CLOSE_BOUND = 0.95, 0.15, 0.5, 0.5
_FOR_BLOCKED_IMPROVEMENT, _FOR_IMPROVEMENT_BEFORE_BRANCHING = 0.2, 0.3
_FOR_BRIEF_HARVEST = 0.45
_FOR_ROUNDING, _FOR_END_GAME, _FOR_TINY_TREE = 0.5, 0.2, 0.3


class RoundingHeuristic(NamedTuple):
    """In place of plunge and bound: a relaxation that guides the improvement, and the caller's way to round it."""

    share: float
    """Of the time, for the relaxation."""
    rounds: int
    rounding: Callable[[Master, Budget], Columns] | None = None


@dataclass(eq=False)
class Search:
    """One run of the engine on one formulation."""

    settings: Settings
    budget: Budget
    monitor: Monitor
    offset: float = 0.0
    """What every solution costs besides its columns and rows."""
    brief: bool = False
    """The result is only a start for another search."""
    hurries_if_blocked: bool = True
    """Little time goes to improving a solution that misses a hard limit which even the relaxation misses."""
    warm: WarmStart | None = None
    on_better: Callable[[Columns], None] | None = None
    """Is told of each better solution, on one of the search's threads."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the summary. Searches that are made from this one share them."""

    @classmethod
    def start(cls, settings: Settings) -> Self:
        """A search whose time limit counts from now."""
        deadline = math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit
        return cls(settings, Budget(deadline, settings.stop or threading.Event()), Monitor(settings.progress))

    def __post_init__(self) -> None:
        self.threads = self.settings.threads or cpu_allowance()
        self.whole_budget = self.budget
        """With the time that the search leaves for trying the clauses."""
        self._components: list[Incumbent] = []
        self._bounds: list[BoundSearch] = []
        """One for each component, or none."""
        self._shown: list[Incumbent] = []
        """The components, or the one incumbent that they are merged into."""
        self._pool, self._best_shown, self._lock = NO_COLUMNS, math.inf, threading.Lock()

    def supervise(self, work: Callable[[], Outcome]) -> Outcome:
        """Do the work on the search's threads, while the calling thread relays progress and Ctrl-C."""

        def run() -> Outcome:
            grant_threads(self.threads)
            return work()

        return self.monitor.supervise(run, self.whole_budget)

    def run(
        self, whole: Subproblem, start: Columns = NO_COLUMNS, heuristic: RoundingHeuristic | None = None
    ) -> Incumbent:
        """The best solution found. It is never worse than `start`, completed greedily."""
        if not whole.task_count:
            return _solved(whole)
        self.monitor.report("first schedule")
        self._begin(whole, start, *independent_components(whole))
        self._report("relaxation")
        if heuristic is None and self._harvests and start.size and self.warm and self.warm.harvest.size:
            self._resume(self.warm)
        elif heuristic is None:
            self._construct()
        else:
            self._round_heuristically(self._components[0], heuristic)
        best = self._merge()
        if self.hurries_if_blocked and best.is_blocked and missed_limits(best.sub, best.columns).any():
            self.budget = self.budget.share(_FOR_BLOCKED_IMPROVEMENT)
        self._improve(best, self.budget, self.threads)
        self._split()
        if self.settings.exact and whole.model.provable and not self.proven(best):
            smallest_first = self._components[::-1]
            in_parallel(lambda own: self._branch(own, self._pool, math.inf, self.budget), smallest_first, self.threads)
        self._check_bounds()
        self._report("done")
        return self._merge()

    def assess(self, whole: Subproblem, start: Columns) -> Incumbent:
        """Solve the relaxation and prove a bound, without a search for a good solution."""
        if not whole.task_count:
            return _solved(whole)
        self._begin(whole, start, [whole], whole.model.pools)
        best, budget = self._components[0], self.budget.share(_FOR_RELAXATION_ALONE)
        # Where exact pricing is quick, small harvests solve the relaxation sooner than the beam does.
        harvests = self._harvests and whole.task_count <= _CLOSE_BOUND_UP_TO
        if harvests:
            relaxation.begin_relaxation(best.root, self._rng(1), self.threads, budget)
        else:
            best.adopt(best.root, relaxation.solve_relaxation(best.root, self._rng(1), self.threads, budget))
        self._bounds = [BoundSearch(best.root.copy(), best.value, self.threads, "small" if harvests else "none")]
        self._prove(_ROUGHLY, self.budget, self.threads)
        self._split()
        self._check_bounds()
        return best

    def learned(self, before: WarmStart) -> WarmStart:
        """What was known before, with the columns and duals of the last run."""
        return before.updated(self._components, self._pool, self._crops())

    def checked(self, bound: float, objective: float, what: str) -> float:
        """The bound, or minus infinity if the objective of a known solution shows it to be false."""
        if checked_bound(bound, objective, what) is not None:
            return bound
        self.notes.append(false_bound_note(bound, objective, what))
        return -math.inf

    def proven(self, best: Incumbent) -> bool:
        return best.value <= best.bound + TOLERANCE * best.sub.model.scale

    @property
    def stop_reason(self) -> StopReason:
        return "interrupted" if self.budget.stop.is_set() else "time limit" if self.budget.spent else "no progress"

    def _method(self, sub: Subproblem) -> Method:
        return Simplex(self.budget) if sub.model.tactics.simplex else FirstOrder()

    def _rng(self, stage: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed % 2**64, stage, number])

    def _report(self, phase: str) -> None:
        with self._lock:
            values, columns = [best.value for best in self._shown], [best.columns for best in self._shown]
            cost = sum(value + own.info["reward"].sum() for value, own in zip(values, columns, strict=True))
            plain = sum(own.info["cost"].sum() for own in columns)
            bound = sum(best.bound for best in self._components)
            # The price of work that is left out would drown the cost.
            sound = cost < plain + 10 * self._whole.model.scale
            shown_bound = bound + self.offset if sound and bound > -math.inf else None
            shown_cost = float(cost if sound else plain) + self.offset
            self.monitor.report(phase, shown_cost, None if is_false_bound(bound, cost) else shown_bound)
            if self.on_better is not None and sum(values) < self._best_shown:
                self._best_shown = sum(values)
                self.on_better(join(*columns))

    def _begin(self, whole: Subproblem, start: Columns, subs: list[Subproblem], component_of: Ints) -> None:
        def incumbent_of(number: int) -> Incumbent:
            sub, rng = subs[number], self._rng(0, number)
            own = start.take(start.within(sub.open))
            best = first_incumbent(sub, own, self._method(whole), rng, self.threads, self.warm)
            best.bound = whole.model.quick_bound(sub) if whole.model.provable else -math.inf
            return best

        self._whole, self._component_of, self._pool, self._bounds = whole, component_of, NO_COLUMNS, []
        self._components = self._shown = in_parallel(incumbent_of, range(len(subs)), self.threads)
        self._best_shown = math.inf

    def _merge(self) -> Incumbent:
        self._shown = [merged(self._whole, self._components)]
        return self._shown[0]

    def _split(self) -> None:
        """Go back to the components, each with the best that is known of its solution and its relaxation."""
        if self._shown is not self._components:
            hand_back(self._shown[0], self._components)
        self._shown = self._components
        for best, bound in zip(self._components, self._bounds, strict=False):
            best.adopt(bound.master.copy(), best.relaxed or bound.has_fair_estimate)

    def _check_bounds(self) -> None:
        for number, best in enumerate(self._components):
            if not best.sub.is_met_by(best.columns):
                best.bound = with_slack_off_step(best.bound, best.value, best.sub.model.cost_step())
            best.bound = self.checked(best.bound, best.value, best.sub.model.what)
            best.converged = self.proven(best) or (bool(self._bounds) and self._bounds[number].has_converged)

    @property
    def _is_huge(self) -> bool:
        """Whether it is so large that a plunge loses little and neighbourhoods win back little: the root decides."""
        return self._whole.model.has_short_columns and self._components[0].sub.task_count > _HUGE

    @property
    def _harvests(self) -> bool:
        return self._whole.model.has_pools and self._components[0].sub.task_count > _TINY

    def _crops(self) -> list[Crop]:
        return [bound.crop for bound in self._bounds if bound.crop is not None]

    def _construct(self) -> None:
        """Take each component through the relaxation and the plunge to its bound."""
        self._relax(self.budget.share(_FOR_HUGE_RELAXATION if self._is_huge else _FOR_RELAXATION))
        if self.budget.spent:
            return
        self._report("plunge")
        if not self._whole.model.provable:
            self._plunge(USUAL, self.budget.share(_FOR_PLUNGE), self.threads)
            return
        self._start_bounds()
        self._plunge_beside_bound()
        if self._is_huge and not self._whole.model.has_pools and all(best.relaxed for best in self._components):
            self._plunge(USUAL, self.budget.share(_FOR_SECOND_PLUNGE), self.threads)
        for best in self._components:
            if best.sub.task_count <= _TINY:
                self._branch(best, best.root.columns, _TINY_TREE, self.budget.share(_FOR_TINY_TREE))

    def _resume(self, warm: WarmStart) -> None:
        """Begin with the duals and the harvest of an earlier search. A good start needs no plunge."""
        in_parallel(lambda best: sift(best.root, best.root.columns), self._components, self.threads)
        self._start_bounds()
        for bound in self._bounds:
            bound.resume(warm.harvest, warm.round_seconds)
        self._plunge_beside_bound(plunges=any(best.is_far_from(best.root) for best in self._components))

    def _start_bounds(self) -> None:
        self._bounds = [
            BoundSearch(best.root.copy(), best.value, self.threads, "full" if best.sub.task_count > _TINY else "none")
            for best in self._components
        ]

    def _relax(self, budget: Budget) -> None:
        """Solve the root. With short columns, exact pricing will finish that job, and a plunge need not wait for it."""
        model, components, threads = self._whole.model, self._components, self.threads
        is_early = model.provable and model.has_short_columns and self._whole.task_count > _QUICK_PLUNGE_FROM
        is_early |= self._harvests
        until = relaxation.BEFORE_HARVESTS if self._harvests else relaxation.BEFORE_EXACT_PRICING

        def begin(number: int, share: Budget) -> None:
            relaxation.begin_relaxation(components[number].root, self._rng(1, number), threads, share)

        in_turns(begin, components, budget, threads)
        roots, are_solved = [best.root.copy() for best in components], [False] * len(components)

        def finish(until: relaxation.Convergence) -> None:
            def finish_component(n: int, share: Budget) -> None:
                are_solved[n] = relaxation.finish_relaxation(roots[n], self._rng(2, n), threads, share, until=until)

            in_turns(finish_component, components, budget, threads)

        if is_early:
            steps = [
                lambda: self._plunge(QUICK, self.budget.share(_FOR_PLUNGE), threads),
                lambda: finish(relaxation.NEARLY_SOLVED if self._is_huge else until),
            ]
            in_parallel(lambda step: step(), steps, threads if len(components) < threads else 1)
        # Rules that trip up a quick plunge need a root that is well solved.
        is_tripped = any(best.is_far_from(root) for best, root in zip(components, roots, strict=True))
        if not is_early or (is_tripped and not self._harvests):
            is_early = False
            finish(relaxation.SOLVED)
        for best, root, is_solved in zip(components, roots, are_solved, strict=True):
            best.adopt(root, is_solved and not is_early)

    def _plunge_beside_bound(self, *, plunges: bool = True) -> None:
        """Plunge and prove side by side, since both have long stretches that one thread must do alone."""
        budget, provers = self.budget, max(1, min(len(self._components), self.threads // 2))
        others = max(1, self.threads - provers)
        # A brief search needs no bound, but it does need the columns and duals that exact pricing brings.
        proving = budget.share(
            _FOR_BOUND if not self.brief else _FOR_BRIEF_HARVEST if self._harvests else _FOR_BRIEF_BOUND
        )
        with ThreadPoolExecutor(1, initializer=grant_threads, initargs=(provers,)) as aside:
            proof = aside.submit(self._prove, _ROUGHLY, proving, provers) if self.threads > 1 else None
            aim = budget.share(_FOR_PLUNGE_BESIDE_BOUND)
            if proof is not None and budget.limited and self._harvests:  # Walks will do better once they can begin.
                aim = replace(aim, is_over=proof.done)
            if plunges:
                self._plunge(USUAL, aim, others)
            if proof is None:
                self._prove(_ROUGHLY, proving.share(_FOR_BOUND_ON_ONE_THREAD), 1)
            else:
                if budget.limited and not proof.done():  # Under a time limit, improvement need not wait.
                    self._improve(self._merge(), replace(budget, is_over=proof.done), others)
                proof.result()
        self._split()

    def _plunge(self, params: PlungeParams, budget: Budget, threads: int) -> None:
        def plunge_component(number: int, share: Budget) -> None:
            best, rng = self._components[number], self._rng(4 if params.is_stopgap else 3, number)
            # Late or not, a component must not be left with its greedy solution.
            if not (self.budget if best.is_far_from(best.root) else budget).spent:
                aim = share.share(_FOR_BLOCKED_PLUNGE) if best.is_blocked else share
                plunge_in_time(best, params, rng, threads, aim, self.budget)
                self._report("relaxation" if params.is_stopgap else "plunge")

        in_turns(plunge_component, self._components, budget, threads)

    def _round_heuristically(self, best: Incumbent, heuristic: RoundingHeuristic) -> None:
        budget = self.budget.share(heuristic.share)
        relaxation.begin_relaxation(best.root, self._rng(1), self.threads, budget, heuristic.rounds)
        if heuristic.rounding is not None and not self.budget.spent:
            self._report("plunge")
            best.offer(heuristic.rounding(best.root, self.budget.share(_FOR_ROUNDING)))

    def _prove(self, close_enough: float, budget: Budget, threads: int) -> None:
        """Raise the bounds. Each component gets its share of the time, and then what the others have left."""

        def prove_component(number: int, share: Budget) -> None:
            best = self._components[number]
            for bound in self._bounds[number].run(close_enough, share):
                with self._lock:
                    best.bound = max(best.bound, bound)
                    if len(self._shown) < len(self._components):
                        self._shown[0].bound = sum(own.bound for own in self._components)

        if self._bounds:
            in_turns(prove_component, self._components, budget, threads)
            in_parallel(lambda number: prove_component(number, budget), range(len(self._components)), threads)

    def _improve(self, best: Incumbent, budget: Budget, threads: int) -> None:
        """Neighbourhoods and the end game in turn, while they gain. When they do not, the bound gets the time."""

        def good_enough() -> float:
            if not best.sub.model.provable and best.relaxed:
                return best.root.value + 1e-4 * abs(best.root.value)
            return best.bound + TOLERANCE * best.sub.model.scale

        if best.value <= good_enough() or budget.spent:
            self._pool = best.root.columns
            return
        is_last, is_small = budget is self.budget, best.sub.task_count <= _CLOSE_BOUND_UP_TO
        may_prove = is_last and not self.brief and (budget.limited or is_small)
        local = NeighbourhoodSearch(
            best, self._rng(5, not is_last), threads, self._component_of, self._pool, self._crops
        )
        budget = budget.share(_FOR_IMPROVEMENT_BEFORE_BRANCHING) if self.settings.exact else budget
        hurried = self.settings.exact or self.brief
        patience = 10 + best.columns.size // 10 if hurried else 20 + best.columns.size // 4
        # With time given, the search may as well use it.
        chances = 8 if self.budget.limited and not hurried else 1
        idle = 0
        while idle < chances and best.value > good_enough() and not budget.spent:
            before = best.value
            self._report("improvement")
            leeway = _LEEWAY * min(idle, 3)
            local.run(patience * (1 + idle), leeway, good_enough(), budget, lambda: self._report("improvement"))
            stalled = best.value
            if best.value > good_enough() and not budget.spent and idle % 3 == 0 and not hurried:
                self._end_game(best, local.pool, budget.share(_FOR_END_GAME))
            idle = 0 if best.value < (before if chances > 1 else stalled) - 2e-5 * abs(before) else idle + 1
            if idle and may_prove and best.value > good_enough():
                hand_back(best, self._components)
                for own, bound in zip(self._components, self._bounds, strict=False):
                    bound.upper_bound = own.value
                self._prove(_CLOSELY, budget.share(_FOR_CLOSE_BOUND), threads)
        self._pool = local.pool

    def _end_game(self, best: Incumbent, pool: Columns, budget: Budget) -> None:
        if is_worthwhile(best, pool):
            self._report("end game")
            end_game(best, pool, budget)

    def _branch(self, best: Incumbent, pool: Columns, most_branches: float, budget: Budget) -> None:
        if not self.proven(best) and not budget.spent:
            pool = join(best.columns, pool.take(pool.within(best.sub.open)))
            TreeSearch(best, pool, self.threads, budget).run(most_branches, lambda: self._report("branching"))


def _solved(empty: Subproblem) -> Incumbent:
    """The solution of a subproblem without tasks."""
    root = Master(empty, empty.model.first_duals(), FirstOrder())
    return Incumbent(empty, NO_COLUMNS, root, empty.model.value(NO_COLUMNS, empty.targets), converged=True)
