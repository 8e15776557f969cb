"""A call's time: when it began, when the solver must stop, and the progress that is reported meanwhile."""

import logging
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from ..model.solution import Progress

if TYPE_CHECKING:  # It loads numpy, which the command line does without until it runs.
    from ..model.workload import Workload

logger = logging.getLogger(__name__)

_COMMAND: ContextVar[tuple[float, Collection[str]] | None] = ContextVar("command", default=None)
_SECONDS_PER_TASK = {"tables": 4.5e-4, "changes": 1.5e-4, "xlsx": 7e-4, "gtfs": 1e-4}


@contextmanager
def as_command(started: float, formats: Collection[str]) -> Iterator[None]:
    """For a caller that began earlier and knows its formats: time limits within cover its start-up and slow formats."""
    token = _COMMAND.set((started, formats))
    try:
        yield
    finally:
        _COMMAND.reset(token)


def call_started() -> float:
    """The monotonic time from which a call's time limit counts."""
    return command[0] if (command := _COMMAND.get()) else time.monotonic()


def seconds_to_finish(workload: "Workload", has_reference: bool) -> float:
    """A reserve for judging, tables, the report and writing, which all grow with the tasks."""
    outputs = {"tables", *(command[1] if (command := _COMMAND.get()) else ())}
    if has_reference:
        outputs.add("changes")
    return 0.2 + sum(_SECONDS_PER_TASK.get(name, 0.0) for name in outputs) * len(workload.tasks)


class Reporter:
    """Passes progress on, with the seconds counted from the start of the call, and logs each new phase."""

    def __init__(self, started: float, callback: Callable[[Progress], None] | None, day: date | None = None) -> None:
        self._started, self._callback, self._day, self._phase = started, callback, day, ""

    def __call__(self, state: Progress) -> None:
        state = replace(state, seconds=time.monotonic() - self._started, service_date=self._day)
        if state.phase != self._phase:
            self._phase = state.phase
            logger.debug("%s", state)
        if self._callback is not None:
            self._callback(state)
