"""A shuttle whose every figure can be worked out by hand."""

import polars as pl

from gtfs_crew.model.clock import HOUR, MINUTE, format_time
from gtfs_crew.model.schedule import Duty
from gtfs_crew.model.solution import Progress
from gtfs_crew.rules.load import load_rules
from gtfs_crew.sources import load_workload
from tests.formats.simple_cut import simple_result

NETWORK = {
    "garages": [{"id": "yard", "name": "The Yard", "lat": 50.0, "lon": 7.99}],
    "relief": {"stops": ["M"]},
    "times": [{"from": "yard", "to": stop, "deadhead": "10min", "travel": "15min"} for stop in "AMZ"],
}


def shuttle(marker=""):
    """Block `red` runs four trips from 06:00, one an hour, and `blue` two from 07:00. Each takes 50 minutes and
    passes a relief point after 20. `marker` is put at the end of each name and id that the report shows."""
    trips, calls = [], []
    for block, route, hours in (("red", "1", (6, 7, 8, 9)), ("blue", "2", (7, 8))):
        for index, hour in enumerate(hours):
            trips.append((route, "day", trip := f"{block}{hour}{marker}", block + marker))
            for stop, minutes in zip("ZMA" if index % 2 else "AMZ", (0, 20, 50), strict=True):
                time = format_time(hour * HOUR + minutes * MINUTE)
                calls.append((trip, time, time, stop, minutes))
    tables = {
        "agency": ("agency_name agency_url agency_timezone", [("Shuttle", "https://example.org", "Europe/Berlin")]),
        "calendar_dates": ("service_id date exception_type", [("day", "20260610", 1)]),
        "routes": ("route_id route_short_name route_type", [(route, route + marker, 3) for route in "12"]),
        "stops": (
            "stop_id stop_name stop_lat stop_lon",
            [(name[0], name + marker, 50, 8 + step / 20) for step, name in enumerate(("Abbey", "Mill", "Zoo"))],
        ),
        "trips": ("route_id service_id trip_id block_id", trips),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }
    frames = {name: pl.DataFrame(rows, columns.split(), orient="row") for name, (columns, rows) in tables.items()}
    return load_workload(frames, network=NETWORK)


def cut(workload, duties, reference=None, rules=None, **solution):
    """`duties` maps ids to a block's name and the positions of tasks in that block."""

    def tasks(block, positions):
        own = [at for at, task in enumerate(workload.tasks) if workload.blocks[task.block].id.startswith(block)]
        return tuple(own[position] for position in positions)

    rules = load_rules(rules)
    earlier = set(reference.duties["duty_id"]) if reference else set()
    chosen = [Duty(tasks(*work), None, name, name if name in earlier else None) for name, work in duties.items()]
    return simple_result(workload, rules, chosen, reference, **solution)


def usual_result(marker=""):
    """`D1` drives `red` until it is relieved in the third trip, `D2` the rest, and `D10` all of `blue`."""
    workload = shuttle(marker)
    minutes = [(task.end - task.start) / MINUTE for task in workload.tasks]
    is_dear = [
        workload.trips[leg.trip].id.startswith("blue8")
        for task in workload.tasks
        for leg in task.movements
        if leg.trip is not None
    ]
    return cut(
        workload,
        {"D1": ("red", range(5)), "D2": ("red", range(5, 8)), f"D10{marker}": ("blue", range(4))},
        bound=1000.0,
        task_prices=tuple(length + 17 * dear for length, dear in zip(minutes, is_dear, strict=True)),
        history=(Progress("start", 1.0, 1300.0), Progress("improve", 2.0, 1200.0, 1000.0)),
    )
