"""The cases of each duty type, which pricing searches one by one.

A condition cuts a type into the duties that meet it and those that do not. Within a case the rule then holds always or
never, so the distance labels can follow it, and all duties of a case count alike in a limit on the whole schedule.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.errors import InputError
from ...model.workload import Workload
from ...rules.judge import Judge
from ...rules.model import Condition, DutyType, Limit, Quota, Rules, Sum, Term, TripTime
from ...rules.own_measures import trip_times
from ..engine.columns import Columns
from ..kernels.compiled import NEVER, Ints, Records
from .evaluate import SCRATCH_SIZE, evaluate_duties
from .relaxed_rules import RelaxedRules, equal_to_paid, relax
from .rule_tables import hard_range, type_tables
from .task_graph import TaskGraph, entered_only, with_allowances
from .waits import ARC

_MOST_CASES = 200
_MOST_OF_A_TYPE = 6
"""Beyond that, the conditions of a type's own rules are left to the evaluation of whole duties."""

Rule = TypeVar("Rule", Limit, Quota, Term)


class Case(NamedTuple):
    """A duty type narrowed by its conditions, with the network and the relaxed rules on which it is priced."""

    duty_type: DutyType
    """With the limits that set the case apart."""
    graph: TaskGraph
    relaxed: RelaxedRules
    paid_names: tuple[str, ...]
    """The measures that equal paid time."""
    possible: bool
    """False if no duty can be of this case."""


def duty_cases(workload: Workload, rules: Rules, graph: TaskGraph, *, exceptions: bool) -> tuple[Case, ...]:
    """The types' cases, the same for any network. Only one whose nodes are the tasks can have `exceptions`."""
    drafts = [
        (narrowed, variant is not duty_type, duty_type.allowances)
        for duty_type in rules.types
        for variant in filter(None, (duty_type, duty_type.exception))
        for narrowed in _narrowed(variant, rules)
    ]
    if len(drafts) > _MOST_CASES:
        raise InputError(
            f"The conditions under [schedule] cut the duty types of {rules.name} into {len(drafts)} cases, and the "
            f"solver takes {_MOST_CASES}. Remove some, or let more of them test the same measure."
        )
    networks = {own: with_allowances(graph, workload, own) for _, _, own in drafts if own is not None}
    excepted = np.zeros(len(graph.nodes), np.bool_)
    if exceptions and any(is_exception for _, is_exception, _ in drafts):
        excepted[Judge(workload, rules).needing_exceptions()] = True
    cases = []
    for number, (duty_type, is_exception, allowances) in enumerate(drafts):
        own = _without_barred_trips(graph if allowances is None else networks[allowances], duty_type, rules)
        if is_exception:
            own = entered_only(own, excepted, excepted & ~graph.nodes["can_take"])._replace(listed_only=True)
        relaxed = relax(rules, duty_type, type_tables(workload, rules, duty_type, number), own)
        paid_names, caps = equal_to_paid(rules, duty_type), relaxed.caps
        possible = hard_range(duty_type, "spread")[0] <= caps.spread and _has_work(own, duty_type, rules)
        cases.append(Case(duty_type, own, relaxed, paid_names, possible))
    return tuple(cases)


def possible_cases(cases: tuple[Case, ...]) -> list[Case]:
    """The cases that can have a duty; never none, so that a search for nothing needs no path of its own."""
    return [case for case in cases if case.possible] or [cases[0]]


def evaluate_cases(cases: tuple[Case, ...], blank: Columns) -> Records:
    """The records of unpriced columns, in a row for each case."""
    longest = int(blank.info["length"].max(initial=1))
    scratch = np.zeros(longest, ARC), np.arange(longest, dtype=np.int32), np.zeros(SCRATCH_SIZE, np.int64)
    info = np.tile(blank.info, (len(cases), 1))
    for case, of_case in zip(cases, info, strict=True):
        evaluate_duties(case.graph, case.relaxed.tables, blank.nodes, of_case, scratch)
    return info


def with_trip_times(graph: TaskGraph, workload: Workload, rules: Rules, task_of: Ints) -> TaskGraph:
    """The network in which each node has the trips of its task, or none for -1."""
    times = np.zeros((len(workload.tasks) + 1, len(rules.measures)), np.int32)
    for slot, measure in enumerate(rules.measures):
        if isinstance(measure, TripTime):
            times[:-1, slot] = trip_times(measure, workload)
    return graph._replace(trip_times=times[task_of])


def meets(duty_type: DutyType, condition: Condition) -> bool | None:
    """Whether the type's duties meet the condition; None if only some may."""
    verdict: bool | None = True
    for test in condition:
        low, high = hard_range(duty_type, test.measure)
        if (test.min is not None and high < test.min) or (test.max is not None and low > test.max):
            return False
        verdict = verdict if test.holds(low) and test.holds(high) else None
    return verdict


def _narrowed(duty_type: DutyType, rules: Rules) -> list[DutyType]:
    cases = [duty_type]
    for limit in rules.schedule_limits:
        if duty_type.name in (limit.types or limit.among or (duty_type.name,)):
            cases = [part for case in cases for part in _cut(case, limit.only_if, rules)]
    for condition in (*(quota.only_if for quota in duty_type.quotas), *(limit.only_if for limit in duty_type.limits)):
        parts = [part for case in cases for part in _cut(case, condition, rules)]
        cases = parts if len(parts) <= _MOST_OF_A_TYPE else cases
    return [
        replace(c, limits=_settled(c.limits, c), quotas=_settled(c.quotas, c), terms=_settled(c.terms, c))
        for c in cases or [duty_type]
    ]


def _cut(duty_type: DutyType, condition: Condition, rules: Rules) -> Iterator[DutyType]:
    """Cases that fail one test after passing those before it, and the one that passes all."""
    if meets(duty_type, condition) is not None:
        yield duty_type
        return
    signed = ("start", "end", *(measure.name for measure in rules.measures if isinstance(measure, Sum)))
    passed, parts = duty_type.limits, []
    for measure, low, high in condition:
        if low is not None and (low > 0 or measure in signed):
            parts.append((*passed, Limit(measure, max=low - 1)))
        if high is not None:
            parts.append((*passed, Limit(measure, min=high + 1)))
        passed = (*passed, Limit(measure, low, high))
    yield from filter(_is_consistent, (replace(duty_type, limits=limits) for limits in (*parts, passed)))


def _is_consistent(duty_type: DutyType) -> bool:
    ranges = {limit.measure: hard_range(duty_type, limit.measure) for limit in duty_type.limits}
    start, end, spread = (ranges.get(name, (-NEVER, NEVER)) for name in ("start", "end", "spread"))
    in_order = max(spread[0], 0) <= end[1] - start[0] and end[0] - start[1] <= spread[1]
    return in_order and all(low <= high for low, high in ranges.values())


def _settled(rules: tuple[Rule, ...], case: DutyType) -> tuple[Rule, ...]:
    """The rules that can concern the case, without the conditions that it always meets."""
    met = ((rule, meets(case, rule.only_if)) for rule in rules)
    return tuple(replace(rule, only_if=()) if always else rule for rule, always in met if always is not False)


def _trip_slots(duty_type: DutyType, rules: Rules) -> Iterator[tuple[int, int, int]]:
    """For each measure of trips: its position, and the least and the most that the type allows."""
    for slot, measure in enumerate(rules.measures):
        if isinstance(measure, TripTime):
            yield slot, *hard_range(duty_type, measure.name)


def _without_barred_trips(graph: TaskGraph, duty_type: DutyType, rules: Rules) -> TaskGraph:
    allowed = np.ones(len(graph.nodes), np.bool_)
    for slot, _, most in _trip_slots(duty_type, rules):
        allowed &= graph.trip_times[:, slot] <= most
    return graph if allowed.all() else entered_only(graph, allowed, allowed)


def _has_work(graph: TaskGraph, duty_type: DutyType, rules: Rules) -> bool:
    enough = all(graph.trip_times[:, slot].sum() >= least for slot, least, _ in _trip_slots(duty_type, rules))
    return enough and bool(graph.nodes["can_take"].any())
