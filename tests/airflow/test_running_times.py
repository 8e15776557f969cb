"""The nightly run with a growing folder of records."""

import json

from tests.airflow.test_publish import Night, current
from tests.airflow.town import SATURDAY, THURSDAY, write_town


def add_records(folder, days, minutes):
    for day in days:
        rows = [f"{day},north-early-{n},{5 + n}:00,{6 + n}:{minutes - 60:02}\n" for n in range(3)]
        (folder / f"{day}.csv").write_text("date,trip_id,actual_start,actual_end\n" + "".join(rows))


def overruns(output, day):
    entries = " ".join(json.loads(current(output, day, "summary.json"))["running_times"]["trips"].values()).split()
    return {int(entry.split("/")[2]) // 60 for entry in entries} - {0}


def test_only_a_real_change_in_the_recent_weeks_is_solved_again(tmp_path):
    town, output, folder = write_town(tmp_path), tmp_path / "out", tmp_path / "records"
    folder.mkdir()
    params = {"formats": ["csv"], "running_times": str(folder), "recent_weeks": 1}
    add_records(folder, ["2025-01-06"], 110)
    add_records(folder, ["2025-03-03", "2025-03-04", "2025-03-05"], 62)
    Night(output, town, **params).publish()
    Night(output, town, start=SATURDAY, **params).publish()
    assert (overruns(output, THURSDAY), overruns(output, SATURDAY)) == ({7}, set())

    add_records(folder, ["2025-03-06"], 64)
    assert Night(output, town, **params).jobs == []

    add_records(folder, ["2025-03-17", "2025-03-18", "2025-03-19"], 70)
    night = Night(output, town, **params)
    (thursday,) = night.publish()
    assert (night.solved, overruns(output, THURSDAY)) == ([THURSDAY], {15})
    assert (thursday["version"], thursday["changes"]["unchanged"]) == (2, 4)
