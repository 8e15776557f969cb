"""The rules language: layers, units and error messages."""

from fractions import Fraction
from pathlib import Path

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.rules.load import load_rules, rules_from_text
from gtfs_crew.rules.model import Limit, Quota, ScheduleLimit, Term, VehicleCosts
from tests.rules.days import judged

VERSION_1 = Path(__file__).parent / "version-1.toml"
HOUR = 3600


def limits(rules, duty_type):
    (found,) = (candidate for candidate in rules.types if candidate.name == duty_type)
    return {limit.measure: limit for limit in found.limits}


def extending(text):
    return rules_from_text(f'extends = "north-america"\n{text}', "mine.toml")


def test_a_file_overrides_and_removes_a_few_values():
    rules = extending("""
    limits = { spread.under = "12h", piece = "none" }
    pay = { time.per_hour = 30, guarantee = "none" }
    types = { tripper = "none", split.limits.pieces.max = 2, owl.limits.start.min = "22:00" }
    """)
    assert [duty_type.name for duty_type in rules.types] == ["straight", "split", "owl"]
    assert limits(rules, "straight")["spread"] == Limit("spread", max=12 * HOUR - 1)
    assert [limits(rules, name)["pieces"].max for name in ("straight", "split", "owl")] == [3, 2, 3]
    assert "piece" not in limits(rules, "split")
    assert rules.types[0].terms[1] == Term("time", "paid", 0.5)
    assert "guarantee" not in [term.name for term in rules.types[0].terms]
    assert (rules.name, rules.description) == ("mine", "")
    assert rules_from_text(rules.text) == rules


def test_a_file_extends_its_neighbour(tmp_path):
    (tmp_path / "base.toml").write_text('extends = "eu-561"\nlimits.spread.max = "15h"')
    (tmp_path / "depot.toml").write_text('extends = "base.toml"\nlimits.driving.max = "10h"', encoding="utf-16")
    found = limits(load_rules(tmp_path / "depot.toml"), "day")
    assert [found[measure].max for measure in ("spread", "driving", "work")] == [15 * HOUR, 10 * HOUR, 10 * HOUR]


def test_an_error_names_the_file_that_holds_the_value(tmp_path):
    (tmp_path / "base.toml").write_text('extends = "eu-561"\nlimits.spread.max = 15')
    (tmp_path / "depot.toml").write_text('extends = "base.toml"')
    with pytest.raises(InputError, match=r"base\.toml, key limits\.spread\.max: 15 has no unit"):
        load_rules(tmp_path / "depot.toml")


def test_files_that_extend_each_other(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "a.toml"')
    with pytest.raises(InputError, match="circle"):
        load_rules(tmp_path / "a.toml")


@pytest.mark.parametrize(("given", "message"), [("germny", "Did you mean 'germany'"), ("x", "presets are"), (5, "5")])
def test_neither_a_preset_nor_a_file(given, message):
    with pytest.raises(InputError, match=message):
        load_rules(given)


def test_odd_names_survive_in_the_text():
    rules = extending('types."früh \\"A\\".1".description = "line\\nbreak \\u007f"\nlimits.start.min = 04:30:00')
    assert rules.types[-1].name == 'früh "A".1'
    assert rules_from_text(rules.text) == rules


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("limts.spread.max = '9h'", "limts", "Did you mean 'limits'"),
        ("limits.sprad.max = '9h'", "limits.sprad", "Did you mean 'spread'"),
        ("limits.spread.mx = '9h'", "limits.spread.mx", "Did you mean 'max'"),
        ("limits.spread = '9h'", "limits.spread", "should be a table such as { min = ..., max = ... }"),
        ("types.tripper = false", "types.tripper", '"none" to remove it'),
        ("types.triper = 'none'", "types.triper", "Did you mean 'tripper'"),
        ("pay.overtim = 'none'", "pay.overtim", "Did you mean 'overtime'"),
        ("types = { straight = 'none', split = 'none', tripper = 'none' }", "types", "Add one"),
        ("limits.spread.max = 780", "limits.spread.max", '"780min"'),
        ("limits.spread.max = '13km'", "limits.spread.max", "Use h, min or s"),
        ("limits.pieces.max = '3h'", "limits.pieces.max", "whole number"),
        ("limits.pieces.max = 0", "limits.pieces", "allows no duty"),
        ("allowances.sign_on = 10", "allowances.sign_on", '"10min"'),
        ("limits.spread.min = '14h'", "limits.spread", "minimum, 14:00, is above the maximum, 13:00"),
        ("types.split.limits.driving.min = '11h'", "types.split.limits.driving", "`paid` is at most 10:00"),
        ("limits.work = { max = '9h', under = '9h' }", "limits.work", "Keep one"),
        ("limits.work = { max = '9h', price = 1 }", "limits.work.price", "`soft_max`"),
        ("limits.work.soft_max = '9h'", "limits.work", "needs a `price`"),
        ("pay.time.each = 1", "pay.time.each", "`per_minute`"),
        ("pay.time.per_minute = -1", "pay.time.per_minute", "greater than or equal to 0"),
        ("pay.time.per_minute = nan", "pay.time.per_minute", "should be"),
        ("pay.extra.of = 'paid'", "pay.extra", "no rate"),
        ("pay.extra.per_hour = 1", "pay.extra", 'of = "paid"'),
        ("pay.overtime.under = '9h'", "pay.overtime", "Keep one"),
        ("pay.extra = { of = 'gap', per_hour = 1, group = 'g' }", "pay.extra.group", "Remove `group`"),
        ("breaks.split.not_first = '1h'", "breaks.split.not_first", "Remove this key"),
        ("breaks.rest.max = '1h'", "breaks.rest", "least length"),
        ("breaks.meal = { starts_after = '5h', starts_by = '3h' }", "breaks.meal", "no break qualifies"),
        ("\n".join(f"breaks.b{n}.min = '1h'" for n in range(11)), "breaks", "12 kinds"),
        ("\n".join(f"stretches.s{n}.breaks = 'meal'" for n in range(4)), "stretches", "4 stretches"),
        ("stretches.meal.breaks = 'meals'", "stretches.meal.breaks", "Did you mean 'meal'"),
        ("stretches.meal.patterns = [['1h', '1h', '1h', '1h', '1h']]", "stretches.meal.patterns", "one to 4"),
        ("stretches.meal.patterns = [['15min', '30min']]", "stretches.meal.patterns", "never a 'meal'"),
        ("quotas.q.breaks = 'meal'", "quotas.q", "asks for nothing"),
        ("quotas.q = { breaks = 'meal', count = 1, over = '6h' }", "quotas.q", 'when = "work"'),
        ("quotas.q = { breaks = 'meal', count = 1, over = '6h', when = 'gap' }", "quotas.q.when", "not a measure"),
        ("unpaid.u = { breaks = 'meal', needs = 'lunch' }", "unpaid.u.needs", "Known here: meal, split"),
        ("unpaid.u.breaks = 'split'", "unpaid.u", "always unpaid"),
        ("breaks.b.min = '1h'\nunpaid = { u.breaks = 'meal', v.breaks = 'b' }", "unpaid.v.breaks", "only one kind"),
        ("schedule.s = { of = 'share', types = 'straight', min = 60 }", "schedule.s.min", '"60%"'),
        ("schedule.s = { of = 'share', types = 'strait', min = 0.6 }", "schedule.s.types", "Did you mean 'straight'"),
        ("schedule.s = { of = 'share', min = 0.6 }", "schedule.s", "types ="),
        ("schedule.s = { of = 'count', min = 9, max = 8 }", "schedule.s", "above"),
        ("schedule.s.of = 'count'", "schedule.s", "no bound"),
        ("night = ['22:00', '22:00']", "night", "two times of day"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_fix(text, key, fix):
    with pytest.raises(InputError) as error:
        extending(text)
    assert str(error.value).startswith(f"mine.toml, key {key}: ")
    assert fix in str(error.value)


def test_a_newer_version_is_refused():
    with pytest.raises(InputError, match="format version 2"):
        extending("version = 2\nnovelty = 1")


def test_a_file_of_version_1_keeps_its_meaning():
    rules = load_rules(VERSION_1)
    assert rules.night == (23 * HOUR, 6 * HOUR)
    assert rules.vehicles == VehicleCosts(400, 0.2, 2)
    assert rules.types[0].quotas[0] == Quota("sixth", "rest", "driving", HOUR + 1, 1, 600, Fraction(1, 6), 25)
    assert rules.schedule_limits == (
        ScheduleLimit("full", "share", 0.6, None, frozenset({"full"}), None, 100),
        ScheduleLimit("staff", "count", None, 40, None, "depot"),
        ScheduleLimit("hours", "mean_paid", 7 * HOUR, 9 * HOUR),
    )
    verdict = judged(f'extends = "{VERSION_1.as_posix()}"', "4h /1h 4:11")
    assert (verdict.legal, verdict.duty_type) == (True, "full")
    assert verdict.pay == {"fixed": 50, "time": 270.5, "overtime": 16, "night": 1.3}
    assert verdict.penalties == {"spread over 9:00": 31, "sixth": 25}


def test_a_code_page_is_guessed_only_if_no_name_is_in_doubt(tmp_path):
    def first_type(text, page):
        path = tmp_path / "mine.toml"
        path.write_bytes(text.encode(page))
        return load_rules(path).types[0].name

    assert first_type('[types."früh"]', "cp1252") == "früh"
    assert first_type("[types.day] # Plzeň", "cp1250") == "day"
    with pytest.raises(InputError, match=r"mine.toml is not UTF-8.*'Plzeò' .* or 'Plzeň'.*Save it as UTF-8"):
        first_type('[types."Plzeň"]', "cp1250")
    with pytest.raises(InputError, match=r"'Вокзал' .cp1251.*Save it as UTF-8"):
        first_type('[types."Вокзал"]', "cp1251")


def test_a_network_file_is_told_from_rules():
    with pytest.raises(InputError, match="looks like a network file"):
        rules_from_text("version = 1\nrelief.terminals = false")


def test_a_file_named_none_removes_nothing(tmp_path):
    (tmp_path / "none.toml").write_text("[types.day]")
    assert load_rules(tmp_path / "none.toml").name == "none.toml"
