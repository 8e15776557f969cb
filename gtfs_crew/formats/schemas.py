"""The columns of an output's tables. docs/outputs.md explains each."""

from typing import Literal

import polars as pl

TableName = Literal[
    "duties", "events", "blocks", "unassigned", "pay", "tasks", "places", "trip_blocks", "changes", "cars", "retimed"
]
Schema = dict[str, type[pl.DataType]]

_SPAN = "start_time end_time start_place end_place"
_TRIP = "trip_id task_id route_id route_name start_stop_id end_stop_id"
_COLUMNS = {
    "duties": f"""duty_id service_date duty_type garage {_SPAN} pieces driving_minutes platform_minutes paid_minutes
        spread_minutes cost penalty reference_duty_id wages pay_minutes exception""",
    "events": f"""duty_id service_date sequence event_type {_SPAN} block_id {_TRIP} start_name end_name note
        travel_by ride_trip_id car_id""",
    "blocks": f"""block_id service_date sequence event_type {_SPAN} garage {_TRIP} vehicle_type km charge_kwh
        charge_share""",
    "unassigned": "trip_id task_id reason service_date",
    "pay": "duty_id service_date item amount is_penalty is_wage",
    "tasks": f"task_id service_date duty_id block_id trip_id route_name {_SPAN} marginal_cost",
    "places": "place_id service_date name lat lon is_garage is_relief_point",
    "trip_blocks": "trip_id block_id service_date start_time",
    "changes": """duty_id service_date reference_duty_id change details start_shift_minutes end_shift_minutes
        trips_added trips_removed trips_retimed shared_driving cost_change""",
    "cars": f"car_id service_date sequence {_SPAN} garage duty_id event_sequence role reason",
    "retimed": """trip_id shift_minutes service_date route_id start_stop_id start_time group_id vehicles_saved
        cost_saved""",
}
_TYPES = {
    pl.Date: "service_date",
    pl.Int64: """sequence event_sequence pieces trips_added trips_removed trips_retimed shift_minutes group_id
        vehicles_saved""",
    pl.Boolean: "is_penalty is_wage is_garage is_relief_point",
    pl.Float64: """driving_minutes platform_minutes paid_minutes spread_minutes pay_minutes start_shift_minutes
        end_shift_minutes cost penalty wages amount marginal_cost cost_change km charge_kwh charge_share lat lon
        shared_driving cost_saved""",
}
_TYPE_OF = {column: dtype for dtype, columns in _TYPES.items() for column in columns.split()}

SCHEMAS: dict[str, Schema] = {
    table: {column: _TYPE_OF.get(column, pl.String) for column in columns.split()}
    for table, columns in _COLUMNS.items()
}
"""The columns of each table in CSV. A column has the same type in every table, and an empty cell is null."""

TIMES = {"start_time": "start", "end_time": "end"}
"""Each column of text times, with the column of seconds that it is formatted from."""

TIMESTAMPED = ("duties", "events", "blocks")
"""In memory and in Parquet these tables also have `start_timestamp` and `end_timestamp`."""
