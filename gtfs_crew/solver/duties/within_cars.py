"""Duties for a given number of staff cars: first without regard to them, which gives the bound, and then with rows."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ...model.reference import Reference
from ...rules.model import Rules
from ...schedule.cars import car_homes, car_plan, staff_cars
from ...schedule.reference import on_new_blocks
from ...schedule.schedule import Schedule
from ...schedule.solution import Solution
from ..engine.formulation import TOLERANCE
from ..engine.search import Search
from .car_pricing import with_cars
from .car_rows import CarRows
from .formulation import DutyFormulation
from .on_blocks import DutySolver
from .pins import PinnedStart

Listener = Callable[[Schedule], None]
Method = Callable[[DutySolver, Search, Schedule, Reference | None, Listener | None], Solution]

_FOR_BLIND_SEARCH, _FOR_A_ROUND = 0.3, 0.8
"""Shares of the time that is left."""
_PRICES = (0.5, 2.0, 8.0)
"""In typical duties, round by round: the price of a car that is missing at one moment."""


class _CarSolver(DutySolver):
    """The solver with the cars' rows, which are made to suit the schedule that it will start from."""

    def __init__(self, plain: DutySolver, start: Schedule, task_prices: tuple[float, ...], price: float) -> None:
        vars(self).update(vars(plain))
        self._cars, self._price = CarRows(plain.model, start, _stock(start)), price
        self._held, self.warm = PinnedStart(start, plain.model).held_columns, None
        self.model = with_cars(replace(plain.model, task_prices=task_prices), self._cars, self._held, price)

    def model_under(self, rules: Rules) -> DutyFormulation:
        return with_cars(super().model_under(rules), self._cars, self._held, self._price)


def solve_within_cars(
    method: Method,
    solver: DutySolver,
    search: Search,
    start: Schedule,
    reference: Reference | None,
    on_better: Listener | None,
) -> Solution:
    """The method's solution, with its duties cut anew until no one lacks a car. Its blocks and its bound stay."""
    budget, listener = search.whole_budget, on_better and _Filter(on_better, start)
    first = replace(search, budget=budget.share(_FOR_BLIND_SEARCH))
    first.budget = search.budget.share(_FOR_BLIND_SEARCH)
    blind = method(solver, first, start, reference, listener)
    best, stop_reason = blind.schedule, blind.stop_reason
    if not best.cars.unmet and stop_reason != "time limit":
        return blind
    if best.problem is not solver.problem:
        reference = reference and on_new_blocks(reference, solver.problem.workload, best.workload)
        solver = DutySolver(best.problem, solver.model.tactics)
    elif start.duties and not start.faults and best.faults:
        best = start
    search.monitor.shows_bounds = False
    for number, price in enumerate(_PRICES, 1):
        if budget.spent:
            stop_reason = search.stop_reason
            break
        is_last = number == len(_PRICES) or not best.cars.unmet
        settings = replace(search.settings, seed=search.settings.seed + number, exact=False, price_clauses=False)
        own = replace(search, settings=settings, budget=budget.share(1 if is_last else _FOR_A_ROUND), notes=[])
        found = _CarSolver(solver, best, blind.prices.tasks, price).solve(own, best, reference, listener)
        stop_reason = found.stop_reason
        if _rank(found.schedule, reference) <= _rank(best, reference):
            best = found.schedule
        if is_last or (not best.cars.unmet and stop_reason != "time limit"):
            break
    return replace(_in_place_of(blind, best, solver.model.scale), stop_reason=stop_reason)


def _rank(schedule: Schedule, reference: Reference | None = None) -> tuple[int, int, float]:
    """The lower the better. Close to a reference, the cost is not all that counts, and the search has weighed it."""
    return len(schedule.uncovered), len(schedule.faults), 0.0 if reference else schedule.cost + schedule.penalty


def _in_place_of(blind: Solution, schedule: Schedule, scale: float) -> Solution:
    """The solution with other duties. A bound that ignores the cars holds with them too."""
    before, proof = blind.schedule, blind.proof
    extra = schedule.cost + schedule.penalty - before.cost - before.penalty
    if set(schedule.uncovered) != set(before.uncovered):  # That bound was for other work.
        proof = type(proof)()
    is_optimal = proof.optimal and extra <= TOLERANCE * scale and not schedule.faults
    sequential = blind.sequential_cost if schedule is before else None
    solution = replace(blind, schedule=schedule, objective=blind.objective + extra, sequential_cost=sequential)
    return replace(solution, proof=proof._replace(optimal=is_optimal))


class _Filter:
    """Passes on a schedule unless it has more faults than one that the listener knows."""

    def __init__(self, listener: Listener, start: Schedule) -> None:
        self._listener, self._fewest = listener, _rank(start)[:2]

    def __call__(self, schedule: Schedule) -> None:
        if (faults := _rank(schedule)[:2]) <= self._fewest:
            self._fewest = faults
            self._listener(schedule)


def _stock(schedule: Schedule) -> Counter[tuple[int, int]]:
    """Share the cars out among the homes, in proportion to those that the schedule would need without a limit."""
    workload, cars = schedule.workload, staff_cars(schedule.workload)
    unlimited = car_plan(workload, schedule.verdicts, unlimited=True)
    need, stock = (Counter((leg.garage, leg.origin) for leg in plan.first_legs) for plan in (unlimited, schedule.cars))
    if schedule.cars.unmet:
        stock.clear()
    homes, limits = sorted(home for home in car_homes(workload) if cars.limits(home[0])), dict(cars.at_garages)
    travelling = {own.leg.garage for own in unlimited.legs}
    weight = {home: need[home] + (0.5 if home[0] == home[1] in travelling else 0.01) for home in homes}

    def has_room(garage: int) -> bool:
        return garage not in limits or sum(stock[home] for home in homes if home[0] == garage) < limits[garage]

    while cars.total is None or stock.total() < cars.total:
        if not (wanting := [home for home in homes if has_room(home[0])]):
            break
        stock[max(wanting, key=lambda home: weight[home] / (stock[home] + 0.1))] += 1
    return stock
