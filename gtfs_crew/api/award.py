"""The public calls `award` and `check_awards`, and their results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal, cast

import polars as pl

from ..files.content import user_path
from ..formats.awards.output import AwardsOutput, award_files, refuse_other_output
from ..formats.awards.read import read_awards
from ..formats.awards.read_drivers import TableSource
from ..formats.files import DEFAULT_FORMATS, TableFormat
from ..formats.folder import replace_files
from ..formats.roster.read_days import DaysSource
from ..formats.roster.read_lines import RosterSource
from ..planning.arguments import Dates, output_folder, service_dates
from ..planning.awards.check import AwardFault, award_faults
from ..planning.awards.run import make_awards
from ..planning.option_kinds import listed
from ..planning.options import RulesSource
from .fresh_process import fork_safe


@dataclass(frozen=True, eq=False, repr=False)
class Awards(AwardsOutput):
    """Each driver's line, and with dates who works which run.

    Attributes
    ----------
    awards, refusals, assignments, open_work, available
        polars frames with the columns of the files of these names.
    summary
        The content of `summary.json`.
    """

    @property
    def status(self) -> Literal["feasible", "incomplete"]:
        """It is incomplete if a run of the dates has no driver, or without dates if a line has none."""
        return cast(Literal["feasible", "incomplete"], self.summary["status"])

    def write(
        self, folder: str | PathLike[str], formats: TableFormat | Iterable[TableFormat] = DEFAULT_FORMATS
    ) -> None:
        """Write the tables as `csv`, `parquet` or both, with the summary, the pages and TODS, all at once."""
        refuse_other_output(path := output_folder(folder))
        replace_files(path, self._files(listed(formats)))

    @fork_safe
    def _files(self, formats: list[str]) -> dict[str, bytes]:
        return award_files(self, formats)

    def __repr__(self) -> str:
        return f"<Awards: {self.status}, {self.summary['drivers']:,} drivers, {self.summary['lines']:,} lines>"


@dataclass(frozen=True, eq=False)
class AwardsCheck:
    """The result of `check_awards`: `faults` (kind, employee_id, message), and `notes` on what was assumed."""

    faults: pl.DataFrame
    notes: list[str]

    @property
    def ok(self) -> bool:
        return self.faults.is_empty()


@fork_safe
def award(
    roster: RosterSource,
    drivers: TableSource,
    *,
    bids: TableSource | None = None,
    requirements: TableSource | None = None,
    absences: TableSource | None = None,
    dates: Dates | None = None,
    days: DaysSource | Sequence[DaysSource] | None = None,
    rules: RulesSource | None = None,
) -> Awards:
    """Give each driver, in order of seniority, the best line that is left and that they may work.

    Parameters
    ----------
    roster
        A `Roster` or its folder.
    drivers
        A file or frame of `employee_id` and `seniority`, with `garage`, `kind`, `routes` and `qualifications` if any.
    bids
        A file or frame of `employee_id`, `rank`, and either `line_id` or preferences such as `days_off` and `shift`.
    requirements
        A file or frame of `qualification`, with the `route`, `duty_type` or `garage` that needs it.
    dates
        A range such as `"2026-06-08..2026-09-06"`, or a list: the days for which to say who works which run.
    absences
        A file or frame of `employee_id`, with `date`, or with `start_date` and `end_date`.
    days
        What `optimize_days` returned or wrote, for dates whose runs are not the roster's, such as holidays.
        Several may be listed, and then the later ones count.
    rules
        By default those under which the roster was made.
    """
    chosen = [] if dates is None else service_dates(dates)
    periods = [days] if isinstance(days, str | PathLike | Mapping) else list(days or ())
    tables = {"bids": bids, "requirements": requirements, "absences": absences}
    return Awards(**vars(make_awards(roster, drivers, dates=chosen, days=periods, rules=rules, **tables)))


@fork_safe
def check_awards(
    source: RosterSource | DaysSource, awards: Awards | str | PathLike[str], *, rules: RulesSource | None = None
) -> AwardsCheck:
    """Check that each run of the dates has one driver, and that each driver's weeks keep the rules of lines.

    Parameters
    ----------
    source
        The roster whose runs are to be worked, or the days or the file of duties from which it was made.
    awards
        What `award` returned or wrote. Its table `assignments` may have been edited.
    """
    stored = awards if isinstance(awards, AwardsOutput) else read_awards(user_path(awards))
    faults, notes = award_faults(source, stored, rules)
    return AwardsCheck(pl.DataFrame(faults, dict.fromkeys(AwardFault._fields, pl.String), orient="row"), notes)
