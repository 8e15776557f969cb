"""Times from place to place that may depend on the hour, for empty vehicles and for drivers without one."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .clock import HOUR, MINUTE

UNREACHABLE = 10**7
"""The travel time between places that no one can move between."""
LONGEST_WAIT = 2 * HOUR
"""No one waits longer than this for a window, or arrives earlier than this by one."""

Way = Literal["walk", "ride", "car"]
Integers = NDArray[np.int64]

_TIME_SPAN = 2**24


def _no_rows() -> Integers:
    return np.zeros((0, 4), np.int64)


@dataclass(frozen=True, eq=False)
class Times:
    """The quicker of a time that holds at all hours and the best window. Arguments may be arrays."""

    always: NDArray[np.int32]
    windows: Integers = field(default_factory=_no_rows)
    """Rows of pair (`origin * places + destination`), first and last departure, and seconds. A ride has one departure.
    They are in order, and leaving later never arrives earlier."""

    def leaving(self, origin: ArrayLike, destination: ArrayLike, time: ArrayLike) -> Integers:
        """The seconds from `time` to the earliest arrival."""
        return self._quickest(origin, destination, time, backwards=False)

    def arriving(self, origin: ArrayLike, destination: ArrayLike, time: ArrayLike) -> Integers:
        """The seconds from the latest departure to `time`."""
        return self._quickest(origin, destination, time, backwards=True)

    def window(
        self, origin: ArrayLike, destination: ArrayLike, time: ArrayLike, *, backwards: bool
    ) -> tuple[Integers, Integers]:
        """The best window's row, and the seconds that it takes with the wait; `UNREACHABLE` if there is none."""
        pair, time = np.asarray(origin, np.int64) * len(self.always) + np.asarray(destination), np.asarray(time)
        if backwards:
            found = np.searchsorted(self._first_arrivals, pair * _TIME_SPAN + time, "right") - 1
        else:
            found = np.searchsorted(self._last_departures, pair * _TIME_SPAN + time)
        row = np.clip(found, 0, len(self.windows) - 1)
        its_pair, first, last, seconds = (column[row] for column in self.windows.T)
        wait = np.maximum(0, time - seconds - last if backwards else first - time)
        return row, np.where((row == found) & (its_pair == pair) & (wait <= LONGEST_WAIT), wait + seconds, UNREACHABLE)

    def _quickest(self, origin: ArrayLike, destination: ArrayLike, time: ArrayLike, *, backwards: bool) -> Integers:
        always = np.asarray(self.always[origin, destination], np.int64)  # type: ignore[index]
        if not len(self.windows):
            return always
        return np.minimum(always, self.window(origin, destination, time, backwards=backwards)[1])

    @cached_property
    def _last_departures(self) -> Integers:
        return self.windows[:, 0] * _TIME_SPAN + self.windows[:, 2]

    @cached_property
    def _first_arrivals(self) -> Integers:
        return self.windows[:, 0] * _TIME_SPAN + self.windows[:, 1] + self.windows[:, 3]


class Passing(NamedTuple):
    """A trip at the stop from which a place is reached best."""

    trip_id: str
    route_id: str
    route_name: str
    stop_id: str
    time: int
    place: int
    walk: int
    """Seconds between the stop and the place."""


@dataclass(frozen=True)
class StaffCars:
    """How many cars there are, and how drivers share them."""

    total: int | None = None
    at_garages: tuple[tuple[int, int], ...] = ()
    """The garages that have a number of their own, each with that number."""
    seats: int = 4
    """With the driver's."""
    share_within: int = 5 * MINUTE
    """The most by which a driver leaves earlier or later, to go with another."""

    @property
    def is_limited(self) -> bool:
        return self.total is not None or bool(self.at_garages)

    def limits(self, garage: int) -> bool:
        """Whether a number holds for this garage, whose drivers must then all have a car."""
        return self.total is not None or any(own == garage for own, _ in self.at_garages)


@dataclass(frozen=True, eq=False)
class Ways:
    """How drivers get about without a vehicle."""

    on_foot: NDArray[np.bool_]
    """The pairs of places whose travel time is a walk. That of the others is by car."""
    windows: Integers = field(default_factory=_no_rows)
    """Travel at some hours only, as in `Times`."""
    journeys: Integers = field(default_factory=_no_rows)
    """For each window, the passings at which a driver gets on and off up to two trips; -1 for the rest."""
    passings: tuple[Passing, ...] = ()
    margin: int = 0
    """Time to spare before and after each ride."""
    cars: StaffCars = StaffCars()

    def without_rides_on(self, trip_ids: Collection[str]) -> Self:
        """The ways that use none of these trips."""
        if not trip_ids:
            return self
        gone = [n for n, passing in enumerate(self.passings) if passing.trip_id in trip_ids]
        kept = ~np.isin(self.journeys, gone).any(axis=1)
        return replace(self, windows=self.windows[kept], journeys=self.journeys[kept]) if gone else self
