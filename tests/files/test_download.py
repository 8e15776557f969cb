"""Downloads from servers on this machine."""

import logging
import os
import sys

import httpx
import pytest

import gtfs_crew
from gtfs_crew.files.download import Limits, download
from tests.airflow.web import serving

QUICK = Limits(attempts=2, pause=0)
FILE = (200, {}, b"version = 1")


@pytest.fixture
def server(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        yield server


class Connection:
    conn_id = "portal"

    def __init__(self, url):
        self.server, self.query = httpx.URL(url), {"token": "s3cret"}

    def are_for(self, url):
        return url.port == self.server.port

    def sign(self, request):
        pass


def get(url, folder, credentials=None):
    return download(url, folder, QUICK, credentials, is_feed=False).read_bytes()


def moved(location):
    return 302, {"Location": location}, b""


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (202, b"", "202 Accepted. That is not the file"),
        (202, b"# being built", "202 Accepted. That is not the file"),
        (204, b"", "204 No Content"),
        (206, b"version", "206 Partial Content"),
        (200, b"", "an empty answer"),
        (200, b"\xef\xbb\xbf\r\n", "an empty answer"),
        (200, b'{"status": "queued"}', "a message in JSON"),
    ],
)
def test_an_answer_that_is_not_the_file_is_asked_for_again_and_then_named(server, tmp_path, status, body, message):
    server.answers = [(status, {}, body), FILE, *[(status, {}, body)] * 2]
    assert get(f"{server.url}/net.toml", tmp_path) == b"version = 1"
    with pytest.raises(gtfs_crew.DownloadError, match=message) as caught:
        get(f"{server.url}/net.toml", tmp_path)
    assert isinstance(caught.value, gtfs_crew.InputError)


@pytest.mark.parametrize(
    ("location", "asked"),
    [
        ("/new", "/new?api_key=s3cret&agency=1"),
        ("/new?file=7", "/new?file=7&api_key=s3cret"),
        ("/new?api_key=other%7e", "/new?api_key=other%7e"),
        ("/old", "/old"),  # With the key it would never end.
    ],
)
def test_a_key_in_the_address_follows_a_redirect_within_the_server(server, tmp_path, location, asked):
    server.answers = [moved(location), FILE]
    get(f"{server.url}/old?api_key=s3cret&agency=1", tmp_path)
    assert server.requests == ["/old?api_key=s3cret&agency=1", asked]


def test_a_key_in_the_address_is_not_carried_to_another_server(server, tmp_path):
    with serving() as other:
        server.answers, other.answers = [moved(f"{other.url}/a")], [moved("/b"), FILE]
        get(f"{server.url}/old?api_key=s3cret", tmp_path)
    assert other.requests == ["/a", "/b"]


def test_a_connections_key_follows_within_its_server_and_is_taken_off_for_another(server, tmp_path):
    with serving() as other:
        server.answers, other.answers = [moved("/new?v=2"), moved(f"{other.url}/file?v=2&token=s3cret")], [FILE]
        get(f"{server.url}/old", tmp_path, Connection(server.url))
    assert (server.requests, other.requests) == (["/old?token=s3cret", "/new?v=2&token=s3cret"], ["/file?v=2"])


def test_no_log_has_the_key_and_the_programs_own_requests_are_logged_as_ever(server, tmp_path, caplog):
    for logger in ("httpx", "httpcore", "gtfs_crew"):
        caplog.set_level(logging.DEBUG, logger)
    server.answers = [(503, {}, b""), moved("/new?api_key=s3cret"), FILE, FILE]
    get(f"{server.url.replace('//', '//me:s3cret@')}/old?api_key=s3cret", tmp_path, Connection(server.url))
    assert "s3cret" not in caplog.text and f"GET {server.url}/new " in caplog.text
    httpx.get(f"{server.url}/own?page=2")
    assert "/own?page=2" in caplog.text


def test_the_user_agent_is_our_own(server, tmp_path):
    server.answers = [FILE]
    get(server.url, tmp_path)
    assert server.headers[0]["User-Agent"] == f"gtfs-crew/{gtfs_crew.__version__}"


@pytest.mark.parametrize(("scheme", "remedy"), [("socks5", r"httpx\[socks\]"), ("socks4", "is not understood")])
def test_a_proxy_that_cannot_be_used_is_named_without_its_password(server, tmp_path, monkeypatch, scheme, remedy):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv("all_proxy", f"{scheme}://me:s3cret@127.0.0.1:{server.server_port}")
    with pytest.raises(gtfs_crew.InputError, match=remedy) as caught:
        get(server.url, tmp_path)
    assert "s3cret" not in str(caught.value)
