from collections import Counter
from datetime import date

import pytest
from google.protobuf import json_format
from google.transit import gtfs_realtime_pb2 as realtime

from gtfs_crew import InputError
from gtfs_crew.files.times import parse_time as at
from gtfs_crew.formats.realtime import read_trip_updates
from gtfs_crew.model.clock import day_origin
from gtfs_crew.model.incidents import AddedTrip, AtStop, Cancellation, Delay, Lateness, ShortTurn, Trips
from gtfs_crew.sources import read_day
from tests.adapters.feeds import CALENDAR, DAY, ROOT, tables, write_folder

NOW = at("8:00")
ORIGIN = int(day_origin(date.fromisoformat(DAY), "Europe/Berlin").timestamp())
REAL = ROOT.parent / "shared" / "realtime"


@pytest.fixture(scope="module")
def timetable(tmp_path_factory):
    """Stop sequences are 5, 10, 15 and so on."""
    files = tables(
        "t A 8:00 B 8:10 C - D 8:30",
        "loop A 9:00 B 9:10 A 9:20 B 9:30 A 9:40",
        "f A 0:00 B 0:10 route=Q",
        "sunday A 8:00 B 8:10 service=U",
        frequencies="trip_id,start_time,end_time,headway_secs\nf,10:00:00,11:00:00,1200\n",
        calendar=CALENDAR + "S,1,1,1,1,1,0,0,20260101,20261231\nU,0,0,0,0,0,0,1,20260101,20261231\n",
    )
    return read_day(write_folder(tmp_path_factory.mktemp("feed"), files), date=DAY).timetable


def message(*updates, made=NOW):
    entities = [{"id": str(number), "trip_update": update} for number, update in enumerate(updates)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": ORIGIN + made}
    return json_format.ParseDict({"header": header, "entity": entities}, realtime.FeedMessage())


@pytest.fixture
def read(timetable, tmp_path):
    def read(*updates, made=NOW):
        (tmp_path / "updates.pb").write_bytes(message(*updates, made=made).SerializeToString())
        return read_trip_updates(tmp_path / "updates.pb", timetable, NOW)

    return read


def update(trip_id, *stops, **descriptor):
    return {"trip": {"trip_id": trip_id, **descriptor}, "stop_time_update": list(stops)}


def timed(stop_id, time, event="departure"):
    return {"stop_id": stop_id, event: {"time": ORIGIN + at(time)}}


def late(sequence, seconds, event="departure"):
    return {"stop_sequence": sequence, event: {"delay": seconds}}


def marked(sequence, relationship="SKIPPED"):
    return {"stop_sequence": sequence, "schedule_relationship": relationship}


def delay(trip_id, *steps, start=None):
    steps = (Lateness(seconds, AtStop(stop[0], at(stop[1])) if stop else None) for seconds, *stop in steps)
    return Delay(Trips(trip_id, start and at(start)), tuple(steps))


def added(trip_id, route, *stops):
    return AddedTrip(trip_id, tuple(AtStop(stop[0], at(stop[2:])) for stop in stops), route)


CASES = {
    "a delay holds until the next": (
        update("t", late(10, 300), late(15, 300), late(20, 60, "arrival")),
        [delay("t", (300, "B", "8:10"), (60, "D", "8:30"))],
    ),
    "a time goes before a delay": (
        update("t", {"stop_id": "B", "departure": {"delay": 60, "time": ORIGIN + at("8:14")}}),
        [delay("t", (240, "B", "8:10"))],
    ),
    "a stop without a time": (update("t", timed("C", "8:23")), [delay("t", (180, "C", "8:20"))]),
    "the trip's delay comes first": (
        update("t", late(15, -60)) | {"delay": 120},
        [delay("t", (120,), (-60, "C", "8:20"))],
    ),
    "early at the first stop": (update("t", timed("A", "7:52", "arrival")), [delay("t", (0,))]),
    "late at the first stop": (update("t", timed("A", "8:07", "arrival")), [delay("t", (420,))]),
    "a delay passes a skipped stop and no data": (
        update("t", late(5, 300), marked(10), marked(15, "NO_DATA")),
        [delay("t", (300,))],
    ),
    "a loop by its stops": (
        update("loop", timed("B", "9:11"), timed("B", "9:35")),
        [delay("loop", (60, "B", "9:10"), (300, "B", "9:30"))],
    ),
    "a loop by sequence": (update("loop", late(20, 60) | {"stop_id": "B"}), [delay("loop", (60, "B", "9:30"))]),
    "by route and start": (
        {"trip": {"route_id": "R", "start_time": "09:00:00", "start_date": "20260610"}, "delay": 60},
        [delay("loop", (60,))],
    ),
    "cancelled, whatever its stops say": (
        update("t", late(10, 60), schedule_relationship="CANCELED"),
        [Cancellation(Trips("t"))],
    ),
    "deleted": (update("t", schedule_relationship="DELETED"), [Cancellation(Trips("t"))]),
    "skipped stops on the way": (update("t", marked(10), marked(15)), []),
    "all stops skipped": (update("t", *map(marked, (5, 10, 15, 20))), []),
    "skipped stops at the end": (
        update("t", marked(15), marked(20)),
        [ShortTurn(Trips("t"), None, AtStop("B", at("8:10")))],
    ),
    "a skipped first stop": (update("t", marked(5)), [ShortTurn(Trips("t"), AtStop("B", at("8:10")), None)]),
    "one departure of a frequency": (
        update("f", start_time="10:20:00", schedule_relationship="CANCELED"),
        [Cancellation(Trips("f", at("10:20")))],
    ),
    "a headway off its usual time": (
        update("f", timed("B", "10:55", "arrival"), start_time="10:43:00", schedule_relationship="UNSCHEDULED"),
        [delay("f", (180,), (300, "B", "10:50"), start="10:40")],
    ),
    "new": (
        update("x", timed("B", "12:00"), timed("D", "12:25", "arrival"), route_id="R", schedule_relationship="NEW"),
        [added("x", "R", "B 12:00", "D 12:25")],
    ),
    "duplicated": (
        update("t", late(20, 120, "arrival"), schedule_relationship="DUPLICATED")
        | {"trip_properties": {"trip_id": "t2", "start_date": "20260610", "start_time": "13:00:00"}},
        [added("t2", "R", "A 13:00", "B 13:10", "C 13:20", "D 13:32")],
    ),
    "added as a copy": (
        update("t", start_time="13:00:00", schedule_relationship="ADDED"),
        [added("t+13:00:00", "R", "A 13:00", "B 13:10", "C 13:20", "D 13:30")],
    ),
    "replaced between the same ends": (
        update("t", timed("A", "8:05"), timed("E", "8:20"), timed("D", "8:45"), schedule_relationship="REPLACEMENT"),
        [delay("t", (300,), (900, "D", "8:30"))],
    ),
    "replaced by another journey": (
        update("t", timed("A", "8:05"), timed("E", "8:40"), schedule_relationship="REPLACEMENT"),
        [Cancellation(Trips("t")), added("t+08:05:00", "R", "A 8:05", "E 8:40")],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_kind_of_update(read, case):
    given, incidents = CASES[case]
    assert read(given)[0] == incidents


def test_what_is_passed_over_is_counted_and_named(read):
    gone = {"schedule_relationship": "CANCELED"}
    tomorrow = {"stop_id": "B", "departure": {"time": ORIGIN + at("33:10")}}
    incidents, notes = read(
        update("t", **gone),
        update("t", start_date="20260611", **gone),
        update("loop", tomorrow),
        update("sunday", **gone),
        update("stranger", **gone),
    )
    assert incidents == [Cancellation(Trips("t"))]
    assert [note.partition(", ")[2] for note in notes] == [
        "2 of 5 updates are for other service days: t, loop.",
        "1 of 5 updates name trips that are not in this day's schedule: sunday.",
        "1 of 5 updates name trips that the feed does not have: stranger.",
    ]


def test_old_delays_are_refused_and_old_cancellations_hold(read):
    with pytest.raises(InputError, match="is stale: it was made 1:30 before 08:00"):
        read(update("t", late(5, 60)), made=at("6:30"))
    incidents, notes = read(update("t", schedule_relationship="CANCELED"), made=at("6:30"))
    assert incidents == [Cancellation(Trips("t"))] and "may be stale" in notes[0]
    with pytest.raises(InputError, match="does not say which day its trips are on"):
        read(update("t", schedule_relationship="CANCELED"), made=NOW - 24 * 3600)


def test_updates_of_another_feed_or_day_are_refused(read):
    with pytest.raises(InputError, match=r"belongs to another feed.* lacks 2 of its trips, such as x"):
        read(*(update(trip, late(5, 60)) for trip in "txy"))
    with pytest.raises(InputError, match="no update for the schedule's day, 2026-06-10: it is for 2026-06-09"):
        read(update("t", late(5, 60), start_date="20260609"))


def test_files_that_hold_no_updates(timetable, tmp_path):
    whole, positions, path = message(update("t", late(5, 60))), message(), tmp_path / "updates"
    positions.entity.add(id="1").vehicle.vehicle.id = "bus"
    for content, words in [
        (b"trip_id,delay\nt,5\n", "not a whole GTFS-Realtime message"),
        (b"", "not a whole GTFS-Realtime message"),
        (whole.SerializeToString()[:-3], "not a whole GTFS-Realtime message"),
        (positions.SerializeToString(), "vehicle positions or alerts"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            read_trip_updates(path, timetable, NOW)
    path.write_text(json_format.MessageToJson(whole))
    assert read_trip_updates(path, timetable, NOW) == ([delay("t", (60,))], [])


@pytest.mark.skipif(not REAL.exists(), reason="the data folder is not at hand")
def test_real_feed_with_skipped_stops():
    sunday, monday = (read_day(REAL / "raba.zip", date=day).timetable for day in ("2025-06-08", "2025-06-09"))
    incidents, notes = read_trip_updates(REAL / "raba-trip-updates.pb", monday, at("6:00"))
    assert incidents == [] and any("8 of 9 updates skip stops on the way" in note for note in notes)
    (found,), _ = read_trip_updates(REAL / "raba-trip-updates.pb", sunday, at("14:10"))
    assert found.steps == (Lateness(at("14:34:01") - at("14:25"), AtStop("9902", at("14:25"))),)


@pytest.mark.skipif(not REAL.exists(), reason="the data folder is not at hand")
def test_real_feed_of_a_railway():
    timetable = read_day(REAL / "sncb.zip", date="2019-06-04").timetable
    incidents, _ = read_trip_updates(REAL / "sncb-trip-updates.pb", timetable, at("17:15"))
    assert Counter(incident.kind for incident in incidents) == {"delay": 452, "cancel": 1}
