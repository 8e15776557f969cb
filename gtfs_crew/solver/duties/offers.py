"""Pricing as the engine asks for it: quick rounds on a part that shrinks, and proofs within a branch."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..engine.columns import Columns, join
from ..engine.pairs import ARC_KEY_BASE, JoinedPairs, position_in
from ..engine.problem import Decisions, Part, Proof, Wishes
from ..kernels.compiled import FAR, Floats, Ints, Records
from .arcs import Sampling
from .pricing import Pricer

if TYPE_CHECKING:
    from .problem import DutyProblem

_REBUILD_BELOW = 0.6
_ROUNDS_PER_SAMPLE = 8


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
        prices = pricer.prices(duals, self.part.open)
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
        sample, age = divmod(self._rounds, _ROUNDS_PER_SAMPLE)
        pricer, problem = self._pricer, self.problem
        if (
            pricer is None
            or (pricer.sampled and age == 0)
            or pricer.coarse != wishes.coarse
            or len(names) < _REBUILD_BELOW * len(pricer.names)
        ):
            barred = np.zeros(0, np.int64) if pricer is None else pricer.barred
            self._pricer = pricer = None  # Free its memory first.
            sampling = Sampling(sample, position_in(names, wishes.favourites[names]))
            pricer = Pricer(problem, names, self.threads, problem.tactics.depth_first, wishes.coarse, sampling, barred)
        self._pricer = pricer
        return pricer


@dataclass(eq=False)
class DutyProver:
    exact: Pricer
    part: Part

    @cached_property
    def _beam(self) -> Pricer:
        return Pricer(self.exact.problem, self.exact.names, self.exact.threads)

    def search(self, duals: Floats, seed: int, decisions: Decisions) -> Columns:
        return self._beam.search(self._prices(self._beam, duals, decisions), duals, seed)[0]

    def prove(self, duals: Floats, work_each: int, decisions: Decisions | None = None) -> Proof:
        return self.exact.prove(self._prices(self.exact, duals, decisions), duals, work_each)

    def _prices(self, pricer: Pricer, duals: Floats, decisions: Decisions | None) -> Records:
        names, prices = pricer.names, pricer.prices(duals, self.part.open)
        if decisions is not None:
            tails, heads = (position_in(names, nodes) for nodes in np.divmod(decisions.parted, ARC_KEY_BASE))
            pricer.forbidden = np.sort(tails * np.int64(ARC_KEY_BASE) + heads)
            impose(decisions.joined, prices, names)
            for node, types in decisions.barred_types:
                prices["barred_types"][np.searchsorted(names, node)] |= types
        return prices


def impose(joined: JoinedPairs, prices: Records, names: Ints) -> None:
    """Make pricing on the named nodes keep the pairs."""
    tails = np.flatnonzero(joined.after[names] >= 0)
    heads = position_in(names, joined.after[names[tails]])
    tails, heads = tails[heads >= 0], heads[heads >= 0]
    prices["only_to"][tails], prices["only_from"][heads] = heads, tails
    prices["last"][tails] = prices["first"][heads] = FAR
