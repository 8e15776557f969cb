from tests.vehicles.line import G, H, trip, workload

OUTSTATION = {H: {"is_garage": True, "outstation_of": G}}


def stands(*trips):
    day = workload(*(trip(text, feed_block_id=text[0]) for text in trips), changed=OUTSTATION)
    return [block.stands for block in day.blocks]


def test_vehicles_that_swap_ends_spend_the_night_where_they_finish():
    assert stands("x A 8:00 C 9:00", "y C 8:05 A 9:05") == [(G, H), (H, G)]


def test_a_stand_gets_back_as_many_vehicles_as_it_sends_out():
    assert stands("x A 8:00 C 9:00") == [()]


def test_a_long_wait_is_spent_at_the_nearest_stand():
    assert stands("x1 A 8:00 C 9:00", "x2 C 15:00 A 16:00") == [(G, H, G)]
