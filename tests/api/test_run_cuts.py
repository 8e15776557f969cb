"""Run cuts that name blocks and times, and no trips."""

import tomllib

import polars as pl
import pytest

import gtfs_crew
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
