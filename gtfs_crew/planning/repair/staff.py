"""Who works today, who is absent, and who could be given work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...files.text import some, suggest
from ...model.day_log import DayLog, LoggedDriver
from ...model.errors import InputError
from ...model.incidents import Absence
from ...schedule.schedule import Schedule


class Employee(NamedTuple):
    """A driver, with what the rest before and after this day allows. A roster without awards has no ids."""

    id: str = ""
    earliest_start: int | None = None
    latest_end: int | None = None
    garage: str = ""
    is_on_extra_board: bool = False


@dataclass(frozen=True)
class Staff:
    """What a roster or its awards say of one date."""

    working: Mapping[str, Employee] = field(default_factory=dict)
    """By the id of the duty."""
    available: Sequence[Employee] | None = None
    """Those without a duty. None if the drivers are not known by name."""


class Reserve(NamedTuple):
    """Drivers without a duty who are alike."""

    like: LoggedDriver
    employee_ids: tuple[str, ...] | None
    """None for any number of drivers."""
    is_on_extra_board: bool = False


def posted_drivers(schedule: Schedule, log: DayLog, staff: Staff, notes: list[str]) -> dict[str, LoggedDriver]:
    """Each driver who has or had a duty today, by the duty's id. One whose duty went to no employee is absent."""
    workload, logged = schedule.workload, {driver.duty_id: driver for driver in log.drivers if driver.duty_id}
    drivers, unstaffed, begun = dict(logged), [], []
    for duty, verdict in schedule.judged:
        garage, pool = workload.places[verdict.garage].id, workload.tasks[duty.tasks[0]].pool
        hours = verdict.measures["start"], verdict.measures["end"]
        driver = logged.get(duty.id) or LoggedDriver(duty.id, garage, pool, *hours, round(verdict.cost, 6))
        if (own := staff.working.get(duty.id)) is not None:
            limits = {"earliest_start": own.earliest_start, "latest_end": own.latest_end}
            driver = replace(driver, employee_id=own.id or driver.employee_id, **limits)  # type: ignore[arg-type]
        elif staff.available is not None and duty.id not in logged and hours[0] >= log.now:
            driver = replace(driver, absent_since=log.now)
            unstaffed.append(duty.id)
        elif staff.available is not None and duty.id not in logged:
            begun.append(duty.id)
        drivers[duty.id] = driver
    if staff.working and staff.working.keys().isdisjoint(drivers):
        raise InputError(
            f"The roster has none of the schedule's duties on this day, but {some(staff.working)}. "
            "Give the roster or the awards that were made from this schedule."
        )
    if unstaffed:
        notes.append(f"The awards give these duties to no one, so their work was covered too: {some(unstaffed, 10)}.")
    if begun:
        notes.append(
            f"The awards give these duties to no one, but they have begun, so someone is taken to work them: "
            f"{some(begun, 10)}. If no one does, report each as absent from its start."
        )
    return drivers


def with_absences(
    drivers: Mapping[str, LoggedDriver], log: DayLog, absences: Sequence[Absence], staff: Staff
) -> tuple[dict[str, LoggedDriver], list[LoggedDriver]]:
    """The drivers with their absences, and the absent employees who have no duty. Of two reports, the earlier holds."""
    drivers, others = dict(drivers), [driver for driver in log.drivers if not driver.duty_id]
    duty_of = {driver.employee_id: name for name, driver in drivers.items() if driver.employee_id}
    free = {employee.id for employee in staff.available or ()} | {driver.employee_id for driver in others}
    for absence in absences:
        since = log.now if absence.since is None else absence.since
        if (name := absence.driver if absence.driver in drivers else duty_of.get(absence.driver)) is not None:
            known = drivers[name].absent_since
            drivers[name] = replace(drivers[name], absent_since=since if known is None else min(known, since))
        elif absence.driver in free:
            others = [driver for driver in others if driver.employee_id != absence.driver]
            others.append(LoggedDriver("", "", 0, 0, 0, 0.0, absence.driver, absent_since=since))
        else:
            remedy = suggest(absence.driver, [*drivers, *duty_of]) or f" Its duties are {some(drivers)}."
            raise InputError(f"The schedule has no duty or employee {absence.driver!r}.{remedy}")
    return drivers, others


def reserves_of(staff: Staff, busy: Sequence[LoggedDriver], now: int) -> list[Reserve]:
    """Those who could be given a new duty: the employees who are not `busy`, or else anyone."""
    anyone = LoggedDriver("", "", -1, now, now, 0.0, is_called_in=True)
    if staff.available is None:
        return [Reserve(anyone, None)]
    taken, alike = {driver.employee_id for driver in busy}, defaultdict(list)
    for employee in staff.available:
        if employee.id not in taken:
            start = employee.earliest_start if (employee.earliest_start or now) > now else None
            alike[employee._replace(id="", earliest_start=start)].append(employee.id)
    return [
        Reserve(
            replace(
                anyone,
                garage=own.garage,
                earliest_start=own.earliest_start,
                latest_end=own.latest_end,
                is_called_in=not own.is_on_extra_board,
            ),
            tuple(ids),
            own.is_on_extra_board,
        )
        for own, ids in alike.items()
    ]
