"""Read the folder of an award back."""

from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...files.tables import Table
from ...files.times import parse_time
from ...model.errors import InputError
from ..folder import locked
from ..stored import read_own_table, read_summary, table_path
from .output import SCHEMAS, AwardsOutput, is_awards

__all__ = ["AwardedDay", "DriverDay", "day_of_awards", "is_awards", "read_awards"]


class DriverDay(NamedTuple):
    """A driver on one date, and the hours that keep their rest before and after it."""

    employee_id: str
    garage: str
    on_extra_board: bool
    earliest_start: int | None
    latest_end: int | None


class AwardedDay(NamedTuple):
    """The driver of each run, by its id, and the drivers who are free."""

    working: dict[str, DriverDay]
    available: list[DriverDay]


def read_awards(folder: Path) -> AwardsOutput:
    """The tables and the summary as they stand."""
    if not is_awards(folder):
        raise InputError(f"{folder} holds no awards. Give the folder that `gtfs-crew award` wrote.")
    with locked(folder):
        summary = read_summary(folder)
        frames = {name: _typed(_table(folder, name), schema) for name, schema in SCHEMAS.items()}
        listed = [name for name in summary.pop("files", ()) if name.endswith(".txt") and Path(name).name == name]
        tods = {name: (folder / name).read_bytes() for name in listed if (folder / name).is_file()}
    return AwardsOutput(**frames, summary=summary, _tods=tods)


def day_of_awards(source: Path | AwardsOutput, day: date) -> AwardedDay:
    awards = read_awards(source) if isinstance(source, Path) else source
    working, free = (table.filter(service_date=day) for table in (awards.assignments, awards.available))
    if working.is_empty() and free.is_empty():
        name = source if isinstance(source, Path) else "The award"
        raise InputError(f"{name} does not say who works on {day}. Run award with dates that include it.")
    working = working.drop_nulls("employee_id").with_columns(on_extra_board=pl.col("basis") == "extra board")
    return AwardedDay(dict(zip(working["duty_id"], _driver_days(working), strict=True)), _driver_days(free))


def _driver_days(table: pl.DataFrame) -> list[DriverDay]:
    return [
        DriverDay(name, garage or "", bool(on_board), *(None if time is None else parse_time(time) for time in hours))
        for name, garage, on_board, *hours in table.select(DriverDay._fields).rows()
    ]


def _table(folder: Path, name: str) -> Table:
    if (path := table_path(folder, name)) is None:
        raise InputError(f"{folder} lacks {name}.csv. Restore it, or run award again.")
    return read_own_table(path, (), tuple(SCHEMAS[name]))


def _typed(table: Table, schema: dict[str, Any]) -> pl.DataFrame:
    for column in schema:
        if column.endswith("_time") or column in DriverDay._fields[-2:]:
            table.times(column)  # Names the row of one that was mistyped.
    parsers: dict[Any, Any] = {pl.String: table.frame.get_column, pl.Date: table.dates, pl.Float64: table.numbers}
    return pl.DataFrame(
        {column: parsers.get(kind, table.integers)(column).cast(kind) for column, kind in schema.items()}
    )
