"""Run a call in a new interpreter when this one was forked from a process that had loaded polars."""

import io
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar, cast

from .. import forks
from ..files.arrow import collected
from ..model.errors import CrewError
from ..rules.judge import Verdict
from ..sources import opened

_Parameters = ParamSpec("_Parameters")
_Answer = TypeVar("_Answer")
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"


def fork_safe(function: Callable[_Parameters, _Answer]) -> Callable[_Parameters, _Answer]:
    """Functions among the keyword arguments, and log handlers, still run in the calling process.

    Every public call passes here, so this is also where Arrow streams are read, forked or not.
    """

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> _Answer:
        args, kwargs = tuple(map(collected, args)), {name: collected(value) for name, value in kwargs.items()}
        if forks.polars_is_inherited:
            return cast(_Answer, _delegate(call, args, kwargs))
        return function(*args, **kwargs)

    return call


def _delegate(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    callbacks = {name: value for name, value in kwargs.items() if callable(value)}
    values = {name: value for name, value in kwargs.items() if name not in callbacks}
    args = tuple(opened(value) if isinstance(value, io.IOBase) else value for value in args)  # No file can be sent.
    request = pickle.dumps((function, args, values, list(callbacks)))
    here, there = Pipe()
    command = [sys.executable, "-c", _START, str(there.fileno()), *sys.path]
    with here, subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[there.fileno()]):
        there.close()
        try:
            here.send_bytes(request)
            while True:
                kind, value = here.recv()
                if kind == "return":
                    return value
                if kind == "raise":
                    break
                if kind != "log":
                    here.send(callbacks[kind](value))
                elif (logger := logging.getLogger(value.name)).isEnabledFor(value.levelno):
                    logger.handle(value)
        except (EOFError, ConnectionError):
            raise CrewError("The process that worked for this forked worker died, perhaps out of memory.") from None
    raise value


def serve(descriptor: int) -> None:
    """The new interpreter's side: answer one request."""
    caller, turn = Connection(descriptor), threading.Lock()

    def ask(name: str, argument: Any) -> Any:
        if isinstance(argument, Verdict):  # As it is, it would take the whole workload along each time.
            argument = replace(argument, _list_events=partial(tuple, argument.events))
        with turn:
            caller.send((name, argument))
            return caller.recv()

    class Forward(QueueHandler):
        def enqueue(self, record: logging.LogRecord) -> None:
            with turn:
                caller.send(("log", record))

    def end_with_caller() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_caller, daemon=True).start()
    logger = logging.getLogger("gtfs_crew")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(Forward(SimpleQueue()))
    try:
        function, args, values, callbacks = caller.recv()
        caller.send(("return", function(*args, **values, **{name: partial(ask, name) for name in callbacks})))
    except Exception as error:
        caller.send(("raise", error))
