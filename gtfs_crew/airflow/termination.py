"""Stop a task on SIGTERM. Airflow's own handler only calls `on_kill`, and then lets the task go on."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Terminated(BaseException):
    """No `Exception`, so that nothing on its way takes it for a fault to get around. Airflow retries the task."""

    def __init__(self) -> None:
        super().__init__("The task was told to stop.")


@contextmanager
def stop_on_sigterm() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        yield
        return
    airflows = signal.getsignal(signal.SIGTERM)

    def stop(number: int, frame: FrameType | None) -> None:
        if callable(airflows):
            airflows(number, frame)
        raise Terminated

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if airflows is None else airflows)
