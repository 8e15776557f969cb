"""The kinds of option. Each checks a value, reads one from text, and describes itself to typer and to Airflow.

Messages name an option in words, which suits the library and the command line alike.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..files.times import parse_duration
from ..files.web_file import located
from ..model.assumptions import LATEST, assumptions_of
from ..model.clock import MINUTE
from ..model.errors import InputError


class Kind:
    """Text, or a value that is checked where it is used."""

    command_line_type: Any = str
    is_recorded = True
    """Whether the summary's `settings` hold it."""

    def checked(self, name: str, value: Any) -> Any:
        """The value in its plain form, which is checked again without harm. None is never checked."""
        return value

    def from_text(self, text: str) -> Any:
        """The value that a rendered template stands for. Text that fits none is left for `checked` to refuse."""
        return text

    def json_schema(self) -> dict[str, Any]:
        return {"type": "string"}


class File(Kind):
    """A path, or what stands in for one. The summary holds its content, not its name."""

    is_recorded = False


class FileOrUrl(File):
    """A URL is downloaded once, however many days are read with it."""

    def checked(self, name: str, value: Any) -> Any:
        return located(value)


class RunningTimeRecords(FileOrUrl):
    """They are read once, however many days learn from them."""

    def checked(self, name: str, value: Any) -> Any:
        from ..formats.running_times import Records  # polars is slow to import.

        return value if isinstance(value, Records) else Records(located(value))


@dataclass(frozen=True)
class Number(Kind):
    words: str
    low: float
    high: float = math.inf
    whole: bool = False
    unit: str = ""

    @property
    def command_line_type(self) -> type:
        return int if self.whole else float

    def checked(self, name: str, value: Any) -> float:
        is_number = isinstance(value, Integral if self.whole else Real) and not isinstance(value, bool)
        if is_number and math.isfinite(value) and self.low <= value <= self.high:
            return int(value) if self.whole else float(value)
        wanted = "a whole number" if self.whole else "a number"
        bounds = f"of at least {self.low:g}" if self.high == math.inf else f"from {self.low:g} to {self.high:.10g}"
        unit = f"{self.unit}, as " if self.unit else ""
        raise InputError(f"The {self.words} is {value!r}. Give {unit}{wanted} {bounds}.")

    def from_text(self, text: str) -> Any:
        with suppress(ValueError):
            return self.command_line_type(text)
        return text

    def json_schema(self) -> dict[str, Any]:
        schema = {"type": "integer" if self.whole else "number", "minimum": self.low}
        return schema if self.high == math.inf else schema | {"maximum": self.high}


@dataclass(frozen=True)
class Duration(Kind):
    """Text such as "20min", a timedelta, or a number of minutes."""

    words: str
    is_recorded = False

    def checked(self, name: str, value: Any) -> Any:
        self.seconds(value)
        return value

    def seconds(self, value: Any) -> int:
        if isinstance(value, Real):
            return round(Number(self.words, 0, unit="minutes").checked("", value) * MINUTE)
        try:
            return parse_duration(value)
        except ValueError as error:
            raise InputError(f"The {self.words} {error}") from None

    def from_text(self, text: str) -> Any:
        return Number(self.words, 0).from_text(text)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "number", "minimum": 0}


@dataclass(frozen=True)
class WholeMinutes(Duration):
    """A duration that is kept, and recorded, as its number of minutes."""

    most: int
    is_recorded = True

    def checked(self, name: str, value: Any) -> int:
        value = self.from_text(value) if isinstance(value, str) else value
        minutes, rest = divmod(self.seconds(value), MINUTE)
        if rest or not 0 <= minutes <= self.most:
            raise InputError(f"The {self.words} is {value!r}. Give whole minutes up to {self.most}, such as 2min.")
        return minutes


class Flag(Kind):
    command_line_type = bool

    def checked(self, name: str, value: Any) -> bool:
        if value not in (True, False):  # The text "false" is true.
            raise InputError(f"The option {name} is {value!r}. Give True or False.")
        return bool(value)

    def from_text(self, text: str) -> Any:
        return {"true": True, "false": False}.get(text.strip().lower(), text)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Choice(Kind):
    words: str
    values: tuple[str, ...]

    def checked(self, name: str, value: Any) -> Any:
        if value not in self.values:
            raise InputError(f"There is no {self.words} {value!r}. Use one of: {', '.join(self.values)}.")
        return value

    def json_schema(self) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.values)}


class Ids(Kind):
    """One id, or any collection of them: a column of a frame too."""

    command_line_type = list[str]

    def checked(self, name: str, value: Any) -> list[str]:
        return listed(value)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "array", "items": {"type": ["string", "integer"]}}


class AssumptionsVersion(Kind):
    """The word `latest`, or the number of a version."""

    is_recorded = False

    def checked(self, name: str, value: Any) -> int:
        if value == "latest":
            return LATEST.version
        if isinstance(value, str) and not value.isdecimal():
            raise InputError(
                f"The assumptions cannot be {value!r}. Give latest, or a version from 1 to {LATEST.version}."
            )
        return assumptions_of(int(value) if isinstance(value, str) else value).version


@dataclass(frozen=True)
class Function(Kind):
    """A callback, which only the library can take."""

    words: str
    argument: str
    command_line_type = None
    is_recorded = False

    def checked(self, name: str, value: Any) -> Any:
        if not callable(value):
            raise InputError(f"The {self.words} is {value!r}. Give a function that takes {self.argument}.")
        return value


def listed(names: object) -> list[str]:
    """From no id, one id, or any collection of them."""
    if names is None:
        return []
    return [str(name) for name in (names if isinstance(names, Iterable) and not isinstance(names, str) else [names])]
