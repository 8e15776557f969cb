"""The difference between two solutions, as exchanges that can be made one by one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .columns import Columns, identity, is_among, join


class Exchange(NamedTuple):
    """Columns that leave a solution, and those that take over their work."""

    leaving: Columns
    coming: Columns

    @staticmethod
    def between(old: Columns, new: Columns) -> "Exchange":
        before, after = identity(old), identity(new)
        return Exchange(old.take(~is_among(before, after)), new.take(~is_among(after, before)))

    def made_in(self, columns: Columns) -> Columns | None:
        """The solution after the exchange, or None if it has changed in the same place since."""
        staying = columns.take(~is_among(identity(columns), identity(self.leaving)))
        after = join(staying, self.coming)
        return after if staying.size + self.leaving.size == columns.size and after.are_disjoint() else None

    def parts(self, node_count: int) -> Iterator["Exchange"]:
        """The smallest exchanges that share no node with each other. Nothing if it is one itself."""
        both, count = join(self.leaving, self.coming), self.leaving.size
        if not both.size:
            return
        part, before = np.arange(both.size), None
        while before is None or (part != before).any():
            by_node = np.full(node_count, both.size)
            np.minimum.at(by_node, both.nodes, np.repeat(part, both.info["length"]))
            part, before = np.minimum.reduceat(by_node[both.nodes], both.start[:-1]), part
        for number in np.unique(part) if part.any() else ():
            yield Exchange(self.leaving.take(part[:count] == number), self.coming.take(part[count:] == number))
