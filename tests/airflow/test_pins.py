"""The nightly run under a file of pins."""

from tests.airflow.test_publish import Night, published
from tests.airflow.town import THURSDAY, write_town


def test_a_changed_file_of_pins_changes_the_published_day(bucket, tmp_path):
    town, output, pins = write_town(tmp_path), f"{bucket}/out", tmp_path / "pins.csv"
    Night(output, town).publish()
    pins.write_text("kind,trip_id,other_trip_id\napart,north-late-1,north-late-2\n")
    night = Night(output, town, pins=str(pins), split="garage")
    (thursday,) = night.publish()
    assert (thursday["version"], thursday["duties"], thursday["status"]) == (2, 5, "feasible")
    assert not any({"north-late-1", "north-late-2"} <= trips for trips in published(output, THURSDAY).values())
    assert Night(output, town, pins=str(pins), split="garage").jobs == []
    pins.write_text("kind,trip_id,other_trip_id\n")
    assert Night(output, town, pins=str(pins), split="garage").jobs != []
