"""The secrets of an Airflow HTTP connection, and the one server that may see them."""

import json
import re
from base64 import b64encode
from dataclasses import dataclass, field

import httpx
from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException
from airflow.sdk.log import mask_secret

from ..model.errors import InputError

_HOOK_OPTIONS = {
    *("allow_redirects", "cert", "check_response", "max_redirects", "proxies", "proxy"),
    *("srv_lookup", "stream", "timeout", "trust_env", "verify", "verify_ssl"),
}
"""The keys of an extra that Airflow's `HttpHook` does not take for headers."""


@dataclass(frozen=True, slots=True)
class Credentials:
    conn_id: str
    server: httpx.URL
    headers: dict[str, str] = field(repr=False)
    query: dict[str, str] = field(repr=False)

    def are_for(self, url: httpx.URL) -> bool:
        is_same_server = (url.host, url.port) == (self.server.host, self.server.port)
        return is_same_server and url.scheme in (self.server.scheme, "https")

    def sign(self, request: httpx.Request) -> None:
        """For each hop: a redirected request inherits the headers, wherever it leads."""
        if self.are_for(request.url):
            request.headers.update(self.headers)
        else:
            for name in self.headers:
                request.headers.pop(name, None)


def read_credentials(conn_id: str | None) -> Credentials | None:
    """The login is for basic authentication. The extra holds headers, and under `query` parameters of the URL."""
    if not conn_id:
        return None
    name = f"The Airflow connection {conn_id!r}"
    try:
        connection = Connection.get(conn_id)
    except AirflowNotFoundException:
        raise InputError(f"{name} does not exist. Create it with the type HTTP, or correct `http_conn_id`.") from None
    try:
        extra = json.loads(connection.extra or "{}")
        query = {key: str(value) for key, value in extra.pop("query", {}).items()}
    except (ValueError, TypeError, AttributeError):
        raise InputError(f'{name} has an extra that cannot be read. Write it like {{"X-Api-Key": "..."}}.') from None
    headers = {key: str(value).strip() for key, value in extra.items() if key not in _HOOK_OPTIONS}
    if connection.login:
        pair = f"{connection.login}:{connection.password or ''}"
        headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    for secret in (*headers.values(), *query.values()):
        mask_secret(secret)
    if not all(re.fullmatch(r"[\w.-]+:[ -~]*", f"{key}:{value}", re.A) for key, value in headers.items()):
        raise InputError(f"{name} has a header that HTTP cannot carry. Use plain ASCII on one line in its extra.")
    return Credentials(conn_id, _server(connection, name), headers, query)


def _server(connection: Connection, name: str) -> httpx.URL:
    host = (connection.host or "").strip()
    scheme = "https" if "https" in (connection.schema, connection.conn_type) else "http"
    try:
        server = httpx.URL(host if "://" in host else f"{scheme}://{host}")
        if server.host:
            return httpx.URL(scheme=server.scheme, host=server.host, port=connection.port or server.port)
    except httpx.InvalidURL:
        pass
    raise InputError(f"{name} has no valid host. Give it the server that its key is for, like https://transit.example.")
