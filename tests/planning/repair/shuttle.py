"""A shuttle whose day can be worked out by hand.

Buses a, b and c leave Abbey at 6:00, 6:20 and 11:00 for Zoo and back, once an hour from each end: four trips of 50
minutes each, such as a6, a7, a8 and a9. Mill is 20 minutes from Abbey. Any way to or from the yard takes ten minutes,
and any other 15. The drivers A, B and C have one bus each, and are paid by the minute.
"""

import polars as pl

import gtfs_crew
from gtfs_crew.model.clock import HOUR, MINUTE, format_time

DAY = "2026-06-10"
STARTS = {"a": 6 * HOUR, "b": 6 * HOUR + 20 * MINUTE, "c": 11 * HOUR}
TRIPS = {f"{bus}{start // HOUR + n}": (bus, n, start + n * HOUR) for bus, start in STARTS.items() for n in range(4)}
NETWORK = {
    "garages": [{"id": "yard", "name": "Yard", "lat": 50.0, "lon": 7.99}],
    "times": [
        {"from": origin, "to": goal, "deadhead": time, "travel": time}
        for origin, goal, time in (("yard", "A", "10min"), ("yard", "Z", "10min"), ("A", "Z", "15min"))
    ],
}


def feed():
    trips, calls = [], []
    for trip, (bus, number, start) in TRIPS.items():
        trips.append(("1", "week", trip, bus))
        for stop, minutes in (("Z", 0), ("M", 30), ("A", 50)) if number % 2 else (("A", 0), ("M", 20), ("Z", 50)):
            calls.append((trip, *[format_time(start + minutes * MINUTE)] * 2, stop, minutes))
    stops = [("A", "Abbey", 50, 8.0), ("M", "Mill", 50, 8.04), ("Z", "Zoo", 50, 8.1)]
    tables = {
        "agency": ("agency_name agency_url agency_timezone", [("Shuttle", "https://example.org", "Europe/Berlin")]),
        "calendar_dates": ("service_id date exception_type", [("week", f"202606{day}", 1) for day in (10, 11)]),
        "routes": ("route_id route_short_name route_type", [("1", "1", 3)]),
        "stops": ("stop_id stop_name stop_lat stop_lon", stops),
        "trips": ("route_id service_id trip_id block_id", trips),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }
    return {name: pl.DataFrame(rows, columns.split(), orient="row") for name, (columns, rows) in tables.items()}


FEED = feed()


def posted(duties=None, *, limits=None, work=(), network=None, **repair):
    """The loaded schedule. `duties` has each one's tasks in a text, and `repair` that section of the rules."""
    duties = duties or {bus.upper(): " ".join(trip for trip in TRIPS if trip[0] == bus) for bus in STARTS}
    rules = {
        "allowances": {"sign_on": "10min", "sign_off": "5min"},
        "types": {"day": {"limits": limits or {}, "pay": {"time": {"of": "spread", "per_minute": 1}}}},
        "repair": repair,
    }
    rows = [(duty, task) for duty, tasks in duties.items() for task in tasks.split()]
    table = pl.DataFrame(rows, ["duty_id", "task_id"], orient="row")
    return gtfs_crew.load_schedule(
        FEED, table, date=DAY, rules=rules, network=NETWORK | {"work": list(work)} | (network or {})
    )


def repaired(schedule, now, **keywords):
    """Each repair is also judged anew from its stored form, which must give the same."""
    result = gtfs_crew.repair(None, schedule, now=now, **keywords)
    checked = gtfs_crew.check(FEED, result)
    assert checked._output.events.rows() == result.events.rows()
    assert checked.faults.rows() == result.faults.rows()
    return result


def work(schedule):
    """Each duty's tasks in a text. Open work is under None."""
    groups = schedule.tasks.group_by("duty_id", maintain_order=True).agg("task_id")
    return {duty: " ".join(tasks) for duty, tasks in groups.rows()}


def events(schedule, duty, *kinds):
    """Such as "trip 06:00-06:50"."""
    rows = schedule.events.filter(duty_id=duty).select("event_type", "start_time", "end_time").rows()
    return [f"{kind} {start[:5]}-{end[:5]}" for kind, start, end in rows if kind in kinds or not kinds]


def told(schedule, duty=None):
    rows = schedule.instructions.select("duty_id", "instruction").rows()
    return [text for own, text in rows if own == duty]
