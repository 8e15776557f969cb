"""The connections that must hold when trips move: those that the source states, and those that the timetable shows."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, product
from statistics import median
from typing import NamedTuple

from ..model.clock import HOUR, MINUTE
from ..model.retiming import Transfer
from ..model.workload import Trip, Workload
from .limits import Tie, together

_LEAST_HEADWAY = 15 * MINUTE
"""Where departures come more often, no one plans for a particular one."""
_LONGEST_WAIT = 10 * MINUTE
_OFTEN, _LEAST_TIMES, _ROUTES_IN_A_PULSE = 0.5, 3, 3


class _Visit(NamedTuple):
    """A trip at a stop. Its line is its route and its last place."""

    time: int
    trip: int
    line: tuple[str, int]


_Visits = Mapping[str, list[_Visit]]


def transfer_ties(workload: Workload, trips: Sequence[Trip]) -> Iterator[Tie]:
    """A connection keeps the time for changing, or all that it has if that is less. `trips` have the source's times."""
    # Shifts change the trips' positions, which must not decide between two departures in the same minute.
    order = sorted(range(len(trips)), key=lambda at: (trips[at].start, trips[at].end, trips[at].id))
    for own in _ties(workload, [trips[at] for at in order]):
        yield own._replace(first=order[own.first], second=order[own.second])


def _ties(workload: Workload, trips: Sequence[Trip]) -> Iterator[Tie]:
    rules, details = workload.retiming_rules, workload.feed_details
    stated = details.timed_transfers if details else ()
    if not stated and not rules.infers_transfers:
        return
    places = [place.stop_ids or (place.id,) for place in workload.places]
    wanted = {stop for own in (*places, *(side for transfer in stated for side in transfer[:2])) for stop in own}
    arrivals, departures = _visits(workload, trips, wanted)

    def tie(arrival: _Visit, departure: _Visit, seconds: int) -> Tie:
        spare = departure.time - arrival.time - max(seconds, rules.transfer_time)
        return Tie(arrival.trip, departure.trip, max(0, spare) // MINUTE, "their timed transfer")

    for transfer in stated:
        yield from (tie(*pair, transfer.seconds) for pair in _stated(transfer, trips, arrivals, departures))
    for stops in places if rules.infers_transfers else ():
        coming, leaving = (_by_line(own for stop in stops for own in side[stop]) for side in (arrivals, departures))
        rare = [line for line in leaving if len(line) >= _LEAST_TIMES and _headway(line) >= _LEAST_HEADWAY]
        for feeder, line in product(coming, rare):
            if feeder[0].line[0] != line[0].line[0]:
                pairs = _caught(feeder, line, min(_LONGEST_WAIT, _headway(line) / 3))
                if len(pairs) >= max(_LEAST_TIMES, _OFTEN * min(len(feeder), len(line))) and _is_rare(feeder):
                    yield from (tie(*pair, 0) for pair in pairs)
        yield from _pulses(rare)


def _visits(workload: Workload, trips: Sequence[Trip], stops: set[str]) -> tuple[_Visits, _Visits]:
    """The arrivals and the departures at some stops."""
    details, arrivals, departures = workload.feed_details, defaultdict(list), defaultdict(list)
    times = details.stop_times({trip.id for trip in trips}) if details else {}
    for at, trip in enumerate(trips):
        calls = [(own.stop_id, own.arrival, own.departure) for own in times.get(trip.id, ())]
        calls = calls or [(own.stop_id or workload.places[own.place].id, own.time, own.time) for own in trip.calls]
        offset, line = trip.start - calls[0][2], (trip.route_id, trip.calls[-1].place)
        for number, (stop, arrival, departure) in enumerate(calls if trip.in_service else ()):
            if stop in stops and number > 0:
                arrivals[stop].append(_Visit(arrival + offset, at, line))
            if stop in stops and number < len(calls) - 1:
                departures[stop].append(_Visit(departure + offset, at, line))
    return arrivals, departures


def _stated(
    transfer: Transfer, trips: Sequence[Trip], arrivals: _Visits, departures: _Visits
) -> Iterator[tuple[_Visit, _Visit]]:
    """Each arrival with the first departure of each line for which it has the least time, or else any time."""

    def chosen(visits: _Visits, stops: Iterable[str], route: str, trip_id: str) -> list[_Visit]:
        found = (own for stop in stops or list(visits) for own in visits[stop])
        return [own for own in found if route in ("", own.line[0]) and trip_id in ("", trips[own.trip].id)]

    coming = chosen(arrivals, transfer.from_stops, transfer.from_route, transfer.from_trip)
    for line in _by_line(chosen(departures, transfer.to_stops, transfer.to_route, transfer.to_trip)):
        pairs = {*_caught(coming, line, HOUR), *_caught(coming, line, HOUR, transfer.seconds)}
        names_route = transfer.to_route or transfer.to_trip
        yield from ((a, b) for a, b in sorted(pairs) if a.trip != b.trip and (names_route or a.line[0] != b.line[0]))


def _caught(
    arrivals: Iterable[_Visit], line: Sequence[_Visit], longest: float, least: int = 0
) -> list[tuple[_Visit, _Visit]]:
    found = ((own, bisect_left(line, (own.time + least,))) for own in arrivals)
    return [(own, line[at]) for own, at in found if at < len(line) and line[at].time - own.time <= longest]


def _pulses(lines: Iterable[Sequence[_Visit]]) -> Iterator[Tie]:
    """Where the same several routes leave together again and again, they go on doing so."""
    at_once = defaultdict(list)
    for visit in (visit for line in lines for visit in line):
        at_once[visit.time // MINUTE].append(visit)
    routes = {minute: frozenset(own.line[0] for own in visits) for minute, visits in at_once.items()}
    pulses = {minute: own for minute, own in routes.items() if len(own) >= _ROUTES_IN_A_PULSE}
    for minute, own in pulses.items():
        if sum(len(own & other) >= _ROUTES_IN_A_PULSE for other in pulses.values()) >= _LEAST_TIMES:
            for one, other in pairwise(at_once[minute]):
                yield from together(one.trip, other.trip, "their pulse")


def _by_line(visits: Iterable[_Visit]) -> list[list[_Visit]]:
    """Of a trip that calls at several stops of one place in a row, each call is there."""
    lines = defaultdict(list)
    for visit in sorted(visits):
        lines[visit.line].append(visit)
    return list(lines.values())


def _headway(line: Sequence[_Visit]) -> float:
    gaps = [after.time - before.time for before, after in pairwise(line) if before.trip != after.trip]
    return median(gaps) if gaps else HOUR


def _is_rare(line: Sequence[_Visit]) -> bool:
    return _headway(line) >= _LEAST_HEADWAY
