import contextlib
import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gtfs_crew.airflow import storage
from gtfs_crew.airflow.fetch import DownloadError, Limits, fetch, keep
from gtfs_crew.model.errors import InputError

QUICK = Limits(megabytes=0.001, attempts=3, pause=0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, headers, body = self.server.answers.pop(0)
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            if body == "stall":
                self.server.closing.wait()
            elif body == "drip":
                while not self.server.closing.wait(0.02):
                    self.wfile.write(b".")
            else:
                self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.closing = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing.set()
        server.shutdown()


def test_a_download_outlasts_a_server_error_and_a_cut_off_body(server, tmp_path):
    server.answers = [(503, {}, b""), (200, {"Content-Length": "9"}, b"cut"), (200, {}, b"the feed")]
    copy = fetch(f"{server.url}/gtfs.zip", tmp_path, QUICK)
    assert (copy.name, copy.read_bytes(), len(server.requests)) == ("gtfs.zip", b"the feed", 3)


def test_a_redirect_is_followed(server, tmp_path):
    server.answers = [(302, {"Location": "/new"}, b""), (200, {}, b"the feed")]
    assert fetch(f"{server.url}/old", tmp_path, QUICK).read_bytes() == b"the feed"
    assert server.requests == ["/old", "/new"]


def test_a_missing_feed_is_not_asked_for_again_and_its_key_stays_out_of_the_message(server, tmp_path):
    server.answers = [(404, {}, b"")]
    with pytest.raises(InputError, match=r"gtfs\.zip: the server answered 404") as caught:
        fetch(f"{server.url}/gtfs.zip?key=made-up", tmp_path, QUICK)
    assert "made-up" not in str(caught.value)
    assert server.requests == ["/gtfs.zip?key=made-up"]


def test_attempts_come_to_an_end(server, tmp_path):
    server.answers = [(429, {}, b"")] * 3
    with pytest.raises(DownloadError, match="429"):
        fetch(server.url, tmp_path, QUICK)
    assert len(server.requests) == 3


@pytest.mark.parametrize("body", ["stall", "drip"])
def test_a_slow_server_times_out(server, tmp_path, body):
    server.answers = [(200, {}, body)]
    with pytest.raises(DownloadError, match=r"Timeout|more than 0\.2 s"):
        fetch(server.url, tmp_path, Limits(seconds=0.2, attempts=1))


@pytest.mark.parametrize(
    ("headers", "body"),
    [({"Content-Length": "1001"}, b""), ({}, bytes(1001)), ({"Content-Encoding": "gzip"}, gzip.compress(bytes(1001)))],
    ids=["declared", "undeclared", "compressed"],
)
def test_a_download_over_the_cap_is_refused(server, tmp_path, headers, body):
    server.answers = [(200, headers, body)]
    with pytest.raises(InputError, match=r"larger than 0\.001 MB"):
        fetch(server.url, tmp_path, QUICK)


def test_stored_files_and_folders_are_copied_and_capped(output, tmp_path_factory):
    root = storage.locate(output)
    storage.write(root / "feed" / "trips.txt", bytes(600))
    assert (fetch(f"{output}/feed", tmp_path_factory.mktemp("a"), QUICK) / "trips.txt").read_bytes() == bytes(600)
    storage.write(root / "feed" / "stops.txt", bytes(600))
    assert fetch(f"{output}/feed/stops.txt", tmp_path_factory.mktemp("b"), QUICK).read_bytes() == bytes(600)
    with pytest.raises(InputError, match="larger than"):
        fetch(f"{output}/feed", tmp_path_factory.mktemp("c"), QUICK)
    with pytest.raises(InputError, match="does not exist"):
        fetch(f"{output}/other", tmp_path_factory.mktemp("d"), QUICK)


def test_an_unknown_kind_of_storage_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere://feeds/a\.zip.*provider"):
        fetch("nowhere://feeds/a.zip", tmp_path, QUICK)


def test_a_kept_copy_is_shared_by_equal_content_and_outlives_its_source(output, tmp_path):
    feed, inputs = tmp_path / "feed.zip", storage.locate(output)
    feed.write_bytes(b"one")
    first = keep(feed, inputs)
    assert keep(feed, inputs) == first
    feed.write_bytes(b"two")
    second = keep(feed, inputs)
    assert [storage.local_copy(uri, tmp_path).read_bytes() for uri in (first, second)] == [b"one", b"two"]
