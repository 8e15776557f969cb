"""The order of the search: the root phase for each component; then improvement and branching."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ...model.proof import checked_bound, false_bound_note
from ...model.solution import Settings, StopReason
from ..kernels.compiled import Ints
from ..kernels.threads import cpu_allowance, grant_threads, in_parallel
from . import relaxation
from .back_off import missed_limits
from .bound import BoundSearch, with_slack_off_step
from .branching import TreeSearch
from .budget import Budget, Monitor, Outcome
from .columns import NO_COLUMNS, Columns, join
from .components import hand_back, independent_components
from .construct import Incumbent, WarmStart, first_incumbent
from .end_game import end_game, is_worthwhile
from .formulation import TOLERANCE, Subproblem
from .highs import Simplex
from .improve import NeighbourhoodSearch
from .master import FirstOrder, Master, Method
from .root_phase import RootPhase
from .standing import CLOSELY, ROUGHLY, TINY, Standing, generator_for

_CLOSE_BOUND_UP_TO = 2000
"""Tasks."""
_TINY_TREE = 300
_AMPLE, _FINE_ROUNDS = 8, 12
"""A relaxation that will be rounded gets some fine rounds, if so many times as long is left as the coarse ones took."""
_LEEWAY = 0.03
"""In typical columns, for each fruitless spell of improvement."""
_GOOD_START = 0.004
"""A brief search ends once it has proven so small a gap."""

# Each step's share of the time that is left when it begins.
_FOR_RELAXATION_ALONE, _FOR_CLOSE_BOUND = 0.6, 0.5
_FOR_BLOCKED_IMPROVEMENT, _FOR_IMPROVEMENT_BEFORE_BRANCHING = 0.2, 0.3
_FOR_END_GAME, _FOR_TINY_TREE = 0.2, 0.3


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
    hands_over: Budget | None = None
    """Takes the place of the budget, if the relaxation and a solution near it are there before this is spent."""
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
        self._standing: Standing | None = None
        """That of the last run."""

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
        standing, seed = self._begin(whole, start, *independent_components(whole)), self.settings.seed
        standing.report("relaxation")

        def improve(budget: Budget, threads: int) -> None:
            self._improve(standing, standing.merge(), budget, threads)

        root_phase = RootPhase(standing, seed, self.threads, self.brief, improve)
        if heuristic is not None:
            self._round_heuristically(standing, heuristic)
        elif standing.harvests and start.size and self.warm and self.warm.harvest.size:
            root_phase.resume(self.warm, self.budget)
        else:
            self._construct(standing, root_phase)
        best = standing.merge()
        if self.hurries_if_blocked and best.is_blocked and missed_limits(best.sub, best.columns).any():
            self.budget = self.budget.share(_FOR_BLOCKED_IMPROVEMENT)
        self._improve(standing, best, self.budget, self.threads)
        standing.split()
        if self.settings.exact and whole.model.provable and not self.proven(best):
            smallest_first = standing.components[::-1]
            in_parallel(
                lambda own: self._branch(standing, own, standing.pool, math.inf, self.budget),
                smallest_first,
                self.threads,
            )
        self._check_bounds(standing)
        standing.report("done")
        return standing.merge()

    def assess(self, whole: Subproblem, start: Columns) -> Incumbent:
        """Solve the relaxation and prove a bound, without a search for a good solution."""
        if not whole.task_count:
            return _solved(whole)
        standing, rng = self._begin(whole, start, [whole], whole.model.pools), generator_for(self.settings.seed, 1)
        best, budget = standing.components[0], self.budget.share(_FOR_RELAXATION_ALONE)
        # Where exact pricing is quick, small harvests solve the relaxation sooner than the beam does.
        harvests = standing.harvests and whole.task_count <= _CLOSE_BOUND_UP_TO
        if harvests:
            relaxation.begin_relaxation(best.root, rng, self.threads, budget)
        else:
            best.adopt(best.root, relaxation.solve_relaxation(best.root, rng, self.threads, budget))
        standing.bounds = [BoundSearch(best.root.copy(), best.value, self.threads, "small" if harvests else "none")]
        standing.prove(ROUGHLY, self.budget, self.threads)
        standing.split()
        self._check_bounds(standing)
        return best

    def learned(self, before: WarmStart) -> WarmStart:
        """What was known before, with the columns and duals of the last run."""
        standing = self._standing
        return before if standing is None else before.updated(standing.components, standing.pool, standing.crops())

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

    def _begin(self, whole: Subproblem, start: Columns, subs: list[Subproblem], component_of: Ints) -> Standing:
        def incumbent_of(number: int) -> Incumbent:
            sub, rng = subs[number], generator_for(self.settings.seed, 0, number)
            own = start.take(start.within(sub.open))
            best = first_incumbent(sub, own, self._method(whole), rng, self.threads, self.warm)
            best.bound = whole.model.quick_bound(sub) if whole.model.provable else -math.inf
            return best

        components = in_parallel(incumbent_of, range(len(subs)), self.threads)
        self._standing = Standing(whole, components, component_of, self.monitor, self.offset, self.on_better)
        return self._standing

    def _check_bounds(self, standing: Standing) -> None:
        for number, best in enumerate(standing.components):
            if not best.sub.is_met_by(best.columns):
                best.bound = with_slack_off_step(best.bound, best.value, best.sub.model.cost_step())
            best.bound = self.checked(best.bound, best.value, best.sub.model.what)
            best.converged = self.proven(best) or (bool(standing.bounds) and standing.bounds[number].has_converged)

    def _construct(self, standing: Standing, root_phase: RootPhase) -> None:
        """Take each component through the relaxation and the plunge to its bound."""
        began = time.monotonic()
        root_phase.relax(self.budget)
        if self.hands_over is not None and not self.hands_over.spent and not standing.is_far_off:
            # Exact pricing takes about as long again before it is of any use.
            has_time_for_it = self.hands_over.left > time.monotonic() - began
            self.budget = self.hands_over if has_time_for_it else self.hands_over.share(0)
        if self.budget.spent:
            return
        root_phase.plunge_and_prove(self.budget)
        for best in standing.components if standing.bounds else ():
            if best.sub.task_count <= TINY:
                self._branch(standing, best, best.root.columns, _TINY_TREE, self.budget.share(_FOR_TINY_TREE))

    def _round_heuristically(self, standing: Standing, heuristic: RoundingHeuristic) -> None:
        best, rng, began = standing.components[0], generator_for(self.settings.seed, 1), time.monotonic()
        relaxation.begin_relaxation(best.root, rng, self.threads, self.budget.share(heuristic.share), heuristic.rounds)
        if heuristic.rounding is not None and not self.budget.spent:
            if self.budget.left > _AMPLE * (time.monotonic() - began):
                relaxation.finish_relaxation(best.root, rng, self.threads, self.budget, _FINE_ROUNDS)
            standing.report("plunge")
            best.offer(heuristic.rounding(best.root, self.budget))

    def _improve(self, standing: Standing, best: Incumbent, budget: Budget, threads: int) -> None:
        """Neighbourhoods and the end game in turn, while they gain. When they do not, the bound gets the time."""

        def good_enough() -> float:
            if not best.sub.model.provable and best.relaxed:
                return best.root.value + 1e-4 * abs(best.root.value)
            return best.bound * (1 + _GOOD_START * self.brief) + TOLERANCE * best.sub.model.scale

        def report() -> None:
            standing.report("improvement")

        if best.value <= good_enough() or budget.spent:
            standing.pool = best.root.columns
            return
        is_last, is_small = budget is self.budget, best.sub.task_count <= _CLOSE_BOUND_UP_TO
        may_prove = is_last and not self.brief and (budget.limited or is_small)
        rng = generator_for(self.settings.seed, 5, not is_last)
        local = NeighbourhoodSearch(best, rng, threads, standing.component_of, standing.pool, standing.crops)
        budget = budget.share(_FOR_IMPROVEMENT_BEFORE_BRANCHING) if self.settings.exact else budget
        hurried = self.settings.exact or self.brief
        patience = 10 + best.columns.size // 10 if hurried else 20 + best.columns.size // 4
        # With time given, the search may as well use it.
        chances = 8 if self.budget.limited and not hurried else 1
        idle = 0
        while idle < chances and best.value > good_enough() and not budget.spent:
            before = best.value
            report()
            local.run(patience * (1 + idle), _LEEWAY * min(idle, 3), good_enough(), budget, report)
            stalled = best.value
            is_open = best.value > good_enough() and not budget.spent
            if is_open and idle % 3 == 0 and not hurried and is_worthwhile(best, local.pool):
                standing.report("end game")
                end_game(best, local.pool, budget.share(_FOR_END_GAME))
            idle = 0 if best.value < (before if chances > 1 else stalled) - 2e-5 * abs(before) else idle + 1
            if idle and may_prove and best.value > good_enough():
                hand_back(best, standing.components)
                for own, bound in zip(standing.components, standing.bounds, strict=False):
                    bound.upper_bound = own.value
                standing.prove(CLOSELY, budget.share(_FOR_CLOSE_BOUND), threads)
        standing.pool = local.pool

    def _branch(self, standing: Standing, best: Incumbent, pool: Columns, most_branches: float, budget: Budget) -> None:
        if not self.proven(best) and not budget.spent:
            pool = join(best.columns, pool.take(pool.within(best.sub.open)))
            TreeSearch(best, pool, self.threads, budget).run(most_branches, lambda: standing.report("branching"))


def _solved(empty: Subproblem) -> Incumbent:
    """The solution of a subproblem without tasks."""
    root = Master(empty, empty.model.first_duals(), FirstOrder())
    return Incumbent(empty, NO_COLUMNS, root, empty.model.value(NO_COLUMNS, empty.targets), converged=True)
