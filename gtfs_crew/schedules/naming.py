"""Duty ids: a successor inherits its predecessor's, and a new duty gets a number that was never used."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..model.reference import Reference
from ..model.schedule import Duty
from ..model.workload import Workload
from ..rules.judge import Verdict
from .baseline import Baseline
from .changes import SUCCESSOR_SHARE


def name_duties(
    duties: Sequence[Duty], verdicts: Sequence[Verdict], workload: Workload, baseline: Baseline | None, prefix: str
) -> list[Duty]:
    """The duties in the same order, each with an id. New numbers follow the order of sign-on."""
    named = list(duties) if baseline is None else _with_predecessors(duties, workload, baseline.reference)
    named = [replace(duty, id=duty.id or duty.reference_id or "") for duty in named]
    used = {*(duty.id for duty in named), *(baseline.used_ids if baseline else ())}
    digits = [found[1] for name in used if (found := re.fullmatch(re.escape(prefix) + "([0-9]{1,9})", name))]
    width = max([3, *map(len, digits)] if digits else [3, len(str(len(duties)))])
    numbers = count(max(map(int, digits), default=0) + 1)
    for index in sorted(range(len(named)), key=lambda index: (verdicts[index].measures["start"], named[index].tasks)):
        if not named[index].id:
            named[index] = replace(named[index], id=f"{prefix}{next(numbers):0{width}}")
    return named


def in_natural_order(name: str) -> list[str]:
    """A sort key that puts D999 before D1000."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", name)]


def _with_predecessors(duties: Sequence[Duty], workload: Workload, reference: Reference) -> list[Duty]:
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
