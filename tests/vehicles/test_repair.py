from gtfs_crew.vehicles.repair import sort_feed_blocks
from tests.vehicles.line import trip, workload


def test_a_block_with_an_overlap_is_loose_but_its_sound_links_are_wished_for():
    texts = "x1 A 8:00 B 8:20", "x2 B 8:30 A 8:50", "x3 A 8:45 B 9:05", "y1 A 10:00 B 10:20", "y2 B 10:30 A 10:50"
    found = sort_feed_blocks(workload(*(trip(text, feed_block_id=text[0]) for text in texts)))
    assert (found.whole, found.loose, found.wishes) == ([(3, 4)], [(0,), (1,), (2,)], [(0, 1)])
    assert found.impossible == {"x": "trip x2 ends at 08:50:00 and x3 starts at 08:45:00"}


def test_a_block_of_two_fleets_is_divided():
    day = workload(trip("a A 8:00 B 8:20", feed_block_id="x"), trip("b B 8:30 A 8:50", feed_block_id="x", fleet=1))
    found = sort_feed_blocks(day)
    assert (found.whole, found.mixed) == ([(0,), (1,)], ["x"])


def test_a_tie_prevails_over_block_ids():
    trips = [trip("a A 8:00 B 8:20", feed_block_id="x", linked_to=2), trip("b B 8:30 A 8:50", feed_block_id="x")]
    assert sort_feed_blocks(workload(*trips, trip("c B 8:35 A 8:55", feed_block_id="y"))).whole == [(0, 2), (1,)]


def test_block_ids_that_only_number_the_trips_are_fragments():
    day = workload(*(trip(f"t{hour} A {hour}:00 A {hour}:40", feed_block_id=str(hour)) for hour in range(6, 16)))
    found = sort_feed_blocks(day, known_whole=["6"])
    assert (found.fragments, found.whole, len(day.blocks)) == (9, [(0,)], 1)
