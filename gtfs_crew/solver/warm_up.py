"""Compiling every kernel before the clock starts, by solving a toy problem."""

import threading
import time
from collections.abc import Callable

import numpy as np

from ..kernel_cache import complete_folder, mark_complete
from ..model.reference import Reference, ReferenceDuty
from ..model.solution import Progress
from ..model.week import Week, WeekDuty
from ..model.workload import Block, Movement, Place, Task, Workload
from ..rules.line_judge import LineJudge
from ..rules.model import DutyType, Rules, Term
from ..rules.roster import RosterTable, roster_rules
from ..vehicles.flow import cheapest_flow
from .duties.formulation import duty_problem
from .duties.similarity import with_similarity
from .engine.bound import prove_bound
from .engine.budget import Budget
from .engine.columns import NO_COLUMNS
from .engine.construct import first_draft
from .engine.master import FirstOrder
from .engine.pairs import JoinedPairs
from .engine.problem import Part
from .lines.problem import line_problem

_compiled = threading.Event()


def compile_kernels(listener: Callable[[Progress], None] | None) -> float:
    """Compile the kernels unless they are cached, and return the seconds that this took."""
    if _compiled.is_set() or complete_folder():
        _compiled.set()
        return 0.0
    if listener is not None:
        listener(Progress("compiling", 0.0))
    began = time.monotonic()
    _solve_toy()
    _flow_toy()
    _roster_toy()
    _compiled.set()
    mark_complete()
    return time.monotonic() - began


def _flow_toy() -> None:
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    cheapest_flow(tails=zero, heads=one, costs=one, supply=np.array([1, 0], np.int64), demands=one)


def _roster_toy() -> None:
    problem = line_problem(LineJudge(Week((WeekDuty(0, "", 0, 1, 1, 1),)), roster_rules(RosterTable())))
    problem.prover(Part.whole(problem), 1).prove(problem.first_duals(), 1)


def _solve_toy() -> None:
    tasks = tuple(Task(str(hour), 0, (Movement("trip", 3600 * hour, 3600 * hour + 3000, 0, 0),)) for hour in range(3))
    workload = Workload((Place("", is_garage=True),), np.zeros((1, 1), np.int32), (Block("", 0),), tasks)
    rules = Rules((DutyType("", terms=(Term("", "duty", 1.0),)),))
    problem = duty_problem(workload, rules)
    draft = first_draft(Part.whole(problem), NO_COLUMNS, FirstOrder(), np.random.default_rng(0), 1)
    prove_bound(draft.root, draft.value, 1, Budget(), Budget())
    JoinedPairs.none(len(tasks)).kept_by(draft.columns)
    draft.root.settle(np.zeros(1, np.int64))
    reference = Reference((ReferenceDuty("", (0,), 0, 0, 0, None, None, None),))
    with_similarity(problem, reference, rules).price([[0]])
