"""Tiny made-up feeds. Stops A to E lie on a line, 5 km apart."""

import zipfile
from pathlib import Path

from gtfs_crew.model.clock import format_time
from gtfs_crew.sources import load_workload

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "sample_feeds"
DAY = "2026-06-10"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + "".join(
    f"{stop},Stop {stop},{50 + 0.045 * n:.3f},10,\n" for n, stop in enumerate("ABCDE")
)
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
GARAGE = {"garages": [{"id": "G", "stop": "A"}]}
BY_DISTANCE = {"vehicles": {"speed": 26.5}}
"""An empty bus then takes 17 minutes from one stop to the next."""


def tables(*trips, **others):
    """A trip is written `id stop time stop time... [block=B] [route=R] [service=S]`, with `-` for no time."""
    trip_rows, stop_times = "trip_id,route_id,service_id,block_id\n", STOP_TIMES
    for trip in trips:
        trip_id, *calls = (word for word in trip.split() if "=" not in word)
        given = {"route": "R", "service": "S", "block": ""} | dict(w.split("=") for w in trip.split() if "=" in w)
        trip_rows += f"{trip_id},{given['route']},{given['service']},{given['block']}\n"
        for sequence, (stop, time) in enumerate(zip(calls[::2], calls[1::2], strict=True), 1):
            clock = "" if time == "-" else f"{time}:00"
            stop_times += f"{trip_id},{clock},{clock},{stop},{sequence * 5}\n"
    files = {
        "agency": "agency_id,agency_name,agency_timezone\n1,One,Europe/Berlin\n2,Two,Europe/Berlin\n",
        "routes": "route_id,agency_id,route_short_name,route_type\nR,1,Red,3\nQ,1,Blue,700\nT,1,Tram,0\nO,2,Other,3\n",
        "calendar": CALENDAR + "S,1,1,1,1,1,0,0,20260101,20261231\n",
        "stops": STOPS,
        "trips": trip_rows,
        "stop_times": stop_times,
    }
    return {name: text for name, text in (files | others).items() if text is not None}


def clock(minute):
    return f"{minute // 60}:{minute % 60:02}"


def write_folder(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def load(folder, files, **options):
    return load_workload(write_folder(folder, files), **{"date": DAY} | options)


def blocks(workload):
    """Each block's trip ids, with `|` for a stay in the garage."""
    return [
        " | ".join(" ".join(workload.trips[trip].id for trip in outing) for outing in block.outings)
        for block in workload.blocks
    ]


def spans(workload):
    return [(trip.id, format_time(trip.start)[:-3], format_time(trip.end)[:-3]) for trip in workload.trips]


def shape(workload):
    """All that a solver sees, without ids."""
    tasks = [(t.block, t.movements, t.previous, t.layover, t.relief, t.aboard, t.pool) for t in workload.tasks]
    return tasks, [(block.garage, block.outings) for block in workload.blocks], workload.travel.tolist()


def noted(workload, text):
    return any(text in note for note in workload.notes)
