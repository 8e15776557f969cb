import re
from pathlib import Path

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.sources import inspect_source, load_workload
from tests.adapters.feeds import DAY, ROOT, SAMPLES, STOPS, blocks, load, noted, shape, tables

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "network-v1.toml"
FEED = tables("r A 8:00 B - C 8:40", "q D 8:00 E 8:20 route=Q", "s A 9:00 B 9:30 block=special", "lost route=Q")


def test_a_network_file_of_version_1(tmp_path):
    workload = load(tmp_path, FEED, network=VERSION_1)
    at = {place.id: position for position, place in enumerate(workload.places)}
    assert [(p.id, p.is_relief_point) for p in workload.places] == [
        ("A", False), ("B", True), ("C", False), ("heights", False), ("south", True), ("north", True),
    ]  # fmt: skip
    garages = [workload.places[block.garage].id for block in workload.blocks]
    assert dict(zip(blocks(workload), garages, strict=True)) == {"q": "north", "r": "south", "s": "north"}
    assert [call.time // 60 for call in workload.trips[1].calls] == [480, 500, 520]
    pairs = [at["south"], at["A"], at["A"], at["B"]], [at["A"], at["south"], at["B"], at["B"]]
    assert (workload.deadhead[0].always[pairs] // 60).tolist() == [7, 8, 16, 0]
    assert (workload.travel[pairs] // 60).tolist() == [9, 9, 29, 2]
    policy = workload.policy
    assert (policy.min_layover, policy.max_layover, policy.deadhead_weight) == (180, 2700, 3)
    assert policy.garages_share_drivers
    assert {task.pool for task in workload.tasks} == {0}


def test_the_garages_parts_add_up_to_the_whole(tmp_path):
    north, south = (load(tmp_path, FEED, network=VERSION_1, garages=name) for name in ("north", "south"))
    assert (blocks(north), blocks(south)) == (["q", "s"], ["r"])
    assert (len(north.left_out), len(south.left_out)) == (1, 0)


def test_no_relief_at_a_stop_without_a_time(tmp_path):
    assert len(load(tmp_path, tables("r A 8:00 B - C 8:40"), network={"relief": {"stops": "B"}}).tasks) == 1


def test_a_route_without_a_garage_goes_to_the_nearest(tmp_path):
    network = {"garages": [{"id": stop, "stop": stop, "routes": "R"} for stop in "AE"]}
    workload = load(tmp_path, FEED, network=network)
    assert [workload.places[block.garage].id for block in workload.blocks] == ["E", "A", "A"]
    assert len({place.id for place in workload.places}) == len(workload.places)
    assert noted(workload, "went to the nearest: Blue")


def test_platforms_and_stops_across_the_street_are_one_place_but_a_row_of_stops_is_not(tmp_path):
    stops = STOPS + "hall,Hall,51,10,\np1,,,,hall\np2,,51.005,10,hall\n"
    stops += "".join(f"s{n},,{52 + 0.0015 * n + 0.00001 * n * n},10,\n" for n in range(4))
    workload = load(tmp_path, tables("a p1 8:00 p2 9:00", "b s0 8:00 s1 9:00", "c s2 8:00 s3 9:00", stops=stops))
    assert {place.id: place.stop_ids for place in workload.places if not place.is_garage} == {
        "hall": ("p1", "p2"),
        "s0": ("s0", "s1", "s2"),
        "s3": ("s3",),
    }


def test_stops_far_from_their_station_are_places_of_their_own(tmp_path):
    stops = STOPS.replace(",10,\n", ",10,0\n") + "0,Town hall,50.001,10,\n"
    workload = load(tmp_path, tables("a A 8:00 B 9:00", "b C 9:00 0 10:00", stops=stops))
    assert [place.stop_ids for place in workload.places if not place.is_garage] == [("A", "0"), ("B",), ("C",)]


def test_a_block_that_the_feed_does_not_have_is_pointed_out(tmp_path):
    network = {"garages": [{"id": "G", "stop": "A", "blocks": ["special", "speshal"]}]}
    assert noted(load(tmp_path, FEED, network=network), "blocks that the feed does not have: speshal.")


def test_a_guessed_code_page_is_pointed_out(tmp_path):
    path = tmp_path / "town.toml"
    path.write_bytes('garages = [{id = "Парк", stop = "A"}]'.encode("cp1251"))
    workload = load(tmp_path, FEED, network=path)
    assert workload.places[-1].id == "Парк"
    assert noted(workload, "town.toml is not UTF-8 and was read as cp1251")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnew_key = 1", "format version 2"),
        ("extends = 'germany'", "looks like a rules file"),
        ("[vehicle]", "key vehicle: unknown key. Did you mean 'vehicles'"),
        ("[vehicles]\nmin_layover = 5", 'key vehicles.min_layover: 5 has no unit. Write "5min"'),
        ("[[garages]]\nid = 1\nlat = 50", r"key garages\[1\]: garage '1' needs either lat and lon"),
        ("garages = [{id = 1, stop = 'A'}, {id = 1, stop = 'B'}]", "'1' is given to 2"),
        ("garages = [{id = 1, stop = 'A', routes = ['Bleu']}]", r"garages\[1\]: 'Bleu' .* Did you mean 'Blue'"),
        ("relief.stops = ['Stopp B']", "key relief.stops: 'Stopp B' is not a stop of the feed. Did you mean 'Stop B'"),
        ("times = [{from = 'A', to = 'B'}]", "give travel, deadhead or both"),
        ("times = [{from = 'A', to = 'garage-stop-x', travel = '1h'}]", r"times\[1\].to: .* mean 'garage-stop-"),
        ("places = [{id = 'x', stops = ['A']}, {id = 'y', stops = ['A']}]", "'A' is in an earlier place"),
    ],
)
def test_faults_name_the_file_and_the_key(tmp_path, text, message):
    path = tmp_path / "town.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"town.toml.*{message}"):
        load(tmp_path, FEED, network=path)


@pytest.mark.parametrize("town", ["riverton", "lakeshore"])
def test_the_starter_file_changes_nothing_even_with_its_examples_switched_on(tmp_path, town):
    inspection = inspect_source(SAMPLES / town, date=DAY)
    path = tmp_path / "network.toml"
    path.write_text(re.sub(r"(?m)^# (?=\[\[|(?!times_file)\w+ = )", "", inspection.starter_network), encoding="utf-8")
    workload = load_workload(SAMPLES / town, date=DAY, network=path)
    assert shape(workload) == shape(inspection.workload)
    assert not noted(workload, "Assumed")
    assert not noted(workload, "estimated")


def test_the_manuals_example(tmp_path):
    path = tmp_path / "network.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", (ROOT / "docs/network.md").read_text("utf-8"), re.S)[1])
    workload = load_workload(SAMPLES / "riverton", date=DAY, network=path)
    assert {workload.places[block.garage].id for block in workload.blocks} == {"riverside", "east"}
    assert len(workload.tasks) > len(workload.trips)


def test_the_limit_on_places(tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_crew_adapters.gtfs.places.MAX_PLACES", 4)
    with pytest.raises(InputError, match="more than 4 stations"):
        load(tmp_path, FEED)
