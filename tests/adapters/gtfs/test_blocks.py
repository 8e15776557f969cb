"""The feed's blocks are kept, repaired or built."""

import pytest

from gtfs_crew.vehicles.check import vehicle_faults
from tests.adapters.feeds import CALENDAR, GARAGE, STOPS, blocks, load, noted, tables

TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"


def test_sound_blocks_are_kept_even_if_fewer_would_do(tmp_path):
    feed = tables("a A 8:00 B 9:00 block=x", "b B 9:00 A 10:00 block=x", "c A 10:00 B 11:00 block=y")
    assert blocks(load(tmp_path, feed)) == ["a b", "c"]
    assert blocks(load(tmp_path, feed, network={"vehicles": {"use_feed_blocks": False}})) == ["a b c"]


def test_one_block_over_two_services(tmp_path):
    calendar = CALENDAR + "S,1,1,1,1,1,1,1,20260101,20261231\nW,0,0,1,0,0,0,0,20260101,20261231\n"
    feed = tables("a A 22:00 B 22:55 block=x", "b B 23:00 A 23:55 block=x service=W", calendar=calendar)
    assert blocks(load(tmp_path, feed)) == ["a b"]


def test_a_block_with_overlapping_trips_is_repaired(tmp_path):
    feed = tables("a A 8:00 B 9:00 block=x", "b A 8:50 B 9:30 block=x", "c B 9:40 A 10:00 block=x")
    workload = load(tmp_path, feed)
    assert blocks(workload) == ["a", "b c"]
    assert [block.id for block in workload.blocks] == ["x", "x_2"]
    assert noted(workload, "trip a ends at 09:00:00 and b starts at 08:50:00")


def test_a_link_is_trusted_only_as_far_as_a_vehicle_can_go(tmp_path):
    feed = tables("a A 8:00 B 9:00 block=x", "b C 9:05 A 9:30 block=x", "c E 9:32 A 10:00 block=x")
    workload = load(tmp_path, feed)
    assert blocks(workload) == ["a b", "c"]
    assert noted(workload, "too far away")
    assert vehicle_faults(workload) == []


def test_trips_without_a_block_get_their_own(tmp_path):
    feed = tables("a A 8:00 B 9:00 block=x", "b B 9:00 A 9:30 block=x", "c A 10:00 B 10:30", "d B 10:30 A 11:00")
    workload = load(tmp_path, feed)
    assert dict(zip((b.id for b in workload.blocks), blocks(workload), strict=True)) == {"x": "a b", "Red_01": "c d"}


def test_block_ids_that_are_no_whole_days_are_extended(tmp_path):
    assert len(load(tmp_path, tables(*(f"t{n} A {n}:00 A {n}:50 block=b{n}" for n in range(6, 18)))).blocks) == 1


def test_a_block_for_each_round_trip_is_no_vehicle_for_each(tmp_path):
    out = [f"o{n} A {n}:00 B {n}:25 block=b{n}" for n in range(6, 18)]
    back = [f"i{n} B {n}:30 A {n}:55 block=b{n}" for n in range(6, 18)]
    assert blocks(load(tmp_path, tables(*out, *back))) == [" ".join(f"o{n} i{n}" for n in range(6, 18))]


def test_agencies_and_modes_share_neither_vehicles_nor_drivers_unless_told(tmp_path):
    feed = tables(*(f"{r} A {n}:00 A {n}:50 route={r} block=x" for n, r in enumerate("RQTO", 8)))

    def groups(**network):
        workload = load(tmp_path, feed, network=GARAGE | network)
        return blocks(workload), [task.pool for task in workload.tasks]

    assert groups() == (["R Q", "T", "O"], [0, 0, 1, 2])
    assert groups(drivers={"cross_modes": True}) == (["R Q", "T", "O"], [0, 0, 0, 1])
    assert groups(drivers={"cross_agencies": True}) == (["R Q", "T", "O"], [0, 0, 1, 0])
    assert groups(vehicles={"cross_agencies": True}) == (["R Q | O", "T"], [0, 0, 1, 0])


@pytest.mark.parametrize(
    ("selection", "trips"),
    [({"routes": ["red", "Q"]}, "RQ"), ({"agencies": "Two"}, "O"), ({"modes": "0"}, "T"),
     ({"agencies": [1], "modes": "bus"}, "RQ")],
)  # fmt: skip
def test_selection(tmp_path, selection, trips):
    feed = tables(*(f"{r} A {n}:00 A {n}:50 route={r}" for n, r in enumerate("RQTO", 8)))
    assert "".join(trip.id for trip in load(tmp_path, feed, **selection).trips) == trips


@pytest.mark.parametrize(("kind", "aboard"), [(4, True), (5, False)])
def test_linked_trips_prevail_over_block_ids(tmp_path, kind, aboard):
    trips = (
        "a A 8:00 B 9:00 block=x",
        "b B 9:05 A 10:00 block=x",
        "c B 11:00 A 12:00 block=y",
        "d A 12:00 B 13:00 block=y",
    )
    workload = load(tmp_path, tables(*trips, transfers=f"{TRANSFERS}a,c,{kind}\nb,d,1\n"))
    assert blocks(workload) == ["a c d", "b"]
    assert [task.aboard for task in workload.tasks] == [False, False, aboard, False]


def test_links_that_are_not_one_to_one_or_go_back_in_time_are_reported(tmp_path):
    trips = "a A 8:00 B 9:00", "b B 9:05 A 10:00", "c B 9:05 C 10:00"
    workload = load(tmp_path, tables(*trips, transfers=TRANSFERS + "a,b,4\na,c,4\nc,a,5\n"))
    assert [trip.linked_to for trip in workload.trips] == [None] * 3
    assert noted(workload, "a to b, a to c, c to a")


def test_links_of_an_earlier_schedule_are_kept(tmp_path):
    feed = tables("a A 8:00 B 8:30", "b A 8:05 B 8:35", "c B 8:45 A 9:15", "d B 8:50 A 9:20")
    assert blocks(load(tmp_path, feed)) == ["a c", "b d"]
    assert blocks(load(tmp_path, feed, prefer_links=lambda trips: [(0, 3), (0, 1), (3, 0)])) == ["a d", "b c"]


def test_towns_far_apart_get_a_garage_each(tmp_path):
    stops = STOPS + "Y,Yonder,52,10,\nZ,Zenith,52.05,10,\n"
    workload = load(tmp_path, tables("a A 8:00 B 8:30", "z Y 14:00 Z 14:30 route=Q", stops=stops))
    assert [workload.places[block.garage].id for block in workload.blocks] == ["garage-stop-b", "garage-yonder"]
    assert [task.pool for task in workload.tasks] == [0, 1]
