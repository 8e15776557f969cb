"""Toy problems that call every kernel with each set of types that a run uses."""

import numpy as np

from ..model.equipment import Equipment, VehicleType
from ..model.reference import Reference, ReferenceDuty
from ..model.travel import Times
from ..model.week import Week, WeekDuty
from ..model.workload import Block, Call, Movement, Place, Task, Trip, Workload
from ..rules.line_judge import LineJudge
from ..rules.model import DutyType, Rules, Term
from ..rules.roster import RosterTable, roster_rules
from ..vehicles.flow import cheapest_flow
from .blocks.graph import Prices, block_graph
from .blocks.problem import block_problem
from .duties.formulation import duty_problem
from .duties.problem import DutyProblem
from .duties.similarity import with_similarity
from .engine.columns import NO_COLUMNS
from .engine.construct import first_draft
from .engine.master import FirstOrder
from .engine.pairs import JoinedPairs
from .engine.problem import Part, Problem
from .lines.problem import line_problem


def flow() -> None:
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    cheapest_flow(tails=zero, heads=one, costs=one, supply=np.array([1, 0], np.int64), demands=one)


def lines() -> None:
    problem = line_problem(LineJudge(Week((WeekDuty(0, "", 0, 1, 1, 1),)), roster_rules(RosterTable())))
    _use_prover(problem)
    _use_engine(problem)


def quick_duties() -> None:
    problem = _duty_problem()
    _use_engine(problem)
    reference = Reference((ReferenceDuty("", (0,), 0, 0, 0, None, None, None),))
    with_similarity(problem, reference, problem.rules).price([[0]])


def exact_duties() -> None:
    _use_prover(_duty_problem())


def blocks() -> None:
    trip = Trip("", (Call(0, 0, ""), Call(60, 0, "")), vehicle_types=(0,), garages=(0,))
    nowhere, equipment = np.zeros((1, 1), np.int32), Equipment((VehicleType(""),), np.zeros((1, 1)))
    workload = Workload((Place("", is_garage=True),), nowhere, (), (), (trip,), (Times(nowhere),), equipment=equipment)
    _use_prover(block_problem(workload, block_graph(workload, Prices(), {})))


def _use_prover(problem: Problem) -> None:
    prover = problem.prover(Part.whole(problem), 1)
    assert prover is not None
    prover.prove(2 * problem.first_duals(), 1)


def _use_engine(problem: Problem) -> None:
    draft = first_draft(Part.whole(problem), NO_COLUMNS, FirstOrder(), np.random.default_rng(0), 1)
    draft.root.solve(1)
    problem.reduced_costs(draft.columns, draft.root.duals)
    JoinedPairs.none(len(problem.task_of)).kept_by(draft.columns)
    draft.root.settle(np.zeros(1, np.int64))


def _duty_problem() -> DutyProblem:
    tasks = tuple(Task(str(hour), 0, (Movement("trip", 3600 * hour, 3600 * hour + 3000, 0, 0),)) for hour in range(3))
    workload = Workload((Place("", is_garage=True),), np.zeros((1, 1), np.int32), (Block("", 0),), tasks)
    return duty_problem(workload, Rules((DutyType("", terms=(Term("", "duty", 1.0),)),)))
