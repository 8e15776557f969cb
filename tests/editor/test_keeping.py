"""Nothing is lost: the journal, and saving."""

import json
import re
import subprocess
import sys

import httpx
import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import RULES, TRIPS, Town
from tests.api.week import moved
from tests.editor.sitting import Refused, Tab, at

SPLIT = {"early": [0, 1], "D001": [2, 3], "late": [4, 5, 6, 7]}


@pytest.fixture
def folder(town, best):
    town.check(best).write(town.folder / "monday", ["csv", "tods"])
    return town.folder / "monday"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def journal_of(town):
    [path] = town.folder.glob(".*.editing/*/journal.jsonl")
    return path


def test_the_work_of_a_killed_command_comes_back_with_its_history(town, best):
    command = [sys.executable, "-m", "gtfs_crew", "edit", town.feed, best, *town.arguments[1:], "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/\S{20,}/", server.stdout.readline())[0]
            with httpx.Client(base_url=address, trust_env=False, timeout=None) as client:
                tab = Tab(client)
                tab.edit("new", tasks=[2, 3])
                tab.edit("open", tasks=[7])
                tab.change("undo")
            with pytest.raises(InputError, match="Another editor"), at(town, best):
                pass
        finally:
            server.kill()
    with at(town, best) as tab:
        state = tab.get("state")
        assert (tab.work, state["saved"]) == (SPLIT, False) and "1 step, not saved" in state["notes"][0]
        tab.change("redo")
        assert tab.totals["unassigned"] == 1
        tab.change("goto", position=0)
        assert tab.totals["cost"] == 720


def test_a_line_that_was_cut_short_is_dropped_and_a_damaged_journal_is_kept(town, best):
    with at(town, best) as tab:
        tab.edit("new", tasks=[2, 3])
        tab.edit("open", tasks=[7])
    journal = journal_of(town)
    journal.write_bytes(journal.read_bytes()[:-9])
    with at(town, best) as tab:
        assert (tab.work, len(tab.get("state")["notes"])) == (SPLIT, 1)
        tab.edit("lock", duties=["late"])
        tab.edit("lock", duties=["early"])
    journal.write_bytes(damaged := journal.read_bytes().replace(b'"locked":["late"]', b"???"))
    with at(town, best) as tab:
        assert tab.work == SPLIT and "only in part" in tab.get("state")["notes"][0]
    assert [path.read_bytes() for path in journal.parent.glob("damaged-*")] == [damaged]


def test_a_journal_of_a_later_release_is_refused_and_left_whole(town, best):
    with at(town, best) as tab:
        tab.edit("new", tasks=[2, 3])
    journal = journal_of(town)
    journal.write_bytes(later := journal.read_bytes().replace(b'{"version":1}', b'{"version":2}'))
    with pytest.raises(InputError, match="version"), at(town, best):
        pass
    assert journal.read_bytes() == later


def test_work_is_not_applied_to_other_trips_and_comes_back_with_its_own(town, best):
    with at(town, best) as tab:
        tab.edit("new", tasks=[2, 3])
    with at(Town(town.folder, moved(TRIPS, 5, "t17")), best) as tab:
        [note] = tab.get("state")["notes"]
        assert "D001" not in tab.work and "other trips" in note
    with at(Town(town.folder, rules=RULES.replace("100", "200")), best) as tab:
        assert (tab.work, tab.totals["cost"]) == (SPLIT, 840 + 300)
        assert "judged anew" in tab.get("state")["notes"][1]


def test_looking_alone_leaves_nothing_behind(town, best):
    before = set(town.folder.iterdir())
    with at(town, best) as tab:
        tab.ask("suggest", duty="early")
    assert set(town.folder.iterdir()) == before


def test_saving_writes_a_copy_in_the_originals_formats_and_never_over_other_work(town, folder):
    original, copy = contents(folder), town.folder / "monday-edited"
    with at(town, folder) as tab:
        for tasks in ([2, 3], [6, 7]):
            tab.edit("new", tasks=tasks)
            answer = tab.change("save")
            assert (answer["folder"], answer["state"]["saved"]) == (str(copy), True)
        assert (contents(folder), contents(copy).keys()) == (original, original.keys())
        town.check(folder).write(copy)
        assert tab.change("save")["folder"] == f"{copy}-2"
    assert (town.check(copy).cost, town.check(f"{copy}-2").cost) == (720, 960)


def test_the_original_is_replaced_only_when_told_and_the_history_outlasts_that(town, folder):
    with pytest.raises(InputError, match="would replace the schedule"), at(town, folder, out=folder):
        pass
    with at(town, folder) as tab:
        tab.edit("new", tasks=[2, 3])
        tab.change("save", replace=True)
    assert town.check(folder).cost == 840
    with at(town, folder) as tab:
        state = tab.get("state")
        assert (tab.work, state["saved"], state["days"][0]["edited"]) == (SPLIT, True, False)
        tab.change("undo")
        assert tab.totals["cost"] == 720
        town.check(folder).move(["t7"], None).write(folder)
        with pytest.raises(Refused, match="changed since it was opened"):
            tab.change("save", replace=True)


def test_a_run_cut_is_never_replaced(tab, best):
    with pytest.raises(Refused, match="no output folder"):
        tab.change("save", replace=True)


def test_rows_that_fit_no_work_stay_in_the_notes(town):
    with at(town, town.by_hand(early="t6 t7 t8 t9 t99", late="t14 t15 t16 t17")) as tab:
        assert [fault["kind"] for fault in tab.day["faults"]] == ["unknown"]
        tab.edit("new", tasks=[2, 3])
        tab.show(0)
        assert tab.day["faults"] == [] and any("t99" in note for note in tab.day["notes"])


def test_a_bound_goes_with_the_saved_folder_but_not_to_other_rules(town):
    town.optimize().write(solved := town.folder / "solved")
    with at(town, solved) as tab:
        tab.edit("new", tasks=[2, 3])
        assert (tab.totals["bound"], tab.totals["gap"]) == (720, pytest.approx(120 / 840))
        saved = tab.change("save")["folder"]
        tab.edit("open", tasks=[7])
        assert (tab.totals["bound"], tab.totals["gap"]) == (720, None)
    assert gtfs_crew.read(saved).lower_bound == json.loads((solved / "summary.json").read_text())["lower_bound"]
    with at(town, solved, max_duties=3, out=town.folder / "other") as tab:
        assert tab.totals["bound"] is None
