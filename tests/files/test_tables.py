import io
import random
from datetime import date, timedelta

import pandas as pd
import polars as pl
import pytest

from gtfs_crew.files import cells
from gtfs_crew.files.tables import ROW, read_table, table_from_frame
from gtfs_crew.model.errors import InputError

CLEAN = "stop_id,stop_name,lat\n007,Café Noël,1.5\nNA,Gare du Nord,-2.25\n"
ROWS = [("007", "Café Noël", 1.5), ("NA", "Gare du Nord", -2.25)]
SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n").encode(),
    "old mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons": ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "padding": CLEAN.replace(",", "\u00a0 , ").encode(),
    "padded quotes": CLEAN.replace("Café Noël", ' "Café Noël"').encode(),
    "header in words": CLEAN.replace("stop_id,stop_name,lat", "Stop ID,StopName,LAT").encode(),
    "trailing commas": CLEAN.replace("5\n", "5,,,\n").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "title": ("Stops, as of May, by line, with names\n\n" + CLEAN + "# end\n").encode(),
    "header repeated": CLEAN.replace("NA,", "stop_id,stop_name,lat\nNA,").encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
}


def column(*values, separator=","):
    lines = [f'{n}{separator}"{value}"' for n, value in enumerate(values)]
    return read_table("\n".join([f"n{separator}x", *lines]).encode(), ["n", "x"], name="t.csv")


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_was_saved(data):
    table = read_table(data, ["stop_id", "lat"], ["stop_name", "zone"])
    assert list(zip(table.frame["stop_id"], table.frame["stop_name"], table.numbers("lat"), strict=True)) == ROWS
    assert table.frame["zone"].to_list() == [None, None]
    assert table.present == {"stop_id", "lat", "stop_name"}


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1251", "Центральный вокзал и улица Мира"),
        ("cp1251", "Мир"),
        ("gbk", "北京站"),
        ("cp949", "서울역"),
        ("cp950", "市政府"),
        ("cp1252", "ESTAÇÃO"),
        ("cp1252", "Hämeenpää"),
        ("cp1252", "Gare à vélos"),
        ("cp1253", "Σύνταγμα"),
        ("cp1254", "Üsküdar Çarşı"),  # noqa: RUF001
        ("cp1255", "תל אביב"),
        ("cp1256", "الرياض"),
        ("cp874", "สถานี"),
        ("cp1250", "Białystok Główny"),
        ("cp932", "とうきょう駅前のバスのりば"),
    ],
)
def test_other_code_pages_are_recognised_and_reported(page, name):
    table = read_table(f"id,name\n1,{name}\n".encode(page), ["name"])
    assert (table.frame["name"][0], table.code_page) == (name, page)


def test_a_row_pasted_into_utf8_has_its_own_code_page():
    data = "id,name\n1,Автовокзал\n2,Рынок\n".encode() + "3,Вокзал\n".encode("cp1251")
    assert read_table(data, ["name"]).frame["name"].to_list() == ["Автовокзал", "Рынок", "Вокзал"]


def test_quotation_marks():
    table = read_table(b'a,b\n1,"x, ""y"""\n2,12" pipe\n3,"two\nlines"\n4,z\n', ["a", "b"])
    assert table.frame["b"].to_list() == ['x, "y"', '12" pipe', "two\nlines", "z"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a,c\n1,2\n", "t.csv has no column 'b'; its header has a, c"),
        (b"a,b,B\n1,2,3\n", "two columns named 'b'"),
        (b"a,b\n1,2\n\n3,Main St, North\n", "t.csv, row 4: 'North' lies beyond the last column"),
        (b'a,b\n1,"open\n2,x\n3,y\n', "row 2: a quotation mark"),
        (b"PK\x03\x04....", "Excel workbook"),
        (b"a,b\n1,\x002\n", "binary data"),
        (b"\xff\xfea\x00,", "damaged"),
        (b"PAR1 cut off", "damaged Parquet"),
        (b"a,b" + b"\n" * 3_000_000, "nearly all of them empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_faults_are_named(data, message):
    with pytest.raises(InputError, match=message):
        read_table(data, ["a", "b"], name="t.csv")


def test_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows"):
        read_table(CLEAN.encode(), ["lat"])


def test_a_bad_cell_is_named_by_file_row_and_column():
    with pytest.raises(InputError, match=r"t.csv, row 4, column x: '8.30' is not a time. Write HH:MM"):
        column("8:00", "", "8.30").times("x")
    with pytest.raises(InputError, match="row 3, column x: 'inf' is not a number"):
        column("1", "inf").numbers("x")
    with pytest.raises(InputError, match=r"'1.800' is not a whole number"):
        column("900", "1.800").integers("x")


def test_a_comma_in_a_number_is_read_by_its_column():
    assert column("900", "1,800").numbers("x").to_list() == [900, 1800]
    assert column("2,5", "1,800").numbers("x").to_list() == [2.5, 1.8]
    assert column("1,800", "1.234,5", separator=";").numbers("x").to_list() == [1.8, 1234.5]


def test_day_and_month_are_told_apart_by_the_column():
    assert column("01/02/2026", "25/02/2026").dates("x")[0] == date(2026, 2, 1)
    assert column("01/02/2026", "02/25/2026").dates("x")[0] == date(2026, 1, 2)
    with pytest.raises(InputError, match="row 2, column x: '01/02/2026' could be"):
        column("01/02/2026", "03/04/2026").dates("x")


def test_repeated_rows_are_dropped_and_contradictions_refused():
    assert read_table(b"a,b\n1,x\n1,x\n2,y\n", ["a", "b"]).unique("a").frame[ROW].to_list() == [2, 4]
    with pytest.raises(InputError, match="row 3, column a: '1' is in an earlier row"):
        read_table(b"a,b\n1,x\n1,y\n", ["a", "b"]).unique("a")


def test_frames_and_parquet_become_text():
    frame = pd.DataFrame({"ID": [7, None], "at": [timedelta(hours=25), None], "mixed": [1, " a "]})
    table = table_from_frame(frame, ["id", "at", "mixed"], name="frame")
    assert table.frame.drop(ROW).rows() == [("7", "25:00:00", "1"), (None, None, "a")]
    parquet = io.BytesIO()
    pl.DataFrame({"id": ["007"], "day": [date(2026, 6, 10)]}).write_parquet(parquet)
    assert read_table(parquet.getvalue(), ["id", "day"]).frame.drop(ROW).rows() == [("007", "2026-06-10")]


def test_a_lazy_frame_that_fails_is_named():
    with pytest.raises(InputError, match="the trips is a LazyFrame that cannot be collected"):
        table_from_frame(pl.LazyFrame({"id": ["x"]}).cast(pl.Int64), ["id"], name="the trips")


def test_any_bytes_give_trimmed_cells_or_an_input_error():
    rng, outcomes = random.Random(0), set()
    parts = [*(bytes([byte]) for byte in b',,;\t""\n\n\r ab1#\xe9'), b"\xef\xbb\xbf", b"\xc3\xa9", b"```"]
    for _ in range(200):
        try:
            frame = read_table(b"a,b\n" + b"".join(rng.choices(parts, k=10)), ["a"], ["b"]).frame
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(cell is None or cell == cell.strip() != "" for row in frame.drop(ROW).rows() for cell in row)
    assert outcomes == {"read", "refused"}
