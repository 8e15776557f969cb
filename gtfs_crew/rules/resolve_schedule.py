"""From the tables under `[schedule]` to the limits on the whole schedule."""

from collections.abc import Collection, Mapping
from fractions import Fraction

from .keys import At
from .model import ScheduleLimit, is_count
from .schema import ScheduleTable
from .values import parse_count, parse_share

MOST_MEANS = 4


def resolve_schedule(
    at: At, tables: Mapping[str, ScheduleTable], types: Collection[str], measures: Collection[str]
) -> tuple[ScheduleLimit, ...]:
    limits = tuple(_limit(at / name, table, types, measures) for name, table in tables.items())
    if len({limit.mean_of for limit in limits if limit.mean_of}) > MOST_MEANS:
        raise at.error(f"can bound the means of {MOST_MEANS} measures at most. Remove some.")
    return limits


def _limit(at: At, table: ScheduleTable, types: Collection[str], measures: Collection[str]) -> ScheduleLimit:
    if table.of is None:
        raise at.error('does not say what it limits. Add `of = "count"`, "share" or a mean such as "mean_paid".')
    of = (at / "of").choice(table.of, ["count", "share", *(f"mean_{name}" for name in measures)], "a figure to limit")
    if table.per_vehicle_at is not None and of != "count":
        raise (at / "per_vehicle_at").error('goes only with `of = "count"`. Change one of them.')
    low, high = (_bound(at / key, getattr(table, key), table) for key in ("min", "max"))
    if low is None and high is None:
        raise at.error("has no bound. Add `min` or `max`.")
    if low is not None and high is not None and low > high:
        raise at.error(f"`min`, {table.min}, is above `max`, {table.max}. Change one of them.")
    if of == "share" and table.types is None and not table.only_if:
        raise at.error(
            'does not say which duties the share is of. Add a list such as `types = ["straight"]`, or `only_if`.'
        )
    among = frozenset((at / "among").choice(name, types, "a duty type") for name in table.among or ())
    what = "one of the types in `among`" if among else "a duty type"
    chosen = frozenset((at / "types").choice(name, sorted(among) or types, what) for name in table.types or ())
    return ScheduleLimit(
        name=at.key[-1],
        of=of,
        min=None if low is None else float(low),
        max=None if high is None else float(high),
        types=chosen or None,
        garage=table.garage,
        price=table.price,
        among=among or None,
        only_if=at.condition(table.only_if, measures),
        per_vehicle_at=table.per_vehicle_at,
    )


def _bound(at: At, value: object, table: ScheduleTable) -> float | Fraction | None:
    if table.of in ("count", "share") and table.per_vehicle_at is None:
        return at.parse(parse_count, value) if table.of == "count" else at.parse(parse_share, value)
    measure = str(table.of).removeprefix("mean_")
    return at.parse(_parse_number, value) if measure == "count" or is_count(measure) else at.amount(measure, value)


def _parse_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 10**7:
        raise ValueError(f"{value!r} is not a number. Write one without a unit, such as 1.5.")
    return value
