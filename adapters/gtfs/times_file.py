"""An agency's table of deadhead and travel times."""

from pathlib import Path
from typing import Any

import polars as pl

from gtfs_crew.files.tables import ROW, read_table
from gtfs_crew.files.web_file import WebFile, content_of
from gtfs_crew.model.clock import MINUTE, format_time
from gtfs_crew.model.errors import InputError

_PLACES, _HOURS = ("from_place", "to_place"), ("start_time", "end_time")
_MINUTES = {"deadhead": "deadhead_minutes", "travel": "travel_minutes"}
_LONGEST_MINUTES = 24 * 60


def read_times_file(path: Path | WebFile, notes: list[str]) -> list[dict[str, Any]]:
    """The rows of a table of times, in the form of the network file's `[[times]]`."""
    table = read_table(content_of(path), _PLACES, (*_MINUTES.values(), *_HOURS, "by"), name=str(path))
    if table.present.isdisjoint(_MINUTES.values()):
        raise InputError(
            f"{table.name} has no rows with {' or '.join(_MINUTES.values())}. Add one such column, or both."
        )
    table.require(*_PLACES)
    table.reject(
        pl.all_horizontal(pl.col(_MINUTES.values()).is_null()), _PLACES[0], "has no minutes in its row. Fill them in."
    )
    for column, other in (_HOURS, _HOURS[::-1]):
        table.reject(
            pl.col(column).is_null() & pl.col(other).is_not_null(),
            column,
            f"is not allowed beside {other}. Give both or neither.",
        )
    by = pl.col("by").str.to_lowercase()
    table.reject(~by.is_in(["walk", "car"]), "by", "is no way to travel. Write walk or car.")
    minutes = (table.numbers(column, 0, _LONGEST_MINUTES).alias(kind) for kind, column in _MINUTES.items())
    frame = table.frame.with_columns(*minutes, *(table.times(column).alias(column) for column in _HOURS), by).drop(ROW)
    if table.code_page:
        notes.append(f"{table.name} is not Unicode and was read as {table.code_page}.")
    return [
        {"from": row["from_place"], "to": row["to_place"]}
        | {kind: format_time(round(row[kind] * MINUTE)) for kind in _MINUTES if row[kind] is not None}
        | ({"hours": [format_time(row[column]) for column in _HOURS]} if row["start_time"] is not None else {})
        | ({"by": row["by"]} if row["by"] else {})
        for row in frame.iter_rows(named=True)
    ]
