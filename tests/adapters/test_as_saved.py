"""Whole sources as people save them, and what the command line makes of broken ones."""

import re
import sys

import pytest

from gtfs_crew.cli import main
from gtfs_crew.rules.load import load_rules
from gtfs_crew.sources import load_workload
from tests.adapters.feeds import DAY, SAMPLES, STOPS, load, shape, tables, write_folder, write_zip

TRIP = "t A 8:00 B 8:20"
TASKS = {
    "tasks": "task_id,block_id,start_time,end_time,start_place,end_place\n"
    "a,1,6:00:00,23:10:00,depot,café\nb,1,23:20:00,24:40:00,café,depot\n",
    "travel": "from_place,to_place,minutes\ndepot,café,7.5\n",
}


def from_a_spreadsheet(folder, files, encoding):
    """With a title, semicolons, decimal commas, times as fractions of a day, local dates and the rows upside down."""
    folder.mkdir()
    for name, text in files.items():
        header, *rows = text.replace(",", " ; ").replace(".", ",").splitlines()
        body = ";;\r\n".join(reversed(rows))
        body = re.sub(r"\b(2026)(\d\d)(\d\d)\b", r"\3.\2.\1", body)
        body = re.sub(r"(\d+):(\d\d):00", lambda t: f"{int(t[1]) / 24 + int(t[2]) / 1440:.9f}".replace(".", ","), body)
        saved = f"Table {name}\r\n\r\n{header.upper()}\r\n{body}\r\n;;;\r\n"
        (folder / f"{name.title()}.CSV").write_bytes(saved.encode(encoding))
    return folder


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_feed_and_a_task_table_from_a_spreadsheet(tmp_path, encoding):
    feed = tables("é A 8:00 B 9:05 block=x", "b B 9:10 C 24:30 block=x")
    for name, files in (("feed", feed), ("table", TASKS)):
        clean = load(tmp_path / name, files)
        saved = load_workload(from_a_spreadsheet(tmp_path / f"saved {name}", files, encoding), date=DAY)
        assert (saved.places, saved.tasks, shape(saved)) == (clean.places, clean.tasks, shape(clean))


def test_rules_and_a_network_from_a_word_processor(tmp_path):
    def retyped(name):
        text = re.sub(r'"(.*?)"', "\u201c\\1\u201d", (SAMPLES / name).read_text("utf-8")).replace(" = ", "\u00a0= ")
        (tmp_path / name).write_text(text, "utf-16", newline="\r\n")
        return tmp_path / name

    assert load_rules(retyped("riverton.rules.toml")) == load_rules(SAMPLES / "riverton.rules.toml")
    networks = retyped("riverton.network.toml"), SAMPLES / "riverton.network.toml"
    assert len({load_workload(SAMPLES / "riverton", network=network).digest for network in networks}) == 1


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        (None, [], "feed.zip is a zip archive that is cut off or damaged. Download it again."),
        (tables(TRIP, stops=None), [], "no stops.txt"),
        (tables(TRIP, trips="trip_id,route_id\nt,R\n"), [], "trips.txt has no column 'service_id'"),
        (tables("t A 8:00 Z 8:20"), [], "stop_times.txt, row 3, column stop_id: 'Z' is not in stops.txt. Add it"),
        (tables("t A 8:00 Z 8:20", stops=STOPS + "Z,,,,"), [], "row 7, column stop_lat: stop 'Z' has no coordinates"),
        (tables(TRIP), ["--date", "2026-06-14"], "The nearest date with service is Monday 2026-06-15"),
        (tables(TRIP), ["--rules", "none.toml"], "none.toml, key types.day.limits.spread: this maximum allows no duty"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(tmp_path, monkeypatch, capsys, files, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "none.toml").write_text("types.day.limits.spread.max = 0")
    if files:
        source = write_folder(tmp_path / "feed", files)
    else:
        source = write_zip(tmp_path / "feed.zip", {"trips.txt": "trip_id"})
        source.write_bytes(source.read_bytes()[:-30])
    monkeypatch.setattr(sys, "argv", ["gtfs-crew", "optimize", source.name, *arguments])
    with pytest.raises(SystemExit, match=r"^2$"):
        main()
    (line,) = [line for line in capsys.readouterr().err.splitlines() if line.startswith(("Error", "Traceback"))]
    assert message in line
    assert not (tmp_path / "out").exists()
