"""Another site in the same browser can neither read nor drive the editor."""

import socket

import pytest

from gtfs_crew import InputError
from gtfs_crew.editor.opening import EditOptions, open_session
from gtfs_crew.editor.server import serving


def test_nothing_is_served_without_the_secret(tab):
    address = tab.client.base_url
    assert address.host == "127.0.0.1"
    for path in (
        "/",
        "/api/day",
        "/static/index.html",
        f"{address.path[:-2]}/api/day",
        f"{address.path[:-1]}x/api/day",
    ):
        response = tab.client.get(address.copy_with(path=path))
        assert response.status_code == 403 and address.path.strip("/") not in response.text


def test_a_request_of_another_site_is_refused_even_with_the_secret(tab):
    body = {"revision": tab.revision, "edit": {"op": "open", "tasks": [0]}}
    port = tab.client.base_url.port
    for headers in (
        {"Host": f"example.org:{port}"},
        {"Host": f"127.0.0.1.example.org:{port}"},
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert tab.client.get("api/day", headers=headers).status_code == 403
        assert tab.client.post("api/edit", json=body, headers=headers).status_code == 403
    assert tab.client.post("api/edit", json=body, headers={"Content-Type": "text/plain"}).status_code == 403
    assert tab.get("state")["undo"] is None
    own = {"Origin": f"http://127.0.0.1:{port}", "Sec-Fetch-Site": "same-origin"}
    assert tab.client.post("api/edit", json=body, headers=own).status_code == 200


def test_only_the_pages_own_files_are_served_and_under_a_strict_policy(tab):
    response = tab.client.get("report/gantt.css")
    assert (
        response.headers["content-type"].startswith("text/css")
        and "access-control-allow-origin" not in response.headers
    )
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(
        response.headers["content-security-policy"].split("; ")
    )
    for path in (
        "report/report.html",
        "report/..%2Fgantt.py",
        "static/..%2F..%2Freport%2Ftemplates%2Fgantt.css",
        "docs",
    ):
        assert tab.client.get(path).status_code == 404


def test_a_port_that_is_taken_gets_a_clear_message(town, best):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        session = open_session(town.feed, best, EditOptions(**town.options))
        with pytest.raises(InputError, match="cannot be used"), serving(session, taken.getsockname()[1]):
            pass
