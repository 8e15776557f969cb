"""Schedules whose times were wrapped at midnight, or whose ids were taken for numbers."""

import pandas as pd
import polars as pl
import pytest

import gtfs_crew
from gtfs_crew import InputError
from tests.api.town import TRIPS, Town, shuttles

NIGHT = (*shuttles("early", 1, 2), *shuttles("owl", 23))
"""Trips t1 and t25 both leave A at one o'clock."""
NUMBERED = tuple(trip._replace(id=f"{n:04}", block=f"00{n // 4}") for n, trip in enumerate(TRIPS))


def noted(result, text):
    return any(text in note for note in result.summary["notes"])


@pytest.mark.parametrize("name", ["events.csv", "run_events.txt"])
@pytest.mark.parametrize("trips", [NIGHT, shuttles("owl", 22, 2)], ids=["trips", "only the pull-in"])
def test_times_that_were_wrapped_at_midnight_are_mended(tmp_path, name, trips):
    town = Town(tmp_path, trips)
    (result := town.optimize()).write(tmp_path / "out", ["csv", "tods"])
    text = (path := tmp_path / "out" / name).read_text()
    for hour in range(24, 28):
        text = text.replace(f",{hour}:", f",{hour - 24}:")
    path.write_text(text)
    checked = town.check(path)
    assert checked.ok and checked.cost == (240 + 360 if trips is NIGHT else 240)
    assert set(gtfs_crew.diff(result, path)["change"]) == {"unchanged"}
    assert set(town.optimize(reference=path, max_shift=0).changes["change"]) == {"unchanged"}


def test_ids_that_lost_their_zeros_are_matched_with_a_note(tmp_path):
    town = Town(tmp_path, NUMBERED)
    (result := town.optimize()).write(tmp_path / "out")
    frame = pd.read_csv(tmp_path / "out" / "events.csv")  # The ids become 1.0 and so on.
    frame.to_csv(tmp_path / "saved.csv", index=False)
    for schedule in (frame, tmp_path / "saved.csv", town.by_hand(a="0 1 2 3", b="4 5 6 7")):
        checked = town.check(schedule)
        assert checked.ok and checked.cost == 720 and noted(checked, "lost their zeros")
    assert set(gtfs_crew.diff(result, frame)["change"]) == {"unchanged"}
    assert set(town.optimize(reference=frame).changes["change"]) == {"unchanged"}


def test_a_number_that_may_be_two_trips_is_refused_unless_a_time_tells(tmp_path):
    town = Town(tmp_path, (TRIPS[0]._replace(id="07"), TRIPS[1]._replace(id="007")))
    with pytest.raises(InputError, match="trip 7 may be 007, 07, since its leading zeros were lost"):
        town.check(town.by_hand(a="7 7"))
    timed = town.optimize().events.with_columns(pl.col("trip_id", "task_id").cast(pl.Int64))
    assert town.check(timed).ok


def test_ids_that_were_rounded_are_pointed_out(tmp_path):
    town = Town(tmp_path, (TRIPS[0]._replace(id="1234567890123456"),))
    checked = town.check(town.by_hand(a="1.23457E+15"))
    assert not checked.ok and noted(checked, "A spreadsheet has rounded trip ids, such as 1.23457E+15")
