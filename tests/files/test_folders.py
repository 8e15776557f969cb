import struct
import tracemalloc

import pytest

from gtfs_crew.files import content, folders
from gtfs_crew.files.folders import open_folder
from gtfs_crew.model.errors import InputError
from tests.adapters.feeds import write_zip


def first_id(path):
    return open_folder(path, "trips").table("trips", ["id"]).frame["id"][0]


@pytest.mark.parametrize(
    "members",
    [
        {"TRIPS.TXT": "id\nright"},
        {"trips.txt.csv": "id\nright"},
        {"trips.txt": "id\nright", "old/trips.txt": "id\nwrong"},
        {"feed/trips.txt": "id\nright", "__MACOSX/feed/._trips.txt": "\0", "__MACOSX/trips.txt": "\0"},
        {"feed\\trips.txt": "id\nright"},
        {"../../trips.txt": "id\nright"},
    ],
)
def test_the_table_is_found_and_nothing_is_unpacked(tmp_path, members):
    folder = tmp_path / "a" / "b"
    folder.mkdir(parents=True)
    assert first_id(write_zip(folder / "feed.zip", members)) == "right"
    assert [path.name for path in tmp_path.rglob("*.*")] == ["feed.zip"]


def test_a_zip_inside_a_zip(tmp_path):
    inner = write_zip(tmp_path / "inner.zip", {"trips.txt": "id\nright"})
    assert first_id(write_zip(tmp_path / "outer.zip", {"bus.zip": inner.read_bytes()})) == "right"


def test_several_candidates_are_refused(tmp_path):
    with pytest.raises(InputError, match="several folders: bus, rail"):
        first_id(write_zip(tmp_path / "feed.zip", {"bus/trips.txt": "", "rail/trips.txt": ""}))


def test_damaged_archives(tmp_path):
    path = write_zip(tmp_path / "feed.zip", {"trips.txt": "id\n" + "\n".join(map(str, range(500)))})
    whole = path.read_bytes()
    damages = {"cut off": whole[:-30], "cannot be unpacked": whole[:60] + b"xx" + whole[62:], "a web page": b"<html>"}
    for message, data in damages.items():
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            first_id(path)


def test_limits_on_the_unpacked_size(tmp_path, monkeypatch):
    path = write_zip(tmp_path / "feed.zip", {"trips.txt": "id\n" + "1\n" * 500_000})
    monkeypatch.setattr(folders, "_SMALL_FILE", 1000)
    with pytest.raises(InputError, match="limit of 300 times"):
        first_id(path)
    monkeypatch.setattr(content, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="holds 1,000,003 bytes"):
        first_id(path)


@pytest.mark.parametrize(("understated", "message"), [(False, "limit of 300 times"), (True, "cannot be unpacked")])
def test_an_oversized_member_is_refused_without_unpacking_it(tmp_path, monkeypatch, understated, message):
    size = 10_000_000
    path = write_zip(tmp_path / "feed.zip", {"trips.txt": "1" * size})
    if understated:
        path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 100)))
    monkeypatch.setattr(folders, "_SMALL_FILE", 1000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            first_id(path)
        assert tracemalloc.get_traced_memory()[1] < size / 10
    finally:
        tracemalloc.stop()
