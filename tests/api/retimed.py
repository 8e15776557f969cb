"""Tiny trip tables for retiming. A and B are 6 minutes apart, and 10 from the garage."""

import polars as pl

from tests.adapters.feeds import clock


def trip_table(trips, **others):
    """A trip is its id, route, start and end in minutes, its two places, and its layover."""
    columns = ["trip_id", "route_id", "start_time", "end_time", "start_place", "end_place", "min_layover_minutes"]
    rows = [(name, route, clock(start), clock(end), *rest) for name, route, start, end, *rest in trips]
    runs = [(a, b, 10 if "G" in (a, b) else 6) for a in "ABG" for b in "ABG" if a != b]
    return {
        "trips": pl.DataFrame(rows, columns, orient="row"),
        "places": pl.DataFrame({"place_id": list("ABG"), "is_garage": [0, 0, 1]}),
        "deadheads": pl.DataFrame(runs, ["from_place", "to_place", "minutes"], orient="row"),
        **others,
    }
