"""Run cuts that name blocks and times, and no trips."""

import sys
import tomllib
from itertools import count

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.model.clock import format_time
from tests.api.two_buses import COSTS, DAY, NETWORK, OPTIONS, PIECES, RULES, costs, feed, saved

FORMS = {
    "pieces": PIECES,
    "twelve hours, under a title": """Summer sign-up;;;\n\nRun #;Blk;Time On;Time Off
1;7;5:50 AM;8:20 AM\n2;7;820A;1000A\n3;OWL;10:50 PM;11:50 PM\n4;owl;1150P;100X\nTotal;;;9:99""",
    "places and times by their content": """Duty,Block,From,To,Start,End
1,007,Depot,M,0550,0820\n2,007,M,Depot,0820,1000\n3,owl,Depot,Z,2250,2350\n4,owl,Z,Depot,2350,0100""",
    "several services": """Day,Run,Block,On,Off\nSaturday,1,007,5:50,10:00
Weekday,1,007,5:50,8:20\nWeekday,2,007,8:20,10:00\nWeekday,3,owl,22:50,23:50\nWeekday,4,owl,0:00,1:00""",
    "runcut.txt": """\
runs_id,service_id,block_id,run_number,piece_number,start_trip_id,start_stop_id,end_trip_id,end_stop_id
10,week,007,1,1,t6,A,t8,M\n20,week,007,2,1,t8,M,t9,A\n30,week,owl,3,1,t23,,t23,\n40,week,owl,4,1,t24,Z,t24,A""",
}


def check(tmp_path, text, **options):
    return gtfs_crew.check(feed(), saved(tmp_path, text), **OPTIONS | options)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_duties(tmp_path, form):
    checked = check(tmp_path, FORMS[form])
    assert (checked.faults.rows(), costs(checked)) == ([], COSTS)


@pytest.mark.parametrize(
    "header",
    [
        "Run,Start,Block 1,On 1,Off 1,Block 2,On 2,Off 2",
        "Run,Report,Block,From,To,Block,From,To",
        "Run,Sign on,1st piece block,1st piece start,1st piece end,2nd piece block,2nd piece start,2nd piece end",
    ],
)
def test_pieces_across_the_columns(tmp_path, header):
    checked = check(tmp_path, f"{header}\nA,5:40,007,5:50,6:50,007,8:50,10:00\nB,6:25,007,6:50,8:50,-,-,-\n")
    assert costs(checked) == {"A": 10 + 250 + 5, "B": 10 + 15 + 120 + 15 + 5}
    assert checked.faults["kind"].to_list() == ["uncovered"] * 4  # The owl's two trips, each in two legs.


def test_other_headings_are_named(tmp_path):
    path = saved(tmp_path, PIECES.replace("Run,Block,From time", "Dienst,Umlauf,Beginn"))
    with pytest.raises(gtfs_crew.InputError, match=r"no column for the run.*--column run=HEADING"):
        gtfs_crew.check(feed(), path, **OPTIONS)
    cut = gtfs_crew.RunCut(path, {"run": "Dienst", "block": "Umlauf", "start_time": "Beginn"})
    assert costs(gtfs_crew.check(feed(), cut, **OPTIONS)) == COSTS


def test_a_piece_that_fits_no_block_is_named_with_the_nearest(tmp_path):
    checked = check(tmp_path, PIECES.replace("3,owl", "3,008").replace("23:50,Zoo,25:00", "24:05,,25:00"))
    assert checked.faults.filter(kind="unknown")["message"].to_list() == [
        "run 3 (row 4) has a piece from 22:50 to 23:50 on block 008, which does not run that day; "
        "the nearest that fits is block owl from 22:50 to 23:50",
        "run 4 (row 5) has a piece from 24:05 to 25:00 on block owl, which does not start or end work at those times; "
        "the nearest that fits is block owl from 24:00 to 25:00",
    ]


def test_a_stated_pull_out_counts_and_survives_writing(tmp_path):
    checked = check(tmp_path, PIECES.replace("5:50", "5:35"))
    assert costs(checked) == COSTS | {"1": COSTS["1"] + 15}
    checked.write(tmp_path / "out", ["csv", "xlsx"])
    for again in ("out", "out/schedule.xlsx"):
        assert costs(gtfs_crew.check(feed(), tmp_path / again)) == costs(checked)


def test_a_relief_where_there_is_none_is_a_fault_and_can_be_inferred(tmp_path):
    network = {key: value for key, value in NETWORK.items() if key != "relief"}
    assert "duty 1 hands trip t8 over to duty 2 at stop M at 08:20:00, where no relief is possible" in list(
        check(tmp_path, PIECES, network=network).faults["message"]
    )
    found = gtfs_crew.infer_rules(feed(), tmp_path / "cut.csv", date=DAY, network=network)
    assert "M" in tomllib.loads(found.network)["relief"]["stops"]


def test_a_place_that_disagrees_with_the_time_is_noted(tmp_path):
    notes = check(tmp_path, PIECES.replace("23:50,Zoo\n", "23:50,Abbey\n")).summary["notes"]
    assert any(note.endswith("(1 case): run 3 at Abbey 23:50.") for note in notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10:00", "", "row 3, column To time: an empty cell leaves a piece incomplete"),
        ("10:00", "10.10", "row 3, column To time: '10.10' may be hours and minutes, or a decimal"),
        ("2,007", "#REF!,007", "row 3, column Run: '#REF!' is what a spreadsheet made"),
        ("To time", "Until", "no column gives its end_time"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(gtfs_crew.InputError, match=message):
        check(tmp_path, PIECES.replace(old, new))


def test_diff_and_reference(tmp_path):
    old, new = saved(tmp_path, PIECES), saved(tmp_path, PIECES.replace("8:20,Mill", "8:50,Zoo"), "new.csv")
    with pytest.raises(gtfs_crew.InputError, match="--source"):
        gtfs_crew.diff(old, new)
    changes = gtfs_crew.diff(old, new, source=feed(), network=NETWORK, date=DAY)
    assert changes["change"].to_list() == ["changed", "changed", "unchanged", "unchanged"]
    result = gtfs_crew.optimize(feed(), reference=old, frozen=list(COSTS), threads=1, **OPTIONS)
    assert costs(result) == COSTS
    assert set(gtfs_crew.diff(old, result)["change"]) == {"unchanged"}


def test_a_frame_of_pieces_in_seconds():
    pieces = pl.DataFrame({"run": ["1"], "block": ["007"], "start_time": [21000], "end_time": [36000]})
    assert costs(gtfs_crew.check(feed(), pieces, date=DAY, network=NETWORK, rules=RULES)) == {"1": 10 + 250 + 5}


@pytest.mark.parametrize(
    "text",
    [
        "Garage,Run,Block,On,Off\nEast,1,007,5:50,7:50\neast,1,007,8:00,10:00\nWest,1,owl,22:50,25:00",
        "Division,Run,Block,On,Off\nEast,1,007,5:50,7:50\n,,007,8:00,10:00\nWest,1,owl,22:50,25:00",
        "Depot,Run,Block 1,On 1,Off 1\nEast,1,007,5:50,10:00\nWest,1,owl,22:50,25:00\nTotal,2,2,,",
        "Depot,Run,Trip\nEast,1,t6\n,1,t7\n,1,t8\n,1,t9\nWest,1,t23\n,1,t24",
        "garage,duty_id,trip_id\nEast,1,t6\nEast,1,t7\nEast,1,t8\nEast,1,t9\nWest,1,t23\nWest,1,t24",
    ],
)
def test_two_garages_may_use_one_run_number(tmp_path, text):
    checked = check(tmp_path, text)
    assert (checked.faults.rows(), costs(checked)) == ([], {"East:1": 10 + 250 + 5, "West:1": 10 + 130 + 5})


def test_a_number_that_one_garage_uses_stays_as_it_is(tmp_path):
    text = (
        "Garage,Run,Block,On,Off\nEast,1,007,5:50,7:50\nWest,2,owl,22:50,25:00\n,1,007,8:00,10:00\nWest,2,owl,0:00,0:00"
    )
    assert costs(check(tmp_path, text)) == {"1": 265, "2": 145}


WHOLE_BLOCKS = {"1": 10 + 20 + 230 + 15 + 5, "2": 10 + 130 + 5}
"""The first bus leaves the garage at 05:40 and is back at 10:05."""
TRIPS = """{header}
1,007,5:40,6:00,{garage},A,{route},901\n1,007,6:00,6:50,A,Z,1,t6\n1,007,7:00,7:50,Z,A,1,t7\n1,007,8:00,8:50,A,Z,1,t8
1,007,9:00,9:50,Z,A,1,t9\n1,007,9:50,10:05,A,{garage},{route},902
2,owl,23:00,23:50,A,Z,1,t23\n2,owl,0:00,0:50,Z,A,1,t24"""
OWN_HEADER = "duty_id,block_id,start_time,end_time,start_place,end_place,route_id,trip_id"


@pytest.mark.parametrize("header", [OWN_HEADER, "Run,Block,Start time,End time,From place,To place,Line,Trip"])
@pytest.mark.parametrize(
    ("garage", "route"), [("The Yard", "1"), ("North Depot", "1"), ("BH", ""), ("", ""), ("", "DH")]
)
def test_pull_outs_with_trip_ids_of_their_own(tmp_path, header, garage, route):
    checked = check(tmp_path, TRIPS.format(header=header, garage=garage, route=route))
    assert (checked.faults.rows(), costs(checked)) == ([], WHOLE_BLOCKS)
    assert any(note.endswith("pull-ins (2 rows): 901, 902.") for note in checked.summary["notes"])


@pytest.mark.parametrize("place", ["Z", "Closed stop"])
def test_an_unknown_trip_on_a_route_is_still_a_fault(tmp_path, place):
    checked = check(tmp_path, TRIPS.format(header=OWN_HEADER, garage=place, route="1"))
    assert checked.faults["kind"].to_list() == ["unknown"] * 2


def test_such_pull_outs_are_no_change_in_a_diff(tmp_path):
    cut = saved(tmp_path, TRIPS.format(header=OWN_HEADER, garage="yard", route=""))
    gtfs_crew.check(feed(), cut, **OPTIONS).write(tmp_path / "out", "csv")
    changes = gtfs_crew.diff(cut, tmp_path / "out")
    assert changes["change"].to_list() == ["unchanged"] * 2


@pytest.mark.parametrize(
    "rows",
    [
        "1,007,5:40,7:50\n1,007,8:00,8:00\n1,007,8:00,10:05",
        "1,007,5:40,10:05\n1,007,8:20,8:20",
        "1,007,5:40,10:05\n1,gone,0:00,0:00\n1,,0:00,0:00\n1,standby,4:00,4:00",
        "1,007,5:40,6:00\n1,007,6:00,7:50\n1,007,7:50,8:00\n1,007,8:00,9:50\n1,007,9:50,10:05",
    ],
)
def test_a_piece_without_a_trip_is_no_fault(tmp_path, rows):
    checked = check(tmp_path, f"Run,Block,On,Off\n{rows}\n2,owl,22:50,1:00")
    assert (checked.faults.rows(), costs(checked)) == ([], WHOLE_BLOCKS)


@pytest.mark.parametrize(
    "text",
    [
        PIECES + "5,standby,{},The Yard,{},The Yard",
        "duty_id,event_type,trip_id,start_time,end_time,start_place\n5,standby,,{},{},yard\n"
        + "\n".join(f"{hour // 12},trip,t{hour},,," for hour in (6, 7, 8, 9, 23, 24)),
    ],
)
def test_standby_may_pass_midnight_but_not_run_backwards(tmp_path, text):
    night = check(tmp_path, text.format("18:00", "6:00"))
    assert (night.faults.rows(), costs(night)["5"]) == ([], 10 + 12 * 60 + 5)
    assert check(tmp_path, text.format("6:00", "5:00")).faults["message"].to_list() == [
        "run 5 has standby from 06:00 to 05:00, which ends before it starts; if it lasts into the next day, write 29:00"
    ]


def many_blocks(blocks):
    """Blocks of two trips, each a minute after the last."""
    tables, trips, calls = feed(), [], []
    for block in range(blocks):
        for number, stops in enumerate(("AZ", "ZA")):
            trips.append(("1", "week", trip := f"{block}-{number}", f"b{block}", ""))
            for at, stop in enumerate(stops):
                time = format_time((360 + block + 60 * number + 50 * at) * 60)
                calls.append((trip, time, time, stop, at))
    made = {"trips": trips, "stop_times": calls}
    return tables | {name: pl.DataFrame(rows, tables[name].columns, orient="row") for name, rows in made.items()}


def steps_in_schedules(*arguments, **options):
    """How often a function of the package `schedule` is entered, or one of its generators goes on."""
    steps = count()
    sys.setprofile(
        lambda frame, event, _: frame.f_globals.get("__name__", "").startswith("gtfs_crew.schedule") and next(steps)
    )
    try:
        assert gtfs_crew.check(*arguments, **options).faults.is_empty()
    finally:
        sys.setprofile(None)
    return next(steps)


@pytest.mark.parametrize("form", ["times", "trips", "standby"])
def test_the_work_grows_in_line_with_the_blocks(tmp_path, form):
    def steps(blocks):
        rows = ["Run,Start trip,End trip" if form == "trips" else "Run,Block,On,Off"]
        for n in range(blocks):
            on, between, again, off = (format_time((360 + n + minutes) * 60) for minutes in (0, 50, 60, 110))
            rows.append(f"{n},{n}-0,{n}-1" if form == "trips" else f"{n},b{n},{on},{off}")
            if form == "standby":
                rows.append(f"{n},standby,{between},{again}")
        return steps_in_schedules(many_blocks(blocks), saved(tmp_path, "\n".join(rows)), **OPTIONS)

    assert steps(120) < 4.1 * steps(30)
