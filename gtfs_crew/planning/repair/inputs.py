"""Read what the options of a repair name: the time, the reports, and the drivers."""

import datetime
import os
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from ...files.content import user_path
from ...files.times import parse_time
from ...formats.incidents import read_incidents
from ...formats.roster.read_windows import read_rest_windows
from ...model.clock import DAY, day_origin
from ...model.day_log import DayLog
from ...model.errors import InputError
from ...model.incidents import Incident
from ...model.timetable import Timetable, trip_names
from ...model.workload import Workload
from ..repair_options import Moment, RepairOptions
from .staff import Employee, Staff


def time_now(now: Moment, workload: Workload) -> int:
    """In seconds of the service day. A date and time without a zone is the feed's."""
    if isinstance(now, str) and now[:4].isdigit() and now[4:5] == "-":
        try:
            now = datetime.datetime.fromisoformat(now.strip())
        except ValueError:
            raise InputError(f"The time now, {now!r}, cannot be read. Write HH:MM, or 2026-06-10T14:30.") from None
    if not isinstance(now, datetime.datetime):
        try:
            return parse_time(now)
        except ValueError as error:
            raise InputError(f"The time now, {error}") from None
    day, zone = workload.service_date, workload.timezone
    if day is None or zone is None:
        raise InputError(f"{workload.name} has no date or no time zone. Give the time now as HH:MM.")
    origin = day_origin(day, zone)
    seconds = round((now if now.tzinfo else now.replace(tzinfo=ZoneInfo(zone))).timestamp() - origin.timestamp())
    if not -DAY <= seconds <= 2 * DAY:
        raise InputError(
            f"The time now is {now:%Y-%m-%d %H:%M}, but the schedule is for {day}. Give that day's schedule."
        )
    return seconds


def read_reports(
    options: RepairOptions, workload: Workload, log: DayLog | None, now: int
) -> tuple[list[Incident], list[str]]:
    """The incidents of the updates and then of the table, which prevails, and notes on those that were passed over."""
    reports, notes = list[Incident](), list[str]()
    if options.updates is not None:
        from ...formats.realtime import read_trip_updates  # Protobuf is slow to import.

        reports, notes = read_trip_updates(options.updates, _as_timetabled(workload, log), now)
    return reports + ([] if options.incidents is None else read_incidents(options.incidents)), notes


def read_staff(options: RepairOptions, workload: Workload) -> Staff:
    """Awards know more than their roster, so they prevail."""
    if options.roster is None and options.awards is None:
        return Staff()
    if (day := workload.service_date) is None:
        raise InputError(f"{workload.name} has no date, so its day in the roster is not known. Give the date.")
    if options.awards is None:
        windows = read_rest_windows(options.roster)[day.weekday()].windows
        return Staff(
            {duty: Employee(f"line {w.line_id}", w.earliest_start, w.latest_end) for duty, w in windows.items()}
        )
    from ...formats.awards.read import DriverDay, day_of_awards, is_awards

    def employee(own: DriverDay) -> Employee:
        return Employee(own.employee_id, own.earliest_start, own.latest_end, own.garage, own.on_extra_board)

    source = user_path(options.awards) if isinstance(options.awards, str | os.PathLike) else options.awards
    if not (is_awards(source) if isinstance(source, Path) else hasattr(source, "assignments")):
        raise InputError(f"{options.awards!s:.200} holds no awards. Give the folder that `gtfs-crew award` wrote.")
    awarded = day_of_awards(source, day)
    return Staff({duty: employee(own) for duty, own in awarded.working.items()}, [*map(employee, awarded.available)])


def _as_timetabled(workload: Workload, log: DayLog | None) -> Timetable:
    """The trips that are left of the timetable, each leaving when that says."""
    logged, trips = {trip.name: trip for trip in (log.trips if log else ())}, []
    for name, trip in zip(trip_names(workload.trips), workload.trips, strict=True):
        if (own := logged.get(name)) is None:
            trips.append(trip)
        elif own.added_to_route is None:
            times = (own.departure, *(call.planned for call in own.calls[1:]))
            trips.append(replace(trip, calls=tuple(replace(c, time=t) for c, t in zip(trip.calls, times, strict=True))))
    return Timetable(
        tuple(trips),
        left_out=workload.left_out,
        service_date=workload.service_date,
        timezone=workload.timezone,
        details=workload.feed_details,
        name=workload.name,
    )
