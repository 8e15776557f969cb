"""Random small problems, and their answers by enumeration with the plain judge."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np

from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.model.travel import UNREACHABLE, Ways
from gtfs_crew.model.workload import Block, Call, Movement, Place, Task, Trip, Workload
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.model import Allowances, BreakKind, DutyType, Limit, Quota, Rules, Stretch, Term, Unpaid
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.solver.engine.tactics import DEFAULT_TACTICS
from gtfs_crew.solver.solver import Solver
from tests.solver.duties.clauses import with_clauses

MIN = 60


def random_workload(seed, blocks=3, tasks_each=4):
    """Blocks between two garages and three stops, with layovers, odd seconds and places without relief."""
    rng = random.Random(seed)
    places = [Place("g1", is_garage=True), Place("g2", is_garage=True), Place("a"), Place("b", sign_on=120), Place("c")]
    travel = np.array([[rng.randrange(2, 20) * MIN for _ in places] for _ in places], np.int32)
    np.fill_diagonal(travel, rng.choice([0, 5 * MIN]))
    unit, attended, drafts = rng.choice([MIN, MIN, 7]), rng.random() < 0.5, []
    for block in range(blocks):
        clock, place = rng.randrange(-30, 420) * MIN, block % 2
        for position in range(tasks_each):
            wait = rng.choice([0, 0, 5, 12, 17, 25, 35, 50, 100]) * MIN * (position > 0)
            start, there = clock + wait, rng.randrange(len(places))
            clock = start + rng.randrange(20 * MIN, 110 * MIN) // unit * unit
            move = Movement(rng.choice(["trip"] * 5 + ["deadhead"]), start, clock, place, there, block % 3)
            drafts.append((start, clock, block, position, move, wait * attended))
            place = there
    drafts.sort()
    index = {(block, position): at for at, (_, _, block, position, _, _) in enumerate(drafts)}
    tasks = [
        Task(
            f"t{at}", block, (move,), index.get((block, position - 1)), layover, rng.random() < 0.9, rng.random() < 0.1
        )
        for at, (_, _, block, position, move, layover) in enumerate(drafts)
    ]
    workload = Workload(tuple(places), travel, tuple(Block(f"b{b}", b % 2) for b in range(blocks)), tuple(tasks))
    workload = replace(workload, trips=tuple(Trip(f"trip{n}", (Call(0, 0, ""),), f"r{n}") for n in range(3)))
    return on_the_street(workload, rng) if seed % 2 else workload


def on_the_street(workload, rng):
    """With reliefs on departure, checks, an outstation, work without a vehicle, rides, and splits at a garage."""
    tasks, size = list(workload.tasks), len(workload.places)
    followed = {task.previous for task in tasks}
    for at, task in enumerate(tasks):
        if task.previous is not None and rng.random() < 0.4:
            tasks[task.previous] = replace(tasks[task.previous], stay=task.start - tasks[task.previous].end)
            task = replace(task, layover=0)
        elif at not in followed and rng.random() < 0.3:
            task = replace(task, block=None, previous=None, layover=0, base=0)
        check = rng.choice([0, 4, 15]) * MIN * (task.previous is None)
        tasks[at] = replace(task, check=check, base=2 if rng.random() < 0.2 else task.base)
    travel, windows = workload.travel.copy(), []
    for origin, destination in permutations(range(size), 2):
        if rng.random() < 0.4:
            travel[origin, destination] = rng.choice([25 * MIN, UNREACHABLE])
            headway, length, seconds = (
                rng.choice([20, 45, 150]) * MIN,
                rng.choice([0, 0, 7]) * MIN,
                rng.randrange(3, 15) * MIN,
            )
            departures = range(rng.randrange(-90, 60) * MIN, 1000 * MIN, headway)
            windows += [(origin * size + destination, first, first + length, seconds) for first in departures]
    places = list(workload.places)
    places[2] = replace(places[2], is_garage=True, outstation_of=0)
    return replace(
        workload,
        places=tuple(places),
        tasks=tuple(tasks),
        travel=travel,
        ways=Ways(np.zeros((size, size), bool), np.array(windows, np.int64).reshape(-1, 4)),
        policy=VehiclePolicy(splits_at_garage=rng.random() < 0.7),
    )


def random_rules(seed):
    """Any mix of the primitives; every third seed draws only those that the exact search can remember."""
    return with_clauses(basic_rules(seed), seed) if seed % 5 < 3 else basic_rules(seed)


def basic_rules(seed):
    rng = random.Random(seed)
    plain = seed % 3 == 0

    def minutes(low, high):
        return rng.randrange(low, high) * MIN

    def maybe(value, chance=0.3, otherwise=None):
        return value if rng.random() < chance else otherwise

    def kind(name):
        position = {
            "deduct": maybe(2 * MIN, otherwise=0),
            "starts_after": maybe(minutes(30, 90), 0.2, 0),
            "starts_by": maybe(minutes(120, 300), 0.2),
            "not_first": maybe(minutes(30, 120), 0.2, 0),
            "not_last": 0 if plain else maybe(minutes(30, 120), 0.2, 0),
        }
        places = maybe(frozenset(rng.sample(["garage", "a", "b", "c"], 2)), 0.2)
        shape = (minutes(5, 35), maybe(minutes(60, 150)), rng.random() < 0.3, rng.random() < 0.8, places)
        return BreakKind(name, *shape, **position, is_work=rng.random() < 0.6)

    split = BreakKind("split", minutes(60, 120), on_whole_gap=rng.random() < 0.5, layovers=rng.random() < 0.5)
    breaks = (kind("meal"), kind("rest"), *maybe([split], 0.7, []))
    highest = {"spread": (300, 720), "paid": (280, 600), "driving": (200, 500), "platform": (250, 550)}
    highest |= {"piece": (150, 330), "gap": (60, 300), "gap_rest": (60, 300), "gap_travel": (5, 20), "end": (500, 1100)}
    lowest = {"spread": (40, 120), "paid": (40, 120), "piece": (20, 50), "gap_rest": (1, 20), "start": (-60, 100)}
    counts = ["pieces", "vehicle_changes", "splits"]
    if not plain:
        highest |= {"work": (280, 600), "travel": (10, 40), "night": (60, 300), "before_meal": (200, 400)}
        highest |= {"after_meal": (150, 400), "rest_time": (60, 200)}
        counts += ["meal_count"]

    def duty_type(name):
        patterns = [((30 * MIN,), (20 * MIN,) * 2, (10 * MIN,) * 3), ((45 * MIN,), (15 * MIN, 30 * MIN)), ((MIN,),)]
        stretches = [
            Stretch(f"s{n}", rng.choice(["driving", "time"]), rng.choice(["meal", "rest"]), rng.choice(patterns))
            for n in range(rng.choice([0, 1, 1, 2, 3]))
        ]
        limits = [Limit(m, max=minutes(*span)) for m, span in highest.items() if rng.random() < 0.3]
        limits += [Limit(m, min=minutes(*span)) for m, span in lowest.items() if rng.random() < 0.15]
        limits += [Limit(m, maybe(rng.randrange(3), 0.15), rng.randrange(2, 4)) for m in counts if rng.random() < 0.3]
        limits += [Limit(f"{s.name}_stretch", max=minutes(150, 330)) for s in stretches]
        limits += [Limit(m, min=1) for m in ("part_trips", "piece_trips") if not plain and rng.random() < 0.15]
        terms = [Term("fixed", "duty", rng.randrange(20, 200)), Term("time", rng.choice(["paid", "spread"]), 1)]
        terms += maybe([Term("guarantee", "paid", 1, under=minutes(120, 480))], 0.6, [])
        for n, measure in enumerate(rng.sample([*highest, *counts], 4)):
            each, size = (
                measure.startswith(("gap", "piece")) and measure != "pieces",
                1 if measure in counts else 100 * MIN,
            )
            bend = rng.choice([{}, {"over": rng.randrange(3) * size}, {"under": rng.randrange(1, 3) * size}])
            shape = {"cap": maybe(size, 0.2), "round_up": rng.random() < 0.2, "penalty": rng.random() < 0.2}
            group = None if each or shape["penalty"] else maybe("premium")
            terms.append(
                Term(
                    f"t{n}",
                    measure,
                    rng.choice([0.25, 0.5, 2]) * (20 if size == 1 else 1),
                    **bend,
                    **shape,
                    group=group,
                )
            )
        quotas = [
            Quota(
                "meal", "meal", rng.choice(["paid", "spread", "work"]), minutes(200, 400), count=1, price=maybe(40.0)
            ),
            Quota("rest", "rest", "driving", minutes(150, 300), time=maybe(30 * MIN, 0.5, 0), share=Fraction(1, 8)),
        ]
        unpaid = [Unpaid("rest", maybe(minutes(20, 60), 0.6), maybe(("meal",), otherwise=())), Unpaid("rest", 15 * MIN)]
        chosen = [quota for quota in quotas if not plain and rng.random() < 0.4]
        return DutyType(
            name, tuple(limits), tuple(terms), tuple(stretches), tuple(chosen), tuple(unpaid[: rng.randrange(3)])
        )

    allowances = [rng.randrange(12) * MIN for _ in range(4)] + [maybe(minutes(1, 5), otherwise=0) for _ in range(2)]
    return Rules(
        types=tuple(duty_type(f"type{n}") for n in range(rng.randrange(1, 4))),
        allowances=Allowances(*allowances, rng.random() < 0.7, maybe(minutes(0, 40))),
        breaks=breaks,
        night=(22 * 3600, 6 * 3600),
    )


def solve(workload, rules, settings, reference=None, tactics=DEFAULT_TACTICS):
    return Solver(Problem(workload, rules), settings, tactics=tactics).solve(reference=reference)


def sequences(workload):
    """Every set of tasks that do not overlap."""
    tasks, found = workload.tasks, [(task,) for task in range(len(workload.tasks))]
    for sequence in found:
        found += [
            (*sequence, t) for t in range(sequence[-1] + 1, len(tasks)) if tasks[t].start >= tasks[sequence[-1]].end
        ]
    return found


def legal_duties(workload, rules):
    """The verdict on every legal duty under each type."""
    judge = Judge(workload, rules)
    verdicts = (judge.verdict(tasks, kind.name) for tasks in sequences(workload) for kind in rules.types)
    return [verdict for verdict in verdicts if verdict.legal]


def optimum(workload, rules, most_duties=math.inf):
    """The fewest uncovered tasks, and with those the least cost and penalty."""
    by_first = {}
    for verdict in legal_duties(workload, rules):
        by_first.setdefault(verdict.tasks[0], []).append(
            (sum(1 << t for t in verdict.tasks), verdict.cost + verdict.penalty)
        )

    @cache
    def best(left, duties):
        if not left:
            return 0, 0.0
        first = (left & -left).bit_length() - 1
        skipped, cost = best(left ^ 1 << first, duties)
        options = [(skipped + 1, cost)]
        for tasks, price in by_first.get(first, []) if duties > 0 else []:
            if tasks & left == tasks:
                skipped, cost = best(left ^ tasks, duties - 1)
                options.append((skipped, cost + price))
        return min(options)

    return best((1 << len(workload.tasks)) - 1, most_duties)
