"""The duties' pricers as the engine asks for them: heuristic on a shrinking subproblem, and exact within a branch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.budget import Budget
from ..engine.columns import Columns, join
from ..engine.formulation import BEST_ONLY, Decisions, Harvest, PricingOptions, PricingResult, Subproblem
from ..engine.pairs import ARC_KEY_BASE, position_in
from ..kernels.compiled import Floats, Ints, Records
from .arcs import Sampling
from .beam_pricing import COARSE, FINE, HASTY, BeamPricer
from .data import DutyData
from .exact_pricing import ExactLabelling
from .prices import impose, prices_at

_REBUILD_BELOW = 0.6
_QUICK_WORK = 3000


@dataclass(eq=False)
class HeuristicDutyPricer:
    """Prices by beam search on a sample of the arcs, with further searches near a reference and for pinned work."""

    model: DutyData
    sub: Subproblem
    threads: int
    beam: type[BeamPricer] = BeamPricer
    _pricer: BeamPricer | None = None
    _rounds: int = 0

    def columns(self, duals: Floats, options: PricingOptions, rng: np.random.Generator) -> tuple[Columns, Floats]:
        """Act as a heuristic pricer, for the tactic of pricing exactly throughout."""

        model, names = self.model, np.flatnonzero(self.sub.open).astype(np.int32)
        if model.beginnings is not None:  # Their arcs must be in every sample.
            after = model.beginnings.pairs.after
            options = options._replace(favourites=np.where(after >= 0, after, options.favourites))
        pricer = self._current_pricer(names, options)
        prices = prices_at(model, pricer.names, duals, self.sub.open)
        prices["favourite"] = position_in(pricer.names, options.favourites[pricer.names])
        if options.joined is not None:
            impose(options.joined, prices, pricer.names)
        usual = prices if model.tied is None else model.tied.for_any_duty(prices, pricer.names, rng)
        found, reduced = pricer.search(usual, duals, int(rng.integers(2**40)))
        if model.guide is None and model.tied is None:
            return found, reduced
        steerings = self._steerings(prices, pricer.names, duals, rng)
        found = join(found, *(pricer.search(steered, duals, int(rng.integers(2**40)))[0] for steered in steerings))
        found = found if model.guide is None else model.guide.reward(found, duals)
        reduced = model.reduced_costs(found, duals)
        return found.take(reduced < 0), reduced[reduced < 0]

    def _steerings(self, prices: Records, names: Ints, duals: Floats, rng: np.random.Generator) -> Iterator[Records]:
        model = self.model
        if model.guide is not None:
            yield from model.guide.steerings(prices, names, duals, rng)
        if model.tied is not None:
            yield from model.tied.for_groups(prices, names, duals - model.first_duals(), model.scale, rng)

    def _current_pricer(self, names: Ints, options: PricingOptions) -> BeamPricer:
        """The beam pricer: a new one when many nodes have closed, or when it is time for another sample of the arcs."""
        self._rounds += 1
        effort = HASTY if options.hasty else COARSE if options.coarse else FINE
        sample, age = divmod(self._rounds, effort.rounds_per_sample)
        pricer, model = self._pricer, self.model
        if (
            pricer is None
            or (pricer.sampled and age == 0)
            or pricer.effort != effort
            or len(names) < _REBUILD_BELOW * len(pricer.names)
        ):
            barred = np.zeros(0, np.int64) if pricer is None else pricer.barred
            self._pricer = pricer = None  # Free its memory first.
            sampling = Sampling(sample, position_in(names, options.favourites[names]))
            pricer = self.beam(model, names, self.threads, effort, sampling, barred)
        self._pricer = pricer
        return pricer


@dataclass(eq=False)
class ExactDutyPricer:
    """Prices within a branch's decisions: by beam search on all arcs, and by exact labelling."""

    exact: ExactLabelling
    sub: Subproblem
    threads: int

    @cached_property
    def _beam(self) -> BeamPricer:
        return BeamPricer(self.exact.model, self.exact.names, self.threads)

    def columns(self, duals: Floats, options: PricingOptions, rng: np.random.Generator) -> tuple[Columns, Floats]:
        """As a source, for the tactic of pricing exactly throughout."""
        decisions = None if options.joined is None else Decisions(options.joined, np.zeros(0, np.int64), ())
        found = self.prove(duals, _QUICK_WORK, decisions).columns
        return found, self.exact.model.reduced_costs(found, duals)

    def search(self, duals: Floats, seed: int, decisions: Decisions) -> Columns:
        return self._beam.search(self._prices(self._beam, duals, decisions), duals, seed)[0]

    def prove(
        self,
        duals: Floats,
        work_each: int,
        decisions: Decisions | None = None,
        budget: Budget | None = None,
        harvest: Harvest = BEST_ONLY,
    ) -> PricingResult:
        return self.exact.prove(self._prices(self.exact, duals, decisions), duals, work_each, budget, harvest)

    def _prices(self, pricer: BeamPricer | ExactLabelling, duals: Floats, decisions: Decisions | None) -> Records:
        names = pricer.names
        prices = prices_at(pricer.model, names, duals, self.sub.open)
        if decisions is not None:
            tails, heads = (position_in(names, nodes) for nodes in np.divmod(decisions.parted, ARC_KEY_BASE))
            pricer.forbidden = np.sort(tails * np.int64(ARC_KEY_BASE) + heads)
            impose(decisions.joined, prices, names)
            for node, types in decisions.barred_types:
                prices["barred_types"][np.searchsorted(names, node)] |= types
        return prices
