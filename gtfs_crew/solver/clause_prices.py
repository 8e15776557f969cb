"""What the clauses on duties cost, and which of them keep a hard limit on the schedule out of reach.

Such a clause has no row, and so no dual value. The relaxation is solved again with the clause eased, starting from the
columns and duals at hand. All that this gives are estimates.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..model.solution import ClauseEffect, Solution
from ..rules.easing import Easing, easings, without_each_limit
from ..rules.model import Rules
from .back_off import in_duties, is_out_of_reach, missed_limits
from .compiled import FAR
from .construct import Draft, solve_relaxation
from .master import Master
from .problem import Part, Problem
from .search import Search

_EFFORT = 20
_MOST_ROUNDS = 60
_NOISE = 3e-4
"""The relaxation's value is known to about this share."""


def with_clause_effects(
    solution: Solution, draft: Draft, problem_of: Callable[[Rules], Problem], search: Search
) -> Solution:
    """Causes are looked for whenever a hard limit is out of reach, and prices only on request."""
    rules, is_blocked = draft.part.problem.rules, draft.relaxed and is_out_of_reach(draft.root)
    if is_blocked and missed_limits(draft.part, draft.columns).any():
        trials = [*easings(rules, boldly=True), *without_each_limit(rules)]
    elif search.settings.price_clauses:
        is_blocked, trials = False, list(easings(rules, boldly=False))
    else:
        return solution
    search.monitor.report("clauses")
    base, *others = _relaxations(_on_covered_work(draft.root, solution), trials, problem_of, search)
    figure = _miss if is_blocked else _value
    noise = 0.1 if is_blocked else _NOISE * abs(draft.columns.costs.sum())
    effects = []
    for trial, master in zip(trials, others, strict=True):
        gain = None if base is None or master is None else figure(base) - figure(master)
        effects.append(ClauseEffect(trial.clause, trial.change, 0.0 if gain is not None and gain < noise else gain))
    effects.sort(key=lambda effect: 1 if effect.gain is None else -effect.gain)
    if is_blocked:
        return replace(solution, relaxed_miss=_miss(base or draft.root), causes=tuple(effects))
    return replace(solution, clause_prices=tuple(effects))


def _value(master: Master) -> float:
    return master.value


def _miss(master: Master) -> float:
    return float(in_duties(master.part, missed_limits(master.part, master.columns, master.x)).sum())


def _on_covered_work(root: Master, solution: Solution) -> Master:
    """The price of work that is left out would drown the rest."""
    master, left_out = root.copy(), list(solution.uncovered)
    part = master.part
    part.open[left_out], part.targets[left_out] = False, 0
    master.keep(master.columns.within(part.open))
    return master


def _relaxations(
    start: Master, trials: Sequence[Easing], problem_of: Callable[[Rules], Problem], search: Search
) -> Iterator[Master | None]:
    """First under the rules as they are, and then under each easing. None where the time did not suffice."""
    for number, trial in enumerate((None, *trials)):
        if search.whole_budget.spent or not start.part.task_count:
            yield None
            continue
        # Most clauses do not bind and are quickly done, so each may take more than an even share.
        budget = search.whole_budget.share(3 / (len(trials) + 1 - number))
        master = start if trial is None else _moved(start, problem_of(trial.rules))
        rng = np.random.default_rng([search.settings.seed % 2**64, number])
        is_solved = solve_relaxation(master, rng, search.threads, budget, _MOST_ROUNDS)
        if is_solved:
            master.solve(_EFFORT)
        yield master if is_solved else None


def _moved(master: Master, problem: Problem) -> Master:
    """The master's solution in a problem with the same rows and looser rules."""
    before, part, columns = master.part.problem, master.part, master.columns
    rows = np.where(problem.rows["hard"] == before.rows["hard"], before.rows, problem.rows)
    problem = replace(problem, rows=rows, scale=before.scale, rate=before.rate)
    priced = problem.price([columns.path(column) for column in range(columns.size)], columns.info["duty_type"])
    moved = Part(problem, part.open.copy(), part.targets.copy(), part.active.copy())
    again = replace(master.copy(), part=moved, columns=priced)
    again.keep(priced.info["cost"] < FAR)
    return again
