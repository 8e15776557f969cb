"""The workbook, out and in again."""

import os
import zipfile
from datetime import timedelta

import openpyxl
import pytest

import gtfs_crew
from benchmarks.paperwork import saved_by_libreoffice
from gtfs_crew.files import workbooks
from tests.api.county import random_county
from tests.api.two_buses import COSTS, OPTIONS, PIECES, costs, feed, saved


def hours(whole, minutes=0):
    return timedelta(hours=whole, minutes=minutes)


def rows(sheet):
    return list(sheet.iter_rows(values_only=True))


@pytest.fixture
def book(tmp_path):
    gtfs_crew.check(feed(), saved(tmp_path, PIECES), **OPTIONS).write(tmp_path / "out", "xlsx")
    return tmp_path / "out/schedule.xlsx"


def test_the_sheets(book):
    sheets = openpyxl.load_workbook(book)
    guide = sheets["Run guide"]
    assert guide.freeze_panes == "B2"
    assert rows(guide)[1][4:6] == ("007", "1")
    assert rows(guide)[4] == (
        *("4", "day", "yard", hours(23, 25), "owl", "1", hours(23, 50), "Zoo", hours(25), "The Yard", hours(25, 5)),
        *(hours(1, 40), hours(1, 10), hours(1, 40), hours(1, 40)),
    )
    assert [(row[1], row[7]) for row in rows(sheets["Paddles"]) if row[0] == "1"] == [
        ("Sign on", None),
        ("Pull out", None),
        ("Route 1: Animals", "06:20 Mill"),
        ("Layover", "10 min"),
        ("Route 1: Town", "07:20 Mill"),
        ("Layover", "10 min"),
        ("Route 1: Animals", None),
        ("Relieved by run 2", None),
        ("Staff car C1", None),
        ("Sign off", None),
    ]
    assert [row[1:5] for row in rows(sheets["Pull-outs and pull-ins"])[1:]] == [
        (hours(5, 50), "Out", "007", "1"),
        (hours(10), "In", "007", "2"),
        (hours(22, 50), "Out", "owl", "3"),
        (hours(25), "In", "owl", "4"),
    ]
    assert [row[2] for row in rows(sheets["Block cards"]) if row[3] == hours(8)] == ["1 → 2"]


@pytest.mark.parametrize("text", ['=HYPERLINK("x")', "{=1+1}", "<r><t>x</t></r>"])
def test_a_feeds_text_stays_text(tmp_path, text):
    source = feed(mill=text)
    gtfs_crew.check(source, saved(tmp_path, PIECES.replace("Mill", "M")), **OPTIONS).write(tmp_path / "out", "xlsx")
    cell = openpyxl.load_workbook(tmp_path / "out/schedule.xlsx")["Run guide"]["J2"]
    assert (cell.value, cell.data_type) == (text, "s")


def test_an_edit_reads_back_and_gets_new_sheets(book, tmp_path):
    sheets = openpyxl.load_workbook(book)
    guide = sheets["Run guide"]
    guide["I2"], guide["J2"], guide["G3"], guide["H3"] = hours(7, 20), "Mill", "7:20", "Mill"
    guide.delete_rows(5)
    sheets.save(book)
    checked = gtfs_crew.check(feed(), book)
    assert costs(checked) == {"1": COSTS["1"] - 60, "2": COSTS["2"] + 60, "3": COSTS["3"]}
    checked.write(tmp_path / "new", "xlsx")
    again = gtfs_crew.read(tmp_path / "new")
    assert (again.status, set(again.unassigned["trip_id"])) == ("incomplete", {"t24"})
    assert rows(openpyxl.load_workbook(tmp_path / "new/schedule.xlsx")["Reliefs"])[1][1] == hours(7, 20)
    os.utime(book, (0, book.stat().st_mtime + 60))
    assert any("give the workbook" in note for note in gtfs_crew.check(feed(), book.parent).summary["notes"])


@pytest.mark.parametrize("seed", range(4))
def test_any_day_goes_through_a_workbook_unchanged(tmp_path, seed):
    county = random_county(tmp_path, seed)
    result = gtfs_crew.optimize(county.feed, threads=1, vehicles=("keep", "relink")[seed % 2], **county.options)
    result.write(tmp_path / "out", ["xlsx", "gtfs"])
    checked = gtfs_crew.check(county.feed, tmp_path / "out/schedule.xlsx")
    assert (costs(checked), checked.faults.height) == (costs(result), result.summary["unassigned"])
    assert costs(gtfs_crew.check(tmp_path / "out/feed.zip", tmp_path / "out")) == costs(result)
    assert set(gtfs_crew.diff(result, tmp_path / "out/schedule.xlsx")["change"]) <= {"unchanged"}


@pytest.mark.skipif(not os.environ.get("GTFS_CREW_LIBREOFFICE"), reason="set GTFS_CREW_LIBREOFFICE=1, with soffice")
@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_after_libreoffice_has_saved_it(book, tmp_path, suffix):
    checked = gtfs_crew.check(feed(), saved_by_libreoffice(book, suffix, tmp_path / "saved"), **OPTIONS)
    assert (checked.ok, costs(checked)) == (True, COSTS)


def test_a_task_table_as_a_workbook(tmp_path):
    sheets = openpyxl.Workbook()
    sheets.active.append(["Task ID", "Block ID", "Start time", "End time", "Start place", "End place"])
    sheets.active.append([1, 7, hours(23), hours(25, 30), "depot", "hill"])
    sheets.active["A2"].number_format = "000"
    for row in (["from_place", "to_place", "minutes"], ["depot", "hill", 20]):
        (sheets["Travel"] if "Travel" in sheets else sheets.create_sheet("Travel")).append(row)
    sheets.save(tmp_path / "night.xlsx")
    checked = gtfs_crew.check(tmp_path / "night.xlsx", saved(tmp_path, "run,task_id\nN,001"), rules=OPTIONS["rules"])
    assert costs(checked) == {"N": 10 + 150 + 20 + 5}


def test_several_sheets_of_runs_need_a_choice(tmp_path):
    sheets = openpyxl.Workbook()
    for title in ("Weekday", "Saturday"):
        sheet = sheets.create_sheet(title)
        for line in PIECES.splitlines():
            sheet.append(line.split(","))
    sheets.save(path := tmp_path / "cut.xlsx")
    with pytest.raises(gtfs_crew.InputError, match="several sheets of runs: Weekday, Saturday"):
        gtfs_crew.check(feed(), path, **OPTIONS)
    assert costs(gtfs_crew.check(feed(), gtfs_crew.RunCut(path, sheet="weekday"), **OPTIONS)) == COSTS


def test_limits_and_damage(book, tmp_path, monkeypatch):
    with zipfile.ZipFile(broken := tmp_path / "broken.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(gtfs_crew.InputError, match=r"broken\.xlsx is a damaged workbook"):
        gtfs_crew.check(feed(), broken)
    monkeypatch.setattr(workbooks, "MAX_CELLS", 50)
    with pytest.raises(gtfs_crew.InputError, match="has a sheet with more than 50 cells"):
        gtfs_crew.check(feed(), book)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(gtfs_crew.InputError, match="limit is 1,000"):
        gtfs_crew.check(feed(), book)
