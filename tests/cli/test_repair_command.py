import json
import random
from pathlib import Path

import polars as pl
import pytest

import gtfs_crew
from benchmarks.repairs import require_sound, seeded_day
from gtfs_crew.model.clock import format_time
from tests.planning.repair import shuttle

SAMPLES = Path(__file__).parents[2] / "sample_feeds"


@pytest.fixture
def day(cli, tmp_path):
    (tmp_path / "feed").mkdir()
    for name, table in shuttle.FEED.items():
        table.write_csv(tmp_path / "feed" / f"{name}.txt")
    shuttle.posted({"A": "a6 a7 a8 a9", "B": "b6 b7 b8 b9", "C": "c11 c12 c13", "D": "c14"}).write("day", "csv")


def test_each_repair_starts_from_the_last_and_passes_the_check(cli, day):
    done = cli("repair", "feed", "day", "--now", "06:10", "--delay", "a6=25", "--cancel", "b7", "--out", "day")
    assert done.code == 0 and "Block b does not run b7 at 07:20. Tell B." in done.out
    done = cli("repair", "feed", "day", "--now", "11:30", "--absent", "D", "--plan", "2", "--out", "day", "--json")
    assert [plan["extra_cost"] for plan in json.loads(done.out)["plans"]] == [60, 95]
    assert pl.read_csv("day/instructions.csv")["action"].to_list() == ["absent", "call_in", "drive"]
    assert cli("check", "feed", "day").code == 0
    events = gtfs_crew.read("day").events
    assert events.filter(trip_id="a7")["start_time"].to_list() == ["07:15:00"] and "b7" not in events["trip_id"]


def test_open_work_gives_exit_code_3_and_bad_input_leaves_the_folder(cli, day):
    assert cli("repair", "feed", "day", "--now", "07:10", "--absent", "A", "--out", "new").code == 3
    written = Path("new/summary.json").read_text()
    assert cli("repair", "feed", "new", "--now", "07:20", "--cancel", "zz", "--out", "new").code == 2
    assert Path("new/summary.json").read_text() == written
    Path("new/summary.json").write_text(written.replace('"version": 1,', '"version": 2,'))
    assert "day_log in summary.json has format version 2" in cli("check", "feed", "new").err


def test_a_seeded_day_keeps_its_past_and_its_trips():
    feed = SAMPLES / "riverton"
    posted = schedule = gtfs_crew.optimize(feed, network=SAMPLES / "riverton.network.toml", time_limit=0).schedule
    for now, incident in seeded_day(posted, random.Random(1))[:5]:
        repaired = gtfs_crew.repair(None, schedule, now=format_time(now), incidents=pl.DataFrame([incident]))
        checked = gtfs_crew.check(feed, repaired)
        require_sound(posted, schedule, repaired, checked, now)
        schedule = checked
