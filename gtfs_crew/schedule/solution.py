"""The solver's answer: a schedule, and what is known of how good it is."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.equipment import FleetBounds
from ..model.solution import ClauseEffect, Progress, StopReason
from .schedule import Schedule


class Proof(NamedTuple):
    """Lower bounds on the objective of schedules that cover the same work and meet the hard limits."""

    bound: float | None = None
    """Holds for all such schedules whose duties are legal, whatever is pinned."""
    optimal: bool = False
    """The schedule is complete, and reaches `bound`."""
    converged: bool = False
    """The search for a bound (under pins, for `pinned_bound`) ran to its end.
    Otherwise a wide gap may only show that it lacked time."""
    estimate: float | None = None
    """The value of the linear relaxation without pins, as far as it was solved. It is not a bound."""
    pinned_bound: float | None = None
    """Holds only for those that keep the schedule's pins. None if nothing is pinned."""


class MarginalCosts(NamedTuple):
    """Estimates from the linear relaxation."""

    tasks: tuple[float, ...] = ()
    """Each task's dual value: what covering it costs at the margin."""
    limits: tuple[tuple[str, float], ...] = ()
    """For each binding schedule limit, the cost of one more duty (or minute, or unit, of a mean) of it."""
    clauses: tuple[ClauseEffect, ...] | None = None
    """On request: what easing each clause would save, the most first."""


class Miss(NamedTuple):
    """How the linear relaxation seems to miss the hard limits on the schedule."""

    duties: float | None
    """By about how many duties. None if there was no time to work that out."""
    causes: tuple[ClauseEffect, ...]
    """How much of the miss each easing of a clause would make up."""
    proven: bool = False
    """No schedule of the same work and pins meets them, even with fractions of duties. Otherwise one may."""


@dataclass(frozen=True, slots=True)
class Solution:
    """A schedule with its proof, and the story of the search for it."""

    schedule: Schedule
    """Of the given problem or, where vehicles were planned, of one with new blocks. A new duty has no id yet."""
    objective: float
    """Cost, soft-limit penalties and, where vehicles are planned too, vehicle costs. No similarity rewards."""
    stop_reason: StopReason
    proof: Proof = field(default_factory=Proof)
    prices: MarginalCosts = field(default_factory=MarginalCosts)
    miss: Miss | None = None
    history: tuple[Progress, ...] = ()
    compile_seconds: float = 0.0
    sequential_cost: float | None = None
    """Crew cost on the given blocks, where vehicles were planned too."""
    fleet_bounds: FleetBounds | None = None
    """Set if the blocks were planned for a workload's equipment."""
    notes: tuple[str, ...] = ()
    """Sentences for the summary, such as that a bound was false."""
