"""The public calls `roster` and `check_roster`, and their results."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, cast

import polars as pl

from ..formats.files import DEFAULT_FORMATS
from ..formats.folder import replace_files
from ..formats.roster.files import RosterFormat, refuse_other_output, roster_files
from ..formats.roster.output import RosterOutput
from ..formats.roster.read_lines import RosterSource, read_roster
from ..formats.roster.read_week import WeekSource, read_week
from ..formats.roster.tables import RosterFault
from ..model.errors import InputError
from ..model.solution import Progress
from ..planning.arguments import Dates, output_folder, service_dates
from ..planning.clock import call_started
from ..planning.options import RulesSource, SearchOptions
from ..planning.roster import judge_roster, plan_roster, recorded_absence, week_rules
from ..planning.roster_variant import judge_variant, plan_variant
from ..rules.staffing import Absence
from .fresh_process import fork_safe

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Roster(RosterOutput):
    """Drivers' weekly lines.

    Attributes
    ----------
    lines, totals, extra_board, days_off
        polars frames with the columns of the files of these names.
    around
        For a variant, each line's duties in the weeks before and after. Otherwise None.
    summary
        The content of `summary.json`.
    """

    @property
    def status(self) -> Literal["optimal", "feasible", "incomplete"]:
        """It is incomplete if a line breaks a rule, which only a variant or an edited roster can."""
        return cast(Literal["optimal", "feasible", "incomplete"], self.summary["status"])

    def write(
        self, folder: str | PathLike[str], formats: RosterFormat | Iterable[RosterFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write any of `csv`, `parquet` and `xlsx`, with `summary.json` and `report.html`, all at once."""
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
    variant_of: RosterSource | None = None,
    dates: Dates | None = None,
    leave: float | str | None = None,
    sickness: float | str | None = None,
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
    variant_of
        A roster whose lines are to work these days, such as a week with a holiday. They keep their ids, their days
        off and their rest, and get the duties nearest to their usual hours. Its rules and rates are the defaults.
    dates
        For a variant: the dates that were cut, within one Monday to Sunday. By default those of the days.
    leave, sickness
        The shares of their working days that drivers are away, such as `"10%"` or `0.1`, for the summary's `staffing`.
    time_limit, seed, threads, progress
        As for `optimize`. A variant takes no search, and does not use them.
    """
    started = call_started()
    settings = SearchOptions(time_limit=time_limit, seed=seed, threads=threads, progress=progress).settings
    absence = Absence.of(leave, sickness)
    if variant_of is not None:
        if reference is not None:
            raise InputError("A variant keeps the lines of its roster, so it takes no reference. Give one of the two.")
        given = None if leave is None and sickness is None else absence
        cut = None if dates is None else service_dates(dates)
        return Roster(**vars(plan_variant(duties, variant_of, cut, rules, given)))
    if dates is not None:
        raise InputError("Only a variant has dates of its own. Give the roster that it is a variant of, or no dates.")
    week = read_week(duties)
    terms = week_rules(rules, week.rules_text, week)
    stored = None if reference is None else read_roster(reference)
    result = Roster(**vars(plan_roster(week, terms, stored, settings, started, absence)))
    logger.info("%s: %r", week.name, result)
    return result


@fork_safe
def check_roster(duties: WeekSource, lines: RosterSource, *, rules: RulesSource | None = None) -> RosterCheck:
    """Judge any roster of a week's duties. A variant is judged on its dates, against the weeks around.

    Parameters
    ----------
    duties
        As for `roster`.
    lines
        A `Roster` or its folder; or a file or frame of `line_id` with `day` and `duty_id`, or a column for each day.
    rules
        By default those under which the roster was made, else those of the duties.
    """
    stored = read_roster(lines)
    if stored.summary.get("variant"):
        terms, judged, faults = judge_variant(duties, lines, stored, rules)
    else:
        week = read_week(duties)
        terms = week_rules(rules, stored.rules_text or week.rules_text, week)
        judged, faults = judge_roster(week, stored, terms.terms)
    named_inputs = {"input": {"name": judged.week.name, "digest": judged.week.digest}}
    named_inputs["rules"] = {"name": terms.agreement.name}
    return RosterCheck(
        pl.DataFrame(faults, dict.fromkeys(RosterFault._fields, pl.String), orient="row"),
        judged.table("totals").drop("change"),
        judged.figures(recorded_absence(stored.summary)) | {"notes": [*terms.notes, *judged.notes()]} | named_inputs,
    )
