"""Edits of the shuttle's schedule, in which a duty costs 100 and one for each minute of its spread."""

import random

import pytest

import gtfs_crew
from gtfs_crew.report.gantt import gantt_data
from gtfs_crew.sources import load_workload
from tests.api.town import DAY, Town, shuttles
from tests.editor.sitting import Refused, Tab, at, sitting
from tests.formats.simple_cut import SAMPLES, simple_result

RIVERTON = SAMPLES / "riverton"


@pytest.fixture(scope="module")
def riverton():
    return simple_result(load_workload(RIVERTON, date=DAY))


def test_an_edit_answers_with_the_changed_duties_alone(tab):
    answer = tab.edit("new", tasks=[2, 3])
    assert answer["label"] == "Move 08:00\N{EN DASH}10:10 of block early from early to the new duty D001"
    assert [(duty["id"], duty["cost"]) for duty in answer["delta"]["duties"]] == [("early", 240), ("D001", 240)]
    assert (answer["delta"]["new"], tab.totals["cost"], tab.totals["cost_change"]) == (["D001"], 840, 120)


def test_an_illegal_edit_is_allowed_and_names_its_rule(tab):
    tried = tab.ask("try", edit={"op": "move", "tasks": [4, 5, 6, 7], "to": "early"})
    assert (tried["legal"], tried["cost_change"], tried["gone"], tab.get("state")["undo"]) == (
        False,
        120,
        ["late"],
        None,
    )
    tab.edit("move", tasks=[4, 5, 6, 7], to="early")
    [fault] = tab.duties["early"]["faults"]
    assert "12:20" in fault and "5:00" in fault and "spread.max" in fault


def test_a_dissolved_duty_goes_to_the_tray_and_its_id_is_not_used_again(tab):
    tab.edit("new", tasks=[2, 3])
    tab.edit("dissolve", duty="D001")
    assert ([piece["tasks"] for piece in tab.day["open"]], tab.totals["unassigned"]) == ([[2, 3]], 2)
    assert [(fault["kind"], fault["tasks"]) for fault in tab.day["faults"]] == [("uncovered", [2, 3])]
    assert tab.edit("new", tasks=[2, 3])["delta"]["new"] == ["D002"]
    tab.edit("dissolve", duty="D002", spread=True)
    assert (tab.work, tab.totals["cost"]) == ({"early": [0, 1, 2, 3], "late": [4, 5, 6, 7]}, 720)


def test_swaps_of_pieces_and_of_the_rest_of_the_day(tmp_path):
    town = Town(
        tmp_path,
        (*shuttles("one", 6), *(run._replace(id=f"u{run.id}", minute=run.minute + 5) for run in shuttles("two", 6))),
    )
    with at(town, town.by_hand(a="t6 t7 t8 t9", b="ut6 ut7 ut8 ut9")) as tab:
        tab.edit("swap", tasks=[2], others=[3])
        assert tab.work == {"a": [0, 3, 4, 6], "b": [1, 2, 5, 7]}
        tab.change("undo")
        tab.edit("swap_tails", tasks=[5], to="a")
        assert tab.work == {"a": [0, 2, 5, 7], "b": [1, 3, 4, 6]}


def test_a_swap_takes_a_whole_piece_only_where_the_giver_has_room_for_it(tmp_path):
    town = Town(tmp_path, (*shuttles("one", 6), *(run._replace(id=f"u{run.id}") for run in shuttles("two", 6))))
    with at(town, town.by_hand(a="t6 t7 t8 t9", b="ut6 ut7 ut8 ut9")) as tab:
        a, b = tab.work["a"], tab.work["b"]
        tab.edit("swap", tasks=a[:3], to="b")
        assert tab.work == {"a": [*b[:3], a[3]], "b": [*a[:3], b[3]]}
        tab.change("undo")
        tab.edit("open", tasks=a[3:])
        tab.edit("swap", tasks=a[:3], to="b")
        assert tab.work == {"a": b, "b": a[:3]}


def test_targets_are_the_duties_that_stay_legal_with_the_change_in_cost(tab):
    tab.edit("new", tasks=[2, 3])
    found = tab.ask("targets", tasks=[2, 3])
    assert found["source"] == {"duty": "D001", "legal": True, "faults": [], "cost_change": -240}
    [target] = found["targets"]
    assert (target["duty"], target["how"], target["cost_change"]) == ("early", "move", -120)
    tab.change("edit", edit=target["edit"])
    assert tab.totals["cost"] == 720


def test_a_suggestion_mends_the_duty_at_the_cost_that_it_names(town):
    with at(town, town.by_hand(long="t6 t7 t8 t9 t14 t15", short="t16 t17")) as tab:
        best, *others = tab.ask("suggest", duty="long")["suggestions"]
        assert (best["cost_change"], best["mends"], sorted(best["touched"])) == (
            720 - 720 - 240,
            True,
            ["long", "short"],
        )
        assert others and all(own["cost_change"] >= best["cost_change"] for own in others)
        tab.change("edit", edit=best["edit"])
        assert (tab.totals["cost"], tab.day["faults"]) == (720, [])
        assert "is legal" in tab.ask("suggest", duty="long")["note"]


def test_work_that_two_illegal_duties_share_stays_with_the_other(town):
    with at(town, town.by_hand(a="t6 t7 t14 t15", b="t8 t9 t14 t15 t16 t17 t6")) as tab:
        assert tab.ask("suggest", duty="a")["suggestions"]
        tab.edit("dissolve", duty="a")
        assert (tab.work, [piece["tasks"] for piece in tab.day["open"]]) == ({"b": [0, 2, 3, 4, 5, 6, 7]}, [[1]])


def test_locks_and_pins_bind_edits_and_targets(tab):
    tab.edit("lock", duties=["late"])
    with pytest.raises(Refused, match="late is locked"):
        tab.edit("open", tasks=[4])
    tab.edit("together", tasks=[1, 2])
    assert [(pin["kind"], pin["tasks"]) for pin in tab.day["pins"]] == [("together", [1, 2])]
    assert tab.ask("targets", tasks=[2, 3])["targets"] == []
    tab.edit("new", tasks=[2, 3])
    assert [fault["kind"] for fault in tab.day["faults"]] == ["pin"]
    assert tab.ask("suggest", duty="D001")["suggestions"][0]["cost_change"] == -120
    tab.edit("unpin", index=0)
    assert tab.day["faults"] == []


def test_a_senseless_edit_is_refused_and_changes_nothing(tab):
    for edit in [
        {"op": "move", "tasks": [0], "to": "nobody"},
        {"op": "move", "tasks": [0], "to": "early"},
        {"op": "open", "tasks": [8]},
        {"op": "open", "tasks": [-1]},
        {"op": "open"},
        {"op": "swap", "tasks": [3, 4], "to": "late"},
        {"op": "unpin", "index": 0},
        {"op": "together", "tasks": [0]},
        {"op": "rules", "changes": {"limits.spread.max": "soon"}},
        {"op": "rules", "changes": {"extends": "germany"}},
        {"op": "burn"},
    ]:
        with pytest.raises(Refused) as refusal:
            tab.change("edit", edit=edit)
        assert (refusal.value.status, tab.get("state")["revision"]) == (400, tab.revision), edit


def test_undo_redo_and_the_history(tab):
    tab.edit("new", tasks=[2, 3])
    tab.edit("open", tasks=[7])
    tab.change("undo")
    assert (tab.totals["cost"], tab.day["open"]) == (840, [])
    tab.change("goto", position=0)
    assert tab.totals["cost"] == 720
    with pytest.raises(Refused, match="nothing to undo"):
        tab.change("undo")
    tab.change("redo")
    tab.edit("lock", duties=["early"])
    history = tab.get("history")
    assert (history["position"], history["steps"][1]["label"], len(history["steps"])) == (2, "Lock early", 2)


def test_two_tabs_cannot_overwrite_each_other_unseen(tab):
    other = Tab(tab.client)
    tab.edit("new", tasks=[2, 3])
    for path, body in (("edit", {"edit": {"op": "open", "tasks": [3]}}), ("undo", {}), ("save", {}), ("solve", {})):
        with pytest.raises(Refused) as refusal:
            other.change(path, **body)
        assert (refusal.value.status, refusal.value.code) == (409, "stale")
    other.show(0)
    other.edit("open", tasks=[3])
    assert other.work["D001"] == [2]


def test_the_day_has_the_duties_of_the_reports_chart(riverton, tmp_path):
    def unpacked(data):
        def words(event):
            return [event[1], event[2], *(data["texts"][at] for at in (event[0], *event[3:9]))]

        keys = ("type", "garage", "start", "end", "pieces", "cost", "wages", "paid", "driving")
        return {own["id"]: ([own[key] for key in keys], list(map(words, own["events"]))) for own in data["duties"]}

    with sitting(RIVERTON, riverton, out=tmp_path / "edited") as tab:
        assert unpacked(tab.day) == unpacked(gantt_data(riverton._tables))


def random_change(tab, rng):
    duty, other = (tab.duties[name] for name in rng.sample(sorted(tab.duties), 2))
    piece = rng.choice([*duty["work"], *tab.day["open"][:1]])["tasks"]
    tasks = rng.choice([piece, piece[rng.randrange(len(piece)) :]])
    kind = rng.choice(
        ["move", "swap", "swap_tails", "new", "open", "dissolve", "lock", "apart", "target", "mend", "undo"]
    )
    if kind == "undo":
        tab.change(rng.choice(["undo", "undo", "redo"]))
    elif kind in ("target", "mend"):
        found = tab.ask("targets", tasks=tasks)["targets"] if kind == "target" else None
        for way in (tab.ask("suggest", duty=duty["id"])["suggestions"] if found is None else found)[:1]:
            before = tab.totals["cost"]
            tab.change("edit", edit=way["edit"])
            assert tab.totals["cost"] - before == pytest.approx(way["cost_change"], abs=0.006)
    elif kind == "apart":
        tab.edit(kind, tasks=[tasks[0], other["work"][0]["tasks"][0]])
    else:
        tab.edit(kind, tasks=tasks, to=other["id"], duty=duty["id"], duties=[duty["id"]], spread=rng.random() < 0.5)


def test_after_any_edits_the_figures_are_those_that_check_gives_for_the_saved_folder(riverton, tmp_path):
    rng, out = random.Random(2), tmp_path / "edited"
    with sitting(RIVERTON, riverton, out=out) as tab:
        for step in range(40):
            try:
                random_change(tab, rng)
            except Refused as refusal:
                assert refusal.status == 400
            if step == 25:
                tab.edit("rules", changes={"limits.spread.max": "9h", "pay.fixed.each": "75"})
        assert tab.get("history")["position"] > 10
        tab.change("save")
    checked = gtfs_crew.check(RIVERTON, out)
    keys = ("cost", "wages", "penalty", "objective", "duties", "paid_hours", "pay_to_platform", "unassigned")
    assert {key: tab.totals[key] for key in keys} == pytest.approx({key: checked.summary[key] for key in keys})
    assert tab.totals["faults"] == checked.faults.height > 0
    said = [message for kind, _, message in checked.faults.rows() if kind != "uncovered"]
    assert sorted(fault["text"] for fault in tab.day["faults"] if fault["kind"] != "uncovered") == sorted(said)
    rows = checked.duties.select("duty_id", "duty_type", "cost", "legal").rows()
    assert {name: (own["type"], own["cost"], not own["faults"], own["locked"]) for name, own in tab.duties.items()} == {
        name: (kind, round(cost, 2), legal, name in checked.locked) for name, kind, cost, legal in rows
    }
    with sitting(RIVERTON, riverton, out=out) as again:
        assert (again.work, again.totals, again.day["pins"]) == (tab.work, pytest.approx(tab.totals), tab.day["pins"])
