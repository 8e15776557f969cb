"""Staff cars in whole schedules: planned, limited, checked and printed."""

import io

import openpyxl
import pytest

import gtfs_crew
from benchmarks.cars import follow_cars
from tests.api.town import NETWORK, RULES, Run, Town, trips_by_duty

LONG_STAND = (Run("out", 360, "A", "x"), Run("back", 480, "B", "x"))
"""The bus stands at B from 7:00 to 8:00. Whoever leaves it goes at 7:00, and the next driver comes at 8:00."""
SHORT_DUTIES = RULES.replace('"5h"', '"3h"')
SIGNING = '[allowances]\nsign_on = "5min"\nsign_off = "5min"\n'


def bus(block, minute):
    """Six trips from A. Its two drivers change at A, ten minutes from the yard, or at B for an hour more in all."""
    return [Run(f"{block}{n}", minute + 60 * n, "AB"[n % 2], block) for n in range(6)]


def changing_after(town, **trips):
    """The schedule in which the first driver of each bus has so many trips."""
    sides = {"am": lambda count: range(count), "pm": lambda count: range(count, 6)}
    duties = {f"{b}-{s}": " ".join(f"{b}{n}" for n in own(trips[b])) for b in trips for s, own in sides.items()}
    return town.check(town.by_hand(**duties))


def written(schedule, folder, formats="csv"):
    schedule.write(folder, formats)
    return gtfs_crew.read(folder)


def journeys(result):
    rows = result.cars.select("car_id", "start_time", "start_place", "duty_id", "role").rows()
    return [f"{car} {start[:5]} {place} {duty} {role}" for car, start, place, duty, role in rows]


def test_one_who_leaves_before_any_car_has_come_needs_a_lift(tmp_path):
    result = Town(tmp_path, LONG_STAND, SHORT_DUTIES).optimize()
    assert result.status == "optimal"
    assert result.summary["cars"] == {"used": 0, "by_garage": {}, "legs": 2, "passengers": 0, "lifts": 2}
    assert journeys(result) == ["None 07:00 B D001 lift", "None 07:20 yard D002 lift"]
    assert result.cars["reason"].to_list() == ["no one has left a car there", "no one would bring the car back"]
    assert "duty D001 from Bay at 07:00:00 to yard, duty D002 from yard at 07:20:00" in result.summary["notes"][-1]
    edited = result.schedule.move(result.tasks["task_id"].to_list(), to="D001")
    assert not [note for note in written(edited, tmp_path / "out").summary["notes"] if "lift" in note]


def test_with_a_number_of_cars_a_lift_is_a_fault_and_no_trip_is_left_out_for_it(tmp_path):
    town = Town(tmp_path, LONG_STAND, SHORT_DUTIES, NETWORK + "drivers.cars = 3")
    fault = "has no staff car from Bay at 07:00:00 to yard: no one has left a car there"
    faults = town.check(town.by_hand(first="out", second="back")).faults
    assert (faults["duty_id"].to_list(), faults["message"][0]) == (["first", "second"], f"duty first {fault}")
    result = town.optimize()
    assert (result.status, result.lower_bound, result.unassigned.height) == ("incomplete", None, 0)
    assert result.summary["unmet"][0] == f"duty D001 {fault}"


@pytest.mark.parametrize(
    ("minute", "drivers", "cars"),
    [
        (360, "", 1),
        (365, "", 1),
        (366, "", 2),
        (365, 'drivers.share_within = "4min"', 2),
        (360, "drivers.car_seats = 1", 2),
    ],
)
def test_drivers_who_go_at_about_the_same_time_share_a_car(tmp_path, minute, drivers, cars):
    rules = SIGNING + RULES
    town = Town(tmp_path, (*bus("x", 360), *bus("y", minute)), rules, NETWORK + drivers)
    result = written(changing_after(town, x=2, y=2), tmp_path / "out")
    assert (follow_cars(result), result.summary["cars"]["lifts"]) == (cars, 0)


def test_the_paddle_and_the_sheet_name_the_car(tmp_path):
    town = Town(tmp_path, (*bus("x", 360), *bus("y", 363)), SIGNING + RULES)
    result = written(changing_after(town, x=2, y=2), tmp_path / "out", ["csv", "xlsx"])
    assert journeys(result) == [
        "C1 07:50 yard x-pm driver",
        "C1 07:50 yard y-pm passenger",
        "C1 08:03 A y-am driver",
        "C1 08:03 A x-am passenger",
    ]
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "out" / "schedule.xlsx").read_bytes()))
    assert [row[-1] for row in book["Paddles"].values if "Staff car C1" in row] == [
        "As a passenger of run y-am, who leaves at 08:03",
        "Take along run y-pm",
        "Take along run x-am",
        "As a passenger of run x-pm, who leaves at 07:50",
    ]
    assert [row[-3:] for row in book["Staff cars"].values][1:] == [("C1", "x-pm", "y-pm"), ("C1", "y-am", "x-am")]


@pytest.mark.parametrize("limit", ["drivers.cars = 1", 'garages = [{ id = "yard", lat = 45.0, lon = 7.01, cars = 1 }]'])
def test_the_solver_finds_the_cheapest_reliefs_that_one_car_can_serve(tmp_path, limit):
    """Three buses are at A within 20 minutes, so the car can be there for only one, at 8:00 and again at 10:00."""
    network = (NETWORK.split("\n", 2)[2] if "garages" in limit else NETWORK) + limit
    town = Town(tmp_path, (*bus("x", 360), *bus("y", 367), *bus("z", 374)), network=network)
    checks = [changing_after(town, x=x, y=y, z=z) for x, y, z in ((2, 2, 4), (2, 4, 4), (2, 3, 4))]
    assert [(check.cost, check.faults.height) for check in checks] == [(1800, 2), (1800, 2), (1860, 0)]
    result = town.optimize()
    assert (result.status, result.cost, result.lower_bound, follow_cars(result)) == ("feasible", 1860, 1800, 1)


def test_the_solver_lets_drivers_share_and_keeps_locked_duties(tmp_path):
    """Two buses keep the same times, and can be relieved together. The third has the other time at A to itself."""
    town = Town(tmp_path, (*bus("x", 360), *bus("y", 360), *bus("z", 367)), network=NETWORK + "drivers.cars = 1")
    start = changing_after(town, x=4, y=2, z=2)
    assert start.faults.height == 2
    result = town.optimize(reference=written(start.lock(["z-am", "z-pm"]), tmp_path / "start"))
    assert (result.cost, follow_cars(result), result.summary["cars"]["lifts"]) == (1800, 1, 0)
    assert {"x0 x1 x2 x3", "y0 y1 y2 y3", "z0 z1"} < set(trips_by_duty(result).values())


def test_each_car_can_be_followed_through_a_busy_day(tmp_path):
    """Nine buses are at A within 16 minutes. Three cars serve three at 8:00, three at 10:00, and the rest at B."""
    trips = tuple(trip for number in range(9) for trip in bus(f"b{number}-", 360 + 2 * number))
    town = Town(tmp_path, trips, network=NETWORK + "drivers.cars = 3")
    result = town.optimize()
    assert (result.status, result.summary["cars"]["lifts"], follow_cars(result)) == ("feasible", 0, 3)
    assert (result.lower_bound, result.cost) == (9 * 600, 9 * 600 + 3 * 60)
    assert town.check(result).faults.is_empty()
