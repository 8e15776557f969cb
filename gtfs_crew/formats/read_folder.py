"""An output folder, or one of its tables, as a stored schedule."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from ..files.tables import read_table
from ..model.schedule import StoredSchedule
from ..model.summary import Record
from .folder import locked
from .output import SUMMARY_FILE, WORKBOOK_FILE
from .own_format import COLUMNS, EVENT_COLUMNS, schedule_of, schedule_of_day
from .pins import PINS_FILE, read_pins
from .stored import as_figures, read_own_table, read_summary, table_path

_WRITING_SECONDS = 5


def read_folder(folder: Path) -> StoredSchedule:
    """An output folder. Its events say who does what, so they may have been edited by hand."""
    with locked(folder):
        summary = read_summary(folder)
        paths = {name: table_path(folder, name) for name in COLUMNS}
        tables = {name: read_own_table(path, *COLUMNS[name]) for name, path in paths.items() if path}
        summary, on_pins = _with_edited_pins(folder / PINS_FILE, summary)
        notes = [*_unread_workbook(folder), *on_pins]
    stored = schedule_of(str(folder), tables, None)
    return with_summary(replace(stored, notes=(*stored.notes, *notes)), summary)


def with_summary(stored: StoredSchedule, summary: dict[str, Any]) -> StoredSchedule:
    """The schedule with what only the summary of its run knows."""
    return stored.with_record(as_figures(Record, summary, SUMMARY_FILE))


def _with_edited_pins(path: Path, summary: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The summary with the pins of their table, which is the copy that people edit; and notes."""
    if not (isinstance(files := summary.get("files"), list) and path.name in files):
        unread = f"{path} was not written with this schedule. To apply it, give it as --pins."
        return summary, [unread] if path.is_file() else []
    pins, notes = (read_pins(path), []) if path.is_file() else ((), [f"{path} is gone, and with it all pins."])
    return summary | {"pins": pins, "locked_duty_ids": [pin.duty_id for pin in pins if pin.kind == "lock"]}, notes


def _unread_workbook(folder: Path) -> list[str]:
    book = folder / WORKBOOK_FILE
    if not book.is_file() or book.stat().st_mtime < (folder / SUMMARY_FILE).stat().st_mtime + _WRITING_SECONDS:
        return []
    return [f"{book} was saved after the run, but the folder's events were read. For its edits, give the workbook."]


def read_file(source: Path | bytes, service_date: date | None, name: str | None = None) -> StoredSchedule:
    """One table. If it holds several days, those of the given date."""
    if isinstance(source, bytes):
        return schedule_of_day(read_table(source, *EVENT_COLUMNS, name=name), service_date)
    table = read_own_table(source, *EVENT_COLUMNS)
    return schedule_of_day(table, service_date)
