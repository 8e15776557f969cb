"""Pins from an edit to the files, and from there into a run."""

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import NETWORK, TRIPS, Town, read_csv, trips_by_duty, write_csv

HEADER = ("kind", "trip_id", "other_trip_id", "duty_id")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def best(town):
    return town.optimize().schedule


def table(*rows):
    return pl.DataFrame([(*row, None, None)[:4] for row in rows], dict.fromkeys(HEADER, pl.String), orient="row")


def tasks(schedule, trip):
    return schedule.tasks.filter(trip_id=trip)["task_id"].to_list()


def pinned(schedule, kind, *trips):
    return schedule.pin(kind, *(tasks(schedule, trip) for trip in trips))


def work(result):
    return sorted(trips_by_duty(result).values(), key=lambda trips: int(trips.split()[0][1:]))


def renumbered(folder, trips=TRIPS):
    ids = dict(zip((trip.id for trip in TRIPS), (trip.id for trip in reversed(TRIPS)), strict=True))
    return Town(folder, tuple(trip._replace(id=ids[trip.id]) for trip in trips))


def test_an_edit_may_break_a_pin_and_check_finds_the_same_fault(town, best, tmp_path):
    schedule = pinned(pinned(pinned(best, "together", "t9", "t6"), "no_relief", "t8"), "apart", "t7", "t14").lock(
        "D002"
    )
    assert schedule.ok
    edited = schedule.move(tasks(best, "t8") + tasks(best, "t9"), to="X")
    assert edited.faults["message"].to_list() == [
        "the pin to keep trip t6 at 06:00:00 and trip t9 at 09:00:00 together is broken: "
        "that work is divided among the duties D001, X",
        "the pin to forbid a relief before trip t8 at 08:00:00 is broken: "
        "that work is divided among the duties D001, X",
    ]
    assert edited.pins["kept"].to_list() == [False, False, True]
    edited.write(tmp_path, ("csv", "xlsx"))
    for stored in (tmp_path, tmp_path / "schedule.xlsx"):
        checked = town.check(stored)
        assert (checked.faults.equals(edited.faults), checked.pins.equals(edited.pins)) == (True, True)
        assert (checked.locked, checked.summary["status"]) == ({"D002"}, "incomplete")
    freed = edited.unpin("together", tasks(best, "t6"), tasks(best, "t9")).unpin("no_relief", tasks(best, "t8"))
    assert freed.ok

    # The table is the copy that counts.
    rows = [row for row in read_csv(tmp_path / "pins.csv") if row["kind"] == "apart"]
    write_csv(tmp_path / "pins.csv", [rows[0].keys(), rows[0].values()])
    checked = town.check(tmp_path)
    assert (checked.ok, checked.locked, checked.pins["kind"].to_list()) == (True, set(), ["apart"])


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        (["together t6 t7", "together t7 t9", "apart t9 t6"], "it contradicts the pin to keep trip t6"),
        (["apart t7 t8", "no_relief t8"], "No schedule can forbid a relief before trip t8 at 08:00:00: it contradicts"),
        (["together t6 t6"], "both sides name the same work"),
        (["no_relief t6"], "no driver can be relieved there"),
        (["apart t6"], "takes two trips"),
        (["beside t6 t7"], "no kind of pin 'beside'"),
    ],
)
def test_a_pin_that_cannot_hold_is_refused(best, pins, message):
    for pin in pins[:-1]:
        best = pinned(best, *pin.split())
    with pytest.raises(InputError, match=message):
        pinned(best, *pins[-1].split())


@pytest.mark.parametrize(
    ("rows", "cost", "morning"),
    [
        ([("apart", "t6", "t9")], 840, ["t6 t7", "t8 t9"]),
        ([("apart", "t6", "t7"), ("No relief", "t8")], 900, ["t6", "t7 t8 t9"]),
        ([("together", "t6", "t9"), ("apart", "t6", "t7")], 930, ["t6 t8 t9", "t7"]),
    ],
)
def test_a_run_keeps_the_pins_of_a_table_and_bounds_only_such_schedules(town, rows, cost, morning):
    result = town.optimize(pins=table(*rows))
    assert (result.cost, work(result)[:2], result.status) == (cost, morning, "feasible")
    assert (result.lower_bound, result.summary["pinned_bound"]) == (None, cost)


def test_a_pin_can_name_one_leg_or_all_legs_of_a_trip(tmp_path):
    town = Town(tmp_path, network=NETWORK + 'relief = { stops = ["A", "M", "B"] }')
    best = town.optimize().schedule
    first, second = tasks(best, "t7")
    cut = best.move([second, *tasks(best, "t8"), *tasks(best, "t9")], to="X")
    assert (cut.pin("no_relief", first).ok, cut.pin("no_relief", second).ok) == (True, False)
    assert "before or during trip t7" in town.check(cut, pins=table(("no_relief", "t7"))).faults["message"].item()
    best.pin("apart", first, second).write(tmp_path / "out", "csv")
    assert town.check(tmp_path / "out").pins["first", "second"].rows() == [([first], [second])]


def test_pins_follow_renumbered_trips_and_wait_for_those_that_do_not_run(town, best, tmp_path):
    pinned(best, "apart", "t14", "t17").write(tmp_path / "posted", "csv")
    given = table(("apart", "t6", "t9"))
    first = town.optimize(reference=tmp_path / "posted", pins=given)
    assert work(first) == ["t6 t7", "t8 t9", "t14 t15", "t16 t17"]

    # The table's ids now name the afternoon's trips, and the last of those is cancelled.
    second = renumbered(tmp_path / "second", TRIPS[:-1]).optimize(reference=first, pins=given, similarity_weight=0)
    assert work(second) == ["t9 t8 t7", "t15 t14", "t17 t16"]
    assert any("1 pin can have no effect" in note and "trip t17 at 17" in note for note in second.summary["notes"])

    # A row that leaves the table is gone. The pin that was made by hand binds again.
    second.write(tmp_path / "out", "csv")
    third = town.optimize(reference=tmp_path / "out", pins=table(), similarity_weight=0)
    assert work(third) == ["t6 t7 t8 t9", "t14 t15", "t16 t17"]


def test_a_pin_that_no_duty_can_keep_leaves_no_work_open(town):
    result = town.optimize(pins=table(("together", "t9", "t14"), ("apart", "t14", "t17")))
    assert (result.status, result.cost, len(result.unassigned), result.summary["pinned_bound"]) == (
        "incomplete",
        840,
        0,
        None,
    )
    (unmet,) = result.summary["unmet"]
    assert "keep trip t9 at 09:00:00 and trip t14 at 14:00:00 together is broken" in unmet
    assert any("could not be kept: no legal duty" in note for note in result.summary["notes"])


def test_a_lock_from_the_table_goes_before_a_pin_on_work(town, best):
    pins = table(("lock", None, None, "D001"), ("lock", None, None, "D9"), ("apart", "t6", "t9"))
    result = town.optimize(reference=best, pins=pins)
    assert (result.cost, result.status, result.schedule.locked) == (720, "incomplete", {"D001"})
    notes = " ".join(result.summary["notes"])
    assert "duty D001 is locked, and breaks it" in notes
    assert "lock duty D9 to no effect" in notes


def test_only_the_days_whose_pins_agree_share_their_duties(tmp_path):
    town = Town(tmp_path)
    feed = {path.stem: pl.read_csv(path, infer_schema=False) for path in town.feed.iterdir()}
    other = {"trip_id": "x" + pl.col("trip_id"), "service_id": pl.lit("x")}
    for name in ("trips", "stop_times"):
        copy = feed[name].with_columns(**{column: own for column, own in other.items() if column in feed[name]})
        feed[name] = pl.concat([feed[name], copy])
    days = {"service_id": ["s", "x", "s"], "date": ["20260609", "20260610", "20260611"], "exception_type": "1"}
    options = {name: town.options[name] for name in ("rules", "network")}
    options |= {"pins": table(("apart", "xt6", "xt9")), "threads": 1, "similarity_weight": 0}
    week = gtfs_crew.optimize_days(feed | {"calendar_dates": pl.DataFrame(days)}, "2026-06-09..2026-06-11", **options)
    assert [result.cost for result in week.values()] == [720, 840, 720]
    assert week.status != "incomplete"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind,trip_id\ntogether,t6", r"pins\.csv, row 2, column other_trip_id: an empty cell names no trip"),
        ("kind,trip_id\nlocked,t6", "row 2, column kind: 'locked' is no kind of pin"),
        ("kind,trip_id,other_trip_id\nno_relief,t7,t8", "'t8' has no meaning"),
        ("kind,trip_id,version\nno_relief,t7,2", "format version 2"),
        ("kind,trip_id,other_trip_id\napart,t6,t7\ntogether,t7,t6", r"pins\.csv, the row for together.*contradicts"),
    ],
)
def test_a_bad_file_is_refused(town, tmp_path, text, message):
    (tmp_path / "pins.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        town.optimize(pins=tmp_path / "pins.csv")
