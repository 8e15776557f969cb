"""The engine's search, with a master that sheds the chargers' rows again."""

from dataclasses import dataclass

from ..engine.formulation import Subproblem
from ..engine.master import Master, Method
from ..engine.search import Search
from .data import BlockData

_ROOM = 0.05


@dataclass
class _Shedding:
    """Nearly every minute is violated at some stage, but few bind in the end, and the work grows with the rows."""

    inner: Method
    columns_seen: int = 0

    def fork(self) -> "_Shedding":
        return _Shedding(self.inner.fork())

    def solve(self, master: Master, effort: int) -> None:
        sub, used = master.sub, master.x > 1e-6
        assert isinstance(sub.model, BlockData)
        # Only when the columns have changed, or a row could come and go for ever.
        if master.columns.size != self.columns_seen and sub.active[slots := sub.model.slot_rows].any():
            spare = sub.targets - sub.model.activity(master.columns.take(used), master.x[used])
            sub.active[slots] &= (master.duals[slots] < 0) | ((spare[slots] < _ROOM) & (sub.targets[slots] > 0.5))
            sub.fix(master.columns.take(used[:0]))  # It has the part list its rows anew.
        self.columns_seen = master.columns.size
        self.inner.solve(master, effort)


class BlockSearch(Search):
    def _method(self, sub: Subproblem) -> Method:
        return _Shedding(super()._method(sub))
