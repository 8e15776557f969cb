"""Comparing schedules that have their trips at different times and on different blocks."""

from typing import NamedTuple

from ...model.clock import MINUTE
from ...model.reference import Reference
from ...model.solution import Settings
from ...model.timetable import trip_names
from ...model.workload import Workload
from ...retiming.links import standing
from ...retiming.workloads import shifts_of, trips_moved
from ...schedule.problem import Problem
from ...schedule.reference import on_new_blocks, unmet_demands
from ...schedule.schedule import Schedule
from ...vehicles.check import peak_vehicles
from ...vehicles.choices import most_at_once, road_links, spans_by_fleet
from ...vehicles.links import link_price, recovery_between
from ..duties.formulation import duty_formulation


class Rank(NamedTuple):
    """A schedule's standing. Less is better."""

    faults: int
    vehicles_first: int
    """The vehicles where the fewest come before all costs, as they do for a trip table, and else 0."""
    value: float
    """The objective, with prices for vehicles, for moved trips and for duties that leave the reference."""
    objective: float
    vehicles: int

    def is_no_worse_than(self, other: "Rank") -> bool:
        """By what a run without retiming would go by, and with no more vehicles."""
        if self[:2] != other[:2]:
            return self[:2] < other[:2]
        return self.objective <= other.objective + 1e-6 and self.vehicles <= other.vehicles


class Ranking:
    """Ranks the schedules of one day against the problem that was given."""

    def __init__(self, given: Problem, settings: Settings, reference: Reference | None) -> None:
        self._given, self._strategy, self._reference = given.workload, settings.strategy, reference
        self._links, self._costs = _links_by_name(given.workload), given.day_rules.vehicles
        model = duty_formulation(given.workload, given.day_rules)
        self._rate, self._duty = model.rate, model.scale
        self.move_price = model.rate * given.workload.retiming_rules.move_worth
        self.has_vehicles_first = bool(given.workload.policy.least_empty) and not self._strategy.from_scratch

    def of(self, schedule: Schedule) -> Rank:
        workload, objective = schedule.workload, self._objective(schedule)
        vehicles, faults = vehicles_of(workload), len(schedule.faults)
        value = objective + self.move_price * trips_moved(shifts_of(workload))
        if not self._strategy.from_scratch:
            value += self._costs.fixed * vehicles
        if self._reference is not None:
            reference, duties = (
                on_new_blocks(self._reference, self._given, workload),
                {own.tasks for own in schedule.duties},
            )
            value += reference.similarity.weight * self._duty * sum(own.tasks not in duties for own in reference.duties)
            faults += len(unmet_demands(reference, schedule))
        return Rank(faults, vehicles * self.has_vehicles_first, value, objective, vehicles)

    def _objective(self, schedule: Schedule) -> float:
        """That of the vehicle mode. A link pays for haste and a change of route unless the given blocks have it."""
        workload, objective = schedule.workload, schedule.cost + schedule.penalty
        if not self._strategy.plans_vehicles:
            return objective
        spans, links = spans_by_fleet(workload).values(), _links_by_name(workload)
        objective += self._costs.per_minute * sum(end - start for own in spans for start, end in own) / MINUTE
        if self._strategy.from_scratch:
            objective += self._costs.fixed * sum(map(most_at_once, spans))
        if workload.equipment:  # Its given blocks are only a draft.
            return objective
        trips = dict(zip(trip_names(workload.trips), workload.trips, strict=True))
        changed = [name for name in trips if links.get(name) != self._links.get(name)]
        for first, second in ((trips[links[name]], trips[name]) for name in changed if name in links):
            haste = recovery_between(first, second), standing(workload, first, second)
            objective += round(
                self._rate * int(link_price(workload.policy, *haste, first.route_id != second.route_id)), 2
            )
        return objective + self._costs.per_change * len(changed) * self._strategy.relinks


def vehicles_of(workload: Workload) -> int:
    """With equipment each block is a vehicle, since one that is in its garage may have to charge."""
    return len(workload.blocks) if workload.equipment else peak_vehicles(workload)


def _links_by_name(workload: Workload) -> dict[str, str]:
    names = trip_names(workload.trips)
    return {names[after]: names[before] for after, before in road_links(workload).items()}
