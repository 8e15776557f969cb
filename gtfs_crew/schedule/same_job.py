"""One number means one job: which runs of different days may share a number."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.clock import HOUR
from ..model.schedule import Duty
from ..model.workload import Workload
from .match import task_as_work
from .schedule import Schedule

_MOST_DIFFERENCE = HOUR
_LEAST_SHARED = 1 / 3
"""Of the work of two runs that share a number."""


class Outline(NamedTuple):
    """What a driver bids on. Times are seconds."""

    duty_type: str
    garage: str
    start: int
    end: int
    platform: int

    def is_same_job(self, other: "Outline") -> bool:
        """Whether both have one type and garage, and sign-on, sign-off and platform time within an hour."""
        differences = self.start - other.start, self.end - other.end, self.platform - other.platform
        is_near = max(map(abs, differences)) <= _MOST_DIFFERENCE
        return is_near and (self.duty_type, self.garage) == (other.duty_type, other.garage)


class Leg(NamedTuple):
    """What is the same for one task on two days, whose trips may have other ids."""

    route_id: str
    start: int
    end: int
    start_stop: str
    end_stop: str

    @property
    def seconds(self) -> int:
        return max(1, self.end - self.start)


def legs_of(duty: Duty, workload: Workload) -> tuple[Leg, ...]:
    work = (task_as_work(workload, workload.tasks[task]) for task in duty.tasks)
    return tuple(Leg(own.route_id, own.start or 0, own.end or 0, own.start_stop, own.end_stop) for own in work)


def with_numbers_of(others: Iterable[Schedule], schedule: Schedule, predecessors: Sequence[str | None]) -> Schedule:
    """The schedule with those ids of other days that its duties may share. The rest of its duties have none.

    A duty gets the id of the run that has most of its work, or else that of its predecessor, provided that it is the
    same job as that run on each of the other days. So a run cannot drift away from day to day.
    """
    outlines, versions = defaultdict[str, set[Outline]](set), set[tuple[str, tuple[Leg, ...]]]()
    for other in others:
        for duty, outline in zip(other.duties, _outlines(other), strict=True):
            outlines[duty.id].add(outline)
            versions.add((duty.id, legs_of(duty, other.workload)))
    owners = defaultdict[Leg, list[tuple[int, str, int]]](list)
    for number, (name, legs) in enumerate(versions):
        owner = number, name, sum(leg.seconds for leg in legs)
        for leg in legs:
            owners[leg].append(owner)

    offers = []
    for index, (duty, outline) in enumerate(zip(schedule.duties, _outlines(schedule), strict=True)):
        legs, shared = legs_of(duty, schedule.workload), Counter[tuple[int, str, int]]()
        for leg in legs:
            shared.update(dict.fromkeys(owners[leg], leg.seconds))
        own = sum(leg.seconds for leg in legs)
        shares = [(name, common / max(own, theirs)) for (_, name, theirs), common in shared.items()]
        if before := predecessors[index]:  # Its trips may all have moved by some minutes.
            shares.append((before, _LEAST_SHARED))
        offers += [
            (-share, name != before, name, index)
            for name, share in shares
            if share >= _LEAST_SHARED and all(map(outline.is_same_job, outlines[name]))
        ]
    names, taken = dict[int, str](), set[str]()
    for *_, name, index in sorted(offers):
        if index not in names and name not in taken:
            names[index] = name
            taken.add(name)
    duties = (replace(duty, id=names.get(at, ""), reference_id=None) for at, duty in enumerate(schedule.duties))
    return replace(schedule, duties=tuple(duties))


def _outlines(schedule: Schedule) -> list[Outline]:
    places = schedule.workload.places
    return [
        Outline(own.duty_type, places[own.garage].id, own.measures["start"], own.measures["end"], own.platform_seconds)
        for own in schedule.verdicts
    ]
