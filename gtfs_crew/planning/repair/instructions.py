"""A plan as dispatch passes it on: who, where, when and what."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, NamedTuple

from ...files.text import counted, some
from ...model.clock import MINUTE
from ...model.day_log import APPROACH, LoggedDriver, LoggedTrip, LostWork
from ...model.equipment import Charge
from ...model.summary import amount
from ...model.workload import Task
from ...report.sheets.layout import clock
from ...rules.judge import Verdict
from ...schedule.match import trip_of
from .choice import Choice
from .harm import Harm
from .pricing import Option
from .runs import Run, TimedCall
from .standby import chains
from .vehicles import Vehicles

Action = Literal["absent", "call_in", "drive", "hand_over", "times", "late", "cancel", "cut", "vehicle", "open"]
_SHORT_WALK = 5 * MINUTE
_WAYS = {"walk": "on foot", "car": "by car", "ride": "as a passenger", None: ""}


@dataclass(frozen=True, slots=True)
class Instruction:
    """One thing to tell a driver, or without a `duty_id` the garage or the control room."""

    action: Action
    time: int
    place: str
    text: str
    duty_id: str = ""
    employee_id: str = ""
    block_id: str = ""
    task_ids: tuple[str, ...] = ()
    cost: float = 0.0
    """On a driver's first instruction, what the duty's cost rises by."""


class Change(NamedTuple):
    """What becomes of one driver's day."""

    driver: LoggedDriver
    option: Option
    is_chosen: bool
    """False if only the incidents have changed it."""
    cost: float


class Lift(NamedTuple):
    """A leg for which there is no staff car."""

    duty_id: str
    time: int
    origin: int
    destination: int


def instructions(
    choice: Choice,
    changes: Sequence[Change],
    vehicles: Vehicles,
    lifts: Sequence[Lift],
    charges: Sequence[tuple[str, Charge]],
) -> tuple[Instruction, ...]:
    """Those for one driver stand together, and the most urgent come first."""
    writer = _Writer(choice, changes, vehicles)
    groups = [list(writer.for_driver(change)) for change in changes]
    others = (
        *writer.for_trips(),
        *writer.for_vehicles(),
        *map(writer.for_lift, lifts),
        *writer.for_charges(charges),
        *writer.for_open_work(),
    )
    ordered = sorted(filter(None, [*groups, *([own] for own in others)]), key=lambda group: group[0].time)
    return tuple(replace(own, time=max(own.time, vehicles.now)) for group in ordered for own in group)


class _Writer:
    def __init__(self, choice: Choice, changes: Sequence[Change], vehicles: Vehicles) -> None:
        self._choice, self._day, self._vehicles = choice, choice.pricer.day, vehicles
        self._workload, self._tasks = self._day.workload, self._day.workload.tasks
        drivers = {own.id: (own.posted, own.work) for own in self._day.drivers if not own.reserve}
        drivers |= {own.driver.duty_id: (own.driver, own.option.work) for own in changes}
        self._holder = {task: driver for driver, work in drivers.values() for task in work}
        self._next = {task.previous: at for at, task in enumerate(self._tasks) if task.previous is not None}

    def for_driver(self, change: Change) -> Iterator[Instruction]:
        driver, option = change.driver, change.option
        if driver.absent_since is not None:
            own = list(self._absence(driver, option))
        else:
            own = [self._drive(option, chain) for chain in chains(self._workload, option.gained)]
            own += [self._hand_over(option, chain) for chain in chains(self._workload, option.lost)]
            own += self._turning_back(option)
            own = sorted([*own, *self._times(change)], key=lambda line: (line.time, line.action != "call_in"))
        for number, line in enumerate(own):
            cost = 0.0 if number else amount(change.cost)
            yield replace(line, duty_id=driver.duty_id, employee_id=driver.employee_id, cost=cost)

    def for_trips(self) -> Iterator[Instruction]:
        """For each block: the trips that do not run, those that are cut short, and those that are late."""
        vehicles, logged = self._vehicles, {trip.name: trip for trip in self._day.log.trips}
        reasons = {work.name: work for work in self._day.log.lost}
        for _, group in groupby(vehicles.lost, lambda run: (run.block, reasons[run.name].reason)):
            runs = list(group)
            yield self._lost(runs, reasons[runs[0].name])
        for block in vehicles.touched:
            trips = [(run, logged[run.name]) for run in vehicles.runs(block) if run.name in logged]
            yield from (self._cut(run, trip) for run, trip in trips if run.is_cut)
            if moved := [(run, trip) for run, trip in trips if _has_moved(run, trip)]:
                yield self._late(moved[0][0], [trip for _, trip in moved])

    def _lost(self, runs: Sequence[Run], work: LostWork) -> Instruction:
        first, trips = runs[0], some((f"{run.name} at {clock(run.calls[0].planned)}" for run in runs), 4)
        text = f"Block {first.block} does not run {trips}" + (f": {work.reason}." if work.is_wanted else ".")
        action: Action = "open" if work.is_wanted else "cancel"
        return Instruction(
            action, first.start, self._stop(first.calls[0]), text + self._tell(runs), block_id=first.block
        )

    def _cut(self, run: Run, trip: LoggedTrip) -> Instruction:
        first, last, start, end = self._stop(run.calls[0]), self._stop(run.calls[-1]), trip.calls[0], trip.calls[-1]
        text = f"Run trip {run.name} only from {first} at {clock(start.time)} to {last} at {clock(end.time)}."
        return Instruction("cut", start.time, first, text + self._tell([run]), block_id=run.block)

    def _tell(self, runs: Sequence[Run]) -> str:
        """Who has the trips under this plan, or had them and is still at work."""
        holders = {self._tasks[at].id: driver.duty_id for at, driver in self._holder.items()}
        gone = {own.id: since for own in self._day.drivers if (since := own.posted.absent_since) is not None}
        names = (
            holders.get(run.task_id(leg)) or (None if name in gone and gone[name] <= run.calls[leg].time else name)
            for run in runs
            for leg, name in enumerate(run.drivers)
        )
        drivers = some(dict.fromkeys(filter(None, names)), 6)
        return f" Tell {drivers}." if drivers else ""

    def _late(self, first: Run, trips: Sequence[LoggedTrip]) -> Instruction:
        late = max(call.time - call.planned for trip in trips for call in trip.calls)
        state = f"up to {round(late / MINUTE)} min late" if late >= MINUTE else "on time or early"
        until, time = clock(trips[-1].calls[-1].time), max(self._day.now, trips[0].calls[0].time)
        text = f"Block {first.block} is {state} on {counted(len(trips), 'trip')}, until {until}."
        return Instruction("late", time, self._stop(first.calls[0]), text, block_id=first.block)

    def for_vehicles(self) -> Iterator[Instruction]:
        for block, place, time, is_spare in self._vehicles.errands:
            text = f"Bring block {block}'s vehicle in from {self._name(place)}: it has no more work there."
            if is_spare:
                text = f"Have a spare vehicle for block {block} at {self._name(place)} by {clock(time)}."
            yield Instruction("vehicle", time, self._name(place), text, block_id=block)

    def for_lift(self, lift: Lift) -> Instruction:
        here, there = self._name(lift.origin), self._name(lift.destination)
        text = f"Give {lift.duty_id} a lift from {here} at {clock(lift.time)} to {there}: no staff car is there."
        return Instruction("vehicle", lift.time, here, text)

    def for_charges(self, charges: Sequence[tuple[str, Charge]]) -> Iterator[Instruction]:
        """One for each block, with those of its charges that are new or longer."""
        for block, group in groupby(charges, lambda pair: pair[0]):
            own = [charge for _, charge in group]
            spans = ", ".join(f"at {self._name(c.place)} from {clock(c.start)} to {clock(c.end)}" for c in own)
            text = f"Charge block {block}'s vehicle {spans}."
            yield Instruction("vehicle", own[0].start, self._name(own[0].place), text, block_id=block)

    def for_open_work(self) -> Iterator[Instruction]:
        harm, now = Harm(self._workload, self._choice.pricer.prices), self._day.now
        was_open = {self._day.before.workload.tasks[at].id for at in self._day.before.uncovered}
        for chain in chains(self._workload, self._choice.open):
            shown = [at for at in chain if self._tasks[at].start >= now or self._tasks[at].id not in was_open]
            first, last = self._tasks[chain[0]], self._tasks[chain[-1]]
            if shown:
                warning = " This has the route's last trip from its stop." if any(map(harm.is_last, shown)) else ""
                start = self._tasks[shown[0]]
                text = f"No driver for {self._work(shown)} from {clock(start.start)} {self._until(last)}.{warning}"
                yield self._about("open", start.start, start.start_place, text, shown)
            if harm.strands(chain) and not was_open.issuperset(self._tasks[at].id for at in chain):
                here, there = self._name(first.start_place), self._name(last.end_place)
                onward = self._tasks[self._next[chain[-1]]] if chain[-1] in self._next else None
                by = f" by {clock(onward.start - onward.layover)}" if onward else ""
                text = f"Have block {self._block(first)}'s vehicle brought from {here} to {there}{by}."
                yield self._about("vehicle", max(now, first.start), first.start_place, text, chain)

    def _absence(self, driver: LoggedDriver, option: Option) -> Iterator[Instruction]:
        before, verdict, since = option.driver.before, option.verdict, driver.absent_since or 0
        if before is None or (verdict and verdict.measures["end"] == before.measures["end"]):
            return
        if verdict is None:
            yield Instruction("absent", max(since, self._day.now), "", "Absent. Works no part of the duty.")
            return
        last = self._tasks[verdict.tasks[-1]]
        text = f"Absent. Work {self._until(last)}{self._onward(verdict.tasks[-1])}."
        if last.end + last.stay < self._day.now:
            text = f"Absent. Worked {self._until(last)}, and starts nothing more."
        yield self._about("absent", max(last.end + last.stay, self._day.now), last.end_place, text, verdict.tasks[-1:])

    def _turning_back(self, option: Option) -> Iterator[Instruction]:
        for at in option.work:
            task = self._tasks[at]
            if task.id.endswith(APPROACH) and task.id not in self._day.before.problem.position_of:
                text = f"Take the vehicle back to {self._name(task.end_place)}, by {clock(task.end)}."
                yield self._about("drive", task.movements[-1].start, task.movements[-1].start_place, text, [at])

    def _drive(self, option: Option, chain: Sequence[int]) -> Instruction:
        assert option.verdict is not None
        first, last = self._tasks[chain[0]], self._tasks[chain[-1]]
        time, place, block = first.start - first.layover, self._name(first.start_place), self._block(first)
        if first.block is None:
            text = f"Do {self._work(chain)} at {place} from {clock(time)} {self._until(last)}"
            return self._about("drive", time, first.start_place, f"{self._way(option.verdict, chain[0])}{text}.", chain)
        if first.previous in option.work:
            time, start = first.start, f"Stay on block {block} at {place} at {clock(first.start)}"
        elif first.previous is None:
            start = f"Pull out block {block} from {place} at {clock(time)}"
        else:
            giver = self._holder.get(first.previous)
            source = f" from {self._who(giver)}" if giver and giver.absent_since is None else ""
            start = f"Take over block {block}{source} at {place} at {clock(time)}"
        end = ", and go on with it as planned" if self._next.get(chain[-1]) in option.work else self._onward(chain[-1])
        way = "" if first.previous in option.work else self._way(option.verdict, chain[0])
        text = f"{way}{start}. Drive {self._trips(chain)} {self._until(last)}{end}."
        return self._about("drive", time, first.start_place, text, chain)

    def _hand_over(self, option: Option, chain: Sequence[int]) -> Instruction:
        first, last = self._tasks[chain[0]], self._tasks[chain[-1]]
        time, place = first.start - first.layover, self._name(first.start_place)
        takers = some(dict.fromkeys(self._who(self._holder[at]) for at in chain if at in self._holder))
        text = f"Do not drive {self._work(chain)} from {clock(first.start)} until {clock(last.end)}"
        text += f": {takers} will." if takers else ": it stays open."
        if first.previous in option.work:
            text = f"Leave the vehicle at {place} {f'at {clock(time)}' if time > self._day.now else 'now'}. {text}"
        if (onward := self._next.get(chain[-1])) in option.work and option.verdict:
            task, there = self._tasks[onward], self._name(last.end_place)
            text += (
                f" {self._way(option.verdict, onward)}Take it over at {there} at {clock(task.start - task.layover)}."
            )
        return self._about("hand_over", time, first.start_place, text, chain)

    def _times(self, change: Change) -> Iterator[Instruction]:
        """A new duty's hours, or what has moved in a duty: its sign-on, its reliefs, its standby and its sign-off."""
        driver, verdict, now = change.option.driver, change.option.verdict, self._day.now
        if verdict is None:
            garage = next(place.name or place.id for place in self._workload.places if place.id == change.driver.garage)
            text = f"No work is left. Be available at {garage} until {clock(change.driver.end)}."
            yield from [Instruction("times", max(now, change.driver.start), garage, text)] if driver.before else []
            return
        on, off = verdict.events[0], verdict.events[-1]
        if driver.reserve:
            how = "From the extra board" if driver.reserve.is_on_extra_board else "Call in"
            text = f"{how}: sign on at {self._name(on.start_place)} at {clock(on.start)}, and off at {clock(off.end)}."
            yield Instruction("call_in", on.start, self._name(on.start_place), text)
            return
        was = driver.before.measures if driver.before else {"start": change.driver.start, "end": change.driver.end}
        if clock(on.start) != clock(was["start"]):
            text = f"Sign on at {clock(on.start)}, not at {clock(was['start'])}."
            yield Instruction("times", on.start, self._name(on.start_place), text)
        yield from self._moved_reliefs(change.option, verdict)
        if change.option.standby_given_up:
            kept = chains(self._workload, [at for at in verdict.tasks if at in self._day.standby_of])
            spans = [(self._tasks[part[0]].start, self._tasks[part[-1]].end) for part in kept]
            hours = " and ".join(f"from {clock(start)} to {clock(end)}" for start, end in spans if end > now)
            first = self._tasks[driver.standby[0]]
            text = "Leave the standby now." if first.start <= now else f"Do not stand by from {clock(first.start)}."
            text = f"Stand by only {hours}." if hours else text
            yield Instruction("times", first.start, self._name(first.start_place), text)
        texts, when = [], f"at {clock(off.end)}" if off.end > now else "now"
        if clock(off.end) != clock(was["end"]):
            texts.append(f"Sign off {when}, not at {clock(was['end'])}.")
        if driver.before and verdict.duty_type != driver.before.duty_type:
            texts.append(
                f"The duty no longer fits the type {driver.before.duty_type}, and counts as {verdict.duty_type}."
            )
        if texts or (change.cost and not change.is_chosen):
            text = " ".join(texts) or "The hours stay, but the duty costs more, since its breaks have changed."
            yield Instruction("times", off.end, self._name(off.end_place), text)

    def _moved_reliefs(self, option: Option, verdict: Verdict) -> Iterator[Instruction]:
        """The driver's own pieces that start at another time or place."""
        old, before = self._day.before.workload, option.driver.before
        planned = {
            (own.block is not None and old.blocks[own.block].id, own.start_place, clock(own.start - own.layover))
            for own in (old.tasks[at] for at in (before.tasks if before else ()))
        }
        for at in (at for at in option.driver.own if at in option.work):
            task, time = self._tasks[at], self._tasks[at].start - self._tasks[at].layover
            is_told = task.previous in option.work or task.previous in option.driver.work or task.block is None
            if (
                not is_told
                and time >= self._day.now
                and (self._block(task), task.start_place, clock(time)) not in planned
            ):
                verb = "Pull out" if task.previous is None else "Take over"
                text = f"{verb} block {self._block(task)} at {self._name(task.start_place)} at {clock(time)} instead."
                yield self._about("times", time, task.start_place, text, [at])

    def _way(self, verdict: Verdict, task: int) -> str:
        """How to get to a task from the last one, or from signing on."""
        events = verdict.events[: next(at for at, event in enumerate(verdict.events) if event.task == task)]
        since = max((at + 1 for at, event in enumerate(events) if event.task is not None), default=0)
        rests = [at for at, event in enumerate(events) if at >= since and event.event_type in ("break", "split")]
        if rests and events[-1].end_place != events[rests[-1]].end_place:
            since = rests[-1]
        legs = [e for e in events[since:] if e.event_type == "travel" and e.start >= self._day.now]
        if not legs or (legs[0].way == "walk" and legs[-1].end - legs[0].start <= _SHORT_WALK):
            return ""
        rides = [f"route {leg.boarding.route_name}" for leg in legs if leg.way == "ride" and leg.boarding]
        how = f"on {' and '.join(rides)}" if rides else _WAYS[legs[-1].way]
        return f"Leave {self._name(legs[0].start_place)} at {clock(legs[0].start)} {how}".rstrip() + ". "

    def _onward(self, task: int) -> str:
        if task not in self._next or self._tasks[task].block is None:
            return ""
        taker = self._holder.get(self._next[task])
        return f", and hand over to {self._who(taker)}" if taker else ", and leave the vehicle there"

    def _until(self, task: Task) -> str:
        return f"until {clock(task.end + task.stay)} at {self._name(task.end_place)}"

    def _work(self, chain: Sequence[int]) -> str:
        first = self._tasks[chain[0]]
        return first.id if first.block is None else f"block {self._block(first)} ({self._trips(chain)})"

    def _trips(self, chain: Sequence[int]) -> str:
        numbers = dict.fromkeys(trip for at in chain if (trip := trip_of(self._tasks[at])) is not None)
        trips = [self._workload.trips[number] for number in numbers if self._workload.trips[number].in_service]
        if not trips:
            return "an empty run" if numbers else counted(len(chain), "task")
        routes = [name for name in dict.fromkeys(trip.route_name for trip in trips) if name]
        return counted(len(trips), "trip") + (f" of route{'s' * (len(routes) > 1)} {some(routes)}" if routes else "")

    def _about(self, action: Action, time: int, place: int, text: str, chain: Sequence[int]) -> Instruction:
        ids = tuple(self._day.standby_of.get(at, self._tasks[at].id) for at in chain)
        return Instruction(
            action, time, self._name(place), text, block_id=self._block(self._tasks[chain[0]]), task_ids=ids
        )

    def _who(self, driver: LoggedDriver) -> str:
        return f"{driver.duty_id} ({driver.employee_id})" if driver.employee_id else driver.duty_id

    def _block(self, task: Task) -> str:
        return self._workload.block_id(task.block)

    def _name(self, place: int) -> str:
        return self._workload.places[place].name or self._workload.places[place].id

    def _stop(self, call: TimedCall) -> str:
        details, name = self._workload.feed_details, self._name(call.place)
        if call.stop_id in self._workload.places[call.place].stop_ids or details is None:
            return name
        return next((stop.name for stop in details.stops if stop.id == call.stop_id), name)


def _has_moved(run: Run, trip: LoggedTrip) -> bool:
    return any(abs(new.time - old.was) >= MINUTE for new, old in zip(trip.calls, run.calls, strict=True))
