"""A folder of days, and its lines."""

import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import RULES, TRIPS, read_csv, write_csv
from tests.api.week import MON, TUE, WED, moved, week_town
from tests.editor.sitting import Refused, at

ROSTER = RULES + '[roster]\nrest = "12h"\n[roster.kinds]\nany = { days.max = 5 }\n'


@pytest.fixture
def town(tmp_path):
    """On Monday and Tuesday, a line has the early duty and another the late one."""
    town = week_town(tmp_path, {"1100000": TRIPS}, rules=ROSTER)
    runs = {"E": "6 7 8 9", "L": "14 15 16 17"}
    cut = town.by_hand(**{name: " ".join(f"t{hour}-1100000" for hour in own.split()) for name, own in runs.items()})
    for day in (MON, TUE):
        town.check(cut, date=day).write(tmp_path / "week" / day, "csv")
    write_csv(tmp_path / "lines.csv", [("line_id", "monday", "tuesday"), ("1", "E", "E"), ("2", "L", "L")])
    return town


def cells(lines):
    return {line["id"]: [cell and cell["duty"] for cell in line["cells"][:2]] for line in lines["lines"]}


def test_each_day_is_edited_by_itself_and_the_others_are_saved_as_they_are(town):
    week = town.folder / "week"
    with at(town, week) as tab:
        tab.show(1)
        tab.edit("new", tasks=[2, 3])
        assert [(day["date"], day["edited"]) for day in tab.get("state")["days"]] == [(MON, False), (TUE, True)]
        tab.change("save")
    saved = town.folder / "week-edited"
    assert (saved / MON / "summary.json").read_bytes() == (week / MON / "summary.json").read_bytes()
    assert town.check(saved / TUE).cost == 840
    with at(town, week) as tab:
        tab.change("save", replace=True)
    with at(town, week) as tab:
        assert (town.check(week / TUE).cost, tab.change("undo")["day"]) == (840, 1)


def test_the_signup_is_written_anew_for_the_same_dates(town):
    week, saved = town.folder / "week", town.folder / "week-edited"
    gtfs_crew.signup(town.feed, week, dates=f"{MON}..2026-06-16").write(week, "csv")
    with at(town, week) as tab:
        tab.edit("new", tasks=[2, 3])
        tab.change("save")
    runs = [(row["duty_id"], row["works_as"]) for row in read_csv(saved / "signup_runs.csv")]
    assert sorted(runs) == [("D001", MON), ("E", MON), ("E", TUE), ("L", MON)]
    assert read_csv(saved / "signup_dates.csv") == read_csv(week / "signup_dates.csv")


def test_moves_are_repeated_on_the_days_on_which_their_duties_are_the_same(tmp_path):
    town = week_town(tmp_path, {"1000000": TRIPS, "0100000": TRIPS, "0010000": moved(TRIPS, 5, "t17")})
    for day, service in ((MON, "1000000"), (TUE, "0100000"), (WED, "0010000")):
        runs = {name: " ".join(f"t{hour + n}-{service}" for n in range(4)) for name, hour in (("E", 6), ("L", 14))}
        town.check(town.by_hand(**runs), date=day).write(tmp_path / "week" / day, "csv")
    with at(town, tmp_path / "week") as tab:
        with pytest.raises(Refused, match="nothing to repeat"):
            tab.change("repeat")
        tab.edit("new", tasks=[2, 3])
        tab.edit("open", tasks=[4])
        label, monday = tab.change("repeat")["label"], tab.work
        assert label.endswith("on Tue 9 Jun 2026 (1 fault), Wed 10 Jun 2026 (only 1)")
        tab.show(1)
        assert tab.work == monday == {"E": [0, 1], "D001": [2, 3], "L": [5, 6, 7]}
        tab.show(2)
        assert tab.work == monday | {"L": [4, 5, 6, 7]}
        tab.edit("open", tasks=[7])
        with pytest.raises(Refused, match="On no other day"):
            tab.change("repeat")


def test_a_repair_knows_the_lines_as_they_are_edited(town):
    with at(town, town.folder / "week", roster=town.folder / "lines.csv") as tab:
        tab.change("lines/swap", weekday=0, line="1", to="2")
        found = tab.ask("repair", revision=tab.revision, now="07:30", absent=["L"])
        tab.change("repair/accept", id=found["id"])
        tab.change("save")
    told = read_csv(town.folder / "week-edited" / MON / "instructions.csv")
    assert {own["employee_id"] for own in told if own["duty_id"] == "L"} == {"line 1"}


def test_a_swap_between_lines_has_the_checks_of_the_saved_roster(town):
    with at(town, town.folder / "week", roster=town.folder / "lines.csv") as tab:
        before = tab.get("lines")
        [target] = tab.ask("lines/targets", weekday=1, line="1")["targets"]
        assert not target["legal"] and "11:40 of rest" in target["faults"][0]
        lines = tab.change("lines/swap", weekday=1, line="1", to="2")["lines"]
        assert cells(lines) == {"1": ["E", "L"], "2": ["L", "E"]}
        assert lines["totals"]["objective"] - before["totals"]["objective"] == pytest.approx(target["cost_change"])
        tab.change("save")
    saved = town.folder / "week-edited"
    checked = gtfs_crew.check_roster(saved, saved / "roster")
    assert [fault["text"] for fault in lines["faults"]] == checked.faults["message"].to_list() == target["faults"]
    assert checked.summary["objective"] == lines["totals"]["objective"]
    with at(town, town.folder / "week", roster=town.folder / "lines.csv") as tab:
        assert cells(tab.get("lines")) == cells(lines)
        tab.change("undo")
        assert cells(tab.get("lines")) == cells(before)


def test_the_lines_follow_the_days(town):
    with at(town, town.folder / "week", roster=town.folder / "lines.csv") as tab:
        tab.edit("new", tasks=[0, 1, 2, 3])
        lines = tab.get("lines")
        assert cells(lines)["1"] == [None, "E"] and "line 1 has E on Monday" in lines["notes"][0].replace(
            "Line", "line"
        )
        assert ([cell["duty"] for cell in lines["extra"][0]], lines["totals"]["faults"]) == (["D001"], 1)
        lines = tab.change("lines/swap", weekday=0, duty="D001", to="1")["lines"]
        assert (cells(lines)["1"], lines["faults"], lines["notes"]) == (["D001", "E"], [], [])
        lines = tab.change("lines/swap", weekday=1, line="2")["lines"]
        assert (cells(lines)["2"], lines["extra"][1][0]["duty"], lines["faults"]) == (["L", None], "L", [])
        with pytest.raises(Refused, match="Choose a line"):
            tab.change("lines/swap", weekday=0, line="9", to="1")


def test_a_roster_needs_the_folder_of_days(town):
    with pytest.raises(InputError, match="whole week"), at(town, town.folder / "week" / MON, roster="lines.csv"):
        pass
