"""The plain-Python judge: what a duty costs, or why it is illegal."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real

from ..model.clock import HOUR, MINUTE, daily_windows
from ..model.errors import InputError
from ..model.workload import Workload
from .events import Event, list_events
from .measures import each_measures, shared_measures, type_measures
from .model import DutyType, Rules, Term, is_count
from .timeline import Layout, Timeline
from .wording import limit_fault, quota_fault

LINKS = "links"
"""The pay item for the costs in `Workload.links`."""
SURCHARGE = "surcharge"
"""The pay item for what `Rules.custom` adds."""

# In choosing the type that an illegal duty comes nearest to, one piece or break too many weighs as much as this.
_SECONDS_PER_COUNT = 2 * HOUR


@dataclass(frozen=True)
class Verdict:
    """A duty under one duty type. Times are seconds; tasks and the garage are positions in the workload."""

    tasks: tuple[int, ...]
    duty_type: str
    """The cheapest type that accepts the duty, or else the one that comes nearest."""
    garage: int
    faults: tuple[str, ...]
    """Each broken rule with its figures, as a phrase whose subject is the duty."""
    pay: Mapping[str, float]
    """The cost, item by item. Items that come to nothing are left out."""
    penalties: Mapping[str, float]
    """The price of each soft limit that the duty misses."""
    measures: Mapping[str, int]
    """`DUTY_MEASURES`, and those of each break kind and stretch."""
    each: Mapping[str, Sequence[int]]
    """`EACH_MEASURES`: a value for every piece, or every gap."""
    paid_seconds: int
    """The measure `paid`, raised to the type's guarantee."""
    _list_events: Callable[[], tuple[Event, ...]] = field(repr=False, compare=False)

    @property
    def legal(self) -> bool:
        return not self.faults

    @property
    def cost(self) -> float:
        return float(sum(self.pay.values()))

    @property
    def penalty(self) -> float:
        return float(sum(self.penalties.values()))

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """From `sign_on` to `sign_off`, which are there even if they take no time."""
        return self._list_events()


class Judge:
    """Judges duties of one workload under one set of rules."""

    def __init__(self, workload: Workload, rules: Rules) -> None:
        self.workload = workload
        self.rules = rules
        self._layout = Layout(workload, rules)
        self._nights = daily_windows(rules.night, workload.service_date, workload.timezone)

    def verdict(self, tasks: Iterable[int], duty_type: str | None = None) -> Verdict:
        """Judge the duty that does these tasks, under the named type or the one that suits it best."""
        positions = sorted(map(int, tasks))
        if not positions:
            raise InputError("A duty needs at least one task.")
        types = [candidate for candidate in self.rules.types if duty_type in (None, candidate.name)]
        if not types:
            known = ", ".join(candidate.name for candidate in self.rules.types)
            raise InputError(f"The rules have no duty type '{duty_type}'. Use one of: {known}.")
        line = self._layout.timeline(positions)
        each = each_measures(line)
        shared = shared_measures(line, each, self.rules, self._nights)
        trials = [self._try(line, type_measures(line, shared, candidate), each, candidate) for candidate in types]
        return min(trials, key=lambda trial: (trial[0], round(trial[1].cost + trial[1].penalty, 9)))[1]

    def why_uncovered(self, task: int) -> str:
        """Why a task may be in no duty, judged from the shortest duty that holds it."""
        verdict = self.verdict(self._layout.inseparable(task))
        if verdict.legal:
            return (
                f"it is legal by itself, as a duty of type '{verdict.duty_type}', but no schedule with it was found "
                "within the limits on the whole schedule and the time allowed"
            )
        others = len(verdict.tasks) - 1
        work = f"with the {others} other task{'s' * (others > 1)} between its reliefs" if others else "by itself"
        return (
            f"no legal duty was found for it: {work}, as type '{verdict.duty_type}', it "
            f"{'. It also '.join(verdict.faults)}"
        )

    def _try(
        self, line: Timeline, measures: dict[str, int], each: dict[str, list[int]], duty_type: DutyType
    ) -> tuple[float, Verdict]:
        """How far the duty is from being legal under the type, and the verdict."""
        broken = _broken_limits(duty_type, measures, each)
        pay, penalties = _price(duty_type, measures, each)
        if line.link_cost:
            pay[LINKS] = pay.get(LINKS, 0.0) + line.link_cost
        for quota in duty_type.quotas:
            if measures[quota.when] < quota.threshold:
                continue
            time_needed = max(quota.time, math.ceil(quota.share * measures[quota.when]) if quota.share else 0)
            shortfall = max(
                (quota.count - measures[f"{quota.breaks}_count"]) * _SECONDS_PER_COUNT,
                time_needed - measures[f"{quota.breaks}_time"],
            )
            if shortfall > 0 and quota.price is None:
                broken.append((shortfall, quota_fault(quota, measures, time_needed, duty_type)))
            elif shortfall > 0 and quota.price:
                penalties[quota.name] = penalties.get(quota.name, 0.0) + quota.price
        verdict = Verdict(
            tasks=line.positions,
            duty_type=duty_type.name,
            garage=line.garage,
            faults=tuple(dict.fromkeys([*line.faults, *(fault for _, fault in broken)])),
            pay=pay,
            penalties=penalties,
            measures=measures,
            each=each,
            paid_seconds=_guaranteed(duty_type, measures["paid"]),
            _list_events=partial(list_events, self.workload, self.rules.allowances, self._layout.times, line),
        )
        if verdict.legal and self.rules.custom is not None:
            verdict = _with_custom_rule(verdict, self.rules.custom)
            return (0.0 if verdict.legal else 0.5), verdict
        return sum(distance for distance, _ in broken), verdict


def _broken_limits(duty_type: DutyType, measures: dict[str, int], each: dict[str, list[int]]) -> list[tuple[int, str]]:
    broken = []
    for limit in duty_type.limits:
        for value in each[limit.measure] if limit.measure in each else (measures[limit.measure],):
            excess = max(0 if limit.max is None else value - limit.max, 0 if limit.min is None else limit.min - value)
            if excess > 0:
                distance = excess * _SECONDS_PER_COUNT if is_count(limit.measure) else excess
                broken.append((distance, limit_fault(limit, value, duty_type)))
    return broken


def _price(
    duty_type: DutyType, measures: dict[str, int], each: dict[str, list[int]]
) -> tuple[dict[str, float], dict[str, float]]:
    """Pay and penalties, each by name."""
    amounts = [
        (term, sum(_amount(term, value) for value in each[term.measure]))
        if term.measure in each
        else (term, _amount(term, measures[term.measure]))
        for term in duty_type.terms
    ]
    pay: dict[str, float] = {}
    penalties: dict[str, float] = {}
    for term, amount in amounts:
        if not amount:
            continue
        if term.group is not None:
            rivals = [rival for rival in amounts if rival[0].group == term.group]
            if max(rivals, key=lambda rival: rival[1])[0] is not term:
                continue
        items = penalties if term.penalty else pay
        items[term.name] = items.get(term.name, 0.0) + amount
    return pay, penalties


def _counted_part(term: Term, value: int) -> int:
    part = value - term.over if term.over is not None else term.under - value if term.under is not None else value
    return max(0, part if term.cap is None else min(part, term.cap))


def _amount(term: Term, value: int) -> float:
    amount = term.rate * _counted_part(term, value) / (1 if is_count(term.measure) else MINUTE)
    return float(math.ceil(amount - 1e-9)) if term.round_up else amount


def _guaranteed(duty_type: DutyType, paid: int) -> int:
    make_up = (
        _counted_part(term, paid)
        for term in duty_type.terms
        if term.measure == "paid" and term.over is None and term.under is not None and not term.penalty
    )
    return paid + max(make_up, default=0)


def _with_custom_rule(verdict: Verdict, custom: Callable[[Verdict], object]) -> Verdict:
    surcharge = custom(verdict)
    name = getattr(custom, "__name__", "custom")
    if surcharge is None:
        return replace(verdict, faults=(f"is rejected by the Python rule '{name}'",))
    if isinstance(surcharge, bool) or not isinstance(surcharge, Real) or not 0 <= float(surcharge) < math.inf:
        raise InputError(
            f"The Python rule '{name}' returned {surcharge!r}. "
            "Return a surcharge of zero or more to accept a duty, or None to reject it."
        )
    if not surcharge:
        return verdict
    return replace(verdict, pay={**verdict.pay, SURCHARGE: verdict.pay.get(SURCHARGE, 0.0) + float(surcharge)})
