"""Small workloads written as one driver's day."""

import re

import numpy as np

from gtfs_crew.files.times import parse_duration, parse_time
from gtfs_crew.model.workload import Block, Movement, Place, Task, Workload
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules, rules_from_text

PLACES = (Place("depot", is_garage=True), Place("A", stop_ids=("a1", "a2")), Place("B"))
DEPOT, A, B = range(3)
TRAVEL_MINUTES = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]


def task(start, end, block=0, origin=DEPOT, destination=None, kind="trip", **fields):
    leg = Movement(kind, parse_time(start), parse_time(end), origin, origin if destination is None else destination)
    return Task(start, block, (leg,), **fields)


def workload(*tasks, **fields):
    blocks = tuple(Block(f"b{number}", DEPOT) for number in range(1 + max(task.block for task in tasks)))
    defaults = {"places": PLACES, "travel": 60 * np.array(TRAVEL_MINUTES, np.int32), "blocks": blocks}
    return Workload(tasks=tasks, **(defaults | fields))


def day(pattern, start="6:00"):
    """Tasks at the depot from words such as `4h ~30min 2h /1h 1h`: driving, a layover (~), a change of bus (/)."""
    tasks, clock, block = [], parse_time(start), 0
    for word in pattern.split():
        seconds = parse_duration(word.lstrip("~/"))
        if word[0] == "/":
            block += 1
        elif word[0] != "~":
            previous = len(tasks) - 1 if tasks and tasks[-1].block == block else None
            leg = Movement("trip", clock, clock + seconds, DEPOT, DEPOT)
            tasks.append(Task(f"t{len(tasks)}", block, (leg,), previous))
        clock += seconds
    return workload(*tasks)


def both_sides(pattern):
    """The pattern, and the same with the time in [brackets] moved by one second in the direction of its sign."""
    before, time, sign, after = re.fullmatch(r"(.*)\[(.+)([+-])\](.*)", pattern).groups()
    return f"{before}{time}{after}", f"{before}{parse_duration(time) + int(sign + '1')}s{after}"


def rules(text=""):
    """A preset by name, or TOML that gets one duty type if it has none."""
    if text and "=" not in text:
        return load_rules(text)
    return rules_from_text(text if "types." in text or "extends" in text else f"{text}\n[types.day]")


def judged(text, work, duty_type=None):
    """The verdict on a duty of all tasks of a workload or a pattern."""
    work = day(work) if isinstance(work, str) else work
    return Judge(work, rules(text)).verdict(range(len(work.tasks)), duty_type)
