"""Where a search stands: each component's best solution and its bound, which several threads improve at once."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...model.proof import is_false_bound
from ..kernels.compiled import Ints
from ..kernels.threads import in_parallel
from .bound import BoundSearch
from .budget import Budget, Monitor
from .columns import NO_COLUMNS, Columns, join
from .components import hand_back, in_turns, merged
from .construct import Incumbent
from .formulation import Subproblem
from .harvest import Crop

ROUGHLY, CLOSELY = 1.2e-3, 1e-4
"""How far a bound may stay below the relaxation: while the solution improves, and after that."""
TINY = 60
"""Tasks."""


@dataclass(eq=False)
class Standing:
    """The state of one run of the engine."""

    whole: Subproblem
    components: list[Incumbent]
    """The largest first."""
    component_of: Ints
    monitor: Monitor
    offset: float
    on_better: Callable[[Columns], None] | None
    bounds: list[BoundSearch] = field(default_factory=list)
    """One for each component, or none."""
    pool: Columns = NO_COLUMNS
    """The columns that improvement has found promising."""

    def __post_init__(self) -> None:
        self._shown = self.components
        """The components, or the one incumbent that they are merged into."""
        self._best_shown, self._lock = math.inf, threading.Lock()

    @property
    def harvests(self) -> bool:
        return self.whole.model.has_pools and self.components[0].sub.task_count > TINY

    @property
    def is_far_off(self) -> bool:
        """Whether some component's solution lies far above its relaxation."""
        return any(best.is_far_from(best.root) for best in self.components)

    def crops(self) -> list[Crop]:
        return [bound.crop for bound in self.bounds if bound.crop is not None]

    def report(self, phase: str) -> None:
        with self._lock:
            values, columns = [best.value for best in self._shown], [best.columns for best in self._shown]
            cost = sum(value + own.info["reward"].sum() for value, own in zip(values, columns, strict=True))
            plain = sum(own.info["cost"].sum() for own in columns)
            bound = sum(best.bound for best in self.components)
            # The price of work that is left out would drown the cost.
            sound = cost < plain + 10 * self.whole.model.scale
            shown_bound = bound + self.offset if sound and bound > -math.inf else None
            shown_cost = float(cost if sound else plain) + self.offset
            self.monitor.report(phase, shown_cost, None if is_false_bound(bound, cost) else shown_bound)
            if self.on_better is not None and sum(values) < self._best_shown:
                self._best_shown = sum(values)
                self.on_better(join(*columns))

    def merge(self) -> Incumbent:
        self._shown = [merged(self.whole, self.components)]
        return self._shown[0]

    def split(self) -> None:
        """Go back to the components, each with the best that is known of its solution and its relaxation."""
        if self._shown is not self.components:
            hand_back(self._shown[0], self.components)
        self._shown = self.components
        for best, bound in zip(self.components, self.bounds, strict=False):
            best.adopt(bound.master.copy(), best.relaxed or bound.has_fair_estimate)

    def prove(self, close_enough: float, budget: Budget, threads: int) -> None:
        """Raise the bounds. Each component gets its share of the time, and then what the others have left."""

        def prove_component(number: int, share: Budget) -> None:
            best = self.components[number]
            for bound in self.bounds[number].run(close_enough, share):
                with self._lock:
                    best.bound = max(best.bound, bound)
                    if len(self._shown) < len(self.components):
                        self._shown[0].bound = sum(own.bound for own in self.components)

        if self.bounds:
            in_turns(prove_component, self.components, budget, threads)
            in_parallel(lambda number: prove_component(number, budget), range(len(self.components)), threads)


def generator_for(seed: int, stage: int, number: int = 0) -> np.random.Generator:
    """The random numbers of one stage of a search, on one component."""
    return np.random.default_rng([seed % 2**64, stage, number])
