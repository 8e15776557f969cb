"""Finding lines of negative reduced cost among a subproblem's open duties."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK
from ..engine.budget import Budget
from ..engine.columns import Columns, join
from ..engine.formulation import BEST_ONLY, TOLERANCE, Decisions, Harvest, PricingOptions, PricingResult, Subproblem
from ..engine.pairs import JoinedPairs
from ..engine.rows import node_prices
from ..kernels.compiled import Floats, Records
from ..kernels.threads import in_parallel
from .data import LineData
from .depth_first import FIND, LineQuery, empty_scratch, search_lines
from .distance_labels import empty_labels
from .tables import Choice

_NODES_PER_CHUNK, _MOST_CHUNKS = 700, 2
_AT_ONE_GO = 150
"""With more duties than this on a day, the search looks at the clock after each pattern of days."""
_QUICK_WORK = 10
"""The work of a quick search from one duty, in scans of all of a day's duties."""
_LEAST_GAIN = 1e-5
_GRID = (96, 256)
"""The steps of paid time, in a quick search and in an exact one. A coarse grid blunts the bounds near a guarantee."""


@dataclass(eq=False)
class LinePricer:
    model: LineData
    sub: Subproblem
    threads: int

    def columns(self, duals: Floats, options: PricingOptions, rng: np.random.Generator) -> tuple[Columns, Floats]:
        decisions = None if options.joined is None else Decisions(options.joined, np.zeros(0, np.int64), ())
        found = self.search(duals, int(rng.integers(2**40)), decisions)
        return found, self.model.reduced_costs(found, duals)

    def search(self, duals: Floats, seed: int, decisions: Decisions | None) -> Columns:
        return self._price(duals, seed, None, decisions, Budget(self.model.deadline)).columns

    def prove(
        self,
        duals: Floats,
        work_each: int,
        decisions: Decisions | None = None,
        budget: Budget | None = None,
        harvest: Harvest = BEST_ONLY,
    ) -> PricingResult:
        return self._price(duals, 0, work_each, decisions, budget or Budget(self.model.deadline))

    def _price(
        self, duals: Floats, seed: int, exact_work: int | None, decisions: Decisions | None, budget: Budget
    ) -> PricingResult:
        model, count, exact = self.model, len(self.model.nodes), exact_work is not None
        joined, parted, barred_types = decisions or Decisions(JoinedPairs.none(count), np.zeros(0, np.int64), ())
        barred = np.zeros(count, np.int64)
        for node, types in barred_types:
            barred[node] |= types
        prices = node_prices(model.coefficients, np.arange(count, dtype=np.int32), duals)
        column_prices = -np.tensordot(duals[model.coefficients.limit_rows], model.coefficients.per_column, 1)
        cutoff = -model.scale * (TOLERANCE / 100 if exact else _LEAST_GAIN)
        choices = list(self._choices())
        most = max((int(np.diff(choice.first).max()) for choice, _ in choices), default=0)
        chunks = int(np.clip(self.sub.task_count // _NODES_PER_CHUNK, 1, _MOST_CHUNKS))
        work = exact_work or _QUICK_WORK * (most + WEEK)

        def run(chunk: int) -> tuple[Records, Floats, int]:
            finds, least, unfinished = np.zeros(count, FIND), np.full(count, cutoff), 0
            finds["reduced"], labels, scratch = cutoff, empty_labels(most, _GRID[exact]), empty_scratch(most, count)
            for choice, garage in choices:
                kind = choice.terms["type"][0]
                patterns, fixed = model.patterns[kind][chunk::chunks].copy(), float(column_prices[kind, garage])
                query = LineQuery(patterns, prices, fixed, exact, work, seed, *joined, np.sort(parted), barred)
                if most <= _AT_ONE_GO:
                    unfinished += search_lines(choice, query, labels, scratch, finds, least)
                    continue
                for turn in range(seed, seed + len(patterns)):
                    if budget.spent:
                        floor = self._least_reduced_cost(prices, column_prices)
                        return finds, np.where(self.sub.open, min(floor, cutoff), cutoff), unfinished + 1
                    one = query._replace(patterns=patterns[[turn % len(patterns)]], seed=turn)
                    unfinished += search_lines(choice, one, labels, scratch, finds, least)
            return finds, least, unfinished

        finds, bounds, unfinished = zip(*in_parallel(run, range(chunks), self.threads), strict=True)
        alone = model.extra_costs + prices + column_prices[model.extra_type, model.nodes["garage"]]
        is_free = self.sub.open & (joined.after < 0) & (joined.before < 0) & (barred >> model.extra_type & 1 == 0)
        alone = np.where(is_free, alone, 0)
        found = [own[own["reduced"] < cutoff] for own in finds]
        columns = [model.columns(own["path"], own["type"], own["cost"]) for own in found]
        columns.append(model.on_extra_board(np.flatnonzero(alone < cutoff)))
        return PricingResult(join(*columns), np.min([*bounds, alone], axis=0), sum(unfinished))

    def _least_reduced_cost(self, prices: Floats, column_prices: Floats) -> float:
        """A bound on the reduced cost of any line that needs no search: each day's best duty, at its plain pay."""
        nodes, best = self.model.nodes, np.zeros(WEEK)
        np.minimum.at(best, nodes["day"], prices + nodes["paid"] / MINUTE - self.model.loyalty)
        return float(best.sum() + column_prices.min())

    def _choices(self) -> Iterator[tuple[Choice, int]]:
        """The open duties of each garage and kind of line, with the garage."""
        model, nodes = self.model, self.model.nodes
        for garage in np.unique(model.pools[self.sub.open]).tolist():
            for takes, terms in zip(model.takes, model.terms[garage], strict=True):
                names = np.flatnonzero(self.sub.open & takes & (model.pools == garage)).astype(np.int32)
                first = np.searchsorted(nodes["day"][names], np.arange(WEEK + 1)).astype(np.int32)
                slot = np.full(len(nodes), -1, np.int32)
                slot[names] = np.arange(len(names)) - first[nodes["day"][names]]
                yield Choice(nodes, model.same_run, names, first, slot, terms), garage
