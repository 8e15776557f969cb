"""Addresses in messages. Feed portals take their keys in the query or before the host, so neither is ever shown."""

import os
import re

from ..model.errors import InputError
from .content import user_path

_SCHEME = re.compile(r"\s*([A-Za-z][\w+.-]*://)?(.*)", re.S)
_LIKE_A_URL = re.compile(r"\?|^(//)?[^/]*@|:.*@", re.S)


def is_web(location: str) -> bool:
    return location.lstrip().lower().startswith(("http://", "https://"))


def shown(location: str) -> str:
    """A path as it is, and anything like a URL, however malformed, without its user, password and query."""
    scheme, rest = _SCHEME.findall(location)[0]
    if not scheme and not _LIKE_A_URL.search(rest):
        return location
    head = re.split(r"[?#]", rest)[0]
    if "@" in rest[len(head) :] and ":" in head and "@" not in head:
        return f"{scheme}..."  # The `?` or `#` may lie within a password.
    return f"{scheme}{head.rpartition('@')[2]}"


def refuse_url_without_scheme(location: str) -> None:
    """Refuse a URL that lacks its scheme. As a path, it would be quoted whole, key and all, in the next message."""
    if shown(location) != location and not os.path.exists(user_path(location)):  # noqa: PTH110  never raises
        raise InputError(f"{shown(location)} does not exist. If it is a URL, begin it with https://.")
