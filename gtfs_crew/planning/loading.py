"""Load a day's workload under a call's options, alone or for a stored schedule."""

from datetime import date
from functools import partial
from typing import Any

from ..formats.read_schedule import ScheduleSource, read_schedule
from ..model.assumptions import LATEST, Assumptions, assumptions_of
from ..model.errors import InputError
from ..model.running_times import Profile
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..retiming.stored import at_stored_times
from ..schedule.blocks import stored_links
from ..schedule.fitting import normalize
from ..schedule.run_cut_pieces import resolve_pieces
from ..sources import Source, SourceDay, read_day, service_calendar
from .options import ProblemOptions, SourceOptions
from .running_times.learning import Purpose, with_running_times


def assumptions_for(options: SourceOptions, stored: StoredSchedule | None) -> Assumptions:
    """Those that the user asks for, or else those under which the schedule was made, or else the latest."""
    version = options.assumptions or (stored.assumptions_version if stored else None)
    return LATEST if version is None else assumptions_of(version)


def read_source(
    source: Source,
    day: date | None,
    options: SourceOptions,
    profile: Profile | None = None,
    purpose: Purpose = "plan",
    **more: Any,
) -> SourceDay:
    """The day's timetable and network, with the options' running times and the `profile` of an earlier schedule.

    `more` are further keywords of `read_day`.
    """
    keywords = {"network": options.network, "assumptions": assumptions_for(options, None), **options.selection, **more}
    asked = options if isinstance(options, ProblemOptions) else ProblemOptions()
    read = read_day(source, date=day, **keywords)
    return with_running_times(read, asked.running_times, asked.lateness_price, profile, purpose)


def read_stored(source: Source, schedule: ScheduleSource, day: date | None, options: SourceOptions) -> StoredSchedule:
    """Read a schedule. Of a file with several days, the source's calendar picks the one that is meant."""

    def read(day: date | None) -> StoredSchedule:
        return read_schedule(schedule, day, lambda: service_calendar(source).get(day) if day else None)

    try:
        return read(day)
    except InputError:
        if day is not None:
            raise
        # A file of several days can be read once the typical day is known. Any other fault is raised again.
        return read(read_source(source, None, options).timetable.service_date)


def load_for(
    source: Source, stored: StoredSchedule, day: date | None, options: SourceOptions, *, is_reference: bool = False
) -> tuple[Workload, StoredSchedule]:
    """The workload, in which blocks that have to be built keep the schedule's links, and the schedule in its terms.

    Unless it `is_reference`, it is the schedule's own day that is wanted: its date is the default, and its supplements
    apply.
    """
    day, supplements = (day, None) if is_reference else (day or stored.service_date, stored.supplements)
    more = {"assumptions": assumptions_for(options, stored), "supplements": supplements}
    read = read_source(source, day, options, stored.profile, "plan" if is_reference else "judge", **more)
    workload = read.workload(partial(stored_links, stored))
    stored = normalize(resolve_pieces(stored, workload), workload)
    window = options.retime_minutes if isinstance(options, ProblemOptions) else 0
    return workload if is_reference else at_stored_times(workload, stored, window), stored
