"""A file that is named by a URL."""

import os
import posixpath
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from ..model.errors import InputError
from .addresses import is_web, refuse_url_without_scheme, shown
from .content import read_bytes, user_path


class WebFile:
    """It is downloaded once, when it is first read. As text it never shows the URL's password or query."""

    def __init__(self, url: str, is_feed: bool = False) -> None:
        self.url, self._is_feed, self._others = url.strip(), is_feed, dict[str, WebFile]()
        self.name, self.stem = PurePosixPath(str(self)).name, PurePosixPath(str(self)).stem

    def __repr__(self) -> str:
        return shown(self.url)

    @cached_property
    def content(self) -> bytes:
        from .download import Limits, download  # httpx is slow to import.

        by_hand = "download it and give the file"
        limits = Limits(if_too_large=by_hand, if_key_needed=by_hand)
        with TemporaryDirectory() as scratch:
            return download(self.url, Path(scratch), limits, None, is_feed=self._is_feed).read_bytes()

    def beside(self, name: str) -> "WebFile":
        """A file that this one names. It is on the same server, and gets the same query, which may hold the key."""
        address, mark, query = self.url.partition("#")[0].partition("?")
        scheme, _, server, *folders = address.split("/")
        path = posixpath.normpath(posixpath.join("/", *folders[:-1], quote(name)))
        return self._others.setdefault(name, WebFile(f"{scheme}//{server}{path}{mark}{query}"))


def content_of(file: Path | WebFile) -> bytes:
    return file.content if isinstance(file, WebFile) else read_bytes(file)


def named_in(file: Path | WebFile | None, name: str | os.PathLike[str]) -> Path | WebFile:
    """The file that another names by a relative path. One on the web cannot name a file of this machine."""
    if isinstance(file, WebFile):
        return file.beside(str(name))
    return (file.parent if file else Path()) / user_path(name)


def located(location: Any) -> Any:
    """A `WebFile` for an HTTP URL. Any other address is refused, and anything else stays as it is."""
    if not isinstance(location, str):
        return location
    if is_web(location):
        return WebFile(location)
    if "://" in location:
        raise InputError(f"{shown(location)} is an address, but not of HTTP. Download the file and give its path.")
    refuse_url_without_scheme(location)
    return location
