"""The output tables' times as numbers."""

import polars as pl

from ..model.clock import HOUR, MINUTE


def timed(table: pl.DataFrame) -> pl.DataFrame:
    """The table with `start` and `end`: its `start_time` and `end_time` in seconds."""
    return table.with_columns(start=_seconds(pl.col("start_time")), end=_seconds(pl.col("end_time")))


def _seconds(time: pl.Expr) -> pl.Expr:
    hours, minutes, seconds = time.str.head(-6), time.str.slice(-5, 2), time.str.tail(2)
    size = hours.cast(pl.Int64).abs() * HOUR + minutes.cast(pl.Int64) * MINUTE + seconds.cast(pl.Int64)
    return pl.when(time.str.starts_with("-")).then(-size).otherwise(size)
