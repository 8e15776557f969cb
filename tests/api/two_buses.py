"""A feed whose run cuts can be written down by hand."""

import polars as pl

from gtfs_crew.model.clock import HOUR, MINUTE, format_time

DAY = "2026-06-10"
NETWORK = {
    "garages": [{"id": "yard", "name": "The Yard", "lat": 50.0, "lon": 7.99}],
    "relief": {"stops": ["M"]},
    "times": [{"from": "yard", "to": stop, "deadhead": "10min", "travel": "15min"} for stop in "AMZ"],
}
RULES = {
    "allowances": {"sign_on": "10min", "sign_off": "5min"},
    "types": {"day": {"limits": {"spread": {"max": "13h"}}, "pay": {"time": {"of": "spread", "per_minute": 1}}}},
}
OPTIONS = {"date": DAY, "network": NETWORK, "rules": RULES}
PIECES = """Run,Block,From time,From place,To time,To place
1,007,5:50,The Yard,8:20,Mill
2,007,8:20,Mill,10:00,The Yard
3,owl,22:50,The Yard,23:50,Zoo
4,owl,23:50,Zoo,25:00,The Yard
"""
COSTS = {"1": 10 + 150 + 15 + 5, "2": 10 + 15 + 100 + 5, "3": 10 + 60 + 15 + 5, "4": 10 + 15 + 70 + 5}
"""Signing on, travel, the piece and signing off."""


def feed(blocks=("007", "owl"), mill="Mill"):
    """One bus runs four trips from 06:00, one an hour, and one two from 23:00. Mill is 20 of a trip's 50 minutes on."""
    trips, calls = [], []
    for block, hours in zip(blocks, ((6, 7, 8, 9), (23, 24)), strict=True):
        for index, hour in enumerate(hours):
            trips.append(("1", "week", f"t{hour}", block, "Town" if index % 2 else "Animals"))
            for stop, minutes in zip("ZMA" if index % 2 else "AMZ", (0, 20, 50), strict=True):
                time = format_time(hour * HOUR + minutes * MINUTE)
                calls.append((f"t{hour}", time, time, stop, minutes))
    stops = [("A", "Abbey", 50, 8.0), ("M", mill, 50, 8.05), ("Z", "Zoo", 50, 8.1)]
    tables = {
        "agency": ("agency_name agency_url agency_timezone", [("Two", "https://example.org", "Europe/Berlin")]),
        "calendar_dates": ("service_id date exception_type", [("week", f"202606{day}", 1) for day in (10, 11, 12)]),
        "routes": ("route_id route_short_name route_type", [("1", "1", 3)]),
        "stops": ("stop_id stop_name stop_lat stop_lon", stops),
        "trips": ("route_id service_id trip_id block_id trip_headsign", trips),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }
    return {name: pl.DataFrame(rows, columns.split(), orient="row") for name, (columns, rows) in tables.items()}


def costs(checked):
    return dict(checked.duties.select("duty_id", "cost").rows())


def saved(folder, text, name="cut.csv"):
    (folder / name).write_text(text, "utf-8")
    return folder / name
