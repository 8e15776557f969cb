"""Tasks that pins keep together or apart, and the prices that lead heuristic pricing to duties that keep to them.

`evaluate` rejects a duty that breaks such a pin, which is all that exact pricing needs. The beam keeps few partial
duties, and would seldom come upon one that has all of a scattered group. So each group gets searches of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...schedule.pins import Tie, groups_of
from ..kernels.compiled import INFINITE_COST, Floats, Ints, Mask, Records
from .task_graph import TaskGraph

_PULL = 2.0
"""In typical duties: what a group's search charges for each of its tasks that a duty lacks."""
_LEAST_SEARCHES, _NODES_SEARCHED = 3, 6000
"""In one round, so many groups are searched for, or more while their searches have no more nodes than this in all."""
_URGENCY, _MOST_EXCESS = 10.0, 0.5
"""A group's chance of a search grows with what its duals have above the usual price, in typical duties."""


@dataclass(frozen=True, eq=False)
class TiedTasks:
    """The pins on work, by nodes."""

    groups: Sequence[Ints]
    """The nodes of each must be in one duty."""
    is_scattered: Mask
    """By node: it is in a group that is not one run on a vehicle."""
    apart: Sequence[tuple[Ints, Ints]]
    unrelieved: tuple[Ints, Ints]
    """The nodes before and after each relief that is forbidden."""
    nodes: Ints
    """All that the pins concern, sorted."""

    @staticmethod
    def of(ties: Sequence[Tie], previous: Sequence[int | None]) -> "TiedTasks":
        """From the ties, and each task's previous one on its vehicle."""
        together, is_scattered = [tie for tie in ties if tie.pin.kind == "together"], np.zeros(len(previous), np.bool_)
        groups = sorted(map(sorted, set(groups_of(together).values())))
        for group in groups:
            is_scattered[group] = [previous[task] for task in group[1:]] != group[:-1]
        reliefs = [tie for tie in ties if tie.pin.kind == "no_relief"]
        return TiedTasks(
            [_ints(group) for group in groups],
            is_scattered,
            [(_ints(tie.first), _ints(tie.second)) for tie in ties if tie.pin.kind == "apart"],
            (_ints([task for tie in reliefs for task in tie.second]), _ints([t for tie in reliefs for t in tie.first])),
            _ints(sorted({task for tie in ties for task in tie.tasks})),
        )

    def in_graph(self, graph: TaskGraph) -> TaskGraph:
        """The network in which only the duties that keep the pins are legal."""
        nodes, (tails, heads) = graph.nodes.copy(), self.unrelieved
        nodes["can_leave"][tails] = nodes["can_take"][heads] = False
        paired = np.unique(np.concatenate([_ints([]), *self.groups, *(side for own in self.apart for side in own)]))
        nodes["pin"][paired] = 1 + np.arange(len(paired))
        number, pins = nodes["pin"], np.zeros((len(paired) + 1, len(paired) + 1), np.int32)
        for group in self.groups:
            pins[np.ix_(number[group], number[group])] = 1 - len(group) * np.eye(len(group), dtype=np.int32)
        for first, second in self.apart:
            pins[np.ix_(number[first], number[second])] = len(pins)
        return graph._replace(nodes=nodes, pins=pins)

    def for_any_duty(self, prices: Records, names: Ints, rng: np.random.Generator) -> Records:
        """Prices without the scattered groups, and mostly without one side of each pair that is kept apart."""
        is_closed, prices = self.is_scattered.copy(), prices.copy()
        for sides, side in zip(self.apart, rng.integers(3, size=len(self.apart)), strict=True):
            if side < len(sides):
                is_closed[sides[side]] = True
        prices["visit"][is_closed[names]] = INFINITE_COST
        return prices

    def for_groups(
        self, prices: Records, names: Ints, excess: Floats, scale: float, rng: np.random.Generator
    ) -> Iterator[Records]:
        """Prices for a search for each of some open groups. `excess` is each dual above its task's usual price."""
        position = np.full(len(self.is_scattered), -1)
        position[names] = np.where(prices["visit"] < INFINITE_COST, np.arange(len(names)), -1)
        groups = [group for group in self.groups if (position[group] >= 0).all()]
        needs = np.array([min(excess[group].sum() / scale, _MOST_EXCESS) for group in groups])
        order = np.argsort(-_URGENCY * needs - rng.gumbel(size=len(groups)), kind="stable")
        for number in order[: max(_LEAST_SEARCHES, _NODES_SEARCHED // len(names))]:
            # Now and then the other groups stay open, since one duty may serve several.
            steered = self.for_any_duty(prices, names, rng) if rng.random() < 0.7 else prices.copy()
            own = position[groups[number]]
            steered["visit"][own] = prices["visit"][own] - _PULL * scale
            steered["first"] += _PULL * scale * len(own)
            yield steered


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, np.int32)
