"""Find stored work among the legs of another timetable, whose ids may have changed.

Feeds renumber their trips, and an old id may now name another trip. So the surest evidence goes first: the same id at
the same time; the same route and stops at the same time; the same route and stops at a nearby time; and only then an
id alone, unless its trip is now plainly another.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.clock import HOUR, MINUTE
from ..model.errors import InputError
from ..model.schedule import StoredWork

NEARBY = 15 * MINUTE
"""How far a trip may move and still be recognised by its route and stops."""
NEARBY_WITH_ID = HOUR
"""The same for a trip that kept its id."""

Legs = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class _Span:
    """Consecutive legs of one trip, taken together."""

    legs: Legs
    work: StoredWork


def find_legs(stored: Sequence[StoredWork], legs: Sequence[StoredWork], trips: Sequence[Legs]) -> list[Legs | None]:
    """Find the legs of each stored work, or None if it is gone. `trips` groups the legs, each trip's in order.

    Two stored works get the same leg only if both name it by id. A part of a trip that lies within a leg, most of which
    belongs to another part, gets no leg.
    """
    finder = _Finder(stored, legs, trips)
    finder.by_id_and_time()
    finder.by_route_stops_and_time()
    finder.by_nearby_time()
    finder.by_id()
    finder.by_time_after_renaming()
    return finder.found


def joined(first: StoredWork, last: StoredWork) -> StoredWork:
    """The work from the start of one leg to the end of a later one."""
    return first if first is last else replace(first, end=last.end, end_stop=last.end_stop)


def same_id(a: StoredWork, b: StoredWork) -> bool:
    """Whether both name the same trip or, where one names no trip, the same task."""
    return a.trip_id == b.trip_id if a.trip_id and b.trip_id else bool(a.task_id) and a.task_id == b.task_id


def shift(a: StoredWork, b: StoredWork) -> int:
    """The larger of the seconds between their starts and between their ends, as far as these are known."""
    pairs = ((a.start, b.start), (a.end, b.end))
    return max((abs(x - y) for x, y in pairs if x is not None and y is not None), default=0)


def _agree(a: str, b: str) -> bool:
    return a == b or not a or not b


def _same_kind(work: StoredWork, leg: StoredWork) -> bool:
    """Whether a leg is the kind of work that is stated. A file need not say that work is an empty run or no trip."""
    return work.kind == leg.kind or (work.kind == "trip" and (leg.kind == "empty_run" or not work.trip_id))


def _same_stops(a: StoredWork, b: StoredWork) -> bool:
    return _agree(a.start_stop, b.start_stop) and _agree(a.end_stop, b.end_stop)


class _Finder:
    """The state of one search. Each `by_` method pairs what is still missing, on one kind of evidence."""

    def __init__(self, stored: Sequence[StoredWork], legs: Sequence[StoredWork], trips: Sequence[Legs]) -> None:
        self.stored, self.legs = stored, legs
        self.found: list[Legs | None] = [None] * len(stored)
        self.taken: set[int] = set()
        self.block_votes: Counter[tuple[str, str]] = Counter()
        self.onward = {leg: trip[at:] for trip in trips for at, leg in enumerate(trip)}
        self.tasks = {leg.task_id: index for index, leg in enumerate(legs) if leg.task_id}
        self.trips: dict[str, list[_Span]] = defaultdict(list)
        for trip in trips:
            self.trips[legs[trip[0]].trip_id].append(self.span(trip))
        self.trips.pop("", None)

    def span(self, legs: Legs) -> _Span:
        return _Span(legs, joined(self.legs[legs[0]], self.legs[legs[-1]]))

    def index(self, *fields: str) -> dict[tuple[object, ...], list[int]]:
        """The free legs, by the values of these fields."""
        legs = defaultdict(list)
        for index, leg in enumerate(self.legs):
            if index not in self.taken:
                legs[tuple(getattr(leg, field) for field in fields)].append(index)
        return legs

    def spans(self, firsts: Sequence[int], end: int | None = None, end_stop: str = "") -> Iterator[_Span]:
        """The spans that begin with one of these legs and finish at the given time and stop."""
        for first in firsts:
            onward = self.onward[first]
            for count, last in enumerate(onward, 1):
                if end in (None, self.legs[last].end) and _agree(end_stop, self.legs[last].end_stop):
                    yield self.span(onward[:count])

    def missing(self, *, timed: bool = False) -> list[tuple[int, StoredWork]]:
        return [
            (index, work)
            for index, work in enumerate(self.stored)
            if self.found[index] is None and not (timed and None in (work.start, work.end))
        ]

    def is_free(self, span: _Span) -> bool:
        return self.taken.isdisjoint(span.legs)

    def take(self, index: int, legs: Legs) -> None:
        self.found[index] = legs
        self.taken.update(legs)
        if legs:
            self.block_votes[self.stored[index].block_id, self.legs[legs[0]].block_id] += 1

    def by_id_and_time(self) -> None:
        starts = self.index("trip_id", "start")
        for index, work in self.missing(timed=True):
            firsts = [self.tasks[work.task_id]] if work.task_id in self.tasks else []
            if work.trip_id:
                firsts += starts.get((work.trip_id, work.start), [])
            spans = [
                span
                for span in self.spans(firsts, work.end, work.end_stop)
                if span.work.start == work.start and same_id(work, span.work) and _same_stops(work, span.work)
                if _agree(work.route_id, span.work.route_id)
            ]
            if spans:
                self.take(index, max(spans, key=self.is_free).legs)

    def by_route_stops_and_time(self) -> None:
        if not (missing := self.missing(timed=True)):
            return
        starts = self.index("start_stop", "start")
        self.take_likeliest(
            {
                index: [
                    span
                    for span in self.spans(starts.get((work.start_stop, work.start), []), work.end, work.end_stop)
                    if _agree(work.route_id, span.work.route_id)
                ]
                for index, work in missing
                if work.start_stop
            }
        )

    def by_time_after_renaming(self) -> None:
        """Pair work that has the same times and either the same route or the same stops: the others have new ids."""
        for field in ("start_stop", "route_id"):
            if missing := [(index, work) for index, work in self.missing(timed=True) if getattr(work, field)]:
                starts = self.index(field, "start")
                self.take_likeliest(
                    {
                        index: [
                            span
                            for span in self.spans(starts.get((getattr(work, field), work.start), []), work.end)
                            if field == "route_id" or _same_stops(work, span.work)
                        ]
                        for index, work in missing
                    }
                )

    def take_likeliest(self, choices: dict[int, list[_Span]]) -> None:
        """Give each work a free span of its choices. Twins wait until the rest has shown which block is now which."""
        for index in sorted(choices, key=lambda index: len(choices[index]) > 1):
            work = self.stored[index]
            if spans := [span for span in choices[index] if self.is_free(span) and _same_kind(work, span.work)]:
                votes = [self.block_votes[work.block_id, span.work.block_id] for span in spans]
                self.take(index, spans[votes.index(max(votes))].legs)

    def by_nearby_time(self) -> None:
        groups = defaultdict(list)
        for index, work in self.missing(timed=True):
            if work.start_stop and work.end_stop:
                groups[work.route_id, work.start_stop, work.end_stop].append(index)
        if not groups:
            return
        starts = self.index("start_stop")
        for (route, start_stop, end_stop), indices in groups.items():
            spans = [
                span
                for span in self.spans(starts.get((start_stop,), []), end_stop=end_stop)
                if _agree(route, span.work.route_id) and self.is_free(span) and span.work.start is not None
            ]
            nearness = np.array([[_nearness(self.stored[index], span.work) for span in spans] for index in indices])
            for row, column in _best_pairs(nearness):
                if self.is_free(spans[column]):
                    self.take(indices[row], spans[column].legs)

    def by_id(self) -> None:
        spoken_for = set(self.taken)
        for index, work in self.missing():
            if (trip := self.named(work)) is None or not _may_be(work, trip.work):
                continue
            legs = self.legs_within(work, trip)
            if work.start is None or not work.start_stop or spoken_for.isdisjoint(legs):
                self.take(index, legs)

    def named(self, work: StoredWork) -> _Span | None:
        """The task or the trip that has the work's id."""
        task = self.tasks.get(work.task_id)
        if task is not None and same_id(work, self.legs[task]) and not (work.trip_id and shift(work, self.legs[task])):
            return self.span((task,))
        trips = self.trips.get(work.trip_id, [])
        if len(trips) > 1 and work.start is None and not work.task_id:
            raise InputError(
                f"Trip {work.trip_id!r} stands for {len(trips)} departures or parts, and the schedule does not say "
                "which it means. Add a start_time or a task_id column."
            )
        return min(trips, key=lambda trip: shift(work, trip.work), default=None)

    def legs_within(self, work: StoredWork, trip: _Span) -> Legs:
        """All of a trip's legs, or for a part of it those whose middle the part covers."""
        if work.start is None or work.end is None or not _lies_within(work, trip.work):
            return trip.legs
        parts = [(leg, self.legs[leg].start or 0, self.legs[leg].end or 0) for leg in trip.legs]
        within = tuple(leg for leg, start, end in parts if 2 * work.start <= start + end < 2 * work.end)
        is_whole = work.start_stop == trip.work.start_stop and work.end_stop == trip.work.end_stop
        return trip.legs if is_whole else within


def _nearness(work: StoredWork, other: StoredWork) -> float:
    """How likely it is that two are the same trip: zero if they cannot be, and else the larger the likelier."""
    keeps_id, seconds = same_id(work, other), shift(work, other)
    if seconds > (NEARBY_WITH_ID if keeps_id else NEARBY) or not _same_kind(work, other):
        return 0.0
    return 2 * NEARBY_WITH_ID - seconds + 5 * MINUTE * keeps_id


def _lies_within(part: StoredWork, trip: StoredWork) -> bool:
    if part.start is None or part.end is None or trip.start is None or trip.end is None:
        return False
    return trip.start <= part.start < part.end <= trip.end


def _may_be(work: StoredWork, trip: StoredWork) -> bool:
    """Whether nothing speaks against an id: the route is the same, the time near, and one end at least unchanged."""
    if not _agree(work.route_id, trip.route_id):
        return False
    shares_an_end = _agree(work.start_stop, trip.start_stop) or _agree(work.end_stop, trip.end_stop)
    return _lies_within(work, trip) or (shares_an_end and shift(work, trip) <= NEARBY_WITH_ID)


def _best_pairs(weights: np.ndarray) -> list[tuple[int, int]]:
    """The rows and columns of the heaviest matching over the positive weights."""
    if not weights.any():
        return []
    from scipy.optimize import linear_sum_assignment  # A second to import, which an unchanged feed need not pay.

    rows, columns = linear_sum_assignment(weights, maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if weights[row, column] > 0]
