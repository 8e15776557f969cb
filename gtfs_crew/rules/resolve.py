"""From a rules document to `Rules`, refusing what contradicts itself or what the model cannot hold."""

from collections.abc import Callable, Collection
from dataclasses import replace
from fractions import Fraction

from ..files.times import parse_duration
from ..model.clock import DAY
from .keys import At
from .layers import Document
from .model import SPLIT, Allowances, BreakKind, Rules, ScheduleLimit, VehicleCosts
from .resolve_type import resolve_type
from .schema import VERSION, AllowancesTable, BreakTable, RulesFile, ScheduleTable, parse_count, parse_share
from .toml_text import toml_text

MOST_BREAK_KINDS = 12

_SCHEDULE_UNITS: dict[str, Callable[[object], int | Fraction]] = {
    "count": parse_count,
    "share": parse_share,
    "mean_paid": parse_duration,
}


def resolve(document: Document) -> Rules:
    at, content = At(document), document.content()
    file = RulesFile.model_validate(content)
    if not file.types:
        raise (at / "types").error(
            "there is no duty type, so the rules allow no duty. Add one, such as [types.day], or extend a preset."
        )
    if len(file.breaks) > MOST_BREAK_KINDS:
        raise (at / "breaks").error(f"there can be {MOST_BREAK_KINDS} kinds of break at most. Remove some.")
    kinds = {name: _break_kind(at / "breaks" / name, table) for name, table in file.breaks.items()}
    rules = Rules(
        types=tuple(resolve_type(at / "types" / name, table, kinds) for name, table in file.types.items()),
        allowances=_allowances(file.allowances),
        breaks=tuple(kinds.values()),
        schedule_limits=tuple(
            _schedule_limit(at / "schedule" / name, table, file.types) for name, table in file.schedule.items()
        ),
        vehicles=VehicleCosts(**file.vehicles.model_dump(exclude_none=True)),
        name=file.name,
        description=file.description,
        source=file.source,
        leaves_out=file.leaves_out,
        text=toml_text({"version": VERSION, **content}),
    )
    return rules if file.night is None else replace(rules, night=_night(at / "night", *file.night))


def _night(at: At, start: int, end: int) -> tuple[int, int]:
    if start % DAY == end % DAY:
        raise at.error('starts when it ends. Write two times of day, such as ["22:00", "05:00"].')
    return start % DAY, end % DAY


def _allowances(table: AllowancesTable) -> Allowances:
    on_road = {"sign_on_road": table.sign_on, "sign_off_road": table.sign_off}
    return Allowances(**(on_road | table.model_dump(exclude_none=True)))  # type: ignore[arg-type]


def _break_kind(at: At, table: BreakTable) -> BreakKind:
    name = at.key[-1]
    low, high = at.bounds(table, "gap")
    if not low:
        raise at.error('needs a least length above zero. Add one, such as `min = "30min"`.')
    if name == SPLIT:
        for key in ("deduct", "starts_after", "starts_by", "not_first", "not_last"):
            if getattr(table, key) != BreakTable.model_fields[key].default:
                raise (at / key).error("a split counts whole, wherever in the duty it lies. Remove this key.")
    if table.starts_by is not None and table.starts_after > table.starts_by:
        raise at.error("`starts_after` is later than `starts_by`, so no break qualifies. Change one of them.")
    return BreakKind(
        name=name,
        min=low,
        max=high,
        places=None if table.places is None else frozenset(table.places),
        **table.model_dump(exclude={"min", "max", "over", "under", "places"}),
    )


def _schedule_limit(at: At, table: ScheduleTable, types: Collection[str]) -> ScheduleLimit:
    if table.of is None:
        raise at.error('does not say what it limits. Add `of = "count"`, "share" or "mean_paid".')
    low = (at / "min").parse(_SCHEDULE_UNITS[table.of], table.min)
    high = (at / "max").parse(_SCHEDULE_UNITS[table.of], table.max)
    if low is None and high is None:
        raise at.error("has no bound. Add `min` or `max`.")
    if low is not None and high is not None and low > high:
        raise at.error(f"`min`, {table.min}, is above `max`, {table.max}. Change one of them.")
    if table.of == "share" and table.types is None:
        raise at.error('does not say which duties the share is of. Add a list such as `types = ["straight"]`.')
    chosen = frozenset((at / "types").choice(name, types, "a duty type") for name in table.types or ())
    return ScheduleLimit(
        name=at.key[-1],
        of=table.of,
        min=None if low is None else float(low),
        max=None if high is None else float(high),
        types=chosen or None,
        garage=table.garage,
        price=table.price,
    )
