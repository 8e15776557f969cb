"""The days of the staff cars: who drives one, who goes along, and who needs a lift.

A car moves only with a driver on one of that driver's legs. So the cars are a circulation in time and place, which
passes the night at a garage. The program serves as many legs as it can, with few cars, and then with few journeys.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtfs_crew.highs import new_highs

from ..model.clock import HOUR
from ..model.travel import StaffCars

LIFT = -1

_PRICE_OF_A_LIFT, _PRICE_OF_A_CAR, _PRICE_OF_A_JOURNEY, _PRICE_OF_AN_HOUR_PARKED = 100_000.0, 200.0, 1.0, 0.1
_MOST_NODES = 2000
_SEARCHED_UP_TO = 400
"""Legs. With more of them, and no limit to keep to, a plan that may have a few lifts too many is taken as it is."""
_BLUR = 1e-6


class Leg(NamedTuple):
    """A driver's way by car. A driver uses only the cars of the duty's garage."""

    start: int
    end: int
    origin: int
    destination: int
    garage: int
    early: int = 0
    """How much earlier the driver can leave, to go with another."""
    late: int = 0

    def can_go_with(self, other: "Leg") -> bool:
        same_way = (self.garage, self.origin, self.destination) == (other.garage, other.origin, other.destination)
        return same_way and self.start - self.early <= other.start and other.end <= self.end + self.late


class Seat(NamedTuple):
    """How a leg is made."""

    driver: int
    """The leg at whose times the car goes: this one, or for a passenger another. `LIFT` if there is no car."""
    car: int = LIFT
    """From 0, in the order in which the cars first leave."""


@lru_cache(64)
def plan_cars(legs: tuple[Leg, ...], homes: frozenset[tuple[int, int]], cars: StaffCars) -> tuple[Seat, ...]:
    """A seat for each of the sorted legs. `homes` are garages, each with a place at which its cars stand overnight."""
    rides = list(_possible_rides(legs)) if cars.seats > 1 else []
    is_limited = any(cars.limits(leg.garage) for leg in legs)
    chosen = _program(legs, rides, homes, cars).solve(len(legs), len(rides), is_limited or len(legs) <= _SEARCHED_UP_TO)
    drivers = [number if chosen[number] else LIFT for number in range(len(legs))]
    for (passenger, driver), is_taken in zip(rides, chosen[len(legs) :], strict=True):
        if is_taken:
            drivers[passenger] = driver
    car_of = _follow_cars(legs, [number for number, driver in enumerate(drivers) if number == driver], homes)
    return tuple(Seat(driver, car_of.get(driver, LIFT)) for driver in drivers)


def _possible_rides(legs: Sequence[Leg]) -> Iterator[tuple[int, int]]:
    """Each passenger and driver who could go together. Of two with the same times, the first drives."""
    reach = max(max(leg.early, leg.late) for leg in legs)
    recent: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for number, leg in enumerate(legs):
        before = recent[leg.garage, leg.origin, leg.destination]
        before[:] = [other for other in before if legs[other].start + reach >= leg.start]
        for other in before:
            if leg.can_go_with(legs[other]):
                yield number, other
            if legs[other].can_go_with(leg) and (leg.start, leg.end) != (legs[other].start, legs[other].end):
                yield other, number
        before.append(number)


class _Program:
    """A linear program whose first columns say who drives, and whose next ones say who goes with whom."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._bounds: list[tuple[float, float]] = []
        self._starts, self._columns, self._values = list[int](), list[int](), list[float]()

    def column(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def row(self, entries: Collection[tuple[int, float]], most: float = 0.0, least: float = -math.inf) -> None:
        self._bounds.append((least, most))
        self._starts.append(len(self._columns))
        self._columns += (column for column, _ in entries)
        self._values += (value for _, value in entries)

    def solve(self, legs: int, rides: int, may_search: bool) -> NDArray[np.bool_]:
        """The choices. Once no ride is taken in part, what is left is a network flow, which comes out whole."""
        highs, choices = self._model(), np.arange(legs + rides, dtype=np.int32)
        x = _solved(highs)[choices]
        most_served = math.floor(x.sum() + _BLUR)
        while len(partial := legs + np.flatnonzero(_is_partial(x[legs:]))):
            dropped = np.sort(partial[np.argsort(x[partial], kind="stable")[: (len(partial) + 1) // 2]])
            highs.changeColsBounds(len(dropped), choices[dropped], np.zeros(len(dropped)), np.zeros(len(dropped)))
            x = _solved(highs)[choices]
        is_whole = not _is_partial(x).any()  # A limit on several homes together can still split a car.
        if is_whole and (round(x.sum()) >= most_served or not may_search):
            return x > 0.5
        highs = self._model()
        highs.changeColsIntegrality(len(choices), choices, np.ones(len(choices), np.uint8))
        highs.setSolution(len(choices), choices, x.round() * is_whole)
        for name, value in {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": _PRICE_OF_A_LIFT / 2,
            "mip_max_nodes": _MOST_NODES,
        }.items():
            highs.setOptionValue(name, value)
        return _solved(highs)[choices] > 0.5

    def _model(self) -> Any:
        highs = new_highs(threads=1)
        count, none = len(self.costs), np.zeros(0, np.int32)
        highs.addCols(
            count, np.array(self.costs), np.zeros(count), np.full(count, math.inf), 0, none, none, np.zeros(0)
        )
        least, most = np.array(self._bounds).T.copy()
        entries = np.array(self._starts, np.int32), np.array(self._columns, np.int32), np.array(self._values, float)
        highs.addRows(len(most), least, most, len(self._values), *entries)
        return highs


def _solved(highs: Any) -> NDArray[np.float64]:
    if highs.run().name == "kError":  # This thread's pool was made for another number of threads.
        highs.resetGlobalScheduler(True)
        highs.run()
    return np.array(highs.getSolution().col_value)


def _is_partial(x: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(x - x.round()) > _BLUR)


def _program(
    legs: Sequence[Leg], rides: Sequence[tuple[int, int]], homes: Collection[tuple[int, int]], cars: StaffCars
) -> _Program:
    program = _Program()
    options = [[(program.column(_PRICE_OF_A_JOURNEY - _PRICE_OF_A_LIFT), 1.0)] for _ in legs]
    aboard: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for passenger, driver in rides:
        ride = program.column(-_PRICE_OF_A_LIFT), 1.0
        options[passenger].append(ride)
        aboard[driver].append(ride)
        program.row([ride, (driver, -1)])
    for own in options:
        program.row(own, 1)
    for driver, own in aboard.items():
        if len(own) >= cars.seats:
            program.row([*own, (driver, 1 - cars.seats)])
    overnight = _add_stands(program, legs, homes)
    for garage, most in (*cars.at_garages, (None, cars.total)):
        if most is not None:
            program.row([(column, 1) for own, column in overnight if garage in (None, own)], most)
    return program


def _add_stands(program: _Program, legs: Sequence[Leg], homes: Collection[tuple[int, int]]) -> list[tuple[int, int]]:
    """Keep the cars at each place in balance. Returns each home's garage, and the column of the cars that it holds."""
    arrivals = (((leg.garage, leg.destination), leg.end, -1, number) for number, leg in enumerate(legs))
    departures = (((leg.garage, leg.origin), leg.start, 1, number) for number, leg in enumerate(legs))
    overnight = []
    for stand, moves in groupby(sorted([*arrivals, *departures]), key=lambda move: move[0]):
        # Arrivals, and the departures that follow them, make one node.
        nodes: list[tuple[int, list[tuple[int, float]]]] = []
        for _, time, sign, number in moves:
            if not nodes or sign < nodes[-1][1][-1][1]:
                nodes.append((time, []))
            nodes[-1][1].append((number, sign))
        rate = 0 if stand in homes else _PRICE_OF_AN_HOUR_PARKED / HOUR
        waits = [
            (program.column(rate * (until - since)), own, later) for (since, own), (until, later) in pairwise(nodes)
        ]
        if stand in homes and len(nodes) > 1:
            waits.append((program.column(_PRICE_OF_A_CAR), nodes[-1][1], nodes[0][1]))
            overnight.append((stand[0], waits[-1][0]))
        for column, own, later in waits:
            own.append((column, 1))
            later.append((column, -1))
        for _, entries in nodes:
            program.row(entries, 0, 0)
    return overnight


def _follow_cars(legs: Sequence[Leg], driven: Sequence[int], homes: Collection[tuple[int, int]]) -> dict[int, int]:
    """The car of each leg that is driven. On the road that is the one that came last, as in a swap at a relief."""
    moves = sorted([*((legs[n].end, False, n) for n in driven), *((legs[n].start, True, n) for n in driven)])
    parked: dict[tuple[int, int], list[int]] = defaultdict(list)
    car_of, count = dict[int, int](), 0
    for _, leaves, number in moves:
        leg = legs[number]
        if not leaves:
            parked[leg.garage, leg.destination].append(car_of[number])
        elif there := parked[leg.garage, leg.origin]:
            # At home it is the one with the lowest number, so that days that are much alike use the same cars.
            car_of[number] = there.pop(there.index(min(there)) if (leg.garage, leg.origin) in homes else -1)
        else:
            car_of[number], count = count, count + 1
    return car_of
