"""A schedule's shifts as a proposal: groups of trips that a planner can take or leave, and what each saves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.retiming import Retiming, ShiftGroup
from ...model.timetable import trip_names
from ...retiming.links import block_ties
from ...retiming.passengers import passenger_limits
from ...retiming.workloads import shifts_of
from ...schedule.schedule import Schedule
from ..engine.budget import Budget
from .duties import DutyShifts
from .fleets import Fleets


class _Group(NamedTuple):
    names: Sequence[str]
    vehicles: int
    cost: float | None


def proposal(schedule: Schedule, minutes: int, fleets: Fleets, saved: int, budget: Budget) -> Retiming:
    """The moved trips in groups: first those that save the `saved` vehicles, step by step, then the rest by worth.

    Any group can be left out without harm to passengers, and one with a saving in cost without harm to the schedule.
    """
    workload = schedule.workload
    names, shifts = trip_names(workload.trips), shifts_of(workload)
    limits = passenger_limits(workload, minutes)
    named = [{names[at]: int(shifts[at]) for at in part} for part in limits.around(-shifts).groups(shifts)]
    groups = [_Group(own, count, None) for own, count in fleets.in_steps(named, budget)] if saved > 0 else []
    # The count knows no batteries, so the real blocks may save fewer. New links alone may save more.
    saved = min(saved, sum(own.vehicles for own in groups))
    has_batteries = workload.equipment and any(own.full for own in workload.equipment.types)
    while len(groups) > 1 and (has_batteries or sum(own.vehicles for own in groups[:-1]) >= saved):
        groups[-2:] = [_Group([*groups[-2].names, *groups[-1].names], 0, None)]
    if groups:
        groups[-1] = groups[-1]._replace(vehicles=saved - sum(own.vehicles for own in groups[:-1]))
    limits = limits.with_ties(block_ties(workload, workload.blocks))
    taken, duties = {name for own in groups for name in own.names}, DutyShifts(schedule, limits, 0.0)
    parts = limits.around(-shifts).groups(np.where([name in taken for name in names], 0, shifts))
    others = (_Group([names[at] for at in own], 0, duties.saving(own)) for own in parts)
    groups += sorted(others, key=lambda own: -math.inf if own.cost is None else -own.cost)
    number_of = {name: number for number, own in enumerate(groups, 1) for name in own.names}
    trips = (
        own.model_copy(update={"group_id": number_of[own.name]}) for own in (workload.retiming or Retiming()).trips
    )
    return Retiming(
        trips=tuple(sorted(trips, key=lambda own: (own.group_id, own.start, own.name))),
        groups=tuple(
            ShiftGroup(group_id=number, trips=len(own), vehicles_saved=vehicles, cost_saved=cost and round(cost, 2))
            for number, (own, vehicles, cost) in enumerate(groups, 1)
        ),
    )
