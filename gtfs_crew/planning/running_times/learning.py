"""A day's timetable and network with what the records say of them, or with what a schedule recorded of that."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from statistics import median
from typing import Literal

from ...files.text import counted
from ...files.toml import check_version
from ...formats.running_times import Records, in_words
from ...model.clock import MINUTE, format_duration
from ...model.errors import InputError
from ...model.network import Network
from ...model.running_times import DEFAULT_PRICE, VERSION, Overrun, Profile, RunningTimes
from ...model.timetable import trip_names
from ...model.workload import Trip
from ...sources import SourceDay
from .estimate import LEAST_RECORDS, estimate_overruns
from .matching import Matches, kind_of, match_records, places_by_name

Purpose = Literal["plan", "plan among others", "judge"]
"""What a day is read for. One among others may be of a kind that has no records."""

_HELD_MEAN, _HELD_SPREAD, _HELD_EMPTY_RUN = 2 * MINUTE, 4 * MINUTE, 2 * MINUTE
"""What a reference was planned with stands until the records differ from it by more than this."""
_MOVED = 15 * MINUTE
"""A trip that leaves within this time of one in a profile, and is as long, is that trip."""
_REMEDY = "Give records of this feed and kind of day. Where trip ids have changed, add route_id and scheduled_start."


def with_running_times(
    read: SourceDay, records: Records | None, price: float | None, earlier: Profile | None, purpose: Purpose
) -> SourceDay:
    """The day as it is to be planned or judged. `earlier` is the profile of the reference, or of the judged schedule.

    A schedule is judged on its own profile and its own empty runs, so records never change what it costs.
    """
    timetable, is_judged = read.timetable, purpose == "judge"
    if earlier:
        check_version({"version": earlier.version}, VERSION, "summary.json, key running_times,")
    if records is None and not (earlier and is_judged):
        if price is not None:
            raise InputError("A price for lateness needs records of running times. Give those too, or leave it out.")
        notes = ["The reference was planned with recorded running times, and this run has none."] if earlier else []
        return replace(read, timetable=replace(timetable, notes=(*timetable.notes, *notes)))
    # A schedule that was planned among other days may be of a kind that has no records.
    is_optional = purpose == "plan among others" or bool(is_judged and earlier)
    found = _matches(records, read, is_optional) if records else None
    if earlier and is_judged:
        profile = earlier if price is None else earlier.model_copy(update={"price": price})
    else:
        assert found is not None
        empty_runs = () if is_judged else _empty_runs(read, found, earlier)
        trips = _as_text(read, _overruns(read, found, earlier))
        profile = Profile(price=DEFAULT_PRICE if price is None else price, trips=trips, empty_runs=empty_runs)
    overruns, names = list(_from_profile(read, profile)), trip_names(timetable.trips)
    learnt = [replace(trip, overrun=overrun) for trip, overrun in zip(timetable.trips, overruns, strict=True)]
    if earlier or not is_judged:
        is_hard = read.network.policy.recovery_price is None
        learnt = [replace(trip, recovery=_recovery(trip, profile.price, is_hard)) for trip in learnt]
    times = RunningTimes(profile)
    notes = [_learnt_note(learnt, profile)]
    if records and found:
        days = {day: {names[at]: took for at, took in own.items()} for day, own in found.days.items()}
        times, notes = RunningTimes(profile, days, found.empty_runs), [*_notes(records, found, read), *notes]
    timetable = replace(timetable, trips=tuple(learnt), running_times=times, notes=(*timetable.notes, *notes))
    return replace(read, timetable=timetable, network=_with_empty_runs(read.network, profile))


def profile_near(day: date, profiles: Mapping[date, Profile | None]) -> Profile | None:
    """Of the profiles of some days, that of the nearest day of this kind."""
    alike = sorted(other for other, profile in profiles.items() if profile and kind_of(other) == kind_of(day))
    return profiles[min(alike, key=lambda other: abs(other - day))] if alike else None


def _matches(records: Records, read: SourceDay, is_optional: bool) -> Matches:
    timetable = read.timetable
    if not timetable.trips:
        raise InputError(f"{timetable.name} has tasks but no trips, so running times do not apply. Leave them out.")
    found = match_records(records.reading, timetable, read.network)
    if not (found.days or found.empty_runs or (found.knows_feed and is_optional)):
        row, day = records.reading.rows[0], f" on {timetable.service_date}" if timetable.service_date else ""
        raise InputError(
            f"No record of {records.name} fits {timetable.name}{day}: {in_words(found.dropped)}. The first names trip "
            f"{row.trip!r} of route {row.route!r}; the timetable has such as {timetable.trips[0].id!r} of route "
            f"{timetable.trips[0].route_id!r}. {_REMEDY}"
        )
    return found


def _overruns(read: SourceDay, found: Matches, earlier: Profile | None) -> list[Overrun]:
    overruns = estimate_overruns(read.timetable.trips, found.days.values())
    for at, old in enumerate(_from_profile(read, earlier) if earlier else ()):
        new = overruns[at]
        is_near = abs(new.mean - old.mean) <= _HELD_MEAN and abs(new.spread - old.spread) <= _HELD_SPREAD
        if old.spread and (is_near or not new.spread):
            overruns[at] = old
    return overruns


def _recovery(trip: Trip, price: float, is_hard: bool) -> int:
    """The standing time at which one more minute costs what it is expected to save: 1 in `price` trips needs more."""
    mean, spread = trip.overrun
    if not spread or not trip.in_service:
        return trip.recovery
    least = trip.recovery if is_hard or trip.least_recovery is None else min(trip.recovery, trip.least_recovery)
    if price <= 1:
        return least
    beyond = 1 - math.sqrt(2 / price) if price >= 2 else math.sqrt(2 - 2 / price) - 1
    return max(least, MINUTE * round((mean + beyond * spread) / MINUTE))


def _direction(read: SourceDay, trip: Trip) -> str:
    places = read.network.places
    return f"{trip.route_id}|{places[trip.calls[0].place].id}|{places[trip.calls[-1].place].id}"


def _as_text(read: SourceDay, overruns: Sequence[Overrun]) -> dict[str, str]:
    """The directions of which anything was learnt, as a profile holds them."""
    entries, learnt = defaultdict(set), set()
    for trip, overrun in zip(read.timetable.trips, overruns, strict=True):
        entries[direction := _direction(read, trip)].add((trip.start, trip.end - trip.start, *overrun))
        if overrun.spread:
            learnt.add(direction)
    return {key: " ".join("/".join(map(str, entry)) for entry in sorted(entries[key])) for key in sorted(learnt)}


def _from_profile(read: SourceDay, profile: Profile) -> Iterator[Overrun]:
    known = defaultdict(list)
    for direction, text in profile.trips.items():
        for start, length, mean, spread in (map(int, entry.split("/")) for entry in text.split()):
            known[direction, length].append((start, Overrun(mean, spread)))
    for trip in read.timetable.trips:
        alike = known[_direction(read, trip), trip.end - trip.start]
        off, overrun = min(((abs(start - trip.start), own) for start, own in alike), default=(0, Overrun()))
        yield overrun if off <= _MOVED else Overrun()


def _empty_runs(read: SourceDay, found: Matches, earlier: Profile | None) -> tuple[tuple[str, str, int], ...]:
    """The recorded times between those places for which the network file states none."""
    places, content = read.network.places, read.network.file_content or {}
    named, entries = places_by_name(places, ()), (*content.get("times", ()), *content.get("times_file_rows", ()))
    stated = [{named.get(str(own[end])) for end in ("from", "to")} for own in entries if own.get("deadhead")]
    runs = {(origin, destination): seconds for origin, destination, seconds in earlier.empty_runs} if earlier else {}
    for (origin, destination), seconds in found.empty_runs.items():
        pair = places[origin].id, places[destination].id
        if pair not in runs or abs(seconds - runs[pair]) > _HELD_EMPTY_RUN:
            runs[pair] = seconds
    return tuple((*pair, runs[pair]) for pair in sorted(runs) if set(map(named.get, pair)) not in stated)


def _with_empty_runs(network: Network, profile: Profile) -> Network:
    at = {place.id: position for position, place in enumerate(network.places)}
    runs = {(at[one], at[other]): seconds for one, other, seconds in profile.empty_runs if one in at and other in at}
    if not runs or network.deadhead is None:
        return replace(network, empty_runs={**runs, **network.empty_runs}) if runs else network
    corrected = {times: replace(times, always=times.always.copy()) for times in set(network.deadhead)}
    for times in corrected.values():
        for pair, seconds in runs.items():
            times.always[pair] = seconds
    # Drivers' travel that is not given follows the empty runs, and says nothing of a bus.
    travel = network.deadhead[0].always if network.travel is None else network.travel
    return replace(network, deadhead=tuple(map(corrected.__getitem__, network.deadhead)), travel=travel)


def _learnt_note(trips: Sequence[Trip], profile: Profile) -> str:
    learnt = sum(trip.overrun.spread > 0 for trip in trips)
    note = f"Running times are learnt for {learnt:,} of {counted(len(trips), 'trip')}, and lateness is priced at "
    note += f"{profile.price:g}."
    if learnt < len(trips):
        note += f" The others have under {LEAST_RECORDS} records near their time, and keep the usual recovery time."
    if profile.empty_runs:
        note += f" Recorded times replace the estimates of {counted(len(profile.empty_runs), 'empty run')}."
    return note


def _notes(records: Records, found: Matches, read: SourceDay) -> Iterator[str]:
    days, used = sorted(found.days), sum(map(len, found.days.values()))
    span = f" on {counted(len(days), 'day')} from {days[0]} to {days[-1]}" if len(days) > 1 else ""
    note = f"Used {counted(used, 'recorded trip')} of {records.name}{f' on {days[0]}' if len(days) == 1 else span}"
    if found.under_other_ids:
        note += f", {found.under_other_ids:,} of them found by route and time or by a part of their id"
    yield f"{note}." + (f" Dropped records: {in_words(found.dropped)}." if found.dropped.total() else "")
    if shifts := sorted(found.zone_shifts - {0}):
        hours = " or ".join(f"{format_duration(abs(own))} {'ahead of' if own > 0 else 'behind'}" for own in shifts)
        yield f"Records whose clock is {hours} the timetable's were taken to be of another time zone."
    if len(found.empty_runs) >= LEAST_RECORDS and (tables := read.network.deadhead):
        ratio = median(seconds / max(1, int(tables[0].always[pair])) for pair, seconds in found.empty_runs.items())
        if not 0.9 <= ratio <= 1.1:
            yield (
                f"Recorded empty runs take {ratio:.2f} times their estimates. For those without records, consider "
                "estimate_factor under [vehicles] in the network file."
            )
