"""Judge a stored schedule: what it leaves out, does twice or does against the rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ..files.text import counted, some
from ..model.clock import format_time
from ..model.schedule import Duty, StoredDuty, StoredSchedule
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from ..rules.schedule_limits import LimitState, limit_states
from ..vehicles.check import vehicle_faults
from .match import Match, label, match_schedule, task_as_work
from .pairing import same_id, shift


@dataclass(frozen=True, slots=True)
class Fault:
    kind: Literal["unknown", "uncovered", "repeated", "rule", "limit", "vehicle"]
    duty_id: str | None
    message: str


@dataclass(frozen=True, slots=True)
class Findings:
    duties: list[Duty]
    """Those of the stored duties that have work on the day."""
    verdicts: list[Verdict]
    limits: list[LimitState]
    faults: list[Fault]
    notes: list[str]


def examine(stored: StoredSchedule, judge: Judge) -> Findings:
    """Duties are judged by their work, at the times that the workload gives it; other events follow from the rules."""
    workload, match = judge.workload, match_schedule(stored, judge.workload)
    working = [(duty, tasks) for duty, tasks in zip(stored.duties, match.tasks, strict=True) if tasks]
    verdicts = [_verdict(duty, set(tasks), judge) for duty, tasks in working]
    duties = [Duty(verdict.tasks, id=duty.id) for (duty, _), verdict in zip(working, verdicts, strict=True)]
    limits = limit_states(workload, judge.rules, verdicts)
    faults = [
        *_coverage_faults(stored, match, workload),
        *_relief_faults(stored, match),
        *(
            Fault("rule", duty.id, f"duty {duty.id} ({verdict.duty_type}) {fault}")
            for duty, verdict in zip(duties, verdicts, strict=True)
            for fault in verdict.faults
        ),
        *(Fault("limit", None, state.text) for state in limits if state.is_fault),
        *(Fault("vehicle", None, fault) for fault in vehicle_faults(workload)),
    ]
    retyped = [
        duty.id
        for (duty, _), verdict in zip(working, verdicts, strict=True)
        if duty.duty_type not in (None, verdict.duty_type)
    ]
    notes = [*stored.notes, *_matching_notes(match)]
    if retyped:
        notes.append(f"These duties do not fit the type that the schedule states, and got another: {some(retyped)}.")
    return Findings(duties, verdicts, limits, faults, notes)


def _verdict(duty: StoredDuty, tasks: set[int], judge: Judge) -> Verdict:
    """The stated type counts where it is legal: a dearer one may have been chosen to meet a limit on the mix."""
    is_known = any(duty_type.name == duty.duty_type for duty_type in judge.rules.types)
    stated = judge.verdict(tasks, duty.duty_type if is_known else None)
    if stated.legal or not is_known:
        return stated
    best = judge.verdict(tasks)
    return best if best.legal else stated


def _coverage_faults(stored: StoredSchedule, match: Match, workload: Workload) -> Iterator[Fault]:
    drivers: dict[int, list[str]] = defaultdict(list)
    for duty, matched in zip(stored.duties, match.work, strict=True):
        for work in matched:
            if work.is_gone:
                yield Fault(
                    "unknown", duty.id, f"duty {duty.id} has {label(work.stored)}, which is not in the day's work"
                )
            for position in work.tasks:
                drivers[position].append(duty.id)
    for position, task in enumerate(workload.tasks):
        if len(names := drivers[position]) != 1:
            work_name = label(task_as_work(workload, task))
            if names:
                yield Fault("repeated", names[-1], f"{work_name} is listed {len(names)} times, in {some(names)}")
            else:
                yield Fault("uncovered", None, f"{work_name} is in no duty")
    for trip in (trip for trip in workload.left_out if not trip.out_of_scope):
        yield Fault("uncovered", None, f"trip {trip.trip_id} can be in no duty: {trip.reason}")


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
        ([label(old) for old, new in pairs if not same_id(old, new)], "recognised by route, stops and time, not by id"),
        ([label(old) for old, new in pairs if shift(old, new)], "judged at the source's times, which differ"),
    )
    for labels, remark in doubts:
        if labels:
            yield f"{counted(len(labels), 'row')} of the schedule had to be {remark}: {some(labels)}."
