"""A duty type's rules as arrays, so that new rules need no new compilation."""

from typing import NamedTuple

import numpy as np

from ...model.workload import Workload
from ...rules.model import (
    DUTY_MEASURES,
    EACH_MEASURES,
    PART_MEASURES,
    Band,
    Condition,
    DutyType,
    Limit,
    Measure,
    Quota,
    Range,
    Rules,
    Stretch,
    Sum,
    Term,
    is_count,
)
from ...rules.own_measures import band_windows
from ...rules.usage import mean_measures, measures_of, tests_of
from ..kernels.compiled import NEVER, Ints, Records, record
from .task_graph import MAX_KINDS, kind_mask, or_never

MAX_OWN = 8
MAX_STRETCHES = 4
MAX_PARTS = 4

# Positions in a duty's vector of measures, in the order of DUTY_MEASURES and EACH_MEASURES.
DUTY, START, END, SPREAD, PAID, WORK, DRIVING, PLATFORM, TRAVEL, NIGHT = range(10)
PIECES, VEHICLE_CHANGES, SPLITS, BEFORE_MEAL, AFTER_MEAL, PART_TRIPS, COMMUTE = range(10, 17)
PIECE, PIECE_TRIPS, GAP, GAP_REST, GAP_TRAVEL, PART, PART_DRIVING = range(17, 24)
KIND_COUNT = 24
KIND_TIME = KIND_COUNT + MAX_KINDS
LONGEST_STRETCH = KIND_TIME + MAX_KINDS
OWN = LONGEST_STRETCH + MAX_STRETCHES
MEASURE_COUNT = OWN + MAX_OWN

# A limit and a pay term in one shape: illegal outside low..high, else rate * min(cap, sign * (value - threshold)).
CLAUSE = record(
    measure=np.int32,
    tests=np.int32,  # a bit for each test that a duty must pass for the clause to concern it
    low=np.int32,
    high=np.int32,
    sign=np.int32,
    threshold=np.int32,
    cap=np.int32,
    joins_group=np.bool_,  # in the same group as the clause before
    round_up=np.bool_,
    counts=np.bool_,  # the measure is a count, not a time
    guarantees=np.bool_,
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
    tests=np.int32,
    threshold=np.int32,
    least_count=np.int32,
    time=np.int32,
    numerator=np.int64,
    denominator=np.int64,
    price=np.float64,  # negative if the quota is hard
)
UNPAID = record(kind=np.int32, cap=np.int32, needs=np.int32)
TEST = record(measure=np.int32, low=np.int32, high=np.int32)
FROM_TRIPS, FROM_CLOCK = -1, -2
OWN_MEASURE = np.dtype(
    [
        ("measure", np.int32),
        ("source", np.int32),  # or, for one part of a sum, that measure
        ("numerator", np.int64),
        ("denominator", np.int64),
        ("after", np.int32),
        ("of_work", np.int32),
        ("windows", np.int32, (8,)),  # each day's start and end
    ]
)


class TypeTables(NamedTuple):
    """Everything that decides a duty's legality and cost under one case of a type."""

    duty_type: int
    case: int
    clauses: Records
    each_clauses: Records
    stretches: Records
    quotas: Records
    unpaid: Records
    tests: Records
    own: Records
    """The rules' own measures."""
    means: Ints
    """The measures that columns carry."""
    by_part: bool
    unpaid_travel: bool
    unpaid_commute: bool


def type_tables(workload: Workload, rules: Rules, duty_type: DutyType, case: int) -> TypeTables:
    kinds = {kind.name: index for index, kind in enumerate(rules.breaks)}
    positions = {name: index for index, name in enumerate((*DUTY_MEASURES, *EACH_MEASURES))}
    positions |= {f"{name}_count": KIND_COUNT + index for name, index in kinds.items()}
    positions |= {f"{name}_time": KIND_TIME + index for name, index in kinds.items()}
    positions |= {f"{s.name}_stretch": LONGEST_STRETCH + index for index, s in enumerate(duty_type.stretches)}
    positions |= {measure.name: OWN + index for index, measure in enumerate(rules.measures)}
    tests = tests_of(duty_type)

    def needs(condition: Condition) -> int:
        return sum(1 << index for index, test in enumerate(tests) if test in condition)

    terms = sorted(duty_type.terms, key=lambda term: term.group or "")
    rows = [(positions[limit.measure], needs(limit.only_if), *_limit(limit)) for limit in duty_type.limits]
    for index, term in enumerate(terms):
        joins_group = index > 0 and term.group is not None and terms[index - 1].group == term.group
        rows.append((positions[term.measure], needs(term.only_if), *_term(term, joins_group)))
    clauses = np.array(rows, CLAUSE)
    each = (clauses["measure"] >= PIECE) & (clauses["measure"] <= PART_DRIVING)
    quotas = [(kinds[q.breaks], positions[q.when], needs(q.only_if), *_quota(q)) for q in duty_type.quotas]
    unpaid = [(kinds[u.breaks], or_never(u.cap), kind_mask(rules, u.needs)) for u in duty_type.unpaid]
    own = [(positions[one.name], *row) for one in rules.measures for row in _own_rows(one, positions, workload)]
    return TypeTables(
        duty_type=[other.name for other in rules.types].index(duty_type.name),
        case=case,
        clauses=clauses[~each],
        each_clauses=clauses[each],
        stretches=np.array([_stretch(s, kinds[s.breaks], duty_type) for s in duty_type.stretches], STRETCH),
        quotas=np.array(quotas, QUOTA),
        unpaid=np.array(unpaid, UNPAID),
        tests=np.array([(positions[test.measure], *_ends(test)) for test in tests], TEST),
        own=np.array(own, OWN_MEASURE),
        means=np.array([positions[measure] for measure in mean_measures(rules)], np.int32),
        by_part=not measures_of(duty_type).isdisjoint(PART_MEASURES),
        unpaid_travel="travel" in duty_type.unpaid_travel,
        unpaid_commute="commute" in duty_type.unpaid_travel,
    )


def hard_range(duty_type: DutyType, *measures: str) -> tuple[int, int]:
    """The values that a type's limits allow every duty, for measures that are equal to each other."""
    ranges = [_ends(limit) for limit in duty_type.limits if limit.measure in measures and not limit.only_if]
    return max((low for low, _ in ranges), default=-NEVER), min((high for _, high in ranges), default=NEVER)


def rate_per_unit(term: Term) -> float:
    return term.rate if is_count(term.measure) else term.rate / 60


def _ends(bounds: Limit | Range) -> tuple[int, int]:
    return -NEVER if bounds.min is None else bounds.min, or_never(bounds.max)


def _limit(limit: Limit) -> tuple[float, ...]:
    return (*_ends(limit), 0, 0, 0, False, False, False, False, 0.0)


def _term(term: Term, joins_group: bool) -> tuple[float, ...]:
    sign, threshold = (-1, term.under) if term.over is None and term.under is not None else (1, term.over or 0)
    flags = (joins_group, term.round_up, is_count(term.measure), term.is_guarantee)
    return (-NEVER, NEVER, sign, threshold, or_never(term.cap), *flags, rate_per_unit(term))


def _quota(quota: Quota) -> tuple[float, ...]:
    price = -1.0 if quota.price is None else quota.price
    return (quota.threshold, quota.count, quota.time, *quota.share.as_integer_ratio(), price)


def _own_rows(measure: Measure, positions: dict[str, int], workload: Workload) -> list[tuple[object, ...]]:
    windows = np.zeros((4, 2), np.int32)
    if isinstance(measure, Sum):
        return [(positions[name], *weight.as_integer_ratio(), 0, 0, windows.ravel()) for name, weight in measure.parts]
    if isinstance(measure, Band):
        spans = band_windows(measure, workload)
        windows[: len(spans)] = spans
        return [(FROM_CLOCK, 0, 1, measure.after, measure.of_work, windows.ravel())]
    return [(FROM_TRIPS, 0, 1, 0, 0, windows.ravel())]


def _stretch(stretch: Stretch, kind: int, duty_type: DutyType) -> tuple[object, ...]:
    parts = np.zeros((MAX_PARTS, MAX_PARTS + 1), np.int32)
    for row, pattern in zip(parts, stretch.patterns, strict=False):
        row[: len(pattern)] = np.maximum(pattern, 1)
    longest = hard_range(duty_type, f"{stretch.name}_stretch")[1]
    return (kind, stretch.of == "time", longest, len(stretch.patterns), parts.ravel())
