"""An earlier schedule as the baseline of a new run: what the solver gets of it, and what became of it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ..files.text import counted, some
from ..model.clock import format_duration
from ..model.errors import InputError
from ..model.reference import Reference, ReferenceDuty, Similarity
from ..model.schedule import Duty, StoredDuty, StoredSchedule, StoredWork
from ..model.workload import Workload
from ..rules.judge import Judge, Verdict
from .match import Match, MatchedWork, duration, label, match_schedule, task_as_work, trip_of
from .rest_windows import RosterDay


@dataclass(frozen=True, slots=True)
class Baseline:
    """A reference schedule as it was stored, and as the solver takes it."""

    stored: StoredSchedule
    reference: Reference
    used_ids: frozenset[str]
    """The ids that no new duty may get."""
    set_aside: frozenset[str]
    """The ids of duties that belong to other parts of the day."""
    vanished: tuple[str, ...]
    """Work of the reference that no longer runs."""
    added: tuple[str, ...]
    """Today's work that the reference does not have."""
    notes: tuple[str, ...]
    roster: RosterDay | None = None


def build_baseline(stored: StoredSchedule, judge: Judge, similarity: Similarity, *, is_part: bool = False) -> Baseline:
    """Match a stored schedule to the judge's workload. For a part of the day, the other parts' duties are set aside."""
    workload, match = judge.workload, match_schedule(stored, judge.workload)
    ids = {duty.id for duty in stored.duties}
    if unknown := sorted(similarity.frozen - ids):
        raise InputError(f"{stored.name} has no duty {some(unknown, 5)} to freeze. Its duties are {some(sorted(ids))}.")
    notes = list(stored.notes)
    if stored.duties and not any(match.tasks):
        if not any(work.start_stop for work in match.vanished) and not is_part:
            raise InputError(
                f"{stored.name}: none of its work, such as {label(match.vanished[0])}, runs in {workload.name}. "
                "Check the date. If the feed has new ids, give the earlier output folder as the reference."
            )
        notes.append(f"None of the work in the reference {stored.name} runs on this day.")
    if changed := [name for name in ("trips", "stop_times") if name in stored.supplements]:
        files = " and ".join(f"{name}_supplement" for name in changed)
        notes.append(f"The reference's {files} were not applied: the source alone says what runs.")
    if is_part:
        garages = {workload.places[block.garage].id for block in workload.blocks}
        kept = [index for index, tasks in enumerate(match.tasks) if tasks or stored.duties[index].garage in garages]
        stored = replace(stored, duties=tuple(stored.duties[index] for index in kept))
        match = Match(tuple(match.work[index] for index in kept))
    taken: set[int] = set()
    duties = [_reference_duty(duty, work, judge, taken) for duty, work in zip(stored.duties, match.work, strict=True)]
    if repeats := sum(map(len, match.tasks)) - len(taken):
        notes.append(f"The reference names {counted(repeats, 'task')} more than once; the first duty to do so counts.")
    if stored.blocks and len(taken) < len(workload.tasks):  # Work that was unassigned then is not new.
        taken.update(*match_schedule(replace(stored, duties=stored.blocks), workload).tasks)
    return Baseline(
        stored,
        Reference(tuple(duties), similarity),
        frozenset({*ids, *stored.retired_ids}),
        frozenset(ids - {duty.id for duty in stored.duties}),
        _vanished(match.vanished),
        _added(workload, taken),
        tuple(notes),
    )


def under_roster(baseline: Baseline, roster: RosterDay, *, garages: Collection[str] = ()) -> Baseline:
    """Each reference duty that is in a line gets its window. With `garages`, the other parts' lines are set aside."""
    ids = {duty.id for duty in baseline.stored.duties}
    windows = {
        name: window
        for name, window in roster.windows.items()
        if name in ids or not garages or (name not in baseline.set_aside and window.garage in garages)
    }
    duties = tuple(
        replace(duty, in_line=True, earliest_start=window.earliest_start, latest_end=window.latest_end)
        if (window := windows.get(duty.id))
        else duty
        for duty in baseline.reference.duties
    )
    return replace(
        baseline,
        # Posted runs are not cut anew to make up for what the windows cost.
        reference=Reference(duties, replace(baseline.reference.similarity, most_above=None)),
        used_ids=baseline.used_ids.union(windows),
        roster=replace(roster, windows=windows),
    )


def on_new_blocks(baseline: Baseline, given: Workload, new: Workload) -> Baseline:
    """New blocks put the same tasks in another order, less those of trips that no vehicle can run."""
    position_of = {task.id: position for position, task in enumerate(new.tasks)}
    duties = (
        replace(duty, tasks=tuple(sorted(position_of[name] for name in names if name in position_of)))
        for duty in baseline.reference.duties
        for names in [[given.tasks[task].id for task in duty.tasks]]
    )
    return replace(baseline, reference=replace(baseline.reference, duties=tuple(duties)))


def _reference_duty(duty: StoredDuty, work: Sequence[MatchedWork], judge: Judge, taken: set[int]) -> ReferenceDuty:
    """What the file leaves unsaid, such as the sign-on time, is taken from the duty as it would run today."""
    tasks = tuple(sorted({task for item in work for task in item.tasks} - taken))
    taken.update(tasks)
    sign_on, sign_off = duty.sign_on, duty.sign_off
    if sign_on is None or sign_off is None:
        measures = judge.verdict(tasks).measures if tasks else {"start": 0, "end": 0}
        sign_on = measures["start"] if sign_on is None else sign_on
        sign_off = measures["end"] if sign_off is None else sign_off
    places = judge.workload.places
    return ReferenceDuty(
        id=duty.id,
        tasks=tasks,
        vanished=sum(duration(item.stored) or 0 for item in work if item.is_gone),
        sign_on=sign_on,
        sign_off=sign_off,
        duty_type=duty.duty_type if any(kind.name == duty.duty_type for kind in judge.rules.types) else None,
        garage=next((at for at, place in enumerate(places) if place.is_garage and place.id == duty.garage), None),
        breaks=duty.breaks,
        cost=duty.cost,
    )


def _vanished(work: Sequence[StoredWork]) -> tuple[str, ...]:
    """A label for each trip, however many parts it had."""
    ends = {
        (part.trip_id, part.end, part.end_stop) for part in work if part.trip_id and part.start_stop != part.end_stop
    }
    return tuple(label(part) for part in work if (part.trip_id, part.start, part.start_stop) not in ends)


def _added(workload: Workload, taken: set[int]) -> tuple[str, ...]:
    """A label for each trip, or task without a trip, of which the reference has no part."""
    seen = {trip_of(workload.tasks[position]) for position in taken}
    labels = []
    for position, task in enumerate(workload.tasks):
        trip = trip_of(task)
        if position not in taken and (trip is None or trip not in seen):
            labels.append(label(task_as_work(workload, task)))
            seen.add(trip)
    return tuple(labels)


def similar_share(reference: Reference, duties: Sequence[Duty]) -> float:
    """The share of the reference duties with work left that have a successor."""
    continued = {duty.reference_id for duty in duties}
    alive = [old.id in continued for old in reference.duties if old.tasks]
    return sum(alive) / len(alive) if alive else 1.0


def unmet_demands(reference: Reference, duties: Sequence[Duty], verdicts: Sequence[Verdict]) -> list[str]:
    """A sentence for each binding demand for similarity that the schedule misses."""
    demands = reference.similarity
    successors = {duty.reference_id: verdict for duty, verdict in zip(duties, verdicts, strict=True)}
    alive = [old for old in reference.duties if old.tasks]
    unmet = []
    if demands.min_share is not None:
        missing = math.ceil(demands.min_share * len(alive) - 1e-9) - sum(old.id in successors for old in alive)
        if missing > 0:
            unmet.append(
                f"{similar_share(reference, duties):.1%} of the reference duties have a successor; "
                f"at least {demands.min_share:.1%} must: {counted(missing, 'duty')} too few"
            )
    for old in alive:
        new = successors.get(old.id)
        if old.id in demands.frozen:
            if new is None or new.tasks != old.tasks:
                unmet.append(f"frozen duty {old.id} was not kept")
        elif demands.max_shift is not None:
            limit = f"the largest shift allowed is {format_duration(demands.max_shift)}"
            if new is None:
                unmet.append(f"duty {old.id} has no successor; {limit}")
                continue
            moved = max(abs(new.measures["start"] - old.sign_on), abs(new.measures["end"] - old.sign_off))
            if moved > demands.max_shift:
                unmet.append(f"duty {old.id} moves by {format_duration(moved)}; {limit}")
    return unmet
