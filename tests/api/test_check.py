import json

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import NETWORK, RULES, TRIPS, Town, read_csv, write_csv

BEST = {"a": "t6 t7 t8 t9", "b": "t14 t15 t16 t17"}


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def faults(result):
    return result.faults.select("kind", "message").rows()


def with_blocks(town, **blocks):
    rows = [(block, trip, block) for block, trips in blocks.items() for trip in trips.split()]
    return write_csv(town.folder / "blocks.csv", [("duty_id", "trip_id", "block_id"), *rows])


def test_a_sound_schedule_has_its_pay_itemised(town):
    result = town.check(town.by_hand(**BEST))
    assert result and result.ok and result.cost == 720
    assert result.pay.select("duty_id", "item", "amount").rows()[:2] == [("a", "fixed", 100), ("a", "time", 260)]


def test_each_kind_of_fault_is_named(town):
    result = town.check(town.by_hand(a="t6 t7 t8 t14", b="t14 t15 t16 t17 t99"), max_duties=1)
    assert [kind for kind, _ in faults(result)] == ["unknown", "uncovered", "repeated", "rule", "limit"]
    messages = [message for _, message in faults(result)]
    assert messages[:3] == [
        "duty b has trip t99, which is not in the day's work",
        "trip t9 at 09:00:00 is in no duty",
        "trip t14 at 14:00:00 is listed 2 times, in a, b",
    ]
    assert "9:50" in messages[3] and "5:00" in messages[3]
    assert result.duties["legal"].to_list() == [False, True] and not result.ok and not result


def test_an_output_folder_is_checked_with_its_own_settings_unless_others_are_given(town, tmp_path):
    town.optimize().write(tmp_path / "out", "parquet")
    assert gtfs_crew.check(town.feed, tmp_path / "out").cost == 720
    (tmp_path / "dearer.toml").write_text(RULES.replace("100", "150"))
    assert gtfs_crew.check(town.feed, tmp_path / "out", rules=tmp_path / "dearer.toml").cost == 820


def test_faults_come_with_a_hint_if_the_schedule_was_made_from_other_data(town, tmp_path):
    result = town.optimize()
    shorter = Town(tmp_path / "shorter", TRIPS[:7]).check(result)
    stricter = town.check(result, max_duties=1)
    assert not shorter.ok and not stricter.ok
    assert [any("other data" in note for note in found.summary["notes"]) for found in (shorter, stricter)] == [
        True,
        False,
    ]


def test_an_edit_of_the_events_counts(town, tmp_path):
    before = town.optimize()
    before.write(tmp_path / "out")
    events = tmp_path / "out" / "events.csv"
    rows = [row | {"duty_id": "extra"} if row["trip_id"] in ("t8", "t9") else row for row in read_csv(events)]
    rows = [row | {"service_date": "10/06/2026", "start_time": row["start_time"].lstrip("0")} for row in rows]
    write_csv(events, [list(rows[0]), *(row.values() for row in rows)])
    result = town.check(tmp_path / "out")
    assert result.ok and result.duties.select("duty_id", "cost").rows() == [
        ("D001", 240),
        ("D002", 360),
        ("extra", 240),
    ]
    changes = gtfs_crew.diff(before, tmp_path / "out")
    assert changes["duty_id", "change", "end_shift_minutes", "cost_change"].rows() == [
        ("D001", "changed", None, None),
        ("D002", "unchanged", 0, 0),
        ("extra", "new", None, None),
    ]
    kept = town.optimize(reference=tmp_path / "out", frozen=["extra"], max_shift=5)
    assert kept.summary["unmet"] == [] and kept.cost == result.cost


def test_a_schedule_is_checked_on_its_own_blocks(town):
    result = town.check(with_blocks(town, a="t6", b="t7 t8 t9", c=BEST["b"]))
    assert result.ok and result.summary["blocks"] == 3
    assert result.duties["driving_minutes"].to_list() == [10 + 60 + 40, 40 + 180 + 10, 260]


def test_a_trip_in_no_duty_leaves_no_hole_in_its_block(town):
    rows = [("duty_id", "trip_id", "block_id"), ("a", "t6", "x"), ("b", "t8", "x"), ("b", "t9", "x")]
    result = town.check(write_csv(town.folder / "holed.csv", rows))
    assert result.summary["blocks"] == 2 and result.duties["start_time"].to_list() == ["05:50:00", "07:50:00"]


def test_an_impossible_block_is_a_fault(tmp_path):
    town = Town(tmp_path, (TRIPS[0], TRIPS[0]._replace(id="twin", minute=390, block="other")))
    assert any(
        kind == "vehicle" and "overlaps" in text for kind, text in faults(town.check(with_blocks(town, a="t6 twin")))
    )


def test_a_relief_in_mid_trip_needs_a_relief_point(tmp_path):
    rows = [("duty_id", "trip_id", "start_time", "end_time"), ("a", "t6", "6:00", "6:20"), ("b", "t6", "6:20", "7:00")]
    schedule = write_csv(tmp_path / "parts.csv", rows)
    assert Town(tmp_path / "with", TRIPS[:1], network=NETWORK + 'relief.stops = ["M"]').check(schedule).ok
    assert faults(Town(tmp_path / "without", TRIPS[:1]).check(schedule)) == [
        ("rule", "duty a hands trip t6 over to duty b at 06:20:00, where no relief is possible")
    ]


def test_tods_is_checked_with_its_own_deadheads(town, tmp_path):
    town.optimize().write(tmp_path / "out", "tods")
    (tmp_path / "out" / "summary.json").unlink()
    assert town.check(tmp_path / "out").cost == 720
    events = tmp_path / "out" / "run_events.txt"
    events.write_text(events.read_text().replace("05:50:00", "05:45:00").replace("18:10:00", "18:03:00"))
    result = town.check(tmp_path / "out")
    assert result.ok and result.duties["cost"].to_list() == [365, 353]


def test_a_file_of_several_days_gives_the_one_that_is_asked_for(town):
    rows = [("2026-06-10", duty, trip) for duty, trips in BEST.items() for trip in trips.split()]
    days = write_csv(
        town.folder / "days.csv", [("service_date", "duty_id", "trip_id"), *rows, ("2026-03-29", "z", "t6")]
    )
    assert town.check(days).ok and town.check(days, date="2026-03-29").duties["duty_id"].to_list() == ["z"]
    with pytest.raises(InputError, match="several days: 2026-03-29, 2026-06-10"):
        gtfs_crew.diff(days, days)


def test_a_schedule_as_a_spreadsheet_saves_it(town):
    rows = [f" {duty} ;{trip};;" for duty, trips in BEST.items() for trip in trips.split()]
    path = town.folder / "Runs.CSV"
    path.write_text("\r\n".join(["Summer runs;;;", "Duty ID;Trip ID;;", *rows[::-1], ";;;"]), encoding="utf-16")
    result = town.check(path)
    assert result.ok and result.cost == 720


def test_the_given_date_settles_an_ambiguous_one(town):
    path = write_csv(town.folder / "dated.csv", [("duty_id", "trip_id", "service_date"), ("a", "t6", "10/06/2026")])
    assert town.check(path).duties.height == 1
    with pytest.raises(InputError, match="could be 2026-06-10 or 2026-10-06"):
        town.check(path, date="2026-03-29")


def test_ids_that_look_alike_are_pointed_out(town):
    notes = town.check(town.by_hand(a="t6 t7", A="t8 t9", b=BEST["b"])).summary["notes"]
    assert any("'A', 'a' look alike" in note for note in notes)


def test_frames_are_schedules_too(town):
    frame = pl.read_csv(town.by_hand(**BEST))
    assert town.check(frame).cost == town.check(frame.to_pandas()).cost == 720


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no duties"),
        ("driver,trip_id\na,t6\n", "no column for the run"),
        ("duty_id,route\na,1\n", "neither a column trip_id nor task_id"),
        ("duty_id,trip_id\na,t6\n,t7\n", "row 3, column duty_id: an empty cell"),
        ("duty_id,trip_id\na,t6\na,\n", "row 3, column trip_id: an empty cell names no work"),
        ("duty_id,trip_id,start_time\na,t6,dawn\n", "row 2, column start_time: 'dawn' is not a time"),
    ],
)
def test_a_bad_schedule_file_is_refused_with_the_place(town, text, message):
    (town.folder / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        town.check(town.folder / "bad.csv")


@pytest.mark.parametrize(
    ("summary", "message"),
    [
        (json.dumps({"schema_version": 2}), "format version 2, but this gtfs-crew reads up to 1"),
        (json.dumps({"schema_version": 1, "settings": 3}), "key settings"),
        ('{"schema_version": 1, "co', "not valid JSON"),
        ("[]", "no schema_version"),
    ],
)
def test_a_newer_or_damaged_output_is_refused(town, summary, message):
    town.by_hand(**BEST).rename(town.folder / "events.csv")
    (town.folder / "summary.json").write_text(summary)
    with pytest.raises(InputError, match=message):
        town.check(town.folder)
