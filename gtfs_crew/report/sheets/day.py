"""An output's tables as runs and pieces, with whom each piece relieves."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from ...formats.output import Output
from ...formats.timing import timed
from ...model.clock import MINUTE
from ...model.scenery import Course, Scenery
from .layout import Timepoints


class Step(NamedTuple):
    """An event. The legs of a trip that one driver drives in a row are one."""

    event_type: str
    start: int
    end: int
    start_name: str
    end_name: str
    start_place: str
    end_place: str
    block_id: str
    task_id: str
    trip_id: str
    route_name: str
    note: str
    travel_by: str
    ride_trip_id: str


@dataclass(eq=False)
class Piece:
    """One driver's unbroken time in charge of a vehicle, or at other work."""

    run: str
    block: str
    steps: list[Step] = field(default_factory=list)
    relieves: "Piece | None" = None
    relieved_by: "Piece | None" = None
    last_task: str = ""

    @property
    def start(self) -> int:
        return self.steps[0].start

    @property
    def end(self) -> int:
        return self.steps[-1].end

    @property
    def routes(self) -> str:
        if not self.block:
            return "Other work"
        return ", ".join(dict.fromkeys(s.route_name for s in self.steps if s.event_type == "trip" and s.route_name))


@dataclass(eq=False)
class Run:
    id: str
    figures: dict[str, Any]
    """Its row of `duties`, with `start` and `end`."""
    steps: list[Step] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    pay: dict[str, int] = field(default_factory=dict)
    """Each item of the wages, in seconds at the plain rate."""
    warning: str = ""

    def seconds(self, measure: str) -> int:
        minutes = self.figures[f"{measure}_minutes"]
        return round(MINUTE * float(self.figures["paid_minutes"] if minutes is None else minutes))


class Day:
    """Without the scenery there are no headsigns and no timepoints."""

    def __init__(self, output: Output, scenery: Scenery | None) -> None:
        self.output, self.scenery = output, scenery
        self.names: dict[str, str] = {at: name or at for at, name in output.places.select("place_id", "name").rows()}
        self.runs = {row["duty_id"]: Run(row["duty_id"], row) for row in _plain(output.duties).iter_rows(named=True)}
        self.blocks: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.charges: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.pieces_of: dict[str, list[Piece]] = defaultdict(list)
        self._departures: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row in _plain(output.blocks).iter_rows(named=True):
            self.blocks[row["block_id"]].append(row)
            if row["event_type"] == "charge":
                self.charges[row["block_id"]].append(row)
            self._departures[row["block_id"], row["trip_id"]].append(row["start"])
        tasks = output.tasks.select("task_id", before=pl.col("task_id").shift().over("block_id"))
        self._before: dict[str, str | None] = dict(tasks.rows())
        self._add_steps()
        self._link_pieces()
        self._add_pay()

    def name(self, place: str) -> str:
        return self.names.get(place, place)

    def course(self, trip_id: str | None) -> Course | None:
        return self.scenery.courses.get(trip_id) if self.scenery and trip_id else None

    def departure(self, block: str, trip_id: str, time: int) -> int:
        """When the trip that is under way at this time began. Departures of a frequency-based trip share their id."""
        starts = self._departures.get((block, trip_id)) or [time]
        return starts[max(0, bisect_right(starts, time) - 1)]

    def timepoints(self, block: str, trip_id: str, start: int, end: int) -> Timepoints:
        if (course := self.course(trip_id)) is None or self.scenery is None:
            return ()
        origin, stops = self.departure(block, trip_id, start), self.scenery.stops
        calls = ((origin + course.offsets[at], stops[course.stops[at]].name) for at in course.timepoints)
        return tuple(call for call in calls if start < call[0] < end)

    def drivers(self, block: str, start: int, end: int) -> str:
        """The runs that have the vehicle in this time, in order."""
        pieces = self.pieces_of[block]
        near = pieces[max(0, bisect_left(pieces, start, key=lambda piece: piece.end) - 1) :]
        runs = [p.run for p in near if p.start < end and start < p.end] or [
            p.run for p in near if p.start <= start <= p.end
        ]
        return " → ".join(runs) or "none"

    def _add_steps(self) -> None:
        events = timed(self.output.events).sort("duty_id", "sequence").select("duty_id", *Step._fields)
        piece: Piece | None = None
        for duty_id, *cells in events.with_columns(pl.col(pl.String).fill_null("")).iter_rows():
            if (run := self.runs.get(duty_id)) is None:
                continue
            step = Step(*cells)
            if step.event_type == "wait" or not (step.block_id or step.task_id):
                piece = None
                run.steps.append(step)
                continue
            is_new_task = piece is not None and step.task_id and piece.last_task not in ("", step.task_id)
            if (
                piece is None
                or (piece.run, piece.block) != (duty_id, step.block_id)
                or piece.steps[-1].event_type == "pull_in"
                or (is_new_task and (not piece.block or self._before.get(step.task_id) != piece.last_task))
            ):
                run.pieces.append(piece := Piece(duty_id, step.block_id))
            piece.last_task = step.task_id or piece.last_task
            last = piece.steps[-1] if piece.steps else None
            if (
                last
                and "" != step.trip_id == last.trip_id
                and self.departure(piece.block, step.trip_id, step.start) < step.start
            ):
                step = last._replace(end=step.end, end_name=step.end_name, end_place=step.end_place)
                piece.steps[-1] = run.steps[-1] = step
            else:
                piece.steps.append(step)
                run.steps.append(step)

    def _link_pieces(self) -> None:
        for run in self.runs.values():
            for piece in run.pieces:
                self.pieces_of[piece.block].append(piece)
        self.pieces_of.pop("", None)
        for pieces in self.pieces_of.values():
            pieces.sort(key=lambda piece: (piece.start, piece.end))
            for before, after in pairwise(pieces):
                first = next((step.task_id for step in after.steps if step.task_id), "")
                if before.steps[-1].event_type != "pull_in" and self._before.get(first) == before.last_task:
                    before.relieved_by, after.relieves = after, before

    def _add_pay(self) -> None:
        for duty_id, item, amount in self.output.pay.filter("is_wage").select("duty_id", "item", "amount").rows():
            if (run := self.runs.get(duty_id)) and run.figures["wages"]:
                run.pay[item.replace("_", " ")] = round(run.seconds("pay") * amount / run.figures["wages"])
        for fault in self.output.summary.get("faults") or ():
            if run := self.runs.get(fault["duty_id"]):
                run.warning = run.warning or f"Not to be worked as it is: {fault['message']}."


def _plain(table: pl.DataFrame) -> pl.DataFrame:
    return timed(table).drop("start_timestamp", "end_timestamp", "service_date")
