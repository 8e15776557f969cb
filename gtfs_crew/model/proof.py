"""The check that every lower bound passes before it is shown."""

import logging
import warnings

logger = logging.getLogger(__name__)

_ROUNDING = 1e-6
"""The share of an objective by which a true bound may seem to pass it."""
SMALL_GAP = 0.05
"""A gap up to this says that a schedule is good, even if the bound had no time to rise."""


class FalseBoundWarning(RuntimeWarning):
    """A lower bound was above the objective of a known solution. That is a bug in gtfs-crew."""


def is_false_bound(bound: float, objective: float) -> bool:
    """Whether a lower bound is above the objective of a solution that it holds for, beyond rounding."""
    return bound > objective + _ROUNDING * max(1.0, abs(objective))


def false_bound_note(bound: float, objective: float, what: str) -> str:
    """The sentences with which a summary tells of a false bound."""
    return (
        f"The lower bound for the {what}, {bound:,.4f}, was above the {objective:,.4f} that was reached, so no bound "
        "is claimed. The result can still be used. This is a bug in gtfs-crew: please report it."
    )


def checked_bound(bound: float, objective: float, what: str) -> float | None:
    """The bound, less any rounding error above the objective. A false bound gives None, a warning and a logged error.

    `objective` must be that of a solution for which the bound holds. `what` names its parts, such as "duties".
    """
    if not is_false_bound(bound, objective):
        return min(bound, objective)
    note = false_bound_note(bound, objective, what)
    logger.error(note)
    warnings.warn(note, FalseBoundWarning, stacklevel=2)
    return None
