"""From the tables of one duty type to a `DutyType`."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from ..model.clock import format_duration
from .keys import At
from .model import (
    EACH_MEASURES,
    MEAL,
    PART_MEASURES,
    SPLIT,
    BreakKind,
    Condition,
    DutyType,
    Limit,
    Quota,
    Stretch,
    Term,
    Unpaid,
    is_count,
)
from .schema import Conditions, LimitTable, PayTable, QuotaTable, SectionsTable, StretchTable, UnpaidTable
from .usage import tests_of
from .values import parse_share
from .wording import figure

MOST_STRETCHES = MOST_PATTERNS = MOST_PARTS = 4
MOST_TESTS = 30

# Each measure is never more than those listed for it.
_AT_MOST = {
    "driving": ("platform", "work", "paid", "spread"),
    "piece": ("platform", "spread"),
    **dict.fromkeys(("platform", "work", "paid", "night", "travel", "before_meal", "after_meal"), ("spread",)),
    "start": ("end",),
}
_ALWAYS_POSITIVE = ("duty", "pieces", "spread", "paid", "work", "driving", "platform", "piece")

_TRAVEL = {"ends": ("commute",), "gaps": ("travel",), "all": ("commute", "travel")}

Kinds = Mapping[str, BreakKind]


def resolve_type(at: At, table: SectionsTable, kinds: Kinds, known: Collection[str]) -> DutyType:
    """Resolve one duty type. `known` are the measures of the whole duty, stretches aside."""
    if len(table.stretches) > MOST_STRETCHES:
        raise (at / "stretches").error(f"a duty type can have {MOST_STRETCHES} stretches at most. Remove some.")
    stretches = [_stretch(at / "stretches" / name, entry, kinds) for name, entry in table.stretches.items()]
    measures = [*known, *(f"{name}_stretch" for name in table.stretches)]
    all_measures = [*measures, *EACH_MEASURES]
    bounded: list[tuple[At, str, LimitTable | StretchTable]] = [
        *((at / "limits" / name, entry.of or name, entry) for name, entry in table.limits.items()),
        *((at / "stretches" / name, f"{name}_stretch", entry) for name, entry in table.stretches.items()),
    ]
    limits, penalties = [], list[Term]()
    for where, measure, entry in bounded:
        _measure(where, measure, all_measures, kinds)
        condition = _condition(where, getattr(entry, "only_if", {}), measure, measures)
        clauses = where.clause(entry, "min", "over"), where.clause(entry, "max", "under")
        limit = Limit(measure, *where.bounds(entry, measure), condition, *clauses)
        if limit.min is not None or limit.max is not None:
            limits.append(limit)
        penalties += (replace(term, only_if=condition) for term in _soft_limits(where, measure, entry))
    _check_satisfiable(at / "limits", [limit for limit in limits if not limit.only_if], kinds)
    duty_type = DutyType(
        name=at.key[1],
        limits=tuple(limits),
        terms=(*(_term(at / "pay" / name, pay, measures, kinds) for name, pay in table.pay.items()), *penalties),
        stretches=tuple(stretches),
        quotas=tuple(_quota(at / "quotas" / name, quota, measures, kinds) for name, quota in table.quotas.items()),
        unpaid=_unpaid(at / "unpaid", table.unpaid, kinds),
        description=table.description,
        unpaid_travel=frozenset(
            name for entry in table.unpaid.values() for name in _TRAVEL.get(entry.travel or "", ())
        ),
    )
    if len(tests_of(duty_type)) > MOST_TESTS:
        raise at.error(f"the conditions of a duty type can hold {MOST_TESTS} different tests at most. Remove some.")
    return duty_type


def _condition(at: At, tables: Conditions, measure: str, measures: Collection[str]) -> Condition:
    if tables and measure in EACH_MEASURES:
        raise (at / "only_if").error(
            "a rule for each piece, gap or part takes no condition. Put it into a duty type of its own, with the "
            "condition as that type's limits."
        )
    return at.condition(tables, measures)


def _measure(at: At, name: str, known: Collection[str], kinds: Kinds) -> str:
    if name in ("before_meal", "after_meal", "meal_count", "meal_time") and MEAL not in kinds:
        raise at.error(f"'{name}' needs a break named {MEAL}. Add `{MEAL} = {{ min = \"30min\" }}` under [breaks].")
    return at.choice(name, known, "a measure that can be used here")


def _kind(at: At, name: str | None, kinds: Kinds) -> str:
    if name is None:
        raise at.error('does not say which breaks it means. Add `breaks = "NAME"`, with a name from [breaks].')
    return (at / "breaks").choice(name, kinds, "defined under [breaks]")


def _soft_limits(at: At, measure: str, table: LimitTable | StretchTable) -> Iterator[Term]:
    low = (at / "soft_min").amount(measure, getattr(table, "soft_min", None))
    high = (at / "soft_max").amount(measure, table.soft_max)
    if low is None and high is None:
        if table.price is not None:
            raise (at / "price").error(
                "has nothing to price. Write the bound that may be missed as `soft_max` or `soft_min`."
            )
        return
    if table.price is None:
        raise at.error("a soft limit needs a `price` for each minute, or unit, by which a duty misses it. Add one.")
    if low is not None and high is not None and low > high:
        raise at.error("`soft_min` is above `soft_max`. Change one of them.")
    if low is not None:
        yield Term(f"{measure} under {figure(measure, low)}", measure, table.price, under=low, penalty=True)
    if high is not None:
        yield Term(f"{measure} over {figure(measure, high)}", measure, table.price, over=high, penalty=True)


def _check_satisfiable(at: At, limits: list[Limit], kinds: Kinds) -> None:
    lows = {limit.measure: limit.min for limit in limits if limit.min is not None}
    highs = {limit.measure: limit.max for limit in limits if limit.max is not None}
    for measure, high in highs.items():
        if high < (measure in _ALWAYS_POSITIVE) and measure not in ("start", "end"):
            raise (at / measure).error('this maximum allows no duty. Raise it, or remove it with "none".')
    if lows.get("splits") and SPLIT not in kinds:
        raise (at / "splits").error(
            f'asks for a split, but none is defined. Add `{SPLIT} = {{ over = "2h" }}` under [breaks].'
        )
    for measure, low in lows.items():
        for larger in _AT_MOST.get(measure, ()):
            if larger in highs and low > highs[larger]:
                raise (at / measure).error(
                    f"type '{at.key[1]}' allows no duty: `{measure}` is at least {figure(measure, low)}, "
                    f"but `{larger}` is at most {figure(larger, highs[larger])}. Change one of them."
                )


def _term(at: At, table: PayTable, measures: Collection[str], kinds: Kinds) -> Term:
    unit = at.one_of(table, "per_minute", "per_hour", "each")
    if unit is None:
        raise at.error("has no rate. Add `per_minute` or `per_hour` for a time, or `each` for a count.")
    if table.of is None and unit != "each":
        raise at.error('does not say which time it pays. Add a measure, such as `of = "paid"`.')
    measure = _measure(at / "of", table.of or "duty", [*measures, *EACH_MEASURES], kinds)
    if is_count(measure) != (unit == "each"):
        fix = "a count. Write `each`" if is_count(measure) else "a time. Write `per_minute` or `per_hour`"
        raise (at / unit).error(f"'{measure}' is {fix} instead.")
    if table.group is not None and measure in EACH_MEASURES:
        raise (at / "group").error("pay for each piece, gap or part cannot be in a group. Remove `group`.")
    at.one_of(table, "over", "under")
    return Term(
        name=at.key[-1],
        measure=measure,
        rate=getattr(table, unit) / (60 if unit == "per_hour" else 1),
        over=(at / "over").amount(measure, table.over),
        under=(at / "under").amount(measure, table.under),
        cap=(at / "cap").amount(measure if is_count(measure) else "spread", table.cap),
        group=table.group,
        round_up=table.round_up,
        only_if=_condition(at, table.only_if, measure, measures),
        is_wage=(measure != "duty" or bool(table.only_if)) if table.is_wage is None else table.is_wage,
    )


def _stretch(at: At, table: StretchTable, kinds: Kinds) -> Stretch:
    kind = kinds[_kind(at, table.breaks, kinds)]
    patterns = [[kind.min]] if table.patterns is None else table.patterns
    if not (0 < len(patterns) <= MOST_PATTERNS and all(0 < len(parts) <= MOST_PARTS for parts in patterns)):
        raise (at / "patterns").error(
            f"needs one to {MOST_PATTERNS} patterns of one to {MOST_PARTS} breaks each. "
            'Write them like [["45min"], ["15min", "30min"]].'
        )
    for part in (part for parts in patterns for part in parts):
        # A second's leeway lets "15min" stand for a kind that is written `over = "15min"`.
        if part < max(1, kind.min - 1) or (kind.max is not None and part > kind.max):
            raise (at / "patterns").error(
                f"a break of {format_duration(part)} is never a '{kind.name}' break. "
                f"Change the pattern, or the length under [breaks.{kind.name}]."
            )
    return Stretch(at.key[-1], table.of, kind.name, tuple(map(tuple, patterns)))


def _quota(at: At, table: QuotaTable, measures: Collection[str], kinds: Kinds) -> Quota:
    kind = _kind(at, table.breaks, kinds)
    share = (at / "share").parse(parse_share, table.share) or Fraction(0)
    if not (table.count or table.time or share):
        raise at.error("asks for nothing. Add `count`, `time` or `share`.")
    has_threshold = at.one_of(table, "at_least", "over") is not None
    if table.when is None and (has_threshold or share):
        raise at.error('does not say which measure it depends on. Add one, such as `when = "work"`.')
    when = _measure(at / "when", table.when or "duty", [*measures, *PART_MEASURES], kinds)
    if share and is_count(when):
        raise (at / "share").error(f"'{when}' is a count. Take the share of a time, such as `when = \"driving\"`.")
    if table.when is not None and not (has_threshold or share):
        raise (at / "when").error("has no threshold. Add `over` or `at_least`, or remove `when`.")
    threshold = at.bound(table, when, "at_least", "over") or 0
    condition = _condition(at, table.only_if, when, measures)
    needs = (table.count, table.time, share)
    return Quota(at.key[-1], kind, when, threshold, *needs, table.price, condition, at.clause(table))


def _unpaid(at: At, tables: Mapping[str, UnpaidTable], kinds: Kinds) -> tuple[Unpaid, ...]:
    rules: list[Unpaid] = []
    for name, table in tables.items():
        if table.travel is not None:
            if table.model_fields_set != {"travel"}:
                raise (at / name).error(
                    "unpaid `travel` goes with no other key. Give the breaks an entry of their own."
                )
            continue
        kind = _kind(at / name, table.breaks, kinds)
        if kind == SPLIT:
            raise (at / name).error("a split is always unpaid. Remove this entry.")
        if rules and kind != rules[0].breaks:
            raise (at / name / "breaks").error(
                f"only one kind of break can be unpaid, and '{rules[0].breaks}' is. Define one kind that covers both."
            )
        needs = tuple((at / name / "needs").choice(need, kinds, "defined under [breaks]") for need in table.needs)
        rules.append(Unpaid(kind, table.cap, needs))
    return tuple(rules)
