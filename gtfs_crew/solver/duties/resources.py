"""The resources that the labels of exact pricing follow besides paid time, and their discretisation.

A *core* is a state of the relaxed rules' automaton and a class of one tally: the unpaid breaks so far where they have a
cap, or else the time in splits where the spread matters. Each core has a row for each level of *fatigue*: the
progress and the amount of one stretch. Amounts are rounded down, so no legal duty is ruled out. Driving is rounded once
for each stint. The levels of a stretch of time move with the clock, so it is rounded only where it begins.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...rules.model import SPLIT, Rules
from ..kernels.compiled import INFINITE_COST, NEVER, Floats, Ints, Record, Records, record
from .cases import Case
from .distance_labels import tick_length
from .relaxed_rules import IS_SPLIT, RelaxedRules
from .rule_tables import hard_range
from .task_graph import TaskGraph
from .waits import PATTERN_DONE, advance_patterns

NO_TALLY, UNPAID_TALLY, SPLIT_TALLY = range(3)
_UNPAID_CLASSES, _SPLIT_CLASSES, _CLASSES_AT_A_LIMIT = 6, 4, 11
_LEAST_LEVELS, _BY_CLOCK_FROM, _MOST_LEVELS = 3, 3, 12
_NEAR_USUAL = 60
"""Minutes on each side of the usual paid time, over which the cost of a paid second is taken."""

CORE = record(state=np.int32, tally=np.int32)
STINT = record(
    onward=np.int32,  # the node's link, if it is the only one on which the driver keeps the vehicle and the piece
    lead=np.int32,  # from taking over to the node's start, if that holds for every stint that starts here
    own=np.int32,  # what the node adds to the stretch, with its lead
    shift_before=np.int32,  # by so much the levels of fatigue begin sooner, before the node and its lead
    shift_after=np.int32,
    is_entry=np.bool_,
)


class Resources(NamedTuple):
    """The resources that one case's distance labels follow."""

    cores: Records
    core_of: Ints
    """By state and class of the tally; -1 if no duty can be finished from there."""
    tally: int
    tally_edges: Ints
    """The least amount of each class."""
    split_rates: Floats
    """By class: the part of the spread's cost that is counted with each second of a split."""
    paid_rate: float
    """The part of the pay that is counted with each paid second. Rounding paid time costs only the rest of it."""
    stretch: int
    """The position of the one that is followed, or -1."""
    most_fatigue: int
    levels: int
    fatigue_step: int
    break_edges: Ints
    """The lengths of break at which the stretch's patterns tell a difference."""
    progresses: Ints
    next_progress: Ints
    """By progress and by the edges that a break reaches; `PATTERN_DONE` starts the stretch anew."""
    stints: Records
    least_piece: int
    """0 if a stint may be only a part of a piece."""
    tick: int
    width: int

    @property
    def rows(self) -> int:
        """The rows of each node and core: one for each fatigue, and one for signing off."""
        return len(self.progresses) * self.levels + 1

    @property
    def rows_per_node(self) -> int:
        return len(self.cores) * self.rows


def choose_resources(
    case: Case, graph: TaskGraph, rules: Rules, width: int, most_rows: int, *, in_frames: bool = False
) -> Resources:
    """The resources to follow: the tally, and as many levels of fatigue as fit into about `most_rows` for each node."""
    relaxed = case.relaxed
    tally, edges = _tally(relaxed, rules, in_frames=in_frames)
    cores = _cores(relaxed, tally, len(edges))
    core_of = np.full((len(relaxed.states), len(edges)), -1, np.int32)
    core_of[cores["state"], cores["tally"]] = np.arange(len(cores))
    followed = relaxed.tables.stretches[:2]
    position = int(np.argmin(followed["max"])) if (followed["max"] < relaxed.caps.spread).any() else -1
    break_edges, progresses, next_progress, levels = np.array([NEVER]), [0], [[0, 0]], 1
    if position >= 0:
        stretch, room = followed[position], most_rows // max(1, len(cores))
        break_edges, progresses, next_progress = _progress(stretch)
        levels = min(room // len(progresses), _MOST_LEVELS)
        if levels < _LEAST_LEVELS or rules.breaks[stretch["kind"]].is_placed:
            # Without a sure count of the parts, any break that could complete a pattern does.
            last_parts = [max(1, pattern[-1]) for pattern in case.duty_type.stretches[position].patterns]
            break_edges, progresses = np.array([min(last_parts, default=NEVER)]), [0]
            next_progress, levels = [[0, PATTERN_DONE]], 1 if levels < _LEAST_LEVELS else levels
    most_fatigue = int(followed["max"][position]) if position >= 0 else NEVER
    stints, whole_pieces = _stints(graph, followed[position] if position >= 0 else None)
    by_clock = levels >= _BY_CLOCK_FROM and bool(followed["of_time"][position])
    step = max(0, most_fatigue) // (levels - by_clock) + 1
    if by_clock:
        ends = graph.nodes["end"]
        stints["shift_before"], stints["shift_after"] = (-1 - ends + stints["own"]) % step, (-1 - ends) % step
    split_rates = _split_rates(relaxed, edges) * (tally == SPLIT_TALLY and relaxed.caps.splits == 1)
    always_split = hard_range(case.duty_type, "splits")[0] > 0
    return Resources(
        cores=cores,
        core_of=core_of,
        tally=tally,
        tally_edges=edges,
        split_rates=split_rates,
        paid_rate=_paid_slope(relaxed) + float(split_rates[-1]) * always_split,
        stretch=position,
        most_fatigue=most_fatigue,
        levels=levels,
        fatigue_step=step,
        break_edges=break_edges.astype(np.int32),
        progresses=np.array(progresses, np.int32),
        next_progress=np.array(next_progress, np.int32),
        stints=stints,
        least_piece=relaxed.caps.least_piece if whole_pieces else 0,
        tick=tick_length(relaxed, width),
        width=width,
    )


def ending_costs(resources: Resources, relaxed: RelaxedRules, paid_floor: Floats) -> Floats:
    """By class of the tally and minute: what the rates leave out, for a paid time up to a tick beyond that minute."""
    minutes = np.arange(len(paid_floor))
    edges = resources.tally_edges * (resources.tally == SPLIT_TALLY)
    tops = np.append(edges[1:] - 1, relaxed.caps.spread)
    spread_costs, reach = np.append(relaxed.spread_floor, INFINITE_COST), resources.tick // 60 + 3
    table = np.empty((len(edges), len(minutes)))
    for number, (low, high, rate) in enumerate(zip(edges, tops, resources.split_rates, strict=True)):
        unpaid = np.arange(low // 60, max(low, high if rate else low) // 60 + 1)[:, None]
        of_spread = spread_costs[np.minimum(minutes + unpaid, len(spread_costs) - 1)] - rate * (60 * unpaid + 59)
        costs = paid_floor + of_spread.min(axis=0) - resources.paid_rate * (60 * minutes + 59)
        table[number] = sliding_window_view(np.append(costs, np.full(reach - 1, INFINITE_COST)), reach).min(axis=1)
    return np.minimum(table, INFINITE_COST)


def _tally(relaxed: RelaxedRules, rules: Rules, *, in_frames: bool) -> tuple[int, Ints]:
    caps = relaxed.caps
    if 0 < caps.unpaid < caps.spread:
        return UNPAID_TALLY, np.unique(np.linspace(0, caps.unpaid, _UNPAID_CLASSES + 1).astype(np.int32))
    shortest = next((kind.min for kind in rules.breaks if kind.name == SPLIT), NEVER)
    if caps.splits > 0 and shortest <= caps.gap and not in_frames:
        longest = min(caps.splits * caps.gap, caps.spread)
        if relaxed.usual_paid + longest / 2 > caps.spread:  # The limit on the spread binds for most lengths of split.
            inner = np.linspace(shortest, min(longest, caps.spread - relaxed.usual_paid / 2), _CLASSES_AT_A_LIMIT)
            return SPLIT_TALLY, np.unique([0, 1, *inner[inner > 1]]).astype(np.int32)
        if relaxed.spread_floor.any():
            inner = np.linspace(shortest, caps.gap, _SPLIT_CLASSES + 1)[1:-1]
            return SPLIT_TALLY, np.unique([0, 1, *inner]).astype(np.int32)
    return NO_TALLY, np.zeros(1, np.int32)


def _cores(relaxed: RelaxedRules, tally: int, classes: int) -> Records:
    """The cores that a duty can reach, and from which it can end."""
    can_end = relaxed.states["paid_at_end"] >= 0
    for _ in relaxed.states:
        can_end = can_end | (can_end[relaxed.next_state] & (relaxed.next_state >= 0)).any(axis=1)
    found = [(0, number) for number in range(classes if tally == UNPAID_TALLY else 1) if can_end[0]]
    for state, so_far in found:
        for code, after in enumerate(relaxed.next_state[state].tolist()):
            tallies = range(so_far, classes) if code & IS_SPLIT else [so_far]
            found += [
                (after, number) for number in tallies if after >= 0 and can_end[after] and (after, number) not in found
            ]
    return np.array(found, CORE)


def _progress(stretch: Record) -> tuple[Ints, list[int], list[list[int]]]:
    """The stretch's patterns as an automaton."""
    edges = np.unique(stretch["parts"][stretch["parts"] > 0])
    found, rows, patterns = [0], [], np.rec.array(np.array([stretch]))[0]
    for progress in found:
        outcomes = [int(advance_patterns.py_func(patterns, progress, length)) for length in (0, *edges)]  # type: ignore[attr-defined]
        found += sorted(set(outcomes) - {PATTERN_DONE, *found})
        rows.append([outcome if outcome == PATTERN_DONE else found.index(outcome) for outcome in outcomes])
    return edges, found, rows


def _stints(graph: TaskGraph, stretch: Record | None) -> tuple[Records, bool]:
    """The stint from each node, and whether every stint is a whole piece."""
    nodes, links = graph.nodes, graph.links
    tails, heads, stints = links["tail"], links["head"], np.zeros(len(nodes), STINT)
    layovers = nodes["start"][heads] - links["drive"] - nodes["end"][tails]
    ends_piece = (layovers > graph.longest_layover) & (nodes["handover"][tails] == 0) & (nodes["handover"][heads] == 0)
    goes_on = links["kept"] & ~ends_piece
    is_onward = goes_on & (np.bincount(tails[goes_on], minlength=len(nodes))[tails] == 1)
    others = links["kept"] & ~is_onward
    stints["onward"], stints["lead"], stints["is_entry"] = -1, nodes["start"] - nodes["take"], nodes["can_take"]
    stints["onward"][tails[is_onward]] = heads[is_onward]
    stints["lead"][heads[others]], stints["is_entry"][heads[others]] = 0, True
    if stretch is not None:
        stints["own"] = nodes["end"] - nodes["start"] + stints["lead"] if stretch["of_time"] else nodes["driving"]
    return stints, not (others & (goes_on | (links["drive"] > 0))).any()


def _paid_slope(relaxed: RelaxedRules) -> float:
    usual, costs = relaxed.usual_paid // 60, relaxed.paid_cost
    near = np.arange(max(0, usual - _NEAR_USUAL), min(len(costs), usual + _NEAR_USUAL + 1))
    near = near[costs[near] < INFINITE_COST]
    return (
        max(0.0, float(costs[near[-1]] - costs[near[0]]) / (60 * float(near[-1] - near[0]))) if len(near) > 1 else 0.0
    )


def _split_rates(relaxed: RelaxedRules, edges: Ints) -> Floats:
    """The slope of the spread's cost within each class, for a duty of the usual paid time."""
    floor = relaxed.spread_floor
    minutes = np.minimum(
        (relaxed.usual_paid + np.append(edges, max(edges[-1], relaxed.caps.gap))) // 60, len(floor) - 1
    )
    return np.asarray(np.diff(floor[minutes]) / np.maximum(60, 60 * np.diff(minutes)))
