import csv
import io
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import gtfs_crew
from gtfs_crew.formats.tods import tods_files
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.schedule import Duty
from gtfs_crew.model.workload import Block
from gtfs_crew.rules.load import load_rules
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.tasks import with_blocks
from tests.api.town import RULES, Run, Town
from tests.formats.simple_cut import ROOT, SAMPLES, simple_duties, simple_result

REAL = ROOT.parent / "shared/feeds"
NETWORK = {
    "garages": [{"id": "B", "name": "Yard", "lat": 50.0, "lon": 7.99}],
    "relief": {"stops": ["M"]},
    "times": [{"from": "B", "to": stop, "deadhead": "10min", "travel": "15min"} for stop in ("A", "M", "Z")],
}


def tiny_feed(folder, hour=6):
    """Two trips on one block, A-M-Z and back from Z2, which lies across the street from Z."""
    tables = {
        "agency": "agency_name,agency_url,agency_timezone\nTiny,https://example.org,Europe/Berlin",
        "calendar_dates": "service_id,date,exception_type\nday,20260610,1",
        "routes": "route_id,route_short_name,route_type\nr,1,3",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,50,8\nM,M,50,8.05\nZ,Z,50,8.1\nZ2,Z2,50.0002,8.1",
        "trips": "route_id,service_id,trip_id,block_id\nr,day,out,b\nr,day,back,b",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "\n".join(
            f"{trip},{hour + minutes // 60:02}:{minutes % 60:02}:00,{hour + minutes // 60:02}:{minutes % 60:02}:00,"
            f"{stop},{minutes}"
            for trip, calls in (("out", {"A": 5, "M": 25, "Z": 45}), ("back", {"Z2": 45, "M": 65, "A": 85}))
            for stop, minutes in calls.items()
        ),
    }
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.txt").write_text(text + "\n")
    return folder


def rows(files, name, *columns):
    return [
        " ".join(row[column] or "-" for column in columns) for row in csv.DictReader(io.StringIO(files[name].decode()))
    ]


def export(result, workload, folder):
    folder.mkdir()
    for name, content in tods_files(result._tables, workload).items():
        (folder / name).write_bytes(content)
    return folder


def findings(folder, feed):
    """The rules of tods-validate that give an error or a warning."""
    program = shutil.which("tods-validate", path=f"{sys.prefix}/bin") or shutil.which("tods-validate")
    if program is None:
        pytest.skip("needs tods-validate")
    command = [program, "validate", str(folder), "--gtfs", str(feed), "--format", "json"]
    report = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return {found["rule_id"] for found in report["findings"] if found["severity"].lower() != "info"}


def assert_reads_back(result, folder, feed, **options):
    checked = gtfs_crew.check(feed, folder, **options)
    assert checked.faults.rows() == []
    assert checked.duties.drop("legal").sort("duty_id").rows() == result.duties.sort("duty_id").rows()
    assert checked.cost == result.cost
    assert set(gtfs_crew.diff(result, folder)["change"]) == {"unchanged"}


def test_a_relief_in_mid_trip_row_by_row(tmp_path):
    feed = tiny_feed(tmp_path / "feed")
    workload = load_workload(feed, network=NETWORK)
    result = simple_result(workload, duties=[Duty((0, 1, 2), id="early"), Duty((3,), id="late")])
    files = tods_files(result._tables, workload)
    ends = ("start_location", "start_time", "start_mid_trip", "end_location", "end_time", "end_mid_trip")
    assert rows(files, "run_events.txt", "run_id", "piece_id", "block_id", "event_type", "trip_id", *ends) == [
        "early - - sign_on - gtfs-crew-B 05:45:00 - gtfs-crew-B 05:55:00 -",
        "early early-1 b pull_out b-pull_out@20260610T055500 gtfs-crew-B 05:55:00 2 A 06:05:00 2",
        "early early-1 b trip out A 06:05:00 2 Z 06:45:00 2",
        "early early-1 b layover - Z 06:45:00 - Z2 06:45:00 -",
        "early early-1 b trip back Z2 06:45:00 2 M 07:05:00 1",
        "early - - travel - M 07:05:00 - gtfs-crew-B 07:20:00 -",
        "early - - sign_off - gtfs-crew-B 07:20:00 - gtfs-crew-B 07:25:00 -",
        "late - - sign_on - gtfs-crew-B 06:40:00 - gtfs-crew-B 06:50:00 -",
        "late - - travel - gtfs-crew-B 06:50:00 - M 07:05:00 -",
        "late late-1 b trip back M 07:05:00 1 A 07:25:00 2",
        "late late-1 b pull_in b-pull_in@20260610T072500 A 07:25:00 2 gtfs-crew-B 07:35:00 2",
        "late - - sign_off - gtfs-crew-B 07:35:00 - gtfs-crew-B 07:40:00 -",
    ]
    assert files["calendar_dates_supplement.txt"] == b"service_id,date,exception_type\ngtfs-crew-20260610,20260610,1\n"
    assert files["stops_supplement.txt"].splitlines()[1:] == [b"gtfs-crew-B,Yard,Garage B,50,7.99,garage"]
    assert rows(files, "trips_supplement.txt", "route_id", "block_id", "TODS_trip_type") == [
        "r b pull_out",
        "r b pull_in",
    ]
    assert rows(files, "stop_times_supplement.txt", "stop_id", "arrival_time") == [
        *("gtfs-crew-B 05:55:00", "A 06:05:00", "A 07:25:00", "gtfs-crew-B 07:35:00")
    ]
    folder = export(result, workload, tmp_path / "tods")
    assert findings(folder, feed) == set()
    assert_reads_back(result, folder, feed, network=NETWORK)

    # The validator can fail: it notices a trip that the feed does not have.
    (folder / "run_events.txt").write_bytes(files["run_events.txt"].replace(b",back,", b",gone,"))
    assert "TODS-E307" in findings(folder, feed)


def test_new_blocks_override_the_feeds(tmp_path):
    feed = tiny_feed(tmp_path / "feed")
    given = load_workload(feed, network=NETWORK)
    garage = given.blocks[0].garage
    workload = with_blocks(given, [Block("b", garage, ((0,),)), Block("extra", garage, ((1,),))])
    result = simple_result(workload)
    assert "back extra -" in rows(
        tods_files(result._tables, workload), "trips_supplement.txt", "trip_id", "block_id", "route_id"
    )
    folder = export(result, workload, tmp_path / "tods")
    assert findings(folder, feed) == set()
    assert_reads_back(result, folder, feed, network=NETWORK)


def test_links_that_the_solver_changed_are_exported_and_read_back(tmp_path):
    """Each of the feed's blocks runs one way twice, with a deadhead between. Swapping their ends saves both."""
    trips = Run("a6", 360, "A", "x"), Run("a8", 480, "A", "x"), Run("b6", 360, "B", "y"), Run("b8", 480, "B", "y")
    town = Town(tmp_path, trips, RULES + "[vehicles]\nper_minute = 1\nper_change = 0\n")
    result = town.optimize(vehicles="relink")
    result.write(tmp_path / "out", "tods")
    files = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    supplement = dict(map(str.split, rows(files, "trips_supplement.txt", "trip_id", "block_id")))
    merged = {trip.id: supplement.get(trip.id, trip.block) for trip in trips}
    assert merged["a6"] == merged["b8"] != merged["b6"] == merged["a8"]
    in_runs = dict(map(str.split, rows(files, "run_events.txt", "trip_id", "block_id")))
    assert merged.items() <= in_runs.items() and b"deadhead" not in files["run_events.txt"]
    assert findings(tmp_path / "out", town.feed) == set()
    assert_reads_back(result, tmp_path / "out" / "run_events.txt", town.feed, **town.options)


def test_times_before_the_days_start_are_reported_and_read_back(tmp_path, caplog):
    feed = tiny_feed(tmp_path / "feed", hour=0)
    workload = load_workload(feed, network=NETWORK)
    result = simple_result(workload)
    times = ("start_time", "end_time", "signed_start_time", "signed_end_time")
    assert rows(tods_files(result._tables, workload), "run_events.txt", *times)[:3] == [
        "00:00:00 00:00:00 -00:15:00 -00:05:00",
        "00:00:00 00:05:00 -00:05:00 -",
        "00:05:00 00:45:00 - -",
    ]
    assert "before 00:00:00" in caplog.text
    folder = export(result, workload, tmp_path / "tods")
    assert findings(folder, feed) == {"TODS-W107"}  # the two further columns
    assert_reads_back(result, folder, feed, network=NETWORK)


def test_a_run_keeps_its_own_pull_out_time(tmp_path):
    feed = tiny_feed(tmp_path / "feed")
    workload = load_workload(feed, network=NETWORK)
    result = simple_result(workload)
    events = export(result, workload, tmp_path / "tods") / "run_events.txt"
    events.write_text(events.read_text().replace("05:45:00", "05:38:00").replace("05:55:00", "05:48:00"))
    checked = gtfs_crew.check(feed, events, network=NETWORK)
    assert checked.duties["driving_minutes"].to_list() == [result.duties["driving_minutes"][0] + 7]


def test_a_source_that_is_no_feed_is_refused(tmp_path):
    workload = load_workload(tiny_feed(tmp_path / "feed"))
    with pytest.raises(InputError, match="TODS adds to a GTFS feed"):
        tods_files(simple_result(workload)._tables, replace(workload, trips=()))


def real(name, **options):
    return pytest.param(REAL / name, options, marks=pytest.mark.skipif(not REAL.exists(), reason="needs real feeds"))


@pytest.mark.parametrize(
    ("feed", "options"),
    [
        (SAMPLES / "riverton", {"network": SAMPLES / "riverton.network.toml"}),
        (SAMPLES / "hillcrest", {}),
        (SAMPLES / "lakeshore", {}),
        real("marin.zip", date="2026-04-15"),
        real("cairns.zip", date="2014-05-28"),
        real("sao-paulo-freq.zip", date="2008-01-02", routes=["2002-10", "2105-10"]),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_exports_are_valid_and_read_back(tmp_path, feed, options):
    workload = load_workload(feed, **options)
    result = simple_result(workload)
    folder = export(result, workload, tmp_path / "tods")
    assert findings(folder, feed) <= {"TODS-W107"}
    assert_reads_back(result, folder, feed, **options)


def test_a_duty_keeps_a_type_that_is_not_its_cheapest(tmp_path):
    feed = tiny_feed(tmp_path / "feed")
    workload = load_workload(feed, network=NETWORK)
    result = simple_result(workload, duties=[Duty((0, 1, 2, 3), "straight")])
    assert result.cost > simple_result(workload).cost
    assert_reads_back(result, export(result, workload, tmp_path / "tods"), feed, network=NETWORK)


def test_an_export_serves_as_the_reference_for_another_day(tmp_path):
    workload = load_workload(SAMPLES / "hillcrest", date="2026-06-10")
    result = simple_result(workload)
    folder = export(result, workload, tmp_path / "tods")
    frozen = result.duties["duty_id"].to_list()  # or the search would improve on these poor duties
    again = gtfs_crew.optimize(SAMPLES / "hillcrest", date="2026-06-17", reference=folder, frozen=frozen, time_limit=1)
    assert again.changes["change"].to_list() == ["unchanged"] * len(result.duties)
    assert again.duties.select("duty_id", "cost").rows() == result.duties.select("duty_id", "cost").rows()


def test_an_incomplete_schedule_reads_back_with_the_same_work_uncovered(tmp_path):
    workload = load_workload(SAMPLES / "hillcrest")
    result = simple_result(workload, duties=simple_duties(workload, load_rules())[::2])
    folder = export(result, workload, tmp_path / "tods")
    assert findings(folder, SAMPLES / "hillcrest") == set()
    assert set(gtfs_crew.diff(result, folder)["change"]) == {"unchanged"}
    faults = gtfs_crew.check(SAMPLES / "hillcrest", folder).faults
    assert len(faults.filter(kind="uncovered")) == len(result.unassigned) > 0
