"""Weekly lines as the engine's columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.clock import MINUTE
from ...model.week import WEEK, WEEKS_IN_A_YEAR, Line
from ...rules.line_judge import LineJudge, LineVerdict
from ..engine.columns import COLUMN, Columns, pack
from ..engine.formulation import TOLERANCE, Formulation, Subproblem
from ..engine.rows import slack_cost
from ..kernels.compiled import Array, Floats, Ints, Mask, Records
from .rota import least_spare_cost
from .tables import in_order

_SMALL_ROTA = 60
"""Up to so many duties, the search knows what spare lines a rota needs. Larger ones have orders to choose from."""


class LineType(NamedTuple):
    """A type of column: a kind of line, divided by its Sunday where rotas must have free ones."""

    kind: str
    last_on_sunday: int | None = None
    """The day of its last duty that falls on Sunday. None if it has none, or if that does not matter."""


def counts_sundays(judge: LineJudge) -> bool:
    """Whether some lines may work on Sunday, but not all."""
    return judge.rules.rotating and 0 < judge.rules.free_sundays < WEEKS_IN_A_YEAR


@dataclass(frozen=True, eq=False, kw_only=True)
class LineData(Formulation):
    """What pricing knows of the lines' formulation. `LineFormulation` adds the pricers."""

    what = "lines"
    judge: LineJudge
    nodes: Records
    same_run: Ints
    hashes: Array
    """A random number for each node and then each type, from which a column's key is summed."""
    types: tuple[LineType, ...]
    takes: tuple[Mask, ...]
    """By type, the nodes that it takes."""
    patterns: tuple[Records, ...]
    terms: tuple[tuple[Records, ...], ...]
    """The rules as records, by garage and type."""
    extra_costs: Floats
    loyalty: float
    deadline: float
    """The monotonic time after which long searches for lines are cut short."""
    sunday_rows: slice
    """The rows that price the spare lines which a rota needs for its free Sundays."""

    @property
    def extra_type(self) -> int:
        return len(self.patterns)

    def columns(self, paths: Array, types: Array, costs: Floats) -> Columns:
        """Columns from rows of nodes that end with -1s."""
        info, is_node = np.zeros(len(paths), COLUMN), paths >= 0
        info["cost"], info["type"], info["case"], info["claim"] = costs, types, types, -1
        info["length"], info["group"] = is_node.sum(axis=1), self.pools[paths[:, 0]]
        info["key"] = (self.hashes[paths] * is_node).sum(axis=1) + self.hashes[len(self.nodes) + types]
        is_kept = (self.nodes["kept"][paths[:, :-1]] == paths[:, 1:]) & is_node[:, 1:]
        info["reward"] = self.loyalty * is_kept.sum(axis=1)
        return pack(info, paths[is_node].astype(np.int32))

    def on_extra_board(self, nodes: Array) -> Columns:
        return self.columns(nodes[:, None], np.full(len(nodes), self.extra_type), self.extra_costs[nodes])

    def columns_of(self, lines: Sequence[Line]) -> Columns:
        """The columns of those lines that are legal."""
        legal = [(line, verdict) for line in lines if line.duties and not (verdict := self.judge.verdict(line)).faults]
        paths = np.full((len(legal), WEEK), -1)
        for path, (line, _) in zip(paths, legal, strict=True):
            node_on = {int(self.nodes["day"][node]): node for node in line.duties}
            path[: len(node_on)] = [node_on[day] for day in in_order(frozenset(node_on), self.judge.rules.rotating)]
        types = np.array([self._type_of(verdict) for _, verdict in legal], int)
        return self.columns(paths, types, np.array([verdict.cost for _, verdict in legal]))

    def _type_of(self, line: LineVerdict) -> int:
        days = [duty.day for duty in line.duties if duty.is_on_sunday and counts_sundays(self.judge)]
        return self.types.index(LineType(line.kind, max(days, default=None)))

    def lines_of(self, columns: Columns) -> list[Line]:
        return [
            Line(tuple(sorted(columns.path(column).tolist())), self.types[number].kind)
            for column, number in enumerate(columns.info["type"].tolist())
            if number != self.extra_type
        ]

    def first_duals(self) -> Floats:
        duals, paid = np.zeros(len(self.rows)), self.nodes["paid"] / MINUTE
        days = max(kind.days.max for kind in self.judge.kinds.values())
        duals[: len(paid)] = np.minimum(self.extra_costs, paid + max(0.0, self.scale / days - paid.mean()))
        return duals

    def quick_bound(self, sub: Subproblem) -> float:
        return float(self.nodes["paid"][sub.open].sum() / MINUTE)

    def least_cost(self) -> float:
        shortest = self.nodes["paid"].min() / MINUTE
        kinds = (kind.prices.line + max(kind.guarantee / MINUTE, shortest) for kind in self.judge.kinds.values())
        return float(min(self.extra_costs.min(), *kinds))

    def joint_cost(self, columns: Columns) -> float:
        """What a small rota's spare lines cost at least, less the part that the rows for Sundays show."""
        if not self.judge.rules.rotating or len(self.nodes) > _SMALL_ROTA:
            return 0.0
        cost = least_spare_cost(self.judge, self.lines_of(columns))
        if counts_sundays(self.judge):
            cost -= slack_cost(self.rows[self.sunday_rows], -self.activity(columns)[self.sunday_rows], 0.0)
        return cost if cost > TOLERANCE * self.scale else 0.0
