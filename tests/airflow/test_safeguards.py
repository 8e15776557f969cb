"""Closed days, withdrawals, the guard against a bad feed, and retention, without a database."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from gtfs_crew.airflow import storage
from gtfs_crew.airflow.publish import Skipped
from gtfs_crew.airflow.retention import remove_old
from gtfs_crew.airflow.review import reasons_to_hold
from gtfs_crew.airflow.store import Store
from tests.airflow.test_publish import LAST_TRIP, Night, published
from tests.airflow.town import FRIDAY, THURSDAY, cancel, trips_of, write_town
from tests.api.town import RULES, shuttles
from tests.api.week import week_town

PAST, FAR = "2021-06-10", "2040-06-14"
LONG = RULES.replace("5h", "6h").replace("100", "110")


def far_night(folder, trips, rules=LONG, **params):
    """The duties that two days of the shuttle get, or None for a day that stays. The first is within the notice."""
    town = week_town(folder, {"1111111": tuple(trips)}, rules=rules)
    calendar = town.feed / "calendar.txt"
    calendar.write_text(calendar.read_text().replace("20261231", "20401231"))
    inputs = {name: str(path) for name, path in {"feed": town.feed, **town.options}.items()}
    notice = (datetime.fromisoformat(f"{FAR}T12:00Z") - datetime.now(UTC)) / timedelta(hours=1)
    updates = Night(folder / "out", inputs, FAR, 2, notice=notice, similarity_weight=0, **params).publish()
    return [None if isinstance(update, Skipped) else update["duties"] for update in updates]


def test_within_the_notice_only_the_timetable_changes_a_day(tmp_path):
    # Two blocks of two trips are two duties, until a duty may last six hours.
    trips, noon = [*shuttles("one", 6, 2), *shuttles("two", 9, 2)], shuttles("noon", 16, 2)
    assert far_night(tmp_path, trips, RULES) == [2, 2]
    before = published(tmp_path / "out", FAR)
    assert far_night(tmp_path, trips) == [None, 1]
    assert far_night(tmp_path, [*trips, *noon]) == [3, 2]
    assert before.items() < published(tmp_path / "out", FAR).items()
    assert far_night(tmp_path, [*trips, *noon]) == [None, None]
    assert far_night(tmp_path, [*trips, *noon], reopen=True) == [2, None]


def test_a_closed_day_keeps_a_duty_that_a_new_cut_would_lengthen(tmp_path):
    assert far_night(tmp_path, shuttles("one", 6, 2)) == [1, 1]
    assert far_night(tmp_path, [*shuttles("one", 6, 2), *shuttles("two", 9, 2)]) == [2, 1]


def test_a_day_that_has_begun_changes_only_on_request(tmp_path):
    out = tmp_path / "out"
    assert Night(out, write_town(tmp_path), PAST, notice=0).publish()[0]["version"] == 1
    town = write_town(tmp_path, without=[LAST_TRIP])
    stays = [Skipped(f"{PAST} has begun, so its version 1 stays. Set `reopen` to change it.")]
    for night in (Night(out, town, PAST, notice=0), Night(out, town, PAST, is_backfill=True)):
        assert (night.jobs, night.publish()) == ([], stays)
    assert Night(out, cancel(write_town(tmp_path / "other"), PAST), PAST, notice=0).publish() == stays
    assert Night(out, town, PAST, notice=0, reopen=True).publish()[0]["changes"]["changed"] == 1


def test_a_cancelled_day_is_withdrawn_once_and_comes_back_with_its_runs(output, tmp_path):
    Night(output, write_town(tmp_path), days=2).publish()
    before, town = published(output), cancel(write_town(tmp_path / "cancelled"), THURSDAY)
    update, friday = Night(output, town, days=2).publish()
    assert (update["version"], update["status"], update["duties"], type(friday)) == (2, "withdrawn", 0, Skipped)
    changes = pl.read_parquet(storage.read(storage.locate(update["uri"]) / "changes.parquet"))
    assert (changes["change"].to_list(), update["changes"]["removed"]) == (["removed"] * 4, 4)
    assert storage.names_in(storage.locate(f"{output}/current")) == [f"service_date={FRIDAY}"]
    assert Night(output, town).publish() == [Skipped(f"{THURSDAY} has no service.")]

    _, friday = Night(output, write_town(tmp_path / "short", end="20260611"), days=2).publish()
    assert friday == Skipped(f"The feed does not cover {FRIDAY}, so its version 1 stays published.")
    assert published(output) == before
    assert Store(output).latest(THURSDAY).summary["changes"] == {"unchanged": 0, "changed": 0, "new": 4, "removed": 0}


def test_each_limit_holds_a_run_back_with_its_reason(tmp_path):
    out, limits = tmp_path / "out", {"max_trips_change": 0.2, "max_cost_change": 0.2, "max_changed_duties": 0.25}

    def reasons(town, start=THURSDAY, **params):
        night = Night(out, town, start, **limits | params)
        return reasons_to_hold(night.run, night.days)

    assert reasons(write_town(tmp_path)) == []
    Night(out, write_town(tmp_path)).publish()
    assert reasons(write_town(tmp_path, without=[LAST_TRIP])) == []
    half = write_town(tmp_path, without=trips_of("north", "late") | trips_of("south", "late"))
    found = [
        "the trips go from 12 to 6, and `max_trips_change` is 0.2",
        "the cost goes from 1,792 to 896, and `max_cost_change` is 0.2",
        "2 of 4 duties change or go, and `max_changed_duties` is 0.25",
    ]
    assert reasons(half, split="garage") == [f"{THURSDAY}: {reason}" for reason in found]
    assert reasons(half, FRIDAY) == [f"{FRIDAY}: {reason}" for reason in found[:2]]
    assert reasons(cancel(write_town(tmp_path), THURSDAY))[0].startswith(f"{THURSDAY}: the trips go from 12 to 0")


def test_retention_removes_only_what_nothing_needs(output, tmp_path):
    store, first = Store(output), write_town(tmp_path / "first")
    Night(output, first, days=2).publish()
    Night(output, write_town(tmp_path, without=[LAST_TRIP]), days=2).publish()
    before = published(output)
    night = Night(output, cancel(write_town(tmp_path / "last", without=[LAST_TRIP]), THURSDAY), days=2)
    night.publish()
    assert remove_old(night.run, night.days, datetime.now(UTC) - timedelta(1)) == 0

    oldest = store.versions(FRIDAY)[0]
    remove_old(night.run, night.days, datetime.now(UTC) + timedelta(seconds=5))
    assert [[version.number for version in store.versions(day)] for day in (THURSDAY, FRIDAY)] == [[2, 3], [2]]
    assert not any(storage.exists(path) for path in (store.folder(oldest), store.root / oldest.inputs["feed"]))
    kept = [version for day in store.days() for version in store.versions(day)]
    assert all(storage.exists(store.root / name) for version in kept for name in version.inputs.values())
    assert [Path(name).stem[-1] for name in storage.names_in(store.root / "tables/history/days")] == ["2", "3", "2"]
    assert storage.names_in(store.work) == [night.days[1].solution]
    Night(output, write_town(tmp_path, without=[LAST_TRIP])).publish()
    assert published(output) == published(output, FRIDAY) == before
