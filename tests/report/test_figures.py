import re
from dataclasses import replace

import pytest

import gtfs_crew
from gtfs_crew.formats.stored import read_output
from gtfs_crew.model.clock import HOUR, MINUTE
from gtfs_crew.model.solution import Progress
from gtfs_crew.report import charts, comparison, figures, render_comparison, render_notebook, render_report
from gtfs_crew.rules.load import load_rules
from tests.formats.simple_cut import SAMPLES
from tests.report.shuttle import cut, shuttle, usual_result

OTHER_DUTIES = {"D1": ("red", range(8)), "D10": ("blue", range(4))}


@pytest.fixture(scope="module")
def tables():
    return usual_result()._tables


def values(rows):
    return {row["name"]: pytest.approx(row["value"]) for row in rows}


def test_wages_are_split_by_platform_time(tables):
    # Three trippers at 240 each; 150 + 100 + 130 minutes with a vehicle; 3 x 15 to sign on and off, 2 x 15 of travel.
    assert values(figures.pay_items(tables)) == {"fixed": 720, "platform time": 380, "other paid time": 75}


def test_rules_without_text_show_their_items_whole():
    tables = cut(shuttle(), OTHER_DUTIES, rules=replace(load_rules(), text=""))._tables
    assert values(figures.pay_items(tables)) == {"fixed": 480, "time": 265 + 145}
    assert comparison.rule_changes(tables, tables) is None


def test_hours_and_paid_times(tables):
    minutes = {row["name"]: round(60 * row["value"]) for row in figures.hours_by_activity(tables)}
    assert list(minutes.values()) == [6 * 50, 4 * 10, 4 * 10, 3 * 15, 2 * 15]
    assert [(row["minutes"], row["value"]) for row in figures.paid_times(tables)] == [(120, 2), (150, 0), (180, 1)]


def test_drivers_and_vehicles_over_the_day(tables):
    drivers, vehicles = charts.day_chart(tables)["series"]
    assert [(time // 60, count) for time, count in drivers["points"]] == [
        *((340, 1), (400, 2), (475, 3), (520, 2), (545, 1), (605, 0))
    ]
    assert (drivers["note"], vehicles["note"]) == ("peak 3 at 07:55", "peak 2 at 06:50")


def test_the_dearest_trip_is_taken_whole(tables):
    # Each minute is priced at 1, and each of this trip's two legs at 17 more: 34 over 340 minutes, 60 of them its own.
    (trip,) = figures.dearest_trips(tables)
    assert (trip["trip_id"], trip["start_name"], trip["end_name"]) == ("blue8", "Zoo", "Abbey")
    assert (trip["marginal_cost"], trip["excess"]) == (94, 94 - 66)


def test_legs_are_joined_unless_the_driver_changes(tables):
    driven = tables.whole_events.filter(block_id="red", event_type="trip")
    assert driven.select("duty_id", "trip_id", "end", "end_name").rows() == [
        ("D1", "red6", 6 * HOUR + 50 * MINUTE, "Zoo"),
        ("D1", "red7", 7 * HOUR + 50 * MINUTE, "Abbey"),
        ("D1", "red8", 8 * HOUR + 20 * MINUTE, "Mill"),
        ("D2", "red8", 8 * HOUR + 50 * MINUTE, "Zoo"),
        ("D2", "red9", 9 * HOUR + 50 * MINUTE, "Abbey"),
    ]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((None, "money"), "\N{EN DASH}"),
        ((1234.5, "money", True), "+1,234.50"),
        ((-0.004, "money", True), "0.00"),
        ((-0.25, "share"), "\N{MINUS SIGN}25.0%"),
        ((479.6, "minutes"), "8:00"),
    ],
)
def test_numbers_as_shown(arguments, text):
    assert figures.shown(*arguments) == text


def test_two_contracts_side_by_side():
    results = usual_result(), cut(shuttle(), OTHER_DUTIES, rules=SAMPLES / "riverton.rules.toml")
    old, new = (result._tables for result in results)
    groups = comparison.side_by_side(old, new)
    assert groups["Figures"][0] == ("Wages", 455, 270 + 150, "money")
    assert ("Cost", 1175, 480 + 270 + 150, "money") in groups["Figures"]
    assert groups["Duty types"] == [("tripper", 3, 2, "count")]
    assert ("allowances.sign_on", "10min", "15min") in comparison.rule_changes(old, new)
    assert comparison.rule_changes(old, old) == []
    assert "\N{MINUS SIGN}275.00" in render_comparison(old, new, gtfs_crew.diff(*results))


def test_a_stored_folder_gives_the_same_report_but_for_the_feeds_details(tables, tmp_path):
    usual_result().write(tmp_path, "csv")
    assert render_report(read_output(tmp_path)._tables) == render_report(replace(tables, details=None))


def test_the_report_says_why_no_trip_is_priced():
    tables = cut(shuttle(), {"D1": ("red", range(8))}, stop_reason="time limit")._tables
    assert "The search ended before it had priced the trips." in render_report(tables)


def test_the_notebook_view_has_figures_and_a_bar_for_each_piece():
    result = usual_result()
    result.summary["input"]["name"] = "<script>"
    view = result._repr_html_()
    assert ">1,175<" in view
    assert "<script" not in view
    # 05:00 to 11:00 is 720 wide, so a minute is 2. D1 has its vehicle from 05:50 to 08:20.
    assert re.findall(r'd="([^"]+)" stroke="#', view) == ["M100.0 6.0H400.0M400.0 30.0H600.0M220.0 18.0H480.0"]


def test_a_result_without_duties_still_says_what_is_unassigned():
    nothing = cut(shuttle(), {})._tables
    assert all("Incomplete: 12 unassigned" in render(nothing) for render in (render_report, render_notebook))


def search_lines(history, **changes):
    """The one schedule of these duties costs 890."""
    summary = cut(shuttle(), OTHER_DUTIES, bound=850.0, history=[Progress(*step) for step in history])._figures
    return [line["points"] for line in charts.search_chart(summary.model_copy(update=changes))["series"]]


def test_the_chart_of_the_search_leaves_out_schedules_that_are_too_cheap_to_be_whole():
    history = [("relaxation", 1, 700, None), ("plunge", 2, 950, 600), ("improve", 3, 870, 840), ("done", 4, 890, 850)]
    assert search_lines(history) == [[(2, 950), (4, 890), (4, 890)], [(2, 600), (3, 840), (4, 850), (4, 850)]]


def test_the_chart_leaves_out_the_search_on_the_given_blocks_and_its_bound():
    history = [("plunge", 1, 900, 870), ("done", 2, 880, 875), ("plunge", 3, 910, None), ("done", 4, 895, None)]
    assert search_lines(history, sequential_cost=880.0, objective_bound=None) == [[(3, 910), (4, 895), (4, 890)]]


@pytest.mark.parametrize(
    ("bound", "converged", "gap"), [(445.0, False, "Not yet known"), (445.0, True, "50.00%"), (881.1, False, "1.00%")]
)
def test_a_wide_gap_is_not_yet_known_if_the_bound_had_no_time(bound, converged, gap):
    result = cut(shuttle(), OTHER_DUTIES, usual_result(), bound=bound, converged=converged)
    assert {figure.name: figure.value for figure in figures.headline(result._figures)}["Proven gap"] == gap
    assert result.summary["objective_bound"] == bound
    is_known, tables = gap.endswith("%"), result._tables
    assert ("Staying close to it cost at most" in render_report(tables)) == is_known
    assert ("not yet known" not in render_comparison(tables, tables, result.changes)) == is_known
    assert ("not yet known" not in repr(result)) == is_known
