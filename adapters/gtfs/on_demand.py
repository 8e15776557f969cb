"""Trips that have fixed times, but run only if someone books them."""

from collections.abc import Mapping

import polars as pl

from gtfs_crew.files.text import counted, some

from .feed import Route
from .network import setting
from .trip_times import TripTimes

_DEMAND_AND_RESPONSE_BUS = 715
_NO_PICKUP, _PHONE_AHEAD = "1", "2"


def settle_on_demand(times: TripTimes, rows: pl.DataFrame, route_of: Mapping[str, Route], keep: bool) -> list[str]:
    """Keep the booked trips or leave them out, and return the note on them."""
    by_phone = _boarded_only_by_phone(rows)
    booked = sorted(
        trip for trip in times.calls if trip in by_phone or route_of[trip].route_type == _DEMAND_AND_RESPONSE_BUS
    )
    if not booked:
        return []
    routes = sorted({route_of[trip].name for trip in booked})
    found = (
        f"Running only when booked: {len(booked):,} of {counted(len(times.calls), 'trip')} ({some(booked)}), "
        f"on {counted(len(routes), 'route')} ({some(routes)})."
    )
    if keep:
        return [f"{found} Each gets a driver; to leave them out, set {setting('keep_on_demand = false')}."]
    for trip in booked:
        times.leave_out(trip, "it runs only when booked, and keep_on_demand is false")
    return [f"{found} They were left out, as the network file asks."]


def _boarded_only_by_phone(rows: pl.DataFrame) -> set[str]:
    """The trips on which riders must phone ahead at every stop where they may board."""
    pickup = pl.col("pickup_type").fill_null("0")
    by_phone = pickup.str.starts_with(_PHONE_AHEAD)
    if not rows.select(by_phone.any()).item():
        return set()
    boarding = rows.filter(~pl.col("last"), ~pickup.str.starts_with(_NO_PICKUP))
    return set(boarding.group_by("trip_id").agg(only=by_phone.all()).filter("only")["trip_id"])
