"""Recorded running times on the shuttle of `town.py`, whose trips take an hour by the timetable."""

import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import NETWORK, RULES, TRIPS, Run, Town, read_csv, trips_by_duty, write_csv

DAYS = (date(2026, 6, 1), date(2026, 6, 2), date(2026, 6, 3))
ROME = ZoneInfo("Europe/Rome")
PLAIN = ("date", "trip_id", "actual_start", "actual_end")
NIGHT = (*TRIPS[:4], Run("t23", 23 * 60 + 30, "A", "night"), Run("t24", 24 * 60 + 40, "B", "night"))


def performed(trips=TRIPS, from_a=10, from_b=0, days=DAYS):
    """Each trip leaves on time, and takes so many minutes more than its hour."""
    for day in days:
        for trip in trips:
            start = datetime(day.year, day.month, day.day, tzinfo=ROME) + timedelta(minutes=trip.minute)
            yield day, trip, start, start + timedelta(minutes=60 + (from_a if trip.origin == "A" else from_b))


def records(town, *more, **how):
    rows = [(day, trip.id, f"{start:%H:%M}", f"{end:%H:%M}") for day, trip, start, end in performed(town.trips, **how)]
    return write_csv(town.folder / "records.csv", [PLAIN, *rows, *more])


def learnt(result):
    """The mean overruns in minutes, in order of direction and departure."""
    entries = " ".join(result.summary["running_times"]["trips"].values()).split()
    return [int(entry.split("/")[2]) / 60 for entry in entries]


def notes(result):
    return " ".join(result.summary["notes"])


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def replayed(town, file):
    return town.check(town.by_hand(one=" ".join(trip.id for trip in town.trips[:4])), running_times=file)


def test_a_delay_is_handed_on_until_there_is_slack(town):
    schedule = town.by_hand(one="t6 t7 t8 t9", two="t14 t15 t16 t17")
    result = town.check(schedule, running_times=records(town))
    replay = result.summary["replay"]
    # In each block the trips leave 0, 10, 10 and 20 minutes late.
    figures = ("late_departures", "late_minutes", "overtime_minutes", "missed_reliefs", "recorded_share")
    assert [replay[name] for name in figures] == [6, 80, 40, 0, 1]
    assert [(own["hour"], own["start_name"], own["lacking_minutes"]) for own in replay["tight_hours"]] == [
        (hour, "Arch", 10) for hour in (6, 8, 14, 16)
    ]
    assert result.cost == town.check(schedule).cost == 720
    result.write(town.folder / "out")
    worst = read_csv(town.folder / "out" / "replay_departures.csv")[0]
    assert (worst["trip_id"], worst["waits_for"], worst["mean_minutes"]) == ("t9", "vehicle", "20.0")
    assert "Where the timetable is too tight" in (town.folder / "out" / "report.html").read_text()


CHANGE = (Run("a", 360, "A", "x"), Run("b", 425, "B", "y"), Run("c", 480, "B", "x"), Run("z", 300, "A", "y"))
AT_ONCE = NETWORK + 'relief.unattended_after = "1min"\n'
# The duty 'a b' alone is short enough to escape this premium, so the change of vehicles saves 30.
FOR_CHANGE = RULES + 'pay.long = { of = "spread", over = "2:30", per_minute = 1, cap = "30min" }\n'


def test_a_driver_carries_a_delay_to_another_vehicle(tmp_path):
    town = Town(tmp_path, CHANGE, network=AT_ONCE)
    result = town.check(town.by_hand(one="a b", two="z c"), running_times=records(town))
    replay = result.summary["replay"]
    (late,) = replay["departures"]
    assert (late["trip_id"], late["waits_for"], late["mean_minutes"], replay["missed_reliefs"]) == ("b", "driver", 5, 1)
    # Ten minutes late with five to spare, at the price of 4.
    assert (result.ok, result.summary["penalty"]) == (True, 20)


@pytest.mark.parametrize(("price", "duties", "penalty"), [(1, {"a b", "z c"}, 5), (30, {"z b", "a c"}, 0)])
def test_at_a_higher_price_drivers_give_up_a_tight_change(tmp_path, price, duties, penalty):
    town = Town(tmp_path, CHANGE, FOR_CHANGE, AT_ONCE)
    result = town.optimize(running_times=records(town), lateness_price=price)
    assert (set(trips_by_duty(result).values()), result.summary["penalty"]) == (duties, penalty)
    assert (result.status, result.lower_bound, result.summary["objective_bound"]) == (
        "optimal",
        None,
        result.cost + penalty,
    )
    assert "only the duties and any new links adapt" in notes(result)

    result.write(tmp_path / "out", ["csv", "xlsx"])
    (tmp_path / "records.csv").unlink()
    for stored in (tmp_path / "out", tmp_path / "out" / "schedule.xlsx"):
        again = gtfs_crew.check(town.feed, stored).summary
        assert (again["cost"], again["penalty"], again["replay"]) == (result.cost, penalty, None)


@pytest.mark.parametrize(("longest", "short"), [("2h", 1), ("4h", 0)])
def test_a_break_that_lateness_cuts_short_counts_if_it_is_needed(tmp_path, longest, short):
    rules = (
        RULES + '[breaks]\nmeal = { min = "30min" }\n[stretches]\nmeal = { of = "time", breaks = "meal", max = "2h" }\n'
    )
    town = Town(tmp_path, (Run("a", 360, "A", "x"), Run("b", 454, "B", "x")), rules.replace("2h", longest))
    summary = town.check(town.by_hand(one="a b"), running_times=records(town)).summary
    assert (summary["replay"]["short_breaks"], summary["replay"]["late_departures"]) == (short, 0)
    assert summary["penalty"] == 4 * (10 - 4)


TURNS = (Run("slow", 360, "A", ""), Run("soon", 425, "B", ""), Run("later", 440, "B", ""))


def blocks(result):
    return sorted(result.trip_blocks.sort("start_time").group_by("block_id").agg("trip_id")["trip_id"].to_list())


def test_blocks_leave_slack_after_the_trips_that_need_it(tmp_path):
    town = Town(tmp_path, TURNS)
    assert blocks(town.optimize()) == [["later"], ["slow", "soon"]]
    assert blocks(town.optimize(running_times=records(town))) == [["slow", "later"], ["soon"]]
    assert blocks(town.optimize(running_times=records(town), lateness_price=0)) == [["later"], ["slow", "soon"]]
    too_few = town.optimize(running_times=records(town, days=DAYS[:2]))
    assert (blocks(too_few), "learnt for 2 of 3 trips" in notes(too_few)) == ([["later"], ["slow", "soon"]], True)


@pytest.mark.parametrize(("stated", "first"), [('share = "25%"', "soon"), ('min = "15min"', "later")])
def test_records_replace_the_flat_share_but_no_stated_minimum(tmp_path, stated, first):
    network = NETWORK.replace(f"recovery.{stated.split()[0]} =", "#") + f"recovery.{stated}\n"
    town = Town(tmp_path, TURNS, network=network)
    assert ["slow", "later"] in blocks(town.optimize())
    assert ["slow", first] in blocks(town.optimize(running_times=records(town, from_a=-5)))


def test_a_retimed_trip_waits_for_the_learnt_recovery_time(tmp_path):
    # With hard recovery times, the second trip must leave 11 minutes after the first is due: two more than it does.
    trips = (Run("slow", 360, "A", ""), Run("next", 429, "B", ""))
    town = Town(tmp_path, trips, network=NETWORK + "recovery.hard = true\nretiming.keep_span = false\n")
    assert town.optimize(running_times=records(town)).summary["vehicles"] == 2
    result = town.optimize(running_times=records(town), retime="2min")
    slow, following = result.to_polars("tasks", "seconds").sort("start_time")["block_id"]
    starts = result.to_polars("events", "seconds").filter(event_type="trip")["start_time"].sort()
    assert (slow == following, starts[1] - starts[0], result.summary["replay"]["late_minutes"]) == (True, 71 * 60, 0)
    result.write(tmp_path / "out")
    assert learnt(gtfs_crew.check(town.feed, tmp_path / "out")) == [10, 0]


def serial(moment):
    return (moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1)


FORMS = {
    "local offset": lambda moment: moment.isoformat(),
    "utc": lambda moment: f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z",
    "utc without saying so": lambda moment: f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
    "another zone": lambda moment: f"{moment.astimezone(ZoneInfo('America/St_Johns')):%d.%m.%Y %H:%M %z}",
    "american": lambda moment: f"{moment:%b %d, %Y %I:%M:%S %p}",
    "serial": serial,
    "unix": lambda moment: int(moment.timestamp()),
}


@pytest.mark.parametrize("form", FORMS)
def test_timestamps_in_any_form_and_zone(tmp_path, form):
    town = Town(tmp_path, NIGHT)
    rows = [(trip.id, FORMS[form](start), FORMS[form](end)) for _, trip, start, end in performed(NIGHT)]
    result = replayed(town, write_csv(tmp_path / "r.csv", [("Trip ID", "Actual Start", "Actual End"), *rows]))
    assert (learnt(result), result.summary["replay"]["dates"]) == ([10] * 3 + [0] * 3, list(map(str, DAYS)))
    assert ("2:00 behind" in notes(result)) == (form == "utc without saying so")


def test_clock_times_past_midnight_frames_and_folders(tmp_path):
    town = Town(tmp_path, NIGHT)
    frame, folder = pl.read_csv(records(town), try_parse_dates=True), tmp_path / "tides"
    folder.mkdir()
    write_csv(folder / "vehicles.csv", [("vehicle_id",), (1,)])
    for (day,), rows in frame.group_by("date"):
        rows.write_parquet(folder / f"trips_performed_{day}.parquet")
    for source in (tmp_path / "records.csv", frame, frame.to_pandas(), folder):
        assert learnt(replayed(town, source)) == [10] * 3 + [0] * 3


@pytest.mark.parametrize("old_id", ["{}_v41", "x{}x"])
def test_old_ids_are_found_by_their_stem_or_by_route_and_time(town, old_id):
    header = ("service_date", "trip_id_scheduled", "route_id", "schedule_trip_start", "actual_trip_start", "actual_end")
    route = "" if old_id == "{}_v41" else "1"
    rows = [(day, old_id.format(t.id), route, a - timedelta(minutes=2), a, b) for day, t, a, b in performed()]
    result = replayed(town, write_csv(town.folder / "r.csv", [header, *rows]))
    assert learnt(result) == [10] * 4 + [0] * 4
    assert "24 of them found by route and time" in notes(result)


def test_a_retired_trip_is_not_taken_for_one_with_a_like_id(tmp_path):
    town = Town(tmp_path, (Run("north-0600", 360, "A", "x"), Run("south-0700", 420, "B", "x")))
    others = [(DAYS[0], "south-0600", "06:00", "06:40"), ("", "north-0600", "0001-01-01 00:00", "0001-01-01 00:00")]
    assert "1 that fit no trip" in notes(result := replayed(town, records(town, *others)))
    assert ("1 unreadable" in notes(result), learnt(result)) == (True, [10, 0])


def test_a_retired_routes_trip_is_not_taken_for_one_that_leaves_at_its_time(tmp_path):
    town = Town(tmp_path, (Run("north-0600", 360, "A", "x"), Run("south-0700", 420, "B", "x")))
    others = [(DAYS[0], "east-0700", "07:00", "07:40")]
    assert "1 that fit no trip" in notes(replayed(town, records(town, *others)))


def test_a_replay_without_a_schedule_says_how_to_get_one(town):
    with pytest.raises(gtfs_crew.InputError, match="A replay needs duties"):
        town.check(None, running_times=records(town))


def test_a_relief_in_mid_trip_gets_its_share_of_the_delay(tmp_path):
    town = Town(tmp_path, TRIPS[:2], network=NETWORK + 'relief.stops = ["M"]\n')
    schedule = write_csv(
        tmp_path / "cut.csv",
        [("duty_id", "task_id"), ("one", "t6#1"), *(("two", task) for task in ("t6#2", "t7#1", "t7#2"))],
    )
    replay = town.check(schedule, running_times=records(town, from_a=9)).summary["replay"]
    assert [(own["duty_id"], own["late_departures"], own["overtime_minutes"]) for own in replay["duties"]] == [
        ("one", 0, 3),
        ("two", 1, 9),
    ]


def test_what_is_dropped_is_counted(town):
    rows = [(day, trip.id, start, end, "", "") for day, trip, start, end in performed()]
    rows += [
        rows[0],
        ("2026-06-04", "t6", "06:00", "08:00", "Canceled", ""),
        ("2026-06-04", "t7", "07:00", "NA", "", ""),
        ("2026-06-04", "t8", "08:00", "14:00", "", ""),
        ("2026-06-04", "t9", "09:00", "soon", "", ""),
        ("2026-06-04", "t14", "14:00", "14:25", "", "A"),
        ("2026-06-04", "t15", "15:00", "15:25", "", ""),
        ("2026-06-04", "t15", "15:30", "16:00", "", ""),
        ("2026-06-04", "ghost", "06:00", "07:00", "", ""),
        ("2026-06-06", "t6", "06:00", "07:30", "", ""),
    ]
    result = replayed(town, write_csv(town.folder / "r.csv", [(*PLAIN, "status", "trip_end_stop_id"), *rows]))
    used, dropped = next(note for note in result.summary["notes"] if note.startswith("Used")).split(
        " Dropped records: "
    )
    assert used == "Used 25 recorded trips of r.csv on 4 days from 2026-06-01 to 2026-06-04."
    assert set(dropped.rstrip(".").split(", ")) == {
        *("1 cancelled", "1 without both actual times", "1 repeated", "1 implausibly short or long"),
        *("1 not of a weekday", "1 that fit no trip of this day", "1 that ran only a part of their trip"),
        "1 unreadable (such as '09:00' to 'soon' on '2026-06-04' in row 30)",
    }
    assert (learnt(result), len(result.summary["replay"]["dates"])) == ([10] * 4 + [0] * 4, 3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("trip", "minutes"), ("t6", 70)], "is no table of running times; its header has minutes, trip"),
        ([PLAIN, ("2026-06-01", "t6", "06:00", "")], "no row with an actual start and end: 1 without both"),
        ([PLAIN[1:], ("t6", "06:00", "07:10")], "row 2: the times '06:00' to '07:10' without a date cannot be read"),
        ([PLAIN, ("01/06/2026", "t6", "06:00", "07:10")], "row 2, column date: '01/06/2026' could be"),
        ([PLAIN, ("2026-06-01", "q", "06:00", "07:10")], "No record of r.csv fits feed on 2026-06-10: 1 that fit no"),
    ],
)
def test_records_that_cannot_be_used_are_refused(town, rows, message):
    with pytest.raises(InputError, match=message):
        town.optimize(running_times=write_csv(town.folder / "r.csv", rows))


def test_a_price_needs_records_and_a_profile_its_version(town):
    with pytest.raises(InputError, match="needs records of running times"):
        town.optimize(lateness_price=5)
    town.optimize(running_times=records(town)).write(out := town.folder / "out")
    summary = json.loads((out / "summary.json").read_text())
    summary["running_times"]["version"] = 2
    (out / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(InputError, match="format version 2"):
        town.check(out)


@pytest.mark.parametrize(("network", "cost"), [(NETWORK, 720), (NETWORK.replace(', deadhead = "10min"', ""), 0)])
def test_recorded_pull_outs_replace_estimates_but_no_stated_time(tmp_path, network, cost):
    town = Town(tmp_path, network=network)
    rows = [
        (day, "", "05:40", end, "Pullout", "yard", "A")
        for day, end in zip(DAYS, ("05:56", "05:57", "06:20"), strict=True)
    ]
    file = write_csv(tmp_path / "r.csv", [(*PLAIN, "trip_type", "trip_start_stop_id", "trip_end_stop_id"), *rows])
    result = town.optimize(running_times=file)
    assert result.blocks.filter(event_type="pull_out")["start_time"][0] == ("05:50:00" if cost else "05:43:00")
    result.write(tmp_path / "out")
    assert gtfs_crew.load_schedule(town.feed, tmp_path / "out").cost == result.cost


def test_a_reference_holds_until_the_records_really_change(tmp_path):
    town = Town(tmp_path, CHANGE, FOR_CHANGE, AT_ONCE)
    first = town.optimize(running_times=records(town, from_a=70), lateness_price=0.1)
    assert first.summary["penalty"] > 0
    near = town.optimize(running_times=records(town, from_a=72), lateness_price=0.1, reference=first)
    assert (near.summary["stop_reason"], learnt(near)) == ("unchanged", [70, 70, 0, 0])
    far = town.optimize(running_times=records(town, from_a=73), lateness_price=0.1, reference=first)
    assert (far.summary["stop_reason"] != "unchanged", learnt(far)) == (True, [73, 73, 0, 0])
