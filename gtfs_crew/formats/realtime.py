"""Read GTFS-Realtime trip updates as the incidents of one service day."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from google.protobuf import json_format
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from ..files.content import user_path
from ..files.text import counted, some
from ..files.times import parse_date, parse_time
from ..files.web_file import WebFile, content_of, located
from ..model.clock import DAY, HOUR, MINUTE, day_origin, format_duration, format_time
from ..model.errors import InputError
from ..model.feed_details import StopTime
from ..model.incidents import AddedTrip, AtStop, Cancellation, Delay, Incident, Lateness, ShortTurn, Trips
from ..model.timetable import Timetable
from ..model.workload import Trip

Message = Any
"""A message of the protocol. Its classes are made at run time."""

_TRIP, _STOP = realtime.TripDescriptor, realtime.TripUpdate.StopTimeUpdate
_FRESH = 15 * MINUTE
"""Predictions that are older than this are of no use."""
_OTHER_DAY = 12 * HOUR
"""A time this far from the timetable's belongs to the same trip on another day."""

_OTHER_DAYS, _UNKNOWN, _NOT_SCHEDULED = "other days", "unknown", "not scheduled"
_NOTES = {
    _OTHER_DAYS: "are for other service days",
    _UNKNOWN: "name trips that the feed does not have",
    _NOT_SCHEDULED: "name trips that are not in this day's schedule",
    "unplaced": "name a stop that their trip does not have, which is passed over",
    "skips": "skip stops on the way. Those trips still run",
    "skips all": "skip nearly every stop without cancelling the trip, so it still runs. Cancel it if it does not",
    "no times": "add a trip without two stops that have times, and are passed over",
}


class _Run(NamedTuple):
    """A departure of the timetable, with each of its stops at the times of this service day."""

    trips: Trips
    route: str
    stops: Sequence[StopTime]

    def at(self, position: int) -> AtStop:
        stop = self.stops[position]
        return AtStop(stop.stop_id, stop.arrival if position == len(self.stops) - 1 else stop.departure)

    def moved_to(self, start: int) -> "_Run":
        shift = start - self.stops[0].departure
        stops = [stop._replace(arrival=stop.arrival + shift, departure=stop.departure + shift) for stop in self.stops]
        return self._replace(stops=stops)


def read_trip_updates(
    source: str | os.PathLike[str], timetable: Timetable, now: int
) -> tuple[list[Incident], list[str]]:
    """The incidents in a file or at a URL, and notes on all that was passed over.

    `timetable` is the day before any incident, and `now` is in seconds of that day.
    """
    file = place if isinstance(place := located(source), WebFile) else user_path(place)
    name, feed = str(file), _parse(content_of(file), str(file))
    updates = [entity.trip_update for entity in feed.entity if entity.HasField("trip_update") and not entity.is_deleted]
    if not updates and any(not entity.is_deleted for entity in feed.entity):
        raise InputError(f"{name} holds vehicle positions or alerts, but no trip updates. Give the feed of those.")
    if not updates:
        return [], [f"{name} holds no trip updates."]
    reader = _Reader(name, timetable, updates)
    incidents = [incident for update in updates for incident in reader.incidents(update)]
    reader.refuse_if_foreign(updates)
    notes = _notes_on_age(name, feed.header, reader.origin + now, now, incidents, updates)
    if feed.header.incrementality == realtime.FeedHeader.DIFFERENTIAL:
        notes.append(f"{name} holds only the changes since an earlier message. Other trips stay as they were.")
    for kind, trips in reader.passed_over.items():
        notes.append(f"In {name}, {len(trips):,} of {counted(len(updates), 'update')} {_NOTES[kind]}: {some(trips)}.")
    return incidents, notes


def _parse(content: bytes, name: str) -> Message:
    feed = realtime.FeedMessage()
    try:
        if content.startswith(b"{"):
            json_format.Parse(content, feed, ignore_unknown_fields=True)
        else:
            feed.ParseFromString(content)
    except (DecodeError, json_format.ParseError, UnicodeDecodeError):
        feed.Clear()
    if not feed.header.gtfs_realtime_version:
        raise InputError(
            f"{name} is not a whole GTFS-Realtime message. Give the feed of trip updates, or fetch it anew."
        )
    return feed


def _notes_on_age(
    name: str, header: Message, moment: int, now: int, incidents: Sequence[Incident], updates: Sequence[Message]
) -> list[str]:
    """Refuse old predictions. A cancellation is as true as when it was made, if that was for this day."""
    if not header.timestamp:
        return [f"{name} does not say when it was made, so it may be out of date."]
    if abs(age := moment - header.timestamp) <= _FRESH:
        return []
    distance = counted(abs(age) // DAY, "day") if abs(age) >= 2 * DAY else format_duration(abs(age) // MINUTE * MINUTE)
    made = f"was made {distance} {'before' if age > 0 else 'after'} {format_time(now)[:-3]} of the schedule's day"
    if (age > 0 or -age > _OTHER_DAY) and any(isinstance(incident, Delay) for incident in incidents):
        raise InputError(
            f"{name} is stale: it {made}, so its delays do not hold. Fetch it anew, or check the time now."
        )
    if abs(age) > _OTHER_DAY and incidents and not all(update.trip.start_date for update in updates):
        raise InputError(
            f"{name} is stale: it {made}, and does not say which day its trips are on. "
            "Fetch it anew, or check the time now."
        )
    return [f"{name} {'may be stale: it ' if age > 0 else ''}{made}."]


class _Reader:
    """Ties updates to the trips of a timetable."""

    def __init__(self, name: str, timetable: Timetable, updates: Sequence[Message]) -> None:
        if timetable.details is None or timetable.service_date is None or timetable.timezone is None:
            raise InputError(
                f"{name} names trips and times of a GTFS feed, but {timetable.name} is no feed with a time zone. "
                "Give the incidents as flags or in a table."
            )
        self._name, self._timetable, self._day = name, timetable, timetable.service_date
        self._details = timetable.details
        self.origin = round(day_origin(self._day, timetable.timezone).timestamp())
        self._by_id: dict[str, list[Trip]] = defaultdict(list)
        self._by_route: dict[tuple[str, int], list[Trip]] = defaultdict(list)
        for trip in timetable.trips:
            self._by_id[trip.id].append(trip)
            self._by_route[trip.route_id, trip.start].append(trip)
        wanted = {trip.id for update in updates for trip in self._candidates(update.trip)}
        self._stop_times = self._details.stop_times(wanted)
        self.passed_over: dict[str, list[str]] = defaultdict(list)
        """The trips of the updates that were not taken whole, by the key of their note."""

    def incidents(self, update: Message) -> list[Incident]:
        kind, run = update.trip.schedule_relationship, self._run(update.trip)
        if kind == _TRIP.DUPLICATED or (kind == _TRIP.ADDED and run and update.trip.start_time):
            return self._copy(update, run)
        if kind in (_TRIP.ADDED, _TRIP.NEW):
            return self._new_trip(update, update.trip.trip_id)
        if not self._is_today(update.trip.start_date, run):
            return self._pass_over(update, _OTHER_DAYS)
        if run is None:
            return self._pass_over(update, self._why_not_found(update))
        if kind in (_TRIP.CANCELED, _TRIP.DELETED):
            return [Cancellation(run.trips)]
        if kind == _TRIP.REPLACEMENT:
            return self._replacement(update, run)
        return self._changes(update, run)

    def refuse_if_foreign(self, updates: Sequence[Message]) -> None:
        unknown, elsewhen = (self.passed_over.get(kind, []) for kind in (_UNKNOWN, _OTHER_DAYS))
        if len(elsewhen) == len(updates):
            days = some(sorted({str(day) for update in updates if (day := _date(update.trip.start_date))}))
            raise InputError(
                f"{self._name} has no update for the schedule's day, {self._day}: it is for {days or 'another day'}. "
                "Fetch it anew, or give the schedule of that day."
            )
        if 2 * len(unknown) > len(updates) - len(elsewhen):
            raise InputError(
                f"{self._name} belongs to another feed, or to another version of it: {self._timetable.name} lacks "
                f"{len(unknown):,} of its trips, such as {unknown[0]}. Give the updates of this very feed."
            )

    def _candidates(self, descriptor: Message) -> Sequence[Trip]:
        """Without a trip's id, its route and its start must name one trip alone."""
        if descriptor.trip_id:
            return self._by_id.get(descriptor.trip_id.strip(), [])
        start = _time(descriptor.start_time)
        found = [] if start is None else self._by_route.get((descriptor.route_id, start), [])
        return found if len(found) == 1 else []

    def _run(self, descriptor: Message) -> _Run | None:
        trips, start = self._candidates(descriptor), _time(descriptor.start_time)
        if not trips or trips[0].id not in self._stop_times or (len(trips) > 1 and start is None):
            return None
        trip = min(trips, key=lambda trip: abs(trip.start - (start or 0)))
        named = Trips(trip.id, trip.start if trip.from_frequency else None)
        return _Run(named, trip.route_id, self._stop_times[trip.id]).moved_to(trip.start)

    def _is_today(self, start_date: str, run: _Run | None) -> bool:
        """A night trip that was moved to this service day is listed under the next date."""
        days = 0
        if run is not None and run.trips.start is None:
            days = round((run.stops[0].departure - self._stop_times[run.trips.id][0].departure) / DAY)
        return _date(start_date) in (None, self._day + timedelta(days))

    def _why_not_found(self, update: Message) -> str:
        is_known = update.trip.trip_id.strip() in self._details.trip_ids or not update.trip.trip_id
        return _NOT_SCHEDULED if is_known else _UNKNOWN

    def _pass_over(self, update: Message, kind: str) -> list[Incident]:
        trip = update.trip
        self.passed_over[kind].append(trip.trip_id or f"route {trip.route_id} at {trip.start_time}")
        return []

    def _changes(self, update: Message, run: _Run) -> list[Incident]:
        """The delays of a trip of the timetable, and the stops that it leaves out at its ends."""
        stops = self._placed(update, run)
        # A trip that keeps a headway has no times but those that follow from its own start.
        start = _time(update.trip.start_time) if run.trips.start is not None else None
        own = run if start is None else run.moved_to(start)
        shift, late = own.stops[0].departure - run.stops[0].departure, self._lateness(update, own, stops)
        if any(abs(seconds) > _OTHER_DAY for seconds in late.values()):
            return self._pass_over(update, _OTHER_DAYS)
        steps: list[Lateness] = []
        for position, seconds in sorted((({0: 0} if shift else {}) | late).items()):
            if not steps or steps[-1].seconds != seconds + shift:
                steps.append(Lateness(seconds + shift, run.at(position) if position else None))
        return [*([Delay(run.trips, tuple(steps))] if steps else []), *self._short_turn(update, run, stops)]

    def _short_turn(self, update: Message, run: _Run, stops: Mapping[int, Message]) -> list[Incident]:
        skipped = {position for position, stop in stops.items() if stop.schedule_relationship == _STOP.SKIPPED}
        served, last = [position for position in range(len(run.stops)) if position not in skipped], len(run.stops) - 1
        if len(served) < 2:
            return self._pass_over(update, "skips all")
        if (served[0], served[-1]) == (0, last):
            return self._pass_over(update, "skips") if skipped else []
        first, final = run.at(served[0]) if served[0] else None, run.at(served[-1]) if served[-1] < last else None
        return [ShortTurn(run.trips, first, final)]

    def _placed(self, update: Message, run: _Run) -> dict[int, Message]:
        """The updates of single stops, by their position in the trip. A loop calls at a stop twice, in this order."""
        ids, placed = [stop.stop_id for stop in run.stops], dict[int, Message]()
        by_sequence = {stop.sequence: position for position, stop in enumerate(run.stops)}
        for stop in update.stop_time_update:
            stop_id, later = stop.stop_id.strip(), max(placed, default=-1) + 1
            position = by_sequence.get(stop.stop_sequence) if stop.HasField("stop_sequence") else None
            if stop_id in ids and (position is None or ids[position] != stop_id):
                position = ids.index(stop_id, later if stop_id in ids[later:] else 0)
            if position is not None:
                placed[position] = stop
        if len(placed) < len(update.stop_time_update):
            self._pass_over(update, "unplaced")
        return placed

    def _lateness(self, update: Message, run: _Run, stops: Mapping[int, Message]) -> dict[int, int]:
        """Seconds late from each position on. Where the feed has no data, the last delay goes on."""
        late = {0: update.delay} if update.HasField("delay") else {}
        for position, stop in stops.items():
            if stop.schedule_relationship in (_STOP.SKIPPED, _STOP.NO_DATA):
                continue
            planned = run.stops[position]
            arrival, departure = (
                self._delay(stop.arrival, planned.arrival),
                self._delay(stop.departure, planned.departure),
            )
            if position == 0 and departure is None and arrival is not None and arrival > -_OTHER_DAY:
                # A vehicle that comes to its first stop in good time waits there.
                departure = max(0, planned.arrival + arrival - planned.departure)
            in_turn = (arrival, departure) if position == len(run.stops) - 1 else (departure, arrival)
            if (seconds := next((seconds for seconds in in_turn if seconds is not None), None)) is not None:
                late[position] = seconds
        return late

    def _delay(self, event: Message, planned: int) -> int | None:
        """A time goes before a delay, where an event has both."""
        if event.time:
            return int(event.time - self.origin - planned)
        return int(event.delay) if event.HasField("delay") else None

    def _journey(self, update: Message) -> list[AtStop]:
        """The stops of a trip that the update itself spells out."""
        stops = [
            stop
            for stop in update.stop_time_update
            if stop.stop_id
            and stop.schedule_relationship != _STOP.SKIPPED
            and (stop.arrival.time or stop.departure.time)
        ]
        times = [stop.departure.time or stop.arrival.time for stop in stops[:-1]]
        times += [stop.arrival.time or stop.departure.time for stop in stops[-1:]]
        return [AtStop(stop.stop_id.strip(), time - self.origin) for stop, time in zip(stops, times, strict=True)]

    def _new_trip(self, update: Message, trip_id: str, route: str = "") -> list[Incident]:
        if len(stops := self._journey(update)) < 2:
            return self._pass_over(update, "no times")
        if not (self._is_today(update.trip.start_date, None) and 0 <= (stops[0].time or 0) < DAY + _OTHER_DAY):
            return self._pass_over(update, _OTHER_DAYS)
        route = update.trip.route_id or route
        return [AddedTrip(trip_id or f"{route}@{format_time(stops[0].time or 0)}", tuple(stops), route)]

    def _copy(self, update: Message, run: _Run | None) -> list[Incident]:
        """A trip of the timetable once more, at another time. The original still runs."""
        stated = update.trip_properties if update.HasField("trip_properties") else update.trip
        if not self._is_today(stated.start_date, None):
            return self._pass_over(update, _OTHER_DAYS)
        if run is None or (start := _time(stated.start_time)) is None:
            return self._pass_over(update, "no times" if run else self._why_not_found(update))
        copy = run.moved_to(start)
        late = self._lateness(update, copy, self._placed(update, copy))
        trip_id = stated.trip_id if stated.trip_id not in ("", run.trips.id) else f"{run.trips.id}+{format_time(start)}"
        return [AddedTrip(trip_id, tuple(_delayed_stops(copy, late)), run.route)]

    def _replacement(self, update: Message, run: _Run) -> list[Incident]:
        """A trip on a journey of its own. Between the same two ends, it is the same work at other times."""
        if len(stops := self._journey(update)) < 2:
            return self._changes(update, run)
        ends = (stops[0], run.at(0)), (stops[-1], run.at(len(run.stops) - 1))
        if any(new.stop_id != old.stop_id for new, old in ends):
            added = self._new_trip(update, f"{run.trips.id}+{format_time(stops[0].time or 0)}", run.route)
            return [Cancellation(run.trips), *added] if added else []
        first, last = ((new.time or 0) - (old.time or 0) for new, old in ends)
        return [Delay(run.trips, (Lateness(first), Lateness(last, ends[1][1])))]


def _delayed_stops(run: _Run, late: Mapping[int, int]) -> Iterator[AtStop]:
    seconds = 0
    for position in range(len(run.stops)):
        seconds, stop = late.get(position, seconds), run.at(position)
        yield AtStop(stop.stop_id, (stop.time or 0) + seconds)


def _time(text: str) -> int | None:
    try:
        return parse_time(text) if text else None
    except ValueError:
        return None


def _date(text: str) -> date | None:
    try:
        return parse_date(text) if text else None
    except ValueError:
        return None
