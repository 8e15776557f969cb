import pytest

from gtfs_crew.model.assumptions import assumptions_of
from gtfs_crew.vehicles.check import peak_vehicles
from tests.adapters.feeds import blocks, load, noted, tables


def feed(column="trip_route_type", block=""):
    trips = f"trip_id,route_id,service_id,block_id,{column}\nt1,T,S,{block},\nt2,T,S,{block},900\nb,T,S,{block},714\n"
    return tables("t1 A 7:00 B 7:20", "t2 B 7:30 A 7:50", "b A 8:00 B 8:40") | {"trips": trips}


@pytest.mark.parametrize("options", [{}, {"column": "route_type"}, {"block": "x"}])
def test_a_replacement_bus_is_a_vehicle_of_its_own_on_the_same_route(tmp_path, options):
    workload = load(tmp_path, feed(**options))
    assert blocks(workload) == ["t1 t2", "b"]
    assert peak_vehicles(workload) == 2
    assert [(trip.route_id, trip.mode) for trip in workload.trips] == [("T", "tram"), ("T", "tram"), ("T", "bus")]
    assert noted(workload, "another mode than their route's")
    assert blocks(load(tmp_path, feed(**options), assumptions=assumptions_of(2))) == ["t1 t2 b"]


def test_it_is_selected_and_garaged_by_its_own_mode(tmp_path):
    assert blocks(load(tmp_path, feed(), modes="bus")) == ["b"]
    garages = [{"id": "barn", "stop": "A", "modes": "tram"}, {"id": "yard", "stop": "E", "modes": "bus"}]
    workload = load(tmp_path, feed(), routes="T", network={"garages": garages})
    assert [workload.places[block.garage].id for block in workload.blocks] == ["barn", "yard"]
