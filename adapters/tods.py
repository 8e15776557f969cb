"""Read the runs of a TODS 2 folder or zip as a stored schedule."""

import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Set
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from gtfs_crew.files.folders import Folder, open_folder
from gtfs_crew.files.tables import Table
from gtfs_crew.files.text import counted, some
from gtfs_crew.formats.tods import DEPARTURE, JOB, PREFIX, SIGNED_TIMES
from gtfs_crew.model.clock import DAY, HOUR, MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.schedule import EMPTY_RUNS, StoredDuty, StoredEvent, StoredSchedule, StoredWork
from gtfs_crew.schedule.event_words import event_type_of
from gtfs_crew.schedule.spreadsheet_damage import unwrapped_end

from .tods_days import choose_day
from .tods_supplements import read_supplements

_RUN_EVENTS = "run_events"
_TODS_ONLY = {_RUN_EVENTS, "runs_pieces", "employee_run_dates", "vehicle_assignments", "trips_supplement"}
_TIMES = ("start_time", "end_time")
_REQUIRED = ("service_id", "run_id", "event_type", "start_location", "end_location", *_TIMES)
_OPTIONAL = ("event_sequence", "piece_id", "block_id", "job_type", "trip_id", *SIGNED_TIMES.values())

_WITH_PASSENGERS = rf"revenue|passenger|service|regular|{DEPARTURE}"
_DRIVER = r"operator|driver"
_SIGNING = 30 * MINUTE
"""This much before the first driving or after the last is signing on or off, which the rules allow for."""
_LONGEST_SIGNING = HOUR
"""An event that is called signing on or off, and takes longer, is other work."""

Row = dict[str, Any]


@dataclass(frozen=True)
class _Trip:
    """What the trips files beside the runs say about a trip."""

    route_id: str = ""
    block_id: str = ""
    trip_type: str = ""
    is_added: bool = False
    """The feed does not have it."""


class TodsReader:
    """The `ScheduleReader` for TODS."""

    def accepts(self, path: Path) -> bool:
        try:
            if path.is_dir():
                names = [inner.name for inner in (*path.iterdir(), *path.glob(f"*/{_RUN_EVENTS}.*"))]
            elif zipfile.is_zipfile(path):
                with zipfile.ZipFile(path) as archive:
                    names = [PurePosixPath(name).name for name in archive.namelist()]
            else:
                return _stem(path.name) == _RUN_EVENTS
        except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
            return False
        return not _TODS_ONLY.isdisjoint(map(_stem, names))

    def read(self, path: Path, service_date: date | None = None, services: Set[str] | None = None) -> StoredSchedule:
        is_one_table = path.is_file() and not zipfile.is_zipfile(path)
        folder = open_folder(path.parent if is_one_table else path, _RUN_EVENTS)
        table = _run_events(folder)
        day = choose_day(folder, set(table.frame["service_id"]), service_date, services)
        rows = _rows(table.where(pl.col("service_id").is_in(list(day.services))))
        garages = _garages(folder)
        trips = _trips(folder)
        _classify(rows, trips, garages)
        other_jobs = _other_jobs(rows)
        served = {row["block_id"] for row in rows if row["kind"] == "trip"}
        duties, idle = [], []
        for name, events in _runs(rows).items():
            if own := [event for event in events if event["job_type"] not in other_jobs]:
                _find_other_work(own, served)
            if any(event["kind"] in ("trip", "other_work") or event["listed_id"] for event in own):
                duties.append(_duty(name, [event for event in events if _is_driven(event, other_jobs)], garages))
            else:
                idle.append(name)
        if not any(work.kind == "trip" for duty in duties for work in duty.work):
            raise InputError(
                f"{table.name}: no run works on a trip with passengers ({some(_runs(rows))}). Give each event "
                "on a trip its trip_id; work as directed and empty running alone cannot be scheduled."
            )
        notes = [day.note] if day.note else []
        if other_jobs:
            notes.append(f"Trips of the job type {some(sorted(other_jobs))} were left out: others drive them.")
        if idle:
            notes.append(f"Left out, as they have no driver's work: {counted(len(idle), 'run')} ({some(idle)}).")
        supplements = read_supplements(folder, _added_for_runs(trips, rows))
        notes += folder.encoding_notes()
        stored = StoredSchedule(str(path), tuple(duties), day.date, notes=tuple(notes), supplements=supplements)
        return replace(stored, first_release=_by_first_release(folder))


READER = TodsReader()


def _stem(file_name: str) -> str:
    return file_name.lower().partition(".")[0].strip()


def _run_events(folder: Folder) -> Table:
    if "runs_pieces" in folder or "run_event_id" in folder.table(_RUN_EVENTS, (), ["run_event_id", "run_id"]).present:
        raise InputError(f"{folder.name} is TODS 1.0, which version 2.0 replaced. Export the runs as TODS 2.0 or 2.1.")
    if _RUN_EVENTS not in folder:
        raise InputError(f"{folder.name} has TODS files but no run_events.txt, which holds the duties. Add it.")
    table = folder.table(_RUN_EVENTS, _REQUIRED, _OPTIONAL)
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export the runs again.")
    table.require("service_id", "run_id", *_TIMES)
    return table.unique("service_id", "run_id", "event_sequence" if "event_sequence" in table.present else "start_time")


def _rows(table: Table) -> list[Row]:
    """The events in order of time, with times in seconds and empty text for what is not given."""
    start, end = (table.times(SIGNED_TIMES[column]).fill_null(table.times(column)) for column in _TIMES)
    end = pl.Series(map(unwrapped_end, start, end), dtype=pl.Int64)
    table.reject(end < start, "end_time", "is before start_time. After midnight, count on from 24:00:00.")
    locations = pl.col("start_location", "end_location").str.strip_prefix(PREFIX)
    frame = table.frame.with_columns(locations, start=start, end=end, order=table.integers("event_sequence", 0))
    if frame["order"].null_count() == 0 and not (start >= DAY).any():
        # A run whose clock falls back by half a day has passed midnight.
        falls_back = (pl.col("start").diff() < -12 * HOUR).fill_null(False)
        days = falls_back.cum_sum().over("service_id", "run_id").cast(pl.Int64)
        frame = frame.sort("order").with_columns(pl.col("start", "end") + DAY * days)
    return frame.with_columns(pl.col(pl.String).fill_null("")).sort("start", "end", "order", "trip_id").to_dicts()


def _trips(folder: Folder) -> dict[str, _Trip]:
    trips: dict[str, _Trip] = {}
    columns = ("route_id", "service_id", "block_id", "tods_trip_type")
    for name in ("trips", "trips_supplement"):
        for trip_id, route, service, block, kind in (
            folder.table(name, ["trip_id"], columns).frame["trip_id", *columns].rows()
        ):
            known = trips.get(trip_id, _Trip())
            is_added = bool(name == "trips_supplement" and route and service and trip_id not in trips)
            trips[trip_id] = _Trip(route or known.route_id, block or known.block_id, kind or "", is_added)
    return trips


def _is_empty(trip_type: str) -> bool:
    return event_type_of(trip_type) in EMPTY_RUNS or bool(
        trip_type and not re.search(_WITH_PASSENGERS, trip_type, re.I)
    )


def _added_for_runs(trips: dict[str, _Trip], rows: list[Row]) -> set[str]:
    """The added trips that are no further service: empty runs, and departures of the feed's frequency-based trips."""
    run_empty = {row["trip_id"] for row in rows if row["kind"] in EMPTY_RUNS}
    return {
        trip_id
        for trip_id, trip in trips.items()
        if trip.is_added and (trip_id in run_empty or trip.trip_type == DEPARTURE or _is_empty(trip.trip_type))
    }


def _garages(folder: Folder) -> set[str]:
    stops = folder.table("stops_supplement", ["stop_id"], ["tods_location_type"]).frame
    garages = stops.filter(pl.col("tods_location_type").str.contains("(?i)garage|depot|yard"))
    return set(garages["stop_id"].str.strip_prefix(PREFIX))


def _by_first_release(folder: Folder) -> bool:
    """Whether the first release wrote these files: later ones describe the garages that they add."""
    stops = folder.table("stops_supplement", ["stop_id"], ["stop_desc"])
    return "stop_desc" not in stops.present and stops.frame["stop_id"].str.starts_with(PREFIX).any()


def _classify(rows: list[Row], trips: dict[str, _Trip], garages: Set[str]) -> None:
    """Give each row its `kind`, which is None if only its position can tell, and what is known of its trip."""
    for row in rows:
        trip, kind = trips.get(row["trip_id"], _Trip()), event_type_of(row["event_type"])
        if not row["trip_id"]:
            if kind is None and row["start_location"] != row["end_location"]:
                kind = "deadhead" if row["block_id"] else "travel"
        elif kind not in (*EMPTY_RUNS, "travel"):
            said = event_type_of(trip.trip_type)
            kind = said if said in EMPTY_RUNS else "deadhead" if _is_empty(trip.trip_type) else "trip"
        if kind == "deadhead" and (row["start_location"] in garages) != (row["end_location"] in garages):
            kind = "pull_out" if row["start_location"] in garages else "pull_in"
        row |= {"kind": kind, "route_id": trip.route_id, "block_id": row["block_id"] or trip.block_id}
        row["feed_trip_id"] = row["trip_id"].rpartition("@")[0] if trip.trip_type == DEPARTURE else row["trip_id"]
        is_listed = kind in EMPTY_RUNS and (trip.trip_type == DEPARTURE or not trip.is_added)
        row["listed_id"] = row["feed_trip_id"] if is_listed else ""


def _find_other_work(events: list[Row], served: Set[str]) -> None:
    """Mark what a run does besides driving, resting and signing on and off. `served` are the blocks with trips."""
    has_trips = any(event["kind"] == "trip" or event["listed_id"] for event in events)
    for event in events:
        # Empty running counts with the trip that it serves, if there is one.
        is_spare = not has_trips or (event["block_id"] and "" not in served and event["block_id"] not in served)
        if event["kind"] in EMPTY_RUNS and is_spare and not event["listed_id"]:
            event["kind"] = "other_work"
    work = [event for event in events if event["kind"] in ("trip", "other_work", *EMPTY_RUNS)]
    bounds = [event for event in events if event["kind"] not in (None, "sign_on", "sign_off")]
    first, last = min((e["start"] for e in bounds), default=0), max((e["end"] for e in bounds), default=0)
    for event in events:
        if event["kind"] in ("sign_on", "sign_off") and event["end"] - event["start"] > _LONGEST_SIGNING:
            event["kind"] = "other_work"
        if event["kind"] is not None:
            continue
        if work and first - _SIGNING <= event["start"] and event["end"] <= first:
            event["kind"] = "sign_on"
        elif work and last <= event["start"] and event["end"] <= last + _SIGNING:
            event["kind"] = "sign_off"
        elif any(event["start"] < other["end"] and other["start"] < event["end"] for other in work):
            event["kind"] = "wait"  # It describes other events, as one for a whole shift does.
        elif first <= event["start"] and event["end"] <= min(last, event["start"] + _SIGNING):
            event["kind"] = "wait"
        else:
            event["kind"] = "other_work"


def _other_jobs(rows: list[Row]) -> set[str]:
    """Job types, such as conductors, that are mostly aboard trips which another job type drives at the time."""
    jobs = defaultdict(list)
    for row in rows:
        if row["kind"] == "trip" and not row["service_id"].startswith(PREFIX):
            jobs[row["job_type"]].append(row)
    driven: dict[str, list[Row]] = defaultdict(list)
    others = set()
    for job in sorted(jobs, key=lambda job: (not re.search(_DRIVER, job, re.I), -len(jobs[job]), job)):
        aboard = sum(
            any(row["start"] < drive["end"] and drive["start"] < row["end"] for drive in driven[row["trip_id"]])
            for row in jobs[job]
        )
        if 2 * aboard > len(jobs[job]):
            others.add(job)
            continue
        for row in jobs[job]:
            driven[row["trip_id"]].append(row)
    return others


def _is_driven(event: Row, other_jobs: Set[str]) -> bool:
    return not (event["trip_id"] and event["job_type"] in other_jobs)


def _runs(rows: list[Row]) -> dict[str, list[Row]]:
    """Each run's events. Runs of different services that share an id are named `service:run`."""
    runs = defaultdict(list)
    for row in rows:
        runs[row["run_id"], row["service_id"]].append(row)
    uses = Counter(run for run, _ in runs)
    return {run if uses[run] == 1 else f"{service}:{run}": runs[run, service] for run, service in sorted(runs)}


def _duty(name: str, events: list[Row], garages: Set[str]) -> StoredDuty:
    work, others = [], []
    for event in events:
        kind, span = event["kind"], (event["start"], event["end"], event["start_location"], event["end_location"])
        on_trip = StoredWork(event["feed_trip_id"], "", event["block_id"], event["route_id"], *span)
        if kind == "trip":
            work.append(on_trip)
        elif kind == "other_work":
            work.append(StoredWork("", event["event_type"] or kind, "", "", *span, kind))
        else:
            trip_id = event["feed_trip_id"] if kind == "travel" else event["listed_id"]
            others.append(StoredEvent(kind or "wait", *span, event["block_id"], trip_id))
            if event["listed_id"]:
                work.append(replace(on_trip, kind="empty_run"))
    first = events[0]
    duty_type = first["service_id"].startswith(PREFIX) and re.fullmatch(rf"{JOB} \((.+)\)", first["job_type"])
    pieces = {event["piece_id"] for event in events if event["piece_id"]}
    return StoredDuty(
        name,
        tuple(work),
        tuple(others),
        duty_type=duty_type[1] if duty_type else None,
        sign_on=first["start"],
        sign_off=max(event["end"] for event in events),
        garage=first["start_location"] if first["start_location"] in garages else None,
        breaks=len(pieces) - 1 if pieces else None,
    )
