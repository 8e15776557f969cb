"""For agencies where drivers pick their own days: how many drivers it takes, and how many may be off on each day."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..model.week import DAYS, WEEK
from .line_judge import DayPattern, LineVerdict
from .roster import LineKind


def days_off_rows(verdicts: Sequence[LineVerdict]) -> Iterator[dict[str, Any]]:
    """The rows of the table `days_off`: a week for each garage and kind of line, with the duties of its lines."""
    lists: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for verdict in (verdict for verdict in verdicts if verdict.duties):
        lists[verdict.duties[0].garage, verdict.kind].update(duty.day for duty in verdict.duties)
    terms = {verdict.kind: verdict.terms for verdict in verdicts}
    for (garage, kind), counts in lists.items():
        drivers = _fewest_drivers([counts[day] for day in range(WEEK)], terms[kind])
        for day, name in enumerate(DAYS):
            figures = {"duties": counts[day], "drivers": drivers, "days_off": drivers - counts[day]}
            yield {"garage": garage, "kind": kind, "day": name, **figures}


def _fewest_drivers(duties: list[int], kind: LineKind) -> int:
    """The fewest drivers for each day's duties, by the rules on days alone: rest and hours depend on what they pick."""
    from scipy.optimize import LinearConstraint, milp  # It is slow to import.

    weeks = (frozenset(days) for count in range(1, WEEK + 1) for days in combinations(range(WEEK), count))
    legal = [days for days in weeks if not any(DayPattern(days, rotating=False).faults(kind))]
    works = np.array([[day in days for days in legal] for day in range(WEEK)], float)
    found = milp(np.ones(len(legal)), constraints=LinearConstraint(works, duties), integrality=1) if legal else None
    return round(found.fun) if found is not None and found.success else max(duties)
