"""`schedule.xlsx`: the sheets to hand out, and what it takes to read the run guide back."""

import csv
import io
import json
import math
from collections.abc import Sequence
from datetime import datetime
from operator import truediv
from typing import Any

from ..files.workbooks import Workbook
from ..model.clock import DAY, format_time
from ..model.errors import InputError, OutputError
from ..model.summary import Record
from ..report.sheets.cars import car_sheet
from ..report.sheets.day import Day
from ..report.sheets.layout import Column, Page, Row, Sheet, clock
from ..report.sheets.paddles import paddles
from ..report.sheets.runs import GUIDE_SHEET, RunList, bid_sheet, run_guide
from ..report.sheets.vehicles import block_cards, pull_outs_and_ins, reliefs
from .schemas import SCHEMAS, TIMES
from .stored import checked_summary

BLOCK_SHEET = "gtfs-crew blocks"
_SUMMARY_SHEET = "gtfs-crew summary"
_CELL_LENGTH, _MOST_ROWS, _MOST_PAGE_BREAKS = 30_000, 1_048_576, 1023
_WIDEST = {"text": 28, "notes": 60}
_PAGE_COLUMNS, _PAGE_WIDTH = 22, 320
"""What is shrunk to fit across a printed page: so many columns, or more if they have only so many characters."""
_LINE_HEIGHT, _FILL = 15, 0.85
"""In points; and the share of a line that wrapped text fills."""
_STYLES: dict[str, dict[str, Any]] = {
    "quiet": {"font_color": "#586477"},
    "rest": {"bold": True, "bg_color": "#EEF2F8"},
    "meal": {"bold": True, "bg_color": "#FBE3A6", "top": 2, "bottom": 2},
    "relief": {"bold": True},
    "head": {"bold": True, "bg_color": "#DCE4F0", "text_wrap": True, "bottom": 1},
}


def workbook_bytes(day: Day) -> bytes:
    summary, runs = day.tables.summary, RunList.of(day)
    sheets = [run_guide(runs), paddles(day), block_cards(day), pull_outs_and_ins(day), reliefs(day)]
    sheets += (car_sheet(day), bid_sheet(runs))
    record = summary.model_dump(mode="json", include=set(Record.model_fields))
    title = f"{summary.input.name} {summary.service_date or ''}".strip()
    return readable_workbook(title, [*sheets, _problems(day)], block_sheet(day), record)


def readable_workbook(title: str, sheets: Sequence[Sheet], blocks: Sheet, record: dict[str, Any]) -> bytes:
    """A run guide and those of the other sheets that have pages. The blocks and the record are hidden behind them."""
    buffer, text = io.BytesIO(), json.dumps(record)
    with _new_book(buffer) as book:
        writer = _Writer(book, title)
        for sheet in sheets:
            if sheet.pages or sheet.title == GUIDE_SHEET:
                writer.add(sheet)
        writer.add(blocks).hide()
        hidden = book.add_worksheet(_SUMMARY_SHEET)
        for row, start in enumerate(range(0, len(text), _CELL_LENGTH)):
            hidden.write_string(row, 0, f"|{text[start : start + _CELL_LENGTH]}|")  # The bars keep spaces at the ends.
        hidden.hide()
    return buffer.getvalue()


def sheets_as_workbook(title: str, sheets: Sequence[Sheet]) -> bytes:
    """A workbook of just these sheets."""
    buffer = io.BytesIO()
    with _new_book(buffer) as book:
        writer = _Writer(book, title)
        for sheet in sheets:
            writer.add(sheet)
    return buffer.getvalue()


def _new_book(buffer: io.BytesIO) -> Any:
    import xlsxwriter  # Only this format needs it.

    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # The same content gives the same bytes.
    return book


def workbook_summary(book: Workbook) -> dict[str, Any]:
    """How the schedule was made. Empty for a workbook that gtfs-crew did not write."""
    if not book.find(_SUMMARY_SHEET):
        return {}
    name = book.label(_SUMMARY_SHEET)
    try:
        rows = csv.reader(io.StringIO(book.text(_SUMMARY_SHEET).decode()))
        summary = json.loads("".join(row[0][1:-1] for row in rows if row))
    except (json.JSONDecodeError, csv.Error, RecursionError):
        raise InputError(f"{name} is not as gtfs-crew wrote it. Restore that hidden sheet, or delete it.") from None
    return checked_summary(summary, name)


def block_sheet(day: Day) -> Sheet:
    unread = ("service_date", "sequence", "route_name", "km", "charge_kwh", "charge_share")
    names = [name for name in SCHEMAS["blocks"] if name not in unread]
    columns = [Column(name, "time" if name in TIMES else "text") for name in names]
    keys = [TIMES.get(name, name) for name in names]
    rows = [Row([move[key] for key in keys]) for moves in day.blocks.values() for move in moves]
    return Sheet(BLOCK_SHEET, "", columns, [Page("", rows)])


def _problems(day: Day) -> Sheet:
    summary, unassigned = day.tables.summary, day.tables.unassigned.select("trip_id", "task_id", "reason").rows()
    open_work = [f"{trip or task} is in no run: {why}" for trip, task, why in unassigned]
    rows = [Row([text]) for text in [fault.message for fault in summary.faults] or [*open_work, *summary.unmet]]
    return Sheet("Problems", "", [Column("Problem", "notes")], [Page("", rows)] if rows else [])


class _Writer:
    """Adds sheets to a workbook. Text is only ever written as text, so none of it can become a formula."""

    def __init__(self, book: Any, title: str) -> None:
        self._book, self._title = book, title[:100].replace("&", "&&")
        self._formats: dict[tuple[str, bool, str], Any] = {}

    def add(self, sheet: Sheet) -> Any:
        """Add a sheet as one table that can be sorted and filtered, with each page's id in the first column."""
        columns = [Column(sheet.noun), *sheet.columns] if sheet.noun else sheet.columns
        if sum(len(page.rows) for page in sheet.pages) >= _MOST_ROWS:
            raise OutputError(f"The sheet {sheet.title} has more rows than Excel allows. Schedule a garage at a time.")
        target, number, breaks = self._book.add_worksheet(sheet.title), 0, []
        widths = [max(map(len, column.heading.split())) + 3 for column in columns]
        for at, column in enumerate(columns):
            target.write_string(0, at, column.heading, self._format(column._replace(kind="text"), "head"))
        styles = {style: [self._format(column, style) for column in columns] for style in ("", *_STYLES)}
        room = [_FILL * _WIDEST.get(column.kind, math.inf) for column in columns]
        for page in sheet.pages:
            for row in page.rows:
                number += 1
                cells = [page.id, *row.cells] if sheet.noun else row.cells
                lengths = self._write(target, number, cells, styles[row.style])
                widths = [max(width, length + 2) for width, length in zip(widths, lengths, strict=True)]
                # LibreOffice does not make room for wrapped text by itself.
                own_lines = max((cell.count("\n") for cell in cells if isinstance(cell, str)), default=0)
                if (lines := own_lines + max(map(truediv, lengths, room))) > 1:
                    target.set_row(number, _LINE_HEIGHT * min(math.ceil(lines), 25))
            breaks.append(number + 1)
        for at, (column, width) in enumerate(zip(columns, widths, strict=True)):
            is_blank = column.opens_group and at == len(columns) - 1  # To be filled in by hand.
            # The column's format keeps what is typed later as text, or as a time.
            width = 22 if is_blank else min(width, _WIDEST.get(column.kind, width))
            target.set_column(at, at, width, self._format(column._replace(opens_group=False), "typed"))
        target.set_row(0, 32)
        target.freeze_panes(1, 1)
        target.autofilter(0, 0, number, len(columns) - 1)
        target.set_landscape()
        target.set_margins(0.4, 0.4, 0.7, 0.6)
        target.fit_to_pages(math.ceil(min(len(columns) / _PAGE_COLUMNS, sum(widths) / _PAGE_WIDTH)), 0)
        target.repeat_rows(0)
        target.repeat_columns(0)
        target.set_h_pagebreaks(breaks[:-1][:_MOST_PAGE_BREAKS])
        target.set_header(f"&L{sheet.title}&R {self._title}")
        target.set_footer("&CPage &P of &N")
        return target

    def _write(self, target: Any, row: int, cells: Sequence[Any], formats: Sequence[Any]) -> list[int]:
        """Write a row, and return the length of each cell's longest line."""
        lengths = [0] * len(cells)
        for at, cell in enumerate(cells):
            if isinstance(cell, int) and cell >= 0:
                target.write_number(row, at, cell / DAY, formats[at])
                lengths[at] = 5
            elif isinstance(cell, float):
                target.write_number(row, at, cell, formats[at])
                lengths[at] = len(f"{cell:,.2f}")
            elif cell:
                if isinstance(cell, int):  # Excel cannot show a time before midnight.
                    cell = format_time(cell).removesuffix(":00")
                elif isinstance(cell, tuple):
                    cell = " · ".join(f"{clock(time)} {name}" for time, name in cell)
                if cell.startswith("<r>"):  # XlsxWriter would take it for markup of its own.
                    target.write_rich_string(row, at, cell[:1], cell[1:2], cell[2:], formats[at])
                else:
                    target.write_string(row, at, cell, formats[at])
                lengths[at] = max(map(len, cell.split("\n")))
            else:
                target.write_blank(row, at, None, formats[at])
        return lengths

    def _format(self, column: Column, style: str) -> Any:
        key = (column.kind, column.opens_group, style)
        if key not in self._formats:
            # Excel shows long text in the text format as ####.
            numbers = {"time": "[hh]:mm", "hours": "[h]:mm", "money": "#,##0.00", "text": "@", "notes": "General"}
            shape = {"num_format": numbers[column.kind], "valign": "top", "left": int(column.opens_group)}
            lines = {} if style == "typed" else {"bottom": 7, "text_wrap": column.kind in _WIDEST}
            centred = {} if column.kind in _WIDEST else {"align": "center"}
            self._formats[key] = self._book.add_format(shape | lines | centred | _STYLES.get(style, {}))
        return self._formats[key]
