"""s3fs against an S3 server on loopback."""

import os
import threading
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import pandas as pd
import pytest
from airflow.sdk.io import attach

from gtfs_crew.airflow import storage, warehouse
from gtfs_crew.airflow.fetch import Limits, fetch
from gtfs_crew.model.errors import InputError
from tests.airflow.test_publish import Night, published
from tests.airflow.test_warehouse import fill, table, versions_in
from tests.airflow.town import FRIDAY, THURSDAY, WEEKDAY_DUTIES, write_town

DENIED = b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"


@pytest.fixture(scope="module")
def endpoint():
    """The connection `owner` may do anything; `reader` only GetObject."""
    from moto.server import create_backend_app
    from s3fs import S3FileSystem
    from werkzeug import Request, Response
    from werkzeug.serving import make_server

    s3 = create_backend_app("s3")

    @Request.application
    def guarded(request):
        if "Credential=reader/" not in request.headers["Authorization"]:
            return s3
        is_get = request.method in ("GET", "HEAD") and "/" in request.path.strip("/")
        if is_get and (answer := Response.from_app(s3, request.environ)).status_code != 404:
            return answer
        return Response(DENIED, 403)  # S3 tells only those who may list that a key is missing.

    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        patch.setenv("no_proxy", "127.0.0.1")
        server = make_server("127.0.0.1", 0, guarded, threaded=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{server.server_port}"
        for role in ("owner", "reader"):
            attach("s3", role, fs=S3FileSystem(key=role, secret="dummy", endpoint_url=url))
        yield url
        server.shutdown()


@pytest.fixture
def s3(endpoint):
    files, name = attach("s3", "owner").fs, uuid4().hex
    files.mkdir(name)

    def put(key, content=b""):
        files.call_s3("put_object", Bucket=name, Key=key, Body=content)

    return SimpleNamespace(put=put, owner=f"s3://owner@{name}", reader=f"s3://reader@{name}")


def test_a_role_that_may_only_get_objects_reads_files(s3, tmp_path):
    s3.put("feeds/gtfs.zip", b"the feed")
    s3.put("feeds/empty.toml")
    assert fetch(f"{s3.reader}/feeds/gtfs.zip", tmp_path, Limits()).read_bytes() == b"the feed"
    assert fetch(f"{s3.reader}/feeds/empty.toml", tmp_path, Limits()).read_bytes() == b""
    for key in ("feeds", "feeds/other.zip"):
        with pytest.raises(InputError, match=f"{key} may not be read, or does not exist.*right to list"):
            fetch(f"{s3.reader}/{key}", tmp_path, Limits())


@pytest.mark.parametrize("mark", ["/", "", "_$folder$"])
@pytest.mark.parametrize("slash", ["", "/"])
def test_folder_markers_are_no_files(s3, tmp_path, mark, slash):
    for key in (f"feed{mark}", f"feed/inner{mark}", "feed/hollow/"):
        s3.put(key)
    s3.put("feed/inner/trips.txt", b"trips")
    s3.put("feed/empty.txt")
    copy = fetch(f"{s3.owner}/feed{slash}", tmp_path, Limits())
    files = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in copy.rglob("*") if path.is_file()}
    assert files == {"feed/inner/trips.txt": b"trips", "feed/empty.txt": b""}


def test_a_marker_alone_is_an_empty_folder(s3, tmp_path):
    s3.put("feed/")
    assert storage.names_in(storage.locate(f"{s3.owner}/feed")) == []
    with pytest.raises(InputError, match="is an empty folder"):
        fetch(f"{s3.owner}/feed", tmp_path, Limits())


def test_days_are_published_among_markers_and_pandas_reads_them_together(s3, tmp_path):
    town = write_town(tmp_path)
    for key in ("out/", "out/versions/", f"out/versions/{THURSDAY}/", f"out/current/service_date={THURSDAY}/"):
        s3.put(key)
    s3.put("network.toml", Path(town["network"]).read_bytes())
    Night(f"{s3.owner}/out", town | {"network": f"{s3.reader}/network.toml"}, days=2).publish()
    assert set(published(f"{s3.owner}/out").values()) == WEEKDAY_DUTIES
    current = storage.locate(f"{s3.owner}/out/current")
    files = current.fs.glob(f"{current.path}/*/duties.parquet")
    duties = pd.read_parquet(files, filesystem=current.fs, partitioning=None)
    assert list(map(str, duties["service_date"])) == [THURSDAY] * 4 + [FRIDAY] * 4
    assert list(map(str, duties["service_date"])) == [THURSDAY] * 4 + [FRIDAY] * 4


def test_the_warehouse_tables_are_filled_in_and_pruned(s3):
    store = fill(f"{s3.owner}/out")
    s3.put("out/tables/current/days/")
    warehouse.catch_up(store, "Town")
    for _ in range(2):
        warehouse.forget(store, store.versions(THURSDAY)[0])
    assert versions_in(table(store, "history/duties")) == {(THURSDAY, 2), (FRIDAY, 1)}
    assert versions_in(table(store, "current/days")) == {(THURSDAY, 2), (FRIDAY, 2)}
