"""Built blocks leave time to recover, except where the timetable means a vehicle to turn at once."""

import pytest

from gtfs_crew.vehicles.turns import own_and_feed_recovery
from tests.adapters.feeds import GARAGE, STOPS, blocks, clock, load, tables


def trips(name, origin, goal, first, every, minutes, count=12, more=""):
    starts = range(first, first + every * count, every)
    return [f"{name}{n} {origin} {clock(t)} {goal} {clock(t + minutes)} {more}" for n, t in enumerate(starts)]


def wanted(workload):
    return {trip.id: trip.recovery // 60 for trip in workload.trips}


def test_a_share_of_the_running_time_with_a_floor_by_route_and_place(tmp_path):
    feed = tables("long A 6:00 B 7:00", "short A 9:00 B 9:10", "blue A 12:00 B 13:00 route=Q", "far A 15:00 C 16:00")
    assert wanted(load(tmp_path, feed)) == {"long": 15, "short": 4, "blue": 15, "far": 15}
    at = [{"routes": "Blue", "share": "50%"}, {"stops": "C", "min": "12min"}]
    network = {"recovery": {"share": "10%", "min": "2min", "at": at}}
    assert wanted(load(tmp_path, feed, network=network)) == {"long": 6, "short": 2, "blue": 30, "far": 12}


@pytest.mark.parametrize(("recovery", "vehicles"), [({}, 8), ({"share": 0, "min": "0min"}, 6), ({"price": 0}, 6)])
def test_a_frequent_route_gets_buses_for_its_recovery(tmp_path, recovery, vehicles):
    """Every 8 minutes, 24 each way: a round takes 48 minutes, or 64 with the next departure after 6 of recovery."""
    feed = tables(*trips("o", "A", "B", 360, 8, 24, 60), *trips("i", "B", "A", 360, 8, 24, 60))
    assert len(load(tmp_path, feed, network=GARAGE | {"recovery": recovery}).blocks) == vehicles


@pytest.mark.parametrize(
    ("timetable", "vehicles"),
    [
        (trips("loop", "A", "A", 360, 30, 30), 1),
        (trips("r", "A", "A", 360, 60, 58) + trips("q", "A", "A", 360, 30, 28, 24, "route=Q"), 2),
        (trips("o", "A", "B", 360, 60, 25) + trips("i", "B", "A", 385, 60, 25), 1),
        (trips("r", "A", "B", 360, 60, 25) + trips("q", "B", "A", 385, 60, 25, more="route=Q"), 1),
        (trips("o", "A", "B", 360, 60, 50, 1) + trips("i", "B", "A", 410, 60, 50, 1), 1),
        (trips("ring", "A", "Z", 360, 30, 28), 1),
    ],
    ids=["loop", "pulse", "layover at one end", "through route", "one round trip", "ring a stop short"],
)
def test_turns_that_are_quick_by_design_cost_no_bus(tmp_path, timetable, vehicles):
    assert len(load(tmp_path, tables(*timetable, stops=STOPS + "Z,Last,50.0036,10,\n")).blocks) == vehicles


def test_recovery_is_counted_over_a_round_trip(tmp_path):
    feed = tables(*trips("o", "A", "B", 360, 60, 20), *trips("i", "B", "A", 381, 60, 20))
    found = wanted(load(tmp_path, feed, network={"recovery": {"share": "25%"}}))
    assert (found["o0"], found["i0"]) == (1, 5 + 4)


def test_a_hard_target_holds_against_the_timetable(tmp_path):
    feed = tables(*trips("loop", "A", "A", 360, 30, 30, 4))
    assert blocks(load(tmp_path, feed, network={"recovery": {"hard": True}})) == ["loop0 loop2", "loop1 loop3"]


def test_the_figures_of_built_blocks_and_of_the_feeds(tmp_path):
    feed = tables(
        *("a A 8:00 B 8:30 block=x", "b B 8:31 A 9:01 block=x route=Q"),
        *("c A 8:10 B 8:20 block=y route=Q", "d B 8:45 A 9:15 block=y"),
    )
    workload = load(tmp_path, feed, network={"vehicles": {"use_feed_blocks": False}})
    assert blocks(workload) == ["a d", "c b"]
    assert own_and_feed_recovery(workload) == {
        "recovery": {"share": 0.26, "turns": 2, "tight_turns": 0, "tight_share": 0, "route_changes": 0},
        "feed_recovery": {"share": 0.26, "turns": 2, "tight_turns": 1, "tight_share": 0.5, "route_changes": 2},
    }


def test_a_hard_minimum_holds_at_a_turn_that_is_quick_by_design(tmp_path):
    feed = tables(*trips("o", "A", "B", 360, 60, 20), *trips("i", "B", "A", 382, 60, 20))
    found = wanted(load(tmp_path, feed, network={"recovery": {"hard": True, "share": "50%", "min": "6min"}}))
    assert (found["o0"], found["i0"]) == (6, 10 + 4)
