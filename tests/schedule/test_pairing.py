"""Stored work is found by what it is, and by its id only where the id fits."""

import pytest

from gtfs_crew import InputError
from gtfs_crew.model.schedule import StoredWork
from gtfs_crew.schedule.pairing import find_legs


def trip(name, start, minutes=30, route="1", stops="AB", block=""):
    return StoredWork(name, "", block, route, start * 60, (start + minutes) * 60, *stops)


def find(stored, today):
    return find_legs(stored, today, [(leg,) for leg in range(len(today))])


def test_ids_that_shifted_by_one_are_not_believed():
    stored = [trip("1", 480), trip("2", 490), trip("3", 500)]
    today = [trip("1", 470), trip("2", 480), trip("3", 490), trip("4", 500)]
    assert find(stored, today) == [(1,), (2,), (3,)]


@pytest.mark.parametrize(
    ("today", "is_found"),
    [
        (trip("new", 495), True),
        (trip("new", 496), False),
        (trip("old", 540), True),
        (trip("old", 541), False),
        (trip("new", 480, route="9"), True),
        (trip("new", 480, stops="XY"), True),
        (trip("new", 480, route="9", stops="XY"), False),
        (trip("new", 485, route="9"), False),
        (trip("old", 485, route="9"), False),
        (trip("old", 485, stops="BA"), False),
        (trip("old", 480, 20, stops="AC"), True),
    ],
)
def test_how_far_a_trip_may_change(today, is_found):
    assert find([trip("old", 480)], [today]) == [(0,) if is_found else None]


def test_moved_trips_are_paired_as_a_whole_and_not_greedily():
    assert find([trip("a", 480), trip("b", 500)], [trip("x", 492), trip("y", 512)]) == [(0,), (1,)]


def test_a_cancelled_trip_does_not_take_its_neighbour():
    assert find([trip("a", 480), trip("b", 490)], [trip("a", 490)]) == [None, (0,)]


def test_renamed_twins_follow_their_blocks():
    stored = [
        trip("a", 480, block="1"),
        trip("b", 480, block="2"),
        trip("c", 600, block="1"),
        trip("d", 700, block="2"),
    ]
    today = [trip("w", 480, block="Y"), trip("x", 480, block="X"), trip("y", 600, block="X"), trip("z", 700, block="Y")]
    assert find(stored, today) == [(1,), (0,), (2,), (3,)]


def test_a_whole_trip_is_all_its_legs_of_today():
    legs = [trip("new", 480, 10, stops="AM"), trip("new", 490, 20, stops="MB")]
    assert find_legs([trip("old", 480), StoredWork("new")], legs, [(0, 1)]) == [(0, 1), (0, 1)]


def test_when_a_relief_is_gone_the_trip_goes_to_the_longer_part():
    assert find([trip("t", 480, 10, stops="AM"), trip("t", 490, 20, stops="MB")], [trip("t", 480)]) == [(), (0,)]


def test_departures_of_one_id_need_a_time():
    today = [trip("f", 480), trip("f", 490)]
    assert find([StoredWork("f", start=490 * 60)], today) == [(1,)]
    with pytest.raises(InputError, match=r"stands for 2 departures.*start_time"):
        find([StoredWork("f")], today)
