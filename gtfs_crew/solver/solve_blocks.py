"""The solver's entry for vehicles: from a workload with equipment to blocks that keep to it."""

from collections.abc import Mapping
from dataclasses import replace

from ..model.clock import HOUR, MINUTE
from ..model.solution import Progress, Settings
from ..model.workload import Workload
from ..rules.days import on_day
from ..rules.model import Rules
from ..vehicles.build import OUTING
from .blocks.graph import Prices
from .blocks.plan import Plan, plan_blocks
from .blocks.search import BlockSearch
from .duties.formulation import duty_formulation
from .warm_up import compile_kernels


def solve_blocks(workload: Workload, rules: Rules, settings: Settings, kept: Mapping[int, int]) -> tuple[Plan, float]:
    """The plan, and the seconds spent on compiling, which the time limit does not count."""
    compile_seconds, listener = compile_kernels(settings.progress, "duties", "blocks"), settings.progress
    # The blocks' costs are in a unit of their own, which would only confuse beside those of the duties.
    progress = listener and (lambda state: listener(Progress("blocks", state.seconds)))
    search = BlockSearch.start(replace(settings, exact=False, price_clauses=False, progress=progress))

    def run() -> Plan:
        search.monitor.report("blocks")
        prices = _crew_prices(workload, rules) if settings.strategy.from_scratch else usual_prices(workload)
        return plan_blocks(workload, prices, kept, search)

    return search.supervise(run), compile_seconds


def usual_prices(workload: Workload) -> Prices:
    """A trip table's empty running, or a feed's prices of a link."""
    policy = workload.policy
    if policy.least_empty is not None:
        return Prices(km=float(policy.least_empty == "km"), running=float(policy.least_empty == "time"))
    return Prices(running=policy.deadhead_weight, standing=1, outing=OUTING, route_change=policy.route_change)


def _crew_prices(workload: Workload, rules: Rules) -> Prices:
    """Prices at which a second out of the garage costs as much as a driver's, and a vehicle what the rules say."""
    rules = on_day(rules, workload.service_date)
    rate = duty_formulation(workload, rules).rate + rules.vehicles.per_minute / MINUTE
    outing, route_change, vehicle = (
        rate * OUTING,
        rate * workload.policy.route_change,
        max(rules.vehicles.fixed, rate * HOUR),
    )
    return Prices(running=rate, standing=rate, outing=outing, route_change=route_change, vehicle=vehicle)
