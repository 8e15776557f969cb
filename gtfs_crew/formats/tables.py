"""Make the output's tables: rows with times in seconds from a schedule, and text times from those."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from ..model.clock import HOUR, MINUTE, day_origin
from ..model.equipment import VehicleType
from ..model.retiming import Retiming
from ..model.schedule import Duty, StoredSchedule
from ..model.summary import amount
from ..model.workload import Movement, Workload
from ..rules.events import Event
from ..rules.judge import Verdict
from ..schedule.changes import change_rows
from ..schedule.outcome import Outcome
from ..schedule.schedule import Schedule
from ..vehicles.cars import LIFT
from ..vehicles.levels import Levels, Step, days_of
from .schemas import SCHEMAS, TIMES, TIMESTAMPED, Schema

Row = dict[str, Any]
Frames = dict[str, pl.DataFrame]

_LINKS: Schema = {"is_later_leg": pl.Boolean, "previous_task_id": pl.String}
_PREVIOUS_TASK = pl.col("task_id").shift().over("block_id")


def outcome_frames(outcome: Outcome) -> Frames:
    """The frames of `Tables`, by name."""
    workload, judged = outcome.schedule.workload, outcome.schedule.judged
    car_ids = {(own.duty, own.event + 1): own.car_id for own in outcome.schedule.cars.legs}
    events = (
        {"duty_id": duty.id, "sequence": sequence, "car_id": car_ids.get((at, sequence)), **_event_row(workload, event)}
        for at, (duty, verdict) in enumerate(judged)
        for sequence, event in enumerate(verdict.events, 1)
    )
    unassigned = ({"trip_id": own.trip_id, "task_id": own.task_id, "reason": own.reason} for own in outcome.unassigned)
    places, blocks = places_and_blocks(workload)
    return {
        "duties": _frame(SCHEMAS["duties"], (_duty_row(workload, duty, verdict) for duty, verdict in judged)),
        "events": _frame(SCHEMAS["events"] | _LINKS, events),
        "blocks": blocks,
        "unassigned": _frame(SCHEMAS["unassigned"], unassigned),
        "pay": _frame(SCHEMAS["pay"], (row for duty, verdict in judged for row in _pay_rows(duty, verdict))),
        "tasks": _frame(SCHEMAS["tasks"], _task_rows(workload, outcome.schedule.duties, outcome.task_prices)),
        "places": places,
        "trip_blocks": blocks.drop_nulls("trip_id"),
        "changes": _change_frame(outcome.changes),
        "cars": _frame(SCHEMAS["cars"], _car_rows(outcome.schedule)),
        "retimed": _frame(SCHEMAS["retimed"], _retimed_rows(workload.retiming or Retiming())),
    }


def _retimed_rows(retiming: Retiming) -> Iterator[Row]:
    savings = {own.group_id: own.model_dump() for own in retiming.groups}
    for own in retiming.trips:
        row = {"trip_id": own.trip_id, "shift_minutes": own.minutes, "start": own.start}
        yield row | {"route_id": own.route_id, "start_stop_id": own.stop_id} | savings.get(own.group_id or 0, {})


def places_and_blocks(workload: Workload) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The two frames that need no duties."""
    names = ("name", "lat", "lon", "is_garage", "is_relief_point")
    places = ({"place_id": place.id} | {name: getattr(place, name) for name in names} for place in workload.places)
    return _frame(SCHEMAS["places"], places), _frame(SCHEMAS["blocks"], _block_rows(workload))


def empty_frame(name: str) -> pl.DataFrame:
    return _frame(SCHEMAS[name], ())


def with_legs_and_links(frames: Frames) -> Frames:
    """Frames that came without a workload, with the two columns of `events` that no file has."""
    key = ["block_id", "trip_id", "start"]  # Departures of a frequency-based trip share its id.
    starts = frames["blocks"].select(*key, starts_trip=True).unique()
    links = frames["tasks"].drop_nulls("block_id").select("task_id", previous_task_id=_PREVIOUS_TASK)
    events = frames["events"].join(starts, key, "left", maintain_order="left")
    events = events.join(links, "task_id", "left", maintain_order="left")
    is_later_leg = pl.col("trip_id").is_not_null() & pl.col("starts_trip").is_null()
    return frames | {"events": events.with_columns(is_later_leg=is_later_leg)}


def with_text_times(name: str, frame: pl.DataFrame, day: date | None, timezone: str | None = None) -> pl.DataFrame:
    """A frame with times in seconds, as the output's table of this name."""
    made = {"service_date": pl.lit(day, pl.Date)} | {text: _as_text(seconds) for text, seconds in TIMES.items()}
    stamps = TIMES.items() if name in TIMESTAMPED else ()
    return frame.select(
        *(made.get(column, pl.col(column)).alias(column) for column in SCHEMAS[name]),
        *(timestamps(pl.col(seconds), day, timezone).alias(f"{text}stamp") for text, seconds in stamps),
    )


def timestamps(seconds: pl.Expr, day: date | None, timezone: str | None) -> pl.Expr:
    """Times of the service day as instants. Null without a day and a time zone."""
    origin = pl.lit(round(day_origin(day, timezone).timestamp()) if day and timezone else None, pl.Int64)
    return ((seconds + origin) * 10**6).cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(timezone or "UTC")


def changes_table(before: StoredSchedule, after: StoredSchedule) -> pl.DataFrame:
    """What changed for drivers between two schedules."""
    changes = _change_frame(change_rows(before, after, ids_are_inherited=False))
    return with_text_times("changes", changes, after.service_date)


def pieces_table(schedule: Schedule) -> pl.DataFrame:
    """A row for each piece of each duty."""
    workload, texts = schedule.workload, ("block_id", *TIMES, "start_place", "end_place")
    rows = (
        {"duty_id": duty_id, "sequence": sequence, "block_id": workload.block_id(piece.first.block)}
        | _span(workload, piece.first, piece.last)
        | {"task_ids": [*dict.fromkeys(workload.tasks[e.task].id for e in piece.events if e.task is not None)]}
        for duty_id, pieces in schedule.pieces.items()
        for sequence, piece in enumerate(pieces, 1)
    )
    schema = {"duty_id": pl.String, "sequence": pl.Int64, **dict.fromkeys(texts, pl.String)}
    frame = _frame({**schema, "task_ids": pl.List(pl.String)}, rows)
    return frame.with_columns(map(_as_text, TIMES.values())).rename({name: text for text, name in TIMES.items()})


def _frame(schema: Mapping[str, Any], rows: Iterable[Row]) -> pl.DataFrame:
    """The rows under this schema, but with times in seconds. What a row lacks is null, and so is empty text."""
    types = {TIMES.get(column, column): pl.Int64 if column in TIMES else dtype for column, dtype in schema.items()}
    listed = list(rows)
    frame = pl.DataFrame({column: [row.get(column) for row in listed] for column in types}, types)
    return frame.with_columns(pl.col(pl.String).replace("", None))


def _as_text(column: str) -> pl.Expr:
    size, sign = pl.col(column).abs(), pl.when(pl.col(column) < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    parts = (size // HOUR, size % HOUR // MINUTE, size % MINUTE)
    return pl.format("{}{}:{}:{}", sign, *(part.cast(pl.String).str.zfill(2) for part in parts)).alias(column)


def _change_frame(rows: Iterable[Row]) -> pl.DataFrame:
    rounded = (row if row["cost_change"] is None else row | {"cost_change": amount(row["cost_change"])} for row in rows)
    return _frame(SCHEMAS["changes"], rounded)


def _duty_row(workload: Workload, duty: Duty, verdict: Verdict) -> Row:
    measures, first, last = verdict.measures, verdict.events[0], verdict.events[-1]
    return {
        "duty_id": duty.id,
        "duty_type": verdict.duty_type,
        "garage": workload.places[verdict.garage].id,
        **_span(workload, first, last),
        "pieces": measures["pieces"],
        "driving_minutes": _minutes(measures["driving"]),
        "platform_minutes": _minutes(verdict.platform_seconds),
        "paid_minutes": _minutes(verdict.paid_seconds),
        "spread_minutes": _minutes(measures["spread"]),
        "cost": amount(verdict.cost),
        "penalty": amount(verdict.penalty),
        "reference_duty_id": duty.reference_id,
        "wages": amount(verdict.wages),
        "pay_minutes": _minutes(verdict.pay_seconds),
        "exception": verdict.explained(verdict.waived),
    }


def _pay_rows(duty: Duty, verdict: Verdict) -> Iterator[Row]:
    for items, is_penalty in ((verdict.pay, False), (verdict.penalties, True)):
        for item, value in items.items():
            kind = {"is_penalty": is_penalty, "is_wage": not is_penalty and item in verdict.wage_items}
            yield {"duty_id": duty.id, "item": item, "amount": amount(value), **kind}


def _minutes(seconds: float) -> float:
    return round(seconds / MINUTE, 3)


def _block_rows(workload: Workload) -> Iterator[Row]:
    """A row for each movement of a vehicle, with the legs of a trip taken together, and for each charge."""
    by_block: list[list[Row]] = [[] for _ in workload.blocks]
    for task in workload.tasks:
        if task.block is None:
            continue
        rows, block = by_block[task.block], workload.blocks[task.block]
        for movement in (movement for movement in task.movements if movement.kind != "layover"):
            row = {**_span(workload, movement, movement), **_trip_columns(workload, movement)}
            if movement.leg and rows:
                rows[-1] |= {column: row[column] for column in ("end", "end_place", "end_stop_id")}
                rows[-1]["task_id"] = None
                continue
            row |= {"block_id": block.id, "garage": workload.places[block.garage].id, "task_id": task.id}
            rows.append(row | {"sequence": len(rows) + 1, "event_type": movement.kind})
    days = {id(block): (vehicle, day) for block, vehicle, day in days_of(workload)}
    for block, rows in zip(workload.blocks, by_block, strict=True):
        yield from _with_charges(workload, rows, *days[id(block)]) if id(block) in days else rows


def _with_charges(workload: Workload, rows: list[Row], vehicle: VehicleType, day: Sequence[Levels]) -> Iterator[Row]:
    moves = (row for row in rows if row["event_type"] != "other_work")
    charge = {"event_type": "charge", "block_id": rows[0]["block_id"], "garage": rows[0]["garage"]}
    for sequence, (step, _, level) in enumerate(day, 1):
        row = charge | _span(workload, step, step) if step.kind == "charge" else next(moves)
        yield row | {
            "sequence": sequence,
            "vehicle_type": vehicle.id,
            "km": round(step.km, 3) or None,
            "charge_kwh": round(level, 2) + 0.0 if vehicle.battery_kwh else None,
            "charge_share": round(level / vehicle.full, 4) + 0.0 if vehicle.full else None,
        }


def _car_rows(schedule: Schedule) -> Iterator[Row]:
    """Car by car, a row for each who is aboard on each journey. Then those who need a lift."""
    places, legs, journeys = schedule.workload.places, schedule.cars.legs, Counter[int]()
    roles = (
        "lift" if own.car == LIFT else "driver" if own.driver == at else "passenger" for at, own in enumerate(legs)
    )
    for own, role in sorted(
        zip(legs, roles, strict=True), key=lambda row: (row[1] == "lift", row[0].car, row[0].driver, row[1])
    ):
        journeys[own.car] += role == "driver"
        leg = own.leg if role == "lift" else legs[own.driver].leg
        yield {
            "car_id": own.car_id,
            "sequence": journeys[own.car] or None,
            "start": leg.start,
            "end": leg.end,
            "start_place": places[leg.origin].id,
            "end_place": places[leg.destination].id,
            "garage": places[leg.garage].id,
            "duty_id": schedule.duties[own.duty].id,
            "event_sequence": own.event + 1,
            "role": role,
            "reason": own.reason,
        }


def _span(workload: Workload, first: Event | Movement | Step, last: Event | Movement | Step) -> Row:
    return {
        "start": first.start,
        "end": last.end,
        "start_place": workload.places[first.start_place].id,
        "end_place": workload.places[last.end_place].id,
    }


def _trip_columns(workload: Workload, movement: Movement | None) -> Row:
    if movement is None or movement.trip is None:
        return {}
    trip = workload.trips[movement.trip]
    return {
        "trip_id": trip.id,
        "route_id": trip.route_id,
        "route_name": trip.route_name,
        "start_stop_id": trip.calls[movement.leg].stop_id,
        "end_stop_id": trip.calls[movement.leg + 1].stop_id,
    }


def _travel_columns(event: Event) -> Row:
    row: Row = {"travel_by": event.way}
    if event.boarding:
        row["start_stop_id"] = event.boarding.stop_id
    if event.alighting:
        row["end_stop_id"] = event.alighting.stop_id
    if event.boarding and event.alighting:
        ride = event.boarding
        row |= {"ride_trip_id": ride.trip_id, "route_id": ride.route_id, "route_name": ride.route_name}
    return row


def _event_row(workload: Workload, event: Event) -> Row:
    task = None if event.task is None else workload.tasks[event.task]
    row = {
        "event_type": event.event_type,
        **_span(workload, event, event),
        "block_id": workload.block_id(event.block),
        "task_id": task and task.id,
        "previous_task_id": workload.tasks[task.previous].id if task and task.previous is not None else None,
        "is_later_leg": bool(event.movement and event.movement.leg),
        "note": event.note,
        **_trip_columns(workload, event.movement),
        **_travel_columns(event),
    }
    for end, place in (("start", workload.places[event.start_place]), ("end", workload.places[event.end_place])):
        row[f"{end}_name"] = workload.stop_names.get(row.get(f"{end}_stop_id", "")) or place.name or place.id
    return row


def _task_rows(workload: Workload, duties: Sequence[Duty], prices: Sequence[float]) -> Iterator[Row]:
    duty_of = {task: duty.id for duty in duties for task in duty.tasks}
    for position, task in enumerate(workload.tasks):
        on_trip = next((movement for movement in task.movements if movement.trip is not None), None)
        yield {
            "task_id": task.id,
            "duty_id": duty_of.get(position),
            "block_id": workload.block_id(task.block),
            **_span(workload, task.movements[0], task.movements[-1]),
            **_trip_columns(workload, on_trip),
            "marginal_cost": round(prices[position], 2) + 0.0 if prices else None,
        }
