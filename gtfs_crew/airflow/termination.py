"""Stop a task on SIGTERM. Airflow's own handler only calls `on_kill`, and then lets the task go on."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType


class Terminated(BaseException):
    """A task's end by SIGTERM. It is no `Exception`, so that nothing takes it for a fault to get around."""

    def __init__(self) -> None:
        super().__init__("The task was told to stop.")


@contextmanager
def stop_on_sigterm() -> Iterator[Callable[[object], None]]:
    """Yields a progress callback that raises again, since an exception gets lost in a callback from C."""
    airflows, received = signal.getsignal(signal.SIGTERM), threading.Event()

    def stop(number: int, frame: FrameType | None) -> None:
        received.set()
        if callable(airflows):
            airflows(number, frame)
        raise Terminated

    def stop_if_told(_: object) -> None:
        if received.is_set():
            raise Terminated

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # Only that one gets signals.
            signal.signal(signal.SIGTERM, stop)
            stack.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL if airflows is None else airflows)
        yield stop_if_told
    stop_if_told(None)
