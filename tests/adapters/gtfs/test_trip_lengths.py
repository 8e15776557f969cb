"""A and B are 5 km apart. The shapes go round a square, so the long way between them is 15 km."""

import pytest

from gtfs_crew.model.assumptions import assumptions_of
from tests.adapters.feeds import STOP_TIMES, STOPS, load, tables

BATTERY = {"vehicle_types": [{"id": "e", "battery_kwh": 100, "kwh_per_km": 1}]}
CORNERS = {"A": "50,10", "P": "50,10.07", "Q": "50.045,10.07", "B": "50.045,10"}


def length(folder, stops, shape, **options):
    calls = " ".join(f"{stop} 8:{10 * n:02}" for n, stop in enumerate(stops))
    points = "".join(f"s,{n},{CORNERS[corner]}\n" for n, corner in enumerate(shape))
    feed = tables(f"t {calls}", stops=STOPS + f"P,P,{CORNERS['P']},\nQ,Q,{CORNERS['Q']},\n") | {
        "trips": "trip_id,route_id,service_id,shape_id\nt,R,S,s\n",
        "shapes": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n" + points,
    }
    return load(folder, feed, network=BATTERY, **options).trips[0].km


@pytest.mark.parametrize(
    ("stops", "shape", "km"),
    [
        ("AB", "APQB", 15),
        ("BA", "APQB", 15),  # one shape for both directions
        ("BA", "APQBQPA", 15),  # out and back
        ("PB", "APQB", 10),  # a short turn
        ("AA", "APQBA", 20),
        ("QQ", "APQBA", 20),  # a ring that starts elsewhere
        ("QAQ", "APQBA", 20),
        ("QP", "APQBA", 15),  # past the ring's start
        ("BQA", "APQBA", 15),  # against the ring
        ("AB", "PQ", 5.75),  # not this trip's shape
    ],
)
def test_a_trip_is_measured_along_its_shape(tmp_path, stops, shape, km):
    assert length(tmp_path, stops, shape) == pytest.approx(km, abs=0.06)


def test_earlier_assumptions_keep_their_lengths(tmp_path):
    assert length(tmp_path, "BA", "APQB", assumptions=assumptions_of(2)) == pytest.approx(5.75, abs=0.01)


@pytest.mark.parametrize(
    ("last", "distance", "km"), [("B", 15, 15), ("B", 15000, 15), ("B", 4, 6.44), ("B", 21120, 6.44), ("A", 15000, 15)]
)
def test_without_a_shape_the_stated_distance_counts_in_the_unit_that_fits(tmp_path, last, distance, km):
    times = (
        STOP_TIMES.strip() + f",shape_dist_traveled\nt,8:00:00,8:00:00,A,1,0\nt,8:30:00,8:30:00,{last},2,{distance}\n"
    )
    workload = load(tmp_path, tables("t A 8:00 B 8:30", stop_times=times), network=BATTERY)
    assert workload.trips[0].km == pytest.approx(km, abs=0.01)
