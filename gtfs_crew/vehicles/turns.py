"""Turns at terminals: those that the timetable means to be quick, and the recovery time that blocks leave."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.policy import TIGHT_TURN
from gtfs_crew.model.travel import Integers
from gtfs_crew.model.workload import Place, Trip, Workload
from gtfs_crew.vehicles.distances import kilometres
from gtfs_crew.vehicles.links import STOP_SHORT_KM, Chain, empty_times, is_possible, split_outings, time_link

_OFTEN, _MOSTLY = 0.5, 0.75
_LEAST_HEADWAY = 10 * MINUTE
"""Where departures come more often, one follows each arrival closely by chance."""
_PLAIN_HEADWAY = 20 * MINUTE
"""From this headway on, an arriving vehicle is taken to run the next departure, so the timetable shows its layover."""
_LONGEST_LAYOVER = HOUR
_ENOUGH_LAYOVERS = 20


class RecoveryScale(NamedTuple):
    """How the recovery time after a trip follows from its fleet's usual layover."""

    running: int
    """A trip of this many seconds is given one usual layover, and others in proportion."""
    most: float
    """No trip is given more usual layovers than this, since real ones hardly grow with long trips."""

    def recovery(self, running: int, usual_layover: float) -> float:
        return usual_layover * min(running / self.running, self.most)


RECOVERY_SCALE = RecoveryScale(45 * MINUTE, 2)
"""Fitted to the vehicles of twelve agencies: see docs/benchmarks.md."""


class Turn(NamedTuple):
    """A route's arrivals at one terminal, and the departures that their vehicles may go on with."""

    trips: Integers
    here: int
    there: int
    onward: Integers
    """For each arrival, the next such departure."""
    gaps: Integers
    headway: float
    is_loop: bool
    keeps_route: bool

    def is_designed(self, wanted: Integers | int) -> bool:
        """Whether the timetable regularly leaves less than the wanted time, and not by chance.

        Either the departure after that is far off, or the route's layover is plainly at its other end.
        """
        enough = len(self.gaps) >= (1 if self.keeps_route else 2)
        if not enough or self.headway < _LEAST_HEADWAY or np.mean(self.gaps < wanted) < _OFTEN:
            return False
        at_once = not self.is_loop and np.mean(self.gaps <= self.headway / 4) >= _MOSTLY
        return bool(at_once or self.headway >= 2 * np.mean(wanted))


def turns(trips: Sequence[Trip], places: Sequence[Place]) -> Iterator[Turn]:
    """The turns of each route at each terminal where it ends.

    A route goes on from there, or from a stop or two further; if not, as any route that starts there.
    """
    arrivals: dict[tuple[str, int], list[int]] = defaultdict(list)
    departures: dict[tuple[str, int], list[int]] = defaultdict(list)
    origins, routes = defaultdict(set), defaultdict(set)
    for index, trip in enumerate(trips):
        if trip.in_service:
            arrivals[trip.route_id, trip.calls[-1].place].append(index)
            departures[trip.route_id, trip.calls[0].place].append(index)
            origins[trip.route_id].add(trip.calls[0].place)
            routes[trip.fleet, trip.calls[0].place].add(trip.route_id)
    points = np.array([(place.lat, place.lon) for place in places])
    for (route, here), members in arrivals.items():
        own = sorted(origins[route])
        close = kilometres(*points[here], *points[own].T) <= STOP_SHORT_KM
        onward = [(route, place) for place, is_close in zip(own, close, strict=True) if is_close]
        ends = np.array([trips[index].end for index in members])
        for key in onward or [(other, here) for other in sorted(routes[trips[members[0]].fleet, here])]:
            starts = np.array([trips[index].start for index in departures[key]])
            caught = np.searchsorted(starts, ends)
            goes_on = caught < len(starts)
            headway = float(np.median(np.diff(starts))) if len(starts) > 1 else np.inf
            following, gaps = np.array(departures[key])[caught[goes_on]], starts[caught[goes_on]] - ends[goes_on]
            arriving = np.array(members)[goes_on]
            yield Turn(arriving, here, key[1], following, gaps, headway, bool(close.all()), bool(onward))


def usual_layovers(trips: Sequence[Trip], found: Iterable[Turn]) -> dict[int, float]:
    """The median layover in seconds, for each fleet whose timetable shows enough of them.

    Agencies differ widely in it, and their infrequent routes show it without any block id. The departures of a
    frequency-based trip are nominal, and show nothing.
    """
    layovers = defaultdict(list)
    for turn in found:
        if turn.keeps_route and turn.headway >= _PLAIN_HEADWAY:
            for arrival, gap in zip(turn.trips.tolist(), turn.gaps.tolist(), strict=True):
                if gap <= _LONGEST_LAYOVER and not trips[arrival].from_frequency:
                    layovers[trips[arrival].fleet].append(gap)
    return {fleet: float(np.median(gaps)) for fleet, gaps in layovers.items() if len(gaps) >= _ENOUGH_LAYOVERS}


def with_designed_turns(workload: Workload, found: Sequence[Turn], floors: Sequence[int]) -> Workload:
    """The workload with its recovery times counted over a round trip.

    What a turn that is quick by design lacks is wanted at the route's other end. If that end is quick by design too,
    the target gives way, unless it is hard. No trip gets under its floor.
    """
    trips, is_hard = workload.trips, workload.policy.recovery_price is None
    wanted, least = np.array([trip.recovery for trip in trips]), np.array(floors)

    def designed(wanted: Integers) -> Iterator[tuple[Turn, Integers]]:
        for turn in (turn for turn in found if len(turn.trips)):
            hop = int(empty_times(workload, trips[turn.trips[0]].fleet).always[turn.here, turn.there])
            if turn.is_designed(wanted[turn.trips] + hop) and np.median(turn.gaps) >= hop:
                standing = np.where(turn.gaps >= hop, turn.gaps - hop, wanted[turn.trips])
                yield turn, np.minimum(np.maximum(standing, least[turn.trips]), wanted[turn.trips])

    quick = list(designed(wanted))
    quick_ends = {(trips[turn.trips[0]].route_id, turn.here) for turn, _ in quick}
    carries = np.array([(trip.route_id, trip.calls[-1].place) not in quick_ends for trip in trips])
    carries &= (least < wanted) | is_hard
    carried = np.zeros_like(wanted)
    for turn, standing in quick:
        np.maximum.at(carried, turn.onward, wanted[turn.trips] - standing)
    recovery = np.where(carries, wanted + carried, wanted)
    if is_hard:
        quick = [(turn, np.where(carries[turn.onward], standing, wanted[turn.trips])) for turn, standing in quick]
    else:
        quick += designed(recovery)
    for turn, standing in quick:
        recovery[turn.trips] = np.minimum(recovery[turn.trips], standing)
    changed = (
        trip if trip.recovery == seconds else replace(trip, recovery=seconds)
        for trip, seconds in zip(trips, recovery.tolist(), strict=True)
    )
    return replace(workload, trips=tuple(changed))


def own_and_feed_recovery(workload: Workload) -> dict[str, dict[str, Any] | None]:
    """The summary's recovery figures, for the workload's blocks and for the feed's."""
    return {
        "recovery": recovery_figures(workload, (outing for block in workload.blocks for outing in block.outings)),
        "feed_recovery": recovery_figures(workload, feed_outings(workload)),
    }


def recovery_figures(workload: Workload, outings: Iterable[Chain]) -> dict[str, Any] | None:
    """The standing time between two trips of one outing, as a share of the running time, and the tight turns."""
    trips, outings = workload.trips, list(outings)
    links = [(trips[a], trips[b]) for outing in outings for a, b in pairwise(outing)]
    links = [(first, second) for first, second in links if first.in_service and second.in_service]
    running = sum(trips[n].end - trips[n].start for outing in outings for n in outing if trips[n].in_service)
    if not running:
        return None
    standing = [time_link(workload, *link)[0] for link in links]
    tight = sum(seconds < TIGHT_TURN for seconds in standing)
    return {
        "share": round(sum(standing) / running, 4),
        "turns": len(links),
        "tight_turns": tight,
        "tight_share": round(tight / len(links), 4) if links else 0.0,
        "route_changes": sum(first.route_id != second.route_id for first, second in links),
    }


def feed_outings(workload: Workload) -> Iterator[Chain]:
    """The feed's own blocks, divided at the garage and wherever no vehicle could go on."""
    trips, blocks = workload.trips, defaultdict(list)
    garage_of = {trip: block.garage for block in workload.blocks for outing in block.outings for trip in outing}
    for index, trip in enumerate(trips):
        if trip.listed_block_id:
            blocks[trip.listed_block_id, trip.fleet].append(index)
    for members in blocks.values():
        cuts = [n + 1 for n, (a, b) in enumerate(pairwise(members)) if not is_possible(workload, trips[a], trips[b])]
        for start, end in pairwise([0, *cuts, len(members)]):
            yield from split_outings(workload, garage_of[members[0]], members[start:end])
