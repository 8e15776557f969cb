"""Finding a preset or a rules file, and what it extends."""

from collections.abc import Mapping
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from ..files.settings import validate
from ..files.text import suggest
from ..files.toml import check_version, parse_toml, read_unambiguous_toml
from ..files.web_file import WebFile, located, named_in
from ..model.assumptions import LATEST, Assumptions
from ..model.errors import InputError
from .earlier_presets import changes_back_to
from .layers import NONE, without_removals
from .model import Rules
from .resolve import resolve
from .schema import VERSION, RulesFile

DEFAULT_PRESET = "north-america"
_PRESETS = Path(__file__).parent / "presets"
_MOST_LAYERS = 20
_OF_A_NETWORK = {"garages", "places", "relief", "drivers", "times"}


def presets() -> dict[str, Path]:
    """Each preset's file, the default first."""
    paths = sorted(_PRESETS.glob("*.toml"), key=lambda path: (path.stem != DEFAULT_PRESET, path.stem))
    return {path.stem: path for path in paths}


def load_rules(
    rules: str | PathLike[str] | Mapping[str, Any] | WebFile | Rules | None = None, assumptions: Assumptions = LATEST
) -> Rules:
    """Rules from the name of a preset, the path or URL of a TOML file, or its content. None is the default preset.

    Under earlier `assumptions`, a preset judges duties as it did then, also where a file extends it.
    """
    if isinstance(rules, Rules):
        return rules
    if isinstance(rules, Mapping):
        return _resolve(_as_toml(rules), "the rules", Path("rules"), assumptions)
    if not isinstance(rules, str | PathLike | WebFile | None):
        raise InputError(f"Rules cannot be made from {rules!r:.60}. Give the name of a preset or the path of a file.")
    path, label = _locate(DEFAULT_PRESET if rules is None else rules, None, "")
    return _resolve(read_unambiguous_toml(path), label, path, assumptions)


def rules_from_text(text: str, name: str = "rules") -> Rules:
    """Rules from TOML text, such as `Rules.text`. A file that it extends is looked for in the working folder."""
    return _resolve(parse_toml(text, name), name, Path(name), LATEST)


def _as_toml(value: Any) -> Any:
    """A copy in the types that a file gives, so that the rules' text can be written from it."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return list(map(_as_toml, value))
    if isinstance(value, timedelta):
        return f"{round(value.total_seconds())}s"
    return str(value) if isinstance(value, PathLike) else value.item() if hasattr(value, "item") else value


def _locate(
    reference: str | PathLike[str] | WebFile, within: Path | WebFile | None, context: str
) -> tuple[Path | WebFile, str]:
    """The file, and what to call it in messages. A preset's name wins over a file of that name."""
    known = presets()
    if isinstance(reference, str) and (name := reference.strip().lower().replace("_", "-")) in known:
        return known[name], f"preset {name}"
    found = located(reference)
    path = found if isinstance(found, WebFile) else named_in(within, found)
    try:
        if isinstance(path, WebFile) or (path.exists() and not path.is_dir()):
            return path, str(path)
    except OSError:
        pass  # too long to be a path
    hint = suggest(str(reference), list(known)) or f" The presets are: {', '.join(known)}."
    raise InputError(f"{context}'{str(path)[:200]}' is neither a preset nor a rules file.{hint}")


def _resolve(content: dict[str, Any], label: str, path: Path | WebFile, assumptions: Assumptions) -> Rules:
    own = {"name": path.name if path.stem == NONE else path.stem, "description": ""}
    layers: list[tuple[str, dict[str, Any]]] = []
    while True:
        check_version(content, VERSION, label)
        if content.keys() & _OF_A_NETWORK and content.keys().isdisjoint(("extends", "types")):
            raise InputError(f"{label} looks like a network file, not rules. Give it as the network (--network).")
        extends = validate(RulesFile, without_removals(content), label).extends
        layer = {key: value for key, value in content.items() if key not in ("version", "extends")}
        # A name and a description speak of one file, and would be wrong for another that changes it.
        earlier = changes_back_to(assumptions, path.stem) if path in presets().values() else ()
        layers[:0] = [(label, own | layer), *((label, changes) for changes in earlier)]
        if extends is None:
            return resolve(layers)
        if len(layers) >= _MOST_LAYERS:
            raise InputError(f"{layers[-1][0]}, key extends: the files extend each other in a circle. Remove one link.")
        path, label = _locate(extends, path, f"{label}, key extends: ")
        content = read_unambiguous_toml(path)
