"""From the tables under `[breaks]` to the kinds of break."""

from collections.abc import Mapping
from dataclasses import replace

from ..files.times import parse_duration
from .keys import At
from .model import SPLIT, BreakKind
from .schema import BreakTable
from .values import parse_share

MOST_BREAK_KINDS = 12

_NOT_WHOLE = ("deduct", "deduct_at", "starts_after", "starts_by", "not_first", "not_last", "within")


def resolve_breaks(at: At, tables: Mapping[str, BreakTable]) -> dict[str, BreakKind]:
    if len(tables) > MOST_BREAK_KINDS:
        raise at.error(f"there can be {MOST_BREAK_KINDS} kinds of break at most. Remove some.")
    for name, table in tables.items():
        if table.paid is not None and SPLIT not in tables:
            raise (at / name / "paid").error(
                "is the paid part of a split, and none is defined. Other breaks are paid unless [unpaid] lists them."
            )
    return {name: _break_kind(at / name, table) for name, table in tables.items()}


def _break_kind(at: At, table: BreakTable) -> BreakKind:
    name = at.key[-1]
    low, high = at.bounds(table, "gap")
    if not low:
        raise at.error('needs a least length above zero. Add one, such as `min = "30min"`.')
    for key in _NOT_WHOLE if name == SPLIT or table.paid is not None else ():
        if getattr(table, key) != BreakTable.model_fields[key].default:
            raise (at / key).error("a split counts whole, wherever in the duty it lies. Remove this key.")
    if table.starts_by is not None and table.starts_after > table.starts_by:
        raise at.error("`starts_after` is later than `starts_by`, so no break qualifies. Change one of them.")
    if table.at_garage and (name != SPLIT or table.places or table.not_at):
        raise (at / "at_garage").error('is only for a split that names no places. Others take `places = ["garage"]`.')
    within = (at / "within").hours(table.within)
    if within is not None and within[1] - within[0] < low and not table.on_whole_gap:
        raise (at / "within").error("is shorter than the break, so none qualifies. Widen it.")
    as_given = {"on_whole_gap", "layovers", "deduct", "starts_after", "starts_by", "not_first", "not_last"}
    kind = BreakKind(
        name=name,
        min=low,
        max=high,
        places=None if table.places is None else frozenset(table.places),
        not_at=frozenset(table.not_at or ()),
        deduct_at=tuple(table.deduct_at.items()),
        within=within,
        starts_between=(at / "starts_between").hours(table.starts_between),
        **table.model_dump(include=as_given | {"is_work", "at_garage"}),
    )
    if isinstance(table.paid, float) or any(sign in str(table.paid) for sign in "%/"):
        return replace(kind, paid_share=(at / "paid").parse(parse_share, table.paid) or kind.paid_share)
    return replace(kind, paid=(at / "paid").parse(parse_duration, table.paid) or 0)
