"""Rules and networks from a server on loopback."""

import logging

import pytest
from typer.testing import CliRunner

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.cli.app import app
from gtfs_crew.rules.load import load_rules
from tests.airflow.web import serving
from tests.api.town import NETWORK, RULES, Town
from tests.api.week import week_town

TIMES = "from_place,to_place,travel_minutes\nA,M,9\n"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        yield server


def serve(server, *texts):
    server.answers = [(404, {}, b"") if text is None else (200, {}, text.encode()) for text in texts]
    return server.url.replace("//", "//me:SECRET@") + "/files/{}?key=SECRET"


def test_each_file_is_fetched_once_for_all_days_and_no_key_is_kept(server, tmp_path, caplog):
    town = week_town(tmp_path)
    own = 'extends = "../base.toml"\ntypes.day.pay.fixed.each = 200'
    url = serve(server, own, RULES, f'times_file = "my times.csv"\n{NETWORK}', TIMES)
    with caplog.at_level(logging.DEBUG):
        files = {"rules": url.format("ours.toml"), "network": url.format("network.toml")}
        days = gtfs_crew.optimize_days(town.feed, "2026-06-10..2026-06-13", threads=1, **files)
    paths = ["/files/ours.toml", "/base.toml", "/files/network.toml", "/files/my%20times.csv"]
    assert server.requests == [f"{path}?key=SECRET" for path in paths]
    assert len({headers["Authorization"] for headers in server.headers} - {None}) == 1
    saturday = days["2026-06-13"]
    assert (saturday.cost, saturday.summary["rules"]["name"]) == (460, "ours")
    assert saturday.summary["network"]["times_file_rows"] == [{"from": "A", "to": "M", "travel": "00:09:00"}]
    days.write(tmp_path / "out")
    assert [file for file in tmp_path.glob("out/*/*") if b"SECRET" in file.read_bytes()] == []
    assert "SECRET" not in caplog.text
    assert gtfs_crew.check(town.feed, saturday).cost == 460  # from the record, with nothing left to serve


@pytest.mark.parametrize("command", ["optimize", "check", "inspect", "diff", "rules infer", "rules show"])
def test_the_commands_take_urls_and_print_no_key(server, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    town = Town(tmp_path)
    runs = town.by_hand(a="t6 t7 t8 t9", b="t14 t15 t16 t17")
    url = serve(server, RULES if command == "rules show" else NETWORK).format("file.toml")
    arguments = {
        "check": [town.feed, runs],
        "diff": [runs, runs, "--source", town.feed],
        "rules infer": [town.feed, runs],
    }
    given = [url] if command == "rules show" else [*arguments.get(command, [town.feed]), "--network", url]
    done = CliRunner().invoke(app, [*command.split(), *map(str, given)], catch_exceptions=False)
    assert (done.exit_code, len(server.requests)) == (0, 1), done.output
    assert "SECRET" not in done.output
    assert [file for file in tmp_path.rglob("*.*") if b"SECRET" in file.read_bytes()] == []


@pytest.mark.parametrize(
    ("option", "texts", "message"),
    [
        ("rules", [None], "file.toml: the server answered 404"),
        ("rules", ["types = ["], "file.toml is not valid TOML"),
        ("rules", ['extends = "base.toml"', "colour = 1"], "base.toml, key colour"),
        ("network", ["colour = 1"], "file.toml, key colour"),
        ("network", ['times_file = "times.csv"', "from_place\nA\n"], "times.csv has no column 'to_place'"),
    ],
)
def test_an_error_names_the_url_without_its_key(server, tmp_path, option, texts, message):
    with pytest.raises(InputError) as refusal:
        Town(tmp_path).optimize(**{option: serve(server, *texts).format("file.toml")})
    assert str(refusal.value).startswith(f"{server.url}/files/{message}")
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize("option", ["rules", "network"])
@pytest.mark.parametrize(("scheme", "message"), [("ftp://", "not of HTTP"), ("", "begin it with https://")])
def test_another_address_is_refused_without_its_key(server, tmp_path, option, scheme, message):
    with pytest.raises(InputError, match=message) as refusal:
        Town(tmp_path).optimize(**{option: serve(server).format("file.toml").replace("http://", scheme)})
    assert ("SECRET" in str(refusal.value), server.requests) == (False, [])


def test_rules_on_the_web_extend_presets_and_urls_but_no_file_of_this_machine(server, tmp_path):
    (local := tmp_path / "local.toml").write_text(RULES)
    url = serve(server, f'extends = "{server.url}/other.toml"', 'extends = "eu-561"', f'extends = "{local}"', None)
    assert load_rules(url.format("a.toml")).types == load_rules("eu-561").types
    assert (server.requests[1], server.headers[1]["Authorization"]) == ("/other.toml", None)
    with pytest.raises(InputError, match=r"local\.toml: the server answered 404"):
        load_rules(url.format("b.toml"))
