"""From a file's bytes to text, whatever its encoding."""

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from gtfs_crew.model.errors import InputError

MAX_FILE_BYTES = 4 * 1024**3

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)] + ["gbk"]
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
}
_SAMPLE_LINES = 2000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FENCE = b"```"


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


def to_utf8(data: bytes, name: str) -> tuple[bytes, str | None]:
    """The text in UTF-8 without a byte-order mark, and the code page if one had to be guessed."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, not text. Save it as plain text (for a table: CSV UTF-8).")
    guess = None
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
    if not _is_utf8(data):
        data, guess = _from_code_page(data)
    if data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r+\n|\r", b"\n", data) if b"\n" in data else data.replace(b"\r", b"\n")
    if data.startswith(_FENCE):  # copied from a web page with its code fence
        data = b"\n" + data.partition(b"\n")[2].rstrip().removesuffix(_FENCE)
    return data, guess


def tidy(text: str) -> str:
    """A name with single plain spaces, and with accents as part of their letters."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def plain(text: str) -> str:
    """Lower case, with ordinary letters, digits, spaces and minus signs."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").lower().split())


def suggest(word: str, choices: Iterable[str]) -> str:
    """` Did you mean 'x'?` for the choice most like a mistyped word, or nothing."""
    by_lower = {plain(choice): choice for choice in choices}
    close = difflib.get_close_matches(plain(word), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def some(words: Iterable[str], most: int = 3) -> str:
    """`a, b, c and 4 more`."""
    listed = list(words)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def counted(number: int, noun: str) -> str:
    """`1 trip`, `2 duties`."""
    plural = re.sub(r"(?<![aeiou])y$", "ie", noun) + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 >= 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            return False
    return True


def _from_code_page(data: bytes) -> tuple[bytes, str]:
    foreign = [line for line in data.split(b"\n") if not line.isascii()]
    sample = b"\n".join(islice((line for line in foreign if not _is_utf8(line)), _SAMPLE_LINES))
    text = b"".join(foreign).decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        page = _guess_code_page(sample)
        return data.decode(page, "replace").encode(), page
    # Mostly UTF-8, with a few letters pasted in from elsewhere.
    text = data.decode(errors="surrogateescape")
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    ).encode(), "cp1252"


def _guess_code_page(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    accents_only = sum(map(len, runs)) < 1.5 * len(runs)
    # Inside a word these bytes are Central European letters, but symbols in Western Europe's code page.
    central = re.search(rb"[A-Za-z][\x8d\x8f\x9d\x9f\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]", sample)
    if accents_only:
        return "cp1250" if central else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
