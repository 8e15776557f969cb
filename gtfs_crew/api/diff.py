"""Compare two schedules."""

import polars as pl

from ..formats.read_schedule import ScheduleSource, read_schedule, record_of_schedule, summary_of_schedule
from ..formats.tables import changes_table
from ..model.errors import InputError
from ..planning.arguments import service_day
from ..planning.loading import load_for, read_stored
from ..planning.options import Day, SourceOptions
from ..schedule.difference import CostRange, range_between, why_no_range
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


@fork_safe
def cost_range(old: ScheduleSource, new: ScheduleSource, *, days_a_year: int | None = None) -> CostRange:
    """What a change of rules, network or timetable is really worth: a proven range from two runs' costs and bounds.

    Parameters
    ----------
    old, new
        Each a result of `optimize`, or its output folder.
    days_a_year
        How many such days a year has. By default 260 for a weekday, and otherwise 52.

    Raises
    ------
    InputError
        If the runs prove nothing, as when one has no bound or they price in different units.
    """
    if days_a_year is not None and not (isinstance(days_a_year, int) and 1 <= days_a_year <= 366):
        raise InputError(f"days_a_year is {days_a_year!r}. Give a whole number from 1 to 366.")
    before, after = summary_of_schedule(old), summary_of_schedule(new)
    if before is None or after is None:
        side = "old" if before is None else "new"
        raise InputError(f"No range is proven: the {side} schedule has no summary. Give two outputs of optimize.")
    if (found := range_between(before, after, days_a_year)) is None:
        raise InputError(f"No range is proven for the difference in cost: {why_no_range(before, after)}.")
    return found
