"""The restricted master problem: the columns found so far, and two ways to solve their linear program."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from .columns import NO_COLUMNS, Columns, join, novel
from .compiled import Array, Floats, Records
from .first_order import Pace, improve_solution
from .problem import Part
from .rows import Matrix, build_matrix
from .tune import T

_COLUMNS_PER_ROW = 8


class Program(NamedTuple):
    """A part's linear program. With vehicle counts, a last column buys one more vehicle."""

    matrix: Matrix
    costs: Floats
    rows: Records


class Method(Protocol):
    """Solves a master's program, in place, as well as it can with so many hundred steps."""

    def solve(self, master: "Master", effort: int) -> None: ...


@dataclass(eq=False)
class Master:
    """A part's columns with a primal and a dual solution. The duals span the whole problem's rows."""

    part: Part
    duals: Floats
    method: Method
    columns: Columns = NO_COLUMNS
    x: Floats = field(default_factory=lambda: np.zeros(0))
    reduced: Floats = field(default_factory=lambda: np.zeros(0))
    extra_vehicles: float = 0.0
    value: float = 0.0
    """An estimate of the program's optimum."""

    def copy(self) -> "Master":
        solution = (self.x.copy(), self.reduced.copy(), self.extra_vehicles, self.value)
        return Master(self.part.copy(), self.duals.copy(), self.method, self.columns, *solution)

    def solve(self, effort: int) -> None:
        self.method.solve(self, effort)

    def add(self, columns: Columns) -> int:
        """Add the columns that are new, and say how many."""
        columns = novel(columns, self.columns)
        self.columns = join(self.columns, columns)
        self.x, self.reduced = (np.concatenate([values, np.zeros(columns.size)]) for values in (self.x, self.reduced))
        return columns.size

    def keep(self, which: Array) -> None:
        self.columns, self.x, self.reduced = self.columns.take(which), self.x[which], self.reduced[which]

    def trim(self) -> None:
        """Drop the dearest idle columns once there are many."""
        wanted = int(T.get("keep", _COLUMNS_PER_ROW) * len(self.part.rows)) + 200
        if self.columns.size > 1.4 * wanted:
            self.keep((self.x > 0) | (self.reduced <= np.partition(self.reduced, wanted)[wanted]))

    def settle(self, which: Array) -> Columns:
        """Take these columns for good, and drop those that collide with them."""
        settled = self.columns.take(which)
        self.part.settle(settled)
        self.keep(self.columns.within(self.part.open))
        return settled

    def program(self) -> Program:
        part = self.part
        position = np.full(len(part.targets), -1, np.int32)
        position[part.rows] = np.arange(len(part.rows), dtype=np.int32)
        matrix = build_matrix(part.problem.coefficients, self.columns, position, len(part.rows))
        rows = part.problem.rows.take(part.rows)
        rows["target"] = part.targets[part.rows]
        if not part.problem.fleet_cost:
            return Program(matrix, self.columns.costs, rows)
        counts, size = np.flatnonzero(rows["per_vehicle"]).astype(np.int32), matrix.start[-1]
        matrix = Matrix(
            np.append(matrix.start, size + np.int32(len(counts))),
            np.concatenate([matrix.rows[:size], counts]),
            np.concatenate([matrix.values[:size], rows["per_vehicle"][counts]]),
        )
        return Program(matrix, np.append(self.columns.costs, part.problem.fleet_cost), rows)

    def adopt(self, program: Program, x: Floats, y: Floats, reduced: Floats) -> None:
        """Take over a solution of `program`."""
        count = self.columns.size
        self.x, self.reduced, self.extra_vehicles = x[:count], reduced[:count], float(x[count:].sum())
        self.duals = np.zeros(len(self.duals))
        self.duals[self.part.rows] = y
        # The Lagrangean: its error is the product of the primal and the dual error.
        self.value = float((program.rows["target"] * y).sum() + (x * reduced).sum())


class FirstOrder:
    """The default method: approximate, and warm-started in both the primal and the dual."""

    def solve(self, master: Master, effort: int) -> None:
        program = master.program()
        x = np.append(master.x, [master.extra_vehicles] * (len(program.costs) - len(master.x)))
        y = np.clip(master.duals[master.part.rows], program.rows["low"], program.rows["high"])
        steps = int(T.get("steps", 50))
        pace = Pace(effort * 100 // steps, steps, int(T.get("ws", 2.5) * len(y)) + 50, master.part.problem.scale / T.get("w", 40))
        master.adopt(program, x, y, improve_solution(program.matrix, program.costs, program.rows, x, y, pace))
