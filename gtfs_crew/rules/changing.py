"""Rules as a flat list of values, and the rules with some of those values changed."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ..model.errors import InputError
from .layers import EXCEPTION, NONE, TYPE_SECTIONS, Key
from .load import load_rules
from .model import Rules
from .toml_text import inline

_UNLISTED = {"name", "description", "source", "leaves_out", "of"}
"""Prose, and what a rule is about."""
_FIXED = {"version", "extends", "roster"}
"""No values of a day's rules. Above all, a change must not name a file to read."""
_CHANGED = " (changed)"


class RuleValue(NamedTuple):
    """A value as one would type it, and the places at which the rules have it."""

    text: str
    places: tuple[Key, ...]


def rule_values(rules: Rules) -> dict[str, RuleValue]:
    """Each value by its key. One that several types have alike is listed once, under the key of a default."""
    leaves = {key: value for key, value in _leaves(tomllib.loads(rules.text), ()) if key[0] not in _FIXED}
    alike: dict[tuple[Key, str], list[Key]] = {}
    for key, value in leaves.items():
        if key[0] == "types" and key[2] != EXCEPTION:
            alike.setdefault((key[2:], value), []).append(key)
    shared: dict[Key, RuleValue] = {}
    for (key, value), places in sorted(alike.items(), key=lambda item: -len(item[1])):
        if len(places) > 1 and key[0] in TYPE_SECTIONS:
            shared.setdefault(key, RuleValue(value, tuple(places)))
    taken = {place for own in shared.values() for place in own.places}
    values = {key: RuleValue(value, (key,)) for key, value in leaves.items() if key not in taken}
    in_order = sorted((shared | values).items(), key=lambda item: (item[0][0] in ("types", "days"), item[0]))
    return {".".join(key): own for key, own in in_order}


def with_values(rules: Rules, changes: Mapping[str, str]) -> Rules:
    """The rules' text with these values, each under a key of `rule_values` or a new one. "none" removes a value."""
    content, known = tomllib.loads(rules.text), rule_values(rules)
    for name, text in changes.items():
        key = tuple(name.strip().split("."))
        if key[0] in _FIXED or not all(key):
            raise InputError(f"{name!r} is no value of a day's rules. Give a key such as limits.spread.max.")
        for place in known[name].places if name in known else _places(key, content):
            table = content
            for part in place[:-1]:
                if not isinstance(table := table.setdefault(part, {}), dict):
                    raise InputError(f"{name!r} is no key of the rules: {part} is a value, not a table.")
            if text.strip() == NONE and EXCEPTION not in place:
                _remove(content, place)
            else:
                table[place[-1]] = _parsed(text)
    return load_rules(content | {"name": rules.name.removesuffix(_CHANGED) + _CHANGED})


def _places(key: Key, content: Mapping[str, Any]) -> list[Key]:
    """A default stands for that value of each type, since the rules' text has every type written out."""
    return [("types", name, *key) for name in content["types"]] if key[0] in TYPE_SECTIONS else [key]


def _remove(table: dict[str, Any], key: Key) -> None:
    """Remove the value, and the rule too if that was all of it."""
    if len(key) > 1:
        _remove(table[key[0]], key[1:])
    if len(key) == 1 or not table[key[0]]:
        table.pop(key[0], None)


def _leaves(table: Mapping[str, Any], prefix: Key) -> Iterator[tuple[Key, str]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*prefix, name))
        elif name not in _UNLISTED:
            yield (*prefix, name), value if isinstance(value, str) else inline(value)


def _parsed(text: str) -> Any:
    """A number, a truth value, a list or a table as TOML writes it. All else is text, which needs no quotes."""
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        if isinstance(value := tomllib.loads(f"value = {text}")["value"], str | int | float | list | dict):
            return value
    return text.strip()
