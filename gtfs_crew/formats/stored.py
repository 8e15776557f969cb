"""Read an output folder back."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from os.path import isfile
from pathlib import Path
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError

from ..files.content import decode, read_bytes
from ..files.spreadsheet import unguarded
from ..files.tables import Table, read_table
from ..files.times import parse_date
from ..files.toml import check_version
from ..model.errors import InputError
from ..model.summary import SCHEMA_VERSION, Record, Summary
from .folder import locked
from .output import SUMMARY_FILE, Output
from .schemas import SCHEMAS, TIMES
from .tables import empty_frame, with_legs_and_links

_Figures = TypeVar("_Figures", bound=Record)


def is_output_folder(path: Path) -> bool:
    return isfile(path / SUMMARY_FILE) and table_path(path, "events") is not None  # noqa: PTH113  never raises


def table_path(folder: Path, table: str) -> Path | None:
    """A table's file, if it has one. CSV goes first, since it is the copy that people edit."""
    return next((path for suffix in ("csv", "parquet") if (path := folder / f"{table}.{suffix}").is_file()), None)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY_FILE
    try:
        summary = json.loads(decode(read_bytes(path), str(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Restore it, or give events.csv alone.") from None
    return checked_summary(summary, str(path))


def checked_summary(summary: object, path: str) -> dict[str, Any]:
    """The summary, if gtfs-crew wrote it in a version that this release reads."""
    if not isinstance(summary, dict) or "schema_version" not in summary:
        raise InputError(f"{path} has no schema_version, so gtfs-crew did not write it. Give an output folder.")
    check_version({"version": summary["schema_version"]}, SCHEMA_VERSION, path)
    as_figures(Record, summary, path)
    return summary


def as_figures(model: type[_Figures], summary: dict[str, Any], path: str) -> _Figures:
    """A summary's content as its record, or as the whole of it."""
    try:
        return model.model_validate({key: value for key, value in summary.items() if key != "files"})
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"{path}, key {key}: this is not what gtfs-crew wrote. Restore it, or give events.csv."
        ) from None


def summary_date(summary: dict[str, Any]) -> date | None:
    try:
        return parse_date(summary["service_date"]) if summary.get("service_date") else None
    except ValueError as error:
        raise InputError(f"{SUMMARY_FILE}, key service_date: {error}") from None


def read_own_table(path: Path, required: tuple[str, ...], optional: tuple[str, ...]) -> Table:
    """A table that gtfs-crew may have written, with its text as it was before it was guarded against spreadsheets."""
    table = read_table(path, required, optional)
    return table if path.suffix.lower() == ".parquet" else replace(table, frame=unguarded(table.frame))


def read_output(folder: Path, lock: Callable[[Path], AbstractContextManager[object]] = locked) -> Output:
    """The tables and the summary as they were written."""
    if not is_output_folder(folder):
        raise InputError(f"{folder} is not an output folder of gtfs-crew: it lacks {SUMMARY_FILE} or the events.")
    with lock(folder):
        summary = as_figures(Summary, read_summary(folder), str(folder / SUMMARY_FILE))
        frames = {name: _read_frame(folder, name) for name in SCHEMAS}
    return Output._of_frames(with_legs_and_links(frames), summary)


def _read_frame(folder: Path, name: str) -> pl.DataFrame:
    if (path := table_path(folder, name)) is None:
        if name in ("cars", "retimed"):  # Earlier releases wrote neither.
            return empty_frame(name)
        raise InputError(f"{folder} lacks {name}.csv. Restore it, or write the output again.")
    first, *others = (column for column in SCHEMAS[name] if column != "service_date")
    table = read_own_table(path, (first,), tuple(others))
    times = {seconds: table.times(text) for text, seconds in TIMES.items() if text in others}
    types = {column: dtype for column in others if (dtype := SCHEMAS[name][column]) != pl.String}
    return table.frame.with_columns(**times, **{column: table.numbers(column).cast(types[column]) for column in types})
