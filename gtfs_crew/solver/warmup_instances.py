"""Tiny instances that call every kernel with each set of types that a run uses."""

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
from .blocks.building import block_graph
from .blocks.formulation import block_formulation
from .blocks.graph import Prices
from .duties.case_search import Sizes
from .duties.exact_pricing import ExactLabelling
from .duties.formulation import DutyFormulation, duty_formulation
from .duties.prices import prices_at
from .duties.similarity import with_similarity
from .engine.columns import NO_COLUMNS
from .engine.construct import first_incumbent
from .engine.formulation import BEST_ONLY, Formulation, Subproblem
from .engine.master import FirstOrder
from .engine.pairs import JoinedPairs
from .engine.pools.pool import Pool
from .engine.pools.searches import dived
from .lines.formulation import line_formulation


def flow() -> None:
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    cheapest_flow(tails=zero, heads=one, costs=one, supply=np.array([1, 0], np.int64), demands=one)


def lines() -> None:
    model = line_formulation(LineJudge(Week((WeekDuty(0, "", 0, 1, 1, 1),)), roster_rules(RosterTable())))
    _use_exact_pricer(model)
    _use_engine(model)


def quick_duties() -> None:
    model = _duty_formulation()
    _use_engine(model)
    reference = Reference((ReferenceDuty("", (0,), 0, 0, 0, None, None, None),))
    with_similarity(model, reference).price([[0]])


def pools() -> None:
    incumbent = first_incumbent(
        Subproblem.whole(_duty_formulation()), NO_COLUMNS, FirstOrder(), np.random.default_rng(0), 1
    )
    incumbent.root.solve(1)
    dived(Pool.around(incumbent.root, NO_COLUMNS), 1, 0)


def exact_duties() -> None:
    model = _duty_formulation()
    names, duals = model.task_of, 2 * model.first_duals()
    without_room = ExactLabelling(model, names, Sizes(labels=0))
    without_room.prove(prices_at(model, names, duals, model.is_task), duals, 1, None, BEST_ONLY._replace(phantoms=True))


def blocks() -> None:
    trip = Trip("", (Call(0, 0, ""), Call(60, 0, "")), vehicle_types=(0,), garages=(0,))
    nowhere, equipment = np.zeros((1, 1), np.int32), Equipment((VehicleType(""),), np.zeros((1, 1)))
    workload = Workload((Place("", is_garage=True),), nowhere, (), (), (trip,), (Times(nowhere),), equipment=equipment)
    _use_exact_pricer(block_formulation(workload, block_graph(workload, Prices(), {})))


def _use_exact_pricer(model: Formulation) -> None:
    exact_pricer = model.exact_pricer(Subproblem.whole(model), 1)
    assert exact_pricer is not None
    exact_pricer.prove(2 * model.first_duals(), 1)


def _use_engine(model: Formulation) -> None:
    incumbent = first_incumbent(Subproblem.whole(model), NO_COLUMNS, FirstOrder(), np.random.default_rng(0), 1)
    incumbent.root.solve(1)
    model.reduced_costs(incumbent.columns, incumbent.root.duals)
    JoinedPairs.none(len(model.task_of)).kept_by(incumbent.columns)
    incumbent.root.fix(np.zeros(1, np.int64))


def _duty_formulation() -> DutyFormulation:
    tasks = tuple(Task(str(hour), 0, (Movement("trip", 3600 * hour, 3600 * hour + 3000, 0, 0),)) for hour in range(3))
    workload = Workload((Place("", is_garage=True),), np.zeros((1, 1), np.int32), (Block("", 0),), tasks)
    return duty_formulation(workload, Rules((DutyType("", terms=(Term("", "duty", 1.0),)),)))
