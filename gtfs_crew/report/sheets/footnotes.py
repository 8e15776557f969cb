"""A run over the days of a signup: its usual day, and in words how the others differ."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from ...schedule.pieces import Piece
from .day import Run, Step
from .layout import Page, Row, clock, hours_text
from .runs import block_of, routes_of

DaysText = Callable[[Iterable[date]], str]
_DASH = "\N{EN DASH}"


class Worked(NamedTuple):
    """A run as it is worked on some dates."""

    run: Run
    paddle: Page
    dates: tuple[date, ...]

    @property
    def work(self) -> Hashable:
        """What a paddle is printed anew for. Blocks, headsigns and whom one relieves need only a footnote."""
        rows = ((row.style, *row.cells[2:6], _timepoints(row)) for row in self.paddle.rows)
        routes = (step.route_name for step in self.run.steps)
        return tuple(self.paddle.facts), self.paddle.warning, tuple(rows), tuple(routes)

    @property
    def blocks(self) -> Hashable:
        return tuple(map(block_of, self.run.pieces))


def grouped(worked: Iterable[Worked], key: Callable[[Worked], Hashable]) -> list[list[Worked]]:
    """Those with the same key together, and the group with the most dates first."""
    groups = defaultdict(list)
    for own in worked:
        groups[key(own)].append(own)
    return sorted(groups.values(), key=lambda group: (-len(dates_of(group)), dates_of(group)))


def dates_of(worked: Iterable[Worked]) -> tuple[date, ...]:
    return tuple(sorted(day for own in worked for day in own.dates))


def difference(usual: Run, other: Run, code: Callable[[str], str]) -> str:
    """How a run differs on another day, as far as the run guide shows it."""
    parts = [other.duty_type] if other.duty_type != usual.duty_type else []
    times = {"sign on": (usual.start, other.start), "sign off": (usual.end, other.end)}
    parts += (f"{name} {clock(new)}" for name, (old, new) in times.items() if clock(old) != clock(new))
    before, after = ([_piece_text(piece, code) for piece in run.pieces] for run in (usual, other))
    if before == after:
        parts += _other_blocks(usual, other)
    elif len(before) != len(after):
        pieces = (f"{block_of(piece)} {text}" for piece, text in zip(other.pieces, after, strict=True))
        parts.append(f"works {' and '.join(pieces)}")
    else:
        for number, (old, new) in enumerate(zip(usual.pieces, other.pieces, strict=True), 1):
            if (block_of(old), before[number - 1]) != (block_of(new), after[number - 1]):
                parts.append(f"piece {number} is {block_of(new)} {after[number - 1]}")
    if hours_text(other.pay) != hours_text(usual.pay):
        parts.append(f"pay {hours_text(other.pay)}")
    return ", ".join(parts) or "other times on the way"


def common_paddle(worked: Sequence[Worked], days_text: DaysText) -> Page:
    """One paddle for days with the same work. A row reads as on most of them, with a star and a footnote for others."""
    usual, *_ = worked
    rows, remarks = list(usual.paddle.rows), defaultdict[tuple[int, str], list[date]](list)
    for other in worked[1:]:
        for text in _other_blocks(usual.run, other.run):
            remarks[-1, text] += other.dates
    for at, row in enumerate(usual.paddle.rows):
        most, *others = grouped(worked, partial(_words, at))
        for group in others:
            remarks[at, f"{clock(row.cells[2])} {_words(at, group[0])}"] += dates_of(group)
        if others:
            what, *_, note = most[0].paddle.rows[at].cells
            rows[at] = row._replace(cells=(f"{what} *", *row.cells[1:-1], note))
    by_days = defaultdict(list)
    for (_, text), dates in sorted(remarks.items()):
        by_days[tuple(sorted(dates))].append(text)
    footnotes = [(f"{days_text(dates)}:", "; ".join(by_days[dates])) for dates in sorted(by_days)]
    return usual.paddle._replace(rows=rows, footnotes=footnotes)


def _other_blocks(usual: Run, other: Run) -> Iterator[str]:
    pairs = dict.fromkeys(zip(map(block_of, usual.pieces), map(block_of, other.pieces), strict=True))
    return (f"block {new} for {old}" for old, new in pairs if old != new)


def _piece_text(piece: Piece[Step], code: Callable[[str], str]) -> str:
    first, last, routes = piece.first, piece.last, ", ".join(routes_of(piece))
    span = f"{clock(first.start)} {code(first.start_place)} {_DASH} {clock(last.end)} {code(last.end_place)}"
    return f"({routes}) {span}" if routes else span


def _timepoints(row: Row) -> Hashable:
    return row.cells[6] if isinstance(row.cells[6], tuple) else ()


def _words(at: int, worked: Worked) -> str:
    what, *_, note = worked.paddle.rows[at].cells
    return f"{what} ({note})" if note and isinstance(note, str) else str(what)
