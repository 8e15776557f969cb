from gtfs_crew.model.policy import VehiclePolicy
from gtfs_crew.vehicles.choices import blocks_of_links, most_at_once, needs_more, possible_links
from tests.vehicles.line import trip, workload

TRIPS = "x1 A 8:00 B 8:20", "y1 A 8:10 B 8:30", "x2 B 8:35 A 8:55", "y2 B 8:45 A 9:05", "y3 A 9:10 B 9:30"


def day(recovery=0, **policy):
    trips = (trip(text, feed_block_id=text[0], recovery=recovery) for text in TRIPS)
    return workload(*trips, policy=VehiclePolicy(**policy))


def test_every_link_in_time_is_possible():
    links, complete = possible_links(day(), 9)
    assert (list(links), complete) == ([(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 4), (3, 4)], True)


def test_the_given_links_stay_possible_and_free_whatever_the_limit():
    links, complete = possible_links(day(recovery=600, recovery_price=1), 1)
    assert (links, complete) == ({(0, 2): 0, (1, 2): 300, (1, 3): 0, (2, 4): 0, (3, 4): 0}, False)
    assert (1, 2) not in possible_links(day(recovery=600), 9)[0]


def test_a_block_id_goes_to_the_vehicle_with_most_of_its_trips():
    blocks = blocks_of_links(day(), {3: 0, 4: 3, 2: 1}, join_all=False)
    assert [(block.id, block.outings) for block in blocks] == [("y", ((0, 3, 4),)), ("x", ((1, 2),))]


def test_spans_that_only_touch_do_not_overlap():
    assert (most_at_once([(0, 5), (5, 9)]), most_at_once([(0, 6), (5, 9)])) == (1, 2)
    assert (needs_more([(1, 4)], [(0, 5)]), needs_more([(1, 6)], [(0, 5)])) == (False, True)
