"""The solver's entry: from a workload and rules to a solution."""

from dataclasses import replace

from ..model.errors import InputError
from ..model.reference import Reference
from ..model.solution import Settings, Solution
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.model import Rules
from .duties.formulation import duty_formulation
from .duties.on_blocks import solve_on_blocks
from .duties.with_vehicles import solve_with_vehicles
from .engine.search import Search
from .engine.tactics import DEFAULT_TACTICS, Tactics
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
    if settings.strategy.plans_vehicles and workload.deadhead is None:
        raise InputError(
            f"{workload.name} has tasks but no trips to link, so its vehicles cannot be planned. "
            "Keep its blocks, or give a GTFS feed."
        )
    rules = on_day(rules, workload.service_date)
    compile_seconds = compile_kernels(settings.progress, "duties")
    search = Search.start(settings)
    search.hurries_if_blocked = not settings.strategy.plans_vehicles
    if settings.price_clauses:
        search.budget = search.budget.share(0.5)
    method = solve_with_vehicles if settings.strategy.plans_vehicles else solve_on_blocks
    solution = search.supervise(
        lambda: method(duty_formulation(workload, rules, tactics), workload, rules, search, reference)
    )
    history, notes = tuple(search.monitor.history), tuple(search.notes)
    return replace(solution, history=history, compile_seconds=compile_seconds, notes=notes)
