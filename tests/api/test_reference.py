"""Staying close to an earlier schedule."""

import pytest

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.formats.read_schedule import read_schedule
from gtfs_crew.schedule.blocks import near_stored_blocks
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import vehicle_faults
from tests.api.town import DAY, NETWORK, ROOT, RULES, TRIPS, Run, Town, shuttles, trips_by_duty

HALVES = {"a": "t6 t7", "b": "t8 t9", "c": "t14 t15 t16 t17"}


@pytest.fixture
def before(tmp_path):
    Town(tmp_path / "before").optimize().write(tmp_path / "out")
    return tmp_path / "out"


def changes(result):
    return dict(result.changes.select("duty_id", "change").rows())


def test_a_renumbered_feed_changes_nothing(tmp_path, before):
    ids = [trip.id for trip in TRIPS]
    trips = tuple(trip._replace(id=name, block=trip.block[::-1]) for trip, name in zip(TRIPS, ids[::-1], strict=True))
    result = Town(tmp_path, trips).optimize(reference=before)
    assert trips_by_duty(result) == {"D001": "t17 t16 t15 t14", "D002": "t9 t8 t7 t6"}
    assert changes(result) == {"D001": "unchanged", "D002": "unchanged"}
    assert result.duties["reference_duty_id"].to_list() == ["D001", "D002"]
    assert result.summary["reference"]["vanished_trips"] == result.summary["reference"]["new_trips"] == 0


def test_a_retired_id_is_never_given_out_again(tmp_path, before):
    moved = (*TRIPS[:3], TRIPS[3]._replace(minute=545))
    second = Town(tmp_path / "second", moved).optimize(reference=before)
    assert changes(second) == {"D001": "changed", "D002": "removed"}
    assert second.changes["details"][0] == "1 trip retimed; signs off 0:05 later"
    assert second.summary["reference"]["vanished_work"][0] == "trip t14 at 14:00:00"
    second.write(before)
    assert gtfs_crew.diff(Town(tmp_path / "before").optimize(), before).equals(second.changes)

    third = Town(tmp_path / "third", (*moved, *shuttles("night", 20, 2))).optimize(reference=before)
    assert changes(third) == {"D001": "unchanged", "D003": "new"}
    assert third.summary["retired_duty_ids"] == ["D002"]
    assert third.summary["reference"]["new_work"] == ["trip t20 at 20:00:00", "trip t21 at 21:00:00"]


@pytest.mark.parametrize(
    "options", [{"frozen": "a"}, {"min_similar_share": 1}, {"max_shift": 0}, {"similarity_weight": 2}]
)
def test_similarity_keeps_dear_duties_and_states_its_cost(tmp_path, options):
    town = Town(tmp_path)
    result = town.optimize(reference=town.by_hand(**HALVES), **options)
    assert trips_by_duty(result) == HALVES and result.status != "incomplete"
    assert result.cost == 840
    at_most = result.summary["reference"]["similarity_cost_at_most"]
    assert at_most is None or at_most >= 840 - 720


def test_without_weight_only_the_ids_are_carried_on(tmp_path):
    town = Town(tmp_path)
    result = town.optimize(reference=town.by_hand(a="t6 t7 t8", b="t9", c=HALVES["c"]), similarity_weight=0)
    assert result.cost == 720 and changes(result) == {"a": "changed", "c": "unchanged", "b": "removed"}


def test_a_binding_demand_that_cannot_be_met_is_named(tmp_path, before):
    town = Town(tmp_path, rules=RULES.replace("5h", "3h"))
    result = town.optimize(reference=before, max_shift="20min")
    assert result.status == "incomplete" and result.unassigned.is_empty()
    assert result.summary["unmet"][0] == "duty D001 moves by 2:00; the largest shift allowed is 0:20"
    with pytest.raises(InputError, match="D001 is frozen"):
        town.optimize(reference=before, frozen="D001")


def test_a_reference_that_cannot_be_used_is_refused(tmp_path, before):
    town = Town(tmp_path)
    with pytest.raises(InputError, match=r"no duty D1 to freeze. Its duties are D001, D002"):
        town.optimize(reference=before, frozen=["D1"])
    with pytest.raises(InputError, match="none of its work, such as trip x1, runs"):
        town.optimize(reference=town.by_hand(a="x1 x2"))


def two_buses(links, b1=430):
    """Both reach B before either trip back leaves. `links` names the blocks of those two trips."""
    first, second = links or ("", "")
    outward = [Run("o1", 360, "A", links and "x"), Run("o2", 365, "A", links and "y")]
    return [*outward, Run("b1", b1, "B", first), Run("b2", 435, "B", second)]


@pytest.mark.parametrize("links", ["xy", "yx"])
def test_built_blocks_keep_the_links_of_the_reference(tmp_path, links):
    old = Town(tmp_path / "old", two_buses(links)).optimize()
    new = Town(tmp_path / "new", two_buses("")).optimize(reference=old)
    assert new.trip_blocks["trip_id"].to_list() == old.trip_blocks["trip_id"].to_list()
    assert set(new.changes["change"]) == {"unchanged"}


@pytest.mark.parametrize(("b1", "blocks"), [(430, ["o1 b2", "o2 b1"]), (422, ["o1 b1", "o2 b2"])])
def test_planning_vehicles_starts_from_those_links_of_the_reference_that_still_fit(tmp_path, b1, blocks):
    stored = read_schedule(Town(tmp_path / "old", two_buses("yx")).optimize())
    town = Town(tmp_path / "new", two_buses("xy", b1))
    workload = near_stored_blocks(load_workload(town.feed, date=DAY, network=town.options["network"]), stored)
    assert "reference's blocks" in workload.notes[-1] and vehicle_faults(workload) == []
    assert [" ".join(workload.trips[trip].id for trip in block.outings[0]) for block in workload.blocks] == blocks


def test_one_garage_takes_its_part_of_a_reference(tmp_path):
    garages = '{ id = "yard", lat = 45.0, lon = 7.01, blocks = "early" }, { id = "shed", stop = "A", blocks = "late" }'
    town = Town(tmp_path, network=NETWORK.replace('{ id = "yard", lat = 45.0, lon = 7.01 }', garages))
    assert town.optimize(garages="shed").duties["duty_id"].to_list() == ["shed-001"]
    part = town.optimize(garages="shed", reference=town.optimize())
    assert changes(part) == {"D002": "unchanged"} and part.summary["retired_duty_ids"] == []


def test_an_output_of_format_version_1_still_opens(tmp_path):
    stored, town = ROOT / "tests" / "releases" / "7ad1f49" / "town", Town(tmp_path)
    assert gtfs_crew.check(town.feed, stored).cost == 720
    result = town.optimize(reference=stored)
    assert changes(result) == {"D001": "unchanged", "D002": "unchanged"}
