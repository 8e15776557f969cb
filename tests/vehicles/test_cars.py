"""The plan of the staff cars, against all the plans that there are."""

import random
from collections import Counter
from itertools import product

import pytest

from gtfs_crew.model.travel import StaffCars
from gtfs_crew.vehicles.cars import LIFT, Leg, Seat, plan_cars

HOMES = frozenset({(0, 0), (1, 1)})


def cars_needed(legs, drivers):
    """For each garage, the cars that the driven legs take. None if one would be missing on the road, or stay there."""
    moves = [(legs[n].start, 1, legs[n].garage, legs[n].origin) for n in drivers]
    moves += [(legs[n].end, -1, legs[n].garage, legs[n].destination) for n in drivers]
    gone, needed = Counter(), Counter()
    for _, change, garage, place in sorted(moves):
        gone[garage, place] += change
        if gone[garage, place] > 0 and garage != place:
            return None
        needed[garage] = max(needed[garage], gone[garage, garage])
    return None if any(gone.values()) else needed


def is_possible(legs, choice, cars):
    aboard = Counter(driver for driver in choice if driver != LIFT)
    if any(choice[driver] != driver or count > cars.seats for driver, count in aboard.items()):
        return False
    if (needed := cars_needed(legs, aboard)) is None:
        return False
    return all(needed[garage] <= most for garage, most in cars.at_garages) and needed.total() <= (cars.total or 99)


def goes_along(leg, other):
    return leg[2:5] == other[2:5] and -leg.early <= other.start - leg.start <= leg.late


def random_legs(rng):
    """Swaps at two places on the road, some of them off by a little or with one side missing."""
    legs = []
    while len(legs) < 6:
        garage, place, time = rng.choice([0, 0, 0, 1]), rng.choice([2, 2, 3]), rng.choice([20, 20, 22, 24, 40])
        back = time + rng.choice([0, 0, 0, -2, 20])
        swap = Leg(time - 10, time, garage, place, garage, early=rng.choice([0, 2]))
        swap = swap, Leg(back, back + 10, place, garage, garage, late=rng.choice([0, 2]))
        legs += rng.sample(swap, rng.choice([1, 2, 2, 2]))
    return tuple(sorted(legs))


@pytest.mark.parametrize(
    "cars", [StaffCars(), StaffCars(total=1, seats=2), StaffCars(at_garages=((0, 1),), seats=3), StaffCars(2, seats=1)]
)
def test_as_few_need_a_lift_as_in_any_plan(cars):
    lifts = []
    for seed in range(25):
        legs = random_legs(random.Random(seed))
        options = [[LIFT, *(n for n, other in enumerate(legs) if goes_along(leg, other))] for leg in legs]
        seats = plan_cars(legs, HOMES, cars)
        choice = [seat.driver for seat in seats]
        assert all(driver in own for driver, own in zip(choice, options, strict=True))
        assert is_possible(legs, choice, cars)
        assert not any(
            other.count(LIFT) < choice.count(LIFT) and is_possible(legs, other, cars) for other in product(*options)
        )
        assert len({seat.car for seat in seats} - {LIFT}) == cars_needed(legs, set(choice) - {LIFT}).total()
        lifts.append(choice.count(LIFT))
    assert len(set(lifts)) > 2


def test_the_relieved_driver_takes_the_car_that_the_relief_brought():
    """The first car waits on the road for a later driver."""
    legs = Leg(0, 10, 0, 2, 0), Leg(20, 30, 0, 2, 0), Leg(30, 40, 2, 0, 0), Leg(60, 70, 2, 0, 0)
    assert plan_cars(legs, HOMES, StaffCars()) == (Seat(0, 0), Seat(1, 1), Seat(2, 1), Seat(3, 0))


def test_a_car_may_stand_overnight_at_an_outstation():
    legs = Leg(0, 10, 3, 2, 0), Leg(10, 20, 2, 3, 0)
    assert plan_cars(legs, HOMES | {(0, 3)}, StaffCars()) == (Seat(0, 0), Seat(1, 0))
    assert plan_cars(legs, HOMES, StaffCars()) == (Seat(LIFT), Seat(LIFT))
