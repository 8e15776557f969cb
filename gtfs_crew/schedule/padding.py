"""Limits on the whole schedule that are met only by paying guarantees for short runs."""

from dataclasses import replace

from ..files.text import counted, some
from ..model.clock import MINUTE, format_duration
from ..rules.judge import Verdict
from ..rules.schedule_limits import LimitState, limit_states
from .schedule import Schedule

_LEAST_GUARANTEE = 0.25
"""The share of its paid time that is guarantee, from which a run counts as padded."""


def padding_warning(schedule: Schedule, position: int) -> str | None:
    """A sentence if the limit at this position counts duties by type, and would be missed but for padded runs."""
    state = schedule.limits[position]
    limit, problem = state.limit, schedule.problem
    if not state.met or limit.mean_of or limit.types is None:
        return None

    def state_of(verdicts: list[Verdict]) -> LimitState:
        return limit_states(schedule.workload, problem.rules, verdicts)[position]

    padded = {
        duty.id: verdict
        for duty, verdict in schedule.judged
        if verdict.measures["paid"] < (1 - _LEAST_GUARANTEE) * verdict.paid_seconds
        and limit.garage in (None, schedule.workload.places[verdict.garage].id)
    }
    # Under a minimum such runs fill the quota. Under a maximum they are work of the limited type, under another name.
    filling = [name for name, verdict in padded.items() if limit.min and verdict.duty_type in limit.types]
    untyped = [replace(own, duty_type="") if duty.id in filling else own for duty, own in schedule.judged]
    if filling and not state_of(untyped).met:
        return _warning(limit.name, {name: padded[name] for name in filling})
    others = {name: own for name, own in padded.items() if limit.max is not None and own.duty_type not in limit.types}
    cheapest = {name: problem.judge.verdict(verdict.tasks) for name, verdict in others.items()}
    renamed = {name: own for name, own in cheapest.items() if own.legal and own.duty_type in limit.types}
    if renamed and not state_of([renamed.get(duty.id, verdict) for duty, verdict in schedule.judged]).met:
        return _warning(limit.name, {name: padded[name] for name in renamed})
    return None


def _warning(limit: str, padded: dict[str, Verdict]) -> str:
    def hours(seconds: int) -> str:
        return format_duration(round(seconds / MINUTE) * MINUTE)

    runs = (
        f"{name} ({own.duty_type}, {hours(own.measures['paid'])} paid as {hours(own.paid_seconds)})"
        for name, own in sorted(padded.items(), key=lambda pair: pair[1].measures["paid"])
    )
    guarantee = sum(own.paid_seconds - own.measures["paid"] for own in padded.values())
    return (
        f"The limit {limit} is met only with {counted(len(padded), 'short run')} and {hours(guarantee)} of "
        f"guarantee: {some(runs)}."
    )
