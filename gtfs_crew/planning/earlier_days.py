"""An earlier folder of days as the reference: which of its days goes with which of today's."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ..files.content import user_path
from ..files.text import some
from ..formats.day_folders import day_folders
from ..formats.output import Output
from ..formats.read_schedule import ScheduleSource, read_schedule, record_of_schedule
from ..formats.stored import is_output_folder, summary_date
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..schedule.run_cut_pieces import resolve_pieces
from ..sources import ServiceCalendar, Source, service_calendar
from .day_types import LEAST_LIKENESS, DayTypes, Timetable, shared_share, type_by_ids
from .options import Options
from .services import ServiceDay


@dataclass(frozen=True, slots=True)
class EarlierDay:
    """One day of the reference."""

    date: date
    day_type: str
    stored: StoredSchedule
    timetable: Timetable


def read_earlier_days(reference: ScheduleSource, calendar: ServiceCalendar) -> list[EarlierDay]:
    """The days of a folder of days, of results or output folders by date, or of the output of one day."""
    sources = _by_date(reference)
    if not sources and (day := record_of_schedule(reference).service_date):
        sources = {day: reference}
    if not sources:
        name = reference if isinstance(reference, str | os.PathLike) else "The reference"
        raise InputError(
            f"{name} is neither a folder of days nor the output folder of a date. Several days need one of these as "
            "their reference: optimise a day with any other schedule first, and give its output."
        )
    found = []
    for day, source in sources.items():
        stored = resolve_pieces(read_schedule(source), None)
        timetable = frozenset((work.start, work.end) for duty in stored.duties for work in duty.work)
        found.append(EarlierDay(day, _type_of(day, source, calendar), stored, timetable))
    return found


def choose_earlier(day: ServiceDay, earlier: Sequence[EarlierDay]) -> EarlierDay | None:
    """The day to follow, of its type: the date; else its weekday, if alike; else the likest; else its weekday."""

    def rank(old: EarlierDay) -> tuple[bool, bool, float, bool, int]:
        share, same_weekday = shared_share(day.timetable, old.timetable), old.date.weekday() == day.date.weekday()
        is_alike, apart = share >= LEAST_LIKENESS, abs(old.date - day.date).days
        return apart == 0, is_alike and same_weekday, share * is_alike, same_weekday, -apart

    def is_of_type(old: EarlierDay) -> bool:
        is_recorded = old.stored.record is not None and old.stored.record.day_type is not None
        return old.day_type == day.day_type or (old.date == day.date and not is_recorded)

    best = max(filter(is_of_type, earlier), key=rank, default=None)
    return best if best and any(rank(best)[:4]) else None


def one_earlier_day(options: Options, day: date | None, source: Source) -> ScheduleSource | None:
    """The reference for one day. Of several, the one with this date or else the nearest with its weekday."""
    if not (sources := _by_date(options.reference)):
        return options.reference
    listed = some(map(str, sources), 7)
    if day is None:
        raise InputError(f"The reference holds several days: {listed}. Give the date to optimise, or several dates.")
    if day in sources:
        return sources[day]
    calendar = service_calendar(source)
    kind = DayTypes(source, calendar, options)[day]
    alike = [old for old in sources if _type_of(old, sources[old], calendar) == kind]
    if not alike:
        raise InputError(f"The reference has no {kind} among its days: {listed}. Give the folder of one of them.")
    return sources[min(alike, key=lambda old: (old.weekday() != day.weekday(), abs(old - day)))]


def _type_of(day: date, source: ScheduleSource, calendar: ServiceCalendar) -> str:
    """The day's type as recorded, since today's feed may no longer know that the day was a holiday."""
    return str(record_of_schedule(source).day_type or type_by_ids(day, calendar))


def _by_date(reference: ScheduleSource | None) -> Mapping[date, ScheduleSource]:
    if isinstance(reference, Mapping) and all(isinstance(result, Output) for result in reference.values()):
        return {day: result for result in reference.values() if (day := summary_date(result.summary))}
    if isinstance(reference, Mapping) and all(isinstance(day, date) for day in reference):
        return reference
    if isinstance(reference, str | os.PathLike) and str(reference).strip():
        return {} if is_output_folder(path := user_path(reference)) else day_folders(path)
    return {}
