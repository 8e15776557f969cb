"""Vehicle types, batteries and chargers from input to output, on cases that can be worked out by hand."""

import polars as pl
import pytest
import xlsxwriter

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.sources import load_workload
from tests.adapters import feeds
from tests.api.town import read_csv, write_csv
from tests.formats.test_tods import findings
from tests.solver.blocks.tables import BATTERY, RULES, RUNS, days, loops, optimize, trip_table

TOWN, NETWORK = feeds.SAMPLES / "copperton", feeds.SAMPLES / "copperton.network.toml"


def faults(result):
    return result.faults["message"].to_list()


def test_a_block_shows_its_charge_after_each_event():
    result = optimize(loops(1, 1, stand=15))
    assert result.blocks.select("event_type", "start_time", "end_time", "vehicle_type", "charge_kwh").rows() == [
        ("pull_out", "05:50:00", "06:00:00", "e", 95),
        ("trip", "06:00:00", "07:00:00", "e", 45),
        ("charge", "07:00:00", "07:15:00", "e", 75),
        ("trip", "07:15:00", "08:15:00", "e", 25),
        ("pull_in", "08:15:00", "08:25:00", "e", 20),
    ]
    fleet = result.summary["fleet"]
    assert [fleet[key] for key in ("vehicles", "vehicles_bound", "empty_km", "empty_km_bound")] == [1, 1, 10, 10]
    assert fleet["sites"] == [{"place_id": "A", "name": "A", "kw": 120, "chargers": 1, "most_at_once": 1, "kwh": 30}]


def test_buses_take_turns_at_a_charger_and_those_that_find_none_need_another_bus():
    # A bus needs 5 minutes to last its second loop, as it can queue to charge before its first and after its last.
    assert [optimize(loops(3, chargers, stand=12)).summary["fleet"]["vehicles"] for chargers in (1, 2)] == [4, 3]
    assert optimize(loops(3, 1, stand=16)).summary["fleet"]["vehicles"] == 3


def test_a_charge_can_be_a_drivers_break(tmp_path):
    rules = {
        **RULES,
        "breaks": {"rest": {"min": "15min"}},
        "stretches": {"wheel": {"of": "driving", "breaks": "rest", "max": "90min"}},
    }
    result = optimize(loops(1, 1), rules=rules)
    assert result.events.filter(event_type="break").select("start_time", "end_time").rows() == [
        ("07:00:00", "07:20:00")
    ]
    assert (result.duties.height, days(result)) == (1, ["a0 +A b0"])
    result.write(tmp_path)
    assert "charge from 07:00 to 07:20" in (tmp_path / "report.html").read_text()


def by_way_of_b():
    trips = [("a", 360, 420, "A", "A", 50), ("b", 480, 540, "A", "A", 50)]
    return trip_table(trips, RUNS, {"G": {"is_garage": 1}, "A": {}, "B": {"charger_kw": 120}}, [BATTERY])


def test_a_vehicle_goes_to_a_charger_and_every_form_of_the_output_says_so(tmp_path):
    result = optimize(tables := by_way_of_b())
    assert result.blocks["event_type"].to_list() == [
        "pull_out",
        "trip",
        "deadhead",
        "charge",
        "deadhead",
        "trip",
        "pull_in",
    ]
    result.write(tmp_path, ["csv", "xlsx"])
    for schedule in (result, tmp_path, tmp_path / "schedule.xlsx"):
        checked = gtfs_crew.check(tables, schedule)
        assert (faults(checked), checked.cost, checked.summary["fleet"]["empty_km"]) == ([], result.cost, 26)
    assert gtfs_crew.read(tmp_path).blocks.equals(result.blocks)


def test_a_vehicle_charges_on_its_way_out_and_in_where_it_must():
    trips, runs = [("far", 360, 420, "B", "B", 85)], {("G", "B"): (20, 10)}
    tables = trip_table(trips, runs, {"G": {"is_garage": 1}, "B": {"charger_kw": 60, "chargers": 1}}, [BATTERY])
    result = optimize(tables)
    assert days(result) == ["+B far +B"]
    assert result.duties.select("start_time", "end_time").rows() == [("05:30:00", "07:30:00")]
    assert gtfs_crew.check(tables, result).ok


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"end_time": "07:05:00"}, "cannot be run by type e: it is below its reserve by 08:20:00, and lacks 10.0 kWh"),
        ({"end_time": "07:30:00"}, "charges at A at 07:00:00, but does not stand there until 07:30:00"),
        ({"start_place": "B", "end_place": "B"}, "charges at B at 07:00:00, but does not stand there"),
    ],
)
def test_check_finds_an_edited_charge(tmp_path, cells, fault):
    optimize(tables := loops(1, 1)).write(tmp_path, "csv")
    rows = [row | cells if row["event_type"] == "charge" else row for row in read_csv(tmp_path / "blocks.csv")]
    write_csv(tmp_path / "blocks.csv", [list(rows[0]), *(row.values() for row in rows)])
    assert any(fault in message for message in faults(gtfs_crew.check(tables, tmp_path)))


def test_check_counts_the_chargers_and_the_vehicles():
    result, fewer = optimize(loops(2, 2)), loops(2, 1)
    fewer["vehicle_types"] = fewer["vehicle_types"].with_columns(available=1)
    assert gtfs_crew.check(fewer, result).faults.select("kind", "message").rows() == [
        ("limit", "the blocks take 2 vehicles of type e; the fleet has 1"),
        ("vehicle", "A has 1 charger, but 2 vehicles charge there at 07:00:00: those of blocks block_01, block_02."),
    ]
    short = optimize(fewer)
    assert (short.status, short.summary["unmet"]) == (
        "incomplete",
        ["the blocks take 2 vehicles of type e; the fleet has 1"],
    )


def test_a_trip_that_no_vehicle_can_run_is_unassigned_with_the_reason():
    trips = [
        ("fine", 360, 420, "A", "A", 50),
        ("long", 480, 600, "A", "A", 95),
        ("out", 700, 760, "B", "B", 80),
        ("lost", 800, 810, "C", "C", 1),
    ]
    tables = trip_table(trips, RUNS, {"G": {"is_garage": 1}, "A": {}, "B": {}, "C": {}}, [BATTERY])
    result = optimize(tables)
    reasons = dict(result.unassigned.select("trip_id", "reason").rows())
    assert (result.status, days(result), sorted(reasons)) == ("incomplete", ["fine"], ["long", "lost", "out"])
    assert reasons["long"] == "it takes 95.0 kWh, and a full vehicle of type e has 90.0 kWh above its reserve"
    assert reasons["out"].startswith("no way was found for a vehicle to get from its garage to the trip and back")
    assert reasons["lost"].startswith("no deadheads or trips lead from a garage")
    assert gtfs_crew.check(tables, result).faults["kind"].to_list() == ["uncovered"] * 3


def test_blocks_choose_their_garages_within_the_room():
    trips = [("a1", 360, 420, "A", "A", 9), ("a2", 360, 420, "A", "A", 9), ("b", 360, 420, "B", "B", 9)]
    runs = RUNS | {("H", "A"): (20, 9), ("H", "B"): (4, 2)}
    result = optimize(
        trip_table(trips, runs, {"G": {"is_garage": 1, "room": 1}, "H": {"is_garage": 1}, "A": {}, "B": {}})
    )
    assert sorted(result.blocks.filter(event_type="trip").select("start_place", "garage").rows()) == [
        ("A", "G"),
        ("A", "H"),
        ("B", "H"),
    ]
    assert (result.summary["fleet"]["empty_km"], sorted(result.duties["garage"])) == (32, ["G", "H", "H"])


def test_a_reference_keeps_its_blocks_until_a_battery_no_longer_lasts():
    first = optimize(loops(2, 2))
    again = optimize(loops(2, 2), reference=first)
    assert (again.summary["stop_reason"], again.blocks.equals(first.blocks)) == ("unchanged", True)
    weaker = optimize(tables := loops(2, 2, kw=5), reference=first)
    assert weaker.summary["fleet"]["vehicles"] == 4
    assert gtfs_crew.check(tables, weaker).ok
    assert any("close to the reference's, which the vehicles cannot run" in note for note in weaker.summary["notes"])


def crossing(battery_kwh):
    """Exchanging the two buses at A saves the drivers' time, but puts both long trips on one battery."""
    trips = [
        ("a", 300, 420, "A", "A", 60),
        ("b", 390, 420, "A", "A", 10),
        ("c", 425, 455, "A", "A", 60),
        ("d", 425, 545, "A", "A", 10),
    ]
    places = {"G": {"is_garage": 1}, "A": {"is_relief_point": 0}, "B": {}}
    return trip_table(trips, RUNS, places, [BATTERY | {"battery_kwh": battery_kwh}])


@pytest.mark.parametrize(("battery_kwh", "blocks"), [(100, ["a d", "b c"]), (200, ["a c", "b d"])])
def test_relinking_exchanges_vehicles_only_where_both_last(battery_kwh, blocks):
    rules = {
        "types": {
            "any": {
                "pay": {
                    "time": {"of": "spread", "per_minute": 1},
                    "late": {"of": "spread", "over": "3h", "per_minute": 5},
                }
            }
        }
    }
    given = optimize(crossing(100), rules=rules)
    result = optimize(crossing(battery_kwh), rules=rules, reference=given, vehicles="relink", similarity_weight=0)
    assert (days(given), days(result)) == (["a d", "b c"], blocks)


@pytest.mark.parametrize(
    ("table", "cells", "message"),
    [
        ("trips", {"start_place": "Z"}, "trips, row 1, column start_place: 'Z' is not in the table places"),
        ("trips", {"vehicle_types": "e x"}, "column vehicle_types: 'x' is not in the table vehicle_types"),
        ("trips", {"km": None}, "column km: it is empty, but the type e goes by the kilometre"),
        ("trips", {"relief_place": "B"}, "column relief_time: an empty cell must go with relief_place"),
        ("deadheads", {"km": None}, "column km: an empty cell leaves the distance open"),
        ("places", {"is_garage": 0}, "places lists no garage"),
        ("places", {"charger_kw": None}, "column charger_kw: an empty cell leaves the chargers without power"),
        ("vehicle_types", {"reserve_share": 20}, "column reserve_share: '20' is too large"),
        ("vehicle_types", {"range_km": 200}, "has more than one of battery_kwh, range_km, range_hours"),
    ],
)
def test_a_bad_trip_table_is_refused(table, cells, message):
    tables = loops(1, 1)
    tables[table] = tables[table].with_columns(**{key: pl.lit(value) for key, value in cells.items()})
    with pytest.raises(InputError, match=message):
        load_workload(tables)


def test_a_trip_table_may_be_a_folder_or_a_workbook(tmp_path):
    tables = loops(2, 1)
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, table in tables.items():
            table.write_excel(book, name)
            table.write_csv(tmp_path / f"{name}.csv", separator=";")
    given = load_workload(tables)
    for read in map(load_workload, (tmp_path, tmp_path / "book.xlsx")):
        assert (read.trips, read.places, read.equipment.types) == (given.trips, given.places, given.equipment.types)
        assert read.equipment.chargers == {0: (120, 1)}


def test_a_trip_table_takes_only_what_applies_of_a_network_file():
    walk = {"drivers": {"travel": "walk"}, "times": [{"from": "G", "to": "A", "travel": "7min"}]}
    assert sorted(set(load_workload(loops(1, 1), network=walk).travel.ravel()))[:2] == [0, 420]
    with pytest.raises(InputError, match=r"key vehicles\.speed: this is for GTFS feeds"):
        load_workload(loops(1, 1), network={"vehicles": {"speed": 30}})


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"vehicle_types": [{"id": "e", "battery_kwh": 300}]}, "has a battery, but no use"),
        ({"vehicle_types": [{"id": "e", "kwh_per_km": 1}]}, "has kwh_per_km, but no battery"),
        ({"vehicle_types": [{"id": "e", "routes": ["9"]}]}, r"vehicle_types\[1\]"),
        ({"chargers": [{"at": "garage", "kw": 50}]}, "there are chargers, but no battery"),
    ],
)
def test_bad_vehicle_types_are_refused(network, message):
    with pytest.raises(InputError, match=message):
        load_workload(TOWN, date=feeds.DAY, network=network)


def test_a_trip_is_as_long_as_its_part_of_its_shape(tmp_path):
    files = feeds.tables("bent A 6:00 B 6:30", "plain A 7:00 B 7:30")
    files["trips"] = "trip_id,route_id,service_id,shape_id\nbent,R,S,s\nplain,R,S,\n"
    corners = ((50, 10), (50, 10.07), (50.045, 10.07), (50.045, 10), (50.09, 10))  # three sides of 5 km, and on to C
    files["shapes"] = "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n" + "".join(
        f"s,{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(corners)
    )
    workload = feeds.load(tmp_path, files, network={"vehicle_types": [{"id": "d", "range_km": 100}]})
    assert [trip.km for trip in workload.trips] == pytest.approx([15, 1.15 * 5], abs=0.02)


def test_a_feeds_blocks_stay_if_they_can_be_run_and_a_range_sends_a_vehicle_to_its_garage(tmp_path):
    trips = (
        "t1 A 6:00 E 7:00 block=x",
        "t2 E 7:10 A 8:10 block=x",
        "t3 A 8:50 E 9:50 block=x",
        "t4 E 10:00 A 11:00 block=x",
        "tram A 6:00 B 6:20 route=T block=y",
    )
    feed = feeds.write_folder(tmp_path, feeds.tables(*trips))
    for hours, expected in (("8h", 1), ("3h", 2)):
        network = feeds.GARAGE | {"vehicle_types": [{"id": "d", "range_time": hours}]}
        result = optimize(feed, date=feeds.DAY, network=network)
        own = result.blocks.filter(block_id="x")
        assert (days(result), own.filter(event_type="pull_out").height) == (["t1 t2 t3 t4", "tram"], expected)
        assert gtfs_crew.check(feed, date=feeds.DAY, network=network).ok == (expected == 1)
        assert gtfs_crew.check(feed, result).ok


def test_the_sample_town_goes_electric(tmp_path):
    before = gtfs_crew.check(TOWN, date=feeds.DAY, network=NETWORK)
    beyond = before.summary["fleet"]["types"][0]["beyond_range"]
    assert len(beyond) > 1
    assert not before.ok
    result = gtfs_crew.optimize(TOWN, date=feeds.DAY, network=NETWORK, vehicles="relink", time_limit=2, threads=1)
    result.write(tmp_path, ["csv", "tods"])
    assert result.status != "incomplete"
    assert min(result.blocks["charge_share"].drop_nulls()) >= 0.2
    assert faults(gtfs_crew.check(TOWN, tmp_path)) == []
    assert findings(tmp_path, TOWN) == set()


def test_linked_trips_keep_their_vehicle_and_recovery_time_holds(tmp_path):
    """After t2, which wants 15 minutes, the same bus could take t3 only by hurrying."""
    transfers = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nE,E,t1,t2,4\n"
    files = feeds.tables("t1 A 6:00 E 7:00", "t2 E 7:10 B 8:10", "t3 B 8:15 A 8:45", transfers=transfers)
    feed, battery = feeds.write_folder(tmp_path, files), {"id": "e", "battery_kwh": 40, "kwh_per_km": 1}
    network = feeds.GARAGE | {"vehicle_types": [battery], "chargers": [{"at": "E", "kw": 120}]}
    for least, expected in (("15min", ["t1 +E t2", "t3"]), ("5min", ["t1 +E t2 t3"])):
        recovery = {"recovery": {"share": 0, "hard": True, "at": [{"stops": ["B"], "min": least}]}}
        result = optimize(feed, date=feeds.DAY, network=network | recovery)
        assert (days(result), gtfs_crew.check(feed, result).ok) == (expected, True)
