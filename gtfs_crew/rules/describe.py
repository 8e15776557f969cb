"""Rules in plain words."""

from collections.abc import Iterator

from ..model.clock import format_duration
from ..model.workload import Workload
from .model import (
    GARAGE,
    SPLIT,
    Allowances,
    BreakKind,
    DutyType,
    Limit,
    Quota,
    Rules,
    ScheduleLimit,
    Stretch,
    Term,
    Unpaid,
    is_count,
)
from .schedule_limits import describe_limit
from .wording import figure, measure_name


def describe(rules: Rules) -> dict[str, list[str]]:
    """Sentences under headings. What all duty types share is said once."""
    of_types = {duty_type.name: list(_type_lines(duty_type, rules)) for duty_type in rules.types}
    first, *others = of_types.values()
    shared = [line for line in first if others and all(line in lines for lines in others)]
    vehicles = rules.vehicles
    sections = {
        "Allowances": list(_allowance_lines(rules.allowances)),
        "Breaks": [_break_line(kind) for kind in rules.breaks],
        "Every duty": shared,
        **{
            f"Duty type {duty_type.name}" + f": {duty_type.description}" * bool(duty_type.description): [
                line for line in of_types[duty_type.name] if line not in shared
            ]
            or ["No further rules."]
            for duty_type in rules.types
        },
        "The whole schedule": [_schedule_line(limit) for limit in rules.schedule_limits],
        "Vehicles, when they are planned too": [
            f"{_number(vehicles.fixed)} for each vehicle, {_number(vehicles.per_minute)} a minute out of the garage, "
            f"and {_number(vehicles.per_change)} for each link between trips that changes."
        ],
    }
    return {title: lines for title, lines in sections.items() if lines}


def unknown_places(workload: Workload, rules: Rules) -> list[str]:
    """A sentence for each place that the rules name and the day's work does not have: often a mistyped id."""
    places = {GARAGE, *(name for place in workload.places for name in (place.id, *place.stop_ids))}
    garages = {place.id for place in workload.places if place.is_garage}
    return [
        f"The rules allow '{kind.name}' breaks at '{name}', but the day's work has no such place or stop."
        for kind in rules.breaks
        for name in sorted((kind.places or set()) - places)
    ] + [
        f"The schedule limit '{limit.name}' is for garage '{limit.garage}', but the day's work has no such garage."
        for limit in rules.schedule_limits
        if limit.garage is not None and limit.garage not in garages
    ]


def _allowance_lines(allowances: Allowances) -> Iterator[str]:
    if allowances.report_at_garage:
        yield "A duty starts and ends at its garage, with paid travel to and from its work."
    else:
        yield "A duty starts and ends wherever its driving does."
    for label, at_garage, on_road in (
        ("Signing on", allowances.sign_on, allowances.sign_on_road),
        ("Signing off", allowances.sign_off, allowances.sign_off_road),
    ):
        if at_garage or on_road:
            elsewhere = f" for a bus at the garage, {format_duration(on_road)} for one on the road"
            yield f"{label} takes {format_duration(at_garage)}{elsewhere * (on_road != at_garage)}."
    if allowances.take_bus or allowances.leave_bus:
        yield (
            f"Taking a bus takes {format_duration(allowances.take_bus)} and leaving one "
            f"{format_duration(allowances.leave_bus)}; neither applies to a driver who keeps the bus over a break."
        )
    if allowances.longest_layover is not None:
        yield f"A wait of more than {format_duration(allowances.longest_layover)} ends a piece, on the same bus too."


def _break_line(kind: BreakKind) -> str:
    by = None if kind.starts_by is None else format_duration(kind.starts_by)
    clauses = (
        (True, f"{'a wait' if kind.on_whole_gap else 'a rest'} of {_range('gap', kind.min, kind.max)}"),
        (kind.on_whole_gap, "travel included"),
        (kind.deduct, f"after {format_duration(kind.deduct)} is taken off"),
        (not kind.layovers, "between two pieces"),
        (kind.places, f"at {' or '.join(sorted(kind.places or ()))}"),
        (kind.starts_after, f"starting {format_duration(kind.starts_after)} or more into the duty"),
        (by, f"starting within {by} of sign-on"),
        (kind.not_first, f"outside the duty's first {format_duration(kind.not_first)}"),
        (kind.not_last, f"outside the duty's last {format_duration(kind.not_last)}"),
    )
    status = " It is neither paid nor work." if kind.name == SPLIT else "" if kind.is_work else " It is not work."
    return f"'{kind.name}' is {', '.join(text for applies, text in clauses if applies)}.{status}"


def _type_lines(duty_type: DutyType, rules: Rules) -> Iterator[str]:
    yield from (_limit_line(limit, duty_type) for limit in duty_type.limits)
    yield from (_stretch_line(stretch) for stretch in duty_type.stretches)
    yield from (_quota_line(quota, duty_type) for quota in duty_type.quotas)
    yield from (_unpaid_line(unpaid) for unpaid in duty_type.unpaid)
    yield from (_term_line(term, duty_type) for term in duty_type.terms)
    if any(rule.measure == "night" for rules_ in (duty_type.limits, duty_type.terms) for rule in rules_):
        yield f"Night is from {format_duration(rules.night[0])} to {format_duration(rules.night[1])}."


def _limit_line(limit: Limit, duty_type: DutyType) -> str:
    name = measure_name(limit.measure, duty_type)
    return f"{name[0].upper()}{name[1:]}: {_range(limit.measure, limit.min, limit.max)}."


def _stretch_line(stretch: Stretch) -> str:
    patterns = ", or of ".join(
        " and then ".join(_range("gap", part, None).removeprefix("at least ") for part in parts)
        for parts in stretch.patterns
    )
    what = "driving" if stretch.of == "driving" else "time on duty"
    return f"The count of {what} without a break starts anew after a '{stretch.breaks}' break of {patterns}."


def _quota_line(quota: Quota, duty_type: DutyType) -> str:
    when = measure_name(quota.when, duty_type)
    needs = (
        (quota.count, f"{quota.count} in number"),
        (quota.time, f"{format_duration(quota.time)} in all"),
        (quota.share, f"{quota.share} of {when}"),
    )
    text = f"Needs '{quota.breaks}' breaks: at least {' and '.join(text for applies, text in needs if applies)}"
    if quota.threshold:
        text += f", if {when} is {_range(quota.when, quota.threshold, None)}"
    return text + ("." if quota.price is None else f"; or else a penalty of {_number(quota.price)}.")


def _unpaid_line(unpaid: Unpaid) -> str:
    cap = "" if unpaid.cap is None else f" up to {format_duration(unpaid.cap)}"
    needs = " and ".join(f"'{kind}'" for kind in unpaid.needs)
    return f"'{unpaid.breaks}' breaks are unpaid{cap}" + f", if the duty has {needs} breaks" * bool(needs) + "."


def _term_line(term: Term, duty_type: DutyType) -> str:
    measure, name = term.measure, measure_name(term.measure, duty_type)
    unit = "a duty" if measure == "duty" else f"each for {name}" if is_count(measure) else f"a minute of {name}"
    text = f"{_number(term.rate)} {unit}"
    if term.over is not None:
        text += f" beyond {figure(measure, term.over)}"
    elif term.under is not None:
        text += f" short of {figure(measure, term.under)}"
    if term.cap is not None:
        text += f", for at most {figure(measure, term.cap)}"
    if term.round_up:
        text += ", rounded up"
    if term.group is not None:
        text += f"; only the largest item of group '{term.group}' is paid"
    return f"Penalty: {text}." if term.penalty else f"Pay, {term.name}: {text}."


def _schedule_line(limit: ScheduleLimit) -> str:
    text = describe_limit(limit)
    unit = "minute" if limit.of == "mean_paid" else "duty"
    price = "" if limit.price is None else f", or else a penalty of {_number(limit.price)} a {unit}"
    return f"{text[0].upper()}{text[1:]}{price}."


def _range(measure: str, low: int | None, high: int | None) -> str:
    """Bounds in words. One that is a second off the minute was written as "over" or "under"."""
    if low is not None and low == high:
        return f"exactly {figure(measure, low)}"
    ends = []
    for bound, inclusive, exclusive, step in ((low, "at least", "over", -1), (high, "at most", "under", 1)):
        if bound is not None:
            is_exclusive = not is_count(measure) and (bound + step) % 60 == 0
            label, shown = (exclusive, bound + step) if is_exclusive else (inclusive, bound)
            ends.append(f"{label} {figure(measure, shown)}")
    return " and ".join(ends)


def _number(value: float) -> str:
    return f"{round(value, 4):,.12g}"
