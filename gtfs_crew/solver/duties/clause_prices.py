"""What the clauses on duties cost, and which of them keep a hard limit on the schedule out of reach.

Such a clause has no row, and so no dual value. The relaxation is solved again with the clause eased, starting from the
columns and duals at hand. That gives estimates. Only whether the limits are out of reach at all is proven.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.solution import ClauseEffect
from ...rules.easing import Easing, easings, without_each_limit, without_pay
from ...rules.model import Rules
from ...schedule.solution import Miss, Solution
from ..engine.back_off import columns_missed, columns_per_unit, missed_limits
from ..engine.bound import BoundSearch
from ..engine.budget import Budget
from ..engine.construct import Incumbent
from ..engine.formulation import Subproblem
from ..engine.master import Master
from ..engine.relaxation import solve_relaxation
from ..engine.search import Search
from ..kernels.compiled import Floats
from .formulation import DutyFormulation

_EFFORT = 20
_MOST_ROUNDS = 40
_SHARE_EACH = 0.6
"""Of the time that is left. A clause that does not bind is quickly done."""
_NOISE, _NOISE_IN_DUTIES = 3e-4, 0.1
"""The relaxation's value is known to about this share, and its miss of the limits to about so many duties."""
_PRICE_OF_A_MISS = 3.0
"""In duties. The duals would take very long to climb to the usual price."""
_FOR_THE_PROOF = 0.5
_OUTWEIGHING, _SAFELY = 20, 2
"""In the most that a schedule can cost: the factor on the price of a miss, and a bound that is clear of rounding."""
_BRISK = 16
"""On the scale, which sets the dual steps: the whole cost must reach the few tasks of the peaks."""


@dataclass(frozen=True, eq=False)
class ClauseTrials:
    """Sensitivity analysis: eases the clauses of the rules one by one, in the time that the search has left."""

    incumbent: Incumbent
    model: DutyFormulation
    model_of: Callable[[Rules], DutyFormulation]
    search: Search

    def added_to(self, solution: Solution) -> Solution:
        """The solution with the causes of a hard limit that is out of reach or, on request, the clauses' prices."""
        if self.incumbent.is_blocked and missed_limits(self.incumbent.sub, self.incumbent.columns).any():
            return self._with_causes(solution)
        return self._with_prices(solution) if self.search.settings.price_clauses else solution

    def _with_prices(self, solution: Solution) -> Solution:
        def value(master: Master, budget: Budget) -> float | None:
            return master.value if self._solve(master, budget) else None

        trials = list(easings(self.model.rules, boldly=False))
        start, noise = _on_covered_work(self.incumbent.root, solution), _NOISE * abs(solution.objective)
        effects = self._effects(start, self.model, trials, value, noise)[1]
        return replace(solution, prices=solution.prices._replace(clauses=effects))

    def _with_causes(self, solution: Solution) -> Solution:
        """Find the clauses in the way. Pay is left out, so that the relaxation cares for little but the limits."""
        rules, missed = without_pay(self.model.rules), missed_limits(self.incumbent.sub, self.incumbent.columns)

        def miss_of(master: Master, budget: Budget) -> float | None:
            master.duals = _duals_at_the_price(master, missed)
            return columns_missed(master) if self._solve(master, budget) and _covers(master) else None

        model = self.model_of(rules)
        limits = model.coefficients.limit_rows
        for side in (model.rows["low"], model.rows["high"]):
            side[limits] = np.sign(side[limits]) * _PRICE_OF_A_MISS * columns_per_unit(model.rows[limits])
        model = replace(model, scale=_BRISK * model.scale)
        start = _moved(_on_covered_work(self.incumbent.root, solution), model)
        is_proven = self._proves_a_miss(start, missed)
        trials = [*without_each_limit(rules), *easings(rules, boldly=True)]
        miss, causes = self._effects(start, model, trials, miss_of, _NOISE_IN_DUTIES)
        is_within_reach = not is_proven and miss is not None and miss < _NOISE_IN_DUTIES
        return solution if is_within_reach else replace(solution, miss=Miss(miss, causes, is_proven))

    def _proves_a_miss(self, unpaid: Master, missed: Floats) -> bool:
        """Whether a lower bound, with a miss priced very high, passes the most that a schedule without one can cost."""
        model, budget = unpaid.sub.model, self.search.whole_budget.share(_FOR_THE_PROOF)
        most = unpaid.sub.task_count * (1 + self.model.graph.links["cost"].max(initial=0))
        factor, master = _OUTWEIGHING * most, unpaid.copy()
        master.sub.model = replace(model.with_dearer_slack(factor, factor), scale=factor * model.scale)
        master.duals = _duals_at_the_price(master, missed)
        if not self._solve(master, budget) or master.value <= most:
            return False
        return any(
            bound > _SAFELY * most for bound in BoundSearch(master, math.inf, self.search.threads).run(0, budget)
        )

    def _effects(
        self,
        start: Master,
        usual: DutyFormulation,
        trials: Sequence[Easing],
        figure: Callable[[Master, Budget], float | None],
        noise: float,
    ) -> tuple[float | None, tuple[ClauseEffect, ...]]:
        """The figure under the rules as they are, and by how much each easing lowers it, the most first."""
        self.search.monitor.report("clauses")
        budget, effects = self.search.whole_budget, []
        base = figure(start, budget.share(_SHARE_EACH))
        for trial in trials:
            gain = None
            if base is not None and not budget.spent:
                model = self.model_of(trial.rules)
                rows = np.where(model.rows["hard"] == usual.rows["hard"], usual.rows, model.rows)
                master = _moved(start, replace(model, rows=rows, scale=usual.scale, rate=usual.rate))
                if (eased := figure(master, budget.share(_SHARE_EACH))) is not None:
                    gain = base - eased if base - eased > noise else 0.0
            effects.append(ClauseEffect(trial.clause, trial.change, gain))
        return base, tuple(sorted(effects, key=lambda effect: 1 if effect.gain is None else -effect.gain))

    def _solve(self, master: Master, budget: Budget) -> bool:
        rng = np.random.default_rng(self.search.settings.seed % 2**64)
        if not master.sub.task_count or not solve_relaxation(master, rng, self.search.threads, budget, _MOST_ROUNDS):
            return False
        master.solve(_EFFORT)
        return True


def _on_covered_work(root: Master, solution: Solution) -> Master:
    """The master without the work that is left out, whose price would drown the rest."""
    master, left_out = root.copy(), list(solution.schedule.uncovered)
    master.sub.open[left_out], master.sub.targets[left_out] = False, 0
    master.keep(master.columns.within(master.sub.open))
    return master


def _covers(master: Master) -> bool:
    """Whether the master covers its work. An approximate solution may meet a limit only by leaving some out."""
    model = master.sub.model
    missing = (master.sub.targets - model.activity(master.columns, master.x))[: len(model.task_of)]
    return bool(np.maximum(missing, 0).sum() < 0.5 + 1e-3 * len(missing))


def _duals_at_the_price(master: Master, missed: Floats) -> Floats:
    """Duals with the missed limits at their full price, and the tasks at what makes the duties in use break even."""
    model = master.sub.model
    duals = np.where(missed > 0, model.rows["high"], model.rows["low"]) * (missed != 0)
    by_length, cost = model.first_duals(), model.reduced_costs(master.columns, duals) @ master.x
    return np.asarray(duals + by_length * max(0.0, float(cost)) / max(float(by_length @ master.sub.targets), 1e-9))


def _moved(master: Master, model: DutyFormulation) -> Master:
    """The master's solution in another formulation with the same rows."""
    sub, columns = master.sub, master.columns
    priced = model.price([columns.path(column) for column in range(columns.size)], columns.info["type"])
    moved = Subproblem(model, sub.open.copy(), sub.targets.copy(), sub.active.copy())
    again = replace(master.copy(), sub=moved, columns=priced)
    again.keep(priced.are_legal())
    return again
