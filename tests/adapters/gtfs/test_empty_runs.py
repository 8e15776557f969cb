"""The times of empty runs: estimated from the feed, or stated."""

import pytest

from gtfs_crew.model.errors import InputError
from tests.adapters.feeds import GARAGE, STOPS, blocks, load, noted, tables

ROUTES = "route_id,agency_id,route_type\nR,1,3\nQ,1,3\nF,1,4\nM,1,1\nN,1,1\n"
HEADER = "from_place,to_place,deadhead_minutes,travel_minutes,start_time,end_time\n"


def minutes(workload, origin, goal, hour=12, fleet=0):
    at = {place.id: position for position, place in enumerate(workload.places)}
    return int(workload.deadhead[fleet].leaving(at[origin], at[goal], round(hour * 3600))) // 60


@pytest.mark.parametrize(("end", "factor", "expected"), [("8:10", 1, 10), ("8:20", 1, 18), ("8:20", 1.5, 27)])
def test_an_empty_bus_keeps_the_pace_of_the_feed(tmp_path, end, factor, expected):
    """1.5 minutes, and 0.9 times 5 ** 0.95 kilometres at 2 or 4 minutes each."""
    workload = load(tmp_path, tables(f"t A 8:00 B {end}"), network={"vehicles": {"estimate_factor": factor}})
    assert minutes(workload, "B", "A") == expected


def test_a_link_of_the_feeds_blocks_shows_a_quicker_way(tmp_path):
    feed = tables("a A 8:00 B 8:20 block=x", "b A 8:32 B 8:52 block=x", "c A 12:00 B 12:20 block=x")
    workload = load(tmp_path, feed)
    assert (minutes(workload, "B", "A"), minutes(workload, "A", "B")) == (12, 18)


def test_a_bus_goes_round_a_fjord(tmp_path):
    """A and W face each other across 2 km of water, whose head is 20 km away. The bus takes 82 minutes round it."""
    stops = STOPS + "W,West,50,9.972,\nX,Head,50.18,9.972,\n"
    feed = tables("t A 8:00 E 8:40 X 8:44 W 9:22", "u A 12:00 E 12:40", stops=stops)
    assert 50 < minutes(load(tmp_path, feed), "W", "A") < 82


def test_buses_on_an_island_stay_there(tmp_path):
    stops = STOPS + "P,Pier,50,9.96,\nI,Isle,50,9.9,\n"
    trips = "main B 8:00 A 8:20", "boat A 8:30 P 8:45 route=F", "isle P 14:00 I 14:20 route=Q"
    workload = load(tmp_path, tables(*trips, stops=stops, routes=ROUTES))
    assert blocks(workload) == ["main", "boat", "isle"]
    assert len({block.garage for block in workload.blocks[::2]}) == 2


def test_trains_keep_to_their_own_line_and_barn(tmp_path):
    stops = STOPS + "W,West,50.045,9.93,\nO,East,50.045,10.07,\n"
    feed = tables("m A 8:00 B 8:05 C 8:10 route=M", "n W 9:00 B 9:05 O 9:10 route=N", stops=stops, routes=ROUTES)
    workload = load(tmp_path, feed)
    assert (blocks(workload), len({block.garage for block in workload.blocks})) == (["m", "n"], 2)
    assert minutes(workload, "C", "A", fleet=workload.trips[0].fleet) == 2 + 10
    assert blocks(load(tmp_path, feed, network={"vehicles": {"cross_lines": True}})) == ["m n"]


def with_table(folder, rows, *trips, **network):
    (folder / "times.csv").write_text(rows)
    feed = tables(*trips or ["t A 8:00 B 8:20"])
    return load(folder / "feed", feed, network=GARAGE | network | {"times_file": folder / "times.csv"})


def test_a_table_of_times_by_time_of_day(tmp_path):
    workload = with_table(tmp_path, HEADER + "A,Stop B,10,14,,\nA,B,25,,7:00,9:00\nA,Moon,1,1,,\n")
    assert [minutes(workload, "B", "A", hour) for hour in (6.5, 7, 8.5, 8.9, 9, 31.5)] == [10, 25, 25, 16, 10, 25]
    assert workload.travel[0, 1] == 14 * 60
    assert noted(workload, "rows were skipped: Moon")


@pytest.mark.parametrize(("hour", "expected"), [(7, ["a", "b"]), (11, ["a b"])])
def test_a_deadhead_that_fits_at_noon_does_not_fit_in_the_peak(tmp_path, hour, expected):
    trips = f"a A {hour}:00 B {hour}:20", f"b A {hour}:40 B {hour}:59"
    assert blocks(with_table(tmp_path, HEADER + "A,B,10,,,\nA,B,25,,7:00,9:00\n", *trips)) == expected


def test_the_network_file_prevails_over_its_table(tmp_path):
    workload = with_table(tmp_path, HEADER + "A,B,10,,,\n", times=[{"from": "A", "to": "B", "deadhead": "7min"}])
    assert minutes(workload, "A", "B") == 7


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (HEADER + "A,B,ten,,,\n", "times.csv.* row 2.*ten"),
        (HEADER + "A,B,,,,\nA,B,3,,,\n", "times.csv.* row 2.*no minutes"),
        (HEADER + "A,B,3,,7:00,\n", "times.csv.* row 2.*both or neither"),
        ("from_place,to_place\nA,B\n", "times.csv has no rows with deadhead_minutes"),
        (HEADER + "X,Y,3,,,\n", "no row joins two known places"),
    ],
)
def test_faults_of_a_table(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        with_table(tmp_path, rows)
