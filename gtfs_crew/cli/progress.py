"""Show how a run is going: one moving line in a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..model.proof import SMALL_GAP
from . import STARTED
from .terminal import say

if TYPE_CHECKING:
    from ..model.solution import Progress

_SECONDS_BETWEEN_LINES = 10
_COMPILING = "Compiling the solver. This happens once, takes up to a minute and does not count against the time limit."


@contextmanager
def progress_display() -> Iterator[Callable[["Progress"], None]]:
    if not sys.stderr.isatty():
        yield _PlainLines()
        return
    from rich import progress as rich
    from rich.console import Console

    parts = rich.SpinnerColumn(), rich.TimeElapsedColumn(), rich.TextColumn("{task.description}", markup=False)
    with rich.Progress(*parts, console=Console(stderr=True), transient=True, refresh_per_second=4) as display:
        line = display.add_task("starting", total=None)
        yield lambda state: display.update(line, description=describe(state))


def describe(state: "Progress") -> str:
    if state.phase == "compiling":
        return _COMPILING
    parts = [f"{state.service_date:%a %Y-%m-%d}"] if state.service_date else []
    parts.append(f"{state.phase:<12}")
    if state.cost is not None:
        parts.append(f"cost {state.cost:,.2f}")
    if state.lower_bound is not None:
        parts.append(f"bound {state.lower_bound:,.2f}")
        # A wide gap mostly shows that the bound has had no time yet.
        if state.cost and (gap := 1 - state.lower_bound / state.cost) <= SMALL_GAP:
            parts.append(f"gap {gap:z.2%}")
    return "  ".join(parts).rstrip()


class _PlainLines:
    """A line when a phase first starts, and then now and again, so that a log stays short."""

    def __init__(self) -> None:
        self.phases: set[object] = set()
        self.last = 0.0

    def __call__(self, state: "Progress") -> None:
        seconds = time.monotonic() - STARTED
        # Of several days, only the start of each has a line of its own.
        phase = state.phase if state.phase == "compiling" else state.service_date or state.phase
        if phase not in self.phases or seconds >= self.last + _SECONDS_BETWEEN_LINES:
            self.phases.add(phase)
            self.last = seconds
            say(f"{seconds:6.1f} s  {describe(state)}", to_errors=True)
