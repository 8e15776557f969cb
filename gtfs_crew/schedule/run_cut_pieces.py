"""Turn the pieces of a run cut into work: a piece is all that its block does between two times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..files.text import counted, plain, some
from ..model.clock import DAY, HOUR, MINUTE, format_time
from ..model.errors import InputError
from ..model.schedule import StoredDuty, StoredEvent, StoredPiece, StoredSchedule, StoredWork
from ..model.workload import Workload
from .block_work import NEAR, Blocks, Gazetteer, Leg, blocks_of_schedule, blocks_of_workload
from .event_words import event_type_of, names_a_garage
from .spreadsheet_damage import spellings
from .unlisted_runs import with_unlisted_empty_runs

_LONGER_PULL = HOUR
"""By how much a stated pull-out or pull-in may exceed the estimate."""
_MOST_SUGGESTIONS = 50
_LONGEST_NIGHT = 14 * HOUR
"""Other work whose end is before its start runs past midnight only if it is shorter. No block shows which is meant."""


@dataclass(frozen=True, slots=True)
class _Cut:
    """Where a piece starts or ends: before the leg at this position, or within it at a time and a stop."""

    position: int
    time: int | None = None
    stop: str = ""


@dataclass(frozen=True, slots=True)
class _Fit:
    """A stated piece, found among the legs of a block."""

    piece: StoredPiece
    legs: Sequence[Leg]
    start: int
    end: int
    on: _Cut
    off: _Cut


def resolve_pieces(
    stored: StoredSchedule, workload: Workload | None, other: StoredSchedule | None = None
) -> StoredSchedule:
    """Replace the pieces that a run cut states by the work that their blocks do between those times.

    The blocks are the schedule's own, or else the workload's, or else the `other` schedule's.
    """
    stored = with_unlisted_empty_runs(stored, workload, other)
    if not any(duty.pieces for duty in stored.duties):
        return _without_backward_work(stored)
    if stored.blocks:
        choices = [blocks_of_schedule(stored)]
    elif workload is not None:
        choices = blocks_of_workload(workload)
    else:
        choices = [blocks_of_schedule(other) if other else {}]
    if not choices[0]:
        raise InputError(f"{stored.name} names blocks and no trips. Give the feed that has those blocks, as --source.")
    resolver = _Resolver(stored, choices, Gazetteer(workload))
    duties = tuple(map(resolver.duty, stored.duties))
    if resolver.misfits and not any(duty.work for duty in duties):
        has_no_ids = workload and workload.trips and not any(trip.listed_block_id for trip in workload.trips)
        remedy = "The feed has no block ids: add them, or list the runs' trips." if has_no_ids else "Check the date."
        raise InputError(f"{stored.name}: none of its pieces fits a block. First, {resolver.misfits[0][1]}. {remedy}")
    notes = [f"{what} ({counted(len(cases), 'case')}): {some(cases)}." for what, cases in resolver.doubts.items()]
    misfits = (*stored.misfits, *resolver.misfits)
    return _without_backward_work(replace(stored, duties=duties, misfits=misfits, notes=(*stored.notes, *notes)))


def misfit_notes(stored: StoredSchedule) -> list[str]:
    """A note on the pieces that fit no block, if there are any."""
    if not stored.misfits:
        return []
    cases = "; ".join(sentence for _, sentence in stored.misfits[:3])
    return [f"{stored.name} has {counted(len(stored.misfits), 'piece')} that no block fits: {cases}."]


def _without_backward_work(stored: StoredSchedule) -> StoredSchedule:
    """The schedule with a misfit in the place of any other work that ends before it starts."""
    duties, misfits = [], list(stored.misfits)
    for duty in stored.duties:
        kept = []
        for work in duty.work:
            if work.kind != "other_work" or work.start is None or work.end is None or work.start <= work.end:
                kept.append(work)
            elif work.end + DAY - work.start < _LONGEST_NIGHT and work.start < work.end + DAY:
                kept.append(replace(work, end=work.end + DAY))
            else:
                times = f"from {_clock(work.start)} to {_clock(work.end)}"
                remedy = f"if it lasts into the next day, write {_clock(work.end + DAY)}"
                misfits.append(
                    (duty.id, f"run {duty.id} has {work.task_id} {times}, which ends before it starts; {remedy}")
                )
        duties.append(replace(duty, work=tuple(kept)))
    return replace(stored, duties=tuple(duties), misfits=tuple(misfits))


class _Resolver:
    """Finds the pieces of one run cut in their blocks, and gathers what does not fit or is in doubt."""

    def __init__(self, stored: StoredSchedule, choices: Sequence[Blocks], names: Gazetteer) -> None:
        self.misfits: list[tuple[str, str]] = []
        self.doubts: dict[str, list[str]] = defaultdict(list)
        self._choices, self._names, self._states_runs = choices, names, not stored.blocks
        self._by_trip: dict[str, list[list[Leg]]] = defaultdict(list)
        for legs in (legs for blocks in choices for legs in blocks.values()):
            for trip_id in {leg.work.trip_id for leg in legs}:
                self._by_trip[trip_id].append(legs)
        pieces = [piece for duty in stored.duties for piece in duty.pieces if not _has_no_length(piece)]
        known = {name for blocks in choices for name in blocks}
        alike = defaultdict(list)
        for name in known:
            alike[plain(name)].append(name)
        stated = {piece.block_id for piece in pieces} - known
        found = {name: alike[plain(name)] for name in stated} | spellings(stated, known)
        self._true_ids = {name: ids[0] for name, ids in found.items() if len(ids) == 1}
        for name, true in sorted(self._true_ids.items()):
            self.doubts["Block ids were matched in another spelling"].append(f"{name} as {true}")
        self._starts = {(piece.block_id, piece.start % DAY) for piece in pieces if piece.start is not None}
        self._ends = {(piece.block_id, piece.end % DAY) for piece in pieces if piece.end is not None}
        # Where a block starts its day at a place that is no stop, that is the office's name for a garage.
        self._garage_names = {
            piece.start_place
            for piece in pieces
            for legs in self._blocks(piece)
            if piece.start is not None and piece.start < legs[0].start <= piece.start + 2 * _LONGER_PULL
            if piece.start_place and not names.places(piece.start_place)
        }

    def duty(self, duty: StoredDuty) -> StoredDuty:
        work: list[StoredWork] = []
        events: list[StoredEvent] = []
        for piece in self._joined(duty):
            if fit := self._find(piece, work[-1].end if work else None):
                work += self._work(fit)
                events += self._empty_runs(fit) if self._states_runs else ()
                self._doubt(duty, fit)
            elif "other_work" in (event_type_of(piece.block_id), event_type_of(piece.route)):
                origin, goal = (min(self._names.places(at), default=at) for at in (piece.start_place, piece.end_place))
                work.append(StoredWork("", piece.block_id, "", "", piece.start, piece.end, origin, goal, "other_work"))
            else:
                self.misfits.append((duty.id, self._misfit(duty, piece)))
        work.sort(key=lambda item: item.start or 0)
        garage = duty.garage and (self._names.garage(duty.garage) or duty.garage)
        return replace(duty, work=tuple(work), other_events=tuple(events), pieces=(), garage=garage)

    def _joined(self, duty: StoredDuty) -> list[StoredPiece]:
        """The duty's pieces without those of no length. One with no trip, such as a pull-out, joins its neighbour."""
        pieces: list[StoredPiece] = []
        for piece in duty.pieces:
            if _has_no_length(piece) and not self._is_instant_trip(piece):
                self.doubts["Pieces of no length were passed over"].append(f"run {duty.id} ({piece.where})")
                continue
            if pieces and _goes_on(last := pieces[-1], piece) and not (self._find(last) and self._find(piece)):
                both = replace(last, end=piece.end, end_place=piece.end_place)
                if self._find(both):
                    pieces[-1] = both
                    continue
            pieces.append(piece)
        return pieces

    def _is_instant_trip(self, piece: StoredPiece) -> bool:
        fit = self._find(piece)
        return fit is not None and all(leg.end - leg.start < MINUTE for leg in _legs(fit))

    def _find(self, piece: StoredPiece, near: int | None = None) -> _Fit | None:
        return next(filter(None, (self._fit(piece, legs, near) for legs in self._blocks(piece))), None)

    def _blocks(self, piece: StoredPiece) -> Iterator[list[Leg]]:
        name = self._true_ids.get(piece.block_id, piece.block_id)
        yield from (blocks[name] for blocks in self._choices if name in blocks)
        if piece.first_trip:
            yield from self._by_trip.get(piece.first_trip, ())

    def _fit(self, piece: StoredPiece, legs: Sequence[Leg], near: int | None) -> _Fit | None:
        """Find a piece among a block's legs.

        A clock does not say on which side of midnight a piece lies. The block does, or else the run's last piece, which
        ended at `near`.
        """
        start = self._time_of(piece, legs, is_start=True) if piece.start is None else piece.start
        end = self._time_of(piece, legs, is_start=False) if piece.end is None else piece.end
        if start is None or end is None:
            return None
        if end < start and not piece.first_trip:
            end += DAY
        for shift in sorted((0, DAY, -DAY), key=lambda by: 0 if near is None else abs(start + by - near)):
            on = self._cut(piece, legs, start + shift, is_start=True)
            off = on and self._cut(piece, legs, end + shift, is_start=False)
            if on and off and start <= end and on.position < off.position + (off.time is not None):
                return _Fit(piece, legs, start + shift, end + shift, on, off)
        return None

    def _time_of(self, piece: StoredPiece, legs: Sequence[Leg], *, is_start: bool) -> int | None:
        trip, stop = (piece.first_trip, piece.start_place) if is_start else (piece.last_trip, piece.end_place)
        own = [leg for leg in legs if leg.work.trip_id == trip]
        times = [leg.start if is_start else leg.end for leg in own if not stop or self._is_at(leg, stop, is_start)]
        times = times or [time for leg in own for time, _ in self._names.passings(leg, stop)]
        return (min if is_start else max)(times, default=None)

    def _is_at(self, leg: Leg, name: str, is_start: bool) -> bool:
        return self._names.is_at(name, leg.work.start_stop if is_start else leg.work.end_stop)

    def _cut(self, piece: StoredPiece, legs: Sequence[Leg], time: int, *, is_start: bool) -> _Cut | None:
        name = piece.start_place if is_start else piece.end_place
        windows = _windows(legs, is_start)
        misses = {at: max(low - time, time - high, 0) for at, (low, high) in windows.items()}
        # Seconds that a sheet does not show were mostly cut off, so the true time is rather later than earlier.
        close = [at for at, miss in misses.items() if miss < MINUTE]
        if close:
            if len(close) > 1 and not any(misses[at] == 0 for at in close):
                close = [at for at in close if windows[at][0] > time] or close
            best = min(close, key=lambda at: (misses[at], at != len(legs), at))
            if misses[best] == 0 or time % MINUTE == 0:
                return _Cut(best)
        named = [
            at for at, miss in misses.items() if miss <= NEAR and self._is_at(legs[at - (not is_start)], name, is_start)
        ]
        within = next((at for at, leg in enumerate(legs) if leg.start < time < leg.end and leg.work.trip_id), None)
        passings = () if within is None else self._names.passings(legs[within], name)
        miss, stop = min(((abs(when - time), stop) for when, stop in passings), default=(DAY, ""))
        if named and (not name or min(misses[at] for at in named) <= miss):
            return _Cut(min(named, key=misses.__getitem__))
        is_handover = (piece.block_id, time % DAY) in (self._ends if is_start else self._starts)
        if within is not None and (is_handover or (name and miss <= NEAR)):
            return _Cut(within, time, stop if miss <= NEAR else "")
        return None

    def _work(self, fit: _Fit) -> list[StoredWork]:
        work = [leg.work for leg in _legs(fit)]
        if fit.on.time is not None:
            work[0] = replace(work[0], task_id="", start=fit.on.time, start_stop=fit.on.stop)
        if fit.off.time is not None:
            work[-1] = replace(work[-1], task_id="", end=fit.off.time, end_stop=fit.off.stop)
        return work

    def _empty_runs(self, fit: _Fit) -> Iterator[StoredEvent]:
        """The block's pull-outs and pull-ins. At the ends of the piece they take its times."""
        legs, piece = _legs(fit), fit.piece
        first, last, block = legs[0], legs[-1], legs[0].work.block_id
        if not first.work.trip_id:
            return
        outs, ins = [leg.pull_out for leg in legs], [leg.pull_in for leg in legs]
        if fit.on.time is not None:
            outs[0] = None
        elif (garage := self._garage(piece.start_place, outs[0], fit.on.position == 0)) is not None and (
            fit.start < first.start and (not outs[0] or abs(outs[0].start - fit.start) >= MINUTE)
        ):
            origin = garage or (outs[0].start_place if outs[0] else "")
            outs[0] = StoredEvent("pull_out", fit.start, first.start, origin, first.work.start_stop, block)
        if fit.off.time is not None:
            ins[-1] = None
        elif (garage := self._garage(piece.end_place, ins[-1], fit.off.position == len(fit.legs))) is not None and (
            fit.end > last.end and (not ins[-1] or abs(ins[-1].end - fit.end) >= MINUTE)
        ):
            goal = garage or (ins[-1].end_place if ins[-1] else "")
            ins[-1] = StoredEvent("pull_in", last.end, fit.end, last.work.end_stop, goal, block)
        yield from filter(None, (*outs, *ins))

    def _garage(self, name: str, usual: StoredEvent | None, is_end_of_block: bool) -> str | None:
        """The garage at which a piece starts or ends: None on the road, and empty if the piece does not name it."""
        if self._names.places(name):
            return self._names.garage(name)
        if name in self._garage_names or names_a_garage(name):
            return name
        return "" if usual or is_end_of_block else None

    def _doubt(self, duty: StoredDuty, fit: _Fit) -> None:
        """Note a stated time or place that differs from the timetable's."""
        sides = ((fit.on, fit.start, fit.piece.start_place, True), (fit.off, fit.end, fit.piece.end_place, False))
        for cut, time, name, is_start in sides:
            if cut.time is not None:
                continue
            low, high = _windows(fit.legs, is_start)[cut.position]
            case = f"run {duty.id} at {name + ' ' if name else ''}{_clock(time)}"
            if max(low - time, time - high) >= MINUTE:
                self.doubts["Pieces were taken to start or end at the timetable's time, which differs"].append(case)
            stops = [leg.work.end_stop for leg in fit.legs[max(0, cut.position - 1) : cut.position]]
            stops += [leg.work.start_stop for leg in fit.legs[cut.position : cut.position + 1]]
            is_stop = self._names.places(name) and not self._names.garage(name)
            if is_stop and not any(self._names.is_at(name, stop) for stop in stops):
                self.doubts["Pieces name a place where their block is not at that time, and went by the time"].append(
                    case
                )

    def _misfit(self, duty: StoredDuty, piece: StoredPiece) -> str:
        """A sentence on a piece that fits no block, with the nearest piece that would."""
        what = f"run {duty.id} ({piece.where}) has a piece"
        if piece.start is None or piece.end is None:
            trips = f"from trip {piece.first_trip} to trip {piece.last_trip}"
            return f"{what} {trips}, which no block of the day runs in that order and through the stops named"
        own = next(self._blocks(piece), None)
        fault = "which does not start or end work at those times" if own else "which does not run that day"
        what += f" from {_clock(piece.start)} to {_clock(piece.end)} on block {piece.block_id}, {fault}"
        if len(self.misfits) >= _MOST_SUGGESTIONS:
            return what
        options = [
            (miss, legs is not own, name, start, end)
            for name, legs in self._choices[0].items()
            for miss, start, end in _nearest(
                legs, piece.start, piece.end if piece.start <= piece.end else piece.end + DAY
            )
        ]
        # A slip in a time is likelier than one in both the block and a time.
        best = min(options, key=lambda o: (o[0] + o[1] * (NEAR if o[0] else 0), *o[1:]), default=None)
        return (
            f"{what}; the nearest that fits is block {best[2]} from {_clock(best[3])} to {_clock(best[4])}"
            if best
            else what
        )


def _has_no_length(piece: StoredPiece) -> bool:
    return piece.start is not None and piece.start == piece.end


def _goes_on(first: StoredPiece, second: StoredPiece) -> bool:
    """Whether the second piece starts on the first one's block, when that one ends."""
    return first.end is not None and (first.block_id, first.end) == (second.block_id, second.start)


def _legs(fit: _Fit) -> Sequence[Leg]:
    return fit.legs[fit.on.position : fit.off.position + (fit.off.time is not None)]


def _windows(legs: Sequence[Leg], is_start: bool, spare: int = _LONGER_PULL) -> dict[int, tuple[int, int]]:
    """For each position between legs, the times at which a piece may start there, or else end."""
    windows = {}
    for at, leg in enumerate(legs):
        if is_start:
            low = legs[at - 1].end if at else (leg.pull_out or leg).start - spare
            windows[at] = min(low, leg.start), leg.start
        else:
            high = legs[at + 1].start if at + 1 < len(legs) else (leg.pull_in or leg).end + spare
            windows[at + 1] = leg.end, max(high, leg.end)
    return windows


def _nearest(legs: Sequence[Leg], start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Pieces of the block that are near to the times, each after the seconds by which it misses them."""
    ons, offs = _windows(legs, True, 0), _windows(legs, False, 0)
    for shift in (0, DAY):
        times = {at: min(max(start + shift, low), high) for at, (low, high) in ons.items()}
        first = min(times, key=lambda at: abs(times[at] - start - shift))
        ends = [min(max(end + shift, low), high) for at, (low, high) in offs.items() if at > first]
        off = min(ends, key=lambda time: abs(time - end - shift))
        yield abs(times[first] - start - shift) + abs(off - end - shift), times[first], off


def _clock(seconds: int) -> str:
    return format_time(seconds).removesuffix(":00")
