"""Ids for the blocks and places that gtfs-crew makes up."""

import re


def slug(text: str, joiner: str, longest: int) -> str:
    """The text's letters and digits, with this joiner between its words."""
    return joiner.join(re.findall(r"[^\W_]+", text))[:longest].rstrip(joiner)


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with a number if it is taken. It is taken afterwards."""
    free = next(text for n in range(1, len(taken) + 2) if (text := name if n == 1 else f"{name}_{n}") not in taken)
    taken.add(free)
    return free
