"""Fitting rules to made-up duties whose true limits are known."""

from dataclasses import replace

import pytest

from gtfs_crew.infer.fit import fit_rules
from gtfs_crew.infer.rules_file import rules_file
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.schedule import StoredDuty
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import rules_from_text
from gtfs_crew.rules.model import Allowances
from tests.rules.days import day, workload

STRAIGHTS = [f"{180 + n}min /{40 + n % 10}min 4h" for n in range(60)]
SPLITS = [f"3h /{200 + n}min 4h" for n in range(30)]
TRIPPERS = [f"{120 + n}min" for n in range(8)]


def schedule(patterns, **stated):
    """A workload in which each pattern is one duty."""
    tasks, duties = [], []
    for number, pattern in enumerate(patterns):
        first = len(tasks)
        for task in day(pattern).tasks:
            previous = None if task.previous is None else first + task.previous
            tasks.append(replace(task, block=first + task.block, previous=previous))
        duties.append((StoredDuty(f"d{number}", (), **stated), tuple(range(first, len(tasks)))))
    return workload(*tasks), duties


def inferred(patterns, **stated):
    work, duties = schedule(patterns, **stated)
    rules = rules_from_text(rules_file(fit_rules(work, duties), "runs.csv", len(duties)))
    judge = Judge(work, rules)
    return rules, [
        pattern for pattern, (_, tasks) in zip(patterns, duties, strict=True) if not judge.verdict(tasks).legal
    ]


def minutes(duty_type, measure):
    (limit,) = (limit for limit in duty_type.limits if limit.measure == measure)
    return limit.min and limit.min // 60, limit.max and limit.max // 60


def test_limits_that_many_duties_come_near_are_the_tightest_round_figures():
    rules, outliers = inferred(STRAIGHTS * 8 + SPLITS * 8 + TRIPPERS * 8)
    straight, split, tripper = rules.types
    assert outliers == []
    assert [duty_type.name for duty_type in rules.types] == ["straight", "split", "tripper"]
    assert {kind.name: kind.min for kind in rules.breaks} == {"split": 90 * 60 + 1, "meal": 40 * 60}
    assert minutes(straight, "spread") == (None, 545)  # 239 + 49 + 240, and 15 to sign on and off
    assert minutes(straight, "piece") == (180, 240)
    assert minutes(straight, "gap_rest") == (40, None)
    assert minutes(split, "gap") == (None, 230)
    assert minutes(tripper, "paid") == (None, 145)


def test_a_thin_tail_gets_a_margin():
    """The six longest exceed the seventh by 35 minutes on average."""
    rules, _ = inferred([f"{100 + 10 * n}min" for n in range(12)])
    assert minutes(rules.types[0], "piece") == (None, 210 + 2 * 35)


def test_one_duty_shows_no_limit_exactly():
    assert minutes(inferred(["2h"])[0].types[0], "piece") == (None, 180)


def test_outliers_do_not_loosen_the_limits():
    odd = ["7h /45min 4h", "3h /9h 4h", "11h"]
    rules, outliers = inferred(STRAIGHTS * 2 + SPLITS * 2 + odd)
    assert outliers == odd
    assert [minutes(duty_type, "piece") for duty_type in rules.types] == [(180, 240)] * 2


def test_a_practice_is_no_outlier():
    rules, outliers = inferred(STRAIGHTS * 2 + ["7h /45min 4h"] * 10)
    assert (outliers, minutes(rules.types[0], "piece")) == ([], (180, 420))


def test_stated_types_and_sign_on_times_are_used():
    rules, _ = inferred(["2h"] * 3, duty_type="school run", sign_on=6 * 3600 - 720, sign_off=8 * 3600 + 180)
    assert [duty_type.name for duty_type in rules.types] == ["school run"]
    assert rules.allowances == Allowances(720, 180, 720, 180)


def test_the_commented_mix_is_valid_once_uncommented():
    work, duties = schedule(STRAIGHTS + SPLITS)
    head, mix = rules_file(fit_rules(work, duties), "runs.csv", 90).split("# [schedule]")
    limits = rules_from_text(head + "[schedule]" + mix.replace("# ", "")).schedule_limits
    assert [(limit.name, limit.min, limit.max) for limit in limits] == [("straight", 0.66, None), ("split", None, 0.34)]


def test_text_from_a_schedule_stays_in_its_comment():
    work, duties = schedule(STRAIGHTS)
    text = rules_file(fit_rules(work, duties), 'a"b.csv', 60, ["run\n[types.injected]\x00"])
    assert [duty_type.name for duty_type in rules_from_text(text).types] == ["straight"]


def test_a_schedule_of_other_work_is_refused():
    with pytest.raises(InputError, match="No duty of the schedule fits"):
        fit_rules(day("1h"), [(StoredDuty("d", ()), ())])
