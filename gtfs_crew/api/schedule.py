"""A schedule as users hold it: to look at, to change and to write."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import polars as pl

from ..formats.files import DEFAULT_FORMATS, OutputFormat, output_files
from ..formats.folder import replace_files
from ..formats.output import Output
from ..formats.tables import pieces_table
from ..model.schedule import PinKind
from ..model.summary import Record, amount
from ..planning.arguments import output_folder
from ..planning.option_kinds import listed
from ..planning.summarize import checked_outcome
from ..schedule import edits
from ..schedule import schedule as core
from ..schedule.faults import Fault
from ..schedule.outcome import Outcome
from ..schedule.pins import broken_pins, describe
from .fresh_process import fork_safe

Ids = str | Iterable[str]


class Schedule:
    """A day's duties, with their cost and their faults. It never changes: an edit returns a new schedule.

    Get one from `load_schedule`, or as the `schedule` of a `Result`. An edit that breaks a rule is allowed, and shows
    in `faults`. Tasks are named by their `task_id`, as in the tables `tasks` and `pieces`.
    """

    def __init__(self, schedule: core.Schedule, record: Record, notes: Sequence[str], seconds: float = 0.0) -> None:
        self._schedule, self._record, self._notes, self._seconds = schedule, record, notes, seconds

    @property
    def cost(self) -> float:
        """The sum of the duties' costs under the rules, those of illegal duties included."""
        return amount(self._schedule.cost)

    @property
    def wages(self) -> float:
        """The part of the cost that drivers are paid."""
        return amount(sum(verdict.wages for verdict in self._schedule.verdicts))

    @property
    def ok(self) -> bool:
        """Whether all work is in legal duties, once, with every hard limit met and every block possible."""
        return not self._faults

    @cached_property
    def faults(self) -> pl.DataFrame:
        """`kind` (uncovered, repeated, unknown, rule, pin, limit or vehicle), `duty_id` and `message`."""
        return _fault_table(self._faults)

    @cached_property
    def duties(self) -> pl.DataFrame:
        """As in a `Result`, with the column `legal`."""
        return _duty_table(self._output, [verdict.legal for verdict in self._outcome.schedule.verdicts])

    @property
    def pay(self) -> pl.DataFrame:
        """As in a `Result`."""
        return self._output.pay

    @property
    def tasks(self) -> pl.DataFrame:
        """As in a `Result`: each task with its times, and with its duty if it has one."""
        return self._output.tasks

    @cached_property
    def pieces(self) -> pl.DataFrame:
        """Each stretch on one vehicle: `duty_id`, `sequence`, `block_id`, times, places and `task_ids`."""
        return _piece_table(self._outcome.schedule)

    @property
    def locked(self) -> frozenset[str]:
        """The ids of the duties that are locked."""
        return self._schedule.pins.locked

    @cached_property
    def pins(self) -> pl.DataFrame:
        """Each pin on work: `kind`, the task ids `first` and `second`, whether it is `kept`, and a `description`."""
        return _pin_table(self._schedule)

    @property
    def summary(self) -> dict[str, Any]:
        """The schedule's figures, under the keys of `summary.json`."""
        return self._output.summary

    def move(self, tasks: Ids, to: str | None) -> "Schedule":
        """Give tasks to the duty `to`. An id that no duty has starts a new one, and None leaves the tasks open.

        A duty that loses its last task is gone. Each duty that changes gets the cheapest type that it fits.
        """
        return self._edited(edits.move(self._schedule, listed(tasks), to))

    def swap(self, tasks: Ids, others: Ids) -> "Schedule":
        """Exchange some tasks of one duty for some of another."""
        return self._edited(edits.swap(self._schedule, listed(tasks), listed(others)))

    def lock(self, duties: Ids) -> "Schedule":
        """Keep duties as they are: an edit of one is refused, and a run with this reference freezes them."""
        return self._edited(edits.lock(self._schedule, listed(duties)))

    def unlock(self, duties: Ids) -> "Schedule":
        """Let duties be changed again."""
        return self._edited(edits.unlock(self._schedule, listed(duties)))

    def pin(self, kind: PinKind, first: Ids, second: Ids = ()) -> "Schedule":
        """Keep two trips `together` in one duty or `apart`, or allow `no_relief` at the start of one.

        Each side is a task, or the tasks of one trip. A schedule that breaks the pin has a fault, and a run with this
        reference keeps to it.
        """
        return self._edited(edits.pin(self._schedule, kind, listed(first), listed(second)))

    def unpin(self, kind: PinKind, first: Ids, second: Ids = ()) -> "Schedule":
        """Take away the pin that `pin` made with these arguments."""
        return self._edited(edits.unpin(self._schedule, kind, listed(first), listed(second)))

    def write(
        self, folder: str | PathLike[str], formats: OutputFormat | Iterable[OutputFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write a full output folder, as `Result.write` does. Its status is `incomplete` if there are faults."""
        path = output_folder(folder)
        replace_files(path, _files(self._output, listed(formats)))

    def _edited(self, schedule: core.Schedule) -> "Schedule":
        return Schedule(schedule, self._record, self._notes)

    @property
    def _faults(self) -> Sequence[Fault]:
        return self._schedule.faults

    @cached_property
    def _outcome(self) -> Outcome:
        return checked_outcome(self._schedule, self._record, self._notes, self._faults, self._seconds)

    @cached_property
    def _output(self) -> Output:
        return _output_of(self._outcome)

    def __repr__(self) -> str:
        figures = f"{len(self._faults):,} faults, {len(self._schedule.duties):,} duties, cost {self.cost:,.2f}"
        return f"<{type(self).__name__}: {figures}>"


@fork_safe
def _fault_table(faults: Sequence[Fault]) -> pl.DataFrame:
    columns = {name: [getattr(fault, name) for fault in faults] for name in ("kind", "duty_id", "message")}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))


@fork_safe
def _duty_table(output: Output, legal: list[bool]) -> pl.DataFrame:
    return output.duties.with_columns(legal=pl.Series(legal, dtype=pl.Boolean))


@fork_safe
def _piece_table(schedule: core.Schedule) -> pl.DataFrame:
    return pieces_table(schedule)


@fork_safe
def _pin_table(schedule: core.Schedule) -> pl.DataFrame:
    problem, ids = schedule.problem, pl.List(pl.String)
    broken = dict(broken_pins(schedule.pins, problem, schedule.duties))
    rows = [
        (pin.kind, list(pin.first), list(pin.second), pin not in broken, describe(pin, problem))
        for pin in schedule.pins.on_work
    ]
    schema = {"kind": pl.String(), "first": ids, "second": ids, "kept": pl.Boolean(), "description": pl.String()}
    return pl.DataFrame(rows, schema, orient="row")


@fork_safe
def _output_of(outcome: Outcome) -> Output:
    return Output.of(outcome)


@fork_safe
def _files(output: Output, formats: list[str]) -> dict[str, bytes]:
    return output_files(output, formats)
