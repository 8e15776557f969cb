"""The data of the Gantt charts: packed for schedule.js, or drawn small for a notebook."""

import math
from collections import defaultdict
from typing import Any

import polars as pl

from ..model.clock import HOUR, MINUTE
from ..model.schedule import EMPTY_RUNS, StoredDuty
from ..schedule.tables import Tables
from .sheets.layout import clock

_SKETCH_WIDTH = 720
_SKETCH_MOST_HEIGHT = 280
_SKETCH_MOST_ROWS = 140


def gantt_data(tables: Tables) -> dict[str, Any]:
    """Duties with their events. To keep the page small, an event's texts are positions in one list of texts."""
    kind = pl.when(pl.col("block_id").is_null()).then(pl.lit("other_work")).otherwise(pl.lit("trip"))
    uncovered = tables.named_tasks.filter(pl.col("duty_id").is_null()).with_columns(event_type=kind)
    events = pl.concat([tables.whole_events, uncovered], how="diagonal_relaxed")
    texts, packed = _pack(events)
    changes, removed = _changes(tables)
    pay: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for duty_id, item, amount in tables.pay.filter(~pl.col("is_penalty")).select("duty_id", "item", "amount").rows():
        pay[duty_id].append((item.replace("_", " "), round(amount, 2)))
    duties = tables.duties.select(
        "start",
        "end",
        "pieces",
        id="duty_id",
        type="duty_type",
        garage=tables.place_name("garage"),
        cost=pl.col("cost").round(2),
        wages=pl.col("wages").round(2),
        paid=(pl.col("paid_minutes") * MINUTE).round().cast(pl.Int64),
        driving=(pl.col("driving_minutes") * MINUTE).round().cast(pl.Int64),
    )
    earlier = [time for change in (*changes.values(), *removed) for span in change["before"] for time in span]
    blocks = tables.blocks.unique("block_id", keep="first", maintain_order=True)
    return {
        "texts": texts,
        "hours": _hours([*events["start"], *events["end"], *earlier]),
        "duties": [
            {**duty, **changes.get(duty["id"], {}), "pay": pay[duty["id"]], "events": packed[duty["id"]]}
            for duty in duties.iter_rows(named=True)
        ],
        "removed": removed,
        "uncovered": packed[None],
        "blocks": blocks.select("block_id", tables.place_name("garage")).rows(),
    }


def sketch(tables: Tables) -> dict[str, Any] | None:
    """SVG paths for duties in the order of sign-on; of many duties, an even sample."""
    if tables.duties.is_empty():
        return None
    every = math.ceil(len(tables.duties) / _SKETCH_MOST_ROWS)
    duties = tables.duties.sort("start", "end", "duty_id").gather_every(every).with_row_index("row")
    first, last = _hours([*duties["start"], *duties["end"]])
    row_height = min(12.0, _SKETCH_MOST_HEIGHT / len(duties))

    def x(seconds: int) -> float:
        return round((seconds / HOUR - first) / (last - first) * _SKETCH_WIDTH, 1)

    def lines(spans: pl.DataFrame) -> str:
        rows = spans.select("row", "start", "end").rows()
        return "".join(f"M{x(start)} {(row + 0.5) * row_height:.1f}H{x(end)}" for row, start, end in rows)

    events = tables.events.join(duties.select("duty_id", "row"), on="duty_id", maintain_order="left")
    with_vehicle = pl.col("event_type").is_in(["trip", "layover", "other_work", *EMPTY_RUNS])
    stretches = events.with_columns(stretch=with_vehicle.rle_id()).filter(with_vehicle)
    work = stretches.group_by("row", "stretch", maintain_order=True).agg(pl.col("start").min(), pl.col("end").max())
    hours = range(first, last + 1, math.ceil((last - first) / 12))
    return {
        "width": _SKETCH_WIDTH,
        "height": round(row_height * len(duties)),
        "row_height": row_height,
        "rows": len(duties),
        "spreads": lines(duties),
        "work": lines(work),
        "ticks": [(x(hour * HOUR), clock(hour * HOUR)) for hour in hours],
    }


def _hours(times: list[int]) -> tuple[int, int]:
    """The whole hours that enclose the times."""
    first = min(times, default=0) // HOUR
    return first, max(first + 1, math.ceil(max(times, default=0) / HOUR))


def _pack(events: pl.DataFrame) -> tuple[list[str], dict[str | None, list[list[int]]]]:
    """The list of texts, and each duty's events as rows of numbers."""
    task = pl.when(pl.col("event_type").is_in(["trip", "other_work"])).then("task_id")
    trip, route = pl.coalesce("trip_id", "ride_trip_id", task), pl.coalesce("route_name", "route_id")
    note = pl.coalesce("note", "travel_by")
    words = events.select("event_type", "start_name", "end_name", "block_id", trip, route, note).fill_null("")
    texts = pl.concat(words.get_columns()).unique(maintain_order=True)
    kind, *others = words.select(pl.all().cast(pl.Enum(texts)).to_physical().cast(pl.Int64)).get_columns()
    rows = pl.DataFrame([kind, events["start"], events["end"], *others]).to_numpy().tolist()
    packed: dict[str | None, list[list[int]]] = defaultdict(list)
    for duty_id, row in zip(events["duty_id"], rows, strict=True):
        packed[duty_id].append(row)
    return texts.to_list(), packed


def _changes(tables: Tables) -> tuple[dict[str, dict[str, Any]], list[dict[str, Any]]]:
    """What to say and draw about each duty's change, and the duties that are gone."""
    stored = {duty.id: duty for duty in tables.reference.duties} if tables.reference else {}
    changes, removed = {}, []
    for row in tables.changes.iter_rows(named=True):
        earlier = stored.get(row["reference_duty_id"]) if row["change"] != "unchanged" else None
        before = _timed_work(earlier) if earlier else []
        change = {"change": row["change"], "how": row["details"] or "", "before": before}
        if row["change"] == "removed":
            start, end = (before[0][0], before[-1][1]) if before else (None, None)
            if earlier and earlier.sign_on is not None and earlier.sign_off is not None:
                start, end = earlier.sign_on, earlier.sign_off
            removed.append({**change, "id": row["duty_id"], "start": start, "end": end})
        else:
            changes[row["duty_id"]] = change
    return changes, removed


def _timed_work(duty: StoredDuty) -> list[tuple[int, int]]:
    return [(work.start, work.end) for work in duty.work if work.start is not None and work.end is not None]
