"""Whether a date counts as a weekday, a Saturday or a Sunday. A holiday counts as the day whose service it runs."""

from collections import Counter
from datetime import date

from ..model.errors import InputError
from ..sources import ServiceCalendar, Source
from .loading import assumptions_for, read_source
from .options import SourceOptions, declared

LEAST_LIKENESS = 0.5
"""Two days are alike if this share of their trips is common to both."""
_DAY_TYPES = ("weekday",) * 5 + ("saturday", "sunday")
_WEDNESDAY = 2
_NEARBY = 28
"""Days before and after a date, within which the usual services are looked for."""

Timetable = frozenset[tuple[int | None, int | None]]
"""The times of a day's work. They alone say how alike days are, since each day's trips may have ids of their own."""


def shared_share(one: Timetable, other: Timetable) -> float:
    """The share of two days' work that both have."""
    return len(one & other) / max(1, len(one | other))


def type_by_ids(day: date, calendar: ServiceCalendar) -> str:
    """The date's type, where a holiday is a weekday whose service ids mostly run at weekends."""
    own = _DAY_TYPES[day.weekday()]
    if own != "weekday" or day not in calendar:
        return own
    counts = Counter(_DAY_TYPES[other.weekday()] for other, ids in calendar.items() if ids == calendar[day])
    return max((own, "sunday", "saturday"), key=counts.__getitem__)


class DayTypes:
    """The types of a feed's dates. From version 3 of the assumptions on, a holiday is known by its timetable too."""

    def __init__(self, source: Source, calendar: ServiceCalendar, options: SourceOptions) -> None:
        self._source, self._calendar = source, calendar
        self._options = SourceOptions(**{name: getattr(options, name) for name in declared(SourceOptions)})
        self._timetables: dict[frozenset[str], Timetable] = {}

    def __getitem__(self, day: date) -> str:
        calendar, own = self._calendar, type_by_ids(day, self._calendar)
        if own != _DAY_TYPES[day.weekday()] or day not in calendar or assumptions_for(self._options, None).version < 3:
            return own
        nearby = [other for other in calendar if other != day and abs(other - day).days <= _NEARBY]
        peers = [calendar[other] for other in nearby if other.weekday() == day.weekday()]
        # Two holidays may be a week apart, so a service is usual only if it comes more often, or always.
        if own == "sunday" or peers.count(calendar[day]) >= min(2, len(peers)) > 0:
            return own
        shares = {kind: self._likeness(day, kind, nearby) for kind in dict.fromkeys((own, "sunday", "saturday"))}
        likest = max(shares, key=shares.__getitem__)
        return likest if shares[likest] >= LEAST_LIKENESS else own

    def _likeness(self, day: date, kind: str, nearby: list[date]) -> float:
        """How like the day is to one that has the commonest service of a type."""
        calendar = self._calendar
        others = [other for other in nearby if _DAY_TYPES[other.weekday()] == kind]
        counts = Counter(calendar[other] for other in others)
        usual = max(
            others,
            key=lambda other: (counts[calendar[other]], other.weekday() == _WEDNESDAY, -abs(other - day)),
            default=None,
        )
        return 0.0 if usual is None else shared_share(self._timetable(day), self._timetable(usual))

    def _timetable(self, day: date) -> Timetable:
        services = self._calendar[day]
        if services not in self._timetables:
            try:
                trips = read_source(self._source, day, self._options).timetable.trips
            except InputError:  # A day that cannot be read is no model, and must not stop another.
                trips = ()
            self._timetables[services] = frozenset((trip.start, trip.end) for trip in trips)
        return self._timetables[services]
