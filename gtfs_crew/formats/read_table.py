"""A schedule in one table, be that a CSV or Parquet file, a workbook or a frame, in whichever columns."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ..files.cells import ROW, Header, column_name
from ..files.content import read_bytes, to_utf8
from ..files.day_lists import names_day
from ..files.tables import Table, read_table, table_from_frame
from ..files.text import some
from ..files.workbooks import Workbook, is_workbook
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..report.sheets.runs import GUIDE_SHEET
from .own_format import BLOCK_COLUMNS, blocks_of, read_frame
from .read_folder import read_file, with_summary
from .run_cut import RunCut, Services, is_run_cut, read_run_cut
from .run_cut_headers import fields_of, find_run_header, named_columns
from .stored import summary_date
from .workbook import BLOCK_SHEET, workbook_summary


def read_table_file(path: Path, cut: RunCut, day: date | None, services: Services) -> StoredSchedule:
    data, name = read_bytes(path), str(path)
    if is_workbook(data):
        return _read_workbook(Workbook(data, name), cut, day, services)
    if cut.sheet is not None:
        raise InputError(f"{name} is no workbook, so it has no sheet {cut.sheet!r}. Leave the sheet out.")
    if data.startswith(b"PAR1"):
        found = _read_cells(read_table(data, name=name, others=True), cut, day, services)
    else:
        found = read_text(data, name, cut, day, services)
    return found or read_file(path, day)


def read_table_frame(frame: Any, cut: RunCut, day: date | None, services: Services) -> StoredSchedule:
    headings = () if isinstance(frame, pl.LazyFrame) else getattr(frame, "columns", ())
    if not cut.columns and _is_own([name for name in headings if isinstance(name, str)]):
        return read_frame(frame, day)
    table = table_from_frame(frame, name="the schedule", others=True)
    return _read_cells(table, cut, day, services) or read_frame(frame, day)


def read_text(data: bytes, name: str, cut: RunCut, day: date | None, services: Services) -> StoredSchedule | None:
    """Read a run cut from CSV text. None for a table in the output's own columns."""
    named = named_columns(cut.columns)
    text, code_page = to_utf8(data, name)
    header = find_run_header(text, named)
    if not named and (header is None or _is_own(header.names) or _lacks_only_work(header)):
        return None
    if header is None or not is_run_cut(header, named):
        raise _not_understood(name, header, named)
    stored = read_run_cut(text, header, named, name, day, services)
    notes = [f"{name} is not Unicode and was read as {code_page}."] if code_page else []
    return replace(stored, notes=(*notes, *stored.notes))


def _read_cells(table: Table, cut: RunCut, day: date | None, services: Services) -> StoredSchedule | None:
    return read_text(table.frame.drop(ROW).write_csv().encode(), table.name, cut, day, services)


def _is_own(headings: list[str]) -> bool:
    names = {column_name(heading).replace("_", "") for heading in headings}
    return "dutyid" in names and not names.isdisjoint(("tripid", "taskid"))


def _lacks_only_work(header: Header) -> bool:
    """Whether a table lists duties but not their work, as an output's `duties` does. It has a message of its own."""
    return "duty_id" in header.names and not is_run_cut(header, {})


def _not_understood(name: str, header: Header | None, named: dict[str, str]) -> InputError:
    missing = "block" if "run" in fields_of(header, named) else "run"
    found = some((heading[:40] for heading in header.names if heading), 12) if header else "none that is known"
    return InputError(
        f"{name} has no column for the {missing}; its headings are {found}. A schedule needs duty_id with trip_id or "
        f"task_id, or a run with blocks and times. Name other headings as in --column {missing}=HEADING."
    )


def _read_workbook(book: Workbook, cut: RunCut, day: date | None, services: Services) -> StoredSchedule:
    """Read a workbook's sheet of runs. One that gtfs-crew wrote also has its blocks, and says how it was made."""
    summary = workbook_summary(book)
    title = cut.sheet or (summary and book.find(GUIDE_SHEET)) or _only_schedule(book, named_columns(cut.columns))
    text, name, day = book.text(title), book.label(title), day or summary_date(summary)
    stored = read_text(text, name, cut, day, services) or read_file(text, day, name)
    if not summary:
        return stored
    if book.find(BLOCK_SHEET):
        required, optional = BLOCK_COLUMNS
        blocks = read_table(book.text(BLOCK_SHEET), required, (*optional, "days"), name=book.label(BLOCK_SHEET))
        if day and len(days := blocks.frame["days"].drop_nulls().unique()) > 1:  # A signup has those of all its days.
            blocks = blocks.where(pl.col("days").is_in([text for text in days if names_day(text, day)]))
        stored = replace(stored, blocks=blocks_of(blocks))
    return with_summary(stored, summary)


def _only_schedule(book: Workbook, named: dict[str, str]) -> str:
    headers = {title: find_run_header(book.text(title, top_only=True), named) for title in book.titles}
    titles = [title for title, top in headers.items() if top and (_is_own(top.names) or is_run_cut(top, named))]
    if len(titles) > 1:
        raise InputError(f"{book.name} has several sheets of runs: {some(titles, 8)}. Name one with --sheet.")
    if not titles:
        raise _not_understood(book.name, next(filter(None, headers.values()), None), named)
    return titles[0]
