"""The rows of the tables that hold the defaults against what agencies really run."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row
from gtfs_crew.files.times import parse_cell_time
from gtfs_crew.model.clock import HOUR
from gtfs_crew.sources import load_workload, service_calendar

AGENCIES = {
    "nyc-manhattan": (631, 0.03),
    "nyc-staten-island": (608, 0.00),
    "nyc-mtabus": (989, 0.01),
    "seattle-area": (130, 0.01),
    "hart": (143, 0.24),
    "county-connection": (68, 0.09),
    "marin": (47, 0.19),
    "cherriots": (57, 0.37),
    "kart": (15, 0.89),
    "emery-go-round": (9, 0.09),
}
"""Vehicles at the peak and share of tight turns: from New York's real runs, and from the other feeds' own blocks."""


def built_blocks(bench: Bench) -> Iterator[Row]:
    for name in filter(bench.wants, AGENCIES):
        (path, day), (vehicles, tight) = bench.feed(name), AGENCIES[name]
        found = gtfs_crew.inspect(_without_block_ids(path, bench.folder()), date=day)
        ours, turns = found["vehicles"], found["recovery"]
        shares = f"{tight:.0%}", f"{turns['tight_share']:.0%}", f"{turns['share']:.0%}"
        yield name, vehicles, ours, f"{ours / vehicles - 1:+.1%}", *shares, len(found["garages"])


def rides(bench: Bench) -> Iterator[Row]:
    """Each ride is looked up in the feed's own stop_times.txt."""
    network = bench.folder().with_suffix(".toml")
    network.write_text('drivers.travel = ["walk", "ride"]\n')
    for name in filter(bench.wants, ("marin", "cairns", "county-connection")):
        run = bench.optimize_feed(name, 15, "--network", network)
        travel = pl.read_csv(run.out / "events.csv", infer_schema=False).filter(event_type="travel")
        calls, ridden = _calls(bench.feed(name)[0]), travel.filter(travel_by="ride")
        real = sum(
            (ride["ride_trip_id"], ride["start_stop_id"], "departure", parse_cell_time(ride["start_time"])) in calls
            and (ride["ride_trip_id"], ride["end_stop_id"], "arrival", parse_cell_time(ride["end_time"])) in calls
            for ride in ridden.to_dicts()
        )
        found = run.summary
        yield name, len(travel), len(travel.filter(travel_by="walk")), real, found["duties"], found["unassigned"]


def other_figures(bench: Bench) -> Iterator[Row]:
    trenord = bench.data / "cases/real-feeds/trenord.zip", "2018-12-12"
    for name, (path, day) in {"caltrain": bench.feed("caltrain"), "trenord": trenord}.items():
        runs = [run for task in load_workload(path, date=day).tasks for run in task.movements]
        empty, whole = (sum(r.end - r.start for r in runs if r.kind != kind) / HOUR for kind in ("trip", None))
        yield f"{name}: hours empty", f"{empty:,.0f} of {whole:,.0f} ({empty / whole:.1%})"
    path, _ = bench.feed("atb-nord")
    days = {services: day for day, services in service_calendar(path).items()}.values()
    sets = {
        frozenset((work.places[n].id, work.places[n].lat, work.places[n].lon) for n in work.garages)
        for work in (load_workload(path, date=day) for day in days)
    }
    yield f"atb-nord: different sets of garages, over its {len(days)} kinds of day", len(sets)


def _without_block_ids(path: Path, folder: Path) -> Path:
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    trips = next(folder.rglob("trips.txt"))
    pl.read_csv(trips.read_bytes(), infer_schema=False).drop("block_id", strict=False).write_csv(trips)
    return trips.parent


def _calls(path: Path) -> set[tuple[str, str, str, int]]:
    with zipfile.ZipFile(path) as archive:
        rows = pl.read_csv(archive.read("stop_times.txt"), infer_schema=False).to_dicts()
    return {
        (row["trip_id"], row["stop_id"], end, parse_cell_time(time))
        for row in rows
        for end in ("arrival", "departure")
        if (time := (row[f"{end}_time"] or "").strip())
    }
