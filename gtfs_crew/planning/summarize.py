"""Work out a schedule's summary."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

from ..model.clock import HOUR
from ..model.proof import checked_bound, false_bound_note
from ..model.reference import Reference
from ..model.schedule import Duty
from ..model.summary import (
    CarFigures,
    FaultRecord,
    LikeDay,
    LimitFigures,
    Record,
    Recovery,
    ReferenceFigures,
    RosterFigures,
    SearchStep,
    Status,
    Summary,
    amount,
)
from ..rules.lateness import lateness_rate
from ..rules.pay import in_money
from ..rules.schedule_limits import LimitState, price_unit
from ..schedule.cars import LIFT_NOTE
from ..schedule.changes import Row
from ..schedule.faults import Fault
from ..schedule.numbering import in_natural_order
from ..schedule.outcome import Outcome, unassigned_work
from ..schedule.padding import padding_warning
from ..schedule.problem import Problem
from ..schedule.reference import similar_share
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution
from ..schedule.stored_pins import as_stored_pins
from ..vehicles.cars import LIFT
from ..vehicles.check import peak_vehicles
from ..vehicles.choices import most_at_once
from ..vehicles.turns import own_and_feed_recovery
from .clauses import clause_prices, exceptional_duties
from .fleet import fleet_figures
from .running_times.replay import replay


class Quality(NamedTuple):
    """How good a schedule is known to be."""

    objective: float
    bound: float | None = None
    estimate: float | None = None
    bounds_cost: bool = False
    """Whether the bound holds for the cost too."""
    notes: tuple[str, ...] = ()
    """Says so if the solver gave a bound that the schedule disproves."""
    pinned_bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        return round((self.objective - self.bound) / self.objective, 8) if self.objective else 0.0


class Run(NamedTuple):
    """What only the run that made a schedule knows of it."""

    solution: Solution
    quality: Quality
    why_unmet: Sequence[str]
    reference: ReferenceFigures | None
    roster: RosterFigures | None
    like_day: LikeDay | None


def quality_of(schedule: Schedule, solution: Solution, *, plans_vehicles: bool, is_sound: bool) -> Quality:
    """The solver's bound says nothing of a schedule that is not sound: one that breaks a limit."""
    objective = amount(solution.objective if plans_vehicles else amount(schedule.cost) + amount(schedule.penalty))
    claimed = solution.proof.bound if is_sound else None
    bound = None if claimed is None else checked_bound(claimed, objective, "duties")
    pinned = solution.proof.pinned_bound if is_sound else None
    pinned = None if pinned is None else checked_bound(pinned, objective, "duties")
    return Quality(
        objective,
        None if bound is None else amount(bound),
        None if solution.proof.estimate is None else amount(solution.proof.estimate),
        bounds_cost=not plans_vehicles and not _has_penalties(schedule.problem),
        notes=(false_bound_note(claimed, objective, "duties"),) if claimed is not None and bound is None else (),
        pinned_bound=None if pinned is None else amount(pinned),
    )


def checked_outcome(
    schedule: Schedule, record: Record, notes: Sequence[str], faults: Sequence[Fault], seconds: float
) -> Outcome:
    """The outcome of a schedule that was not solved but checked or edited, with its duties as they are."""
    schedule, unmet = schedule.in_order(), [fault.message for fault in faults if fault.kind == "limit"]
    summary = summarize(schedule, record, notes, unmet, seconds, None, faults)
    return Outcome(schedule, summary, unassigned_work(schedule, lambda _: "the schedule has it in no duty"))


def summarize(
    schedule: Schedule,
    record: Record,
    notes: Sequence[str],
    unmet: Sequence[str],
    seconds: float,
    run: Run | None,
    faults: Sequence[Fault] = (),
) -> Summary:
    """The summary of any schedule, whoever made it."""
    workload, rules, verdicts = schedule.workload, schedule.problem.day_rules, schedule.verdicts
    solution = run.solution if run else None
    quality = run.quality if run else Quality(amount(schedule.cost) + amount(schedule.penalty))
    wages, with_premiums = sum(v.wages for v in verdicts), sum(v.pay_seconds for v in verdicts)
    money, platform = in_money(rules, wages, with_premiums), sum(v.platform_seconds for v in verdicts)
    out_of_scope = sum(trip.out_of_scope for trip in workload.left_out)
    unassigned = len(schedule.uncovered) + len(workload.left_out) - out_of_scope
    status: Status = "optimal" if solution and solution.proof.optimal and not quality.notes else "feasible"
    sequential = solution.sequential_cost if solution else None
    pay, charges = _pay_and_charges(schedule)
    recovery = {key: Recovery(**own) if own else None for key, own in own_and_feed_recovery(workload).items()}
    notes = [note for note in notes if not note.startswith(LIFT_NOTE)]  # An edit may have changed the lifts.
    recorded = {name: getattr(record, name) for name in Record.model_fields}
    recorded["retired_duty_ids"] = sorted(schedule.retired_ids, key=in_natural_order)
    recorded["locked_duty_ids"] = sorted(schedule.pins.locked, key=in_natural_order)
    recorded["pins"] = as_stored_pins(schedule.pins, schedule.problem)
    has_bound = quality.bound is not None or quality.pinned_bound is not None
    return Summary(
        **recorded,
        status="incomplete" if unassigned or unmet or faults else status,
        stop_reason=solution.stop_reason if solution else "checked",
        cost=amount(schedule.cost),
        lower_bound=quality.bound if quality.bounds_cost else None,
        gap=quality.gap if quality.bounds_cost else None,
        duties=len(verdicts),
        vehicles=peak_vehicles(workload),
        wages=amount(wages),
        wage_bill=None if money is None else round(money, 2),
        currency=rules.currency or None,
        pay_hours=round(with_premiums / HOUR, 2),
        pay_to_platform=round(with_premiums / platform, 4) if platform else None,
        penalty=amount(schedule.penalty),
        objective=quality.objective,
        objective_bound=quality.bound,
        objective_gap=quality.gap,
        bound_converged=solution.proof.converged if solution and has_bound else None,
        objective_estimate=quality.estimate,
        pinned_bound=quality.pinned_bound,
        sequential_cost=None if sequential is None else amount(sequential),
        duties_by_type=dict(Counter(verdict.duty_type for verdict in verdicts).most_common()),
        blocks=len(workload.blocks),
        trips=len(workload.trips),
        tasks=len(workload.tasks),
        unassigned=unassigned,
        out_of_scope=out_of_scope,
        paid_hours=round(sum(verdict.paid_seconds for verdict in verdicts) / HOUR, 2),
        platform_hours=round(platform / HOUR, 2),
        driving_hours=round(sum(verdict.measures["driving"] for verdict in verdicts) / HOUR, 2),
        pay=pay,
        charges=charges,
        staff_cars=_staff_cars(schedule),
        cars=_car_figures(schedule),
        fleet=fleet_figures(workload, solution.fleet_bounds if solution else None),
        recovery=recovery["recovery"],
        feed_recovery=recovery["feed_recovery"],
        replay=replay(schedule),
        limits=tuple(
            _limit_figures(state, dict(solution.prices.limits if solution else ()), padding_warning(schedule, at))
            for at, state in enumerate(schedule.limits)
        ),
        unmet=tuple(unmet),
        why_unmet=tuple(run.why_unmet) if run else (),
        faults=tuple(FaultRecord(**asdict(fault)) for fault in faults),
        exceptions=exceptional_duties(schedule),
        clause_prices=clause_prices(solution) if solution else (),
        notes=(*quality.notes, *notes, *schedule.cars.notes(schedule.duties)),
        reference=run.reference if run else None,
        roster=run.roster if run else None,
        like_day=run.like_day if run else None,
        seconds=round(seconds, 2),
        compile_seconds=round(solution.compile_seconds, 2) if solution else 0.0,
        history=tuple(
            SearchStep(phase=step.phase, seconds=round(step.seconds, 2), cost=step.cost, lower_bound=step.lower_bound)
            for step in (solution.history if solution else ())
        ),
    )


def reference_figures(
    reference: Reference, duties: Sequence[Duty], changes: Sequence[Row], quality: Quality
) -> ReferenceFigures:
    """What became of the reference. The cost of similarity is known only together with the search's own gap."""
    counts = Counter(row["change"] for row in changes)

    def above(floor: float | None) -> float | None:
        return None if floor is None else round(max(0.0, quality.objective - floor), 2)

    return ReferenceFigures(
        name=reference.stored.name,
        duties=len(reference.stored.duties),
        unchanged=counts["unchanged"],
        changed=counts["changed"],
        new=counts["new"],
        removed=counts["removed"],
        vanished_trips=len(reference.vanished),
        new_trips=len(reference.added),
        vanished_work=reference.vanished,
        new_work=reference.added,
        similar_share=round(similar_share(reference, duties), 4),
        similarity_cost_at_most=above(quality.pinned_bound or quality.bound),
        similarity_cost_estimate=above(quality.estimate),
    )


def _pay_and_charges(schedule: Schedule) -> tuple[dict[str, float], dict[str, float]]:
    """The cost by item, and the part of each item that is no wage."""
    pay: dict[str, float] = defaultdict(float)
    charges: dict[str, float] = defaultdict(float)
    for verdict in schedule.verdicts:
        for item, value in verdict.pay.items():
            pay[item] += value
            if item not in verdict.wage_items:
                charges[item] += value
    return {item: amount(value) for item, value in pay.items()}, {item: amount(v) for item, v in charges.items()}


def _staff_cars(schedule: Schedule) -> int | None:
    """The most drivers who travel by car at one time."""
    if schedule.workload.ways is None:
        return None
    events = (event for verdict in schedule.verdicts for event in verdict.events)
    return most_at_once((event.start, event.end) for event in events if event.way == "car")


def _car_figures(schedule: Schedule) -> CarFigures | None:
    if schedule.workload.ways is None:
        return None
    plan, places = schedule.cars, schedule.workload.places
    by_garage = Counter(places[leg.garage].id for leg in plan.first_legs)
    return CarFigures(
        used=by_garage.total(),
        by_garage=dict(sorted(by_garage.items())),
        legs=len(plan.legs),
        passengers=sum(own.driver not in (at, LIFT) for at, own in enumerate(plan.legs)),
        lifts=len(plan.lifts),
    )


def _limit_figures(state: LimitState, prices: dict[str, float], warning: str | None) -> LimitFigures:
    limit = state.limit
    return LimitFigures(
        name=limit.name,
        hard=limit.price is None,
        met=state.met,
        excess=state.excess,
        description=state.text,
        price=round(prices[limit.name], 2) if limit.name in prices else None,
        price_unit=price_unit(limit),
        warning=warning,
    )


def _has_penalties(problem: Problem) -> bool:
    """Whether lateness or any soft limit has a price. Then a schedule may cost less than the bound, by paying some."""
    rules = problem.day_rules
    if lateness_rate(problem.workload, rules):
        return True
    return any(limit.price for limit in rules.schedule_limits) or any(
        any(term.penalty for term in duty_type.terms) or any(quota.price for quota in duty_type.quotas)
        for duty_type in rules.types
    )
