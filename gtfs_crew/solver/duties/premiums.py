"""Pay that adds up along a duty but depends on the clock, or on where in the duty a break lies.

That is pay for bands of time, for certain trips and for breaks. A limit that allows none of such a measure is a very
high rate. All that is worked out here is a lower bound, for any duty that signs on and off between given times.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...rules.model import BreakKind, DutyType, Rules, Sum, Term
from ..kernels.compiled import NEVER, Floats, Record, Records, inlined
from .rule_tables import FROM_CLOCK, FROM_TRIPS, OWN, TypeTables, hard_range, rate_per_unit
from .task_graph import TaskGraph
from .waits import least_break, most_break

OF_CLOCK, OF_TRIPS, OF_BREAK_TIME, OF_BREAK_COUNT = range(4)
PREMIUM = np.dtype(
    [
        ("rate", np.float64),
        ("source", np.int32),
        ("position", np.int32),  # among the break kinds, or among the rules' own measures
        ("after", np.int32),
        ("of_work", np.int32),
        ("windows", np.int32, (8,)),
    ],
    align=True,
)
_MOST_OFFSET = 0.05
"""In usual duties. A term with a threshold is counted from zero on, if no more than this must be taken off for it."""
_BAN = 1 / 60
"""In usual duties, for a second of what is not allowed."""
_ROUNDED_DOWN = 1 - 2.0**-20
"""An arc keeps its premium in single precision."""


def premiums_of(
    rules: Rules, duty_type: DutyType, terms: Iterable[Term], tables: TypeTables, graph: TaskGraph, usual_cost: float
) -> tuple[Records, float]:
    """The rates, and a constant to add. The `terms` are those that the relaxed rules count in no other way."""
    sources, offset = _sources(rules, tables, graph), 0.0
    rates = defaultdict[str, float](float)

    def count(measure: str, rate: float) -> bool:
        parts = _parts(measure, rules)
        if not (parts.keys() <= sources.keys() and _is_never_negative(parts, rules)):
            return False
        for name, weight in parts.items():
            rates[name] += rate * weight
        return True

    for term in terms:
        rate, threshold = rate_per_unit(term), term.over or 0
        rises = term.cap is None and not term.only_if and (term.under is None or term.over is not None)
        if rises and rate * threshold <= _MOST_OFFSET * usual_cost and count(term.measure, rate):
            offset -= rate * threshold
    for measure in sorted({limit.measure for limit in duty_type.limits}):
        if hard_range(duty_type, measure)[1] == 0:
            count(measure, _BAN * usual_cost * (60 if measure.endswith("_count") else 1))
    return np.array([(rate, *sources[name]) for name, rate in rates.items() if rate], PREMIUM), offset


def _sources(rules: Rules, tables: TypeTables, graph: TaskGraph) -> dict[str, tuple[object, ...]]:
    """Each measure that adds up, as its record without the rate."""
    never, nights = np.zeros(8, np.int32), graph.nights.ravel()
    sources: dict[str, tuple[object, ...]] = {
        "night": (OF_CLOCK, 0, 0, False, np.append(nights, never)[:8]),
        "work": (OF_CLOCK, 0, 0, True, np.append([-NEVER, NEVER], never)[:8]),
    }
    for position, kind in enumerate(rules.breaks):
        sources[f"{kind.name}_time"] = (OF_BREAK_TIME, position, 0, False, never)
        sources[f"{kind.name}_count"] = (OF_BREAK_COUNT, position, 0, False, never)
    for row in tables.own[np.isin(tables.own["source"], (FROM_CLOCK, FROM_TRIPS))]:
        source, position = OF_CLOCK if row["source"] == FROM_CLOCK else OF_TRIPS, row["measure"] - OWN
        sources[rules.measures[position].name] = (source, position, row["after"], row["of_work"], row["windows"])
    return sources


def _parts(measure: str, rules: Rules) -> dict[str, int]:
    """The measure as a sum of others. One with a fraction in it is rounded, and so does not add up."""
    for own in rules.measures:
        if own.name == measure and isinstance(own, Sum) and all(weight.denominator == 1 for _, weight in own.parts):
            return {name: int(sum(weight for other, weight in own.parts if other == name)) for name, _ in own.parts}
    return {measure: 1}


def _is_never_negative(parts: dict[str, int], rules: Rules) -> bool:
    """Whether all that is taken off is a part of one kind of break that is added, such as the part near the ends."""
    taken = [name for name, weight in parts.items() if weight < 0]
    if len(taken) != 1:
        return not taken

    def anywhere(kind: BreakKind) -> BreakKind:
        return replace(kind, name="", is_work=True, starts_after=0, starts_by=None, not_first=0, not_last=0)

    return any(
        taken == [f"{inner.name}{suffix}"] and parts.get(f"{outer.name}{suffix}", 0) >= -parts[taken[0]]
        for inner in rules.breaks
        for outer in rules.breaks
        for suffix in ("_time", "_count")
        if not outer.is_placed and anywhere(inner) == anywhere(outer)
    )


def opening_premiums(premiums: Records, graph: TaskGraph) -> Floats:
    """By node: the premiums from sign-on to the node's end, for a duty that starts there."""
    nodes = graph.nodes
    total = _clock_premiums(premiums, nodes["sign_on"], nodes["sign_on"], nodes["end"])
    for premium in premiums[premiums["source"] == OF_TRIPS]:
        total += premium["rate"] * graph.trip_times[:, premium["position"]]
    return total


def closing_premiums(premiums: Records, graph: TaskGraph, latest_start: int) -> Floats:
    """By node: the least premiums from its end to sign-off."""
    nodes = graph.nodes
    sign_on = np.minimum(nodes["start"], latest_start)
    return _clock_premiums(premiums, sign_on, nodes["end"], nodes["end"] + nodes["least_wind_up"])


def _clock_premiums(premiums: Records, sign_on: Records, start: Records, end: Records) -> Floats:
    total = np.zeros(len(start))
    for premium in premiums[premiums["source"] == OF_CLOCK]:
        opens, closes = premium["windows"].astype(np.int64).reshape(-1, 2).T[:, :, None]
        since = np.maximum(start, sign_on.astype(np.int64) + premium["after"])
        total += premium["rate"] * np.maximum(0, np.minimum(end, closes) - np.maximum(since, opens)).sum(axis=0)
    return total


@inlined
def _time_in_band(premium: Record, sign_on: int, start: int, end: int) -> int:
    since, total = max(start, sign_on + premium.after), 0
    for window in range(0, len(premium.windows), 2):
        total += max(0, min(end, premium.windows[window + 1]) - max(since, premium.windows[window]))
    return total


@inlined
def arc_premium(
    graph: TaskGraph, relaxed: Record, tail: Record, arc: Record, earliest_start: int, latest_start: int
) -> float:
    """The least premiums from the tail's end to the head's, for a duty that signs on between two times."""
    head, caps, total = graph.nodes[arc.head], relaxed.caps, 0.0
    earliest, latest = max(earliest_start, head.end - caps.spread), min(latest_start, tail.start)
    for index in range(len(relaxed.premiums)):
        premium = relaxed.premiums[index]
        if premium.source == OF_CLOCK:
            amount = _time_in_band(premium, latest, tail.end, head.end)
            if arc.kinds & (relaxed.off_work_mask if premium.of_work else graph.split_mask):
                amount -= _time_in_band(premium, latest, arc.rest_start, arc.rest_start + arc.rest)
        elif premium.source == OF_TRIPS:
            amount = graph.trip_times[arc.head, premium.position]
        elif not arc.kinds >> premium.position & 1:
            continue
        else:
            if premium.rate > 0:
                length, time = least_break(graph, premium.position, arc, earliest, latest, caps)
            else:
                length, time = most_break(graph, premium.position, arc, earliest, latest, caps)
            amount = time if premium.source == OF_BREAK_TIME else min(length, 1)
        total += premium.rate * amount
    return float(np.float32(total * _ROUNDED_DOWN))
