"""Work that takes a while, on a thread of its own: cutting, re-optimising and what-if. Each ends in a proposal."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..files.text import counted
from ..model.errors import CrewError
from ..model.solution import Progress, Settings
from ..report.figures import shown
from ..report.sheets.layout import clock
from ..rules.judge import Verdict
from ..rules.pay import money_per_unit
from ..schedule.difference import CostRange, proven_range
from ..schedule.schedule import Schedule
from ..schedule.succession import with_freed_ids
from .chart import Json, money
from .drafts import Basis, Draft
from .views import comparison, preview

logger = logging.getLogger(__name__)

_FOR_THE_OLD_RULES = 0.4
"""The share of a what-if's time for a bound under the old rules, where none is known."""


class Proposal(NamedTuple):
    """A draft that the user may take, in which new duties have no ids yet."""

    draft: Draft
    label: str
    remark: str = ""
    range: CostRange | None = None


@dataclass(eq=False)
class Job:
    """One piece of work and how far it has come. Only its own thread writes to it, but for `stop`."""

    id: int
    kind: Literal["cut", "optimize", "what_if"]
    day: int
    limit: float | None
    state: Literal["running", "done", "failed"] = "running"
    progress: Progress = field(default_factory=lambda: Progress("starting", 0.0))
    proposal: Proposal | None = None
    """The best so far."""
    version: int = 0
    error: str | None = None
    is_stopped: bool = False
    _began: float = field(default_factory=time.monotonic)
    _ended: float | None = None
    _halt: Callable[[], object] = bool

    def start(self, work: Callable[["Job"], object], earlier: threading.Thread | None) -> threading.Thread:
        """Do the work once the `earlier` thread has ended, since a solver takes one call at a time."""

        def run() -> None:
            if earlier is not None:
                earlier.join()
            try:
                work(self)
            except Exception as error:
                if not isinstance(error, CrewError):
                    logger.exception("The job failed.")
                self.error, self.proposal = explained(error), None
            self._ended, self.state = time.monotonic(), "failed" if self.error else "done"

        thread = threading.Thread(target=run, name="gtfs-crew job", daemon=True)
        thread.start()
        return thread

    def stop(self) -> None:
        self.is_stopped = True
        self._halt()

    def offer(self, proposal: Proposal) -> None:
        self.proposal, self.version = proposal, self.version + 1

    def solved(
        self, start: Draft, settings: Settings, seconds: float | None, offer: Callable[[Draft], object]
    ) -> Draft:
        """The best that the basis's own solver finds from the start. The basis learns the bound."""
        from ..solver.solver import Solver  # Numba is slow to import, and editing by hand does without it.

        basis = start.basis
        solver = basis.solver = basis.solver or Solver(basis.problem, settings)
        bases = {basis.problem: basis}

        def report(progress: Progress) -> None:
            self.progress = progress
            if self.is_stopped:  # A stop that came before the search began would be lost.
                solver.stop()

        def as_draft(schedule: Schedule) -> Draft:
            # Where the blocks had to be planned first, the schedule is of a new problem.
            own = bases.setdefault(schedule.problem, Basis(schedule.problem, basis.record, schedule.problem.notes))
            return Draft(own, schedule)

        def pass_on(schedule: Schedule) -> None:
            offer(as_draft(schedule))

        solver.settings, self._halt = replace(settings, time_limit=None, progress=report), solver.stop
        solution = solver.solve(start.schedule, time_limit=seconds, on_better=pass_on)
        draft = as_draft(solution.schedule)
        if draft.is_sound:
            known = draft.basis
            known.best = min(draft.objective, draft.objective if known.best is None else known.best)
            if (bound := solution.proof.bound) is not None:
                known.is_bound_final = solution.proof.converged or (known.bound is not None and known.is_bound_final)
                known.bound = max(bound, known.bound or bound)
        return draft

    def view(self) -> Json:
        return {
            "id": self.id,
            "kind": self.kind,
            "day": self.day,
            "state": self.state,
            "phase": "stopping" if self.is_stopped and self.state == "running" else self.progress.phase,
            "seconds": round((self._ended or time.monotonic()) - self._began, 1),
            "limit": self.limit,
            "cost": self.progress.cost and money(self.progress.cost),
            "bound": self.progress.lower_bound and money(self.progress.lower_bound),
            "version": self.version,
            "error": self.error,
        }


def explained(error: Exception) -> str:
    if isinstance(error, CrewError):
        return str(error)
    return f"{type(error).__name__}: {error}. This is a bug in gtfs-crew; your work is safe."


def reoptimize(
    job: Job, draft: Draft, only: Collection[str] | None, settings: Settings, seconds: float | None, label: str
) -> Draft:
    """Cut anew the open work, and `only` these duties or else all that are not locked."""
    schedule, pins = draft.schedule, draft.schedule.pins
    others = () if only is None else (duty.id for duty in schedule.duties if duty.id not in only)
    start = Draft(draft.basis, replace(schedule, pins=replace(pins, locked=pins.locked.union(others))))

    def offered(found: Draft) -> Draft:
        found = Draft(found.basis, replace(with_freed_ids(schedule, found.schedule), pins=pins))
        job.offer(Proposal(found, label))
        return found

    return offered(job.solved(start, settings, seconds, offered))


def what_if(job: Job, old: Draft, new: Draft, only: Collection[str] | None, settings: Settings, label: str) -> None:
    """Re-optimise under changed rules, and work out between which figures the true price of the change lies."""
    seconds, pins = job.limit or 0.0, old.schedule.pins
    is_free = only is None and not (pins.locked or pins.beginnings or pins.on_work)
    if is_free and (old.basis.bound is None or not (old.is_sound or old.basis.best)):
        job.solved(old, settings, _FOR_THE_OLD_RULES * seconds, lambda _: None)
        seconds *= 1 - _FOR_THE_OLD_RULES
    found = reoptimize(job, new, only, settings, seconds, label)
    reached = [own for own in (old.basis.best, old.objective if old.is_sound else None) if own is not None]
    proven = None
    if reached and found.is_sound:
        proven = _range_between(old.basis, min(reached), found)
    why = "both schedules must be legal and complete, with a bound" if is_free else "nothing may be locked or pinned"
    job.offer(Proposal(found, label, "" if proven else f"For a proven range, {why}.", proven))


def proposal_view(now: Draft, proposal: Proposal, first: Draft) -> Json:
    """A proposal, whose duties have their ids, against the day as it is."""
    draft = proposal.draft
    changes = _changes(now.schedule, draft.schedule)
    saving = now.objective - draft.objective
    text = f"{counted(len(changes), 'duty')} would change"
    text += f", and the cost by {shown(draft.schedule.cost - now.schedule.cost, 'money', signed=True)}."
    if not changes and abs(saving) < 0.005:
        text = "No duty would change: nothing better was found."
    if left := len(draft.schedule.uncovered):
        text += f" That leaves out {counted(left, 'task')} for which no legal duty was found."
    if faults := len(draft.schedule.faults):
        text += f" {counted(faults, 'fault')} would remain."
    return preview(now, draft, first, proposal.label) | {
        "reload": draft.schedule.workload is not now.schedule.workload,
        "text": f"{text} {proposal.remark}".strip(),
        "changes": changes,
        "comparison": comparison(now, draft),
        "range": proposal.range and _range_view(proposal.range),
    }


def _range_between(old: Basis, old_objective: float, new: Draft) -> CostRange | None:
    """In money where both rules have a wage."""
    rates = [money_per_unit(basis.problem.day_rules) for basis in (old, new.basis)]
    was, now = (rate if rate and all(rates) else 1.0 for rate in rates)
    bounds = old.bound and old.bound * was, new.basis.bound and new.basis.bound * now
    proven = proven_range(old_objective * was, bounds[0], new.objective * now, bounds[1])
    return replace(proven, currency=new.basis.problem.rules.currency) if proven and all(rates) else proven


def _range_view(proven: CostRange) -> Json:
    return {"low": money(proven.low), "high": money(proven.high), "text": " ".join([proven.headline, *proven.details])}


def _changes(old: Schedule, new: Schedule) -> list[Json]:
    """Each duty whose work differs."""

    def by_id(schedule: Schedule) -> dict[str, tuple[list[str], Verdict]]:
        tasks = schedule.workload.tasks
        return {duty.id: ([tasks[task].id for task in duty.tasks], verdict) for duty, verdict in schedule.judged}

    def words(verdict: Verdict) -> str:
        hours = f"{clock(verdict.measures['start'])}\N{EN DASH}{clock(verdict.measures['end'])}"
        return f"{verdict.duty_type} {hours}, cost {shown(verdict.cost, 'money')}"

    before, after, changes = by_id(old), by_id(new.in_order()), []
    for name, (tasks, verdict) in after.items():
        if name not in before:
            changes.append({"duty": name, "change": "new", "text": words(verdict)})
        elif tasks != before[name][0]:
            changes.append(
                {"duty": name, "change": "changed", "text": f"{words(verdict)}; was {words(before[name][1])}"}
            )
    gone = (name for name in before if name not in after)
    return changes + [{"duty": name, "change": "removed", "text": f"was {words(before[name][1])}"} for name in gone]
