"""A schedule's legs by staff car, each with its car or with the reason why it needs a lift."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..files.text import counted, some
from ..model.clock import format_time
from ..model.schedule import Duty
from ..model.travel import StaffCars
from ..model.workload import Workload
from ..rules.judge import Verdict
from ..vehicles.cars import LIFT, Leg, Seat, plan_cars
from .faults import Fault

LIFT_NOTE = "Staff cars cannot take "
"""How the note on lifts begins."""


class CarLeg(NamedTuple):
    """A travel event by car."""

    leg: Leg
    duty: int
    """The position of its duty in the schedule."""
    event: int
    """Its position in that duty."""
    driver: int
    """The position in the plan of the leg at whose times its car goes, or `LIFT`."""
    car: int
    """From 0, or `LIFT`."""
    reason: str = ""
    """Why it needs a lift."""

    @property
    def car_id(self) -> str | None:
        return None if self.car == LIFT else f"C{self.car + 1}"


@dataclass(frozen=True, eq=False)
class CarPlan:
    """All legs by car, those of a garage together and in order of time."""

    workload: Workload
    legs: Sequence[CarLeg]

    @property
    def lifts(self) -> list[CarLeg]:
        return [own for own in self.legs if own.car == LIFT]

    @property
    def unmet(self) -> list[CarLeg]:
        """The lifts of garages whose cars are limited."""
        return [own for own in self.lifts if staff_cars(self.workload).limits(own.leg.garage)]

    @property
    def first_legs(self) -> list[Leg]:
        """Each car's first leg, which starts at its home."""
        return list({own.car: own.leg for own in reversed(self.legs) if own.car != LIFT}.values())

    def faults(self, duties: Sequence[Duty]) -> Iterator[Fault]:
        for own in self.unmet:
            name = duties[own.duty].id
            yield Fault("limit", name, f"duty {name} has no staff car {self._way(own.leg)}: {own.reason}")

    def notes(self, duties: Sequence[Duty]) -> list[str]:
        """A note on the lifts that are no fault."""
        limits = staff_cars(self.workload).limits
        if not (lifts := [own for own in self.lifts if not limits(own.leg.garage)]):
            return []
        named = some(f"duty {duties[own.duty].id} {self._way(own.leg)}" for own in lifts)
        return [
            f"{LIFT_NOTE}{len(lifts):,} of the {counted(len(self.legs), 'leg')} by car: no car is there, or no one "
            f"would bring it back. These drivers need a lift: {named}. The table cars lists them all. For a "
            "schedule without lifts, give the number of cars under [drivers] in the network file."
        ]

    def _way(self, leg: Leg) -> str:
        origin, destination = (self.workload.places[place] for place in (leg.origin, leg.destination))
        return f"from {origin.name or origin.id} at {format_time(leg.start)} to {destination.name or destination.id}"


def staff_cars(workload: Workload) -> StaffCars:
    return workload.ways.cars if workload.ways else StaffCars()


def car_homes(workload: Workload) -> frozenset[tuple[int, int]]:
    """Each garage with each place at which its cars may stand overnight: itself, and its outstations."""
    bases = ((number, place.outstation_of) for number, place in enumerate(workload.places) if place.is_garage)
    return frozenset((base if garage is None else garage, base) for base, garage in bases)


def car_plan(workload: Workload, verdicts: Sequence[Verdict], *, unlimited: bool = False) -> CarPlan:
    """Plan the cars for these duties. Their order makes no difference."""
    cars, homes, planned = staff_cars(workload), car_homes(workload), list[CarLeg]()
    cars = replace(cars, total=None, at_garages=()) if unlimited else cars
    groups: dict[int, list[tuple[Leg, int, int, int]]] = defaultdict(list)
    for duty, verdict in enumerate(verdicts):
        for event, leg in _legs_of(verdict, cars.share_within):
            groups[leg.garage if cars.total is None else 0].append((leg, verdict.tasks[0], duty, event))
    for _, group in sorted(groups.items()):
        group.sort()
        legs = tuple(own[0] for own in group)
        seats = plan_cars(legs, homes, cars)
        first_leg, first_car = len(planned), max((own.car for own in planned), default=-1) + 1
        for (leg, _, duty, event), seat in zip(group, seats, strict=True):
            if seat.car == LIFT:
                reason = _why_no_car(leg, legs, seats, (leg.garage, leg.origin) in homes, cars)
                planned.append(CarLeg(leg, duty, event, LIFT, LIFT, reason))
            else:
                planned.append(CarLeg(leg, duty, event, first_leg + seat.driver, first_car + seat.car))
    return CarPlan(workload, planned)


def _legs_of(verdict: Verdict, share_within: int) -> Iterator[tuple[int, Leg]]:
    """A driver can wait for another only in the time for signing on or off, so that pay and breaks stay as they are."""
    events = verdict.events
    for position, event in enumerate(events):
        if event.way == "car" and event.start < event.end and event.start_place != event.end_place:
            early = min(share_within, event.start - events[0].start) if position == 1 else 0
            late = min(share_within, events[-1].end - event.end) if position == len(events) - 2 else 0
            yield position, Leg(event.start, event.end, event.start_place, event.end_place, verdict.garage, early, late)


def _why_no_car(leg: Leg, legs: Sequence[Leg], seats: Sequence[Seat], is_at_home: bool, cars: StaffCars) -> str:
    where: dict[int, int | None] = {}
    """The place of each car of its garage as it leaves; None for one that is under way."""
    if is_at_home and not cars.limits(leg.garage):
        return "no one would bring the car back"
    for number, (other, seat) in enumerate(zip(legs, seats, strict=True)):
        if seat.driver == number and other.garage == leg.garage:
            if other.start <= leg.start:
                where[seat.car] = other.destination if other.end <= leg.start else None
            else:
                where.setdefault(seat.car, other.origin)
    in_all = max(seat.car for seat in seats) + 1
    has_no_more = len(where) == dict(cars.at_garages).get(leg.garage) or in_all == cars.total
    if leg.origin in where.values():
        return "the cars there are needed for later legs"
    if not is_at_home:
        return "no one has left a car there"
    return "no car is free" if has_no_more else "no one would bring the car back in time"
