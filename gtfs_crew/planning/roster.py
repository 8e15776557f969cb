"""Planning a week's roster, and checking one: from the week's duties to judged lines."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

from ..formats.roster.output import KIND, SCHEMA_VERSION, SCHEMAS, RosterOutput
from ..formats.roster.read_lines import MatchedRoster, StoredRoster, match_roster
from ..formats.roster.tables import JudgedRoster, RosterFault
from ..model.errors import CrewError, InputError
from ..model.proof import checked_bound, false_bound_note
from ..model.solution import Settings
from ..model.week import DAYS, Line, Week
from ..rules.line_judge import LineJudge
from ..rules.line_pay import wage_of
from ..rules.load import DEFAULT_PRESET, load_rules, rules_from_text
from ..rules.model import Rules
from ..rules.roster import LineKind, RosterRules
from ..rules.staffing import Absence
from .arguments import DEFAULT_RULES_NOTE
from .line_naming import named
from .options import RulesSource

_CHANGES = ("unchanged", "changed", "new")


class WeekRules(NamedTuple):
    """The rules for a week's lines, the agreement that they come from, and notes on what was assumed."""

    agreement: Rules
    terms: RosterRules
    notes: list[str]


def week_rules(given: RulesSource | None, recorded: str, week: Week) -> WeekRules:
    """The given rules, else those that an output recorded as text, else the default preset."""
    rules = rules_from_text(recorded, "the rules in summary.json") if given is None and recorded else load_rules(given)
    notes = [DEFAULT_RULES_NOTE] if given is None and not recorded else []
    if (terms := rules.roster) is None:
        notes.append(
            f"The rules {rules.name} have no section [roster], so that of the preset {DEFAULT_PRESET} applies."
        )
        terms = load_rules().roster
        assert terms is not None
    if not week.knows_driving and any(kind.driving != LineKind().driving for _, kind in terms.kinds):
        notes.append("The duties have no column driving_minutes, so all paid time counts as driving.")
    return WeekRules(rules, replace(terms, wage=week.wage or wage_of(rules)), [*notes, *week.notes])


def plan_roster(
    week: Week, rules: WeekRules, reference: StoredRoster | None, settings: Settings, started: float, absence: Absence
) -> RosterOutput:
    """Solve the week, and return its tables and summary. The time limit counts from `started`, a monotonic time."""
    judge = LineJudge(week, rules.terms)
    matched = match_roster(reference, week, rules.terms) if reference else None
    before = matched.lines if matched else []
    if reference and not any(line.duties for line in before):
        raise InputError(f"{reference.name} has none of this week's duties. Give a roster with the same duty ids.")

    from ..solver.solve_week import solve_week  # Numba is slow to import, and bad input need not wait for it.

    spent = time.monotonic() - started + _seconds_to_finish(week, rules.terms)
    left = None if settings.time_limit is None else max(0.0, settings.time_limit - spent)
    solution = solve_week(judge, replace(settings, time_limit=left), _disjoint(before, week))
    retired = [str(old) for old in reference.summary.get("retired_line_ids") or ()] if reference else []
    lines = named(solution.lines, before, retired)
    in_lines = {duty for line in lines for duty in line.duties}
    judged = JudgedRoster(judge, lines, sorted(set(range(len(week.duties))) - in_lines))
    for fault in judged.faults():
        raise CrewError(f"The solver's roster is not legal: {fault.message}. This is a bug; please report it.")
    figures = judged.figures(absence)
    objective = figures["objective"]
    notes = [*rules.notes, *judged.notes(), *solution.notes]
    if (bound := checked_bound(solution.bound, objective, "lines")) is None:
        notes.append(false_bound_note(solution.bound, objective, "lines"))
    is_optimal = bound is not None and bound >= objective - 1e-6 * max(1.0, objective / max(1, len(lines)))
    if bound is not None:
        bound = objective if is_optimal else round(bound, 6)
    changes = _changes(lines, matched) if matched else {}
    gone, counts = {line.id for line in before} - changes.keys(), Counter(changes.values())
    search = {
        "status": "optimal" if is_optimal else "feasible",
        "objective_bound": bound,
        "objective_gap": None if bound is None else round(1 - bound / objective, 8) if objective else 0.0,
        "bound_converged": None if bound is None else is_optimal or solution.converged,
        "stop_reason": "optimal" if is_optimal else solution.stop_reason,
        "reference": reference and {"name": reference.name, "removed": len(gone), **{c: counts[c] for c in _CHANGES}},
        "retired_line_ids": sorted({*retired, *gone}),
        "notes": notes,
        "settings": {"time_limit": settings.time_limit, "seed": settings.seed, "threads": settings.threads},
    }
    output = roster_output(judged, rules, figures | search, changes)
    return replace(output, summary=output.summary | {"seconds": round(time.monotonic() - started, 2)})


def roster_output(
    judged: JudgedRoster, rules: WeekRules, figures: Mapping[str, Any], changes: dict[str, str]
) -> RosterOutput:
    """The tables and the summary. Unless the figures say otherwise, no search was made and no bound is known."""
    summary = {
        "schema_version": SCHEMA_VERSION,
        "kind": KIND,
        "version": version("gtfs-crew"),
        "status": "incomplete" if figures.get("faults") else "feasible",
        **figures,
        "input": {"name": judged.week.name, "digest": judged.week.digest},
        "rules": {"name": rules.agreement.name, "text": rules.agreement.text},
    }
    unknown = ("objective_bound", "objective_gap", "bound_converged", "stop_reason", "reference")
    defaults = dict.fromkeys(unknown) | {"faults": [], "retired_line_ids": [], "notes": [*rules.notes, *judged.notes()]}
    summary |= {key: value for key, value in defaults.items() if key not in summary}
    return RosterOutput(**{name: judged.table(name, changes) for name in SCHEMAS}, summary=summary)


def edited_roster(judged: JudgedRoster, rules: WeekRules, stored: StoredRoster) -> RosterOutput:
    """The output of lines that were changed by hand from a stored roster. With faults, it is incomplete."""
    position = {duty: number for number, duty in enumerate(judged.week.duties)}
    edited = MatchedRoster(list(judged.lines), [position[duty] for duty in judged.extra_board], [])
    faults = [fault._asdict() for fault in (*coverage_faults(edited, judged.week), *judged.faults())]
    changes = _changes(edited.lines, match_roster(stored, judged.week, rules.terms))
    kept = {"retired_line_ids": stored.summary.get("retired_line_ids") or [], "faults": faults}
    return roster_output(judged, rules, judged.figures(recorded_absence(stored.summary)) | kept, changes)


def recorded_absence(summary: Mapping[str, Any]) -> Absence:
    """The rates of leave and sickness with which a roster was made."""
    staffing = summary.get("staffing") or {}
    return Absence.of(staffing.get("leave"), staffing.get("sickness"))


def judge_roster(week: Week, stored: StoredRoster, terms: RosterRules) -> tuple[JudgedRoster, list[RosterFault]]:
    """Judge a stored roster. Returns it with all its faults, those of coverage first."""
    matched = match_roster(stored, week, terms)
    judged = JudgedRoster(LineJudge(week, terms), matched.lines, matched.extra_board)
    return judged, [*coverage_faults(matched, week), *judged.faults()]


def _changes(lines: list[Line], reference: MatchedRoster) -> dict[str, str]:
    """How each line differs from the reference's line with its id."""
    old = {line.id: set(line.duties) for line in reference.lines}
    lost_a_duty = {entry.line_id for entry, _ in reference.unknown}
    changes = {}
    for line in lines:
        is_same = old.get(line.id) == set(line.duties) and line.id not in lost_a_duty
        changes[line.id] = "unchanged" if is_same else "changed" if line.id in old else "new"
    return changes


def _disjoint(lines: list[Line], week: Week) -> list[Line]:
    """The lines with no duty twice and no two on one day, as a roster made by hand may have. The first stays."""
    seen: set[int] = set()
    kept = []
    for line in lines:
        own = {week.duties[duty].day: duty for duty in reversed(line.duties) if duty not in seen}
        seen.update(own.values())
        kept.append(replace(line, duties=tuple(own[day] for day in sorted(own))))
    return kept


def coverage_faults(matched: MatchedRoster, week: Week) -> Iterator[RosterFault]:
    """The duties that do not run, that no one has, or that two have."""
    for entry, hint in matched.unknown:
        where = f"line {entry.line_id}" if entry.line_id else "the extra board"
        message = f"{where} has {entry.duty_id} on {DAYS[entry.day].capitalize()}, when it does not run.{hint}"
        yield RosterFault("unknown", entry.line_id or None, message.rstrip("."))
    holders: list[list[str]] = [[] for _ in week.duties]
    for line in matched.lines:
        for position in line.duties:
            holders[position].append(f"line {line.id}")
    for position in matched.extra_board:
        holders[position].append("the extra board")
    for duty, names in zip(week.duties, holders, strict=True):
        if len(names) != 1:
            message = f"{duty.label} is in {' and in '.join(names) or 'no line'}"
            yield RosterFault("repeated" if names else "uncovered", None, message)


def _seconds_to_finish(week: Week, terms: RosterRules) -> float:
    """The time to keep for a rota's order, judging, tables, the report and writing."""
    return 0.4 + (1.5e-4 if terms.rotating else 1e-4) * len(week.duties)
