"""Read the seniority list, the bids, what work needs which qualification, and the absences."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise
from os import PathLike
from typing import Any, Literal

import polars as pl

from ...files.content import user_path
from ...files.tables import ROW, Table, table_from_frame
from ...files.text import plain, some
from ...model.clock import DAY, HOUR
from ...model.drivers import EXTRA_BOARD, Driver, Preferences, Requirement, Skills
from ...model.errors import InputError
from ...model.week import DAYS, WEEK, PostedLine
from ...schedule.spreadsheet_damage import spellings
from ..stored import read_own_table

TableSource = Any
"""A CSV file, a workbook, a Parquet file or a frame."""

_PREFERENCES = ("days_off", "shift", "earliest_start", "latest_end", "splits")
_DAY_WORDS = {f"{name}s"[:length]: day for day, name in enumerate(DAYS) for length in range(2, len(name) + 2)}
_SHIFTS: dict[str, Literal["early", "late"]] = {"early": "early", "am": "early", "late": "late", "pm": "late"}
_NO, _YES = ("no", "n", "false", "0"), ("yes", "y", "true", "1")
_NO_WISH = ("any", "none", "-")
_END_OF_THE_NIGHT = 4 * HOUR
_MEANT_AS = {
    "garages": "garage",
    "depot": "garage",
    "kinds": "kind",
    "route": "routes",
    "qualification": "qualifications",
}
_LIST = "the list of drivers"


def read_drivers(
    source: TableSource,
    bids: TableSource | None,
    lines: Mapping[str, PostedLine],
    qualifications: Collection[str],
    notes: list[str],
) -> list[Driver]:
    """The drivers with their bids, the most senior first. Preferences in their own row count as their last bid."""
    optional = ("garage", "kind", "routes", "qualifications", *_PREFERENCES)
    table = _table(source, ("employee_id", "seniority"), (*optional, *_MEANT_AS), _LIST)
    for column, meant in _MEANT_AS.items():  # To ignore it would give drivers work that they may not do.
        if column in table.present and meant not in table.present:
            table = replace(table, frame=table.frame.with_columns(pl.col(column).alias(meant)))
    table.require("employee_id", "seniority")
    is_total = pl.col("employee_id").str.contains(r"(?i)^(grand )?total:?$")
    table.reject(is_total, "employee_id", "is no driver. Delete the row.")
    if not len(table := table.unique("employee_id")):
        raise InputError(f"{table.name} lists no driver. Give a row with employee_id and seniority for each.")
    is_date = pl.col("seniority").str.contains(r"^\d+[-/.]\w+[-/.]\d+")
    table.reject(is_date, "seniority", "is a date. Give each driver's place instead: 1 picks first.")
    seniority = table.integers("seniority", 0)
    tie = "is an earlier driver's too. Break the tie as the agreement says, and give each their own place."
    table.reject(~seniority.is_first_distinct(), "seniority", tie)
    ids = table.frame["employee_id"].to_list()
    ranked = {} if bids is None else _read_bids(bids, ids, lines, notes)
    drivers = []
    for name, place, skills, wishes in zip(
        ids, seniority, _skills(table, lines, qualifications, notes), _preferences(table), strict=True
    ):
        own = ranked.get(name, [])
        last = [(own[-1][0] + 1 if own else 1, wishes)] if wishes else []
        drivers.append(Driver(name, place, skills, (*own, *last)))
    return sorted(drivers, key=lambda driver: driver.seniority)


def read_requirements(source: TableSource, lines: Mapping[str, PostedLine], notes: list[str]) -> list[Requirement]:
    table = _table(source, ("qualification",), Requirement._fields[1:], "the requirements")
    table.require("qualification")
    names_nothing = pl.all_horizontal(pl.col(Requirement._fields[1:]).is_null())
    table.reject(names_nothing, "qualification", "is asked for no work. Fill in a route, a duty_type or a garage.")
    for column, known in _known(lines).items():
        if column in Requirement._fields:
            table = _respelt(table, column, known, notes)
            if (names := known - {""}) and (strangers := sorted(set(table.frame[column].drop_nulls()) - names)):
                notes.append(f"No line has the {column} {some(strangers)}, which {table.name} names.")
    return [Requirement(*row) for row in table.frame.select(Requirement._fields).fill_null("").rows()]


def read_absences(
    source: TableSource, drivers: Collection[str], notes: list[str]
) -> dict[str, list[tuple[date, date]]]:
    """Each driver's first and last dates of absence. A reason is never read, so none can reach a posted sheet."""
    columns = ("date", "start_date", "end_date")
    table = _table(source, ("employee_id",), columns, "the absences")
    if len(table) and not ("date" in table.present or {"start_date", "end_date"} <= table.present):
        raise InputError(f"{table.name} lacks a column. Give date, or both start_date and end_date.")
    table.require("employee_id")
    table.where(pl.col("date").is_null()).require("start_date" if "start_date" in table.present else "date")
    table = _respelt(table, "employee_id", drivers, notes)
    table.refer("employee_id", drivers, _LIST)
    single, since, until = (table.dates(column, *columns) for column in columns)
    table.reject(single != since, "date", "is not the start_date of its row. Fill in one of the two.")
    since = since.fill_null(single)
    until = until.fill_null(since)
    table.reject(until < since, "end_date", "is before the absence begins. Correct one of the dates.")
    absences = defaultdict(list)
    for name, *span in zip(table.frame["employee_id"], since, until, strict=True):
        absences[name].append((span[0], span[1]))
    return dict(absences)


def _table(source: TableSource, required: tuple[str, ...], optional: tuple[str, ...], name: str) -> Table:
    if isinstance(source, str | PathLike):
        return read_own_table(user_path(source), required, optional)
    return table_from_frame(source, required, optional, name=name)


def _folded(name: str) -> str:
    return plain(name.replace("_", " ").replace("-", " "))


def _meant(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """For each unknown name, the one known name that differs from it only in case, spacing or leading zeros."""
    unknown, alike = set(names).difference(known), defaultdict(list)
    for name in known if unknown else ():
        alike[_folded(name)].append(name)
    found = spellings(unknown, known) | {name: alike[_folded(name)] for name in unknown if _folded(name) in alike}
    return {name: twins[0] for name, twins in sorted(found.items()) if len(twins) == 1}


def _respelt(table: Table, column: str, known: Collection[str], notes: list[str]) -> Table:
    meant = _meant(table.frame[column].drop_nulls(), known)
    if shown := [f"{name} as {twin}" for name, twin in meant.items() if twin != EXTRA_BOARD]:
        notes.append(f"In {table.name}, the {column} was read so: {some(shown)}.")
    return replace(table, frame=table.frame.with_columns(pl.col(column).replace(meant))) if meant else table


def _read_bids(
    source: TableSource, drivers: Collection[str], lines: Collection[str], notes: list[str]
) -> dict[str, list[tuple[int, str | Preferences]]]:
    table = _table(source, ("employee_id",), ("rank", "line_id", *_PREFERENCES), "the bids")
    if len(table) and table.present.isdisjoint(("line_id", *_PREFERENCES)):
        raise InputError(f"{table.name} has no column line_id. Give a row for each bid: employee_id, rank and line_id.")
    table.require("employee_id")
    for column, known, where in (("employee_id", drivers, _LIST), ("line_id", [*lines, EXTRA_BOARD], "the roster")):
        table = _respelt(table, column, known, notes)
        table.refer(column, known, where)
    has_wishes = pl.any_horizontal(pl.col(_PREFERENCES).is_not_null())
    has_line = pl.col("line_id").is_not_null()
    table.reject(has_line & has_wishes, "line_id", "stands beside preferences. Give each a row of its own.")
    table = table.where(has_line | has_wishes)  # A form has rows for more choices than most drivers make.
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
    bids, seen = defaultdict(list), defaultdict[str, set[str | Preferences]](set)
    in_order = frame.unique(("employee_id", "rank"), keep="first").sort("rank")
    for row, name, rank, line in in_order.select(ROW, "employee_id", "rank", "line_id").iter_rows():
        if (bid := line or wishes[row] or Preferences()) not in seen[name]:
            seen[name].add(bid)
            bids[name].append((rank, bid))
    return bids


def _preferences(table: Table) -> Iterator[Preferences | None]:
    """Each row's preferences, or None if it states none."""
    is_wish = ~pl.col(_PREFERENCES).str.to_lowercase().is_in(_NO_WISH)
    is_none = pl.col("splits").str.to_lowercase() == "none"
    frame = table.frame.with_columns(splits=pl.when(is_none).then(pl.lit("no")).otherwise("splits"))
    table = replace(table, frame=frame.with_columns(pl.when(is_wish).then(pl.col(_PREFERENCES))))
    shifts, splits = (table.frame[column].str.to_lowercase() for column in ("shift", "splits"))
    table.reject(~shifts.is_in(list(_SHIFTS)), "shift", "is no shift. Write early or late.")
    table.reject(~splits.is_in([*_NO, *_YES]), "splits", "is not allowed. Write no, or yes if splits are welcome.")
    ends = table.times("latest_end")
    columns = (shifts, table.times("earliest_start"), ends + DAY * (ends < _END_OF_THE_NIGHT).cast(pl.Int64), splits)
    for row, days, shift, start, end, split in zip(table.frame[ROW], table.frame["days_off"], *columns, strict=True):
        try:
            days_off = frozenset(_days(days or ""))
        except KeyError as error:
            table.fail(row, "days_off", f"{error} is not a day. List the days, such as `sat sun`.")
        wishes = Preferences(days_off, _SHIFTS.get(shift), start, end, split in _NO)
        yield None if wishes == Preferences() else wishes


def _days(cell: str) -> Iterator[int]:
    """The days of a list such as `sat, sun`, `weekend` or `fri-sun`."""
    text = re.sub(r"\.?\s*(?:-|\N{EN DASH}|\bto\b)\s*", "-", re.sub(r"weekends?", "sat-sun", plain(cell)))
    for word in re.findall(r"[^\s,;/|&+.]+", text.replace(" and ", " ")):
        for first, last in pairwise([*(days := [_DAY_WORDS[part] for part in word.split("-")]), days[-1]]):
            yield from ((first + offset) % WEEK for offset in range((last - first) % WEEK + 1))


def _known(lines: Mapping[str, PostedLine]) -> dict[str, set[str]]:
    duties = [duty for line in lines.values() for duty in line.duties]
    return {
        "garage": {line.garage for line in lines.values()},
        "kind": {line.kind for line in lines.values()},
        "route": {route for duty in duties for route in duty.routes},
        "duty_type": {duty.duty_type for duty in duties},
    }


def _skills(
    table: Table, lines: Mapping[str, PostedLine], qualifications: Collection[str], notes: list[str]
) -> list[Skills]:
    known, columns = _known(lines), []
    for column, key in (("garage", "garage"), ("kind", "kind"), ("routes", "route")):
        names = known[key] - {""}
        columns.append(_names(table, column, names))
        if (strangers := set[str]().union(*columns[-1]) - names) and not names:
            notes.append(f"The roster does not state its {key}s, so the drivers' column {column} was not applied.")
            columns[-1] = [frozenset()] * len(table)
        elif strangers:
            notes.append(f"No line has the {key} {some(sorted(strangers))}, which {table.name} names.")
    columns.append(_names(table, "qualifications", qualifications))
    return [Skills(*own) for own in zip(*columns, strict=True)]


def _names(table: Table, column: str, known: Collection[str]) -> list[frozenset[str]]:
    """The names in each cell, as they are known. Spaces separate them too, but only if one of the words is known."""

    @cache
    def split(text: str, separators: tuple[str, ...]) -> frozenset[str]:
        if (name := _meant([text], known).get(text, text)) in known or not separators:
            return frozenset({name})
        parts = filter(None, map(str.strip, re.split(separators[0], text)))
        found = frozenset(name for part in parts for name in split(part, separators[1:]))
        return found if separators[1:] or not found.isdisjoint(known) else frozenset({text})

    return [split(cell, (r"[,;|\n]", r"[\s/]")) if cell else frozenset() for cell in table.frame[column]]
