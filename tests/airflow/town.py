"""A feed whose best duties are plain to see: each block is three hours long and too far from the others to join one."""

import shutil
from pathlib import Path

from gtfs_crew.model.clock import HOUR, MINUTE, format_time

THURSDAY, FRIDAY, SATURDAY, SUNDAY, MONDAY = (f"2026-06-{day}" for day in range(11, 16))
ROUTES = {"north": 42.0, "south": 41.0}
BLOCKS = {"weekday": {"early": 5, "late": 19}, "saturday": {"noon": 11}}


def trips_of(route, block, count=3):
    return frozenset(f"{route}-{block}-{number}" for number in range(count))


WEEKDAY_DUTIES = {trips_of(route, block) for route in ROUTES for block in BLOCKS["weekday"]}
SATURDAY_DUTIES = {trips_of(route, "noon") for route in ROUTES}


def write_town(folder, without=(), broken=(), end="20401231", services=("weekday", "saturday"), linked=True):
    """Write the feed and its network file, and return both as Params.

    A `broken` trip has only one stop. Unless they are `linked`, each trip has a block of its own.
    """
    trips, stop_times = ["route_id,service_id,trip_id,block_id"], ["trip_id,departure_time,stop_id,stop_sequence"]
    for service, blocks in zip(services, BLOCKS.values(), strict=True):
        for route in ROUTES:
            for block, hour in blocks.items():
                for number, trip in enumerate(sorted(trips_of(route, block))):
                    if trip not in without:
                        start = (hour + number) * HOUR
                        trips.append(f"{route},{service},{trip},{f'{route}-{block}' if linked else trip}")
                        stop_times.append(f"{trip},{format_time(start)},{route}-{number % 2},1")
                        if trip not in broken:
                            stop_times.append(f"{trip},{format_time(start + 55 * MINUTE)},{route}-{1 - number % 2},2")
    tables = {
        "agency": ["agency_name,agency_timezone", "Town,America/Chicago"],
        "routes": ["route_id,route_short_name,route_type", *(f"{route},{route},3" for route in ROUTES)],
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon",
            *(f"{route}-{n},{route} {n},{lat},{-93 + n / 50}" for route, lat in ROUTES.items() for n in (0, 1)),
        ],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            f"{services[0]},1,1,1,1,1,0,0,20200101,{end}",
            f"{services[1]},0,0,0,0,0,1,0,20200101,{end}",
        ],
        "trips": trips,
        "stop_times": [f"{line},{line.split(',')[1].replace('departure', 'arrival')}" for line in stop_times],
    }
    (folder / "town").mkdir(parents=True, exist_ok=True)
    for name, lines in tables.items():
        (folder / "town" / f"{name}.txt").write_text("\n".join(lines) + "\n")
    garages = (f'[[garages]]\nid = "{route}"\nstop = "{route}-0"\nroutes = ["{route}"]\n' for route in ROUTES)
    (folder / "network.toml").write_text("version = 1\n" + "".join(garages))
    return {"feed": str(folder / "town"), "network": str(folder / "network.toml")}


def cancel(town, day):
    """The town with no weekday service on a date."""
    Path(town["feed"], "calendar_dates.txt").write_text(
        f"service_id,date,exception_type\nweekday,{day.replace('-', '')},2\n"
    )
    return town


def zipped(feed):
    return Path(shutil.make_archive(feed, "zip", feed)).read_bytes()


def add_rows(feed, **tables):
    for name, rows in tables.items():
        with Path(feed, f"{name}.txt").open("a") as file:
            file.writelines(f"{row}\n" for row in rows)


def duties_in(events):
    """Each duty's trips, by its id."""
    rows = events.filter(event_type="trip").group_by("duty_id").agg("trip_id").rows()
    return {duty: frozenset(trips) for duty, trips in rows}
