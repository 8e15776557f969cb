"""The plain-Python judge: what a duty costs, or why it is illegal."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real
from typing import NamedTuple

from ..model.clock import DAY, HOUR, daily_windows, format_time
from ..model.errors import InputError
from ..model.workload import Past, Workload
from .days import on_day
from .events import Event, list_events
from .lateness import LATENESS, break_lengths, expected_shortfall, lateness_rate
from .measures import each_measures, part_measures, parts_of, shared_measures, type_measures
from .model import PART_MEASURES, SPLIT, DutyType, Quota, Rules, is_count
from .own_measures import OwnMeasures
from .pay import meets, pay_for
from .timeline import NO_PAST, Timeline, TimelineBuilder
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
    """The price of each soft limit that the duty misses, and of its expected lateness."""
    measures: Mapping[str, int]
    """`DUTY_MEASURES`, and those of each break kind, each stretch and the rules' own."""
    each: Mapping[str, Sequence[int]]
    """`EACH_MEASURES`: a value for every piece, gap or part."""
    paid_seconds: int
    """The measure `paid`, raised to the type's guarantee."""
    _list_events: Callable[[], tuple[Event, ...]] = field(repr=False, compare=False)
    wages: float = 0.0
    """The part of the cost that the driver is paid."""
    wage_items: frozenset[str] = frozenset()
    pay_seconds: float = 0.0
    """The wages as time at the plain rate, so with all premiums; `paid_seconds` if the rules have no such rate."""
    waived: tuple[str, ...] = ()
    """For a duty that is legal only as its type's exception, the faults that it would have otherwise."""
    clauses: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For those faults, waived or not, that break a clause of a rules file: its key."""
    platform_seconds: int = 0
    """The time in charge of a vehicle: the measure `platform`, less work without one, such as standby."""
    excess: int = 0
    """How far the duty is from being legal, in seconds over all limits. What no one could do counts as a day."""

    def explained(self, faults: Iterable[str]) -> str:
        """The faults as one phrase, each with its clause."""
        return ". It also ".join(f"{f} ({self.clauses[f]})" if f in self.clauses else f for f in faults)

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


class _Breach(NamedTuple):
    distance: int
    fault: str
    clause: str


class _Trial(NamedTuple):
    distance: float
    """How far the duty is from being legal under the type."""
    verdict: Verdict


class Judge:
    """Judges duties of one workload under the rules of its day."""

    def __init__(self, workload: Workload, rules: Rules) -> None:
        self.workload = workload
        self.rules = rules = on_day(rules, workload.service_date)
        allowances = {None, *(duty_type.allowances for duty_type in rules.types)}
        self._builders = {own: TimelineBuilder(workload, rules, own) for own in allowances}
        self._nights = daily_windows(rules.night, workload.service_date, workload.timezone)
        self._own = OwnMeasures(workload, rules)
        self._lateness_rate, self._break_lengths = lateness_rate(workload, rules), break_lengths(rules)

    def verdict(self, tasks: Iterable[int], duty_type: str | None = None, past: Past = NO_PAST) -> Verdict:
        """Judge the duty that does these tasks, under the named type or the one that suits it best."""
        positions = sorted(map(int, tasks))
        if not positions:
            raise InputError("A duty needs at least one task.")
        types = [candidate for candidate in self.rules.types if duty_type in (None, candidate.name)]
        if not types:
            known = ", ".join(candidate.name for candidate in self.rules.types)
            raise InputError(f"The rules have no duty type '{duty_type}'. Use one of: {known}.")
        trials = self._trials(positions, types, past)
        best = _best(trials)
        exceptions = [replace(t.exception, allowances=t.allowances) for t in types if t.exception]
        if best.legal or not exceptions or not self._needs_exception(positions):
            return best
        excepted = _best(self._trials(positions, exceptions, past))
        usual = next(trial.verdict for trial in trials if trial.verdict.duty_type == excepted.duty_type)
        return replace(excepted, waived=usual.faults, clauses=usual.clauses) if excepted.legal else excepted

    def timeline(self, verdict: Verdict, past: Past = NO_PAST) -> Timeline:
        """A judged duty in time and place."""
        allowances = next(own.allowances for own in self.rules.types if own.name == verdict.duty_type)
        return self._builders[allowances].timeline(verdict.tasks, past)

    def needs_break(self, verdict: Verdict, wait: int) -> bool:
        """Whether a duty would have more faults or penalties if the wait at this position were no break."""
        kind, line = next(own for own in self.rules.types if own.name == verdict.duty_type), self.timeline(verdict)
        line.waits[wait].breaks = {name: own for name, own in line.waits[wait].breaks.items() if name == SPLIT}
        each = each_measures(line)
        shared = shared_measures(line, each, self.rules, self._nights) | self._own.of_timeline(line)
        measures = type_measures(line, shared, kind)
        self._own.add_sums(measures)
        without = self._try(line, measures, each, kind).verdict
        return without.excess > verdict.excess or without.penalty > verdict.penalty

    def needing_exceptions(self) -> list[int]:
        """The tasks of the work that cannot be cut shorter, and that no type accepts by itself."""
        firsts = (at for at, task in enumerate(self.workload.tasks) if task.previous is None or task.relief)
        chains = map(self._builders[None].inseparable, firsts)
        return [task for chain in chains if self._needs_exception(chain) for task in chain]

    def why_uncovered(self, task: int) -> str:
        """Why a task may be in no duty, judged from the shortest duty that holds it."""
        chain = self._builders[None].inseparable(task)
        verdict = self.verdict(chain)
        if verdict.legal:
            return (
                f"it is legal by itself, as a duty of type '{verdict.duty_type}', but no schedule with it was found "
                "within the limits on the whole schedule and the time allowed"
            )
        faults = f"as type '{verdict.duty_type}', it {verdict.explained(verdict.faults)}"
        # Other faults, such as no way to the garage, are not mended by cutting the work shorter.
        is_too_long = any(clause.endswith((".max", ".under")) for clause in verdict.clauses.values())
        if self.workload.tasks[task].block is None or (len(chain) == 1 and not is_too_long):
            return f"no legal duty was found for it: by itself, {faults}"
        remedy = "Add a stop on that stretch to relief.stops in the network file"
        if not self.workload.trips:
            remedy = "Divide the task where drivers can change"
        return (
            f"{self._without_relief(chain)}, and no legal duty was found for that work: {faults}. "
            f"{remedy}, or change the rules"
        )

    def _without_relief(self, chain: list[int]) -> str:
        """The block and the stretch of tasks that one driver must do, in words."""
        workload = self.workload
        first, last = workload.tasks[chain[0]], workload.tasks[chain[-1]]
        origin, destination = workload.places[first.start_place], workload.places[last.end_place]
        return (
            f"block {workload.block_id(first.block)} passes no relief point between {origin.name or origin.id} at "
            f"{format_time(first.start)} and {destination.name or destination.id} at {format_time(last.end)}"
        )

    def _needs_exception(self, positions: list[int]) -> bool:
        """Whether the tasks cannot be cut shorter and no type accepts them. A Python rule has no say here."""
        if positions != self._builders[None].inseparable(positions[0]):
            return False
        # Rules mostly list the types of short duties last, and one that accepts the work is enough.
        trials = (self._trials(positions, [own], custom=False)[0] for own in reversed(self.rules.types))
        return not any(trial.verdict.legal for trial in trials)

    def _trials(
        self, positions: list[int], types: Sequence[DutyType], past: Past = NO_PAST, *, custom: bool = True
    ) -> list[_Trial]:
        laid_out, trials = {}, []
        for duty_type in types:
            if duty_type.allowances not in laid_out:
                line = self._builders[duty_type.allowances].timeline(positions, past)
                each = each_measures(line)
                shared = shared_measures(line, each, self.rules, self._nights) | self._own.of_timeline(line)
                laid_out[duty_type.allowances] = line, each, shared
            line, each, shared = laid_out[duty_type.allowances]
            measures = type_measures(line, shared, duty_type)
            self._own.add_sums(measures)
            trial = self._try(line, measures, each, duty_type)
            if custom and trial.verdict.legal and self.rules.custom is not None:
                verdict = _with_custom_rule(trial.verdict, self.rules.custom)
                trial = _Trial(0.0 if verdict.legal else 0.5, verdict)
            trials.append(trial)
        return trials

    def _try(self, line: Timeline, measures: dict[str, int], each: dict[str, list[int]], duty_type: DutyType) -> _Trial:
        broken, pay = _broken_limits(duty_type, measures, each), pay_for(duty_type, measures, each)
        if line.link_cost:
            pay.items[LINKS] = pay.items.get(LINKS, 0.0) + line.link_cost
        if self._lateness_rate and (seconds := expected_shortfall(self.workload, self._break_lengths, line)):
            pay.penalties[LATENESS] = pay.penalties.get(LATENESS, 0.0) + self._lateness_rate * seconds
        for quota, shortfall, fault in _missed_quotas(duty_type, measures, line):
            if quota.price is None:
                broken.append(_Breach(shortfall, fault, quota.clause))
            elif quota.price:
                pay.penalties[quota.name] = pay.penalties.get(quota.name, 0.0) + quota.price
        builder = self._builders[duty_type.allowances]
        verdict = Verdict(
            tasks=line.positions,
            duty_type=duty_type.name,
            garage=line.garage,
            faults=tuple(dict.fromkeys([*line.faults, *(breach.fault for breach in broken)])),
            pay=pay.items,
            penalties=pay.penalties,
            measures=measures,
            each=each,
            paid_seconds=pay.paid_seconds,
            _list_events=partial(list_events, self.workload, builder.allowances, builder.times, line),
            wages=pay.wages,
            wage_items=pay.wage_items,
            pay_seconds=pay.pay_seconds,
            platform_seconds=measures["platform"] - sum(t.end - t.start for t in line.tasks if t.block is None),
            excess=sum(breach.distance for breach in broken) + DAY * len(line.faults),
            clauses={breach.fault: breach.clause for breach in broken if breach.clause},
        )
        return _Trial(sum(breach.distance for breach in broken) + (0.5 if line.faults else 0.0), verdict)


def _best(trials: Iterable[_Trial]) -> Verdict:
    return min(trials, key=lambda trial: (trial.distance, round(trial.verdict.cost + trial.verdict.penalty, 9))).verdict


def _broken_limits(duty_type: DutyType, measures: dict[str, int], each: dict[str, list[int]]) -> list[_Breach]:
    broken = []
    for limit in duty_type.limits:
        for value in each[limit.measure] if limit.measure in each else (measures[limit.measure],):
            excess = max(0 if limit.max is None else value - limit.max, 0 if limit.min is None else limit.min - value)
            if excess > 0 and meets(limit.only_if, measures):
                distance = excess * _SECONDS_PER_COUNT if is_count(limit.measure) else excess
                clause = limit.max_clause if limit.max is not None and value > limit.max else limit.min_clause
                broken.append(_Breach(distance, limit_fault(limit, value, duty_type), clause))
    return broken


def _missed_quotas(duty_type: DutyType, whole: dict[str, int], line: Timeline) -> Iterator[tuple[Quota, int, str]]:
    """Each time that a quota is missed, with the shortfall and the fault."""
    for quota in (quota for quota in duty_type.quotas if meets(quota.only_if, whole)):
        by_part = quota.when in PART_MEASURES
        for measures in [part_measures(part, quota.breaks) for part in parts_of(line)] if by_part else [whole]:
            time_needed = max(quota.time, math.ceil(quota.share * measures[quota.when]) if quota.share else 0)
            shortfall = max(
                (quota.count - measures[f"{quota.breaks}_count"]) * _SECONDS_PER_COUNT,
                time_needed - measures[f"{quota.breaks}_time"],
            )
            if shortfall > 0 and measures[quota.when] >= quota.threshold:
                yield quota, shortfall, quota_fault(quota, measures, time_needed, duty_type)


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
