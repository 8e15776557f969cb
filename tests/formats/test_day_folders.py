"""Whatever happens while days are written, the folder holds the earlier days or the new ones, whole."""

import errno
import os
import shutil
from datetime import date
from itertools import count

import pytest

import gtfs_crew
from gtfs_crew.formats.day_folders import day_folders, whole_days, write_days
from gtfs_crew.formats.feed import zipped
from gtfs_crew.formats.folder import locked, replace_files
from gtfs_crew.formats.roster.read_week import read_week
from tests.api.two_buses import OPTIONS, PIECES, RULES, feed, saved
from tests.formats.folders import output
from tests.formats.test_folder import before_each_step

DATES = GONE, KEPT, ADDED = [date(2026, 6, day) for day in (8, 9, 10)]
OLD = dict.fromkeys((GONE, KEPT), output("old", "events.csv", "old.txt"))
NEW = dict.fromkeys((KEPT, ADDED), output("new", "events.csv"))
OLD_FEED, NEW_FEED = zipped({"a": b"old"}), zipped({"a": b"new"})


def flat(days, feed):
    files = {f"{day}/{name}": content for day, own in days.items() for name, content in own.items()}
    return files | {"feed.zip": feed, f"{KEPT}/notes.txt": b"mine"}


BEFORE, AFTER = flat(OLD, OLD_FEED), flat(NEW, NEW_FEED)


def seen(folder):
    paths = (*folder.glob("*"), *folder.glob("2026-*/*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.is_file()}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def prepared(folder):
    write_days(folder, OLD, DATES, OLD_FEED)
    (folder / str(KEPT) / "notes.txt").write_bytes(b"mine")
    return folder


def killed_at_each_step(folder, monkeypatch):
    copies, is_copying = [], []

    def copy():
        if not is_copying:
            is_copying.append(True)
            copies.append(shutil.copytree(folder, folder.with_name(f"killed-{len(copies)}"), symlinks=True))
            is_copying.clear()

    with monkeypatch.context() as patch:
        before_each_step(patch, copy)
        write_days(folder, NEW, DATES, NEW_FEED)
    assert seen(folder) == AFTER and names_in(folder) == [str(KEPT), str(ADDED), "feed.zip"]
    return copies


def no_links(*_, **__):
    raise OSError(errno.EPERM, "no links here")


def test_a_kill_at_any_step_leaves_one_whole_period_and_the_next_writer_tidies_up(tmp_path, monkeypatch):
    states = killed_at_each_step(prepared(tmp_path / "week"), monkeypatch)
    found = [seen(state) for state in states]
    switch = found.index(AFTER)
    assert switch > 10 and found == [BEFORE] * switch + [AFTER] * (len(states) - switch)
    for state in states[::2]:
        write_days(state, OLD, DATES, OLD_FEED)
        assert seen(state) == BEFORE and names_in(state) == [str(GONE), str(KEPT), "feed.zip"]
    for state in states[1::2]:
        replace_files(state / str(ADDED), alone := output("alone", "events.csv"))
        assert seen(state / str(ADDED)) == alone
        assert not any(path.is_symlink() for path in state.glob("2026-*/*"))


def test_without_links_the_next_reader_finishes_the_write_or_refuses(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "symlink", no_links)
    states = killed_at_each_step(prepared(tmp_path / "week"), monkeypatch)
    first, second, third, *others = (state for state in states if seen(state) not in (BEFORE, AFTER))
    with monkeypatch.context() as patch, pytest.raises(gtfs_crew.InputError, match="partly old and partly new"):
        patch.setattr(os, "replace", no_links)
        gtfs_crew.roster(first)
    with whole_days(second), locked(third / str(KEPT)):
        assert seen(second) == seen(third) == AFTER
    for state in others:
        assert list(day_folders(state)) == [KEPT, ADDED] and seen(state) == AFTER


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_a_signal_at_any_step_leaves_one_whole_period(tmp_path, monkeypatch, fault):
    found = []
    for room in count():
        folder, steps = prepared(tmp_path / str(room)), count()

        def fail(room=room, steps=steps):
            if next(steps) == room:
                raise fault

        with monkeypatch.context() as patch:
            before_each_step(patch, fail)
            try:
                write_days(folder, NEW, DATES, NEW_FEED)
            except (gtfs_crew.OutputError, KeyboardInterrupt):
                found.append(seen(folder))
        if next(steps) <= room:
            break
    assert BEFORE in found and AFTER in found and all(state in (BEFORE, AFTER) for state in found)


def test_a_roster_says_that_its_days_were_planned_with_different_rules(tmp_path):
    dearer, week = RULES | {"allowances": {"sign_on": "15min"}}, tmp_path / "week"
    for day, rules, mixed in (("10", RULES, 0), ("11", RULES, 0), ("12", dearer, 1)):
        options = OPTIONS | {"date": f"2026-06-{day}", "rules": rules}
        gtfs_crew.check(feed(), saved(tmp_path, PIECES), **options).write(week / options["date"], "csv")
        notes = [note for note in read_week(week).notes if "different" in note]
        assert len(notes) == mixed
    assert "different rules: 2026-06-10, 2026-06-11 against 2026-06-12." in notes[0]
