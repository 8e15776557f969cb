"""Properties of whole feeds: the samples, and real ones where they are at hand."""

import csv
import random
import runpy
from itertools import pairwise

import gtfs_kit
import pandas as pd
import polars as pl
import pytest

from gtfs_crew.files.times import parse_time
from gtfs_crew.sources import load_workload
from gtfs_crew.vehicles.check import vehicle_faults
from tests.adapters.feeds import DAY, ROOT, SAMPLES, shape, write_zip

TOWNS = ["riverton", "hillcrest", "lakeshore"]
REAL = ROOT.parent / "shared" / "feeds"


def frames(town):
    return {path.stem: pl.read_csv(path, infer_schema=False) for path in (SAMPLES / town).glob("*.txt")}


def assert_sound(workload):
    assert vehicle_faults(workload) == []
    assert len({task.id for task in workload.tasks}) == len(workload.tasks)
    assert sorted(workload.tasks, key=lambda task: (task.start, task.end)) == list(workload.tasks)
    for position, task in enumerate(workload.tasks):
        assert all((a.end, a.end_place) == (b.start, b.start_place) for a, b in pairwise(task.movements))
        if task.previous is None:
            block = workload.blocks[task.block]
            assert task.start_place in (block.stands or [block.garage])
        else:
            before = workload.tasks[task.previous]
            assert task.previous < position
            assert before.end_place == task.start_place
            standing = task.start - before.end
            assert before.stay + task.layover == standing or standing > 20 * 60


def test_the_samples_are_what_their_generator_writes(tmp_path):
    runpy.run_path(str(SAMPLES / "generate.py"))["write_feeds"](tmp_path)
    written = {path.relative_to(tmp_path): path.read_text("utf-8") for path in tmp_path.glob("*/*.txt")}
    assert written == {path.relative_to(SAMPLES): path.read_text("utf-8") for path in SAMPLES.glob("*/*.txt")}


@pytest.mark.parametrize("town", TOWNS)
def test_trips_agree_with_gtfs_kit(town):
    feed = gtfs_kit.read_feed(SAMPLES / town, dist_units="km")
    workload = load_workload(SAMPLES / town, date=DAY)
    assert_sound(workload)
    assert load_workload(feed, date=DAY).tasks == workload.tasks
    expanded = feed.expand_frequencies()
    stats = expanded.compute_trip_stats().merge(expanded.get_trips(DAY.replace("-", ""))[["trip_id"]])
    theirs = [
        (parse_time(row.start_time), parse_time(row.end_time), row.start_stop_id, row.end_stop_id)
        for row in stats.itertuples()
    ]
    assert sorted(theirs) == sorted((t.start, t.end, t.calls[0].stop_id, t.calls[-1].stop_id) for t in workload.trips)


def test_a_zip_and_frames_give_the_same_as_a_folder(tmp_path):
    folder = SAMPLES / "riverton"
    expected = load_workload(folder)
    zipped = load_workload(write_zip(tmp_path / "a.zip", {f"x/{p.name}": p.read_bytes() for p in folder.iterdir()}))
    assert (zipped.tasks, zipped.digest) == (expected.tasks, expected.digest)
    assert load_workload(frames("riverton")).tasks == expected.tasks
    assert load_workload({path.name: pd.read_csv(path) for path in folder.iterdir()}).tasks == expected.tasks
    assert load_workload(folder, network=SAMPLES / "riverton.network.toml").digest != expected.digest


@pytest.mark.parametrize("town", TOWNS)
def test_ids_and_the_order_of_rows_do_not_matter(town):
    rng, feed = random.Random(1), frames(town)
    ids = ["trip_id", "block_id", "route_id", "stop_id", "parent_station", "service_id"]
    old = sorted({text for f in feed.values() for name in ids if name in f for text in f[name].drop_nulls()})
    new = dict(zip(old, map(str, rng.sample(range(10**6), len(old))), strict=True))
    renamed = {
        name: frame.with_columns(pl.col(set(ids) & set(frame.columns)).replace(new)).sample(
            fraction=1, shuffle=True, seed=1
        )
        for name, frame in feed.items()
    }
    assert shape(load_workload(renamed, date=DAY)) == shape(load_workload(feed, date=DAY))


def test_built_blocks_survive_a_cancelled_trip():
    def links(workload):
        days = ([workload.trips[n].id for outing in block.outings for n in outing] for block in workload.blocks)
        return {link for day in days for link in pairwise(day)}

    def prefer_links(trips):
        position = {trip.id: n for n, trip in enumerate(trips)}
        return [(position[a], position[b]) for a, b in kept]

    feed = frames("hillcrest")
    kept = {link for link in links(load_workload(feed, date=DAY)) if "we-Aa-0700" not in link}
    feed["trips"] = feed["trips"].filter(pl.col("trip_id") != "we-Aa-0700")
    assert kept <= links(load_workload(feed, date=DAY, prefer_links=prefer_links))


@pytest.mark.skipif(not REAL.exists(), reason="no real feeds at hand")
@pytest.mark.parametrize("name", ["caltrain", "atb-nord", "cherriots", "fortaleza", "samtrans-nested", "seattle-area"])
def test_real_feeds_lose_no_trip(name):
    with (REAL / "INDEX.tsv").open(encoding="utf-8") as index:
        facts = next(row for row in csv.DictReader(index, delimiter="\t") if row["name"] == name)
    workload = load_workload(REAL / f"{name}.zip", date=facts["date"])
    assert_sound(workload)
    assert len(workload.trips) + len(workload.left_out) == int(facts["trips"])
    assert max(task.end - task.start for task in workload.tasks) <= 5 * 3600
