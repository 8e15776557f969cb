from typing import NamedTuple

from gtfs_crew.model.clock import format_time
from gtfs_crew.report.sheets.day import Day
from gtfs_crew.schedule.pieces import pieces_of
from gtfs_crew.sources import load_workload
from tests.formats.simple_cut import SAMPLES, simple_result
from tests.report.shuttle import usual_result


class Event(NamedTuple):
    event_type: str
    block: str | None = None
    task: int | None = None


def cut(**duties):
    """Task 2 follows task 1 on its vehicle, and so on."""
    return pieces_of(duties, lambda event: event.task - 1)


def tasks(pieces):
    return [[event.task for event in piece.work] for piece in pieces]


def test_a_break_with_the_vehicle_stays_in_the_piece():
    events = [Event("sign_on"), Event("trip", "b", 1), Event("break", "b"), Event("trip", "b", 2), Event("sign_off")]
    (piece,) = cut(A=events)["A"]
    assert piece.events == events[1:4]


def test_a_piece_ends_at_a_wait_a_pull_in_another_vehicle_or_skipped_work():
    events = [Event("trip", "b", 1), Event("wait", "b"), Event("pull_in", "b", 2), Event("pull_out", "b", 3)]
    events += Event("trip", "b", 5), Event("trip", "c", 6), Event("other_work", None, 8), Event("other_work", None, 10)
    assert tasks(cut(A=events)["A"]) == [[1], [2], [3], [5], [6], [8], [10]]


def test_no_one_is_relieved_in_the_garage_or_across_open_work():
    work = {"A": ("trip", 1), "B": ("pull_in", 2), "C": ("pull_out", 3), "D": ("trip", 5)}
    pieces = cut(**{name: [Event(kind, "b", task)] for name, (kind, task) in work.items()})
    assert {name: own[0].relieves.duty_id for name, own in pieces.items() if own[0].relieves} == {"B": "A"}
    assert pieces["A"][0].relieved_by is pieces["B"][0]


def test_a_schedule_knows_whom_each_piece_relieves():
    result = usual_result()
    (piece,) = result._outcome.schedule.pieces["D2"]
    assert (piece.relieves.duty_id, format_time(piece.first.start), piece.relieved_by) == ("D1", "08:20:00", None)
    assert result.schedule.pieces.select("duty_id", "block_id", "start_time", "end_time").rows() == [
        ("D1", "red", "05:50:00", "08:20:00"),
        ("D2", "red", "08:20:00", "10:00:00"),
        ("D10", "blue", "06:50:00", "09:00:00"),
    ]


def test_the_sheets_have_the_schedules_pieces():
    # Here a pull-out leads straight into a trip of several tasks.
    workload = load_workload(SAMPLES / "riverton", date="2026-06-10", network=SAMPLES / "riverton.network.toml")
    result = simple_result(workload)

    def spans(pieces):
        return [(own.first.start, own.last.end, own.relieves and own.relieves.duty_id) for own in pieces]

    in_sheets = {run.id: spans(run.pieces) for run in Day(result._tables).runs}
    assert in_sheets == {name: spans(pieces) for name, pieces in result._outcome.schedule.pieces.items()}
