"""Pricing as the engine asks for it: quick rounds on a part that shrinks, and proofs within a branch."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..engine.budget import Budget
from ..engine.columns import Columns, join
from ..engine.pairs import ARC_KEY_BASE, position_in
from ..engine.problem import Decisions, Part, Proof, Wishes
from ..kernels.compiled import Floats, Ints, Records
from .arcs import Sampling
from .exact_pricing import ExactPricer
from .prices import impose, prices_at
from .pricing import COARSE, FINE, HASTY, Pricer

if TYPE_CHECKING:
    from .problem import DutyProblem

_REBUILD_BELOW = 0.6
_QUICK_WORK = 3000


@dataclass(eq=False)
class DutySource:
    problem: "DutyProblem"
    part: Part
    threads: int
    _pricer: Pricer | None = None
    _rounds: int = 0

    def columns(self, duals: Floats, wishes: Wishes, rng: np.random.Generator) -> tuple[Columns, Floats]:
        problem, names = self.problem, np.flatnonzero(self.part.open).astype(np.int32)
        pricer = self._current_pricer(names, wishes)
        prices = prices_at(problem, pricer.names, duals, self.part.open)
        prices["favourite"] = position_in(pricer.names, wishes.favourites[pricer.names])
        if wishes.joined is not None:
            impose(wishes.joined, prices, pricer.names)
        found, reduced = pricer.search(prices, duals, int(rng.integers(2**40)))
        if problem.guide is None:
            return found, reduced
        steerings = problem.guide.steerings(prices, pricer.names, duals, rng)
        near = [pricer.search(steered, duals, int(rng.integers(2**40)))[0] for steered in steerings]
        found = problem.guide.reward(join(found, *near), duals)
        reduced = problem.reduced_costs(found, duals)
        return found.take(reduced < 0), reduced[reduced < 0]

    def _current_pricer(self, names: Ints, wishes: Wishes) -> Pricer:
        """A new one when many nodes have closed, or when it is time for another sample of the arcs."""
        self._rounds += 1
        care = HASTY if wishes.hasty else COARSE if wishes.coarse else FINE
        sample, age = divmod(self._rounds, care.rounds_per_sample)
        pricer, problem = self._pricer, self.problem
        if (
            pricer is None
            or (pricer.sampled and age == 0)
            or pricer.care != care
            or len(names) < _REBUILD_BELOW * len(pricer.names)
        ):
            barred = np.zeros(0, np.int64) if pricer is None else pricer.barred
            self._pricer = pricer = None  # Free its memory first.
            sampling = Sampling(sample, position_in(names, wishes.favourites[names]))
            pricer = Pricer(problem, names, self.threads, care, sampling, barred)
        self._pricer = pricer
        return pricer


@dataclass(eq=False)
class DutyProver:
    exact: ExactPricer
    part: Part
    threads: int

    @cached_property
    def _beam(self) -> Pricer:
        return Pricer(self.exact.problem, self.exact.names, self.threads)

    def columns(self, duals: Floats, wishes: Wishes, rng: np.random.Generator) -> tuple[Columns, Floats]:
        """As a source, for the tactic of pricing exactly throughout."""
        decisions = None if wishes.joined is None else Decisions(wishes.joined, np.zeros(0, np.int64), ())
        found = self.prove(duals, _QUICK_WORK, decisions).columns
        return found, self.exact.problem.reduced_costs(found, duals)

    def search(self, duals: Floats, seed: int, decisions: Decisions) -> Columns:
        return self._beam.search(self._prices(self._beam, duals, decisions), duals, seed)[0]

    def prove(
        self, duals: Floats, work_each: int, decisions: Decisions | None = None, budget: Budget | None = None
    ) -> Proof:
        return self.exact.prove(self._prices(self.exact, duals, decisions), duals, work_each, budget)

    def _prices(self, pricer: Pricer | ExactPricer, duals: Floats, decisions: Decisions | None) -> Records:
        names = pricer.names
        prices = prices_at(pricer.problem, names, duals, self.part.open)
        if decisions is not None:
            tails, heads = (position_in(names, nodes) for nodes in np.divmod(decisions.parted, ARC_KEY_BASE))
            pricer.forbidden = np.sort(tails * np.int64(ARC_KEY_BASE) + heads)
            impose(decisions.joined, prices, names)
            for node, types in decisions.barred_types:
                prices["barred_types"][np.searchsorted(names, node)] |= types
        return prices
