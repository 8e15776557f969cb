"""An output that the first release wrote with no settings: it has its own garage, estimates and blocks.

Today the feed's runs from and to stop G are depot runs, and the garage is G. Then they were trips, and it was at C.
"""

import pytest

import gtfs_crew
from tests.api.town import ROOT

FEED, OUTPUT = (ROOT / "tests" / "releases" / "7ad1f49" / "long-route" / name for name in ("feed", "output"))


@pytest.mark.parametrize("name", ["", "events.csv", "run_events.txt"])
def test_it_passes_at_the_cost_that_it_states(name):
    checked = gtfs_crew.check(FEED, OUTPUT / name)
    assert checked.ok and checked.duties["duty_id", "garage", "cost"].rows() == [
        ("D001", "garage-stop-c", 656.5),
        ("D002", "garage-stop-c", 550),
        ("D003", "garage-stop-c", 360),
    ]
    assert any("made under version 1 of the defaults" in note for note in checked.summary["notes"])


def test_it_serves_as_the_reference_of_a_run_on_todays_assumptions():
    result = gtfs_crew.optimize(FEED, date="2026-06-10", reference=OUTPUT, assumptions="latest", threads=1)
    figures = result.summary["reference"]
    assert (figures["duties"], figures["vanished_trips"], figures["new_trips"]) == (3, 0, 0)
    assert result.status != "incomplete" and "garage-stop-c" not in result.duties["garage"]
    assert {"D001", "D002"} <= set(result.duties["duty_id"]) and gtfs_crew.check(FEED, result).cost == result.cost
