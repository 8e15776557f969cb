"""What holds for any feed and rules, on small random ones."""

import random

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.schemas import SCHEMAS
from gtfs_crew.formats.stored import read_output
from gtfs_crew.rules.load import presets
from tests.api.town import NETWORK, Run, Town


def random_town(folder, seed):
    """Blocks may be missing, partial or impossible, and some trips start around midnight."""
    draw = random.Random(seed)
    blocks = draw.choice([[""], ["", "x", "y"], "uvwxyz"])
    minutes = draw.sample(range(0, 1560, 5), draw.randint(1, 14))
    trips = [Run(f"t{n}", minute, draw.choice("AB"), draw.choice(blocks)) for n, minute in enumerate(minutes)]
    rules = f'extends = "{draw.choice(sorted(presets()))}"\nallowances.sign_on = "{draw.randint(0, 20)}min"'
    return Town(folder, trips, rules, NETWORK + draw.choice(["", 'relief.stops = ["M"]']))


@pytest.fixture(params=range(8), scope="module")
def run(request, tmp_path_factory):
    town = random_town(tmp_path_factory.mktemp("town"), request.param)
    return town, town.optimize()


def test_every_trip_is_driven_once_or_listed(run):
    town, result = run
    driven = result.events.filter(event_type="trip")
    seconds = (pl.col("end_timestamp") - pl.col("start_timestamp")).dt.total_seconds()
    by_trip = dict(driven.group_by("trip_id").agg(seconds.sum()).rows())
    assert all(by_trip.get(trip.id) == 3600 or trip.id in result.unassigned["trip_id"] for trip in town.trips)
    assert sorted([*driven["task_id"], *result.unassigned["task_id"]]) == sorted(result.tasks["task_id"])
    for _, events in result.events.group_by("duty_id", maintain_order=True):
        assert events["end_time", "end_place"].rows()[:-1] == events["start_time", "start_place"].rows()[1:]


def test_the_judge_passes_every_duty_at_its_cost_and_the_bound_is_below(run):
    town, result = run
    checked = town.check(result)
    assert set(checked.faults["kind"]) <= {"uncovered", "limit"} and checked.ok == (result.status != "incomplete")
    assert checked.cost == result.cost == pytest.approx(result.duties["cost"].sum())
    assert (result.lower_bound or 0) <= result.cost


def test_other_ids_and_another_order_of_rows_leave_the_cost_alone(run, tmp_path):
    town, result = run
    shuffled = random.Random(0).sample(town.trips, len(town.trips))
    trips = [trip._replace(id=f"t{n}", block=trip.block and f"b{-ord(trip.block)}") for n, trip in enumerate(shuffled)]
    renamed = Town(tmp_path, trips, town.rules, town.network)
    assert renamed.optimize().cost == pytest.approx(result.cost)
    assert set(renamed.optimize(reference=result).changes["change"]) <= {"unchanged"}


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_exports_read_back_equal(run, tmp_path, file_format):
    _, result = run
    result.write(tmp_path, file_format)
    stored = read_output(tmp_path)
    assert [name for name in SCHEMAS if not getattr(stored, name).equals(getattr(result, name))] == []
    assert stored.summary == result.summary
    assert set(gtfs_crew.diff(result, tmp_path)["change"]) <= {"unchanged"}
