"""Places that only boats join. Stops A to E lie on a line, 5 km apart."""

import pytest

import gtfs_crew
from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.model.travel import UNREACHABLE
from tests.adapters.feeds import DAY, STOPS, blocks, load, noted, tables, write_folder

ROUTES = "route_id,agency_id,route_short_name,route_type\nR,1,Red,3\nQ,1,Blue,3\nT,1,Tram,0\nF,1,Ferry,4\nG,1,Boat,4\n"
FERRY = "f1 B 8:00 C 8:20 route=F", "f2 C 8:30 B 8:50 route=F"


def feed(*trips, stops=""):
    return tables(*trips, routes=ROUTES, stops=STOPS + stops)


def joined(workload, one, other):
    a, b = ([stop in place.stop_ids for place in workload.places].index(True) for stop in (one, other))
    return bool(workload.travel[a, b] < UNREACHABLE)


def test_no_car_goes_to_an_island_or_between_two(tmp_path):
    trips = feed("a A 7:00 B 7:20", *FERRY, "g B 9:00 D 9:40 route=G")
    workload = load(tmp_path, trips)
    assert [joined(workload, *pair) for pair in ("AB", "BC", "CD", "AD")] == [True, False, False, False]
    assert noted(workload, "no way but by boat to Stop C, Stop D,")
    assert {workload.ways.passings[on].trip_id for on in workload.ways.journeys[:, 0]} == {"f1", "f2", "g"}
    assert joined(load(tmp_path, trips, assumptions=assumptions_of(2)), "B", "C")


def test_two_islands_with_buses_share_neither_cars_nor_buses(tmp_path):
    stops = "P,Stop P,50.09,10.05,\nS,Stop S,50.135,10.05,\n"
    trips = "a A 6:00 B 6:20", "c C 9:00 P 9:20 route=Q", "d D 12:00 S 12:20 route=O", "g B 9:00 D 9:40 route=G"
    workload = load(tmp_path, feed(*trips, *FERRY, stops=stops) | {"routes": ROUTES + "O,1,Other,3\n"})
    assert [joined(workload, *pair) for pair in ("CP", "DS", "PS")] == [True, True, False]
    assert {"a", "c", "d"} <= set(blocks(workload))


@pytest.mark.parametrize(
    ("trips", "stops"),
    [
        (["a B 7:00 C 7:20"], ""),
        (["a B 7:00 D 7:20", "t D 7:00 C 7:10 route=T"], ""),
        (["a P 7:00 S 7:20"], "P,By B,50.049,10,\nS,By C,50.094,10,\n"),
        (["a B 7:00 E 7:20", "t P 7:00 C 7:10 route=T"], "P,By E,50.181,10,\n"),
    ],
)
def test_a_boat_along_the_shore_parts_nothing(tmp_path, trips, stops):
    workload = load(tmp_path, feed(*trips, *FERRY, stops=stops))
    assert (joined(workload, "B", "C"), noted(workload, "by boat")) == (True, False)


def test_no_one_walks_across_a_narrow_sound(tmp_path):
    trips = "a A 7:00 B 7:20", "f B 8:00 P 8:05 route=F", "c P 9:00 C 9:20 route=Q"
    assert not joined(load(tmp_path, feed(*trips, stops="P,Far bank,50.048,10,\n")), "B", "P")


def test_the_network_file_may_know_a_road(tmp_path):
    for network in ({"times": [{"from": "B", "to": "C", "travel": "30min"}]}, {"vehicles": {"cross_lines": True}}):
        assert joined(load(tmp_path, feed(*FERRY), network=network), "B", "C")


@pytest.mark.parametrize(("home", "away"), ["BC", "CB"])
@pytest.mark.parametrize("route", "FR")
def test_a_shuttle_is_kept_where_its_round_trips_start(tmp_path, home, away, route):
    trips = [f"o{h} {home} {h}:00 {away} {h}:15 route={route}" for h in (7, 11)]
    trips += [f"b{h} {away} {h}:15 {home} {h}:30 route={route}" for h in (7, 11)]
    workload = load(tmp_path, feed(*trips))
    assert [workload.places[at].name for at in workload.garages] == [f"Garage at Stop {home}"]
    assert sum(task.driving for task in workload.tasks) == 2 * 40 * 60


def test_a_boat_waits_on_the_island_and_does_not_cross_back_empty(tmp_path):
    workload = load(tmp_path, feed("o B 8:00 C 8:15 route=F", "b C 16:00 B 16:15 route=F"))
    assert sum(task.driving for task in workload.tasks) == 2 * 25 * 60


def test_crews_cross_only_by_boat(tmp_path):
    trips = [f"t{h} {'BC'[h % 2]} {h}:00 {'CB'[h % 2]} {h}:45 route=F" for h in range(6, 20)]
    result = gtfs_crew.optimize(write_folder(tmp_path, feed(*trips)), date=DAY)
    travel = result.events.filter(event_type="travel").select("start_place", "end_place", "travel_by").rows()
    assert len(result.unassigned) == 0
    assert [way for *ends, way in travel if "C" in ends and way != "ride"] == []


def rides_and_trips(result):
    events = result.events.filter(result.events["trip_id"].is_not_null() | (result.events["travel_by"] == "ride"))
    duties = {}
    for duty, trip, ride in events.select("duty_id", "trip_id", "ride_trip_id").rows():
        duties.setdefault(duty, []).append(trip or f"ride {ride}")
    return sorted(duties.values())


@pytest.mark.parametrize("vehicles", ["keep", "relink"])
def test_crews_wait_for_the_only_boat_and_that_of_the_last_crossing_rides_out(tmp_path, vehicles):
    source = write_folder(tmp_path / "feed", feed("o B 8:00 C 8:30 route=F", "b C 15:00 B 15:30 route=F"))
    result = gtfs_crew.optimize(source, date=DAY, vehicles=vehicles)  # The pause is too long for one split duty.
    assert rides_and_trips(result) == [["o", "ride b"], ["ride o", "b"]]
    result.write(tmp_path / "out")
    assert len(gtfs_crew.check(source, tmp_path / "out").faults) == 0
