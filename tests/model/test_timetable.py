import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.timetable import ListedTask, Timetable, trip_names
from gtfs_crew.model.workload import Unassigned
from tests.vehicles.line import A, G, at, timetable, trip


def starts(table):
    return list(zip(trip_names(table.trips), (own.start for own in table.trips), strict=True))


def test_a_shifted_trip_moves_with_all_its_calls_and_the_trips_stay_in_order():
    given = timetable("a A 8:00 B 8:10 C 8:20", "b A 8:05 B 8:15")
    later = given.shifted({"a": 600, "b": -60})
    assert starts(later) == [("b", at("8:04")), ("a", at("8:10"))]
    assert [call.time for call in later.trips[1].calls] == [at("8:10"), at("8:20"), at("8:30")]
    assert (later.changed, starts(given)) == ({"a", "b"}, [("a", at("8:00")), ("b", at("8:05"))])


def test_departures_keep_their_names_through_several_changes():
    given = timetable(*(trip(f"f A {hour}:00 B {hour}:20", from_frequency=True) for hour in (8, 8, 9)))
    changed = given.shifted({"f@09:00:00": 60}).without(["f@08:00:00"]).shifted({"f@09:00:00": 60})
    assert starts(changed) == [("f@08:00:00~2", at("8:00")), ("f@09:00:00", at("9:02"))]
    assert changed.left_out == (Unassigned("f", "f@08:00:00", "it is cancelled", out_of_scope=True),)


def test_a_tie_follows_its_trips_until_they_overlap_or_one_is_cancelled():
    given = timetable("x A 7:00 B 7:20", trip("a A 8:00 B 8:20", linked_to=2, stay_seated=True), "b B 8:25 A 8:45")

    def ties(table):
        return [(own.id, table.trips[own.linked_to].id) for own in table.trips if own.linked_to is not None]

    assert ties(given.without(["x"])) == ties(given.shifted({"x": 3 * 3600, "a": 300})) == [("a", "b")]
    for broken in (given.shifted({"a": 301}), given.without(["b"])):
        assert (ties(broken), broken.trips[1].stay_seated) == ([], False)


def test_listed_tasks_are_shifted_and_cancelled_by_id():
    given = Timetable(tasks=(ListedTask(0, 60, G, A, "x", "1"), ListedTask(90, 120, A, G, "x", "2")))
    changed = given.shifted({"2": 5}).without(["1"], "it snows")
    assert changed.tasks == (ListedTask(95, 125, A, G, "x", "2"),)
    assert changed.left_out == (Unassigned("", "1", "it snows", out_of_scope=True),)


def test_an_unknown_name_is_refused():
    given = timetable(trip("f A 8:00 B 8:20", from_frequency=True))
    with pytest.raises(InputError, match="no trip or task 'g'"):
        given.shifted({"g": 60})
    with pytest.raises(InputError, match="such as 'f@08:00:00'"):
        given.without(["f"])
