"""The best set of options: an integer program in which each task that changes hands is taken once, or left open."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby

import highspy
import numpy as np

from ...highs import new_highs
from .day import Driver
from .harm import Harm
from .pricing import Option, Pricer
from .standby import chains

_MOST_NODES = 200
_TOLERANCE = 1e-6

Column = tuple[float, dict[int, float]]
"""Its price, and its entry in each row."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The options that a plan takes. Every other driver goes on as planned."""

    pricer: Pricer
    options: tuple[Option, ...]
    open: tuple[int, ...]
    harm: float

    @property
    def price(self) -> float:
        waiting = self.pricer.prices.late_minute * self.pricer.day.waiting / 60
        return self.harm + waiting + sum(option.price for option in self.options)


def choose(pricer: Pricer, harm: Harm, options: Sequence[Option], surcharges: Sequence[float] = ()) -> Choice:
    """The cheapest choice. A row counts only what differs from the day as it was found, so most tasks need none."""
    day, is_open = pricer.day, set(pricer.day.open)
    moves = [dict.fromkeys(option.gained, 1.0) | dict.fromkeys(option.lost, -1.0) for option in options]
    movers: dict[int, list[int]] = {task: [] for task in is_open}
    for number, own in enumerate(moves):
        for task in own:
            movers.setdefault(task, []).append(number if own[task] > 0 else ~number)
    bounds: list[tuple[float, float]] = []
    row_of: dict[int, int] = {}
    stretches: list[Column] = []
    for chain in chains(day.workload, list(movers)):
        # Tasks that always move together share a row.
        groups = [tuple(own) for _, own in groupby(chain, lambda task: (task in is_open, movers[task]))]
        for since, until in combinations(range(len(groups) + 1), 2):
            price = harm.of_stretch([task for group in groups[since:until] for task in group])
            stretches.append((price, dict.fromkeys(range(len(bounds) + since, len(bounds) + until), 1.0)))
        for group in groups:
            row_of |= dict.fromkeys(group, len(bounds))
            bounds.append((float(group[0] in is_open),) * 2)
    columns: list[Column] = [
        (option.price + surcharge, {row_of[task]: entry for task, entry in own.items()})
        for option, own, surcharge in zip(options, moves, surcharges or [0.0] * len(options), strict=True)
    ]
    for members, least, most in _limits(pricer, options):
        for number in members:
            columns[number][1][len(bounds)] = 1.0
        bounds.append((least, most))
    taken = _solve([*columns, *stretches], bounds) if options else []
    chosen = tuple(option for option, is_taken in zip(options, taken, strict=False) if is_taken)
    left = is_open.union(*(option.lost for option in chosen)).difference(*(option.gained for option in chosen))
    return Choice(pricer, chosen, tuple(sorted(left)), harm.of_all(sorted(left)))


def _limits(pricer: Pricer, options: Sequence[Option]) -> Iterator[tuple[list[int], float, float]]:
    """Sets of options, with how many of each are to be taken."""
    of_driver: dict[Driver, list[int]] = defaultdict(list)
    for number, option in enumerate(options):
        of_driver[option.driver].append(number)
    for driver, own in of_driver.items():
        if driver.reserve is None:
            yield own, float(driver in pricer.broken), 1
        elif driver.reserve.employee_ids is not None:
            yield own, 0, len(driver.reserve.employee_ids)
    day, new = pricer.day, [number for number, option in enumerate(options) if option.driver.reserve]
    if pricer.rules.call_ins is not None:
        used = sum(driver.is_called_in for driver in day.log.drivers)
        yield [n for n in new if options[n].driver.posted.is_called_in], 0, max(0, pricer.rules.call_ins - used)
    working = sum(bool(driver.work or driver.standby) for driver in day.drivers)
    starting = [n for n, own in enumerate(options) if own.tasks and not (own.driver.work or own.driver.standby)]
    for limit in day.problem.day_rules.schedule_limits:
        if limit.max is not None:
            yield starting, 0, max(0, int(limit.max) - working)


def _solve(columns: Sequence[Column], bounds: Sequence[tuple[float, float]]) -> list[bool]:
    # Presolve takes ten times as long as the search that it would shorten.
    highs = new_highs(mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES, presolve="off")
    nothing, count = np.zeros(0, np.int32), len(columns)
    least, most = np.array(bounds, np.float64).T.copy()
    highs.addRows(len(bounds), least, most, 0, nothing, nothing, np.zeros(0))
    prices = np.array([price for price, _ in columns], np.float64)
    starts = np.cumsum([0, *(len(column[1]) for column in columns[:-1])]).astype(np.int32)
    rows = np.array([row for column in columns for row in column[1]], np.int32)
    entries = np.array([entry for column in columns for entry in column[1].values()], np.float64)
    highs.addCols(count, prices, np.zeros(count), np.ones(count), len(rows), starts, rows, entries)
    highs.run()
    shares = np.array(highs.getSolution().col_value)
    if np.abs(shares - shares.round()).max() > _TOLERANCE:
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        highs.run()
        shares = np.array(highs.getSolution().col_value)
    assert highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible, "work can always be left open"
    return [bool(share > 0.5) for share in shares]
