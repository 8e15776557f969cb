"""Trips as a planner knows them: whole and with names, where the tables have legs and ids."""

from typing import Any

import polars as pl

from ..formats.output import Output
from ..formats.timing import timed

_DEAREST_TRIPS = 12


def place_name(output: Output, column: str) -> pl.Expr:
    """The name of the place whose id is in the column, or else that id."""
    places = output.places.drop_nulls("name")
    return pl.col(column).replace(places["place_id"], places["name"]).fill_null("")


def named_tasks(output: Output) -> pl.DataFrame:
    """`tasks`, with the names of their places."""
    return output.tasks.with_columns(
        start_name=place_name(output, "start_place"), end_name=place_name(output, "end_place")
    )


def whole_events(output: Output) -> pl.DataFrame:
    """`events`, with the legs of a trip that one driver drives in a row as one event."""
    events = _with_later_legs_marked(output).sort("duty_id", "sequence")
    follows = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ("duty_id", "trip_id"))
    joins_previous = (pl.col("is_later_leg") & follows).fill_null(False)
    is_last = ~joins_previous.shift(-1, fill_value=False)
    ends = (pl.when(is_last).then(name).backward_fill() for name in ("end_time", "end_name"))
    return events.with_columns(ends).filter(~joins_previous)


def dearest_trips(output: Output) -> list[dict[str, Any]]:
    """The trips whose dual value is furthest above what their length would cost at the day's mean rate."""
    tasks = timed(output.tasks).select("task_id", "marginal_cost", length=pl.col("end") - pl.col("start"))
    legs = timed(_with_later_legs_marked(output).filter(pl.col("event_type") == "trip"))
    length, price = pl.col("length"), pl.col("marginal_cost")
    trips = (
        legs.join(tasks.drop_nulls(), on="task_id")
        .sort("block_id", "start", "end", "task_id")
        .group_by("block_id", "trip_id", (~pl.col("is_later_leg")).cum_sum())
        .agg(
            pl.col("task_id", "route_name", "start_time", "start_name").first(),
            pl.col("end_time", "end_name").last(),
            pl.col("duty_id").unique(maintain_order=True),
            length.sum(),
            price.sum(),
        )
        .with_columns(excess=(price - length * price.sum() / length.sum().clip(1)).round(2))
    )
    ranked = trips.filter(pl.col("excess") > 0).sort("excess", "task_id", descending=[True, False])
    return ranked.head(_DEAREST_TRIPS).to_dicts()


def _with_later_legs_marked(output: Output) -> pl.DataFrame:
    """Departures of a frequency-based trip share its id, so only `blocks` can tell where a trip starts."""
    key = ["block_id", "trip_id", "start_time"]
    starts = output.blocks.select(*key, starts_trip=pl.lit(True)).unique()
    events = output.events.join(starts, on=key, how="left")
    return events.with_columns(is_later_leg=pl.col("trip_id").is_not_null() & pl.col("starts_trip").is_null())
