"""Lays a rules file over what it extends, and each duty type over the defaults, remembering where each value stood."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..files.text import some, suggest
from ..model.errors import InputError
from ..model.week import DAYS
from .days import WEEKEND

Key = tuple[str, ...]

NONE = "none"
"""As a value, removes what the key would inherit."""
TYPE_SECTIONS = ("limits", "pay", "stretches", "quotas", "unpaid")
EXCEPTION = "exception"
# Ways to say the same thing: a later one replaces an earlier one.
_ALTERNATIVES = ({"min", "over", "at_least"}, {"max", "under"}, {"per_minute", "per_hour", "each"})


@dataclass(frozen=True, slots=True)
class Setting:
    """One value, or one empty table, of one file."""

    key: Key
    value: Any
    file: str
    written_as: Key
    layer: int

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}, key {'.'.join(self.written_as)}: {problem}")


class Document:
    """Rules that extend nothing and have no defaults: every duty type is written out."""

    def __init__(self, layers: Sequence[tuple[str, Mapping[str, Any]]], days: Sequence[str] = ()) -> None:
        """Take each file's name and content, the one that extends the others last, and the `days` to lay over all."""
        self._file = layers[-1][0]
        entries = [
            Setting(key, value, file, key, layer)
            for layer, (file, content) in enumerate(layers)
            for key, value in _leaves(content, ())
        ]
        by_day = _by_day(entry for entry in entries if entry.key[0] == "days")
        self.days = frozenset(by_day)
        entries = [entry for entry in entries if entry.key[0] != "days"] + [
            replace(entry, key=entry.key[2:], layer=entry.layer + rank * len(layers))
            for rank, day in enumerate(days, 1)
            for entry in by_day.get(day, ())
        ]
        defaults = [entry for entry in entries if entry.key[0] in TYPE_SECTIONS]
        of_types = [entry for entry in entries if entry.key[0] == "types"]
        self._entries = _overlay(entry for entry in entries if entry.key[0] not in (*TYPE_SECTIONS, "types"))
        self.overruled: list[tuple[Setting, Setting]] = []
        """Defaults, each with the value that a type keeps against it from an earlier layer."""
        for name, own in _by_type(of_types).items():
            inherited = [replace(entry, key=("types", name, *entry.key)) for entry in defaults]
            usual = [entry for entry in own if entry.key[2:3] != (EXCEPTION,)]
            self._entries += _overlay([replace(own[0], key=("types", name), value={}), *inherited, *usual])
            self.overruled += _overruled(inherited, usual)
            self._entries += _exception(("types", name, EXCEPTION), inherited, own)

    def content(self) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for entry in self._entries:
            table = content
            for part in entry.key[:-1]:
                table = table.setdefault(part, {})
            table.setdefault(entry.key[-1], {} if entry.value == {} else entry.value)
        return content

    def error(self, key: Key, problem: str) -> InputError:
        """An error that names the file and the key as they were written."""
        entry = self.origin(key)
        return entry.error(problem) if entry else InputError(f"{self._file}, key {'.'.join(key)}: {problem}")

    def origin(self, key: Key) -> Setting | None:
        """Where a value or a table was written, the latest layer first."""
        for length in range(len(key), 0, -1):
            if found := [entry for entry in self._entries if entry.key[:length] == key[:length]]:
                entry = max(reversed(found), key=lambda entry: entry.layer)
                below = len(entry.key) - length
                return replace(entry, written_as=entry.written_as[: len(entry.written_as) - below])
        return None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that ends a message about an unknown word."""
    known = list(known)
    return suggest(word, known).strip() or (f"Known here: {some(known, 30)}." if known else "None is defined.")


def without_removals(table: Mapping[str, Any]) -> dict[str, Any]:
    """A file's content, less the keys that only remove something."""
    return {
        name: without_removals(value) if isinstance(value, Mapping) else value
        for name, value in table.items()
        if value != NONE
    }


def changes(base: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """The table that, laid over `base`, gives `other`."""
    changed: dict[str, Any] = {name: NONE for name in base if name not in other}
    for name, value in other.items():
        if isinstance(value, Mapping) and isinstance(base.get(name), Mapping):
            changed |= {name: inner} if (inner := changes(base[name], value)) else {}
        elif value != base.get(name):
            changed[name] = value
    return changed


def _by_day(entries: Iterable[Setting]) -> dict[str, list[Setting]]:
    days: dict[str, list[Setting]] = {}
    for entry in entries:
        if len(entry.key) > 1 and entry.key[1] not in (*DAYS, WEEKEND):
            hint = suggestion(entry.key[1], (*DAYS, WEEKEND))
            raise replace(entry, written_as=entry.key[:2]).error(f"this is not a day. {hint}")
        if len(entry.key) > 2:
            days.setdefault(entry.key[1], []).append(entry)
        elif entry.value == NONE:
            days = {day: own for day, own in days.items() if entry.key[1:] not in ((), (day,))}
    return days


def _overruled(inherited: list[Setting], own: list[Setting]) -> Iterator[tuple[Setting, Setting]]:
    for default in (entry for entry in inherited if entry.value != NONE):
        rivals = [entry for entry in own if _replaces(entry, default)]
        if rivals and rivals[-1].layer < default.layer:
            yield default, rivals[-1]


def _exception(key: Key, inherited: list[Setting], own: list[Setting]) -> list[Setting]:
    """A type's exception written out. It changes the type as it stands in its file, so a later file can be stricter."""
    changing: list[Setting] = []
    for entry in (entry for entry in own if _within(entry.key, key)):
        changing = [] if entry.key == key and entry.value == NONE else [*changing, entry]
    if not changing:
        return []
    usual = [entry for entry in (*inherited, *own) if entry.key[2:3] and entry.key[2] in TYPE_SECTIONS]
    moved = [replace(entry, key=(*key, *entry.key[2:])) for entry in usual]
    later = sorted([*moved[len(inherited) :], *changing], key=lambda entry: entry.layer)
    return _overlay([replace(changing[0], key=key, value={}), *moved[: len(inherited)], *later], strict=False)


def _leaves(table: Mapping[str, Any], prefix: Key) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def _by_type(entries: Iterable[Setting]) -> dict[str, list[Setting]]:
    types: dict[str, list[Setting]] = {}
    for entry in entries:
        if len(entry.key) == 1:
            if entry.value == NONE:
                raise entry.error('remove each type by its name, such as `tripper = "none"` under [types].')
        elif len(entry.key) == 2 and entry.value == NONE:
            if types.pop(entry.key[1], None) is None:
                raise entry.error(f"there is no such type to remove. {suggestion(entry.key[1], types)}")
        else:
            types.setdefault(entry.key[1], []).append(entry)
    return types


def _overlay(entries: Iterable[Setting], *, strict: bool = True) -> list[Setting]:
    kept: list[Setting] = []
    seen: list[Key] = []
    for entry in entries:
        key = entry.key
        if entry.value == NONE:
            siblings = dict.fromkeys(k[len(key) - 1] for k in seen if len(k) >= len(key) and _within(k, key[:-1]))
            if strict and key[-1] not in siblings:
                raise entry.error(f"there is no such value to remove. {suggestion(key[-1], siblings)}")
            kept = [old for old in kept if not _within(old.key, key)]
        else:
            kept = [old for old in kept if not _replaces(entry, old)] + [entry]
            seen.append(key)
    # An override keeps the place of what it replaces, since the first of equals wins among types and pay terms.
    rank = {key[:length]: index for index, key in reversed(list(enumerate(seen))) for length in range(len(key) + 1)}
    return sorted(kept, key=lambda entry: [rank[entry.key[: length + 1]] for length in range(len(entry.key))])


def _within(key: Key, table: Key) -> bool:
    return key[: len(table)] == table


def _replaces(new: Setting, old: Setting) -> bool:
    if _within(old.key, new.key):
        return new.value != {} or old.key == new.key
    if _within(new.key, old.key):
        return bool(old.value != {})
    side_by_side = new.layer == old.layer and new.written_as[:-1] == old.written_as[:-1]
    return (
        new.key[:-1] == old.key[:-1]
        and not side_by_side
        and any({new.key[-1], old.key[-1]} <= words for words in _ALTERNATIVES)
    )
