"""The innermost step of the distance labels as one vector operation, which numba's own loops do not reach."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiled import INFINITE_COST, Array

LANES = 32
_CACHE_LINE = 64


def _lower_lanes(typing: Any, row: Any, picks: Any, table: Any, offsets: Any, cost: Any, usable: Any, tag: Any) -> Any:
    """With `offsets` into `row`, `picks` and `table`, do this for each lane `i` below `usable`:

    if table[i] + cost < row[i]: row[i], picks[i] = table[i] + cost, tag

    `picks` may be None.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def vector(index: int) -> Any:
            array = context.make_array(signature.args[index])(context, builder, arguments[index])
            element = builder.gep(array.data, [builder.extract_value(arguments[3], index)])
            lanes = ir.VectorType(context.get_data_type(signature.args[index].dtype), LANES)
            return builder.bitcast(element, lanes.as_pointer())

        def repeated(index: int, dtype: Any) -> Any:
            value = context.cast(builder, arguments[index], signature.args[index], dtype)
            blank = ir.Constant(ir.VectorType(value.type, LANES), None)
            first = builder.insert_element(blank, value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

        row_at, table_at = vector(0), vector(2)
        offered = builder.fadd(builder.load(table_at, align=1), repeated(4, row.dtype))
        held = builder.load(row_at, align=1)
        numbers = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(range(LANES)))
        beyond = builder.icmp_signed(">=", numbers, repeated(5, types.int32))
        offered = builder.select(beyond, ir.Constant(held.type, [INFINITE_COST] * LANES), offered)
        better = builder.fcmp_ordered("<", offered, held)
        # A minimum, since a selection would become a masked store, which some processors take ten times as long for.
        least = cgutils.get_or_insert_function(  # type: ignore[no-untyped-call]
            builder.module, ir.FunctionType(held.type, [held.type] * 2), f"llvm.minnum.v{LANES}f{row.dtype.bitwidth}"
        )
        builder.store(builder.call(least, [offered, held], fastmath=("nnan", "nsz")), row_at, align=1)
        if picks != types.none:
            picks_at = vector(1)
            tags = builder.select(better, repeated(6, picks.dtype), builder.load(picks_at, align=1))
            builder.store(tags, picks_at, align=1)

    return types.none(row, picks, table, offsets, cost, usable, tag), generate


lower_lanes: Any = intrinsic(_lower_lanes)


def aligned(size: int, dtype: type) -> Array:
    """An uninitialised array that starts on a cache line, so that no vector lies across two."""
    room = np.empty(size * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    skip = -room.ctypes.data % _CACHE_LINE
    return room[skip : skip + len(room) - _CACHE_LINE].view(dtype)
