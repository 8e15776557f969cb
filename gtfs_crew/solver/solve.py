"""The solver's entry: from a workload and rules to a solution."""

import math
import time
from dataclasses import replace

from ..model.errors import InputError
from ..model.reference import Reference
from ..model.solution import Settings, Solution
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.model import Rules
from .budget import Budget, Monitor
from .crews import solve_crews
from .formulation import crew_problem
from .search import Search
from .tactics import DEFAULT_TACTICS, Tactics
from .threads import grant_threads
from .together import solve_together
from .warm_up import compile_kernels


def solve(
    workload: Workload,
    rules: Rules,
    settings: Settings,
    reference: Reference | None = None,
    tactics: Tactics = DEFAULT_TACTICS,
) -> Solution:
    """Cover the workload's tasks with legal duties at the least cost."""
    if not workload.tasks:
        return Solution(workload, (), (), 0.0, 0.0, 0.0, optimal=True, stop_reason="optimal")
    if settings.vehicles != "keep" and workload.deadhead is None:
        raise InputError(
            f"{workload.name} has tasks but no trips to link, so its vehicles cannot be planned. "
            "Keep its blocks, or give a GTFS feed."
        )
    rules = on_day(rules, workload.service_date)
    compile_seconds = compile_kernels(settings.progress)
    budget = Budget(math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit)
    search = Search(settings, budget, Monitor(settings.progress))
    if settings.price_clauses:
        search.budget = budget.share(0.5)
    method = solve_crews if settings.vehicles == "keep" else solve_together

    def run() -> Solution:
        grant_threads(search.threads)
        return method(crew_problem(workload, rules, tactics), workload, rules, search, reference)

    solution = search.monitor.supervise(run, budget)
    return replace(solution, history=tuple(search.monitor.history), compile_seconds=compile_seconds)
