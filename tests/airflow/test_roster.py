"""The nightly run under the roster of a posted week."""

import pytest

import gtfs_crew
from gtfs_crew.model.errors import InputError
from tests.airflow.test_publish import Night, published
from tests.airflow.town import FRIDAY, THURSDAY, trips_of, write_town
from tests.api.week import write_roster


def test_the_update_names_the_lines_that_changed(bucket, tmp_path):
    town, output = write_town(tmp_path), f"{bucket}/out"
    week = gtfs_crew.optimize_days(town["feed"], "2026-06-04..2026-06-05", network=town["network"], threads=1)
    week.write(tmp_path / "week", "csv")
    duties = week["2026-06-04"].tasks.filter(trip_id="north-late-2")["duty_id"].item(), "WK001"
    rows = [("L1", "thursday", duties[0], "18:00", "23:00"), ("L2", "friday", duties[0], "18:00", "23:00")]
    params = {"roster": str(write_roster(tmp_path / "roster", *rows, ("L2", "thursday", duties[1], "", "")))}
    with pytest.raises(InputError, match="Param `reference`"):
        Night(output, town, **params)

    params["reference"] = str(tmp_path / "week")
    town = write_town(tmp_path, without=["north-late-2"])
    thursday, friday = Night(output, town, days=2, **params).publish()
    assert (thursday["changed_lines"], friday["changed_lines"], thursday["broken_lines"]) == (["L1"], ["L2"], [])
    assert (len(thursday["extra_board"]), len(friday["extra_board"])) == (2, 3)
    assert published(output, FRIDAY)[duties[0]] == trips_of("north", "late", 2)
    assert Night(output, town, start=THURSDAY, days=2, **params).jobs == []
