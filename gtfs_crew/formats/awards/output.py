"""What the folder of an award holds. docs/award.md explains each field."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from ...model.errors import InputError
from ...report.awards import awards_pages
from ..files import DEFAULT_FORMATS, csv_bytes, parquet_bytes, with_summary
from ..output import SUMMARY_FILE
from ..stored import read_summary

SCHEMA_VERSION = 1
KIND = "awards"

_TEXT, _COUNT = pl.String, pl.Int64
_RUN = {"service_date": pl.Date, "duty_id": _TEXT, "line_id": _TEXT, "garage": _TEXT, "duty_type": _TEXT}
_HOURS = {"start_time": _TEXT, "end_time": _TEXT, "paid_minutes": pl.Float64}
_WORK = {"driving_minutes": pl.Float64, "work_minutes": pl.Float64}
_SHOWN = {"split_start": _TEXT, "split_end": _TEXT, "routes": _TEXT}
_WINDOW = {"earliest_start": _TEXT, "latest_end": _TEXT}
_DRIVER = {"employee_id": _TEXT, "line_id": _TEXT, "seniority": _COUNT, "garage": _TEXT, "kind": _TEXT}

SCHEMAS: dict[str, dict[str, Any]] = {
    "awards": {**_DRIVER, "rank": _COUNT, "basis": _TEXT, "reason": _TEXT},
    "refusals": {"employee_id": _TEXT, "rank": _COUNT, "bid": _TEXT, "reason": _TEXT},
    "assignments": {**_RUN, **_HOURS, "employee_id": _TEXT, "basis": _TEXT, **_WINDOW, **_WORK, **_SHOWN},
    "open_work": {**_RUN, **_HOURS, "reason": _TEXT, "employee_id": _TEXT, "cover": _TEXT},
    "available": {
        "service_date": pl.Date,
        "employee_id": _TEXT,
        "garage": _TEXT,
        "on_extra_board": pl.Boolean,
        **_WINDOW,
    },
}


@dataclass(frozen=True, eq=False, repr=False)
class AwardsOutput:
    """The tables and the summary of an award. Without dates, the last three tables are empty."""

    awards: pl.DataFrame
    refusals: pl.DataFrame
    assignments: pl.DataFrame
    open_work: pl.DataFrame
    available: pl.DataFrame
    summary: dict[str, Any]
    _tods: Mapping[str, bytes] = field(default_factory=dict)


def award_file_names(formats: Collection[str]) -> list[str]:
    """The tables' files. TODS is written whenever there are dates, so to ask for it adds nothing."""
    if not formats or not set(formats) <= {*DEFAULT_FORMATS, "tods"}:
        raise InputError(f"Awards cannot be written as {', '.join(formats) or 'nothing'}. Use csv, parquet or both.")
    suffixes = [suffix for suffix in DEFAULT_FORMATS if suffix in formats] or ["csv"]
    return [f"{table}.{suffix}" for table in SCHEMAS for suffix in suffixes]


def award_files(output: AwardsOutput, formats: Collection[str]) -> dict[str, bytes]:
    files = dict(output._tods)
    for name in award_file_names(formats):
        table, _, suffix = name.partition(".")
        files[name] = (csv_bytes if suffix == "csv" else parquet_bytes)(getattr(output, table))
    pages = awards_pages({name: getattr(output, name) for name in SCHEMAS}, output.summary)
    return with_summary(files | {name: page.encode() for name, page in pages.items()}, output.summary)


def is_awards(path: Path) -> bool:
    """Whether `award` wrote this folder."""
    has_table = any((path / f"awards.{suffix}").is_file() for suffix in DEFAULT_FORMATS)
    return has_table and (path / SUMMARY_FILE).is_file() and read_summary(path).get("kind") == KIND


def refuse_other_output(folder: Path) -> None:
    """Refuse a folder whose roster or duties the awards would replace or hide."""
    if ((folder / SUMMARY_FILE).exists() and not is_awards(folder)) or any(folder.glob(f"*-*-*/{SUMMARY_FILE}")):
        raise InputError(f"{folder} holds another kind of output, which the awards would replace. Choose a new folder.")
