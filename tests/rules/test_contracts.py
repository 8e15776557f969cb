"""The real agreements of `benchmarks/rules/`."""

from dataclasses import replace
from pathlib import Path

import pytest

from gtfs_crew.model.workload import Place
from gtfs_crew.rules.cautions import cautions
from gtfs_crew.rules.describe import describe
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.load import load_rules, rules_from_text
from tests.rules.days import PLACES, both_sides, day

FOLDER = Path(__file__).parents[2] / "benchmarks" / "rules"
FILES = {path.stem: path for path in (FOLDER / "leiden.toml", *sorted(FOLDER.glob("contracts/*.toml")))}


def judged(name, pattern, start="6:00"):
    work = replace(day(pattern, start), places=(Place("ldngar", is_garage=True), *PLACES[1:]))
    return Judge(work, load_rules(FILES[name])).verdict(range(len(work.tasks)))


@pytest.mark.parametrize("name", FILES)
def test_a_contract_is_written_out_and_explained(name):
    rules = load_rules(FILES[name])
    assert rules_from_text(rules.text) == rules
    assert (cautions(rules), "Breaks" in describe(rules)) == ([], True)


@pytest.mark.parametrize(
    ("name", "start", "pattern"),
    [
        ("leiden", "6:00", "[3:52+]"),
        ("leiden", "6:00", "3h ~[20min-] 1h"),
        ("leiden", "6:00", "3h ~20min [2:02+]"),
        ("leiden", "6:00", "2h ~25min 2h ~[25min-] 2h"),
        ("leiden", "6:00", "2h ~[25min-] 1h ~20min 1h ~20min 2h"),
        ("leiden", "6:00", "3:30 ~45min 1h ~20min [3:17+]"),
        ("leiden", "6:00", "3h /2h 3h ~20min [2:08+]"),
        ("leiden", "6:00", "3h /[7h+] 3:28"),
        ("leiden", "14:00", "[2:05-] ~50min 3h"),
        ("leiden", "21:00", "3h ~45min [3:07+]"),
        ("france", "9:00", "2:30 /[45min-] 3h"),
        ("switzerland", "6:00", "[1:50-] /1h 4h"),
        ("switzerland", "6:00", "4h /1h [2:55-]"),
        ("sweden", "6:00", "2h ~30min 2h /4:15 2h ~10min [1:50+]"),
    ],
)
def test_one_second_crosses_the_threshold(name, start, pattern):
    assert [judged(name, side, start).legal for side in both_sides(pattern)] == [True, False]


@pytest.mark.parametrize(
    ("name", "start", "pattern", "pay"),
    [
        ("leiden", "6:00", "3h /2h 2:52", {"fixed": 120, "time": 6 * 65}),
        ("sydney", "6:10", "4h /3:50 2:55", {"fixed": 60, "wage": 430, "time_and_a_half": 45, "double_time": 15}),
        ("switzerland", "23:10", "4h ~20min 1:25", {"fixed": 120, "wage": 360, "evening": 6, "small_hours": 72}),
        ("switzerland", "3:10", "2:45", {"fixed": 120, "wage": 180, "small_hours": 18, "dawn": 18}),
        ("us-swing", "6:10", "3h /3h 2:45", {"wage": 450, "boost": 30}),
        ("us-swing", "10:40", "3h /15min 3:30", {"wage": 420, "boost": 60, "boost_into_night": 1.5}),
    ],
)
def test_pay(name, start, pattern, pay):
    assert judged(name, pattern, start).pay == pytest.approx(pay)
