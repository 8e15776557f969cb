"""The day in progress, on the shuttle."""

import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.test_award import LINE_RULES, drivers, roster_of
from tests.api.town import DAY, RULES, TRIPS, Run, Town, read_csv
from tests.editor.sitting import Refused, at
from tests.formats.test_realtime import message, update


def take(tab, now, **incidents):
    found = tab.ask("repair", revision=tab.revision, now=now, **incidents)
    tab.change("repair/accept", id=found["id"], plan=0)


def test_a_repair_is_a_step_that_is_kept_and_fixes_the_past(town, best):
    with at(town, best) as tab:
        found = tab.ask("repair", revision=tab.revision, now="07:30", absent=["late"], delay=["t9=10"])
        plan = found["plans"][0]
        looked = tab.ask("repair/look", id=found["id"], plan=0)
        assert (plan["open"], looked["now"], tab.get("day")["now"]) == (0, 27000, None) and plan["instructions"]
        tab.change("repair/accept", id=found["id"], plan=0)
        assert tab.totals == looked["totals"] and "late" not in tab.work and tab.day["tasks"][3][1] == 33000
        tab.edit("open", tasks=[7])
    with at(town, best) as again:
        assert (again.work, again.totals) == (tab.work, tab.totals)
        with pytest.raises(Refused, match="past cannot be changed"):
            again.edit("open", tasks=[1])
        with pytest.raises(Refused, match="in progress"):
            again.change("solve")
        checked = gtfs_crew.check(town.feed, again.change("save")["folder"])
        assert (checked.cost, checked.faults.height) == (tab.totals["cost"], tab.totals["faults"])
        again.change("goto", position=0)
        assert (again.totals["cost"], again.day["now"]) == (720, None)


def test_work_that_is_dropped_on_an_absent_driver_is_a_fault(tab):
    take(tab, "06:30", absent=["early@08:00"])
    assert (tab.work["early"], tab.day["faults"]) == ([0, 1], [])
    assert all(target["duty"] != "early" for target in tab.ask("targets", tasks=[2, 3])["targets"])
    tab.edit("move", tasks=[2, 3], to="early")
    assert [(fault["duty"], "absent" in fault["text"]) for fault in tab.day["faults"]] == [("early", True)]


def test_no_edit_has_a_driver_set_out_in_the_past(town):
    town = Town(town.folder, (*TRIPS, Run("u6", 360, "A", "u")), RULES.replace("5h", "15h"))
    with at(town, town.by_hand(a="t6 t7 t8 t9", b="t14 t15 t16 t17", c="u6")) as tab:
        take(tab, "07:58")
        rest = tab.work["a"][2:]
        assert tab.ask("targets", tasks=rest)["targets"] == []
        # Two would sign on too soon, and c would leave the yard too soon, where it has been since 07:40.
        for op, to in (("new", ""), ("move", "b"), ("move", "c")):
            with pytest.raises(Refused, match="set out at 07:50"):
                tab.edit(op, tasks=rest, to=to)
        tab.edit("move", tasks=rest[1:], to="b")
        assert tab.duties["b"]["start"] > tab.day["now"]


def test_a_plan_is_saved_as_repair_writes_it_and_later_edits_are_told_too(town, best):
    own, saved = town.folder / "repaired", town.folder / "saved"
    gtfs_crew.repair(town.feed, best, now="07:30", absent=["early", "late"], **town.options).write(own, "csv")
    with at(town, best, out=saved) as tab:
        take(tab, "07:30", absent=["early", "late"])
    with at(town, best, out=saved) as tab:
        tab.change("save")
    for name in ("instructions.csv", "events.csv", "unassigned.csv"):
        assert (saved / name).read_text() == (own / name).read_text()
    rows = read_csv(own / "instructions.csv")
    assert gtfs_crew.read(saved).summary["stop_reason"] == "repaired" and read_csv(own / "unassigned.csv")
    for task in (7, 6):
        with at(town, own) as tab:
            assert [line["text"] for line in tab.day["instructions"]][: len(rows)] == [r["instruction"] for r in rows]
            [driver] = [name for name, tasks in tab.work.items() if task in tasks]
            tab.edit("open", tasks=[task])
            tab.change("save", replace=True)
        *same, last = read_csv(own / "instructions.csv")
        assert (same, last["duty_id"], last["action"]) == (rows, driver, "edited")


def test_a_repair_has_the_employees_of_the_awards_and_reads_the_updates_each_time(town, best):
    awards, updates = town.folder / "awards", town.folder / "updates.pb"
    hours = {"early": ("5:50", "10:10"), "late": ("13:50", "18:10")}
    roster = roster_of({name: ((2,), *own, 260, "yard", "1", None, None) for name, own in hours.items()})
    roster = roster.with_columns(duty_id="line_id")
    gtfs_crew.award(roster, drivers(3), rules=LINE_RULES, dates=f"{DAY}..{DAY}").write(awards, "csv")
    with pytest.raises(InputError, match="holds no awards"), at(town, best, awards=town.feed):
        pass
    with at(town, best, awards=awards, updates=updates) as tab:
        with pytest.raises(Refused, match=r"updates\.pb"):
            take(tab, "08:00")
        updates.write_bytes(message(update("t17", schedule_relationship="CANCELED")).SerializeToString())
        take(tab, "08:00", absent=["late"])
        told = {own["duty"]: own for own in tab.day["instructions"]}
        assert (tab.work["X01"], told["X01"]["employee"]) == ([4, 5, 6], "E3")
        assert "sign on" in next(own["text"] for own in tab.day["instructions"] if own["duty"] == "X01")
        assert told[None]["text"] == "Block late does not run t17 at 17:00."
