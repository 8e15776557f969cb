"""A day's schedule at one moment of the editing, and what all its moments under the same rules share."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from ..api.repair import as_repaired, repair_files
from ..formats.files import output_files
from ..formats.output import Output
from ..model.errors import InputError
from ..model.summary import Record, RulesRecord
from ..planning.options import ProblemOptions
from ..planning.summarize import Quality, checked_outcome, quality_of
from ..planning.terms import rules_for
from ..rules.model import Rules
from ..schedule.naming import name_duties
from ..schedule.numbering import Numbering, read_scheme
from ..schedule.problem import Problem
from ..schedule.schedule import Schedule
from ..schedule.solution import Proof, Solution
from .orders import Orders

if TYPE_CHECKING:
    from ..solver.solver import Solver


@dataclass(eq=False)
class Basis:
    """A problem, how it was posed, and what has been learnt of it. Undoing an edit unlearns nothing."""

    problem: Problem
    record: Record
    notes: Sequence[str] = ()
    bound: float | None = None
    """Proven, on the objective of all schedules that are sound."""
    is_bound_final: bool = True
    """False if the search for the bound was cut short, so that a wide gap says nothing of the schedule."""
    best: float | None = None
    """The least objective of a sound schedule that the solver has found."""
    solver: "Solver | None" = None
    orders: Orders | None = None


class Draft(NamedTuple):
    """A schedule with its basis."""

    basis: Basis
    schedule: Schedule

    @property
    def objective(self) -> float:
        return self.schedule.cost + self.schedule.penalty

    @property
    def is_sound(self) -> bool:
        """Whether each task is in one legal duty and the hard limits are met, so that the bound speaks of it."""
        schedule = self.schedule
        return (
            not schedule.uncovered
            and sum(len(duty.tasks) for duty in schedule.duties) == len(schedule.workload.tasks)
            and all(verdict.legal for verdict in schedule.verdicts)
            and not any(fault.kind == "limit" for fault in schedule.faults)
        )

    @property
    def quality(self) -> Quality:
        solution = Solution(self.schedule, self.objective, "unchanged", Proof(self.basis.bound))
        return quality_of(self.schedule, solution, plans_vehicles=False, is_sound=self.is_sound)

    def is_like(self, other: "Draft") -> bool:
        """Whether the two would be saved alike."""
        one, two = self.schedule, other.schedule
        is_posed_alike = one.workload is two.workload and self.basis.record == other.basis.record
        return self is other or (is_posed_alike and one.pins == two.pins and set(one.duties) == set(two.duties))

    def under(self, rules: Rules) -> "Draft":
        """The same duties under other rules. The options that add to the rules stay."""
        record, workload = self.basis.record, self.schedule.workload
        if record.day_log is not None:
            raise InputError("This day is in progress. Try other rules on the schedule as it was posted.")
        custom, most = self.basis.problem.rules.custom, record.settings.get("max_duties")
        options = ProblemOptions(rules=rules, max_duties=most, custom_rule=custom)
        problem = Problem(workload, rules_for(options, workload.assumptions))
        assumed = tuple(name for name in record.assumed if name != "rules")
        record = record.model_copy(update={"rules": RulesRecord(name=rules.name, text=rules.text), "assumed": assumed})
        judged = Schedule.of(problem, self.schedule.duties, self.schedule.pins)
        notes = [f"The rules {self.basis.problem.rules.name} were changed in the editor.", *problem.notes]
        return Draft(Basis(problem, record, notes), replace(judged, retired_ids=self.schedule.retired_ids))

    @property
    def instructions(self) -> pl.DataFrame | None:
        """Those of the day's latest repair."""
        orders, log = self.basis.orders, self.basis.record.day_log
        return orders.rows_for(self.schedule, log) if orders and log else None

    def files(self, formats: Sequence[str], output: Output | None = None) -> dict[str, bytes]:
        """Of its output folder. `output` is its own, where that has been made already."""
        output, told = output or self.output(), self.instructions
        return output_files(output, formats) if told is None else repair_files(output, formats, told)

    def output(self) -> Output:
        """The tables and the summary that `check` would give, with the bound if one is known."""
        outcome = checked_outcome(self.schedule, self.basis.record, self.basis.notes, self.schedule.faults, 0.0)
        if (told := self.instructions) is not None and "edited" not in told["action"]:
            return Output.of(as_repaired(outcome))
        if self.basis.record.retiming:  # The bound says nothing of other shifts, as a summary's would have to.
            return Output.of(outcome)
        quality = self.quality
        proven = {"objective_bound": quality.bound, "objective_gap": quality.gap}
        if quality.bound is not None:
            proven["bound_converged"] = self.basis.is_bound_final
        if quality.bounds_cost:
            proven |= {"lower_bound": quality.bound, "gap": quality.gap}
        return Output.of(replace(outcome, summary=outcome.summary.model_copy(update=proven)))


@dataclass(eq=False)
class Day:
    """One day that can be edited. It is read when it is first needed."""

    label: str
    date: date | None
    load: Callable[[], Draft]
    folder: Path | None = None
    """The output folder that it comes from."""
    other_ids: Collection[str] = field(default_factory=set)
    """Those of other days' duties, which a new duty must not get."""

    @cached_property
    def stored(self) -> Draft:
        """As its files have it."""
        return self.load()

    def named(self, draft: Draft, taken: Collection[str] = ()) -> Draft:
        """The draft with an id for each new duty, by the schedule's own scheme."""
        schedule, record = draft.schedule, draft.basis.record
        if all(duty.id for duty in schedule.duties):
            return draft
        scheme = read_scheme(text) if (text := record.settings.get("run_numbers")) else None
        by_weekday = {5: "saturday", 6: "sunday"}.get(self.date.weekday() if self.date else 0, "weekday")
        numbering = Numbering(scheme, record.day_type or by_weekday, {*schedule.retired_ids, *self.other_ids, *taken})
        part = min(record.settings.get("garages") or (), default="")
        return Draft(draft.basis, name_duties(schedule, None, numbering, part))
