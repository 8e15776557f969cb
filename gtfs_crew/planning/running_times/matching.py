"""Which of a day's trips each record stands for, and which records cannot be used."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cache
from statistics import median
from zoneinfo import ZoneInfo

import numpy as np

from ...formats.running_times import Performed, Reading
from ...model.clock import DAY, HOUR, MINUTE
from ...model.network import Network
from ...model.timetable import Timetable
from ...model.workload import Place, Trip

_ZONE_STEP, _ZONE_SAMPLE = 30 * MINUTE, 300
_NEAR, _SAME_ID = 15 * MINUTE, HOUR
"""How far from a trip's departure a record may lie: by its route alone, and with the trip's id."""
_ON_TIME = 5 * MINUTE
_LEAST_EMPTY_RUNS, _LONGEST_EMPTY_RUN = 3, 4 * HOUR
_KINDS = ("weekday",) * 5 + ("Saturday", "Sunday")


def kind_of(day: date) -> str:
    return _KINDS[day.weekday()]


@dataclass
class Matches:
    """What the records say of one day's timetable."""

    dropped: Counter[str]
    days: dict[date, dict[int, int]] = field(default_factory=dict)
    """For each recorded date, how long the trips took, by their positions."""
    empty_runs: dict[tuple[int, int], int] = field(default_factory=dict)
    """The median time between two places, where it was seen often enough."""
    under_other_ids: int = 0
    zone_shifts: set[int] = field(default_factory=set)
    """How far ahead of the timetable's clock some dates were recorded."""
    knows_feed: bool = False
    """Some record names a trip or a route of the source, on whichever day."""


class _Ids:
    """Finds things by their ids, or by the one part of an id that a new version or a spreadsheet has left alone."""

    def __init__(self, named: Iterable[tuple[str, int]]) -> None:
        self.exact: dict[str, list[int]] = defaultdict(list)
        owners = defaultdict(set)
        for name, position in named:
            self.exact[name].append(position)
        for name in self.exact:
            for part in self._parts(name):
                owners[part].add(name)
        self._owner = {part: names.pop() for part, names in owners.items() if len(names) == 1}
        self._vocabulary = {word for name in self.exact for word in _words(name)}
        self.find = cache(self._find)

    def _find(self, name: str) -> list[int]:
        if name in self.exact:
            return self.exact[name]
        names = {self._owner[part] for part in self._parts(name) if part in self._owner}
        if len(names) != 1:
            return []
        # In `north-0605` beside `south-0605`, the word that differs is no version, but names other work.
        old, new = set(_words(name)), set(_words(found := names.pop()))
        has_serial_number = any(word.isdecimal() and len(word) > 6 and word in self._owner for word in old & new)
        return self.exact[found] if has_serial_number or self._vocabulary.isdisjoint(old - new) else []

    @staticmethod
    def _parts(name: str) -> set[str]:
        """Its words, and what is left without the first or the last few."""
        words = _words(name)
        spans = ((words[cut:], words[: cut + 1], words[cut : cut + 1]) for cut in range(len(words)))
        return {" ".join(span) for own in spans for span in own}


def _words(name: str) -> list[str]:
    return [word.lstrip("0") for word in re.findall(r"[^\W_]+", name.lower())]


def _route_words(trips: Sequence[Trip]) -> set[str]:
    """The words that only one route's trip ids have, and not all the day's."""
    routes, counts = defaultdict(set), Counter[str]()
    for trip in trips:
        for word in set(_words(trip.id)):
            routes[word].add(trip.route_id)
            counts[word] += 1
    return {word for word, own in routes.items() if len(own) == 1 and counts[word] < len(trips)}


def places_by_name(places: Sequence[Place], trips: Sequence[Trip]) -> dict[str, int]:
    """Each place's position by its id and by those of its stops."""
    stops = {call.stop_id: call.place for trip in trips for call in trip.calls if call.stop_id}
    return stops | {name: at for at, place in enumerate(places) for name in (*place.stop_ids, place.id)}


def match_records(reading: Reading, timetable: Timetable, network: Network) -> Matches:
    return _Matcher(timetable, network, Matches(reading.dropped.copy())).run(reading.rows)


class _Matcher:
    def __init__(self, timetable: Timetable, network: Network, found: Matches) -> None:
        self.timetable, self.trips, self.found = timetable, timetable.trips, found
        self.starts = np.array([trip.start for trip in self.trips])
        self.ids = _Ids((trip.id, at) for at, trip in enumerate(self.trips))
        self.routes = _Ids((trip.route_id, at) for at, trip in enumerate(self.trips))
        self.route_names = _Ids((trip.route_name, at) for at, trip in enumerate(self.trips))
        self.places = places_by_name(network.places, self.trips)
        self.utc_offset, self.trip_for, self.named = cache(self._utc_offset), cache(self._trip_for), cache(self._named)
        self.route_words = _route_words(self.trips)

    def run(self, rows: Sequence[Performed]) -> Matches:
        found, by_date = self.found, defaultdict(list)
        for row in rows:
            if not row.is_empty_run:
                by_date[row.date].append(row)
        feed_ids = set(self.timetable.details.trip_ids) if self.timetable.details else set()
        found.knows_feed = any(row.trip in feed_ids or self._candidates(row) for row in rows)
        seen: dict[date, dict[int, list[Performed]]] = defaultdict(lambda: defaultdict(list))
        by_kind: dict[str, list[bool]] = defaultdict(list)
        unknown = Counter[str]()
        for own in by_date.values():
            shift = self._zone_shift(own)
            found.zone_shifts.add(shift)
            for row in own:
                moment = self._departure(row) - shift
                key = (row.trip, row.route, row.origin, row.destination, moment % DAY, row.length, row.due is not None)
                at = self.trip_for(*key)
                day = row.day or date.fromordinal(round((moment - (DAY // 2 if at is None else self.starts[at])) / DAY))
                by_kind[kind_of(day)].append(row.trip in self.ids.exact)
                if at is None:
                    unknown[kind_of(day)] += 1
                else:
                    seen[day][at].append(row)
        kind = self._kind_of_today(by_kind)
        found.dropped[f"not of a {kind}"] = sum(len(own) for other, own in by_kind.items() if other != kind)
        found.dropped["that fit no trip of this day"] = unknown[kind]
        for day in sorted(day for day in seen if kind_of(day) == kind):
            took = {at: self._running_time(self.trips[at], own) for at, own in seen[day].items()}
            if usable := {at: seconds for at, seconds in took.items() if seconds}:
                found.days[day] = usable
        self._add_empty_runs(row for row in rows if row.is_empty_run)
        return found

    def _kind_of_today(self, by_kind: dict[str, list[bool]]) -> str:
        """The date's own kind, unless its trips' ids are seen far more on another, as those of a holiday are."""
        shares = {kind: sum(known) / len(known) for kind, known in by_kind.items()}
        likest, today = max(shares, key=shares.__getitem__, default="weekday"), self.timetable.service_date
        return likest if today is None or shares.get(likest, 0) > 2 * shares.get(kind_of(today), 0) else kind_of(today)

    def _utc_offset(self, hour: int) -> int:
        moment = datetime(1, 1, 1, tzinfo=UTC) + timedelta(hours=hour - 24)
        offset = moment.astimezone(ZoneInfo(self.timetable.timezone or "UTC")).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def _departure(self, row: Performed) -> int:
        """The scheduled start if it is known, and else the actual one, on the agency's clock."""
        moment = row.start if row.due is None else row.due
        return moment + self.utc_offset(moment // HOUR) if row.is_utc else moment

    def _of_route(self, route: str) -> list[int]:
        if not route:
            return []
        return self.routes.exact.get(route) or self.route_names.exact.get(route) or self.routes.find(route)

    def _named(self, name: str) -> list[int]:
        """The trips with this id or its stem. A retired route's `9a-0605` shares only its time with `4a-0605`."""
        if not (found := self.ids.find(name)):
            return []
        trip = self.trips[found[0]]
        departure = f"{trip.start // HOUR}{trip.start % HOUR // MINUTE:02}".lstrip("0")
        telling = self.route_words.intersection(_words(trip.id)) - {departure}
        return [] if telling and telling.isdisjoint(_words(name)) else found

    def _candidates(self, row: Performed) -> list[int]:
        return self.named(row.trip) or self._of_route(row.route)

    def _zone_shift(self, rows: Sequence[Performed]) -> int:
        """The half hours by which a date's clock is ahead, if far more of its records then fit a departure."""
        steps, votes = DAY // _ZONE_STEP, np.zeros(DAY // _ZONE_STEP)
        for row in rows[:: 1 + len(rows) // _ZONE_SAMPLE]:
            step, rest = np.divmod(self._departure(row) - self.starts[self._candidates(row)] + _ON_TIME, _ZONE_STEP)
            votes[step[rest == _ON_TIME if row.due else rest <= 2 * _ON_TIME] % steps] += 1
        best = int(votes.argmax())
        return _around_the_clock(best * _ZONE_STEP) if votes[best] > 1.1 * votes[0] + 2 else 0

    def _trip_for(
        self, name: str, route: str, origin: str, destination: str, time: int, length: int | None, is_due: bool
    ) -> int | None:
        """The trip with the record's id, unless that is now another's; or else the nearest of its route and way."""

        def off(at: int) -> int:
            return abs(_around_the_clock(time - self.trips[at].start))

        def misfit(at: int) -> int:
            return off(at) + (0 if length is None else abs(length - self.trips[at].end + self.trips[at].start))

        of_route = self._of_route(route)
        named = [at for at in self.named(name) if not of_route or at in of_route]
        if named and off(best := min(named, key=off)) <= (_NEAR if is_due else _SAME_ID):
            return best
        ends = self.places.get(origin), self.places.get(destination)
        near = [at for at in of_route if off(at) <= _NEAR]
        near = [at for at in near if all(a in (None, b) for a, b in zip(ends, _way(self.trips[at]), strict=True))]
        if not near:
            return None
        best = min(near, key=misfit)
        rivals = [misfit(at) for at in near if _way(self.trips[at]) != _way(self.trips[best])]
        return None if rivals and min(rivals) <= 2 * misfit(best) + (0 if is_due else _ON_TIME) else best

    def _running_time(self, trip: Trip, rows: list[Performed]) -> int | None:
        """How long the trip took on one date. Where one vehicle went on for another, their records are joined."""
        parts = [min(rows, key=lambda row: (row.trip != trip.id, row.start, -row.took))]
        for row in sorted(rows, key=lambda row: row.start):
            if row.trip and row.trip == parts[0].trip and 0 <= row.start - parts[-1].start - parts[-1].took <= _NEAR:
                parts += [row] if row is not parts[-1] else []
        self.found.dropped["repeated"] += len(rows) - len(parts)
        took, length = parts[-1].start + parts[-1].took - parts[0].start, trip.end - trip.start
        ends = self.places.get(parts[0].origin), self.places.get(parts[-1].destination)
        if any(recorded not in (None, planned) for recorded, planned in zip(ends, _way(trip), strict=True)):
            self.found.dropped["that ran only a part of their trip"] += len(parts)
        elif not length / 3 < took <= 2 * length + 30 * MINUTE:
            self.found.dropped["implausibly short or long"] += len(parts)
        else:
            self.found.under_other_ids += parts[0].trip != trip.id
            return took
        return None

    def _add_empty_runs(self, rows: Iterable[Performed]) -> None:
        times: dict[tuple[int, int], list[int]] = defaultdict(list)
        for row in dict.fromkeys(rows):
            origin, destination = self.places.get(row.origin), self.places.get(row.destination)
            if origin is None or destination is None or origin == destination:
                self.found.dropped["empty runs without two known places"] += 1
            elif not 0 < row.took <= _LONGEST_EMPTY_RUN:
                self.found.dropped["implausibly short or long"] += 1
            else:
                times[origin, destination].append(row.took)
        for pair, own in times.items():
            if len(own) >= _LEAST_EMPTY_RUNS:
                self.found.empty_runs[pair] = MINUTE * max(1, round(median(own) / MINUTE))
            else:
                self.found.dropped[f"empty runs seen under {_LEAST_EMPTY_RUNS} times"] += len(own)


def _way(trip: Trip) -> tuple[int, int]:
    return trip.calls[0].place, trip.calls[-1].place


def _around_the_clock(seconds: int) -> int:
    """A difference of two times of day, by the shorter way."""
    return (seconds + DAY // 2) % DAY - DAY // 2
