"""Duty ids: a successor inherits its predecessor's, and a new duty gets a number that was never used."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..model.reference import Reference
from ..model.schedule import Duty
from ..model.workload import Workload
from .changes import SUCCESSOR_SHARE
from .numbering import Numbering, Series
from .same_job import legs_of
from .schedule import Schedule


def name_duties(schedule: Schedule, reference: Reference | None, numbering: Numbering, part: str = "") -> Schedule:
    """The schedule with an id for each duty. New numbers follow the order of sign-on."""
    workload, duties, verdicts = schedule.workload, schedule.duties, schedule.verdicts
    named = list(duties) if reference is None else with_predecessors(duties, workload, reference)
    named = [replace(duty, id=duty.id or duty.reference_id or "") for duty in named]
    today = {*(duty.id for duty in named), *(old.id for old in (reference.duties if reference else ()))}
    used = {*today, *numbering.taken, *(reference.used_ids if reference else ())}
    free: dict[Series, Iterator[str]] = {}
    for index in sorted(range(len(named)), key=lambda index: (verdicts[index].measures["start"], named[index].tasks)):
        duty, verdict = named[index], verdicts[index]
        elsewhere = numbering.by_work[numbering.day_type, verdict.duty_type, legs_of(duty, workload)]
        name = duty.id or next((other for other in elsewhere if other not in today), "")
        if not name:
            series = numbering.series(workload.places[verdict.garage].id, verdict.duty_type, part)
            if series not in free:
                free[series] = numbering.free_ids(series, used, len(duties))
            name = next(free[series])
        named[index] = replace(duty, id=name)
        if name not in elsewhere:
            elsewhere.append(name)
        for ids in (today, used, numbering.taken):
            ids.add(name)
    return replace(schedule, duties=tuple(named))


def with_predecessors(duties: Sequence[Duty], workload: Workload, reference: Reference) -> list[Duty]:
    """The duties with their predecessors: those that the solver paid for, and old duties that they mostly are."""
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
