import re

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.sources import load_workload, service_calendar
from tests.adapters.feeds import ROOT, noted, shape, write_folder

HEADER = "task_id,block_id,start_time,end_time,start_place,end_place\n"
ROWS = ["a,1,-0:10,1:00,depot,p\n", "b,1,1:10,2:00,p,Depot\n", "c,1,3:00,4:00,depot,q\n", "d,1,4:00,25:00,p,depot\n"]
TASKS = HEADER + "".join(ROWS)
TRAVEL = "from_place,to_place,minutes\ndepot,p,7.5\ndepot,q,10\nq,depot,12\n"
LINKS = "from_task_id,to_task_id,cost\n"


def test_tasks_travel_and_links(tmp_path):
    workload = load_workload(write_folder(tmp_path, {"tasks": TASKS, "travel": TRAVEL, "links": LINKS + "a,c,2.5\n"}))
    assert [(t.id, t.start // 60, t.previous) for t in workload.tasks] == [
        ("a", -10, None), ("b", 70, 0), ("c", 180, None), ("d", 240, None),
    ]  # fmt: skip
    assert [(place.id, place.is_garage) for place in workload.places] == [("depot", True), ("p", False), ("q", False)]
    assert workload.travel.tolist() == [[0, 450, 600], [450, 0, UNREACHABLE], [720, UNREACHABLE, 0]]
    assert workload.links == {(0, 2): 2.5}
    assert service_calendar(tmp_path) == {}


def test_row_order_does_not_matter_and_the_file_itself_may_be_named(tmp_path):
    one = write_folder(tmp_path / "one", {"tasks": TASKS})
    other = write_folder(tmp_path / "other", {"tasks": HEADER + "".join(reversed(ROWS))})
    assert shape(load_workload(one)) == shape(load_workload(other / "tasks.txt"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"tasks": HEADER}, "has no tasks"),
        ({"tasks": TASKS, "duties": "", "events": ""}, "holds the output of gtfs-crew"),
        ({"tasks": TASKS + "e,1,0:30,0:40,p,p\n"}, "'a' and 'e' of block '1' overlap"),
        ({"tasks": TASKS + "e,2,23:30,0:40,p,p\n"}, "row 6, column end_time: '0:40' is before the start"),
        ({"tasks": TASKS + "a,2,5:00,6:00,p,p\n"}, "row 6, column task_id: 'a' is in an earlier row"),
        ({"tasks": TASKS + "e,2,5:00,6:00,P,p\n", "travel": TRAVEL}, "'P' is spelt 'p' in travel.csv"),
        ({"tasks": TASKS, "travel": TRAVEL + "p,q,-1\n"}, "row 5, column minutes: '-1' is too small"),
        ({"tasks": TASKS, "links": LINKS + "a,z,1\n"}, "'z' is not in the tasks"),
    ],
)
def test_bad_tables_are_explained(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load_workload(write_folder(tmp_path, files))


def test_options_for_feeds_are_refused(tmp_path):
    with pytest.raises(InputError, match="routes does not apply"):
        load_workload(write_folder(tmp_path, {"tasks": TASKS}), routes="1")


def test_the_manuals_example(tmp_path):
    tasks, travel = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/inputs.md").read_text("utf-8"), re.S)
    workload = load_workload(write_folder(tmp_path, {"tasks": tasks, "travel": travel}))
    assert [task.previous for task in workload.tasks] == [None, 0, 1]
    assert workload.notes == ()


def test_an_empty_list_of_links_is_pointed_out(tmp_path):
    workload = load_workload(write_folder(tmp_path, {"tasks": TASKS, "travel": TRAVEL, "links": ""}))
    assert workload.links == {} and noted(workload, "no task may follow another")


def test_the_limit_on_places(tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_crew_adapters.task_table.MAX_PLACES", 2)
    with pytest.raises(InputError, match="names 3 places, and the limit is 2"):
        load_workload(write_folder(tmp_path, {"tasks": TASKS}))
