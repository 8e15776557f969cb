"""Threads for the kernels. Work is always cut the same way, so their number never changes a result."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))
_own = threading.local()


def cpu_allowance(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _QUOTA_FILES:
        try:
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            cores = min(cores, math.ceil(quota / period))
    return cores


def grant_threads(count: int) -> None:
    """Say, as a new thread starts, how many threads a library that it calls may use."""
    _own.threads = count


def granted_threads() -> int:
    return getattr(_own, "threads", 1)


def in_parallel(function: Callable[[Item], Outcome], items: Sequence[Item], threads: int) -> list[Outcome]:
    """`function` of each item, in order."""
    if threads == 1 or len(items) <= 1:
        return [function(item) for item in items]
    workers = min(threads, len(items))
    share = max(1, granted_threads() // workers)
    with ThreadPoolExecutor(workers, initializer=grant_threads, initargs=(share,)) as pool:
        return list(pool.map(function, items))
