"""The blocks that a repair touches: taken apart into runs, linked anew, and cut into tasks for the day's log."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...model.day_log import APPROACH, DayLog, LoggedCall, LoggedTask, LoggedTrip, LostWork
from ...model.errors import InputError
from ...model.timetable import trip_names
from ...model.travel import UNREACHABLE
from ...model.workload import Block, Movement, MovementKind, Task
from ...schedule.day_log import logged_movement
from ...schedule.match import trip_of
from ...schedule.schedule import Schedule
from ...vehicles.links import nearest_stand, run_from, run_to, stands_of
from ...vehicles.reliefs import Handover, handover
from .runs import Approach, Run, TimedCall, empty_time, pass_on_delays, with_standing


class Errand(NamedTuple):
    """A vehicle that the garage has to bring to a place, or to fetch from it."""

    block: str
    place: int
    time: int
    is_spare: bool


class Vehicles:
    """A block is taken apart when it is first asked for, and goes into the log once it is `touched`."""

    def __init__(self, schedule: Schedule, log: DayLog) -> None:
        self.workload, self.log, self.now = schedule.workload, log, log.now
        self.blocks = {block.id: block for block in self.workload.blocks}
        self.driver_of = {task: duty.id for duty in schedule.duties for task in duty.tasks}
        self.touched: dict[str, None] = {}
        self.lost: list[Run] = []
        self.errands: list[Errand] = []
        self.handovers: dict[str, int] = {}
        """By the id of a task: when its driver takes the vehicle over, where the one before has to stay until then."""
        self.unattended: dict[str, int] = {}
        """By the id of a task: when the driver before leaves the vehicle, wherever that is, to stand by itself."""
        self.trip_names = trip_names(self.workload.trips)
        self.logged_trips = {trip.name: trip for trip in log.trips}
        self.block_of: dict[str, str] = {}
        """For the name of each trip or listed task."""
        self._runs: dict[str, list[Run]] = {}
        self._in_vain: list[LoggedTask] = []
        self._tasks_of: dict[str, list[int]] = defaultdict(list)
        for at, task in enumerate(self.workload.tasks):
            if task.block is not None:
                block = self.block_of[self.name_of(at)] = self.workload.blocks[task.block].id
                self._tasks_of[block].append(at)

    def name_of(self, task: int) -> str:
        """The name of the task's run."""
        own = self.workload.tasks[task]
        if (trip := trip_of(own)) is not None:
            return self.trip_names[trip]
        return own.id.removesuffix(APPROACH) if self.workload.trips else own.id

    def runs(self, block: str) -> list[Run]:
        if block not in self._runs:
            by_run = groupby(self._tasks_of[block], self.name_of)
            self._runs[block] = [self._taken_apart(name, block, list(tasks)) for name, tasks in by_run]
        return self._runs[block]

    def run(self, name: str) -> Run:
        return next(run for run in self.runs(self.block_of[name]) if run.name == name)

    def touch(self, block: str) -> None:
        self.touched[block] = None

    def add(self, run: Run, garage: int) -> None:
        """Give the run a block of its own."""
        self.blocks[run.block], self._runs[run.block] = Block(run.block, garage), [run]
        self.block_of[run.name] = run.block
        self.link_around(run)

    def lose(self, runs: Sequence[Run], reason: str, *, is_wanted: bool = False) -> None:
        """Take runs out of their blocks."""
        lost = (LostWork(run.name, reason, run.no_rides_since or self.now, is_wanted) for run in runs)
        self.log = replace(self.log, lost=(*self.log.lost, *lost))
        self.lost += runs
        for block in dict.fromkeys(run.block for run in runs):
            self.touch(block)
            before, between = None, []
            for run in (*self._runs[block], None):
                if run is not None and run in runs:
                    between.append(run)
                    del self.block_of[run.name]
                    continue
                if between:
                    self._link(self.blocks[block], before, run, between)
                before, between = run, []
            self._runs[block] = [run for run in self._runs[block] if run not in runs]

    def leave_before_trip(self, task: int, time: int) -> None:
        """The task's driver ends the empty run that is under way at this time, and leaves the vehicle there."""
        run = self.run(self.name_of(task))
        if begun := [move for move in run.done if move.start < time]:
            run.approach = run.approach or Approach(task, self.driver_of[task], begun[-1].end)
            self.touch(run.block)

    def link_around(self, run: Run, *, start: bool = True, end: bool = True) -> None:
        """Lead the vehicle to a run whose first stop is new, or on from one whose last stop is."""
        self.touch(run.block)
        row = [None, *self._runs[run.block], None]
        at = row.index(run)
        if start:
            self._link(self.blocks[run.block], row[at - 1], run, [])
        if end:
            self._link(self.blocks[run.block], run, row[at + 1], [])

    def settled(self) -> tuple[DayLog, dict[str, str | None]]:
        """The log with the touched blocks as they now are, and the driver of each of their tasks."""
        tasks = list(self._in_vain)
        drivers: dict[str, str | None] = {}
        trips = {name: trip for name, trip in self.logged_trips.items() if name in self.block_of}
        for block in self.touched:
            runs = self.runs(block)
            pass_on_delays(self.workload, runs, self.now)
            tasks += self._cut(self.blocks[block], runs)
            for run in runs:
                drivers |= {run.task_id(leg): driver for leg, driver in enumerate(run.drivers)}
                is_changed = run.is_cut or run.added_to_route is not None or run.name in trips
                if is_changed or any(call.late or call.time != call.planned for call in run.calls):
                    trips[run.name] = self._logged(run)
        drivers |= {task.id: task.duty_id for task in tasks if task.duty_id}
        for task in tasks:  # No one takes a vehicle over where there is no relief, so such work is offered anew.
            if not task.relief and task.movements[0].start >= self.now and drivers[task.id] != drivers[task.previous]:
                drivers[task.id] = None
        kept = (task for task in self.log.tasks if task.block not in self.touched)
        return replace(self.log, trips=tuple(trips.values()), tasks=(*kept, *tasks)), drivers

    def _taken_apart(self, name: str, block: str, positions: list[int]) -> Run:
        tasks, places = [self.workload.tasks[at] for at in positions], self.workload.places
        moves = [move for task in tasks for move in task.movements]
        follows, approach = tasks[0].previous is not None, None
        if tasks[0].id == name + APPROACH:
            approach = Approach(positions[0], self.driver_of.get(positions[0], ""), tasks[0].end)
            tasks, positions = tasks[1:], positions[1:]
        legs = [at for at, move in enumerate(moves) if move.trip is not None] or [0]
        trip = None if (number := trip_of(tasks[0])) is None else self.workload.trips[number]
        if trip:
            stops = [(call.stop_id, call.place, call.time) for call in trip.calls]
        else:
            ends = (tasks[0].start_place, tasks[0].start), (tasks[0].end_place, tasks[0].end)
            stops = [(places[place].id, place, time) for place, time in ends]
        calls = [TimedCall(stop, place, time, 0, time, time) for stop, place, time in stops]
        drivers = [self.driver_of.get(at) for at in positions]
        run = Run(name, block, trip, calls, [*positions], drivers, follows, approach=approach)
        run.set_lead(moves[: legs[0]], self.now)
        run.trail, run.departure = moves[legs[-1] + 1 :], run.start
        if logged := self.logged_trips.get(name):
            run.no_rides_since, run.added_to_route = logged.no_rides_since, logged.added_to_route
            run.departure = logged.departure
            for call, own in zip(calls, logged.calls, strict=True):
                # Once a run has left, what was passed on to it can no longer be undone.
                call.planned, call.late = own.planned, own.time - own.planned if run.start < self.now else own.late
        return run

    def _link(self, block: Block, before: Run | None, after: Run | None, lost: Sequence[Run]) -> None:
        """Make the empty runs between two runs anew, but for those that have begun. None is the day's start or end."""
        later = [*lost, *([after] if after else [])]
        stays_out = before is not None and after is not None and all(run.follows for run in later)
        if (before or later[0]).trip is None:
            if before and after:
                stays_out &= before.calls[-1].place == after.calls[0].place
            if after:
                after.follows = stays_out
            return
        set_out = next((run for run in later if run.done), None)
        stand = block.stand(-1 if before else 0)
        if after and set_out and (set_out is after or self._goes_on(set_out, after, stand)):
            after.done, after.follows = set_out.done, set_out.follows and before is not None
            after.approach = set_out.approach
            after.drivers[0] = after.drivers[0] if after.approach else set_out.drivers[0]
            after.lead = self._to(after, "deadhead", after.done[-1].end_place)
            return
        has_other_driver = before is None or set_out is None or set_out.drivers[0] != before.drivers[-1]
        if set_out and (set_out.approach or has_other_driver or not set_out.follows):
            self._turn_back(block, set_out, stand)
            before = None
        if before is None:
            if after:
                after.follows, after.lead = False, self._to(after, "pull_out", stand)
            return
        begun = [move for move in before.trail if move.start < self.now and move.kind != "layover"]
        is_there = before.free >= self.now or (bool(later) and later[0].drivers[0] == before.drivers[-1])
        before.trail = begun + (set_out.done if set_out else [])
        here = before.trail[-1].end_place if before.trail else before.calls[-1].place
        leaves = max(before.calls[-1].was, self.now, *(move.end for move in before.trail))
        if after:
            stand = nearest_stand(
                self.workload, before.as_trip(), after.as_trip(), stands_of(self.workload, block.garage)
            )
            stays_out = self._stays_out(before, after, stand, leaves, as_planned=stays_out)
        if begun and begun[-1].kind == "pull_in":
            stays_out, stand = False, here
        if after and stays_out:
            after.follows, after.lead = True, self._to(after, "deadhead", here)
            if is_there and self._is_relieved_at_first_stop(after):
                before.trail += [replace(move, start=leaves, end=leaves + after.lead_time) for move in after.lead]
                after.lead = []
            return
        if is_there:
            seconds = run_from(self.workload, before.as_trip(), stand)
            before.trail += self._empty_run("pull_in", here, stand, leaves, seconds)
        elif here != stand:
            self.errands.append(Errand(block.id, here, self.now, False))
        if after:
            after.follows, after.lead = False, self._to(after, "pull_out", stand)

    def _goes_on(self, set_out: Run, after: Run, stand: int) -> bool:
        """Whether a vehicle that has set out for a lost run goes straight to the next one."""
        workload, last = self.workload, set_out.done[-1]
        leaves, second = max(self.now, last.end), after.as_trip()
        by_garage = empty_time(workload, after, last.end_place, stand, leaves) + run_to(workload, stand, second)
        direct, time = run_to(workload, last.end_place, second), after.start - leaves
        is_soon = time < by_garage or (after.follows and time - direct <= workload.policy.max_layover)
        return is_soon and direct < UNREACHABLE

    def _turn_back(self, block: Block, run: Run, stand: int) -> None:
        """Keep an empty run that was begun in vain, as work without a block. Its driver takes the vehicle back."""
        moves, driver = run.done, run.approach.driver if run.approach else run.drivers[0]
        here, leaves = moves[-1].end_place, max(self.now, moves[-1].end)
        if driver is None:
            return
        if run.approach:
            self.errands.append(Errand(block.id, here, leaves, False))
        else:
            moves = moves + self._empty_run(
                "pull_in", here, stand, leaves, empty_time(self.workload, run, here, stand, leaves)
            )
        logged = tuple(logged_movement(self.workload, move) for move in with_standing(moves))
        garage, pool = self.workload.places[block.garage].id, run.as_trip().pool
        self._in_vain.append(
            LoggedTask(run.name + APPROACH, "", garage, logged, pool=pool, base=garage, duty_id=driver)
        )

    def _stays_out(self, before: Run, after: Run, stand: int, leaves: int, *, as_planned: bool) -> bool:
        workload, first, second = self.workload, before.as_trip(), after.as_trip()
        if (direct := run_to(workload, first.calls[-1].place, second)) >= UNREACHABLE:
            return False
        if after.start - leaves < run_from(workload, first, stand) + run_to(workload, stand, second):
            return True
        standing = after.start - leaves - direct
        return as_planned and (first.linked_to is not None or standing <= workload.policy.max_layover)

    def _is_relieved_at_first_stop(self, run: Run) -> bool:
        if (at := run.tasks[0]) is None or (previous := self.workload.tasks[at].previous) is None:
            return False
        is_same_place = self.workload.tasks[at].start_place == run.calls[0].place
        return is_same_place and self.driver_of.get(previous) != run.drivers[0]

    def _to(self, run: Run, kind: MovementKind, place: int) -> list[Movement]:
        return self._empty_run(kind, place, run.calls[0].place, 0, run_to(self.workload, place, run.as_trip()))

    def _empty_run(self, kind: MovementKind, origin: int, goal: int, start: int, seconds: int) -> list[Movement]:
        """The movement, if the places differ."""
        if origin != goal and seconds >= UNREACHABLE:
            here, there = (self.workload.places[at].name or self.workload.places[at].id for at in (origin, goal))
            raise InputError(
                f"A vehicle would have to run empty from {here} to {there}, and {self.workload.name} has no such run. "
                "Give its time, or cancel the block's next or previous trip too."
            )
        return [Movement(kind, start, start + seconds, origin, goal)] if origin != goal else []

    def _cut(self, block: Block, runs: Sequence[Run]) -> list[LoggedTask]:
        places, tasks, last = self.workload.places, list[LoggedTask](), None
        for run in runs:
            is_approached = self._add_approach(block, run, tasks)
            for leg, moves in enumerate(self._movements(run)):
                old = None if (at := run.tasks[leg]) is None else self.workload.tasks[at]
                follows = bool(tasks) and (leg > 0 or run.follows or is_approached)
                name = run.name if run.trip else ""
                task = LoggedTask(
                    run.task_id(leg),
                    block.id,
                    places[block.garage].id,
                    tuple(logged_movement(self.workload, m, "" if m.trip is None else name) for m in moves),
                    previous=tasks[-1].id if follows else "",
                    check=0 if follows or run.trip is None else self.workload.policy.check,
                    aboard=leg > 0 or (old is not None and old.aboard and last is not None and old.previous == last[0]),
                    pool=old.pool if old else run.as_trip().pool,
                    base=places[old.base].id if old and old.base is not None else "",
                )
                if follows and last and (leg > 0 or not is_approached):
                    span = tasks[-1].movements[-1].end, moves[0].start, moves[0].start_place
                    (stay, layover), relief = self._handover(task, run, leg, last, *span)
                    tasks[-1], task = replace(tasks[-1], stay=stay), replace(task, layover=layover, relief=relief)
                tasks.append(task)
                last = (
                    at,
                    run.drivers[leg],
                    run.is_cut and run.calls[leg + 1].stop_id not in places[moves[-1].end_place].stop_ids,
                )
        return tasks

    def _add_approach(self, block: Block, run: Run, tasks: list[LoggedTask]) -> bool:
        """Add the task of the run's approach, if it has one. After it the vehicle stands by itself."""
        if run.approach is None or not (moves := run.apart()):
            return False
        workload, old, previous = self.workload, self.workload.tasks[run.approach.task], ""
        if tasks and old.previous is not None:
            tasks[-1], previous = replace(tasks[-1], stay=workload.tasks[old.previous].stay), tasks[-1].id
        own = LoggedTask(
            run.name + APPROACH,
            block.id,
            workload.places[block.garage].id,
            tuple(logged_movement(workload, move) for move in moves),
            previous,
            layover=old.layover,
            check=old.check,
            relief=old.relief,
            pool=old.pool,
            base="" if old.base is None else workload.places[old.base].id,
            duty_id=run.approach.driver,
        )
        tasks.append(own)
        return True

    def _movements(self, run: Run) -> Iterator[list[Movement]]:
        """Those of each leg's task. Any trip's number will do, since the log has names."""
        for leg, (call, following) in enumerate(zip(run.calls, run.calls[1:], strict=False)):
            at = run.tasks[leg]
            old = () if at is None else self.workload.tasks[at].movements
            kind: MovementKind = next((move.kind for move in old if move.trip is not None), "trip")
            own = Movement(kind, call.time, following.time, call.place, following.place, 0 if run.trip else None, leg)
            yield [*(run.before() if leg == 0 else ()), own, *(run.after() if following is run.calls[-1] else ())]

    def _handover(
        self, task: LoggedTask, run: Run, leg: int, last: tuple[int | None, str | None, bool], *span: int
    ) -> tuple[Handover, bool]:
        """How the standing time before a task is shared, and whether drivers may change.

        `last` has the earlier task, its driver, and whether it ends at a stop that only lies near its place.
        """
        (arrival, start, place), (earlier, earlier_driver, is_off_place) = span, last
        tasks, standing, at = self.workload.tasks, max(0, start - arrival), run.tasks[leg]
        if task.id in self.unattended:
            return Handover(min(standing, max(0, self.unattended[task.id] - arrival)), 0), True
        old = None if at is None else tasks[at]
        usual = handover(self.workload, place, arrival, standing, task.aboard) if run.trip else Handover(0, 0)
        relief = (
            usual is not None or (old is not None and old.relief and old.start_place == place)
        ) and not is_off_place
        shared, time = usual or Handover(0, standing), self.handovers.get(task.id)
        if time is None and old and earlier is not None:
            if (old.previous, old.start, old.start_place, tasks[earlier].end) == (earlier, start, place, arrival):
                return Handover(tasks[earlier].stay, old.layover), old.relief
            if run.drivers[leg] != earlier_driver:
                first = self._first_of_driver(old, earlier, run.drivers[leg])
                time = first.start - first.layover
        if time is not None and run.trip:
            stay = min(standing, max(0, time - arrival))
            shared = Handover(stay if sum(shared) == standing else 0, standing - stay)  # Else it needs no driver.
        return shared, relief

    def _first_of_driver(self, task: Task, since: int, driver: str | None) -> Task:
        """The task with which the driver was to take the vehicle over, after the task `since`."""
        while task.previous not in (None, since) and self.driver_of.get(task.previous) == driver:
            task = self.workload.tasks[task.previous]
        return task

    def _logged(self, run: Run) -> LoggedTrip:
        places, margin = self.workload.places, self.workload.ways.margin if self.workload.ways else 0
        calls = tuple(LoggedCall(c.stop_id, places[c.place].id, c.planned, c.late, c.time) for c in run.calls)
        since = run.no_rides_since
        if since is None and (run.is_cut or any(abs(call.time - call.planned) > margin for call in calls)):
            since = self.now
        return LoggedTrip(run.name, run.departure, calls, since, run.added_to_route)
