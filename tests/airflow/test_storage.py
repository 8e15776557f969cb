import json
import threading
from concurrent.futures import ThreadPoolExecutor

from gtfs_crew.airflow import storage


def test_of_many_writers_at_once_one_wins(tmp_path):
    path, start = storage.locate(str(tmp_path / "record.json")), threading.Barrier(8)

    def winner_seen_by(writer):
        start.wait()
        storage.create_json(path, {"writer": writer})
        return json.loads(storage.read(path))["writer"]

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(winner_seen_by, range(8)))) == 1
    assert [file.name for file in tmp_path.iterdir()] == ["record.json"]


def test_the_summary_is_copied_last_and_hidden_files_not_at_all(output):
    folder = storage.locate(output)
    for name in ("trips.csv", "summary.json", "duties.csv", ".git/config"):
        storage.write(folder / name, b"abc")
    assert list(storage.files_under(folder).items()) == [("duties.csv", 3), ("trips.csv", 3), ("summary.json", 3)]


def test_a_view_on_disk_moves_with_its_output_location(tmp_path):
    root = storage.locate(str(tmp_path / "here"))
    storage.write(root / "versions" / "a" / "duties.csv", b"duties")
    storage.mirror(root / "versions" / "a", root / "current" / "day")
    moved = (tmp_path / "here").rename(tmp_path / "there")
    assert (moved / "current" / "day" / "duties.csv").read_bytes() == b"duties"
