"""Moving trips by a minute or two, in whole runs."""

import io
import zipfile

import numpy as np
import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.retiming.passengers import passenger_limits
from gtfs_crew.retiming.transfers import transfer_ties
from gtfs_crew.retiming.workloads import as_published, shifted
from gtfs_crew.sources import load_workload
from tests.adapters.feeds import DAY, GARAGE, clock, tables, write_folder
from tests.api.county import random_county
from tests.api.retimed import trip_table

RULES = {"types": {"day": {"pay": {"fixed": {"each": 100}, "time": {"of": "spread", "per_minute": 1}}}}}
NETWORK = GARAGE | {"recovery": {"share": 0, "min": "3min"}, "vehicles": {"check": "0min"}}
STILL = {"retiming": {"move_worth": "10min"}}
"""No trip moves for a minute or two of a driver's time."""
LATER = ("o2 A 7:20 B 7:50", "b2 B 8:00 A 8:30")


def optimize(source, **options):
    return gtfs_crew.optimize(source, **{"rules": RULES, "threads": 1, "retime": "2min"} | options)


def moved(result):
    return dict(result.retimed.select("trip_id", "shift_minutes").rows())


def feed(folder, *trips, **others):
    return write_folder(folder, tables(*trips, **others))


@pytest.fixture(scope="module")
def near_miss(tmp_path_factory):
    """One bus lacks 4 minutes, so o1 must leave 2 earlier and b1 2 later. Returns the feed, and its output."""
    folder = tmp_path_factory.mktemp("near_miss")
    source = feed(folder / "feed", "b0 B 5:00 A 5:30", "o1 A 6:00 B 6:30", "b1 B 6:29 A 6:59", *LATER)
    optimize(source, network=NETWORK | STILL, date=DAY).write(folder / "out", ["csv", "gtfs", "xlsx", "tods"])
    return source, folder / "out"


def test_a_vehicle_is_saved_and_recovery_is_kept(near_miss):
    result = gtfs_crew.read(near_miss[1])
    rows = result.retimed.select("trip_id", "shift_minutes", "start_time", "group_id", "vehicles_saved").rows()
    assert rows == [("o1", -2, "05:58:00", 1, 1), ("b1", 2, "06:31:00", 1, 1)]
    assert result.blocks.filter(trip_id="o1")["end_time"].to_list() == ["06:28:00"]
    figures = result.summary["retiming"]
    assert [figures[name] for name in ("vehicles_before", "vehicles", "vehicles_bound")] == [2, 1, 1]
    assert result.summary["objective"] < figures["objective_before"]
    assert (result.lower_bound, result.status, result.summary["settings"]["retime"]) == (None, "feasible", 2)
    assert figures["bound_at_these_times"] == result.cost
    assert "2 trips moved by up to 2 min, in 1 group" in (near_miss[1] / "report.html").read_text()


@pytest.mark.parametrize(("price", "vehicles"), [(300, 2), (5000, 1)])
def test_a_note_tells_of_fewer_vehicles_that_cost_too_much(near_miss, price, vehicles):
    network, rules = NETWORK | {"retiming": {"move_worth": "10h"}}, RULES | {"vehicles": {"fixed": price}}
    summary = optimize(near_miss[0], network=network, rules=rules, date=DAY, vehicles="rebuild").summary
    assert summary["vehicles"] == vehicles
    assert sum("bring the vehicles down to 1," in note for note in summary["notes"]) == vehicles - 1


def test_a_minute_too_few_saves_nothing(near_miss):
    result = optimize(near_miss[0], network=NETWORK | STILL, date=DAY, retime=1)
    plain = optimize(near_miss[0], network=NETWORK, date=DAY, retime=None)
    assert (moved(result), result.cost, result.summary["retiming"]["vehicles_bound"]) == ({}, plain.cost, 2)
    assert plain.summary["retiming"] is None


@pytest.mark.parametrize(
    "window",
    [{"trips": "b1", "fixed": True}, {"routes": "Red", "hours": ["6:15", "7:00"], "later": "1min"}],
)
def test_a_window_holds_a_trip_back(near_miss, window):
    network = NETWORK | {"retiming": {"windows": [window], "move_worth": "10min"}}
    assert moved(optimize(near_miss[0], network=network, date=DAY)) == {}
    faults = gtfs_crew.check(*near_miss, network=network).faults["message"].to_list()
    assert len(faults) == 1 and faults[0].startswith("trip b1 (06:29:00, 2 min later) leaves its window")


@pytest.mark.parametrize("name", ["", "schedule.xlsx"])
def test_check_knows_the_new_times(near_miss, tmp_path, name):
    source, out = near_miss
    checked = gtfs_crew.check(source, out / name)
    assert (checked.ok, checked.cost) == (True, gtfs_crew.read(out).cost)
    checked.write(tmp_path)
    assert gtfs_crew.read(tmp_path).retimed.equals(gtfs_crew.read(out).retimed)


def test_tods_carries_the_new_times(near_miss, tmp_path):
    for path in near_miss[1].glob("*.txt"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    checked = gtfs_crew.check(near_miss[0], tmp_path, rules=RULES, network=NETWORK)
    assert checked.ok and checked.tasks.filter(trip_id="b1")["start_time"].to_list() == ["06:31:00"]


def test_bare_events_are_retimed_only_on_request(near_miss):
    source, out = near_miss
    options = {"rules": RULES, "network": NETWORK, "date": DAY}
    assert gtfs_crew.check(source, out / "events.csv", retime="2min", **options).ok
    assert not gtfs_crew.check(source, out / "events.csv", **options).ok
    assert gtfs_crew.check(source, out / "events.csv", retime="1min", **options).faults.height == 2


def test_the_written_feed_has_the_new_times_and_they_are_not_moved_again(near_miss):
    out = near_miss[1]
    times = pl.read_csv(io.BytesIO(zipfile.ZipFile(out / "feed.zip").read("stop_times.txt")))
    assert times.filter(trip_id="o1")["departure_time"].to_list() == ["05:58:00", "06:28:00"]
    assert times.filter(trip_id="o2")["departure_time"].to_list() == ["7:20:00", "7:50:00"]
    checked = gtfs_crew.check(out / "feed.zip", out)
    assert (checked.ok, checked.cost) == (True, gtfs_crew.read(out).cost)
    assert moved(optimize(out / "feed.zip", network=NETWORK | STILL, date=DAY, reference=out)) == {}


@pytest.mark.parametrize("vehicles", ["keep", "rebuild"])
def test_the_next_night_keeps_the_shifts(near_miss, tmp_path, vehicles):
    source, out = near_miss
    options = {"network": NETWORK | STILL, "date": DAY, "reference": out, "vehicles": vehicles}
    same = optimize(source, **options)
    assert (moved(same), same.changes["change"].to_list()) == ({"o1": -2, "b1": 2}, ["unchanged"])
    # The ids are new, and a trip is added that needs a second bus anyway.
    trips = "n0 B 5:00 A 5:30", "n1 A 6:00 B 6:30", "n2 B 6:29 A 6:59", *LATER, "x A 6:10 C 6:50 route=Q"
    assert moved(optimize(feed(tmp_path, *trips), **options)) == {"n1": -2, "n2": 2}


def test_shifts_that_are_no_longer_allowed_go_back_together(near_miss):
    result = optimize(near_miss[0], network=NETWORK | STILL, date=DAY, reference=near_miss[1], retime=1)
    assert (result.status, result.summary["vehicles"], moved(result)) == ("feasible", 2, {})


def test_a_reference_without_retiming_says_that_its_shifts_are_gone(near_miss):
    result = optimize(near_miss[0], network=NETWORK | STILL, date=DAY, reference=near_miss[1], retime=None)
    assert (result.summary["vehicles"], moved(result)) == (2, {})
    assert any("back at the feed's times" in note for note in result.summary["notes"])


def test_days_share_their_shifts(near_miss, tmp_path):
    options = {"rules": RULES, "network": NETWORK | STILL, "retime": 2, "threads": 1}
    days = gtfs_crew.optimize_days(near_miss[0], "2026-06-10..2026-06-11", **options)
    assert days.retimed["shift_minutes"].to_list() == [-2, 2, -2, 2]


def test_a_repair_starts_from_the_new_times(near_miss, tmp_path):
    gtfs_crew.repair(*near_miss, now="7:00", delay={"o2": 5}).write(tmp_path)
    assert moved(gtfs_crew.read(tmp_path)) == {"o1": -2, "b1": 2}
    assert gtfs_crew.check(near_miss[0], tmp_path).ok


MEAL_RULES = {
    "breaks": {"meal": {"min": "30min", "layovers": True}},
    "types": {
        "day": {
            "stretches": {"driving": {"of": "driving", "max": "4h", "breaks": "meal"}},
            "pay": {"fixed": {"each": 400}, "time": {"of": "spread", "per_minute": 1}},
        }
    },
}


def test_a_minute_makes_a_meal_legal_and_saves_a_run():
    """Against runs at fixed times, with each length that the wait of 27 minutes can be given."""

    def table(before=0, after=0):
        starts = 360, 450 + before, 567 + after, 657
        return trip_table(
            [(f"t{n}", "r", at, at + 90 - 5 * (n % 2 == 0), *("AB", "BA")[n % 2], 0) for n, at in enumerate(starts)]
        )

    result = optimize(table(), rules=MEAL_RULES)
    costs = {
        own: optimize(table(*own), rules=MEAL_RULES, retime=None).cost for own in ((0, 0), (-1, 1), (-2, 1), (-2, 2))
    }
    assert (result.duties.height, result.cost) == (1, min(costs.values())) and result.cost < costs[0, 0] - 300
    assert moved(result) in ({"t1": -2, "t2": 1}, {"t1": -1, "t2": 2})


def test_the_feeds_blocks_stay_unless_the_mode_frees_them(tmp_path):
    trips = (
        "b0 B 5:00 A 5:30 block=x",
        "o1 A 6:00 B 6:30 block=x",
        "b1 B 6:29 A 6:59 block=y",
        "o2 A 7:20 B 7:50 block=y",
    )
    source, options = feed(tmp_path, *trips), {"network": NETWORK | STILL, "date": DAY}
    kept, rebuilt = optimize(source, **options), optimize(source, vehicles="rebuild", **options)
    assert (moved(kept), kept.summary["vehicles"]) == ({}, 2)
    assert any("only within the feed's own blocks" in note for note in kept.summary["notes"])
    assert (moved(rebuilt), rebuilt.summary["vehicles"]) == ({"o1": -2, "b1": 2}, 1)
    assert (
        rebuilt.summary["objective"] < optimize(source, vehicles="rebuild", retime=None, **options).summary["objective"]
    )


def test_each_group_saves_a_vehicle_with_those_before_it():
    """Two buses each miss a trip, by one minute and by three, both in the morning and in the evening."""
    starts = [("p", 360, "A", "A"), ("p", 389, "A", "A"), ("q", 360, "B", "B"), ("q", 387, "B", "B")]
    day = [(f"{r}{at + h}", f"{r}{at}", at + h, at + h + 30, *ends, 0) for h in (0, 600) for r, at, *ends in starts]
    result = optimize(trip_table(day), network={"retiming": {"keep_span": False}})
    groups = [(own["trips"], own["vehicles_saved"]) for own in result.summary["retiming"]["groups"]]
    assert (result.summary["blocks"], sorted(groups)) == (2, [(2, 1), (4, 1)])


def test_a_frozen_duty_keeps_its_times(near_miss):
    options = {"network": NETWORK | STILL, "date": DAY}
    plain = optimize(near_miss[0], retime=None, **options)
    result = optimize(near_miss[0], reference=plain, frozen=plain.duties["duty_id"], **options)
    assert (moved(result), result.cost) == ({}, plain.cost)


def test_learnt_recovery_time_is_kept(near_miss):
    """Each day o1 takes 5 minutes longer than planned, and a minute late is dear."""
    days = [f"2026-06-0{day}" for day in (1, 2, 3, 4, 5, 8, 9)]
    records = pl.DataFrame({"trip_id": "o1", "date": days, "actual_start": "6:00", "actual_end": "6:35"})
    options = {
        "network": NETWORK | STILL,
        "date": DAY,
        "running_times": records,
        "lateness_price": 100,
    }
    result = optimize(near_miss[0], **options)
    assert (moved(result), result.summary["retiming"]["vehicles_bound"]) == ({}, 2)


def test_batteries_keep_their_meaning():
    trips = [("a", "r", 360, 390, "A", "B", 0), ("b", "r", 389, 419, "B", "A", 0)]
    for hours, blocks in ((2, 1), (1, 2)):
        types = pl.DataFrame({"vehicle_type": ["e"], "range_hours": [hours]})
        result = optimize(trip_table([*trips, ("c", "r", 420, 421, "A", "B", 0)], vehicle_types=types))
        assert (result.summary["blocks"], result.retimed.height, result.status) == (blocks, 2 - blocks, "feasible")


@pytest.mark.parametrize("seed", range(3))
def test_retiming_is_never_worse_and_check_agrees(tmp_path, seed):
    county = random_county(tmp_path, seed)
    options = county.options | {"threads": 1, "vehicles": ("keep", "relink", "rebuild")[seed % 3]}
    plain, result = (gtfs_crew.optimize(county.feed, retime=minutes, **options) for minutes in (None, 5))
    assert result.summary["retiming"]["objective_before"] == plain.summary["objective"]
    assert result.unassigned.height <= plain.unassigned.height
    if result.unassigned.height == plain.unassigned.height:
        assert all(result.summary[key] <= plain.summary[key] for key in ("objective", "vehicles"))
    checked = gtfs_crew.check(county.feed, result)
    assert (checked.cost, checked.faults.height) == (result.cost, result.unassigned.height)
    again = gtfs_crew.optimize(county.feed, retime=5, reference=result, **options)
    assert moved(again).items() >= moved(result).items()


def ties(folder, *trips, network=None, **others):
    workload = load_workload(feed(folder, *trips, **others), date=DAY, network=GARAGE | (network or {}))
    limits, ids = passenger_limits(workload, 2), [trip.id for trip in workload.trips]
    return {(ids[tie.first], ids[tie.second], tie.most, tie.what) for tie in limits.ties}


def hourly(name, origin, goal, minute, route):
    return [
        f"{name}{n} {origin} {clock(minute + 60 * n)} {goal} {clock(minute + 60 * n + 20)} route={route}"
        for n in range(3)
    ]


def test_a_transfer_that_the_timetable_shows_holds(tmp_path):
    trips = *hourly("in", "A", "B", 360, "R"), *hourly("on", "B", "C", 383, "Q")
    assert ("in1", "on1", 1, "their timed transfer") in ties(tmp_path, *trips)
    assert ties(tmp_path, *trips, network={"retiming": {"infer_transfers": False}}) == set()


def test_shifts_do_not_change_which_transfers_hold(tmp_path):
    """Two buses of route Q leave B together each hour. A minute puts the first of them behind the second."""
    onward = *hourly("on", "B", "C", 383, "Q"), "twin B 7:23 C 7:43 route=Q"
    workload = load_workload(feed(tmp_path, *hourly("in", "A", "B", 360, "R"), *onward), date=DAY)
    moved = shifted(workload, np.array([trip.id == "on1" for trip in workload.trips], np.int64))
    for own in (workload, moved):
        found = {(own.trips[a].id, own.trips[b].id) for a, b, *_ in transfer_ties(own, as_published(own))}
        assert {pair for pair in found if pair[0] == "in1"} == {("in1", "on1")}


def test_a_pulse_moves_as_one(tmp_path):
    trips = *hourly("r", "A", "B", 360, "R"), *hourly("q", "A", "C", 360, "Q"), *hourly("o", "A", "D", 360, "O")
    pulse = {own[:3] for own in ties(tmp_path, *trips) if own[0].endswith("1")}
    assert len(pulse) == 4 and all(most == 0 and other.endswith("1") for _, other, most in pulse)


def test_what_transfers_txt_states_holds_in_mid_trip_too(tmp_path):
    trips = "a A 6:00 B 6:10 C 6:20", "b D 6:00 B 6:15 E 6:30 route=Q", "c C 6:25 A 6:45"
    header = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
    found = ties(
        tmp_path, *trips, transfers=header + "B,B,,,1,300\n,,a,c,4,\n", network={"retiming": {"keep_span": False}}
    )
    seated = "the link on which passengers stay seated"
    assert found == {("a", "b", 0, "their timed transfer"), ("a", "c", 0, seated), ("c", "a", 0, seated)}


def test_check_finds_a_broken_headway_and_a_shorter_span(tmp_path):
    def table(shift):
        return trip_table([("a", "r", 360 + shift, 365 + shift, "A", "A", 0), ("b", "r", 369, 374, "A", "A", 0)])

    checked = gtfs_crew.check(table(0), optimize(table(2), retime=None), retime=2)
    assert checked.faults["message"].to_list() == [
        "trip a (06:00:00, 2 min later) shortens the span of service of route r",
        "trips a (06:00:00, 2 min later) and b (06:09:00, not moved) do not keep the headway",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"retime": "90s"}, "Give whole minutes up to 15"),
        ({"garages": "G"}, "Retime all garages, or none"),
        (
            {"network": {"retiming": {"windows": [{"trips": "o9", "fixed": True}]}}},
            "retiming.windows: 'o9' is not among",
        ),
        ({"network": {"retiming": {"windows": [{"routes": "Red"}]}}}, "give either fixed = true"),
    ],
)
def test_bad_settings_are_refused(near_miss, options, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        optimize(near_miss[0], **options)
