import pytest

from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.vehicles.links import has_time, is_possible, least_standing, link_price, split_outings, time_link
from tests.vehicles.line import A, B, G, workload


@pytest.mark.parametrize(("start", "minutes", "usual"), [("8:45", (15, 10), True), ("8:26", (0, 6), False)])
def test_a_vehicle_stands_and_then_deadheads_in_the_time_that_is_left(start, minutes, usual):
    day = workload("a A 8:00 B 8:20", f"b A {start} B 9:00")
    assert time_link(day, *day.trips) == (60 * minutes[0], 60 * minutes[1])
    assert has_time(day, *day.trips) == usual


@pytest.mark.parametrize(("start", "possible"), [("8:22", False), ("8:23", True)])
def test_a_hurried_link_is_possible_up_to_120_km_an_hour(start, possible):
    apart = {A: {"lat": 50, "lon": 10}, B: {"lat": 50.054, "lon": 10}}  # 6 km
    day = workload("a A 8:00 B 8:20", f"b A {start} B 9:00", changed=apart)
    assert is_possible(day, *day.trips) == possible


def test_the_price_of_haste_counts_the_first_three_minutes_three_times():
    policy = VehiclePolicy(recovery_price=2, route_change=100)
    assert link_price(policy, 600, [600, 300, 60], [True, False, False]).tolist() == [100, 600, 2 * (540 + 2 * 120)]


def test_recovery_time_is_hard_unless_it_has_a_price():
    assert least_standing(VehiclePolicy(min_layover=60), 300) == 300
    assert least_standing(VehiclePolicy(min_layover=60, recovery_price=1), 300) == 60


@pytest.mark.parametrize(
    ("start", "longest", "outings"),
    [("9:20", 3600, 1), ("9:21", 3600, 2), ("8:59", 600, 1), ("9:00", 600, 2)],
)
def test_a_long_wait_is_spent_in_the_garage_if_there_is_time(start, longest, outings):
    day = workload("a A 8:00 B 8:20", f"b B {start} A 10:00", policy=VehiclePolicy(max_layover=longest))
    assert len(split_outings(day, G, [0, 1])) == outings
