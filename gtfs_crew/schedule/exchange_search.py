"""The search for exchanges that give some work another duty.

Each kind of exchange is proposed in many forms. The sieve drops the impossible ones and orders the others, and the
judge prices a fixed number of them, so that the answer is quick and always the same.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, product

from .exchanges import NEW, Exchange, Exchanges, Owners, Tasks, stretches

FINALISTS = 3
"""Of each kind of exchange, so many are tried on the whole schedule."""
_PARTNERS = 400
"""The most duties that are considered."""
_JUDGED = 100
"""The most exchanges of one kind that are judged."""
_SHORT_PARTS, _CUTS, _CHAINS, _TAKERS = 4, 6, 10, 6


class ExchangeSearch:
    """Proposes exchanges for some work, which is open or is the `giver`'s."""

    def __init__(self, exchanges: Exchanges, tasks: Tasks, giver: str | None) -> None:
        self._exchanges, self._tasks, self._giver = exchanges, tasks, giver
        self._takers: dict[Tasks, list[Exchange]] = {}

    def for_duty(self) -> Iterator[list[Exchange]]:
        """Each kind of exchange in turn, the cheapest first."""
        assert self._giver is not None
        if repeats := self.judged(self._without_repeats()):
            yield repeats
            return
        pieces = self._exchanges.stretches_of(self._giver)
        breadth = max(1, _PARTNERS // (len(self._partners) + 1))  # Few duties leave time for more parts.
        whole = [part for part in self.spare_parts if part in pieces or part == self._tasks]
        yield from self.for_parts(list(dict.fromkeys([*self.spare_parts[: _SHORT_PARTS * breadth], *whole])), pieces)
        yield self.judged(self.new_duties(self.spare_parts))
        yield self.judged(self.shifted_reliefs())
        yield self.judged(self._reunions())
        yield self.judged(self._tail_swaps(_CUTS * breadth))

    def for_parts(self, parts: Sequence[Tasks], to_swap: Sequence[Tasks] = ()) -> Iterator[list[Exchange]]:
        """Each kind of exchange by which one of these parts finds a duty."""
        yield self.judged(dict.fromkeys(part, taker) for part in parts for taker in self._free_for(part))
        yield self.judged(self.new_duties(parts))
        yield self.judged(chain.from_iterable(map(self.halvings, sorted(parts, key=len)[-2:])))
        yield self.judged(self._chains(parts))
        if self._giver is not None:
            swapped = dict.fromkeys([*parts, *to_swap])
            yield self.judged(self._exchanges.swap(part, self._giver, to) for part in swapped for to in self._partners)

    def judged(self, proposals: Iterable[Owners], most: int = _JUDGED, *, alone: bool = False) -> list[Exchange]:
        """The sound ones among the likeliest proposals, cheapest first. `alone` takes no heed of the giver."""
        exchanges, likely, may_break = self._exchanges, [], (self._giver,) if alone else ()
        known = exchanges.work.get(self._giver or "")
        for owners in proposals:
            changed = exchanges.after(owners)
            # Ending one duty and starting another, or trading two whole days, only changes ids.
            is_renaming = (
                () in changed.values() if NEW in changed else known in changed.values() and all(changed.values())
            )
            if not is_renaming and (strain := exchanges.strain(changed, may_break)) is not None:
                likely.append((strain, owners))
        likely.sort(key=lambda pair: pair[0])
        priced = (exchanges.priced(owners, may_break) for _, owners in likely[:most])
        return sorted(filter(None, priced), key=lambda own: (round(own.cost + own.penalty, 6), len(own.owners)))

    def takers(self, part: Tasks) -> list[Exchange]:
        """The moves of a part to duties that stay sound, whatever becomes of its giver."""
        if part not in self._takers:
            moves = (dict.fromkeys(part, taker) for taker in self._free_for(part))
            self._takers[part] = self.judged(moves, _TAKERS, alone=True)
        return self._takers[part]

    @cached_property
    def spare_parts(self) -> list[Tasks]:
        """What the giver can do without and be sound: the ends of its day and of its pieces. The shortest first."""
        exchanges, tasks = self._exchanges, self._tasks
        pieces = stretches(exchanges.workload, tasks)
        parts = dict.fromkeys(end for whole in (tasks, *pieces) for end in (whole, *self._ends(whole)))
        starts, ends = exchanges.sieve.starts, exchanges.sieve.ends
        for piece in pieces:  # Where two pieces are at one time, the middle of the other may have to go.
            during = [task for task in exchanges.in_the_way(piece, self._giver or "") if task not in piece]
            parts.update(dict.fromkeys([tuple(during)] if during else []))
        rests = {part: tuple(task for task in tasks if task not in part) for part in parts}
        spare = [part for part, rest in rests.items() if not rest or exchanges.is_sound(rest, self._giver)]
        return sorted(spare, key=lambda part: sum(ends[task] - starts[task] for task in part))

    def new_duties(self, parts: Iterable[Tasks]) -> Iterator[Owners]:
        return (dict.fromkeys(part, NEW) for part in parts)

    def parkings(self) -> Iterator[Owners]:
        """The last resort: the least that can be left open."""
        return (self._exchanges.given_up(part, self._giver) for part in self.spare_parts[:FINALISTS])

    def placings_in_part(self, tasks: Tasks) -> Iterator[Owners]:
        """For work that no one or two duties can take: the longest beginnings and ends that one can."""
        ends = sorted(self._ends(tasks), key=len, reverse=True)
        for part in islice(filter(self._exchanges.is_sound, ends), FINALISTS):
            yield from self._homes(part)

    def halvings(self, part: Tasks) -> Iterator[Owners]:
        """The part cut in two, for two duties."""
        for cut in _some(self._cuts(part)):
            for first in self._homes(part[:cut]):
                yield from ({**first, **second} for second in self._homes(part[cut:]))

    def shifted_reliefs(self) -> Iterator[Owners]:
        """Each piece begins or ends earlier or later, and the duty next to it on the vehicle does the rest."""
        exchanges, tasks = self._exchanges, self._exchanges.workload.tasks
        onward = {task.previous: position for position, task in enumerate(tasks)}
        for piece in stretches(exchanges.workload, self._tasks):
            for back, beside in ((True, tasks[piece[0]].previous), (False, onward.get(piece[-1]))):
                if beside is None:
                    continue
                other = exchanges.holder([beside])
                theirs = exchanges.work[other] if other else exchanges.schedule.uncovered
                next_to = next(own for own in stretches(exchanges.workload, theirs) if beside in own)
                for cut in (0, *self._cuts(next_to), len(next_to)):
                    yield dict.fromkeys(next_to[cut:] if back else next_to[:cut], self._giver)
                for cut in (0, *self._cuts(piece), len(piece)) if other else ():
                    yield dict.fromkeys(piece[:cut] if back else piece[cut:], other)

    def _tail_swaps(self, most_cuts: int) -> Iterator[Owners]:
        """At some of the giver's reliefs, and from each of its breaks to each of the other duty's."""
        exchanges, giver, tasks = self._exchanges, self._giver or NEW, self._tasks
        cuts = _some(self._cuts(tasks), most_cuts)
        for taker in self._partners:
            yield from (exchanges.tail_swap(tasks[at], giver, taker) for at in cuts)
            for own, theirs in product(exchanges.stretches_of(giver)[1:], exchanges.stretches_of(taker)[1:]):
                tail = {task: taker for task in tasks if task >= own[0]}
                yield tail | {task: giver for task in exchanges.work[taker] if task >= theirs[0]}

    def _chains(self, parts: Sequence[Tasks]) -> Iterator[Owners]:
        """A duty takes a part in place of some of its own work, which goes to a third."""
        exchanges = self._exchanges
        firsts = (
            {**dict.fromkeys(part, taker), **dict.fromkeys(given_up)}
            for part in parts
            for taker in self._partners
            for given_up in self._room_for(part, taker)
        )
        for first in self.judged(firsts, _JUDGED // 2)[:_CHAINS]:
            given_up = tuple(task for task, owner in first.owners.items() if owner is None)
            if not set(given_up).issuperset(exchanges.work[exchanges.holders[given_up[0]][0]]):
                yield from ({**first.owners, **dict.fromkeys(given_up, to)} for to in (NEW, *self._free_for(given_up)))

    def _room_for(self, part: Tasks, taker: str) -> Sequence[Tasks]:
        if in_the_way := self._exchanges.in_the_way(part, taker):
            return [] if in_the_way == self._exchanges.work[taker] else [in_the_way]
        pieces = self._exchanges.stretches_of(taker)
        return [pieces[0] if pieces[0][0] < part[0] else pieces[-1]] if len(pieces) > 1 else []

    def _without_repeats(self) -> Iterator[Owners]:
        """Work that another duty has too stays with one of the two."""
        holders = self._exchanges.holders
        repeated = [task for task in self._tasks if len(holders[task]) > 1]
        for name in dict.fromkeys(name for task in repeated for name in holders[task]):
            yield {task: name if name in holders[task] else self._giver for task in repeated}

    def _reunions(self) -> Iterator[Owners]:
        """The giver takes a piece, or the end of one, that a pin ties to its own work."""
        exchanges = self._exchanges
        for tie in (tie for tie in exchanges.ties if tie.is_broken_by(self._tasks)):
            missing = tuple(task for task in tie.tasks if task not in self._tasks)
            other = exchanges.holder(missing) if missing else None
            for piece in exchanges.stretches_of(other) if other else [missing] if missing else []:
                for part in (part for part in (piece, *self._ends(piece)) if set(missing).issubset(part)):
                    yield dict.fromkeys(part, self._giver)
                    yield exchanges.swap(part, other, self._giver or "")

    def _homes(self, part: Tasks) -> list[Owners]:
        return [*(own.owners for own in self.takers(part)[:2]), dict.fromkeys(part, NEW)]

    def _cuts(self, tasks: Tasks) -> list[int]:
        return [at for at in range(1, len(tasks)) if self._exchanges.is_cut(tasks[at])]

    def _ends(self, tasks: Tasks) -> list[Tasks]:
        return [end for cut in self._cuts(tasks) for end in (tasks[:cut], tasks[cut:])]

    def _free_for(self, part: Tasks) -> Iterator[str]:
        """The partners that are idle at the part's first and last task, and not too far from it in time."""
        sieve, exchanges = self._exchanges.sieve, self._exchanges
        starts, ends = sieve.starts, sieve.ends
        start, end = starts[part[0]], ends[part[-1]]
        for name in self._partners:
            tasks = exchanges.work[name]
            if max(end, ends[tasks[-1]]) - min(start, starts[tasks[0]]) <= sieve.longest_spread and not any(
                starts[own[0]] <= start < ends[own[-1]] or starts[own[0]] < end <= ends[own[-1]]
                for own in exchanges.stretches_of(name)
            ):
                yield name

    @cached_property
    def _partners(self) -> list[str]:
        """The other duties that may change and could share work with this, those of its garage first."""
        exchanges, workload = self._exchanges, self._exchanges.workload
        first, locked = workload.tasks[self._tasks[0]], exchanges.schedule.pins.locked
        garage = workload.garage_of(first)
        names = [
            name
            for name, tasks in exchanges.work.items()
            if name != self._giver and name not in locked and workload.tasks[tasks[0]].pool == first.pool
        ]
        return sorted(names, key=lambda name: exchanges.verdicts[name].garage != garage)[:_PARTNERS]


def _some(cuts: Sequence[int], most: int = _CUTS) -> Sequence[int]:
    """At most so many of them, evenly spread."""
    return cuts if len(cuts) <= most else [cuts[(2 * at + 1) * len(cuts) // (2 * most)] for at in range(most)]
