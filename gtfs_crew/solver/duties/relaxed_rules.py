"""A duty type as the searches see it: the limits that prune a partial duty, and a cost that is never too high.

The relaxed cost has three parts: one that adds up along the arcs, a function of paid time and a function of spread.
A small automaton follows the pieces, the splits and whether the driver has had a break that long duties need.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...rules.model import SPLIT, BreakKind, DutyType, Rules, Sum, Term
from ..kernels.compiled import INFINITE_COST, NEVER, Floats, Ints, Records, record
from .premiums import premiums_of
from .rule_tables import TypeTables, hard_range, rate_per_unit
from .task_graph import TaskGraph, kind_mask, longest_travel, or_never

NEW_PIECE, IS_SPLIT, IS_REST = 1, 2, 4
"""The bits of an arc's code, on which the automaton moves."""
_MOST_COUNTED_PIECES = 4
_MOST_COUNTED_SPLITS = 1
_DEAREST = 1e9
_ADDITIVE = ("spread", "driving", "travel", "pieces", "vehicle_changes", "splits")
_USUAL_BANDS = (15 * 60, 30 * 60, 60 * 60, 180 * 60, 280 * 60)

STATE = record(paid_so_far=np.int32, paid_at_end=np.int32)  # the most in this state; -1 if no duty ends in it


class Caps(NamedTuple):
    """Hard limits that a partial duty can already break."""

    spread: int
    least_spread: int
    paid: int
    work: int
    driving: int
    platform: int
    pieces: int
    vehicle_changes: int
    splits: int
    piece: int
    least_piece: int
    gap: int
    earliest_start: int
    latest_start: int
    earliest_end: int
    latest_end: int
    unpaid: int


class Rates(NamedTuple):
    """The cost of one unit of each measure that adds up along a duty."""

    spread: float
    driving: float
    travel: float
    pieces: float
    vehicle_changes: float
    splits: float


class RelaxedRules(NamedTuple):
    """One case of a duty type, ready for pricing."""

    tables: TypeTables
    caps: Caps
    rates: Rates
    premiums: Records
    premium_offset: float
    paid_cost: Floats
    """By whole minutes of paid time; `paid_floor` makes it a bound."""
    usual_paid: int
    """The paid time at which the type costs least for each minute."""
    spread_floor: Floats
    """By whole minutes: no duty with at least this spread pays less for it, beyond `rates.spread`."""
    next_state: Ints
    """By state and arc code; -1 where the type allows no such arc."""
    states: Records
    bands: Ints
    """Rest lengths that part arcs of different use to a duty."""
    rest_mask: int
    unpaid_mask: int
    pay_mask: int
    """The kinds that are unpaid, or that unpaid time depends on."""
    stretch_mask: int
    off_work_mask: int
    barred_mask: int
    """The kinds of which the type allows no break."""


def relax(rules: Rules, duty_type: DutyType, tables: TypeTables, graph: TaskGraph) -> RelaxedRules:
    paid_names = equal_to_paid(rules, duty_type)
    caps = _caps(duty_type, paid_names, graph)
    terms = _counted_terms(duty_type)
    additive = [t for t in terms if adds_up(t) and t.measure not in paid_names]
    of_paid = [term for term in terms if _depends_only_on(term, paid_names)]
    of_spread = [term for term in terms if _depends_only_on(term, ("spread",)) and term not in additive + of_paid]
    paid_cost = _by_minute(of_paid, caps.paid)
    for name in _never_below_paid(rules):
        on_sum = [term for term in terms if term.measure == name and not term.only_if]
        paid_cost += _least_from_here(_by_minute(on_sum, max([caps.paid, *_kinks(on_sum)])))[: len(paid_cost)]
    paid_cost[: max(0, hard_range(duty_type, *paid_names)[0] // 60)] = INFINITE_COST
    rest_mask, unrested = _needed_rest(rules, duty_type, paid_names)
    # Where any long wait is a rest, a split all but always is one. To take that for granted saves states.
    split_rests = any(rest_mask >> index & 1 and _is_any_long_wait(kind) for index, kind in enumerate(rules.breaks))
    next_state, states = _automaton(duty_type, caps, unrested, _possible_codes(rules, rest_mask), split_rests)
    usual_paid = 60 * int(np.argmin((paid_cost + 1e-3) / np.maximum(1e-3, np.arange(len(paid_cost)))))
    rates = Rates(*(float(sum(rate_per_unit(t) for t in additive if t.measure == name)) for name in _ADDITIVE))
    usual_cost = min(paid_cost[usual_paid // 60], _DEAREST) + (rates.spread + rates.driving) * usual_paid
    others = [term for term in terms if term.measure not in (*paid_names, *_never_below_paid(rules))]
    premiums, premium_offset = premiums_of(rules, duty_type, others, tables, graph, usual_cost)
    return RelaxedRules(
        tables=tables,
        caps=caps,
        rates=rates,
        premiums=premiums,
        premium_offset=premium_offset,
        paid_cost=paid_cost,
        usual_paid=usual_paid,
        spread_floor=_least_from_here(_by_minute(of_spread, caps.spread)),
        next_state=next_state,
        states=states,
        bands=_bands(rules, duty_type),
        rest_mask=rest_mask,
        unpaid_mask=kind_mask(rules, (rule.breaks for rule in duty_type.unpaid)),
        pay_mask=kind_mask(rules, (name for rule in duty_type.unpaid for name in (rule.breaks, *rule.needs))),
        stretch_mask=kind_mask(rules, (stretch.breaks for stretch in duty_type.stretches)),
        off_work_mask=kind_mask(rules, (kind.name for kind in rules.breaks if not kind.is_work)) | graph.split_mask,
        barred_mask=kind_mask(rules, (k.name for k in rules.breaks if is_barred(k, duty_type))),
    )


def paid_floor(relaxed: RelaxedRules, plain_price: float = 0.0, guaranteed_price: float = 0.0) -> Floats:
    """By whole minutes: the least that a duty with at least this paid time costs.

    The dual prices are for each paid second, without and with the guarantee.
    """
    costs, starts, clauses = relaxed.paid_cost, 60 * np.arange(len(relaxed.paid_cost)), relaxed.tables.clauses
    if plain_price:
        costs = costs + plain_price * (starts + 60 if plain_price < 0 else starts)
    if guaranteed_price:
        paid, guarantees = starts + 60 if guaranteed_price < 0 else starts, clauses[clauses["guarantees"], None]
        make_up = np.clip(guarantees["threshold"] - paid, 0, guarantees["cap"]).max(axis=0, initial=0)
        costs = costs + guaranteed_price * (paid + make_up)
    return _least_from_here(costs)


def _least_from_here(costs: Floats) -> Floats:
    return np.minimum.accumulate(costs[::-1])[::-1].copy()


def _is_linear(term: Term) -> bool:
    return not term.over and term.under is None and term.cap is None and not term.only_if


def adds_up(term: Term) -> bool:
    return _is_linear(term) and term.measure in _ADDITIVE


def _depends_only_on(term: Term, equals: tuple[str, ...]) -> bool:
    return term.measure in ("duty", *equals) and all(test.measure in equals for test in term.only_if)


def _never_below_paid(rules: Rules) -> list[str]:
    """The sums that add to paid time, and take nothing off."""
    sums = {measure.name: dict(measure.parts) for measure in rules.measures if isinstance(measure, Sum)}
    signed = {"start", "end", *sums}
    return [
        name
        for name, parts in sums.items()
        if parts.get("paid", 0) >= 1 and min(parts.values()) >= 0 and signed.isdisjoint(parts)
    ]


def _is_any_long_wait(kind: BreakKind) -> bool:
    is_anywhere = kind.places is None and not kind.not_at
    return is_anywhere and not (kind.max or kind.is_placed or kind.within or kind.starts_between)


def is_barred(kind: BreakKind, duty_type: DutyType) -> bool:
    return not kind.is_placed and hard_range(duty_type, f"{kind.name}_count")[1] == 0


def _amounts(term: Term, seconds: Floats) -> Floats:
    """What a term comes to if its measure, unless that is `duty`, and those that it tests have these values."""
    values = np.ones(len(seconds)) if term.measure == "duty" else seconds
    part = term.under - values if term.over is None and term.under is not None else values - (term.over or 0)
    for test in term.only_if:
        part = part * (seconds >= (test.min or 0)) * (seconds <= or_never(test.max))
    return rate_per_unit(term) * np.clip(part, 0, or_never(term.cap))


def _kinks(terms: list[Term]) -> list[int]:
    ends = [end for term in terms for test in term.only_if for end in (test.min, test.max) if end is not None]
    bends = [(t.over or t.under or 0) + sign * (t.cap or 0) for t in terms for sign in (-1, 0, 1)]
    return bends + [end + side for end in ends for side in (-1, 0, 1)]


def _by_minute(terms: list[Term], most: int) -> Floats:
    """The least sum of the terms within each minute: it is piecewise linear, so at an end or at a kink."""
    starts = 60 * np.arange(most // 60 + 1)
    seconds = np.clip(np.concatenate([starts, starts + 59, np.array(_kinks(terms), int)]), 0, most)
    costs = np.full(len(starts), INFINITE_COST)
    np.minimum.at(costs, seconds // 60, sum((_amounts(term, seconds) for term in terms), np.zeros(len(seconds))))
    return costs


def _counted_terms(duty_type: DutyType) -> list[Term]:
    """Terms whose sum is never above the pay: of each group only one, on paid time if there is such."""
    groups: dict[str, Term] = {}
    for term in sorted(duty_type.terms, key=lambda term: term.measure not in ("paid", "work")):
        if term.group is not None:
            groups.setdefault(term.group, term)
    return [term for term in duty_type.terms if term.group is None] + list(groups.values())


def equal_to_paid(rules: Rules, duty_type: DutyType) -> tuple[str, ...]:
    """The measures that equal paid time for every legal duty of the type."""
    not_work = {kind.name for kind in rules.breaks if not kind.is_work} - {SPLIT}
    wholly_unpaid = {rule.breaks for rule in duty_type.unpaid if rule.cap is None and not rule.needs}
    same_as_work = not_work == wholly_unpaid and (bool(wholly_unpaid) or not duty_type.unpaid)
    may_split = any(kind.name == SPLIT for kind in rules.breaks) and hard_range(duty_type, "splits")[1] > 0
    if duty_type.unpaid_travel or (may_split and any(kind.paid or kind.paid_share for kind in rules.breaks)):
        return ("paid",)
    names = ("paid", "work") if same_as_work else ("paid",)
    return names if may_split or duty_type.unpaid else (*names, "spread")


def _caps(duty_type: DutyType, paid_names: tuple[str, ...], graph: TaskGraph) -> Caps:
    def most(*measures: str) -> int:
        return hard_range(duty_type, *measures)[1]

    nodes = graph.nodes
    reachable = longest_travel(graph)
    day = int(nodes["end"].max() + nodes["wind_up"].max() - nodes["take"].min() + 2 * reachable)
    lead = int((nodes["take"] - nodes["sign_on"])[nodes["sign_on"] > -NEVER].max(initial=0))
    lead = max(lead, int((nodes["take"] - nodes["ready"]).max()))
    detour = reachable * (2 if graph.garage_split >= 0 else 1)
    leave_bus = int((nodes["free"] - nodes["end"] - nodes["stay"]).max())
    pieces, gap = most("pieces"), min(most("gap"), most("gap_rest") + detour + 2 * lead + leave_bus)
    ends = lead + int(nodes["wind_up"].max() + reachable)
    spread = max(0, min(most("spread"), day + lead, pieces * most("piece") + (pieces - 1) * gap + ends))
    spread = min(spread, most(*paid_names)) if "spread" in paid_names else spread
    return Caps(
        spread=spread,
        least_spread=hard_range(duty_type, "spread")[0],
        paid=max(0, min(most(*paid_names), spread)),
        work=most("work"),
        driving=most("driving"),
        platform=most("platform"),
        pieces=pieces,
        vehicle_changes=most("vehicle_changes"),
        splits=most("splits", "split_count"),
        piece=most("piece"),
        least_piece=hard_range(duty_type, "piece")[0],
        gap=min(gap, spread),
        earliest_start=hard_range(duty_type, "start")[0],
        latest_start=most("start"),
        earliest_end=hard_range(duty_type, "end")[0],
        latest_end=most("end"),
        unpaid=max((or_never(rule.cap) for rule in duty_type.unpaid), default=0),
    )


def _needed_rest(rules: Rules, duty_type: DutyType, paid_names: tuple[str, ...]) -> tuple[int, tuple[int, int]]:
    """The break kind that duties need soonest, and the most paid time without one: on the way, and at the end."""
    needs = []
    for kind in rules.breaks:
        of_time = [s.name for s in duty_type.stretches if s.of == "time" and s.breaks == kind.name]
        on_the_way = hard_range(duty_type, *(f"{name}_stretch" for name in of_time))[1]
        hard = (quota for quota in duty_type.quotas if quota.price is None and not quota.only_if)
        quotas = [quota for quota in hard if quota.breaks == kind.name and (quota.count or quota.time)]
        at_end = [q.threshold - 1 for q in quotas if q.when in (*paid_names, "spread")]
        always = any(q.when == "duty" and q.threshold <= 1 for q in quotas)
        if always or hard_range(duty_type, f"{kind.name}_count", f"{kind.name}_time")[0] > 0:
            at_end.append(-1)
        needs.append((min([on_the_way, *at_end]), -kind.min, on_the_way, kind.name))
    at_the_end, _, on_the_way, name = min(needs, default=(NEVER, 0, NEVER, ""))
    return kind_mask(rules, [name] if at_the_end < NEVER else []), (on_the_way, at_the_end)


def _possible_codes(rules: Rules, rest_mask: int) -> set[int]:
    """The codes that arcs can have under these rules; leaving out the others keeps the automaton small."""
    split = next((kind for kind in rules.breaks if kind.name == SPLIT), None)
    codes = {0, NEW_PIECE}
    if split is not None:
        in_piece = split.layovers and split.min <= or_never(rules.allowances.longest_layover)
        codes |= {IS_SPLIT | NEW_PIECE, IS_SPLIT} if in_piece else {IS_SPLIT | NEW_PIECE}
    return codes | {code | IS_REST for code in codes if rest_mask}


def _automaton(
    duty_type: DutyType, caps: Caps, unrested: tuple[int, int], codes: set[int], split_rests: bool
) -> tuple[Ints, Records]:
    """States are (pieces, splits, rested); a count stops rising where its limits no longer tell values apart."""
    least_pieces, least_splits = hard_range(duty_type, "pieces")[0], hard_range(duty_type, "splits", "split_count")[0]
    top_pieces = caps.pieces if caps.pieces <= _MOST_COUNTED_PIECES else min(max(1, least_pieces), 2)
    top_splits = caps.splits if caps.splits <= _MOST_COUNTED_SPLITS else min(max(0, least_splits), 1)
    found, rows = [(1, 0, unrested[1] >= caps.paid)], []
    for pieces, splits, rested in found:
        row = []
        for is_rest, is_split, new_piece in product((False, True), repeat=3):
            has_rested = rested or is_rest or (is_split and split_rests)
            after = (min(pieces + new_piece, top_pieces), min(splits + is_split, top_splits), has_rested)
            allowed = pieces + new_piece <= caps.pieces and splits + is_split <= caps.splits
            allowed &= IS_REST * is_rest + IS_SPLIT * is_split + NEW_PIECE * new_piece in codes
            if allowed and after not in found:
                found.append(after)
            row.append(found.index(after) if allowed else -1)
        rows.append(row)
    states = []
    for pieces, splits, rested in found:
        so_far, at_end = (caps.paid, caps.paid) if rested else (min(most, caps.paid) for most in unrested)
        enough = pieces >= min(least_pieces, top_pieces) and splits >= min(least_splits, top_splits)
        states.append((so_far, at_end if enough else -1))
    return np.array(rows, np.int32), np.array(states, STATE)


def _bands(rules: Rules, duty_type: DutyType) -> Ints:
    parts = [part for stretch in duty_type.stretches for pattern in stretch.patterns for part in pattern]
    edges: list[int] = []
    for edge in (*sorted(kind.min for kind in rules.breaks), *sorted(parts), *_USUAL_BANDS):
        if edge >= 5 * 60 and all(max(edge, other) > 1.4 * min(edge, other) for other in edges):
            edges.append(edge)
    return np.array(sorted(edges), np.int32)
