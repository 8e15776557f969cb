"""How the solver's kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ...kernel_cache import cached_kernel
from .pipelines import InlinedCompiler, KernelCompiler
from .pointers import as_passed

Function = TypeVar("Function", bound=Callable[..., Any])
Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Array = NDArray[Any]
Records = Any
"""A structured array; its dtype is the module constant of the same name."""
Record = Any

INFINITE_COST = 1e30
"""Stands for an infinite cost, which fast floating-point arithmetic cannot carry."""
NEVER = 2**29
"""Stands for an unlimited time or count, with room to add to it."""


def record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# Kernels allocate nothing. Without reference counts, threads that share an array do not contend for it.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"nnan", "ninf", "nsz", "reassoc"},
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock, so threads run it side by side."""
    body = inlined(function)

    def entry(*arguments: Any) -> Any:
        return body(*arguments)

    entry.__module__, entry.__qualname__ = function.__module__, function.__qualname__ + "_entry"
    return cast(Function, cached_kernel(entry, nogil=True, pipeline_class=KernelCompiler, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": InlinedCompiler, **_OPTIONS}
    dispatcher = numba.njit(**options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template(list(map(as_passed, arguments)), keywords)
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


def ranges(starts: Ints, stops: Ints) -> Ints:
    """All the ranges from a start to its stop, one after the other."""
    sizes = stops - starts
    ends = np.cumsum(sizes, dtype=np.int32)
    return np.repeat(stops - ends, sizes) + np.arange(ends[-1] if len(ends) else 0, dtype=np.int32)
