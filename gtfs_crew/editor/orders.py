"""The instructions of a day's latest repair, which stay with the day through edits, saving and opening."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from ..api.repair import INSTRUCTIONS_FILE, instruction_rows
from ..files.times import parse_time
from ..formats.stored import read_own_table
from ..model.clock import format_time
from ..model.day_log import DayLog
from ..planning.repair import Plan
from ..schedule.schedule import Schedule
from .chart import Json, money

_COLUMNS = ("duty_id", "employee_id", "action", "time", "place", "block_id", "instruction", "cost", "task_ids")
_EDITED = "The work was changed by hand after the repair. Go by the duty's sheet."


class Orders(NamedTuple):
    """The rows of `instructions.csv`, and the schedule that they bring about."""

    table: pl.DataFrame
    schedule: Schedule

    @classmethod
    def of(cls, plan: Plan) -> "Orders":
        return cls(instruction_rows(plan), plan.schedule)

    @classmethod
    def read(cls, folder: Path, schedule: Schedule) -> "Orders | None":
        if not (path := folder / INSTRUCTIONS_FILE).is_file():
            return None
        table = read_own_table(path, ("time", "instruction"), tuple(sorted({*_COLUMNS} - {"time", "instruction"})))
        times = pl.Series([format_time(time or 0) for time in table.times("time")], dtype=pl.String)
        cost = pl.col("cost").cast(pl.Float64, strict=False).fill_null(0)
        return cls(table.frame.with_columns(cost, time=times).select(_COLUMNS), schedule)

    def rows_for(self, schedule: Schedule, log: DayLog) -> pl.DataFrame:
        """With a row for each driver whose work has been changed since, and whom the others would mislead."""
        told, work = ({(duty.id, duty.tasks) for duty in own.duties} for own in (self.schedule, schedule))
        changed = {name for name, _ in told ^ work} - set(self.table.filter(action="edited")["duty_id"])
        employees = {driver.duty_id: driver.employee_id or None for driver in log.drivers}
        row = {"action": "edited", "time": format_time(log.now), "instruction": _EDITED, "cost": 0.0}
        rows = [row | {"duty_id": name, "employee_id": employees.get(name)} for name in sorted(changed)]
        return pl.concat([self.table, pl.DataFrame(rows, self.table.schema)])


def orders_view(table: pl.DataFrame) -> list[Json]:
    return [
        {"duty": duty, "employee": employee, "time": parse_time(time), "text": text or "", "cost": money(cost)}
        for duty, employee, time, text, cost in table["duty_id", "employee_id", "time", "instruction", "cost"].rows()
    ]
