"""Keys reach their own server, and no other server, message or log."""

import json
import traceback

import httpx
import pytest
from airflow.sdk.exceptions import AirflowFailException

from gtfs_crew.airflow import GtfsCrewOptimizeOperator
from gtfs_crew.airflow.credentials import read_credentials
from gtfs_crew.airflow.fetch import Limits, fetch
from gtfs_crew.airflow.params import dag_params
from gtfs_crew.airflow.run import start_run
from gtfs_crew.model.errors import InputError
from tests.airflow.town import SATURDAY, write_town, zipped
from tests.airflow.web import serving

SECRET = "s3cret"


@pytest.fixture
def connect(monkeypatch):
    def connect(**fields):
        monkeypatch.setenv("AIRFLOW_CONN_PORTAL", json.dumps({"conn_type": "http", **fields}))
        return read_credentials("portal")

    return connect


def test_the_operator_sends_headers_login_and_query(server, connect, tmp_path):
    extra = {"X-Api-Key": f"{SECRET}\n", "timeout": 5, "query": {"token": "t"}}
    connect(host="127.0.0.1", port=server.server_port, login="me", password="pw", extra=extra)
    server.answers = [(200, {}, zipped(write_town(tmp_path)["feed"]))]
    arguments = {"feed": f"{server.url}/feed?agency=1", "output_path": tmp_path / "out", "date": SATURDAY}
    assert GtfsCrewOptimizeOperator(task_id="solve", http_conn_id="portal", **arguments).execute({})["duties"] == 2
    (sent,) = server.headers
    assert (sent["X-Api-Key"], sent["Authorization"], sent["timeout"]) == (SECRET, "Basic bWU6cHc=", None)
    assert server.requests == ["/feed?agency=1&token=t"]


def test_another_server_gets_no_key_by_redirect_or_by_name(server, connect, tmp_path):
    credentials = connect(host=server.url, extra={"X-Api-Key": SECRET, "query": {"token": SECRET}})
    with serving() as other:
        server.answers = [(302, {"Location": "/moved"}, b""), (302, {"Location": f"{other.url}/file"}, b"")]
        other.answers = [(200, {}, b"the feed"), (401, {}, b"")]
        assert fetch(server.url, tmp_path, Limits(), credentials).read_bytes() == b"the feed"
        with pytest.raises(InputError, match=f"{other.url} got no key, as the connection 'portal' is for {server.url}"):
            fetch(other.url, tmp_path, Limits(), credentials)
    assert [sent["X-Api-Key"] for sent in (*server.headers, *other.headers)] == [SECRET, SECRET, None, None]
    assert other.requests == ["/file", "/"]


@pytest.mark.parametrize(
    ("fields", "plain_too"),
    [
        ({"host": "https://transit.example/api"}, False),
        ({"host": "transit.example", "schema": "https", "port": 443}, False),
        ({"host": "transit.example"}, True),
    ],
)
def test_a_key_for_https_is_never_sent_in_the_clear(connect, fields, plain_too):
    urls = ("https://transit.example/a", "http://transit.example/a", "https://transit.example.other.example/a")
    assert [connect(**fields).are_for(httpx.URL(url)) for url in urls] == [True, plain_too, False]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"extra": {"key": SECRET}}, "no valid host"),
        ({"host": "transit.example", "extra": {"key": f"{SECRET}\nmore"}}, "HTTP cannot carry"),
        ({"host": "transit.example", "extra": {"query": SECRET}}, "extra that cannot be read"),
    ],
)
def test_a_faulty_connection_is_named_without_its_key(connect, fields, fault):
    with pytest.raises(InputError, match=f"'portal' .*{fault}") as caught:
        connect(**fields)
    assert SECRET not in str(caught.value)


def test_a_missing_connection_is_named():
    with pytest.raises(InputError, match="'nowhere' does not exist"):
        read_credentials("nowhere")


@pytest.mark.parametrize(
    "address",
    [
        "ftp://me:{0}@127.0.0.1/gtfs.zip?key={0}",
        "ftp://127.0.0.1/gtfs.zip?mail=a@b&key={0}",
        "ftp://me:{0}#{0}@127.0.0.1/gtfs.zip",
        "nowhere://me:{0}/{0}@127.0.0.1/gtfs.zip",
        "http://me:{0}/{0}@127.0.0.1/gtfs.zip",
        "me:{0}@127.0.0.1/gtfs.zip",
        "//me:{0}@127.0.0.1/gtfs.zip",
        "127.0.0.1/gtfs.zip?key={0}",
        "https:/127.0.0.1/gtfs.zip?key={0}",
        "127.0.0.1/get?key={0}&from=http://127.0.0.1",
    ],
)
@pytest.mark.parametrize("name", ["feed", "rules", "network"])
def test_no_error_echoes_a_password_or_a_query(tmp_path, name, address):
    inputs = write_town(tmp_path) | {name: address.format(SECRET)}
    defaults = {name: param.value for name, param in dag_params({}).items()}
    with pytest.raises(InputError) as in_dag:
        start_run(defaults | inputs | {"output": str(tmp_path / "out")})
    with pytest.raises(AirflowFailException) as in_operator:
        GtfsCrewOptimizeOperator(task_id="solve", output_path=tmp_path / "out", **inputs).execute({})
    for caught in (in_dag, in_operator):
        assert SECRET not in "".join(traceback.format_exception(caught.value))
        assert "127.0.0.1" in str(caught.value) or "#" in address
