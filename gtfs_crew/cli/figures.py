"""A summary in the words of a scheduler."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from ..files.text import counted, some
from .terminal import columns, say, section

if TYPE_CHECKING:
    from ..api.result import Result
    from ..model.summary import ClausePrice, LimitFigures, Recovery, ReferenceFigures, Replay, RosterFigures, Summary

STOPS = {
    "optimal": "",
    "optimal under pins": " No schedule that keeps the pins is cheaper.",
    "no progress": " The search ended when it found nothing better.",
    "time limit": " The search ended at the time limit.",
    "interrupted": " The search was interrupted.",
    "unchanged": " The reference still fits.",
}
_NO_TIME = "it had too little time, so the gap is not yet known"


def headline(name: str, day: date | None) -> str:
    return name if day is None else f"{name}, {day:%A} {day}"


def show_opening(summary: Summary) -> None:
    say(f"{headline(summary.input.name, summary.service_date)}, rules {summary.rules.name}")
    section("Assumed", summary.notes)


def show_schedule(summary: Summary) -> None:
    """Duties, hours, vehicles, cost and limits: what `optimize` and `check` both report."""
    types = ", ".join(f"{count:,} {name}" for name, count in summary.duties_by_type.items())
    work = f"{summary.trips:,} trips" if summary.trips else f"{summary.tasks:,} tasks"
    rows = [
        *_pay_rows(summary),
        ("Duties", f"{summary.duties:,}" + (f"  ({types})" if types else "")),
        ("Vehicles", f"{summary.vehicles:,} at the peak  ({work} in {summary.blocks:,} blocks)"),
        *fleet_rows(summary),
        *_retiming_rows(summary),
        *recovery_rows(summary.recovery, summary.feed_recovery),
    ]
    if (cars := summary.cars) and cars.legs:
        rows.append(("Staff cars", f"{cars.used:,}  ({counted(cars.legs, 'leg')} by car, {cars.lifts:,} without one)"))
    rows += _cost_rows(summary)
    if summary.penalty:
        causes = "expected lateness and any soft limits" if summary.running_times else "soft limits"
        rows.append(("Penalties", f"{summary.penalty:,.2f}  (for {causes}; not in the cost)"))
    say()
    columns(rows if summary.stop_reason == "checked" else [*rows, *_quality(summary)])
    # An unmet hard limit is listed among the faults.
    limits = [_limit(limit) for limit in summary.limits if limit.met or not limit.hard]
    section("Limits on the whole schedule", limits)
    section("What easing a clause would save, by estimate", _clause_prices(summary.clause_prices or ()))
    exceptions = [f"duty {own.duty_id} ({own.duty_type}): {own.description}" for own in summary.exceptions]
    section(f"Legal only as exceptions ({len(exceptions):,})", exceptions, 10, "; --json lists them all")
    if summary.replay:
        _show_replay(summary.replay, is_learnt=summary.stop_reason != "checked")


def _show_replay(replay: Replay, *, is_learnt: bool) -> None:
    days = f"{len(replay.dates)} recorded days, on average" if len(replay.dates) > 1 else str(replay.dates[0])
    caveat = " (it was planned from these, so expect more on other days)" if is_learnt else ""
    say(f"\nWith the running times of {days}{caveat}")
    columns(
        [
            ("Trips recorded", f"{replay.recorded_share:.0%}  (any others keep the timetable's time)"),
            ("Late departures", f"{replay.late_departures:,.1f}  (by over 3 minutes)"),
            ("Missed reliefs", f"{replay.missed_reliefs:,.1f}"),
            ("Breaks cut short", f"{replay.short_breaks:,.1f}"),
            ("Overtime", f"{replay.overtime_minutes:,.0f} minutes past sign-off, in all"),
        ]
    )
    hours = [
        f"route {own.route_name}, {own.start_name} to {own.end_name}, {own.hour}:00 to {own.hour}:59: "
        f"{own.scheduled_minutes:.0f} minutes are given, and {own.lacking_minutes:.0f} more are usual"
        for own in replay.tight_hours
    ]
    section(f"Where the timetable is too tight ({len(hours):,})", hours, 8, "; --json lists them all")


def _pay_rows(summary: Summary) -> list[tuple[str, str]]:
    rows = []
    if summary.wage_bill is not None:
        rows.append(("Wage bill", f"{summary.wage_bill:,.2f} {summary.currency or ''}".strip()))
    if summary.wages and summary.wages != summary.wage_bill:
        rows.append(("Wages", f"{summary.wages:,.2f}"))
    rows.append(("Pay hours", f"{summary.pay_hours:,.1f}  (with all premiums)"))
    rows.append(("Paid hours", f"{summary.paid_hours:,.1f}  (platform {summary.platform_hours:,.1f})"))
    if summary.pay_to_platform is not None:
        rows.append(("Pay to platform", f"{summary.pay_to_platform:.3f}"))
    return rows


def _cost_rows(summary: Summary) -> list[tuple[str, str]]:
    """The cost and its items. An item may be a wage in one duty type and a charge in another."""
    cost, charges = f"{summary.cost:,.2f}", summary.charges
    wages = {item: amount - charges.get(item, 0) for item, amount in summary.pay.items()}
    return [("Cost", cost)] + [
        (f"  {item}", f"{amount:,.2f}".rjust(len(cost)) + remark)
        for items, remark in ((wages, ""), (charges, "  (no wage)"))
        for item, amount in sorted(items.items(), key=lambda item: -item[1])
        if abs(amount) > 1e-5
    ]


def _clause_prices(prices: Sequence[ClausePrice]) -> list[str]:
    lines = [f"{own.clause} ({own.change}): {own.saving:,.0f}" for own in prices if own.saving]
    for saving, label in ((0, "Next to nothing"), (None, "Not priced in the time")):
        if clauses := [own.clause for own in prices if own.saving == saving]:
            lines.append(f"{label}: {', '.join(clauses)}")
    return lines


def fleet_rows(summary: Summary) -> list[tuple[str, str]]:
    if not (fleet := summary.fleet):
        return []
    types = ", ".join(f"{own.vehicles:,} {own.vehicle_type}" for own in fleet.types if own.vehicle_type)
    least = f"at least {fleet.vehicles_bound:,}, proven" if fleet.vehicles_bound else ""
    remarks = "; ".join(filter(None, (types, least)))
    rows = [("Fleet", counted(fleet.vehicles, "vehicle") + (f"  ({remarks})" if remarks else ""))]
    if fleet.empty_km is not None:
        proven = f"  (at least {fleet.empty_km_bound:,.1f}, proven)" if fleet.empty_km_bound else ""
        rows.append(("Empty running", f"{fleet.empty_km:,.1f} km{proven}"))
    if lowest := [own.lowest_share for own in fleet.types if own.battery_kwh and own.lowest_share is not None]:
        kwh = sum(site.kwh for site in fleet.sites)
        state = f"the lowest battery gets to {min(lowest):.0%}" if min(lowest) >= 0 else "a battery runs out"
        rows.append(("Charges", f"{fleet.charges:,}  ({kwh:,.0f} kWh; {state})"))
    return rows


def _retiming_rows(summary: Summary) -> list[tuple[str, str]]:
    from ..report.retiming import findings

    return [("" if at else "Retimed", text) for at, text in enumerate(findings(summary))]


def show_beyond_range(summary: Summary) -> None:
    types = [own for own in summary.fleet.types if own.beyond_range] if summary.fleet else []
    lines = [f"{own.vehicle_type} ({len(own.beyond_range):,}): {some(own.beyond_range, 200)}" for own in types]
    section("Blocks that a type cannot run, even if it charges wherever it stands at a charger", lines)


def recovery_rows(own: Recovery | None, feed: Recovery | None) -> list[tuple[str, str]]:
    if not own or not own.turns:
        return []
    text = f"{own.share:.0%} of running time, {own.tight_share:.0%} of turns tight"
    if feed and feed != own:
        text += f"  (the feed's blocks: {feed.share:.0%}, {feed.tight_share:.0%})"
    return [("Recovery", text)]


def _quality(summary: Summary) -> list[tuple[str, str]]:
    rows = []
    if summary.sequential_cost:
        saving = 1 - summary.cost / summary.sequential_cost
        effect = f"save {saving:.2%}" if saving >= 0 else f"add {-saving:.2%} to the duties"
        rows.append(("On the given blocks", f"{summary.sequential_cost:,.2f}  (new links {effect})"))
    if summary.objective != summary.cost:
        rows.append(("Objective", f"{summary.objective:,.2f}  (cost with penalties and any vehicle costs)"))
    if summary.objective_bound is not None:
        name = "Lower bound" if summary.lower_bound is not None else "Objective bound"
        remark = _NO_TIME if summary.is_gap_unknown else f"proven; gap {summary.objective_gap:.2%}"
        rows.append((name, f"{summary.objective_bound:,.2f}  ({remark})"))
    elif summary.pinned_bound is not None:
        remark = _NO_TIME if summary.is_gap_unknown else f"proven; gap {summary.pinned_gap:.2%}"
        rows.append(("Bound under pins", f"{summary.pinned_bound:,.2f}  ({remark})"))
    elif summary.retiming and (bound := summary.retiming.bound_at_these_times) is not None:
        rows.append(("Lower bound", f"none for all shifts  ({bound:,.2f} with the trips at these times, proven)"))
    elif summary.objective_estimate is not None:
        rows.append(("Lower bound", f"none proven  (estimate {summary.objective_estimate:,.2f})"))
    else:
        rows.append(("Lower bound", "none proven"))
    return rows


def _limit(limit: LimitFigures) -> str:
    state = "met" if limit.met else "missed"
    price = limit.price and f". It binds: easing it by {limit.price_unit} would save about {limit.price:,.2f}"
    return f"{limit.name}, {state}: {limit.description}{price or ''}"


def change_counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{counts[change]:,} {change}" for change in ("unchanged", "changed", "new", "removed"))


def uncovered_work(result: Result) -> tuple[list[str], list[str]]:
    """The work that is unassigned, and the work that is out of scope: a line for each reason."""
    rows, in_scope = result.unassigned.select("trip_id", "task_id", "reason").rows(), result._figures.unassigned
    return _by_reason(rows[:in_scope]), _by_reason(rows[in_scope:])


def _by_reason(rows: Sequence[tuple[str | None, ...]]) -> list[str]:
    names: dict[tuple[str, str | None], dict[str, None]] = defaultdict(dict)
    for trip, task, reason in rows:
        names["trip" if trip else "task", reason][trip or task or ""] = None
    return [f"{noun}{'s' if len(own) > 1 else ''} {some(own, 3)}: {reason}" for (noun, reason), own in names.items()]


def roster_news(roster: RosterFigures) -> list[str]:
    """What became of a roster's lines. Empty if every line is as it was."""
    lost = set(roster.lines_without_duty)
    lists = {
        "Broken lines": roster.broken_lines,
        "Lines whose duty changed": [line for line in roster.changed_lines if line not in lost],
        "Lines whose duty no longer runs": roster.lines_without_duty,
        "Duties in no line, for the extra board": roster.extra_board,
    }
    news = [f"{title} ({len(names):,}): {some(names, 8)}" for title, names in lists.items() if names]
    if lost and roster.extra_board:
        news.append(f"To give those duties to the free lines: gtfs-crew roster DAYS --variant-of {roster.name}")
    return news


def show_reference(reference: ReferenceFigures, summary: Summary) -> None:
    lines = [
        f"Duties: {change_counts(dict(reference))}",
        f"Trips: {reference.vanished_trips:,} vanished, {reference.new_trips:,} new",
    ]
    at_most, estimate = reference.similarity_cost_at_most, reference.similarity_cost_estimate
    objective = summary.objective or 1
    if summary.is_gap_unknown:
        lines.append("The price of staying close is not yet known: the bound had too little time")
    elif at_most is not None:
        lines.append(f"Staying close cost at most {at_most:,.2f} ({at_most / objective:.2%}), by the bound")
    elif estimate is not None:
        lines.append(f"Staying close cost up to about {estimate:,.2f} ({estimate / objective:.2%}); not proven")
    else:
        lines.append("The price of staying close is not known; a run without the reference shows it")
    section(f"Against {reference.name}", lines)
