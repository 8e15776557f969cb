"""A schedule as typed rows: what files, sheets and pages are made from, with or without the schedule's source."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..model.feed_details import FeedDetails
from ..model.schedule import StoredSchedule
from ..model.summary import Summary


@dataclass(frozen=True, eq=False)
class Tables:
    """The tables of docs/outputs.md, with times as `start` and `end` in seconds."""

    duties: pl.DataFrame
    events: pl.DataFrame
    """Also has `is_later_leg`, for a trip that is already under way, and the vehicle's `previous_task_id`."""
    blocks: pl.DataFrame
    unassigned: pl.DataFrame
    pay: pl.DataFrame
    tasks: pl.DataFrame
    places: pl.DataFrame
    trip_blocks: pl.DataFrame
    changes: pl.DataFrame
    cars: pl.DataFrame
    retimed: pl.DataFrame
    summary: Summary
    details: FeedDetails | None = None
    reference: StoredSchedule | None = None

    @cached_property
    def whole_events(self) -> pl.DataFrame:
        """`events`, with the legs of a trip that one driver drives in a row as one event, up to `last_task_id`."""
        follows = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ("duty_id", "trip_id"))
        joins_previous = (pl.col("is_later_leg") & follows).fill_null(False)
        last_leg = pl.when(~joins_previous.shift(-1, fill_value=False)).then(pl.int_range(pl.len())).backward_fill()
        ends = pl.col("end", "end_place", "end_stop_id", "end_name", "last_task_id").gather(last_leg)
        events = self.events.sort("duty_id", "sequence").with_columns(last_task_id="task_id")
        return events.with_columns(ends).filter(~joins_previous)

    @cached_property
    def named_tasks(self) -> pl.DataFrame:
        """`tasks`, with the names of their places."""
        return self.tasks.with_columns(start_name=self.place_name("start_place"), end_name=self.place_name("end_place"))

    def place_name(self, column: str) -> pl.Expr:
        """The name of the place whose id is in the column, or else that id."""
        places = self.places.drop_nulls("name")
        return pl.col(column).replace(places["place_id"], places["name"]).fill_null("")
