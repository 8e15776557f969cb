"""Each preset, on both sides of each threshold."""

import pytest

from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules, presets, rules_from_text
from tests.rules.days import DEPOT, A, both_sides, day, judged, task, workload

# A day that is just legal under a type, and the fault that it has once the time in [brackets] moves by one second.
# Most presets add 15 min for signing on and off; austria adds 25, freling 20, and brazil 5 at each end of a piece.
EDGES = {
    ("north-america", "straight"): [
        ("[5:15+]", "without a break; the limit is 5:30"),
        ("4h ~[30min-] 3h", "without a break"),
        ("4:45 ~30min [4:30+]", "paid time; the limit is 10:00"),
        ("2h /[10min-] 2h", "rest between two pieces"),
        ("2h /10min [30min-]", "a piece of"),
        ("3h /[90min+] 3h", "1 split"),
    ],
    ("north-america", "split"): [
        ("3h /[1:30:01-] 3h", "0 splits"),
        ("3h /[5h+] 3h", "a gap of"),
        ("4h /4:45 [4h+]", "spread"),
        ("5h /2h [4:45+]", "paid time"),
    ],
    ("north-america", "tripper"): [
        ("3h [2:15+]", "without a break; the limit is 5:30"),
        ("3h ~30min [2:15+]", "paid time; the limit is 6:00"),
    ],
    ("eu-561", "day"): [
        ("[4:30+]", "drives 4:30:01 without a break"),
        ("4:30 ~[45min-] 1h", "without a break"),
        ("2h ~[15min-] 2h ~30min 1h", "without a break"),
        ("2h ~15min 2h ~[30min-] 1h", "without a break"),
        ("4:30 ~45min 4h ~45min [30min+]", "drives 9:00:01;"),
        ("4h /4:45 [4h+]", "spread"),
        ("3h /[5h+] 3h", "a gap of"),
        ("1h /[5min-] 1h", "rest between two pieces"),
        ("1h ~2:01 1h ~[2h+] 1h", "2 splits"),
        ("3h ~45min " + "1h ~14min " * 4 + "30min ~45min [1:19+]", "works 10:00:01"),
        ("20min ~14min " * 10 + "[5min+]", "on duty for 6:00:01"),
        ("20min ~14min " * 9 + "20min ~15min [19min+]", "asks for 0:30"),
        ("10min ~14min " * 10 + "10min ~30min " + "10min ~14min " * 11 + "[11min+]", "asks for 0:45"),
    ],
    ("germany", "block_breaks"): [
        ("[4:30+]", "without a break"),
        ("4h ~[30min-] 1h", "without a break"),
        ("2h ~20min 2h ~[20min-] 1h", "without a break"),
        ("1h ~15min 1h ~15min 2h ~[15min-] 1h", "without a break"),
    ],
    ("germany", "one_sixth"): [
        ("1h ~10min 1h ~10min 1h ~10min 1h ~20min [1h+]", "asks for 0:50:01"),
        ("30min ~[10min-] 30min", "one_sixth"),
        ("[4:29:59+] ~1h 1h", "drives 4:30 without a break; it must stay under 4:30"),
    ],
    ("gb-domestic", "standard"): [
        ("[5:15+]", "without a break; the limit is 5:30"),
        ("4h ~[30min-] 4h", "without a break"),
        ("5h ~30min [4:45+]", "works 10:00:01"),
        ("3h /5h 3h /1:45 [3h+]", "spread"),
    ],
    ("gb-domestic", "continuous"): [
        ("2h ~20min 2h ~25min [3:30+]", "spread"),
        ("2h ~20min 2h ~[25min-] 3h", "asks for 0:45"),
        ("2h ~20min 2h ~20min 1h ~[5min-] 1h", "asks for 0:45"),
    ],
    ("austria", "shift"): [
        ("[4h+]", "drives 4:00:01 without a break"),
        ("3h ~[30min-] 2h", "without a break"),
        ("1h ~20min 2h ~[20min-] 1:30", "without a break"),
        ("1h ~15min 1h ~15min 1h ~[15min-] 1:30", "without a break"),
        ("4h ~45min 4h ~30min [1h+]", "drives 9:00:01;"),
        ("3h ~9h [1:35+]", "spread"),
        ("1h ~3h 1h ~3h 1h ~[2:59:59+] 1h", "3 splits"),
        ("3h ~3h [2:34:59+]", "'long_rest'"),
        ("3h ~3h [2:45+] ~30min 1h", "'early_rest'"),
        ("4h ~30min 1h ~14min 1h ~14min 1h ~14min [53min+]", "asks for 0:45"),
        ("4h ~2h 2h ~2h [1:05+]", "paid time; the limit is 10:00"),
    ],
    ("brazil", "regular"): [
        ("3h ~[1h-] 3h", "0 'meal' breaks"),
        ("3h /[1:10-] 3h", "0 'meal' breaks"),
        ("3h ~[2h+] 3h", "1 split"),
        ("[55min-] ~1h 3h", "without a meal; the minimum is 1:00"),
        ("[5:25+] ~1h 3h", "without a meal; the limit is 5:30"),
        ("3h ~1h [55min-]", "after the meal; the minimum is 1:00"),
        ("3h ~1h [5:25+]", "after the meal; the limit is 5:30"),
        ("5h ~1h [4:10+]", "paid time; the limit is 9:20"),
    ],
    ("brazil", "split"): [
        ("3h ~[2:00:01-] 3h", "0 splits"),
        ("4h /4:50 [4h+]", "spread"),
        ("3h /[5h+] 3h", "a gap of"),
    ],
    ("brazil", "short"): [
        ("[3:50+]", "rule 'pause'"),
        ("3h ~[15min-] 2h", "rule 'pause'"),
        ("3h ~15min [2:35+]", "spread"),
        ("[5:30+] ~15min 1min", "without a break"),
    ],
    ("belo-horizonte", "workday"): [
        ("[6:50+]", "drives"),
        ("3h ~1h [3:20+]", "paid time"),
        ("3h /[2:00:01-] 3h", "paid time"),
        ("1h /3h 1h /[2h+] 1h", "2 splits"),
    ],
    ("freling", "one_piece"): [("[4:40+]", "spread")],
    ("freling", "two_pieces"): [
        ("[15min-] /30min 1h", "a piece of"),
        ("[5h+] /30min 1h", "a piece of"),
        ("1h /[15min-] 1h", "rest between"),
        ("1h /[90min+] 1h", "rest between"),
        ("4h /30min [4h+]", "platform"),
    ],
}


@pytest.mark.parametrize(
    ("preset", "duty_type", "pattern", "fault"), [(*key, *edge) for key, edges in EDGES.items() for edge in edges]
)
def test_one_second_crosses_the_threshold(preset, duty_type, pattern, fault):
    inside, outside = both_sides(pattern)
    assert judged(preset, inside, duty_type).faults == ()
    assert fault in " ".join(judged(preset, outside, duty_type).faults)


@pytest.mark.parametrize(
    ("preset", "duty_type", "pieces"),
    [
        ("north-america", "straight", 3),
        ("north-america", "tripper", 1),
        ("eu-561", "day", 4),
        ("germany", "block_breaks", 4),
        ("gb-domestic", "standard", 4),
        ("brazil", "short", 3),
        ("freling", "one_piece", 1),
        ("freling", "two_pieces", 2),
    ],
)
def test_most_pieces(preset, duty_type, pieces):
    assert judged(preset, " /20min ".join(["30min"] * pieces), duty_type).legal
    (fault,) = judged(preset, " /20min ".join(["30min"] * (pieces + 1)), duty_type).faults
    assert fault == f"has {pieces + 1} pieces; the limit is {pieces}"


@pytest.mark.parametrize(
    ("preset", "pattern", "duty_type", "cost"),
    [
        ("north-america", "4h ~30min 3:14", "straight", 540),
        ("north-america", "4h ~30min 3:16", "straight", 541.5),
        ("north-america", "4h /2h 3:45", "split", 640),
        ("north-america", "4h /2:02 3:45", "split", 641),
        ("north-america", "1:44", "tripper", 360),
        ("north-america", "1:46", "tripper", 361),
        ("north-america", "5:16", "tripper", 240 + 331 + 4),
        ("eu-561", "3h ~45min 2:59", "day", 480),
        ("eu-561", "4h ~45min 4:02", "day", 60 + 542 + 1),
        ("gb-domestic", "4h ~30min 2:50", "standard", 516),
        ("gb-domestic", "4h /3h 4:47", "standard", 60 + 542 + 1 + 1 + 60 + 10),
        ("austria", "3h ~30min 3:04", "shift", 2 * 390 + 419),
        ("austria", "3h ~30min 3:06", "shift", 2 * 391 + 421),
        ("austria", "2:14 ~1h 4h", "shift", 2 * 399 + 459),
        ("austria", "2:00 ~75min 4h", "shift", 2 * 385 + 460 + 10),
        ("austria", "1:59 ~75min 4h", "shift", 2 * 399 + 459),
        ("brazil", "4h ~1h 3:09", "regular", 500),
        ("brazil", "4h ~1h 3:12", "regular", 503),
        ("belo-horizonte", "3h", "workday", 1),
        ("freling", "3h", "one_piece", 50000),
    ],
)
def test_cost(preset, pattern, duty_type, cost):
    verdict = judged(preset, pattern)
    assert (verdict.legal, verdict.duty_type, verdict.cost) == (True, duty_type, cost)


def test_a_brazilian_night_hour_lasts_52_and_a_half_minutes():
    night = judged("brazil", day("50min", "23:00")).pay["night"]
    assert night == pytest.approx(60 * (1.2 * 60 / 52.5 - 1), abs=0.01)


def test_each_brazilian_part_holds_a_trip():
    work = workload(task("6:00", "9:00"), task("10:00", "11:00", previous=0, kind="deadhead"))
    assert judged("brazil", work, "regular").faults == ("has 0 trips on one side of the meal; the minimum is 1",)


def test_drivers_in_belo_horizonte_never_travel():
    work = workload(task("6:00", "7:00", 0, DEPOT, A), task("8:00", "9:00", 1, DEPOT))
    assert judged("belo-horizonte", work).faults == ("travels 0:10 between two pieces; the limit is 0:00",)


def test_the_default_covers_an_intercity_trip():
    assert judged("north-america", "15:45").legal


@pytest.mark.parametrize("preset", presets())
def test_a_preset_covers_an_ordinary_task_and_explains_itself(preset):
    assert all(judged(preset, pattern).legal for pattern in ("1min", "45min", "3:30"))
    rules = load_rules(preset)
    assert rules.description and rules.source and rules.leaves_out
    assert rules_from_text(rules.text) == rules


@pytest.mark.parametrize(
    "source", [None, "north-america", {"extends": "north-america", "pay": {"time": {"cap": "20h"}}}]
)
def test_a_tripper_had_no_longest_duration_under_the_first_assumptions(source):
    then, now = load_rules(source, assumptions_of(1)), load_rules(source)
    assert [Judge(day("4h 3h"), own).verdict([0, 1], "tripper").legal for own in (then, now)] == [True, False]
    assert rules_from_text(then.text) == then


def test_in_germany_a_layover_is_not_enough_after_unbroken_driving_of_the_longest_time():
    short, long = (day(f"4:30 ~{pause} 30min ~25min 30min ~25min 30min") for pause in ("15min", "45min"))
    assert [Judge(work, load_rules("germany")).verdict(range(4)).legal for work in (short, long)] == [False, True]
    assert Judge(short, load_rules("germany", assumptions_of(2))).verdict(range(4)).legal
