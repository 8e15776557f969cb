"""Seeded days of incidents, repaired one by one, against a plain dispatcher's rule."""

import random
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import polars as pl

import gtfs_crew
from benchmarks.harness import Bench, Row
from gtfs_crew.files.times import parse_time
from gtfs_crew.formats.incidents import read_incidents
from gtfs_crew.model.clock import HOUR, MINUTE, format_time
from gtfs_crew.planning.repair.choice import Choice
from gtfs_crew.planning.repair.harm import Harm
from gtfs_crew.planning.repair.plan import Plan
from gtfs_crew.planning.repair.plans import situation
from gtfs_crew.planning.repair.pricing import Option, Pricer
from gtfs_crew.planning.repair.staff import Staff
from gtfs_crew.planning.repair.standby import chains
from gtfs_crew.sources import load_workload

KINDS = ["absent"] * 8 + ["delay"] * 7 + ["cancel"] * 3 + ["breakdown", "cut"]
DAYS = {"marin": 3, "hart": 1, "nyc-mtabus": 1}
_SECONDS = {"marin": 8, "hart": 20, "nyc-mtabus": 35}
_MOST_TRIPS, _FEW_CALLS = 5000, 3
"""A day with more trips only serves for the times, and has only so many sick calls."""
_TRIPS_FOR_A_STANDBY = 300
"""For so many trips there is one standby in the morning, and one in the afternoon."""

Incident = dict[str, str]


class Outcome(NamedTuple):
    open_hours: float
    extra_cost: float
    """Above that of the posted duties, driver by driver."""
    extra_wages: float


@dataclass
class Played:
    """What one feed's days came to. Each pair has our figure, and then the dispatcher's."""

    days: list[tuple[Outcome, Outcome]] = field(default_factory=list)
    alike: list[tuple[Outcome, Outcome]] = field(default_factory=list)
    """What single incidents added, where both started from our day and left the same work open, and either paid."""
    changed: list[int] = field(default_factory=list)
    """By each sick call."""
    seconds: list[float] = field(default_factory=list)


def repairs(bench: Bench) -> Iterator[Row]:
    """A change of the past, a lost trip, or a check that disagrees ends the benchmark."""
    for name in filter(bench.wants, DAYS):
        feed, played = bench.feed(name)[0], Played()
        folder = _posted(bench, name)
        posted = gtfs_crew.load_schedule(feed, folder)
        for seed in range(DAYS[name]):
            incidents = seeded_day(posted, random.Random(seed))
            if len(posted._schedule.workload.trips) > _MOST_TRIPS:
                for now, incident in [pair for pair in incidents if pair[1]["incident"] == "absent"][:_FEW_CALLS]:
                    _repaired(posted, incident, now, played)
            else:
                _play(feed, posted, incidents, bench.folder(), played)
        duty = posted.duties.filter(pl.col("start_time") > "07:00")["duty_id"][0]
        times = median(played.seconds), max(played.seconds), _command_seconds(bench, name, folder, duty)
        days, alike = _sums(played.days), _sums(played.alike)
        figures = *days[:2], *map(round, days[2:]), len(played.alike), *map(round, alike[2:])
        shown = figures if played.days else [None] * len(figures)
        changed = median(played.changed), max(played.changed)
        yield name, len(played.seconds), *shown, *changed, *(f"{seconds:.2f}" for seconds in times)


def _sums(pairs: Sequence[tuple[Outcome, Outcome]]) -> list[float]:
    """Of each figure in turn: ours, and then the dispatcher's."""
    return [sum(getattr(pair[side], name) for pair in pairs) for name in Outcome._fields for side in (0, 1)]


def _command_seconds(bench: Bench, name: str, folder: Path, duty: str) -> float:
    """One sick call as a command. It moves no trip, so the data folder's checker applies."""
    (feed, day), out, began = bench.feed(name), bench.folder(), time.monotonic()
    command = ["repair", feed, folder, "--now", "06:30", "--absent", duty, "--out", out]
    ended = subprocess.run([sys.executable, "-m", "gtfs_crew", *map(str, command)], capture_output=True, check=False)
    seconds = time.monotonic() - began
    if ended.returncode not in (0, 3):
        raise SystemExit(ended.stderr.decode())
    bench.verified("gtfs", feed, day, out)
    return seconds


def seeded_day(posted: gtfs_crew.Schedule, rng: random.Random) -> list[tuple[int, Incident]]:
    """Twenty incidents between 05:00 and 19:00, each about a duty or a trip of the posted schedule."""
    workload, day, sick = posted._schedule.workload, [], set()
    details = workload.feed_details
    assert details is not None
    times = sorted(MINUTE * rng.randrange(5 * 60, 19 * 60) for _ in KINDS)
    for now, kind in zip(times, rng.sample(KINDS, len(KINDS)), strict=True):
        trip = rng.choice([own for own in workload.trips if own.in_service and now < own.start <= now + HOUR])
        incident = {"incident": kind, "id": trip.id}
        if kind == "absent":
            hours = {duty.id: (own.measures["start"], own.measures["end"]) for duty, own in posted._schedule.judged}
            due = [duty for duty, (start, end) in hours.items() if start - 2 * HOUR < now < end - 2 * HOUR]
            sick.add(duty := rng.choice([duty for duty in due if duty not in sick]))
            incident["id"] = duty
        elif kind == "delay":
            incident["minutes"] = str(rng.choice([5, 8, 10, 15, 20, 30]))
        elif kind == "cut":
            stops = details.courses[trip.id].stops
            incident["last_stop"] = details.stops[stops[len(stops) * 2 // 3]].id
        elif kind == "breakdown":
            incident["id"] = posted.tasks.filter(trip_id=trip.id)["block_id"][0]
        day.append((now, incident))
    return day


def dispatched(schedule: gtfs_crew.Schedule, incident: Incident, now: int) -> gtfs_crew.Schedule:
    """The dispatcher's rule, under the same limits: each open piece goes whole to standby, or else to the cheapest
    legal overtime, or else to someone called in. If no one can take it, that is tried without its first trip.

    A driver who cannot go on gives up as little as will do. A vehicle waits for a late driver where it may.
    """
    found = situation(schedule._schedule, schedule._record, [], now, Staff(), read_incidents(pl.DataFrame([incident])))
    pricer = Pricer(found.days[-1])
    day, chosen = pricer.day, {}
    for driver in pricer.broken:
        options = filter(None, (pricer.option(driver, work) for work in (driver.work, *pricer.shorter(driver))))
        chosen[driver] = min(options, key=lambda own: (len(own.lost), own.price))
    left, called = {*day.open, *(task for own in chosen.values() for task in own.lost)}, []
    for piece in chains(day.workload, [task for task in left if day.workload.tasks[task].start >= now]):
        for rest in (piece[at:] for at in range(len(piece))):
            if option := _taker(pricer, rest, chosen, called):
                left -= set(rest)
                if option.driver.reserve:
                    called = [own for own in called if not set(own.work) < set(option.work)] + [option]
                else:
                    chosen[option.driver] = option
                break
    harm = Harm(day.workload, pricer.prices).of_all(sorted(left))
    choice = Choice(pricer, (*chosen.values(), *called), tuple(sorted(left)), harm)
    plan = Plan(choice, schedule._record, found.vehicles, ())
    return gtfs_crew.Schedule(plan.schedule, plan.record, ())


def _taker(
    pricer: Pricer, piece: tuple[int, ...], chosen: dict[Any, Option], called: Sequence[Option]
) -> Option | None:
    day, offers = pricer.day, []
    bases = [(own, chosen[own].work if own in chosen else own.work) for own in day.drivers if not own.reserve]
    bases += [(own.driver, own.work) for own in called]
    for driver, work in bases:
        before, after = pricer.shapes.merged(work, len(driver.fixed), piece) or ((), ())
        fits = before + after == work and (work or driver.standby) and pricer.shapes.estimate(before + piece + after)
        if fits and (option := pricer.option(driver, before + piece + after)):
            paid = next((own.price for own in (*chosen.values(), *called) if own.work == work), 0.0)
            offers.append((not option.standby_given_up, option.price - paid, len(offers), option))
    if offers:
        return min(offers)[-1]
    return pricer.option(day.drivers[-1], piece)


def _posted(bench: Bench, name: str) -> Path:
    """The feed's schedule, with standby at each garage by its size."""
    path, day = bench.feed(name)
    workload, work = load_workload(path, date=day), []
    for garage in workload.garages:
        tasks = sum(workload.garage_of(task) == garage for task in workload.tasks)
        for label, hours in (("early", ["05:30", "10:00"]), ("late", ["13:00", "17:30"])):
            place, count = workload.places[garage].id, round(tasks / _TRIPS_FOR_A_STANDBY)
            if count:
                work.append(
                    f'[[work]]\nid = "standby-{label}-{garage}"\nat = "{place}"\nhours = {hours}\ncount = {count}\n'
                )
    network = bench.folder().with_suffix(".toml")
    network.write_text("\n".join(work))
    return bench.optimize_feed(name, _SECONDS[name], "--network", network, "--format", "csv").out


def _play(
    feed: Path, posted: gtfs_crew.Schedule, incidents: Sequence[tuple[int, Incident]], folder: Path, played: Played
) -> None:
    ours = theirs = posted
    for now, incident in incidents:
        repaired = _repaired(ours, incident, now, played)
        repaired.write(folder, "csv")
        checked = gtfs_crew.load_schedule(feed, folder)
        require_sound(posted, ours, repaired, checked, now)
        by_rule = dispatched(ours, incident, now)
        if _open_tasks(by_rule) == _open_tasks(checked):
            added = _added(posted, ours, checked), _added(posted, ours, by_rule)
            if any(own.extra_cost or own.extra_wages for own in added):
                played.alike.append(added)
        ours, theirs = checked, dispatched(theirs, incident, now)
    played.days.append((_outcome(posted, ours), _outcome(posted, theirs)))


def _repaired(schedule: gtfs_crew.Schedule, incident: Incident, now: int, played: Played) -> gtfs_crew.Repair:
    began = time.monotonic()
    repaired = gtfs_crew.repair(None, schedule, now=format_time(now), incidents=pl.DataFrame([incident]))
    _ = repaired.instructions, repaired.ok
    played.seconds.append(time.monotonic() - began)
    if incident["incident"] == "absent":
        played.changed.append(len(repaired.changed))
    return repaired


def _open_tasks(schedule: gtfs_crew.Schedule) -> dict[str, int]:
    """With their seconds of driving."""
    tasks = schedule._schedule.workload.tasks
    return {tasks[at].id: tasks[at].driving for at in schedule._schedule.uncovered}


def _outcome(posted: gtfs_crew.Schedule, schedule: gtfs_crew.Schedule) -> Outcome:
    def extra(column: str) -> float:
        due = dict(posted.duties.select("duty_id", column).rows())
        return sum(
            max(0.0, paid - due.get(duty, 0.0)) for duty, paid in schedule.duties.select("duty_id", column).rows()
        )

    return Outcome(sum(_open_tasks(schedule).values()) / HOUR, extra("cost"), extra("wages"))


def _added(posted: gtfs_crew.Schedule, before: gtfs_crew.Schedule, after: gtfs_crew.Schedule) -> Outcome:
    return Outcome(*(new - old for new, old in zip(_outcome(posted, after), _outcome(posted, before), strict=True)))


def require_sound(
    posted: gtfs_crew.Schedule,
    before: gtfs_crew.Schedule,
    after: gtfs_crew.Repair,
    checked: gtfs_crew.Schedule,
    now: int,
) -> None:
    """The past is as it was, every trip is driven or listed, and the folder is judged as the repair was."""

    def past(schedule: gtfs_crew.Schedule) -> set[tuple[object, ...]]:
        events = schedule._output.events.filter(
            pl.col("event_type").is_in(["sign_on", "pull_out", "trip", "deadhead", "pull_in"])
        )
        rows = events.select("start_time", "duty_id", "event_type", "trip_id", "start_place").rows()
        working = set(after.duties["duty_id"])
        return {row for row in rows if parse_time(row[0]) < now and (row[2] != "sign_on" or row[1] in working)}

    listed = {*after.events.filter(event_type="trip")["trip_id"], *after.unassigned["trip_id"]}
    problems = {
        "the past has changed": past(before) ^ past(after),
        "trips are lost": set(posted._output.events.filter(event_type="trip")["trip_id"]) - listed,
        "check finds other faults": set(checked.faults["message"]) ^ set(after.faults["message"]),
        "check finds other events": set(checked._output.events.rows()) ^ set(after.events.rows()),
        "check finds another cost": {checked.cost, after.cost} if abs(checked.cost - after.cost) > 1e-4 else set(),
    }
    for problem, found in problems.items():
        assert not found, f"At {format_time(now)} {problem}: {sorted(found, key=str)[:4]}"
