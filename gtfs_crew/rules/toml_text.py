"""Writes rules as TOML in the style of the presets: a section for each subject and a line for each rule."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any


def toml_text(content: Mapping[str, Any]) -> str:
    return "\n".join(_section(content, ())) + "\n"


def assignment(name: str, value: object) -> str:
    """One line, with tables written inline."""
    return f"{_key(name)} = {inline(value)}"


def heading(*path: str) -> str:
    return f"[{'.'.join(map(_key, path))}]"


def comment(text: str) -> str:
    """Comment lines, which no character of the text can break out of."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, 120, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _section(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    nests = not path or (path[0] in ("types", "days") and len(path) < 3)
    inner = {name: value for name, value in table.items() if nests and isinstance(value, Mapping)}
    lines = [assignment(name, value) for name, value in table.items() if name not in inner]
    if path and (lines or not inner):
        yield f"\n{heading(*path)}"
    yield from lines
    for name, value in inner.items():
        yield from _section(value, (*path, name))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else inline(name)


def inline(value: object) -> str:
    """A value on one line."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(assignment(name, inner) for name, inner in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    # JSON spells these as TOML does, but for one control character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
