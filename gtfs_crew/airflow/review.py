"""The guard against a bad feed: a run whose days change by more than the stated limits is held back for a person."""

from collections.abc import Iterator, Sequence
from datetime import date

from . import storage
from .plan import DayPlan
from .run import Run
from .store import Store


def reasons_to_hold(run: Run, days: Sequence[DayPlan]) -> list[str]:
    """A sentence for each limit that a day passes."""
    store = Store(run.output)
    return [f"{day.date}: {reason}" for day in days if run.limits for reason in _excesses(run, day, store)]


def _excesses(run: Run, day: DayPlan, store: Store) -> Iterator[str]:
    """A day is compared with its own schedule, and a new day with the one that it follows."""
    own = store.last_schedule(date.fromisoformat(day.date))
    earlier = str(store.folder(own)) if own else day.reference
    if day.is_cancelled:
        if own is None or own != store.latest(day.date):
            return
    elif day.is_solved or not all(storage.exists(storage.locate(part) / storage.SUMMARY) for part in day.parts):
        return  # Nothing is new, or `publish` will say that it was not solved.
    if earlier is None:
        return
    before, parts = storage.summary_in(earlier), [storage.summary_in(part) for part in day.parts]
    for figure, words in (("trips", "the trips go"), ("cost", "the cost goes")):
        old, new, param = before[figure], sum(part[figure] for part in parts), f"max_{figure}_change"
        if param in run.limits and abs(new - old) > run.limits[param] * old:
            yield f"{words} from {old:,.0f} to {new:,.0f}, and `{param}` is {run.limits[param]:g}"
    if own and (limit := run.limits.get("max_changed_duties")) is not None:
        kept = sum(part["reference"]["unchanged"] for part in parts if part["reference"] and day.reference == earlier)
        if (changed := before["duties"] - kept) > limit * before["duties"]:
            yield f"{changed} of {before['duties']} duties change or go, and `max_changed_duties` is {limit:g}"
