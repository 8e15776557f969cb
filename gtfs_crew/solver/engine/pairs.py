"""Pairs of nodes that follow each other in a column. The plunge and the tree search both decide on them."""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import Array, Floats, Ints, Mask, kernel
from .columns import Columns

ARC_KEY_BASE = 2**32


class Flows(NamedTuple):
    """How much of a fractional solution has each pair, in the order of their keys."""

    tails: Array
    heads: Array
    amounts: Floats


class JoinedPairs(NamedTuple):
    """The pairs that are joined: a column that visits one node of such a pair visits both. -1 where there is none."""

    after: Ints
    before: Ints

    @staticmethod
    def none(node_count: int) -> "JoinedPairs":
        return JoinedPairs(np.full(node_count, -1, np.int32), np.full(node_count, -1, np.int32))

    def join(self, tails: Array, heads: Array) -> None:
        self.after[tails], self.before[heads] = heads, tails

    def kept_by(self, columns: Columns) -> Mask:
        keeps = np.empty(columns.size, np.bool_)
        _mark_keeping(columns.nodes, columns.start, self.after, self.before, keeps)
        return keeps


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
