from dataclasses import replace

import pytest

from gtfs_crew.model.clock import format_time
from gtfs_crew.model.workload import Block
from gtfs_crew.vehicles.check import peak_vehicles, vehicle_faults
from gtfs_crew.vehicles.tasks import with_blocks
from tests.adapters.feeds import BY_DISTANCE, GARAGE, load, tables


@pytest.fixture
def workload(tmp_path):
    feed = tables("t1 A 8:00 B 8:20 C 8:40 block=x", "t2 D 9:10 A 9:50 block=x", "t3 A 12:00 B 12:20 block=x")
    return load(tmp_path, feed, network=GARAGE | BY_DISTANCE | {"relief": {"stops": ["B"], "never": ["C"]}})


def moves(workload, task):
    return [
        f"{m.kind} {workload.places[m.start_place].id} {format_time(m.start)[:5]} {workload.places[m.end_place].id}"
        for m in task.movements
    ]


def test_a_block_is_cut_at_reliefs_with_empty_runs_just_in_time(workload):
    assert [(t.id, moves(workload, t), t.previous, t.layover // 60, t.relief, t.aboard) for t in workload.tasks] == [
        ("t1#1", ["pull_out G 07:55 A", "trip A 08:00 B"], None, 0, True, False),
        ("t1#2", ["trip B 08:20 C"], 0, 0, True, True),
        ("t2", ["deadhead C 08:53 D", "trip D 09:10 A", "pull_in A 09:50 G"], 1, 13, False, False),
        ("t3", ["pull_out G 11:55 A", "trip A 12:00 B", "pull_in B 12:20 G"], None, 0, True, False),
    ]
    assert (vehicle_faults(workload), peak_vehicles(workload)) == ([], 1)


def test_new_blocks_keep_the_task_ids(workload):
    garage = workload.blocks[0].garage
    apart = with_blocks(workload, [Block(str(trip), garage, ((trip,),)) for trip in range(3)])
    assert {task.id for task in apart.tasks} == {task.id for task in workload.tasks}
    assert (vehicle_faults(apart), peak_vehicles(apart)) == ([], 2)
    assert with_blocks(apart, workload.blocks).tasks == workload.tasks


@pytest.mark.parametrize(
    ("outings", "fault"),
    [
        (((0, 1),), "Trip t3 (12:00:00 to 12:20:00) is in no blocks"),
        (((0,), (1,), (2,)), "no time for its garage between trips t1"),
        (((1, 0), (2,)), "overlaps trip t1"),
    ],
)
def test_faults_of_blocks(workload, outings, fault):
    (found,) = vehicle_faults(replace(workload, blocks=(replace(workload.blocks[0], outings=outings),)))
    assert fault in found


def test_only_the_feeds_own_links_may_be_hurried(tmp_path):
    workload = load(tmp_path, tables("t1 A 8:00 B 8:20 block=x", "t2 C 8:30 A 9:00 block=x"), network=BY_DISTANCE)
    assert moves(workload, workload.tasks[1])[0] == "deadhead B 08:20 C"
    assert vehicle_faults(workload) == []
    strangers = tuple(replace(trip, feed_block_id="", fleet=n) for n, trip in enumerate(workload.trips))
    mixed, hurried = vehicle_faults(replace(workload, trips=strangers, deadhead=workload.deadhead * 2))
    assert "mixes" in mixed
    assert "no time for the deadhead" in hurried
