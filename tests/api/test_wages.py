"""What the outputs say of wages, exceptions and assumptions."""

import pytest

import gtfs_crew
from tests.api.town import DAY, RULES, Town

PREMIUM = RULES + 'pay.overtime = { of = "paid", over = "4h", per_minute = 0.5 }\n'
SHORT = RULES.replace('"5h"', '"65min"')


@pytest.mark.parametrize(
    ("top", "bill"), [("", None), ('currency = "EUR"\n', 540), ('hourly_wage = 30\ncurrency = "EUR"\n', 270)]
)
def test_wages_leave_out_the_fixed_cost_and_hold_the_premium(tmp_path, top, bill):
    town = Town(tmp_path, rules=top + PREMIUM)
    result = town.optimize()
    assert (result.cost, result.wages, result.pay_hours, result.pay_to_platform) == (740, 540, 9, round(540 / 520, 4))
    assert (result.summary["wage_bill"], result.summary["charges"]) == (bill, {"fixed": 200})
    assert result.duties.select("wages", "pay_minutes", "paid_minutes").rows() == [(270, 270, 260)] * 2
    assert result.pay.filter("is_wage")["amount"].sum() == town.check(result).wages == 540


def test_a_penalty_of_one_weekday_leaves_no_bound_on_that_days_cost(tmp_path):
    town = Town(tmp_path, rules=RULES + '[days.wednesday]\nlimits.driving = { soft_max = "4h", price = 1 }')
    wednesday, sunday = town.optimize(), town.optimize(date="2026-03-29")
    assert (wednesday.lower_bound, wednesday.summary["objective_bound"], sunday.lower_bound) == (None, 760, 720)


def test_unassigned_work_names_its_clause(tmp_path):
    reasons = Town(tmp_path, rules=SHORT).optimize().unassigned["reason"]
    assert "it has a spread of 1:50; the limit is 1:05 (types.day.limits.spread.max)" in reasons[0]


def test_exceptions_show_in_the_summary_the_tables_the_report_and_the_check(tmp_path):
    town = Town(tmp_path, rules=SHORT + 'exception.limits.spread = "none"')
    result = town.optimize()
    exceptions = result.summary["exceptions"]
    assert (result.unassigned.height, [own["clauses"] for own in exceptions]) == (
        0,
        [["types.day.limits.spread.max"]] * 8,
    )
    assert result.duties["exception"][0] == "has a spread of 1:50; the limit is 1:05 (types.day.limits.spread.max)"
    result.write(tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert ", with 8 exceptions</p>" in report and report.count(exceptions[0]["description"]) == 8
    checked = gtfs_crew.check(town.feed, tmp_path / "out")
    assert (checked.ok, checked.summary["exceptions"]) == (True, exceptions)


@pytest.mark.parametrize(
    ("given", "assumed"), [((), ["rules", "garages"]), (("rules",), ["garages"]), (("rules", "network"), [])]
)
def test_the_tick_says_what_was_assumed(tmp_path, given, assumed):
    town = Town(tmp_path)
    result = gtfs_crew.optimize(town.feed, date=DAY, threads=1, **{name: town.options[name] for name in given})
    assert result.summary["assumed"] == gtfs_crew.check(town.feed, result).summary["assumed"] == assumed
    proviso = f", under assumed {' and '.join(assumed)}" * bool(assumed)
    assert f"✓ Proven optimal{proviso}</div>" in result._repr_html_()


def test_clause_prices_reach_the_summary_and_the_report(tmp_path):
    town = Town(tmp_path, rules=RULES.replace('"5h"', '"4:10"'))
    result = town.optimize(price_clauses=True)
    # Each block takes one duty of 4:20 in place of two, which save a fixed cost and 20 minutes to and from the garage.
    clause = {"clause": "types.day.limits.spread.max", "change": "spread at most 4:25"}
    assert result.summary["clause_prices"] == [clause | {"saving": pytest.approx(240, abs=1)}]
    result.write(tmp_path / "out")
    assert "spread at most 4:25" in (tmp_path / "out" / "report.html").read_text("utf-8")
    with pytest.raises(gtfs_crew.InputError, match="only on the given blocks"):
        town.optimize(price_clauses=True, vehicles="relink")
