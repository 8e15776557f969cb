"""What earlier releases really wrote, in tests/releases/ under their commits. Never rewrite those files.

Both cut the feed `long-route` with no settings. To the first release its runs from and to stop G were trips, and the
garage was at C. Since the second they are depot runs, and the garage is G.
"""

import pytest

import gtfs_crew
from gtfs_crew.model.assumptions import LATEST
from tests.api.town import DAY, ROOT

FIRST, SECOND = (ROOT / "tests" / "releases" / commit for commit in ("7ad1f49", "85f468a"))
FEED = FIRST / "long-route" / "feed"
STORED = [
    (1, FEED, FIRST / "long-route" / "output", ""),
    (1, FEED, FIRST / "long-route" / "output", "events.csv"),
    (1, FEED, FIRST / "long-route" / "output", "run_events.txt"),
    (2, FEED, SECOND / "long-route" / "output", ""),
    (2, FEED, SECOND / "long-route" / "output", "schedule.xlsx"),
    (2, SECOND / "trip-table" / "table", SECOND / "trip-table" / "output", ""),
]
POSTED = ("duty_id", "duty_type", "garage", "start_time", "end_time", "cost")


@pytest.mark.parametrize(("version", "source", "folder", "name"), STORED)
def test_it_passes_at_the_cost_that_it_states(version, source, folder, name):
    checked = gtfs_crew.check(source, folder / name)
    assert checked.ok and checked.duties[POSTED].rows() == gtfs_crew.read(folder).duties[POSTED].rows()
    assert checked.summary["assumptions_version"] == version


@pytest.mark.parametrize(("version", "source", "folder", "name"), STORED)
def test_as_a_reference_it_comes_back_unchanged(version, source, folder, name):
    old = gtfs_crew.read(folder)
    result = gtfs_crew.optimize(source, date=old.summary["service_date"], reference=folder / name, threads=1)
    assert result.duties[POSTED].rows() == old.duties[POSTED].rows()
    assert result.changes["change"].to_list() == ["unchanged"] * old.duties.height
    assert result.summary["assumptions_version"] == version
    assert any("There is a newer version" in note for note in result.summary["notes"]) == (version < LATEST.version)


def test_the_old_assumptions_are_handed_on_from_run_to_run():
    second = gtfs_crew.optimize(FEED, date=DAY, reference=FIRST / "long-route" / "output", threads=1)
    third = gtfs_crew.optimize(FEED, date=DAY, reference=second, threads=1)
    assert (third.summary["stop_reason"], third.cost) == ("unchanged", 656.5 + 550 + 360)
    assert gtfs_crew.check(FEED, third).cost == third.cost


def test_the_latest_assumptions_are_taken_on_request():
    reference = FIRST / "long-route" / "output"
    result = gtfs_crew.optimize(FEED, date=DAY, reference=reference, assumptions="latest", threads=1)
    figures = result.summary["reference"]
    assert (figures["duties"], figures["vanished_trips"], figures["new_trips"]) == (3, 0, 0)
    assert result.status != "incomplete" and "garage-stop-c" not in result.duties["garage"]
    assert {"D001", "D002"} <= set(result.duties["duty_id"]) and gtfs_crew.check(FEED, result).cost == result.cost
    assert result.summary["assumptions_version"] == LATEST.version
    assert not any("newer version" in note for note in result.summary["notes"])


def test_the_second_releases_assumptions_give_its_very_tables():
    result = gtfs_crew.optimize(FEED, date=DAY, assumptions=2, threads=1)
    old = gtfs_crew.read(SECOND / "long-route" / "output")
    assert old.events["car_id"].is_null().all()  # That release planned no staff cars.
    assert result.events.drop("car_id").equals(old.events.drop("car_id"))
    for table in ("duties", "blocks", "pay", "tasks"):
        assert getattr(result, table).equals(getattr(old, table)), table


def test_a_folder_of_days_comes_back_unchanged():
    folder = SECOND / "long-route" / "days"
    days = gtfs_crew.optimize_days(FEED, "2026-06-11..2026-06-12", reference=folder, threads=1)
    assert len(days) == 2
    for day, result in days.items():
        assert result.duties[POSTED].rows() == gtfs_crew.read(folder / str(day)).duties[POSTED].rows()
        assert (result.summary["stop_reason"], result.summary["assumptions_version"]) == ("unchanged", 2)
