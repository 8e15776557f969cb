"""A block as a row of runs that can be delayed, cut and dropped, and then laid out in time again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from typing import NamedTuple

from ...model.clock import MINUTE
from ...model.workload import Call, Movement, Trip, Workload
from ...vehicles.links import empty_times, has_time, has_time_for_garage, is_possible


@dataclass(slots=True)
class TimedCall:
    """A run at its first stop, a relief point or its last stop."""

    stop_id: str
    place: int
    planned: int
    late: int
    """As in `LoggedCall`."""
    was: int
    """The time that held before this repair."""
    time: int


class Approach(NamedTuple):
    """The empty run towards a trip, begun by a driver who does not drive that trip. It is a task of its own."""

    task: int
    """The task that had it before this repair."""
    driver: str
    until: int


@dataclass(eq=False)
class Run:
    """A trip or a listed task, with the empty runs around it."""

    name: str
    block: str
    trip: Trip | None
    calls: list[TimedCall]
    tasks: list[int | None]
    """For each leg, its task before this repair."""
    drivers: list[str | None]
    """For each leg, the id of its duty."""
    follows: bool = False
    """The vehicle comes from its previous run, and not from a garage."""
    done: list[Movement] = field(default_factory=list)
    """The empty runs before it that have begun."""
    approach: Approach | None = None
    """Set if the first of those are another driver's."""
    lead: list[Movement] = field(default_factory=list)
    """The others before it, of which only the lengths count."""
    trail: list[Movement] = field(default_factory=list)
    departure: int = 0
    """As in `LoggedTrip`."""
    is_cut: bool = False
    no_rides_since: int | None = None
    added_to_route: str | None = None

    @property
    def start(self) -> int:
        return self.calls[0].time

    @property
    def end(self) -> int:
        return self.calls[-1].time

    @property
    def lead_time(self) -> int:
        return sum(move.end - move.start for move in self.lead)

    @property
    def free(self) -> int:
        """When the vehicle is done with it."""
        return max([self.end, *(move.end for move in self.after())])

    def task_id(self, leg: int) -> str:
        return self.name + (f"#{leg + 1}" if len(self.calls) > 2 else "")

    def as_trip(self) -> Trip:
        assert self.trip is not None, "a listed task is no trip"
        return replace(self.trip, calls=tuple(Call(call.time, call.place, call.stop_id) for call in self.calls))

    def set_lead(self, moves: Sequence[Movement], now: int) -> None:
        self.done = [move for move in moves if move.start < now and move.kind != "layover"]
        self.lead = list(dropwhile(lambda move: move.kind == "layover", (m for m in moves if m.start >= now)))

    def put_off(self, leg: int, time: int) -> None:
        """Have this leg, and so the later ones, start no earlier."""
        late = time - self.calls[leg].planned
        for call in self.calls[leg:]:
            call.late = max(call.late, late)

    def apart(self) -> list[Movement]:
        """The movements of its `approach`."""
        moves = [move for move in self.done if self.approach and move.end <= self.approach.until]
        return with_standing(moves)

    def before(self) -> list[Movement]:
        """The vehicle's other movements up to the first stop."""
        apart = self.apart()
        clock, moves = self.start - self.lead_time, [move for move in self.done if move not in apart]
        for move in self.lead:
            moves.append(replace(move, start=clock, end=clock + move.end - move.start))
            clock = moves[-1].end
        return with_standing(moves, until=self.start)

    def after(self) -> list[Movement]:
        """The vehicle's movements from the last stop."""
        moves, clock = [move for move in self.trail if move.kind != "layover"], self.end
        if self.end != self.calls[-1].was:
            for at, move in enumerate(moves):
                moves[at] = replace(move, start=clock, end=clock + move.end - move.start)
                clock = moves[at].end
        return with_standing(moves, since=self.end)


def empty_time(workload: Workload, run: Run, origin: int, destination: int, time: int) -> int:
    """The seconds that the run's vehicle takes from one place to another."""
    if origin == destination:
        return 0
    if run.trip is None:
        return int(workload.travel[origin, destination])
    return int(empty_times(workload, run.trip.fleet).leaving(origin, destination, time))


def pass_on_delays(workload: Workload, runs: Iterable[Run], now: int) -> None:
    """Set the times of one block's runs: each leaves as reported, or as soon as its vehicle is there."""
    before = None
    for run in runs:
        first = run.calls[0]
        # A late report can show that the vehicle is still on the run before.
        set_out = run.done[0].start if run.done else first.was
        is_overtaken = before is not None and before.end > before.calls[-1].was and before.free > set_out
        if is_overtaken:
            run.done, run.lead = [], [*run.done, *run.lead]
        if first.was < now and not is_overtaken:
            _set_times(run, first.was, now, has_left=True)
        else:
            free = max([now, *(move.end for move in run.done), *([before.free] if before else [])])
            _set_times(run, max(first.planned + first.late, free + run.lead_time), now, has_left=False)
            while before and not _connects(workload, before, run):
                _set_times(run, run.start + MINUTE, now, has_left=False)
        before = run


def _set_times(run: Run, start: int, now: int, *, has_left: bool) -> None:
    """No time is made up on the way, unless that was reported."""
    first = run.calls[0]
    first.time, passed_on = start, start - first.planned
    for earlier, call in zip(run.calls, run.calls[1:], strict=False):
        late = call.late if has_left or passed_on <= first.late else max(call.late, passed_on)
        is_past = has_left and call.was < now and (call is not run.calls[-1] or call.planned + late <= now)
        call.time = call.was if is_past else max(call.planned + late, earlier.time, now)


def _connects(workload: Workload, before: Run, run: Run) -> bool:
    """Whether a check would accept the link, although empty runs may take longer at this hour. Up to half an hour."""
    is_as_it_was = (before.end, run.start) == (before.calls[-1].was, run.calls[0].was)
    if run.trip is None or (is_as_it_was and run.calls[0].planned + run.calls[0].late == run.start):
        return True
    if workload.policy.least_empty and before.trip:  # A trip table's layovers hold on every link.
        moving = sum(m.end - m.start for m in (*before.trail, *run.done, *run.lead) if m.kind != "layover")
        if run.start - before.end - moving < before.trip.recovery:
            return False
    if run.start - before.free > run.lead_time + 30 * MINUTE:
        return True
    first, second = before.as_trip(), run.as_trip()
    if not run.follows:
        moves = [*run.done, *run.lead]
        return has_time_for_garage(workload, first, second, moves[0].start_place if moves else second.calls[0].place)
    from_feed = first.linked_to is not None or "" != first.feed_block_id == second.feed_block_id
    return (is_possible if from_feed else has_time)(workload, first, second)


def with_standing(moves: Sequence[Movement], since: int | None = None, until: int | None = None) -> list[Movement]:
    """The movements, if any, with the vehicle standing wherever they leave a hole."""
    if not moves:
        return []
    filled, clock = [], moves[0].start if since is None else since
    for move in moves:
        if move.start > clock:
            filled.append(Movement("layover", clock, move.start, move.start_place, move.start_place))
        filled.append(move)
        clock = move.end
    if until is not None and until > clock:
        filled.append(Movement("layover", clock, until, moves[-1].end_place, moves[-1].end_place))
    return filled
