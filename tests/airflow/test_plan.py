from types import SimpleNamespace

from gtfs_crew.airflow.plan import choose_reference
from gtfs_crew.airflow.survey import likeness


def version(name, fingerprint="old", solution="", services=("other",), timetable=()):
    return SimpleNamespace(
        name=name, fingerprint=fingerprint, solution=solution, services=list(services), timetable=timetable
    )


def chosen(own=(), published=()):
    reference = choose_reference("today", ["weekday"], [1, 2, 3, 4], own, published)
    return reference and reference.name


def test_the_days_own_schedules_come_first_and_the_commonest_of_them():
    own = [version("mon", solution="a"), version("tue", solution="b"), version("wed", solution="b")]
    assert chosen(own, [version("later", "today", services=["weekday"])]) == "tue"
    assert chosen([*own, version("up to date", "today", "c")]) == "up to date"


def test_then_the_latest_day_with_the_same_service_ids():
    published = [version("sat", timetable=[1, 2, 3]), *(version(day, services=["weekday"]) for day in ("fri", "thu"))]
    assert chosen(published=published) == "fri"


def test_then_the_likest_timetable_if_it_is_like_enough():
    sunday, saturday = version("sun", timetable=[1, 9]), version("sat", timetable=[1, 2])
    friday, thursday = version("fri", timetable=[1, 2, 3]), version("thu", timetable=[1, 2, 3])
    assert chosen(published=[sunday, saturday, friday, thursday]) == "fri"
    assert chosen(published=[sunday]) is None


def test_likeness_of_small_samples_is_the_share_in_common():
    assert likeness([1, 2, 3], [2, 3, 4]) == 0.5
