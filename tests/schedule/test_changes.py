from dataclasses import replace

import polars as pl

import gtfs_crew
from gtfs_crew.formats.tables import changes_table
from gtfs_crew.model.schedule import StoredDuty, StoredSchedule, StoredWork


def duty(name, *starts, **traits):
    work = (StoredWork(f"t{start}", "", "", "1", start * 60, (start + 60) * 60, "A", "B") for start in starts)
    return StoredDuty(name, tuple(work), sign_on=starts[0] * 60 - 600, sign_off=starts[-1] * 60 + 3900, **traits)


def changes(old, new, *columns):
    table = changes_table(StoredSchedule("old", tuple(old)), StoredSchedule("new", tuple(new)))
    return table.select(columns or ("duty_id", "reference_duty_id", "change")).rows()


def test_each_duty_is_unchanged_changed_new_or_removed():
    old = [duty("1", 300, 400), duty("2", 500, 600, 700), duty("3", 800)]
    new = [duty("1", 300, 400), duty("2", 500, 600), duty("4", 700, 900)]
    assert changes(old, new) == [
        ("1", "1", "unchanged"),
        ("2", "2", "changed"),
        ("4", None, "new"),
        ("3", "3", "removed"),
    ]


def test_a_change_says_how():
    old = duty("1", 300, 400, 500, duty_type="straight", cost=500.0, breaks=0)
    new = duty("1", 305, 400, 700, duty_type="split", cost=512.5, breaks=1)
    assert changes([old], [new], "details", "start_shift_minutes", "shared_driving", "cost_change") == [
        (
            "1 trip added; 1 trip removed; 1 trip retimed; signs on 0:05 later; signs off 3:20 later; "
            "type from straight to split; pieces from 1 to 2",
            5.0,
            0.6667,
            12.5,
        )
    ]


def test_duties_of_unrelated_runs_are_paired_by_their_work():
    old = [duty("1", 300, 400), duty("2", 500, 600)]
    assert changes(old, [replace(old[1], id="1"), replace(old[0], id="2")]) == [
        ("1", "2", "unchanged"),
        ("2", "1", "unchanged"),
    ]


def test_plain_frames_compare_by_ids():
    old = pl.DataFrame({"duty_id": ["A", "A", "B"], "trip_id": ["1", "2", "3"]})
    new = pl.DataFrame({"duty_id": ["A", "B", "B"], "trip_id": ["1", "2", "3"]})
    assert gtfs_crew.diff(old, new).select("duty_id", "details", "cost_change").rows() == [
        ("A", "1 trip removed", None),
        ("B", "1 trip added", None),
    ]


def test_the_parts_of_a_trip_count_as_one_trip():
    whole = duty("1", 300, 400)
    first = whole.work[0]
    parts = replace(first, end=first.start + 600, end_stop="M"), replace(first, start=first.start + 600, start_stop="M")
    in_parts = replace(whole, work=(*parts, whole.work[1]))
    assert changes([in_parts], [replace(whole, work=whole.work[1:])], "details") == [("1 trip removed",)]
    assert changes([in_parts], [whole], "change") == changes([whole], [in_parts], "change") == [("unchanged",)]


def predecessors(old, new):
    """For duties numbered from 1 with these trips, the old number that each new one continues."""
    sides = ([duty(str(n), *starts) for n, starts in enumerate(side, 1)] for side in (old, new))
    return "".join(was or "-" for was, change in changes(*sides, "reference_duty_id", "change") if change != "removed")


def test_runs_that_swap_most_of_their_work_by_hand_keep_their_ids():
    old = [(100, 500, 700), (200, 600, 800)]
    new = [(100, 600, 800), (200, 500, 700)]
    assert predecessors(old, new) == "12"
    assert predecessors([*old, (900,)], [*new, (900,)]) == "123"


def test_runs_that_swap_all_their_work_among_untouched_ones_keep_their_ids():
    old = [(100,), (200,), (300,), (400,), (500,)]
    assert predecessors(old[:3], [old[1], old[0], old[2]]) == "123"
    assert predecessors(old, [old[4], *old[1:4], old[0]]) == "12345"


def test_numbers_that_moved_along_or_mean_nothing_are_paired_by_work():
    old = [(start,) for start in range(100, 800, 100)]
    assert predecessors(old, [*old[:5], (550,), *old[5:]]) == "12345-67"
    old = [(100, 400, 700), (200, 500, 800), (300, 600, 900)]
    assert predecessors(old, [(100, 500, 800), (300, 400, 700), (200, 600, 900)]) == "213"
