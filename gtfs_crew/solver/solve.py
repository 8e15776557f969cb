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
from .duties.formulation import duty_problem
from .duties.on_blocks import solve_on_blocks
from .duties.with_vehicles import solve_with_vehicles
from .engine.budget import Budget, Monitor
from .engine.search import Search
from .engine.tactics import DEFAULT_TACTICS, Tactics
from .kernels.threads import grant_threads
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
    compile_seconds = compile_kernels(settings.progress, "duties")
    budget = Budget(math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit)
    search = Search(settings, budget, Monitor(settings.progress))
    if settings.price_clauses:
        search.budget = budget.share(0.5)
    method = solve_on_blocks if settings.vehicles == "keep" else solve_with_vehicles

    def run() -> Solution:
        grant_threads(search.threads)
        return method(duty_problem(workload, rules, tactics), workload, rules, search, reference)

    solution = search.monitor.supervise(run, budget)
    return replace(solution, history=tuple(search.monitor.history), compile_seconds=compile_seconds)
