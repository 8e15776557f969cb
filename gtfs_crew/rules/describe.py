"""Rules in plain words."""

from collections.abc import Iterator

from ..files.text import counted
from ..model.clock import format_duration
from ..model.week import DAYS
from .model import (
    SPLIT,
    Allowances,
    BreakKind,
    DutyType,
    Limit,
    Measure,
    Quota,
    Rules,
    ScheduleLimit,
    Stretch,
    Sum,
    Term,
    TripTime,
    Unpaid,
    is_count,
)
from .roster import RosterRules, describe_kind
from .schedule_limits import describe_limit
from .usage import measures_of
from .wording import condition_words, figure, measure_name, range_words

_ALLOWANCES = {
    "sign_on": "signing on",
    "sign_off": "signing off",
    "take_bus": "taking a bus",
    "leave_bus": "leaving a bus",
}


def describe(rules: Rules) -> dict[str, list[str]]:
    """The rules as sentences under headings. What all duty types share is said once."""
    of_types = {_type_title(duty_type): list(_type_lines(duty_type, rules)) for duty_type in rules.types}
    first, *others = of_types.values() or [[]]
    shared = [line for line in first if others and all(line in lines for lines in others)]
    vehicles, wage = rules.vehicles, rules.hourly_wage
    sections = {
        "Allowances": list(_allowance_lines(rules.allowances)),
        "Breaks": [_break_line(kind) for kind in rules.breaks],
        "Measures": [_measure_line(measure) for measure in rules.measures],
        "Wage": [f"{_number(wage)} {rules.currency}".strip() + " an hour."] if wage else [],
        "Every duty": shared,
        **{
            title: [line for line in lines if line not in shared] or ["No further rules."]
            for title, lines in of_types.items()
        },
        "The whole schedule": [_schedule_line(limit) for limit in rules.schedule_limits],
        "Vehicles, when they are planned too": [
            f"{_number(vehicles.fixed)} for each vehicle, {_number(vehicles.per_minute)} a minute out of the garage, "
            f"and {_number(vehicles.per_change)} for each link between trips that changes."
        ],
        **_roster_sections(rules.roster),
    }
    return {title: lines for title, lines in (*sections.items(), *_day_sections(rules, sections)) if lines}


def _type_title(duty_type: DutyType) -> str:
    return f"Duty type {duty_type.name}" + (f": {duty_type.description}" if duty_type.description else "")


def _roster_sections(roster: RosterRules | None) -> dict[str, list[str]]:
    if roster is None:
        return {}
    general = [
        "Lines form a rota." if roster.rotating else "Each line is the same every week.",
        f"A duty on the extra board costs {_number(roster.extra_board)} besides its pay.",
        f"In a variant, a duty may reach {format_duration(roster.variant_shift)} beyond the line's usual hours.",
    ]
    if (night := roster.night_work).is_limited:
        hours = _hours((night.during[0], night.during[1]))
        general.append(f"At most {format_duration(night.max)} of work in 24 hours that have work {hours}.")
    if roster.free_sundays:
        general.append(f"At least {counted(roster.free_sundays, 'free Sunday')} a year.")
    if roster.source:
        general.append(f"Source: {roster.source}")
    return {"The week": general} | {f"Weekly line {name}": list(describe_kind(kind)) for name, kind in roster.kinds}


def _day_sections(rules: Rules, usual: dict[str, list[str]]) -> Iterator[tuple[str, list[str]]]:
    """For each day, the sentences that come and those that go."""
    before = _flat(usual)
    for weekday, own in rules.days:
        after = _flat(describe(own))
        gone = [f"No longer: {line}" for line in before if line not in after]
        yield f"On {DAYS[weekday].capitalize()}", [*(line for line in after if line not in before), *gone]


def _flat(sections: dict[str, list[str]]) -> list[str]:
    return [f"{title.partition(':')[0]}. {line}" for title, lines in sections.items() for line in lines]


def _measure_line(measure: Measure) -> str:
    if isinstance(measure, Sum):
        parts = (
            f"{format_duration(int(weight))} each for {measure_name(name)}"
            if is_count(name)
            else ("" if weight == 1 else f"{_number(float(weight))} times ") + measure_name(name)
            for name, weight in measure.parts
        )
        return f"'{measure.name}' time is {', plus '.join(parts)}."
    if isinstance(measure, TripTime):
        lists = (("on route", measure.routes), ("of mode", measure.modes), ("with the id", measure.trips))
        which = ", or ".join(f"{label} {' or '.join(names)}" for label, names in lists if names)
        return f"'{measure.name}' time is the time on trips {which}."
    hours = "" if measure.during is None else f" {_hours(measure.during)}"
    after = f" from {format_duration(measure.after)} after sign-on" if measure.after else ""
    return f"'{measure.name}' time is {'work' if measure.of_work else 'time on duty'}{hours}{after}."


def _hours(window: tuple[int, int]) -> str:
    return f"between {format_duration(window[0])} and {format_duration(window[1])}"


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
            yield f"{label} takes {format_duration(at_garage)}{'' if on_road == at_garage else elsewhere}."
    if allowances.take_bus or allowances.leave_bus:
        yield (
            f"Taking a bus takes {format_duration(allowances.take_bus)} and leaving one "
            f"{format_duration(allowances.leave_bus)}; neither applies to a driver who keeps the bus over a break."
        )
    if allowances.longest_layover is not None:
        yield f"A wait of more than {format_duration(allowances.longest_layover)} ends a piece, on the same bus too."
    for place, name, seconds in allowances.at:
        yield f"At {place}, {_ALLOWANCES[name]} takes {format_duration(seconds)}."


def _break_line(kind: BreakKind) -> str:
    by = None if kind.starts_by is None else format_duration(kind.starts_by)
    clauses = (
        (True, f"{'a wait' if kind.on_whole_gap else 'a rest'} of {range_words('gap', kind.min, kind.max)}"),
        (kind.on_whole_gap, "travel included"),
        (kind.deduct, f"after {format_duration(kind.deduct)} is taken off"),
        *((True, f"{format_duration(seconds)} being taken off at {place}") for place, seconds in kind.deduct_at),
        (not kind.layovers, "between two pieces"),
        (kind.places, f"at {' or '.join(sorted(kind.places or ()))}"),
        (kind.not_at, f"away from {' and '.join(sorted(kind.not_at))}"),
        (kind.at_garage, "at a garage, with the travel there"),
        (kind.within, f"counting only what lies {_hours(kind.within or (0, 0))}"),
        (kind.starts_between, f"starting {_hours(kind.starts_between or (0, 0))}"),
        (kind.starts_after, f"starting {format_duration(kind.starts_after)} or more into the duty"),
        (by, f"starting within {by} of sign-on"),
        (kind.not_first, f"outside the duty's first {format_duration(kind.not_first)}"),
        (kind.not_last, f"outside the duty's last {format_duration(kind.not_last)}"),
    )
    status = " It is neither paid nor work." if kind.name == SPLIT else "" if kind.is_work else " It is not work."
    if kind.paid or kind.paid_share:
        part = format_duration(kind.paid) if kind.paid else f"{_number(float(100 * kind.paid_share))}%"
        status = f" Of such a split, {part} is paid all the same; it is not work."
    return f"'{kind.name}' is {', '.join(text for applies, text in clauses if applies)}.{status}"


def _type_lines(duty_type: DutyType, rules: Rules) -> Iterator[str]:
    if duty_type.allowances is not None:
        usual = list(_allowance_lines(rules.allowances))
        yield from (line for line in _allowance_lines(duty_type.allowances) if line not in usual)
    yield from _rule_lines(duty_type, rules)
    if duty_type.exception is not None:
        usual, own = list(_rule_lines(duty_type, rules)), list(_rule_lines(duty_type.exception, rules))
        changed = [*(f"Waived: {line}" for line in usual if line not in own), *(x for x in own if x not in usual)]
        yield " ".join(["Exception, for work that cannot be cut shorter and that no type accepts by itself.", *changed])


def _rule_lines(duty_type: DutyType, rules: Rules) -> Iterator[str]:
    yield from (_limit_line(limit, duty_type) for limit in duty_type.limits)
    yield from (_stretch_line(stretch) for stretch in duty_type.stretches)
    yield from (_quota_line(quota, duty_type) for quota in duty_type.quotas)
    yield from (_unpaid_line(unpaid) for unpaid in duty_type.unpaid)
    yield from (f"Unpaid: {measure_name(travel)}." for travel in sorted(duty_type.unpaid_travel))
    yield from (_term_line(term, duty_type) for term in duty_type.terms)
    if "night" in measures_of(duty_type):
        yield f"Night is from {format_duration(rules.night[0])} to {format_duration(rules.night[1])}."


def _limit_line(limit: Limit, duty_type: DutyType) -> str:
    name = measure_name(limit.measure, duty_type)
    condition = condition_words(limit.only_if, duty_type=duty_type)
    return f"{name[0].upper()}{name[1:]}: {range_words(limit.measure, limit.min, limit.max)}{condition}."


def _stretch_line(stretch: Stretch) -> str:
    patterns = ", or of ".join(
        " and then ".join(range_words("gap", part, None).removeprefix("at least ") for part in parts)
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
        text += f", if {when} is {range_words(quota.when, quota.threshold, None)}"
    text += condition_words(quota.only_if, ", if ", duty_type)
    return text + ("." if quota.price is None else f"; or else a penalty of {_number(quota.price)}.")


def _unpaid_line(unpaid: Unpaid) -> str:
    cap = "" if unpaid.cap is None else f" up to {format_duration(unpaid.cap)}"
    needs = " and ".join(f"'{kind}'" for kind in unpaid.needs)
    return f"'{unpaid.breaks}' breaks are unpaid{cap}" + (f", if the duty has {needs} breaks." if needs else ".")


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
    text += condition_words(term.only_if, ", if ", duty_type)
    if term.group is not None:
        text += f"; only the largest item of group '{term.group}' is paid"
    return f"Penalty: {text}." if term.penalty else f"{'Pay' if term.is_wage else 'Charge'}, {term.name}: {text}."


def _schedule_line(limit: ScheduleLimit) -> str:
    text = describe_limit(limit)
    unit = "minute" if limit.unit > 1 else "unit" if limit.mean_of else "duty"
    price = "" if limit.price is None else f", or else a penalty of {_number(limit.price)} a {unit}"
    return f"{text[0].upper()}{text[1:]}{price}."


def _number(value: float) -> str:
    return f"{round(value, 4):,.12g}"
