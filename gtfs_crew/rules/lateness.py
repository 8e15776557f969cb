"""The price of the minutes by which a driver is expected to be late for another vehicle, or short of a break.

It is a penalty on each wait between two tasks, from the overrun of the trip before it. `solver/duties/waits.py` has
the compiled twin.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.clock import HOUR, MINUTE
from ..model.running_times import Overrun, expected_lateness
from ..model.workload import Task, Trip, Workload
from .model import Rules
from .pay import plain_rate
from .timeline import Timeline, Wait

LATENESS = "lateness"
"""The name of the penalty."""
_USUAL_DUTY = 8 * HOUR


class BreakLength(NamedTuple):
    """A length below which a break no longer does what some rule needs it for."""

    seconds: int
    on_whole_gap: bool
    layovers: bool


def break_lengths(rules: Rules) -> list[BreakLength]:
    parts = {(s.breaks, part) for kind in rules.types for s in kind.stretches for own in s.patterns for part in own}
    parts |= {(quota.breaks, part) for kind in rules.types for quota in kind.quotas for part in (0, quota.time)}
    lengths = (
        BreakLength(max(part, kind.min) + (0 if kind.on_whole_gap else kind.deduct), kind.on_whole_gap, kind.layovers)
        for kind in rules.breaks
        for name, part in parts
        if name == kind.name
    )
    return sorted(set(lengths))


def lateness_rate(workload: Workload, rules: Rules) -> float:
    """The penalty for a second. Where the rules pay no time, a driver's is worth a duty's fixed cost in eight hours."""
    if workload.running_times is None:
        return 0.0
    fixed = max((term.rate for kind in rules.types for term in kind.terms if term.measure == "duty"), default=0)
    wage = next(filter(None, map(plain_rate, rules.types)), 0) / MINUTE or max(0, fixed) / _USUAL_DUTY
    return workload.running_times.profile.price * wage


def overrun_after(trip: Trip, leg: int) -> Overrun:
    """The part of a trip's overrun that has built up by the end of a leg."""
    run, length = trip.calls[leg + 1].time - trip.start, trip.end - trip.start
    return trip.overrun if run == length else Overrun(*(part * run // length for part in trip.overrun))


def overrun_of(workload: Workload, task: Task) -> Overrun:
    legs = (overrun_after(workload.trips[move.trip], move.leg) for move in task.movements if move.trip is not None)
    return next(legs, Overrun())


def spare_of_break(lengths: Sequence[BreakLength], wait: Wait) -> int | None:
    """What a wait has to spare over the longest break that it holds. None if it holds none."""
    possible = (own for own in lengths if own.layovers or wait.is_gap)
    spares = ((wait.gap if own.on_whole_gap else wait.rest) - own.seconds for own in possible)
    return min((spare for spare in spares if spare >= 0), default=None)


def expected_shortfall(workload: Workload, lengths: Sequence[BreakLength], line: Timeline) -> float:
    """The seconds over all of a duty's waits. A delay that stays with its vehicle is the blocks' concern."""
    total = 0.0
    for wait, before, after in zip(line.waits, line.tasks, line.tasks[1:], strict=False):
        spare = None if wait.keeps_vehicle and after.aboard else spare_of_break(lengths, wait)
        if not wait.keeps_vehicle:
            spare = wait.stay + (wait.rest if spare is None else min(spare, wait.rest))
        if spare is not None:
            total += expected_lateness(overrun_of(workload, before), spare)
    return total
