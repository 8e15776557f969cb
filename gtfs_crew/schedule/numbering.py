"""Run numbers: a scheme such as `{garage}-{day}{number:2}`, and the numbers that it has given out."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from ..files.text import some, suggest
from ..model.errors import InputError

DAY_CODES = {"weekday": "WK", "saturday": "SA", "sunday": "SU"}
_FIELDS = ("garage", "day", "type", "number")
_FIELD = re.compile(r"\{\s*(\w*)\s*(?::([^{}]*))?\}")
_WIDTH = 3
_EXAMPLE = "Write one such as '{day}{number:3}' or '{day:weekday=1,saturday=6,sunday=7}{number:2}'."

Series = tuple[str, str]
"""The text before and after the number."""


@dataclass(frozen=True, slots=True)
class Scheme:
    text: str
    codes: Mapping[str, Mapping[str, str]]
    """For each field that it has, the codes that stand for the values; empty where the values stand as they are."""
    width: int

    def require_codes(self, name: str, needed: Collection[str], known: Collection[str] = ()) -> None:
        """Refuse a field whose codes leave out a `needed` value, or name one that is not `known`."""
        codes = self.codes.get(name, {})
        for value in codes:
            if known and value not in known:
                hint = suggest(value, known) or f" Use any of: {', '.join(known)}."
                raise InputError(f"The run numbers {self.text!r} name the {name} {value!r}, which is unknown.{hint}")
        if codes and (missing := [value for value in needed if value not in codes]):
            raise InputError(
                f"The run numbers {self.text!r} have no code for the {name} {some(missing, 10)}. "
                f"Add one, as in {missing[0]}=9."
            )

    def series(self, **values: str) -> Series:
        def filled(part: str) -> str:
            return _FIELD.sub(lambda found: self.codes[found[1]].get(values[found[1]], values[found[1]]), part)

        number = next(found for found in _FIELD.finditer(self.text) if found[1] == "number")
        return filled(self.text[: number.start()]), filled(self.text[number.end() :])


def in_natural_order(name: str) -> list[str]:
    """A sort key that puts D999 before D1000."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", name)]


def read_scheme(text: object) -> Scheme:
    if not isinstance(text, str):
        raise InputError(f"The scheme of run numbers is {text!r}, which is no text. {_EXAMPLE}")
    text = text.strip()
    fields, where = _FIELD.findall(text), f"The run numbers {text!r}"
    names = [name for name, _ in fields]
    if re.search("[{}]", _FIELD.sub("", text)) or not text.isprintable():
        raise InputError(f"{where} have a stray brace or control character. {_EXAMPLE}")
    for name in names:
        if name not in _FIELDS:
            raise InputError(f"{where} have the unknown field {{{name}}}. Use any of: {', '.join(_FIELDS)}.")
        if names.count(name) > 1:
            raise InputError(f"{where} have {{{name}}} twice. Keep one.")
    if "number" not in names:
        raise InputError(f"{where} lack {{number}}. {_EXAMPLE}")
    details = dict(fields)
    width = details.pop("number").strip() or str(_WIDTH)
    if not re.fullmatch("0?[1-9]", width):
        raise InputError(f"{where} give the number {width!r} digits. Give 1 to 9, as in {{number:3}}.")
    codes = {name: _codes(name, listed, where) for name, listed in details.items()}
    if "day" in codes:
        codes["day"] = codes["day"] or DAY_CODES
    scheme = Scheme(text, codes, int(width))
    scheme.require_codes("day", DAY_CODES, DAY_CODES)
    return scheme


def _codes(name: str, listed: str, where: str) -> dict[str, str]:
    codes = {}
    for pair in filter(str.strip, listed.split(",")):
        value, equals, code = pair.rpartition("=")
        if not equals:
            raise InputError(f"{where} have {pair!r} in {{{name}}}. Write each code as value=code.")
        codes[value.strip()] = code.strip()
    return codes


@dataclass(frozen=True)
class Numbering:
    """One day's source of ids. The days of one call share `taken` and `by_work`, so that their ids never collide."""

    scheme: Scheme | None = None
    """None gives D001, D002 and so on."""
    day_type: str = "weekday"
    taken: set[str] = field(default_factory=set)
    by_work: dict[Hashable, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The ids that other days gave to each run."""

    def series(self, garage: str, duty_type: str, part: str) -> Series:
        """Garages that are solved apart must not hand out the same ids, so the `part` leads those that name none."""
        lead = f"{part}-" if part else ""
        if self.scheme is None:
            return lead or "D", ""
        before, after = self.scheme.series(garage=garage, day=self.day_type, type=duty_type)
        return before if "garage" in self.scheme.codes else lead + before, after

    def free_ids(self, series: Series, used: Collection[str], duties: int) -> Iterator[str]:
        """From after the highest number of the series that was ever used."""
        before, after = series
        pattern = f"([0-9]{{{self.scheme.width if self.scheme else '1,9'}}})".join(map(re.escape, series))
        digits = [found[1] for name in used if (found := re.fullmatch(pattern, name))]
        width = self.scheme.width if self.scheme else max(_WIDTH, *map(len, digits or [str(duties)]))
        ids = (f"{before}{number:0{width}}{after}" for number in count(max(map(int, digits), default=0) + 1))
        return (name for name in ids if name not in used)
