"""Read a stored schedule, whatever its format."""

import os
from datetime import date
from importlib.metadata import entry_points
from typing import Any

from ..files.content import read_bytes, user_path
from ..files.folders import open_folder
from ..files.workbooks import SUFFIXES, Workbook, is_workbook
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.summary import Record, Summary
from ..schedule.outcome import Outcome
from .output import SUMMARY_FILE, Output
from .own_format import schedule_of_tables
from .protocol import ENTRY_POINT_GROUP, ScheduleReader
from .read_folder import read_folder, with_summary
from .read_table import read_table_file, read_table_frame, read_text
from .run_cut import RunCut, Services
from .stored import as_figures, is_output_folder, read_summary, table_path
from .workbook import workbook_summary

ScheduleSource = Any
"""A path, the result of a run, a frame, or a `RunCut`."""

_FORMATS = "Give an output folder of gtfs-crew, a TODS folder, or a CSV file or workbook of runs with their work."


def read_schedule(
    source: ScheduleSource, service_date: date | None = None, services: Services = lambda: None
) -> StoredSchedule:
    """The date, and the ids of the feed's `services` on it, pick one day where a file holds several.

    A run cut comes back with pieces, which `resolve_pieces` turns into work.
    """
    cut = source if isinstance(source, RunCut) else RunCut(source)
    source = cut.table
    if isinstance(outcome := getattr(source, "_outcome", None), Outcome):
        return outcome.stored
    if isinstance(source, Output):  # Its tables came from files, or from the user.
        frames = {"events": source.events, "duties": source.duties, "blocks": source.blocks}
        return with_summary(schedule_of_tables("the earlier result", frames, None), source.summary)
    if not isinstance(source, str | os.PathLike):
        return read_table_frame(source, cut, service_date, services)
    if not str(source).strip() or "://" in str(source):
        raise InputError(f"The schedule {str(source)!r} is not a local path. {_FORMATS}")
    path = user_path(source)
    if not os.path.exists(path):  # noqa: PTH110  unlike Path.exists, it never raises
        raise InputError(f"{source} does not exist. {_FORMATS}")
    if is_output_folder(path):
        return read_folder(path)
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        reader: ScheduleReader = entry.load()
        if path.suffix.lower() not in SUFFIXES and reader.accepts(path):
            return reader.read(path, service_date, services())
    if (table := table_path(path, "events") if path.is_dir() else path) and table.suffix.lower() != ".zip":
        return read_table_file(table, cut, service_date, services)
    if isinstance(text := open_folder(path, "runcut").content("runcut"), bytes) and (
        stored := read_text(text, f"{path}/runcut.txt", cut, service_date, services)
    ):
        return stored
    raise InputError(f"{path} holds no schedule. {_FORMATS}")


def record_of_schedule(schedule: ScheduleSource) -> Record:
    """How a result, an output folder or its workbook was made. Empty for a schedule in any other form."""
    return as_figures(Record, _summary(schedule), SUMMARY_FILE)


def summary_of_schedule(schedule: ScheduleSource) -> Summary | None:
    """The figures of a result or an output folder. A workbook keeps none."""
    summary = _summary(schedule)
    return as_figures(Summary, summary, SUMMARY_FILE) if "objective" in summary else None


def _summary(schedule: ScheduleSource) -> dict[str, Any]:
    schedule = schedule.table if isinstance(schedule, RunCut) else schedule
    if isinstance(summary := getattr(schedule, "summary", None), dict):
        return summary
    if not isinstance(schedule, str | os.PathLike):
        return {}
    if is_output_folder(path := user_path(schedule)):
        return read_summary(path)
    if os.path.isfile(path) and is_workbook(data := read_bytes(path)):  # noqa: PTH113  never raises
        return workbook_summary(Workbook(data, str(path)))
    return {}
