"""The DAG's days are the library's, and an upgrade changes none of them."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.airflow.params import dag_params
from gtfs_crew.airflow.publish import Skipped
from gtfs_crew.model.assumptions import LATEST
from gtfs_crew.planning.options import Options, declared
from tests.airflow.test_publish import LAST_TRIP, Night, current, published
from tests.airflow.town import FRIDAY, MONDAY, SATURDAY, THURSDAY, duties_in, write_town
from tests.api.town import TRIPS, shuttles
from tests.api.week import MON, SAT, WED, WEEK, week_town

OLD_STORE = Path(__file__).parents[1] / "releases" / "85f468a" / "store"


def summary(output, day):
    return json.loads(current(output, day, "summary.json"))


def test_every_option_but_the_callbacks_is_a_param():
    assert set(declared(Options)) - set(dag_params({})) == {"custom_rule", "progress"}


@pytest.mark.parametrize(("scheme", "jobs"), [("{day}{number}", [MON, SAT]), ("{number:2}", [MON])])
def test_a_week_has_the_librarys_duties_and_numbers(tmp_path, scheme, jobs):
    services = {"1101100": TRIPS, "0010000": (*shuttles("dawn", 1), *TRIPS), "0000010": tuple(shuttles("noon", 11))}
    town, out = week_town(tmp_path, services), tmp_path / "out"
    week = gtfs_crew.optimize_days(town.feed, WEEK, run_numbers=scheme, **town.options)
    inputs = {name: str(path) for name, path in {"feed": town.feed, **town.options}.items()}
    night = Night(out, inputs, MON, 7, run_numbers=scheme, time_limit=None)
    night.publish()
    assert night.solved == jobs
    for day, result in week.items():
        assert pl.read_parquet(current(out, day, "events.parquet")).equals(result.events)
        keys = "like_day", "day_type", "retired_duty_ids", "gap"
        assert [summary(out, day)[key] for key in keys] == [result.summary[key] for key in keys]
    assert summary(out, WED)["like_day"] == {"service_date": MON, "same_service": False, "same_duties": 2}


def test_a_store_of_the_second_release_goes_on_with_its_duties_and_assumptions(tmp_path):
    out, town = shutil.copytree(OLD_STORE, tmp_path / "out"), write_town(tmp_path)
    friday, saturday = (duties_in(pl.read_csv(path)) for path in sorted(out.glob("versions/*/*/events.csv")))
    updates = Night(out, town, FRIDAY, 4).publish()
    assert [update["changes"]["unchanged"] for update in updates if not isinstance(update, Skipped)] == [4, 2, 4]
    assert [published(out, day) for day in (FRIDAY, SATURDAY, MONDAY)] == [friday, saturday, friday]
    assert sorted(friday) == ["D001", "D002", "D003", "D004"]
    assert {summary(out, day)["assumptions_version"] for day in (FRIDAY, SATURDAY, MONDAY)} == {2}
    assert all(isinstance(update, Skipped) for update in Night(out, town, FRIDAY, 4).publish())


def test_a_day_keeps_its_assumptions_and_presets_until_the_param_asks_for_the_latest(tmp_path):
    out = tmp_path / "out"

    def night(days, **params):
        Night(out, write_town(tmp_path, without=[LAST_TRIP]), days=days, **params).publish()
        return [
            (own["assumptions_version"], own["rules"]["text"]) for own in (summary(out, d) for d in (THURSDAY, FRIDAY))
        ]

    Night(out, write_town(tmp_path), assumptions="1").publish()
    first = 1, summary(out, THURSDAY)["rules"]["text"]
    assert night(2) == [first, first]
    latest, friday = night(1, assumptions="latest")
    assert (latest[0], friday) == (LATEST.version, first) and latest[1] != first[1]
    assert night(2) == [latest, first]


def test_a_new_version_of_the_package_is_a_change_but_the_number_of_threads_is_none(tmp_path, monkeypatch):
    out, town = tmp_path / "out", write_town(tmp_path)
    Night(out, town).publish()
    assert Night(out, town, threads=1).solved == []
    monkeypatch.setattr("gtfs_crew.airflow.run.installed_version", lambda name: "99.0")
    assert Night(out, town).publish()[0]["changes"] == {"unchanged": 4, "changed": 0, "new": 0, "removed": 0}
