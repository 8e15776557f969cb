"""Records of real running times: TIDES `trips_performed`, or a plain table of trip, date and actual times."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from ..files.content import user_path
from ..files.tables import ROW, Table, read_table, table_from_frame
from ..files.text import some
from ..files.times import date_readings, parse_cell_time, parse_time
from ..files.web_file import WebFile
from ..model.clock import DAY, HOUR, MINUTE
from ..model.errors import InputError


def _headings(tides: str, prefixes: str, words: str) -> tuple[str, ...]:
    return (tides, *(f"{a}_{b}{c}" for a in prefixes.split() for b in words.split() for c in ("", "_time")))


_HEADINGS = {
    "date": ("service_date", "date", "operating_date", "operating_day"),
    "trip": ("trip_id_scheduled", "trip_id", "trip", "trip_id_performed"),
    "route": ("route_id", "route", "route_short_name", "line"),
    "start": _headings("actual_trip_start", "actual observed", "start departure"),
    "end": _headings("actual_trip_end", "actual observed", "end arrival"),
    "due": _headings("schedule_trip_start", "scheduled planned", "start departure"),
    "due_end": _headings("schedule_trip_end", "scheduled planned", "end arrival"),
    "origin": ("trip_start_stop_id", "start_stop_id", "from_stop_id"),
    "destination": ("trip_end_stop_id", "end_stop_id", "to_stop_id"),
    "type": ("trip_type", "in_service"),
    "status": ("schedule_relationship", "status"),
}
"""For each field, the headings that it goes by, the preferred one first."""
_ALL_HEADINGS = [heading for headings in _HEADINGS.values() for heading in headings]
_TIMES = ("start", "end", "due", "due_end")
_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsx")
_MISSING = ("na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "\\n")
_CANCELLED = r"(?i)cancel|deleted|missed|skipped"
_EMPTY_RUN = r"(?i)dead ?head|pull.?(out|in)|en-route|from a service"
_OTHER_WORK = r"(?i)layover|not in service|breakdown|^(false|no|0)$"
_STAMP = re.compile(
    r"(?:(.*\d)[ T,]+)?(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?) ?([a-z]{0,5}) ?(?:([-+]\d\d):?(\d\d)?)?",
    re.I,
)
_UNIX_ZERO = date(1970, 1, 1)


class Moment(NamedTuple):
    """A time as it was written."""

    day: str | None
    seconds: int
    """From the start of that day, or else of the row's date."""
    is_utc: bool = False


class Performed(NamedTuple):
    """One recorded trip or empty run. Moments count seconds from the day whose ordinal is 0."""

    day: date | None
    """The service date, if the row states it."""
    trip: str
    route: str
    origin: str
    destination: str
    is_empty_run: bool
    start: int
    took: int
    is_utc: bool
    due: int | None
    """The scheduled start, on the clock of `start`."""
    length: int | None
    """The scheduled running time."""

    @property
    def date(self) -> date:
        return self.day or date.fromordinal(self.start // DAY)


class Reading(NamedTuple):
    """The usable rows of some tables, and how many others there were for each reason."""

    rows: list[Performed]
    dropped: Counter[str]


class Records:
    """A file, a folder of files, a URL or a frame of records. It is read once, when it is first needed."""

    def __init__(self, source: Any) -> None:
        self._source = user_path(source) if isinstance(source, str | os.PathLike) else source
        is_file = isinstance(self._source, WebFile | os.PathLike)
        self.name = str(self._source.name or self._source) if is_file else "the table of running times"

    @cached_property
    def reading(self) -> Reading:
        reading = Reading([], Counter())
        for table in self._tables():
            _add_rows(_with_fields(table), reading)
        if not reading.rows:
            reasons = in_words(reading.dropped) or "no rows"
            raise InputError(f"{self.name} has no row with an actual start and end: {reasons}. Give other records.")
        return reading

    def _tables(self) -> Iterator[Table]:
        source = self._source
        if isinstance(source, WebFile):
            yield read_table(source.content, (), _ALL_HEADINGS, name=str(source), others=True)
        elif not isinstance(source, os.PathLike):
            yield table_from_frame(source, name=self.name, others=True)
        elif not (path := user_path(source)).is_dir():
            yield read_table(path, (), _ALL_HEADINGS, others=True)
        else:
            files = [file for file in sorted(path.rglob("*")) if file.suffix.lower() in _SUFFIXES and file.is_file()]
            files = [file for file in files if not file.name.startswith((".", "~$"))]
            # A TIDES folder has other tables too.
            files = [file for file in files if "trips_performed" in str(file.relative_to(path))] or files
            if not files:
                raise InputError(f"{path} holds no table of running times. Give CSV, Parquet or xlsx files.")
            yield from (read_table(file, (), _ALL_HEADINGS, others=True) for file in files)


def in_words(dropped: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common() if count)


def recent_table(records: Records, weeks: int, today: date) -> pl.DataFrame:
    """The rows of the last weeks that have any, up to today, as a table that reads as they do."""
    rows = records.reading.rows
    dates = {row.date for row in rows}
    last = max((day for day in dates if day <= today), default=max(dates))

    def stamp(moment: int, is_utc: bool) -> str:
        return f"{datetime.min + timedelta(days=-1 + moment // DAY, seconds=moment % DAY)}{'+00:00' * is_utc}"

    def cells(row: Performed) -> Iterator[str | None]:
        yield from (str(row.day) if row.day else None, row.trip, row.route)
        yield from (stamp(moment, row.is_utc) for moment in (row.start, row.start + row.took))
        yield None if row.due is None else stamp(row.due, row.is_utc)
        yield None if row.due is None or row.length is None else stamp(row.due + row.length, row.is_utc)
        yield from (row.origin, row.destination, "Deadhead" if row.is_empty_run else "In service", None)

    recent = [list(cells(row)) for row in rows if 0 <= (last - row.date).days < 7 * weeks]
    return pl.DataFrame(recent, {headings[0]: pl.String for headings in _HEADINGS.values()}, orient="row")


def _with_fields(table: Table) -> Table:
    """The table with a column for each field, under the heading that the file has for it."""
    filled = {heading for heading in table.present if table.frame[heading].is_not_null().any()}
    found = {
        name: min((own for own in headings if own in table.present), key=lambda own: own not in filled, default=None)
        for name, headings in _HEADINGS.items()
    }
    if table.present and not (found["start"] and found["end"] and (found["trip"] or found["route"] or found["origin"])):
        raise InputError(
            f"{table.name} is no table of running times; its header has {some(sorted(table.present), 12)}. Give TIDES "
            "trips_performed, or a table with the columns trip_id, date, actual_start and actual_end."
        )
    columns = {
        name: pl.when(~pl.col(own).str.to_lowercase().is_in(_MISSING)).then(own) if own else pl.lit(None, pl.String)
        for name, own in found.items()
    }
    return replace(table, frame=table.frame.select(ROW, **columns))


def _add_rows(table: Table, reading: Reading) -> None:
    for reason, condition in (
        ("cancelled", pl.col("status").str.contains(_CANCELLED)),
        ("neither trips nor empty runs", pl.col("type").str.contains(_OTHER_WORK)),
        ("without both actual times", pl.col("start").is_null() | pl.col("end").is_null()),
    ):
        kept = table.where(~condition.fill_null(False))
        reading.dropped[reason] += len(table) - len(kept)
        table = kept
    frame = table.frame
    moments = {text: _moment(text) for name in _TIMES for text in frame[name].drop_nulls().unique()}
    ordinals = _ordinals(table, moments)
    ids = frame.select(pl.col("trip", "route", "origin", "destination").fill_null(""))
    ids = ids.with_columns(frame["type"].str.contains(_EMPTY_RUN).fill_null(False))
    unreadable = []
    for (row, stated, *texts), known in zip(frame.select(ROW, "date", *_TIMES).rows(), ids.rows(), strict=True):
        day = ordinals.get(stated)
        written = [moments.get(text) for text in texts]
        start, end, due, due_end = (
            own and (origin := ordinals.get(own.day or stated)) and origin * DAY + own.seconds for own in written
        )
        if not (start and end and written[0] and written[1]) or written[0].is_utc != written[1].is_utc:
            unreadable.append((row, *texts[:2], stated))
            continue
        # A clock that has passed midnight starts again, and an export may have left the date as it was.
        took = end - start + DAY * (end - start < -DAY / 2)
        length = (due_end - due) % DAY if due and due_end else None
        due = due if due and written[2] and written[2].is_utc == written[0].is_utc else None
        when = date.fromordinal(day) if day else None
        reading.rows.append(Performed._make((when, *known, start, took, written[0].is_utc, due, length)))
    if unreadable:
        row, first, last, stated = unreadable[0]
        example = f"{first[:40]!r} to {last[:40]!r} " + (f"on {stated[:40]!r}" if stated else "without a date")
        if len(unreadable) == len(table):
            remedy = "Write times such as 2026-03-02 06:30:00, or 06:30 beside a column date."
            raise InputError(f"{table.name}, row {row}: the times {example} cannot be read. {remedy}")
        reading.dropped[f"unreadable (such as {example} in row {row})"] += len(unreadable)


def _ordinals(table: Table, moments: dict[str, Moment | None]) -> dict[str | None, int]:
    """Each date that the table names. All of them together settle whether the day or the month comes first."""
    first_rows: dict[str, int] = {}
    for row, stated, *texts in table.frame.select(ROW, "date", *_TIMES).rows():
        for text in (stated, *(own.day for own in map(moments.get, texts) if own)):
            if text:
                first_rows.setdefault(text, row)
    # Databases write such dates as 0001-01-01 and 9999-12-31 for none.
    known = {
        text: row for text, row in first_rows.items() if any(1999 < day.year < 2200 for day in date_readings(text))
    }
    frame = pl.DataFrame({ROW: list(known.values()), "date": list(known)}, {ROW: pl.Int64, "date": pl.String})
    return {text: day.toordinal() for text, day in zip(known, Table(table.name, frame).dates("date"), strict=True)}


def _moment(text: str) -> Moment | None:
    """A timestamp, a time of day, or the number that a spreadsheet or a program keeps for one."""
    with suppress(ValueError):
        if len(text) > 15 and text[0] == "2" and text[4] == "-":  # The usual form, which must be quick.
            stamp = datetime.fromisoformat(text)
            seconds, offset = stamp.hour * HOUR + stamp.minute * MINUTE + stamp.second, stamp.utcoffset()
            return Moment(text[:10], seconds - int(offset.total_seconds() if offset else 0), offset is not None)
    with suppress(ValueError):
        return Moment(None, parse_cell_time(text))
    with suppress(ValueError):
        if match := _STAMP.fullmatch(text):
            day, clock, zone, hours, minutes = match.groups()
            ahead = int(hours) * HOUR + int(hours[0] + (minutes or "0")) * MINUTE if hours else 0
            return Moment(day, parse_time(clock) - ahead, bool(hours) or zone.upper() in ("Z", "UTC", "GMT"))
    if re.fullmatch(r"[3-7]\d{4}[.,]\d+", text):
        return Moment(text[:5], round(float(f"0.{text[6:]}") * DAY))
    if re.fullmatch(r"[12]\d{9}(\d{3}|\.\d+)?", text):
        days, seconds = divmod(int(text[:10]), DAY)
        return Moment(str(_UNIX_ZERO + timedelta(days)), seconds, True)
    return Moment(None, int(text)) if re.fullmatch(r"\d{5}|1\d{5}", text) else None
