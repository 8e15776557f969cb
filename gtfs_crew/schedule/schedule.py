"""A problem's duties, judged: the one form in which a schedule is solved, checked, edited and written."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from ..model.schedule import Duty, Pins
from ..model.workload import Workload
from ..rules.events import Event
from ..rules.judge import Judge, Verdict
from ..rules.schedule_limits import LimitState, limit_states
from ..rules.timeline import NO_PAST
from .cars import CarPlan, car_plan, staff_cars
from .faults import Fault, coverage_faults, in_order_of_kind, rule_faults
from .numbering import in_natural_order
from .pieces import Piece, pieces_of
from .pins import pin_faults
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Schedule:
    """An immutable schedule. It may be illegal or partial: `faults` says how. `edits.py` makes new ones from it."""

    problem: Problem
    duties: tuple[Duty, ...]
    """Each has the tasks and the type of its verdict."""
    verdicts: tuple[Verdict, ...]
    pins: Pins = field(default_factory=Pins)
    retired_ids: frozenset[str] = frozenset()
    """The ids of duties that earlier versions had. No new duty is given one."""
    stated_faults: tuple[Fault, ...] = ()
    """What was wrong with the file that it came from, and cannot be seen in the duties: a trip that does not run,
    or a ride that does not connect. An edit leaves the file behind, and these with it."""

    @classmethod
    def of(cls, problem: Problem, duties: Iterable[Duty], pins: Pins | None = None) -> "Schedule":
        """Judge the duties, and keep their order. Those without a task are left out."""
        judged = [judge_duty(problem.judge, duty) for duty in duties if duty.tasks]
        return cls(problem, tuple(duty for duty, _ in judged), tuple(verdict for _, verdict in judged), pins or Pins())

    def with_judged(self, judged: Sequence[tuple[Duty, Verdict]]) -> "Schedule":
        """The schedule with these duties in place of its own."""
        return replace(self, duties=tuple(duty for duty, _ in judged), verdicts=tuple(verdict for _, verdict in judged))

    def in_order(self) -> "Schedule":
        """The schedule with its duties in the order of their ids."""
        return self.with_judged(sorted(self.judged, key=lambda pair: in_natural_order(pair[0].id)))

    @property
    def workload(self) -> Workload:
        return self.problem.workload

    @property
    def judged(self) -> list[tuple[Duty, Verdict]]:
        """Each duty with its verdict."""
        return list(zip(self.duties, self.verdicts, strict=True))

    @cached_property
    def cost(self) -> float:
        """The sum of the duties' costs, those of illegal duties included."""
        return sum(verdict.cost for verdict in self.verdicts)

    @cached_property
    def penalty(self) -> float:
        """The price of all soft limits that are missed, on single duties and on the whole."""
        return sum(verdict.penalty for verdict in self.verdicts) + sum(state.penalty for state in self.limits)

    @cached_property
    def limits(self) -> tuple[LimitState, ...]:
        """How it stands against each limit on the whole schedule."""
        return tuple(limit_states(self.workload, self.problem.rules, self.verdicts))

    @cached_property
    def uncovered(self) -> tuple[int, ...]:
        """The tasks that are in no duty."""
        covered = set(chain.from_iterable(duty.tasks for duty in self.duties))
        return tuple(task for task in range(len(self.workload.tasks)) if task not in covered)

    @cached_property
    def pieces(self) -> Mapping[str, Sequence[Piece[Event]]]:
        """The pieces of each duty, by its id."""
        tasks, events = self.workload.tasks, {duty.id: verdict.events for duty, verdict in self.judged}
        return pieces_of(events, lambda event: None if event.task is None else tasks[event.task].previous)

    @cached_property
    def cars(self) -> CarPlan:
        """The days of the staff cars."""
        return car_plan(self.workload, self.verdicts)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """All that keeps it from being worked as it is."""
        return in_order_of_kind(
            *coverage_faults(self.workload, self.duties, self.uncovered),
            *rule_faults(self.judged, self.problem.day_rules),
            *self.stated_faults,
            *pin_faults(self.pins, self.problem, self.duties),
            *(Fault("limit", None, state.text) for state in self.limits if state.is_fault),
            *(self.cars.faults(self.duties) if staff_cars(self.workload).is_limited else ()),
            *self.problem.block_faults,
        )


def judge_duty(judge: Judge, duty: Duty) -> tuple[Duty, Verdict]:
    """The duty with its verdict. Its own type counts where it is legal, since a dearer one may meet a limit."""
    is_typed = any(duty_type.name == duty.duty_type for duty_type in judge.rules.types)
    tasks, past = set(duty.tasks), judge.workload.pasts.get(duty.id, NO_PAST)
    verdict = judge.verdict(tasks, duty.duty_type if is_typed else None, past)
    if is_typed and not verdict.legal and (best := judge.verdict(tasks, None, past)).legal:
        verdict = best
    return replace(duty, tasks=verdict.tasks, duty_type=verdict.duty_type), verdict
