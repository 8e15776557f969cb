"""Label dominance: of two partial duties with the same futures, exact pricing needs only the cheaper.

On given blocks two ways seldom meet in one state. Where drivers also choose the vehicles' links, nearly all do.
"""

import numpy as np

from ...rules.model import DutyType, Rules
from ...rules.usage import mean_measures, tests_of
from ..kernels.compiled import Record, Records, inlined, mix, record
from .relaxed_rules import adds_up, equal_to_paid, is_barred
from .rule_tables import hard_range

_TIMES, _DRIVING, _PLATFORM, _PIECE, _COUNTS = 1, 2, 4, 8, 16
_VISIT = record(key=np.uint64, value=np.float64)


def memory_of(rules: Rules, duty_type: DutyType) -> int:
    """What the rest of a duty from a given first node depends on, as bits; 0 if that is more than a label holds."""
    paid_names = equal_to_paid(rules, duty_type)
    by_measure = dict.fromkeys(("duty", "start", "end", "spread", *paid_names, "gap", "gap_rest", "gap_travel"), 0)
    by_measure |= dict.fromkeys(("pieces", "vehicle_changes", "splits"), _COUNTS)
    by_measure |= {"driving": _DRIVING, "platform": _PLATFORM}
    by_limit = by_measure | {"piece": _PIECE}
    by_limit |= {f"{kind.name}_count": 0 for kind in rules.breaks if is_barred(kind, duty_type)}
    stretches = (f"{stretch.name}_stretch" for stretch in duty_type.stretches)
    by_limit |= {name: 0 for name in stretches if hard_range(duty_type, name)[0] <= 0}
    in_value = [term for term in duty_type.terms if adds_up(term) and not (term.group or term.round_up)]
    needs = [(by_measure if limit.only_if else by_limit).get(limit.measure) for limit in duty_type.limits]
    needs += [by_measure.get(test.measure) for test in tests_of(duty_type)]
    needs += [by_measure.get(measure) for measure in mean_measures(rules)]
    needs += [by_measure.get(term.measure) for term in duty_type.terms if term not in in_value]
    looks_back = any(kind.not_last for kind in rules.breaks) or len(duty_type.stretches) > 2
    if None in needs or duty_type.quotas or looks_back:
        return 0
    return _TIMES + sum({need or 0 for need in needs})


def no_visits(node_count: int) -> Records:
    """A hash table that forgets an entry when another wants its place."""
    return np.zeros(2 ** min(20, (256 * node_count).bit_length()), _VISIT)


@inlined
def _with(key: np.uint64, low: int, middle: int, high: int) -> np.uint64:
    return np.uint64(mix(key ^ np.uint64(np.int64(low) + (np.int64(middle) << 21) + (np.int64(high) << 42))))


@inlined
def cheapest_so_far(visits: Records, memory: int, label: Record) -> float:
    """Note the label, and return the least value of the earlier ones in its state."""
    key = _with(np.uint64(0), label.first, label.node, label.state)
    key = _with(key, label.split_time, label.unpaid, label.off_pay)
    key = _with(key, label.stretch, label.stretch2, label.taken)
    key = _with(key, label.progress, label.progress2, label.piece_start * (memory & _PIECE != 0))
    key = _with(key, label.driving * (memory & _DRIVING != 0), label.off_platform * (memory & _PLATFORM != 0), 0)
    if memory & _COUNTS:
        key = _with(key, label.pieces, label.vehicle_changes, label.splits)
    visit = visits[key & np.uint64(len(visits) - 1)]
    before = visit.value if visit.key == key else np.inf
    visit.key, visit.value = key, min(before, label.value)
    return float(before)
