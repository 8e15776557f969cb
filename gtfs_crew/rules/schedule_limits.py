"""How a schedule stands against the limits on the whole of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.clock import MINUTE, format_duration
from ..model.errors import InputError
from ..model.workload import Workload
from .judge import Verdict
from .model import Rules, ScheduleLimit

MAX_DUTIES = "max_duties"
_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class LimitState:
    """One schedule limit, applied."""

    limit: ScheduleLimit
    value: float
    """A count, a share from 0 to 1, or mean paid seconds."""
    excess: float
    """Over the maximum or under the minimum: duties, or paid minutes in all for a mean."""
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
    return [_state(limit, workload, verdicts) for limit in rules.schedule_limits]


def with_max_duties(rules: Rules, max_duties: int | None) -> Rules:
    """The rules with a hard limit on the number of duties, if one is given. `Rules.text` stays as it is."""
    if max_duties is None:
        return rules
    if max_duties < 1:
        raise InputError(f"The most duties allowed is {max_duties}. Give a number of at least 1.")
    others = (limit for limit in rules.schedule_limits if limit.name != MAX_DUTIES)
    return replace(rules, schedule_limits=(*others, ScheduleLimit(MAX_DUTIES, "count", max=max_duties)))


def describe_limit(limit: ScheduleLimit) -> str:
    """Such as "the share of straight duties is at least 60%"."""
    return f"{_subject(limit)} is {_bounds(limit)}"


def _state(limit: ScheduleLimit, workload: Workload, verdicts: Sequence[Verdict]) -> LimitState:
    among = [verdict for verdict in verdicts if limit.garage in (None, workload.places[verdict.garage].id)]
    chosen = [verdict for verdict in among if limit.types is None or verdict.duty_type in limit.types]
    amount, per, unit = {
        "count": (len(chosen), 1, 1),
        "share": (len(chosen), len(among), 1),
        "mean_paid": (sum(verdict.paid_seconds for verdict in chosen), len(chosen), MINUTE),
    }[limit.of]
    over = 0.0 if limit.max is None else amount - limit.max * per
    under = 0.0 if limit.min is None else limit.min * per - amount
    excess = round(max(over, under) / unit, 9) if max(over, under) > _TOLERANCE else 0.0
    value = amount / per if per else 0.0
    penalty = excess * (limit.price or 0.0)
    text = f"{_subject(limit)} is {_figure(limit, value)}; it {'must' if limit.price is None else 'should'} be "
    text += _bounds(limit)
    if excess:
        units = "paid minutes in all" if limit.of == "mean_paid" else "duty" if excess == 1 else "duties"
        text += f": {round(excess, 2):g} {units} too {'many' if over > under else 'few'}"
    if penalty:
        text += f", at a penalty of {round(penalty, 2):,.10g}"
    return LimitState(limit, value, excess, penalty, text)


def _subject(limit: ScheduleLimit) -> str:
    what = {"count": "number", "share": "share", "mean_paid": "mean paid time"}[limit.of]
    types = "" if limit.types is None else " or ".join(sorted(limit.types)) + " "
    return f"the {what} of {types}duties" + ("" if limit.garage is None else f" at {limit.garage}")


def _bounds(limit: ScheduleLimit) -> str:
    ends = (("at least", limit.min), ("at most", limit.max))
    return " and ".join(f"{label} {_figure(limit, bound)}" for label, bound in ends if bound is not None)


def _figure(limit: ScheduleLimit, value: float) -> str:
    if limit.of == "mean_paid":
        return format_duration(round(value))
    return f"{round(100 * value, 1):g}%" if limit.of == "share" else f"{value:g}"
