"""Whatever happens while an output is written, the folder holds the earlier one or the new one, whole."""

import errno
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

from gtfs_crew import InputError, OutputError
from gtfs_crew.formats.folder import check_writable, locked, replace_file, replace_files
from tests.formats.folders import MINE, NEW, OLD, is_tidy, output, prepared, seen

STEPS = ("mkdir", "fsync", "symlink", "link", "replace", "rename", "unlink", "rmdir")


def before_each_step(monkeypatch, action):
    def spy(step):
        def call(*args, **kwargs):
            action()
            return step(*args, **kwargs)

        return call

    for name in STEPS:
        monkeypatch.setattr(os, name, spy(getattr(os, name)))


def states_during_a_write(folder, monkeypatch):
    """A copy of the folder as a kill before each change to the file system would leave it."""
    copies, is_copying = [], []

    def copy():
        if not is_copying:
            is_copying.append(True)
            copies.append(shutil.copytree(folder, folder.with_name(f"killed-{len(copies)}"), symlinks=True))
            is_copying.clear()

    with monkeypatch.context() as patch:
        before_each_step(patch, copy)
        replace_files(folder, NEW)
    return copies


@pytest.mark.parametrize("earlier", [OLD, {}])
def test_a_kill_at_any_moment_leaves_one_whole_output_and_the_next_run_tidies_up(tmp_path, monkeypatch, earlier):
    folder = prepared(tmp_path / "out", earlier)
    states = states_during_a_write(folder, monkeypatch)
    is_new = [seen(state) == NEW | MINE for state in states]
    assert all(new or seen(state) == earlier | MINE for new, state in zip(is_new, states, strict=True))
    assert is_new == sorted(is_new) and not is_new[0] and is_new[-1]
    later = output("later", "duties.csv")
    for state in states:
        check_writable(state, [*OLD, *NEW])
        replace_files(state, later)
        assert seen(state) == later | MINE and is_tidy(state)
    assert seen(folder) == NEW | MINE and is_tidy(folder)


def test_without_links_the_next_run_finishes_what_a_kill_cut_short(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(os, "symlink", refuse)
    folder = prepared(tmp_path / "out", OLD)
    states = states_during_a_write(folder, monkeypatch)
    assert seen(folder) == NEW | MINE and is_tidy(folder)
    for state in states:
        check_writable(state, NEW)
        replace_files(state, NEW)
        assert seen(state) == NEW | MINE and is_tidy(state)


def test_a_disk_that_fills_at_any_step_leaves_one_whole_output(tmp_path, monkeypatch):
    for room in count():
        folder, steps = prepared(tmp_path / str(room), OLD), count()

        def fill(room=room, steps=steps):
            if next(steps) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch:
            before_each_step(patch, fill)
            try:
                replace_files(folder, NEW)
                break
            except OutputError as error:
                assert "No space left on device. Free some space" in str(error)
        assert seen(folder) in (OLD | MINE, NEW | MINE)
    assert room > 20


def test_writers_take_turns(tmp_path):
    outputs = [output(f"run {run}", "duties.csv", f"only-{run}.txt") for run in range(4)]

    def write_and_look(files):
        replace_files(tmp_path, files)
        with locked(tmp_path):
            return seen(tmp_path)

    with ThreadPoolExecutor(4) as pool:
        assert all(found in outputs for found in pool.map(write_and_look, outputs * 5))


@pytest.mark.parametrize("name", ["run_events.txt", "summary.json"])
def test_a_file_of_the_user_is_never_overwritten(tmp_path, name):
    folder = prepared(tmp_path / "out", OLD)
    (folder / name).write_text('{"files": ["notes.txt"]}')
    before = seen(folder)
    for attempt in (check_writable, replace_files):
        with pytest.raises(InputError, match="would be overwritten"):
            attempt(folder, NEW)
    assert seen(folder) == before and is_tidy(folder)


def test_a_summary_cannot_have_files_outside_its_folder_deleted(tmp_path):
    folder = prepared(tmp_path / "out", {})
    (tmp_path / "beside.txt").write_text("kept")
    (folder / "summary.json").write_text(json.dumps({"schema_version": 1, "files": ["summary.json", "../beside.txt"]}))
    replace_files(folder, NEW)
    assert (tmp_path / "beside.txt").read_text() == "kept"


def test_the_working_directory_can_be_the_output_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(prepared(tmp_path / "out", OLD))
    replace_files(Path(), NEW)
    assert seen(Path()) == NEW | MINE


def test_a_file_in_the_way_is_named_before_any_work(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="out is a file"):
        check_writable(tmp_path / "out" / "monday", NEW)


def test_one_file_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    replace_file(tmp_path / "page.html", b"first")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError):
        replace_file(tmp_path / "page.html", b"second")
    assert seen(tmp_path) == {"page.html": b"first"}
