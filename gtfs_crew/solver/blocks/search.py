"""The engine's search, with a master that drops the chargers' rows when they are slack."""

from dataclasses import dataclass

from ..engine.formulation import Subproblem
from ..engine.master import Master, Method
from ..engine.search import Search
from .data import BlockData

_ROOM = 0.05


@dataclass
class _RowDropping:
    """An LP method that first drops slack charger rows.

    Nearly every minute is violated at some stage, but few bind in the end, and the work grows with the rows.
    """

    inner: Method
    columns_seen: int = 0

    def fork(self) -> "_RowDropping":
        return _RowDropping(self.inner.fork())

    def solve(self, master: Master, effort: int) -> None:
        sub, used = master.sub, master.x > 1e-6
        assert isinstance(sub.model, BlockData)
        # Only when the columns have changed, or a row could come and go for ever.
        if master.columns.size != self.columns_seen and sub.active[slots := sub.model.slot_rows].any():
            spare = sub.targets - sub.model.activity(master.columns.take(used), master.x[used])
            sub.active[slots] &= (master.duals[slots] < 0) | ((spare[slots] < _ROOM) & (sub.targets[slots] > 0.5))
            sub.fix(master.columns.take(used[:0]))  # The subproblem then lists its rows anew.
        self.columns_seen = master.columns.size
        self.inner.solve(master, effort)


class BlockSearch(Search):
    """The search for blocks."""

    def _method(self, sub: Subproblem) -> Method:
        return _RowDropping(super()._method(sub))
