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
            size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to {size:,} bytes, and a workbook's limit is {MAX_UNPACKED_BYTES:,}. {_AS_CSV}"
                )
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
        sheet, buffer, cells = self._sheets[found], io.StringIO(), 0
        writer = csv.writer(buffer, lineterminator="\n")
        with self._reading():
            sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
            for row in sheet.iter_rows(max_row=_TOP_ROWS if top_only else None):
                if (cells := cells + max(1, len(row))) > MAX_CELLS:
                    raise InputError(f"{self.label(found)} has more than {MAX_CELLS:,} cells, the limit. {_AS_CSV}")
                writer.writerow(map(_cell_text, row))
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


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return re.sub(r"[\r\n]+", " ", value)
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
