"""The commands' options for run cuts, workbooks and maps."""

from pathlib import Path

import pytest

from gtfs_crew.formats.feed import zipped
from gtfs_crew.rules.toml_text import toml_text
from tests.api.two_buses import DAY, NETWORK, PIECES, RULES, feed

OPTIONS = ("--date", DAY, "--network", "net.toml", "--rules", "rules.toml")
HEADINGS = ("--column", "run=Dienst", "--column", "block=Umlauf")


@pytest.fixture
def office(cli):
    Path("town.zip").write_bytes(zipped({f"{name}.txt": t.write_csv().encode() for name, t in feed().items()}))
    Path("net.toml").write_text(toml_text(NETWORK))
    Path("rules.toml").write_text(toml_text(RULES))
    Path("cut.csv").write_text(PIECES.replace("Run,Block", "Dienst,Umlauf"))
    return cli


def test_an_output_never_replaces_the_workbook_or_feed_that_is_read(office):
    assert office("check", "town.zip", "cut.csv", *OPTIONS, *HEADINGS, "--out", "a", "--format", "xlsx,gtfs").code == 0
    before = Path("a/schedule.xlsx").read_bytes()
    for arguments in (
        ("check", "town.zip", "a/schedule.xlsx"),
        ("optimize", "town.zip", "--reference", "a/schedule.xlsx"),
        ("optimize", "a/feed.zip"),
    ):
        done = office(*arguments, "--out", "a")
        assert (done.code, "Choose another folder" in done.err) == (2, True)
    assert office("check", "town.zip", "a/schedule.xlsx", "--out", "b").code == 0
    assert Path("a/schedule.xlsx").read_bytes() == before and Path("b/schedule.xlsx").exists()
    assert "4 unchanged" in office("diff", "cut.csv", "b", *HEADINGS).out


def test_faults_are_written_into_the_report(office):
    Path("cut.csv").write_text(PIECES.replace("3,owl", "3,008"))
    assert office("check", "town.zip", "cut.csv", *OPTIONS, "--out", "a").code == 3
    assert "the nearest that fits is block owl from 22:50 to 23:50" in Path("a/report.html").read_text("utf-8")


def test_a_map_replaces_only_a_map(office):
    assert [office("inspect", "town.zip", "--map", name).code for name in ("m.html", "m.html", "cut.csv")] == [0, 0, 2]
    assert "The garages are assumed." in Path("m.html").read_text("utf-8")
