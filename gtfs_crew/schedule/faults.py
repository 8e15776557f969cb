"""Judge a stored schedule: what it leaves out, does twice or does against the rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ..files.text import counted, some
from ..model.clock import HOUR, format_duration, format_time
from ..model.schedule import Duty, StoredDuty, StoredSchedule
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from ..rules.model import Rules
from ..rules.schedule_limits import LimitState, limit_states
from ..vehicles.check import vehicle_faults
from ..vehicles.equipment_faults import fleet_excess, untyped_faults
from .match import Match, label, match_schedule, task_as_work
from .pairing import same_id, shift
from .rides import RideCheck, stated_rides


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
    """Duties are judged by their work, at the times that the workload gives it; other events follow from the rules.

    What a duty states beyond that must be possible too: its rides, and the time from its sign-on to its sign-off.
    """
    workload, match = judge.workload, match_schedule(stored, judge.workload)
    working = [(duty, tasks) for duty, tasks in zip(stored.duties, match.tasks, strict=True) if tasks]
    verdicts = [_verdict(duty, set(tasks), judge) for duty, tasks in working]
    duties = [Duty(verdict.tasks, id=duty.id) for (duty, _), verdict in zip(working, verdicts, strict=True)]
    limits = limit_states(workload, judge.rules, verdicts)
    rides = RideCheck(workload)
    allowances = {kind.name: kind.allowances or judge.rules.allowances for kind in judge.rules.types}
    judged = [(duty, verdict) for (duty, _), verdict in zip(working, verdicts, strict=True)]
    faults = [
        *(Fault("unknown", duty_id, sentence) for duty_id, sentence in stored.misfits),
        *_coverage_faults(stored, match, workload),
        *_relief_faults(stored, match),
        *(
            Fault("rule", duty.id, f"duty {duty.id} ({verdict.duty_type}) {fault}")
            for duty, verdict in zip(duties, verdicts, strict=True)
            for fault in verdict.faults
        ),
        *(
            Fault("rule", duty.id, f"duty {duty.id} {fault}")
            for duty, verdict in judged
            for fault in (
                *(rides.faults(duty, verdict.tasks, allowances[verdict.duty_type]) if rides.applies else ()),
                *_spread_faults(duty, verdict, judge.rules),
            )
        ),
        *(Fault("limit", None, state.text) for state in limits if state.is_fault),
        *block_faults(workload),
    ]
    notes = [*stored.notes, *_matching_notes(match), *_duty_notes(judged, rides.applies)]
    return Findings(duties, verdicts, limits, faults, notes)


def block_faults(workload: Workload) -> list[Fault]:
    limits = [Fault("limit", None, text) for text in fleet_excess(workload)]
    return limits + [Fault("vehicle", None, fault) for fault in (*untyped_faults(workload), *vehicle_faults(workload))]


def _stated_day(duty: StoredDuty, verdict: Verdict) -> tuple[int, int]:
    """From the sign-on or the first ride to the sign-off or the last ride. The verdict fills in what is not stated."""
    start = verdict.measures["start"] if duty.sign_on is None else duty.sign_on
    end = verdict.measures["end"] if duty.sign_off is None else duty.sign_off
    rides = stated_rides(duty)
    return min([start, *(ride.start for ride in rides)]), max([end, *(ride.end for ride in rides)])


def _stated_spread(duty: StoredDuty, verdict: Verdict) -> int:
    start, end = _stated_day(duty, verdict)
    return end - start


def _spread_faults(duty: StoredDuty, verdict: Verdict, rules: Rules) -> Iterator[str]:
    """A spread beyond every limit, if the verdict is silent on it: that goes by the work, and by one type alone."""
    limits: dict[str, int] = {}
    for kind in rules.types:
        if bounds := [own.max for own in kind.limits if own.measure == "spread" and own.max and not own.only_if]:
            limits[kind.name] = min(bounds)
    if not limits or verdict.waived or (verdict.legal and verdict.duty_type not in limits):
        return
    start, end, longest = verdict.measures["start"], verdict.measures["end"], max(limits.values())
    if verdict.duty_type in limits and end - start > limits[verdict.duty_type]:
        return
    if _stated_spread(duty, verdict) > longest:
        start, end = _stated_day(duty, verdict)
    if end - start > longest:
        yield (
            f"has a spread of {format_duration(end - start)}, from {format_time(start)} to {format_time(end)}; "
            f"the limit is {format_duration(longest)}"
        )


def _duty_notes(judged: Sequence[tuple[StoredDuty, Verdict]], knows_rides: bool) -> Iterator[str]:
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
        (
            [label(old) for old, new in pairs if not same_id(old, new) and old.kind != "other_work"],
            "recognised by route, stops and time, not by id",
        ),
        ([label(old) for old, new in pairs if shift(old, new)], "judged at the source's times, which differ"),
    )
    for labels, remark in doubts:
        if labels:
            yield f"{counted(len(labels), 'row')} of the schedule had to be {remark}: {some(labels)}."
