"""Some days as text, and back: `Mon-Wed, Fri`, `2026-05-25` or `Wed 2026-04-15..2026-06-10`."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from itertools import groupby

from .text import plain

_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEEKDAY = "|".join(name.lower() for name in _NAMES)
_DATE = r"\d{4}-\d\d-\d\d"
_TERM = re.compile(rf"(?:({_WEEKDAY})(?: ?- ?({_WEEKDAY}))?)? ?(?:({_DATE})(?:\.\.({_DATE}))?)?")


def days_text(chosen: Collection[date], among: Sequence[date], weekdays: Collection[int] = range(7)) -> str:
    """A short text that names the chosen dates, and no others `among` these. Only `weekdays` go by their names."""
    chosen = set(chosen)
    by_weekday = {weekday: [day for day in among if day.weekday() == weekday] for weekday in range(7)}
    whole = [weekday for weekday in weekdays if by_weekday[weekday] and chosen.issuperset(by_weekday[weekday])]
    rest = {day for day in chosen if day.weekday() not in whole}
    apart = [
        f"{_NAMES[weekday]} {text}" if ".." in text else text
        for weekday, days in by_weekday.items()
        for text in _ranges(rest, days)
    ]
    named = _weekday_ranges(whole)
    choices = [[*named, *_ranges(rest, among)], [*named, *apart]]
    if rest:
        choices.append(_ranges(chosen, among))
    return min(map(", ".join, choices), key=len)


def names_day(text: str, day: date) -> bool:
    """Whether a text of that form names the day."""
    for term in plain(text).split(","):
        if (found := _TERM.fullmatch(term.strip())) and any(found.groups()):
            first, last, since, until = found.groups()
            low, high = (_NAMES.index(name.title()) for name in (first or "mon", last or first or "sun"))
            is_in_week = (day.weekday() - low) % 7 <= (high - low) % 7
            if is_in_week and (since is None or since <= str(day) <= (until or since)):
                return True
    return False


def _ranges(chosen: Collection[date], among: Sequence[date]) -> list[str]:
    rows = (list(days) for is_chosen, days in groupby(among, chosen.__contains__) if is_chosen)
    return [str(days[0]) if len(days) == 1 else f"{days[0]}..{days[-1]}" for days in rows]


def _weekday_ranges(weekdays: Collection[int]) -> list[str]:
    rows = ([_NAMES[day] for day in days] for is_in, days in groupby(range(7), weekdays.__contains__) if is_in)
    return [f"{names[0]}-{names[-1]}" if len(names) > 2 else ", ".join(names) for names in rows]
