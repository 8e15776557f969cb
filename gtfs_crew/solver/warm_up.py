"""Compiling a kind of column's kernels before the clock starts, on two cores where there are two."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from ..kernel_cache import cache_folder, complete_folder, mark_complete
from ..model.solution import Progress
from .kernels.threads import cpu_allowance

KINDS = {
    "duties": (("quick_duties", "flow", "pools"), ("exact_duties",)),
    "lines": (("lines",), ()),
    "blocks": ((), ("blocks",)),
}
"""The warm-up instances that this process runs, and those that a second one may have run before."""
_ASIDE = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import run_instances as run; run(sys.argv[1].split())"
)
_compiled: set[str] = set()


def compile_kernels(listener: Callable[[Progress], None] | None, *kinds: str) -> float:
    """Compile the kernels of these kinds, or of all, unless they are cached. Returns the seconds that this took."""
    missing = [kind for kind in kinds or KINDS if kind not in _compiled and not complete_folder(kind)]
    began = time.monotonic()
    if missing:
        if listener is not None:
            listener(Progress("compiling", 0.0))
        own, others = ([name for kind in missing for name in KINDS[kind][side]] for side in (0, 1))
        with _compiled_aside(others):
            run_instances(own)
        run_instances(others)
        for kind in missing:
            mark_complete(kind)
    _compiled.update(kinds or KINDS)
    return time.monotonic() - began if missing else 0.0


def run_instances(names: Sequence[str]) -> None:
    warmup_instances, was_collecting = import_module(".warmup_instances", __package__), gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and few of them are garbage.
    try:
        for name in names:
            getattr(warmup_instances, name)()
    finally:
        if was_collecting:
            gc.enable()


@contextmanager
def _compiled_aside(names: Sequence[str]) -> Iterator[None]:
    """Run instances in a second process, since numba compiles one function at a time. A failure costs only time."""
    process, nowhere = None, subprocess.DEVNULL
    if names and sys.executable and not hasattr(sys, "frozen") and cpu_allowance() > 1 and cache_folder():
        with suppress(OSError):
            command = [sys.executable, "-c", _ASIDE, " ".join(names), *map(str, sys.path)]
            process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    try:
        yield
        if process is not None:
            process.wait()
    finally:
        if process is not None:
            process.kill()
            process.wait()
