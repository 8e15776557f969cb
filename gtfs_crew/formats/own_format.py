"""Schedules in the columns of the output: its tables, or any table of duties with trips or tasks."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from ..files.tables import Table, table_from_frame
from ..files.text import plain, some
from ..files.times import date_readings
from ..model.clock import DAY
from ..model.errors import InputError
from ..model.schedule import EMPTY_RUNS, StoredDuty, StoredEvent, StoredSchedule, StoredWork, WorkKind
from ..schedule.event_words import event_type_of
from ..schedule.spreadsheet_damage import unwrapped_end, with_duty_ids
from .run_rows import runs_by_garage, with_trip_rows

_TIMES = ("start_time", "end_time")
_PLACES = ("start_place", "end_place", "start_stop_id", "end_stop_id")
_DETAILS = ("trip_id", "task_id", "event_type", "route_id", *_TIMES, *_PLACES, "duty_type", "garage", "service_date")
_OWN_COLUMNS = ("sequence", "start_name", "end_name", "note")
"""Columns that mark an output's events. The first release wrote them, but not yet how drivers travel."""
COLUMNS = {
    "events": (("duty_id",), ("block_id", "ride_trip_id", "travel_by", *_OWN_COLUMNS, *_DETAILS)),
    "blocks": (("block_id",), (*_DETAILS, "vehicle_type")),
    "duties": (("duty_id",), ("duty_type", "garage", *_TIMES, "pieces", "cost", "reference_duty_id")),
}
EVENT_COLUMNS, BLOCK_COLUMNS = COLUMNS["events"], COLUMNS["blocks"]
_NO_WORK = ("sign_on", "travel", "layover", "break", "split", "wait", "sign_off", "charge")

Row = dict[str, Any]


def blocks_of(table: Table) -> tuple[StoredDuty, ...]:
    return tuple(_grouped(table, "block_id"))


def read_frame(frame: Any, service_date: date | None) -> StoredSchedule:
    """The same from a polars or pandas frame."""
    return schedule_of_day(table_from_frame(frame, *COLUMNS["events"], name="the schedule"), service_date)


def schedule_of_tables(name: str, frames: Mapping[str, pl.DataFrame], day: date | None) -> StoredSchedule:
    """From an output's tables in memory."""
    return schedule_of(name, {key: table_from_frame(frames[key], *COLUMNS[key], name=name) for key in COLUMNS}, day)


def schedule_of_day(table: Table, wanted: date | None) -> StoredSchedule:
    if not len(table):
        raise InputError(f"{table.name} lists no duties. Give a table with the columns duty_id and trip_id or task_id.")
    table, day = one_day(table, wanted, "service_date")
    table, notes = runs_by_garage(table, "duty_id", "garage")
    stored = with_trip_rows(schedule_of(table.name, {"events": table}, day), table)
    return replace(stored, notes=(*stored.notes, *notes))


def one_day(table: Table, wanted: date | None, column: str) -> tuple[Table, date | None]:
    """The rows of the only date in the column, or else of the wanted one, and that date."""
    texts = table.frame[column].drop_nulls().unique()
    if len(texts) == 1 and wanted in date_readings(texts[0]):  # This settles what a spreadsheet's 10/06/2026 means.
        return table, wanted
    dates = table.dates(column)
    if len(days := sorted(dates.drop_nulls().unique())) > 1:
        if wanted not in days:
            raise InputError(
                f"{table.name} holds duties of several days: {some(map(str, days))}. Give one as the date."
            )
        table, days = table.where(dates.fill_null(wanted) == wanted), [wanted]
    return table, days[0] if days else None


def schedule_of(name: str, tables: Mapping[str, Table], day: date | None) -> StoredSchedule:
    events = tables["events"]
    duties = _grouped(events, "duty_id")
    if "duties" in tables:
        duties = _with_figures(duties, tables["duties"])
    blocks = _grouped(tables["blocks"], "block_id") if "blocks" in tables else []
    notes = [f"{events.name} is not Unicode and was read as {events.code_page}."] if events.code_page else []
    notes += [note for column in ("duty_id", "block_id") for note in look_alikes(events, column)]
    is_old = events.present >= set(_OWN_COLUMNS) and events.present.isdisjoint(("travel_by", "ride_trip_id"))
    return StoredSchedule(name, tuple(duties), day, notes=tuple(notes), blocks=tuple(blocks), first_release=is_old)


def look_alikes(table: Table, column: str) -> list[str]:
    """A slip of the hand would silently make two duties or blocks of one."""
    alike = defaultdict(list)
    for name in table.frame[column].drop_nulls().unique().sort():
        alike[plain(name).rstrip(".")].append(repr(name))
    return [
        f"{table.name}: the {column} values {some(names)} look alike, but were taken as different."
        for names in alike.values()
        if len(names) > 1
    ]


def _grouped(table: Table, key: str) -> list[StoredDuty]:
    if table.present.isdisjoint(("trip_id", "task_id")):
        raise InputError(
            f"{table.name} has neither a column trip_id nor task_id. Add one, to name each duty's work. "
            "Of an output of gtfs-crew, give the whole or its table events."
        )
    table.require(key)
    kinds = {text: event_type_of(text) or plain(text) for text in table.frame["event_type"].drop_nulls().unique()}
    kind = pl.col("event_type").replace(kinds).fill_null("trip")
    is_named = pl.col("trip_id").is_not_null() | pl.col("task_id").is_not_null()
    names = "trip_id" if "trip_id" in table.present else "task_id"
    table.reject(~is_named & (kind == "trip"), names, "names no work. Fill it in, or delete the row.")
    # A name that says nothing known is work: on what the row names, or else other work.
    is_unknown = ~kind.is_in([*_NO_WORK, *EMPTY_RUNS, "trip", "other_work"])
    kind = (
        pl.when(is_unknown & is_named).then(pl.lit("trip")).when(is_unknown).then(pl.lit("other_work")).otherwise(kind)
    )
    ridden = pl.col("ride_trip_id") if "ride_trip_id" in table.frame.columns else pl.lit(None, pl.String)
    ridden = pl.when(kind == "travel").then(ridden.fill_null(pl.col("trip_id")))
    for column in _TIMES:
        needs_times = ridden.is_not_null() | ((kind == "other_work") & ~is_named)
        table.reject(needs_times & pl.col(column).is_null(), column, "leaves a ride or other work untimed. Fill it in.")
    times = (table.times(column).alias(column) for column in _TIMES)
    rows = table.frame.with_columns(*times, kind=kind, ridden=ridden)
    groups = defaultdict(list)
    for row in rows.with_columns(pl.col(pl.String).fill_null("")).iter_rows(named=True):
        if row["start_time"] is not None and row["end_time"] is not None:
            row["end_time"] = unwrapped_end(row["start_time"], row["end_time"])
        groups[row[key]].append(row)
    return [_duty(name, groups[name]) for name in sorted(groups)]


def _duty(name: str, rows: list[Row]) -> StoredDuty:
    """In order of time, whatever the order of the rows."""
    rows.sort(key=lambda row: (row["start_time"] or 0, row["end_time"] or 0, row["trip_id"], row["task_id"]))
    events = [
        _event(row)
        for row in rows
        if row["kind"] not in ("trip", "other_work") and row["start_time"] is not None and row["end_time"] is not None
    ]
    return StoredDuty(
        name,
        tuple(_work(row, kind) for row in rows if (kind := _work_kind(row))),
        tuple(events),
        duty_type=next((row["duty_type"] for row in rows if row["duty_type"]), None),
        sign_on=next((event.start for event in events if event.event_type == "sign_on"), None),
        sign_off=next((event.end for event in events if event.event_type == "sign_off"), None),
        garage=next((row["garage"] for row in rows if row["garage"]), None),
        vehicle_type=next((row["vehicle_type"] for row in rows if row.get("vehicle_type")), None),
    )


def _event(row: Row) -> StoredEvent:
    if row["ridden"]:
        origin, goal = (row[f"{end}_stop_id"] or row[f"{end}_place"] for end in ("start", "end"))
        return StoredEvent("travel", row["start_time"], row["end_time"], origin, goal, trip_id=row["ridden"])
    trip_id = row["trip_id"] if row["kind"] in EMPTY_RUNS else ""
    span = row["start_time"], row["end_time"], row["start_place"], row["end_place"]
    return StoredEvent(row["kind"], *span, row["block_id"], trip_id)


def _work_kind(row: Row) -> WorkKind | None:
    if row["kind"] in EMPTY_RUNS:
        return "empty_run" if row["trip_id"] else None
    if row["kind"] in _NO_WORK:
        return None
    return "trip" if row["kind"] == "trip" or row["trip_id"] else "other_work"


def _work(row: Row, kind: WorkKind) -> StoredWork:
    ends = ("start_stop_id", "end_stop_id") if row["trip_id"] else ("start_place", "end_place")
    work = StoredWork(*(row[column] for column in ("trip_id", "task_id", "block_id", "route_id", *_TIMES, *ends)))
    if kind == "other_work":
        return replace(work, kind=kind, task_id=work.task_id or row["event_type"], block_id="", route_id="")
    return work if kind == "trip" else replace(work, kind=kind)


def _with_figures(duties: list[StoredDuty], table: Table) -> list[StoredDuty]:
    numbers = (table.integers("pieces", 1).alias("pieces"), table.numbers("cost").alias("cost"))
    rows = {row["duty_id"]: row for row in table.frame.with_columns(numbers).iter_rows(named=True)}
    return [
        _as_listed(duty, rows[duty.id]) if duty.id in rows else duty
        for duty in with_duty_ids(duties, filter(None, rows))
    ]


def _as_listed(duty: StoredDuty, row: Row) -> StoredDuty:
    duty = replace(duty, duty_type=row["duty_type"], garage=row["garage"], reference_id=row["reference_duty_id"])
    if _is_edited(duty):
        return replace(duty, sign_on=None, sign_off=None)
    return replace(duty, breaks=row["pieces"] and row["pieces"] - 1, cost=row["cost"])


def _is_edited(duty: StoredDuty) -> bool:
    """Work that was moved in or out leaves an overlap or a hole. The times and the cost as written are stale then."""
    parts: list[StoredWork | StoredEvent] = [work for work in duty.work if work.kind != "empty_run"]
    parts += duty.other_events
    # Within the day, since a spreadsheet turns 25:10 into 01:10.
    starts = Counter(part.start % DAY for part in parts if part.start is not None)
    ends = Counter(part.end % DAY for part in parts if part.end is not None)
    return (starts - ends).total() > 1
