"""Copy a run's inputs once, so that all its tasks see the same bytes."""

import hashlib
import logging
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import tenacity
from airflow.sdk import ObjectStoragePath

from ..model.errors import CrewError, InputError
from . import storage

log = logging.getLogger(__name__)

MEGABYTE = 1_000_000
_PASSING_STATUSES = (408, 425, 429)


class DownloadError(CrewError):
    """A download failed in a way that may pass."""


@dataclass(frozen=True, slots=True)
class Limits:
    megabytes: float = 1000
    seconds: float = 300
    """For one attempt at a download."""
    attempts: int = 4
    pause: float = 2
    """Seconds before the second attempt; it doubles with each further one."""


def fetch(location: str, scratch: Path, limits: Limits) -> Path:
    """Copy a path, an object-storage URI or an HTTP URL into the empty folder `scratch`, under its own name."""
    if urlsplit(location).scheme in ("http", "https"):
        return _download(location, scratch, limits)
    source = storage.locate(location)
    if not storage.exists(source):
        raise InputError(f"{location} does not exist. Give a path that the workers can read, a URI or a URL.")
    copy = scratch / source.name
    if source.fs.isdir(source.path):
        sizes = storage.files_under(source)
        if not sizes:
            raise InputError(f"{location} is an empty folder. Give the feed's folder or its zip.")
        _check_size(location, sum(sizes.values()), limits)
        storage.copy_folder(source, storage.locate(str(copy)))
    else:
        _check_size(location, source.size(), limits)
        copy.write_bytes(storage.read(source))
    return copy


def keep(local: Path, inputs: ObjectStoragePath) -> str:
    """Store a file or folder under the digest of its content, and return its URI. Equal content is stored once."""
    files = sorted(path for path in local.rglob("*") if path.is_file()) if local.is_dir() else [local]
    names = {file.relative_to(local.parent).as_posix(): file for file in files}
    digest = hashlib.sha256()
    for name, file in names.items():
        digest.update(name.encode() + b"\0" + hashlib.sha256(file.read_bytes()).digest())
    home = inputs / digest.hexdigest()[:20]
    for name, file in names.items():
        if not storage.exists(home / name):
            storage.write(home / name, file.read_bytes())
    return str(home / local.name)


def _download(url: str, scratch: Path, limits: Limits) -> Path:
    parts = urlsplit(url)
    # Feed portals take their keys in the query or before the host, so neither goes into a message.
    shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    name = re.search(r"/(\w[\w.-]*\.(?:zip|json|toml|csv|parquet))$", parts.path)
    target = scratch / (name[1] if name else "download")
    tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(DownloadError),
        stop=tenacity.stop_after_attempt(limits.attempts),
        wait=tenacity.wait_exponential(multiplier=limits.pause),
        before_sleep=tenacity.before_sleep_log(log, logging.WARNING),
        reraise=True,
    )(_attempt, url, shown, target, limits)
    return target


def _attempt(url: str, shown: str, target: Path, limits: Limits) -> None:
    deadline = time.monotonic() + limits.seconds
    try:
        with httpx.stream("GET", url, follow_redirects=True, timeout=min(limits.seconds, 60)) as response:
            _check_status(shown, response)
            _check_size(shown, int(response.headers.get("content-length", 0)), limits)
            _save(response.iter_bytes(), shown, target, limits, deadline)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
        raise InputError(f"{shown} cannot be fetched: {error} Check the URL.") from None
    except httpx.RequestError as error:
        raise DownloadError(f"{shown}: the download failed ({type(error).__name__}: {error}).") from None


def _check_status(shown: str, response: httpx.Response) -> None:
    answer = f"{shown}: the server answered {response.status_code} {response.reason_phrase}."
    if response.is_server_error or response.status_code in _PASSING_STATUSES:
        raise DownloadError(answer)
    if not response.is_success:
        raise InputError(f"{answer} Check the URL, and its key if it needs one.")


def _save(chunks: Iterable[bytes], shown: str, target: Path, limits: Limits, deadline: float) -> None:
    with target.open("wb") as file:
        for chunk in chunks:
            _check_size(shown, file.tell() + len(chunk), limits)
            if time.monotonic() > deadline:
                raise DownloadError(f"{shown}: the download took more than {limits.seconds:g} s.")
            file.write(chunk)


def _check_size(shown: str, size: int, limits: Limits) -> None:
    if size > limits.megabytes * MEGABYTE:
        raise InputError(
            f"{shown} is larger than {limits.megabytes:g} MB. If it is the right file, raise `max_megabytes`."
        )
