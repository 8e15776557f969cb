import polars as pl
import pytest
from airflow.sdk.exceptions import AirflowFailException

from gtfs_crew.airflow import GtfsCrewRepairOperator, storage
from tests.planning.repair import shuttle


def test_a_day_in_an_object_store_is_repaired_in_place(bucket, tmp_path):
    (tmp_path / "feed").mkdir()
    for name, table in shuttle.FEED.items():
        table.write_csv(tmp_path / "feed" / f"{name}.txt")
    (tmp_path / "incidents.csv").write_text("incident,id\nabsent,C\n")
    shuttle.posted().write(tmp_path / "day", "csv")
    storage.copy_folder(storage.locate(str(tmp_path)), storage.locate(bucket))

    def execute(**arguments):
        places = {"feed": f"{bucket}/feed", "schedule": f"{bucket}/day", "output_path": f"{bucket}/day"}
        return GtfsCrewRepairOperator(task_id="repair", **places, **arguments).execute({})

    done = execute(now="2026-06-10T05:00:00+00:00", incidents=f"{bucket}/incidents.csv", updates="None")
    assert (done["plan"], done["extra_cost"]) == ("1 driver called in", 265)
    written = pl.read_csv(storage.read(storage.locate(done["uri"]) / "instructions.csv"))
    assert written["instruction"].to_list() == [own["instruction"] for own in done["instructions"]]
    with pytest.raises(AirflowFailException, match="a8: no driver was found"):
        execute(now="07:10", options={"absent": "A"}, allow_incomplete=False)
