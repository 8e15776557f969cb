"""Reading the values of one table of a rules file, with errors that point at the key."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..files.times import parse_duration, parse_time
from ..model.clock import DAY
from ..model.errors import InputError
from .layers import Document, Key, suggestion
from .model import Condition, Range, is_count
from .schema import Conditions
from .values import RulesTable, parse_count
from .wording import figure

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class At:
    """A place in the rules."""

    document: Document
    key: Key = ()

    def __truediv__(self, name: str) -> "At":
        return At(self.document, (*self.key, name))

    def error(self, problem: str) -> InputError:
        return self.document.error(self.key, problem)

    def clause(self, table: RulesTable, *names: str) -> str:
        """The key as the file writes it: that of the table, or of the one of `names` that it has."""
        name = self.one_of(table, *names)
        entry = self.document.origin((self / name).key if name else self.key) if name or not names else None
        return ".".join(entry.written_as) if entry else ""

    def parse(self, parser: Callable[[object], Value], value: object) -> Value | None:
        try:
            return None if value is None else parser(value)
        except ValueError as error:
            raise self.error(str(error)) from None

    def amount(self, measure: str, value: object) -> int | None:
        """A value in the unit of the measure."""
        if is_count(measure):
            return self.parse(parse_count, value)
        return self.parse(parse_time if measure in ("start", "end") else parse_duration, value)

    def choice(self, word: str, known: Collection[str], what: str) -> str:
        if word not in known:
            raise self.error(f"'{word}' is not {what}. {suggestion(word, known)}")
        return word

    def one_of(self, table: RulesTable, *names: str) -> str | None:
        """Which of these keys, that exclude each other, is given."""
        given = [name for name in names if getattr(table, name, None) is not None]
        if len(given) > 1:
            raise self.error(f'has both `{given[0]}` and `{given[1]}`. Keep one; "none" removes an inherited value.')
        return given[0] if given else None

    def bound(self, table: RulesTable, measure: str, inclusive: str, exclusive: str) -> int | None:
        """The last allowed value, from a key such as `min` or from its exclusive twin `over`."""
        name = self.one_of(table, inclusive, exclusive)
        value = None if name is None else (self / name).amount(measure, getattr(table, name))
        if value is None or name == inclusive:
            return value
        return value + (1 if exclusive == "over" else -1)

    def bounds(self, table: RulesTable, measure: str) -> tuple[int | None, int | None]:
        low, high = self.bound(table, measure, "min", "over"), self.bound(table, measure, "max", "under")
        if low is not None and high is not None and low > high:
            raise self.error(
                f"the minimum, {figure(measure, low)}, is above the maximum, {figure(measure, high)}. "
                'Change one of them, or remove it with "none".'
            )
        return low, high

    def condition(self, tables: Conditions, measures: Collection[str]) -> Condition:
        """The tests of the table's `only_if`."""
        tests = []
        for name, table in tables.items():
            where = self / "only_if" / name
            test = Range(where.choice(name, measures, "a measure of the whole duty"), *where.bounds(table, name))
            if test.min is None and test.max is None:
                raise where.error("tests nothing. Add `min`, `max`, `over` or `under`.")
            tests.append(test)
        return tuple(tests)

    def wall_clock(self, times: Sequence[int]) -> tuple[int, int]:
        """A window that comes back every day."""
        start, end = times
        if start % DAY == end % DAY:
            raise self.error('starts when it ends. Write two times of day, such as ["22:00", "05:00"].')
        return start % DAY, end % DAY

    def hours(self, times: Sequence[int] | None) -> tuple[int, int] | None:
        """Two times of the service day."""
        if times is not None and times[0] >= times[1]:
            raise self.error('does not end after it starts. Write a time after midnight like "25:00".')
        return None if times is None else (times[0], times[1])
