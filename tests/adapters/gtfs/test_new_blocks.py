import csv

from gtfs_crew.sources import feed_files
from tests.adapters.feeds import load, tables

PERIODS = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,07:30:00,1800\nback,06:30:00,08:00:00,1800\n"
TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
OUT = ["out@06:00:00", "out@06:30:00", "out@07:00:00"]
BACK = ["back@06:30:00", "back@07:00:00", "back@07:30:00"]


def written(folder, **others):
    trips = "out A 6:00 B 6:10 C 6:20", "back C 6:30 B 6:40 A 6:50", "once B 6:45 D 7:00 route=Q"
    files = feed_files([load(folder, tables(*trips, frequencies=PERIODS, **others))])
    return {name[:-4]: list(csv.DictReader(text.decode().splitlines())) for name, text in files.items()}


def links(feed):
    return [(row["from_trip_id"], row["to_trip_id"]) for row in feed["transfers"]]


def test_each_departure_links_to_its_own_successor_on_the_same_block(tmp_path):
    feed = written(tmp_path, transfers=TRANSFERS + "C,C,out,back,4\n")
    assert links(feed) == list(zip(OUT, BACK, strict=True))
    block = {row["trip_id"]: row["block_id"] for row in feed["trips"]}
    assert [block[trip] for trip in OUT] == [block[trip] for trip in BACK]


def test_a_timed_transfer_goes_by_the_times_at_its_stop_and_a_ban_holds_for_all(tmp_path):
    assert links(written(tmp_path, transfers=TRANSFERS + "B,B,out,once,1\n")) == [(OUT[0], "once"), (OUT[1], "once")]
    assert len(links(written(tmp_path, transfers=TRANSFERS + "B,B,out,back,3\nB,B,out,,0\nA,B,,,0\n"))) == 9 + 3 + 1


def test_other_tables_name_every_departure_of_a_trip_that_is_gone(tmp_path):
    feed = written(
        tmp_path,
        translations="table_name,field_name,language,translation,record_id\n"
        "trips,trip_headsign,fr,Aller,out\nstops,stop_name,fr,Dehors,out\n",
        attributions="attribution_id,trip_id,organization_name\n1,out,Operator\n2,,Owner\n",
    )
    assert [row["record_id"] for row in feed["translations"]] == [*OUT, "out"]
    assert [row["trip_id"] for row in feed["attributions"]] == [*OUT, ""]
    assert len({row["attribution_id"] for row in feed["attributions"]}) == 4
