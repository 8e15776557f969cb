"""An earlier schedule to stay close to, matched to today's tasks."""

from dataclasses import dataclass, field

from .clock import DAY
from .schedule import StoredSchedule

_ANY_LENGTH = (0, 100 * DAY)


@dataclass(frozen=True, slots=True)
class DutyLimits:
    """What a line can take on one day: the types of duty, and the least and the most seconds paid and driven."""

    types: tuple[str, ...] | None = None
    paid: tuple[int, int] = _ANY_LENGTH
    driving: tuple[int, int] = _ANY_LENGTH

    def takes_type(self, name: str) -> bool:
        return self.types is None or name in self.types


@dataclass(frozen=True, slots=True)
class ReferenceDuty:
    """An earlier duty, as far as its work still exists."""

    id: str
    tasks: tuple[int, ...]
    """Today's tasks that match its work, in order. No task is in two reference duties."""
    vanished: int
    """Seconds of its driving that no task matches."""
    sign_on: int
    sign_off: int
    duty_type: str | None
    garage: int | None
    breaks: int | None
    """Gaps between its pieces."""
    cost: float | None = None
    """What it cost, if gtfs-crew made it."""
    in_line: bool = False
    """A roster has given it to a driver, so it keeps a successor: at its garage, and within the next three."""
    earliest_start: int | None = None
    latest_end: int | None = None
    limits: DutyLimits | None = None


@dataclass(frozen=True, slots=True)
class Similarity:
    """How much staying close to the reference is worth, and how binding it is."""

    weight: float = 0.2
    """The reward for keeping a duty as it was, as a share of a typical duty's cost. A near duty earns a part."""
    most_above: float | None = 0.015
    """If the reference is an earlier result, the weight is lowered until the objective is within this share of the
    relaxation's. Otherwise a line of small changes would drift ever further from the optimum."""
    min_share: float | None = None
    """Least share of the reference duties that have a successor."""
    max_shift: int | None = None
    """Every reference duty with work left keeps a successor whose sign-on and sign-off move by no more than this."""
    frozen: frozenset[str] = frozenset()
    """Ids of duties that keep their tasks."""


@dataclass(frozen=True, slots=True)
class Reference:
    """An earlier schedule in terms of today's work."""

    duties: tuple[ReferenceDuty, ...]
    similarity: Similarity = Similarity()
    stored: StoredSchedule = field(default_factory=lambda: StoredSchedule("the reference", ()))
    """The schedule as it was."""
    used_ids: frozenset[str] = frozenset()
    """The ids that no new duty may get."""
    set_aside: frozenset[str] = frozenset()
    """The ids of duties that belong to other parts of the day."""
    vanished: tuple[str, ...] = ()
    """Its work that no longer runs."""
    added: tuple[str, ...] = ()
    """Today's work that it does not have."""
    notes: tuple[str, ...] = ()
