"""Keep a key in an address's query with its server across redirects, and out of the logs of httpx."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import httpx

from .addresses import shown

_KEY_NAME = re.compile(r"key|token|secret|auth|pass|app.?id|client", re.I)
_LOGGERS = ("httpx", "httpcore.http11", "httpcore.http2")
_is_downloading = ContextVar("is_downloading", default=False)


class Credentials(Protocol):
    """A key, and the one server that may see it."""

    @property
    def conn_id(self) -> str: ...

    @property
    def server(self) -> httpx.URL: ...

    @property
    def query(self) -> dict[str, str]: ...

    def are_for(self, url: httpx.URL) -> bool: ...

    def sign(self, request: httpx.Request) -> None: ...


class KeyCarrier:
    """A hook for the requests of one attempt at a download. It gives each hop the keys that its server may see."""

    def __init__(self, address: httpx.URL, credentials: Credentials | None) -> None:
        self._address, self._credentials = address, credentials
        self._asked: set[httpx.URL] = set()

    def __call__(self, request: httpx.Request) -> None:
        url, keys = request.url, self._lost_from(request.url)
        if self._credentials:
            self._credentials.sign(request)
            if self._credentials.are_for(url):
                keys |= self._credentials.query
            else:  # A server may repeat its query in a redirect to another.
                for name, value in self._credentials.query.items():
                    if value in url.params.get_list(name):
                        url = url.copy_remove_param(name)
        with_keys = url.copy_merge_params(keys) if keys else url
        # A server that takes the key off on purpose, for a cookie, would otherwise be asked the same for ever.
        request.url = url if with_keys in self._asked else with_keys
        self._asked.add(request.url)

    def _lost_from(self, url: httpx.URL) -> dict[str, str]:
        """The parameters of the first address that a redirect within its server has dropped.

        A new query may be signed, so only what is named like a key is added to one.
        """
        first = self._address
        if (url.host, url.port) != (first.host, first.port) or url.scheme not in (first.scheme, "https"):
            return {}
        lost = {name: value for name, value in first.params.items() if name not in url.params}
        return {name: value for name, value in lost.items() if not url.query or _KEY_NAME.search(name)}


@contextmanager
def keys_out_of_logs() -> Iterator[None]:
    """Hide queries and passwords in what httpx logs meanwhile. The program's other requests are logged as ever."""
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_hide_keys)  # Adding it again changes nothing.
    token = _is_downloading.set(True)
    try:
        yield
    finally:
        _is_downloading.reset(token)


def _hide_keys(record: logging.LogRecord) -> bool:
    if not _is_downloading.get():
        return True
    if isinstance(record.args, tuple):
        record.args = tuple(shown(str(value)) if isinstance(value, httpx.URL) else value for value in record.args)
    return record.name == "httpx"  # httpcore quotes the headers of an answer, with the address of a redirect.
