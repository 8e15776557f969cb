"""The plan for several days, as plain data: the order in which they are solved, and what each starts from."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date
from typing import TypeVar

from pydantic import BaseModel

from .day_types import LEAST_LIKENESS, shared_share
from .services import ServiceDay

_Item = TypeVar("_Item")


class Step(BaseModel, frozen=True):
    """How one day gets its duties. With no other day named, it is cut afresh."""

    day: date
    earlier: date | None = None
    """The day of the reference that it stays close to."""
    like: date | None = None
    """For want of that, the day of an earlier step that it stays close to."""
    twin: date | None = None
    """The day of an earlier step that poses the same problem, and whose solution it takes."""
    is_closed: bool = False
    """Drivers rely on its earlier duties, so they change only as far as the timetable forces."""


def ordered_steps(days: Sequence[ServiceDay], alone: Mapping[date, Step], keys: Mapping[date, str]) -> list[Step]:
    """First the days that have an earlier one. Of the others the most typical, and then each after the likest before.

    `alone` has each day's step as if there were no other days. Days with the same key are twins.
    """
    earlier = {day for day, step in alone.items() if step.earlier}
    timetables = {day.timetable for day in days}
    shares = {(one, other): shared_share(one, other) for one in timetables for other in timetables}
    typical = {one: sum(shares[one, day.timetable] for day in days) for one in timetables}
    waiting = sorted(days, key=lambda day: (day.date not in earlier, -typical[day.timetable], day.date))
    closeness = {day.date: (False, 0.0) for day in days}
    likest, firsts, steps = dict[date, date](), dict[str, date](), list[Step]()
    while waiting:
        day = max(waiting, key=lambda day: (day.date in earlier, closeness[day.date]))
        waiting.remove(day)
        twin = firsts.get(keys[day.date])
        firsts.setdefault(keys[day.date], day.date)
        like = None if twin else likest.get(day.date)
        steps.append(alone[day.date].model_copy(update={"like": like, "twin": twin}))
        for other in waiting:
            share = shares[day.timetable, other.timetable]
            tie = day.day_type == other.day_type, share
            if other.date not in earlier and share >= LEAST_LIKENESS and tie > closeness[other.date]:
                closeness[other.date], likest[other.date] = tie, day.date
    return steps


def connected(items: Sequence[_Item], ties: Callable[[_Item], Iterable[Hashable]]) -> list[list[_Item]]:
    """The items in their order, in groups such that no two groups have a tie in common. None is no tie."""
    groups: list[tuple[set[Hashable], list[int]]] = []
    for position, item in enumerate(items):
        own, members = set(ties(item)) - {None}, [position]
        for group in [group for group in groups if group[0] & own]:
            groups.remove(group)
            own, members = own | group[0], members + group[1]
        groups.append((own, sorted(members)))
    return [[items[position] for position in members] for members in sorted(members for _, members in groups)]
