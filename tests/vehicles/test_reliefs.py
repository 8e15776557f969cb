import pytest

from gtfs_crew.model.policy import Relief, VehiclePolicy
from gtfs_crew.vehicles.reliefs import handover
from tests.vehicles.line import B, at, workload


def day(**place):
    return workload("a A 8:00 B 8:20", "b B 8:50 A 9:10", changed={B: place}, policy=VehiclePolicy(check=300))


@pytest.mark.parametrize(
    ("place", "stay", "layover", "relief"),
    [
        ({}, 0, 30, True),
        ({"relief": Relief(on_departure=True)}, 30, 0, True),
        ({"relief": Relief(unattended_after=1799)}, 0, 5, True),
        ({"relief": Relief(unattended_after=1800)}, 0, 30, True),
        ({"relief": Relief(hours=(at("8:30"), at("22:00")))}, 0, 30, False),
        ({"relief": Relief(on_departure=True, hours=(at("8:30"), at("22:00")))}, 30, 0, True),
        ({"relief": Relief(hours=(at("22:00"), at("8:30")))}, 0, 30, True),
        ({"is_relief_point": False}, 0, 30, False),
    ],
)
def test_who_stays_with_a_standing_vehicle(place, stay, layover, relief):
    first, second = day(**place).tasks
    assert (first.stay, second.layover, second.relief) == (60 * stay, 60 * layover, relief)


def test_a_vehicle_with_passengers_is_never_left_alone():
    assert handover(day(relief=Relief(unattended_after=60)), B, at("8:20"), 1800, aboard=True) == (0, 1800)
