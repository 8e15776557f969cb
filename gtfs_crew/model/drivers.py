"""Drivers, what they may work and what they bid for."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

EXTRA_BOARD = "extra_board"
"""What a bid names in place of a line, for a place on the extra board."""


class Skills(NamedTuple):
    """What a driver may work. An empty set of garages, kinds or routes allows all."""

    garages: frozenset[str] = frozenset()
    kinds: frozenset[str] = frozenset()
    routes: frozenset[str] = frozenset()
    qualifications: frozenset[str] = frozenset()


class Requirement(NamedTuple):
    """Work that needs a qualification: the duties that match all that is not empty here."""

    qualification: str
    route: str = ""
    duty_type: str = ""
    garage: str = ""


@dataclass(frozen=True, slots=True)
class Preferences:
    """The lines that a driver would like. Whatever is left out does not matter."""

    days_off: frozenset[int] = frozenset()
    shift: Literal["early", "late"] | None = None
    earliest_start: int | None = None
    latest_end: int | None = None
    no_splits: bool = False


@dataclass(frozen=True, slots=True)
class Driver:
    """Bids are in the order of choice. Each is a line's id, `EXTRA_BOARD` or preferences, with its rank."""

    id: str
    seniority: int
    skills: Skills = field(default_factory=Skills)
    bids: tuple[tuple[int, str | Preferences], ...] = ()
