"""Download a file over HTTP, with patience for what may pass."""

import codecs
import logging
import re
import time
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Protocol

import httpx
import tenacity

from ..model.errors import CrewError, InputError
from .addresses import shown

log = logging.getLogger(__name__)

MEGABYTE = 1_000_000
_PASSING_STATUSES = (408, 425, 429)
_LONGEST_WAIT = 900
"""Seconds. A server that asks for more is not worth a worker's slot."""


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


class DownloadError(CrewError):
    """A download failed in a way that may pass, after `wait` seconds if the server has said so."""

    def __init__(self, message: str, wait: float = 0) -> None:
        super().__init__(message)
        self.wait = wait


@dataclass(frozen=True, slots=True)
class Limits:
    megabytes: float = 1000
    seconds: float = 300
    """For one attempt at a download."""
    attempts: int = 4
    pause: float = 2
    """Seconds before the second attempt; it doubles with each further one."""
    if_too_large: str = "raise `max_megabytes`"
    if_key_needed: str = "name a connection in `http_conn_id`"

    def check_size(self, location: str, size: int) -> None:
        if size > self.megabytes * MEGABYTE:
            raise InputError(
                f"{shown(location)} is larger than {self.megabytes:g} MB. If it is the right file, {self.if_too_large}."
            )


def download(url: str, scratch: Path, limits: Limits, credentials: Credentials | None, *, is_feed: bool) -> Path:
    """Save the file in `scratch`, under its own name if it has one."""
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:  # Its message may quote a part of the password.
        raise InputError(f"{shown(url)} is not a valid URL. Percent-encode any / ? # or @ in a password.") from None
    if credentials and credentials.query and credentials.are_for(address):
        address = address.copy_merge_params(credentials.query)
    name = re.search(r"/(\w[\w.-]*\.(?:zip|json|toml|csv|parquet|xlsx))$", address.path)
    target = scratch / (name[1] if name else "download")

    def attempt() -> None:
        _save(address, shown(url), target, limits, credentials)
        _check_content(shown(url), target, wants_zip=is_feed and target.suffix in ("", ".zip"))

    def pause(state: tenacity.RetryCallState) -> float:
        error = state.outcome and state.outcome.exception()
        return float(max(limits.pause * 2 ** (state.attempt_number - 1), getattr(error, "wait", 0)))

    tenacity.Retrying(
        retry=tenacity.retry_if_exception(lambda e: isinstance(e, DownloadError) and e.wait <= _LONGEST_WAIT),
        stop=tenacity.stop_after_attempt(limits.attempts),
        wait=pause,
        before_sleep=tenacity.before_sleep_log(log, logging.WARNING),
        reraise=True,
    )(attempt)
    return target


def _save(address: httpx.URL, name: str, target: Path, limits: Limits, credentials: Credentials | None) -> None:
    deadline = time.monotonic() + limits.seconds
    hooks = {"request": [credentials.sign] if credentials else []}
    try:
        with (
            httpx.Client(follow_redirects=True, timeout=min(limits.seconds, 60), event_hooks=hooks) as client,
            client.stream("GET", address) as response,
            target.open("wb") as file,
        ):
            _check_status(name, response, limits, credentials)
            limits.check_size(name, int(response.headers.get("content-length", 0)))
            for chunk in response.iter_bytes():
                limits.check_size(name, file.tell() + len(chunk))
                if time.monotonic() > deadline:
                    raise DownloadError(f"{name}: the download took more than {limits.seconds:g} s.")
                file.write(chunk)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
        raise InputError(f"{name} cannot be fetched: {error} Check the URL.") from None
    except httpx.RequestError as error:
        raise DownloadError(f"{name}: the download failed ({type(error).__name__}: {error}).") from None


def _check_status(name: str, response: httpx.Response, limits: Limits, credentials: Credentials | None) -> None:
    if response.is_success:
        return
    answer = f"{name}: the server answered {response.status_code} {response.reason_phrase}."
    if wait := _seconds_asked(response):
        raise DownloadError(f"{answer} It asks for a wait of {wait:.0f} s.", wait)
    if response.is_server_error or response.status_code in _PASSING_STATUSES:
        raise DownloadError(answer)
    if credentials is None:
        raise InputError(f"{answer} Check the URL. If it needs a key, {limits.if_key_needed}.")
    if credentials.are_for(response.url):
        raise InputError(f"{answer} Check the URL, and the key in the connection {credentials.conn_id!r}.")
    raise InputError(
        f"{answer} Check the URL. {response.url.scheme}://{response.url.netloc.decode()} got no key, "
        f"as the connection {credentials.conn_id!r} is for {credentials.server}."
    )


def _seconds_asked(response: httpx.Response) -> float:
    """`Retry-After` is seconds or a date. A date is read against the server's clock, which may differ from ours."""
    asked = response.headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
        return float(asked)
    then, now = _moment(asked), _moment(response.headers.get("date", "")) or datetime.now(UTC)
    return max(0.0, (then - now).total_seconds()) if then else 0.0


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _check_content(name: str, target: Path, *, wants_zip: bool) -> None:
    """Portals answer 200 with a notice while they are down, or are building the file."""
    with target.open("rb") as file:
        is_page = file.read(1000).removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<")
    if is_page or (wants_zip and not zipfile.is_zipfile(target)):
        sent = "a web page" if is_page else f"{target.stat().st_size:,} bytes that are no whole zip"
        raise DownloadError(
            f"{name}: the server sent {sent} instead of the file. "
            "If that lasts, check that the URL leads to the file itself, and whether it needs a key."
        )
