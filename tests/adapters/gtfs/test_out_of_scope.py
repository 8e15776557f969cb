"""Trips that need no driver are listed, but are no fault."""

import subprocess
import sys

import pytest

import gtfs_crew
from tests.adapters.feeds import DAY, tables, write_folder


def feed_with_flex(folder, *others):
    feed = tables("t A 8:00 B 8:20", "flex", *others)
    feed["stop_times"] = feed["stop_times"].replace("\n", ",start_pickup_drop_off_window\n", 1)
    feed["stop_times"] += "flex,,,A,1,8:00:00\nflex,,,B,2,8:00:00\n"
    return write_folder(folder, feed)


def test_inspect_tells_them_from_faults(tmp_path):
    found = gtfs_crew.inspect(feed_with_flex(tmp_path, "single A 8:00"), date=DAY)
    assert [line.split(":")[0] for line in found["out_of_scope"]] == ["Trip flex"]
    assert [line.split(":")[0] for line in found["faults"]] == ["Trip single"]
    assert any(note.startswith("Left out 1 trip that cannot be driven, such as trip single") for note in found["notes"])


def test_they_follow_the_faults(tmp_path):
    result = gtfs_crew.optimize(feed_with_flex(tmp_path, "single A 8:00"), date=DAY, threads=1)
    assert result.unassigned["trip_id"].to_list() == ["single", "flex"]
    assert (result.status, result.summary["unassigned"], result.summary["out_of_scope"]) == ("incomplete", 1, 1)


@pytest.mark.parametrize("command", [["optimize", "--out", "out", "--threads", "1"], ["inspect"]])
def test_the_command_succeeds(tmp_path, command):
    arguments = [*command, str(feed_with_flex(tmp_path / "feed")), "--date", DAY]
    run = subprocess.run([sys.executable, "-m", "gtfs_crew", *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0
    assert "Out of scope (1)" in run.stdout
    assert "Unassigned work" not in run.stdout and "Faults" not in run.stdout
