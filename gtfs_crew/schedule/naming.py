"""Duty ids: a successor inherits its predecessor's, and a new duty gets a number that was never used."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..model.reference import Reference
from ..model.schedule import Duty
from ..model.workload import Workload
from ..rules.judge import Verdict
from .baseline import Baseline
from .changes import SUCCESSOR_SHARE
from .match import task_as_work
from .numbering import Numbering, Series


def name_duties(
    duties: Sequence[Duty],
    verdicts: Sequence[Verdict],
    workload: Workload,
    baseline: Baseline | None,
    numbering: Numbering,
    part: str = "",
) -> list[Duty]:
    """The duties in the same order, each with an id. New numbers follow the order of sign-on."""
    named = list(duties) if baseline is None else with_predecessors(duties, workload, baseline.reference)
    named = [replace(duty, id=duty.id or duty.reference_id or "") for duty in named]
    today = {*(duty.id for duty in named), *(old.id for old in (baseline.stored.duties if baseline else ()))}
    used = {*today, *numbering.taken, *(baseline.used_ids if baseline else ())}
    free: dict[Series, Iterator[str]] = {}
    for index in sorted(range(len(named)), key=lambda index: (verdicts[index].measures["start"], named[index].tasks)):
        duty, verdict = named[index], verdicts[index]
        elsewhere = numbering.by_work[numbering.day_type, _run(duty, workload)]
        name = duty.id or next((other for other in elsewhere if other not in today), "")
        if not name:
            series = numbering.series(workload.places[verdict.garage].id, verdict.duty_type, part)
            if series not in free:
                free[series] = numbering.free_ids(series, used, len(duties))
            name = next(free[series])
        named[index] = replace(duty, id=name)
        elsewhere += [name] * (name not in elsewhere)
        for ids in (today, used, numbering.taken):
            ids.add(name)
    return named


def _run(duty: Duty, workload: Workload) -> tuple[object, ...]:
    """What is the same for one run on two days, whose trips may have other ids."""
    legs = (task_as_work(workload, workload.tasks[task]) for task in duty.tasks)
    return tuple((leg.route_id, leg.start, leg.end, leg.start_stop, leg.end_stop) for leg in legs)


def in_natural_order(name: str) -> list[str]:
    """A sort key that puts D999 before D1000."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", name)]


def with_predecessors(duties: Sequence[Duty], workload: Workload, reference: Reference) -> list[Duty]:
    """The solver names the successors that it paid for. A duty that is mostly an old one is its successor, too."""
    seconds = [max(1, task.end - task.start) for task in workload.tasks]
    free = {old.id: old for old in reference.duties}
    result = [duty if free.pop(duty.reference_id or "", None) else replace(duty, reference_id=None) for duty in duties]
    owner = {task: old.id for old in free.values() for task in old.tasks}
    for index, duty in enumerate(result):
        if duty.reference_id or duty.id:
            continue
        shared: Counter[str] = Counter()
        for task in duty.tasks:
            if owner.get(task) in free:
                shared[owner[task]] += seconds[task]
        for name, common in shared.most_common(1):
            before = free[name].vanished + sum(seconds[task] for task in free[name].tasks)
            if common >= SUCCESSOR_SHARE * max(before, sum(seconds[task] for task in duty.tasks)):
                result[index] = replace(duty, reference_id=free.pop(name).id)
    return result
