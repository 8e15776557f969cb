"""The output tables' times as numbers."""

from datetime import date

import polars as pl

from ..model.clock import HOUR, MINUTE, day_origin


def timed(table: pl.DataFrame) -> pl.DataFrame:
    """The table with `start` and `end`: its `start_time` and `end_time` in seconds."""
    return table.with_columns(start=_seconds(pl.col("start_time")), end=_seconds(pl.col("end_time")))


def with_times_as_numbers(table: pl.DataFrame, day_and_zone: tuple[date, str] | None) -> pl.DataFrame:
    """Seconds, or on a given day timestamps."""
    times = [_seconds(pl.col(name)).alias(name) for name in ("start_time", "end_time") if name in table.columns]
    if day_and_zone:
        origin, zone = round(day_origin(*day_and_zone).timestamp()), day_and_zone[1]
        times = [((time + origin) * 10**6).cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(zone) for time in times]
    return table.with_columns(times)


def _seconds(time: pl.Expr) -> pl.Expr:
    hours, minutes, seconds = time.str.head(-6), time.str.slice(-5, 2), time.str.tail(2)
    size = hours.cast(pl.Int64).abs() * HOUR + minutes.cast(pl.Int64) * MINUTE + seconds.cast(pl.Int64)
    return pl.when(time.str.starts_with("-")).then(-size).otherwise(size)
