"""Tables of any library that speaks Arrow, such as DuckDB's relations."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from ..model.errors import InputError


def collected(value: Any, name: str = "A table") -> Any:
    """An Arrow stream as a pyarrow table, also within a mapping. Anything else stays as it is.

    A stream may give its rows only once, or run its query anew each time, and cannot be sent to another process.
    """
    if isinstance(value, Mapping) and any(map(_is_stream, value.values())):
        return {key: collected(inner, f"The table {key}") for key, inner in value.items()}
    if not _is_stream(value):
        return value
    import pyarrow as pa  # It is slow to import.

    try:
        rows = pa.chunked_array(value)
    except Exception as error:  # Each library has errors of its own.
        raise InputError(f"{name} of the type {type(value).__name__} cannot be read. Mend its query: {error}") from None
    if not pa.types.is_struct(rows.type):  # a single column, such as one of ids
        return value
    table = pa.table(rows)
    for position, column in enumerate(table.columns):
        if pa.types.is_interval(column.type):  # SQL's type for a time such as 25:10, which polars lacks
            spans = [span and timedelta(span.days, span.nanoseconds / 1e9) for span in column.to_pylist()]
            table = table.set_column(position, table.column_names[position], pa.array(spans, pa.duration("us")))
    return table


def _is_stream(value: object) -> bool:
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return hasattr(type(value), "__arrow_c_stream__") and libraries.isdisjoint(("polars", "pandas"))
