"""Two timetables of the same routes that the calendar runs on one date, so that each would get its drivers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations

import numpy as np

from gtfs_crew.adapter import ServiceCalendar
from gtfs_crew.files.text import counted, some
from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Call, Trip

RoutesOfTrips = Mapping[str, Sequence[str]]
"""For each service, the route of each of its trips."""
Pair = tuple[str, str]

_LEAST_TRIPS = 4
"""A service with fewer is no timetable."""
_MOST = 2 / 3
_RETIMED = 10 * MINUTE
"""How far a new timetable is taken to move a trip, or a quarter of the headway if that is less."""
_SUSPECT_TWINS = 0.05


class Rivals:
    """Finds, from the calendar alone, services that usually replace each other, such as weekdays' and Sundays'."""

    def __init__(self, days: ServiceCalendar, routes_of: RoutesOfTrips) -> None:
        self._trips = {service: Counter(routes) for service, routes in routes_of.items()}
        self._weekdays: dict[frozenset[str], Counter[int]] = defaultdict(Counter)
        for day, services in days.items():
            self._weekdays[services][day.weekday()] += 1
        self._on_route: dict[frozenset[str], Counter[str]] = {}

    def among(self, services: frozenset[str], weekday: int) -> Iterator[Pair]:
        """The pairs that share their routes, are each the main service there on other dates, and seldom meet."""
        users = defaultdict(list)
        for service in sorted(services):
            if self._trips[service].total() >= _LEAST_TRIPS:
                for route in self._trips[service]:
                    users[route].append(service)
        for one, other in sorted({pair for own in users.values() for pair in combinations(own, 2)}):
            shared = sorted(self._trips[one].keys() & self._trips[other].keys())
            if self._stands_alone(one, other, shared) and self._stands_alone(other, one, shared):
                dates: Counter[int] = Counter()
                for running, weekdays in self._weekdays.items():
                    dates[len(running & {one, other})] += weekdays[weekday]
                if dates[2] < dates[1]:
                    yield one, other

    def _stands_alone(self, service: str, without: str, routes: Sequence[str]) -> bool:
        own = sum(self._trips[service][route] for route in routes)
        return 2 * own >= self._trips[service].total() and any(
            own >= _MOST * sum(self._all_trips(running)[route] for route in routes)
            for running in self._weekdays
            if service in running and without not in running
        )

    def _all_trips(self, services: frozenset[str]) -> Counter[str]:
        if services not in self._on_route:
            self._on_route[services] = Counter(route for own in services for route in self._trips[own].elements())
        return self._on_route[services]


def overlap_notes(
    trips: Sequence[Trip], service_of: Mapping[str, str], day: date, days: ServiceCalendar, routes_of: RoutesOfTrips
) -> list[str]:
    """A note on services that run the same routes in the same hours, and seem to be meant to replace each other."""
    of_service = defaultdict(list)
    for trip in trips:
        of_service[service_of[trip.id]].append(trip)
    rivals = Rivals(days, routes_of).among(frozenset(of_service), day.weekday())
    pairs = {(a, b) for a, b in rivals if _share_hours(of_service[a], of_service[b])} | _retimed(of_service)
    if not pairs:
        return _doubled_trips(trips, service_of)

    def described(pair: Pair) -> str:
        both = [other for other, services in days.items() if services.issuperset(pair)] or [day]
        when = f"on {both[0]}" if len(both) == 1 else f"on {len(both):,} dates from {both[0]} to {both[-1]}"
        return " and ".join(f"{own} ({counted(len(of_service[own]), 'trip')})" for own in pair) + f" {when}"

    largest_first = sorted(pairs, key=lambda pair: (-min(len(of_service[own]) for own in pair), pair))
    return [
        f"Two timetables of the same routes seem to overlap: the services {some(map(described, largest_first))}. "
        "The trips of both get a driver. If only one should run, mend the calendar files or choose another date."
    ]


def _share_hours(one: Sequence[Trip], other: Sequence[Trip]) -> bool:
    """Whether most trips of either service start within the other's day, unlike a day's and a night's."""
    return any(
        sum(b[0].start <= trip.start <= b[-1].start for trip in a) >= _MOST * len(a)
        for a, b in ((one, other), (other, one))
    )


def _retimed(of_service: Mapping[str, Sequence[Trip]]) -> set[Pair]:
    """The pairs of services in which most trips of each leave within minutes of one of the other's."""
    starts: dict[tuple[str, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for service, trips in of_service.items():
        for trip in trips if len(trips) >= _LEAST_TRIPS else ():
            starts[trip.route_id, trip.calls[0].place][service].append(trip.start)
    twins: Counter[Pair] = Counter()
    for services in starts.values():
        for one, other in combinations(sorted(services), 2):
            a, b = np.array(services[one]), np.array(services[other])
            near = min([_RETIMED, *(np.median(np.diff(own)) / 4 for own in (a, b) if len(own) > 1)])
            close = np.abs(a[:, None] - b) <= near
            twins[one, other] += min(close.any(axis=0).sum(), close.any(axis=1).sum())
    return {pair for pair, count in twins.items() if count >= _MOST * max(len(of_service[own]) for own in pair)}


def _doubled_trips(trips: Sequence[Trip], service_of: Mapping[str, str]) -> list[str]:
    """A note if many trips repeat those of another service, as in a merged feed. A few twins are meant."""
    first: dict[tuple[str, tuple[Call, ...]], str] = {}
    twins = [(first.setdefault((trip.route_id, trip.calls), trip.id), trip.id) for trip in trips]
    doubled = [(one, other) for one, other in twins if service_of[one] != service_of[other]]
    if len(doubled) < _SUSPECT_TWINS * len(trips):
        return []
    one, other = doubled[0]
    return [
        f"Another service repeats the route, terminals and times of {counted(len(doubled), 'trip')}, such as {one} "
        f"({service_of[one]}) and {other} ({service_of[other]}). Both get a driver: check whether calendars overlap."
    ]
