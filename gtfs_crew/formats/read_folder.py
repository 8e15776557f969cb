"""An output folder, or one of its tables, as a stored schedule."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from ..files.tables import read_table
from ..model.schedule import StoredSchedule
from .folder import locked
from .output import OWN_EMPTY_RUNS_KEY, SUMMARY_FILE, WORKBOOK_FILE
from .own_format import COLUMNS, EVENT_COLUMNS, schedule_of, schedule_of_day
from .stored import read_own_table, read_summary, summary_date, table_path

_WRITING_SECONDS = 5


def read_folder(folder: Path) -> StoredSchedule:
    """An output folder. Its events say who does what, so they may have been edited by hand."""
    with locked(folder):
        summary = read_summary(folder)
        paths = {name: table_path(folder, name) for name in COLUMNS}
        tables = {name: read_own_table(path, *COLUMNS[name]) for name, path in paths.items() if path}
        notes = _unread_workbook(folder)
    stored = schedule_of(str(folder), tables, None)
    return with_summary(replace(stored, notes=(*stored.notes, *notes)), summary)


def with_summary(stored: StoredSchedule, summary: dict[str, Any]) -> StoredSchedule:
    """With what only the summary of its run knows."""
    return replace(
        stored,
        service_date=summary_date(summary),
        retired_ids=tuple(map(str, summary.get("retired_duty_ids") or ())),
        own_empty_runs=bool(summary.get(OWN_EMPTY_RUNS_KEY)),
    )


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
