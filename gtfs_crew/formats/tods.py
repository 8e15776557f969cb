"""A schedule as TODS 2.1: `run_events.txt`, and the supplements that add to the GTFS feed what the runs need."""

import logging
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import polars as pl

from ..model.clock import MINUTE, format_time
from ..model.errors import InputError
from ..model.workload import Place, Trip, Workload
from ..schedule.tables import Tables

logger = logging.getLogger(__name__)

PREFIX = "gtfs-crew-"
"""Starts the id of the runs' service and of each garage, since a supplement's row overwrites the feed's of that id."""
DEPARTURE = "frequency departure"
"""The `TODS_trip_type` of one departure of a frequency-based trip. Its id is the feed's, `@`, and its date and time."""
JOB = "Operator"
SIGNED_TIMES = {"start_time": "signed_start_time", "end_time": "signed_end_time"}
"""TODS has no time before 00:00:00. Where there is one, these further columns hold it."""

_WHOLE_TRIP, _MID_TRIP = 2, 1
_COLUMNS = {
    "run_events": (
        *("service_id", "run_id", "event_sequence", "piece_id", "block_id", "job_type", "event_type", "trip_id"),
        *("start_location", "start_time", "start_mid_trip", "end_location", "end_time", "end_mid_trip"),
    ),
    "calendar_dates_supplement": ("service_id", "date", "exception_type"),
    "stops_supplement": ("stop_id", "stop_name", "stop_desc", "stop_lat", "stop_lon", "TODS_location_type"),
    "trips_supplement": ("route_id", "service_id", "trip_id", "block_id", "TODS_trip_type"),
    "stop_times_supplement": ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
}

Row = dict[str, Any]


@dataclass(slots=True)
class _Event:
    """An event of a duty on its way to a row. Stops are None until they are known."""

    kind: str
    start: int
    end: int
    start_place: Place
    end_place: Place
    block_id: str | None = None
    task: int | None = None
    start_stop: str | None = None
    end_stop: str | None = None
    last_task: int | None = None
    legs: range = range(0)
    piece: int | None = None


def not_a_feed(source: str) -> InputError:
    return InputError(f"{source}: TODS adds to a GTFS feed, and this source is none. Use the format csv or parquet.")


def tods_files(tables: Tables, workload: Workload) -> dict[str, bytes]:
    """Each file's content by its name. `workload` is the one that the duties cover."""
    if workload.service_date is None or not workload.trips or workload.policy.least_empty:
        raise not_a_feed(workload.name)
    writer = _Writer(workload)
    events = tables.whole_events.select(pl.col(pl.String, pl.Int64)).rows_by_key("duty_id", named=True)
    for duty_id, duty_type, pieces in tables.duties.select("duty_id", "duty_type", "pieces").rows():
        writer.add_run(duty_id, duty_type, pieces, events[duty_id])
    return {f"{name}.txt": _csv(name, rows) for name, rows in writer.tables.items() if rows or name == "run_events"}


class _Writer:
    """Gathers the rows of each file."""

    def __init__(self, workload: Workload) -> None:
        self.tables: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
        self._workload = workload
        self._day = f"{workload.service_date:%Y%m%d}"
        self._service = PREFIX + self._day
        self._places = {place.id: place for place in workload.places}
        self._tasks = {task.id: position for position, task in enumerate(workload.tasks)}
        self._added_trips: Counter[str] = Counter()
        self._stop_of = {place.id: self._add_place(place) for place in workload.places}
        self._trip_ids = {
            position: self._add_trip(workload.trips[position], block.id)
            for block in workload.blocks
            for outing in block.outings
            for position in outing
        }
        self.tables["calendar_dates_supplement"].append(
            {"service_id": self._service, "date": self._day, "exception_type": 1}
        )
        self._add_new_times()

    def _add_new_times(self) -> None:
        """The stop times of the feed's trips that were moved. A departure of a frequency-based one has its own."""
        retiming, details = self._workload.retiming, self._workload.feed_details
        if retiming is None or details is None:
            return
        shifts = {own.trip_id: own.minutes * MINUTE for own in retiming.trips if own.name == own.trip_id}
        for trip_id, stops in details.stop_times(shifts).items():
            for stop in stops:
                times = {
                    "arrival_time": stop.arrival + shifts[trip_id],
                    "departure_time": stop.departure + shifts[trip_id],
                }
                row = {"trip_id": trip_id, "stop_id": stop.stop_id, "stop_sequence": stop.sequence}
                self.tables["stop_times_supplement"].append(row | times)

    def add_run(self, duty_id: str, duty_type: str, pieces: int, rows: list[Row]) -> None:
        events = [self._event(row) for row in rows]
        self._number_pieces(events, pieces)
        for sequence, event in enumerate(self._located(events), 1):
            row = {
                "service_id": self._service,
                "run_id": duty_id,
                "event_sequence": 10 * sequence,
                "piece_id": event.piece and f"{duty_id}-{event.piece}",
                "block_id": event.block_id,
                "job_type": f"{JOB} ({duty_type})",
                "event_type": event.kind,
                "start_location": event.start_stop,
                "start_time": event.start,
                "end_location": event.end_stop,
                "end_time": event.end,
            }
            self.tables["run_events"].append(row | self._trip_columns(event))

    def _event(self, row: Row) -> _Event:
        places = self._places[row["start_place"]], self._places[row["end_place"]]
        event = _Event(row["event_type"], row["start"], row["end"], *places, row["block_id"])
        event.task, event.last_task = self._tasks.get(row["task_id"]), self._tasks.get(row["last_task_id"])
        if row["trip_id"] is not None:
            first, last = (self._leg(self._tasks[row[key]])[1] for key in ("task_id", "last_task_id"))
            event.legs = range(first, last + 1)
        event.start_stop, event.end_stop = row["start_stop_id"], row["end_stop_id"]
        if event.kind == "travel" and places[0] == places[1] and places[0].is_garage:  # To or from a stop nearby.
            garage = self._stop_of[places[0].id]
            event.start_stop, event.end_stop = event.start_stop or garage, event.end_stop or garage
        return event

    def _leg(self, task: int) -> tuple[int, int]:
        """The trip that a task is part of, and which leg of it."""
        movements = self._workload.tasks[task].movements
        return next((movement.trip, movement.leg) for movement in movements if movement.trip is not None)

    def _number_pieces(self, events: list[_Event], pieces: int) -> None:
        """Number as many pieces as the rules count: where the driver takes a vehicle, then after long layovers."""
        tasks = self._workload.tasks
        driven = list(dict.fromkeys(task for own in events for task in (own.task, own.last_task) if task is not None))
        later_legs = {event.last_task for event in events if event.last_task != event.task}
        pairs = ((a, b) for a, b in pairwise(driven) if b not in later_legs)
        links = sorted((tasks[b].previous == a, tasks[a].end - tasks[b].start, b) for a, b in pairs)
        firsts = {driven[0], *(task for *_, task in links[: pieces - 1])}
        piece, waiting = 0, list[_Event]()
        for event in events:
            if event.task is None:
                waiting.append(event)
                continue
            starts_piece = event.task in firsts
            firsts.discard(event.task)
            if starts_piece:
                piece += 1
            for member in (*waiting, event):
                if not starts_piece or member is event or member.kind == "layover":
                    member.piece = piece
            waiting = []

    def _located(self, events: list[_Event]) -> list[_Event]:
        """The events, with a stop at each end. A place is a group of stops, and TODS wants them to connect."""
        for before, after in pairwise(events):
            after.start_stop = after.start_stop or before.end_stop
            if after.start_place == after.end_place:
                after.end_stop = after.end_stop or after.start_stop
        for after, before in pairwise(reversed(events)):
            if not before.legs:
                before.end_stop = after.start_stop if after.legs else before.end_stop or after.start_stop
            if before.start_place == before.end_place:
                before.start_stop = before.start_stop or before.end_stop
        connected: list[_Event] = []
        for event in events:
            event.start_stop = event.start_stop or self._stop_of[event.start_place.id]
            event.end_stop = event.end_stop or self._stop_of[event.end_place.id]
            if connected and (stop := connected[-1].end_stop) != event.start_stop:
                times, places = (event.start, event.start), (event.start_place, event.start_place)
                connected.append(
                    _Event("layover", *times, *places, event.block_id, None, stop, event.start_stop, piece=event.piece)
                )
            connected.append(event)
        return connected

    def _trip_columns(self, event: _Event) -> Row:
        if event.task is None or event.kind in ("other_work", "layover"):
            return {}
        position = self._leg(event.task)[0]
        trip = self._workload.trips[position]
        if not event.legs:
            # On the route of the trip that it serves, since a route of its own would need an agency and a mode.
            calls = [(event.start, event.start_stop), (event.end, event.end_stop)]
            trip_id = self._new_trip(f"{event.block_id}-{event.kind}", trip, event.block_id, event.kind, calls)
            return {"trip_id": trip_id, "start_mid_trip": _WHOLE_TRIP, "end_mid_trip": _WHOLE_TRIP}
        return {
            "trip_id": self._trip_ids[position],
            "start_mid_trip": _MID_TRIP if event.legs.start else _WHOLE_TRIP,
            "end_mid_trip": _MID_TRIP if event.legs.stop < len(trip.calls) - 1 else _WHOLE_TRIP,
        }

    def _add_place(self, place: Place) -> str:
        """The stop that stands for a place. A garage becomes a new one."""
        if not place.is_garage and place.stop_ids:
            return place.id if place.id in place.stop_ids else place.stop_ids[0]
        stop_id, home = PREFIX + place.id, place.outstation_of
        row = {"stop_id": stop_id, "stop_name": place.name or place.id, "stop_lat": place.lat, "stop_lon": place.lon}
        if home is not None:
            row |= {"TODS_location_type": "outstation", "stop_desc": f"Outstation of {self._workload.places[home].id}"}
        elif place.is_garage:
            row |= {"TODS_location_type": "garage", "stop_desc": f"Garage {place.id}"}
        self.tables["stops_supplement"].append(row)
        return stop_id

    def _add_trip(self, trip: Trip, block_id: str) -> str:
        """The id under which the runs name a trip of the feed."""
        if trip.from_frequency:
            return self._new_trip(
                trip.id, trip, block_id, DEPARTURE, [(call.time, call.stop_id) for call in trip.calls]
            )
        if block_id != trip.feed_block_id:
            self.tables["trips_supplement"].append({"trip_id": trip.id, "block_id": block_id})
        return trip.id

    def _new_trip(
        self, stem: str, like: Trip, block_id: str | None, kind: str, calls: list[tuple[int, str | None]]
    ) -> str:
        trip_id = f"{stem}@{self._day}T{format_time(calls[0][0]).replace(':', '')}"
        self._added_trips[trip_id] += 1
        if self._added_trips[trip_id] > 1:
            trip_id += f".{self._added_trips[trip_id]}"
        row = {"route_id": like.route_id, "service_id": self._service, "trip_id": trip_id, "block_id": block_id}
        self.tables["trips_supplement"].append(row | {"TODS_trip_type": kind})
        self.tables["stop_times_supplement"] += [
            {"trip_id": trip_id, "arrival_time": time, "departure_time": time, "stop_id": stop, "stop_sequence": order}
            for order, (time, stop) in enumerate(calls, 1)
        ]
        return trip_id


def _csv(name: str, rows: list[Row]) -> bytes:
    """A file's content. It is not guarded against spreadsheets, since ids must be the feed's, letter for letter."""
    columns: dict[str, list[Any]] = {column: [row.get(column) for row in rows] for column in _COLUMNS[name]}
    if early := {row["run_id"] for row in rows if name == "run_events" and row["start_time"] < 0}:
        logger.warning(
            "%d duties start before 00:00:00, which TODS cannot express. Their earlier times are written as "
            "00:00:00; the columns %s have the true ones.",
            len(early),
            " and ".join(SIGNED_TIMES.values()),
        )
        for column, signed in SIGNED_TIMES.items():
            columns[signed] = [format_time(time) if time < 0 else None for time in columns[column]]
    for column in _COLUMNS[name]:
        if column.endswith("_time"):
            columns[column] = [format_time(max(0, time)) for time in columns[column]]
    return pl.DataFrame(columns).write_csv(float_scientific=False).encode()
