"""One service day's work as a source lists it, before it has blocks or tasks."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, Self

from .assumptions import LATEST, Assumptions
from .clock import format_time
from .errors import InputError
from .feed_details import FeedDetails
from .running_times import RunningTimes
from .workload import Task, Trip, Unassigned


class ListedTask(NamedTuple):
    """A task that a source lists ready-made, with the id of its block."""

    start: int
    end: int
    start_place: int
    end_place: int
    block: str
    id: str


@dataclass(frozen=True, eq=False)
class Timetable:
    """It holds either trips or listed tasks. Places are positions in the `Network` that comes with it."""

    trips: tuple[Trip, ...] = ()
    tasks: tuple[ListedTask, ...] = ()
    links: Mapping[tuple[str, str], float] | None = None
    """Where given, only the listed tasks with these ids may follow each other in a duty, at this cost."""
    other_work: tuple[Task, ...] = ()
    """Work beside the trips, such as standby. A task without a `base` goes to the nearest garage that has blocks."""
    left_out: tuple[Unassigned, ...] = ()
    """Trips of the day that are not to be driven, or cannot be."""
    left_out_routes: Mapping[str, str] = field(default_factory=dict)
    """The route of each trip that is left out, by which it belongs to a garage."""
    changed: frozenset[str] = frozenset()
    """The ids of the trips that were moved or cancelled since the source was read. No driver rides on them."""
    service_date: date | None = None
    timezone: str | None = None
    stop_names: Mapping[str, str] = field(default_factory=dict)
    details: FeedDetails | None = None
    name: str = ""
    digest: str = ""
    """SHA-256 of the source's content."""
    assumptions: Assumptions = LATEST
    notes: tuple[str, ...] = ()
    """What was repaired or looks wrong, a sentence each."""
    running_times: RunningTimes | None = field(default=None, repr=False)
    """Set by gtfs-crew, never by an adapter."""

    def shifted(self, seconds: Mapping[str, int]) -> Self:
        """The timetable with these trips or listed tasks later by so many seconds, or earlier if negative.

        A trip is named as in `trip_names`, and its tasks keep their ids. A tie between two trips that now overlap goes.
        """
        trips = self._named_trips(seconds)
        moved = {n: later(trip, seconds[trip.name]) for n, trip in enumerate(trips) if seconds.get(trip.name)}
        tasks = (
            task._replace(start=task.start + seconds.get(task.id, 0), end=task.end + seconds.get(task.id, 0))
            for task in self.tasks
        )
        return replace(
            self,
            trips=in_time_order(dict(enumerate(trips)) | moved),
            tasks=tuple(tasks),
            changed=self.changed.union(trip.id for trip in moved.values()),
        )

    def without(self, names: Collection[str], reason: str = "it is cancelled") -> Self:
        """The timetable without these trips or listed tasks, which are then listed as needing no driver."""
        names = {names} if isinstance(names, str) else set(names)
        trips = self._named_trips(names)
        gone = [trip for trip in trips if trip.name in names]
        listed = [(trip.id, "" if trip.name == trip.id else trip.name) for trip in gone]
        listed += [("", task.id) for task in self.tasks if task.id in names]
        return replace(
            self,
            trips=in_time_order({n: trip for n, trip in enumerate(trips) if trip.name not in names}),
            tasks=tuple(task for task in self.tasks if task.id not in names),
            left_out=(*self.left_out, *(Unassigned(*ids, reason, out_of_scope=True) for ids in listed)),
            left_out_routes={**self.left_out_routes, **{trip.id: trip.route_id for trip in gone}},
            changed=self.changed.union(trip.id for trip in gone),
        )

    def _named_trips(self, wanted: Collection[str]) -> list[Trip]:
        """The trips with their present names fixed, so that a change of times or order cannot alter them."""
        names = trip_names(self.trips)
        if unknown := sorted(set(wanted).difference(names, (task.id for task in self.tasks))):
            like = [name for name, trip in zip(names, self.trips, strict=True) if trip.id == unknown[0]]
            remedy = f"Name one departure, such as {like[0]!r}." if like else "Check its id and the date."
            raise InputError(f"The timetable has no trip or task {unknown[0]!r}. {remedy}")
        return [trip if trip.name else replace(trip, name=name) for trip, name in zip(self.trips, names, strict=True)]


def trip_names(trips: Sequence[Trip]) -> list[str]:
    """Each trip's unique name: its id, with the departure for a frequency-based trip, and a number if that repeats."""
    seen: Counter[str] = Counter()
    names = []
    for trip in trips:
        name = trip.name or (f"{trip.id}@{format_time(trip.start)}" if trip.from_frequency else trip.id)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return names


def in_time_order(trips: Mapping[int, Trip]) -> tuple[Trip, ...]:
    """Trips, given by their old positions, in a stable order of time and with `linked_to` brought up to date."""
    position = {old: new for new, old in enumerate(sorted(trips, key=lambda n: (trips[n].start, trips[n].end, n)))}
    ordered = []
    for old in position:
        trip, following = trips[old], trips[old].linked_to
        if following is not None:
            holds = position.get(following, -1) > position[old] and trips[following].start >= trip.end
            trip = replace(trip, linked_to=position[following] if holds else None, stay_seated=trip.stay_seated & holds)
        ordered.append(trip)
    return tuple(ordered)


def later(trip: Trip, seconds: int) -> Trip:
    return replace(trip, calls=tuple(replace(call, time=call.time + seconds) for call in trip.calls))
