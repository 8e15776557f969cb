"""Lagrangean lower bounds from exact pricing.

For any duals within their boxes, a schedule's value is at least the duals' value plus the reduced costs of its columns.
A node starts at most one column, so adding each node's least reduced cost, where negative, gives a bound.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.proof import is_false_bound
from ..kernels.compiled import INFINITE_COST, Floats
from .budget import Budget
from .columns import NO_COLUMNS, Columns, join, novel
from .formulation import PHANTOM, TOLERANCE, PricingResult, Subproblem
from .harvest import SIFTING_EFFORT, Crop, Harvests, harvest_for, sift
from .master import Master
from .relaxation import CALMING

_FIRST_EFFORT, _EFFORT = 12, 5
_DAMPING = 0.1
"""Duals that move far to suit new columns only make others attractive."""
_DAMPING_OF_A_HARVEST, _SETTLED = 0.25, 0.003
"""A harvest holds those others too, so it is damped less, and only once it costs the bound as little as this."""
_STEERING_EFFORT, _STEERING_DAMPING = 3, 0.4
_RISE_OF_PHANTOMS = 0.6
"""Of what they have taken off the value."""
_FIRST_WORK, _MOST_WORK = 300_000, 300_000 * 4**3
_NEARLY_SOLVED, _HOPELESS = 0.015, 0.05
"""Shares of the value: what found columns may cost the bound, and a loss that more work alone will not mend."""
_FAIR_ESTIMATE = 5e-3
_FIRST_MARGIN, _MOST_MARGIN = 0.002, 0.1
_PATIENCE, _LEAST_GAIN = 3, 0.1
"""The search ends after so many rounds in a row that each close less than this share of what is missing."""


class _Loss(NamedTuple):
    """What a round cost the bound, in shares of the value."""

    explained: float
    """By the columns that it found, which are the master's to mend."""
    lost: float
    """For lack of work."""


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

    Where pricing cannot finish, a second master with its phantoms gives the duals, and pricing gets more work. A pricer
    without phantoms gets duals that are a margin lower. That costs the bound the same share, but leaves far fewer
    columns near a reduced cost of zero.
    """

    def __init__(self, master: Master, upper_bound: float, threads: int, harvests: Harvests = "none") -> None:
        self.master, self.upper_bound, self._threads = master, upper_bound, threads
        self.bound, self.rounds = master.sub.model.quick_bound(master.sub), 0
        self._work, self._margin, self._idle, self._best_round = _FIRST_WORK, 0.0, 0, -math.inf
        self._round_seconds, self.has_converged = 0.0, False
        self._harvests = harvests
        self._columns, self._loss = NO_COLUMNS, _Loss(math.inf, math.inf)
        self._steering: Master | None = None
        """The master with phantoms, while they matter."""
        self.crop: Crop | None = None
        """The latest that there is. Other threads may read it."""

    @property
    def missing(self) -> float:
        """How far the bound is below the relaxation, as a share of that."""
        return (self.master.value - self.bound) / self._size

    @property
    def has_fair_estimate(self) -> bool:
        """Whether the master's value is near the relaxation's: the bound is, or the last harvest held little gain."""
        is_settled = self._harvests != "none" and self._loss.explained < _NEARLY_SOLVED
        return self.rounds > 0 and (self.missing < _FAIR_ESTIMATE or is_settled)

    @property
    def _size(self) -> float:
        return max(abs(self.master.value), self.master.sub.model.scale)

    def resume(self, harvest: Columns, round_seconds: float) -> None:
        """Start from the harvest of a like problem."""
        if self._harvests != "none":
            self._columns, self._round_seconds = harvest.take(harvest.within(self.master.sub.open)), round_seconds
            self.crop = Crop(self.master.copy(), self._columns, False, round_seconds)

    def is_done(self, close_enough: float) -> bool:
        return self._idle >= _PATIENCE or (self.rounds > 0 and self.missing < close_enough)

    def run(self, close_enough: float, budget: Budget) -> Iterator[float]:
        """The bound after each round, while there is time for another."""
        sub, step = self.master.sub, self.master.sub.model.cost_step()
        if not self._goes_on(close_enough, budget) or (pricer := sub.model.exact_pricer(sub, self._threads)) is None:
            return
        if not self.rounds:
            self.master.solve(_FIRST_EFFORT if self._harvests == "none" else _EFFORT)
        while self._goes_on(close_enough, budget):
            began, steering, wanted = time.monotonic(), self._steering or self.master, self._next_harvest(close_enough)
            duals = (1 - self._margin) * feasible_duals(steering)
            # Duals that never converge cannot be steered either.
            harvest = harvest_for(self.master, wanted)._replace(phantoms=not sub.model.has_fleet_cost)
            priced = pricer.prove(duals, self._work, None, budget, harvest)
            bound = lagrangean_bound(sub, duals, priced, self.upper_bound)
            if bound > -INFINITE_COST:
                is_gain = bound > self._best_round + _LEAST_GAIN * (steering.value - bound)
                self._best_round, self._idle = max(self._best_round, bound), 0 if is_gain else self._idle + 1
                self.bound = max(self.bound, round_up(bound, step, sub.model.scale))
                self.rounds += 1
            if not budget.spent:
                self._loss = self._loss_of(priced, duals)
                self._allow_for_lack_of_work(priced)
                self._take_columns(priced.columns)
                if wanted != "none":
                    self.crop = Crop(self.master.copy(), self._columns, wanted == "full", time.monotonic() - began)
            self._round_seconds = time.monotonic() - began
            self.has_converged |= self.is_done(close_enough)
            yield self.bound

    def _next_harvest(self, close_enough: float) -> Harvests:
        """Small ones while the duals will still move, then one full one if that is wanted, and then none."""
        if self.crop and self.crop.is_full:
            return "none"
        is_ripe = self._loss.explained < _NEARLY_SOLVED or self.is_done(close_enough)
        return "small" if self._harvests == "full" and not is_ripe else self._harvests

    def _goes_on(self, close_enough: float, budget: Budget) -> bool:
        has_work = not self.is_done(close_enough) or self._next_harvest(close_enough) == "full"
        return has_work and budget.left > 0.8 * self._round_seconds

    def _loss_of(self, priced: PricingResult, duals: Floats) -> _Loss:
        found, columns = np.zeros(len(self.master.sub.open)), priced.columns
        np.minimum.at(found, columns.nodes[columns.start[:-1]], self.master.sub.model.reduced_costs(columns, duals))
        return _Loss(-found.sum() / self._size, (found.sum() - priced.least.sum()) / self._size)

    def _take_columns(self, columns: Columns) -> None:
        master, model = self.master, self.master.sub.model
        if self._harvests != "none":
            self._columns = join(self._columns, novel(columns, self._columns))
            effort = _STEERING_EFFORT if self._steering and self._harvests == "small" else SIFTING_EFFORT
            sift(master, self._columns, _DAMPING_OF_A_HARVEST if self._loss.explained < _SETTLED else 1.0, effort)
        elif novel(columns, master.columns).size and model.dual_step is None and not model.has_fleet_cost:
            sift(master, columns, _DAMPING, _EFFORT)
        else:
            sift(master, columns, effort=_FIRST_EFFORT)

    def _allow_for_lack_of_work(self, priced: PricingResult) -> None:
        (explained, lost), before = self._loss, (self._work, self._margin)
        is_converged = explained < _NEARLY_SOLVED
        lacks_work = priced.unfinished and lost > max(explained, self._margin, _FIRST_MARGIN / 4)
        is_at_a_loss = is_converged and self._work == _MOST_WORK
        if self._steering or (lacks_work and priced.phantoms.size and (lost > _NEARLY_SOLVED or is_at_a_loss)):
            self._steer(priced)
        elif lacks_work and (is_converged or self.master.sub.model.has_fleet_cost):
            if is_at_a_loss or (is_converged and lost > _HOPELESS):
                self._margin = min(max(_FIRST_MARGIN, 2 * self._margin, lost / 10), _MOST_MARGIN)
            self._work = min(4 * self._work, _MOST_WORK)
        elif not priced.unfinished and explained < self._margin:
            self._margin = self._margin / 2 if self._margin > _FIRST_MARGIN else 0.0
        if self._work > before[0] or self._margin > before[1]:
            self._idle = 0

    def _steer(self, priced: PricingResult) -> None:
        """Solve the master with phantoms. Once they cost the bound more than pricing still loses, they get dearer."""
        self._steering = steering = self._steering or self.master.copy()
        damping = _STEERING_DAMPING * (CALMING if steering.sub.model.swings else 1)
        sift(steering, join(priced.columns, priced.phantoms), damping, _STEERING_EFFORT)
        given_away, is_phantom = self.master.value - steering.value, steering.columns.info["type"] == PHANTOM
        if not (priced.unfinished or steering.x[is_phantom].any()):
            self._steering = None
        elif given_away > steering.value - self._best_round and (self._work < _MOST_WORK or not priced.unfinished):
            self._work = min(4 * self._work, _MOST_WORK) if priced.unfinished else self._work
            info = steering.columns.info.copy()  # To drop them would throw the duals far off.
            info["cost"][is_phantom] += _RISE_OF_PHANTOMS * given_away / max(1.0, steering.x.sum())
            steering.columns = steering.columns._replace(info=info)
            sift(steering, NO_COLUMNS, damping, _STEERING_EFFORT)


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
