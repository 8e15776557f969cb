"""Feeds that are valid CSV, but cannot be true or can be read in two ways."""

import re

import pytest

from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.model.errors import InputError
from tests.adapters.feeds import CALENDAR, STOP_TIMES, STOPS, blocks, load, noted, spans, tables

FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"
ROUTES = "route_id,agency_id,route_type\n"
RAIL = ROUTES + "R,1,2\n"
NIGHT = "a A 23:10 B 23:35 block=x", "b B 23:45 A 0:10 block=x", "c A 0:15 B 0:40 block=x", "d B 0:45 A 1:10 block=x"
DIVIDING = "main A 8:00 B 8:20 C 8:40 D 9:10", "wing A 8:00 B 8:20 C 8:40 E 9:05"


def setting(**values):
    return {"network": {"trips": values}}


def excused(workload):
    assert all(trip.out_of_scope for trip in workload.left_out)
    return {trip.trip_id: trip.reason for trip in workload.left_out}


def with_boarding(feed, **cells):
    """`trip="20 02"` gives the pickup_type and drop_off_type at each of the trip's stops."""
    codes = {trip: iter(text.split()) for trip, text in cells.items()}
    header, *rows = feed["stop_times"].splitlines()
    rows = [f"{row},{','.join(next(codes.get(row.split(',')[0], iter(['00']))))}" for row in rows]
    return feed | {"stop_times": "\n".join([f"{header},pickup_type,drop_off_type", *rows])}


def as_first_released(folder, feed):
    return load(folder, feed, date=None, assumptions=assumptions_of(1))


def test_a_sound_feed_gets_no_warning(tmp_path):
    feed = tables("short A 8:00 B 8:10", "again B 8:15 A 8:25", "far A 9:00 B 9:10 C 9:10 E 10:30", "o A 8:00 C 8:10")
    assert not any(re.search(r"\[trips\]|as written", note) for note in load(tmp_path, feed).notes)


@pytest.mark.parametrize(
    ("place", "remedy"), [("10,50.05", "Swap its stop_lat"), ("50.05,-10", "Mend the"), ("51.5,10", "Mend the")]
)
@pytest.mark.parametrize("trip", ["Z 8:30 B 8:40 A 8:55", "A 8:30 Z 8:55", "Z 8:30 Y 8:32 B - A 8:55"])
def test_a_misplaced_terminal_is_refused(tmp_path, place, remedy, trip):
    feed = tables("t A 8:00 B 8:25", f"u {trip}", stops=STOPS + f"Z,Zoo,{place},\nY,Yard,{place},\n")
    with pytest.raises(InputError, match=rf"stops.txt, row 7, column stop_lat: stop 'Z' \(Zoo\).*'u'.*{remedy}"):
        load(tmp_path, feed)
    assert len(as_first_released(tmp_path, feed).trips) == 2


@pytest.mark.parametrize(
    ("trip", "note"),
    [
        ("A 9:00 Z 9:10 B 9:20", "speed that no vehicle reaches (1 trip, kept as written): trip u covers 111 km"),
        ("A 9:00 Z 9:02", "trip u covers 111 km from stop A to Z in 0:02"),
        ("A 9:00 B 9:01 C 9:01 D 9:02 E 9:02", "trip u covers 20 km from stop A to E in 0:02"),
        ("A 9:00 B 9:20 C 9:10 D 9:40", "trip u leaves stop B at 09:20:00 and reaches C at 09:10:00"),
        ("B 1:00 C 13:10 A 13:25", "trip u lasts 12:25 where its route takes 0:25"),
        ("A 13:30 B 1:25", "trip u lasts 11:55 where its route takes 0:25"),
        ("B 9:00 A 10:25", "trip u lasts 1:25 where its route takes 0:25"),
        ("A 1:00 B 13:25 route=T", "trip u lasts 12:25 for 5 km"),
    ],
)
def test_what_cannot_be_true_is_named_and_driven(tmp_path, trip, note):
    others = "t A 8:00 B 8:25", "coach A 6:00 Z 8:00 route=Q"
    workload = load(tmp_path, tables(*others, f"u {trip}", stops=STOPS + "Z,Far,51,10,\n"))
    assert noted(workload, note)
    assert sum("kept as written" in note for note in workload.notes) == 1
    assert len(workload.trips) == 3


@pytest.mark.parametrize("copy", ["A 8:00 B 8:20", "A 8:00 B 8:20 route=Q", "A2 8:00 B 8:20 route=O"])
def test_copies_are_named_and_can_be_left_out(tmp_path, copy):
    others = "via A 8:00 C 8:10 B 8:20", "tram A 8:00 B 8:20 route=T", "back B 8:00 A 8:20"
    feed = tables("t A 8:00 B 8:20", f"u {copy}", *others, stops=STOPS + "A2,Stop A,50.0,10.0,\n")
    kept = load(tmp_path, feed)
    assert len(kept.trips) == 5
    assert noted(kept, f"1 of 5 trips{', 1 under another agency' * ('O' in copy)} (u repeats t)")
    dropped = load(tmp_path, feed, **setting(keep_copies=False))
    assert {trip.id for trip in dropped.trips} == {"t", "via", "tram", "back"}
    assert excused(dropped) == {"u": "it is a copy of trip t, and keep_copies is false"}


def test_leaving_out_copies_keeps_a_block_whole(tmp_path):
    trips = "a A 8:00 B 8:20 block=x", "b A 8:00 B 8:20 block=y", "c B 9:00 A 9:20 block=y", "d B 9:00 A 9:20 block=x"
    assert blocks(load(tmp_path, tables(*trips), **setting(keep_copies=False))) == ["a d"]


@pytest.mark.parametrize(("block", "is_noted"), [("extra", False), ("x", True), ("", True)])
def test_a_rare_copy_with_its_own_block_is_meant(tmp_path, block, is_noted):
    trips = [f"t{n} A 8:{n:02} B 9:{n:02} block=x" for n in range(60)]
    assert noted(load(tmp_path, tables(*trips, f"u A 8:00 B 9:00 block={block}")), "Copies") == is_noted


def test_frequency_trips_are_copies_only_with_the_same_departures(tmp_path):
    periods = FREQUENCIES + "a,6:00,7:00,1800\nb,6:00,7:00,1800\nc,7:00,8:00,1800\n"
    feed = tables("a A 0:00 B 0:20", "b A 9:00 B 9:20", "c A 0:00 B 0:20", frequencies=periods)
    assert [trip.id for trip in load(tmp_path, feed, **setting(keep_copies=False)).trips] == ["a", "a", "c", "c"]


def test_overlapping_periods_give_each_departure_once(tmp_path):
    feed = tables("t A 0:00 B 0:10", frequencies=FREQUENCIES + "t,8:00,9:00,1200\nt,8:40,9:20,1800\nt,9:20,9:30,600\n")
    workload = load(tmp_path, feed)
    assert [start for _, start, _ in spans(workload)] == ["08:00", "08:20", "08:40", "09:10", "09:20"]
    assert noted(workload, "overlap for 1 trip: t at 08:40:00")
    assert "repeats its departure at 08:40:00" in excused(workload)["t"]
    assert len(as_first_released(tmp_path, feed).trips) == 6


def test_booked_trips_are_counted_and_can_be_left_out(tmp_path):
    trips = [f"{trip} A {hour}:00 B {hour}:10 C {hour}:20" for hour, trip in enumerate(("all", "some", "first"), 8)]
    feed = tables(*trips, "dial A 7:00 B 7:30 route=D", routes=ROUTES + "R,1,3\nD,1,715\n")
    feed = with_boarding(feed, all="21 12 02", some="00 22 22", first="22 00 00")
    assert noted(load(tmp_path, feed), "only when booked: 2 of 4 trips (all, dial)")
    workload = load(tmp_path, feed, **setting(keep_on_demand=False))
    assert [trip.id for trip in workload.trips] == ["some", "first"]
    assert list(excused(workload)) == ["all", "dial"]


def test_a_block_goes_on_after_midnight(tmp_path):
    feed = tables(*NIGHT, "early A 4:30 B 5:00 block=y route=Q", "late B 21:00 A 21:30 block=y route=Q")
    workload = load(tmp_path, feed)
    assert spans(workload)[0] == ("early", "04:30", "05:00")
    assert spans(workload)[-2:] == [("c", "24:15", "24:40"), ("d", "24:45", "25:10")]
    assert "a b c d" in blocks(workload)
    assert noted(workload, "24 hours were added to 2 trips")
    for as_written in (load(tmp_path, feed, **setting(day_starts="0:00")), as_first_released(tmp_path, feed)):
        assert spans(as_written)[0] == ("c", "00:15", "00:40")


@pytest.mark.parametrize("trips", [[*NIGHT, "owl A 24:30 B 25:00"], [trip.removesuffix(" block=x") for trip in NIGHT]])
def test_where_the_day_starts_is_left_to_the_user_if_in_doubt(tmp_path, trips):
    workload = load(tmp_path, tables(*trips))
    assert spans(workload)[0] == ("c", "00:15", "00:40")
    assert noted(workload, 'c at 00:15:00, d at 00:45:00. If so, set day_starts = "1:00"')
    assert spans(load(tmp_path, tables(*trips), **setting(day_starts="1:00")))[-1] == ("d", "24:45", "25:10")


def test_service_around_the_clock_stays_as_written(tmp_path):
    workload = load(tmp_path, tables(*(f"t{hour} A {hour}:05 A {hour}:55 block=x" for hour in range(24))))
    assert spans(workload)[0] == ("t0", "00:05", "00:55")
    assert not noted(workload, "day_starts")


def test_the_start_of_the_day_moves_single_departures(tmp_path):
    feed = tables("t A 0:00 B 0:10", frequencies=FREQUENCIES + "t,2:00,4:00,3600\n")
    assert [start for _, start, _ in spans(load(tmp_path, feed, **setting(day_starts="3:00")))] == ["03:00", "26:00"]
    with pytest.raises(InputError, match=r'trips\.day_starts: give a time from "0:00" to "12:00"'):
        load(tmp_path, feed, **setting(day_starts="27:00"))


@pytest.mark.parametrize(
    ("today", "tomorrow"),
    [("1899-12-31", "1900-01-01"), ("12/30/1899", "12/31/1899"), ("1900-01-01", "1900-01-02"), ("", "1899-12-31")],
)
def test_a_spreadsheets_day_zero_is_found(tmp_path, today, tomorrow):
    rows = f"t,,{today} 5:30,A,1\nt,{today} 6:00,,B,2\nu,,{tomorrow} 0:20,A,1\nu,{tomorrow} 0:50,,B,2\n"
    periods = FREQUENCIES + f"t,{today} 7:00,{today} 7:30,1800\n"
    workload = load(tmp_path, tables("t", "u", stop_times=STOP_TIMES + rows, frequencies=periods))
    assert spans(workload) == [("t", "07:00", "07:30"), ("u", "24:20", "24:50")]


def test_a_train_that_divides_has_one_driver_until_then(tmp_path):
    feed = with_boarding(tables(*DIVIDING, routes=RAIL), main="01 01 01 00")
    workload = load(tmp_path, feed, network={"relief": {"stops": ["B"]}})
    calls = {trip.id: [call.stop_id for call in trip.calls] for trip in workload.trips}
    assert calls == {"wing": ["A", "B", "E"], "main": ["C", "D"]}
    assert spans(workload) == [("wing", "08:00", "09:05"), ("main", "08:40", "09:10")]
    assert excused(workload) == {"main": "it has its own driver from stop C to D, and is else part of trip wing"}
    for apart in (load(tmp_path, feed, **setting(couple_trains=False)), as_first_released(tmp_path, feed)):
        assert [start for _, start, _ in spans(apart)] == ["08:00", "08:00"]


def test_trains_that_join_have_one_driver_from_then_on(tmp_path):
    feed = tables("main D 8:00 C 8:30 A 9:00", "wing E 7:50 C 8:25 A 9:00", routes=RAIL)
    feed["stop_times"] = feed["stop_times"].replace("8:25:00,8:25:00", "8:25:00,8:30:00")
    workload = load(tmp_path, with_boarding(feed, wing="00 10 10"))
    assert spans(workload) == [("wing", "07:50", "08:25"), ("main", "08:00", "09:00")]


def test_unmarked_trains_are_coupled_on_request(tmp_path):
    feed = tables(*DIVIDING, "short A 8:00 B 8:20", routes=RAIL)
    workload = load(tmp_path, feed)
    assert [start for _, start, _ in spans(workload)] == ["08:00"] * 3
    assert noted(workload, "2 trips, for 1:00 in all (short with main, wing with main)")
    workload = load(tmp_path, feed, **setting(couple_trains=True))
    assert spans(workload) == [("main", "08:00", "09:10"), ("wing", "08:40", "09:05")]
    assert list(excused(workload)) == ["short", "wing"]


def test_buses_are_never_coupled(tmp_path):
    workload = load(tmp_path, with_boarding(tables(*DIVIDING), main="01 01 01 00"), **setting(couple_trains=True))
    assert [start for _, start, _ in spans(workload)] == ["08:00", "08:00"]


@pytest.mark.parametrize(
    ("second", "more", "reason"),
    [
        ("B 23:40 A 23:55 route=T", "", "For 1 link, the trips differ in agency or mode"),
        ("B 23:40 A 23:55", "c,b,4\n", "For 2 links, vehicles join or divide"),
        ("B 0:05 A 0:30", "", "For 1 link, the second trip is on the next service day"),
        ("B 0:05 A 0:30 service=N", "", "For 1 link, the second trip is on another service day"),
        ("B 23:20 A 23:55", "", "For 1 link, no vehicle gets from the one trip to the other in time"),
    ],
)
def test_a_link_that_is_not_applied_has_its_reason(tmp_path, second, more, reason):
    calendar = CALENDAR + "S,0,0,1,0,0,0,0,20260101,20261231\nN,0,0,0,1,0,0,0,20260101,20261231\n"
    trips = "a A 23:00 B 23:30", f"b {second}", "c C 23:00 B 23:30"
    workload = load(tmp_path, tables(*trips, transfers=f"{TRANSFERS}a,b,4\n{more}", calendar=calendar))
    assert all(trip.linked_to is None for trip in workload.trips)
    assert noted(workload, "different vehicles: a to b") and noted(workload, reason)


@pytest.mark.parametrize(
    ("mode", "trips"), [("3", "a"), ("715", "b"), ("1501", "c"), ("700", "ab"), ("bus", "ab"), ("0", "d")]
)
def test_a_route_type_selects_just_its_routes(tmp_path, mode, trips):
    routes = ROUTES + "a,1,3\nb,1,715\nc,1,1501\nd,1,900\n"
    feed = tables(*(f"{name} A 8:0{n} B 9:00 route={name}" for n, name in enumerate("abcd")), routes=routes)
    assert "".join(trip.id for trip in load(tmp_path, feed, modes=mode).trips) == trips
    with pytest.raises(InputError, match="'712' is not among the feed's modes"):
        load(tmp_path, feed, modes="712")


def test_a_garage_takes_a_route_type(tmp_path):
    feed = tables("a A 8:00 B 8:20", "b A 8:00 C 8:20 route=D", routes=ROUTES + "R,1,3\nD,1,715\n")
    garages = [{"id": "bus", "stop": "A", "modes": ["3"]}, {"id": "taxi", "stop": "E", "modes": ["715"]}]
    assert blocks(load(tmp_path, feed, network={"garages": garages}, garages="taxi")) == ["b"]
