"""One call of the solver, for callers that hold no `Problem`."""

from ..model.reference import Reference
from ..model.solution import Settings, Solution
from ..model.workload import Workload
from ..rules.model import Rules
from ..schedule.problem import Problem
from .solver import Solver


def solve(workload: Workload, rules: Rules, settings: Settings, reference: Reference | None = None) -> Solution:
    """Cover the workload's tasks with legal duties at the least cost."""
    found = Solver(Problem(workload, rules), settings).solve(reference=reference)
    schedule, proof, prices, miss = found.schedule, found.proof, found.prices, found.miss
    return Solution(
        *(schedule.workload, schedule.duties, schedule.uncovered, found.objective, proof.bound, proof.estimate),
        *(proof.optimal, found.stop_reason, prices.tasks, prices.limits, found.history, found.compile_seconds),
        *(found.sequential_cost, prices.clauses, miss and miss.duties, miss and miss.causes),
        notes=found.notes,
    )
