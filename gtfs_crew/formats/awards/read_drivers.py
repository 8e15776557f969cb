"""Read the seniority list, the bids, what work needs which qualification, and the absences."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from typing import Any

import polars as pl

from ...files.content import user_path
from ...files.tables import ROW, Table, table_from_frame
from ...files.text import plain, some, suggest
from ...model.drivers import EXTRA_BOARD, Driver, Preferences, Requirement, Skills
from ...model.errors import InputError
from ...model.week import DAYS, SATURDAY, SUNDAY, PostedLine
from ..stored import read_own_table

TableSource = Any
"""A CSV file, a workbook, a Parquet file or a frame."""

_PREFERENCES = ("days_off", "shift", "earliest_start", "latest_end", "splits")
_DAY_WORDS = {name[:length]: {day} for day, name in enumerate(DAYS) for length in (2, 3, None)}
_DAY_WORDS |= {word: {SATURDAY, SUNDAY} for word in ("weekend", "weekends")}
_LIST = "the list of drivers"


def read_drivers(
    source: TableSource, bids: TableSource | None, lines: Mapping[str, PostedLine], notes: list[str]
) -> list[Driver]:
    """The drivers with their bids, the most senior first. Preferences in their own row count as their last bid."""
    optional = ("garage", "kind", "routes", "qualifications", *_PREFERENCES)
    table = _table(source, ("employee_id", "seniority"), optional, _LIST)
    table.require("employee_id", "seniority")
    if not len(table := table.unique("employee_id")):
        raise InputError(f"{table.name} lists no driver. Give a row with employee_id and seniority for each.")
    seniority = table.integers("seniority", 0)
    table.reject(~seniority.is_first_distinct(), "seniority", "is an earlier driver's too. Give each their own place.")
    ids = table.frame["employee_id"].to_list()
    ranked = {} if bids is None else _read_bids(bids, ids, lines)
    drivers = []
    for name, place, skills, wishes in zip(
        ids, seniority, _skills(table, lines, notes), _preferences(table), strict=True
    ):
        own = ranked.get(name, [])
        last = [(own[-1][0] + 1 if own else 1, wishes)] if wishes else []
        drivers.append(Driver(name, place, skills, (*own, *last)))
    return sorted(drivers, key=lambda driver: driver.seniority)


def read_requirements(source: TableSource, lines: Mapping[str, PostedLine]) -> list[Requirement]:
    table = _table(source, ("qualification",), Requirement._fields[1:], "the requirements")
    table.require("qualification")
    names_nothing = pl.all_horizontal(pl.col(Requirement._fields[1:]).is_null())
    table.reject(names_nothing, "qualification", "is asked for no work. Fill in a route, a duty_type or a garage.")
    for column, known in _known(lines).items():
        if column in Requirement._fields:
            table.reject_misspelt(column, known, "the roster")
    return [Requirement(*row) for row in table.frame.select(Requirement._fields).fill_null("").rows()]


def read_absences(source: TableSource, drivers: Collection[str]) -> dict[str, list[tuple[date, date]]]:
    """Each driver's first and last dates of absence. A reason is never read, so none can reach a posted sheet."""
    table = _table(source, ("employee_id",), ("date", "start_date", "end_date"), "the absences")
    first = "start_date" if "start_date" in table.present else "date"
    if len(table) and first not in table.present:
        raise InputError(f"{table.name} has no dates. Give the column date, or start_date and end_date.")
    table.require("employee_id", first)
    table.refer("employee_id", drivers, _LIST)
    since = table.dates(first, "end_date")
    until = table.dates("end_date", first).fill_null(since)
    table.reject(until < since, "end_date", "is before the absence begins. Correct one of the dates.")
    absences = defaultdict(list)
    for name, *span in zip(table.frame["employee_id"], since, until, strict=True):
        absences[name].append((span[0], span[1]))
    return dict(absences)


def _table(source: TableSource, required: tuple[str, ...], optional: tuple[str, ...], name: str) -> Table:
    if isinstance(source, str | PathLike):
        return read_own_table(user_path(source), required, optional)
    return table_from_frame(source, required, optional, name=name)


def _read_bids(
    source: TableSource, drivers: Collection[str], lines: Collection[str]
) -> dict[str, list[tuple[int, str | Preferences]]]:
    table = _table(source, ("employee_id",), ("rank", "line_id", *_PREFERENCES), "the bids")
    table.require("employee_id")
    table.refer("employee_id", drivers, _LIST)
    on_board = pl.col("line_id").str.to_lowercase().str.replace(" ", "_") == EXTRA_BOARD
    table = replace(
        table, frame=table.frame.with_columns(line_id=pl.when(on_board).then(pl.lit(EXTRA_BOARD)).otherwise("line_id"))
    )
    table.refer("line_id", [*lines, EXTRA_BOARD], "the roster")
    has_wishes = pl.any_horizontal(pl.col(_PREFERENCES).is_not_null())
    has_line = pl.col("line_id").is_not_null()
    table.reject(has_line & has_wishes, "line_id", "stands beside preferences. Give each a row of its own.")
    table.reject(~has_line & ~has_wishes, "line_id", "is no bid. Name a line, or preferences such as days_off.")
    if "rank" in table.present:
        table.require("rank")
        ranks = table.integers("rank", 0)
    else:
        ranks = table.frame.select(rank=pl.int_range(1, pl.len() + 1).over("employee_id"))["rank"]
    frame = table.frame.with_columns(rank=ranks)
    rivals = frame.select(
        pl.struct("employee_id", "rank").is_first_distinct() != pl.struct(pl.exclude(ROW)).is_first_distinct()
    )
    table.reject(rivals.to_series(), "rank", "is that of another of this driver's bids. Give each its own rank.")
    described = table.where(has_wishes)
    wishes = dict(zip(described.frame[ROW], _preferences(described), strict=True))
    bids = defaultdict(list)
    in_order = frame.unique(("employee_id", "rank"), keep="first").sort("rank")
    for row, name, rank, line in in_order.select(ROW, "employee_id", "rank", "line_id").iter_rows():
        bids[name].append((rank, line or wishes[row] or Preferences()))
    return bids


def _preferences(table: Table) -> Iterator[Preferences | None]:
    """Each row's preferences, or None if it states none."""
    shifts = table.frame["shift"].str.to_lowercase()
    table.reject(~shifts.is_in(["early", "late"]), "shift", "is no shift. Write early or late.")
    columns = (shifts, table.times("earliest_start"), table.times("latest_end"), table.integers("splits", 0, 1))
    for row, days, shift, start, end, splits in zip(table.frame[ROW], table.frame["days_off"], *columns, strict=True):
        words = re.findall(r"[^\s,;/|&+.-]+", plain(days or ""))
        if unknown := [word for word in words if word not in _DAY_WORDS and word != "and"]:
            table.fail(row, "days_off", f"{unknown[0]!r} is not a day. List the days, such as `sat sun`.")
        days_off = frozenset(day for word in words for day in _DAY_WORDS.get(word, ()))
        wishes = Preferences(days_off, shift, start, end, splits == 0)
        yield None if wishes == Preferences() else wishes


def _known(lines: Mapping[str, PostedLine]) -> dict[str, set[str]]:
    duties = [duty for line in lines.values() for duty in line.duties]
    return {
        "garage": {line.garage for line in lines.values()},
        "kind": {line.kind for line in lines.values()},
        "route": {route for duty in duties for route in duty.routes},
        "duty_type": {duty.duty_type for duty in duties},
    }


def _skills(table: Table, lines: Mapping[str, PostedLine], notes: list[str]) -> list[Skills]:
    known, columns = _known(lines), []
    for column, key in (("garage", "garage"), ("kind", "kind"), ("routes", "route")):
        names, strangers = known[key] - {""}, set[str]()
        columns.append([_names(cell, names) for cell in table.frame[column]])
        by_spelling = {plain(name): name for name in names}
        for row, own in zip(table.frame[ROW], columns[-1], strict=True):
            for name in sorted(own - names):
                if plain(name) in by_spelling:
                    table.fail(row, column, f"{name!r} is not in the roster.{suggest(name, names)}")
                strangers.add(name)
        if strangers and not names:
            notes.append(f"The roster does not state its {key}s, so the drivers' column {column} was not applied.")
            columns[-1] = [frozenset()] * len(table)
        elif strangers:
            notes.append(f"No line has the {key} {some(sorted(strangers))}, which {table.name} names.")
    columns.append([_names(cell, ()) for cell in table.frame["qualifications"]])
    return [Skills(*own) for own in zip(*columns, strict=True)]


def _names(cell: str | None, known: Collection[str]) -> frozenset[str]:
    """The names in a cell. Spaces separate them too, unless they are part of a known name."""
    parts = [part.strip() for part in ([cell] if cell in known else re.split(r"[,;|]", cell or "")) if part]
    spellings = {plain(name) for name in known} if any(" " in part for part in parts) else ()
    return frozenset(name for part in parts for name in ([part] if plain(part) in spellings else part.split()))
