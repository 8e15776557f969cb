"""Workbooks with another day zero, and small ones that unfold past the limits."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from gtfs_crew import InputError
from gtfs_crew.files import workbooks
from gtfs_crew.files.tables import read_table


def book(cells, form="General", **options):
    with xlsxwriter.Workbook(data := io.BytesIO(), options) as made:
        made.add_worksheet().write_column(0, 0, ["end_time", *cells], made.add_format({"num_format": form}))
    return data.getvalue()


def with_sheet(xml):
    """A workbook whose sheet is this, and whose second shared text has 30,000 letters."""
    with (
        zipfile.ZipFile(io.BytesIO(book(["x" * 30_000]))) as given,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as made,
    ):
        for name in given.namelist():
            made.writestr(name, xml if name.endswith("sheet1.xml") else given.read(name))
    return data.getvalue()


def sheet(rows):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "h:mm AM/PM", "yyyy-mm-dd hh:mm"])
@pytest.mark.parametrize("from_1904", [False, True])
def test_times_from_midnight_on_in_both_date_systems(form, from_1904):
    table = read_table(book([0.25, 1, 1.0625, 2.5], form, date_1904=from_1904), ["end_time"])
    assert (table.times("end_time") / 3600).to_list() == [6, 24, 25.5, 60]


def test_negative_times_from_1904_and_its_times_saved_as_csv():
    assert read_table(book([-1 / 48], "h:mm", date_1904=True), ["end_time"]).times("end_time").to_list() == [-1800]
    saved = read_table(b"end_time\n1/2/1904 1:30:00 AM\n02.01.1904 01:30\n", ["end_time"])
    assert saved.times("end_time").to_list() == [91800, 91800]


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (lambda: sheet(f"<row>{'<c/>' * 16_385}</row>"), "more than 16,384 cells in a row"),
        (lambda: f"<x:sheetData><x:row>{'<x:c/>' * 16_385}</x:row></x:sheetData>", "16,384 cells in a row"),
        (lambda: sheet(f"<row>{'<c/>' * 10_000}</row>" * 501), "more than 5,000,000 cells"),
        (lambda: sheet("<row/>" * (2**20 + 1)), "more than 1,048,576 rows"),
        (lambda: sheet("<other/>" * 1_300_000), "over 100 times its size"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "text">]>' + sheet(""), "XML entities"),
    ],
)
def test_a_workbook_past_a_limit_is_refused_before_it_is_parsed(monkeypatch, xml, message):
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match=message):
        read_table(with_sheet(xml()))


def test_a_shared_text_counts_for_each_cell_and_is_not_copied(monkeypatch):
    data = with_sheet(sheet('<row><c t="s"><v>1</v></c></row>' * 7000))
    opened = workbooks.Workbook(data, "runs.xlsx")
    monkeypatch.delattr(workbooks, "_on_one_line")
    with pytest.raises(InputError, match="sheet Sheet1 has more than 200,000,000 characters"):
        opened.text("Sheet1")
