"""How a schedule stands against the limits on the whole of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.clock import format_duration
from ..model.errors import InputError
from ..model.workload import Workload
from .days import on_day
from .judge import Verdict
from .model import Rules, ScheduleLimit
from .pay import meets
from .wording import condition_words, measure_name

MAX_DUTIES = "max_duties"
_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class LimitState:
    """One schedule limit, applied."""

    limit: ScheduleLimit
    value: float
    """A count, a share from 0 to 1, or a mean in seconds or units."""
    excess: float
    """Over the maximum or under the minimum: duties, or for a mean minutes or units in all."""
    penalty: float
    text: str

    @property
    def met(self) -> bool:
        return not self.excess

    @property
    def is_fault(self) -> bool:
        """Whether the limit is hard and unmet."""
        return not self.met and self.limit.price is None


def limit_states(workload: Workload, rules: Rules, verdicts: Sequence[Verdict]) -> list[LimitState]:
    """The state of each of the rules' schedule limits, for the verdicts on all duties of a schedule."""
    limits = on_day(rules, workload.service_date).schedule_limits
    return [_state(for_workload(limit, workload), workload, verdicts) for limit in limits]


def with_max_duties(rules: Rules, max_duties: int | None) -> Rules:
    """The rules with a hard limit on the number of duties, if one is given. `Rules.text` stays as it is."""
    if max_duties is None:
        return rules
    if max_duties < 1:
        raise InputError(f"The most duties allowed is {max_duties}. Give a number of at least 1.")
    others = (limit for limit in rules.schedule_limits if limit.name != MAX_DUTIES)
    days = tuple((weekday, with_max_duties(own, max_duties)) for weekday, own in rules.days)
    return replace(rules, schedule_limits=(*others, ScheduleLimit(MAX_DUTIES, "count", max=max_duties)), days=days)


def for_workload(limit: ScheduleLimit, workload: Workload) -> ScheduleLimit:
    """The limit with plain numbers for bounds that depend on the vehicles."""
    if (time := limit.per_vehicle_at) is None:
        return limit
    tasks = workload.tasks
    out = {
        task.block
        for task in tasks
        if (task.start if task.previous is None else tasks[task.previous].end) <= time < task.end
        and limit.garage in (None, workload.places[workload.garage_of(task)].id)
    }
    vehicles = len(out - {None})
    low = None if limit.min is None else math.ceil(limit.min * vehicles - _TOLERANCE)
    high = None if limit.max is None else math.floor(limit.max * vehicles + _TOLERANCE)
    return replace(limit, min=low, max=high, per_vehicle_at=None)


def describe_limit(limit: ScheduleLimit) -> str:
    """The limit in words, such as "the share of straight duties is at least 60%"."""
    at = limit.per_vehicle_at
    each = "" if at is None else f" for each vehicle out at {format_duration(at)}"
    return f"{_subject(limit)} is {_bounds(limit)}{each}"


def excess_unit(limit: ScheduleLimit) -> str:
    """What the limit's excess, and its price, count."""
    if limit.mean_of is None:
        return "duties"
    return "paid minutes in all" if limit.mean_of == "paid" else "minutes in all" if limit.unit > 1 else "in all"


def price_unit(limit: ScheduleLimit) -> str:
    """By how much the limit would have to be eased to save the price that the duals give it."""
    return "one duty" if limit.mean_of is None else "a minute of the mean" if limit.unit > 1 else "1 in the mean"


def _state(limit: ScheduleLimit, workload: Workload, verdicts: Sequence[Verdict]) -> LimitState:
    among = [
        verdict
        for verdict in verdicts
        if limit.garage in (None, workload.places[verdict.garage].id)
        and (limit.among is None or verdict.duty_type in limit.among)
    ]
    chosen = [
        verdict
        for verdict in among
        if (limit.types is None or verdict.duty_type in limit.types) and meets(limit.only_if, verdict.measures)
    ]
    amount, per = len(chosen), len(among) if limit.of == "share" else 1
    if measure := limit.mean_of:
        amount, per = sum(v.paid_seconds if measure == "paid" else v.measures[measure] for v in chosen), len(chosen)
    over = 0.0 if limit.max is None else amount - limit.max * per
    under = 0.0 if limit.min is None else limit.min * per - amount
    excess = round(max(over, under) / limit.unit, 9) if max(over, under) > _TOLERANCE else 0.0
    value = amount / per if per else 0.0
    penalty = excess * (limit.price or 0.0)
    text = f"{_subject(limit)} is {_figure(limit, value)}; it {'must' if limit.price is None else 'should'} be "
    text += _bounds(limit)
    if excess:
        units = "duty" if excess == 1 and not measure else excess_unit(limit)
        text += f": {round(excess, 2):g} {units} too {'many' if over > under else 'few'}"
    if penalty:
        text += f", at a penalty of {round(penalty, 2):,.10g}"
    return LimitState(limit, value, excess, penalty, text)


def _subject(limit: ScheduleLimit) -> str:
    what = f"mean {measure_name(limit.mean_of)}" if limit.mean_of else "share" if limit.of == "share" else "number"
    types = "" if limit.types is None else " or ".join(sorted(limit.types)) + " "
    among = "" if limit.among is None else f", among {' and '.join(sorted(limit.among))} duties,"
    garage = "" if limit.garage is None else f" at {limit.garage}"
    return f"the {what} of {types}duties{garage}{condition_words(limit.only_if, ' whose ')}{among}"


def _bounds(limit: ScheduleLimit) -> str:
    ends = (("at least", limit.min), ("at most", limit.max))
    return " and ".join(f"{label} {_figure(limit, bound)}" for label, bound in ends if bound is not None)


def _figure(limit: ScheduleLimit, value: float) -> str:
    if limit.unit > 1:
        return format_duration(round(value))
    return f"{round(100 * value, 1):g}%" if limit.of == "share" else f"{round(value, 2):g}"
