"""Cutting, re-optimising and what-if, on the shuttle."""

import threading

import pytest

import gtfs_crew
from tests.adapters.feeds import DAY
from tests.api.test_retiming import LATER, NETWORK, STILL, feed, moved, optimize
from tests.editor.sitting import Refused, at, sitting


@pytest.fixture
def chopped(town):
    """Four duties of 240, where two of 360 would do."""
    return town.by_hand(a="t6 t7", b="t8 t9", c="t14 t15", d="t16 t17")


def test_without_a_schedule_the_day_is_cut_and_the_cut_is_kept(town):
    for _ in range(2):
        with at(town, None, out=town.folder / "cut") as tab:
            assert tab.finished() is None
            tab.show(0)
            assert tab.work == {"D001": [0, 1, 2, 3], "D002": [4, 5, 6, 7]}
            assert (tab.totals["gap"], tab.totals["cost_change"], tab.get("state")["saved"]) == (0, 0, False)
            notes = tab.get("state")["notes"]
    assert "the cut" in notes[0]


def test_a_selection_is_re_optimised_and_nothing_changes_until_it_is_accepted(town, chopped):
    with at(town, chopped) as tab:
        tab.change("solve", duties=["a", "b", "c"])
        job, proposal = tab.finished(), tab.get("proposal")
        assert (proposal["cost_change"], sorted(set(proposal["touched"]) & set("abcd"))) == (-120, ["a", "b"])
        assert (tab.get("day")["totals"]["cost"], proposal["totals"]["bound"]) == (960, None)
        tab.change("accept", job=job["id"])
        assert tab.work == {"a": [0, 1, 2, 3], "c": [4, 5], "d": [6, 7]}
        assert tab.totals["cost"] == 840 and not any(duty["locked"] for duty in tab.duties.values())
        tab.change("solve")
        job = tab.finished()
        tab.ask("refuse")
        with pytest.raises(Refused, match="is gone"):
            tab.change("accept", job=job["id"])
        tab.show(0)
        assert (tab.totals["cost"], tab.totals["bound"]) == (840, 720)


def test_locks_and_pins_bind_the_solver(town, chopped):
    with at(town, chopped) as tab:
        tab.edit("lock", duties=["a"])
        tab.edit("apart", tasks=[4, 7])
        tab.change("solve")
        tab.finished()
        assert tab.get("proposal")["cost_change"] == 0
        with pytest.raises(Refused, match="duties are locked"):
            tab.change("solve", duties=["a"])


def test_a_search_holds_edits_back_until_it_is_stopped(town, chopped):
    searching, go_on = threading.Event(), threading.Event()

    def rule(verdict):
        if threading.current_thread().name.startswith(("gtfs-crew job", "ThreadPool")):
            searching.set()
            go_on.wait()
        return 0

    with at(town, chopped, custom_rule=rule) as tab:
        tab.change("solve", seconds=3600)
        try:
            searching.wait()
            with pytest.raises(Refused) as refusal:
                tab.edit("open", tasks=[0])
            assert (refusal.value.code, tab.ask("stop")["job"]["phase"]) == ("busy", "stopping")
        finally:
            go_on.set()
        assert tab.finished()["state"] == "done" and tab.get("proposal")["cost_change"] <= 0


def test_a_what_if_shows_what_breaks_proves_its_range_and_is_saved_with_its_rules(tab, town):
    changes = {"types.day.limits.spread.max": "4h"}
    assert {own["key"]: own["value"] for own in tab.get("rules")["values"]}[min(changes)] == "5h"
    assert [own["duty"] for own in tab.ask("what-if", changes=changes)["broken"]] == ["early", "late"]
    tab.change("solve", changes=changes)
    job, proposal = tab.finished(), tab.get("proposal")
    # Each block needs two duties, which change over at A.
    assert (proposal["range"]["low"], proposal["range"]["high"], proposal["cost_change"]) == (240, 240, 240)
    assert {"label": "Duties", "old": "2", "new": "4", "change": "+2"} in proposal["comparison"]
    tab.change("accept", job=job["id"])
    checked = gtfs_crew.check(town.feed, tab.change("save")["folder"])
    assert (checked.ok, checked.cost) == (True, 960) and '"4h"' in checked.summary["rules"]["text"]
    tab.change("undo")
    assert (tab.totals["cost"], tab.day["faults"], tab.totals["gap"]) == (720, [], 0)
    tab.change("solve", changes={"types.day.limits.spread.max": "10min"})
    assert tab.finished() and "leaves out 8 tasks" in tab.get("proposal")["text"]


def test_moved_trips_stay_moved_and_no_bound_is_saved_for_them(tmp_path):
    source = feed(tmp_path / "feed", "b0 B 5:00 A 5:30", "o1 A 6:00 B 6:30", "b1 B 6:29 A 6:59", *LATER)
    optimize(source, network=NETWORK | STILL, date=DAY).write(tmp_path / "out", "csv")
    with sitting(source, tmp_path / "out") as tab:
        tab.change("solve")
        tab.finished()
        assert tab.get("day")["totals"]["bound"] is not None
        saved = gtfs_crew.read(tab.change("save")["folder"])
    assert (moved(saved), saved.lower_bound) == ({"o1": -2, "b1": 2}, None)
