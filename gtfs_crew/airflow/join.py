"""Make one day's checked output folder from duties that were solved for a like day, or a garage at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from ..api.check import check
from ..api.fresh_process import fork_safe
from ..api.result import Result
from ..formats.output import Output
from ..formats.read_schedule import read_schedule
from ..formats.roster.read_windows import read_rest_windows
from ..formats.stored import read_output
from ..model.equipment import FleetBounds
from ..model.reference import Similarity
from ..model.schedule import Duty, StoredSchedule
from ..model.solution import Progress
from ..model.workload import Workload
from ..planning.finish import conclude, named_schedule
from ..planning.job import Job
from ..planning.options import Options, declared
from ..planning.terms import Terms
from ..rules.days import on_day
from ..rules.load import load_rules
from ..schedule.blocks import on_stored_blocks, stored_links
from ..schedule.match import match_schedule
from ..schedule.numbering import Numbering, in_natural_order
from ..schedule.problem import Problem
from ..schedule.reference import build_reference, under_roster
from ..schedule.schedule import Schedule
from ..schedule.solution import MarginalCosts, Proof, Solution
from ..sources import load_workload
from .run import SELECTION_PARAMS
from .survey import independent_parts, timetable_sample

_GAPS = ("uncovered", "limit")


@dataclass(frozen=True, slots=True)
class Joined:
    summary: dict[str, Any]
    timetable: list[int]
    faults: list[str]
    """What the check of the written files found, besides the gaps."""
    gaps: list[str]
    """Work that needs a duty and has none, and unmet limits."""


@fork_safe
def join_day(
    feed: Path,
    rules: Path,
    network: Path | None,
    day: date,
    parts: Sequence[Path],
    before: Path | None,
    out: Path,
    formats: Sequence[str],
    roster: Path | None = None,
) -> Joined:
    """Write the duties of the output folders `parts` to `out`, with the changes since the schedule `before`."""
    agreement, outputs = load_rules(rules), [read_output(part) for part in parts]
    stored = _together([read_schedule(part) for part in parts])
    first = outputs[0].summary
    selection = {name: first["settings"].get(name) for name in SELECTION_PARAMS}
    workload = load_workload(feed, date=day, network=network, prefer_links=partial(stored_links, stored), **selection)
    workload = on_stored_blocks(workload, stored)
    if workload.equipment:  # Only the run that planned the blocks knows why a trip is in none.
        reasons = dict(outputs[0].unassigned["trip_id", "reason"].rows())
        left_out = tuple(replace(own, reason=reasons.get(own.trip_id, own.reason)) for own in workload.left_out)
        workload = replace(workload, left_out=left_out, notes=tuple(first["notes"]))
    problem, lines = Problem(workload, agreement), None
    reference = build_reference(read_schedule(before), problem, Similarity()) if before else None
    if reference and roster:
        reference, lines = under_roster(reference, read_rest_windows(roster)[day.weekday()])
    duties = _duties(stored, workload, {duty.id for duty in reference.duties} if reference else set())
    settings = {name: value for name, value in first["settings"].items() if name in declared(Options)}
    settings |= {"garages": [], "custom_rule": None, "rules": agreement}
    # The parts' bounds add up to one for the day only if nothing ties the parts together.
    bounds_add_up = len(parts) == 1 or (
        settings["vehicles"] == "keep"
        and not on_day(agreement, day).schedule_limits
        and len(parts) == len(independent_parts(workload))
    )
    solution = _solution(Schedule.of(problem, duties), outputs, bounds_add_up)
    job = Job(problem, Terms.of(Options(**settings), None), reference, lines)
    result = Result.of(conclude(job, solution, named_schedule(job, solution, Numbering()), 0.0))

    summary = result.summary
    retired = {*summary["retired_duty_ids"], *stored.retired_ids} - {duty.id for duty in duties}
    unmet = [*summary["unmet"], *(text for output in outputs for text in output.summary["unmet"])]
    summary["retired_duty_ids"] = sorted(retired, key=in_natural_order)
    summary["unmet"] = list(dict.fromkeys(unmet))
    summary["why_unmet"] = [why for part in outputs for why in part.summary.get("why_unmet", ())] or summary[
        "why_unmet"
    ]
    summary["status"] = "incomplete" if unmet else summary["status"]
    summary["seconds"] = round(sum(output.summary["seconds"] for output in outputs), 2)
    result.write(out, formats)

    found = check(feed, out, date=day, rules=rules, network=network).faults["kind", "message"].rows()
    faults = [message for kind, message in found if kind not in _GAPS]
    gaps = [*unmet, *(message for kind, message in found if kind in _GAPS)]
    if summary["status"] == "incomplete" and not gaps:
        gaps = ["its status is `incomplete`"]
    return Joined(summary, timetable_sample(workload), faults, list(dict.fromkeys(gaps)))


def _together(parts: Sequence[StoredSchedule]) -> StoredSchedule:
    return replace(
        parts[0],
        duties=tuple(duty for part in parts for duty in part.duties),
        blocks=tuple(block for part in parts for block in part.blocks),
        retired_ids=tuple(name for part in parts for name in part.retired_ids),
    )


def _duties(stored: StoredSchedule, workload: Workload, earlier: set[str]) -> tuple[Duty, ...]:
    """Two garages that each took half of an earlier duty have both inherited its id. The second gets a new one."""
    duties, taken = [], set()
    for duty, tasks in zip(stored.duties, match_schedule(stored, workload).tasks, strict=True):
        if tasks:
            name = "" if duty.id in taken else duty.id
            taken.add(name)
            duties.append(Duty(tasks, duty.duty_type, name, name if name in earlier else None))
    return tuple(duties)


def _solution(schedule: Schedule, outputs: Sequence[Output], bounds_add_up: bool) -> Solution:
    """What the solver said of the parts, restated for the day."""
    summaries = [output.summary for output in outputs]

    def total(key: str) -> float | None:
        values = [summary[key] for summary in summaries]
        return None if None in values else float(sum(values))

    prices = {task: price for output in outputs for task, price in output.tasks["task_id", "marginal_cost"].rows()}
    task_prices = tuple(prices.get(task.id) for task in schedule.workload.tasks)
    alone = summaries[0] if len(summaries) == 1 else {"limits": [], "history": []}
    optimal = bounds_add_up and all(summary["status"] == "optimal" for summary in summaries)
    reasons = [summary["stop_reason"] for summary in summaries if summary["stop_reason"] != "optimal"]
    return Solution(
        schedule=schedule,
        objective=total("objective") or 0.0,
        proof=Proof(total("objective_bound"), optimal, True, total("objective_estimate")) if bounds_add_up else Proof(),
        stop_reason="optimal" if optimal else max(reasons, key="time limit".__eq__, default="no progress"),
        prices=MarginalCosts(
            tuple(price or 0.0 for price in task_prices) if any(task_prices) else (),
            tuple((limit["name"], limit["price"]) for limit in alone["limits"] if limit["price"] is not None),
        ),
        history=tuple(Progress(**step) for step in alone["history"]),
        compile_seconds=total("compile_seconds") or 0.0,
        sequential_cost=total("sequential_cost"),
        fleet_bounds=FleetBounds(own["vehicles_bound"], own["empty_km_bound"]) if (own := alone.get("fleet")) else None,
    )
