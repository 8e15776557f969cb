"""`optimize --dates`, alone and under a roster."""

import json
from pathlib import Path

from tests.api.town import TRIPS
from tests.api.week import MON, SAT, USUAL, WEEK, moved, week_town, write_roster


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_week_and_then_a_night_that_breaks_a_line(cli, tmp_path):
    town = week_town(tmp_path)
    done = cli("optimize", *town.arguments, "--dates", WEEK, "--threads", 1, "--format", "csv")
    assert done.code == 0
    assert {
        "Mon 2026-06-08 8 2 1 8.7 720.00 0.00%",
        "Tue 2026-06-09 8 2 1 8.7 720.00 0.00% the same duties as on Mon 2026-06-08",
        "Wed 2026-06-10 8 2 1 8.8 725.00 0.00% 1 duty as on Mon 2026-06-08",
        "Sun 2026-06-14 no service",
        "Total 44 11 47.8 3,965.00",
    } <= set(lines_of(done.out))

    assert "Both --date and --dates" in cli("optimize", *town.arguments, "--dates", WEEK, "--date", MON).err
    assert "holds other days" in cli("optimize", *town.arguments, "--dates", f"{MON}..{MON}").err

    week_town(tmp_path, {"1101100": moved(TRIPS, 21, "t17"), "0010000": USUAL["0010000"]})
    roster = write_roster(
        tmp_path / "roster", ("L1", "monday", "WK001", "", ""), ("L2", "monday", "WK002", "", "18:30")
    )
    night = "--reference", "out", "--roster", roster, "--freeze", "WK002", "--threads", 1, "--format", "csv"
    done = cli("optimize", *town.arguments, "--dates", WEEK, *night)
    assert done.code == 3
    assert {"- Mon 8: Broken lines (1): L2", f"Removed the earlier output of {SAT}, for want of service."} <= set(
        lines_of(done.out)
    )
    assert json.loads(Path("out", MON, "summary.json").read_text())["roster"]["broken_lines"] == ["L2"]
    assert not Path("out", SAT).exists()
