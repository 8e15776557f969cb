"""Compare two schedules."""

import polars as pl

from ..formats.read_schedule import ScheduleSource, read_schedule, recorded_summary
from ..formats.stored import summary_date
from ..formats.tables import changes_table
from ..model.errors import InputError
from ..planning.arguments import Day, service_day
from ..planning.loading import load_with_schedule
from ..schedule.pieces import misfit_notes, placed
from ..schedule.spreadsheet_damage import mended_by_each_other
from ..sources import NetworkSource, Source, opened
from .fresh_process import fork_safe


@fork_safe
def diff(
    old: ScheduleSource,
    new: ScheduleSource,
    *,
    date: Day = None,
    source: Source = None,
    network: NetworkSource | None = None,
) -> pl.DataFrame:
    """What changed for drivers: each duty as unchanged, changed (and how), new or removed.

    Parameters
    ----------
    old, new
        Each a schedule, as for `check`.
    date
        The day to compare, where a file holds several.
    source, network
        The feed whose blocks a run cut names. It is needed only if neither schedule lists the blocks' trips.

    Returns
    -------
    polars.DataFrame
        The columns of the output table `changes`.
    """
    day = service_day(date)
    if source is None:
        before, after = read_schedule(old, day), read_schedule(new, day)
        after = placed(after, None, before)
        before = placed(before, None, after)
    else:
        source = opened(source)
        day = day or next(filter(None, (summary_date(recorded_summary(side)) for side in (old, new))), None)
        before, after = (load_with_schedule(source, side, day, network, {}, takes_date=True)[1] for side in (old, new))
    for stored in (before, after):
        if stored.misfits:  # Its trips would pass for removed.
            raise InputError(f"{misfit_notes(stored)[0]} Mend that, or give the source that has its blocks.")
    return changes_table(*mended_by_each_other(before, after))
