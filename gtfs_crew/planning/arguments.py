"""Check the arguments of the library's calls. Messages name them in words, which suits the command line too."""

import datetime
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..files.content import user_path
from ..files.times import parse_date, parse_duration
from ..model.clock import MINUTE
from ..model.errors import InputError
from ..model.reference import Similarity
from ..rules.judge import Verdict
from ..rules.load import DEFAULT_PRESET, load_rules
from ..rules.model import Rules
from ..rules.schedule_limits import with_max_duties
from ..sources import Names

RulesSource = str | os.PathLike[str] | Mapping[str, Any] | Rules
Day = datetime.date | str | None
Dates = str | Iterable[datetime.date | str]
Duration = datetime.timedelta | str | float
"""A bare number counts minutes."""

_MOST_DAYS = 366

DEFAULT_RULES_NOTE = f"No rules were given, so the preset {DEFAULT_PRESET} applies. Its costs count minutes of pay."


def service_day(value: Day) -> datetime.date | None:
    try:
        return None if value is None else parse_date(value)
    except ValueError as error:
        raise InputError(f"The date {error}") from None


def service_dates(value: Dates) -> list[datetime.date]:
    """From a range written FROM..TO, or from a list. In order, and each once."""
    remedy = "Give a range such as 2026-06-08..2026-06-14."
    if isinstance(value, str):
        ends = value.split("..")
        if len(ends) != 2 or not all(map(str.strip, ends)):
            raise InputError(f"The dates {value!r} are no range. {remedy}")
        first, last = (service_day(end.strip()) for end in ends)
        assert first and last
        if last < first:
            raise InputError(f"The dates {value} end before they begin. Put the earlier one first.")
        days = [first + datetime.timedelta(offset) for offset in range(min((last - first).days, _MOST_DAYS) + 1)]
    elif not isinstance(value, Iterable) or not (days := sorted({day for day in map(service_day, value) if day})):
        raise InputError(f"The dates are {value!r}. {remedy.removesuffix('.')}, or a list of dates.")
    if len(days) > _MOST_DAYS:
        raise InputError(f"The dates from {days[0]} are more than {_MOST_DAYS}. Take a year at most at a time.")
    return days


def output_folder(value: str | os.PathLike[str]) -> Path:
    # Empty text is mostly a variable that was not set, and would fill the working directory with tables.
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise InputError(f"The output folder is {value!r}. Give a path, such as 'out'.")
    if "://" in str(value):
        raise InputError(f"{value} is an address, not a path. Write to a local folder, and upload that.")
    return user_path(value)


def require_number(
    name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False, unit: str = ""
) -> None:
    """None passes."""
    if value is None:
        return
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(number := float(str(value))) and low <= number <= high):
        bounds = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:.10g}"
        raise InputError(f"The {name} is {value!r}. Give {unit and f'{unit}, as '}a {'whole ' * whole}number {bounds}.")


def require_function(name: str, value: object, argument: str) -> None:
    """None passes."""
    if not (value is None or callable(value)):
        raise InputError(f"The {name} is {value!r}. Give a function that takes {argument}.")


def listed(names: Names) -> list[str]:
    """From one id, or from any collection of them: a column of a frame too."""
    if names is None:
        return []
    return [str(name) for name in (names if isinstance(names, Iterable) and not isinstance(names, str) else [names])]


def selected(routes: Names, agencies: Names, modes: Names, garages: Names) -> dict[str, list[str]]:
    return {"routes": listed(routes), "agencies": listed(agencies), "modes": listed(modes), "garages": listed(garages)}


def rules_from(
    rules: RulesSource | None, max_duties: int | None, custom_rule: Callable[[Verdict], float | None] | None
) -> Rules:
    require_number("most duties allowed", max_duties, 1, whole=True)
    require_function("custom rule", custom_rule, "a duty's verdict")
    loaded = with_max_duties(load_rules(rules), max_duties and int(max_duties))
    if not loaded.types:
        raise InputError(
            f"The rules {loaded.name} have a roster but no duty type. Add one, such as [types.day], or extend a preset."
        )
    return loaded if custom_rule is None else replace(loaded, custom=custom_rule)


def similarity(
    weight: float | None, min_share: float | None, max_shift: Duration | None, frozen: str | Iterable[str]
) -> Similarity:
    require_number("similarity weight", weight, 0)
    require_number("least share of similar duties", min_share, 0, 1)
    seconds = None
    if isinstance(max_shift, Real):
        require_number("largest shift", max_shift, 0, unit="minutes")
        seconds = round(float(max_shift) * MINUTE)
    elif max_shift is not None:
        try:
            seconds = parse_duration(max_shift)
        except ValueError as error:
            raise InputError(f"The largest shift {error}") from None
    share = None if min_share is None else float(min_share)
    demands = Similarity(min_share=share, max_shift=seconds, frozen=frozenset(listed(frozen)))
    return demands if weight is None else replace(demands, weight=float(weight), most_above=None)
