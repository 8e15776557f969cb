"""An earlier schedule as the reference of a new run: what the solver gets of it, and what became of it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from ..files.text import counted, some
from ..model.clock import format_duration
from ..model.errors import InputError
from ..model.reference import Reference, ReferenceDuty, Similarity
from ..model.schedule import Duty, StoredDuty, StoredSchedule, StoredWork
from ..model.workload import Workload
from ..rules.judge import Judge
from .match import Match, MatchedWork, duration, label, match_schedule, task_as_work, trip_of
from .problem import Problem
from .rest_windows import RosterDay
from .schedule import Schedule


def build_reference(
    stored: StoredSchedule, problem: Problem, similarity: Similarity, *, is_part: bool = False
) -> Reference:
    """Match a stored schedule to a problem's work. For a part of the day, the other parts' duties are set aside."""
    workload, judge, match = problem.workload, problem.judge, match_schedule(stored, problem.workload)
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
    return Reference(
        tuple(duties),
        similarity,
        stored,
        frozenset({*ids, *stored.retired_ids}),
        frozenset(ids - {duty.id for duty in stored.duties}),
        _vanished(match.vanished),
        _added(workload, taken),
        tuple(notes),
    )


def under_roster(
    reference: Reference, roster: RosterDay, *, garages: Collection[str] = ()
) -> tuple[Reference, RosterDay]:
    """Give each duty that is in a line its window. With `garages`, the roster comes back without the other parts."""
    ids = {duty.id for duty in reference.duties}
    windows = {
        name: window
        for name, window in roster.windows.items()
        if name in ids or not garages or (name not in reference.set_aside and window.garage in garages)
    }
    duties = tuple(
        replace(duty, in_line=True, earliest_start=own.earliest_start, latest_end=own.latest_end, limits=own.limits)
        if (own := windows.get(duty.id))
        else duty
        for duty in reference.duties
    )
    # Posted runs are not cut anew to make up for what the windows cost.
    similarity = replace(reference.similarity, most_above=None)
    rostered = replace(reference, duties=duties, similarity=similarity, used_ids=reference.used_ids.union(windows))
    return rostered, replace(roster, windows=windows)


def on_new_blocks(reference: Reference, given: Workload, new: Workload) -> Reference:
    """The reference on new blocks, which have the same tasks in another order, less those that no vehicle can run."""
    position_of = {task.id: position for position, task in enumerate(new.tasks)}
    moved = {old: position_of[task.id] for old, task in enumerate(given.tasks) if task.id in position_of}
    duties = (
        replace(duty, tasks=tuple(sorted(moved[t] for t in duty.tasks if t in moved))) for duty in reference.duties
    )
    return replace(reference, duties=tuple(duties))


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


def unmet_demands(reference: Reference, schedule: Schedule) -> list[str]:
    """A sentence for each binding demand for similarity that the schedule misses."""
    demands = reference.similarity
    successors = {duty.reference_id: verdict for duty, verdict in schedule.judged}
    alive = [old for old in reference.duties if old.tasks]
    unmet = []
    if demands.min_share is not None:
        missing = math.ceil(demands.min_share * len(alive) - 1e-9) - sum(old.id in successors for old in alive)
        if missing > 0:
            unmet.append(
                f"{similar_share(reference, schedule.duties):.1%} of the reference duties have a successor; "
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
