"""Lagrangean lower bounds from exact pricing.

For any duals within their boxes, a schedule's value is at least the duals' value plus the reduced costs of its columns.
A node starts at most one column, so adding each node's least reduced cost, where negative, gives a bound.
"""

import math
import time
from collections.abc import Iterator
from typing import Literal

import numpy as np

from ...model.proof import is_false_bound
from ..kernels.compiled import INFINITE_COST, Floats
from .budget import Budget
from .columns import NO_COLUMNS, Columns, join, novel
from .formulation import BEST_ONLY, TOLERANCE, PricingResult, Subproblem
from .harvest import Crop, harvest_for, sift
from .master import Master

Harvests = Literal["none", "small", "full"]
"""What a search harvests where the model has pools: only enough to solve the relaxation, or a pool for walks too."""

_FIRST_EFFORT, _EFFORT = 12, 5
_DAMPING = 0.1
"""Duals that move far to suit new columns only make others attractive."""
_DAMPING_OF_A_HARVEST, _SETTLED = 0.25, 0.003
"""A harvest holds those others too, so it is damped less, and only once it costs the bound as little as this."""
_FIRST_WORK, _MOST_WORK = 300_000, 300_000 * 4**3
_NEARLY_SOLVED, _HOPELESS = 0.015, 0.05
"""Shares of the value: what found columns may cost the bound, and a loss that more work alone will not mend."""
_FAIR_ESTIMATE = 5e-3
_FIRST_MARGIN, _MOST_MARGIN = 0.002, 0.1
_PATIENCE, _LEAST_GAIN = 3, 0.1
"""The search ends after so many rounds in a row that each close less than this share of what is missing."""


def feasible_duals(master: Master) -> Floats:
    """The master's duals, scaled where they would make buying a vehicle profitable."""
    model, duals = master.sub.model, master.duals.copy()
    if model.fleet_cost:
        fleets, counting = model.rows["fleet"], model.rows["counts_vehicles"]
        if (excess := duals[counting].sum() - model.fleet_cost) > 0:
            duals[np.flatnonzero(counting)[np.argmax(duals[counting])]] -= excess
        earned, room = -np.bincount(fleets, duals), max(0.0, model.fleet_cost - duals[counting].sum())
        duals[fleets > 0] *= np.minimum(1, room / np.maximum(earned, 1e-300))[fleets[fleets > 0]]
    return duals


def lagrangean_bound(sub: Subproblem, duals: Floats, priced: PricingResult, upper_bound: float) -> float:
    """The Lagrangean bound on a subproblem. A solution better than `upper_bound` has only so many columns."""
    cheapest = sub.model.least_cost()
    most = int(upper_bound / cheapest) + 1 if cheapest > 0 and upper_bound < INFINITE_COST else len(priced.least)
    bound = float((sub.targets * duals).sum() + np.sort(priced.least)[:most].sum())
    # Only rounding is taken off. More closes a branch, and at the root it is a bug that the search must get to see.
    return bound if is_false_bound(bound, upper_bound) else min(upper_bound, bound)


class BoundSearch:
    """Rounds of exact pricing at ever better duals. The columns that they find stay in the master.

    Where pricing cannot finish, it gets more work, and then duals that are a margin lower. That costs the bound the
    same share, but leaves far fewer columns near a reduced cost of zero.
    """

    def __init__(self, master: Master, upper_bound: float, threads: int, harvests: Harvests = "none") -> None:
        self.master, self.upper_bound, self._threads = master, upper_bound, threads
        self.bound, self.rounds = master.sub.model.quick_bound(master.sub), 0
        self._work, self._margin, self._idle, self._best_round = _FIRST_WORK, 0.0, 0, -math.inf
        self._round_seconds, self.has_converged = 0.0, False
        self._harvests = harvests != "none" and master.sub.model.has_pools
        self._wants_full, self._columns, self._explained = self._harvests and harvests == "full", NO_COLUMNS, math.inf
        self.crop: Crop | None = None
        """The latest that there is. Other threads may read it."""

    @property
    def missing(self) -> float:
        """How far the bound is below the relaxation, as a share of that."""
        return (self.master.value - self.bound) / self._size

    @property
    def has_fair_estimate(self) -> bool:
        """Whether the master's value is near the relaxation's: the bound is, or the last harvest held little gain."""
        return self.rounds > 0 and (self.missing < _FAIR_ESTIMATE or self._explained < _NEARLY_SOLVED)

    @property
    def _size(self) -> float:
        return max(abs(self.master.value), self.master.sub.model.scale)

    def resume(self, harvest: Columns, round_seconds: float) -> None:
        """Start from the harvest of a like problem."""
        if self._harvests:
            self._columns, self._round_seconds = harvest.take(harvest.within(self.master.sub.open)), round_seconds
            self.crop = Crop(self.master.copy(), self._columns, False, round_seconds)

    def is_done(self, close_enough: float) -> bool:
        return self._idle >= _PATIENCE or (self.rounds > 0 and self.missing < close_enough)

    @property
    def _lacks_harvest(self) -> bool:
        return self._wants_full and not (self.crop and self.crop.is_full)

    def run(self, close_enough: float, budget: Budget) -> Iterator[float]:
        """The bound after each round, while there is time for another."""
        master, sub, step = self.master, self.master.sub, self.master.sub.model.cost_step()
        if (
            not self._goes_on(close_enough, budget)
            or (exact_pricer := sub.model.exact_pricer(sub, self._threads)) is None
        ):
            return
        if not self.rounds:
            master.solve(_EFFORT if self._harvests else _FIRST_EFFORT)
        while self._goes_on(close_enough, budget):
            began, duals = time.monotonic(), (1 - self._margin) * feasible_duals(master)
            is_full = self._lacks_harvest and (self._explained < _NEARLY_SOLVED or self.is_done(close_enough))
            harvests = self._harvests and not (self.crop and self.crop.is_full)
            harvest = harvest_for(master, is_full=is_full) if harvests else BEST_ONLY
            priced = exact_pricer.prove(duals, self._work, None, budget, harvest)
            bound = lagrangean_bound(sub, duals, priced, self.upper_bound)
            if bound > -INFINITE_COST:
                is_gain = bound > self._best_round + _LEAST_GAIN * (master.value - bound)
                self._best_round, self._idle = max(self._best_round, bound), 0 if is_gain else self._idle + 1
                self.bound = max(self.bound, round_up(bound, step, sub.model.scale))
                self.rounds += 1
            if not budget.spent:
                self._learn(priced, duals)
                if harvest != BEST_ONLY:
                    self.crop = Crop(master.copy(), self._columns, is_full, time.monotonic() - began)
            self._round_seconds = time.monotonic() - began
            self.has_converged |= self.is_done(close_enough)
            yield self.bound

    def _goes_on(self, close_enough: float, budget: Budget) -> bool:
        return (self._lacks_harvest or not self.is_done(close_enough)) and budget.left > 0.8 * self._round_seconds

    def _learn(self, priced: PricingResult, duals: Floats) -> None:
        master, model, found = self.master, self.master.sub.model, np.zeros(len(self.master.sub.open))
        reduced = model.reduced_costs(priced.columns, duals)
        np.minimum.at(found, priced.columns.nodes[priced.columns.start[:-1]], reduced)
        # Columns that were found are the master's to mend; the rest of the loss is for lack of work.
        explained, lost = -found.sum() / self._size, (found.sum() - priced.least.sum()) / self._size
        is_converged = explained < _NEARLY_SOLVED
        lacks_work = priced.unfinished and lost > max(explained, self._margin, _FIRST_MARGIN / 4)
        if lacks_work and (is_converged or model.has_fleet_cost):
            before = self._work, self._margin
            if is_converged and (self._work == _MOST_WORK or lost > _HOPELESS):
                self._margin = min(max(_FIRST_MARGIN, 2 * self._margin, lost / 10), _MOST_MARGIN)
            self._work = min(4 * self._work, _MOST_WORK)
            if before != (self._work, self._margin):
                self._idle = 0
        elif not priced.unfinished and explained < self._margin:
            self._margin = self._margin / 2 if self._margin > _FIRST_MARGIN else 0.0
        if self._harvests:
            self._columns, self._explained = join(self._columns, novel(priced.columns, self._columns)), explained
            master.damping = _DAMPING_OF_A_HARVEST if explained < _SETTLED else 1.0
            sift(master, self._columns)
            master.damping = 1.0
            return
        master.trim()
        is_calm = model.dual_step is None and not model.has_fleet_cost
        master.damping = _DAMPING if master.add(priced.columns) and is_calm else 1.0
        master.solve(_EFFORT if master.damping < 1 else _FIRST_EFFORT)
        master.damping = 1.0
        while master.sub.activate_violated(master.columns, master.x):
            master.solve(_EFFORT)


def round_up(bound: float, step: float, scale: float) -> float:
    """The least multiple of the cost step that the bound allows."""
    return math.ceil((bound - TOLERANCE * scale) / step) * step if step and math.isfinite(bound) else bound


def with_slack_off_step(bound: float, value: float, step: float) -> float:
    """The bound for solutions with the slack of one of this value, whose price may be no multiple of the cost step.

    A bound that was rounded up to a multiple is then too high, by less than a step.
    """
    if not step or not math.isfinite(bound) or abs(math.remainder(bound, step)) > 1e-6 * step:
        return bound
    return bound if abs(math.remainder(value, step)) < 1e-6 * step else bound - step + value % step
