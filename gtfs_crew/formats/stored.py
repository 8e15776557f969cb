"""Read an output folder back."""

import json
from dataclasses import replace
from datetime import date
from os.path import isfile
from pathlib import Path
from typing import Any

import polars as pl

from ..files.content import decode, read_bytes
from ..files.spreadsheet import unguarded
from ..files.tables import ROW, Table, read_table
from ..files.times import parse_date
from ..files.toml import check_version
from ..model.errors import InputError
from .folder import locked
from .output import SCHEMA_VERSION, SCHEMAS, SUMMARY_FILE, Output
from .tables import frame

_SUMMARY_TYPES: dict[str, type] = {
    "retired_duty_ids": list,
    "assumed": list,
    "service_date": str,
    "timezone": str,
    "input": dict,
    "network": dict,
    "rules": dict,
    "settings": dict,
}


def is_output_folder(path: Path) -> bool:
    return isfile(path / SUMMARY_FILE) and table_path(path, "events") is not None  # noqa: PTH113  never raises


def table_path(folder: Path, table: str) -> Path | None:
    """CSV goes first: it is the copy that people edit."""
    return next((path for suffix in ("csv", "parquet") if (path := folder / f"{table}.{suffix}").is_file()), None)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY_FILE
    try:
        summary = json.loads(decode(read_bytes(path), str(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Restore it, or give events.csv alone.") from None
    return checked_summary(summary, str(path))


def checked_summary(summary: object, path: str) -> dict[str, Any]:
    if not isinstance(summary, dict) or "schema_version" not in summary:
        raise InputError(f"{path} has no schema_version, so gtfs-crew did not write it. Give an output folder.")
    check_version({"version": summary["schema_version"]}, SCHEMA_VERSION, path)
    for key, kind in _SUMMARY_TYPES.items():
        if summary.get(key) is not None and not isinstance(summary[key], kind):
            raise InputError(f"{path}, key {key}: this is not what gtfs-crew wrote. Restore it, or give events.csv.")
    return summary


def summary_date(summary: dict[str, Any]) -> date | None:
    try:
        return parse_date(summary["service_date"]) if summary.get("service_date") else None
    except ValueError as error:
        raise InputError(f"{SUMMARY_FILE}, key service_date: {error}") from None


def read_own_table(path: Path, required: tuple[str, ...], optional: tuple[str, ...]) -> Table:
    """A table that gtfs-crew may have written, with its text as it was before it was guarded against spreadsheets."""
    table = read_table(path, required, optional)
    return table if path.suffix.lower() == ".parquet" else replace(table, frame=unguarded(table.frame))


def read_output(folder: Path) -> Output:
    """The tables and the summary as they were written."""
    if not is_output_folder(folder):
        raise InputError(f"{folder} is not an output folder of gtfs-crew: it lacks {SUMMARY_FILE} or the events.")
    with locked(folder):
        summary = read_summary(folder)
        day = summary_date(summary)
        tables = {name: frame(name, _rows(folder, name), day, summary.get("timezone")) for name in SCHEMAS}
    return Output(**tables, summary={key: value for key, value in summary.items() if key != "files"})


def _rows(folder: Path, name: str) -> list[dict[str, Any]]:
    if (path := table_path(folder, name)) is None:
        raise InputError(f"{folder} lacks {name}.csv. Restore it, or write the output again.")
    first, *others = (column for column in SCHEMAS[name] if column != "service_date")
    table = read_own_table(path, (first,), tuple(others))
    columns = []
    for column in (first, *others):
        dtype = SCHEMAS[name][column]
        if column.endswith("_time"):
            columns.append(table.times(column).alias(column))
        elif dtype != pl.String:
            columns.append(table.numbers(column).cast(dtype).alias(column))
    return table.frame.with_columns(columns).drop(ROW).to_dicts()
