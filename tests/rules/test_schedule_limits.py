import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.rules.judge import Judge
from gtfs_crew.rules.schedule_limits import limit_states, with_max_duties
from tests.rules.days import day, rules

WORK = day("4h /1h 4:45 /1h 45min /1h 45min /1h 45min")


def state(limit="", max_duties=None):
    """A straight paid 10:00, and three trippers that are guaranteed 2:00."""
    table = f"schedule.x = {{ {limit} }}" if limit else ""
    chosen = with_max_duties(rules(f'extends = "north-america"\n{table}'), max_duties)
    judge = Judge(WORK, chosen)
    (found,) = limit_states(WORK, chosen, [judge.verdict(duty) for duty in ([0, 1], [2], [3], [4])])
    return found


@pytest.mark.parametrize(
    ("limit", "value", "excess"),
    [
        ('of = "count", types = "tripper", max = 3', 3, 0),
        ('of = "count", types = "tripper", max = 2', 3, 1),
        ('of = "count", garage = "depot", min = 6', 4, 2),
        ('of = "count", garage = "north", max = 0', 0, 0),
        ('of = "share", types = "straight", min = "25%"', 0.25, 0),
        ('of = "share", types = ["straight", "split"], min = "60%"', 0.25, 1.4),
        ('of = "mean_paid", max = "4h"', 4 * 3600, 0),
        ('of = "mean_paid", max = "3:50"', 4 * 3600, 40),
        ('of = "mean_paid", types = "split", min = "8h"', 0, 0),
        ('of = "share", types = "straight", among = ["straight", "split"], min = "100%"', 1, 0),
        ('of = "share", only_if.spread.over = "10h", max = 0', 0, 0),
        ('of = "share", only_if.spread.min = "10h", max = 0', 0.25, 1),
        ('of = "count", types = "tripper", only_if.start.min = "18:20", max = 1', 2, 1),
        ('of = "mean_spread", max = "3:15"', 3.25 * 3600, 0),
        ('of = "mean_spread", max = "3:14"', 3.25 * 3600, 4),
        ('of = "mean_pieces", min = 1.5', 1.25, 1),
        ('of = "count", types = "split", min = 1, per_vehicle_at = "9:59:59"', 0, 1),
        ('of = "count", types = "split", min = 1, per_vehicle_at = "10:00"', 0, 0),
    ],
)
def test_value_and_excess(limit, value, excess):
    found = state(limit)
    assert (found.value, found.excess, found.is_fault, found.penalty) == (value, excess, bool(excess), 0)


def test_a_soft_limit_costs_a_penalty():
    found = state('of = "share", types = "straight", min = "60%", price = 100')
    assert (found.met, found.is_fault, found.penalty) == (False, False, 140)
    assert found.text == (
        "the share of straight duties is 25%; it should be at least 60%: 1.4 duties too few, at a penalty of 140"
    )


def test_max_duties():
    assert state(max_duties=3).text == "the number of duties is 4; it must be at most 3: 1 duty too many"
    with pytest.raises(InputError, match="at least 1"):
        state(max_duties=0)
