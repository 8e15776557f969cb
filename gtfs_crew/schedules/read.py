"""Read a stored schedule, whatever its format."""

import os
from collections.abc import Callable, Set
from dataclasses import replace
from datetime import date
from importlib.metadata import entry_points
from typing import Any

from ..export.output import Output
from ..export.stored import is_output_folder, summary_date, table_path
from ..files.content import user_path
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from .own_format import read_file, read_folder, read_frame, schedule_of_tables
from .protocol import ENTRY_POINT_GROUP, ScheduleReader

ScheduleSource = Any
"""A path, the result of a run, or a polars or pandas frame of `duty_id` with `trip_id` or `task_id`."""

_FORMATS = "Give an output folder of gtfs-crew, a CSV file of duty_id with trip_id or task_id, or a TODS folder."


def read_schedule(
    source: ScheduleSource, service_date: date | None = None, services: Callable[[], Set[str] | None] = lambda: None
) -> StoredSchedule:
    """The date, and the ids of the feed's `services` on it, pick one day where a file holds several."""
    if isinstance(source, Output):
        frames = {"events": source.events, "duties": source.duties, "blocks": source.blocks}
        stored = schedule_of_tables("the earlier result", frames, summary_date(source.summary))
        return replace(stored, retired_ids=tuple(source.summary["retired_duty_ids"]))
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, service_date)
    if not str(source).strip() or "://" in str(source):
        raise InputError(f"The schedule {str(source)!r} is not a local path. {_FORMATS}")
    path = user_path(source)
    if not os.path.exists(path):  # noqa: PTH110  unlike Path.exists, it never raises
        raise InputError(f"{source} does not exist. {_FORMATS}")
    if is_output_folder(path):
        return read_folder(path)
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        reader: ScheduleReader = entry.load()
        if reader.accepts(path):
            return reader.read(path, service_date, services())
    if (table := table_path(path, "events") if path.is_dir() else path) is None:
        raise InputError(f"{path} holds no schedule. {_FORMATS}")
    return read_file(table, service_date)
