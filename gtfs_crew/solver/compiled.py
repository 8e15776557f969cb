"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Array = NDArray[Any]
Records = Any
"""A structured array; its dtype is the module constant of the same name."""
Record = Any

FAR = 1e30
"""Stands for an infinite cost, which fast floating-point arithmetic cannot carry."""
NEVER = 2**29
"""Stands for an unlimited time or count, with room to add to it."""


def record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def _kernel_files() -> list[Path]:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return [path for path in paths if re.search(rb"@kernel|@inlined|intrinsic", path.read_bytes())]


def completion_mark() -> Path | None:
    """A file whose presence says that all kernels are cached. It is named for all that numba's cache depends on."""
    stamps = [(str(path), path.stat().st_mtime) for path in _kernel_files()]
    machine = (sys.version, numba.__version__, get_host_cpu_name())
    folder = cache_folder()
    return folder and folder / f"complete-{hashlib.sha256(repr((stamps, machine)).encode()).hexdigest()[:16]}"


@cache
def cache_folder() -> Path | None:
    """The first private, writable folder for this version of the kernels.

    numba notices changes only to a kernel's own file, so the folder is named for all the files that hold kernels.
    """
    version = hashlib.sha256(b"".join(path.read_bytes() for path in _kernel_files())).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else None
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    roots = [Path(base, "gtfs-crew") for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache) if base]
    for root in [*(r for r in roots if not str(r).startswith("~")), Path(tempfile.gettempdir(), f"gtfs-crew-{user}")]:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if user is None or root.stat().st_uid == user:  # the cache holds code, so it must be ours
                (root / version).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / version).close()
                return root / version
        except OSError:
            continue
    return None


# Kernels allocate nothing. Without reference counts, threads that share an array do not contend for it.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"nnan", "ninf", "nsz", "reassoc"},
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock, so threads run it side by side."""
    folder, previous = cache_folder(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    options = {"nogil": True, "cache": folder is not None, **_OPTIONS}
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    dispatcher = numba.njit(**options)(function)
    template = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        # numba would compile the function again for each literal and each width of integer that it is called with.
        signed = [getattr(kind, "signed", False) for kind in arguments]
        return template([numba.int64 if wide else kind for kind, wide in zip(arguments, signed, strict=True)], keywords)

    dispatcher.get_call_template = widened
    return cast(Function, dispatcher)


@inlined
def mix(value: Any) -> Any:
    """Scramble 64 bits (SplitMix64's finaliser), for hashes and for noise that depends on no shared state."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(seed: int) -> float:
    """A number from 0 to 1 that the seed decides."""
    return float(np.int64(mix(seed) >> np.uint64(40))) / 2**24


@inlined
def first_at_least(values: Array, low: Any, high: Any, target: Any) -> int:
    """Binary search in the sorted `values[low:high]`."""
    left, right = np.int64(low), np.int64(high)
    while left < right:
        middle = (left + right) >> 1
        if values[middle] < target:
            left = middle + 1
        else:
            right = middle
    return int(left)


@inlined
def contains(values: Array, target: int) -> bool:
    """Whether the sorted values hold the target."""
    position = first_at_least(values, np.int64(0), len(values), target)
    return position < len(values) and bool(values[position] == target)
