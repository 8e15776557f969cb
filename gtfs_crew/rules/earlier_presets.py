"""How the presets of earlier releases judged duties, so that an upgrade changes no posted duty."""

from collections.abc import Iterator
from typing import Any

from ..files.toml import parse_toml
from ..model.assumptions import LATEST, Assumptions

# By version of the assumptions and preset: the changes that lead back to that version from the next one.
_CHANGES = {
    (1, "north-america"): """
        [types.tripper]
        limits = { spread = "none", paid = "none", piece = "none", splits = "none", part_time = "none" }
        stretches = "none"
        exception = "none"
    """,
    (2, "germany"): 'types.one_sixth.limits.needs_45min_break = "none"',
}


def changes_back_to(assumptions: Assumptions, preset: str) -> Iterator[dict[str, Any]]:
    """The layers that turn today's preset into that of these assumptions, in the order in which they apply."""
    for version in reversed(range(assumptions.version, LATEST.version)):
        if text := _CHANGES.get((version, preset)):
            yield parse_toml(text, f"preset {preset}")
