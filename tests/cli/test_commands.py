import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gtfs_crew.cli.progress import describe
from gtfs_crew.model.solution import Progress
from tests.api.town import DAY, ROOT, RULES, TRIPS, Town, verify


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path / "town")


def words(text):
    return " ".join(text.split())


def test_optimize_closes_with_what_a_scheduler_asks(cli, town):
    done = cli("optimize", *town.arguments, "--time-limit", 600)
    assert done.code == 0 and "reading" in done.err and "\x1b" not in done.err + done.out
    for line in (
        "Duties 2 (2 day)",
        "Vehicles 1 at the peak",
        "Paid hours 8.7",
        "Pay to platform 1.000",
        "Cost 720.00",
    ):
        assert line in words(done.out)
    assert json.loads(Path("out/summary.json").read_text())["settings"]["time_limit"] == 600


def test_optimize_says_what_it_assumed(cli, town):
    out = cli("optimize", town.feed).out
    assert "the preset north-america applies" in out and "No date was given" in out and "Assumed 1 garage" in out


@pytest.mark.parametrize("formats", [" parquet tods", " Parquet,tods", "=parquet,tods", " parquet --format tods"])
def test_several_formats(cli, town, formats):
    assert cli("optimize", *f"--format{formats}".split(), *town.arguments).code == 0
    assert [Path("out", name).exists() for name in ("duties.parquet", "run_events.txt", "duties.csv")] == [
        True,
        True,
        False,
    ]


def test_json_is_all_that_is_printed(cli, town):
    done = cli("optimize", *town.arguments, "--json", "--quiet")
    assert json.loads(done.out)["cost"] == 720 and done.err == ""


def test_an_unmet_limit_is_written_and_exits_with_3(cli, town):
    done = cli("optimize", *town.arguments, "--max-duties", 1)
    assert done.code == 3 and done.out.count("1 duty too many") == 1 and Path("out/duties.csv").exists()
    assert cli("check", town.feed, "out").code == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--date", "tomorrow"], "'tomorrow' is not a date"),
        (["--rules", "north-amerika"], "north-america"),
        (["--time-limit", "-3"], "time limit is -3"),
        (["--time-limit", "5min"], "Give seconds"),
        (["--out", ""], "Give a path"),
        (["--vehicles", "new"], "keep"),
        (["--out", "town/rules.toml"], "is a file"),
        (["--reference", "town/feed"], "holds no schedule"),
        (["--max-shift", "20"], "has no unit"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, town, arguments, message):
    done = cli("optimize", *town.arguments, *arguments)
    assert done.code == 2 and message in done.err and "Traceback" not in done.err and done.out == ""
    assert not Path("out").exists()


def test_a_bug_gives_a_message_and_leaves_the_earlier_output(cli, town, monkeypatch):
    cli("optimize", *town.arguments)
    before = Path("out/summary.json").read_bytes()
    monkeypatch.setattr("gtfs_crew.formats.files.render_report", lambda *_: 1 / 0)
    done = cli("optimize", *town.arguments)
    assert done.code == 1 and "This is a bug" in done.err and "Traceback" not in done.err
    assert Path("out/summary.json").read_bytes() == before


def test_feed_text_cannot_steer_the_terminal(cli, tmp_path):
    town = Town(tmp_path / "town", name_of_b="[bold]B\x1b[2J")
    assert "[bold]B\\x1b[2J" in cli("inspect", town.feed).out


def test_inspect_writes_a_network_that_loads_and_never_overwrites_one(cli, town):
    done = cli("inspect", town.feed, "--write-network", "net.toml")
    assert done.code == 0 and "Trips 8" in words(done.out)
    assert json.loads(cli("inspect", town.feed, "--network", "net.toml", "--json").out)["blocks"] == 2
    assert cli("inspect", town.feed, "--write-network", "net.toml").code == 2


def test_check_itemises_pay_and_names_faults(cli, town):
    schedule = town.by_hand(a="t6 t7 t8 t9", b="t14 t15 t16")
    done = cli("check", town.feed, schedule, *town.arguments[1:])
    assert done.code == 3 and "a day 05:50 10:10 yes 360.00 fixed 100.00, time 260.00" in words(done.out)
    assert "trip t17 at 17:00:00 is in no duty" in done.out
    assert json.loads(cli("check", town.feed, schedule, "--json").out)["faults"][0]["kind"] == "uncovered"


def test_a_night_with_a_change_and_its_diff(cli, town, tmp_path):
    cli("optimize", *town.arguments, "--out", "old")
    later = Town(tmp_path / "later", (*TRIPS[:7], TRIPS[7]._replace(minute=1030)), RULES)
    assert "1 unchanged, 1 changed, 0 new, 0 removed" in cli("optimize", *later.arguments, "--reference", "old").out
    done = cli("diff", "old", "out", "--report", "both.html")
    assert done.code == 0 and "D002 changed +10.00 1 trip retimed; signs off 0:10 later" in words(done.out)
    assert "1 trip retimed" in Path("both.html").read_text()


def test_a_comparison_replaces_only_an_earlier_one(cli, town):
    cli("optimize", *town.arguments)
    assert [cli("diff", "out", "out", "--report", "both.html").code for _ in range(2)] == [0, 0]
    report = Path("out/report.html").read_bytes()
    done = cli("diff", "out", "out", "--report", "out/report.html")
    assert done.code == 2 and "is not overwritten" in done.err and Path("out/report.html").read_bytes() == report
    summary = Path("out/summary.json")
    summary.write_text(summary.read_text().replace('"paid_hours"', '"paid"'))
    done = cli("diff", "out", "out", "--report", "both.html")
    assert done.code == 2 and "key paid_hours: this is not what" in done.err


def test_ctrl_c_in_the_search_writes_the_best_schedule_so_far(cli, monkeypatch):
    interrupts = [KeyboardInterrupt()]

    def interrupt(state):
        if state.cost is not None and interrupts:
            raise interrupts.pop()
        return ""

    monkeypatch.setattr("gtfs_crew.cli.progress.describe", interrupt)
    feed = ROOT / "sample_feeds" / "riverton"
    done = cli("optimize", feed)
    assert done.code == 0 and "The search was interrupted" in done.out
    assert cli("check", feed, "out").code == 0


def test_a_task_table_end_to_end(cli):
    Path("table").mkdir()
    header = "task_id,block_id,start_time,end_time,start_place,end_place"
    Path("table/tasks.csv").write_text(f"{header}\n01,b,6:00,8:00,depot,A\n02,b,8:00,10:00,A,depot\n")
    Path("rules.toml").write_text(RULES)
    assert "Cost 340.00" in words(cli("optimize", "table", "--rules", "rules.toml").out)
    assert cli("check", "table", "out").code == 0
    Path("by_hand.csv").write_text("duty_id,task_id\nx,01\nx,02\n")
    assert "1 unchanged" in cli("optimize", "table", "--rules", "rules.toml", "--reference", "by_hand.csv").out
    assert cli("optimize", "table", "--format", "tods").code == 2


def test_progress_shows_phase_cost_and_gap():
    assert (
        words(describe(Progress("improving", 3.0, 2000.0, 1990.0)))
        == "improving cost 2,000.00 bound 1,990.00 gap 0.50%"
    )


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gtfs_crew", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "optimize" in done.stdout and "typer" in loaded
    assert loaded.isdisjoint({"polars", "numpy", "numba", "pandas", "pydantic"})


@pytest.mark.parametrize("name", ["riverton", "hillcrest", "lakeshore"])
def test_each_sample_feed_end_to_end(cli, name):
    feed = shutil.make_archive(name, "zip", ROOT / "sample_feeds" / name)
    assert cli("optimize", feed, "--date", DAY, "--time-limit", 1, "--threads", 1).code == 0
    assert cli("check", feed, "out").code == 0
    verify("gtfs", feed, DAY, "out")


@pytest.mark.parametrize(
    ("table", "out", "file_format"),
    [
        ("tasks.csv", ".", "parquet"),
        ("tasks.txt", ".", "csv"),
        ("day/tasks.csv", ".", "csv"),
        ("day/tasks.csv", "out", "csv"),
    ],
)
def test_an_output_that_would_hide_the_sources_tasks_is_refused(cli, table, out, file_format):
    (path := Path("work", table)).parent.mkdir(parents=True)
    path.write_text("task_id,block_id,start_time,end_time,start_place,end_place\na,b,06:00,09:00,yard,yard\n")
    before = sorted(Path().rglob("*"))
    done = cli("optimize", "work", "--out", Path("work", out), "--format", file_format)
    assert done.code == 2 and "Choose" in done.err and sorted(Path().rglob("*")) == before
