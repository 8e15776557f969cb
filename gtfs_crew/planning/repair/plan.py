"""A choice made good: its drivers get their ids, the day gets its log, and the schedule is judged anew."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

from ...files.text import counted, some
from ...model.clock import format_duration
from ...model.day_log import DayLog, LoggedDriver
from ...model.equipment import Charge
from ...model.schedule import Duty, Pins
from ...model.summary import Record, amount
from ...model.workload import Past
from ...report.sheets.layout import clock
from ...rules.timeline import NO_PAST
from ...schedule.cars import staff_cars
from ...schedule.day_log import as_logged
from ...schedule.match import trip_of
from ...schedule.pins import broken_pins, describe
from ...schedule.problem import Problem
from ...schedule.schedule import Schedule
from .batteries import with_more_charges
from .choice import Choice
from .instructions import Change, Instruction, Lift, instructions
from .pricing import Option
from .standby import with_standby_kept
from .vehicles import Vehicles


class Plan:
    """One way to go on with the day. What takes long is worked out when it is first asked for."""

    def __init__(self, choice: Choice, record: Record, vehicles: Vehicles, notes: Sequence[str]) -> None:
        self._choice, self._day, self._vehicles, self._notes = choice, choice.pricer.day, vehicles, notes
        self._changes = list(self._all_changes())
        self._log, self._task_ids = self._logged()
        self.record = record.model_copy(update={"day_log": self._log})

    @property
    def price(self) -> float:
        """What the search made least: the rise in pay, and the prices of `[repair]`."""
        return self._choice.price + self._choice.pricer.prices.lift * len(self.lifts)

    @cached_property
    def lifts(self) -> list[Lift]:
        """Where staff cars are limited, the legs to come that have none, and had no need of a lift before."""
        if not staff_cars(self._day.workload).is_limited:
            return []
        known = _lifts(self._day.before)
        return [own for own in _lifts(self.schedule) if own.time >= self._day.now and own not in known]

    @property
    def changed(self) -> tuple[str, ...]:
        """The ids of the duties that get or lose work by this plan, new ones too, but not those of absent drivers."""
        return tuple(own.driver.duty_id for own in self._changes if own.is_chosen and own.driver.absent_since is None)

    @property
    def open_tasks(self) -> tuple[str, ...]:
        """The ids of the tasks that have no driver, those that were missed before now too."""
        return tuple(self._day.workload.tasks[at].id for at in self._choice.open)

    @property
    def extra_cost(self) -> float:
        """What the duties' costs rise by. No saving counts."""
        return amount(sum(own.cost for own in self._changes))

    @cached_property
    def instructions(self) -> tuple[Instruction, ...]:
        charges = list[tuple[str, Charge]]()
        if self._day.workload.equipment:
            known = {block.id: block.charges for block in self._day.workload.blocks}
            blocks = self.schedule.workload.blocks
            charges = [(block.id, own) for block in blocks for own in block.charges if own not in known[block.id]]
        return instructions(self._choice, self._changes, self._vehicles, self.lifts, charges)

    @property
    def title(self) -> str:
        """The plan in one line."""
        options, day = self._choice.options, self._day
        new = [own.driver.reserve for own in options if own.driver.reserve]
        board, changed = sum(own.is_on_extra_board for own in new), len(self.changed) - len(new)
        overtime, standby = sum(own.overtime for own in options), sum(own.standby_given_up for own in options)
        to_come = [day.workload.tasks[at] for at in self._choice.open if day.workload.tasks[at].start >= day.now]
        trips = len({task.id if trip_of(task) is None else trip_of(task) for task in to_come})
        trips += sum(work.is_wanted for work in day.log.lost if work.name in {run.name for run in self._vehicles.lost})
        parts = (
            (changed, f"{counted(changed, 'duty')} changed"),
            (standby, f"{_duration(standby)} of standby used"),
            (board, f"{board} from the extra board"),
            (overtime, f"{_duration(overtime)} of overtime"),
            (len(new) - board, f"{counted(len(new) - board, 'driver')} called in"),
            (day.waiting, f"trips wait {_duration(day.waiting)} in all for their drivers"),
            (len(self.lifts), f"{counted(len(self.lifts), 'lift')} needed"),
            (trips, f"{counted(trips, 'trip')} open"),
        )
        text = ", ".join(words for figure, words in parts if figure) or "no driver gets other work"
        return text[0].upper() + text[1:]

    @cached_property
    def schedule(self) -> Schedule:
        day, before = self._day, self._day.before
        workload = with_more_charges(as_logged(before.workload, self._log), self._vehicles.touched, day.now)
        problem = Problem(workload, day.problem.rules)
        types = {duty.id: duty.duty_type for duty in before.duties}
        types |= {own.driver.duty_id: own.option.verdict.duty_type for own in self._changes if own.option.verdict}
        duties = [
            Duty(tuple(sorted(problem.position_of[task] for task in tasks)), types[name], name)
            for name, tasks in self._task_ids.items()
            if tasks
        ]
        ids, tasks = {duty.id for duty in duties}, problem.workload.tasks
        begun = {duty.id: sum(tasks[at].start < day.now for at in duty.tasks) for duty in duties}
        broken = {pin for pin, _ in broken_pins(before.pins, problem, duties)}
        pins: Pins = replace(
            before.pins,
            locked=before.pins.locked & ids,
            beginnings={name: number for name, number in begun.items() if number},
            on_work=tuple(pin for pin in before.pins.on_work if pin not in broken),
        )
        retired = before.retired_ids.union(duty.id for duty in before.duties) - ids
        return replace(Schedule.of(problem, duties, pins), retired_ids=retired)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a dispatcher should know besides the instructions."""
        notes, before = list(self._notes), self._day.before
        for own in self._changes:
            if (verdict := own.option.verdict) and own.option.breach:
                faults = list(verdict.faults)
                if own.driver.latest_end is not None and verdict.measures["end"] > own.driver.latest_end:
                    faults.append(
                        f"ends after {clock(own.driver.latest_end)}, which cuts the rest before the next duty"
                    )
                if faults:
                    notes.append(
                        f"Duty {own.driver.duty_id} {verdict.explained(faults)}. No change from now on mends that."
                    )
        if before.pins.on_work and (gone := [p for p in before.pins.on_work if p not in self.schedule.pins.on_work]):
            notes.append(f"These pins were given up: {some(describe(pin, before.problem) for pin in gone)}.")
        return tuple(notes)

    def _all_changes(self) -> Iterator[Change]:
        """For each driver whose work or times may differ."""
        day, pricer = self._day, self._choice.pricer
        chosen = {own.driver: own for own in self._choice.options if not own.driver.reserve}
        for driver in day.drivers:
            if option := chosen.get(driver) or (pricer.terms(driver).stay if driver.is_affected else None):
                due = max(driver.posted.cost, driver.before.cost if driver.before else 0.0)
                rise = max(0.0, option.verdict.cost - due) if option.verdict else 0.0
                yield Change(self._with_past(driver.posted, option), option, driver in chosen, rise)
        taken = {*day.before.retired_ids, *(driver.id for driver in day.drivers)}
        ids = (name for number in count(1) if (name := f"X{number:02}") not in taken)
        employees = {own: iter(own.reserve.employee_ids or ()) for own in day.drivers if own.reserve}
        for option in sorted((own for own in self._choice.options if own.driver.reserve), key=lambda own: own.tasks):
            assert option.verdict is not None
            verdict, workload = option.verdict, day.workload
            new = replace(
                option.driver.posted,
                duty_id=next(ids),
                garage=workload.places[verdict.garage].id,
                pool=workload.tasks[verdict.tasks[0]].pool,
                start=verdict.measures["start"],
                end=verdict.measures["end"],
                cost=amount(verdict.cost),
                employee_id=next(employees[option.driver], ""),
            )
            yield Change(new, option, True, verdict.cost)

    def _with_past(self, driver: LoggedDriver, option: Option) -> LoggedDriver:
        """With as much of the driver's past as the duty's tasks do not show by themselves."""
        past, places = NO_PAST, self._day.workload.places
        if verdict := option.verdict:
            timeline, past = self._day.problem.judge.timeline, option.past
            for less in ({"arrivals": ()}, {"rests": ()}, {"due": None}, {"signed_on": None}):
                shorter: Past = replace(past, **less)
                past = shorter if timeline(verdict, shorter) == timeline(verdict, past) else past
        due = (places[past.due[0]].id, past.due[1]) if past.due else None
        rests = tuple((task, places[place].id) for task, place in past.rests)
        arrivals = tuple((task, places[place].id, time) for task, place, time in past.arrivals)
        return replace(driver, signed_on=past.signed_on, due=due, rests=rests, arrivals=arrivals)

    def _logged(self) -> tuple[DayLog, dict[str, list[str]]]:
        """The day's log, and the ids of each duty's tasks."""
        day, log, workload = self._day, self._day.log, self._day.workload
        held = {own.id: own.work + own.standby for own in day.drivers if not own.reserve}
        held |= {own.driver.duty_id: own.option.tasks for own in self._changes}
        duty_of = {day.before.workload.tasks[at].id: duty.id for duty in day.before.duties for at in duty.tasks}
        task_ids = {
            name: [workload.tasks[at].id for at in tasks if at not in day.standby_of] for name, tasks in held.items()
        }
        for name in dict.fromkeys(duty_of[standby] for standby in day.standby_of.values()):
            slices = sorted(at for at, standby in day.standby_of.items() if duty_of[standby] == name)
            log, left = with_standby_kept(log, workload, day.standby_of, slices, held[name])
            task_ids[name] += left
        known = {own.duty_id for own in log.drivers}
        drivers = {
            own.id: own.posted for own in day.drivers if not own.reserve and (own.id in known or _says_more(own.posted))
        }
        drivers |= {own.driver.duty_id: own.driver for own in self._changes}
        off_duty = (own for own in log.drivers if not own.duty_id)
        return replace(log, drivers=(*drivers.values(), *off_duty)), task_ids


def _lifts(schedule: Schedule) -> list[Lift]:
    legs = schedule.cars.unmet
    return [Lift(schedule.duties[own.duty].id, own.leg.start, own.leg.origin, own.leg.destination) for own in legs]


def _says_more(driver: LoggedDriver) -> bool:
    """Than the duty itself does."""
    return bool(driver.employee_id) or (driver.earliest_start, driver.latest_end, driver.absent_since) != (None,) * 3


def _duration(seconds: int) -> str:
    return format_duration(-(-seconds // 60) * 60)
