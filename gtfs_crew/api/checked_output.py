"""A checked schedule as a full output, with its duties as they are, legal or not."""

from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

from ..formats.output import OWN_EMPTY_RUNS_KEY, SCHEMA_VERSION
from ..formats.tables import frame, schedule_tables
from ..model.schedule import StoredSchedule
from ..model.workload import Unassigned, Workload
from ..schedule.match import task_as_work
from ..schedule.naming import in_natural_order
from ..schedule.schedule import Schedule
from .result import Result

_UNPROVEN = (
    *("lower_bound", "gap", "objective_bound", "objective_gap", "objective_estimate", "sequential_cost"),
    *("reference", "roster", "day_type", "like_day"),
)


@dataclass(frozen=True, eq=False)
class Checked:
    workload: Workload
    stored: StoredSchedule
    found: Schedule
    recorded: dict[str, Any]
    """The keys of the summary that say how to repeat the check."""

    def result(self, figures: dict[str, Any]) -> Result:
        workload, found, stored = self.workload, self.found, self.stored
        judged = sorted(zip(found.duties, found.verdicts, strict=True), key=lambda pair: in_natural_order(pair[0].id))
        covered = {task for duty in found.duties for task in duty.tasks}
        unassigned = [trip for trip in workload.left_out if not trip.out_of_scope] + [
            Unassigned(task_as_work(workload, task).trip_id, task.id, "the schedule has it in no duty")
            for position, task in enumerate(workload.tasks)
            if position not in covered
        ]
        excused = [trip for trip in workload.left_out if trip.out_of_scope]
        duties, verdicts = [duty for duty, _ in judged], [verdict for _, verdict in judged]
        summary = {
            "schema_version": SCHEMA_VERSION,
            "version": version("gtfs-crew"),
            "status": "incomplete" if found.faults or unassigned else "feasible",
            "stop_reason": "checked",
            **figures,
            **dict.fromkeys(_UNPROVEN),
            "objective": figures["cost"] + figures["penalty"],
            "unassigned": len(unassigned),
            "out_of_scope": len(excused),
            "unmet": [fault.message for fault in found.faults if fault.kind == "limit"],
            "faults": [asdict(fault) for fault in found.faults],
            **{key: [] for key in ("why_unmet", "clause_prices", "history")},
            "retired_duty_ids": sorted(set(stored.retired_ids) - {duty.id for duty in duties}, key=in_natural_order),
            OWN_EMPTY_RUNS_KEY: stored.own_empty_runs or not stored.blocks,
            "compile_seconds": 0.0,
            **self.recorded,
        }
        tables = schedule_tables(workload, duties, verdicts, [*unassigned, *excused], ())
        changes = frame("changes", (), workload.service_date)
        return Result(**tables, changes=changes, summary=summary, _workload=workload, _reference=None)
