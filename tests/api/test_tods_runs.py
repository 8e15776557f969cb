"""`check` judges all that a TODS folder says: work that is no trip, and the supplements."""

import pytest

from tests.api.town import TRIPS, Town

HEADER = "service_id,run_id,event_sequence,block_id,event_type,trip_id,start_location,start_time,end_location,end_time"
STOP_TIMES = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,TODS_delete\n"


def driving(*hours):
    return [f"1,early,Drive,t{h},{'AB'[h % 2]},{h}:00:00,{'BA'[h % 2]},{h + 1}:00:00" for h in hours]


def runs(folder, events, **supplements):
    """An event is written `run,block,type,trip,from,start,to,end`."""
    (folder := folder / "runs").mkdir()
    rows = (f"s,{run},{n},{rest}" for n, (run, _, rest) in enumerate(event.partition(",") for event in events))
    (folder / "run_events.txt").write_text("\n".join([HEADER, *rows]))
    for name, text in supplements.items():
        (folder / f"{name}_supplement.txt").write_text(text)
    return folder


@pytest.mark.parametrize(
    ("event", "costs"),
    [
        ("1,early,run as directed,,A,8:00:00,A,9:30:00", [100 + 230]),  # 5:50 to the pull-in's end at 9:40
        ("1,,Washing buses,,yard,4:20:00,yard,5:50:00", [100 + 230]),  # 4:20 to 8:10
        ("2,,Standby,,yard,12:00:00,yard,15:00:00", [100 + 140, 100 + 180]),
        ("2,spare,Deadhead,,yard,12:00:00,B,12:40:00", [100 + 140, 100 + 80]),
    ],
)
def test_work_that_is_no_trip_is_paid(tmp_path, event, costs):
    result = Town(tmp_path, TRIPS[:2]).check(runs(tmp_path, [*driving(6, 7), event]))
    assert result.ok and result.duties["cost"].to_list() == costs


@pytest.mark.parametrize("word", ["run-as-directed", "Shunting", "Sign off"])
def test_work_that_is_no_trip_counts_towards_the_limits(tmp_path, word):
    events = [*driving(6, 7), f"1,early,{word},,A,8:00:00,A,22:40:00"]
    assert Town(tmp_path, TRIPS[:2]).check(runs(tmp_path, events)).faults["message"].to_list() == [
        "duty 1 (day) has a spread of 17:00; the limit is 5:00"
    ]


def test_a_stated_day_that_is_longer_than_any_type_allows_is_a_fault(tmp_path):
    events = [*driving(6, 7), "1,,Break,,A,8:00:00,A,13:00:00", "1,,Sign off,,A,13:00:00,A,13:05:00"]
    assert Town(tmp_path, TRIPS[:2]).check(runs(tmp_path, events)).faults["message"].to_list() == [
        "duty 1 has a spread of 7:05, from 06:00:00 to 13:05:00; the limit is 5:00"
    ]


def test_a_supplement_deletes_trips(tmp_path):
    folder = runs(tmp_path, driving(6, 7), trips="trip_id,TODS_delete\nt8,1\nt9,1\n")
    result = Town(tmp_path, TRIPS[:4]).check(folder)
    assert result.ok and result.cost == 100 + 140 and result.summary["trips"] == 2


def test_a_supplement_adds_a_trip_that_must_then_be_driven(tmp_path):
    added = {
        "trips": "route_id,service_id,trip_id,block_id\nr,s,t8,early\n",
        "stop_times": STOP_TIMES + "t8,1,A,8:00:00,8:00:00,\nt8,2,B,9:00:00,9:00:00,\n",
    }
    town, other = Town(tmp_path, TRIPS[:2]), tmp_path / "feed"
    result = town.check(runs(tmp_path, driving(6, 7, 8), **added))
    assert result.ok and result.cost == 100 + 230  # 5:50 to 9:40
    assert town.check(runs(other, driving(6, 7), **added)).faults["message"].to_list() == [
        "trip t8 at 08:00:00 is in no duty"
    ]


def test_a_supplement_changes_only_the_cells_that_it_fills(tmp_path):
    events = [*driving(6), "1,early,Drive,t7,B,7:00:00,A,8:25:00"]
    result = Town(tmp_path, TRIPS[:2]).check(runs(tmp_path, events, stop_times=STOP_TIMES + "t7,60,,8:25:00,8:25:00,"))
    assert result.ok and result.cost == 100 + 165


def test_a_reference_does_not_change_what_runs(tmp_path):
    folder = runs(tmp_path, driving(6, 7), trips="trip_id,TODS_delete\nt8,1\nt9,1\n")
    result = Town(tmp_path, TRIPS[:4]).optimize(reference=folder)
    assert result.summary["trips"] == 4 and any("were not applied" in note for note in result.summary["notes"])


@pytest.mark.parametrize(
    "supplements",
    [
        {"trips": "trip_id,service_id\nt8,other\nt9,other\n"},
        {"trips": "trip_id,route_id\nt8,q\nt9,q\n", "routes": "route_id,TODS_delete\nq,1\n"},
        {
            "trips": "trip_id,service_id\nt6,extra\nt7,extra\n",
            "calendar_dates": "service_id,date,exception_type\nextra,20260610,1\ns,20260610,2\n",
        },
    ],
    ids=["another service", "a deleted route", "another calendar"],
)
def test_supplements_take_trips_off_the_day_in_other_ways(tmp_path, supplements):
    town, folder = Town(tmp_path, TRIPS[:4]), runs(tmp_path, driving(6, 7), **supplements)
    with (town.feed / "routes.txt").open("a") as routes:
        routes.write("q,2,3\n")
    if "calendar_dates" in supplements:
        (events := folder / "run_events.txt").write_text(events.read_text().replace("\ns,", "\nextra,"))
    result = town.check(folder)
    assert result.ok and result.cost == 100 + 140 and result.summary["trips"] == 2


def test_a_run_on_a_deleted_trip_is_a_fault(tmp_path):
    result = Town(tmp_path, TRIPS[:2]).check(runs(tmp_path, driving(6, 7), trips="trip_id,TODS_delete\nt7,1\n"))
    assert result.faults["message"].to_list() == ["duty 1 has trip t7 at 07:00:00, which is not in the day's work"]
