"""From the tables under `[measures]` to the rules' own measures."""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from ..files.times import parse_duration
from .keys import At
from .model import DUTY_MEASURES, EACH_MEASURES, Band, Measure, Sum, TripTime, is_count
from .schema import MeasureTable

MOST_MEASURES = 8
_MOST_WEIGHT = 100
_FORMS = ({"during", "after", "of"}, {"routes", "modes", "trips"}, {"sum"})


def duty_measures(kinds: Iterable[str]) -> list[str]:
    """The measures of the whole duty that need no definition under `[measures]` or `[stretches]`."""
    return [*DUTY_MEASURES, *(f"{kind}_{suffix}" for kind in kinds for suffix in ("count", "time"))]


def resolve_measures(at: At, tables: Mapping[str, MeasureTable], kinds: Iterable[str]) -> tuple[Measure, ...]:
    if len(tables) > MOST_MEASURES:
        raise at.error(f"there can be {MOST_MEASURES} measures of your own at most. Remove some.")
    known, measures = duty_measures(kinds), []
    for name, table in tables.items():
        if name in (*known, *EACH_MEASURES) or name.endswith(("_count", "_time", "_stretch")):
            raise (at / name).error(
                "this name is taken, like all that end in _count, _time or _stretch. Choose another."
            )
        measures.append(_measure(at / name, table, known))
        known.append(name)
    return tuple(measures)


def _measure(at: At, table: MeasureTable, known: Collection[str]) -> Measure:
    name, given = at.key[-1], table.model_dump(exclude_none=True).keys()
    if sum(not form.isdisjoint(given) for form in _FORMS) != 1 or table.sum == {}:
        raise at.error("needs one of three forms: `during` or `after`; `routes`, `modes` or `trips`; or `sum`.")
    if table.sum is not None:
        return Sum(name, tuple(_part(at / "sum" / part, weight, known) for part, weight in table.sum.items()))
    if _FORMS[0].isdisjoint(given):
        return TripTime(name, tuple(table.routes or ()), tuple(table.modes or ()), tuple(table.trips or ()))
    during = None if table.during is None else (at / "during").wall_clock(table.during)
    return Band(name, during, table.after or 0, table.of == "work")


def _part(at: At, weight: object, known: Collection[str]) -> tuple[str, Fraction]:
    measure = at.choice(at.key[-1], known, "a measure of the whole duty that is defined before this one")
    if is_count(measure):
        return measure, Fraction(at.parse(parse_duration, weight) or 0)
    if isinstance(weight, bool) or not isinstance(weight, int | float) or not abs(weight) <= _MOST_WEIGHT:
        raise at.error(f"{weight!r} is not a weight. Write a number such as 1, 0.5 or -1.")
    return measure, Fraction(weight).limit_denominator(10**4)
