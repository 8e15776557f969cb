"""Where garages are taken to be, and where else vehicles spend the night."""

from collections import Counter

import pytest

from gtfs_crew.vehicles.check import vehicle_faults
from gtfs_crew.vehicles.choices import garage_ends
from tests.adapters.feeds import CALENDAR, STOP_TIMES, STOPS, blocks, clock, load, noted, tables

YARD = STOPS + "Y,Yard,49.98,10,\n"


def garages(workload):
    return [(workload.places[n].id, workload.places[n].lat) for n in workload.garages]


def with_depot_runs():
    feed = tables("out Y 7:45 A 7:55", "a A 8:00 B 8:30", "b B 8:40 A 9:10", "in A 9:10 Y 9:20", stops=YARD)
    rows = feed["stop_times"].splitlines()[1:]
    closed = (f"{row},1,1" if row.startswith(("out", "in")) else f"{row},0,0" for row in rows)
    return feed | {"stop_times": "\n".join([STOP_TIMES.strip() + ",pickup_type,drop_off_type", *closed])}


@pytest.mark.parametrize("network", [None, {"garages": [{"id": "mine", "stop": "Y"}]}])
def test_depot_runs_of_the_feed_are_the_pull_out_and_the_pull_in(tmp_path, network):
    workload = load(tmp_path, with_depot_runs(), network=network)
    assert garages(workload) == [("mine" if network else "garage-yard", 49.98)]
    moves = [(move.kind, workload.trips[move.trip].id) for task in workload.tasks for move in task.movements]
    assert moves == [("pull_out", "out"), ("trip", "a"), ("trip", "b"), ("pull_in", "in")]
    assert [task.check for task in workload.tasks] == [300, 0, 0, 0]


def test_garages_are_the_same_on_every_date(tmp_path):
    calendar = CALENDAR + "S,1,1,1,1,1,0,0,20260101,20261231\nU,0,0,0,0,0,0,1,20260101,20261231\n"
    feed = tables("a A 8:00 B 8:10", "b B 9:00 C 9:10 route=Q", "u D 8:00 E 8:10 route=Q service=U", calendar=calendar)
    weekday, sunday = (garages(load(tmp_path, feed, date=day)) for day in ("2026-06-10", "2026-06-14"))
    assert weekday == sunday
    assert len(weekday) == 1


def test_a_large_city_has_several(tmp_path, monkeypatch):
    feed = tables(*(f"{r}{n} {a} {n}:00 {b} {n}:10 route={r}" for r, a, b in ("RAB", "QDE") for n in range(6, 18)))
    assert len(garages(load(tmp_path, feed))) == 1
    monkeypatch.setattr("gtfs_crew_adapters.gtfs.garage_sites._GARAGE_WORK", 2 * 3600)
    assert len(garages(load(tmp_path, feed))) == 2


def trains(*starts):
    return tables(
        *(f"{a}{start} {a} {clock(start)} {b} {clock(start + 50)} route=L" for a, b, start in starts),
        routes="route_id,agency_id,route_type\nL,1,2\n",
    )


def test_trains_stand_overnight_at_both_ends_of_their_line(tmp_path):
    workload = load(tmp_path, trains(("A", "E", 360), ("E", "A", 360), ("E", "A", 430), ("A", "E", 430)))
    assert blocks(workload) == ["A360 E430", "E360 A430"]
    assert {move.end - move.start for task in workload.tasks for move in task.movements if move.trip is None} == {300}
    assert noted(workload, "stand overnight")


def test_each_place_gets_back_as_many_as_it_sends_out(tmp_path):
    """Two trains leave E and one returns, so one must run empty."""
    network = {"garages": [{"id": "G", "stop": "A", "outstations": ["E"]}]}
    workload = load(tmp_path, trains(("E", "A", 360), ("E", "A", 370), ("A", "E", 440)), network=network)
    assert Counter(b.stand(0) for b in workload.blocks) == Counter(b.stand(len(b.outings)) for b in workload.blocks)
    empty = sorted((m.end - m.start) // 60 for task in workload.tasks for m in task.movements if m.trip is None)
    assert (empty, vehicle_faults(workload)) == ([5, 5, 5, 52], [])


def test_only_the_runs_from_and_to_an_outstation_are_fixed_when_links_change(tmp_path):
    network = {"garages": [{"id": "G", "stop": "A", "outstations": ["E"]}]}
    feed = trains(("A", "E", 360), ("E", "A", 360), ("E", "A", 430), ("A", "E", 430))
    workload = load(tmp_path, feed, network=network)
    starts, ends = (
        {workload.trips[trip].id: workload.places[place].id[0] for trip, place in side.items()}
        for side in garage_ends(workload)
    )
    assert starts == {"A360": "G", "E430": "G", "E360": "o", "A430": "G"}
    assert ends == {"A360": "G", "E430": "G", "E360": "G", "A430": "o"}
