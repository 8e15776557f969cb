"""What can be wrong with a schedule: work left out or done twice, broken rules, and impossible blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from ..files.text import some
from ..model.clock import format_duration, format_time
from ..model.schedule import Duty
from ..model.workload import Workload
from ..rules.judge import Verdict
from ..rules.model import Rules
from ..vehicles.check import vehicle_faults
from ..vehicles.equipment_faults import fleet_excess, untyped_faults
from .match import label, task_as_work

FaultKind = Literal["unknown", "uncovered", "repeated", "rule", "pin", "limit", "vehicle"]
_RANKS = {"unknown": 0, "uncovered": 1, "repeated": 1, "rule": 2, "pin": 3, "limit": 4, "vehicle": 5}


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing that keeps a schedule from being worked as it is."""

    kind: FaultKind
    duty_id: str | None
    message: str


def in_order_of_kind(*faults: Fault) -> tuple[Fault, ...]:
    return tuple(sorted(faults, key=lambda fault: _RANKS[fault.kind]))


def coverage_faults(workload: Workload, duties: Sequence[Duty], uncovered: Sequence[int]) -> Iterator[Fault]:
    """Work that is in no duty, or in several."""
    drivers: dict[int, list[str]] = {task: [] for task in uncovered}
    if sum(len(duty.tasks) for duty in duties) + len(uncovered) > len(workload.tasks):
        times = Counter(chain.from_iterable(duty.tasks for duty in duties))
        for duty in duties:
            for task in duty.tasks:
                if times[task] > 1:
                    drivers.setdefault(task, []).append(duty.id)
    for task, names in sorted(drivers.items()):
        if names:
            yield repeated(workload, task, sorted(names))
        else:
            yield Fault("uncovered", None, f"{label(task_as_work(workload, workload.tasks[task]))} is in no duty")
    for trip in workload.left_out:
        if not trip.out_of_scope:
            yield Fault("uncovered", None, f"trip {trip.trip_id} can be in no duty: {trip.reason}")


def repeated(workload: Workload, task: int, duty_ids: Sequence[str]) -> Fault:
    work = label(task_as_work(workload, workload.tasks[task]))
    return Fault("repeated", duty_ids[-1], f"{work} is listed {len(duty_ids)} times, in {some(duty_ids)}")


def rule_faults(judged: Sequence[tuple[Duty, Verdict]], rules: Rules) -> Iterator[Fault]:
    """Each rule that a duty breaks, in the order of the duties' ids."""
    for duty, verdict in sorted((pair for pair in judged if not pair[1].legal), key=lambda pair: pair[0].id):
        for fault in verdict.faults:
            yield Fault("rule", duty.id, f"duty {duty.id} ({verdict.duty_type}) {fault}")
        if spread := spread_fault(verdict, rules, verdict.measures["start"], verdict.measures["end"]):
            yield Fault("rule", duty.id, f"duty {duty.id} {spread}")


def spread_fault(verdict: Verdict, rules: Rules, start: int, end: int) -> str | None:
    """A day from `start` to `end` that is too long for every type, if the verdict, on one type, is silent on it."""
    limits: dict[str, int] = {}
    for kind in rules.types:
        if bounds := [own.max for own in kind.limits if own.measure == "spread" and own.max and not own.only_if]:
            limits[kind.name] = min(bounds)
    if not limits or verdict.waived or (verdict.legal and verdict.duty_type not in limits):
        return None
    is_named = verdict.duty_type in limits and verdict.measures["spread"] > limits[verdict.duty_type]
    if is_named or end - start <= (longest := max(limits.values())):
        return None
    return (
        f"has a spread of {format_duration(end - start)}, from {format_time(start)} to {format_time(end)}; "
        f"the limit is {format_duration(longest)}"
    )


def block_faults(workload: Workload) -> list[Fault]:
    """Too many vehicles, days that no vehicle can run, and trips that have moved further than passengers allow."""
    limits = [Fault("limit", None, text) for text in fleet_excess(workload)]
    limits += (Fault("rule", None, text) for text in (workload.retiming.faults if workload.retiming else ()))
    return limits + [Fault("vehicle", None, fault) for fault in (*untyped_faults(workload), *vehicle_faults(workload))]
