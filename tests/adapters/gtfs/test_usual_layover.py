"""Unless the network file gives a share, recovery time follows the layovers that the timetable shows."""

import re
from dataclasses import replace

import pytest

from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.vehicles.turns import turns
from gtfs_crew_adapters.gtfs.feed import open_feed
from gtfs_crew_adapters.gtfs.network import NetworkFile
from gtfs_crew_adapters.gtfs.recovery import with_recovery
from gtfs_crew_adapters.gtfs.stops import Stops
from tests.adapters.feeds import GARAGE, blocks, load, tables
from tests.adapters.gtfs.test_recovery import trips, wanted

PROBES = "short D 20:00 E 20:10 route=Q", "middle D 21:00 E 21:45 route=Q", "long D 22:00 E 25:00 route=Q"
"""Trips of 10, 45 and 180 minutes that no departure follows."""


def shuttle(layover, every=60, count=12, more=""):
    """A route that stands for this long at each end. Its timetable shows `2 * count - 1` layovers."""
    running = every - layover
    out = trips("o", "A", "B", 360, every, running, count, more)
    return out + trips("i", "B", "A", 360 + every, every, running, count, more)


def probed(tmp_path, timetable, **options):
    found = wanted(load(tmp_path, tables(*timetable, *PROBES), **options))
    return found["short"], found["middle"], found["long"]


@pytest.mark.parametrize(
    ("layover", "minutes"), [(0, (4, 4, 4)), (6, (4, 6, 12)), (9, (4, 9, 18)), (20, (4, 11, 40)), (30, (4, 11, 45))]
)
def test_one_usual_layover_for_45_minutes_and_at_most_two_or_a_quarter(tmp_path, layover, minutes):
    assert probed(tmp_path, shuttle(layover)) == minutes


@pytest.mark.parametrize(
    "timetable",
    [shuttle(6, count=9), shuttle(6, every=15, count=30), shuttle(6, more="route=O"), shuttle(70, every=80)],
    ids=["too few", "too frequent", "of another agency", "too long for a layover"],
)
def test_turns_that_show_nothing_leave_a_quarter(tmp_path, timetable):
    assert probed(tmp_path, timetable) == (4, 11, 45)


def test_nominal_departures_show_nothing(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nring,06:00:00,20:00:00,1800\n"
    assert wanted(load(tmp_path, tables("ring A 6:00 A 6:27", *PROBES, frequencies=frequencies)))["long"] == 45


@pytest.mark.parametrize(
    ("recovery", "minutes"),
    [
        ({"share": "25%"}, (4, 11, 45)),
        ({"hard": True}, (4, 11, 45)),
        ({"at": [{"routes": "Blue", "share": "20%"}]}, (4, 9, 36)),
        ({"at": [{"routes": "Blue", "min": "7min"}]}, (7, 7, 12)),
        ({"min": "1min"}, (1, 6, 12)),
    ],
)
def test_what_the_network_file_states_prevails(tmp_path, recovery, minutes):
    assert probed(tmp_path, shuttle(6), network={"recovery": recovery}) == minutes


@pytest.mark.parametrize(("version", "minutes", "vehicles"), [(1, 0, 2 + 10), (2, 11, 2 + 12), (3, 5, 2 + 10)])
def test_a_frequent_route_turns_as_the_others_do_from_version_3_on(tmp_path, version, minutes, vehicles):
    """Every 10 minutes, 45 each way: a round takes 100 minutes with layovers of 5, or 120 with the departure after."""
    frequent = trips("f", "C", "D", 360, 10, 45, 72, "route=Q") + trips("g", "D", "C", 360, 10, 45, 72, "route=Q")
    workload = load(tmp_path, tables(*shuttle(5), *frequent), network=GARAGE, assumptions=assumptions_of(version))
    assert (wanted(workload)["f0"], len(blocks(workload))) == (minutes, vehicles)


def test_the_feeds_block_ids_play_no_part(tmp_path):
    timetable = [f"{trip} block=b{n % 3}" for n, trip in enumerate(shuttle(6))]
    assert probed(tmp_path, timetable) == (4, 6, 12)


@pytest.mark.parametrize(
    ("timetable", "layovers"),
    [
        (shuttle(6), ["6 minutes"]),
        (shuttle(6) + [f"x{trip}" for trip in shuttle(1, more="route=O")], ["1 to 6 minutes"]),
        (shuttle(6, more="block=b"), []),
    ],
    ids=["one fleet", "two fleets", "no block to build"],
)
def test_a_note_names_the_usual_layover(tmp_path, timetable, layovers):
    given = replace(load(tmp_path, tables(*timetable)), notes=())
    found = with_recovery(given, list(turns(given.trips, given.places)), {}, Stops(open_feed(tmp_path)), NetworkFile())
    assert [re.search(r"usual layover of (.*?)\.", note)[1] for note in found.notes] == layovers
