"""Copy a run's inputs once, so that all its tasks see the same bytes."""

import hashlib
import os
import posixpath
from pathlib import Path, PurePosixPath, PureWindowsPath

from airflow.sdk import ObjectStoragePath

from ..files.addresses import is_web, refuse_url_without_scheme, shown
from ..files.download import Limits, download
from ..files.toml import read_toml
from ..files.web_file import WebFile
from ..model.errors import DownloadError, InputError
from . import storage
from .credentials import Credentials

__all__ = ["Limits", "fetch", "fetch_network", "keep", "times_file_of"]


def fetch(
    location: str, scratch: Path, limits: Limits, credentials: Credentials | None = None, *, is_feed: bool = False
) -> Path:
    """Copy a path, an object-storage URI or an HTTP URL into the empty folder `scratch`, under its own name."""
    if is_web(location):
        return download(location, scratch, limits, credentials, is_feed=is_feed)
    if "://" not in location:
        refuse_url_without_scheme(location)
    return storage.copy_to_disk(location, scratch, lambda size: limits.check_size(location, size))


def fetch_network(location: str, scratch: Path, limits: Limits, credentials: Credentials | None = None) -> Path:
    """`fetch` a network file, and put its file of travel times where it expects that."""
    network = fetch(location, scratch, limits, credentials)
    if (name := _times_name(network)) is None:
        return network
    if PureWindowsPath(name).anchor:
        raise InputError(f"{shown(location)}, key times_file: give a path relative to the network file.")
    # The network file goes deep enough for a path that begins with `..` to stay within `scratch`.
    home = scratch.joinpath("files", *["network"] * PurePosixPath(name).parts.count(".."))
    home.mkdir(parents=True)
    network = network.rename(home / network.name)
    (spare := scratch / "times").mkdir()
    try:
        fetched = fetch(_beside(location, name), spare, limits, credentials)
    except DownloadError:
        raise
    except InputError as error:
        raise InputError(f"{shown(location)}, key times_file: {error}") from None
    times = Path(os.path.normpath(home / name))
    times.parent.mkdir(parents=True, exist_ok=True)
    fetched.rename(times)
    return network


def times_file_of(network: Path) -> Path | None:
    name = _times_name(network)
    return Path(os.path.normpath(network.parent / name)) if name else None


def keep(local: Path, inputs: ObjectStoragePath, companion: Path | None = None) -> str:
    """Store a file or folder under the digest of its content, and return its URI. Equal content is stored once.

    A `companion` counts as content, and keeps its place relative to `local`.
    """
    paths = [local, companion] if companion else [local]
    top = Path(os.path.commonpath([path.parent for path in paths]))
    files = [file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    names = {file.relative_to(top).as_posix(): file for file in files if file.is_file()}
    digest = hashlib.sha256()
    for name, file in names.items():
        digest.update(name.encode() + b"\0" + hashlib.sha256(file.read_bytes()).digest())
    home = inputs / digest.hexdigest()[:20]
    for name, file in names.items():
        if not storage.exists(home / name):
            storage.write(home / name, file.read_bytes())
    return str(home / local.relative_to(top).as_posix())


def _times_name(network: Path) -> str | None:
    try:
        name = read_toml(network).get("times_file")
    except InputError:  # The network's reader will say what is wrong with it.
        return None
    return posixpath.normpath(name) if isinstance(name, str) and name.strip() else None


def _beside(location: str, name: str) -> str:
    """The location of a file relative to another."""
    if is_web(location):
        return WebFile(location).beside(name).url
    scheme, separator, path = location.rpartition("://")
    joined = posixpath.join(posixpath.dirname(path), name)
    return f"{scheme}{separator}{posixpath.normpath(joined)}" if separator else joined
