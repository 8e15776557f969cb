"""A schedule in memory must mean to a later run what its output folder does."""

from dataclasses import replace

import pytest

import gtfs_crew
from gtfs_crew.formats.read_schedule import read_schedule
from gtfs_crew.sources import load_workload
from tests.formats.simple_cut import SAMPLES, simple_result


def without_task_ids(blocks):
    """The table of blocks names no task for a trip of several legs. Blocks are matched by their trips."""
    return [replace(block, work=tuple(replace(work, task_id="") for work in block.work)) for block in blocks]


def assert_same(result, folder):
    result.write(folder, "csv")
    direct, parsed = read_schedule(result), read_schedule(folder)
    assert direct.duties == parsed.duties and len(direct.duties) == result.duties.height > 0
    assert without_task_ids(direct.blocks) == without_task_ids(parsed.blocks)
    assert (direct.service_date, direct.assumptions_version) == (parsed.service_date, parsed.assumptions_version)


@pytest.mark.parametrize(("feed", "network"), [("riverton", "riverton.network.toml"), ("lakeshore", None)])
def test_it_equals_the_folder_that_it_writes(tmp_path, feed, network):
    assert_same(simple_result(load_workload(SAMPLES / feed, network=network and SAMPLES / network)), tmp_path)


def test_so_it_does_with_vehicle_types_and_charges(tmp_path):
    result = gtfs_crew.optimize(SAMPLES / "copperton", network=SAMPLES / "copperton.network.toml", time_limit=1)
    assert "charge" in result.blocks["event_type"]
    assert_same(result, tmp_path)
