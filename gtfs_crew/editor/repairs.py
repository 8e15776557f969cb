"""The editor's mode for a day in progress: plans of repair to choose from, and a past that no edit changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..formats.incidents import incidents_from_text
from ..model.errors import InputError
from ..planning.repair import Plan, plan_repairs
from ..planning.repair.inputs import read_reports, read_staff, time_now
from ..planning.repair_options import RepairOptions
from ..report.sheets.layout import clock
from .chart import Json, money
from .drafts import Basis, Draft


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
        # As notes, the instructions outlast the choice, and are saved.
        told = [f"{clock(own.time)} {own.duty_id}".rstrip() + f": {own.text}" for own in plan.instructions]
        basis = Basis(plan.schedule.problem, plan.record, [*told, *plan.notes, *plan.schedule.problem.notes])
        return Draft(basis, plan.schedule), f"Repair at {clock(self._now)}: {plan.title}"


def with_past_fixed(draft: Draft) -> Draft:
    """A repaired day with each duty pinned as far as it has been worked, which its folder does not say."""
    if (log := draft.basis.record.day_log) is None:
        return draft
    schedule, tasks = draft.schedule, draft.schedule.workload.tasks
    begun = {duty.id: sum(tasks[task].start < log.now for task in duty.tasks) for duty in schedule.duties}
    pins = replace(schedule.pins, beginnings={name: count for name, count in begun.items() if count})
    return Draft(draft.basis, replace(schedule, pins=pins))


def is_to_come(draft: Draft, tasks: Iterable[int]) -> bool:
    """Whether none of the tasks, with or without a driver, began before the last repair."""
    log, known = draft.basis.record.day_log, draft.schedule.workload.tasks
    return log is None or all(known[task].start >= log.now for task in tasks)


def _plan_view(plan: Plan) -> Json:
    instructions = [
        {
            "duty": own.duty_id,
            "employee": own.employee_id or None,
            "time": own.time,
            "text": own.text,
            "cost": money(own.cost),
        }
        for own in plan.instructions
    ]
    return {
        "title": plan.title,
        "extra_cost": money(plan.extra_cost),
        "open": len(plan.open_tasks),
        "notes": plan.notes,
        "instructions": instructions,
    }
