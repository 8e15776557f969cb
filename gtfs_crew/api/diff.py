"""Compare two schedules."""

import polars as pl

from ..formats.read_schedule import ScheduleSource, read_schedule, record_of_schedule
from ..formats.tables import changes_table
from ..model.errors import InputError
from ..planning.arguments import service_day
from ..planning.loading import load_for, read_stored
from ..planning.options import Day, SourceOptions
from ..schedule.run_cut_pieces import misfit_notes, resolve_pieces
from ..schedule.spreadsheet_damage import repair_by_each_other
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
        after = resolve_pieces(after, None, before)
        before = resolve_pieces(before, None, after)
    else:
        source = opened(source)
        day = day or next(filter(None, (record_of_schedule(side).service_date for side in (old, new))), None)
        options = SourceOptions(network=network)
        before, after = (
            load_for(source, read_stored(source, side, day, options), day, options)[1] for side in (old, new)
        )
    for stored in (before, after):
        if stored.misfits:  # Its trips would pass for removed.
            raise InputError(f"{misfit_notes(stored)[0]} Mend that, or give the source that has its blocks.")
    return changes_table(*repair_by_each_other(before, after))
