"""A schedule with all that is said of it: what every table, sheet and page is made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..model.schedule import StoredSchedule
from ..model.summary import Summary
from ..model.workload import Unassigned
from .as_stored import as_stored
from .changes import Row
from .match import task_as_work
from .schedule import Schedule


@dataclass(frozen=True, eq=False)
class Outcome:
    """The end of a run or of a check. The schedule's duties are in the order of their ids."""

    schedule: Schedule
    summary: Summary
    unassigned: Sequence[Unassigned]
    """Work that needs a duty and has none, and then the trips that are out of scope."""
    task_prices: Sequence[float] = ()
    """Each task's dual value, where the solver found them."""
    reference: StoredSchedule | None = None
    changes: Sequence[Row] = ()
    """What became of each duty of the reference."""

    @cached_property
    def stored(self) -> StoredSchedule:
        """The schedule as another run takes it for a reference."""
        return as_stored(self.schedule, "the earlier result", self.summary)


def unassigned_work(schedule: Schedule, reason_for: Callable[[int], str]) -> list[Unassigned]:
    """All that is in no duty, with what is out of scope last. It follows from the duties, so nothing can be lost."""
    workload = schedule.workload
    uncovered = (
        Unassigned(task_as_work(workload, workload.tasks[task]).trip_id, workload.tasks[task].id, reason_for(task))
        for task in schedule.uncovered
    )
    return sorted([*workload.left_out, *uncovered], key=lambda work: work.out_of_scope)
