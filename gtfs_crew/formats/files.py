"""The content of each file of an output folder."""

import io
import json
from collections.abc import Collection, Iterable
from typing import Any, Literal, cast, get_args

import polars as pl

from ..files.collecting import no_collecting
from ..files.spreadsheet import guarded
from ..model.errors import InputError
from ..model.summary import DutyReplay, LateDeparture, TightHour
from ..model.workload import Workload
from ..report import render_report
from ..report.sheets.day import Day
from ..sources import feed_files
from .feed import zipped
from .output import FEED_FILE, SUMMARY_FILE, WORKBOOK_FILE, Output
from .pins import PINS_FILE, pins_table
from .schemas import SCHEMAS
from .tods import tods_files
from .workbook import workbook_bytes

TableFormat = Literal["csv", "parquet"]
OutputFormat = Literal[TableFormat, "tods", "xlsx", "gtfs"]
FORMATS: tuple[OutputFormat, ...] = get_args(OutputFormat)
DEFAULT_FORMATS: tuple[TableFormat, ...] = get_args(TableFormat)
REPORT_FILE = "report.html"


def checked_formats(formats: str | Iterable[str]) -> list[OutputFormat]:
    """From one name or several."""
    names = [formats] if isinstance(formats, str) else list(formats)
    for name in names:
        if name not in FORMATS:
            raise InputError(f"There is no output format {name!r}. Use any of: {', '.join(FORMATS)}.")
    return cast(list[OutputFormat], names)


def file_names(formats: Collection[str]) -> list[str]:
    """The files of an output in these formats, those of TODS, the pins and a replay aside."""
    formats = checked_formats(formats)
    # TODS cannot list unassigned work, so the tables are always there in some form.
    suffixes = [suffix for suffix in DEFAULT_FORMATS if suffix in formats] or ["csv"]
    others = [name for kind, name in (("xlsx", WORKBOOK_FILE), ("gtfs", FEED_FILE)) if kind in formats]
    return [*(f"{table}.{suffix}" for table in SCHEMAS for suffix in suffixes), *others, REPORT_FILE, SUMMARY_FILE]


@no_collecting()
def output_files(output: Output, formats: Collection[str]) -> dict[str, bytes]:
    """Each file's content by its name."""
    tables, files = output._tables, {}
    for name in file_names(formats):
        table, _, suffix = name.partition(".")
        if table in SCHEMAS:
            content: pl.DataFrame = getattr(output, table)
            files[name] = csv_bytes(content.select(list(SCHEMAS[table]))) if suffix == "csv" else parquet_bytes(content)
    if tables.summary.pins:
        files[PINS_FILE] = csv_bytes(pins_table(tables.summary.pins))
    if replay := tables.summary.replay:
        for name, row in (("departures", LateDeparture), ("duties", DutyReplay), ("tight_hours", TightHour)):
            cells = {field: [getattr(own, field) for own in getattr(replay, name)] for field in row.model_fields}
            files[f"replay_{name}.csv"] = csv_bytes(pl.DataFrame(cells))
    if "tods" in formats:
        files |= tods_files(tables, require_source(output, "tods"))
    if "gtfs" in formats:
        files[FEED_FILE] = zipped(feed_files([require_source(output, "gtfs")]))
    day = Day(tables)
    if "xlsx" in formats:
        files[WORKBOOK_FILE] = workbook_bytes(day)
    files[REPORT_FILE] = render_report(tables, day).encode()
    return with_summary(files, output.summary)


def with_summary(files: dict[str, bytes], summary: dict[str, Any]) -> dict[str, bytes]:
    """The files, and the summary that lists them all."""
    listing = summary | {"files": sorted([*files, SUMMARY_FILE])}
    return files | {SUMMARY_FILE: (json.dumps(listing, indent=2, allow_nan=False) + "\n").encode()}


def require_source(output: Output, wanted: str) -> Workload:
    """The workload that an output's duties cover, for a format that needs it."""
    if output._source is None:
        raise InputError(f"The format {wanted} needs the feed. Use check(feed, folder).write(...) instead of read.")
    return output._source.schedule.workload


def csv_bytes(table: pl.DataFrame) -> bytes:
    return guarded(table).write_csv().encode()


def parquet_bytes(table: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    return buffer.getvalue()
