"""A first roster in next to no time, for weeks so large that pricing would not make one within the time limit.

A small LP says how many lines work each pattern of days. The lines are ranked, and each day's duties are dealt to them
in order of sign-on, so that a line keeps about the same hours all week.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.week import WEEK, Line
from ...rules.line_judge import LineJudge
from .tables import patterns_of


def dealt_lines(judge: LineJudge, positions: list[int]) -> list[Line]:
    """Lines for most of these duties, of the longest kind that has no cap. Some of them may not be legal."""
    uncapped = [name for name, kind in judge.kinds.items() if kind.most is None and kind.most_share is None]
    if not uncapped:
        return []
    kind = max(uncapped, key=lambda name: judge.kinds[name].days.max)
    garages: dict[str, list[list[int]]] = defaultdict(lambda: [[] for _ in range(WEEK)])
    for position in positions:
        duty = judge.week.duties[position]
        if judge.kinds[kind].takes(duty) and judge.why_in_no_line(duty) is None:
            garages[duty.garage][duty.day].append(position)
    return [line for by_day in garages.values() for line in _deal(judge, kind, by_day)]


def _deal(judge: LineJudge, kind: str, by_day: list[list[int]]) -> Iterator[Line]:
    ranked = [((n + 0.5) / count, days) for days, count in _pattern_counts(judge, kind, by_day) for n in range(count)]
    ranked.sort()
    lines: list[list[int]] = [[] for _ in ranked]
    for day, duties in enumerate(by_day):
        working = [line for line, (_, days) in zip(lines, ranked, strict=True) if day in days]
        for number, line in enumerate(working):
            line.append(duties[number * len(duties) // len(working)])
    return (Line(tuple(line), kind) for line in lines)


def _pattern_counts(judge: LineJudge, kind: str, by_day: list[list[int]]) -> list[tuple[list[int], int]]:
    """How many lines should work each pattern of days, judged by a line of each day's most ordinary duty."""
    from scipy.optimize import linprog  # It is slow to import.

    usual = {day: _most_ordinary(judge, own) for day, own in enumerate(by_day) if own}
    patterns, savings = [], []
    for pattern in patterns_of(judge.kinds[kind], judge.rules.rotating):
        days = sorted(pattern["days"][: pattern["length"]].tolist())
        if (
            usual.keys() >= set(days)
            and not (line := judge.verdict(Line(tuple(map(usual.__getitem__, days)), kind))).faults
        ):
            patterns.append(days)
            savings.append(sum(map(judge.extra_board_cost, line.duties)) - line.cost)
    if not patterns:
        return []
    works = [[day in days for days in patterns] for day in range(WEEK)]
    counts = linprog(-np.array(savings), np.array(works, float), [len(own) for own in by_day]).x
    return [(days, int(count + 1e-6)) for days, count in zip(patterns, counts, strict=True)]


def _most_ordinary(judge: LineJudge, positions: list[int]) -> int:
    """The duty that is nearest to the median sign-on, sign-off and paid time."""
    times = np.array([(duty.start, duty.end, duty.paid) for duty in map(judge.week.duties.__getitem__, positions)])
    return positions[int(np.abs(times - np.median(times, axis=0)).sum(axis=1).argmin())]
