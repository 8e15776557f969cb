"""Sets of columns, each a record and a run of nodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..kernels.compiled import INFINITE_COST, Array, Ints, Mask, Records, kernel, ranges, record

MAX_MEANS = 4
COLUMN = np.dtype(
    [
        ("cost", np.float64),  # with its penalties
        ("reward", np.float64),  # for its claim
        ("key", np.uint64),  # a hash of the nodes and the type
        ("type", np.int32),
        ("group", np.int32),  # with the case, it decides the entries in the limits' rows
        ("start", np.int32),
        ("end", np.int32),
        ("claim", np.int32),  # the claim row in which it has a 1, or -1
        ("length", np.int32),
        ("case", np.int32),
        ("segments", np.int32),
        ("stops", np.int32),  # only where the columns have any
        ("means", np.int32, (MAX_MEANS,)),  # the measures whose means the schedule's limits bound
    ],
    align=True,
)
STOP = record(
    position=np.int32,  # how many of the column's nodes come before it
    site=np.int32,
    begin=np.int32,
    end=np.int32,
    value=np.float64,  # its entry in the rows from `begin` to `end`
)
_NO_STOPS = np.zeros(0, STOP)


class Columns(NamedTuple):
    """A set of columns. Column `j` visits `nodes[start[j]:start[j + 1]]`, numbered as in the whole formulation."""

    info: Records
    nodes: Ints
    start: Ints
    stops: Records = _NO_STOPS
    """Column by column, what is used between the nodes and may be shared with other columns, such as a charger."""

    @property
    def size(self) -> int:
        return len(self.info)

    @property
    def costs(self) -> Array:
        """What the solver minimises: cost less reward."""
        return self.info["cost"] - self.info["reward"]  # type: ignore[no-any-return]

    def are_legal(self) -> Mask:
        return np.asarray(self.info["cost"] < INFINITE_COST)

    def path(self, column: int) -> Ints:
        return self.nodes[self.start[column] : self.start[column + 1]]

    def take(self, which: Array) -> "Columns":
        """The columns at some positions, or where a mask holds."""
        positions = np.flatnonzero(which) if which.dtype == np.bool_ else which.astype(np.int64, copy=False)
        taken = gather(self.info, self.nodes, self.start, positions)
        if not len(self.stops):
            return taken
        ends = np.cumsum(self.info["stops"], dtype=np.int32)[positions]
        return taken._replace(stops=self.stops.take(ranges(ends - taken.info["stops"], ends)))

    def within(self, allowed: Mask) -> Mask:
        """Which columns visit allowed nodes only."""
        inside = np.empty(self.size, np.bool_)
        _mark_within(self.nodes, self.start, allowed, inside)
        return inside

    def are_disjoint(self) -> bool:
        return bool(np.bincount(self.nodes).max(initial=0) <= 1)

    def disjoint(self, order: Array, free: Mask, most: int) -> Array:
        """Up to `most` columns, in this order, that visit free nodes only. Their nodes cease to be free."""
        chosen = np.empty(min(most, len(order)), np.int64)
        return chosen[: _choose_disjoint(self.nodes, self.start, order.astype(np.int64, copy=False), free, chosen)]


def pack(info: Records, nodes: Ints) -> Columns:
    start = np.zeros(len(info) + 1, np.int32)
    np.cumsum(info["length"], out=start[1:])
    return Columns(info, nodes, start)


def gather(info: Records, nodes: Ints, start: Ints, positions: Array) -> Columns:
    """The columns at some positions of arrays in which there may be room between the runs of nodes."""
    info = info.take(positions)
    taken = Columns(info, np.empty(info["length"].sum(), np.int32), np.zeros(len(info) + 1, np.int32))
    _copy_paths(nodes, start, positions, taken)
    return taken


def join(*sets: Columns) -> Columns:
    # Joining as bytes spares numpy its slow comparison of the records' fields.
    info = np.concatenate([columns.info.view(np.uint8) for columns in sets]).view(COLUMN)
    joined = pack(info, np.concatenate([columns.nodes for columns in sets]))
    stops = [columns.stops.view(np.uint8) for columns in sets if len(columns.stops)]
    return joined._replace(stops=np.concatenate(stops).view(STOP)) if stops else joined


def unpriced(paths: Sequence[Sequence[int] | Ints]) -> Columns:
    info = np.zeros(len(paths), COLUMN)
    info["length"] = [len(path) for path in paths]
    return pack(info, np.array([node for path in paths for node in path], np.int32))


def novel(columns: Columns, known: Columns) -> Columns:
    """The columns that are not known yet, each once."""
    keys, positions = np.unique(identity(columns), return_index=True)
    return columns.take(positions[~is_among(keys, identity(known))])


def identity(columns: Columns) -> Array:
    """Keys that also tell apart the same column with different claims."""
    return columns.info["key"] + columns.info["claim"].astype(np.uint64)  # type: ignore[no-any-return]


def is_among(keys: Array, known: Array) -> Any:
    if len(known) == 0:
        return np.zeros(len(keys), np.bool_)
    known = np.sort(known)
    return known[np.minimum(np.searchsorted(known, keys), len(known) - 1)] == keys


NO_COLUMNS = unpriced([])


@kernel
def _copy_paths(nodes: Ints, start: Ints, positions: Array, taken: Columns) -> None:
    size = 0
    for column in range(len(positions)):
        source = start[positions[column]]
        for offset in range(taken.info[column].length):
            taken.nodes[size] = nodes[source + offset]
            size += 1
        taken.start[column + 1] = size


@kernel
def _mark_within(nodes: Ints, start: Ints, allowed: Mask, inside: Mask) -> None:
    for column in range(len(inside)):
        position = start[column]
        while position < start[column + 1] and allowed[nodes[position]]:
            position += 1
        inside[column] = position == start[column + 1]


@kernel
def _choose_disjoint(nodes: Ints, start: Ints, order: Array, free: Mask, chosen: Array) -> int:
    count = 0
    for index in range(len(order)):
        column, fits = order[index], count < len(chosen)
        for position in range(start[column], start[column + 1]):
            fits &= free[nodes[position]]
        if fits:
            for position in range(start[column], start[column + 1]):
                free[nodes[position]] = False
            chosen[count] = column
            count += 1
    return count
