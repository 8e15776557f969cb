"""One sitting at the editor: what the page may ask, one change at a time, each on the revision that it has seen."""

import secrets
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from ..files.text import counted
from ..formats.folder import replace_files
from ..formats.roster.read_lines import read_roster
from ..model.errors import CrewError, InputError
from ..model.solution import Settings
from ..planning.repair_options import RepairOptions
from ..schedule.sieve import sieve_of
from . import jobs, views
from .chart import Json, money
from .commands import Edit, applied, changes_in_words, checked_duty, under_changes
from .drafts import Draft
from .history import History
from .jobs import Job, Proposal
from .lines import JudgedGrid, Lines, grid_of
from .repairs import Repairs
from .repeats import repeated
from .saving import ROSTER_FOLDER, Places, stamp_of

_CLOSING_SECONDS = 20


class Conflict(CrewError):
    """The change cannot be made now: the page's revision is `stale`, or the session is `busy`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Session:
    """Any thread may call it."""

    def __init__(
        self,
        history: History,
        places: Places,
        lines: Lines | None,
        settings: Settings,
        dispatch: RepairOptions,
        fingerprint: Callable[[], str],
    ) -> None:
        self.history, self.places, self.notes = history, places, list[str]()
        self._lines, self._settings, self._fingerprint = lines, settings, fingerprint
        self._dispatch = dispatch
        """The awards and the updates that every repair reads."""
        # A revision of an earlier server is never one of this.
        self.revision = secrets.randbelow(10**6) * 10**6
        self.job: Job | None = None
        self._job_ids = count(1)
        self._worker: threading.Thread | None = None
        self._repairs: tuple[int, int, Repairs] | None = None
        """The latest plans, with their id and their day."""
        self._lock = threading.RLock()
        self._out = places.destination(history.stamps)

    def state(self) -> Json:
        with self._lock:
            history, steps, original = self.history, self.history.steps, self.places.original
            return {
                "revision": self.revision,
                "title": history.days[0].stored.schedule.workload.name,
                "days": [
                    {"label": day.label, "date": day.date and str(day.date), "edited": history.is_edited(number)}
                    for number, day in enumerate(history.days)
                ],
                "undo": steps[history.position - 1].label if history.position else None,
                "redo": steps[history.position].label if history.position < len(steps) else None,
                "saved": history.is_saved,
                "out": str(self._out),
                "original": original and str(original),
                "has_lines": self._lines is not None,
                "notes": self.notes,
                "job": self.job and self.job.view(),
            }

    def drafts(self, day: int) -> tuple[Draft, Draft]:
        """The day as it is, and the draft against which its edits are counted."""
        with self._lock:
            now, stored = self.history.draft(day), self.history.days[day].stored
            cut = self.history.starts.get(day) if not stored.schedule.duties else None
            return now, cut if isinstance(cut, Draft) else stored

    def day(self, day: int) -> Json:
        with self._lock:
            revision, drafts = self.revision, self.drafts(day)
        sieve_of(drafts[0].schedule.problem)  # Made now, it does not hold up the first drag.
        return {"revision": revision, "day": day, **views.day_view(*drafts)}

    def steps(self) -> Json:
        with self._lock:
            listed = [
                {
                    "label": label,
                    "day": day,
                    "time": time,
                    "cost": money(own.schedule.cost) if isinstance(own, Draft) else None,
                }
                for label, time, day, _, own in self.history.steps
            ]
            return {"position": self.history.position, "steps": listed}

    def tried(self, day: int, edit: Edit) -> Json:
        now, first = self.drafts(day)
        draft, label = applied(now, edit)
        return {"day": day, **views.preview(now, self._named(day, draft), first, label)}

    def edit(self, revision: int, day: int, edit: Edit) -> Json:
        with self._changing(revision):
            return self._take(day, *applied(self.history.draft(day), edit))

    def repeat(self, revision: int, day: int) -> Json:
        """Make the moves of the day's latest steps on each other day on which their duties have the same work."""
        with self._changing(revision):
            history, changes, told = self.history, self.history.latest_moves(day), []
            if not changes:
                raise InputError("The latest step moved no work on this day, so there is nothing to repeat.")
            label = f"Repeat {counted(len(changes), 'step')} of {history.days[day].label}"
            for number, other in enumerate(history.days):
                if number == day or (draft := history.draft(number)).basis.record.day_log is not None:
                    continue
                schedule, done = repeated(changes, draft.schedule)
                if done:
                    history.take(label, number, Draft(draft.basis, schedule))
                    self._changed()
                    remarks = [f"only {done}"] if done < len(changes) else []
                    remarks += [counted(len(schedule.faults), "fault")] if schedule.faults else []
                    told.append(other.label + (f" ({', '.join(remarks)})" if remarks else ""))
            if not told:
                raise InputError("On no other day do those duties have the same work, unlocked. Edit each by itself.")
            return self._answer(f"{label} on {', '.join(told)}")

    def step(self, revision: int, by: int) -> Json:
        """Undo a step, or redo one."""
        with self._changing(revision):
            self.history.go_to(position := self.history.position + by)
            label, _, day, before, after = self.history.steps[min(position, position - by)]
            self._changed()
            return self._answer(f"{'Redo' if by > 0 else 'Undo'}: {label}", day, before if by > 0 else after)

    def go_to(self, revision: int, position: int) -> Json:
        with self._changing(revision):
            self.history.go_to(position)
            self._changed()
            return self._answer(f"Back to step {position}" if position else "Back to the start") | {"reload": True}

    def cut(self) -> None:
        """Start to cut the day's work. The best that is found by the end, or by a stop, becomes its first draft."""

        def work(job: Job) -> None:
            draft = jobs.reoptimize(job, start, None, self._settings, job.limit, "Cut the day's work")
            with self._lock:
                if self.job is job:
                    self.history.begin_with(0, self._named(0, draft))
                    self._changed()

        start = self.history.draft(0)
        self._start(Job(next(self._job_ids), "cut", 0, self._settings.time_limit), work)

    def solve(
        self, revision: int, day: int, only: Sequence[str] | None, seconds: float, changes: Mapping[str, str] | None
    ) -> Json:
        with self._changing(revision):
            now, settings = self.history.draft(day), self._settings
            if now.basis.record.day_log is not None:
                raise InputError("This day is in progress, and the solver knows nothing of that. Repair it instead.")
            chosen = None if only is None else {checked_duty(now.schedule, name) for name in only}
            free = {duty.id for duty in now.schedule.duties} if chosen is None else chosen
            if free and free <= now.schedule.pins.locked and not (changes or now.schedule.uncovered):
                raise InputError("All of those duties are locked, and no work is open. Unlock some first.")
            what = "all" if chosen is None else counted(len(chosen), "duty") if chosen else "the open work"
            label = f"Re-optimise {what}"
            job = Job(next(self._job_ids), "what_if" if changes else "optimize", day, seconds)
            if changes:
                changed, label = under_changes(now, changes), f"{label} with {changes_in_words(changes)}"
                self._start(
                    job, partial(jobs.what_if, old=now, new=changed, only=chosen, settings=settings, label=label)
                )
            else:
                self._start(job, lambda job: jobs.reoptimize(job, now, chosen, settings, seconds, label))
            return self.state()

    def stop(self, *, and_drop: bool = False) -> Json:
        """End the job's search. A cut is never dropped, since the day has nothing else."""
        with self._lock:
            if (job := self.job) is not None:
                job.stop()
                if and_drop and not (job.kind == "cut" and job.state == "running"):
                    self.job = None
            return self.state()

    def proposal(self) -> Json:
        with self._lock:
            job, proposal = self._proposal()
            now, first = self.drafts(job.day)
        return {"day": job.day, **jobs.proposal_view(now, proposal, proposal.draft if job.kind == "cut" else first)}

    def accept(self, revision: int, job_id: int) -> Json:
        with self._changing(revision):
            if self.job is None or self.job.id != job_id:
                raise Conflict("stale", "That result is gone: it was refused or replaced in another tab.")
            job, proposal = self._proposal()
            return self._take(job.day, proposal.draft, proposal.label)

    def repair(self, revision: int, day: int, now: str, incidents: Mapping[str, Sequence[str]]) -> Json:
        with self._changing(revision):
            known = replace(self._dispatch, roster=self.lines().output()) if self._lines else self._dispatch
            number, repairs = next(self._job_ids), Repairs(self.history.draft(day), now, incidents, known)
            self._repairs = number, day, repairs
            return {"id": number, "plans": repairs.view()}

    def repaired_day(self, repairs_id: int, plan: int) -> Json:
        with self._lock:
            day, draft, _ = self._repaired(repairs_id, plan)
            return {"revision": self.revision, "day": day, **views.day_view(draft, self.drafts(day)[1])}

    def accept_repair(self, revision: int, repairs_id: int, plan: int) -> Json:
        with self._changing(revision):
            return self._take(*self._repaired(repairs_id, plan)) | {"reload": True}

    def lines(self) -> JudgedGrid:
        with self._lock:
            if self._lines is None:
                raise InputError("No roster was opened. Give one as --roster.")
            return self._lines.on(self.history.grid, self._edited())

    def lines_view(self) -> Json:
        with self._lock:
            return {"revision": self.revision, **self.lines().view()}

    def swap_lines(self, revision: int, weekday: int, line: str | None, duty: str | None, to: str | None) -> Json:
        with self._changing(revision):
            grid, label = self.lines().swapped(weekday, line, duty, to)
            self.history.take(label, None, grid)
            self._changed()
            return self._answer(label) | {"lines": self.lines_view()}

    def save(self, revision: int, *, replace: bool) -> Json:
        """Write a copy, or `replace` the folder that was opened."""
        with self._lock:
            self._require(revision, is_free=self.job is None or self.job.kind != "cut" or self.job.state != "running")
            history, places = self.history, self.places
            edited = self._edited() if places.is_of_days else {0: history.draft(0)}
            grid = self.lines() if self._lines else None
            roster = grid.files(places.formats) if grid else None
            if replace:
                folder, text = self._replace(edited, roster)
            else:
                folder = self._out = places.destination(history.stamps)
                places.write(folder, history.days, edited, roster)
                text = f"Saved in {folder}" + (f", with the lines in {folder / ROSTER_FOLDER}." if roster else ".")
            history.mark_saved(folder, stamp_of(folder))
            if faults := sum(len(draft.schedule.faults) for draft in edited.values()):
                text += f" It has {counted(faults, 'fault')}, so its status is incomplete."
            if grid and grid.faults:
                text += f" The lines have {counted(len(grid.faults), 'fault')}."
            return {"state": self.state(), "folder": str(folder), "text": text}

    def close(self) -> None:
        """Stop any search, and let go of the journal. A cut that is stopped so is kept."""
        self.stop()
        if self._worker is not None:
            self._worker.join(_CLOSING_SECONDS)
        with self._lock:
            self.job = None
            self.history.journal.close()

    def _replace(self, edited: Mapping[int, Draft], roster: Mapping[str, bytes] | None) -> tuple[Path, str]:
        history, places, folder = self.history, self.places, self.places.original
        if folder is None:
            raise InputError("What was opened is no output folder, so it cannot be replaced. Save a copy.")
        own = self._lines.path if self._lines and str(self._lines.path) in places.known else None
        for path in filter(None, (folder, own)):
            places.require_replaceable(path)
        places.write(folder, history.days, edited, None if own else roster)
        if own and roster:
            replace_files(own, roster)
            history.stored_grid = grid_of(read_roster(own))
        for number, draft in edited.items():
            history.days[number].stored = draft
        places.known |= {str(path): stamp_of(path) for path in filter(None, (folder, own))}
        history.restate(self._fingerprint())
        self.revision += 1
        return folder, f"Replaced {folder}" + (
            f", and wrote the lines to {own or folder / ROSTER_FOLDER}." if roster else "."
        )

    def _edited(self) -> dict[int, Draft]:
        days = range(len(self.history.days))
        return {number: self.history.draft(number) for number in days if self.history.is_edited(number)}

    def _named(self, day: int, draft: Draft) -> Draft:
        with self._lock:
            others = [own for number, own in self._edited().items() if number != day]
        return self.history.days[day].named(draft, {duty.id for own in others for duty in own.schedule.duties})

    def _proposal(self) -> tuple[Job, Proposal]:
        if self.job is None or (proposal := self.job.proposal) is None:
            raise InputError("There is no result to look at yet.")
        return self.job, proposal._replace(draft=self._named(self.job.day, proposal.draft))

    def _repaired(self, repairs_id: int, plan: int) -> tuple[int, Draft, str]:
        if self._repairs is None or self._repairs[0] != repairs_id:
            raise Conflict("stale", "Those plans are for the day as it was. Ask for new ones.")
        return self._repairs[1], *self._repairs[2].taken(plan)

    def _start(self, job: Job, work: Callable[[Job], object]) -> None:
        with self._lock:
            self.job, self._worker = job, job.start(work, self._worker)

    @contextmanager
    def _changing(self, revision: int) -> Iterator[None]:
        with self._lock:
            self._require(revision, is_free=self.job is None or self.job.state != "running")
            yield

    def _require(self, revision: int, *, is_free: bool) -> None:
        if revision != self.revision:
            raise Conflict(
                "stale", "The schedule was changed in another tab, so this was not done. Look, and try again."
            )
        if not is_free:
            raise Conflict("busy", "The solver is at work. Wait for it, or stop it.")

    def _changed(self) -> None:
        self.revision, self.job, self._repairs = self.revision + 1, None, None

    def _take(self, day: int, draft: Draft, label: str) -> Json:
        before, draft = self.history.draft(day), self._named(day, draft)
        if len(new := {own.id for own in draft.schedule.duties} - {own.id for own in before.schedule.duties}) == 1:
            label = label.replace("a new duty", f"the new duty {min(new)}")
        self.history.take(label, day, draft)
        self._changed()
        return self._answer(label, day, before)

    def _answer(self, label: str, day: int | None = None, before: object = None) -> Json:
        answer = {"state": self.state(), "label": label, "day": day, "delta": None, "reload": False}
        if day is None or not isinstance(before, Draft):
            return answer
        now, first = self.drafts(day)
        if now.schedule.workload is not before.schedule.workload:
            return answer | {"reload": True}
        return answer | {"delta": {"day": day, **views.delta_view(before, now, first)}}
