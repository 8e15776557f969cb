"""Turn a schedule as a file states it into a `Schedule`, and find what is wrong with the file itself."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..files.text import counted, some
from ..model.clock import HOUR, format_time
from ..model.schedule import Duty, StoredDuty, StoredSchedule
from ..rules.judge import Verdict
from .faults import Fault, repeated, spread_fault
from .match import Match, label, match_schedule
from .pairing import same_id, shift
from .problem import Problem
from .rides import RideCheck, stated_rides
from .schedule import Schedule
from .stored_pins import GivenPins, pins_for

Judged = Sequence[tuple[StoredDuty, Verdict]]


def check_stored(
    stored: StoredSchedule, problem: Problem, given: GivenPins | None = None
) -> tuple[Schedule, list[str]]:
    """The stored duties that have work on the day, and notes on how they were read.

    Duties are judged by their work, at the times that the workload gives it; other events follow from the rules.
    What a duty states beyond that must be possible too: its rides, and the time from its sign-on to its sign-off.
    """
    match = match_schedule(stored, problem.workload)
    working = [(duty, tasks) for duty, tasks in zip(stored.duties, match.tasks, strict=True) if tasks]
    pins, on_pins = pins_for(problem, stored, given)
    pins = replace(pins, locked=pins.locked.intersection(duty.id for duty, _ in working))
    schedule = Schedule.of(problem, (Duty(tasks, duty.duty_type, duty.id) for duty, tasks in working), pins)
    judged = [(duty, verdict) for (duty, _), verdict in zip(working, schedule.verdicts, strict=True)]
    rides = RideCheck(problem.workload)
    faults = (
        *(Fault("unknown", duty_id, sentence) for duty_id, sentence in stored.misfits),
        *_listing_faults(stored, match, problem),
        *_relief_faults(stored, match),
        *_stated_day_faults(judged, rides, problem),
    )
    retired = frozenset(stored.retired_ids).difference(duty.id for duty in schedule.duties)
    notes = [*stored.notes, *_matching_notes(match), *_duty_notes(judged, rides.applies), *on_pins]
    return replace(schedule, stated_faults=faults, retired_ids=retired), notes


def _listing_faults(stored: StoredSchedule, match: Match, problem: Problem) -> Iterator[Fault]:
    """Work that does not run, and work that one duty lists twice."""
    for duty, matched, tasks in zip(stored.duties, match.work, match.tasks, strict=True):
        for work in (work.stored for work in matched if work.is_gone):
            yield Fault("unknown", duty.id, f"duty {duty.id} has {label(work)}, which is not in the day's work")
        for task, times in Counter(tasks).items():
            if times > 1:
                yield repeated(problem.workload, task, [duty.id] * times)


def _stated_day_faults(judged: Judged, rides: RideCheck, problem: Problem) -> Iterator[Fault]:
    """Rides that are not possible, and a stated spread that is too long where that of the work is not."""
    rules = problem.day_rules
    allowances = {kind.name: kind.allowances or rules.allowances for kind in rules.types}
    for duty, verdict in judged:
        phrases = list(rides.faults(duty, verdict.tasks, allowances[verdict.duty_type])) if rides.applies else []
        spread = spread_fault(verdict, rules, *_stated_day(duty, verdict))
        if spread and not spread_fault(verdict, rules, verdict.measures["start"], verdict.measures["end"]):
            phrases.append(spread)
        yield from (Fault("rule", duty.id, f"duty {duty.id} {phrase}") for phrase in phrases)


def _stated_day(duty: StoredDuty, verdict: Verdict) -> tuple[int, int]:
    """From the sign-on or the first ride to the sign-off or the last ride. The verdict fills in what is not stated."""
    start = verdict.measures["start"] if duty.sign_on is None else duty.sign_on
    end = verdict.measures["end"] if duty.sign_off is None else duty.sign_off
    rides = stated_rides(duty)
    return min([start, *(ride.start for ride in rides)]), max([end, *(ride.end for ride in rides)])


def _stated_spread(duty: StoredDuty, verdict: Verdict) -> int:
    start, end = _stated_day(duty, verdict)
    return end - start


def _duty_notes(judged: Judged, knows_rides: bool) -> Iterator[str]:
    remarks = {
        "do not fit the type that the schedule states, and got another": [
            duty.id for duty, verdict in judged if duty.duty_type not in (None, verdict.duty_type)
        ],
        "are stated to last over an hour longer than their work needs, and were priced by their work": [
            duty.id for duty, verdict in judged if _stated_spread(duty, verdict) > verdict.measures["spread"] + HOUR
        ],
        "ride trips, which the network's drivers.travel does not allow, so they were judged by the ways that it does": [
            duty.id for duty, _ in judged if not knows_rides and stated_rides(duty)
        ],
    }
    return (f"These duties {remark}: {some(names)}." for remark, names in remarks.items() if names)


def _relief_faults(stored: StoredSchedule, match: Match) -> Iterator[Fault]:
    """Handovers in mid-trip at a stop where the workload has no relief."""
    listed = [(duty.id, work) for duty, matched in zip(stored.duties, match.work, strict=True) for work in matched]
    takers = {(work.stored.trip_id, work.stored.start): (name, work) for name, work in listed if not work.is_gone}
    for name, work in listed:
        before, (taker, after) = work.stored, takers.get((work.stored.trip_id, work.stored.end), (name, work))
        if taker == name or work.is_gone or not before.trip_id or before.end is None:
            continue
        handover = work.today if after.today else None
        if handover is None or (handover.end != before.end and handover.end_stop != before.end_stop):
            where = f" at stop {before.end_stop}" if before.end_stop else ""
            yield Fault(
                "rule",
                name,
                f"duty {name} hands trip {before.trip_id} over to duty {taker}{where} at {format_time(before.end)}, "
                "where no relief is possible",
            )


def _matching_notes(match: Match) -> Iterator[str]:
    pairs = [(work.stored, work.today) for duty in match.work for work in duty if work.today]
    doubts: Sequence[tuple[list[str], str]] = (
        (
            [label(old) for old, new in pairs if not same_id(old, new) and old.kind != "other_work"],
            "recognised by route, stops and time, not by id",
        ),
        ([label(old) for old, new in pairs if shift(old, new)], "judged at the source's times, which differ"),
    )
    for labels, remark in doubts:
        if labels:
            yield f"{counted(len(labels), 'row')} of the schedule had to be {remark}: {some(labels)}."
