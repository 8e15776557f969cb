"""The days of one type as one signup: each run once, with footnotes for the days that differ."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from itertools import combinations
from operator import attrgetter

from ...files.day_lists import days_text
from ...files.text import counted, some
from ...schedule.numbering import in_natural_order
from ...schedule.place_codes import place_codes
from ...schedule.same_job import Outline
from ...schedule.signup_dates import WEEKDAYS_OF, SignupDate
from .day import Day
from .footnotes import Worked, common_paddle, dates_of, difference, grouped
from .layout import Sheet, clock
from .paddles import paddle_sheet, paddles
from .runs import Entry, RunList, bid_sheet, printed_guide

_MARKS = ("Days", "Note")
_LETTERS = ("M", "Tu", "W", "Th", "F", "Sa", "Su")


class SignupSheets:
    """The signup of one type of day. Each of its distinct `days` comes with the dates on which it is worked."""

    def __init__(self, days: Sequence[tuple[Day, tuple[date, ...]]], dates: Sequence[SignupDate]) -> None:
        self.days, self._calendar, self.day_type = days, dates, dates[0].day_type
        self.dates = [row.service_date for row in dates if row.works_as]
        self.places = {key: place for day, _ in days for key, place in day.places.items()}
        self._codes, self._texts = place_codes(self.places.values()), dict[frozenset[date], str]()
        worked = defaultdict(list)
        for day, own in days:
            for run, paddle in zip(day.runs, paddles(day).pages, strict=True):
                worked[run.id].append(Worked(run, paddle, own))
        self.variants = {name: _variants(worked[name]) for name in sorted(worked, key=in_natural_order)}
        """For each run, its days in groups with the same work on the same blocks. The usual group is the first."""

    @property
    def title(self) -> str:
        return f"{self.day_type.title()} signup"

    @cached_property
    def effective(self) -> str:
        """Its dates in words."""
        weekdays, all_dates = WEEKDAYS_OF[self.day_type], [row.service_date for row in self._calendar]
        usual = [day for day in self.dates if day.weekday() in weekdays]
        parts = [f"{days_text(usual, usual)} from {usual[0]} to {usual[-1]}"] if len(usual) > 1 else [*map(str, usual)]
        parts += (f"{day:%a} {day}" for day in self.dates if day not in usual)
        reasons = defaultdict(list)
        for row in (row for row in self._calendar if row.works_as is None):
            reasons[row.note].append(row.service_date)
        exceptions = (f"{days_text(days, all_dates, ())} ({reason})" for reason, days in reasons.items())
        return f"Effective {' and '.join(parts)}" + (f", except {', '.join(exceptions)}" if reasons else "")

    def days_text(self, dates: Iterable[date]) -> str:
        if (key := frozenset(dates)) not in self._texts:
            self._texts[key] = days_text(key, self.dates, WEEKDAYS_OF[self.day_type])
        return self._texts[key]

    def difference(self, name: str, variant: Sequence[Worked]) -> str | None:
        """How a run differs on some of its days from its usual ones."""
        usual = self.variants[name][0]
        if variant is usual:
            return None
        return difference(usual[0].run, variant[0].run, lambda place: self._codes.get(place, place))

    @cached_property
    def runs(self) -> RunList:
        """Each run on its usual days, with a footnote if it has others."""
        entries, number = [], 0
        for name, (usual, *others) in self.variants.items():
            dates = dates_of(own for variant in self.variants[name] for own in variant)
            days, lines = self._letters(dates), list[str]()
            if days is None:
                lines.append(f"Only on {self.days_text(dates)}.")
            for variant in sorted(others, key=dates_of):
                lines.append(f"{self.days_text(dates_of(variant))}: {self.difference(name, variant)}.")
            number += bool(lines)
            mark = str(number) if lines else ""
            footnote = (mark, f"Run {name}. {' '.join(lines)}") if lines else None
            marks = "some" if days is None else days, mark
            entries.append(Entry(usual[0].run, marks, footnote, [variant[0].run for variant in others]))
        return RunList(entries, self.places, self._refusal, _MARKS)

    @cached_property
    def paddles(self) -> Sheet:
        """One for each run, and a further one for days with other work."""
        pages = []
        for name, variants in self.variants.items():
            versions = grouped((own for variant in variants for own in variant), attrgetter("work"))
            labels = [self.days_text(dates_of(version)) for version in versions]
            for version, label in zip(versions, labels, strict=True):
                page = common_paddle(version, self.days_text)
                others = [(f"{other}:", "see the paddle for that day") for other in labels if other != label]
                title = f"{name}, {label}" if others else name
                facts, footnotes = [("Days", label), *page.facts], [*page.footnotes, *others]
                pages.append(page._replace(id=title, facts=facts, footnotes=footnotes))
        return paddle_sheet(pages)

    def printed(self) -> list[Sheet]:
        return [printed_guide(self.runs), self.paddles, bid_sheet(self.runs)]

    @property
    def is_complete(self) -> bool:
        return not self._refusal

    @cached_property
    def warnings(self) -> list[str]:
        """What the scheduler should know before it is posted."""
        days = defaultdict[str, list[date]](list)
        for day, dates in self.days:
            limits = (limit.warning for limit in day.tables.summary.limits)
            for text in filter(None, (*limits, _lifts(day), _moved_trips(day))):
                days[text] += dates
        warnings = [f"{self.days_text(dates)}: {text}" for text, dates in days.items()]
        if mixed := [name for name, variants in self.variants.items() if not _is_one_job(variants)]:
            warnings.append(
                f"The type or the hours of {counted(len(mixed), 'run')} differ from day to day by more than a footnote "
                f"should say: {some(mixed, 10)}. Days that are cut together, without a reference, number these apart."
            )
        return [*filter(None, [self._refusal]), *warnings]

    @cached_property
    def _refusal(self) -> str:
        faulty = [when for day, dates in self.days if day.tables.summary.status == "incomplete" for when in dates]
        if not faulty:
            return ""
        return f"Not to be posted: the schedule of {self.days_text(faulty)} is incomplete or has faults."

    def _letters(self, dates: Sequence[date]) -> str | None:
        """The days as a run guide abbreviates them: nothing for all, and None if they are no days of the week."""
        if len(dates) == len(self.dates):
            return ""
        weekdays = sorted({day.weekday() for day in dates}.intersection(WEEKDAYS_OF[self.day_type]))
        is_weekly = list(dates) == [day for day in self.dates if day.weekday() in weekdays]
        return "".join(_LETTERS[weekday] for weekday in weekdays) if is_weekly else None


def _variants(worked: Sequence[Worked]) -> list[list[Worked]]:
    versions = grouped(worked, attrgetter("work"))
    return [variant for version in versions for variant in grouped(version, attrgetter("blocks"))]


def _lifts(day: Day) -> str:
    legs = day.tables.cars.filter(role="lift").select("duty_id", "start").rows()
    named = some((f"{run} at {clock(start)}" for run, start in legs), 10)
    return f"No staff car can take {named}. Arrange lifts, or give the number of cars." if legs else ""


def _moved_trips(day: Day) -> str:
    moved = day.tables.retimed.height
    return (
        f"The runs need {counted(moved, 'trip')} at other times than the feed's. Publish those first." if moved else ""
    )


def _is_one_job(variants: Sequence[Sequence[Worked]]) -> bool:
    runs = (variant[0].run for variant in variants)
    outlines = {Outline(run.duty_type, run.garage, run.start, run.end, run.platform) for run in runs}
    return all(one.is_same_job(other) for one, other in combinations(outlines, 2))
