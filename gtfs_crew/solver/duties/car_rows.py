"""The master's rows for staff cars, and what a duty puts into them.

A *stand* is a place with the cars of one garage. It has a row for each moment at which a car may leave: the departures
so far, less the arrivals, are at most the cars that stood there overnight. In its last row the two are equal. A leg
counts as leaving at the moment before it and as arriving at the moment after it, so the rows never promise too much.

On a leg, a driver either drives or is a passenger. A *seat* is a leg on which one may be a passenger, and its row
says that another duty must then drive one of the legs that carry it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.clock import MINUTE
from ...schedule.cars import staff_cars
from ...schedule.schedule import Schedule
from ...vehicles.cars import LIFT, Leg
from ..engine.columns import STOP, Columns
from ..engine.rows import ROW
from ..kernels.compiled import Array, Floats, Mask, Records
from .car_legs import LEG, CarLegs
from .formulation import DutyFormulation

_SPAN, _MIDNIGHT = 2**24, 2**23
"""A moment is its stand times the span, and its time from this midnight."""
_TURN = 15 * MINUTE
"""The longest that the rows keep a car at its base before it counts as back."""
_SINGLE_ROW = 5
"""A missing car is paid for at each moment. A miss that shows in one row alone counts as so many."""
_WAY = ["garage", "origin", "destination", "start", "end"]


class Entries(NamedTuple):
    """What some legs put into the rows, which are counted from the cars' first. -1 stands for none."""

    owner: Array
    leaves: Array
    """From this row to the last of its stand, driving adds 1."""
    arrives: Array
    seat: Array
    """The seat that the leg is, whose driver carries others."""
    may_ride: Mask


class CarRows:
    """The rows for the garages with a limit. They allow all that the start's own plan does with its cars."""

    def __init__(self, model: DutyFormulation, start: Schedule, stock: Mapping[tuple[int, int], int]) -> None:
        workload, rules, tables = start.workload, model.rules, model.cases[0].relaxed.tables
        self.first_row, self._places, cars = len(model.rows), len(workload.places), staff_cars(workload)
        allowances = [kind.allowances or rules.allowances for kind in rules.types]
        distinct = [own for number, own in enumerate(allowances) if own not in allowances[:number]]
        self._finders = [CarLegs(workload, model.graph, own, tables) for own in distinct]
        self._finder_of_type = np.array([distinct.index(own) for own in allowances])
        self._is_limited = np.array([cars.limits(place) for place in range(self._places)])
        columns = model.price_as([duty.tasks for duty in start.duties], [duty.duty_type for duty in start.duties])
        in_start = self._legs(columns)
        self._add_seats(start, in_start, cars.seats - 1)
        self._add_moments(np.concatenate([in_start, self._seats]))
        self._add_swaps(start)
        self._stock = np.zeros(len(self._moments))
        for (garage, base), count in stock.items():
            self._stock[self._moments // _SPAN == garage * self._places + base] = count

    @property
    def longest_stand(self) -> int:
        return int(np.bincount(self._ends).max(initial=1))

    def rows(self, price: float) -> Records:
        """With this price on each car that is missing at a moment."""
        rows, count = np.zeros(len(self._moments) + len(self._seats), ROW), len(self._moments)
        rows["low"], rows["weight"], rows["lazy"], rows["hard"] = -_SINGLE_ROW * price, 1, True, True
        is_last = self._ends == np.arange(count) + 1
        rows["target"][:count], rows["high"][:count] = self._stock * ~is_last, _SINGLE_ROW * price * is_last
        rows["low"][:count][~is_last] = -price
        return rows

    def finder(self, duty_type: int) -> CarLegs:
        return self._finders[int(self._finder_of_type[duty_type])]

    def entries(self, legs: Records) -> Entries:
        legs = legs[self._is_limited[legs["garage"]]]
        leaves = np.searchsorted(self._moments, self._moment(legs, "origin", legs["start"]), "right") - 1
        arrives = np.searchsorted(self._moments, self._moment(legs, "destination", legs["end"]))
        seat = self._seat_of_side[legs["side"]]
        is_seat = seat >= 0
        for name in _WAY:
            is_seat[is_seat] = self._seats[name][seat[is_seat]] == legs[name][is_seat]
        may_ride = is_seat & (legs["at_end"] | ~self._must_wait[seat])
        return Entries(legs["owner"], leaves, arrives, np.where(is_seat, seat, -1), may_ride)

    def prices(self, duals: Floats) -> "CarPrices":
        """The prices of legs and tasks at the duals of the whole formulation."""
        count = len(self._moments)
        own = duals[self.first_row : self.first_row + count + len(self._seats)]
        sums, riding = np.append(0, np.cumsum(own[:count])), np.append(-own[count:], 0)
        onward = np.append(sums[:-1] - sums[self._ends], 0)
        swaps = onward[self._swap_leaves] - onward[self._swap_arrives]
        return CarPrices(onward, riding, riding[self._carried].sum(axis=1), swaps[:-1] - swaps[self._previous])

    def with_stops(self, columns: Columns, prices: "CarPrices | None") -> Columns:
        """The duties with their entries. They ride where that is cheaper or, without prices, where the start does."""
        if not columns.size:
            return columns
        own = self.entries(self._legs(columns))
        rides = own.may_ride & (self._rode[own.seat] if prices is None else prices.to_ride(own) < prices.to_drive(own))
        drivers, seats = own.owner[~rides], len(self._moments) + own.seat[rides]
        carried = self._carried[own.seat[~rides]]
        carriers, carried = np.repeat(drivers, (carried >= 0).sum(axis=1)), len(self._moments) + carried[carried >= 0]
        duty_at, path = np.repeat(np.arange(columns.size), columns.info["length"]), columns.nodes
        steps = [(drivers, own.leaves[~rides], 1), (drivers, own.arrives[~rides], -1)]
        keeps = np.append((self._previous[path[1:]] == path[:-1]) & (duty_at[1:] == duty_at[:-1]), False)
        for tasks, is_kept, sign in ((path, keeps, 1), (self._previous[path], np.roll(keeps, 1), -1)):
            swaps = ~is_kept & (self._swap_leaves[tasks] >= 0)
            steps += [(duty_at[swaps], self._swap_leaves[tasks[swaps]], sign)]
            steps += [(duty_at[swaps], self._swap_arrives[tasks[swaps]], -sign)]
        spans = [(owners, rows, self._ends[rows], value) for owners, rows, value in steps]
        spans += [(own.owner[rides], seats, seats + 1, 1), (carriers, carried, carried + 1, -1)]
        info, (owners, stops) = columns.info.copy(), _added_up(spans, self.first_row)
        info["stops"] = np.bincount(owners, minlength=columns.size)
        hashes = seats.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)  # With other rides it is another column.
        np.add.at(info["key"], own.owner[rides], hashes ^ (hashes >> np.uint64(29)))
        return columns._replace(info=info, stops=stops)

    def _legs(self, columns: Columns) -> Records:
        found = [np.zeros(0, LEG)]
        for number, finder in enumerate(self._finders):
            if len(chosen := np.flatnonzero(self._finder_of_type[columns.info["type"]] == number)):
                found.append(finder.of(columns._replace(stops=columns.stops[:0]).take(chosen)))
                found[-1]["owner"] = chosen[found[-1]["owner"]]
        return np.concatenate(found)

    def _moment(self, legs: Records, place: str, times: Array) -> Array:
        return np.asarray((legs["garage"].astype(np.int64) * self._places + legs[place]) * _SPAN + _MIDNIGHT + times)

    def _add_seats(self, start: Schedule, in_start: Records, room: int) -> None:
        """Each side of a task has one leg that may be shared: the start's, or else the one to or from its base."""
        finder, nodes = self._finders[0], self._finders[0].nodes
        takes, leaves = np.flatnonzero(nodes["can_take"]), np.flatnonzero(nodes["can_leave"])
        toward = finder.between("toward", takes, nodes["base"][takes], nodes["garage"][takes])
        away = finder.between("away", leaves, nodes["base"][leaves], nodes["garage"][leaves])
        legs = np.concatenate([in_start, toward, away])
        unique = np.sort(np.unique(legs["side"], return_index=True)[1])
        unique = unique[self._is_limited[legs["garage"][unique]]]
        legs, plan, own = legs[unique], start.cars.legs, unique < len(in_start)
        number_of = {key: number for number, key in enumerate(legs[own][["owner", "start"]].tolist())}
        numbers = [number_of.get((leg.duty, leg.leg.start), LIFT) for leg in plan]
        pairs = [(numbers[leg.driver], number) for leg, number in zip(plan, numbers, strict=True) if leg.driver != LIFT]
        pairs = [(driver, passenger) for driver, passenger in pairs if LIFT not in (driver, passenger)]
        pairs = [(driver, passenger) for driver, passenger in pairs if driver != passenger]
        carried = _passengers([Leg(*way) for way in legs[list(Leg._fields[:5])].tolist()], pairs, room)
        shared = sorted({number for driver, own in carried.items() if own for number in (driver, *own)})
        seat_of = dict(zip(shared, range(len(shared)), strict=True))
        # Each array has a last entry for the legs that are no seat.
        self._seats, self._seat_of_side = legs[shared], np.full(2 * len(nodes), -1)
        self._seat_of_side[self._seats["side"]] = np.arange(len(shared))
        self._carried = np.full((len(shared) + 1, max(map(len, carried.values()), default=0)), -1)
        for driver in shared:
            self._carried[seat_of[driver], : len(carried[driver])] = [seat_of[number] for number in carried[driver]]
        self._rode, self._must_wait = np.zeros((2, len(shared) + 1), np.bool_)
        for driver, passenger in pairs:
            self._rode[seat_of[passenger]] = True
            self._must_wait[seat_of[passenger]] = legs[driver][_WAY].tolist() != legs[passenger][_WAY].tolist()

    def _add_moments(self, legs: Records) -> None:
        moments, nodes = [self._moment(legs, "origin", legs["start"])], self._finders[0].nodes
        stands = [legs["garage"] * self._places + legs[name] for name in ("origin", "destination")]
        for pool, garage in set(nodes[["pool", "garage"]].tolist()):
            members, first = nodes["pool"] == pool, garage * self._places
            stands += [first + nodes[name][members].astype(np.int64) for name in ("from_place", "base", "to_place")]
            moments += [stands[-1] * _SPAN + _MIDNIGHT + finder.nodes["free"][members] for finder in self._finders]
        # A car that comes back to a base can soon leave again, though the start has no one leave then.
        leaves = np.flatnonzero(nodes["can_leave"])
        back = self._finders[0].between("last", leaves, nodes["base"][leaves], nodes["garage"][leaves])
        moments.append(self._moment(back, "destination", -(-back["end"] // _TURN) * _TURN))
        dawns = np.concatenate(stands) * _SPAN
        self._moments = np.unique(np.concatenate([*moments, dawns, dawns + _SPAN - 1]))
        self._moments = self._moments[self._is_limited[self._moments // _SPAN // self._places]]
        self._ends = np.searchsorted(self._moments, (self._moments // _SPAN + 1) * _SPAN)

    def _add_swaps(self, start: Schedule) -> None:
        """Give each task that a vehicle goes on from a leg from the garage, and take that leg off the next task.

        That changes no row's sum. But a duty's entries then mostly cancel, and what is left is the time in which its
        driver has a car and no vehicle. The duals of the tasks need not move to make up for those of the cars.
        """
        nodes, left_out = self._finders[0].nodes, set(start.uncovered)
        previous = [-1 if task.previous is None else task.previous for task in start.workload.tasks]
        self._previous = np.array([-1 if left_out & {task, before} else before for task, before in enumerate(previous)])
        before = self._previous[self._previous >= 0]
        legs = np.zeros(len(before), LEG)
        legs["owner"], legs["garage"], legs["origin"] = before, nodes["garage"][before], nodes["base"][before]
        legs["destination"], legs["end"] = nodes["to_place"][before], nodes["free"][before]
        legs = legs[self._is_limited[legs["garage"]] & (legs["origin"] != legs["destination"])]
        self._swap_leaves, self._swap_arrives = np.full((2, len(nodes) + 1), -1)
        for rows, place in ((self._swap_leaves, "origin"), (self._swap_arrives, "destination")):
            rows[legs["owner"]] = np.searchsorted(self._moments, self._moment(legs, place, legs["end"]))


class CarPrices(NamedTuple):
    """What the cars' duals add to a duty's reduced cost."""

    onward: Floats
    """By moment: for taking a car away from its stand."""
    riding: Floats
    carrying: Floats
    """By seat: what its driver's passengers pay."""
    visits: Floats
    """By task."""

    def to_drive(self, legs: Entries) -> Floats:
        return np.asarray(self.onward[legs.leaves] - self.onward[legs.arrives] - self.carrying[legs.seat])

    def to_ride(self, legs: Entries) -> Floats:
        return np.where(legs.may_ride, self.riding[legs.seat], np.inf)

    def of(self, legs: Entries, count: int) -> Floats:
        """For each of `count` owners, the price of its leg."""
        prices = np.zeros(count)
        prices[legs.owner] = np.minimum(self.to_drive(legs), self.to_ride(legs))
        return prices


def _passengers(legs: Sequence[Leg], pairs: Sequence[tuple[int, int]], room: int) -> dict[int, list[int]]:
    """For each leg, those that it may carry: the passengers that it has, and then the next legs with the same times."""
    carried: dict[int, list[int]] = defaultdict(list)
    for driver, passenger in pairs:
        carried[driver].append(passenger)
    alike: dict[Leg, list[int]] = defaultdict(list)
    for number, leg in enumerate(legs):
        alike[leg].append(number)
    for group in alike.values():
        for at, driver in enumerate(group):
            carried[driver] = [*dict.fromkeys([*carried[driver], *group[at + 1 :], *group[:at]])][:room]
    return carried


def _added_up(spans: Sequence[tuple[Array, Array, Array, int]], first_row: int) -> tuple[Array, Records]:
    """Add up spans, which are owners, first rows, ends and a value. Returns the owners of what remains, and that."""
    edges = np.concatenate([(owners.astype(np.int64) << 32) + rows for owners, *both, _ in spans for rows in both])
    changes = np.concatenate([np.full(len(owners), sign * value) for owners, _, _, value in spans for sign in (1, -1)])
    order = np.argsort(edges)
    edges, levels = edges[order], np.cumsum(changes[order])
    runs = np.flatnonzero((levels[:-1] != 0) & (edges[:-1] != edges[1:]))
    stops = np.zeros(len(runs), STOP)
    stops["begin"], stops["end"] = first_row + edges[runs] % 2**32, first_row + edges[runs + 1] % 2**32
    stops["value"] = levels[runs]
    return edges[runs] >> 32, stops
