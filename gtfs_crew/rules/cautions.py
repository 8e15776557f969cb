"""What rules may say, but hardly mean."""

from collections.abc import Iterator

from ..model.clock import DAY, HOUR, format_duration
from ..model.workload import Workload
from .days import on_day
from .model import GARAGE, Limit, Range, Rules, TripTime
from .own_measures import trip_times
from .usage import tests_of, variants

_TOO_LATE = {"starts_after": 8 * HOUR, "starts_by": 11 * HOUR}
"""No agreement puts a break off for this long."""
_SMALL_HOURS = 4 * HOUR


def cautions(rules: Rules, workload: Workload | None = None) -> list[str]:
    """A sentence for each likely slip. With a workload, also for each name that the day's work does not have."""
    if workload is None:
        every = (rules, *(own for _, own in rules.days))
        return list(dict.fromkeys(caution for own in every for caution in (*_slips_of_time(own), *_unreached(own))))
    rules = on_day(rules, workload.service_date)
    of_the_day = (*_unknown_places(workload, rules), *_idle(workload, rules))
    return list(dict.fromkeys([*_slips_of_time(rules), *_unreached(rules), *of_the_day]))


def _unreached(rules: Rules) -> Iterator[str]:
    for default, own in rules.unreached:
        yield f"One duty type keeps a looser bound of its own against {default}. To bind it too, set {own}."


def _slips_of_time(rules: Rules) -> Iterator[str]:
    for kind in rules.breaks:
        for key, seconds in (("starts_after", kind.starts_after), ("starts_by", kind.starts_by or 0)):
            if seconds >= _TOO_LATE[key]:
                yield (
                    f"Check breaks.{kind.name}.{key}: {format_duration(seconds)} counts from sign-on. For a time of "
                    'day, write `starts_between` or `within`, such as ["11:30", "14:00"].'
                )
    bounds: list[Limit | Range] = [test for limit in rules.schedule_limits for test in limit.only_if]
    for duty_type in variants(rules):
        bounds += [*duty_type.limits, *tests_of(duty_type)]
    for bound in (bound for bound in bounds if bound.measure == "end"):
        # The bound may be a second off, where it was written as `under` or `over`.
        for time in (60 * round(end / 60) for end in (bound.min, bound.max) if end is not None):
            if 0 <= time <= _SMALL_HOURS:
                yield (
                    f"Check the bound of {format_duration(time)} on `end`: that is in the morning at the start of the "
                    f'service day. For the night at its end, write "{format_duration(time + DAY)}".'
                )


def _unknown_places(workload: Workload, rules: Rules) -> Iterator[str]:
    """The places that the rules name and the day does not have. These are often mistyped ids."""
    places = {GARAGE, *(name for place in workload.places for name in (place.id, *place.stop_ids))}
    garages = {place.id for place in workload.places if place.is_garage}
    missing = "but the day's work has no such place or stop."
    for kind in rules.breaks:
        for name in sorted((kind.places or set()) - places):
            yield f"The rules allow '{kind.name}' breaks at '{name}', {missing}"
        for name in sorted({*kind.not_at, *dict(kind.deduct_at)} - places):
            yield f"The rules for '{kind.name}' breaks name '{name}', {missing}"
    for allowances in filter(None, (rules.allowances, *(duty_type.allowances for duty_type in rules.types))):
        yield from (
            f"The rules give an allowance at '{at}', {missing}" for at, _, _ in allowances.at if at not in places
        )
    for limit in rules.schedule_limits:
        if limit.garage is not None and limit.garage not in garages:
            yield (
                f"The schedule limit '{limit.name}' is for garage '{limit.garage}', "
                "but the day's work has no such garage."
            )


def _idle(workload: Workload, rules: Rules) -> Iterator[str]:
    for measure in (measure for measure in rules.measures if isinstance(measure, TripTime)):
        if not any(trip_times(measure, workload)):
            yield f"The measure '{measure.name}' matches no trip of the day."
        elif idle := [r for r in measure.routes if not any(trip_times(TripTime("", routes=(r,)), workload))]:
            yield f"The measure '{measure.name}' names routes that have no trip on the day: {', '.join(idle)}."
