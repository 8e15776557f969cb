"""The public protocol, as the manual shows it."""

import re
from pathlib import Path

import pytest

import gtfs_crew
from gtfs_crew import sources

PAGE = (Path(__file__).parents[1] / "docs" / "adapters.md").read_text()


def example(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def shuttle(tmp_path, monkeypatch):
    """The manual's adapter, installed as a package would be."""
    (tmp_path / "shuttle_adapter.py").write_text(example("python"))
    info = tmp_path / "shuttle-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: shuttle\nVersion: 1\n")
    (info / "entry_points.txt").write_text(example("toml").replace("project.entry-points.", "").replace('"', ""))
    (tmp_path / "shuttle.trips").write_text(example("text"))
    monkeypatch.syspath_prepend(tmp_path)
    sources._entry_points.cache_clear()
    yield tmp_path / "shuttle.trips"
    sources._entry_points.cache_clear()


def test_the_manuals_adapter_gives_a_schedule_that_can_be_checked(shuttle, tmp_path):
    result = gtfs_crew.optimize(shuttle)
    trips = result.blocks.drop_nulls("trip_id").group_by("block_id").agg("trip_id")["trip_id"].to_list()
    assert sorted(trips) == [["t1", "t2"], ["t3", "t4"]]
    assert sorted(result.events.filter(event_type="pull_out")["start_time"]) == ["05:52:00", "06:52:00"]
    assert (result.status, len(result.unassigned)) == ("optimal", 0)
    result.write(tmp_path / "out")
    checked = gtfs_crew.check(shuttle, tmp_path / "out")
    assert (len(checked.faults), checked.cost) == (0, result.cost)


def test_name_date_and_digest_have_defaults(shuttle):
    first = sources.load_workload(shuttle, date="2026-06-10")
    assert (first.name, str(first.service_date)) == ("shuttle", "2026-06-10")
    assert sources.load_workload(shuttle).digest == first.digest
    shuttle.write_text(example("text").replace("08:30", "08:31"))
    assert sources.load_workload(shuttle).digest != first.digest


def test_an_option_that_the_adapter_does_not_list_is_refused(shuttle):
    with pytest.raises(gtfs_crew.InputError, match="routes does not apply"):
        sources.load_workload(shuttle, routes="1")
