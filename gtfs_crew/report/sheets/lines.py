"""The bid sheet of a roster's lines, as the page and the workbook show it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from ...files.times import parse_time
from ...model.clock import DAY, HOUR, MINUTE
from ...model.week import DAYS
from .layout import Column, Page, Row, Sheet, clock

Record = Mapping[str, Any]
_BAR_START = 3 * HOUR


class Cell(NamedTuple):
    """One duty, or one day without."""

    row: Record
    """Of the table `lines` or `extra_board`."""
    parts: list[tuple[int, int]]
    """From sign-on to sign-off, or the two halves of a split."""

    @staticmethod
    def of(row: Record) -> "Cell":
        keys = ("start_time", "split_start", "split_end", "end_time")
        times = [parse_time(row[key]) for key in keys if row["duty_id"] and row[key]]
        return Cell(row, list(zip(times[::2], times[1::2], strict=False)))

    @property
    def hours(self) -> list[str]:
        return [f"{clock(start)}\N{EN DASH}{clock(end)}" for start, end in self.parts]

    @property
    def bars(self) -> list[str]:
        """The style of a bar for each part, on a scale of 24 hours."""
        shares = ([min(max((time - _BAR_START) / DAY, 0), 1) for time in part] for part in self.parts)
        return [f"left:{start:.0%};width:{end - start:.0%}" for start, end in shares]

    @property
    def change(self) -> str:
        """In a variant, how the day differs from the usual one."""
        usual = self.row.get("usual_duty_id")
        if usual and usual != self.row["duty_id"]:
            return f"usually {usual}"
        return "other hours" if self.row.get("shift_minutes") else ""

    @property
    def earned(self) -> float | None:
        return _earned(self.row, "paid_minutes")


class SheetLine(NamedTuple):
    totals: Record
    week: list[Cell]

    @property
    def earned(self) -> float | None:
        return _earned(self.totals, "pay_minutes")

    def without_duty(self, cell: Cell) -> str:
        """What a day without a duty is called."""
        if cell.change:
            return "Free"
        return "Off" if any(day.parts or day.change for day in self.week) else "Spare"


class BidSheet:
    """A roster's lines by garage and kind, and its extra board."""

    def __init__(
        self, summary: Record, days: Sequence[Record], totals: Sequence[Record], extra_board: Sequence[Record]
    ) -> None:
        self.summary, self.extra_board = summary, [Cell.of(row) for row in extra_board]
        self.is_variant, self.has_money = bool(summary.get("variant")), summary.get("wage_bill") is not None
        self.title = f"{summary['input']['name']}: weekly lines"
        self.headings = [day.capitalize() for day in DAYS]
        if self.is_variant:
            dates = [date.fromisoformat(day) for day in summary["dates"]]
            self.title = f"{summary['input']['name']}: lines for the week from {dates[0].day} {dates[0]:%B %Y}"
            self.headings = [f"{day:%a} {day.day} {day:%b}" for day in dates]
        weeks: dict[str, dict[str, Record]] = defaultdict(dict)
        for row in days:
            weeks[row["line_id"]][str(row["day"]).lower()] = row
        self.lists: dict[tuple[str, str], list[SheetLine]] = {}
        for line in totals:
            week = [Cell.of(weeks[line["line_id"]].get(day, {"duty_id": None})) for day in DAYS]
            self.lists.setdefault((line["garage"], line["kind"]), []).append(SheetLine(line, week))

    @property
    def on_pay(self) -> str:
        """How a line's pay is made up."""
        if "pay_hours_by_item" not in self.summary:
            return "Pay hours have the weekly guarantee and overtime, but not the premiums of single runs."
        text = (
            "Pay is that of the runs with all their premiums, and what the weekly guarantee adds to their hours. "
            "Of daily and weekly overtime, the greater is paid."
        )
        return f"{text} A free day keeps the weekly guarantee; holiday pay is not shown." if self.is_variant else text

    def as_sheets(self) -> list[Sheet]:
        """For the workbook: the grid, a row for each duty of a line, the extra board, and what to know of them."""
        lines = [line for own in self.lists.values() for line in own]
        days = [Row([line.totals["line_id"], *self._cells(day)]) for line in lines for day in line.week if day.parts]
        board = [Row([*self._cells(duty), duty.row["reason"]]) for duty in self.extra_board]
        faults = [fault["message"] for fault in self.summary.get("faults") or ()]
        notes = [Row([text]) for text in (*faults, self.on_pay, *self.summary["notes"])]
        sheets = [
            self._grid(),
            Sheet("Days", "", [Column("Line"), *self._columns()], [Page("", days)]),
            Sheet("Extra board", "", [*self._columns(), Column("Why", "notes")], [Page("", board)]),
            Sheet("Notes", "", [Column("Note", "notes")], [Page("", notes)]),
        ]
        return [sheet for sheet in sheets if any(page.rows for page in sheet.pages)]

    def _grid(self) -> Sheet:
        columns = [Column("Line"), Column("Garage"), Column("Kind")]
        columns += (Column(heading, opens_group=True) for heading in self.headings)
        columns += (Column("Hours", "hours", opens_group=True), Column("Pay hours", "hours"), *self._money_column())
        columns += (
            Column("Shortest rest", "hours"),
            Column("Driver" if self.is_variant else "Bid by", opens_group=True),
        )
        pages = [Page("", [Row(list(self._grid_cells(line))) for line in lines]) for lines in self.lists.values()]
        return Sheet("Bid sheet", "", columns, pages)

    def _grid_cells(self, line: SheetLine) -> Iterator[Any]:
        totals = line.totals
        yield from (totals["line_id"], totals["garage"], totals["kind"])
        for day in line.week:
            row = day.row
            run = f"{row['duty_id']} {row['duty_type'] or ''}".strip() if day.parts else line.without_duty(day)
            yield "\n".join(filter(None, (run, *day.hours, row.get("routes"), day.change)))
        yield from (_seconds(totals["paid_minutes"]), _seconds(line.earned), *self._money(totals))
        yield from (_seconds(totals["shortest_rest_minutes"]), None)

    def _columns(self) -> list[Column]:
        columns = [Column(heading) for heading in ("Day", "Run", "Type", "Garage", "Routes")]
        columns += (Column(heading, "time") for heading in ("Sign on", "Split from", "Split until", "Sign off"))
        return [*columns, Column("Hours", "hours"), Column("Pay hours", "hours"), *self._money_column()]

    def _cells(self, duty: Cell) -> list[Any]:
        row, (start, *split, end) = duty.row, (time for part in duty.parts for time in part)
        texts = (self.heading(duty), row["duty_id"], row["duty_type"], row["garage"], row["routes"])
        hours = (_seconds(row["paid_minutes"]), _seconds(duty.earned))
        return [*texts, start, *(split or (None, None)), end, *hours, *self._money(row)]

    def heading(self, duty: Cell) -> str:
        """That of the duty's day."""
        return dict(zip(DAYS, self.headings, strict=True)).get(str(duty.row["day"]).lower(), "")

    def _money_column(self) -> list[Column]:
        return [Column(f"Pay {self.summary['currency'] or ''}".strip(), "money")] if self.has_money else []

    def _money(self, row: Record) -> list[float | None]:
        return [row["wage_bill"]] if self.has_money else []


def _earned(row: Record, otherwise: str) -> float | None:
    """The minutes of pay. The first rosters do not have them with premiums."""
    minutes: float | None = row[otherwise if row["earned_minutes"] is None else "earned_minutes"]
    return minutes


def _seconds(minutes: float | None) -> int | None:
    """To the minute, since a workbook would cut off the seconds where the page rounds them."""
    return None if minutes is None else round(minutes) * MINUTE
