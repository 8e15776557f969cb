"""Load a workload together with a stored schedule: each needs something of the other."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from ..formats.read_schedule import ScheduleSource, read_schedule
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..schedule.blocks import stored_links
from ..schedule.fitting import fitted
from ..schedule.pieces import misfit_notes, placed
from ..sources import NetworkSource, Source, load_workload, opened, service_calendar


def load_with_schedule(
    source: Source,
    schedule: ScheduleSource,
    day: datetime.date | None,
    network: NetworkSource | None,
    selection: Mapping[str, Sequence[str]],
    *,
    takes_date: bool = False,
    first_release: bool | None = False,
) -> tuple[Workload, StoredSchedule]:
    """Blocks that have to be built keep the schedule's links.

    With `takes_date`, it is the schedule's day that is wanted: its date is the default, and its supplements apply.
    If `first_release` is None, the schedule's files tell.
    """
    source = opened(source)

    def load(day: datetime.date | None, stored: StoredSchedule | None = None) -> Workload:
        return load_workload(
            source,
            date=day,
            network=network,
            prefer_links=partial(stored_links, stored) if stored else None,
            first_release=bool(stored and stored.first_release) if first_release is None else first_release,
            supplements=stored.supplements if stored and takes_date else None,
            **selection,
        )

    def read(day: datetime.date | None) -> StoredSchedule:
        return read_schedule(schedule, day, lambda: service_calendar(source).get(day) if day else None)

    try:
        stored = read(day)
    except InputError:
        if day is not None:
            raise
        # A file of several days can be read once the typical day is known. Any other fault is raised again.
        stored = read(load(None).service_date)
    workload = load(day or (stored.service_date if takes_date else None), stored)
    stored = fitted(placed(stored, workload), workload)
    if not takes_date:  # In a check they are faults.
        stored = replace(stored, notes=(*stored.notes, *misfit_notes(stored)))
    return workload, stored
