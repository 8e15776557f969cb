"""The duties of a week as rows of a table, and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ...files.tables import Table
from ...files.text import counted, some
from ...model.clock import DAY, MINUTE, format_time
from ...model.summary import amount
from ...model.week import DAYS, Wage, WeekDuty
from ...rules.line_pay import duty_money

REQUIRED = ("duty_id", "start_time", "end_time", "paid_minutes")
OPTIONAL = (
    *("garage", "duty_type", "driving_minutes", "work_minutes", "routes", "split_start", "split_end"),
    *("pay_minutes", "earned_minutes", "daily_overtime_minutes", "wage_bill"),
)
"""A day's table of duties says `pay_minutes` for what a roster's tables call `earned_minutes`."""
BETWEEN_ROUTES = ", "
_LONGEST = 2 * DAY


def duty_row(duty: WeekDuty, wage: Wage | None) -> dict[str, Any]:
    split_start, split_end = map(format_time, duty.split) if duty.split else (None, None)
    return {
        "duty_id": duty.id,
        "garage": duty.garage,
        "start_time": format_time(duty.start),
        "end_time": format_time(duty.end),
        "paid_minutes": duty.paid / MINUTE,
        "duty_type": duty.duty_type,
        "routes": BETWEEN_ROUTES.join(duty.routes),
        "split_start": split_start,
        "split_end": split_end,
        "driving_minutes": duty.driving / MINUTE,
        "work_minutes": None if duty.work is None else duty.work / MINUTE,
        "earned_minutes": amount(duty.earned / MINUTE),
        "daily_overtime_minutes": amount(duty.overtime / MINUTE),
        "wage_bill": duty_money(duty, wage),
    }


def day_numbers(table: Table, column: str, groups: Mapping[str, range]) -> list[range]:
    """The days that each row names: a day of the week, its first three letters, or one of the groups."""
    known = {name[:length]: range(day, day + 1) for day, name in enumerate(DAYS) for length in (3, None)} | dict(groups)
    words = table.frame[column].str.to_lowercase().str.strip_suffix(".")
    examples = "weekday, saturday or sunday" if groups else "monday to sunday"
    table.reject(~words.is_in(list(known)), column, f"is not a day. Write {examples}.")
    return [known[word] for word in words]


def duties_of(table: Table, days: Sequence[Sequence[int]], notes: list[str]) -> Iterator[WeekDuty]:
    """Each row's duty, on each of the row's days."""
    table.require(*REQUIRED)
    starts, ends = table.times("start_time"), table.times("end_time")
    if wrapped := table.frame.filter(ends < starts)["duty_id"].to_list():
        notes.append(
            f"24 hours were added to the end of {counted(len(wrapped), 'duty')}, after midnight: {some(wrapped)}."
        )
    ends += DAY * (ends < starts).cast(pl.Int64)
    table.reject(~(ends - starts).is_between(0, _LONGEST), "end_time", "does not fit the start. Correct one of them.")
    table.reject(starts.abs() > _LONGEST, "start_time", "is not on the duty's day. Count from that day's midnight.")
    paid, driving, work = (
        table.numbers(f"{name}_minutes", 0, _LONGEST / MINUTE) for name in ("paid", "driving", "work")
    )
    # Hours for minutes would give every line its guarantee, and no one would notice.
    if len(table) and (paid * MINUTE * 10 < ends - starts).all():
        table.reject(
            paid >= 0, "paid_minutes", "is far less than the duty lasts, in every row. Give minutes, not hours."
        )
    rows = table.frame.select(
        "duty_id", starts, ends, paid, driving.fill_null(paid), pl.col("garage", "duty_type").fill_null(""), work
    )
    details = zip(_pay(table, paid), table.frame["routes"], _splits(table, starts, ends), strict=True)
    for own, row, (pay, routes, split) in zip(days, rows.rows(), details, strict=True):
        duty, start, end, *minutes, garage, duty_type, worked = row
        seconds = round(minutes[0] * MINUTE), round(minutes[1] * MINUTE)
        worked = None if worked is None else round(worked * MINUTE)
        names = tuple(routes.split(BETWEEN_ROUTES)) if routes else ()
        fields = (start, end, *seconds, garage, duty_type, worked, *pay, names, split)
        yield from (WeekDuty(day, duty, *fields) for day in own)


def _pay(table: Table, paid: pl.Series) -> Iterator[tuple[float, float, float | None]]:
    """Each row's premiums, overtime and money. Unless it says otherwise, any premium may be overtime."""
    earned = table.numbers("earned_minutes", 0).fill_null(table.numbers("pay_minutes", 0)).fill_null(paid)
    premiums = earned - paid
    overtime = table.numbers("daily_overtime_minutes", 0).fill_null(premiums.clip(lower_bound=0))
    return zip(premiums * MINUTE, overtime * MINUTE, table.numbers("wage_bill", 0), strict=True)


def _splits(table: Table, starts: pl.Series, ends: pl.Series) -> list[tuple[int, int] | None]:
    since, until = (table.times(column) for column in ("split_start", "split_end"))
    table.reject(since.is_null() != until.is_null(), "split_end", "does not go with split_start. Fill in both.")
    since, until = (times + DAY * (times < starts).cast(pl.Int64) for times in (since, until))
    table.reject((until < since) | (until > ends), "split_end", "does not lie within the duty. Correct the times.")
    return [None if first is None else (first, last) for first, last in zip(since, until, strict=True)]
