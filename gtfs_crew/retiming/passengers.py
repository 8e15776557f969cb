"""What passengers are promised: windows, even headways, the span of service, linked trips and transfers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..model.clock import DAY, MINUTE, format_time
from ..model.retiming import Window
from ..model.workload import Trip, Workload
from .limits import Limits, Tie, together
from .links import spare_on_the_road
from .transfers import transfer_ties
from .workloads import as_published, shifts_of


def passenger_limits(workload: Workload, minutes: int) -> Limits:
    """The further shifts that are allowed, if no trip may be more than so many minutes from the source's time."""
    trips, rules = as_published(workload), workload.retiming_rules
    low, high = np.array([_window(trip, rules.windows, minutes) for trip in trips], np.int64).reshape(-1, 2).T
    ties = [*transfer_ties(workload, trips), *_linked(workload, trips)]
    for pattern in _patterns(trips):
        if rules.keeps_span:
            high[pattern[0]] = low[pattern[-1]] = 0
        for before, after in pairwise(pattern):
            most = max(1, int(rules.headway_change * (trips[after].start - trips[before].start) / MINUTE + 1e-9))
            ties += together(before, after, "the headway", most if rules.headway_change else 0)
    shifts = shifts_of(workload)
    # A stored schedule may have left its windows, and then a tie matters that these would imply.
    wide = Limits(np.minimum(low, shifts), np.maximum(high, shifts), []).with_ties(ties)
    return Limits(low, high, wide.ties).around(shifts)


def shift_faults(workload: Workload, minutes: int) -> Iterator[str]:
    """A sentence for each promise that the workload's shifts break."""
    limits, shifts, trips = passenger_limits(workload, minutes), shifts_of(workload), as_published(workload)

    def label(at: int) -> str:
        moved = f"{abs(shifts[at])} min {'later' if shifts[at] > 0 else 'earlier'}" if shifts[at] else "not moved"
        return f"{trips[at].id} ({format_time(trips[at].start)}, {moved})"

    for at in np.flatnonzero((limits.low > 0) | (limits.high < 0)).tolist():
        low, high = _window(trips[at], workload.retiming_rules.windows, minutes)
        if low <= shifts[at] <= high:
            yield f"trip {label(at)} shortens the span of service of route {trips[at].route_name}"
        else:
            yield f"trip {label(at)} leaves its window of {low} to {high} min"
    for tie in limits.broken(np.zeros_like(shifts)):
        yield f"trips {label(tie.first)} and {label(tie.second)} do not keep {tie.what}"


def _window(trip: Trip, windows: Iterable[Window], minutes: int) -> tuple[int, int]:
    """No trip moves to before midnight, for which GTFS has no time."""
    earlier = later = minutes * MINUTE
    for own in windows:
        since, until = own.hours or (0, DAY)
        is_chosen = trip.route_id in (own.route_ids or [trip.route_id]) and trip.id in (own.trip_ids or [trip.id])
        if is_chosen and (trip.start - since) % DAY < ((until - since) % DAY or DAY):
            earlier = earlier if own.earlier is None else own.earlier
            later = later if own.later is None else own.later
    return -min(minutes, earlier // MINUTE, max(0, trip.start) // MINUTE), min(minutes, later // MINUTE)


def _patterns(trips: Sequence[Trip]) -> Iterable[list[int]]:
    """Each route's trips in service with the same two ends, in order of time."""
    patterns = defaultdict(list)
    for at, trip in sorted(enumerate(trips), key=lambda own: (own[1].start, own[1].end, len(own[1].id), own[1].id)):
        if trip.in_service:
            patterns[trip.route_id, trip.calls[0].place, trip.calls[-1].place].append(at)
    return patterns.values()


def _linked(workload: Workload, trips: Sequence[Trip]) -> Iterator[Tie]:
    for at, trip in enumerate(trips):
        if trip.linked_to is not None and trip.stay_seated:
            yield from together(at, trip.linked_to, "the link on which passengers stay seated")
        elif trip.linked_to is not None:
            spare = spare_on_the_road(workload, trip, trips[trip.linked_to])
            yield Tie(at, trip.linked_to, max(0, spare) // MINUTE, "the time for their link")
