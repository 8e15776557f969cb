"""A stored roster, one made by hand too, as lines of a week's duties."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...files.text import suggest
from ...model.errors import InputError
from ...model.week import DAYS, Line, Week
from ...rules.roster import RosterRules
from ..output import SUMMARY_FILE
from ..stored import read_own_table, read_summary, table_path
from .duty_rows import day_numbers
from .output import RosterOutput
from .read_week import is_week

RosterSource = str | PathLike[str] | RosterOutput | Any

_SHORT_DAYS = tuple(day[:3] for day in DAYS)
_COLUMNS = ("day", "duty_id", "kind", *DAYS, *_SHORT_DAYS)
_OFF = {"off", "-", "\N{EN DASH}", "spare"}


class RosterEntry(NamedTuple):
    """One duty on one day of a line. On the extra board, the line's id is empty."""

    line_id: str
    day: int
    duty_id: str


@dataclass(frozen=True)
class StoredRoster:
    """A roster as a file has it, with duties named by day and id."""

    name: str
    kinds: dict[str, str]
    """Each line's kind, or empty, by its id. The order is the file's, and that of a rota."""
    entries: list[RosterEntry]
    """With those that may only say that the day is off."""
    extra_board: list[RosterEntry] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)

    @property
    def rules_text(self) -> str:
        """The rules under which it was made, if it records them."""
        return str((self.summary.get("rules") or {}).get("text") or "")


class MatchedRoster(NamedTuple):
    """A stored roster with its duties found in a week."""

    lines: list[Line]
    extra_board: list[int]
    unknown: list[tuple[RosterEntry, str]]
    """The entries that name no duty of the week, each with a hint."""


def is_roster(path: Path) -> bool:
    """Whether it holds weekly lines, and not a day's duties."""
    if path.is_dir():
        return table_path(path, "lines") is not None and table_path(path, "events") is None
    try:
        found = read_own_table(path, (), ("line_id", "trip_id", "task_id", *_COLUMNS)).present
    except InputError:
        return False
    return (
        "line_id" in found
        and found.isdisjoint(("trip_id", "task_id"))
        and not found.isdisjoint(("day", *DAYS, *_SHORT_DAYS))
    )


def is_roster_check(duties: str, lines: str) -> bool:
    """Whether `check` was given a week and its roster. Either shows it, so that an error names what the other lacks."""
    return is_roster(user_path(lines)) or ("://" not in duties and is_week(user_path(duties)))


def read_roster(source: RosterSource) -> StoredRoster:
    extra, summary = None, {}
    if isinstance(source, RosterOutput):
        lines, summary = table_from_frame(source.lines, ("line_id",), _COLUMNS, name="the roster"), source.summary
        extra = table_from_frame(source.extra_board, ("day", "duty_id"), name="the extra board")
    elif not isinstance(source, str | PathLike):
        lines = table_from_frame(source, ("line_id",), _COLUMNS, name="the roster")
    elif (path := user_path(source)).is_dir():
        if (file := table_path(path, "lines")) is None:
            raise InputError(f"{path} has no lines.csv. Give the folder that `gtfs-crew roster` wrote, or a table.")
        lines, board = read_own_table(file, ("line_id",), _COLUMNS), table_path(path, "extra_board")
        extra = read_own_table(board, ("day", "duty_id"), ()) if board else None
        summary = read_summary(path) if (path / SUMMARY_FILE).is_file() else {}
    else:
        lines = read_own_table(path, ("line_id",), _COLUMNS)
    lines.require("line_id")
    kinds: dict[str, str] = {}
    for line, kind in lines.frame.select("line_id", "kind").rows():
        kinds[line] = kinds.get(line) or kind or ""
    board_entries = [] if extra is None else list(_rows(extra, [""] * len(extra)))
    return StoredRoster(lines.name, kinds, list(_entries(lines)), board_entries, summary)


def match_roster(stored: StoredRoster, week: Week, rules: RosterRules) -> MatchedRoster:
    """Find the roster's duties in the week. Unknown kinds of line are ignored, so that other rules can judge it."""
    position = {(duty.day, duty.id): number for number, duty in enumerate(week.duties)}
    duties: dict[str, list[int]] = {line: [] for line in (*stored.kinds, "")}
    unknown: list[tuple[RosterEntry, str]] = []
    for entry in (*stored.entries, *stored.extra_board):
        if (found := position.get((entry.day, entry.duty_id))) is not None:
            duties[entry.line_id].append(found)
        elif entry.duty_id.lower() not in _OFF:
            that_day = (duty.id for duty in week.duties if duty.day == entry.day and len(unknown) < 20)
            unknown.append((entry, suggest(entry.duty_id, that_day)))
    lines = []
    for line, kind in stored.kinds.items():
        in_order = sorted(duties[line], key=lambda n: (week.duties[n].day, n))
        lines.append(Line(tuple(in_order), kind if kind in dict(rules.kinds) else "", line))
    return MatchedRoster(lines, duties[""], unknown)


def _entries(table: Table) -> Iterator[RosterEntry]:
    """The table's entries, whether it has a row or a column for each day."""
    if {"day", "duty_id"} <= table.present:
        yield from _rows(table, table.frame["line_id"].to_list())
        return
    if table.present.isdisjoint((*DAYS, *_SHORT_DAYS)):
        raise InputError(f"{table.name} needs the columns day and duty_id, or a column for each day, such as monday.")
    for day, names in enumerate(zip(DAYS, _SHORT_DAYS, strict=True)):
        cells = table.frame.select("line_id", pl.coalesce(names)).drop_nulls().rows()
        yield from (RosterEntry(line, day, duty) for line, duty in cells)


def _rows(table: Table, lines: list[str]) -> Iterator[RosterEntry]:
    table.reject(pl.col("day").is_null() & pl.col("duty_id").is_not_null(), "day", "is not allowed. Name the day.")
    is_filled = table.frame["duty_id"].is_not_null()
    filled, owners = table.where(is_filled), pl.Series(lines, dtype=pl.String).filter(is_filled)
    for line, days, duty in zip(owners, day_numbers(filled, "day", {}), filled.frame["duty_id"], strict=True):
        yield RosterEntry(line, days.start, duty)
