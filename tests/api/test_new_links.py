"""What `relink` and `rebuild` promise about recovery time, frozen duties, the saving and the merged feed."""

import pytest

import gtfs_crew
from tests.api.town import NETWORK, RULES, Run, Town, shuttles, trips_by_duty

MODES = ["relink", "rebuild"]
PRICES = RULES + "[vehicles]\nfixed = 0\nper_minute = 0\nper_change = 0\n"


def links(result):
    return sorted(" ".join(rows["trip_id"]) for _, rows in result.trip_blocks.group_by("block_id"))


def hurried(folder, minutes=0, terms="hard = true"):
    """Bus x reaches B at 7:00 and goes on at 8:00. Bus y comes from the garage for 7:02, and is back at A at 8:02.

    If x takes 7:02 instead and y starts at 8:00, the duties cost 242 + 210, against 300 + 210. The recovery time is
    stated for the stop, or the timetable's two minutes would pass for a turn that is quick by design.
    """
    trips = Run("out", 360, "A", "x"), Run("late", 480, "B", "x"), Run("soon", 422, "B", "y")
    recovery = f'recovery.at = [{{ stops = "B", min = "{minutes}min" }}]\nrecovery.{terms}\n'
    return Town(folder, trips, PRICES, NETWORK + recovery)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("minutes", "terms", "expected", "cost"),
    [
        (2, "hard = true", ["late", "out soon"], 452),
        (3, "hard = true", ["out late", "soon"], 510),
        (10, "price = 1", ["late", "out soon"], 452),
        (10, "price = 20", ["out late", "soon"], 510),
    ],
)
def test_new_links_pay_for_missing_recovery_time_or_may_lack_none(tmp_path, mode, minutes, terms, expected, cost):
    result = hurried(tmp_path, minutes, terms).optimize(vehicles=mode)
    assert (links(result), result.cost, result.summary["sequential_cost"]) == (expected, cost, 510)


@pytest.mark.parametrize("mode", MODES)
def test_a_link_of_the_reference_gives_way_to_hard_recovery(tmp_path, mode):
    earlier = hurried(tmp_path / "earlier").optimize(vehicles=mode)
    town = hurried(tmp_path, 10)
    assert "out soon" in links(earlier) and "out soon" not in links(town.optimize(vehicles=mode, reference=earlier))


@pytest.mark.parametrize("mode", MODES)
def test_a_frozen_duty_is_kept_while_the_tasks_around_it_change_their_order(tmp_path, mode):
    """With the new link, trip `soon` loses its pull-out, and so no longer starts before trip `other`."""
    town = hurried(tmp_path)
    town = Town(tmp_path, (*town.trips, Run("other", 410, "A", "z")), town.rules, town.network)
    reference = town.by_hand(x="out late", y="soon", z="other")
    result = town.optimize(vehicles=mode, reference=reference, frozen="z", similarity_weight=0)
    assert result.status != "incomplete" and trips_by_duty(result)["z"] == "other"
    assert links(result) == ["late", "other", "out soon"]


@pytest.mark.parametrize("mode", MODES)
def test_no_saving_is_claimed_against_a_search_that_ran_out_of_time(tmp_path, mode):
    town = hurried(tmp_path)
    kept, result = town.optimize(time_limit=0), town.optimize(vehicles=mode, time_limit=0)
    assert result.cost == result.summary["sequential_cost"] == kept.cost
    assert links(result) == links(kept) and any("No link was changed" in note for note in result.summary["notes"])


def test_a_merged_feed_gives_the_same_cost(tmp_path):
    """The new block goes to its garage between its trips. By block ids alone, it would stand at A for an hour."""
    trips = Run("in", 360, "B", "x"), Run("out", 480, "A", "y")
    rules = RULES.replace("5h", "2h") + "[vehicles]\nfixed = 300\n"
    network = NETWORK + 'relief.unattended_after = "never"\n'
    result = Town(tmp_path / "given", trips, rules, network).optimize(vehicles="rebuild")
    assert links(result) == ["in out"] and result.cost == 2 * 210
    result.write(out := tmp_path / "out")
    block_of = dict(result.trip_blocks["trip_id", "block_id"].rows())
    merged = Town(tmp_path / "merged", [trip._replace(block=block_of[trip.id]) for trip in trips], rules, network)
    assert gtfs_crew.check(merged.feed, out).cost == merged.check(out / "events.csv").cost == 420
    assert merged.optimize(reference=out).cost == 420
    assert merged.check(result.tasks["duty_id", "trip_id"]).cost == 210 + 270


def test_with_a_cap_on_the_peak_alone_a_spare_bus_takes_over_at_midday(tmp_path):
    """Drivers change only at the garage, so cutting the long block takes a second bus for twenty minutes."""
    rules = RULES.replace('limits.spread.max = "5h"', 'pay.long = { of = "spread", over = "5h", per_minute = 5 }')
    trips = (*shuttles("long", 6, 8), Run("peak1", 370, "A", "peak"), Run("peak2", 430, "B", "peak"))
    town = Town(tmp_path, trips, rules, NETWORK + "relief.terminals = false")
    capped, peak = (town.optimize(vehicles="relink", peak_only=only) for only in (False, True))
    assert (capped.cost, capped.summary["vehicles"]) == (600 + 5 * 200 + 240, 2)
    assert (peak.cost, peak.summary["vehicles"], peak.summary["settings"]["peak_only"]) == (2 * 360 + 240, 2, True)
    with pytest.raises(gtfs_crew.InputError, match="Only relinking caps"):
        town.optimize(peak_only=True)
