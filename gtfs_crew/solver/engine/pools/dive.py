"""A dive on a pool: the steps of the plunge, with backtracking in place of new columns."""

from typing import NamedTuple

from ...kernels.compiled import INFINITE_COST, Record, Records, inlined, uniform
from .levels import NONE, SLOTS, Stack, descend, place_child
from .relax import levy_tolls, sum_flows, take_steps

FAILED = -1
_NEARLY_WHOLE, _LIKELY, _SAFE, _IN_USE = 0.95, 0.2, 0.5, 0.05
_TRIES, _NOISE_PER_TRY = 2, 0.3


class DiveParams(NamedTuple):
    """How carefully a dive goes. Amounts of cost are in the model's own unit."""

    weight: float
    """The ratio of the dual step size to the primal one."""
    working_set: float
    """Columns for each row."""
    first_restarts: int
    restarts: int
    large_restarts: int
    large_from: int
    """Rows. Only a large level has tolls: in a small one, backtracking does better."""
    hope: float
    """By how much a level's value may seem to be too high."""
    pairs: float
    """Of the doubtful pairs, join this share in a step."""
    noise: float
    loyalty: float
    """What a pair's score gains if the solution at hand has it."""
    toll: float
    toll_growth: float
    most_toll: float
    backtracking: float
    """The work for that, as a multiple of the work up to the first failure."""
    enough: int
    """Stop once so many columns are fixed."""


@inlined
def roll(tally: Record) -> float:
    """The next number from 0 to 1."""
    tally.dice += 1
    return uniform(tally.dice)


@inlined
def _relax(stack: Stack, level: Record, params: DiveParams, is_first: bool, limit: float, tally: Record) -> bool:
    """Solve a level. False if it holds no solution below the limit."""
    is_large = level.rows_end - level.first_row > params.large_from
    for done in range(params.first_restarts if is_first else params.large_restarts if is_large else params.restarts):
        if level.toll > 0 and not is_first:
            level.toll = min(level.toll * params.toll_growth, params.most_toll) * is_large
            levy_tolls(stack, level)
        tally.work += take_steps(stack, level, params.working_set, params.weight)
        if done > 0 and level.value > limit + params.hope:
            return False
    if is_first and not is_large:
        level.toll = 0
    return True


@inlined
def _fix(stack: Stack, rows: Records, candidate: Record, child: Record) -> None:
    for entry in range(candidate.begin, candidate.tasks_end):
        if rows[stack.entry_rows[entry]].taken > 0:
            return
    for entry in range(candidate.begin, candidate.end):
        rows[stack.entry_rows[entry]].taken += stack.entry_values[entry]
    stack.fixed[child.fixed] = candidate.column
    child.fixed += 1
    child.constant += candidate.cost - candidate.toll


@inlined
def _join_pairs(stack: Stack, level: Record, params: DiveParams, tally: Record) -> int:
    """Join the best-scored of the doubtful pairs, and say how many."""
    rows, count, doubt, joins = stack.rows[level.first_row : level.rows_end], 0, 0.0, 0
    noise = params.noise + _NOISE_PER_TRY * level.tries
    sum_flows(stack, level)
    for slot in range(SLOTS * len(rows)):
        head, tail, flow = stack.heads[slot], rows[slot // SLOTS], stack.flows[slot]
        if head >= 0 and flow < _NEARLY_WHOLE and tail.taken == 0 and rows[head].taken == 0:
            doubt += flow
            if flow > _LIKELY:
                stack.scores[count] = flow + noise * roll(tally) + params.loyalty * (tail.was_after == head)
                stack.scored[count], count = slot, count + 1
    for rank in range(min(count, max(1, int(params.pairs * doubt)))):
        best = 0
        for index in range(count):
            best = index if stack.scores[index] > stack.scores[best] else best
        slot, stack.scores[best] = stack.scored[best], -1
        tail, head = rows[slot // SLOTS], rows[stack.heads[slot]]
        if (rank == 0 or stack.flows[slot] > _SAFE) and tail.after == NONE and head.before == NONE:
            tail.after, head.before, joins = stack.heads[slot], slot // SLOTS, joins + 1
    return joins


@inlined
def _decide(stack: Stack, level: Record, child: Record, params: DiveParams, tally: Record) -> None:
    """Fix the columns that are nearly whole, and join pairs. If there is neither, fix the likeliest column."""
    candidates, rows = (
        stack.candidates[level.first_column : level.columns_end],
        stack.rows[level.first_row : level.rows_end],
    )
    likeliest = 0
    for row in rows:
        row.before, row.after, row.taken = NONE, NONE, 0
    for index in range(len(candidates)):
        likeliest = index if candidates[index].x > candidates[likeliest].x else likeliest
        if candidates[index].x > _NEARLY_WHOLE:
            _fix(stack, rows, candidates[index], child)
    if _join_pairs(stack, level, params, tally) == 0 and child.fixed == level.fixed:
        if candidates[likeliest].x > _IN_USE:
            _fix(stack, rows, candidates[likeliest], child)
        else:  # To leave the rest open is cheaper.
            for candidate in candidates:
                candidate.x, candidate.cost = 0, INFINITE_COST


@inlined
def _final_value(stack: Stack, level: Record) -> float:
    """That of a level without columns."""
    value = level.constant
    for row in stack.rows[level.first_row : level.rows_end]:
        value += row.target * (row.high if row.target > 0 else row.low)
    return float(value)


@inlined
def dive(stack: Stack, params: DiveParams, limit: float, tally: Record) -> int:
    """From the first level, look for columns with a value below the limit. Returns how many are fixed, or `FAILED`."""
    depth, began, give_up_at, is_first = 0, tally.work, NONE, True
    stack.levels[0].toll = params.toll
    while depth >= 0:
        level = stack.levels[depth]
        is_open = level.tries < _TRIES
        if level.tries == 0:
            if level.columns_end == level.first_column and _final_value(stack, level) < limit:
                return int(level.fixed)
            is_open = level.columns_end > level.first_column and _relax(stack, level, params, is_first, limit, tally)
        if not is_open:
            if give_up_at == NONE:
                give_up_at = tally.work + int(params.backtracking * (tally.work - began))
            depth = depth - 1 if tally.work < give_up_at else FAILED
            continue
        child, is_copy = stack.levels[depth + 1], place_child(stack, depth)
        _decide(stack, level, child, params, tally)
        if child.fixed >= params.enough:
            return int(child.fixed)
        descend(stack, level, child, min((limit - level.value) / 2 + 4 * params.hope, INFINITE_COST / 2))
        tally.work += 40 * (level.columns_end - level.first_column)
        level.tries, is_first = level.tries + 1, False
        if is_copy:
            depth += 1
        else:
            stack.levels[depth] = child
    return FAILED
