"""Load or check any schedule against a source and rules."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from ..formats.read_schedule import ScheduleSource
from ..planning.arguments import service_day
from ..planning.checking import load_checked, load_own_blocks
from ..planning.options import OneDay, ProblemOptions
from ..schedule.faults import Fault
from ..sources import Source, opened
from .keywords import public_call
from .schedule import Schedule


class CheckResult(Schedule):
    """What `check` found: a `Schedule` that is true if it has no faults."""

    def __bool__(self) -> bool:
        return self.ok


class _BlockCheck(CheckResult):
    """The check of blocks alone, in which work without a duty is no fault."""

    @property
    def _faults(self) -> Sequence[Fault]:
        return self._schedule.problem.block_faults


@dataclass(frozen=True)
class LoadCall(ProblemOptions, OneDay):
    source: Source
    schedule: ScheduleSource


@dataclass(frozen=True)
class CheckCall(LoadCall):
    schedule: ScheduleSource | None = None


@public_call(LoadCall)
def load_schedule(call: LoadCall) -> Schedule:
    """Open a schedule, to look at it, change it and write it. The arguments are those of `check`."""
    return Schedule(*load_checked(opened(call.source), call.schedule, service_day(call.date), call))


@public_call(CheckCall)
def check(call: CheckCall) -> CheckResult:
    """Check a schedule's coverage, legality and vehicles, and work out its cost.

    For a `Result` or an output folder, the options that are not given are taken from its summary, except `custom_rule`.

    Parameters
    ----------
    source
        As for `optimize`.
    schedule
        A `Result`, a `Schedule`, an output folder, a TODS folder, or a run cut: a CSV file, workbook or frame of runs
        with their pieces, trips or tasks. If it gives its trips' blocks, it is checked on those. Without a schedule,
        only the feed's own blocks are checked, against the vehicle types and chargers of the `network`.
    {options}
    """
    started, source, day = time.monotonic(), opened(call.source), service_day(call.date)
    if call.schedule is None:
        result: CheckResult = _BlockCheck(*load_own_blocks(source, day, call), time.monotonic() - started)
    else:
        result = CheckResult(*load_checked(source, call.schedule, day, call), time.monotonic() - started)
    _ = result.faults, result.duties  # Made here, they need no further process in a forked worker.
    return result
