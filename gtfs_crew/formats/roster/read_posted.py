"""A roster as it was posted: its lines with the duties themselves, so that its days need not be at hand."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from os import PathLike
from os.path import exists
from typing import Any

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...files.times import parse_date
from ...model.errors import InputError
from ...model.week import WEEK, PostedLine, Wage, WeekDuty, monday_of
from ..folder import locked
from ..output import SUMMARY_FILE
from ..stored import read_own_table, read_summary, table_path
from .duty_rows import OPTIONAL, REQUIRED, day_numbers, duties_of
from .output import RosterOutput
from .read_lines import RosterSource

_TABLES = ("lines", "extra_board", "around")
_COLUMNS = ("line_id", "day", "service_date", "kind", *REQUIRED, *OPTIONAL)
_REMEDY = "Give the output folder of `gtfs-crew roster`."


@dataclass(frozen=True)
class PostedRoster:
    """A roster's week, as its tables state it."""

    name: str
    lines: dict[str, PostedLine]
    extra_board: tuple[WeekDuty, ...]
    summary: dict[str, Any]
    span: tuple[date, date] | None
    """For a variant, the first and the last date whose duties were cut for it."""
    around: dict[str, list[WeekDuty]]
    """For a variant, each line's duties in the week before and in the week after."""

    @property
    def rules_text(self) -> str:
        return str((self.summary.get("rules") or {}).get("text") or "")

    @property
    def wage(self) -> Wage | None:
        hourly = self.summary.get("hourly_wage")
        return Wage(hourly, self.summary.get("currency") or "") if isinstance(hourly, int | float) else None


def roster_tables(source: RosterSource, required: tuple[str, ...]) -> tuple[str, dict[str, Table], dict[str, Any]]:
    """A roster's name, its tables of duties and its summary. Only `lines` is sure to be there, with these columns."""
    others = tuple(column for column in _COLUMNS if column not in required)
    columns = {name: (required, others) if name == "lines" else ((), _COLUMNS) for name in _TABLES}
    if not isinstance(source, str | PathLike):
        is_whole = isinstance(source, RosterOutput)
        frames = {name: getattr(source, name) for name in _TABLES} if is_whole else {"lines": source}
        tables = {
            name: table_from_frame(frame, *columns[name], name="the roster")
            for name, frame in frames.items()
            if frame is not None
        }
        return "the roster", tables, source.summary if is_whole else {}
    if not str(source).strip() or "://" in str(source) or not exists(path := user_path(source)):  # noqa: PTH110
        raise InputError(f"The roster {str(source)!r} is no local path that exists. {_REMEDY}")
    if not path.is_dir():
        return str(path), {"lines": read_own_table(path, *columns["lines"])}, {}
    with locked(path):
        if table_path(path, "lines") is None:
            raise InputError(f"{path} has no table lines, so it is no roster. {_REMEDY}")
        summary = read_summary(path) if (path / SUMMARY_FILE).exists() else {}
        files = {name: file for name in _TABLES if (file := table_path(path, name))}
        return str(path), {name: read_own_table(file, *columns[name]) for name, file in files.items()}, summary


def read_posted(source: RosterSource) -> PostedRoster:
    name, tables, summary = roster_tables(source, ("line_id", "day", *REQUIRED))
    span, around = _span(name, summary), defaultdict[str, list[WeekDuty]](list)
    if span:
        if "around" not in tables:
            raise InputError(f"{name} is a variant, but lacks around.csv. Restore it, or make the variant again.")
        table = tables["around"]
        table.require("line_id", "service_date")
        days = (table.dates("service_date") - monday_of(span[0])).dt.total_days()
        is_beside = days.is_between(-WEEK, -1) | days.is_between(WEEK, 2 * WEEK - 1)
        table.reject(~is_beside, "service_date", "is not in the week before or after the variant's. Correct it.")
        for line, duty in zip(table.frame["line_id"], duties_of(table, [[day] for day in days], []), strict=True):
            around[line].append(duty)
    board = [duty for _, duty in _duties(tables["extra_board"])] if "extra_board" in tables else []
    return PostedRoster(name, posted_lines(tables["lines"], summary), tuple(board), summary, span, dict(around))


def posted_lines(table: Table, summary: dict[str, Any]) -> dict[str, PostedLine]:
    """The lines of the table `lines`, by id. In a rota, those of a garage and kind follow each other in its order."""
    table.require("line_id")
    duties, rotas = defaultdict[str, list[WeekDuty]](list), defaultdict[tuple[str, str], list[str]](list)
    is_first = pl.struct("line_id", pl.col("day").str.to_lowercase()).is_first_distinct()
    table.where(pl.col("duty_id").is_not_null()).reject(~is_first, "day", "is in that line twice. Keep one row.")
    for line, duty in _duties(table):
        duties[line].append(duty)
    traits = table.frame.group_by("line_id", maintain_order=True).agg(pl.col("kind", "garage").drop_nulls().first())
    for line, kind, garage in traits.rows():
        rotas[kind or "", garage or ""].append(line)
    lines = {
        line: PostedLine(line, kind, garage, following, tuple(sorted(duties[line], key=lambda duty: duty.day)))
        for (kind, garage), ids in rotas.items()
        for line, following in zip(ids, [*ids[1:], ids[0]] if summary.get("rotating") else ids, strict=True)
    }
    return {line: lines[line] for line in traits["line_id"]}


def _duties(table: Table) -> list[tuple[str, WeekDuty]]:
    """Each duty, with the id of its line."""
    table = table.where(pl.col("duty_id").is_not_null())
    table.require("day")
    return list(zip(table.frame["line_id"], duties_of(table, day_numbers(table, "day", {}), []), strict=True))


def _span(name: str, summary: dict[str, Any]) -> tuple[date, date] | None:
    if not (variant := summary.get("variant")):
        return None
    try:
        return parse_date(variant["first_date"]), parse_date(variant["last_date"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{name}, {SUMMARY_FILE}, key variant: this is not what gtfs-crew wrote. Restore it."
        ) from None
