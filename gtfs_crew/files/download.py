"""Download a file over HTTP, with patience for what may pass."""

import codecs
import logging
import re
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from pathlib import Path

import httpx
import tenacity

from ..model.errors import DownloadError, InputError
from .addresses import shown
from .redirects import Credentials, KeyCarrier, keys_out_of_logs

log = logging.getLogger(__name__)

MEGABYTE = 1_000_000
_FILE_STATUSES = (200, 203)
"""Any other success, such as 202 Accepted or 204 No Content, is not the whole file."""
_PASSING_STATUSES = (408, 425, 429)
_HEAD_BYTES = 10_000
_PROXIES = "ALL_PROXY, HTTPS_PROXY or HTTP_PROXY"
_IF_IT_LASTS = "If that lasts, check that the URL leads to the file itself, and whether it needs a key."
_LONGEST_WAIT = 900
"""Seconds. A server that asks for more is not worth a worker's slot."""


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
    name = re.search(r"/(\w[\w.-]*\.(?:zip|json|toml|csv|parquet|xlsx))$", address.path)
    target = scratch / (name[1] if name else "download")

    def attempt() -> None:
        _save(address, shown(url), target, limits, credentials)
        wants_zip = target.suffix == ".xlsx" or (is_feed and target.suffix in ("", ".zip"))
        _check_content(shown(url), target, wants_zip=wants_zip)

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
    try:
        with (
            keys_out_of_logs(),
            _client(name, min(limits.seconds, 60), KeyCarrier(address, credentials)) as client,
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
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, UnicodeError) as error:
        raise InputError(f"{name} cannot be fetched: {error} Check the URL.") from None
    except httpx.RequestError as error:
        raise DownloadError(f"{name}: the download failed ({type(error).__name__}: {error}).") from None


def _client(name: str, timeout: float, carrier: KeyCarrier) -> httpx.Client:
    """An HTTP client with the proxies and certificates that the environment names."""
    agent = f"gtfs-crew/{version('gtfs-crew')}"

    def introduce(request: httpx.Request) -> None:
        request.headers.setdefault("User-Agent", agent)  # A connection's own is taken off for other servers.

    hooks: list[Callable[[httpx.Request], None]] = [carrier, introduce]
    try:
        return httpx.Client(
            headers={"User-Agent": agent}, follow_redirects=True, timeout=timeout, event_hooks={"request": hooks}
        )
    except ImportError:
        problem = f'the environment names a SOCKS proxy. Run `pip install "httpx[socks]"`, or change {_PROXIES}'
    except (ValueError, httpx.InvalidURL):  # Its message may quote the proxy's password.
        problem = f"the address of a proxy is not understood. Write {_PROXIES} like http://proxy.example:3128"
    except OSError as error:
        problem = f"the certificates cannot be read ({error.strerror}). Check SSL_CERT_FILE and SSL_CERT_DIR"
    raise InputError(f"{name} cannot be fetched: {problem}.")


def _check_status(name: str, response: httpx.Response, limits: Limits, credentials: Credentials | None) -> None:
    if response.status_code in _FILE_STATUSES:
        return
    answer = f"{name}: the server answered {response.status_code} {response.reason_phrase}."
    if wait := _seconds_asked(response):
        raise DownloadError(f"{answer} It asks for a wait of {wait:.0f} s.", wait)
    if response.is_success:
        raise DownloadError(f"{answer} That is not the file. {_IF_IT_LASTS}")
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
    """The wait that `Retry-After` asks for. A date is read against the server's clock, which may differ from ours."""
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
    """Refuse what cannot be the file. Portals answer 200 with a notice while they are down, or are building it."""
    with target.open("rb") as file:
        head = file.read(_HEAD_BYTES).removeprefix(codecs.BOM_UTF8).lstrip()
    size = target.stat().st_size
    if not head and size <= _HEAD_BYTES:
        sent = "an empty answer"
    elif re.match(rb"<[^\n]", head):  # GTFS-Realtime begins with a line break, a length, which may be "<", and another.
        sent = "a web page"
    elif wants_zip and not zipfile.is_zipfile(target):
        sent = f"{size:,} bytes that are no whole zip"
    elif head.startswith(b"{") and target.suffix not in ("", ".json"):
        sent = "a message in JSON"
    else:
        return
    raise DownloadError(f"{name}: the server sent {sent} instead of the file. {_IF_IT_LASTS}")
