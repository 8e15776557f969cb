"""From incidents to the few plans that a dispatcher chooses from."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...files.text import counted, some
from ...model.clock import DAY
from ...model.day_log import DayLog, LoggedDriver
from ...model.errors import InputError
from ...model.incidents import Absence, AddedTrip, Breakdown, Cancellation, Delay, Incident, ShortTurn
from ...model.summary import Record
from ...report.sheets.layout import clock
from ...schedule.schedule import Schedule
from ..repair_options import MOST_PLANS
from .choice import Choice, choose
from .day import Day, day_after
from .holds import hold_for_late_drivers
from .incidents import Incidents, TooLateError
from .plan import Plan
from .pricing import Option, Pricer
from .search import Search
from .staff import Staff, posted_drivers, reserves_of, with_absences
from .vehicles import Vehicles

_EFFORT = 9, 1200, 6000
"""Duties judged for each duty of the schedule, and the least and the most in all."""
_TRIES_FOR_CARS = 4


@dataclass(frozen=True, eq=False)
class Situation:
    """The day after the incidents, before any driver's work is changed."""

    days: list[Day]
    """Without any trip waiting for its driver, and with that too if it makes a difference."""
    vehicles: Vehicles
    notes: list[str]


def plan_repairs(
    schedule: Schedule,
    record: Record,
    incidents: Sequence[Incident],
    now: int,
    *,
    plans: int = MOST_PLANS,
    staff: Staff | None = None,
    reports: Sequence[Incident] = (),
    notes: Sequence[str] = (),
) -> list[Plan]:
    """Up to so many different plans, the best first.

    One of the `incidents` that would change the past is an error. One of the `reports` is left out, with a note.
    """
    found = situation(schedule, record, incidents, now, staff or Staff(), reports)
    each, least, most = _EFFORT
    effort = min(most, max(least, each * len(schedule.duties))) // len(found.days)
    searches = [Search(Pricer(day), effort) for day in found.days]
    (best, search), *others = sorted(((own.best(), own) for own in searches), key=lambda pair: pair[0].price)

    def plan(choice: Choice) -> Plan:
        return Plan(choice, record, found.vehicles, [*notes, *found.notes])

    best, first = _with_few_lifts(best, search, plan)
    choices = [best]
    for other in _alternatives(best, search, [choice for choice, _ in others], choices) if plans > 1 else ():
        if _hurts_no_more(other, best) and all(_signature(other) != _signature(own) for own in choices):
            choices.append(other)
        if len(choices) == plans:
            break
    return sorted([first, *map(plan, choices[1:])], key=lambda own: own.price)


def situation(
    schedule: Schedule,
    record: Record,
    incidents: Sequence[Incident],
    now: int,
    staff: Staff,
    reports: Sequence[Incident] = (),
) -> Situation:
    log, notes = _log_at(schedule, record, now), list[str]()
    drivers = posted_drivers(schedule, log, staff, notes)
    absences = [own for own in (*reports, *incidents) if isinstance(own, Absence)]
    drivers, off_duty = with_absences(drivers, log, absences, staff)
    notes += _notes_on_time(schedule, record, now, incidents)
    log = replace(log, drivers=(*(drivers[own.duty_id] for own in log.drivers if own.duty_id), *off_duty))
    vehicles = Vehicles(schedule, log)
    _leave_vehicles(schedule, vehicles, drivers)
    _apply(schedule, vehicles, incidents, reports, notes)
    reserves = reserves_of(staff, [*drivers.values(), *off_duty], now)
    days = [day_after(schedule, *vehicles.settled(), drivers, reserves)]
    if (waiting := hold_for_late_drivers(schedule, vehicles)) is not None:
        days.append(replace(day_after(schedule, *vehicles.settled(), drivers, reserves), waiting=waiting))
    return Situation(days, vehicles, notes)


def _log_at(schedule: Schedule, record: Record, now: int) -> DayLog:
    log = record.day_log or DayLog(now)
    if now < log.now:
        raise InputError(
            f"The schedule was repaired at {clock(log.now)}, and now is {clock(now)}, which is earlier. "
            "Give a later time, such as 25:10 after midnight, or start from an earlier schedule."
        )
    held = [task for duty in schedule.duties for task in duty.tasks]
    if len(held) > len(set(held)) or any(fault.kind == "unknown" for fault in schedule.stated_faults):
        fault = next(fault for fault in schedule.faults if fault.kind in ("repeated", "unknown"))
        raise InputError(f"The schedule does not fit the day: {fault.message}. Mend what `check` lists first.")
    return replace(log, now=now)


def _notes_on_time(schedule: Schedule, record: Record, now: int, incidents: Sequence[Incident]) -> Iterator[str]:
    """Where the time now may not be what the dispatcher meant."""
    ends = {duty.id: verdict.measures["end"] for duty, verdict in schedule.judged}
    if record.day_log is None and now + DAY < max(ends.values(), default=0) and now >= 0:
        yield f"{clock(now)} is the start of this service day. For the night at its end, give {clock(now + DAY)}."
    for own in incidents:
        if isinstance(own, Absence) and own.driver in ends:
            since = now if own.since is None else own.since
            if ends[own.driver] <= since:
                yield f"Duty {own.driver} ends at {clock(ends[own.driver])}, before its absence from {clock(since)}."


def _apply(
    schedule: Schedule, vehicles: Vehicles, incidents: Sequence[Incident], reports: Sequence[Incident], notes: list[str]
) -> None:
    """Added trips go first, so that others can name them, and breakdowns last, when the times are known."""
    apply, too_late = Incidents(vehicles, schedule.problem.rules.repair), []
    for own in sorted([*reports, *incidents], key=lambda own: {"add": 0, "breakdown": 2}.get(own.kind, 1)):
        try:
            match own:
                case AddedTrip():
                    apply.add(own)
                case Cancellation():
                    apply.cancel(own)
                case Delay():
                    apply.delay(own)
                case ShortTurn():
                    apply.cut(own)
                case Breakdown():
                    apply.break_down(own)
        except TooLateError as error:
            if own in incidents:
                raise InputError(str(error)) from None
            too_late.append(str(error).partition(". ")[0].rstrip("."))
    if too_late:
        notes.append(f"{counted(len(too_late), 'report')} came too late to change anything: {some(too_late)}.")


def _leave_vehicles(schedule: Schedule, vehicles: Vehicles, drivers: Mapping[str, LoggedDriver]) -> None:
    """A driver who is absent at once leaves the vehicle at the end of the trip or the empty run that is under way."""
    workload, now = schedule.workload, vehicles.now
    soon = now + schedule.problem.rules.repair.notice_off_duty
    for duty in schedule.duties:
        if (since := drivers[duty.id].absent_since) is None:
            continue
        for at in duty.tasks:
            task = workload.tasks[at]
            leaves = next((move.start for move in task.movements if move.trip is not None), task.start)
            if task.start < min(since, now) <= leaves and task.end > since:
                vehicles.leave_before_trip(at, min(since, now))
        later = next((workload.tasks[at] for at in duty.tasks if workload.tasks[at].start >= since), None)
        if since > now or later is None or later.previous is None or later.block is None:
            continue
        before = workload.tasks[later.previous]
        if not later.relief or (later.start - later.layover < soon and later.start > before.end):
            vehicles.unattended[later.id] = since if later.previous in duty.tasks else before.end + before.stay
            vehicles.touch(workload.block_id(later.block))


def _with_few_lifts(choice: Choice, search: Search, plan: Callable[[Choice], Plan]) -> tuple[Choice, Plan]:
    """Cars are planned for the whole day at once. So choose again, with a price on the options that needed lifts."""
    pricer, tried, surcharges = choice.pricer, [(choice, plan(choice))], Counter[Option]()
    for _ in range(_TRIES_FOR_CARS):
        choice, last = tried[-1]
        if not last.lifts or not (helpers := [own for own in choice.options if own.gained]):
            break
        stranded = {lift.duty_id for lift in last.lifts}
        surcharges.update([own for own in helpers if own.driver.id in stranded] or helpers)
        options = pricer.options
        choice = choose(pricer, search.harm, options, [pricer.prices.lift * surcharges[own] for own in options])
        tried.append((choice, plan(choice)))
    return min(tried, key=lambda pair: pair[1].price)


def _alternatives(best: Choice, search: Search, others: Sequence[Choice], chosen: Sequence[Choice]) -> Iterator[Choice]:
    """Plans that differ in kind, and then those that need other drivers than any of the `chosen`."""
    yield from others
    pricer = best.pricer
    helpers = [own for own in best.options if own.driver not in pricer.broken]
    if not helpers:
        return
    options, much = pricer.options, pricer.prices.open_trip / 2
    if any(own.driver.posted.is_called_in and own.driver.reserve for own in helpers):
        yield choose(pricer, search.harm, options, [much if own.driver.reserve else 0.0 for own in options])
    elif len(helpers) > 1:
        yield choose(pricer, search.harm, options, [much] * len(options))
    for _ in range(MOST_PLANS - 1):
        asked = {own.driver for choice in chosen for own in choice.options if not own.driver.reserve}
        count = len(chosen)
        yield choose(pricer, search.harm, options, [much if own.driver in asked else 0.0 for own in options])
        if len(chosen) == count:
            return


def _hurts_no_more(choice: Choice, best: Choice) -> bool:
    return choice.harm <= best.harm + choice.pricer.prices.open_trip / 4


def _signature(choice: Choice) -> tuple[int, frozenset[str], int]:
    """Two plans differ if they change other drivers, start another number of duties, or hold other trips."""
    drivers = [option.driver for option in choice.options]
    return choice.pricer.day.waiting, frozenset(own.id for own in drivers), sum(bool(own.reserve) for own in drivers)
