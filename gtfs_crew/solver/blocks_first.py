"""The step before the duties on a day with equipment: blocks that its vehicles can run."""

from dataclasses import replace
from itertools import pairwise

from ..files.text import counted
from ..model.equipment import FleetBounds
from ..model.solution import Settings
from ..model.workload import Workload
from ..schedule.problem import Problem
from ..vehicles.charging import with_types_and_charges
from ..vehicles.runnable import reasons_against
from .blocks.plan import Plan
from .solve_blocks import solve_blocks

EarlierBlocks = tuple[Workload, list[tuple[int, int]]]
"""A reference's blocks that cannot stay as they are, and its links from trip to trip."""


def runnable_blocks(problem: Problem, settings: Settings, earlier: EarlierBlocks | None) -> tuple[Plan, float]:
    """The blocks, and the seconds spent on compiling.

    Those of the feed stay if the vehicles can run them. Otherwise they are followed closely, as the earlier ones are.
    """
    given, whose = problem.workload, "the reference's"
    own, links = earlier or (None, [])
    if own is None and not settings.strategy.from_scratch:
        trips, whose = given.trips, "the feed's"
        pairs = (link for block in given.blocks for link in pairwise(block.trips))
        links = [(a, b) for a, b in pairs if "" != trips[a].feed_block_id == trips[b].feed_block_id]
        if all(trip.feed_block_id for trip in trips if trip.vehicle_types is not None):
            own = with_types_and_charges(given)
    reasons = [] if own is None else reasons_against(own)
    if own is not None and not reasons and earlier is None:
        return Plan(own, FleetBounds(), "unchanged"), 0.0
    limit = settings.time_limit and settings.time_limit * settings.strategy.share_for_blocks
    plan, compile_seconds = solve_blocks(given, problem.rules, replace(settings, time_limit=limit), dict(links))
    workload = replace(plan.workload, notes=(*given.notes, _note(plan.workload, whose, reasons)))
    return plan._replace(workload=workload), compile_seconds


def _note(planned: Workload, whose: str, reasons: list[str]) -> str:
    count = counted(sum(block.vehicle_type is not None for block in planned.blocks), "block")
    if not reasons:
        return f"Planned {count} for the vehicles that there are."
    first = f" The first of {len(reasons):,} reasons:" if len(reasons) > 1 else ""
    return f"Planned {count}, close to {whose}, which the vehicles cannot run.{first} {reasons[0]}"
