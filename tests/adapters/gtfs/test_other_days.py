import pytest

from gtfs_crew.model.assumptions import assumptions_of
from tests.adapters.feeds import CALENDAR, load, noted, spans, tables

NO_COPIES = {"trips": {"keep_copies": False}}
TWO_DAYS = CALENDAR + "S,0,1,0,0,0,0,0,20260101,20261231\nW,0,0,1,0,0,0,0,20260101,20261231\n"


def test_a_night_trip_that_both_days_list_is_noted_or_left_to_the_first(tmp_path):
    feed = tables("early A 0:30 B 0:50", "other A 0:30 C 0:50", "day A 12:00 B 12:20", "late A 24:30 B 24:50")
    assert noted(load(tmp_path, feed), "2026-06-09, runs after 24:00: 1 trip (early at 00:30:00 repeats late)")
    without = load(tmp_path, feed, network=NO_COPIES)
    assert [trip.id for trip in without.trips] == ["other", "day", "late"]
    assert [(trip.trip_id, trip.out_of_scope) for trip in without.left_out] == [("early", True)]
    assert len(load(tmp_path, feed, network=NO_COPIES, date="2026-06-08").trips) == 4  # Sunday has no service.
    assert len(load(tmp_path, feed, network=NO_COPIES, assumptions=assumptions_of(2)).trips) == 4


def test_repeated_departures_of_a_frequency_based_trip_are_left_out_one_by_one(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nf,00:00:00,01:30:00,1800\nf,24:00:00,25:00:00,1800\n"
    workload = load(tmp_path, tables("f A 0:00 B 0:20", frequencies=periods), network=NO_COPIES)
    assert [start for _, start, _ in spans(workload)] == ["01:00", "24:00", "24:30"]


@pytest.mark.parametrize("day", ["2026-06-09", "2026-06-10"])
@pytest.mark.parametrize(
    ("start", "block", "goes_on"), [("0:00", "N", True), ("4:00", "N", False), ("0:00", "M", False)]
)
def test_a_block_that_goes_on_under_the_next_service_day_is_noted_on_both(tmp_path, day, start, block, goes_on):
    feed = tables("e A 23:30 B 23:54 block=N", f"m B {start} A 4:20 block={block} service=W", calendar=TWO_DAYS)
    note = "from the service day 2026-06-09 straight into the next: N from e to m."
    assert noted(load(tmp_path, feed, date=day), note) == goes_on


@pytest.mark.parametrize("block", ["", "block=x"])
def test_a_morning_before_a_long_pause_is_not_taken_for_the_night(tmp_path, block):
    trips = "n B 0:50 A 2:30", "m1 A 4:15 B 5:00", "m2 B 7:00 A 7:45", "p B 15:00 A 15:45", "e A 23:00 B 24:40"
    workload = load(tmp_path, tables(*(f"{trip} {block}" for trip in trips)))
    assert [trip.id for trip in workload.trips] == ["n", "m1", "m2", "p", "e"]
    assert noted(
        workload,
        '1 trip that may belong after the evening of the same route: n at 00:50:00. If so, set day_starts = "1:00"',
    )


def test_the_advice_spares_other_routes_or_counts_their_trips(tmp_path):
    others = "q1 C 0:05 D 0:20 route=Q", "q2 C 0:40 D 0:55 route=Q"
    workload = load(tmp_path, tables("n B 0:15 A 0:45", "d A 8:00 B 8:30", "e A 23:30 B 23:59", *others))
    assert noted(workload, '"0:16" under [trips] in the network file. That also moves 1 other trip.')
