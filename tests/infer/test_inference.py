"""`rules infer` from files to files."""

import tomllib
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import gtfs_crew
from gtfs_crew.cli.rules import app
from gtfs_crew.infer.inference import infer_rules
from gtfs_crew.model.clock import HOUR, format_time
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import rules_from_text
from gtfs_crew.sources import load_workload
from tests.adapters.feeds import tables, write_folder

ROOT = Path(__file__).parents[2]
FEED, DATE = ROOT / "sample_feeds" / "riverton", "2026-06-10"
NEW_YORK = ROOT.parent / "shared" / "benchmarks" / "new-york"


@pytest.fixture(scope="module")
def runs():
    """Riverton's blocks, cut into one-piece runs at the first call at Market Square after three hours."""
    work = load_workload(FEED, date=DATE, network=ROOT / "sample_feeds" / "riverton.network.toml")
    run_of, rows = {}, []
    for position, task in enumerate(work.tasks):
        run = run_of.get(task.previous, position)
        if work.places[task.start_place].name == "Market Square" and task.start - work.tasks[run].start > 3 * HOUR:
            run = position
        run_of[position] = run
        for move in task.movements:
            trip = None if move.trip is None else work.trips[move.trip]
            rows.append(
                {
                    "duty_id": f"run-{run}",
                    "event_type": move.kind,
                    "trip_id": trip and trip.id,
                    "start_time": format_time(move.start),
                    "end_time": format_time(move.end),
                    "start_place": work.places[move.start_place].id,
                    "end_place": work.places[move.end_place].id,
                }
            )
    return pl.DataFrame(rows)


def run_infer(schedule, out, *options):
    arguments = ["infer", str(FEED), str(schedule), "--date", DATE, "--out", str(out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_a_feed_with_reliefs_in_mid_trip(runs, tmp_path):
    runs.write_csv(tmp_path / "runs.csv")
    output = run_infer(tmp_path / "runs.csv", tmp_path).output
    assert "Pay rates cannot be inferred" in output
    network = tomllib.loads((tmp_path / "network.toml").read_text())
    assert [garage["id"] for garage in network["garages"]] == ["riverside"]

    options = {"date": DATE, "network": tmp_path / "network.toml"}
    work = load_workload(FEED, **options)
    assert {place.name for place in work.places if place.is_relief_point and not place.is_garage} == {"Market Square"}
    assert any(len(trip.calls) > 2 for trip in work.trips)
    place = {place.name: position for position, place in enumerate(work.places)}
    assert work.deadhead[0].always[place["riverside"], place["Central Station"]] == 8 * 60

    checked = gtfs_crew.check(FEED, tmp_path / "runs.csv", rules=tmp_path / "rules.toml", **options)
    assert set(checked.faults["kind"]) <= {"rule"}
    assert checked.duties["legal"].mean() >= 0.95
    assert f"{checked.duties['legal'].sum()} of {runs['duty_id'].n_unique()} duties" in output


def test_an_edited_file_is_not_replaced_unasked(runs, tmp_path):
    runs.write_csv(tmp_path / "runs.csv")
    (tmp_path / "network.toml").write_text("# mine")
    with pytest.raises(gtfs_crew.InputError, match="--force"):
        run_infer(tmp_path / "runs.csv", tmp_path)
    assert not (tmp_path / "rules.toml").exists()
    run_infer(tmp_path / "runs.csv", tmp_path, "--force")
    assert "[relief]" in (tmp_path / "network.toml").read_text()


def test_a_given_network_is_kept(runs):
    given = ROOT / "sample_feeds" / "riverton.network.toml"
    assert tomllib.loads(infer_rules(FEED, runs, date=DATE, network=given).network) == tomllib.loads(given.read_text())


def test_missing_work_is_pointed_out(runs):
    found = infer_rules(FEED, runs.filter(pl.col("duty_id") != "run-0"), date=DATE)
    assert any("work in no duty" in note for note in found.notes)


def test_travel_is_no_slower_than_drivers_make_it():
    """One driver leaves a bus at a terminal and takes another, far away, sooner than the estimate allows."""
    work = load_workload(FEED, date=DATE)
    a, b = next(
        (a, b)
        for a in work.tasks
        for b in work.tasks
        if 0.6 * work.travel[a.end_place, b.start_place]
        < b.start - b.layover - a.end
        < work.travel[a.end_place, b.start_place]
        and not (work.places[a.end_place].is_garage or work.places[b.start_place].is_garage)
    )
    found = infer_rules(FEED, pl.DataFrame({"duty_id": ["x", "x"], "trip_id": [a.id, b.id]}), date=DATE)
    (time,) = tomllib.loads(found.network)["times"]
    assert time["travel"] == f"{(b.start - b.layover - a.end) // 60}min"


@pytest.mark.parametrize("knows_garage", [True, False])
def test_the_estimates_are_calibrated_on_the_schedules_empty_runs(tmp_path, knows_garage):
    """Each empty run takes half as long again as its estimate."""
    feed = write_folder(tmp_path, tables(*(f"{s} {s} {n}:00 {s} {n}:30 block={s}" for n, s in enumerate("ABCDE", 8))))
    (tmp_path / "net.toml").write_text('garages = [{id = "G", stop = "A"}]')
    work = load_workload(feed, date=DATE, network=tmp_path / "net.toml")
    rows = []
    for task in work.tasks:
        out, trip, home = task.movements
        for move, start, end in (
            (out, trip.start - (out.end - out.start) * 3 // 2, trip.start),
            (trip, trip.start, trip.end),
            (home, trip.end, trip.end + (home.end - home.start) * 3 // 2),
        ):
            places = work.places[move.start_place].id, work.places[move.end_place].id
            rows.append((task.id, move.kind, task.id * (move is trip), format_time(start), format_time(end), *places))
    columns = ["duty_id", "event_type", "trip_id", "start_time", "end_time", "start_place", "end_place"]
    found = infer_rules(
        feed,
        pl.DataFrame(rows, columns, orient="row"),
        date=DATE,
        network=tmp_path / "net.toml" if knows_garage else None,
    )
    assert tomllib.loads(found.network)["vehicles"] == {"estimate_factor": 1.5}


def test_reliefs_on_departure_are_found(tmp_path):
    """Driver y reaches B at 9:05, after bus 1 has arrived there but before it leaves."""
    trips = "a A 8:00 B 9:00 block=1", "b B 9:15 A 10:00 block=1", "c A 8:10 B 9:05 block=2", "d B 9:05 A 9:50 block=2"
    trips += ("e A 8:00 B 9:05 block=3", "f B 9:05 A 9:55 block=3")
    schedule = pl.DataFrame({"duty_id": list("xyyzzw"), "trip_id": list("acbedf")})
    found = infer_rules(write_folder(tmp_path, tables(*trips)), schedule, date=DATE)
    assert (tomllib.loads(found.network)["relief"]["on"], found.outliers) == ("departure", ())


def test_a_given_table_of_times_is_found_from_the_new_file(runs, tmp_path):
    (tmp_path / "times.csv").write_text("from_place,to_place,deadhead_minutes\nCentral Station,University,11\n")
    (tmp_path / "net.toml").write_text('times_file = "times.csv"')
    network = tomllib.loads(infer_rules(FEED, runs, date=DATE, network=tmp_path / "net.toml").network)
    assert (network["times_file"], "times" in network) == (str(tmp_path / "times.csv"), False)


@pytest.mark.skipif(not NEW_YORK.exists(), reason="needs the benchmark data")
@pytest.mark.parametrize("depot", ["OH", "GH", "WF"])
def test_rules_from_half_of_new_yorks_runs_allow_the_rest_but_no_long_piece(depot):
    runs = pl.read_csv(NEW_YORK / depot / "agency_duties.csv")
    seen = pl.col("duty_id").rank("dense") % 2 == 0
    found = infer_rules(NEW_YORK / depot, runs.filter(seen))
    assert found.network is None
    work = load_workload(NEW_YORK / depot)
    judge = Judge(work, rules_from_text(found.rules))
    position = {task.id: index for index, task in enumerate(work.tasks)}
    duties = runs.filter(~seen).group_by("duty_id").agg("task_id")["task_id"].to_list()
    assert sum(judge.verdict(map(position.get, tasks)).legal for tasks in duties) >= 0.95 * len(duties)
    assert (
        5.5 * HOUR < next(limit.max for limit in judge.rules.types[0].limits if limit.measure == "piece") < 6.25 * HOUR
    )
