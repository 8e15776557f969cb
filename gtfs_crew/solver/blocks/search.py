"""The engine's search, with a master that sheds the chargers' rows again."""

from dataclasses import dataclass

from ..engine.master import Master, Method
from ..engine.problem import Part
from ..engine.search import Search
from .problem import BlockProblem

_ROOM = 0.05


@dataclass
class _Shedding:
    """Nearly every minute is violated at some stage, but few bind in the end, and the work grows with the rows."""

    inner: Method
    columns_seen: int = 0

    def fork(self) -> "_Shedding":
        return _Shedding(self.inner.fork())

    def solve(self, master: Master, effort: int) -> None:
        part, used = master.part, master.x > 1e-6
        assert isinstance(part.problem, BlockProblem)
        # Only when the columns have changed, or a row could come and go for ever.
        if master.columns.size != self.columns_seen and part.active[slots := part.problem.slot_rows].any():
            spare = part.targets - part.problem.activity(master.columns.take(used), master.x[used])
            part.active[slots] &= (master.duals[slots] < 0) | ((spare[slots] < _ROOM) & (part.targets[slots] > 0.5))
            part.settle(master.columns.take(used[:0]))  # It has the part list its rows anew.
        self.columns_seen = master.columns.size
        self.inner.solve(master, effort)


class BlockSearch(Search):
    def _method(self, part: Part) -> Method:
        return _Shedding(super()._method(part))
