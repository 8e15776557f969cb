from dataclasses import replace

import pytest

from gtfs_crew.model.errors import InputError, NoServiceError
from gtfs_crew.model.timetable import ListedTask, Timetable
from gtfs_crew.model.workload import Movement, Task
from gtfs_crew.sources import read_day
from gtfs_crew.vehicles.workload import build_workload, has_blocks_to_build
from tests.adapters.feeds import DAY, GARAGE, blocks, tables, write_folder
from tests.vehicles.line import A, C, G, H, at, network, timetable, trip, workload

TWO_GARAGES = {H: {"is_garage": True}}


def test_a_delay_takes_a_second_vehicle_and_the_tasks_keep_their_ids():
    given = timetable("b B 8:25 A 8:45", trip("f A 8:00 C 8:10 B 8:20", from_frequency=True))
    before, after = (build_workload(own, network()) for own in (given, given.shifted({"f@08:00:00": 600})))
    assert (blocks(before), blocks(after)) == (["f b"], ["f", "b"])
    assert {t.id for t in after.tasks} == {t.id for t in before.tasks} == {"f@08:00:00#1", "f@08:00:00#2", "b"}


def test_a_cancelled_trip_becomes_a_deadhead_and_is_listed():
    given = timetable(
        *(trip(text, feed_block_id="x") for text in ("a A 8:00 B 8:20", "b B 8:25 A 8:45", "c A 9:00 B 9:20"))
    )
    built = build_workload(given.without(["b"]), network())
    assert [(m.kind, m.start) for m in built.tasks[1].movements[:2]] == [("deadhead", at("8:50")), ("trip", at("9:00"))]
    assert [(own.trip_id, own.out_of_scope) for own in built.left_out] == [("b", True)]
    with pytest.raises(NoServiceError):
        build_workload(given.without(["a", "b", "c"]), network())


def test_one_reading_is_built_with_different_links():
    given = timetable("a A 8:00 B 8:20", "b A 8:05 B 8:25", "c B 8:30 A 8:50", "d B 8:35 A 8:55")
    assert blocks(build_workload(given, network(), lambda trips: [(0, 3)])) == ["a d", "b c"]
    assert blocks(build_workload(given, network())) == ["a c", "b d"]
    assert has_blocks_to_build(given, network())
    assert not has_blocks_to_build(timetable(trip("a A 8:00 B 8:20", feed_block_id="x")), network())


def test_no_driver_rides_a_trip_that_has_changed(tmp_path):
    feed = write_folder(tmp_path, tables("a B 8:00 C 8:20 block=x", "b B 9:00 C 9:20 block=y"))
    day = read_day(feed, date=DAY, network=GARAGE | {"drivers": {"travel": ["ride"]}})

    def ridden(table):
        ways = replace(day, timetable=table).workload().ways
        return {ways.passings[on].trip_id for on in ways.journeys[:, 0]}

    assert ridden(day.timetable) == {"a", "b"}
    assert ridden(day.timetable.without(["a"])) == ridden(day.timetable.shifted({"a": 60})) == {"b"}


def test_a_route_goes_to_the_nearest_garage_that_may_run_it():
    trips = trip("west A 8:00 B 8:20", route_id="1"), trip("east C 8:00 B 8:20", route_id="2")
    assert [block.garage for block in workload(*trips, changed=TWO_GARAGES).blocks] == [G, H]
    assert [block.garage for block in workload(*trips, changed=TWO_GARAGES, route_garages={"1": [H]}).blocks] == [H, H]


def test_the_garages_parts_add_up_to_the_whole():
    standby = Task("standby", None, (Movement("other_work", at("6:00"), at("9:00"), C, C),))
    east = [trip(f"east{hour} C {hour}:00 B {hour}:20", route_id="2") for hour in (8, 9)]
    given = timetable(trip("west A 8:00 B 8:20", route_id="1"), *east, other_work=(standby,)).without(["east9"])
    parts = [build_workload(given, network(TWO_GARAGES), garages=[name]) for name in "GH"]
    assert [[task.id for task in part.tasks] for part in parts] == [["west"], ["standby", "east8"]]
    assert [[own.trip_id for own in part.left_out] for part in parts] == [[], ["east9"]]


def test_times_are_estimated_from_coordinates_and_else_asked_for():
    given, bare = timetable("a A 8:00 A 8:20"), replace(network(), places=network().places[:2], empty_runs={})
    with pytest.raises(InputError, match="no time from G to A"):
        build_workload(given, bare)
    located = tuple(replace(place, lat=50 + 0.03 * n, lon=10) for n, place in enumerate(bare.places))
    # 3.34 km, times 1.3, at 25 km/h, and 2 minutes to start.
    assert build_workload(given, replace(bare, places=located)).travel.tolist() == [[0, 13 * 60], [13 * 60, 0]]
    with pytest.raises(InputError, match="has no garage"):
        build_workload(given, network({G: {"is_garage": False}}))


def test_listed_tasks_are_chained_by_block_and_keep_their_links():
    tasks = ListedTask(90, 120, A, G, "x", "2"), ListedTask(0, 60, G, A, "x", "1"), ListedTask(200, 260, G, A, "x", "3")
    given = Timetable(tasks=tasks, links={("1", "2"): 1.0, ("2", "3"): 2.0})
    built = build_workload(given, network())
    assert [(task.id, task.previous) for task in built.tasks] == [("1", None), ("2", 0), ("3", None)]
    assert build_workload(given.without(["1"]), network()).links == {(0, 1): 2.0}
    with pytest.raises(InputError, match="'1' and '2' of block 'x' overlap"):
        build_workload(given.shifted({"1": 31}), network())
