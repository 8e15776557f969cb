"""Excel workbooks. A sheet becomes CSV text, so that one reader deals with titles, headers and cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from gtfs_crew.files.text import plain, some
from gtfs_crew.model.clock import format_time
from gtfs_crew.model.errors import InputError

SUFFIXES = (".xlsx", ".xlsm")
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 5_000_000
"""Of one sheet, with the empty ones to the left of and above others."""

_TOP_ROWS = 100
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # Excel's own limits.
_SMALL_PART, _MOST_PACKING = 10_000_000, 100  # Real sheets pack by a factor of 5 to 30.
_SHEET_DATA = re.compile(rb"<((?:[\w.-]{1,40}:)?)sheetData[\s>]")
_AS_CSV = "Delete what is not needed, or save the sheet as CSV."


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return False
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


class Workbook:
    """The sheets of a workbook. A formula counts as the value that the spreadsheet last worked out for it."""

    def __init__(self, data: bytes, name: str) -> None:
        import openpyxl  # Slow to import, and seldom needed.

        self.name = name
        with self._reading():
            if excess := _excess(zipfile.ZipFile(io.BytesIO(data))):
                raise InputError(f"{name} {excess}. {_AS_CSV}")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.titles: list[str] = [title for title, sheet in self._sheets.items() if sheet.sheet_state == "visible"]
        """Those of the sheets that are not hidden."""

    def find(self, title: str) -> str | None:
        return next((own for own in self._sheets if plain(own) == plain(title)), None)

    def label(self, title: str) -> str:
        return f"{self.name}, sheet {title}"

    def text(self, title: str, *, top_only: bool = False) -> bytes:
        """A sheet as CSV, with a line for each row, so that messages count rows as the spreadsheet does."""
        if (found := self.find(title)) is None:
            raise InputError(f"{self.name} has no sheet {title!r}. Its sheets are {some(self.titles, 12)}.")
        sheet, cells, letters = self._sheets[found], 0, 0
        rows: list[list[str]] = []
        with self._reading():
            sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
            for row in sheet.iter_rows(max_row=_TOP_ROWS if top_only else None):
                # A text that many cells share is stored once, so it is counted before any copy is made.
                rows.append(texts := list(map(_cell_text, row)))
                cells, letters = cells + max(1, len(texts)), letters + sum(map(len, texts))
                if excess := _over_limit(cells=cells, rows=len(rows), letters=letters):
                    raise InputError(f"{self.label(found)} has {excess}. {_AS_CSV}")
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(_on_one_line, row) for row in rows)
        return buffer.getvalue().encode()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise.
            raise InputError(f"{self.name} is a damaged workbook ({error!s:.80}). Open it and save it again.") from None


def _excess(archive: zipfile.ZipFile) -> str | None:
    """How a workbook passes the limits, if it does. It counts bytes and tags, since parsing them takes minutes."""
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        return f"unpacks to {size:,} bytes, and a workbook's limit is {MAX_UNPACKED_BYTES:,}"
    for member in archive.infolist():
        if not member.filename.lower().endswith(".xml"):
            continue
        with archive.open(member) as file:
            xml = file.read(member.file_size)
        if b"<!ENTITY" in xml:
            return "defines XML entities, which can unfold to any size"
        if (sheet := _SHEET_DATA.search(xml)) and (excess := _sheet_excess(xml, sheet[1])):
            return f"has a sheet with {excess}"
        if member.file_size > max(_SMALL_PART, _MOST_PACKING * member.compress_size):
            return f"has a part that unpacks to over {_MOST_PACKING} times its size, the limit"
    return None


def _sheet_excess(xml: bytes, prefix: bytes) -> str | None:
    def cells_in(text: bytes) -> int:
        return sum(text.count(b"<" + prefix + tag) for tag in (b"c ", b"c>", b"c/"))

    row = b"<" + prefix + b"row"
    if excess := _over_limit(cells=cells_in(xml), rows=xml.count(row) - xml.count(row + b"Breaks")):
        return excess
    return _over_limit(columns=max((cells_in(text) for text in xml.split(row) if len(text) > _MOST_COLUMNS), default=0))


def _over_limit(*, cells: int = 0, rows: int = 0, columns: int = 0, letters: int = 0) -> str | None:
    """Which limit of a sheet these counts pass, if any."""
    for count, most, what in (
        (cells, MAX_CELLS, "cells"),
        (rows, _MOST_ROWS, "rows"),
        (columns, _MOST_COLUMNS, "cells in a row"),
        (letters, MAX_UNPACKED_BYTES, "characters of text"),
    ):
        if count > most:
            return f"more than {most:,} {what}, the limit"
    return None


def _on_one_line(text: str) -> str:
    return re.sub(r"[\r\n]+", " ", text) if "\n" in text or "\r" in text else text


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, timedelta):
        return format_time(round(value.total_seconds()))
    if isinstance(value, time):
        return format_time(round(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6))
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        is_padded = re.fullmatch("0+", cell.number_format or "")  # An id such as 007, as the user sees it.
        return str(int(value)).zfill(len(cell.number_format) if is_padded else 0)
    return str(value)
