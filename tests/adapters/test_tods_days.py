from datetime import date

import pytest

from gtfs_crew.files.folders import open_folder
from gtfs_crew.model.errors import InputError
from gtfs_crew_adapters.tods_days import choose_day


def test_a_misspelt_service_is_pointed_out():
    day = choose_day(open_folder({}, "run_events"), {"WK", "wk.", "SA"}, date(2026, 6, 10), {"WK"})
    assert day.services == {"WK"} and day.note.endswith("skipped: 'wk.' (not 'WK').")


def test_a_service_in_two_unicode_forms_is_named_as_the_cause():
    with pytest.raises(InputError, match=r"The ids '\\xe9' and 'e\\u0301' look alike"):
        choose_day(open_folder({}, "run_events"), {"\xe9", "e\u0301"}, date(2026, 6, 10), {"WK"})
