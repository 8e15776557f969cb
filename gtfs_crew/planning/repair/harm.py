"""The price of leaving work open."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from ...model.clock import HOUR
from ...model.workload import Workload
from ...rules.repair import RepairPrices
from ...schedule.match import trip_of
from .standby import chains

_LONGEST_WAIT = 3 * HOUR
_WITHOUT_PASSENGERS = 0.5
"""The share of a trip's price that an empty run or other work has."""
_LAST_FROM_A_STOP = 0.25
"""The share of `last_trip` for a trip after which the route still leaves from other stops."""


class Harm:
    """A trip's price grows with its length and with the wait for the next one from its stop."""

    def __init__(self, workload: Workload, prices: RepairPrices) -> None:
        self._workload, self._prices, self.of_task = workload, prices, cache(self._of_task)
        self._departures: dict[tuple[str, int], list[int]] = defaultdict(list)
        self._last: dict[str, int] = {}
        for trip in workload.trips:
            if trip.in_service:
                self._departures[trip.route_id, trip.calls[0].place].append(trip.start)
                self._last[trip.route_id] = trip.start

    def of_all(self, tasks: Sequence[int]) -> float:
        return sum(map(self.of_stretch, chains(self._workload, tasks)))

    def of_stretch(self, stretch: Sequence[int]) -> float:
        """For tasks that one vehicle does in a row, and that lie between others which are driven."""
        price = sum(map(self.of_task, stretch))
        if self._workload.tasks[stretch[0]].aboard:
            price += self._prices.open_trip
        return price + (self._prices.stranded_vehicle if self.strands(stretch) else 0)

    def strands(self, stretch: Sequence[int]) -> bool:
        """Whether the vehicle, which stays where it is, is needed elsewhere afterwards."""
        first, last = self._workload.tasks[stretch[0]], self._workload.tasks[stretch[-1]]
        return first.block is not None and first.start_place != last.end_place

    def is_last(self, task: int) -> bool:
        """Whether the task is part of its route's last trip from some stop."""
        number = trip_of(self._workload.tasks[task])
        if number is None or not (trip := self._workload.trips[number]).in_service:
            return False
        return trip.start == self._departures[trip.route_id, trip.calls[0].place][-1]

    def _of_task(self, position: int) -> float:
        task, prices = self._workload.tasks[position], self._prices
        trip = None if (number := trip_of(task)) is None else self._workload.trips[number]
        if trip is None or not trip.in_service:
            share = 1.0 if trip is None and task.block is not None else _WITHOUT_PASSENGERS
            return share * prices.open_trip * (1 + (task.end - task.start) / HOUR)
        times = self._departures[trip.route_id, trip.calls[0].place]
        following = bisect_right(times, trip.start)
        wait = min(_LONGEST_WAIT, times[following] - trip.start) if following < len(times) else _LONGEST_WAIT
        price = prices.open_trip * (1 + (trip.end - trip.start + wait) / HOUR) / (len(trip.calls) - 1)
        if self.is_last(position):
            price += prices.last_trip * (1.0 if trip.start == self._last[trip.route_id] else _LAST_FROM_A_STOP)
        return price
