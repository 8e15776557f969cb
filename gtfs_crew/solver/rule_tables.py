"""A duty type's rules as arrays, so that new rules need no new compilation."""

from typing import NamedTuple

import numpy as np

from ..rules.model import DUTY_MEASURES, EACH_MEASURES, DutyType, Limit, Rules, Stretch, Term, is_count
from .compiled import NEVER, Records, record
from .network import kind_mask, or_never

MAX_KINDS = 12
MAX_STRETCHES = 4
MAX_PARTS = 4

# Positions in a duty's vector of measures, in the order of DUTY_MEASURES and EACH_MEASURES.
DUTY, START, END, SPREAD, PAID, WORK, DRIVING, PLATFORM, TRAVEL, NIGHT = range(10)
PIECES, VEHICLE_CHANGES, SPLITS, BEFORE_MEAL, AFTER_MEAL, PART_TRIPS = range(10, 16)
PIECE, PIECE_TRIPS, GAP, GAP_REST, GAP_TRAVEL = range(16, 21)
KIND_COUNT = 21
KIND_TIME = KIND_COUNT + MAX_KINDS
LONGEST_STRETCH = KIND_TIME + MAX_KINDS
MEASURE_COUNT = LONGEST_STRETCH + MAX_STRETCHES

# A limit and a pay term in one shape: illegal outside low..high, else rate * min(cap, sign * (value - threshold)).
CLAUSE = record(
    measure=np.int32,
    low=np.int32,
    high=np.int32,
    sign=np.int32,
    threshold=np.int32,
    cap=np.int32,
    joins_group=np.bool_,  # in the same group as the clause before
    round_up=np.bool_,
    counts=np.bool_,  # the measure is a count, not a time
    rate=np.float64,
)
STRETCH = np.dtype(
    [
        ("kind", np.int32),
        ("of_time", np.int32),
        ("max", np.int32),
        ("patterns", np.int32),
        ("parts", np.int32, (MAX_PARTS * (MAX_PARTS + 1),)),  # each pattern's parts, closed by a zero
    ]
)
QUOTA = record(
    kind=np.int32,
    when=np.int32,
    threshold=np.int32,
    least_count=np.int32,
    time=np.int32,
    numerator=np.int64,
    denominator=np.int64,
    price=np.float64,  # negative if the quota is hard
)
UNPAID = record(kind=np.int32, cap=np.int32, needs=np.int32)


class TypeTables(NamedTuple):
    """Everything that decides a duty's legality and cost under one type."""

    clauses: Records
    each_clauses: Records
    stretches: Records
    quotas: Records
    unpaid: Records
    guarantee: int
    """The least paid time that counts toward a mean."""


def type_tables(rules: Rules, duty_type: DutyType) -> TypeTables:
    kinds = {kind.name: index for index, kind in enumerate(rules.breaks)}
    positions = {name: index for index, name in enumerate((*DUTY_MEASURES, *EACH_MEASURES))}
    positions |= {f"{name}_count": KIND_COUNT + index for name, index in kinds.items()}
    positions |= {f"{name}_time": KIND_TIME + index for name, index in kinds.items()}
    positions |= {f"{s.name}_stretch": LONGEST_STRETCH + index for index, s in enumerate(duty_type.stretches)}
    terms = sorted(duty_type.terms, key=lambda term: term.group or "")
    rows = [_limit(limit, positions[limit.measure]) for limit in duty_type.limits]
    for index, term in enumerate(terms):
        joins_group = index > 0 and term.group is not None and terms[index - 1].group == term.group
        rows.append(_term(term, positions[term.measure], joins_group))
    clauses = np.array(rows, CLAUSE)
    each = (clauses["measure"] >= PIECE) & (clauses["measure"] <= GAP_TRAVEL)
    quotas = [
        (kinds[q.breaks], positions[q.when], q.threshold, q.count, q.time, *q.share.as_integer_ratio(), price)
        for q in duty_type.quotas
        for price in [-1.0 if q.price is None else q.price]
    ]
    unpaid = [(kinds[u.breaks], or_never(u.cap), kind_mask(rules, u.needs)) for u in duty_type.unpaid]
    return TypeTables(
        clauses=clauses[~each],
        each_clauses=clauses[each],
        stretches=np.array([_stretch(s, kinds[s.breaks], duty_type) for s in duty_type.stretches], STRETCH),
        quotas=np.array(quotas, QUOTA),
        unpaid=np.array(unpaid, UNPAID),
        guarantee=max((t.under or 0 for t in terms if t.measure == "paid" and not t.penalty), default=0),
    )


def hard_range(duty_type: DutyType, *measures: str) -> tuple[int, int]:
    """The values that a type's limits allow for measures that are equal to each other."""
    limits = [limit for limit in duty_type.limits if limit.measure in measures]
    low = max((limit.min for limit in limits if limit.min is not None), default=-NEVER)
    return low, min((or_never(limit.max) for limit in limits), default=NEVER)


def rate_per_unit(term: Term) -> float:
    return term.rate if is_count(term.measure) else term.rate / 60


def _limit(limit: Limit, position: int) -> tuple[float, ...]:
    return (
        position,
        -NEVER if limit.min is None else limit.min,
        or_never(limit.max),
        0,
        0,
        0,
        False,
        False,
        False,
        0.0,
    )


def _term(term: Term, position: int, joins_group: bool) -> tuple[float, ...]:
    sign, threshold = (-1, term.under) if term.over is None and term.under is not None else (1, term.over or 0)
    flags = (joins_group, term.round_up, is_count(term.measure))
    return (position, -NEVER, NEVER, sign, threshold, or_never(term.cap), *flags, rate_per_unit(term))


def _stretch(stretch: Stretch, kind: int, duty_type: DutyType) -> tuple[object, ...]:
    parts = np.zeros((MAX_PARTS, MAX_PARTS + 1), np.int32)
    for row, pattern in zip(parts, stretch.patterns, strict=False):
        row[: len(pattern)] = np.maximum(pattern, 1)
    longest = hard_range(duty_type, f"{stretch.name}_stretch")[1]
    return (kind, stretch.of == "time", longest, len(stretch.patterns), parts.ravel())
