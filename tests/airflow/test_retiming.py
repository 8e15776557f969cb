"""The nightly run with trips that may move."""

from pathlib import Path

from tests.airflow.test_publish import Night, current
from tests.airflow.town import THURSDAY, write_town


def test_moved_trips_stay_from_night_to_night(tmp_path):
    town, output, params = write_town(tmp_path), tmp_path / "out", {"days": 2, "retime": 2, "split": "garage"}
    with Path(town["network"]).open("a") as network:
        network.write('[retiming]\nkeep_span = false\n[recovery]\nshare = 0\nmin = "0min"\n')
    (tmp_path / "rules.toml").write_text(
        '[types.day]\nlimits.spread.max = "5h"\npay.time = { of = "spread", per_minute = 1 }'
    )
    town["rules"] = str(tmp_path / "rules.toml")
    Night(output, town, **params).publish()
    first = current(output, THURSDAY, "retimed.csv").decode().splitlines()
    assert any(row.startswith("north-early-0,2,") for row in first)
    assert Night(output, town, **params).jobs == []

    times = Path(town["feed"], "stop_times.txt")
    times.write_text(times.read_text().replace("21:55:00,south-1,2,21:55:00", "21:57:00,south-1,2,21:57:00"))
    night = Night(output, town, **params)
    night.publish()
    second = current(output, THURSDAY, "retimed.csv").decode().splitlines()
    assert night.solved == [THURSDAY]
    assert {tuple(row.split(",")[:2]) for row in first} == {tuple(row.split(",")[:2]) for row in second}
