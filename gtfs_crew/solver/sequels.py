"""Sequels: pairs of nodes that follow each other in a duty. The plunge and the tree search both decide on them."""

from typing import NamedTuple

import numpy as np

from .columns import Columns
from .compiled import FAR, Array, Floats, Ints, Mask, Records, kernel
from .steps import ARC_KEY_BASE


class Flows(NamedTuple):
    """How much of a fractional solution has each pair, in the order of their keys."""

    tails: Array
    heads: Array
    amounts: Floats


class Sequels(NamedTuple):
    """The pairs that are joined: a duty that visits one node of such a pair visits both. -1 where there is none."""

    after: Ints
    before: Ints

    @staticmethod
    def none(node_count: int) -> "Sequels":
        return Sequels(np.full(node_count, -1, np.int32), np.full(node_count, -1, np.int32))

    def join(self, tails: Array, heads: Array) -> None:
        self.after[tails], self.before[heads] = heads, tails

    def kept_by(self, columns: Columns) -> Mask:
        keeps = np.empty(columns.size, np.bool_)
        _mark_keeping(columns.nodes, columns.start, self.after, self.before, keeps)
        return keeps

    def impose(self, prices: Records, names: Ints) -> None:
        """Make pricing on the named nodes keep the pairs."""
        tails = np.flatnonzero(self.after[names] >= 0)
        heads = position_in(names, self.after[names[tails]])
        tails, heads = tails[heads >= 0], heads[heads >= 0]
        prices["only_to"][tails], prices["only_from"][heads] = heads, tails
        prices["last"][tails] = prices["first"][heads] = FAR


def position_in(names: Ints, nodes: Ints) -> Ints:
    """Each node's position in the sorted names, or -1."""
    positions = np.minimum(np.searchsorted(names, nodes), len(names) - 1)
    return np.where(names[positions] == nodes, positions, -1).astype(np.int32)


def next_nodes(columns: Columns, node_count: int) -> Ints:
    """The node that follows each node in some disjoint columns, or -1."""
    following = np.full(node_count, -1, np.int32)
    following[columns.nodes[:-1]] = columns.nodes[1:]
    following[columns.nodes[columns.start[1:] - 1]] = -1
    return following


def pairs_of(columns: Columns) -> tuple[Array, Array]:
    """The key, `tail * ARC_KEY_BASE + head`, of each pair in each column, and that column."""
    inner = np.ones(len(columns.nodes), np.bool_)
    inner[columns.start[1:] - 1] = False
    positions = np.flatnonzero(inner)
    keys = columns.nodes[positions] * np.int64(ARC_KEY_BASE) + columns.nodes[positions + 1]
    return keys, np.repeat(np.arange(columns.size), columns.info["length"] - 1)


def flows_of(columns: Columns, x: Floats, least: float) -> Flows:
    """The flows of the columns that are used by more than `least`."""
    keys, owners = pairs_of(columns.take(x > least))
    keys, which = np.unique(keys, return_inverse=True)
    amounts = np.bincount(which, x[x > least][owners], len(keys)).astype(np.float64, copy=False)
    return Flows(keys // ARC_KEY_BASE, keys % ARC_KEY_BASE, amounts)


@kernel
def _mark_keeping(nodes: Ints, start: Ints, after: Ints, before: Ints, keeps: Mask) -> None:
    for column in range(len(keeps)):
        first, last = start[column], start[column + 1] - 1
        broken = (before[nodes[first]] >= 0) | (after[nodes[last]] >= 0)
        for position in range(first, last):
            tail, head = nodes[position], nodes[position + 1]
            broken |= (after[tail] != head) & ((after[tail] >= 0) | (before[head] >= 0))
        keeps[column] = not broken
