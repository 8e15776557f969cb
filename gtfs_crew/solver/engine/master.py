"""The restricted master problem: the columns found so far, and two ways to solve their linear program."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..kernels.compiled import Array, Floats, Records
from .columns import NO_COLUMNS, Columns, join, novel
from .first_order import StepParams, improve_solution
from .formulation import Subproblem
from .rows import Matrix, build_matrix

_COLUMNS_PER_ROW = 8
_WORKING_SET = 2.5
"""Columns for each row."""
_PRIMAL_WEIGHT, _FLEET_PRIMAL_WEIGHT = 1 / 40, 0.4
"""In typical columns. A vehicle's price must reach the few tasks of the peak, so there the duals have far to go."""
_DAMPING, _MOST_BOOST, _RECOVERY = 0.25, 8, 1.1
_OVERSHOT = 0.5
"""In typical columns. A reduced cost this far below zero means that the duals have outrun the working set."""


class Program(NamedTuple):
    """A master's linear program. With vehicle counts, a last column for each fleet buys one more vehicle."""

    matrix: Matrix
    costs: Floats
    rows: Records


class Method(Protocol):
    """An LP method. It solves a master in place, as well as it can with `effort` hundred steps."""

    def solve(self, master: "Master", effort: int) -> None: ...

    def fork(self) -> "Method":
        """The same method for another master."""


@dataclass(eq=False)
class Master:
    """A restricted master: a subproblem's columns with a primal solution, and duals for all the formulation's rows."""

    sub: Subproblem
    duals: Floats
    method: Method
    columns: Columns = NO_COLUMNS
    x: Floats = field(default_factory=lambda: np.zeros(0))
    reduced: Floats = field(default_factory=lambda: np.zeros(0))
    extra_vehicles: Floats = field(default_factory=lambda: np.zeros(0))
    value: float = 0.0
    """An estimate of the program's optimum."""
    boost: float = 1.0
    """On the first-order method's dual steps. It rises while the duals move much more than the primal solution."""
    damping: float = 1.0
    """On those steps too, for duals that are nearly right. A copy starts without it."""

    def copy(self) -> "Master":
        solution = (self.x.copy(), self.reduced.copy(), self.extra_vehicles, self.value, self.boost)
        return Master(self.sub.copy(), self.duals.copy(), self.method.fork(), self.columns, *solution)

    @property
    def usual_cost(self) -> float:
        """What a column of its solution costs on average, but at least the model's typical cost."""
        return max(self.sub.model.scale, float(self.columns.costs @ self.x) / max(1.0, float(self.x.sum())))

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
        wanted = _COLUMNS_PER_ROW * len(self.sub.rows) + 200
        if self.columns.size > 1.4 * wanted:
            self.keep((self.x > 0) | (self.reduced <= np.partition(self.reduced, wanted)[wanted]))

    def fix(self, which: Array) -> Columns:
        """Fix these columns at 1, and drop those that collide with them."""
        fixed = self.columns.take(which)
        self.sub.fix(fixed)
        self.keep(self.columns.within(self.sub.open))
        return fixed

    def program(self, *, in_steps: bool = False) -> Program:
        sub = self.sub
        matrix = build_matrix(sub.model.coefficients, self.columns, sub.rows, len(sub.targets), in_steps=in_steps)
        rows = sub.model.rows.take(sub.rows)
        rows["target"] = sub.targets[sub.rows]
        if not sub.model.fleet_cost:
            return Program(matrix, self.columns.costs, rows)
        fleets, size = np.arange(1, sub.model.rows["fleet"].max() + 1)[:, None], matrix.start[-1]
        entries = rows["counts_vehicles"] * 1.0 - (rows["fleet"] == fleets)
        steps = slice(matrix.steps_begin, matrix.steps_end)
        entries[:, steps] = np.diff(entries[:, steps], prepend=0)
        matrix = matrix._replace(
            start=np.append(matrix.start, size + np.cumsum(np.count_nonzero(entries, axis=1), dtype=np.int32)),
            rows=np.concatenate([matrix.rows[:size], np.nonzero(entries)[1].astype(np.int32)]),
            values=np.concatenate([matrix.values[:size], entries[entries != 0]]),
        )
        return Program(matrix, np.append(self.columns.costs, np.full(len(fleets), sub.model.fleet_cost)), rows)

    def adopt(self, program: Program, x: Floats, y: Floats, reduced: Floats) -> None:
        """Take over a solution of `program`."""
        count = self.columns.size
        self.x, self.reduced, self.extra_vehicles = x[:count], reduced[:count], x[count:]
        self.duals = np.zeros(len(self.duals))
        self.duals[self.sub.rows] = y
        # The Lagrangean: its error is the product of the primal and the dual error.
        self.value = float((program.rows["target"] * y).sum() + (x * reduced).sum())


class FirstOrder:
    """The default method: approximate, and warm-started in both the primal and the dual."""

    def fork(self) -> "FirstOrder":
        return self

    def solve(self, master: Master, effort: int) -> None:
        program = master.program(in_steps=True)
        x = np.concatenate([master.x, master.extra_vehicles])
        x = np.append(x, np.zeros(len(program.costs) - len(x)))
        y = np.clip(master.duals[master.sub.rows], program.rows["low"], program.rows["high"])
        model, x_before, y_before = master.sub.model, x.copy(), y.copy()
        usual_weight = _FLEET_PRIMAL_WEIGHT if model.has_fleet_cost else _PRIMAL_WEIGHT
        weight = master.boost * master.damping * model.scale * usual_weight
        if model.dual_step is not None:
            reach = np.where(master.sub.rows < len(model.task_of), model.dual_step * model.scale, np.inf)
            rows = program.rows
            rows["low"], rows["high"] = np.maximum(rows["low"], y - reach), np.minimum(rows["high"], y + reach)
        params = StepParams(2 * effort, 50, int(_WORKING_SET * len(y)) + 50, weight)
        master.adopt(program, x, y, improve_solution(program.matrix, program.costs, program.rows, x, y, params))
        lengths = np.diff(program.matrix.start)
        primal_move = (lengths * (x - x_before) ** 2).sum()
        dual_move = ((y - y_before) ** 2).sum() * lengths[x > 0].sum() / max(1, len(y))
        least_boost = _PRIMAL_WEIGHT / usual_weight
        if master.boost > least_boost and master.reduced.min(initial=0) < -_OVERSHOT * model.scale:
            master.boost = max(least_boost, master.boost / 2)
        elif primal_move > 0 and dual_move > 0 and master.damping == 1:
            balance = _DAMPING * np.sqrt(dual_move / primal_move) / weight
            master.boost = float(np.clip(master.boost * balance**0.3, min(1, _RECOVERY * master.boost), _MOST_BOOST))
