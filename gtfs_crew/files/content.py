"""From a path to a file's bytes, and from those to text, whatever its encoding."""

import codecs
import os
import re
from pathlib import Path

from gtfs_crew.files.code_pages import Guess, from_code_page, is_utf8, likeliest_code_page
from gtfs_crew.model.errors import InputError

MAX_FILE_BYTES = 4 * 1024**3

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook in the old format .xls, or with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
}
_FENCE = b"```"


def user_path(path: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. Unlike `Path.expanduser`, it accepts a file named like `~$runs.csv`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError` that says why it cannot be had."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, but a file is needed here.")
        check_size(str(path), path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds {size:,} bytes, and the limit for one file is {MAX_FILE_BYTES:,}. "
            "Cut it down to the agencies or dates that you need."
        )


def decode(data: bytes, name: str) -> str:
    """Text with `\\n` for line ends."""
    return to_utf8(data, name)[0].decode().replace("\r\n", "\n")


def to_utf8(data: bytes, name: str, guess: Guess = likeliest_code_page) -> tuple[bytes, str | None]:
    """The text in UTF-8 without a byte-order mark, and the code page if one had to be guessed."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, not text. Save it as plain text (for a table: CSV UTF-8).")
    page = None
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise InputError(f"{name} starts as {wide.upper()} but is damaged. Save it again as UTF-8.") from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(f"{name} holds binary data, not text. Save it again as UTF-8.")
    if not is_utf8(data):
        data, page = from_code_page(data, guess)
    if data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r+\n|\r", b"\n", data) if b"\n" in data else data.replace(b"\r", b"\n")
    if data.startswith(_FENCE):  # copied from a web page with its code fence
        data = b"\n" + data.partition(b"\n")[2].rstrip().removesuffix(_FENCE)
    return data, page


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 >= 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
