"""Tiny trip tables, as frames."""

import polars as pl

import gtfs_crew
from gtfs_crew.model.clock import format_time

RULES = {"types": {"any": {"pay": {"fixed": {"each": 100}, "time": {"of": "spread", "per_minute": 1}}}}}
RUNS = {("G", "A"): (10, 5), ("G", "B"): (20, 10), ("A", "B"): (15, 8)}
BATTERY = {"vehicle_type": "e", "battery_kwh": 100, "reserve_share": 0.1, "kwh_per_km": 1}


def trip_table(trips, deadheads, places, types=()):
    """A trip is `(id, start minute, end minute, from, to, km)` with a dict of further cells. Deadheads go both ways."""
    names = ("trip_id", "start_time", "end_time", "start_place", "end_place", "km")
    rows = [
        dict(zip(names, (key, format_time(60 * start), format_time(60 * end), *rest[:3]), strict=True))
        | dict(*rest[3:])
        for key, start, end, *rest in trips
    ]
    runs = [(*pair, *run) for ends, run in deadheads.items() for pair in (ends, ends[::-1])]
    tables = {
        "trips": pl.DataFrame(rows, infer_schema_length=None),
        "deadheads": pl.DataFrame(runs, ["from_place", "to_place", "minutes", "km"], orient="row"),
        "places": pl.DataFrame([{"place_id": key, "is_garage": 0} | own for key, own in places.items()]),
    }
    return tables | ({"vehicle_types": pl.DataFrame(list(types))} if types else {})


def loops(buses, chargers, stand=20, kw=120):
    """Each bus has two loops of 50 km from A. With its pull-out and pull-in it lacks 20 kWh: 10 minutes at 120 kW."""
    trips = [
        (f"{half}{bus}", start, start + 60, "A", "A", 50)
        for bus in range(buses)
        for half, start in (("a", 360), ("b", 420 + stand))
    ]
    places = {"G": {"is_garage": 1}, "A": {"chargers": chargers, "charger_kw": kw}, "B": {}}
    return trip_table(trips, RUNS, places, [BATTERY])


def optimize(tables, **options):
    return gtfs_crew.optimize(tables, **{"rules": RULES, "threads": 1} | options)


def days(result):
    """Each block's trips and charges, such as `t1 +A t2`."""
    words = pl.when(pl.col("event_type") == "charge").then("+" + pl.col("start_place")).otherwise("trip_id")
    blocks = result.blocks.group_by("block_id", maintain_order=True).agg(words.drop_nulls().alias("words"))
    return sorted(" ".join(own) for own in blocks["words"])
