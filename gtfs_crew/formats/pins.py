"""The table of pins, which an output folder holds and a user can write."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import polars as pl

from ..files.content import user_path
from ..files.spreadsheet import unguarded
from ..files.tables import Table, read_table, table_from_frame
from ..files.text import plain
from ..files.toml import check_version
from ..files.web_file import WebFile
from ..model.clock import format_time
from ..model.schedule import PinKind
from ..model.summary import PinnedWork, StoredPin
from ..schedule.stored_pins import GivenPins, in_words

PINS_FILE = "pins.csv"
_VERSION = 1
_KINDS = ("lock", *get_args(PinKind))
_SIDES = ("", "other_")
_FIELDS = {
    "trip_id": "trip_id",
    "task_id": "task_id",
    "route_id": "route_id",
    "start_time": "start",
    "end_time": "end",
    "start_stop_id": "start_stop",
    "end_stop_id": "end_stop",
}
"""A side's columns, and the fields that they fill."""
_OPTIONAL = ("duty_id", *(side + column for side in _SIDES for column in _FIELDS), "given_as", "version")


def pins_table(pins: Sequence[StoredPin]) -> pl.DataFrame:
    rows = []
    for pin in pins:
        row = {"kind": pin.kind, "duty_id": pin.duty_id, "given_as": pin.given_as, "version": str(_VERSION)}
        for side, work in zip(_SIDES, pin.work, strict=False):
            for column, name in _FIELDS.items():
                value = getattr(work, name)
                row[side + column] = format_time(value) if isinstance(value, int) else value
        rows.append([row.get(column) or None for column in ("kind", *_OPTIONAL)])
    return pl.DataFrame(rows, dict.fromkeys(("kind", *_OPTIONAL), pl.String), orient="row")


def given_pins(source: Any) -> GivenPins | None:
    """The option `pins`, read. Each pin is marked as one that a file gave."""
    if source is None:
        return None
    table = _table(source)
    return GivenPins(table.name, tuple(pin.model_copy(update={"given_as": in_words(pin)}) for pin in _pins_in(table)))


def read_pins(path: os.PathLike[str]) -> tuple[StoredPin, ...]:
    """The pins of an output folder."""
    return _pins_in(_table(path))


def _table(source: Any) -> Table:
    if isinstance(source, WebFile):
        table = read_table(source.content, ("kind",), _OPTIONAL, name=str(source))
    elif isinstance(source, str | os.PathLike):
        table = read_table(user_path(source), ("kind",), _OPTIONAL)
    else:
        return table_from_frame(source, ("kind",), _OPTIONAL, name="the table of pins")
    return replace(table, frame=unguarded(table.frame))


def _pins_in(table: Table) -> tuple[StoredPin, ...]:
    check_version({"version": table.integers("version", 1).max()}, _VERSION, table.name)
    words = {text: plain(text).replace(" ", "_").replace("-", "_") for text in table.frame["kind"].drop_nulls()}
    kind = pl.Series([words.get(text, "") for text in table.frame["kind"]], dtype=pl.String)
    table.reject(~kind.is_in(_KINDS), "kind", f"is no kind of pin. Use one of: {', '.join(_KINDS)}.")
    has_duty = table.frame["duty_id"].is_not_null()
    table.reject((kind == "lock") & ~has_duty, "duty_id", "names no duty to lock. Fill it in.")
    table.reject((kind != "lock") & has_duty, "duty_id", "is a duty, which only a lock takes. Empty the cell.")
    for side, is_wanted in zip(_SIDES, (kind != "lock", kind.is_in(("together", "apart"))), strict=True):
        trips, tasks = (table.frame[side + column].is_not_null() for column in ("trip_id", "task_id"))
        table.reject(is_wanted & ~trips & ~tasks, f"{side}trip_id", f"names no trip. Fill it in, or {side}task_id.")
        for column, is_filled in (("trip_id", trips), ("task_id", tasks)):
            table.reject(~is_wanted & is_filled, side + column, "has no meaning in this kind of pin. Empty the cell.")
    times = {side + column: table.times(side + column) for side in _SIDES for column in ("start_time", "end_time")}
    return tuple(map(_pin_of, table.frame.with_columns(kind=kind, **times).iter_rows(named=True)))


def _pin_of(row: dict[str, Any]) -> StoredPin:
    work = tuple(
        PinnedWork(**{name: row[side + column] for column, name in _FIELDS.items() if row[side + column] is not None})
        for side in _SIDES
        if row[f"{side}trip_id"] or row[f"{side}task_id"]
    )
    return StoredPin(kind=row["kind"], duty_id=row["duty_id"] or "", work=work, given_as=row["given_as"] or "")
