"""A search's time budget, and its reports of progress."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ...model.solution import Progress

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Budget:
    """A deadline. Without one no decision depends on the clock, so a run repeats exactly."""

    deadline: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    is_over: Callable[[], bool] = bool
    """Ends it early."""

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() or self.is_over() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.left == 0

    @property
    def limited(self) -> bool:
        return self.deadline < math.inf

    def share(self, fraction: float) -> "Budget":
        """A budget that ends after this share of the time that is left."""
        return replace(self, deadline=time.monotonic() + min(fraction, 1) * self.left) if self.limited else self


class Monitor:
    """Carries progress from the search's threads to the caller's."""

    def __init__(self, listener: Callable[[Progress], None] | None) -> None:
        self.history: list[Progress] = []
        self.shows_bounds = True
        """False where the search's bounds do not hold for the user's whole problem."""
        self._listener = listener
        self._posted: deque[Callable[[], None]] = deque(maxlen=1)
        self._news: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
        self._began = time.monotonic()

    def report(self, phase: str, cost: float | None = None, bound: float | None = None) -> None:
        progress = Progress(phase, time.monotonic() - self._began, cost, bound if self.shows_bounds else None)
        if not self.history or replace(self.history[-1], seconds=progress.seconds) != progress:
            self.history.append(progress)
            self._news.put(progress)

    def post(self, call: Callable[[], None]) -> None:
        """Have the caller's thread make this call, unless a later one is posted before it gets to it."""
        self._posted.append(call)
        self._news.put(None)

    def supervise(self, search: Callable[[], Outcome], budget: Budget) -> Outcome:
        """Run the search in a thread, so that Ctrl-C can ask it for its best so far. A second Ctrl-C is passed on."""
        pool = ThreadPoolExecutor(1)
        future = pool.submit(search)
        future.add_done_callback(lambda _: self._news.put(None))
        try:
            while True:
                try:
                    self._relay(future.done)
                    return future.result()
                except KeyboardInterrupt:
                    if budget.stop.is_set():
                        raise
                    budget.stop.set()
        finally:
            if not future.done():
                budget.stop.set()
            pool.shutdown(wait=False)

    def _relay(self, done: Callable[[], bool]) -> None:
        while not (done() and self._news.empty()):
            try:
                progress = self._news.get(timeout=0.2)
            except queue.Empty:
                continue
            if progress is not None and self._listener is not None:
                self._listener(progress)
            if self._posted:
                self._posted.pop()()
