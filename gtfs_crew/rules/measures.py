"""The figures of a duty that limits, quotas and pay refer to. `model.py` defines each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..model.workload import Task
from .model import MEAL, SPLIT, DutyType, Rules, Stretch, Unpaid
from .own_measures import overlap
from .timeline import Break, Timeline, Wait


@dataclass(slots=True)
class DutyPart:
    """What lies between a duty's ends and its splits."""

    start: int
    end: int
    driving: int = 0
    breaks: list[dict[str, Break]] = field(default_factory=list)


def parts_of(line: Timeline) -> list[DutyPart]:
    parts = [DutyPart(line.start, line.end, line.tasks[0].driving)]
    for wait, task in zip(line.waits, line.tasks[1:], strict=True):
        if SPLIT in wait.breaks:
            parts[-1].end = wait.rest_start
            parts.append(DutyPart(wait.rest_end, line.end))
        else:
            parts[-1].breaks.append(wait.breaks)
        parts[-1].driving += task.driving
    return parts


def part_measures(part: DutyPart, kind: str) -> dict[str, int]:
    """What a quota for breaks of this kind sees of the part."""
    return {"part": part.end - part.start, "part_driving": part.driving, **_break_measures(kind, part.breaks)}


def each_measures(line: Timeline) -> dict[str, list[int]]:
    """The figures of every piece, every gap between pieces, and every part."""
    first = line.tasks[0]
    starts, ends, trips = [first.start - first.layover], [first.end], [_trips([first])]
    for wait, task in zip(line.waits, line.tasks[1:], strict=True):
        if wait.is_gap:
            ends[-1] += wait.stay
            starts.append(task.start if wait.keeps_vehicle else task.start - task.layover)
            ends.append(task.end)
            trips.append(0)
        ends[-1] = task.end
        trips[-1] += _trips([task])
    ends[-1] += line.tasks[-1].stay
    gaps, parts = [wait for wait in line.waits if wait.is_gap], parts_of(line)
    return {
        "piece": [end - start for start, end in zip(starts, ends, strict=True)],
        "piece_trips": trips,
        "gap": [wait.gap for wait in gaps],
        "gap_rest": [wait.rest for wait in gaps],
        "gap_travel": [wait.travel for wait in gaps],
        "part": [part.end - part.start for part in parts],
        "part_driving": [part.driving for part in parts],
    }


def shared_measures(
    line: Timeline, each: dict[str, list[int]], rules: Rules, nights: Sequence[tuple[int, int]]
) -> dict[str, int]:
    """The figures that all duty types with this timeline share; `paid` is before what a type deducts."""
    spread = line.end - line.start
    splits = [wait for wait in line.waits if SPLIT in wait.breaks]
    breaks = [wait.breaks for wait in line.waits if wait.breaks]
    off_work = {kind.name for kind in rules.breaks if kind.name == SPLIT or not kind.is_work}
    blocks = [task.block for task in line.tasks]
    measures = {
        "duty": 1,
        "start": line.start,
        "end": line.end,
        "spread": spread,
        "work": spread - sum(max((b.time for k, b in kinds.items() if k in off_work), default=0) for kinds in breaks),
        "driving": sum(task.driving for task in line.tasks),
        "platform": sum(each["piece"]),
        "travel": sum(each["gap_travel"]),
        "commute": line.travel_out + line.travel_home,
        "night": overlap(line.start, line.end, nights)
        - sum(overlap(wait.rest_start, wait.rest_end, nights) for wait in splits),
        "pieces": len(each["piece"]),
        "vehicle_changes": sum(wait.is_gap and blocks[i] != blocks[i + 1] for i, wait in enumerate(line.waits)),
        "splits": len(splits),
        "paid": spread - sum(wait.breaks[SPLIT].time - _paid_of_split(wait, rules) for wait in splits),
        **_meal_measures(line),
    }
    for kind in rules.breaks:
        measures |= _break_measures(kind.name, breaks)
    return measures


def type_measures(line: Timeline, shared: dict[str, int], duty_type: DutyType) -> dict[str, int]:
    """All figures of the duty under one type, whose unpaid breaks and stretches are its own."""
    unpaid = max((_unpaid_time(line, shared, rule) for rule in duty_type.unpaid), default=0)
    return {
        **shared,
        "paid": shared["paid"] - unpaid - sum(shared[travel] for travel in duty_type.unpaid_travel),
        **{f"{stretch.name}_stretch": _longest_stretch(line, stretch) for stretch in duty_type.stretches},
    }


def _trips(tasks: Sequence[Task]) -> int:
    return sum(any(movement.kind == "trip" for movement in task.movements) for task in tasks)


def _break_measures(kind: str, waits: Sequence[dict[str, Break]]) -> dict[str, int]:
    times = [breaks[kind].time for breaks in waits if kind in breaks]
    return {f"{kind}_count": len(times), f"{kind}_time": sum(times)}


def _paid_of_split(wait: Wait, rules: Rules) -> int:
    kinds = (kind for kind in rules.breaks if kind.name in wait.breaks)
    return min(wait.breaks[SPLIT].time, max(kind.paid + math.floor(kind.paid_share * wait.rest) for kind in kinds))


def _meal_measures(line: Timeline) -> dict[str, int]:
    meals = [index for index, wait in enumerate(line.waits) if MEAL in wait.breaks]
    if not meals:
        return {"before_meal": line.end - line.start, "after_meal": 0, "part_trips": _trips(line.tasks)}
    index = max(meals, key=lambda index: line.waits[index].breaks[MEAL].time)
    return {
        "before_meal": line.waits[index].rest_start - line.start,
        "after_meal": line.end - line.waits[index].rest_end,
        "part_trips": min(_trips(line.tasks[: index + 1]), _trips(line.tasks[index + 1 :])),
    }


def _unpaid_time(line: Timeline, shared: dict[str, int], rule: Unpaid) -> int:
    if not all(shared[f"{kind}_count"] for kind in rule.needs):
        return 0
    time = sum(
        wait.breaks[rule.breaks].time for wait in line.waits if rule.breaks in wait.breaks and SPLIT not in wait.breaks
    )
    return time if rule.cap is None else min(time, rule.cap)


def _longest_stretch(line: Timeline, stretch: Stretch) -> int:
    of_driving = stretch.of == "driving"
    longest = running = 0
    clock = line.start
    parts_done = [0] * len(stretch.patterns)
    for task, wait in zip(line.tasks, line.waits, strict=False):
        if of_driving:
            running += task.driving
        found = wait.breaks.get(stretch.breaks)
        if found is None:
            continue
        if not of_driving:
            running += wait.rest_start - clock
            clock = wait.rest_end
        progress = list(zip(parts_done, stretch.patterns, strict=True))
        parts_done = [done + (found.reach >= pattern[done]) for done, pattern in progress]
        if any(done == len(pattern) for done, pattern in zip(parts_done, stretch.patterns, strict=True)):
            longest, running, parts_done = max(longest, running), 0, [0] * len(parts_done)
    last = line.tasks[-1]
    return max(longest, running + (last.driving if of_driving else line.end - clock))
