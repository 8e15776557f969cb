"""The duties' formulation with rows for staff cars. Their duals are tolls on a duty's first, last and linking legs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np

from ..engine.columns import Columns
from ..engine.formulation import HeuristicPricer, Subproblem
from ..engine.rows import UNCOVERED_PRICE
from ..kernels.compiled import Array, Floats, Ints, Records
from .beam_pricing import BeamPricer, _TypeSpace
from .car_legs import Kind
from .car_rows import CarPrices, CarRows, Entries
from .cases import evaluate_cases
from .formulation import DutyFormulation
from .partial_duties import SearchSpace
from .pricers import HeuristicDutyPricer
from .task_graph import LINK

_STANDS_OF_A_TASK = 8
"""Leaving a task out costs more than a car that is missing all day at so many stands."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CarFormulation(DutyFormulation):
    """It allows only some of the ways to share cars, so it proves nothing."""

    cars: CarRows

    def price(self, paths: Sequence[Sequence[int] | Ints], types: Array | None = None) -> Columns:
        return self.cars.with_stops(super().price(paths, types), None)

    def heuristic_pricer(self, sub: Subproblem, threads: int) -> HeuristicPricer:
        return HeuristicDutyPricer(self, sub, threads, _TollPricer)

    def exact_pricer(self, sub: Subproblem, threads: int) -> None:  # type: ignore[override]
        return None


def with_cars(model: DutyFormulation, cars: CarRows, held: Columns, price: float) -> CarFormulation:
    """The model with the cars' rows, of which the `held` duties take their part. `price` is in typical duties."""
    factor = max(2.0, _STANDS_OF_A_TASK * cars.longest_stand * price / UNCOVERED_PRICE / model.slack_factor)
    model = model.with_dearer_slack(1, factor)
    model = replace(model, rows=np.concatenate([model.rows, cars.rows(price * model.scale)]), provable=False)
    model.rows["target"][cars.first_row :] -= model.activity(cars.with_stops(held, None))[cars.first_row :]
    return CarFormulation(**{field.name: getattr(model, field.name) for field in fields(model)}, cars=cars)


class _Tolls:
    """The legs of one case's arcs. An arc with travel gets a link of its own, since evaluation adds a link's cost."""

    def __init__(self, space: _TypeSpace, cars: CarRows, names: Ints) -> None:
        arcs, links = space.arc_set.arcs[: space.arc_set.start[-1]], space.graph.links
        self._space, self._moves = space, np.flatnonzero(arcs["travel"])
        self._estimates = space.arc_set.briefs["estimate"][self._moves]
        self._link_costs = np.append(links["cost"], 0)[arcs["link"][self._moves]]
        self._links = np.concatenate([links, np.zeros(len(self._moves), LINK)], dtype=LINK)
        arcs["link"][self._moves] = len(links) + np.arange(len(self._moves))
        finder, nodes, places = (
            cars.finder(space.case.relaxed.tables.duty_type),
            space.graph.nodes,
            len(space.graph.travel),
        )

        # A duty's first task settles its garage and base. Until that is known, those of the leg's own task stand in.
        def entries(kind: Kind, tasks: Array, others: Array) -> Entries:
            return cars.entries(finder.between(kind, names[tasks], others, nodes["garage"][tasks]))

        def by_arc(kind: Kind, tasks: Array) -> tuple[Entries, int, Array]:
            distinct, which = np.unique(
                tasks.astype(np.int64) * places + arcs["place"][self._moves], return_inverse=True
            )
            return entries(kind, *np.divmod(distinct, places)), len(distinct), which

        tails = np.repeat(np.arange(len(names)), np.diff(space.arc_set.start))[self._moves]
        self._on_arcs = by_arc("away", tails), by_arc("toward", arcs["head"][self._moves])
        self._first, self._last = (entries(kind, np.arange(len(names)), nodes["base"]) for kind in ("first", "last"))

    def charged(self, prices: Records, tolls: CarPrices, names: Ints) -> tuple[_TypeSpace, Records]:
        """The case's arcs, and the nodes' prices, with the tolls."""
        space, prices = self._space, prices.copy()
        prices["visit"] += tolls.visits[names]
        prices["first"] += tolls.of(self._first, len(names))
        prices["last"] += tolls.of(self._last, len(names))
        on_arcs = sum(tolls.of(legs, count)[which] for legs, count, which in self._on_arcs)
        space.arc_set.briefs["estimate"][self._moves] = self._estimates + on_arcs
        self._links["cost"][len(space.graph.links) :] = self._link_costs + on_arcs
        return space._replace(graph=space.graph._replace(links=self._links)), prices


class _TollPricer(BeamPricer):
    """The beam search, with tolls for the cars."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._cars = cast(CarFormulation, self.model).cars
        self._tolls = {id(space): _Tolls(space, self._cars, self.names) for space in self._spaces}

    def search(self, prices: Records, duals: Floats, seed: int) -> tuple[Columns, Floats]:
        self._prices = self._cars.prices(duals)
        found, reduced = super().search(prices, duals, seed)
        # The costs that the search found include the tolls on arcs.
        info = evaluate_cases(self.model.cases, found)[found.info["case"], np.arange(found.size)]
        found, reduced = self.model.surcharged(found._replace(info=info), reduced)
        return self._cars.with_stops(found, self._prices), reduced

    def _labelled(self, space: _TypeSpace, prices: Records, duals: Floats, seed: int) -> SearchSpace:
        return super()._labelled(*self._tolls[id(space)].charged(prices, self._prices, self.names), duals, seed)
