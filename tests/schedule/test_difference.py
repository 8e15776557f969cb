import pytest

import gtfs_crew
from gtfs_crew.report import render_comparison
from gtfs_crew.schedule.difference import CostRange, proven_range, range_between, why_no_range
from tests.api.town import RULES, Town

PAID = RULES.replace('of = "spread"', 'of = "paid"')


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two duties at 100 each, and then at 130 each. A minute costs one, and an hour's wage is 30."""
    folder, wage = tmp_path_factory.mktemp("runs"), 'currency = "EUR"\nhourly_wage = 30\n'
    rules = {"old": wage + PAID, "new": wage + PAID.replace("each = 100", "each = 130")}
    return [Town(folder / name, rules=text).optimize() for name, text in rules.items()]


def test_the_range_runs_from_the_new_bound_less_the_old_cost_to_the_new_cost_less_the_old_bound():
    found = proven_range(1000, 990, 1100, 1070)
    assert (found.low, found.high, found.found, found.sign_is_known) == (70, 110, 100, True)
    assert not proven_range(1000, 990, 995, 980).sign_is_known
    assert proven_range(1000, None, 995, 980) is None


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (70.6, 110.2, "Proven: the change costs between 70 and 111 USD a day."),
        (-153.2, -20.9, "Proven: the change saves between 20 and 154 USD a day."),
        (-12.0, -0.004, "Proven: the change saves between 0.00 and 12.00 USD a day."),
        (
            -153,
            40,
            "It is not known whether the change saves or costs: it may save up to 153 or cost up to 40 USD a day.",
        ),
        (-30, -30, "Proven: the change saves 30.00 USD a day."),
        (0, 0, "Proven: the change makes no difference to the cost."),
    ],
)
def test_the_words_are_rounded_outwards(low, high, words):
    assert CostRange(low, high, 0, "USD").headline == words


def test_two_proven_runs_give_the_difference_in_money_by_day_and_year(runs):
    found = gtfs_crew.cost_range(*runs)
    assert (found.low, found.high, found.currency, found.days_a_year) == (30, 30, "EUR", 260)
    assert found.details[0] == "On 260 such days it costs 7,800.00 EUR a year."
    assert "3,000.00 EUR a year" in gtfs_crew.cost_range(*runs, days_a_year=100).details[0]
    page = render_comparison(*(run._tables for run in runs), gtfs_crew.diff(*runs))
    assert page.index("the change costs 30.00 EUR a day") < page.index("Old:")


def test_a_loose_bound_hides_the_sign(runs):
    old, new = (run._figures for run in runs)
    found = range_between(old, new.model_copy(update={"objective_bound": new.objective - 100}))
    assert (found.low, found.high, found.sign_is_known) == (-20, 30, False)
    assert "may be chance" in found.details[1]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"objective_bound": None}, "the new schedule comes with no lower bound"),
        ({"unmet": ("a share",)}, "breaks a rule or a limit"),
        ({"unassigned": 2}, "leaves 0 tasks unassigned and the new one 2"),
        ({"settings": {"vehicles": "rebuild"}}, "planned vehicles in different ways"),
        ({"currency": "USD"}, "same units"),
    ],
)
def test_runs_that_prove_nothing_get_a_reason_in_place_of_a_range(runs, change, reason):
    old, new = runs[0]._figures, runs[1]._figures.model_copy(update=change)
    assert reason in why_no_range(old, new) and range_between(old, new) is None


def test_a_table_of_duties_has_no_range(runs):
    with pytest.raises(gtfs_crew.InputError, match="the new schedule has no summary"):
        gtfs_crew.cost_range(runs[0], runs[1].events)
