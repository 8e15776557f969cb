import zipfile
from datetime import date
from pathlib import Path

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.schedule import StoredDuty, StoredEvent, StoredWork
from gtfs_crew_adapters.tods import READER

EXAMPLES = Path(__file__).parents[3] / "shared/domain/tods-examples"
HEADER = (
    "service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,"
    "start_location,start_time,end_location,end_time\n"
)
ONE_RUN = HEADER + (
    "wk,7,1,,,Driver,Walk-round,,yard,05:40,yard,05:50\n"
    "wk,7,2,a,B1,Driver,Move,out,yard,05:50,quay,06:00\n"
    "wk,7,3,a,,Driver,Drive,t1,quay,06:00,hill,06:30\n"
    "wk,7,4,,,Driver,Lunch,,hill,06:30,hill,07:00\n"
    "wk,7,5,,,Driver,Van,,hill,07:00,quay,07:10\n"
    "wk,7,6,b,B2,Driver,Drive,t2,quay,07:10,hill,24:40\n"
    "wk,7,7,b,B2,Driver,Move,,hill,24:40,yard,25:00\n"
    "wk,7,8,,,Driver,Cash up,,yard,25:00,yard,25:05\n"
)
SUPPLEMENTS = {
    "stops_supplement": "stop_id,TODS_location_type\nyard,garage\n",
    "trips_supplement": "route_id,service_id,trip_id,block_id,TODS_trip_type\nr,wk,out,B1,positioning\n,,t1,B1,\n",
    "trips": "route_id,service_id,trip_id,block_id\nred,wk,t1,old\nblue,wk,t2,B2\n",
}
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
TWO_SERVICES = HEADER + (
    "wk,1,1,,,,Drive,t1,a,06:00,b,07:00\nwk,2,1,,,,Drive,t2,a,08:00,b,09:00\nsat,1,1,,,,Drive,t3,a,06:00,b,07:00\n"
)
JUNE = WEEK + "wk,1,1,1,1,1,0,0,20260601,20260630\nsat,0,0,0,0,0,1,0,20260601,20260630\n"


def folder(path, **tables):
    for name, text in tables.items():
        (path / f"{name}.txt").write_text(text)
    return path


def trips(schedule):
    return {duty.id: [work.trip_id for work in duty.work] for duty in schedule.duties}


def at(hours, minutes=0):
    return hours * 3600 + minutes * 60


def test_unknown_words_are_told_from_places_blocks_and_position(tmp_path):
    (duty,) = READER.read(folder(tmp_path, run_events=ONE_RUN, **SUPPLEMENTS)).duties
    assert duty == StoredDuty(
        "7",
        (
            StoredWork("t1", "", "B1", "red", at(6), at(6, 30), "quay", "hill"),
            StoredWork("t2", "", "B2", "blue", at(7, 10), at(24, 40), "quay", "hill"),
        ),
        (
            StoredEvent("sign_on", at(5, 40), at(5, 50), "yard", "yard"),
            StoredEvent("pull_out", at(5, 50), at(6), "yard", "quay", "B1"),
            StoredEvent("break", at(6, 30), at(7), "hill", "hill"),
            StoredEvent("travel", at(7), at(7, 10), "hill", "quay"),
            StoredEvent("pull_in", at(24, 40), at(25), "hill", "yard", "B2"),
            StoredEvent("sign_off", at(25), at(25, 5), "yard", "yard"),
        ),
        sign_on=at(5, 40),
        sign_off=at(25, 5),
        garage="yard",
        breaks=1,
    )


def test_a_zip_the_file_itself_and_a_spreadsheets_copy_read_alike(tmp_path):
    clean, messy = tmp_path / "clean", tmp_path / "messy"
    clean.mkdir(), messy.mkdir()
    expected = READER.read(folder(clean, run_events=ONE_RUN, **SUPPLEMENTS)).duties
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for path in clean.iterdir():
            archive.write(path, f"export/{path.name}")
    header, *rows = ONE_RUN.replace(",", " ; ").splitlines()
    (folder(messy, **SUPPLEMENTS) / "Run_Events.csv").write_text("\n".join([header.upper(), *rows[::-1]]), "utf-16")
    for path in (tmp_path / "runs.zip", clean / "run_events.txt", messy):
        assert READER.accepts(path)
        assert READER.read(path).duties == expected


def test_other_schedules_are_not_accepted(tmp_path):
    folder(tmp_path, trips="trip_id\n", duties="duty_id,trip_id\n")
    assert not any(map(READER.accepts, (tmp_path, tmp_path / "duties.txt", tmp_path / "absent")))


@pytest.mark.parametrize(
    ("wanted", "expected", "read", "note"),
    [
        (date(2026, 6, 10), {"1": ["t1"], "2": ["t2"]}, date(2026, 6, 10), None),
        (date(2026, 6, 13), {"1": ["t3"]}, date(2026, 6, 13), None),
        (date(2026, 6, 19), {"1": ["t3"]}, date(2026, 6, 19), None),
        (date(2026, 9, 5), {"1": ["t3"]}, date(2026, 6, 27), "the nearest Saturday, 2026-06-27"),
    ],
)
def test_the_calendar_picks_the_runs(tmp_path, wanted, expected, read, note):
    holiday = "service_id,date,exception_type\nwk,20260619,2\nsat,20260619,1\n"
    folder(tmp_path, run_events=TWO_SERVICES, calendar_supplement=JUNE, calendar_dates_supplement=holiday)
    schedule = READER.read(tmp_path, wanted)
    assert (trips(schedule), schedule.service_date) == (expected, read)
    assert [note in found for found in schedule.notes] == [True] * bool(note)


def test_the_feed_dates_services_that_the_folder_does_not(tmp_path):
    folder(tmp_path, run_events=TWO_SERVICES)
    assert trips(READER.read(tmp_path, date(2026, 6, 13), {"sat", "other"})) == {"1": ["t3"]}
    assert trips(READER.read(tmp_path, date(2026, 6, 13), {"sat", "wk"})) == {
        "sat:1": ["t3"],
        "wk:1": ["t1"],
        "2": ["t2"],
    }


def test_a_supplement_changes_only_what_it_fills_in(tmp_path):
    shortened = "service_id,end_date,TODS_delete\nwk,20260605,\nsat,,1\n"
    folder(tmp_path, run_events=TWO_SERVICES, calendar=JUNE, calendar_supplement=shortened)
    assert READER.read(tmp_path, date(2026, 6, 10)).service_date == date(2026, 6, 3)
    with pytest.raises(InputError, match=r"runs on 2026-06-06\. Give a date from 2026-06-01 to 2026-06-05"):
        READER.read(tmp_path, date(2026, 6, 6))


def test_conductors_are_left_out_but_drivers_of_any_job_type_stay(tmp_path):
    events = HEADER + (
        "wk,c,1,,,Conductor,Work,t1,a,06:00,b,07:00\nwk,r,1,,,Rail Operator,Work,t1,a,06:00,b,07:00\n"
        "wk,b,1,,,Chauffeur,Work,t2,a,06:00,b,07:00\nwk,b,2,,,Chauffeur,Travel,t3,b,07:00,a,07:30\n"
        "wk,s,1,,,Chauffeur,Standby,,a,06:00,a,12:00\n"
    )
    schedule = READER.read(folder(tmp_path, run_events=events))
    assert trips(schedule) == {"b": ["t2"], "r": ["t1"], "s": [""]}
    assert schedule.duties[-1].work == (StoredWork("", "Standby", "", "", at(6), at(12), "a", "a", "other_work"),)
    assert "Conductor" in schedule.notes[0]
    assert "1 run (c)" in schedule.notes[1]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"runs_pieces": "run_id,piece_id\n1,1\n"}, "is TODS 1.0"),
        ({"run_events": "run_event_id,piece_id,event_type\n1,1,0\n"}, "is TODS 1.0"),
        ({"run_events": HEADER}, "has no rows"),
        ({"run_events": TWO_SERVICES, "calendar": JUNE}, r"several services \(sat, wk\). Give the date"),
        ({"run_events": "service_id,run_id\nwk,1\n"}, "has no column 'event_type'"),
        ({"run_events": ONE_RUN.replace("06:30,hill", "6.30h,hill")}, "row 5, column start_time: '6.30h'"),
        ({"run_events": ONE_RUN.replace("24:40\n", "00:40\n")}, "row 7, column end_time: '00:40' is before start_time"),
        ({"run_events": ONE_RUN.replace("wk,7,8", "wk,7,7")}, "row 9, column event_sequence: '7' is in an earlier"),
        ({"run_events": ONE_RUN.replace("wk,7,8", "wk,,8")}, "row 9, column run_id: an empty cell"),
    ],
)
def test_bad_input_is_refused_with_the_cause(tmp_path, tables, message):
    assert READER.accepts(folder(tmp_path, **tables))
    with pytest.raises(InputError, match=message):
        READER.read(tmp_path)


@pytest.mark.skipif(not EXAMPLES.exists(), reason="needs the examples of the TODS specification")
@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("spec/01-single-run", {"10000": ["101", "102", "103", "104"]}),
        ("spec/02-mid-trip-relief", {"10000": ["101", "102"], "20000": ["102", "103", "104"]}),
        ("spec/03-two-operators", {"10000": ["trip-1", "trip-2"], "20000": ["trip-1", "trip-2"]}),
        ("spec/04-as-directed", "no run works on a trip with passengers"),
        ("spec/05-nonrevenue-overnight", "no run works on a trip with passengers"),
        ("spec/06-special-event", {"1": ["101"], "2": ["101"]}),
        ("spec/07-crew-calendar", {"1": ["101", "102"], "2": ["201", "202"]}),
        ("spec/08-vehicles", "no run_events.txt"),
        ("spec/09-employees", {"101": ["trip1"], "102": ["trip2"]}),
        ("own-export-shape", {"1": ["101", "102"], "2": ["102", "103", "104"]}),
        ("tods-validate-sample", {"10000": ["101", "102", "103", "104"]}),
    ],
)
def test_published_examples_are_read_or_refused_with_the_cause(example, expected):
    assert READER.accepts(EXAMPLES / example)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            READER.read(EXAMPLES / example)
    else:
        day = {"spec/06": date(2024, 8, 20), "spec/07": date(2024, 7, 1), "spec/09": date(2024, 7, 1)}
        assert trips(READER.read(EXAMPLES / example, day.get(example[:7], date(2026, 1, 5)))) == expected
