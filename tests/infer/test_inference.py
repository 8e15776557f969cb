"""`rules infer` from files to files."""

import tomllib
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import gtfs_crew
from gtfs_crew.cli.rules import app
from gtfs_crew.infer.inference import infer
from gtfs_crew.model.clock import HOUR, format_time
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import rules_from_text
from gtfs_crew.sources import load_workload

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
    assert work.deadhead[place["riverside"], place["Central Station"]] == 8 * 60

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
    assert tomllib.loads(infer(FEED, runs, date=DATE, network=given).network) == tomllib.loads(given.read_text())


def test_missing_work_is_pointed_out(runs):
    found = infer(FEED, runs.filter(pl.col("duty_id") != "run-0"), date=DATE)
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
    found = infer(FEED, pl.DataFrame({"duty_id": ["x", "x"], "trip_id": [a.id, b.id]}), date=DATE)
    (time,) = tomllib.loads(found.network)["times"]
    assert time["travel"] == f"{(b.start - b.layover - a.end) // 60}min"


@pytest.mark.skipif(not NEW_YORK.exists(), reason="needs the benchmark data")
@pytest.mark.parametrize("depot", ["OH", "MV", "MQ", "GH", "KB", "WF"])
def test_new_york_runs_are_legal_and_the_rules_are_tight(depot):
    found = infer(NEW_YORK / depot, NEW_YORK / depot / "agency_duties.csv")
    assert found.network is None
    assert len(found.outliers) <= 0.05 * found.duties

    # Every limit is within one rounding step of a run that is legal under its type.
    work = load_workload(NEW_YORK / depot)
    judge = Judge(work, rules_from_text(found.rules))
    position = {task.id: index for index, task in enumerate(work.tasks)}
    duties = pl.read_csv(NEW_YORK / depot / "agency_duties.csv").group_by("duty_id").agg("task_id")["task_id"].to_list()
    for duty_type in judge.rules.types:
        verdicts = [judge.verdict(map(position.get, tasks), duty_type.name) for tasks in duties]
        legal = [{name: [value] for name, value in v.measures.items()} | v.each for v in verdicts if v.legal]
        for limit in duty_type.limits:
            values = [value for measures in legal for value in measures[limit.measure]]
            assert limit.max is None or limit.max - max(values) < 300
            assert limit.min is None or min(values) - limit.min < 300
