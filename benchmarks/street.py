"""The rows of the tables that hold the defaults against what agencies really run."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import polars as pl

from benchmarks.harness import Bench, Row
from gtfs_crew.files.times import parse_cell_time
from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.workload import Workload
from gtfs_crew.sources import SourceDay, load_workload, read_day, service_calendar
from gtfs_crew.vehicles.check import times_out
from gtfs_crew.vehicles.choices import most_at_once
from gtfs_crew.vehicles.turns import RecoveryScale, own_and_feed_recovery, turns
from gtfs_crew_adapters.gtfs.feed import open_feed
from gtfs_crew_adapters.gtfs.network import NetworkFile
from gtfs_crew_adapters.gtfs.recovery import with_recovery
from gtfs_crew_adapters.gtfs.stops import Stops

AGENCIES = {
    "nyc-manhattan": 631,
    "nyc-staten-island": 608,
    "nyc-mtabus": 989,
    "kaunas": 376,
    "hart": 143,
    "seattle-area": 130,
    "sherbrooke": 74,
    "county-connection": 68,
    "cherriots": 57,
    "marin": 47,
    "kart": 15,
    "emery-go-round": 9,
}
"""Vehicles at the peak: from New York's real runs, and from the other feeds' own blocks."""
UNSEEN = ("jesi", "raba", "ttd")
"""Feeds with block ids that had no part in choosing the model or its constants."""
_OTHER_FEEDS = {
    "kaunas": ("cases/real-feeds/kaunas.zip", "2018-05-30"),
    "sherbrooke": ("cases/real-feeds/sherbrooke.zip", "2014-08-20"),
    "jesi": ("cases/real-feeds/jesi.zip", "2025-12-05"),
    "ttd": ("cases/real-feeds/ttd.zip", "2020-01-08"),
    "raba": ("realtime/raba.zip", "2025-06-11"),
}
_SCALES = [RecoveryScale(minutes * MINUTE, most) for minutes in (30, 35, 40, 45, 50, 60) for most in (1.5, 2, 3)]
"""The constants that a fit chooses from."""


@dataclass(frozen=True)
class _Agency:
    """One day of a feed whose block ids were removed, and the blocks that the agency runs."""

    folder: Path
    day: SourceDay
    block_of: Mapping[str, str]

    def workload(self, scale: RecoveryScale) -> Workload:
        """The blocks that the defaults would give if they had this scale."""
        timetable, network = self.day.timetable, self.day.network
        trips, places = timetable.trips, network.places
        bare = Workload(places, network.travel, (), (), trips, network.deadhead, network.policy)
        stops = Stops(open_feed(self.folder))
        trips = with_recovery(bare, list(turns(trips, places)), {}, stops, NetworkFile(), scale).trips
        return replace(self.day, timetable=replace(timetable, trips=trips)).workload()

    def vehicles_before(self) -> int:
        """With version 2 of the assumptions, where recovery is a fixed share of the running time."""
        date = self.day.timetable.service_date
        return _most_out(load_workload(self.folder, date=date, assumptions=assumptions_of(2)))

    def turn_cells(self, built: Workload) -> list[str]:
        """Tight turns, recovery and changes of route, each for the agency's blocks and then the built ones."""
        trips = tuple(replace(trip, listed_block_id=self.block_of.get(trip.id) or "") for trip in built.trips)
        found = own_and_feed_recovery(replace(built, trips=trips))
        shares = [
            (own["tight_share"], own["share"], own["route_changes"] / own["turns"])
            for own in (found["feed_recovery"], found["recovery"])
        ]
        return [f"{theirs:.0%}, {ours:.0%}" for theirs, ours in zip(*shares, strict=True)]


def built_blocks(bench: Bench) -> Iterator[Row]:
    """Each feed's blocks, with the scale that is fitted to all the other feeds, whichever rows are wanted."""
    if not (wanted := list(filter(bench.wants, AGENCIES))):
        return
    agencies = {name: _agency(bench, name) for name in AGENCIES}
    errors = {
        scale: {name: _most_out(agency.workload(scale)) / AGENCIES[name] - 1 for name, agency in agencies.items()}
        for scale in _SCALES
    }
    left_out, before = [], []
    for name in wanted:
        agency, theirs = agencies[name], AGENCIES[name]
        scale = _fitted(errors, [other for other in AGENCIES if other != name])
        built = agency.workload(scale)
        left_out.append(errors[scale][name])
        before.append(agency.vehicles_before() / theirs - 1)
        differences = f"{left_out[-1]:+.1%}", f"{before[-1]:+.1%}"
        yield name, theirs, _most_out(built), *differences, _scale_cell(scale), *agency.turn_cells(built)
    blank = [None] * 4
    yield "mean", None, None, f"{fmean(left_out):+.1%}", f"{fmean(before):+.1%}", *blank
    yield "mean without sign", None, None, *(f"{fmean(map(abs, own)):.1%}" for own in (left_out, before)), *blank
    yield "fitted to all", *blank, _scale_cell(_fitted(errors, list(AGENCIES))), None, None, None


def unseen_feeds(bench: Bench) -> Iterator[Row]:
    """The defaults as they are. The agency's vehicles are those of the feed's own blocks."""
    for name in filter(bench.wants, UNSEEN):
        (path, date), agency = _feed(bench, name), _agency(bench, name)
        theirs, built = _most_out(load_workload(path, date=date)), agency.day.workload()
        yield name, theirs, _most_out(built), agency.vehicles_before(), *agency.turn_cells(built)


def _most_out(workload: Workload) -> int:
    """The most vehicles of all fleets together at one time, which is how the agencies' are counted."""
    return most_at_once(span for spans in times_out(workload).values() for span in spans)


def _fitted(errors: Mapping[RecoveryScale, Mapping[str, float]], names: Sequence[str]) -> RecoveryScale:
    """The scale with the least mean square error on these feeds."""
    return min(errors, key=lambda scale: fmean(errors[scale][name] ** 2 for name in names))


def _scale_cell(scale: RecoveryScale) -> str:
    return f"{scale.running // MINUTE}, {scale.most:g}"


def _feed(bench: Bench, name: str) -> tuple[Path, str]:
    if name not in _OTHER_FEEDS:
        return bench.feed(name)
    path, date = _OTHER_FEEDS[name]
    return bench.data / path, date


def _agency(bench: Bench, name: str) -> _Agency:
    (path, date), folder = _feed(bench, name), bench.folder()
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    file = next(folder.rglob("trips.txt"))
    trips = pl.read_csv(file.read_bytes(), infer_schema=False)
    trips.drop("block_id", strict=False).write_csv(file)
    if (runs := bench.data / "real-runs" / f"{name}.runs.csv").exists():
        trips = pl.read_csv(runs, infer_schema=False).filter(event="trip")
    return _Agency(file.parent, read_day(file.parent, date=date), dict(trips.select("trip_id", "block_id").rows()))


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


def _calls(path: Path) -> set[tuple[str, str, str, int]]:
    with zipfile.ZipFile(path) as archive:
        rows = pl.read_csv(archive.read("stop_times.txt"), infer_schema=False).to_dicts()
    return {
        (row["trip_id"], row["stop_id"], end, parse_cell_time(time))
        for row in rows
        for end in ("arrival", "departure")
        if (time := (row[f"{end}_time"] or "").strip())
    }
