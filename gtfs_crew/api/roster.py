"""The week: from duties to judged lines."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, Literal, cast

import polars as pl

import gtfs_crew

from ..formats.files import DEFAULT_FORMATS
from ..formats.folder import replace_files
from ..formats.roster.files import refuse_other_output, roster_files
from ..formats.roster.output import KIND, SCHEMA_VERSION, SCHEMAS, RosterOutput
from ..formats.roster.read_lines import Matched, RosterSource, match_roster, read_roster
from ..formats.roster.read_week import WeekSource, read_week
from ..formats.roster.tables import JudgedRoster
from ..model.errors import CrewError, InputError
from ..model.solution import Progress
from ..model.week import DAYS, Line, Week
from ..planning.arguments import DEFAULT_RULES_NOTE, RulesSource, output_folder, require_function
from ..planning.line_naming import named
from ..planning.options import search_settings
from ..rules.line_judge import LineJudge
from ..rules.load import DEFAULT_PRESET, load_rules, rules_from_text
from ..rules.model import Rules
from ..rules.roster import LineKind, RosterRules
from .fresh_process import fork_safe

logger = logging.getLogger(__name__)

_CHANGES = ("unchanged", "changed", "new")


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

    def write(self, folder: str | PathLike[str], formats: str | Iterable[str] = DEFAULT_FORMATS) -> None:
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
    """What `check_roster` finds: `faults` (kind, line_id, message), each line's `totals`, and a `summary`."""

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
    started = time.monotonic()
    settings = search_settings("keep", False, False, False, time_limit, seed, threads)
    require_function("progress callback", progress, "a Progress")
    week = read_week(duties)
    agreement, terms, notes = _rules(rules, week.rules_text, week)
    judge, stored = LineJudge(week, terms), None if reference is None else read_roster(reference)
    before = match_roster(stored, week, terms).lines if stored else []
    if stored and not any(line.duties for line in before):
        raise InputError(f"{stored.name} has none of this week's duties. Give a roster with the same duty ids.")

    from ..solver.solve_week import solve_week  # Numba is slow to import, and bad input need not wait for it.

    spent = time.monotonic() - started + _seconds_to_finish(week, terms)
    left = None if time_limit is None else max(0.0, time_limit - spent)
    solution = solve_week(judge, replace(settings, time_limit=left, progress=progress), _disjoint(before, week))
    retired = [str(old) for old in (stored.summary.get("retired_line_ids") or () if stored else ())]
    lines = named(solution.lines, before, retired)
    in_lines = {duty for line in lines for duty in line.duties}
    judged = JudgedRoster(judge, lines, sorted(set(range(len(week.duties))) - in_lines))
    for *_, fault in judged.faults():
        raise CrewError(f"The solver's roster is not legal: {fault}. This is a bug; please report it.")
    figures = judged.figures()
    objective = figures["objective"]
    is_optimal = solution.bound >= objective - 1e-6 * max(1.0, objective / max(1, len(lines)))
    bound = objective if is_optimal else round(solution.bound, 6)
    old: dict[str, set[tuple[int, str]]] = {line.id: set() for line in before}
    for entry in stored.entries if stored else ():
        old[entry.line_id].add((entry.day, entry.duty_id))
    changes = {line.id: _change(line, week, old.get(line.id)) for line in lines} if stored else {}
    gone = sorted(old.keys() - changes.keys())
    counts = Counter(changes.values())
    summary: dict[str, Any] = {
        "schema_version": SCHEMA_VERSION,
        "kind": KIND,
        "version": gtfs_crew.__version__,
        "status": "optimal" if is_optimal else "feasible",
        **figures,
        "objective_bound": bound,
        "objective_gap": round(1 - bound / objective, 8) if objective else 0.0,
        "stop_reason": "optimal" if is_optimal else solution.stop_reason,
        "reference": stored and {"name": stored.name, "removed": len(gone), **{c: counts[c] for c in _CHANGES}},
        "retired_line_ids": sorted({*retired, *gone}),
        "notes": notes,
        "input": {"name": week.name, "digest": week.digest},
        "rules": {"name": agreement.name, "text": agreement.text},
        "settings": {
            "time_limit": settings.time_limit,
            "seed": settings.seed,
            "threads": settings.threads,
        },
    }
    tables = {name: judged.table(name, changes) for name in SCHEMAS}
    summary["seconds"] = round(time.monotonic() - started, 2)
    result = Roster(**tables, summary=summary)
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
    agreement, terms, notes = _rules(rules, (stored.summary.get("rules") or {}).get("text") or week.rules_text, week)
    matched = match_roster(stored, week, terms)
    judged = JudgedRoster(LineJudge(week, terms), matched.lines, matched.extra_board)
    faults = [*_coverage_faults(matched, week), *judged.faults()]
    named_inputs = {"input": {"name": week.name, "digest": week.digest}, "rules": {"name": agreement.name}}
    return RosterCheck(
        pl.DataFrame(faults, dict.fromkeys(("kind", "line_id", "message"), pl.String), orient="row"),
        judged.table("totals").drop("change"),
        judged.figures() | {"notes": notes} | named_inputs,
    )


def _change(line: Line, week: Week, old: set[tuple[int, str]] | None) -> str:
    now = {(week.duties[position].day, week.duties[position].id) for position in line.duties}
    return "new" if old is None else "unchanged" if now == old else "changed"


def _rules(given: RulesSource | None, recorded: str, week: Week) -> tuple[Rules, RosterRules, list[str]]:
    notes = [DEFAULT_RULES_NOTE] * (given is None and not recorded)
    rules = rules_from_text(recorded, "the rules in summary.json") if given is None and recorded else load_rules(given)
    if (terms := rules.roster) is None:
        notes.append(
            f"The rules {rules.name} have no section [roster], so that of the preset {DEFAULT_PRESET} applies."
        )
        terms = load_rules().roster
        assert terms is not None
    if not week.knows_driving and any(kind.driving != LineKind().driving for _, kind in terms.kinds):
        notes.append("The duties have no column driving_minutes, so all paid time counts as driving.")
    return rules, terms, [*notes, *week.notes]


def _disjoint(lines: list[Line], week: Week) -> list[Line]:
    """A roster made by hand may have a duty twice, or two on one day. The first stays."""
    seen: set[int] = set()
    kept = []
    for line in lines:
        own = {week.duties[duty].day: duty for duty in reversed(line.duties) if duty not in seen}
        seen.update(own.values())
        kept.append(replace(line, duties=tuple(own[day] for day in sorted(own))))
    return kept


def _coverage_faults(matched: Matched, week: Week) -> Iterator[tuple[str, str | None, str]]:
    for entry, hint in matched.unknown:
        where = f"line {entry.line_id}" if entry.line_id else "the extra board"
        yield (
            "unknown",
            entry.line_id or None,
            f"{where} has {entry.duty_id} on {DAYS[entry.day].capitalize()}, when it does not run.{hint}".rstrip("."),
        )
    holders: list[list[str]] = [[] for _ in week.duties]
    for name, positions in (
        *((f"line {line.id}", line.duties) for line in matched.lines),
        ("the extra board", matched.extra_board),
    ):
        for position in positions:
            holders[position].append(name)
    for duty, names in zip(week.duties, holders, strict=True):
        if len(names) != 1:
            where = " and in ".join(names) or "no line"
            yield "repeated" if names else "uncovered", None, f"{DAYS[duty.day].capitalize()}'s {duty.id} is in {where}"


def _seconds_to_finish(week: Week, terms: RosterRules) -> float:
    """A reserve for a rota's order, judging, tables, the report and writing."""
    return 0.4 + (5e-4 if terms.rotating else 2e-4) * len(week.duties)
