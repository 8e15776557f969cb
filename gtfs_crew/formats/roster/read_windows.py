"""A stored roster as the windows within which each day's duties keep their lines' rest."""

import os
from typing import Any

import polars as pl

from ...files.content import user_path
from ...files.tables import Table, table_from_frame
from ...model.errors import InputError
from ...model.week import DAYS
from ...schedule.rest_windows import RestWindow, RosterDay
from ..folder import locked
from ..stored import read_own_table, read_summary, table_path

RosterSource = Any
"""The path of a roster's folder or of its table `lines`, the result of `roster`, or that table as a frame."""

_COLUMNS = ("line_id", "day", "duty_id", "earliest_start", "latest_end")
_REMEDY = "Give the output folder of `gtfs-crew roster`."


def read_rest_windows(source: RosterSource) -> tuple[RosterDay, ...]:
    """Read the windows of the seven days, from Monday."""
    name, table = _lines(source)
    table = table.where(pl.col("duty_id").is_not_null())
    table.require("line_id", "day")
    day = pl.col("day").str.to_lowercase()
    table.reject(~day.is_in(DAYS), "day", "is no day of the week. Write monday to sunday.")
    table.reject(~pl.struct(day, "duty_id").is_first_distinct(), "duty_id", "is in two lines on that day. Keep one.")
    times = (table.times(column).alias(column) for column in _COLUMNS[3:])
    windows: dict[str, dict[str, RestWindow]] = {weekday: {} for weekday in DAYS}
    for line, weekday, duty, *limits in table.frame.with_columns(day, *times).select(*_COLUMNS, "garage").rows():
        windows[weekday][duty] = RestWindow(line, *limits)
    return tuple(RosterDay(name, weekday, windows[weekday]) for weekday in DAYS)


def _lines(source: RosterSource) -> tuple[str, Table]:
    if not isinstance(source, str | os.PathLike):
        return "the roster", table_from_frame(getattr(source, "lines", source), _COLUMNS, ["garage"], name="the roster")
    if not str(source).strip() or "://" in str(source) or not os.path.exists(path := user_path(source)):  # noqa: PTH110
        raise InputError(f"The roster {str(source)!r} is no local path that exists. {_REMEDY}")
    if not path.is_dir():
        return str(path), read_own_table(path, _COLUMNS, ("garage",))
    with locked(path):
        if (lines := table_path(path, "lines")) is None:
            raise InputError(f"{path} has no table lines, so it is no roster. {_REMEDY}")
        if (path / "summary.json").exists():
            read_summary(path)  # refuses a newer version
        return str(path), read_own_table(lines, _COLUMNS, ("garage",))
