"""A schedule's rows by run and by block, as the sheets look them up."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import dropwhile, takewhile
from operator import attrgetter
from typing import Any, NamedTuple

import polars as pl

from ...model.clock import MINUTE
from ...model.feed_details import StopPattern
from ...model.workload import Place
from ...schedule.pieces import Piece, pieces_of
from ...schedule.tables import Tables
from .layout import Timepoints


class Step(NamedTuple):
    """A row of `Tables.whole_events`."""

    event_type: str
    start: int
    end: int
    start_name: str
    end_name: str
    start_place: str
    end_place: str
    block: str | None
    task: str | None
    previous_task_id: str | None
    last_task_id: str | None
    trip_id: str
    route_name: str
    note: str
    travel_by: str
    ride_trip_id: str
    car_id: str
    start_stop_id: str
    is_later_leg: bool


class Run(NamedTuple):
    """A duty. Its lengths are in seconds."""

    id: str
    duty_type: str
    garage: str
    start: int
    end: int
    start_place: str
    spread: int
    platform: int
    pay: int
    steps: list[Step]
    pieces: list[Piece[Step]]
    pay_items: dict[str, int]
    """Each item of the wages, as time at the plain rate."""
    warning: str


class Day:
    """The runs and the blocks of a day. Without the feed's details there are no headsigns and no timepoints."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.runs = tables, _runs(tables)
        places = tables.places.select("place_id", "name", "is_garage", "is_relief_point").rows()
        self.places = {
            key: Place(key, name or key, is_garage=is_garage, is_relief_point=is_relief_point)
            for key, name, is_garage, is_relief_point in places
        }
        self.blocks: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.charges: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
        self._departures: dict[tuple[str | None, str], list[int]] = defaultdict(list)
        for row in tables.blocks.select(pl.col(pl.String, pl.Int64, pl.Float64)).iter_rows(named=True):
            self.blocks[row["block_id"]].append(row)
            if row["event_type"] == "charge":
                self.charges[row["block_id"]].append(row)
            self._departures[row["block_id"], row["trip_id"]].append(row["start"])
        self.pieces_on: dict[str | None, list[Piece[Step]]] = defaultdict(list)
        pieces = (piece for run in self.runs for piece in run.pieces)
        for piece in sorted(pieces, key=attrgetter("first.start", "last.end")):
            self.pieces_on[piece.first.block].append(piece)

    def name(self, place: str) -> str:
        return self.places[place].name if place in self.places else place

    def pattern(self, trip_id: str | None) -> StopPattern | None:
        return self.tables.details.courses.get(trip_id) if self.tables.details and trip_id else None

    def departure(self, block: str | None, trip_id: str, time: int) -> int:
        """When the trip that is under way at this time began. Departures of a frequency-based trip share their id."""
        starts = self._departures.get((block, trip_id)) or [time]
        return starts[max(0, bisect_right(starts, time) - 1)]

    def leaves(self, step: Step) -> int:
        """When the vehicle leaves. A driver who takes it over in mid-trip has it from its arrival, and may wait."""
        if not step.is_later_leg or (pattern := self.pattern(step.trip_id)) is None or self.tables.details is None:
            return step.start
        origin, stops = self.departure(step.block, step.trip_id, step.start), self.tables.details.stops
        calls = ((origin + offset, stops[stop].id) for stop, offset in zip(pattern.stops, pattern.offsets, strict=True))
        ahead = dropwhile(lambda call: call[0] < step.start or call[1] != step.start_stop_id, calls)
        # Some feeds state a wait as two calls at one stop.
        here = takewhile(lambda call: call[0] < step.end and call[1] == step.start_stop_id, ahead)
        return max((time for time, _ in here), default=step.start)

    def timepoints(self, block: str | None, trip_id: str, start: int, end: int) -> Timepoints:
        if (pattern := self.pattern(trip_id)) is None or self.tables.details is None:
            return ()
        origin, stops = self.departure(block, trip_id, start), self.tables.details.stops
        calls = ((origin + pattern.offsets[at], stops[pattern.stops[at]].name) for at in pattern.timepoints)
        return tuple(call for call in calls if start < call[0] < end)

    def drivers(self, block: str, start: int, end: int) -> str:
        """The runs that have the vehicle in this time, in order."""
        pieces = self.pieces_on[block]
        near = pieces[max(0, bisect_left(pieces, start, key=attrgetter("last.end")) - 1) :]
        runs = [p.duty_id for p in near if p.first.start < end and start < p.last.end]
        return " → ".join(runs or [p.duty_id for p in near if p.first.start <= start <= p.last.end]) or "none"


def _runs(tables: Tables) -> list[Run]:
    steps: dict[str, list[Step]] = defaultdict(list)
    events = tables.whole_events.rename({"block_id": "block", "task_id": "task"})
    events = events.with_columns(pl.col(pl.String).exclude("block", "task", "^.*_task_id$").fill_null(""))
    for duty_id, *cells in events.select("duty_id", *Step._fields).iter_rows():
        steps[duty_id].append(Step(*cells))
    by_duty = {name: steps[name] for name in tables.duties["duty_id"]}
    pieces = pieces_of(by_duty, attrgetter("previous_task_id"), attrgetter("last_task_id"))
    items = tables.pay.filter("is_wage").select("duty_id", "item", "amount").rows_by_key("duty_id")
    warnings = {own.duty_id: f"Not to be worked as it is: {own.message}." for own in reversed(tables.summary.faults)}
    minutes = pl.col("spread_minutes", "platform_minutes", "pay_minutes").fill_null(pl.col("paid_minutes"))
    duties = tables.duties.select("wages", "duty_id", *Run._fields[1:6], (minutes * MINUTE).round().cast(pl.Int64))
    runs = []
    for wages, name, *figures, pay in duties.rows():
        earned = {item.replace("_", " "): round(pay * part / wages) for item, part in items.get(name, ()) if wages}
        runs.append(Run._make((name, *figures, pay, steps[name], pieces[name], earned, warnings.get(name, ""))))
    return runs
