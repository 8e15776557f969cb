import gzip
import io
import zipfile
from types import SimpleNamespace

import pytest

from gtfs_crew.airflow import storage
from gtfs_crew.airflow.fetch import Limits, fetch, fetch_network, keep, times_file_of
from gtfs_crew.airflow.outcome import no_retry_for_bad_input
from gtfs_crew.model.errors import DownloadError, InputError

QUICK = Limits(megabytes=0.001, attempts=3, pause=0)


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=taken.append))
    return taken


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


@pytest.mark.parametrize(
    ("status", "headers", "pause"),
    [
        (429, {"Retry-After": "120"}, 120),
        (403, {"Retry-After": "7"}, 7),
        (503, {"Retry-After": "Wed, 10 Jun 2020 08:01:30 GMT", "Date": "Wed, 10 Jun 2020 08:00:00 GMT"}, 90),
        (503, {"Retry-After": "Wed, 10 Jun 2020 08:01:30 GMT"}, 2),
        (503, {"Retry-After": "1"}, 2),
        (503, {"Retry-After": "soon"}, 2),
    ],
)
def test_the_pause_is_as_long_as_the_server_asks(server, tmp_path, pauses, status, headers, pause):
    server.answers = [(status, headers, b""), (500, {}, b""), (200, {}, b"the feed")]
    assert fetch(server.url, tmp_path, Limits()).read_bytes() == b"the feed"
    assert pauses == [pause, 4]


def test_a_wait_of_hours_is_left_to_airflow(server, tmp_path, pauses):
    server.answers = [(429, {"Retry-After": "7200"}, b"")]
    with pytest.raises(DownloadError, match="wait of 7200 s"):
        fetch(server.url, tmp_path, Limits())
    assert (pauses, len(server.requests)) == ([], 1)


def small_zip():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("trips.txt", "trip_id")
    return content.getvalue()


@pytest.mark.parametrize(
    "body",
    [b"\n<!DOCTYPE html>Back soon", b'{"error": "busy"}', b"", small_zip()[:-30]],
    ids=["page", "json", "nothing", "cut off"],
)
def test_anything_but_a_zip_is_asked_for_again_and_then_named(server, tmp_path, body):
    url = f"{server.url}/feed?key=made-up"
    server.answers = [(200, {}, body), (200, {}, whole := small_zip()), *[(200, {}, body)] * 3]
    assert fetch(url, tmp_path, QUICK, is_feed=True).read_bytes() == whole
    with pytest.raises(DownloadError, match=f"^{server.url}/feed: the server sent .* instead of the file"):
        fetch(url, tmp_path, QUICK, is_feed=True)


def test_a_page_is_no_rules_file_either(server, tmp_path):
    server.answers = [(200, {}, b"<html>"), (200, {}, b"version = 1")]
    assert fetch(f"{server.url}/rules.toml", tmp_path, QUICK).read_bytes() == b"version = 1"


def test_a_times_file_comes_from_beside_the_network_file_with_the_same_key(server, tmp_path):
    server.answers = [(200, {}, b'times_file = "run times.csv"'), (200, {}, b"minutes")]
    network = fetch_network(f"{server.url}/v1/net.toml?key=made-up", tmp_path, QUICK)
    assert network.with_name("run times.csv").read_bytes() == b"minutes"
    assert server.requests[1] == "/v1/run%20times.csv?key=made-up"


@pytest.mark.parametrize(
    ("name", "place"), [("times.csv", "a/times.csv"), ("./b/t.csv", "a/b/t.csv"), ("../t.csv", "t.csv")]
)
def test_a_times_file_is_stored_with_its_network_file_and_counts_as_content(output, tmp_path_factory, name, place):
    root, new_folder = storage.locate(output), lambda: tmp_path_factory.mktemp("scratch")
    storage.write(root / "a" / "net.toml", f'times_file = "{name}"'.encode())
    kept = []
    for times in (b"one", b"two"):
        storage.write(root / place, times)
        network = fetch_network(f"{output}/a/net.toml", scratch := new_folder(), QUICK)
        assert times_file_of(network).is_relative_to(scratch)
        kept.append(keep(network, root / "inputs", times_file_of(network)))
    copies = [fetch_network(uri, new_folder(), QUICK) for uri in kept]
    assert [(copy.parent / name).read_bytes() for copy in copies] == [b"one", b"two"]


@pytest.mark.parametrize(("name", "fault"), [("gone.csv", r"gone\.csv does not exist"), ("/t.csv", "relative to")])
def test_a_times_file_that_cannot_be_had_is_named_with_its_key(tmp_path, tmp_path_factory, name, fault):
    (tmp_path / "net.toml").write_text(f'times_file = "{name}"')
    with pytest.raises(InputError, match=rf"net\.toml, key times_file: .*{fault}"):
        fetch_network(str(tmp_path / "net.toml"), tmp_path_factory.mktemp("scratch"), QUICK)


def test_airflow_retries_a_failed_download_of_a_times_file(server, tmp_path):
    server.answers = [(200, {}, b'times_file = "times.csv"'), *[(202, {}, b"")] * 3]
    with pytest.raises(DownloadError, match=r"times\.csv: the server answered 202"), no_retry_for_bad_input():
        fetch_network(f"{server.url}/net.toml", tmp_path, QUICK)
