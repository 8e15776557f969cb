"""The columns of an output's tables. docs/outputs.md explains each."""

import polars as pl

Schema = dict[str, type[pl.DataType]]

_SPAN: Schema = {"start_time": pl.String, "end_time": pl.String, "start_place": pl.String, "end_place": pl.String}
_ROUTE: Schema = {"route_id": pl.String, "route_name": pl.String, "start_stop_id": pl.String, "end_stop_id": pl.String}

SCHEMAS: dict[str, Schema] = {
    "duties": {
        "duty_id": pl.String,
        "service_date": pl.Date,
        "duty_type": pl.String,
        "garage": pl.String,
        **_SPAN,
        "pieces": pl.Int64,
        "driving_minutes": pl.Float64,
        "platform_minutes": pl.Float64,
        "paid_minutes": pl.Float64,
        "spread_minutes": pl.Float64,
        "cost": pl.Float64,
        "penalty": pl.Float64,
        "reference_duty_id": pl.String,
        "wages": pl.Float64,
        "pay_minutes": pl.Float64,
        "exception": pl.String,
    },
    "events": {
        "duty_id": pl.String,
        "service_date": pl.Date,
        "sequence": pl.Int64,
        "event_type": pl.String,
        **_SPAN,
        "block_id": pl.String,
        "trip_id": pl.String,
        "task_id": pl.String,
        **_ROUTE,
        "start_name": pl.String,
        "end_name": pl.String,
        "note": pl.String,
        "travel_by": pl.String,
        "ride_trip_id": pl.String,
    },
    "blocks": {
        "block_id": pl.String,
        "service_date": pl.Date,
        "sequence": pl.Int64,
        "event_type": pl.String,
        **_SPAN,
        "garage": pl.String,
        "trip_id": pl.String,
        "task_id": pl.String,
        **_ROUTE,
        "vehicle_type": pl.String,
        "km": pl.Float64,
        "charge_kwh": pl.Float64,
        "charge_share": pl.Float64,
    },
    "unassigned": {"trip_id": pl.String, "task_id": pl.String, "reason": pl.String, "service_date": pl.Date},
    "pay": {
        "duty_id": pl.String,
        "service_date": pl.Date,
        "item": pl.String,
        "amount": pl.Float64,
        "is_penalty": pl.Boolean,
        "is_wage": pl.Boolean,
    },
    "tasks": {
        "task_id": pl.String,
        "service_date": pl.Date,
        "duty_id": pl.String,
        "block_id": pl.String,
        "trip_id": pl.String,
        "route_name": pl.String,
        **_SPAN,
        "marginal_cost": pl.Float64,
    },
    "places": {
        "place_id": pl.String,
        "service_date": pl.Date,
        "name": pl.String,
        "lat": pl.Float64,
        "lon": pl.Float64,
        "is_garage": pl.Boolean,
        "is_relief_point": pl.Boolean,
    },
    "trip_blocks": {"trip_id": pl.String, "block_id": pl.String, "service_date": pl.Date, "start_time": pl.String},
    "changes": {
        "duty_id": pl.String,
        "service_date": pl.Date,
        "reference_duty_id": pl.String,
        "change": pl.String,
        "details": pl.String,
        "start_shift_minutes": pl.Float64,
        "end_shift_minutes": pl.Float64,
        "trips_added": pl.Int64,
        "trips_removed": pl.Int64,
        "trips_retimed": pl.Int64,
        "shared_driving": pl.Float64,
        "cost_change": pl.Float64,
    },
}
"""The columns of each table in CSV. An empty cell is null."""

TIMESTAMPED = ("duties", "events", "blocks")
"""In memory and in Parquet these tables also have `start_timestamp` and `end_timestamp`."""
