"""Repair the day in progress."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike

import polars as pl

from ..formats.files import DEFAULT_FORMATS, OutputFormat, csv_bytes, output_files, with_summary
from ..formats.folder import replace_files
from ..formats.incidents import incidents_from_text
from ..formats.output import SUMMARY_FILE, Output
from ..formats.read_schedule import ScheduleSource
from ..model.clock import format_time
from ..model.errors import InputError
from ..model.summary import Record, Status
from ..planning.arguments import output_folder, service_day
from ..planning.checking import load_checked
from ..planning.option_kinds import listed
from ..planning.options import OneDay, ProblemOptions, declared
from ..planning.repair import Plan, plan_repairs
from ..planning.repair.inputs import read_reports, read_staff, time_now
from ..planning.repair_options import FLAGS, Moment, RepairOptions
from ..planning.summarize import checked_outcome
from ..schedule import schedule as core
from ..schedule.outcome import Outcome, unassigned_work
from ..sources import Source, opened
from .fresh_process import fork_safe
from .keywords import public_call
from .schedule import Schedule

INSTRUCTIONS_FILE = "instructions.csv"
_TEXTS = ("duty_id", "employee_id", "action", "time", "place", "block_id", "instruction")


class Repair(Schedule):
    """A day's schedule under one plan of a repair, with the instructions that bring it about."""

    def __init__(self, plans: Sequence[Plan], number: int, notes: Sequence[str], seconds: float) -> None:
        self._plans, self._number, self._earlier_notes = plans, number, notes
        self._plan = plan = plans[number - 1]
        super().__init__(plan.schedule, plan.record, [*plan.notes, *notes], seconds)

    @property
    def title(self) -> str:
        """The plan in one line."""
        return self._plan.title

    @cached_property
    def instructions(self) -> pl.DataFrame:
        """`duty_id`, `employee_id`, `action`, `time`, `place`, `block_id`, `instruction`, `cost` and `task_ids`."""
        return _instruction_table(self._plan)

    @property
    def extra_cost(self) -> float:
        """What the duties' costs rise by, which is the sum over the instructions. No saving counts."""
        return self._plan.extra_cost

    @property
    def changed(self) -> tuple[str, ...]:
        """The ids of the duties that get or lose work, new ones too, but not those of absent drivers."""
        return self._plan.changed

    @cached_property
    def plans(self) -> tuple["Repair", ...]:
        """Up to three different plans, the best first. This is one of them."""
        numbers = range(1, len(self._plans) + 1)
        return tuple(
            self if n == self._number else Repair(self._plans, n, self._earlier_notes, self._seconds) for n in numbers
        )

    @property
    def status(self) -> Status:
        """`incomplete` if work is open or a duty breaks a rule, and else `feasible`."""
        return self._outcome.summary.status

    @property
    def events(self) -> pl.DataFrame:
        """As in a `Result`."""
        return self._output.events

    @property
    def blocks(self) -> pl.DataFrame:
        """As in a `Result`."""
        return self._output.blocks

    @property
    def unassigned(self) -> pl.DataFrame:
        """As in a `Result`: the open work, and then what was cancelled."""
        return self._output.unassigned

    def write(
        self, folder: str | PathLike[str], formats: OutputFormat | Iterable[OutputFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write a full output folder, and `instructions.csv` in it."""
        path = output_folder(folder)
        replace_files(path, repair_files(self._output, listed(formats), instruction_rows(self._plan)))

    @cached_property
    def _outcome(self) -> Outcome:
        return as_repaired(checked_outcome(self._schedule, self._record, self._notes, self._faults, self._seconds))


@dataclass(frozen=True)
class RepairCall(RepairOptions, ProblemOptions, OneDay):
    source: Source | None
    schedule: ScheduleSource
    now: Moment = field(kw_only=True)


@public_call(RepairCall)
def repair(call: RepairCall) -> Repair:
    """Mend a day in progress after sick calls, cancellations and delays. What has happened stays as it is.

    For an output folder, the options that are not given are taken from its summary, as in `check`.

    Parameters
    ----------
    source
        As for `optimize`. None for a `schedule` that is a `Schedule` or a `Repair`, which is then not read again.
    schedule
        Anything that `check` takes. The result of an earlier repair brings along all that has happened so far.
    now
        A time of the service day, such as "14:30" or "25:10", or a date and time.
    {options}
    """
    started = time.monotonic()
    incidents = incidents_from_text(**{name: listed(getattr(call, name)) for name in FLAGS})
    schedule, record, notes = _loaded(call)
    now = time_now(call.now, schedule.workload)
    reports, remarks = read_reports(call, schedule.workload, record.day_log, now)
    staff = read_staff(call, schedule.workload)
    plans = plan_repairs(schedule, record, incidents, now, staff=staff, reports=reports, notes=remarks)
    if call.plan > len(plans):
        raise InputError(f"There is no plan {call.plan}, since only {len(plans)} could be found. Take another.")
    return Repair(plans, call.plan, notes, time.monotonic() - started)


def _loaded(call: RepairCall) -> tuple[core.Schedule, Record, Sequence[str]]:
    if call.source is not None:
        return load_checked(opened(call.source), call.schedule, service_day(call.date), call)
    given = [name for name in declared(ProblemOptions) | declared(OneDay) if getattr(call, name)]
    if given or not isinstance(own := call.schedule, Schedule):
        subject = f"The option {given[0]}" if given else "A schedule that is not yet loaded"
        raise InputError(f"{subject} needs the source. Give it in place of None.")
    return own._schedule, own._record, own._earlier_notes if isinstance(own, Repair) else own._notes


def as_repaired(outcome: Outcome) -> Outcome:
    """With a repair's reasons for its open work."""
    log = outcome.summary.day_log
    tasks, now = outcome.schedule.workload.tasks, log.now if log else 0

    def reason(task: int) -> str:
        if tasks[task].start < now:
            return "it had no driver when it was to start"
        return "no driver was found who could get there in time and keep the rules"

    summary = outcome.summary.model_copy(update={"stop_reason": "repaired"})
    return replace(outcome, summary=summary, unassigned=unassigned_work(outcome.schedule, reason))


@fork_safe
def _instruction_table(plan: Plan) -> pl.DataFrame:
    rows = [
        (*(text or None for text in texts), own.cost, list(own.task_ids))
        for own in plan.instructions
        for texts in [
            (own.duty_id, own.employee_id, own.action, format_time(own.time), own.place, own.block_id, own.text)
        ]
    ]
    schema = {**dict.fromkeys(_TEXTS, pl.String()), "cost": pl.Float64(), "task_ids": pl.List(pl.String)}
    return pl.DataFrame(rows, schema, orient="row")


@fork_safe
def instruction_rows(plan: Plan) -> pl.DataFrame:
    """The instructions as their file has them."""
    return _instruction_table(plan).with_columns(pl.col("task_ids").list.join(" ").replace("", None))


@fork_safe
def repair_files(output: Output, formats: Sequence[str], instructions: pl.DataFrame) -> dict[str, bytes]:
    files = {name: content for name, content in output_files(output, formats).items() if name != SUMMARY_FILE}
    return with_summary(files | {INSTRUCTIONS_FILE: csv_bytes(instructions)}, output.summary)
