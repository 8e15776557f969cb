"""Check any schedule against a source and rules."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date as Date
from os import PathLike
from typing import Any

import polars as pl

from ..formats.files import DEFAULT_FORMATS
from ..formats.read_schedule import ScheduleSource, recorded_summary
from ..formats.tables import duty_row, frame, pay_rows
from ..model.errors import InputError
from ..model.schedule import StoredSchedule
from ..model.workload import Workload
from ..planning.arguments import DEFAULT_RULES_NOTE, Day, RulesSource, rules_from, selected, service_day
from ..planning.clauses import exception_figures
from ..planning.loading import load_with_schedule
from ..planning.summary import ASSUMPTIONS_KEY, limit_figures, schedule_figures
from ..rules.cautions import cautions
from ..rules.judge import Verdict
from ..rules.load import rules_from_text
from ..schedule.blocks import on_stored_blocks
from ..schedule.check import check_stored
from ..schedule.problem import Problem
from ..schedule.stated_work import with_stated_work
from ..sources import Names, NetworkSource, Source, load_workload
from .checked_output import Checked
from .fresh_process import fork_safe
from .result import Result

_FIRST_RELEASE_NOTE = (
    "Release 0.1 made this schedule, so it is judged on what that assumed: empty runs by distance, no time to check a "
    "vehicle, and splits anywhere."
)


@dataclass(frozen=True, eq=False, repr=False)
class CheckResult:
    """What `check` found. It is true if there are no faults.

    Attributes
    ----------
    faults
        `kind` (uncovered, repeated, unknown, rule, limit or vehicle), `duty_id` and `message`.
    duties, pay
        As in a `Result`; `duties` also has the column `legal`.
    summary
        The schedule's figures, under the keys of `summary.json`.
    """

    faults: pl.DataFrame
    duties: pl.DataFrame
    pay: pl.DataFrame
    summary: dict[str, Any]
    _checked: Checked

    @property
    def ok(self) -> bool:
        """Whether all work is in legal duties, once, with every hard limit met and every block possible."""
        return self.faults.is_empty()

    @property
    def wages(self) -> float:
        """The part of the cost that drivers are paid."""
        return float(self.summary["wages"])

    @property
    def cost(self) -> float:
        """The sum of the duties' costs under the rules, those of illegal duties included."""
        return float(self.summary["cost"])

    def write(self, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS) -> None:
        """Write a full output folder, as `Result.write` does. Its status is `incomplete` if there are faults."""
        _as_result(self._checked, self.summary).write(folder, formats)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<CheckResult: {self.faults.height:,} faults, {self.duties.height:,} duties, cost {self.cost:,.2f}>"


def _own_blocks(
    source: Source, day: Date | None, network: NetworkSource | None, selection: Mapping[str, Any]
) -> Workload:
    workload = load_workload(source, date=day, network=network, **selection)
    if workload.equipment is None or workload.policy.least_empty:
        raise InputError(
            f"There is nothing to check in {workload.name}. Give a schedule, or for a feed's own blocks a network file "
            "with vehicle types."
        )
    return workload


@fork_safe
def _as_result(checked: Checked, figures: dict[str, Any]) -> Result:
    return checked.result(figures)


@fork_safe
def check(
    source: Source,
    schedule: ScheduleSource | None = None,
    *,
    date: Day = None,
    rules: RulesSource | None = None,
    network: NetworkSource | None = None,
    max_duties: int | None = None,
    routes: Names = None,
    agencies: Names = None,
    modes: Names = None,
    garages: Names = None,
    custom_rule: Callable[[Verdict], float | None] | None = None,
) -> CheckResult:
    """Check a schedule's coverage, legality and vehicles, and work out its cost.

    Parameters
    ----------
    source
        As for `optimize`, like the other arguments. For a `Result` or an output folder, those that are not given are
        taken from its summary, except `custom_rule`.
    schedule
        A `Result`, an output folder, a TODS folder, or a run cut: a CSV file, workbook or frame of runs with their
        pieces, trips or tasks. If it gives its trips' blocks, it is checked on those. Without a schedule, only the
        feed's own blocks are checked, against the vehicle types and chargers of the `network`.
    """
    started, run = time.monotonic(), recorded_summary(schedule)
    settings, notes = run.get("settings") or {}, []
    rules_assumed = rules is None and schedule is not None and (not run or "rules" in (run.get("assumed") or ()))
    if rules is None and (text := (run.get("rules") or {}).get("text")):
        rules = rules_from_text(str(text), "the rules in summary.json")
    elif rules is None and schedule is not None:
        notes.append(DEFAULT_RULES_NOTE)
    if settings.get("custom_rule") and custom_rule is None:
        notes.append(f"The run's Python rule {settings['custom_rule']!r} was not applied.")
    max_duties = settings.get("max_duties") if max_duties is None else max_duties
    agreement = rules_from(rules, max_duties, custom_rule)
    selection = selected(routes, agencies, modes, garages)
    if not any(selection.values()):
        selection = selected(*(settings.get(key) for key in selection))
    network = run.get("network") if network is None else network

    # A schedule is judged on the assumptions under which it was made.
    first_release = run.get(ASSUMPTIONS_KEY, 1) == 1 if run else None
    if schedule is None:
        workload, stored = _own_blocks(source, service_day(date), network, selection), StoredSchedule("no schedule", ())
    else:
        workload, stored = load_with_schedule(
            source, schedule, service_day(date), network, selection, takes_date=True, first_release=first_release
        )
    if (first_release if run else stored.first_release) and workload.trips:
        notes.append(_FIRST_RELEASE_NOTE)
    workload, stored = with_stated_work(on_stored_blocks(workload, stored), stored)
    found, remarks = check_stored(stored, Problem(workload, agreement))
    judge, faults = found.problem.judge, found.problem.block_faults if schedule is None else found.faults
    made_from = run.get("input") or {}
    if found.faults and made_from.get("digest", workload.digest) != workload.digest:
        notes.append(f"The schedule was made from other data than this source: from {made_from.get('name')}.")
    judged = list(zip(found.duties, found.verdicts, strict=True))
    day = workload.service_date
    duties = frame("duties", (duty_row(workload, *pair) for pair in judged), day, workload.timezone)
    figures = schedule_figures(judge, found.verdicts, found.limits)
    figures["assumed"][:0] = ["rules"] * rules_assumed
    recorded = {
        "rules": {"name": agreement.name, "text": agreement.text},
        "network": workload.network,
        "settings": {
            **{key: settings[key] for key in ("vehicles", "run_numbers") if key in settings},
            "max_duties": max_duties and int(max_duties),
            **selection,
            "custom_rule": None if custom_rule is None else getattr(custom_rule, "__name__", "custom"),
        },
        "seconds": round(time.monotonic() - started, 2),
    }
    if first_release if run else stored.first_release:
        recorded[ASSUMPTIONS_KEY] = 1
    return CheckResult(
        _checked=Checked(workload, stored, found, recorded),
        faults=pl.DataFrame(list(map(asdict, faults)), dict.fromkeys(("kind", "duty_id", "message"), pl.String)),
        duties=duties.with_columns(legal=pl.Series([verdict.legal for verdict in found.verdicts], dtype=pl.Boolean)),
        pay=frame("pay", (row for pair in judged for row in pay_rows(*pair)), day),
        summary={
            **figures,
            "exceptions": exception_figures(found.duties, found.verdicts),
            "limits": limit_figures(found.limits),
            "notes": [*notes, *workload.notes, *cautions(agreement, workload), *remarks],
            "input": {"name": workload.name, "digest": workload.digest},
            "rules": {"name": agreement.name},
        },
    )
