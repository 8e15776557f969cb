"""Kernels for what a duty's measures cost under one type: `INFINITE_COST` where they break a limit."""

import math

from ..kernels.compiled import INFINITE_COST, Array, Record, inlined
from . import rule_tables as m
from .rule_tables import TypeTables


@inlined
def _counted_part(clause: Record, value: int) -> int:
    return int(min(clause.cap, max(0, clause.sign * (value - clause.threshold))))


@inlined
def _charge(clause: Record, value: int) -> float:
    if not clause.low <= value <= clause.high:
        return INFINITE_COST
    amount: float = clause.rate * _counted_part(clause, value)
    return float(math.ceil(amount - 1e-9)) if clause.round_up else amount


@inlined
def _quota_charge(quota: Record, when: int, count: int, time: int) -> float:
    short = count < quota.least_count or time < quota.time or time * quota.denominator < when * quota.numerator
    return 0.0 if when < quota.threshold or not short else INFINITE_COST if quota.price < 0 else float(quota.price)


@inlined
def piece_charge(tables: TypeTables, duration: int, trips: int) -> float:
    total = 0.0
    for index in range(len(tables.each_clauses)):
        clause = tables.each_clauses[index]
        if clause.measure < m.GAP:
            total += _charge(clause, duration if clause.measure == m.PIECE else trips)
    return total


@inlined
def gap_charge(tables: TypeTables, arc: Record) -> float:
    total = 0.0
    for index in range(len(tables.each_clauses)):
        clause = tables.each_clauses[index]
        if m.GAP <= clause.measure <= m.GAP_TRAVEL:
            value = arc.gap if clause.measure == m.GAP else arc.rest if clause.measure == m.GAP_REST else arc.travel
            total += _charge(clause, value)
    return total


@inlined
def part_charge(tables: TypeTables, values: Array, before: int) -> float:
    """The cost of a part of a duty. Its breaks are those counted since the copy of the measures at `before`."""
    total = 0.0
    for index in range(len(tables.each_clauses)):
        clause = tables.each_clauses[index]
        if clause.measure >= m.PART:
            total += _charge(clause, values[clause.measure])
    for index in range(len(tables.quotas)):
        quota = tables.quotas[index]
        if m.PART <= quota.when <= m.PART_DRIVING:
            count, time = m.KIND_COUNT + quota.kind, m.KIND_TIME + quota.kind
            count, time = values[count] - values[before + count], values[time] - values[before + time]
            total += _quota_charge(quota, values[quota.when], count, time)
    return total


@inlined
def duty_charge(tables: TypeTables, values: Array) -> float:
    failed = 0
    for index in range(len(tables.tests)):
        test = tables.tests[index]
        failed |= (not test.low <= values[test.measure] <= test.high) << index
    total = group = 0.0
    for index in range(len(tables.clauses)):
        clause = tables.clauses[index]
        amount = 0.0 if clause.tests & failed else _charge(clause, values[clause.measure])
        if clause.joins_group:
            group = max(group, amount)
        else:
            total, group = total + group, amount
    for index in range(len(tables.quotas)):
        quota = tables.quotas[index]
        if not (quota.tests & failed or m.PART <= quota.when <= m.PART_DRIVING):
            count, time = values[m.KIND_COUNT + quota.kind], values[m.KIND_TIME + quota.kind]
            total += _quota_charge(quota, values[quota.when], count, time)
    return total + group


@inlined
def guaranteed(tables: TypeTables, paid: int) -> int:
    make_up = 0
    for index in range(len(tables.clauses)):
        if tables.clauses[index].guarantees:
            make_up = max(make_up, _counted_part(tables.clauses[index], paid))
    return paid + make_up
