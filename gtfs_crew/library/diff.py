"""Compare two schedules."""

import polars as pl

from ..schedules.changes import changes_table
from ..schedules.read import ScheduleSource, read_schedule
from ..schedules.spreadsheet_damage import mended_by_each_other
from .arguments import Day, service_day
from .fresh_process import fork_safe


@fork_safe
def diff(old: ScheduleSource, new: ScheduleSource, *, date: Day = None) -> pl.DataFrame:
    """What changed for drivers: each duty as unchanged, changed (and how), new or removed.

    Parameters
    ----------
    old, new
        Each a `Result`, an output folder, a TODS folder, or a CSV file or frame of `duty_id` with `trip_id` or
        `task_id`.
    date
        The day to compare, where a file holds several.

    Returns
    -------
    polars.DataFrame
        The columns of the output table `changes`.
    """
    day = service_day(date)
    return changes_table(*mended_by_each_other(read_schedule(old, day), read_schedule(new, day)))
