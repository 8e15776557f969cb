"""The public calls `roster` and `check_roster`, and their results."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, cast

import polars as pl

from ..formats.files import DEFAULT_FORMATS, TableFormat
from ..formats.folder import replace_files
from ..formats.roster.files import refuse_other_output, roster_files
from ..formats.roster.output import RosterOutput
from ..formats.roster.read_lines import RosterSource, read_roster
from ..formats.roster.read_week import WeekSource, read_week
from ..formats.roster.tables import RosterFault
from ..model.solution import Progress
from ..planning.arguments import output_folder
from ..planning.clock import call_started
from ..planning.options import RulesSource, SearchOptions
from ..planning.roster import judge_roster, plan_roster, week_rules
from .fresh_process import fork_safe

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Roster(RosterOutput):
    """Drivers' weekly lines.

    Attributes
    ----------
    lines, totals, extra_board, days_off
        polars frames with the columns of the files of these names.
    summary
        The content of `summary.json`.
    """

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return cast(Literal["optimal", "feasible"], self.summary["status"])

    def write(
        self, folder: str | PathLike[str], formats: TableFormat | Iterable[TableFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write the tables as `csv`, `parquet` or both, with `summary.json` and `report.html`, all at once."""
        refuse_other_output(path := output_folder(folder))
        replace_files(path, self._files([formats] if isinstance(formats, str) else list(formats)))

    @fork_safe
    def _files(self, formats: list[str]) -> dict[str, bytes]:
        return roster_files(self, formats)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Roster: {self.status}, {summary['lines']:,} lines, objective {summary['objective']:,.2f}>"


@dataclass(frozen=True, eq=False)
class RosterCheck:
    """The result of `check_roster`: `faults` (kind, line_id, message), each line's `totals`, and a `summary`."""

    faults: pl.DataFrame
    totals: pl.DataFrame
    summary: dict[str, Any]

    @property
    def ok(self) -> bool:
        return self.faults.is_empty()


@fork_safe
def roster(
    duties: WeekSource,
    *,
    rules: RulesSource | None = None,
    reference: RosterSource | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Roster:
    """Put a week's duties into drivers' lines at the least cost.

    Parameters
    ----------
    duties
        What `optimize_days` returned or wrote; or a file or frame of `day_type`, `duty_id`, `start_time`, `end_time`
        and `paid_minutes`.
    rules
        A preset or a rules file with a section `[roster]`. By default those under which the duties were cut.
    reference
        A roster to stay close to, whose lines keep their ids.
    time_limit, seed, threads, progress
        As for `optimize`.
    """
    started = call_started()
    settings = SearchOptions(time_limit=time_limit, seed=seed, threads=threads, progress=progress).settings
    week = read_week(duties)
    terms = week_rules(rules, week.rules_text, week)
    stored = None if reference is None else read_roster(reference)
    result = Roster(**vars(plan_roster(week, terms, stored, settings, started)))
    logger.info("%s: %r", week.name, result)
    return result


@fork_safe
def check_roster(duties: WeekSource, lines: RosterSource, *, rules: RulesSource | None = None) -> RosterCheck:
    """Judge any roster of a week's duties.

    Parameters
    ----------
    duties
        As for `roster`.
    lines
        A `Roster` or its folder; or a file or frame of `line_id` with `day` and `duty_id`, or a column for each day.
    rules
        By default those under which the roster was made, else those of the duties.
    """
    week, stored = read_week(duties), read_roster(lines)
    agreement, terms, notes = week_rules(rules, stored.rules_text or week.rules_text, week)
    judged, faults = judge_roster(week, stored, terms)
    named_inputs = {"input": {"name": week.name, "digest": week.digest}, "rules": {"name": agreement.name}}
    return RosterCheck(
        pl.DataFrame(faults, dict.fromkeys(RosterFault._fields, pl.String), orient="row"),
        judged.table("totals").drop("change"),
        judged.figures() | {"notes": [*notes, *judged.notes()]} | named_inputs,
    )
