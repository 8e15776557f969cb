"""Edits of the shuttle's best schedule, in which each duty costs 100 and one for each minute of its spread."""

import pickle
import random

import pytest

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.model.schedule import Duty, Pins
from gtfs_crew.rules.load import load_rules
from gtfs_crew.schedule import edits
from gtfs_crew.schedule.problem import Problem
from gtfs_crew.schedule.schedule import Schedule
from gtfs_crew.sources import load_workload
from tests.api.town import DAY, Town
from tests.formats.simple_cut import SAMPLES, simple_result


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


@pytest.fixture
def schedule(town):
    workload = load_workload(town.feed, date=DAY, network=town.options["network"])
    duties = Duty((0, 1, 2, 3), id="early"), Duty((4, 5, 6, 7), id="late")
    return Schedule.of(Problem(workload, load_rules(town.options["rules"])), duties)


def ids(schedule, *positions):
    return [schedule.workload.tasks[position].id for position in positions]


def work(schedule):
    return {duty.id: duty.tasks for duty in schedule.duties}


def test_a_move_to_a_new_id_starts_a_duty_and_leaves_the_old_schedule_whole(schedule):
    edited = edits.move(schedule, ids(schedule, 2, 3), "noon")
    assert work(edited) == {"early": (0, 1), "late": (4, 5, 6, 7), "noon": (2, 3)}
    # 05:50 to 08:10 and 07:50 to 10:10, each with ten minutes to or from the garage.
    assert (edited.cost, edited.faults) == (240 + 240 + 360, ())
    assert (schedule.cost, work(schedule)) == (720, {"early": (0, 1, 2, 3), "late": (4, 5, 6, 7)})


def test_only_the_duties_that_change_are_judged_again(schedule):
    edited = edits.move(schedule, ids(schedule, 3), "extra")
    assert [new is old for new, old in zip(edited.verdicts, schedule.verdicts, strict=False)] == [False, True]


def test_an_illegal_edit_is_allowed_and_names_the_rule(schedule):
    edited = edits.move(schedule, ids(schedule, 4, 5, 6, 7), "early")
    [fault] = edited.faults
    assert (fault.kind, fault.duty_id, edited.cost) == ("rule", "early", 100 + 740)
    assert "12:20" in fault.message and "5:00" in fault.message
    assert edited.retired_ids == {"late"}
    back = edits.move(edited, ids(schedule, 4, 5, 6, 7), "late")
    assert (back.cost, back.faults, back.retired_ids) == (720, (), set())


def test_work_that_is_left_open_is_a_fault(schedule):
    edited = edits.move(schedule, ids(schedule, 7), None)
    assert edited.uncovered == (7,)
    assert [fault.message for fault in edited.faults] == ["trip t17 at 17:00:00 is in no duty"]


def test_a_move_takes_a_task_from_every_duty_that_has_it(schedule):
    twice = Schedule.of(schedule.problem, (*schedule.duties, Duty((3,), id="copy")))
    assert [fault.message for fault in twice.faults] == ["trip t9 at 09:00:00 is listed 2 times, in copy, early"]
    assert work(edits.move(twice, ids(schedule, 3), "early")) == work(schedule)


def test_a_swap_exchanges_work_between_two_duties(schedule):
    edited = edits.swap(schedule, ids(schedule, 2, 3), ids(schedule, 4))
    assert work(edited) == {"early": (0, 1, 4), "late": (2, 3, 5, 6, 7)}
    with pytest.raises(InputError, match="Both sides of the swap are in duty early"):
        edits.swap(schedule, ids(schedule, 0), ids(schedule, 1))
    with pytest.raises(InputError, match="No one duty has all of"):
        edits.swap(schedule, ids(schedule, 0, 4), ids(schedule, 1))


def test_a_limit_on_the_whole_schedule_follows_an_edit(town):
    schedule = town.optimize(max_duties=2).schedule
    edited = schedule.move(schedule.tasks["task_id"][0], to="extra")
    assert (schedule.ok, edited.faults["kind"].to_list()) == (True, ["limit"])


def test_pins_refuse_an_edit(schedule):
    locked = edits.lock(schedule, ["late"])
    for tasks, to in ((4,), "early"), ((0,), "late"):
        with pytest.raises(InputError, match="Duty late is locked"):
            edits.move(locked, ids(schedule, *tasks), to)
    assert work(edits.move(edits.unlock(locked, ["late"]), ids(schedule, 7), None))["late"] == (4, 5, 6)
    begun = Schedule.of(schedule.problem, schedule.duties, Pins(beginnings={"late": 2}))
    assert work(edits.move(begun, ids(schedule, 6, 7), "extra"))["late"] == (4, 5)
    for tasks, to in ((5,), "extra"), ((3,), "late"):
        with pytest.raises(InputError, match="Duty late is fixed up to its task"):
            edits.move(begun, ids(schedule, *tasks), to)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda schedule: edits.move(schedule, ["nothing"], "early"), "has no task 'nothing'"),
        (lambda schedule: edits.move(schedule, [], "early"), "No task was given"),
        (lambda schedule: edits.move(schedule, ids(schedule, 0), " "), "cannot be a duty's id"),
        (lambda schedule: edits.lock(schedule, ["noon"]), "has no duty noon. Its duties are early, late"),
    ],
)
def test_a_wrong_name_is_refused(schedule, edit, message):
    with pytest.raises(InputError, match=message):
        edit(schedule)


def test_a_duty_has_a_piece_for_each_stretch_on_a_vehicle(town, schedule):
    edited = edits.move(schedule, ids(schedule, 1, 2), "middle")
    pieces = {
        name: [tuple(sorted({event.task for event in piece.events} - {None})) for piece in own]
        for name, own in edited.pieces.items()
    }
    assert pieces == {"early": [(0,), (3,)], "late": [(4, 5, 6, 7)], "middle": [(1, 2)]}
    first = town.optimize().schedule.pieces.row(0)
    assert first == ("D001", 1, "early", "05:50:00", "10:10:00", "yard", "yard", ids(schedule, 0, 1, 2, 3))


def test_a_lock_is_stored_and_binds_the_next_run(town, tmp_path):
    best = town.optimize().schedule
    best.move(best.tasks["task_id"][2:4], to="short").lock("short").write(tmp_path / "edited")
    assert gtfs_crew.load_schedule(town.feed, tmp_path / "edited").locked == {"short"}
    again = town.optimize(reference=tmp_path / "edited", similarity_weight=0)
    assert (again.cost, again.summary["locked_duty_ids"]) == (840, ["short"])
    assert town.optimize(reference=again.schedule.unlock("short"), similarity_weight=0).cost == 720


def test_a_schedule_survives_pickling_but_a_lambda_does_not(town):
    schedule = town.optimize().schedule
    task = schedule.tasks["task_id"][3]
    assert pickle.loads(pickle.dumps(schedule)).move(task, to=None).cost == schedule.move(task, to=None).cost
    sent = pickle.loads(pickle.dumps(town.optimize(custom_rule=lambda _: 1.0).schedule))
    assert sent.cost == 722
    with pytest.raises(InputError, match="Python rule could not be sent"):
        sent.move(task, to=None)


def random_edit(schedule, rng):
    pieces, tasks = schedule.pieces.rows(named=True), schedule.tasks["task_id"].to_list()
    one, other = rng.sample(pieces, 2)
    cut = rng.randrange(len(one["task_ids"]))
    match rng.randrange(6):
        case 0 if one["duty_id"] != other["duty_id"]:
            return schedule.swap(one["task_ids"], other["task_ids"])
        case 1:
            return schedule.move(one["task_ids"][cut:], to=f"N{rng.randrange(3)}")
        case 2:
            return schedule.move(one["task_ids"][cut:], to=None)
        case 3:
            return schedule.move(rng.sample(tasks, 2), to=other["duty_id"])
        case _:
            return schedule.move(one["task_ids"][cut:], to=other["duty_id"])


@pytest.mark.parametrize(
    ("feed", "rules", "network"),
    [
        ("riverton", "north-america", None),
        ("riverton", SAMPLES / "riverton.rules.toml", SAMPLES / "riverton.network.toml"),
        ("hillcrest", "eu-561", None),
        ("lakeshore", "austria", None),
    ],
)
def test_random_edits_agree_with_a_check_of_the_written_folder(tmp_path, feed, rules, network):
    rng = random.Random(feed)
    simple_result(load_workload(SAMPLES / feed, network=network), rules).write(tmp_path / "first", "csv")
    schedule, kinds = gtfs_crew.load_schedule(SAMPLES / feed, tmp_path / "first"), set()
    for _ in range(3):
        for _ in range(4):
            schedule = random_edit(schedule, rng)
        schedule.write(tmp_path / "edited", "csv")
        checked = gtfs_crew.check(SAMPLES / feed, tmp_path / "edited")
        assert (checked.cost, checked.faults.rows()) == (schedule.cost, schedule.faults.rows())
        assert checked.duties.equals(schedule.duties)
        kinds.update(schedule.faults["kind"])
    assert "rule" in kinds
