"""The content of each file of a roster's folder."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import polars as pl

from ...files.times import parse_time
from ...model.clock import DAY, HOUR
from ...model.errors import InputError
from ...model.week import DAYS, WEEK
from ...report.pages import render_roster
from ..files import DEFAULT_FORMATS, REPORT_FILE, csv_bytes, parquet_bytes, with_summary
from ..folder import locked
from ..output import SUMMARY_FILE
from ..stored import is_output_folder, read_own_table, read_summary, table_path
from .output import SCHEMAS, RosterOutput


def roster_file_names(formats: Collection[str]) -> list[str]:
    if not formats or not set(formats) <= set(DEFAULT_FORMATS):
        raise InputError(f"A roster cannot be written as {', '.join(formats) or 'nothing'}. Use csv, parquet or both.")
    return [*(f"{table}.{suffix}" for table in SCHEMAS for suffix in formats), REPORT_FILE, SUMMARY_FILE]


def refuse_other_output(folder: Path) -> None:
    """Refuse a folder that holds days' schedules, which writing a roster would replace."""
    if is_output_folder(folder) or any(map(is_output_folder, folder.glob("*-*-*"))):
        raise InputError(f"{folder} holds duties, which a roster would replace or hide. Choose another output folder.")


def roster_files(roster: RosterOutput, formats: Collection[str]) -> dict[str, bytes]:
    files = {}
    for name in roster_file_names(formats):
        table, _, suffix = name.partition(".")
        if table in SCHEMAS:
            files[name] = (csv_bytes if suffix == "csv" else parquet_bytes)(getattr(roster, table))
    return with_summary(files | {REPORT_FILE: report(roster).encode()}, roster.summary)


def read_roster_output(folder: Path) -> RosterOutput:
    """The tables and the summary as they were written."""
    frames = {}
    with locked(folder):
        summary = {key: value for key, value in read_summary(folder).items() if key != "files"}
        for name, schema in SCHEMAS.items():
            if (path := table_path(folder, name)) is None:
                raise InputError(f"{folder} lacks {name}.csv. Restore it, or write the roster again.")
            table = read_own_table(path, (), tuple(schema))
            parsers: dict[Any, Any] = {
                pl.String: table.frame.get_column,
                pl.Date: table.dates,
                pl.Int64: table.integers,
            }
            columns = {column: parsers.get(kind, table.numbers)(column) for column, kind in schema.items()}
            frames[name] = pl.DataFrame(columns, schema)
    return RosterOutput(**frames, summary=summary)


def report(roster: RosterOutput) -> str:
    days, lists = [day | {"bar": _bar(day)} for day in roster.lines.to_dicts()], roster.days_off.to_dicts()
    sheets: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for number, line in enumerate(roster.totals.to_dicts()):
        sheets.setdefault((line["garage"], line["kind"]), []).append(
            line | {"week": days[WEEK * number : WEEK * (number + 1)]}
        )
    return render_roster(
        summary=roster.summary,
        days=DAYS,
        sheets=sheets,
        extra_board=roster.extra_board.to_dicts(),
        days_off=[lists[first : first + WEEK] for first in range(0, len(lists), WEEK)],
    )


def _bar(day: dict[str, Any]) -> str:
    """The style of the bar that shows a duty's hours."""
    if day["duty_id"] is None:
        return ""
    start, end = (min(max((parse_time(day[key]) - 3 * HOUR) / DAY, 0), 1) for key in ("start_time", "end_time"))
    return f"margin-left:{start:.0%};width:{end - start:.0%}"
