"""Turn judged duties and their workload into the output's tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from ..model.clock import MINUTE, day_origin, format_time
from ..model.equipment import VehicleType
from ..model.schedule import Duty, StoredSchedule
from ..model.summary import amount as amount
from ..model.workload import Movement, Workload
from ..rules.events import Event
from ..rules.judge import Verdict
from ..schedule.changes import change_rows
from ..schedule.outcome import Outcome
from ..schedule.schedule import Schedule
from ..vehicles.levels import Levels, Step, days_of
from .schemas import SCHEMAS, TIMESTAMPED

Row = dict[str, Any]


def frame(name: str, rows: Iterable[Mapping[str, Any]], day: date | None, timezone: str | None = None) -> pl.DataFrame:
    """The table of this name. Rows give `start_time` and `end_time` in seconds; what a row lacks is null."""
    listed = list(rows)
    columns: dict[str, list[Any]] = {column: [row.get(column) for row in listed] for column in SCHEMAS[name]}
    columns["service_date"] = [day] * len(listed)
    origin = round(day_origin(day, timezone).timestamp()) if day and timezone else None
    timestamps = []
    for column in ("start_time", "end_time"):
        if (seconds := columns.get(column)) is None:
            continue
        columns[column] = [None if time is None else format_time(time) for time in seconds]
        if name in TIMESTAMPED:
            instants = [None if origin is None or time is None else (origin + time) * 10**6 for time in seconds]
            utc = pl.Series(f"{column}stamp", instants, pl.Int64).cast(pl.Datetime("us", "UTC"))
            timestamps.append(utc.dt.convert_time_zone(timezone or "UTC"))
    return pl.DataFrame(columns, SCHEMAS[name]).with_columns(pl.col(pl.String).replace("", None), *timestamps)


def outcome_tables(outcome: Outcome) -> dict[str, pl.DataFrame]:
    """Every table of an output, by its name."""
    workload, judged, unassigned = outcome.schedule.workload, outcome.schedule.judged, outcome.unassigned
    blocks = list(block_rows(workload))
    rows: dict[str, Iterable[Row]] = {
        "duties": (duty_row(workload, duty, verdict) for duty, verdict in judged),
        "events": (
            {"duty_id": duty.id, "sequence": sequence, **_event_row(workload, event)}
            for duty, verdict in judged
            for sequence, event in enumerate(verdict.events, 1)
        ),
        "blocks": blocks,
        "unassigned": (
            {"trip_id": work.trip_id, "task_id": work.task_id, "reason": work.reason} for work in unassigned
        ),
        "pay": (row for duty, verdict in judged for row in pay_rows(duty, verdict)),
        "tasks": _task_rows(workload, outcome.schedule.duties, outcome.task_prices),
        "places": place_rows(workload),
        "trip_blocks": (row for row in blocks if row.get("trip_id")),
        "changes": _rounded(outcome.changes),
    }
    return {name: frame(name, rows[name], workload.service_date, workload.timezone) for name in rows}


def changes_table(before: StoredSchedule, after: StoredSchedule, *, ids_are_inherited: bool = False) -> pl.DataFrame:
    """What changed for drivers between two schedules."""
    return frame(
        "changes", _rounded(change_rows(before, after, ids_are_inherited=ids_are_inherited)), after.service_date
    )


def _rounded(changes: Iterable[Row]) -> Iterator[Row]:
    return (row if row["cost_change"] is None else row | {"cost_change": amount(row["cost_change"])} for row in changes)


def pieces_table(schedule: Schedule) -> pl.DataFrame:
    """A row for each piece of each duty."""
    workload, texts = schedule.workload, ("block_id", "start_time", "end_time", "start_place", "end_place")
    rows = [
        (
            *(duty_id, sequence, workload.block_id(piece.block) or None),
            *(format_time(piece.start), format_time(piece.end)),
            *(workload.places[piece.start_place].id, workload.places[piece.end_place].id),
            [workload.tasks[task].id for task in piece.tasks],
        )
        for duty_id, pieces in schedule.pieces.items()
        for sequence, piece in enumerate(pieces, 1)
    ]
    schema = [("duty_id", pl.String()), ("sequence", pl.Int64()), *((name, pl.String()) for name in texts)]
    return pl.DataFrame(rows, [*schema, ("task_ids", pl.List(pl.String))], orient="row")


def duty_row(workload: Workload, duty: Duty, verdict: Verdict) -> Row:
    measures, first, last = verdict.measures, verdict.events[0], verdict.events[-1]
    return {
        "duty_id": duty.id,
        "duty_type": verdict.duty_type,
        "garage": workload.places[verdict.garage].id,
        **_span(workload, first, last),
        "pieces": measures["pieces"],
        "driving_minutes": minutes(measures["driving"]),
        "platform_minutes": minutes(measures["platform"]),
        "paid_minutes": minutes(verdict.paid_seconds),
        "spread_minutes": minutes(measures["spread"]),
        "cost": amount(verdict.cost),
        "penalty": amount(verdict.penalty),
        "reference_duty_id": duty.reference_id,
        "wages": amount(verdict.wages),
        "pay_minutes": minutes(verdict.pay_seconds),
        "exception": verdict.explained(verdict.waived),
    }


def pay_rows(duty: Duty, verdict: Verdict) -> Iterator[Row]:
    for items, is_penalty in ((verdict.pay, False), (verdict.penalties, True)):
        for item, value in items.items():
            kind = {"is_penalty": is_penalty, "is_wage": not is_penalty and item in verdict.wage_items}
            yield {"duty_id": duty.id, "item": item, "amount": amount(value), **kind}


def minutes(seconds: float) -> float:
    return round(seconds / MINUTE, 3)


def block_rows(workload: Workload) -> Iterator[Row]:
    """A row for each movement of a vehicle, with the legs of a trip taken together, and for each charge."""
    by_block: list[list[Row]] = [[] for _ in workload.blocks]
    for task in workload.tasks:
        if task.block is None:
            continue
        rows, block = by_block[task.block], workload.blocks[task.block]
        for movement in (movement for movement in task.movements if movement.kind != "layover"):
            row = {**_span(workload, movement, movement), **_trip_columns(workload, movement)}
            if movement.leg and rows:
                rows[-1] |= {column: row[column] for column in ("end_time", "end_place", "end_stop_id")}
                rows[-1]["task_id"] = None
                continue
            row |= {"block_id": block.id, "garage": workload.places[block.garage].id, "task_id": task.id}
            rows.append(row | {"sequence": len(rows) + 1, "event_type": movement.kind})
    days = {id(block): (vehicle, day) for block, vehicle, day in days_of(workload)}
    for block, rows in zip(workload.blocks, by_block, strict=True):
        yield from _with_charges(workload, rows, *days[id(block)]) if id(block) in days else rows


def _with_charges(workload: Workload, rows: list[Row], vehicle: VehicleType, day: Sequence[Levels]) -> Iterator[Row]:
    moves, shared = (
        (row for row in rows if row["event_type"] != "other_work"),
        {key: rows[0][key] for key in ("block_id", "garage")},
    )
    for sequence, (step, _, level) in enumerate(day, 1):
        row = (
            {**shared, **_span(workload, step, step), "event_type": "charge"} if step.kind == "charge" else next(moves)
        )
        yield row | {
            "sequence": sequence,
            "vehicle_type": vehicle.id,
            "km": round(step.km, 3) or None,
            "charge_kwh": round(level, 2) + 0.0 if vehicle.battery_kwh else None,
            "charge_share": round(level / vehicle.full, 4) + 0.0 if vehicle.full else None,
        }


def _span(workload: Workload, first: Event | Movement | Step, last: Event | Movement | Step) -> Row:
    return {
        "start_time": first.start,
        "end_time": last.end,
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
    row = {
        "event_type": event.event_type,
        **_span(workload, event, event),
        "block_id": workload.block_id(event.block),
        "task_id": None if event.task is None else workload.tasks[event.task].id,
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


def place_rows(workload: Workload) -> Iterator[Row]:
    for place in workload.places:
        yield {
            "place_id": place.id,
            "name": place.name,
            "lat": place.lat,
            "lon": place.lon,
            "is_garage": place.is_garage,
            "is_relief_point": place.is_relief_point,
        }
