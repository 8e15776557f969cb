"""How many vehicles a fleet needs under given shifts, and the moments that show it.

Take a moment at each place. The departures up to those moments need as many vehicles, less those that arrive in time
for one of them. By Hall's theorem the worst such cut is the fleet's size. A time-space network whose nodes are only
some moments, a grid, holds all cuts among those, and so needs no more vehicles than the real one.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...model.clock import HOUR, MINUTE
from ...model.travel import Integers, Times
from ...retiming.limits import Limits
from ..kernels.compiled import Floats

_SPAN = 2**26
"""A moment is a place times this, plus half of it, plus a time."""
_UNIT = 4096
"""The parts into which a vehicle is divided, since the flow takes whole numbers."""
_PERIOD, _STEP = 90 * MINUTE, 30 * MINUTE
_NEAR = 0.9
"""A period that needed less than this share of the vehicles is left to the search of the whole day."""


def moments(places: Integers, times: Integers | int) -> Integers:
    return places * _SPAN + _SPAN // 2 + times


def place_of(moment: Integers) -> Integers:
    return moment // _SPAN


def _time_of(moment: Integers) -> Integers:
    return moment % _SPAN - _SPAN // 2


class Events(NamedTuple):
    """Trips, each with the moment at which it needs a vehicle, or at which its vehicle is free again."""

    trips: Integers
    moments: Integers

    def under(self, reach: int) -> Integers:
        """The moments, with a column for each shift from `-reach` to `reach`."""
        return self.moments[:, None] + MINUTE * np.arange(-reach, reach + 1)


class Grid(NamedTuple):
    """Sorted moments. A departure is put off to the next of its own, and an arrival is brought forward."""

    departures: Integers
    arrivals: Integers

    def joined(self, *others: "Grid") -> "Grid":
        return Grid(*(np.unique(np.concatenate(side)) for side in zip(self, *others, strict=True)))

    def departure_nodes(self, moment: Integers) -> Integers:
        return np.searchsorted(self.departures, moment)

    def arrival_nodes(self, moment: Integers) -> Integers:
        return len(self.departures) + np.searchsorted(self.arrivals, moment, "right") - 1


class Turnover:
    """One fleet's departures and arrivals, with the times of its empty runs."""

    def __init__(self, departures: Events, arrivals: Events, times: Times, limits: Limits) -> None:
        self.departures, self.arrivals, self._times, self.reach = departures, arrivals, times, limits.reach
        self.trips = np.union1d(departures.trips, arrivals.trips)
        shifts = np.arange(-self.reach, self.reach + 1)
        allowed = (limits.low[:, None] <= shifts) & (shifts <= limits.high[:, None])
        self._origins, self._ends = (np.unique(place_of(own.moments)) for own in (departures, arrivals))
        self.coarsest = Grid(moments(self._origins, 100 * HOUR), moments(self._ends, -100 * HOUR))
        never = moments(self._ends, 100 * HOUR)
        leaving, coming = (own.under(self.reach)[allowed[own.trips]] for own in (departures, arrivals))
        self.finest = self.coarsest.joined(Grid(leaving, np.append(coming, never)))
        starts = _time_of(departures.moments)
        self._needs = dict.fromkeys(range(int(starts.min()), int(starts.max()), _STEP), np.inf)
        """By its start, the vehicles that each period of the day needed when it was last looked at."""

    def arcs(self, grid: Grid) -> tuple[Integers, Integers]:
        """The tails and heads of waits and of empty runs. Each run is the last to catch the first departure it can."""
        size, places = len(grid.departures), place_of(np.concatenate(grid))
        waits = np.flatnonzero(places[:-1] == places[1:])
        waits = waits[waits != size - 1]
        latest = grid.arrival_nodes(self._latest(grid.departures))
        is_needed = (latest >= size) & (places[latest] == self._ends)
        is_needed[1:] &= (latest[1:] != latest[:-1]) | (places[1:size] != places[: size - 1])[:, None]
        return np.append(waits, latest[is_needed]), np.append(waits + 1, np.nonzero(is_needed)[0])

    def vehicles(self, shifts: Integers, grid: Grid | None = None) -> int:
        """The fewest for these shifts, or with a grid the fewest that its cuts show."""
        leaving, coming = (own.moments + MINUTE * shifts[own.trips] for own in (self.departures, self.arrivals))
        grid = grid or self.coarsest.joined(Grid(leaving, coming))
        return round(self._worst_cut(grid, (leaving, np.ones(len(leaving))), (coming, np.ones(len(coming))))[0])

    def cuts_above(self, shares: Floats, vehicles: float) -> list[Grid]:
        """Cuts that need more than so many vehicles. None are returned only if there are none.

        `shares` has for each trip the share of it that takes each shift.
        """
        leaving, coming = (
            (own.under(self.reach)[share > 0], share[share > 0])
            for own in (self.departures, self.arrivals)
            for share in [shares[own.trips]]
        )
        whole = Grid(leaving[0], coming[0])

        def of_periods(starts: list[int]) -> list[Grid]:
            found = {since: self._worst_cut(self._period(whole, since), leaving, coming) for since in starts}
            self._needs |= {since: needs for since, (needs, _) in found.items()}
            return [self._grid_of(cut) for needs, cut in found.values() if needs > vehicles]

        if cuts := of_periods([since for since, needs in self._needs.items() if needs > vehicles]):
            return cuts
        worst, cut = self._worst_cut(self.coarsest.joined(whole), leaving, coming)
        if worst <= vehicles:
            return []
        near = [since for since, needs in self._needs.items() if needs > _NEAR * vehicles]
        return [self._grid_of(cut), *of_periods(near)]

    def _period(self, whole: Grid, since: int) -> Grid:
        leaves, comes = map(_time_of, whole)
        departures = whole.departures[(since <= leaves) & (leaves < since + _PERIOD)]
        arrivals = whole.arrivals[(since - HOUR <= comes) & (comes < since + _PERIOD)]
        edges = Grid(moments(self._origins, since), moments(self._ends, since + _PERIOD))
        return self.coarsest.joined(Grid(departures, arrivals), edges)

    def _latest(self, departures: Integers) -> Integers:
        """For each departure and each place, the last moment there from which it can be reached."""
        places, times = place_of(departures)[:, None], _time_of(departures)[:, None]
        return moments(self._ends, times - self._times.arriving(self._ends, places, times))

    def _worst_cut(
        self, grid: Grid, leaving: tuple[Integers, Floats], coming: tuple[Integers, Floats]
    ) -> tuple[float, Integers]:
        """The vehicles that the grid needs, and the last departure at each place of a cut that needs them."""
        size, (tails, heads) = len(grid.departures) + len(grid.arrivals), self.arcs(grid)
        wanted = np.bincount(grid.departure_nodes(leaving[0]), leaving[1], size)
        given = np.bincount(grid.arrival_nodes(coming[0]), coming[1], size)
        nodes, source, sink = np.arange(size), np.full(size, size), np.full(size, size + 1)
        # The flow runs against time, from the departures, so that what it cannot pass on marks the cut.
        room = np.concatenate([np.full(len(tails), 2**30), np.rint(_UNIT * wanted), np.rint(_UNIT * given)])
        ends = np.concatenate([heads, source, nodes])[room > 0], np.concatenate([tails, nodes, sink])[room > 0]
        network = csr_matrix((room[room > 0].astype(np.int32), ends), shape=(size + 2, size + 2))
        left = network - maximum_flow(network, size, size + 1).flow
        reached = breadth_first_order(left, size, return_predecessors=False)[1:]
        cut = grid.departures[np.sort(reached[reached < len(grid.departures)])]
        return float(wanted[reached].sum() - given[reached].sum()), cut[np.diff(place_of(cut), append=-1) != 0]

    def _grid_of(self, cut: Integers) -> Grid:
        """A cut's moments, with those that trips could move to and still be caught by it."""
        departures, arrivals = self.finest
        too_late = arrivals[np.searchsorted(arrivals[:-1], self._latest(cut).max(axis=0), "right")]
        places, times = place_of(too_late)[:, None], _time_of(too_late)[:, None]
        reached = (times + self._times.leaving(places, self._origins, times)).min(axis=0)
        beyond = np.append(cut + 1, moments(self._origins, reached))
        return Grid(departures[np.searchsorted(departures, beyond) - 1], too_late)
