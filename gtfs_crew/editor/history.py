"""All steps of the editing in one line, with a position in it. Each change goes to the journal first."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..files.text import counted
from ..model.errors import CrewError, InputError
from ..schedule.schedule import Schedule
from .chart import Json
from .drafts import Day, Draft
from .journal import Journal
from .lines import Grid
from .patches import patch_between, patched, terms_of

Content = Draft | Grid


class Step(NamedTuple):
    """One change of a day, or of the lines if `day` is None."""

    label: str
    time: str
    day: int | None
    before: Content
    after: Content


class History:
    """The days and the lines as they are now, and every way back and forth."""

    def __init__(self, days: Sequence[Day], grid: Grid, journal: Journal) -> None:
        self.days, self.stored_grid, self.journal = days, grid, journal
        self.steps: list[Step] = []
        self.position = 0
        """So many steps are in force."""
        self.starts: dict[int | None, Content] = {}
        """What was there before the first step, where that is not what the files have."""
        self.stamps: dict[str, str] = {}
        """For each folder that was saved, how it was left."""
        self._now: dict[int | None, Content] = {}
        self._saved: object = None

    def draft(self, day: int) -> Draft:
        if not 0 <= day < len(self.days):
            raise InputError(f"There is no day {day}.")
        content = self._content(day)
        assert isinstance(content, Draft)
        return content

    @property
    def grid(self) -> Grid:
        content = self._content(None)
        assert not isinstance(content, Draft)
        return content

    def is_edited(self, day: int) -> bool:
        """Whether a day differs from the files that were opened."""
        return day in self._now and not self.draft(day).is_like(self.days[day].stored)

    @property
    def is_saved(self) -> bool:
        return self._saved is self._last

    def latest_moves(self, day: int) -> list[tuple[Schedule, Schedule]]:
        """The day before and after each step that moved work, back to a step on another day or to a repair."""
        found = []
        for _, _, own, before, after in reversed(self.steps[: self.position]):
            if own != day or not (isinstance(before, Draft) and isinstance(after, Draft)):
                break
            if after.basis.record.day_log is not None or after.schedule.workload is not before.schedule.workload:
                break
            if after.schedule.duties != before.schedule.duties:
                found.append((before.schedule, after.schedule))
        return found[::-1]

    def begin_with(self, day: int, draft: Draft) -> None:
        """Make a draft the day's first, which no undoing takes away."""
        self._write({"start": self._patch(self._content(day), draft), "day": day})
        self._begin(day, draft)

    def take(self, label: str, day: int | None, after: Content) -> None:
        """Take a step. Those that were undone are gone."""
        step = Step(label, datetime.now().astimezone().isoformat(timespec="seconds"), day, self._content(day), after)
        self._write(self._entry(step))
        self._take(step)

    def go_to(self, position: int) -> None:
        if not 0 <= position <= len(self.steps):
            raise InputError(f"There is nothing to {'undo' if position < 0 else 'redo'}.")
        self._write({"position": position})
        self._go_to(position)

    def mark_saved(self, folder: Path, stamp: str) -> None:
        self.stamps[str(folder)], self._saved = stamp, self._last
        self._write({"saved": self.stamps})

    def restate(self, fingerprint: str) -> None:
        """Write the journal anew, once the files that were opened have been replaced. No step is lost."""

        def entries() -> Iterator[Json]:
            yield self._terms()
            for day, content in firsts.items():
                yield {"start": self._patch(self._stored(day), content), "day": day}
            yield from map(self._entry, self.steps)
            yield {"position": self.position}

        firsts = self.starts | {step.day: step.before for step in reversed(self.steps)}
        self.journal.begin_anew(fingerprint, entries())

    def restore(self, load: Callable[[Path], Draft]) -> list[str]:
        """Take the steps of the journal again, as far as they can be read. Returns notes for the user."""
        entries, done, notes = self.journal.read(), 0, []
        for entry in entries:
            try:
                self._replay(entry, load)
            except (CrewError, LookupError, TypeError, ValueError) as error:
                notes.append(f"A step of the earlier work could not be taken again: {error}")
                break
            done += 1
        if copy := self.journal.keep(done):
            notes.append(f"The earlier work is restored only in part. Its whole journal is kept as {copy}.")
        if self.steps or self.starts:
            work = counted(self.position, "step") if self.steps else "the cut"
            notes.append(
                f"Your earlier work is back ({work}, {'saved' if self.is_saved else 'not saved'}). "
                f"To start afresh, end the editor and delete {self.journal.folder}."
            )
            if entries[0] != self._terms():
                notes.append("The source or the rules have changed since, so its duties were judged anew.")
        notes += [
            f"Unsaved work is kept in {folder}. It was done on other trips, duties or lines than these, so it was not "
            "applied. Open those to get it back, or delete that folder."
            for folder in self.journal.others_unsaved()
        ]
        return notes

    @property
    def _last(self) -> object:
        """What stands for the present state."""
        return self.steps[self.position - 1] if self.position else next(iter(self.starts.values()), None)

    def _stored(self, day: int | None) -> Content:
        return self.stored_grid if day is None else self.days[day].stored

    def _content(self, day: int | None) -> Content:
        return self._now[day] if day in self._now else self._stored(day)

    def _begin(self, day: int | None, content: Content) -> None:
        self.starts[day] = self._now[day] = content

    def _take(self, step: Step) -> None:
        self.steps[self.position :] = [step]
        self._go_to(self.position + 1)

    def _go_to(self, position: int) -> None:
        self._now |= {step.day: step.before for step in reversed(self.steps[position : self.position])}
        self._now |= {step.day: step.after for step in self.steps[self.position : position]}
        self.position = position

    def _terms(self) -> Json:
        return {"terms": terms_of(self.days[0].stored.basis.record)}

    def _write(self, entry: Json) -> None:
        if not self.steps and not self.starts and not self.journal.read():
            self.journal.append(self._terms())
        self.journal.append(entry)

    def _entry(self, step: Step) -> Json:
        return {"step": self._patch(step.before, step.after), "day": step.day, "label": step.label, "time": step.time}

    def _patch(self, before: Content, after: Content) -> Json:
        if isinstance(before, Draft):
            assert isinstance(after, Draft)
            return patch_between(before, after, self.journal)
        assert not isinstance(after, Draft)
        return {line: own for line, own in after.items() if own != before.get(line)}

    def _replay(self, entry: Json, load: Callable[[Path], Draft]) -> None:
        def after(patch: Any) -> Content:
            if isinstance(before := self._content(entry["day"]), Draft):
                return patched(before, patch, self.journal, load)
            return {**before, **{line: (kind, tuple(map(tuple, cells))) for line, (kind, cells) in patch.items()}}

        if "start" in entry:
            self._begin(entry["day"], after(entry["start"]))
        elif "step" in entry:
            before = self._content(entry["day"])
            self._take(Step(entry["label"], entry["time"], entry["day"], before, after(entry["step"])))
        elif "position" in entry:
            self._go_to(range(len(self.steps) + 1)[entry["position"]])
        elif "saved" in entry:
            self.stamps, self._saved = dict(entry["saved"]), self._last
