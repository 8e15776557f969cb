from tests.vehicles.line import A, B, trip, workload


def notes(hours, *closed):
    trips = (trip(f"t{h} {'AB'[h % 2]} {h}:00 {'BA'[h % 2]} {h}:50", feed_block_id="x") for h in range(6, 6 + hours))
    return workload(*trips, changed={place: {"is_relief_point": False} for place in closed}).notes


def test_a_long_block_that_passes_no_relief_point_is_named_with_the_remedy():
    (note,) = notes(6, A, B)
    assert "1 block: x from 05:50:00 to 12:00:00" in note
    assert "under [relief] in the network file" in note


def test_a_short_block_or_one_relief_point_needs_no_note():
    assert notes(4, A, B) == notes(12, B) == ()
