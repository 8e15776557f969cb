"""Run cuts as agencies keep them: a row for each piece, a row for each run, or `runcut.txt`."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import polars as pl

from ..files.arrow import collected
from ..files.cells import ROW, Header, column_name, split_rows
from ..files.day_lists import names_day
from ..files.spreadsheet import unguarded
from ..files.tables import Table
from ..files.text import plain, some
from ..files.time_columns import with_clock_times
from ..files.times import date_readings, parse_cell_time
from ..model.clock import HOUR, MINUTE
from ..model.errors import InputError
from ..model.schedule import StoredDuty, StoredPiece, StoredSchedule
from .own_format import EVENT_COLUMNS, look_alikes, one_day, schedule_of_day
from .run_cut_headers import fields_of, map_columns, meaning
from .run_rows import runs_by_garage

_SHORT_TIME = re.compile(r"(\d{1,2})[:.]?([0-5]\d) ?(?:([apx])\.?m?\.?|(\+1?))?", re.A)
_OWN_NAMES = {
    **{key: f"{key}_id" for key in ("trip", "task", "block")},
    "run": "duty_id",
    "date": "service_date",
    **{key: key for key in ("start_time", "end_time", "start_place", "end_place", "route", "garage")},
}
_NOTHING = ("-", "--", "\u2013", "\u2014", "n/a")
_TOTAL = re.compile(r"(grand |sub ?)?totals?\b.*|sum")

Services = Callable[[], Set[str] | None]


@dataclass(frozen=True)
class RunCut:
    """A schedule in a table that needs explaining. Any other can be given as it is.

    Attributes
    ----------
    table
        The path of a CSV file or a workbook, or a frame.
    columns
        Headings that are not among the usual ones, by field: `{"run": "Dienst", "block": "Umlauf"}`.
    sheet
        The sheet to read, where a workbook has several run cuts.
    """

    table: Any
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", collected(self.table))


def is_run_cut(header: Header | None, named: Mapping[str, str]) -> bool:
    fields = fields_of(header, named)
    return "run" in fields and not fields.isdisjoint(("block", "trip", "task", "start_trip"))


def read_run_cut(
    data: bytes, header: Header, named: Mapping[str, str], name: str, day: date | None, services: Services
) -> StoredSchedule:
    """Read the rows below a run cut's header, those of the day if it holds several."""
    table = _cells(data, header, name)
    columns = table.frame.columns[1:]
    holds_times = [_holds_times(table.frame[column]) for column in columns[: len(header.names)]]
    if fields_of(header, named) & {"trip", "task"}:
        return _by_trips(table, header, named, day, services)
    mapped = map_columns(header.names, holds_times, named, name)
    run = {field: columns[at] for field, at in mapped.run.items()}
    pieces = [{field: columns[at] for field, at in piece.items()} for piece in mapped.pieces]
    no_pieces = InputError(f"{name} lists no pieces. Give each a block, a start time and an end time.")
    if not pieces:
        raise no_pieces
    table, notes = _with_work(table, run["run"], pieces)
    if "date" in run:
        table, day = one_day(table, day, run["date"])
    if "service" in run:
        table = _of_service(table, run["service"], day, services)
    notes += look_alikes(table, run["run"])
    if "garage" in run:
        table, shared = runs_by_garage(table, run["run"], run["garage"])
        notes += shared
    found: dict[str, list[StoredPiece]] = defaultdict(list)
    for piece in pieces:
        for run_id, stored in _pieces(table, run["run"], piece):
            found[run_id].append(stored)
    if not found:
        raise no_pieces
    rows = {row[run["run"]]: row for row in table.frame.reverse().iter_rows(named=True)}
    duties = (
        StoredDuty(
            run_id,
            (),
            duty_type=rows[run_id].get(run.get("type", "")),
            garage=rows[run_id].get(run.get("garage", "")),
            pieces=tuple(found[run_id]),
        )
        for run_id in sorted(found)
    )
    return StoredSchedule(name, tuple(duties), day if "date" in run else None, notes=tuple(notes))


def parse_run_time(text: str) -> int:
    """Parse a time, also as run guides abbreviate it: `0530`, `530A`, `5.30p`, after midnight `1215X` or `0:15+`."""
    short = _SHORT_TIME.fullmatch(plain(text).removeprefix("'"))
    if not short or not (short[3] or short[4] or text.isdecimal()):
        if re.fullmatch(r"\d{1,2}[.,]\d\d", text) and float(text.replace(",", ".")) * 96 % 1:
            raise ValueError(f"{text!r} may be hours and minutes, or a decimal. Write it with a colon, like 05:30.")
        return parse_cell_time(text)
    hours, half = int(short[1]), short[3]
    if hours > (12 if half else 47):
        return parse_cell_time(text)
    hours = hours % 12 + {"a": 0, "p": 12, "x": 24}[half] if half else hours
    if short[4]:
        hours += 24
    return hours * HOUR + int(short[2]) * MINUTE


def _cells(data: bytes, header: Header, name: str) -> Table:
    """The cells under their headings, without repeats of the header. A heading that repeats gets a number."""
    width = len(header.names)
    cells = split_rows(data, header, range(width + 1), name)
    for row, value in cells.select(ROW, str(width)).drop_nulls().head(1).rows():
        raise InputError(
            f"{name}, row {row}: {value[:80]!r} lies beyond the last column of the header. "
            f"Give that column a heading, or if a cell holds {header.separator!r}, put it in quotation marks."
        )
    is_header = pl.all_horizontal(pl.col(str(at)).eq_missing(text) for at, text in enumerate(header.names) if text)
    labels = {
        str(at): text if text not in ("", ROW) and header.names.count(text) == 1 else f"{at + 1} ({text})"
        for at, text in enumerate(header.names)
    }
    labels = {at: re.sub(r"^[\^*]", r" \g<0>", text) for at, text in labels.items()}  # polars would take a pattern.
    cells = unguarded(cells.filter(~is_header).drop(str(width))).rename(labels)
    text = pl.col(pl.String)
    return Table(name, cells.with_columns(pl.when(~text.str.to_lowercase().is_in(_NOTHING)).then(text).name.keep()))


def _holds_times(cells: pl.Series) -> bool | None:
    """Whether a column is mostly times. None if it is empty."""

    def is_time(text: str) -> bool:
        try:
            parse_run_time(text)
        except ValueError:
            return bool(re.search(r"\d[:.]\d\d", text))
        return True

    texts = cells.drop_nulls().head(50)
    return 2 * sum(map(is_time, texts)) > len(texts) if len(texts) else None


def _by_trips(
    table: Table, header: Header, named: Mapping[str, str], day: date | None, services: Services
) -> StoredSchedule:
    """Read a table with a row for each trip, under other headings than those of the output."""
    optional = EVENT_COLUMNS[1]
    positions = {own: at for at, text in enumerate(header.names) if (own := column_name(text)) in optional}
    columns = table.frame.columns[1:]
    run = map_columns(header.names, [None] * len(columns), named, table.name).run
    others = {found[0]: at for at, text in enumerate(header.names) if (found := meaning(text, named))}
    positions = {_OWN_NAMES[key]: at for key, at in (others | run).items() if key in _OWN_NAMES} | positions
    if "service" in run:
        table = _of_service(table, columns[run["service"]], day, services)
    frame = table.frame.select(ROW, *(pl.col(columns[at]).alias(own) for own, at in positions.items()))
    frame = frame.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    frame = frame.with_columns(pl.lit(None, pl.String).alias(own) for own in optional if own not in positions)
    return schedule_of_day(Table(table.name, with_clock_times(frame, table.name), frozenset(positions)), day)


def _with_work(table: Table, run: str, pieces: list[dict[str, str]]) -> tuple[Table, list[str]]:
    """The table without totals and remarks, and notes on what was passed over.

    Where each piece has a row, a run's number may stand in its first row alone.
    """
    keys = ("block", "start_time", "end_time", "start_trip", "end_trip")
    has_work = pl.any_horizontal(pl.col(piece[key]).is_not_null() for piece in pieces for key in keys if key in piece)
    labels = pl.col(*{run, table.frame.columns[1]})  # A total is named in the run's column, or in the first.
    is_total = pl.any_horizontal(labels.str.to_lowercase().str.contains(f"^({_TOTAL.pattern})$").fill_null(False))
    table, notes = table.where(~is_total), []
    rows = table.frame.filter(has_work)
    if idle := sorted(set(table.frame[run].drop_nulls()) - set(rows[run])):
        notes.append(f"{table.name}: rows without any piece were passed over: {some(name[:40] for name in idle)}.")
    if len(pieces) == 1 and rows[run].has_nulls():
        table = replace(table, frame=table.frame.with_columns(pl.col(run).forward_fill()))
        unnamed = some(map(str, rows.filter(pl.col(run).is_null())[ROW]))
        notes.append(f"{table.name}: rows that name no run were taken to continue the run above: {unnamed}.")
    table = table.where(has_work)
    table.require(run)
    is_damaged = pl.col(run).str.contains(r"(?i)^(#(div/0!|n/a|name\?|num!|ref!|value!|#+)|nan|-?inf|\d[.,]\d+e\+\d+)$")
    table.reject(is_damaged, run, "is what a spreadsheet made of a run's number. Type it again, as text.")
    if table.frame[run].str.contains(r"^\d+\.0$").all():  # Whole numbers that were saved as decimals.
        table = replace(table, frame=table.frame.with_columns(pl.col(run).str.strip_suffix(".0")))
    return table, notes


def _of_service(table: Table, column: str, day: date | None, services: Services) -> Table:
    """The rows of the services that run on the day."""
    names = table.frame[column].drop_nulls().unique().sort().to_list()
    if len(names) < 2:
        return table
    if day is None:
        raise InputError(f"{table.name} holds runs of several services: {some(names)}. Give a date.")
    table.require(column)
    running = services() or set()
    words = {f"{day:%A}".lower()}
    if day.weekday() < 5:
        words |= {"weekday", "weekdays"}
    chosen = [
        name
        for name in names
        if name in running or plain(name) in words or day in date_readings(name) or names_day(name, day)
    ]
    if not chosen:
        raise InputError(
            f"{table.name}, column {column}: none of {some(names, 6)} is a service of {day}. "
            "Give another date, or keep only that day's rows."
        )
    return table.where(pl.col(column).is_in(chosen))


def _pieces(table: Table, run: str, columns: dict[str, str]) -> list[tuple[str, StoredPiece]]:
    keys = ("start_trip", "end_trip") if "start_trip" in columns else ("block", "start_time", "end_time")
    needed = [columns[key] for key in keys]
    table = table.where(pl.any_horizontal(pl.col(needed).is_not_null()))
    if "block" in keys:  # An unused piece may be filled with zeros.
        start, end, block = (pl.col(columns[key]) for key in ("start_time", "end_time", "block"))
        table = table.where(block.is_not_null() | start.ne_missing(end))
    for column in needed:
        table.reject(pl.col(column).is_null(), column, "leaves a piece incomplete. Fill it in, or clear the piece.")
    frame = table.frame.select(ROW, *(pl.col(column).alias(key) for key, column in (columns | {"run": run}).items()))
    pieces = []
    for row in with_clock_times(frame, table.name).iter_rows(named=True):
        times: list[int | None] = []
        for key in ("start_time", "end_time"):
            try:
                times.append(parse_run_time(row[key]) if key in keys else None)
            except ValueError as error:
                table.fail(row[ROW], columns[key], str(error))
        texts = (row.get(key) or "" for key in ("start_place", "end_place", "route", "start_trip", "end_trip"))
        pieces.append((row["run"], StoredPiece(f"row {row[ROW]}", row.get("block") or "", times[0], times[1], *texts)))
    return pieces
