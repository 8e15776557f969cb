"""A run's steps one after the other, as the DAG calls them, but without a database."""

import json
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from gtfs_crew.airflow import storage
from gtfs_crew.airflow.outcome import RejectedError
from gtfs_crew.airflow.params import dag_params
from gtfs_crew.airflow.plan import plan_run
from gtfs_crew.airflow.publish import Skipped, publish_day
from gtfs_crew.airflow.run import start_run
from gtfs_crew.airflow.solve import solve_chain
from gtfs_crew.airflow.store import Store
from gtfs_crew.model.errors import InputError
from tests.airflow.town import (
    FRIDAY,
    MONDAY,
    SATURDAY,
    SATURDAY_DUTIES,
    SUNDAY,
    THURSDAY,
    WEEKDAY_DUTIES,
    add_rows,
    duties_in,
    trips_of,
    write_town,
)

LAST_TRIP = "north-late-2"


class Night:
    """One run, planned and solved."""

    def __init__(self, output, inputs, start=THURSDAY, days=1, is_backfill=False, **params):
        defaults = {name: param.value for name, param in dag_params({}).items()}
        self.run = start_run(defaults | inputs | {"output": str(output), "time_limit": 5} | params, is_backfill)
        self.days, self.jobs = plan_run(self.run, date.fromisoformat(start), days)
        for job in self.jobs:
            solve_chain(self.run, job)

    @property
    def solved(self):
        return [job.name for job in self.jobs]

    def publish(self):
        return [publish_day(self.run, day) for day in self.days]


def current(output, day, name):
    return storage.read(storage.locate(f"{output}/current/service_date={day}/{name}"))


def published(output, day=THURSDAY):
    return duties_in(pl.read_parquet(current(output, day, "events.parquet")))


def test_identical_days_are_solved_once_and_unchanged_inputs_not_again(bucket, tmp_path):
    town, output = write_town(tmp_path), f"{bucket}/out"
    night = Night(output, town, days=4)
    thursday, friday, saturday, sunday = night.publish()
    assert night.solved == [THURSDAY, SATURDAY]
    assert (thursday["duties"], friday["cost"], saturday["duties"]) == (4, thursday["cost"], 2)
    assert sunday == Skipped(f"{SUNDAY} has no service.")
    assert set(published(output).values()) == WEEKDAY_DUTIES
    assert published(output, FRIDAY) == published(output)
    assert set(published(output, SATURDAY).values()) == SATURDAY_DUTIES
    duties = pl.read_parquet(current(output, FRIDAY, "duties.parquet"))
    assert {str(day) for day in [*duties["service_date"], *duties["start_timestamp"].dt.date()]} == {FRIDAY}

    night = Night(output, town, start=FRIDAY, days=4)
    friday, _, _, monday = night.publish()
    assert night.jobs == []
    assert friday == Skipped(f"{FRIDAY} is unchanged since its version 1.")
    assert monday["changes"] == {"unchanged": 4, "changed": 0, "new": 0, "removed": 0}
    assert published(output, MONDAY) == published(output)


def test_a_day_with_rules_of_its_own_is_solved_by_itself(tmp_path):
    (tmp_path / "rules.toml").write_text('extends = "north-america"\ndays.friday.types.tripper.pay.fixed.each = 250')
    night = Night(tmp_path / "out", write_town(tmp_path), days=2, rules=str(tmp_path / "rules.toml"))
    thursday, friday = night.publish()
    assert friday["cost"] - thursday["cost"] == 40


def test_a_change_touches_only_its_service_and_duty_and_earlier_versions_stay(tmp_path):
    output = tmp_path / "out #1"
    first, _ = Night(output, write_town(tmp_path), FRIDAY, 2).publish()
    before = published(output, FRIDAY)
    night = Night(output, write_town(tmp_path, without=[LAST_TRIP]), FRIDAY, 2)
    friday, saturday = night.publish()
    assert (night.solved, night.days[0].reference) == ([FRIDAY], first["uri"])
    assert (friday["version"], friday["changes"]) == (2, {"unchanged": 3, "changed": 1, "new": 0, "removed": 0})
    assert isinstance(saturday, Skipped)
    assert published(output, FRIDAY) == {duty: trips - {LAST_TRIP} for duty, trips in before.items()}
    assert duties_in(pl.read_parquet(storage.read(storage.locate(first["uri"]) / "events.parquet"))) == before


def test_a_new_day_finds_its_kind_of_service_after_the_service_ids_changed(tmp_path):
    friday, _ = Night(tmp_path / "out", write_town(tmp_path), FRIDAY, 2).publish()
    renamed = write_town(tmp_path, without=[LAST_TRIP], services=("s1", "s2"))
    assert Night(tmp_path / "out", renamed, MONDAY).days[0].reference == friday["uri"]


def test_a_retired_id_is_not_used_again_on_a_later_day(tmp_path):
    out, gone = tmp_path / "out", trips_of("north", "late") | trips_of("south", "late")
    Night(out, write_town(tmp_path)).publish()
    retired = {duty for duty, trips in published(out).items() if trips <= gone}
    Night(out, write_town(tmp_path, without=gone)).publish()
    Night(out, write_town(tmp_path, without=gone), FRIDAY).publish()
    (monday,) = Night(out, write_town(tmp_path), MONDAY).publish()
    assert (len(retired), monday["changes"]["new"]) == (2, 2)
    assert retired.isdisjoint(published(out, MONDAY))


@pytest.mark.parametrize(("split", "vehicles"), [("garage", "keep"), ("part", "relink")])
def test_garages_are_solved_apart_and_published_together(tmp_path, split, vehicles):
    out = tmp_path / "out"
    night = Night(out, write_town(tmp_path), split=split, vehicles=vehicles)
    (day,) = night.publish()
    assert [job.garages for job in night.jobs] == [["north"], ["south"]]
    parts = [json.loads((storage.locate(job.outputs[THURSDAY]) / "summary.json").read_text()) for job in night.jobs]
    assert day["cost"] == pytest.approx(sum(part["cost"] for part in parts))
    before = published(out)
    assert set(before.values()) == WEEKDAY_DUTIES

    Night(out, write_town(tmp_path, without=[LAST_TRIP]), split=split, vehicles=vehicles).publish()
    assert published(out) == {duty: trips - {LAST_TRIP} for duty, trips in before.items()}


def test_rebuilt_blocks_pass_to_a_like_day_and_survive_a_change(tmp_path):
    out = tmp_path / "out"

    def blocks(day):
        return set(pl.read_parquet(current(out, day, "trip_blocks.parquet"))["trip_id", "block_id"].rows())

    Night(out, write_town(tmp_path, linked=False), days=2, vehicles="rebuild").publish()
    duties, before = published(out), blocks(THURSDAY)
    assert set(duties.values()) == WEEKDAY_DUTIES and len({block for _, block in before}) <= 4
    assert (published(out, FRIDAY), blocks(FRIDAY)) == (duties, before)
    (day,) = Night(out, write_town(tmp_path, without=[LAST_TRIP], linked=False), vehicles="rebuild").publish()
    assert day["changes"] == {"unchanged": 3, "changed": 1, "new": 0, "removed": 0}
    assert blocks(THURSDAY) == {(trip, block) for trip, block in before if trip != LAST_TRIP}


def test_a_day_with_vehicle_types_is_solved_whole_and_keeps_its_charges_on_a_like_day_and_after_a_change(tmp_path):
    out = tmp_path / "out"

    def night(without=(), **params):
        inputs = write_town(tmp_path, without=without)
        with Path(inputs["network"]).open("a") as file:  # A trip takes 19 kWh, so a block of three must charge.
            file.write('[[vehicle_types]]\nid = "e"\nbattery_kwh = 60\nkwh_per_km = 10\n')
            file.write('[[chargers]]\nat = ["north-1", "south-1"]\nkw = 300\ncount = 1\n')
        return Night(out, inputs, split="garage", vehicles="relink", peak_only=True, time_limit=None, **params)

    def charges(day):
        blocks = pl.read_parquet(current(out, day, "blocks.parquet"))
        assert min(blocks["charge_kwh"]) >= 0
        return blocks.filter(event_type="charge")["block_id", "start_time", "end_time"].rows()

    first = night(days=2)
    first.publish()
    assert (first.solved, json.loads(current(out, FRIDAY, "summary.json"))["settings"]["peak_only"]) == (
        [THURSDAY],
        True,
    )
    assert (set(published(out).values()), charges(FRIDAY)) == (WEEKDAY_DUTIES, charges(THURSDAY))
    assert len(charges(THURSDAY)) >= 4
    (day,) = night([LAST_TRIP]).publish()
    assert day["changes"] == {"unchanged": 3, "changed": 1, "new": 0, "removed": 0}
    assert len(charges(THURSDAY)) >= 3


def test_garages_that_share_drivers_are_one_part_and_have_no_bound_when_split(tmp_path):
    town = write_town(tmp_path)
    network = Path(town["network"])
    network.write_text(network.read_text() + "[drivers]\ncross_garages = true\n")
    assert [job.garages for job in Night(tmp_path / "a", town, split="part").jobs] == [[]]
    (day,) = Night(tmp_path / "b", town, split="garage").publish()
    assert (day["status"], day["duties"], day["lower_bound"]) == ("feasible", 4, None)


def test_all_tasks_see_the_feed_as_it_was_fetched(tmp_path):
    night = Night(tmp_path / "out", write_town(tmp_path))
    write_town(tmp_path, without=[LAST_TRIP])
    night.publish()
    assert set(published(tmp_path / "out").values()) == WEEKDAY_DUTIES


@pytest.mark.parametrize(("place", "message"), [("network.toml", "is a file"), ("town/out", "in the feed's folder")])
def test_an_output_location_that_cannot_work_is_refused(tmp_path, place, message):
    with pytest.raises(InputError, match=message):
        Night(tmp_path / place, write_town(tmp_path))


def test_an_expired_feed_is_an_error_and_days_after_its_end_are_skipped(tmp_path, caplog):
    town = write_town(tmp_path, end="20260611")
    with pytest.raises(InputError, match=f"has expired: its service ends on {THURSDAY}"):
        Night(tmp_path / "out", town, FRIDAY)
    assert [bool(day.services) for day in Night(tmp_path / "out", town, days=2).days] == [True, False]
    assert f"service ends on {THURSDAY}" in caplog.text


def test_an_incomplete_schedule_needs_leave_and_never_replaces_a_complete_one(tmp_path):
    out, broken = tmp_path / "out", write_town(tmp_path / "broken", broken=[LAST_TRIP])
    with pytest.raises(RejectedError, match=f"incomplete.*{LAST_TRIP}.*allow_incomplete"):
        Night(out, broken).publish()
    assert not (out / "current").exists()
    assert Night(out, broken, allow_incomplete=True).publish()[0]["unassigned"] == 1
    Night(out, write_town(tmp_path)).publish()
    with pytest.raises(RejectedError, match="complete version 2 stays"):
        Night(out, broken, allow_incomplete=True).publish()
    assert set(published(out).values()) == WEEKDAY_DUTIES


def test_a_damaged_solution_is_not_published(tmp_path):
    night = Night(tmp_path / "out", write_town(tmp_path))
    folder = storage.on_disk(storage.locate(night.jobs[0].outputs[THURSDAY]))
    events = folder / "events.csv"
    events.write_text(events.read_text().replace("D004", "D001"))  # a morning in one town and an evening too
    with pytest.raises(RejectedError, match="was not published"):
        night.publish()
    (folder / "summary.json").unlink()
    with pytest.raises(RejectedError, match="was not solved"):
        night.publish()
    assert Store(night.run.output).latest(THURSDAY) is None


class Killed(BaseException):
    pass


def test_kills_leave_the_earlier_schedule_and_a_retry_publishes_once(output, tmp_path, monkeypatch):
    Night(output, write_town(tmp_path)).publish()
    store, before = Store(output), published(output)
    night = Night(output, write_town(tmp_path, without=[LAST_TRIP]))

    def killed_in(step, is_fatal):
        real = getattr(storage, step)

        def dying(path, *args):
            if is_fatal(path):
                raise Killed
            real(path, *args)

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(storage, step, dying)
            night.publish()
        assert published(output) == before
        return store.latest(THURSDAY).number

    assert killed_in("write", lambda path: path.match("versions/*/*/events.csv")) == 1
    assert killed_in("create_json", lambda path: path.name == "000002.json") == 1
    assert killed_in("mirror", lambda path: store.latest(THURSDAY).number == 2) == 2
    assert [night.publish()[0]["version"] for _ in range(2)] == [2, 2]
    assert published(output) == {duty: trips - {LAST_TRIP} for duty, trips in before.items()}


@pytest.mark.parametrize(("output", "interrupted"), [("disk", "newer"), ("object store", "older")], indirect=["output"])
def test_of_two_runs_at_once_the_newer_inputs_win(output, tmp_path, monkeypatch, interrupted):
    older = Night(output, write_town(tmp_path / "older", without=[LAST_TRIP]))
    newer = Night(output, write_town(tmp_path / "newer"))
    slow, quick = (older, newer) if interrupted == "older" else (newer, older)
    commit = Store.commit

    def overtaken(store, version):
        monkeypatch.setattr(Store, "commit", commit)
        quick.publish()
        commit(store, version)

    monkeypatch.setattr(Store, "commit", overtaken)
    slow.publish()
    latest = Store(output).latest(THURSDAY)
    assert (latest.run, latest.number) == (newer.run.id, 1 if slow is older else 2)
    assert set(published(output).values()) == WEEKDAY_DUTIES
    assert len(storage.names_in(storage.locate(f"{output}/versions/{THURSDAY}"))) == 2 * latest.number


def test_two_runs_of_the_same_inputs_give_identical_days_the_same_duties(tmp_path):
    out, town = tmp_path / "out", write_town(tmp_path)
    one, other = Night(out, town, days=2), Night(out, town, days=2)
    for table in storage.on_disk(storage.locate(other.jobs[0].outputs[THURSDAY])).glob("*.csv"):
        table.write_text(table.read_text().replace("D00", "X00"))
    publish_day(one.run, one.days[0])
    thursday, friday = other.publish()
    assert (type(thursday), friday["version"]) == (Skipped, 1)
    assert published(out, FRIDAY) == published(out)


def test_a_record_from_a_newer_release_is_refused(tmp_path):
    record = tmp_path / "versions" / THURSDAY / "000001.json"
    record.parent.mkdir(parents=True)
    record.write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="newer gtfs-crew"):
        Store(str(tmp_path)).latest(THURSDAY)


@pytest.mark.parametrize("selection", [{"routes": ["ferry"]}, {"modes": ["ferry"]}])
def test_a_selection_is_published_alone_and_its_idle_days_are_skipped(tmp_path, selection):
    out, town = tmp_path / "out", write_town(tmp_path)
    calls = ["crossing,09:00:00,north-0,1,09:00:00", "crossing,09:30:00,north-1,2,09:30:00"]
    add_rows(town["feed"], routes=["ferry,ferry,4"], trips=["ferry,weekday,crossing,boat"], stop_times=calls)
    friday, saturday = Night(out, town, FRIDAY, 2, **selection).publish()
    assert (friday["trips"], saturday) == (1, Skipped(f"{SATURDAY} has no service."))
    assert list(published(out, FRIDAY).values()) == [{"crossing"}]
    (friday,) = Night(out, town, FRIDAY, agencies=["Town"]).publish()
    assert (friday["version"], friday["trips"]) == (2, 13)
    with pytest.raises(InputError, match="nowhere"):
        Night(out, town, routes=["nowhere"])


def test_other_formats_are_published_without_solving_and_replace_the_earlier(output, tmp_path):
    town, view = write_town(tmp_path), storage.locate(f"{output}/current/service_date={THURSDAY}")
    Night(output, town, formats=["tods", "xlsx", "gtfs"]).publish()
    assert {"run_events.txt", "events.csv", "schedule.xlsx", "feed.zip"} <= set(storage.names_in(view))
    night = Night(output, town, formats=["parquet"])
    assert (night.jobs, night.publish()[0]["changes"]["unchanged"]) == ([], 4)
    assert {name.partition(".")[2] for name in storage.names_in(view)} == {"parquet", "json", "html"}
    assert isinstance(Night(output, town, formats=["parquet"]).publish()[0], Skipped)


def test_a_record_without_formats_is_up_to_date_for_the_default_ones(tmp_path):
    Night(tmp_path / "out", write_town(tmp_path)).publish()
    record = tmp_path / "out" / "versions" / THURSDAY / "000001.json"
    record.write_text(json.dumps({k: v for k, v in json.loads(record.read_text()).items() if k != "formats"}))
    assert isinstance(Night(tmp_path / "out", write_town(tmp_path)).publish()[0], Skipped)


def test_lists_may_come_from_airflows_settings(monkeypatch):
    monkeypatch.setenv("AIRFLOW__GTFS_CREW__ROUTES", "01, Red")
    monkeypatch.setenv("AIRFLOW__GTFS_CREW__AGENCIES", '["Town, Inc."]')
    params = dag_params({})
    assert (params["routes"].resolve(), params["agencies"].resolve()) == (["01", "Red"], ["Town, Inc."])


def test_a_changed_times_file_is_a_changed_input(tmp_path):
    town, fingerprints = write_town(tmp_path), []
    network = Path(town["network"])
    network.write_text(f'times_file = "times.csv"\n{network.read_text()}')
    for minutes in (5, 9, 5):
        (tmp_path / "times.csv").write_text(f"from_place,to_place,deadhead_minutes\nnorth-0,north-1,{minutes}\n")
        fingerprints.append(Night(tmp_path / "out", town).days[0].fingerprint)
    assert fingerprints[0] == fingerprints[2] != fingerprints[1]


def test_a_flex_trip_is_listed_and_does_not_stop_the_publication(tmp_path):
    town = write_town(tmp_path)
    stop_times = Path(town["feed"], "stop_times.txt")
    header, *rows = stop_times.read_text().splitlines()
    rows = [*(f"{row},," for row in rows), *(f"flex,,north-{n},{n},,08:00:00,17:00:00" for n in (0, 1))]
    stop_times.write_text("\n".join([f"{header},start_pickup_drop_off_window,end_pickup_drop_off_window", *rows, ""]))
    add_rows(town["feed"], trips=["north,weekday,flex,"])
    night = Night(tmp_path / "out", town)
    assert night.publish()[0]["unassigned"] == 0
    assert set(published(tmp_path / "out").values()) == WEEKDAY_DUTIES
    assert pl.read_csv(tmp_path / "out" / "current" / f"service_date={THURSDAY}" / "unassigned.csv")[
        "trip_id"
    ].to_list() == ["flex"]
