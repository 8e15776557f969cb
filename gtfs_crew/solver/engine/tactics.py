"""Alternatives to the default methods. They exist to be measured against them, and are no part of the public API."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Tactics:
    simplex: bool = False
    """Solve every master by HiGHS's simplex method, as the textbook does."""
    exact_pricing: bool = False
    """Generate columns by the exact search with little room, not by the beam."""
    join_pairs: bool = True
    """Plunge by joining pairs of tasks, and not only by fixing whole columns."""
    probing: Literal["first-order", "coordinate", "none"] = "first-order"
    """How the plunge re-optimises after fixing a candidate on trial."""
    pools: bool = True
    """Harvest the good columns, and search on those alone."""
    all_rows: bool = False
    """Keep every row in the master from the start."""


DEFAULT_TACTICS = Tactics()
