"""The editor's mode for a day in progress: plans of repair to choose from, and a past that no edit changes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..formats.incidents import incidents_from_text
from ..model.errors import InputError
from ..planning.repair import Plan, plan_repairs
from ..planning.repair.inputs import read_reports, read_staff, time_now
from ..planning.repair_options import RepairOptions
from ..report.sheets.layout import clock
from ..rules.events import Event
from ..schedule.exchanges import Exchanges, Owners
from .chart import Json, money
from .drafts import Basis, Draft
from .orders import Orders, orders_view


class Repairs:
    """The plans for some incidents. They are named as on the command line, by the flags' names and texts."""

    def __init__(self, draft: Draft, now: str, incidents: Mapping[str, Sequence[str]], known: RepairOptions) -> None:
        schedule, record, told = draft.schedule, draft.basis.record, incidents_from_text(**incidents)
        self._now, staff = time_now(now, schedule.workload), read_staff(known, schedule.workload)
        reports, notes = read_reports(known, schedule.workload, record.day_log, self._now)
        self._plans = plan_repairs(schedule, record, told, self._now, staff=staff, reports=reports, notes=notes)

    def view(self) -> list[Json]:
        return list(map(_plan_view, self._plans))

    def taken(self, number: int) -> tuple[Draft, str]:
        """The day under one of the plans, and a label for the history."""
        if not 0 <= number < len(self._plans):
            raise InputError("There is no such plan.")
        plan = self._plans[number]
        problem = plan.schedule.problem
        basis = Basis(problem, plan.record, [*plan.notes, *problem.notes], orders=Orders.of(plan))
        return Draft(basis, plan.schedule), f"Repair at {clock(self._now)}: {plan.title}"


def with_past_fixed(draft: Draft) -> Draft:
    """A repaired day with each duty pinned as far as it has been worked, which its folder does not say."""
    if (log := draft.basis.record.day_log) is None:
        return draft
    schedule, tasks = draft.schedule, draft.schedule.workload.tasks
    begun = {duty.id: sum(tasks[task].start < log.now for task in duty.tasks) for duty in schedule.duties}
    pins = replace(schedule.pins, beginnings={name: count for name, count in begun.items() if count})
    return Draft(draft.basis, replace(schedule, pins=pins))


def too_late(draft: Draft, exchanges: Exchanges, owners: Owners) -> str | None:
    """Why giving the tasks to these owners would change what was past at the last repair, if it would."""
    if (log := draft.basis.record.day_log) is None:
        return None
    if any(exchanges.workload.tasks[task].start < log.now for task in owners):
        return "That work began before the day was repaired, and the past cannot be changed."
    for name, tasks in exchanges.after(owners).items():
        if name not in owners.values() or not tasks:
            continue
        was = exchanges.verdicts[name].events if name in exchanges.verdicts else ()
        if (since := _must_set_out(exchanges.verdict(tasks, name).events, was, log.now)) < log.now:
            who = f"Duty {name}" if name else "A new duty"
            return f"{who} would have had to set out at {clock(since)}, and the day was repaired at {clock(log.now)}."
    return None


def _must_set_out(events: Sequence[Event], was: Sequence[Event], now: int) -> int:
    """The latest time at which a driver can sign on anew, or start on a new way to the next work."""
    if not was or events[0].start < was[0].start:
        return events[0].start
    known, travel = {(own.start, own.end_place) for own in was if own.event_type == "travel"}, 0
    for event in events:
        if event.task is not None:
            if event.start >= now:
                return event.start - travel
            travel = 0
        elif event.event_type == "travel" and (event.start, event.end_place) not in known:
            travel += event.end - event.start
    return now


def _plan_view(plan: Plan) -> Json:
    return {
        "title": plan.title,
        "extra_cost": money(plan.extra_cost),
        "open": len(plan.open_tasks),
        "notes": plan.notes,
        "instructions": orders_view(Orders.of(plan).table),
    }
