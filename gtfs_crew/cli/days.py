"""What `gtfs-crew optimize --dates` prints."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from ..files.text import counted, some
from . import STARTED
from .figures import STOPS, roster_news, uncovered_work
from .signup import show_signups
from .terminal import columns, say, section

if TYPE_CHECKING:
    from ..api.days_result import Days
    from ..model.summary import Summary

_NOTES_SHOWN = 12
_TOTALS = ("trips", "duties", "paid_hours")


def show_days(days: Days, dates: Sequence[date], out: Path, removed: Sequence[date]) -> None:
    summaries = {day: result._figures for day, result in days.items()}
    first = summaries[min(days)]
    say(f"{first.input.name}, {dates[0]} to {dates[-1]}, rules {first.rules.name}")
    notes = _by_text({day: summary.notes for day, summary in summaries.items()})
    section("Assumed", notes, _NOTES_SHOWN, " in each day's summary.json")
    say()
    header = "Day", "Trips", "Duties", "Vehicles", "Paid hours", "Cost", "Gap", ""
    rows = [_row(day, summaries[day]) if day in days else (_name(day), *[""] * 6, "no service") for day in dates]
    trips, duties, hours = (sum(getattr(own, key) for own in summaries.values()) for key in _TOTALS)
    total = "Total", f"{trips:,}", f"{duties:,}", "", f"{hours:,.1f}", f"{days.cost:,.2f}", "", ""
    columns([header, *rows, total], right=range(1, 7))
    news = {day: roster_news(summary.roster) for day, summary in summaries.items() if summary.roster}
    if news:
        section("The roster's lines", _by_text(news) or ["All are as they were."])
    missing = {day: uncovered_work(result)[0] for day, result in days.items()}
    section("Unassigned work", _by_text(missing), 5, " in the tables unassigned")
    unmet = _by_text({day: summary.unmet for day, summary in summaries.items()})
    section("Hard limits that are not met", unmet, 10, " in each day's summary.json")
    section("Why", _by_text({day: summary.why_unmet for day, summary in summaries.items()}), 10)
    show_signups(days.signup.summary)
    reasons = {summary.stop_reason for summary in summaries.values()}
    stop = next((STOPS[reason] for reason in ("interrupted", "time limit") if reason in reasons), "")
    say(f"\nStatus: {days.status}, after {time.monotonic() - STARTED:.1f} s.{stop}")
    if removed:
        say(f"Removed the earlier output of {some(map(str, removed), 7)}, for want of service.")
    say(f"Written to {out}, a folder for each day. Open {out / str(min(days)) / 'report.html'} to see the duties,")
    say(f"and {out / 'signup.html'} for the signups.")


def _name(day: date) -> str:
    return f"{day:%a} {day}"


def _row(day: date, summary: Summary) -> tuple[str, ...]:
    gap = "-" if summary.objective_gap is None else f"{summary.objective_gap:.2%}"
    counts = (f"{count:,}" for count in (summary.trips, summary.duties, summary.vehicles))
    amounts = f"{summary.paid_hours:,.1f}", f"{summary.cost:,.2f}", "not yet known" if summary.is_gap_unknown else gap
    remarks = ["incomplete"] if summary.status == "incomplete" else []
    if reference := dict(summary.reference or {}):
        changes = [f"{reference[key]:,} {key}" for key in ("changed", "new", "removed") if reference[key]]
        remarks.append(", ".join(changes) or "unchanged")
    elif like := summary.like_day:
        same = "the same duties" if like.same_duties == summary.duties else counted(like.same_duties, "duty")
        remarks.append(f"{same} as on {_name(like.service_date)}")
    if summary.exceptions:
        remarks.append(counted(len(summary.exceptions), "exception"))
    return _name(day), *counts, *amounts, "; ".join(remarks)


def _by_text(texts: Mapping[date, Sequence[str]]) -> list[str]:
    """Each text once, with its days unless it holds for all."""
    days: dict[str, list[str]] = {}
    for day, own in texts.items():
        for text in dict.fromkeys(own):
            days.setdefault(text, []).append(f"{day:%a} {day.day}")
    is_common = {text: len(named) == len(texts) > 1 for text, named in days.items()}
    ordered = sorted(days, key=lambda text: not is_common[text])
    return [text if is_common[text] else f"{some(days[text], 7)}: {text}" for text in ordered]
