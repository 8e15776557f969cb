"""Reading TOML as people type and save it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gtfs_crew.files.code_pages import WESTERN, foreign_words, likely_code_pages
from gtfs_crew.files.content import decode, to_utf8
from gtfs_crew.files.web_file import WebFile, content_of
from gtfs_crew.model.errors import InputError

_TYPOGRAPHY = str.maketrans(
    {"\u201c": '"', "\u201d": '"', "\u201e": '"', "\u2018": "'", "\u2019": "'", "\u2212": "-", "\u200b": None}
    | dict.fromkeys("\u00a0\u202f\u3000", " ")
)
_ASSIGNMENT = re.compile(r"(\s*[\w.-]+\s*=\s*)([^#]*?)(\s*(?:#.*)?)")
_BARE_DURATION = re.compile(r"\d+:\d\d(:\d\d)?|(\d+([.,]\d+)? ?(h|min|m|s|hours?|minutes?) ?)+\d*", re.I)


def read_toml(path: Path | WebFile, notes: list[str] | None = None) -> dict[str, Any]:
    """A TOML file in any encoding. A code page that had to be guessed is added to the notes."""
    name = str(path)
    text, code_page = to_utf8(content_of(path), name)
    if code_page and notes is not None:
        notes.append(f"{path.name} is not UTF-8 and was read as {code_page}, so check the spelling of names.")
    return parse_toml(decode(text, name), name)


def read_unambiguous_toml(path: Path | WebFile) -> dict[str, Any]:
    """`read_toml` where no one would see a note. Only Western names that read in one way are taken on a guess."""
    guessed: list[str] = []
    content = read_toml(path, guessed)
    if guessed and not repr(content).isascii():
        words = foreign_words(content_of(path))
        if (pages := likely_code_pages(words)) != [WESTERN]:
            readings = " or ".join(f"{min(words).decode(page, 'replace')!r} ({page})" for page in pages[:2])
            raise InputError(f"{path} is not UTF-8, so words like {readings} are a guess. Save it as UTF-8.")
    return content


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Parse TOML, mending lines that can mean one thing only: curly quotes, `True`, `1,5`, a bare `8h`."""
    lines = text.split("\n")
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except (ValueError, RecursionError) as error:
            found = re.search(r" \(at line (\d+), column \d+\)", str(error))
            if not found:
                raise InputError(f"{name} is not valid TOML: {error}. Check its brackets and quotes.") from None
            number = int(found[1])
            line = lines[number - 1]
            lines[number - 1] = _repair_line(line)
            if lines[number - 1] == line:
                problem = str(error).replace(found[0], "")
                raise InputError(
                    f"{name}, line {number}: {problem} in `{line.strip()[:80]}`. {_hint(problem)}"
                ) from None


def check_version(data: Mapping[str, Any], newest: int, name: str) -> None:
    """Refuse a file of a later format before its unknown keys cause confusing messages."""
    version = data.get("version")
    if (
        isinstance(version, int | float | str)
        and re.fullmatch(r"\d{1,9}(\.0)?", str(version))
        and float(version) > newest
    ):
        raise InputError(f"{name} has format version {version}, but this gtfs-crew reads up to {newest}. Upgrade it.")


def _repair_line(line: str) -> str:
    line = line.translate(_TYPOGRAPHY)
    if match := _ASSIGNMENT.fullmatch(line):
        key, value, rest = match.groups()
        if value.lower() in ("true", "false"):
            return key + value.lower() + rest
        if re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", value):
            return key + value.replace(",", ".") + rest
        if _BARE_DURATION.fullmatch(value):
            return f'{key}"{value}"{rest}'
    return line


def _hint(problem: str) -> str:
    if "overwrite" in problem or "twice" in problem:
        return "It is given twice: keep one."
    return 'Write `key = value`, with text in "quotation marks" and numbers like 1200.5.'
