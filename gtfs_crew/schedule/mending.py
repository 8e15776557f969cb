"""Ranked ways to mend a duty, to place open work, or to come nearer to a limit on the whole schedule."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ..rules.schedule_limits import limit_states
from .cars import staff_cars
from .edits import reassign
from .exchange_search import FINALISTS, ExchangeSearch
from .exchanges import NEW, Exchange, Exchanges, Owners, Tasks, in_words, stretches
from .schedule import Schedule

_SHOWN = 5
_DUTIES_FOR_A_LIMIT, _TRIED_FOR_A_LIMIT = 8, 25


class Mending(NamedTuple):
    """One way, in words and as an exchange."""

    label: str
    exchange: Exchange
    objective: float
    """The change in the schedule's cost and penalties."""
    is_whole: bool
    """It leaves none of the work open, and misses no hard limit by more than before."""


def mend_duty(schedule: Schedule, duty_id: str) -> list[Mending]:
    """Ways after which the duty and all that they touch are legal. For a legal duty, the cheapest other ways."""
    exchanges = Exchanges(schedule)
    search = ExchangeSearch(exchanges, exchanges.work[duty_id], duty_id)
    return _ranked(exchanges, search.for_duty()) or _ranked(exchanges, [search.judged(search.parkings())])


def place_work(schedule: Schedule, tasks: Tasks) -> list[Mending]:
    """Ways to have open work done, or to take some work from its duty."""
    exchanges = Exchanges(schedule)
    search = ExchangeSearch(exchanges, tasks, exchanges.holder(tasks))
    whole = _ranked(exchanges, search.for_parts([tasks]))
    return whole or _ranked(exchanges, [search.judged(search.placings_in_part(tasks))], needed=tasks)


def meet_limits(schedule: Schedule) -> list[Mending]:
    """Ways that miss the limits on the whole schedule by less: they dissolve or change a duty of a type that counts
    against a limit, or divide a long one."""
    exchanges, problem = Exchanges(schedule), schedule.problem
    verdicts, missed = exchanges.verdicts, sum(state.excess for state in schedule.limits)

    def counts_against(name: str) -> bool:
        others = [verdict for own, verdict in verdicts.items() if own != name]
        return sum(state.excess for state in limit_states(problem.workload, problem.rules, others)) < missed

    def helps(exchange: Exchange) -> bool:
        return sum(state.excess for state in reassign(schedule, exchange.owners).limits) < missed

    free = [name for name in verdicts if name not in schedule.pins.locked and name not in schedule.pins.beginnings]
    free.sort(key=lambda name: verdicts[name].measures["driving"])
    types = {kind for kind, name in {verdicts[name].duty_type: name for name in free}.items() if counts_against(name)}
    culprits = [name for name in free if verdicts[name].duty_type in types][:_DUTIES_FOR_A_LIMIT]
    spreads = (spread(schedule, name) for name in culprits)
    kinds = [[own for owners in spreads if None not in owners.values() and (own := exchanges.priced(owners))]]
    for name in culprits[:1]:
        kinds += ExchangeSearch(exchanges, exchanges.work[name], name).for_duty()
    for name in [] if culprits else free[-_DUTIES_FOR_A_LIMIT:]:
        search = ExchangeSearch(exchanges, exchanges.work[name], name)
        kinds.append(search.judged(search.new_duties(search.spare_parts)))
    return _ranked(exchanges, [list(islice(filter(helps, kind[:_TRIED_FOR_A_LIMIT]), FINALISTS)) for kind in kinds])


def spread(schedule: Schedule, duty_id: str) -> Owners:
    """Where a duty's pieces go if it is dissolved: each to one or two others that stay legal, or else to nobody."""
    tasks = next(duty.tasks for duty in schedule.duties if duty.id == duty_id)
    owners: dict[int, str | None] = dict.fromkeys(tasks)
    schedule = reassign(schedule, owners)
    for piece in stretches(schedule.workload, tasks):
        search = ExchangeSearch(Exchanges(schedule), piece, None)
        ways = search.takers(piece) or search.judged(own for own in search.halvings(piece) if NEW not in own.values())
        if ways:
            owners.update(ways[0].owners)
            schedule = reassign(schedule, ways[0].owners)
    return owners


def exchange_in_words(exchanges: Exchanges, owners: Owners) -> str:
    """Such as "Give 06:10-09:40 of block 12 from D003 to D007"."""
    moves: dict[tuple[str, str | None], list[int]] = {}
    for task, owner in owners.items():
        giver = next((name for name in exchanges.holders.get(task, ()) if name != owner), "")
        if giver or owner not in exchanges.holders.get(task, ()):
            moves.setdefault((giver, owner), []).append(task)
    phrases = []
    for (giver, owner), tasks in moves.items():
        to = "the open work" if owner is None else owner or "a new duty"
        phrases.append(in_words(exchanges.workload, tasks) + (f" from {giver}" if giver else "") + f" to {to}")
    return "Move " + "; ".join(phrases)


def _ranked(exchanges: Exchanges, kinds: Iterable[Sequence[Exchange]], needed: Tasks = ()) -> list[Mending]:
    """The best few of each kind, tried on the whole schedule. No one kind fills the list while others would mend."""
    schedule, found, seen, open_tasks = exchanges.schedule, [], set(), {}
    for kind in kinds:
        for place, exchange in enumerate(kind[:FINALISTS]):
            if (result := frozenset([*exchange.touched, *exchanges.after(exchange.owners).values()])) in seen:
                continue
            seen.add(result)
            after = reassign(schedule, exchange.owners)
            change = after.cost + after.penalty - schedule.cost - schedule.penalty
            left = sum(exchange.owners.get(task) is None for task in {*needed, *exchange.owners})
            is_whole = not left and _hard_miss(after) <= _hard_miss(schedule)
            mending = Mending(exchange_in_words(exchanges, exchange.owners), exchange, change, is_whole)
            found.append((place == FINALISTS - 1, mending))
            open_tasks[mending.label] = left

    def rank(mending: Mending) -> tuple[bool, int, float, int]:
        return (
            not mending.is_whole,
            open_tasks[mending.label],
            round(mending.objective, 6),
            len(mending.exchange.touched),
        )

    found.sort(key=lambda pair: (not pair[1].is_whole, pair[0], rank(pair[1])))
    return sorted((mending for _, mending in found[:_SHOWN]), key=rank)


def _hard_miss(schedule: Schedule) -> float:
    """By how much the hard limits on the whole are missed, that on staff cars included."""
    cars = schedule.cars.faults(schedule.duties) if staff_cars(schedule.workload).is_limited else ()
    return sum(state.excess for state in schedule.limits if state.is_fault) + len(list(cars))
