"""Judge a solution, name its duties and turn it into a `Result`."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from ..api.result import Result
from ..formats.output import SCHEMA_VERSION
from ..formats.own_format import schedule_of_tables
from ..formats.tables import changes_table, frame, schedule_tables
from ..model.errors import CrewError
from ..model.schedule import Duty
from ..model.solution import Solution
from ..model.workload import Unassigned, Workload
from ..rules.cautions import cautions
from ..rules.judge import Judge, Verdict
from ..rules.model import Rules
from ..rules.schedule_limits import limit_states
from ..schedule.baseline import Baseline, unmet_demands
from ..schedule.match import task_as_work
from ..schedule.naming import in_natural_order, name_duties
from ..schedule.numbering import Numbering
from ..vehicles.check import vehicle_faults
from ..vehicles.equipment_faults import fleet_excess
from .clauses import exception_figures, price_figures, why_unmet
from .roster_effects import roster_figures
from .summary import limit_figures, quality_figures, reference_figures, schedule_figures

logger = logging.getLogger(__name__)


def build_result(
    solution: Solution,
    rules: Rules,
    baseline: Baseline | None,
    settings: Mapping[str, Any],
    network: Mapping[str, Any] | None = None,
    numbering: Numbering | None = None,
) -> Result:
    """Duties that have an id keep it. `settings` and the content of the `network` file are recorded in the summary."""
    workload = solution.workload
    if solution.fleet_bounds is not None and (faults := vehicle_faults(workload)):
        raise CrewError(f"{faults[0]} This is a bug in gtfs-crew.")
    judge = Judge(workload, rules)
    duties, verdicts, rejected = _judged(solution.duties, judge)
    part = min(settings.get("garages") or [""])
    duties = name_duties(duties, verdicts, workload, baseline, numbering or Numbering(), part)
    order = sorted(range(len(duties)), key=lambda index: in_natural_order(duties[index].id))
    duties, verdicts = [duties[index] for index in order], [verdicts[index] for index in order]
    unassigned = _unassigned(duties, rejected, judge)
    out_of_scope = [trip for trip in workload.left_out if trip.out_of_scope]
    # Faults come first, so that the summary's count tells them from the rest.
    tables = schedule_tables(workload, duties, verdicts, [*unassigned, *out_of_scope], solution.task_prices)

    limits = limit_states(workload, rules, verdicts)
    unmet = [state.text for state in limits if state.is_fault]
    figures = schedule_figures(judge, verdicts, limits, solution.fleet_bounds)
    plans_vehicles = settings.get("vehicles", "keep") != "keep"
    sound, causes = not (unmet or rejected), why_unmet(solution) if unmet else []
    quality = quality_figures(solution, judge.rules, figures, plans_vehicles=plans_vehicles, sound=sound)
    unmet += fleet_excess(workload)
    changes, against_reference = frame("changes", (), workload.service_date), None
    if baseline is not None:
        changes = changes_table(
            baseline.stored, schedule_of_tables(workload.name, tables, workload.service_date), ids_are_inherited=True
        )
        against_reference = reference_figures(baseline, duties, changes, quality)
        unmet += unmet_demands(baseline.reference, duties, verdicts)
    against_roster = None
    if baseline is not None and baseline.roster is not None:
        against_roster, broken = roster_figures(baseline.roster, workload, duties, verdicts, changes)
        unmet += broken
    retired = baseline.used_ids - {duty.id for duty in duties} - baseline.set_aside if baseline else ()
    summary = {
        "schema_version": SCHEMA_VERSION,
        "version": version("gtfs-crew"),
        "status": "incomplete" if unassigned or unmet else "optimal" if solution.optimal else "feasible",
        "stop_reason": solution.stop_reason,
        **figures,
        **quality,
        "unassigned": len(unassigned),
        "out_of_scope": len(out_of_scope),
        "limits": limit_figures(limits, solution.limit_prices),
        "unmet": unmet,
        "why_unmet": causes,
        "exceptions": exception_figures(duties, verdicts),
        "clause_prices": price_figures(solution),
        "notes": [*workload.notes, *cautions(rules, workload), *(baseline.notes if baseline else ())],
        "reference": against_reference,
        "roster": against_roster,
        "day_type": None,
        "like_day": None,
        "retired_duty_ids": sorted(retired, key=in_natural_order),
        "input": {"name": workload.name, "digest": workload.digest},
        "rules": {"name": rules.name, "text": rules.text},
        "network": network,
        "settings": dict(settings),
        "seconds": 0.0,
        "compile_seconds": round(solution.compile_seconds, 2),
        "history": [
            {"phase": step.phase, "seconds": round(step.seconds, 2), "cost": step.cost, "lower_bound": step.lower_bound}
            for step in solution.history
        ],
    }
    return Result(
        **tables, changes=changes, summary=summary, _workload=workload, _reference=baseline.stored if baseline else None
    )


def _judged(duties: Sequence[Duty], judge: Judge) -> tuple[list[Duty], list[Verdict], dict[int, str]]:
    """The legal duties with their verdicts, and for each task of an illegal one the reason."""
    _require_no_task_twice(duties, judge.workload)
    legal, verdicts, rejected = [], [], {}
    for duty in duties:
        verdict = judge.verdict(duty.tasks, duty.duty_type)
        if verdict.legal:
            legal.append(replace(duty, tasks=verdict.tasks))
            verdicts.append(verdict)
        else:
            reason = f"the duty found for it failed the final check: it {verdict.faults[0]}"
            logger.error("Task %s: %s", judge.workload.tasks[duty.tasks[0]].id, reason)
            rejected.update(dict.fromkeys(duty.tasks, reason))
    return legal, verdicts, rejected


def _require_no_task_twice(duties: Sequence[Duty], workload: Workload) -> None:
    for task, times in Counter(task for duty in duties for task in duty.tasks).most_common(1):
        if times > 1:
            raise CrewError(f"Task {workload.tasks[task].id} is in {times} duties. This is a bug in gtfs-crew.")


def _unassigned(duties: Sequence[Duty], rejected: Mapping[int, str], judge: Judge) -> list[Unassigned]:
    """Worked out from the duties, not taken from the solver, so that nothing can be lost."""
    workload = judge.workload
    covered = {task for duty in duties for task in duty.tasks}
    uncovered = [
        Unassigned(
            task_as_work(workload, task).trip_id, task.id, rejected.get(position) or judge.why_uncovered(position)
        )
        for position, task in enumerate(workload.tasks)
        if position not in covered
    ]
    return [*(trip for trip in workload.left_out if not trip.out_of_scope), *uncovered]
