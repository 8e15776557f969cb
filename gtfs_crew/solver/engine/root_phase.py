"""The first part of a search: each component's relaxation, its plunge, and the bound beside that."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from ..kernels.threads import grant_threads, in_parallel
from . import relaxation
from .bound import BoundSearch
from .budget import Budget
from .components import in_turns
from .construct import QUICK, USUAL, Incumbent, WarmStart, plunge_in_time
from .harvest import sift
from .plunge import PlungeParams
from .standing import ROUGHLY, TINY, Standing, generator_for

_QUICK_PLUNGE_FROM, _HUGE = 700, 5000
"""Numbers of tasks."""

# Each step's share of the time that is left when it begins.
_FOR_RELAXATION, _FOR_HUGE_RELAXATION = 0.4, 0.72
_FOR_PLUNGE, _FOR_PLUNGE_BESIDE_BOUND, _FOR_SECOND_PLUNGE, _FOR_BLOCKED_PLUNGE = 0.6, 0.65, 0.5, 0.4
_FOR_BOUND, _FOR_BRIEF_BOUND, _FOR_BRIEF_HARVEST, _FOR_BOUND_ON_ONE_THREAD = 0.95, 0.15, 0.45, 0.5


@dataclass(eq=False)
class RootPhase:
    """Takes the components of a standing from their greedy solutions to good ones with bounds."""

    standing: Standing
    seed: int
    threads: int
    brief: bool
    improve: Callable[[Budget, int], None]
    """Uses some threads until the bound is ready."""

    @property
    def _is_huge(self) -> bool:
        """Whether it is so large that a plunge loses little and neighbourhoods win back little: the root decides."""
        return self.standing.whole.model.has_short_columns and self.standing.components[0].sub.task_count > _HUGE

    def relax(self, budget: Budget) -> None:
        """Solve the root. With short columns, exact pricing will finish that job, and a plunge need not wait for it."""
        whole, components, threads = self.standing.whole, self.standing.components, self.threads
        own_budget = budget.share(_FOR_HUGE_RELAXATION if self._is_huge else _FOR_RELAXATION)
        harvests = self.standing.harvests
        is_large = whole.model.has_short_columns and whole.task_count > _QUICK_PLUNGE_FROM
        is_early = harvests or (whole.model.provable and is_large)

        def begin(number: int, share: Budget) -> None:
            relaxation.begin_relaxation(components[number].root, generator_for(self.seed, 1, number), threads, share)

        in_turns(begin, components, own_budget, threads)
        roots, are_solved = [best.root.copy() for best in components], [False] * len(components)

        def finish(until: relaxation.Convergence) -> None:
            def finish_component(number: int, share: Budget) -> None:
                rng = generator_for(self.seed, 2, number)
                are_solved[number] = relaxation.finish_relaxation(roots[number], rng, threads, share, until=until)

            in_turns(finish_component, components, own_budget, threads)

        if is_early:
            until = relaxation.BEFORE_HARVESTS if harvests else relaxation.BEFORE_EXACT_PRICING
            steps = [
                lambda: self._plunge(QUICK, budget.share(_FOR_PLUNGE), budget, threads),
                lambda: finish(relaxation.NEARLY_SOLVED if self._is_huge else until),
            ]
            in_parallel(lambda step: step(), steps, threads if len(components) < threads else 1)
        # Rules that trip up a quick plunge need a root that is well solved.
        is_tripped = any(best.is_far_from(root) for best, root in zip(components, roots, strict=True))
        if not is_early or (is_tripped and not harvests):
            is_early = False
            finish(relaxation.SOLVED)
        for best, root, is_solved in zip(components, roots, are_solved, strict=True):
            best.adopt(root, is_solved and not is_early)

    def plunge_and_prove(self, budget: Budget) -> None:
        standing, model = self.standing, self.standing.whole.model
        standing.report("plunge")
        if not model.provable:
            self._plunge(USUAL, budget.share(_FOR_PLUNGE), budget, self.threads)
            return
        self._start_bounds()
        self._plunge_beside_bound(budget, plunges=True)
        if self._is_huge and not model.has_pools and all(best.relaxed for best in standing.components):
            self._plunge(USUAL, budget.share(_FOR_SECOND_PLUNGE), budget, self.threads)

    def resume(self, warm: WarmStart, budget: Budget) -> None:
        """Begin with the duals and the harvest of an earlier search. A good start needs no plunge."""
        in_parallel(lambda best: sift(best.root, best.root.columns), self.standing.components, self.threads)
        self._start_bounds()
        for bound in self.standing.bounds:
            bound.resume(warm.harvest, warm.round_seconds)
        self._plunge_beside_bound(budget, plunges=self.standing.is_far_off)

    def _start_bounds(self) -> None:
        def bound_of(best: Incumbent) -> BoundSearch:
            harvests = best.sub.model.has_pools and best.sub.task_count > TINY
            return BoundSearch(best.root.copy(), best.value, self.threads, "full" if harvests else "none")

        self.standing.bounds = [bound_of(best) for best in self.standing.components]

    def _plunge_beside_bound(self, budget: Budget, *, plunges: bool) -> None:
        """Plunge and prove side by side, since both have long stretches that one thread must do alone."""
        standing = self.standing
        provers = max(1, min(len(standing.components), self.threads // 2))
        others = max(1, self.threads - provers)
        # A brief search needs no bound, but it does need the columns and duals that exact pricing brings.
        if_brief = _FOR_BRIEF_HARVEST if standing.harvests else _FOR_BRIEF_BOUND
        proving = budget.share(if_brief if self.brief else _FOR_BOUND)
        with ThreadPoolExecutor(1, initializer=grant_threads, initargs=(provers,)) as aside:
            proof = aside.submit(standing.prove, ROUGHLY, proving, provers) if self.threads > 1 else None
            aim = budget.share(_FOR_PLUNGE_BESIDE_BOUND)
            if proof is not None and budget.limited and standing.harvests:  # Walks will do better once they can begin.
                aim = replace(aim, is_over=proof.done)
            if plunges:
                self._plunge(USUAL, aim, budget, others)
            if proof is None:
                standing.prove(ROUGHLY, proving.share(_FOR_BOUND_ON_ONE_THREAD), 1)
            else:
                if budget.limited and not proof.done():  # Under a time limit, improvement need not wait.
                    self.improve(replace(budget, is_over=proof.done), others)
                proof.result()
        standing.split()

    def _plunge(self, params: PlungeParams, aim: Budget, budget: Budget, threads: int) -> None:
        def plunge_component(number: int, share: Budget) -> None:
            best, rng = self.standing.components[number], generator_for(self.seed, 3 + params.is_stopgap, number)
            # Late or not, a component must not be left with its greedy solution.
            if not (budget if best.is_far_from(best.root) else aim).spent:
                own_aim = share.share(_FOR_BLOCKED_PLUNGE) if best.is_blocked else share
                plunge_in_time(best, params, rng, threads, own_aim, budget)
                self.standing.report("relaxation" if params.is_stopgap else "plunge")

        in_turns(plunge_component, self.standing.components, aim, threads)
