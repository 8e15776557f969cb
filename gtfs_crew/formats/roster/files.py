"""The content of each file of a roster's folder."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, get_args

import polars as pl

from ...model.errors import InputError
from ...model.week import DAYS, WEEK
from ...report.pages import render_roster
from ...report.sheets.lines import BidSheet
from ..files import DEFAULT_FORMATS, REPORT_FILE, TableFormat, csv_bytes, parquet_bytes, with_summary
from ..folder import locked
from ..output import SUMMARY_FILE
from ..stored import is_output_folder, read_own_table, read_summary, table_path
from ..workbook import sheets_as_workbook
from .output import ADDED_COLUMNS, AROUND, SCHEMAS, RosterOutput
from .variant import variant_news

RosterFormat = Literal[TableFormat, "xlsx"]
_WORKBOOK_FILE = "roster.xlsx"


def roster_file_names(formats: Collection[str], *, is_variant: bool) -> list[str]:
    if not formats or not set(formats) <= set(get_args(RosterFormat)):
        raise InputError(f"A roster cannot be written as {', '.join(formats) or 'nothing'}. Use csv, parquet or xlsx.")
    # Other commands read the tables, so they are always there in some form.
    suffixes = [suffix for suffix in DEFAULT_FORMATS if suffix in formats] or ["csv"]
    tables = [f"{table}.{suffix}" for table in _schemas(is_variant) for suffix in suffixes]
    return [*tables, *([_WORKBOOK_FILE] if "xlsx" in formats else []), REPORT_FILE, SUMMARY_FILE]


def refuse_other_output(folder: Path) -> None:
    """Refuse a folder that holds days' schedules, which writing a roster would replace."""
    if is_output_folder(folder) or any(map(is_output_folder, folder.glob("*-*-*"))):
        raise InputError(f"{folder} holds duties, which a roster would replace or hide. Choose another output folder.")


def roster_files(roster: RosterOutput, formats: Collection[str]) -> dict[str, bytes]:
    files, sheet = {}, _bid_sheet(roster)
    for name in roster_file_names(formats, is_variant=roster.around is not None):
        table, _, suffix = name.partition(".")
        if suffix in DEFAULT_FORMATS:
            files[name] = (csv_bytes if suffix == "csv" else parquet_bytes)(getattr(roster, table))
    if "xlsx" in formats:
        files[_WORKBOOK_FILE] = sheets_as_workbook(sheet.title, sheet.as_sheets())
    return with_summary(files | {REPORT_FILE: report(roster, sheet).encode()}, roster.summary)


def read_roster_output(folder: Path) -> RosterOutput:
    """The tables and the summary as they were written."""
    frames = {}
    with locked(folder):
        summary = {key: value for key, value in read_summary(folder).items() if key != "files"}
        for name, schema in _schemas(bool(summary.get("variant"))).items():
            if (path := table_path(folder, name)) is None:
                raise InputError(f"{folder} lacks {name}.csv. Restore it, or write the roster again.")
            table = read_own_table(path, (), tuple(schema))
            parsers: dict[Any, Any] = {
                pl.String: table.frame.get_column,
                pl.Date: table.dates,
                pl.Int64: table.integers,
            }
            own = {column: kind for column, kind in schema.items() if column not in ADDED_COLUMNS - table.present}
            columns = {column: parsers.get(kind, table.numbers)(column) for column, kind in own.items()}
            frames[name] = pl.DataFrame(columns, own)
    return RosterOutput(**frames, summary=summary)


def report(roster: RosterOutput, sheet: BidSheet | None = None) -> str:
    """`report.html`. Give `sheet` if it has been laid out already."""
    lists, variant = roster.days_off.to_dicts(), roster.summary.get("variant")
    return render_roster(
        summary=roster.summary,
        days=DAYS,
        sheet=sheet or _bid_sheet(roster),
        news=variant_news(variant) if variant else [],
        days_off=[lists[first : first + WEEK] for first in range(0, len(lists), WEEK)],
    )


def _schemas(is_variant: bool) -> Mapping[str, dict[str, Any]]:
    return SCHEMAS | {"around": AROUND} if is_variant else SCHEMAS


def _bid_sheet(roster: RosterOutput) -> BidSheet:
    def rows(name: str) -> list[dict[str, Any]]:
        return [dict.fromkeys(SCHEMAS[name]) | row for row in getattr(roster, name).to_dicts()]

    return BidSheet(roster.summary, rows("lines"), rows("totals"), rows("extra_board"))
