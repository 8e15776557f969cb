"""One day's outcome from stored solutions: those of its garages, or that of another date with the same work."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import cast

import numpy as np

from ..formats.read_schedule import read_schedule
from ..formats.stored import as_figures, read_output
from ..model.equipment import FleetBounds
from ..model.reference import Similarity
from ..model.schedule import Duty
from ..model.solution import ClauseEffect, Progress, StopReason
from ..model.summary import LikeDay, Record, Summary
from ..model.workload import Workload
from ..schedule.blocks import on_stored_blocks
from ..schedule.cars import staff_cars
from ..schedule.match import match_schedule
from ..schedule.numbering import Numbering
from ..schedule.outcome import Outcome
from ..schedule.problem import Problem
from ..schedule.reference import build_reference, under_roster
from ..schedule.schedule import Schedule
from ..schedule.solution import MarginalCosts, Proof, Solution
from ..schedule.stored_pins import pins_for
from ..sources import Source
from .finish import conclude, named_schedule
from .job import Job
from .loading import assumptions_for, load_for
from .options import Options
from .period import terms_near
from .steps import connected
from .terms import Terms


def independent_parts(workloads: Sequence[Workload]) -> list[list[str]]:
    """The ids of the garages, in groups such that no two groups could share a driver or a car on any of these days."""
    pools: dict[str, set[tuple[int, int]]] = {}
    for number, workload in enumerate(workloads):
        shares_cars = staff_cars(workload).total is not None
        for task in workload.tasks:
            garage = workload.places[workload.garage_of(task)].id
            pools.setdefault(garage, set()).add((number, 0 if shares_cars else task.pool))
    return connected(sorted(pools), pools.__getitem__)


def join_parts(source: Source, day: date, parts: Sequence[Path], options: Options) -> Outcome:
    """The duties of these output folders, judged together on the day, with the changes since the options' reference."""
    outputs, schedules = [read_output(part) for part in parts], [read_schedule(part) for part in parts]
    summaries = [as_figures(Summary, output.summary, str(part)) for output, part in zip(outputs, parts, strict=True)]
    duties, blocks = (tuple(own for part in schedules for own in getattr(part, name)) for name in ("duties", "blocks"))
    pins, locked = tuple(pin for part in schedules for pin in part.pins), (part.locked for part in schedules)
    stored = replace(schedules[0], duties=duties, blocks=blocks, pins=pins, locked=frozenset().union(*locked))
    before = None if options.reference is None else read_schedule(options.reference)
    terms = terms_near(Terms.of(options, stored), before)
    workload, stored = load_for(source, stored, day, terms.options)
    workload = on_stored_blocks(workload, stored)
    if workload.equipment:  # Only the run that planned the blocks knows why a trip is in none.
        reasons = dict(outputs[0].unassigned["trip_id", "reason"].rows())
        left_out = tuple(replace(own, reason=reasons.get(own.trip_id, own.reason)) for own in workload.left_out)
        workload = replace(workload, left_out=left_out, notes=summaries[0].notes)
    problem, garages = Problem(workload, terms.rules), options.selection["garages"]
    pinned, notes = pins_for(problem, stored, None)
    job = Job(problem, replace(terms, notes=(*terms.notes, *notes)), pins=pinned)
    if before:
        reference, roster = build_reference(before, job.problem, terms.similarity, is_part=bool(garages)), None
        if terms.roster:
            reference, roster = under_roster(reference, terms.roster[day.weekday()], garages=garages)
        job = replace(job, reference=reference, roster=roster)

    earlier, named_duties = {duty.id for duty in before.duties} if before else set(), dict[str | int, Duty]()
    for own, tasks in zip(stored.duties, match_schedule(stored, workload).tasks, strict=True):
        # Two garages that each took half of an earlier duty have both inherited its id. The second gets a new one.
        name = "" if own.id in named_duties else own.id
        named_duties[name or len(named_duties)] = Duty(tasks, own.duty_type, name, name if name in earlier else None)
    prices = {task: price for output in outputs for task, price in output.tasks["task_id", "marginal_cost"].rows()}
    solution = _solution(Schedule.of(job.problem, named_duties.values()), summaries, prices, options)
    retired = {name for part in schedules for name in part.retired_ids}
    named = named_schedule(job, solution, Numbering(terms.scheme, summaries[0].day_type or "weekday", set(retired)))
    retired = retired.union(named.schedule.retired_ids).difference(duty.id for duty in named.schedule.duties)
    return conclude(
        job,
        solution,
        named._replace(schedule=replace(named.schedule, retired_ids=frozenset(retired))),
        sum(summary.seconds for summary in summaries),
        day_type=summaries[0].day_type,
        like_day=_like_day(day, summaries),
        causes=[cause for summary in summaries for cause in summary.why_unmet],
    )


def without_service(day: date, options: Options) -> Outcome:
    """The outcome of a day on which nothing runs any more: every duty of the options' reference is removed."""
    before = read_schedule(options.reference)
    terms, record = terms_near(Terms.of(options, before), before), before.record or Record()
    workload = Workload(
        places=(),
        travel=np.zeros((0, 0), np.int32),
        blocks=(),
        tasks=(),
        notes=("The day's service was cancelled.",),
        service_date=day,
        timezone=record.timezone,
        name=record.input.name,
        assumptions=assumptions_for(options, before),
    )
    problem = Problem(workload, terms.rules)
    job = Job(problem, terms, build_reference(before, problem, Similarity()))
    solution = Solution(Schedule.of(problem, ()), 0.0, "optimal", Proof(0.0, True, True, 0.0))
    return conclude(job, solution, named_schedule(job, solution, Numbering()), 0.0, day_type=record.day_type)


def _like_day(day: date, parts: Sequence[Summary]) -> LikeDay | None:
    if (solved := parts[0].service_date) and solved != day:
        return LikeDay(service_date=solved, same_service=True, same_duties=sum(part.duties for part in parts))
    likes = [part.like_day for part in parts if part.like_day]
    return likes[0].model_copy(update={"same_duties": sum(like.same_duties for like in likes)}) if likes else None


def _solution(schedule: Schedule, parts: Sequence[Summary], prices: dict[str, float], options: Options) -> Solution:
    """What the solver said of the parts, restated for the day."""

    def total(figure: str) -> float | None:
        values = [getattr(part, figure) for part in parts]
        return None if None in values else float(sum(values))

    whole, proof = parts[0] if len(parts) == 1 else None, Proof()
    # The parts' bounds add up to one for the day only if nothing ties the parts together.
    are_tied = options.settings.strategy.plans_vehicles or schedule.problem.day_rules.schedule_limits
    if whole or (not are_tied and len(parts) == len(independent_parts([schedule.workload]))):
        optimal, converged = all(part.status == "optimal" for part in parts), all(p.bound_converged for p in parts)
        proof = Proof(total("objective_bound"), optimal, converged, total("objective_estimate"))
        bounds = [part.objective_bound if part.pinned_bound is None else part.pinned_bound for part in parts]
        if proof.bound is None and None not in bounds:
            proof = proof._replace(pinned_bound=sum(filter(None, bounds)))
    reasons = [cast(StopReason, part.stop_reason) for part in parts if part.stop_reason != "optimal"]
    reasons.sort(key="optimal under pins".__eq__)
    reason: StopReason = "optimal" if proof.optimal else max(reasons or ["no progress"], key="time limit".__eq__)
    task_prices = tuple(prices.get(task.id) or 0.0 for task in schedule.workload.tasks) if any(prices.values()) else ()
    solution = Solution(schedule, total("objective") or 0.0, reason, proof, MarginalCosts(task_prices))
    solution = replace(
        solution, compile_seconds=total("compile_seconds") or 0, sequential_cost=total("sequential_cost")
    )
    if whole is None:
        return solution
    limits = tuple((limit.name, limit.price) for limit in whole.limits if limit.price is not None)
    clauses = tuple(ClauseEffect(own.clause, own.change, own.saving) for own in whole.clause_prices or ())
    return replace(
        solution,
        prices=MarginalCosts(task_prices, limits, clauses if options.price_clauses else None),
        history=tuple(Progress(step.phase, step.seconds, step.cost, step.lower_bound) for step in whole.history),
        fleet_bounds=FleetBounds(whole.fleet.vehicles_bound, whole.fleet.empty_km_bound) if whole.fleet else None,
    )
