from datetime import date

from gtfs_crew.files.folders import open_folder
from gtfs_crew_adapters.tods_days import choose_day


def test_a_misspelt_service_is_pointed_out():
    day = choose_day(open_folder({}, "run_events"), {"WK", "wk.", "SA"}, date(2026, 6, 10), {"WK"})
    assert day.services == {"WK"} and day.note.endswith("skipped: 'wk.' (not 'WK').")
