"""The shuttle of `town`, with a service for each of some days in the week from Monday 8 June 2026."""

from tests.api.town import TRIPS, Town, shuttles, write_csv

WEEK = "2026-06-08..2026-06-14"
MON, TUE, WED, THU, FRI, SAT, SUN = (f"2026-06-{day:02}" for day in range(8, 15))
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def moved(trips, minutes, *ids):
    return tuple(trip._replace(minute=trip.minute + minutes * (trip.id in ids)) for trip in trips)


USUAL = {"1101100": TRIPS, "0010000": moved(TRIPS, 5, "t17"), "0000010": tuple(shuttles("noon", 10))}
"""Wednesday's last trip is five minutes late, Saturday has one block, and Sunday no service."""


def week_town(folder, services=USUAL, exceptions=(), **settings):
    """`services` has the trips for each row of flags from Monday to Sunday. Each service has trip ids of its own."""
    trips = {days: [trip._replace(id=f"{trip.id}-{days}") for trip in own] for days, own in services.items()}
    town = Town(folder, tuple(trip for own in trips.values() for trip in own), **settings)
    rows = [("r", days, trip.id, trip.block) for days, own in trips.items() for trip in own]
    write_csv(town.feed / "trips.txt", [("route_id", "service_id", "trip_id", "block_id"), *rows])
    rows = [(days, *days, "20260101", "20261231") for days in services]
    write_csv(town.feed / "calendar.txt", [("service_id", *WEEKDAYS, "start_date", "end_date"), *rows])
    write_csv(town.feed / "calendar_dates.txt", [("service_id", "date", "exception_type"), *exceptions])
    del town.options["date"]
    return town


def write_roster(folder, *rows):
    """Each row has a line, a day, a duty, and its earliest start and latest end."""
    folder.mkdir(exist_ok=True)
    (folder / "summary.json").write_text('{"schema_version": 1, "kind": "roster"}')
    write_csv(folder / "lines.csv", [("line_id", "day", "duty_id", "earliest_start", "latest_end"), *rows])
    return folder


def spans(result):
    rows = result.duties["duty_id", "start_time", "end_time"].rows()
    return {duty: f"{start[:5]}-{end[:5]}" for duty, start, end in rows}
