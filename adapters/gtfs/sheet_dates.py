"""Feeds in which a spreadsheet has put a date before every time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from gtfs_crew.files.tables import Table
from gtfs_crew.files.times import sheet_moment
from gtfs_crew.model.clock import DAY, format_time

_STOP_TIMES, _PERIODS = ("arrival_time", "departure_time"), ("start_time", "end_time")


def without_sheet_dates(stop_times: Table, frequencies: Table) -> tuple[Table, Table]:
    """The tables with plain times. If every cell has a date, as in `1899-12-31 05:30`, the earliest is day zero."""
    cells = pl.concat([stop_times.frame[column] for column in _STOP_TIMES]).drop_nulls()
    if cells.is_empty() or not sheet_moment(cells[0]):
        return stop_times, frequencies
    moments = list(map(sheet_moment, cells.unique()))
    if None in moments:
        return stop_times, frequencies
    zero = min(moment[0] for moment in moments if moment)
    return _counted_from(zero, stop_times, _STOP_TIMES), _counted_from(zero, frequencies, _PERIODS)


def _counted_from(zero: date, table: Table, columns: Sequence[str]) -> Table:
    texts = {text for column in columns for text in table.frame[column].drop_nulls().unique()}
    times = {
        text: format_time((moment[0] - zero).days * DAY + moment[1]) for text in texts if (moment := sheet_moment(text))
    }
    return replace(table, frame=table.frame.with_columns(pl.col(columns).replace(times))) if times else table
